"""From a list of lots and the caps on the meter to times, rates and a cost. It is compiled.

Going backward, each lot gets the latest start that keeps its item in stock and leaves room for the next. Going forward,
it then runs from there, or as soon after as it can, as fast as its own rate and the caps allow.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from powerlot.solvers.compiling import inlined, inner
from powerlot.solvers.dated.annealing.pauses import DUST, draw, emit, pause
from powerlot.solvers.dated.annealing.records import RUN_OUT, UNFINISHED, Records
from powerlot.solvers.dated.annealing.sizes import RESUMED, make_due

_SETUP, _RUN = 0, 1
_HURRY = 30.0  # times the fuss, for each hour of running an hour behind: a shortage that is excused should still end
_SLIVER, _LEAST_PAUSE = 0.05, 0.25  # hours: a wait between lots that is not worth it, and the shortest within one


@inner
def cell_at(cells: Records, time: float) -> int:
    """The cell in which a time lies."""
    low, high = 0, len(cells) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cells[middle].end <= time else (low, middle)
    return low


@inlined
def _rate(cells: Records, at: int, lot: Records, item: Records, idle: float) -> float:
    """The set speed in a cell, or 0 if the lot does not run there. It is the same throughout a clock hour."""
    cell, least = cells[at], idle + item.top * item.slowest - DUST
    if cell.opens >= cell.end or cell.rank > lot.dearest or cell.room < least:
        return 0.0
    room = cell.room
    while at and cells[at - 1].hour == cell.hour:
        at -= 1
    while at < len(cells) and cells[at].hour == cell.hour:
        if cells[at].working and cells[at].room >= least:
            room = min(room, cells[at].room)
        at += 1
    rate: float = max((room - idle) / item.top, item.slowest) if idle + item.top * lot.rate > room else lot.rate
    return rate


@inner
def _refit(lots: Records, count: int, index: int, item: Records, cells: Records, idle: float) -> int:
    """Size a lot so that it is as early, and has as long a gap after it, as it says. It gives the work done."""
    lot = lots[index]
    time, gap, made = min(lot.until, lot.end_by), lot.gap, 0.0
    first = at = cell_at(cells, time - DUST)
    while at >= 0:
        cell = cells[at]
        end, speed = min(time, cell.end), item.good * _rate(cells, at, lot, item, idle)
        if speed and end > cell.opens:
            skipped = min(gap, end - cell.opens)
            end, gap = end - skipped, gap - skipped
            due = cell.worked + end - cell.start + lot.early
            lacking = item.spare + lot.made + lot.size - made - item.demand * due
            if lacking < (speed - item.demand) * (end - cell.opens):
                make_due(lots, count, index, item, due - (lacking / (speed - item.demand) if lacking > 0 else 0.0))
                break
            made += speed * (end - cell.opens)
        at -= 1
    return first - at


@inner
def _find_latest(lot: Records, item: Records, setup: float, cells: Records, machine: Records) -> int:
    """Tell the lot when its setup must start, and give the cells that this took.

    If that is before the span and the machine `borrows`, the part that does not fit counts as done beforehand.
    """
    time, left, pace = min(lot.until, lot.end_by), 0.0, item.good * item.slowest
    due, unused = (item.spare + lot.made) / item.demand + item.grace * (lot.made == 0), -lot.size
    first = at = cell_at(cells, time - DUST)
    while at >= 0:
        cell = cells[at]
        end, speed = min(time, cell.end), item.good * _rate(cells, at, lot, item, machine.idle)
        if speed and end > cell.opens:
            time, pace = min(end - (lot.size - left) / speed, cell.start + due - cell.worked), speed
            unused += speed * (end - max(time, cell.opens))
            if time >= cell.opens - DUST:
                left, lot.early, lot.gap = lot.size, due - cell.worked - time + cell.start, max(unused / speed, 0.0)
                break
            left += speed * (end - cell.opens)
            left = min(left, lot.size + item.demand * (due - cell.worked - cell.opens + cell.start))
        left, time = max(min(left, lot.size + item.demand * (due - cell.worked)), 0.0), cell.start
        at -= 1
    while at >= 0 and setup > DUST:
        cell = cells[at]
        if cell.opens < min(time, cell.end) and cell.room >= item.setup_power - DUST:
            time = min(time, cell.end)
            part = min(setup, time - cell.opens)
            time, setup = time - part, setup - part
        if setup > DUST:
            at -= 1
    latest = max(min(time, lot.start_by), 0.0) if at >= 0 else 0.0
    lot.stale = lot.stale or latest != lot.latest or at < 0 or lot.owed > 0
    lot.latest, lot.owed, lot.units_owed, lot.setup_owed = latest, 0.0, 0.0, 0.0
    if machine.borrows and at < 0:
        lot.units_owed, lot.setup_owed = lot.size - left, setup
        lot.owed = setup + lot.units_owed / pace
    return first - at


@inner
def _run_lot(
    lots: Records, index: int, item: Records, setup: float, cells: Records, machine: Records, out: Records
) -> int:
    """Set up and run from the latest start. The cost includes the pause before, and any within."""
    lot = lots[index]
    free, charge, left, cost, hours, short, rate_before = (
        lot.free,
        lot.charge_before,
        lot.size - lot.units_owed,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    time, run_start = lot.latest if lot.latest > free + _SLIVER else free, 0.0 if lot.units_owed else machine.working
    cost, setup = lot.units_owed * item.holding * machine.working, setup - lot.setup_owed
    time = max(time, free + _LEAST_PAUSE * (lot.before == RESUMED))
    first = at = cell_at(cells, time)
    needs_row = lot.before >= 0  # a setup of no time still has its row
    while at < len(cells) and left > 0:
        cell = cells[at]
        time = max(time, cell.opens)
        is_setup = setup > DUST
        rate = 0.0 if is_setup else _rate(cells, at, lot, item, machine.idle)
        if time >= cell.end - DUST or (cell.room < item.setup_power - DUST if is_setup else not rate):
            at += 1
            continue
        if time > free + DUST:
            paid, charge = pause(free, time, charge, cells, at, machine, out)
            cost += paid + machine.fuss * (hours > 0)
        if is_setup:
            part, mean, top = min(setup, cell.end - time), item.setup_power, item.setup_power
            setup -= part
        else:
            worked, speed = cell.worked + time - cell.start, rate * item.good
            part = left / speed if left / speed < cell.end - time + DUST else cell.end - time
            mean, top = machine.idle + item.mean * rate, machine.idle + item.top * rate
            late = worked - (item.spare + lot.made + lot.size - left) / item.demand
            short, cost = max(short, late), cost + _HURRY * machine.fuss * max(late, 0.0) * part
            cost += part * (machine.running + item.holding * speed * (machine.working - worked - part / 2))
            cost += machine.fuss / 2 * (0 < rate_before != rate)
            left = 0.0 if part == left / speed else left - part * speed
            run_start, hours, rate_before = min(run_start, worked), hours + part, rate
            if needs_row:
                emit(out, time, time, _SETUP, lot.item, index, 0.0)
        emit(out, time, time + part, _SETUP if is_setup else _RUN, lot.item, index, rate)
        paid, charge = draw(cell, part, mean, top, charge, machine)
        cost, needs_row = cost + paid, False
        free = time = time + part
    age = (item.spare + item.safety + lot.made + lot.size) / item.demand - run_start
    fault = (
        lot.owed
        + _shortage(short - item.grace * (lot.made == 0), item)
        + machine.strict * max(age - item.life - DUST, 0.0)
    )
    fault += machine.strict * max(lot.size - item.most - DUST, 0.0) / item.demand
    lot.short = short
    if left:
        fault += UNFINISHED * (1 + left / item.demand)
    lot.run_start, lot.end, lot.charge, lot.hours, lot.cost, lot.fault = run_start, free, charge, hours, cost, fault
    return at - first + 2 * (first - cell_at(cells, lot.free))


@inner
def _shortage(hours: float, item: Records) -> float:
    weighed: float = hours + RUN_OUT * max(hours - item.safety / item.demand, 0.0)
    return weighed if hours > 10 * DUST else 0.0


@inner
def place(
    lots: Records, count: int, items: Records, setups: Any, cells: Records, machine: Records, refits: int, out: Records
) -> tuple[float, float, int]:
    """The cost of the lots, caps aside; their faults; and the work that this took. Row `count` is for the last pause.

    `setups` has each pair's hours, its cost, and 1 if it is forbidden. From the last stale lot back, so many `refits`
    keep their gaps and not their sizes. If `out` is not empty, it gets the pieces of the stale lots.
    """
    until, work = machine.length, count // 2
    for at in range(count - 1, -1, -1):
        lot = lots[at]
        if lot.stale or lot.until != until:
            lot.until = until
            if lot.size and lot.made and refits > 0:
                work += 10 + _refit(lots, count, at, items[lot.item], cells, machine.idle)
            refits -= 1
            if lot.size:
                work += 10 + _find_latest(lot, items[lot.item], setups[lot.before, lot.item, 0], cells, machine)
            else:
                lot.latest = until
        until = lot.latest - _LEAST_PAUSE * (lot.before == RESUMED and lot.size > 0)
    free, charge, cost, fault, hours = 0.0, machine.storage / 2, 0.0, 0.0, 0.0
    for at in range(count + 1):
        lot = lots[at]
        if lot.stale or lot.free != free or lot.charge_before != charge:
            lot.free, lot.charge_before, lot.stale = free, charge, 0
            lot.run_start, lot.end, lot.charge, lot.hours, lot.cost, lot.fault = machine.working, free, charge, 0, 0, 0
            if at == count:
                lot.cost, charge = pause(free, np.inf, charge, cells, len(cells) - 1, machine, out)
                lot.cost += machine.end_excess * max(machine.storage / 2 - charge, 0.0)
                work += 2 * (len(cells) - cell_at(cells, free))
            else:
                item = items[lot.item]
                if lot.size:
                    work += 20 + _run_lot(lots, at, item, setups[lot.before, lot.item, 0], cells, machine, out)
                    lot.cost += setups[lot.before, lot.item, 1]
                    lot.fault += 10 * machine.strict * setups[lot.before, lot.item, 2]
                if lot.unmet > 10 * DUST * item.demand:
                    lot.fault += item.closing * lot.unmet / item.demand
                    lot.fault += _shortage(machine.working - (item.spare + lot.made + lot.size) / item.demand, item)
        free, charge, cost, fault, hours = lot.end, lot.charge, cost + lot.cost, fault + lot.fault, hours + lot.hours
    return cost, fault + machine.strict * max(hours - machine.most_hours - DUST, 0.0), work
