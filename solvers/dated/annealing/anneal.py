"""Simulated annealing over the lots and the caps. It is compiled."""

from __future__ import annotations

from typing import Any

import numpy as np

from powerlot.solvers.compiling import compiled, inner, pick, seed
from powerlot.solvers.dated.annealing.caps import apply_caps, change_caps
from powerlot.solvers.dated.annealing.moves import change_lots
from powerlot.solvers.dated.annealing.placing import place
from powerlot.solvers.dated.annealing.records import Records
from powerlot.solvers.dated.annealing.sizes import size_lots

NOW, TRIAL, BEST = 0, 1, 2  # the rows of `lots`, `counts` and `peaks`
_SHARE_FOR_CAPS = 0.3  # of the work


@inner
def _copy(source: Records, target: Records, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@compiled
def anneal(
    lots: Records,
    counts: Any,
    peaks: Records,
    cells: Records,
    fixed: tuple[Records, Any, Any, Any, Records],
    out: Records,
    budget: int,
    heat: float,
    weight: float,
    last_weight: float,
    best: float,
    number: int,
    is_coarse: bool,
) -> tuple[float, float, float]:
    """Do about `budget` of work at one `heat`, with faults at `weight`.

    It gives the best score, its faults, and the share of the work that was spent at fault.
    The score has them at `last_weight`. Row BEST changes only for one below `best`; else the faults are -1. `out` gets
    the pieces of row NOW as it was at the start.
    """
    seed(number)
    items, setups, ratchets, groups, machines = fixed
    machine, made, nowhere = machines[0], np.zeros(len(items)), out[:0]
    now, trial, count = lots[NOW], lots[TRIAL], counts[NOW]
    cost = fault = caps = np.inf
    work = on_caps = at_fault = np.int64(0)
    best_fault, must_apply = -1.0, True
    while work <= budget:
        is_first = work == 0
        is_cap = is_first or (len(peaks[NOW]) > 0 and (on_caps < _SHARE_FOR_CAPS * work or not count))
        _copy(now, trial, count + 1)
        new_count, new_caps, spent = count, caps, 25
        if is_cap or must_apply:
            _copy(peaks[NOW], peaks[TRIAL], len(peaks[NOW]))
            if is_cap and not is_first:
                change_caps(peaks[TRIAL], items, machine)
            new_caps, must_apply = apply_caps(peaks[TRIAL], ratchets, groups, cells, machine), False
            spent += len(cells)
            on_caps += len(cells) * (not is_cap)
        refits = count * (not is_first and pick(3) > 0)
        if is_cap:
            lets_go = not is_first and abs(new_caps - caps) > 5 * heat and not pick(4)
            for at in range(count + 1):
                lot = trial[at]
                lot.stale = 1
                if lets_go:
                    lot.rate, lot.dearest, lot.start_by, lot.end_by = items[lot.item].fastest, np.inf, np.inf, np.inf
        elif count:
            new_count, is_refitted = change_lots(
                trial, count, items, cells, fault > 0 and not machine.borrows, is_coarse
            )
            refits = is_refitted * (2 + pick(40))
        size_lots(trial, new_count, items, machine, made)
        new_cost, new_fault, steps = place(
            trial, new_count, items, setups, cells, machine, refits, out if is_first else nowhere
        )
        spent += steps
        work += spent
        at_fault += spent * (0 < fault < np.inf)
        on_caps += is_cap * spent
        rise = new_cost + new_caps - cost - caps + weight * (new_fault - fault)
        if is_first or rise < -heat * np.log(1 - np.random.random()):
            now, trial, count, cost, fault, caps = trial, now, new_count, new_cost, new_fault, new_caps
            if is_cap:
                _copy(peaks[TRIAL], peaks[NOW], len(peaks[NOW]))
            if cost + caps + last_weight * fault < best:
                best, best_fault, counts[BEST] = cost + caps + last_weight * fault, fault, count
                _copy(now, lots[BEST], count + 1)
                _copy(peaks[NOW], peaks[BEST], len(peaks[NOW]))
        else:
            must_apply = bool(is_cap)
    _copy(now, lots[NOW], count + 1)
    counts[NOW] = count
    return best, best_fault, at_fault / work
