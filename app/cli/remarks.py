"""What follows a result on standard error: its warnings, the gravest first, and one next step."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from powerlot.cli.console import shell_quoted, tell

if TYPE_CHECKING:
    from powerlot.cli.options import SharedOptions
    from powerlot.models.plant.plant import Plant

# These only decide the order. Every warning is printed, whatever its words.
_GRAVE = re.compile(
    r"^CONTRADICTION|^There is no plan|is infeasible|no feasible plan|breaks a rule|not billed|goes without it"
    r"|check the units?|cut the search short|not proved"
)
_OF_A_FILE = re.compile(r"(.+?\.(?:csv|tsv|txt|toml|json|xls[xm]?|ods)(?:, sheet \"[^\"]*\")?): (.+)", re.I | re.S)


def warn(warnings: Iterable[str], notes: Collection[str] = ()) -> None:
    """Print each distinct warning: what puts the answer in doubt, what it assumes, and last the `notes` from reading.

    Several about one file stand as a list under its name.
    """
    groups: dict[tuple[int, str], list[str]] = {}
    for warning in dict.fromkeys(warnings):
        rank = 0 if _GRAVE.search(warning) else 2 if warning in notes else 1
        source, text = found.groups() if (found := _OF_A_FILE.fullmatch(warning)) else (warning, "")
        groups.setdefault((rank, source), []).append(text)
    for (_, source), texts in sorted(groups.items(), key=lambda group: group[0][0]):
        joint = "\n  - " if len(texts) > 1 else " "
        tell(f"Warning: {source}{':' * any(texts)}" + "".join(joint + text for text in texts if text))


def suggest(given: SharedOptions, purpose: str, command: str, *arguments: str | Path) -> None:
    """Name the next command, for the same plant and settings, so that it can be pasted."""
    settings = [f"--set={each}" for each in given.assignments if not each.lstrip().startswith("solver.")]
    if given.policy and command != "price":
        settings.append(f"--policy={given.policy}")
    if given.safety_stock and command == "price":
        settings.append(f"--safety-stock={given.safety_stock}")
    words = (shell_quoted(str(word)) for word in (command, given.source, *arguments, *settings))
    tell(f"Next, {purpose}: powerlot {' '.join(words)}")


def suggest_schedule(given: SharedOptions, plant: Plant, purpose: str, *arguments: str | Path) -> None:
    """Name `schedule`, from the next first of a month, and what the plant lacks for it."""
    from datetime import date, timedelta

    start = (date.today().replace(day=1) + timedelta(31)).replace(day=1)
    lacking = "" if plant.calendar.shifts else ", once the plant has calendar.shifts"
    suggest(given, purpose + lacking, "schedule", f"--start={start}", *arguments)
