"""From a file, an example's name or a DataFrame to a plant."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from powerlot.data.csv_file import read_csv
from powerlot.data.example_files import example_files
from powerlot.data.frames import frame_grid, records_grid
from powerlot.data.given import Given, Settings, check_format, flattened, key_faults, overridden
from powerlot.data.grid import Grid, Row, quoted
from powerlot.data.headers import squashed
from powerlot.data.item_table import read_items
from powerlot.data.layout import HEADER_ROWS, header_names
from powerlot.data.setting_values import TableOptions, read_settings
from powerlot.data.settings_sheet import read_settings_sheet, settings_sheet
from powerlot.data.slips import slips
from powerlot.data.text_file import read_bytes
from powerlot.data.toml_file import read_toml
from powerlot.data.workbook_file import Workbook, is_workbook
from powerlot.models.errors import InputError
from powerlot.models.items import is_frame
from powerlot.models.plant import Plant
from powerlot.models.words import listing


def load(source: Any, settings: Mapping[str, Any] | None = None) -> Plant:
    """Read a plant from a TOML file, a workbook, an items table, a bundled example's name or a DataFrame.

    `settings` override the file's, by dotted key (`{"machine.idle_power": "0.2 MW"}`) or as nested tables. None
    removes a setting. All faults are raised together in one InputError; remarks end up in the plant's `notes`.
    """
    found = _Source.of(source, settings)
    faults = [*found.faults, *key_faults(found.settings)]
    tables, options = read_settings(found.settings, faults)
    try:
        items, notes, bare = read_items(found.grid(options), options)
    except InputError as error:
        raise InputError([*faults, *error.faults]) from None
    if faults:
        raise InputError(faults)
    parts: dict[str, Any] = dict(tables)
    return Plant(items, **parts, notes=[*notes, *slips(Plant(items, **parts), bare | options.bare)])


def input_files(source: Any, settings: Mapping[str, Any] | None = None) -> list[Path]:
    """The files that `load` reads, given the same arguments."""
    found = _Source.of(source, settings)
    return list(dict.fromkeys(path for path in (found.path, found.items) if isinstance(path, Path)))


@dataclass
class _Source:
    """A plant's settings, and where its items are: at a path, in a DataFrame or in a list."""

    items: Any = None
    path: Path | None = None
    settings: Settings = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    content: bytes | Workbook | None = None  # of `path`, where that holds items

    @classmethod
    def of(cls, source: Any, overrides: Mapping[str, Any] | None) -> _Source:
        if not (overrides is None or isinstance(overrides, Mapping)):
            raise InputError(f'settings is a {type(overrides).__name__}; give a dict like {{"machine.idle_power": 50}}')
        if isinstance(source, str | os.PathLike):
            found = cls._of_file(_located(os.fsdecode(source)))
        elif is_frame(source) or isinstance(source, list):
            found = cls(source)
        else:
            raise InputError(f"cannot load a {type(source).__name__}; give a path, an example's name or a DataFrame")
        found.settings = overridden(found.settings, flattened(overrides or {}))
        if given := found.settings.get("format"):
            check_format(given.cell, given.origin or "the plant")
        if given := found.settings.get("items"):
            found.items = _items_named(given, found.path.parent if found.path and given.origin else Path())
        return found

    @classmethod
    def _of_file(cls, path: Path) -> _Source:
        # Notepad adds .txt to a name unless it is told not to.
        if path.name.lower().endswith((".toml", ".toml.txt")):
            return cls(None, path, flattened(read_toml(path), str(path)))
        found = cls(path, path, content=_opened(path))
        if isinstance(found.content, Workbook) and (sheet := settings_sheet(found.content)):
            found.settings = read_settings_sheet(found.content.grid(sheet), found.faults)
        return found

    def grid(self, options: TableOptions) -> Grid:
        if is_frame(self.items):
            return frame_grid(self.items, options.headers.get("item"))
        if isinstance(self.items, list | tuple):
            return records_grid(self.settings.get("items", Given(None)).origin or "the list", self.items)
        if not isinstance(self.items, Path):
            raise InputError(
                f'{self.path or "the plant"} names no items; put a line such as items = "items.csv" at the top of '
                "the plant file, or give [[items]] tables"
            )
        own_file = self.items == self.path and self.content is not None
        content = self.content if own_file and self.content is not None else _opened(self.items)
        if isinstance(content, bytes):

            def score(rows: Sequence[Row]) -> int:
                return len(header_names(rows, options.headers))

            return read_csv(self.items, content, score, options.encoding)
        settings = settings_sheet(content)
        sheet, notes = _items_sheet(content, options, settings)
        if settings and not own_file:
            notes.append(f"{self.items}: sheet {quoted(settings)} is ignored, since only the items are read from it")
        grid = content.grid(sheet)
        grid.notes += notes
        return grid


def _located(name: str) -> Path:
    path, examples = Path(os.path.expanduser(name)), example_files()  # noqa: PTH111 (Path.expanduser can raise)
    if name in examples and not os.path.isfile(path):  # noqa: PTH113
        return examples[name]
    if os.path.isfile(path / "plant.toml"):  # noqa: PTH113
        return path / "plant.toml"
    if not path.suffix and len(path.parts) < 2 and not (name and os.path.exists(path)):  # noqa: PTH110
        raise InputError(f"there is no file or example called {quoted(name)}; the examples are {listing([*examples])}")
    return path


def _opened(path: Path) -> bytes | Workbook:
    content = read_bytes(path)
    return Workbook(path, content) if is_workbook(path, content) else content


def _items_named(given: Given, folder: Path) -> Any:
    if not isinstance(given.value, str | os.PathLike):
        return given.value
    name = os.fsdecode(given.value).strip()
    if any(char < " " for char in name):
        raise InputError(given.fault(f"items is {name!r}; write the path with forward slashes, or in single quotes"))
    # A plant file written on Windows opens anywhere.
    return folder / os.path.expanduser(name.replace("\\", "/") if given.origin else name)  # noqa: PTH111


def _items_sheet(book: Workbook, options: TableOptions, settings: str | None) -> tuple[str, list[str]]:
    """The sheet that file.sheet names, or else the one with a header of items, and a note on any rival."""
    if options.sheet is not None:
        if named := [name for name in book.sheets if name.strip().casefold() == options.sheet.casefold()]:
            return named[0], []
        sheets = ", ".join(map(quoted, book.sheets))
        raise InputError(f"{book.path} has no sheet {quoted(options.sheet)}; set file.sheet to one of {sheets}")
    others = [name for name in book.visible if name != settings] or [name for name in book.sheets if name != settings]
    if not others:
        raise InputError(f"{book.path} has no sheet of items; add one with a header and a row for each item")
    columns = {name: header_names(book.top(name, HEADER_ROWS), options.headers) for name in others}
    best = max(others, key=lambda name: (len(columns[name]), squashed(name) == "items"))
    needed = columns[best] & {"demand", "setup_cost", "setup_time"} - options.defaults.keys()
    rivals = [name for name in others if needed and columns[name] >= needed]
    if len(rivals) < 2:
        return best, []
    sheets = listing([quoted(name) for name in rivals])
    if called_items := [name for name in rivals if squashed(name) == "items"]:
        return called_items[0], [f"{book.path}: of the sheets {sheets}, {quoted(called_items[0])} is read (file.sheet)"]
    raise InputError(f"{book.path}: the sheets {sheets} all hold items; choose one with file.sheet")
