"""The values of a series: which column holds them, their numbers and their unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from powerlot.data.files.cells import Cell, Formatted, Unusable, quoted, text_of
from powerlot.data.series.series_headers import SeriesUnit, header_words, roles, unit_in
from powerlot.data.series.series_table import SeriesTable
from powerlot.data.units.cell_values import joined_text, shown, table_decimal
from powerlot.data.units.conversion import Unreadable
from powerlot.data.units.numerals import MARK_NAMES, NOT_A_NUMBER, split_quantity
from powerlot.data.units.vocabulary import CENTS, currency
from powerlot.models.errors import InputError
from powerlot.models.plant.item_columns import Array
from powerlot.models.plant.named_files import SeriesFile
from powerlot.models.wording import listing

_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "n.a.", "n/e", "nan", "none", "null"}
_LARGEST = 1e12


def is_price(key: str) -> bool:
    """Whether the setting `key` names prices, and not power."""
    return key.endswith("prices")


def unit_advice(key: str) -> str:
    """How to state the unit."""
    return f"set {key}.unit to " + (
        '"per kWh", "per MWh" or "ct/kWh"' if is_price(key) else '"kW", "kWh", "W" or "MWh"'
    )


def value_column(table: SeriesTable, options: SeriesFile, key: str, notes: list[str]) -> int:
    """The column that the user named, or else the only one that fits `key`."""
    source, headers = table.grid.source, table.headers
    columns = [at for at in table.numbers if not table.is_counter(at)] or table.numbers
    choices = listing([table.label(at) for at in columns[:12]], "or") if columns else "a column of numbers"
    if options.column is not None:
        wanted = " ".join(options.column.casefold().split())
        names = [" ".join(header.casefold().split()) for header in headers]
        found = [at for at, name in enumerate(names) if wanted in (name, str(at + 1), f"column {at + 1}")]
        found = found or [at for at, name in enumerate(names) if re.match(rf"{re.escape(wanted)}\b", name)]
        if len(found) != 1:
            count = "several columns" if found else "no column"
            raise InputError(f"{source} has {count} {quoted(options.column)}; set {key}.column to {choices}")
        return found[0]
    if not columns:
        raise InputError(f"{source} has no column of numbers beside its times; add the values")
    role = "price" if is_price(key) else "solar" if key.endswith("solar") else "load"
    rivals = {"other", "price", "solar", "load"} - {role}
    columns = [at for at in columns if "other" not in roles(headers[at])] or columns
    fitting = [at for at in columns if unit_in(headers[at], price=is_price(key))] or columns
    named = [at for at in fitting if role in roles(headers[at])] or fitting
    best = [at for at in named if roles(headers[at]).isdisjoint(rivals)] or named
    if len(best) > 1:
        raise InputError(f"{source} has several columns of numbers; set {key}.column to {choices}")
    if len(fitting) > 1 or "other" in roles(headers[best[0]]):
        notes.append(f"{source}: read {table.label(best[0])}; set {key}.column to confirm or change that")
    return best[0]


def read_values(
    table: SeriesTable, cells: Sequence[Cell], place: Callable[[int], str], notes: list[str]
) -> tuple[Array, str]:
    """The numbers in some cells, with NaN for an empty one, and the unit that is written with them."""
    text = joined_text(cells)
    decimal = table_decimal(table.grid, [text])
    usual = "," if table.grid.delimiter == ";" else "."
    # Were it a thousands mark, some reading would likely be below a thousand and lack it.
    if decimal is None and set(re.findall("[.,]", text)) == {usual} and not re.search(r"(?m)^-?[1-9]\d*$", text):
        decimal = usual
        notes.append(f"{table.grid.source}: the {MARK_NAMES[decimal]} in its numbers is taken as the decimal mark")
    known: dict[Cell, float] = {}
    units: dict[str, Cell] = {}
    plain = re.compile(rf"-?\d+(?:[{decimal}]\d+)?" if decimal else r"-?\d+")
    for cell in dict.fromkeys(cells):
        try:
            if isinstance(cell, str) and plain.fullmatch(cell):
                known[cell], unit = float(cell.replace(",", ".")), ""
            else:
                known[cell], unit = _quantity(cell, decimal)
            if abs(known[cell]) > _LARGEST:
                raise Unreadable("that is too large, so correct it or leave the cell empty")
        except Unreadable as error:
            problem = str(error).replace(" (file.decimal)", "")  # that setting is for the items
            raise InputError(f"{place(cells.index(cell))}: the value is {shown(cell)}; {problem}") from None
        if abs(known[cell]) > 0:
            units.setdefault("" if currency(unit.casefold()) or re.fullmatch(r"⟦.*⟧", unit) else unit, cell)
    for at, (unit, cell) in enumerate(units.items()):
        is_unit = not unit or re.search(r"(?i)wh?\b", unit)
        if at or not is_unit:
            remedy = "write all values with one unit, or all with none" if is_unit else NOT_A_NUMBER
            raise InputError(f"{place(cells.index(cell))}: the value is {shown(cell)}; {remedy}")
    return np.fromiter(map(known.__getitem__, cells), float, len(cells)), next(iter(units), "")


def value_unit(table: SeriesTable, header: str, in_cells: str, options: SeriesFile, key: str) -> SeriesUnit | None:
    """The unit by the setting, or else by the cells, the header, a column of units or a line of the preamble."""
    price = is_price(key)
    if options.unit is not None:
        if unit := unit_in(options.unit, price=price):
            return unit
        raise InputError(f"{key}.unit is {quoted(options.unit)}; {unit_advice(key)}")
    beside = [at for at, name in enumerate(table.headers) if "unit" in roles(name) and at not in table.numbers]
    stated = list(dict.fromkeys(filter(None, table.texts(beside[0])))) if beside else []
    if len(stated) > 1:
        raise InputError(
            f"{table.grid.source} has values in {quoted(stated[0])} and in {quoted(stated[1])}; keep the rows of one"
        )
    lines = [line for line in table.preamble if "unit" in roles(line) or re.search(r"(?i)\bin \[?[km]wh?\b", line)]
    for text in (in_cells, header, *stated, *lines):
        if unit := unit_in(text, price=price):
            words = header_words(text)
            is_money = "price" in roles(text) or "/" in text or "per" in words or any(map(currency, [*words, *text]))
            if price and not is_money and CENTS.isdisjoint(words):
                break
            return unit
        # Any unit that is left here is not one of active power, or is one among several.
        if not price and any(re.fullmatch(r"[kmg]?(va|var|vah|varh|wh?)", word) for word in header_words(text)):
            raise InputError(
                f"{table.grid.source}: {quoted(text)} does not name one unit of active power or energy; check "
                f"{key}.column, or set {key}.unit and any factor in {key}.scale"
            )
    return None


def _quantity(cell: Cell, decimal: str | None) -> tuple[float, str]:
    if isinstance(cell, float):
        return cell, ""
    if isinstance(cell, Formatted):
        return cell.value, cell.unit
    if text_of(cell).casefold() in _MISSING:
        return np.nan, ""
    if isinstance(cell, Unusable):
        raise Unreadable(NOT_A_NUMBER)
    return split_quantity(cell, decimal)
