"""What is wrong with the items, placed where the user will look for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from powerlot.data.files.cells import quoted, text_of
from powerlot.data.items.item_headers import FIELDS, ITEM_COLUMNS, MADE_OF
from powerlot.data.items.item_table import ItemTable
from powerlot.data.items.joined_tables import JoinedTables
from powerlot.data.tables.find_columns import columns_are
from powerlot.data.tables.header_hints import better_header, near_miss
from powerlot.data.tables.header_text import known_header
from powerlot.data.units.cell_values import shown
from powerlot.models.plant.item_columns import COLUMNS, cell_faults

_NO_CARRYING_RATE = 'to work it out from unit_cost, add carrying_rate or set defaults.carrying_rate, as in "20%"'


class FaultyCell(NamedTuple):
    """A fault, and its `place` in words. `row` is -1 if the table lacks the item, and `column` "" for a whole row."""

    item: int
    table: ItemTable
    row: int
    column: str
    place: str
    problem: str

    @property
    def sentence(self) -> str:
        """The fault with its place."""
        return f"{self.place}: {self.problem}"


def item_faults(joined: JoinedTables) -> list[str]:
    """The faults of the columns, then those of the cells in the order of the items."""
    faults = [*_missing_columns(joined), *_mixed_units(joined)]
    if joined.names:
        return [*faults, *dict.fromkeys(each.sentence for each in faulty_cells(joined))]
    cause = "has no item with a demand above 0" if joined.had_rows else "has no items below its header"
    return faults if faults or joined.faults else [f"{joined.source} {cause}; give it at least one"]


def _missing_columns(joined: JoinedTables) -> Iterator[str]:
    there, first = joined.values.keys() | joined.unread, joined.tables[0]
    there |= set(joined.options.optional)
    missing = [name for name, column in COLUMNS.items() if column.required and name not in there]
    unused = [text for table in joined.tables for text in table.layout.unused()]
    unknown = [text for text in unused if not known_header(text, ITEM_COLUMNS)]
    for name in missing:
        remedy = f"add it ({FIELDS[name].meaning}), name your header in columns.{name}, or set defaults.{name}"
        if name == "holding_cost":
            remedy = _NO_CARRYING_RATE if "unit_cost" in there else f"{remedy}, or give unit_cost with carrying_rate"
        if near := [text for text in unused if near_miss(text, ITEM_COLUMNS) == name]:
            better = better_header(near[0], name, ITEM_COLUMNS)
            remedy = f"if {quoted(near[0])} is meant, rename it to {better} or set columns.{name}"
        if unknown and name == missing[-1]:  # once is enough
            remedy += f"; {columns_are(unknown, most=20)} not recognised, and your own headers go under [columns]"
        yield f"{first.grid.place(first.layout.header)}: column {name} is missing; {remedy}"


def _mixed_units(joined: JoinedTables) -> Iterator[str]:
    """Kilograms cannot be set against pieces, nor dollars against euros. "Per unit" goes with any quantity."""
    nouns: dict[str, str] = {}
    currencies: dict[str, str] = {}
    stated = [(table.layout.label(name), each.units) for table in joined.tables for name, each in table.readers.items()]
    for label, units in (*joined.options.units.items(), *stated):
        for unit in units:
            if unit.noun and (unit.noun != "units" or unit.count > 0):
                nouns.setdefault(unit.noun, label)
            if unit.currency:
                currencies.setdefault(unit.currency, label)
    for kind, found in (("unit of quantity", nouns), ("currency", currencies)):
        if len(found) > 1:
            (first, here), (second, there) = sorted(found.items())[:2]
            yield f"{joined.source}: {here} is in {first} and {there} in {second}; convert them to one {kind}"


def faulty_cells(joined: JoinedTables) -> list[FaultyCell]:
    """The faults of the cells, in the order of the items."""
    problems, values = dict(joined.problems), joined.values
    columns = FIELDS | {name: replace(FIELDS[name], required=False) for name in joined.options.optional}
    for fault in cell_faults(joined.names, {name: values[name] for name in values.keys() - joined.unread}, columns):
        item, name = fault.row, fault.column
        if name in MADE_OF and not joined.having(name) and values.keys() >= set(MADE_OF[name]):
            # The fault lies in what the value is made of.
            parts = (*MADE_OF[name], *["setup_time"] * (name == "setup_cost"))
            name = next((part for part in parts if np.isnan(values[part][item])), parts[0])
        # The value is quoted as the cell shows it, and not as it was converted.
        cell = joined.cell(item, name)
        typed = f"is {shown(cell)}; it {fault.rule}" if fault.rule and text_of(cell) else fault.problem
        problems.setdefault((item, name), typed)

    found: list[FaultyCell] = []
    for table, rows in zip(joined.tables, joined.rows, strict=True):
        for item in np.flatnonzero(np.isin(rows, list(table.body.ragged))).tolist():
            row = int(rows[item])
            place = joined.place(table, row, item)
            found.append(FaultyCell(item, table, row, "", place, f"the row {table.body.ragged[row]}"))
    for (item, name), problem in problems.items():
        table, row = joined.origin(item, name)
        sentence = f"{table.layout.label(name)} {problem}" if row >= 0 else "it has no row here; add one by that name"
        if row not in table.body.ragged:
            found.append(FaultyCell(item, table, row, name, joined.place(table, row, item), sentence))
    return sorted(found, key=lambda each: each.item)


def several_machines(joined: JoinedTables) -> Iterator[str]:
    """The likely cause of repeated names."""
    for table in joined.tables:
        if (
            len(table.machines()) > 1
            and table.names
            and len({table.names[row] for row in table.rows}) < len(table.rows)
        ):
            yield f"{table.grid.source} has items on several machines; name the one to plan in file.only_machine"
