"""A hidden mark beside each row that is only shown, so that an edit to it can be told from a figure gone stale."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Iterable
from dataclasses import replace

from powerlot.data.files.cells import Cell, Formatted, Grid, cell_of, is_empty, text_of
from powerlot.data.files.sheet_writer import Sheet

MARK_HEADER = "Row check"


def marked(sheet: Sheet) -> Sheet:
    """The sheet with its marks in a last column."""
    header = sheet.rows[0]
    # A spreadsheet saves 15 digits, so numbers with fewer come back as they were.
    rows = [[float(f"{each:.12g}") if isinstance(each, float) else each for each in row] for row in sheet.rows[1:]]
    full = [[*row, *[None] * (len(header) - len(row)), mark_of(map(cell_of, row))] for row in rows]
    return replace(sheet, rows=[[*header, MARK_HEADER], *full], hidden=[len(header)])


def edited_rows(grid: Grid, passed_over: Collection[int] = ()) -> list[int]:
    """The rows that are not as they were saved. In a sheet with no marks, none of them was saved by powerlot."""
    header = next((index for index, row in enumerate(grid.rows) if MARK_HEADER in row), -1)
    at = list(grid.rows[header]).index(MARK_HEADER) if header >= 0 else 0
    return [
        index
        for index, row in enumerate(grid.rows)
        if index > header and index not in passed_over and not is_empty(row)
        if list(row[at : at + 1]) != [mark_of([*row[:at], *row[at + 1 :]])]
    ]


def mark_of(cells: Iterable[Cell]) -> str:
    """A mark that leaves out what a spreadsheet may change on saving: late digits, spaces and odd characters."""
    values = [cell.value if isinstance(cell, Formatted) else cell for cell in cells]
    texts = [f"{value + 0.0:.12g}" if isinstance(value, float) else text_of(value) for value in values]
    kept = "".join(char for char in "|".join(filter(None, texts)) if char.isalnum() or char in "|.-")
    return f"c{zlib.crc32(kept.encode()):08x}"
