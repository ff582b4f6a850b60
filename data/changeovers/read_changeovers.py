"""From the tables that a plant names to its checked changeovers."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from powerlot.data.changeovers.changeover_sheets import changeover_sheets, sheet_of_kind
from powerlot.data.changeovers.changeover_table import ChangeoverTable, PairValue, read_matrix, read_pairs
from powerlot.data.changeovers.pair_headers import MATRICES, PAIR_COLUMNS
from powerlot.data.files.cells import Grid, quoted
from powerlot.data.files.workbook_reader import Workbook
from powerlot.data.items.item_options import ItemOptions
from powerlot.data.items.item_source import ItemSource
from powerlot.data.items.read_items import ItemsRead
from powerlot.data.tables.table_reader import TableOptions
from powerlot.models.errors import InputError
from powerlot.models.plant.changeovers import SETUP_COLUMNS, Changeover, Changeovers, resolved
from powerlot.models.wording import item_list, listing


class ChangeoverSource(NamedTuple):
    """A file, and the sheet to read if it is a workbook."""

    file: ItemSource
    sheet: str | None = None


def chosen_sheet(book: Workbook, kind: str) -> str:
    """The sheet to read in a workbook that the setting for `kind` names."""
    if sheet := book.visible[0] if len(book.visible) == 1 else sheet_of_kind(book, changeover_sheets(book), kind):
        return sheet
    title = "Changeovers" if kind == "pairs" else f"Changeover {kind}"
    raise InputError(f'{book.path} has no sheet for changeovers.{kind}; name it "{title}", and check its header')


def read_changeovers(
    sources: Mapping[str, ChangeoverSource | None],
    options: ItemOptions,
    read: ItemsRead | None,
    plant: str,
    faults: list[str],
) -> Changeovers | None:
    """The changeovers, with notes added to `read`, which is None if the items are faulty. `plant` is for messages."""
    items, tables, before = read.items if read else None, [], len(faults)
    names = {*items.names, *items.families} - {""} if items else set()
    plain = TableOptions(options.calendar, decimal=options.decimal)
    for kind, source in sources.items():
        if source is None:
            continue
        try:
            grid = _grid(source, options)
            tables.append(
                read_pairs(grid, plain) if kind == "pairs" else read_matrix(grid, MATRICES[kind], plain, names)
            )
            faults += tables[-1].faults
        except InputError as error:
            faults += error.faults
    entries = _merged(tables, faults)
    if read is None or items is None:
        return None
    faults += _mixed_currencies(tables, read.currencies)
    options.currencies.update(*(table.currencies for table in tables))
    left_out = read.left_out - names
    read.notes += _notes(tables, entries, read, left_out)
    try:
        return resolved([entry for entry in entries if left_out.isdisjoint(entry[:2])], items)
    except InputError as error:
        places, said = tuple(f"{table.source}, " for table in tables), dict[str, str]()
        for fault in error.faults:
            if fault.startswith(places):  # a name that is wrong in a matrix's header is wrong on every row
                said.setdefault(fault.partition(': "')[2] or fault, fault)
            elif len(faults) == before and len(tables) == len(sources):  # else a pair may merely be unread
                said[fault] = f"{plant}: {fault}"
        faults += said.values()
        return None


def _grid(source: ChangeoverSource, options: ItemOptions) -> Grid:
    book = source.file.book
    return book.grid(source.sheet) if book and source.sheet else source.file.grid(options, PAIR_COLUMNS)


def _merged(tables: Sequence[ChangeoverTable], faults: list[str]) -> list[Changeover]:
    """An entry for each pair, with its time and its cost from whichever table gives them."""
    pairs: dict[tuple[str, str], dict[str, PairValue]] = {}
    for given in (given for table in tables for given in table.values):
        if (first := pairs.setdefault(given[:2], {}).setdefault(given.column, given)) is not given:
            what = f"{given.column} from {quoted(given.source)} to {quoted(given.target)}"
            where = "in this row" if first.place == given.place else f"here and in {first.place}"
            faults.append(f"{given.place}: {what} is given twice, {where}; keep one")
    entries = []
    for (source, target), cells in pairs.items():
        values = {name: cell.value for name, cell in cells.items() if cell.value is not None}
        hours, cost = (values.get(name, math.nan) for name in SETUP_COLUMNS)
        place = next(iter(cells.values())).place
        entries.append(Changeover(source, target, hours, cost, len(values) < len(cells), place))
    return entries


def _mixed_currencies(tables: Sequence[ChangeoverTable], of_items: Collection[str]) -> Iterator[str]:
    seen = set(of_items)
    for table in tables:
        seen |= table.currencies
        if table.currencies and len(seen) > 1:
            yield f"{table.source}: the plant's costs are in {listing(sorted(seen))}; convert them to one currency"


def _notes(
    tables: Sequence[ChangeoverTable], entries: Sequence[Changeover], read: ItemsRead, left_out: set[str]
) -> Iterator[str]:
    assert read.items is not None
    for table in tables:
        yield from table.notes
        if not table.values:
            yield f"{table.source} gives no changeover"
    named = {name for entry in entries for name in entry[:2]}
    sources = listing([table.source for table in tables]) if tables else ""
    if unplanned := [quoted(name) for name in sorted(named & left_out)]:
        unplanned[3:] = [f"{len(unplanned) - 3} more"] * (len(unplanned) > 3)
        yield f"{sources}: the changeovers of {listing(unplanned)} are left out, as those items are"
    families = read.items.families or read.items.names
    own = zip(read.items.names, families, strict=True)
    if entries and (absent := [name for name, family in own if name not in named and family not in named]):
        yield f"{sources}: no changeover names {item_list(absent)}, even by family, so the items' own setups apply"
