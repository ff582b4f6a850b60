"""From a file, an example's name or a DataFrame to a plant."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from powerlot.data.example_files import example_files
from powerlot.data.toml_file import read_toml
from powerlot.models.plant import Plant
from powerlot.models.settings import TABLES


def load(source: Any, settings: Mapping[str, Any] | None = None) -> Plant:
    """Read a plant."""
    path, table = input_files(source)
    document = read_toml(path)
    rows = csv.DictReader(table.read_text().splitlines())
    items = [{key: cell if key == "item" else float(cell or "nan") for key, cell in row.items()} for row in rows]
    tables = {name: document.get(name, {}) for name in TABLES}
    words = {"true": True, "false": False, "none": None}
    for key, value in (settings or {}).items():
        name, _, field = key.partition(".")
        tables[name][field] = (words[value] if value in words else float(value)) if isinstance(value, str) else value
    return Plant(items, **tables)


def input_files(source: Any, settings: Mapping[str, Any] | None = None) -> list[Path]:
    """The files that `load` reads."""
    path = example_files().get(source, Path(source))
    return [path, path.parent / read_toml(path)["items"]]
