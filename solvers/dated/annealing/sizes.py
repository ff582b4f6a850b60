"""The sizes of lots. What an item's earlier lots make tells when the next one is due."""

from __future__ import annotations

from typing import Any

import numpy as np

from powerlot.solvers.compiling import inner
from powerlot.solvers.dated.annealing.pauses import DUST
from powerlot.solvers.dated.annealing.records import Records

# As a lot's `before`: the machine starts set up for it, or it is the rest of the lot before, after a pause.
NO_SETUP, RESUMED = -1, -2
_TINY = 1e-3  # hours of demand


@inner
def size_lots(lots: Records, count: int, items: Records, machine: Records, made: Any) -> None:
    """Fit the sizes to the lot limits, the packs and the need, and tell each lot what comes before it."""
    made[:] = 0.0
    for at in range(count - 1, -1, -1):
        lots[at].last = made[lots[at].item] == 0
        made[lots[at].item] = 1.0
    made[:] = 0.0
    before, is_first = machine.current, True
    for at in range(count):
        lot = lots[at]
        item = items[lot.item]
        left = item.need - made[lot.item]
        wanted = left - lot.given_up if lot.last else min(lot.size, item.most, left)
        size = 0.0
        if wanted > DUST * item.demand or (machine.bridges and not lot.given_up):
            size = max(wanted, item.least, _TINY * item.demand)
            if item.pack:
                size = item.pack * max(np.ceil(size / item.pack - (1e-9 if lot.last else 0.5)), 1.0)
        unmet = max(left - size, 0.0) if lot.last else 0.0
        follows = before
        if before == lot.item and (is_first or lot.resumes):
            follows = NO_SETUP if is_first else RESUMED
        if (size, unmet, made[lot.item]) != (lot.size, lot.unmet, lot.made) or follows != lot.before:
            lot.size, lot.unmet, lot.made, lot.before, lot.stale = size, unmet, made[lot.item], follows, 1
        if size:
            made[lot.item] += size
            before, is_first = lot.item, False


@inner
def sibling(lots: Records, count: int, at: int, way: int) -> int:
    """The same item's lot before or after, or -1."""
    other = at + way
    while 0 <= other < count and lots[other].item != lots[at].item:
        other += way
    return other if other < count else -1


@inner
def make_due(lots: Records, count: int, at: int, item: Records, due: float) -> float:
    """Move units between a lot and its item's one before, so that it is needed after about `due` working hours."""
    lot, other = lots[at], sibling(lots, count, at, -1)
    if other < 0 or not lots[other].size:
        return 0.0
    before, units = lots[other], item.demand * due - item.spare - lot.made
    if item.pack:
        units = item.pack * np.floor(units / item.pack + np.random.random())
    least = max(item.least, item.pack, _TINY * item.demand)
    units = min(units, lot.size - least, item.most - before.size)
    units = max(units, least - before.size, lot.size - item.most)
    before.size, before.stale = before.size + units, 1
    lot.size, lot.made, lot.stale = lot.size - units, lot.made + units, 1
    return float(units)
