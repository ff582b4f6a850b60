"""Rows of plain values as a CSV file or a formatted workbook. Text stays text, and numbers keep every digit."""

from __future__ import annotations

import csv
import datetime as dt
import io
import math
import re
import statistics
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from powerlot.data.files.text_reader import MOST_ROWS
from powerlot.models.errors import InputError

Value = str | float | bool | None
SheetValue = Value | dt.date | dt.timedelta  # a timedelta is a time of day, up to 24:00
MONEY = "#,##0.00"

_PAGE_WIDTH = 240  # the most characters that are still legible across a printed page
_LEFT = str | dt.date | dt.timedelta
_SAMPLE_ROWS = 500  # enough to choose a column's width and format
# XML cannot hold control characters, so a workbook writes them as _x0010_. Text that looks like that is escaped too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}[_\x00-\x1f])")


@dataclass(frozen=True)
class Sheet:
    """One sheet, with its header as the first row.

    `inputs` are the (row, column) cells to mark as editable, where a row of None stands for the whole column.
    `by_row` says that a column mixes quantities, so that each number gets a format of its own.
    `formats` are number formats by column, where the one chosen from the values will not do, and `cell_formats` by
    (row, column). With `printed`, only so many rows go on paper.
    For the eye, rows may be `bold`, `faint`, or `ruled` off from the one above, and columns `hidden`.
    """

    title: str
    rows: Sequence[Sequence[SheetValue]]
    inputs: Collection[tuple[int | None, int]] = ()
    by_row: bool = False
    formats: Mapping[int, str] = field(default_factory=dict)
    bold: Collection[int] = ()
    faint: Collection[int] = ()
    ruled: Collection[int] = ()
    hidden: Collection[int] = ()
    upright: bool = False  # of the printed page
    new_pages: Collection[int] = ()  # the rows that start one
    cell_formats: Mapping[tuple[int, int], str] = field(default_factory=dict)
    printed: int | None = None
    locked: bool = False  # against edits by mistake; there is no password


def guarded(text: str) -> str:
    """Text for a CSV file: an apostrophe keeps a spreadsheet from running it as a formula or trimming it."""
    bare = text.lstrip("'")
    return f"'{text}" if bare[:1] in ("=", "+", "-", "@") or bare != bare.strip() else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text.strip()


def csv_bytes(rows: Iterable[Sequence[Value]]) -> bytes:
    """Comma-separated UTF-8, with the byte-order mark that Excel needs if any of it is not ASCII."""
    out = io.StringIO()
    csv.writer(out).writerows([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    """An .xlsx workbook."""
    import openpyxl

    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "powerlot"
    try:
        for sheet in sheets:
            if len(sheet.rows) > MOST_ROWS:
                raise InputError(f"a sheet holds at most {MOST_ROWS:,} rows; write a .csv file instead")
            _write(book.create_sheet(sheet.title), sheet)
        book.save(out)
    except OSError as error:
        raise InputError(
            f"cannot build the workbook: {error.strerror or error}; free up the temporary folder"
        ) from None
    return out.getvalue()


def _write(target: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    header, *rows = sheet.rows
    columns = [[row[place] for row in rows[:_SAMPLE_ROWS] if place < len(row)] for place in range(len(header))]
    formats = [sheet.formats.get(place) or _number_format(column) for place, column in enumerate(columns)]
    widths = [_width(str(title), column) for title, column in zip(header, columns, strict=True)]
    for place, width in enumerate(widths, 1):
        target.column_dimensions[get_column_letter(place)].width = width
        target.column_dimensions[get_column_letter(place)].hidden = place - 1 in sheet.hidden
    shown = [width for place, width in enumerate(widths) if place not in sheet.hidden]
    target.protection.sheet = sheet.locked
    target.freeze_panes = "A2" if sheet.by_row else "B2"
    target.sheet_properties.pageSetUpPr.fitToPage = True
    target.page_setup.orientation, target.page_setup.fitToHeight = "portrait" if sheet.upright else "landscape", 0
    target.page_setup.fitToWidth = math.ceil(sum(shown) / _PAGE_WIDTH)
    target.print_title_rows, target.print_title_cols = "1:1", "A:A"
    target.oddFooter.center.text = "&A, page &P of &N"
    if sheet.printed is not None and len(rows) > sheet.printed:
        target.print_area = f"A1:{get_column_letter(len(header))}{sheet.printed + 1}"
        target.oddFooter.center.text += f": the first {sheet.printed} of {len(rows):,} rows"
    for index in sorted(sheet.new_pages):
        target.row_breaks.append(Break(id=index))

    titles = [_cell(target, title, "") for title in header]
    is_text = [
        any(isinstance(each, _LEFT) for each in column) and not any(map(_is_number, column)) for column in columns
    ]
    # Text needs room beside the numbers to its left.
    indented = [is_left and bool(place or sheet.formats) for place, is_left in enumerate(is_text)]
    for cell, is_left, is_indented in zip(titles, is_text, indented, strict=True):
        cell.font, cell.fill = Font(name="Calibri", bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F3864")
        cell.alignment = Alignment(
            horizontal="left" if is_left else "right",
            vertical="center",
            wrap_text=True,
            indent=1 if sheet.by_row or is_indented else 0,
        )
    target.row_dimensions[1].height = _height(header, widths)
    target.append(titles)

    editable = PatternFill("solid", fgColor="FFF2CC")
    bold, faint = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=11, color="606060")
    rule, left = Border(top=Side("thin")), Alignment(horizontal="left", indent=1)
    for index, row in enumerate(rows, 1):
        if sheet.by_row:
            formats = [sheet.formats.get(place) or _number_format([value]) for place, value in enumerate(row)]
            target.row_dimensions[index + 1].height = _height(row, widths)
        cells = [_cell(target, value, sheet.cell_formats.get((index, at), formats[at])) for at, value in enumerate(row)]
        for place, cell in enumerate(cells):
            if (None, place) in sheet.inputs or (index, place) in sheet.inputs:
                cell.fill = editable
            if index in sheet.bold or index in sheet.faint:
                cell.font = bold if index in sheet.bold else faint
            if index in sheet.ruled:
                cell.border = rule
            if indented[place]:
                cell.alignment = left
            if sheet.by_row:
                cell.alignment = Alignment(
                    horizontal="right" if place == 1 else "left", vertical="top", wrap_text=True, indent=1
                )
        target.append(cells)


def _cell(target: Any, value: SheetValue, number_format: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, str) and value:
        text = _NEEDS_ESCAPE.sub(lambda char: f"_x{ord(char[0]):04X}_", value)
        cell = WriteOnlyCell(target, re.sub("[\ud800-\udfff\ufffe\uffff]", "?", text))
        cell.data_type = "s"
    elif _is_number(value):
        # Handed a float, openpyxl would write 16 digits, one too few to get it back.
        cell = WriteOnlyCell(target, repr(value))
        cell.data_type, cell.number_format = "n", number_format
    elif isinstance(value, dt.timedelta):
        cell = WriteOnlyCell(target, value)
        cell.number_format = "[hh]:mm:ss" if round(value.total_seconds()) % 60 else "[hh]:mm"
    elif isinstance(value, dt.date):
        has_time = isinstance(value, dt.datetime)
        cell = WriteOnlyCell(target, value.replace(tzinfo=None) if isinstance(value, dt.datetime) else value)
        cell.number_format = "yyyy-mm-dd hh:mm" if has_time else "yyyy-mm-dd"
    else:
        cell = WriteOnlyCell(target, value if isinstance(value, bool) else None)
    return cell


def _is_number(value: SheetValue) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _number_format(column: Sequence[Any]) -> str:
    """About five digits for a typical value. Round figures, as people type them, are shown as they are."""
    sizes = [abs(value) for value in column if _is_number(value) and value]
    if all(float(f"{size:.5g}") == size for size in sizes) and min(sizes, default=1) >= 1e-4:
        return "General"
    decimals = max(0, 4 - math.floor(math.log10(statistics.median(sizes))))
    if decimals > 7 or min(sizes) < 10.0**-decimals or max(sizes) >= 1e12:
        return "0.000E+00" if max(sizes) < 1e-2 or min(sizes) >= 1e12 else "General"
    return f"#,##0.{'0' * decimals}".rstrip(".")


def _width(title: str, column: Sequence[SheetValue]) -> int:
    usual = {dt.datetime: 16, dt.date: 10, dt.timedelta: 8}
    lengths = [
        len(value) if isinstance(value, str) else usual.get(type(value), 11) for value in column if value is not None
    ]
    return 4 + min(80, max([8, *lengths, *map(len, re.split(r" \(|\n", title))]))


def _height(row: Sequence[SheetValue], widths: Sequence[int]) -> int:
    """Points for a row of wrapped text, which not every spreadsheet works out by itself."""
    texts = [value if isinstance(value, str) else "" for value in row]
    lines = [
        sum(len(textwrap.wrap(line, width - 3)) for line in text.split("\n"))
        for text, width in zip(texts, widths, strict=False)
    ]
    return min(400, 2 + 15 * max([1, *lines]))
