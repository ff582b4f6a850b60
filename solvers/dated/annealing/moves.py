"""The random changes to a list of lots that the search tries. They are compiled.

The row after the last lot moves along with the others, and the one after that is for swapping.
"""

from __future__ import annotations

import numpy as np

from powerlot.solvers.compiling import inner, pick
from powerlot.solvers.dated.annealing.caps import step
from powerlot.solvers.dated.annealing.placing import cell_at
from powerlot.solvers.dated.annealing.records import Records
from powerlot.solvers.dated.annealing.sizes import make_due, sibling


@inner
def _move(lots: Records, source: int, target: int) -> None:
    """Take one row out and put it in elsewhere."""
    spare, way = len(lots) - 1, 1 if target > source else -1
    lots[spare] = lots[source]
    for at in range(source, target, way):
        lots[at] = lots[at + way]
    lots[target] = lots[spare]


@inner
def _refile(lots: Records, count: int, at: int, item: Records) -> int:
    """Put a lot about where its item runs out, among the others and free of any pin. It gives the new place."""
    lot, target = lots[at], at
    due = (item.spare + lot.made) / item.demand
    lot.start_by, lot.end_by, lot.stale, lot.run_start, lot.early = np.inf, np.inf, 1, due, 0.0
    while target + 1 < count and lots[target + 1].item != lot.item and lots[target + 1].run_start < due:
        target += 1
    if target == at:
        while target and lots[target - 1].item != lot.item and lots[target - 1].run_start > due:
            target -= 1
    while target and lots[target - 1].item != lot.item and not pick(3):
        target -= 1
    _move(lots, at, target)
    return target


@inner
def _shift_size(lots: Records, count: int, at: int, item: Records, cells: Records) -> None:
    """Make a lot due at another time: by a step, as it starts now, or so that it starts on the edge of a cell."""
    lot, how = lots[at], pick(6)
    due = (item.spare + lot.made + step(max(lot.size, item.demand) * 1.5)) / item.demand
    if how == 0:
        due = lot.run_start
    elif how == 1:
        early = lot.run_start - cells[cell_at(cells, lot.latest)].worked if pick(2) else 0.0
        due = cells[cell_at(cells, lot.latest + step(100.0))].worked + early
    units = make_due(lots, count, at, item, due)
    if how == 2 or abs(units) > 0.2 * lot.size * (1 + pick(9)):
        _refile(lots, count, at, item)
    elif pick(2):
        lot.start_by = lot.end_by = np.inf


@inner
def _respace(lots: Records, count: int, at: int, item: Records) -> int:
    """Share the units of a few lots of one item among one more, one fewer or as many, about evenly."""
    total, last, old = lots[at].size, at, 1
    for _ in range(pick(3) if pick(4) else pick(12)):
        following = sibling(lots, count, last, 1)
        if following >= 0:
            total, last, old = total + lots[following].size, following, old + 1
    new = max(old + pick(3) - 1, 1)
    if count + new - old > len(lots) - 3:
        return count
    for _ in range(old - 1):
        _move(lots, sibling(lots, count, at, 1), count)
        count -= 1
    made, uneven = lots[at].made, pick(2) * np.random.random()
    for left in range(new, 0, -1):
        size = total / left * (1 + uneven * (2 * np.random.random() - 1)) if left > 1 else total
        if left < new:
            lots[count + 1] = lots[at]
            lots[count + 1].made, lots[count + 1].gap, lots[count + 1].resumes = made, 0.0, 0
            _move(lots, count + 1, at + 1)
            count += 1
            at = _refile(lots, count, at + 1, item)
        lots[at].size, lots[at].stale, lots[at].end_by = size, 1, np.inf
        made, total = made + size, total - size
    return count


@inner
def _reorder(lots: Records, count: int, at: int, items: Records) -> None:
    """Move a lot or a few, or swap two."""
    distance = 1 + int((count - 1) ** (np.random.random() ** 2) - np.random.random())
    target, how = max(min(at + distance * (2 * pick(2) - 1), count - 1), 0), pick(4)
    low, high = min(at, target), max(at, target)
    if how == 0 and high > low:
        _move(lots, low, high)
        _move(lots, high - 1, low)
    else:
        for _ in range(1 + (how == 1) * pick(4)):
            _move(lots, at, target)
    for each in range(low, high + 1):
        lots[each].start_by, lots[each].end_by, lots[each].stale = np.inf, np.inf, 1
        lots[each].early *= how % 2


@inner
def _change_slack(lots: Records, count: int, at: int, items: Records) -> None:
    """Change how early a lot is, or the gap after it, perhaps at the expense of another's."""
    lot, how = lots[at], pick(6)
    hours = step(lot.size / items[lot.item].demand)
    if how < 2:
        lot.early = max(lot.early + hours, 0.0) * (how or pick(2))
    else:
        hours = max(hours, -lot.gap) if how > 2 else -lot.gap
        lot.gap += hours
        other = lots[max(min(at + pick(9) - 4, count - 1), 0)]
        other.gap, other.stale = max(other.gap - hours * pick(2), 0.0), 1


@inner
def _interrupt(lots: Records, count: int, at: int, item: Records) -> int:
    """Leave part of a lot for later, with no new setup. Limits on a whole lot's size or age rule that out."""
    lot, rest = lots[at], lots[count + 1]
    if count + 4 > len(lots) or item.most < np.inf or item.life < np.inf:
        return count
    lots[count + 1] = lots[at]
    lot.size, lot.end_by, lot.given_up = lot.size * np.random.random(), np.inf, 0.0
    rest.size, rest.made, rest.start_by, rest.resumes = rest.size - lot.size, lot.made + lot.size, np.inf, 1
    _move(lots, count + 1, at + 1)
    return count + 1


@inner
def _retime(lot: Records, cells: Records) -> None:
    """Pin the start or the end, by a step or on the edge of a cell, or let both go."""
    how, is_start = pick(5), pick(2)
    time = (lot.latest if is_start else lot.end) + step(200.0)
    if how == 1:
        time = lot.free + np.random.random() * (lot.end - lot.free)
    if how <= 2:
        cell = cells[cell_at(cells, time)]
        time = cell.opens if is_start and cell.working else cell.start
    lot.start_by, lot.end_by = (time, np.inf) if is_start else (np.inf, time)
    if how == 4:
        lot.start_by = lot.end_by = np.inf


@inner
def change_lots(
    lots: Records, count: int, items: Records, cells: Records, is_short: bool, is_coarse: bool
) -> tuple[int, bool]:
    """Make one change. It gives the new count, and whether the change was one of order or number.

    Only while something `is_short` is any of the need given up. A search that `is_coarse` pins nothing, and changes
    rates and ranks only for many lots at once.
    """
    at, kind = pick(count), np.random.random() * (0.7 if is_coarse else 1.0)
    lot = lots[at]
    item, row = items[lot.item], lot.item
    lot.stale = 1
    if is_short and not pick(12):
        lot.given_up = max(lot.given_up + step(item.need), 0.0) if pick(3) else item.need * pick(2)
    elif kind < 0.15:
        _shift_size(lots, count, at, item, cells)
    elif kind < 0.3:
        _change_slack(lots, count, at, items)
    elif kind < 0.44:
        count = _respace(lots, count, at, item)
    elif kind < 0.48:
        other = sibling(lots, count, at, 2 * pick(2) - 1)
        if other >= 0 or item.need <= 0:
            lots[max(other, 0)].size += lot.size * (other >= 0)
            lots[max(other, 0)].stale = 1
            _move(lots, at, count)
            count -= 1
    elif kind < 0.66:
        _reorder(lots, count, at, items)
    elif kind > 0.97:
        return _interrupt(lots, count, at, item), False
    elif kind > 0.82:
        _retime(lot, cells)
    else:
        everywhere, is_rate, all_items = is_coarse or not pick(8), pick(2), pick(3)
        rate = item.fastest if not pick(3) else max(min(lot.rate + step(item.fastest), item.fastest), item.slowest)
        time = lot.latest + (lot.end - lot.latest + 48) * np.random.random() - 24
        dearest = cells[cell_at(cells, time)].rank + 1e-12 if pick(4) else np.inf
        for other in range(count if everywhere else 1):
            each = lots[other if everywhere else at]
            if is_rate and each.item == row:
                each.rate, each.stale = rate, 1
            elif not is_rate and (each.item == row or all_items):
                each.dearest, each.stale = dearest, 1
    return count, 0.15 <= kind < 0.3 or pick(3) > (kind > 0.66 or kind < 0.15)
