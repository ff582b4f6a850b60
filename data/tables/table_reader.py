"""From a grid to the numbers and texts of any declared set of columns."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from powerlot.data.files.cells import Grid, Unusable, text_of
from powerlot.data.tables.column_set import ColumnSet
from powerlot.data.tables.find_columns import find_layout
from powerlot.data.tables.find_rows import read_body
from powerlot.data.units.cell_values import Reader, joined_text, table_decimal
from powerlot.data.units.conversion import Unit, Unreadable
from powerlot.models.plant.item_columns import Array
from powerlot.models.plant.settings import Calendar


@dataclass
class TableOptions:
    """What the user says of a table. By column: their own `headers`, and `header_units` that overrule any other."""

    calendar: Calendar = field(default_factory=Calendar)
    headers: dict[str, str] = field(default_factory=dict)
    header_units: dict[str, str] = field(default_factory=dict)
    decimal: str | None = None
    passed_over: Collection[str] = ()  # columns to read only under a preferred header
    ignored: Collection[str] = ()  # headers


class TableReader:
    """One table: its `layout` at once, then `read_rows`, then `read_numbers` and `texts`.

    Rows are counted from the first one of data. A faulty header or cell raises nothing: those gather in `faults`, and
    in `problems` by row and column.
    """

    def __init__(self, grid: Grid, columns: ColumnSet, options: TableOptions) -> None:
        self.grid, self.columns, self.options = grid, columns, options
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.layout = find_layout(grid, columns, options.headers, self.faults, options.passed_over, options.ignored)
        self.values: dict[str, Array] = {}
        self.readers: dict[str, Reader] = {}
        self.problems: dict[tuple[int, str], str] = {}
        self.unit_faults: dict[str, str] = {}
        self.unread = set(self.layout.unsettled)

    def read_rows(self, may_end_empty: Collection[str] = ()) -> None:
        """Put the cells into `body`. A short row may lack the `may_end_empty` columns."""
        self.body = read_body(self.grid, self.layout, may_end_empty, self.notes)

    def read_numbers(self, names: Iterable[str]) -> None:
        """Put these columns into `values`, in their measures' units and with NaN for an empty or faulty cell."""
        texts = {name: joined_text(self.body.cells[name]) for name in names if name not in self.unread}
        decimal = self.decimal = self.options.decimal or table_decimal(self.grid, texts.values())
        for name, text in texts.items():
            try:
                reader = Reader(self.layout.measures[name], self.options.calendar, decimal, self._header_unit(name))
            except Unreadable as error:
                stated = name in self.options.header_units
                where = f"{self.columns.setting}.{name}.unit" if stated else self.layout.label(name)
                self.faults.append(f"{self.grid.place(self.layout.header)}: {where}: {error}")
                self.unit_faults[name] = str(error)
                self.unread.add(name)
                continue
            self.values[name], problems = reader.column(self.body.cells[name], text)
            self.problems |= {(row, name): problem for row, problem in problems.items()}
            self.readers[name] = reader

    def texts(self, name: str) -> list[str]:
        """A column of names, as they were typed."""
        cells = self.body.cells[name]
        if self.grid.delimiter:  # every cell is text
            return list(map(str.strip, cells))  # type: ignore[arg-type]
        odd = {row: cell for row, cell in enumerate(cells) if type(cell) is Unusable}
        self.problems |= {(row, name): cell.problem for row, cell in odd.items() if not cell.can_be_name}
        if dates := [row for row, cell in odd.items() if cell.can_be_name]:
            self.note(dates, f"the {name}'s name is a date; if it was typed as 1-2 or so, format the cell as text")
        return list(map(text_of, cells))

    def unit_text(self, name: str) -> str:
        """A column's unit as the user wrote it, in a setting or else in the header."""
        return self.options.header_units.get(name, self.layout.units[name])

    def note(self, rows: list[int], text: str) -> None:
        """Add a note on some rows."""
        self.notes.append(f"{self.grid.places([self.body.indices[row] for row in rows])}: {text}")

    def _header_unit(self, name: str) -> Unit | None:
        text, measure = self.unit_text(name), self.layout.measures[name]
        try:
            unit = measure.parse(text) if text else None
            if unit and (cause := measure.misfit(unit)):
                raise Unreadable(cause)
        except Unreadable as error:
            setting = self.columns.or_setting(" or as", f"{name}.unit") if name in self.columns.measures else ""
            raise Unreadable(f"{error}; {measure.advice}, in the header{setting}") from None
        return unit
