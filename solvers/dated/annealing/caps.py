"""The caps on the meter: what they cost, what they leave the machine, and how the search changes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from powerlot.solvers.compiling import inner, pick
from powerlot.solvers.dated.annealing.pauses import DUST
from powerlot.solvers.dated.annealing.records import Records


@inner
def apply_caps(peaks: Records, ratchets: Any, groups: Any, cells: Records, machine: Records) -> float:
    """Fill in what follows from the caps in each cell, and give their cost.

    A row of `groups` lists its peaks, padded with -1. One of `ratchets` has a peak, an earlier one, and the share and
    the kW on top with which that holds it up.
    """
    cost, row = 0.0, 0
    for at in range(len(peaks)):
        billed = peaks[at].cap
        while row < len(ratchets) and ratchets[row, 0] == at:
            billed = max(billed, ratchets[row, 2] * peaks[int(ratchets[row, 1])].cap + ratchets[row, 3])
            row += 1
        cost += peaks[at].price * billed
    waking, stretch = 0.0, -1  # the hours of restart still to come, and the first cell of work after them
    for at in range(len(cells)):
        cell = cells[at]
        cap, excess, room = np.inf, 0.0, np.inf
        for place in range(groups.shape[1]):
            if groups[cell.group, place] >= 0:
                peak = peaks[groups[cell.group, place]]
                cap, excess, room = min(cap, peak.cap), excess + peak.excess, min(room, peak.cap + peak.reach)
        cell.cap, cell.excess, cell.room, cell.opens, cell.rank = cap, excess, room - cell.top, cell.start, cell.cost
        if machine.can_stop and cell.room < (machine.restart_peak if waking > DUST else machine.idle) - DUST:
            waking, cell.opens = machine.restart_time, cell.end
        elif waking > DUST:
            cell.opens = min(cell.start + waking, cell.end)
            waking, stretch = waking - (cell.opens - cell.start), at
        if not cell.working:
            cell.opens = cell.end
        if stretch >= 0 and (cell.opens >= cell.end or at == len(cells) - 1):
            hours = max(cell.start - cells[stretch].opens, DUST)
            for other in range(stretch, at):
                cells[other].rank += abs(cell.price) * machine.restart * machine.restart_time / hours / machine.typical
            stretch = -1
    return cost


@inner
def step(size: float) -> float:
    """A random step of up to `size` either way, as often tiny as large."""
    return float(size * (2 * np.random.random() - 1) * 10 ** (-3.5 * np.random.random() ** 1.5))


@inner
def _telling_level(item: Records, machine: Records) -> float:
    """A draw of the machine's that a cap may just allow."""
    levels = 0.0, machine.idle, machine.restart_peak, item.setup_power, machine.idle + item.top * item.slowest
    level: float = levels[pick(5)] if pick(3) else machine.idle + item.top * item.fastest * np.random.random() ** 0.5
    return level


@inner
def change_caps(peaks: Records, items: Records, machine: Records) -> None:
    """Change a cap, in one month or in all. The others that let the machine run may go along, or the other way."""
    chosen, how, in_all_months = peaks[pick(len(peaks))], pick(10), not pick(3)
    level, change = _telling_level(items[pick(len(items))], machine), step(machine.typical + machine.flow)
    limit, other = chosen.cap + chosen.reach, peaks[pick(len(peaks))]
    other_limit, other_month = other.cap + other.reach, other.month if not pick(3) else -2
    on_battery, against = pick(4) * (machine.flow > 0), -change * 2 * np.random.random()
    if how == 2:
        change = 0.0
    elif how < 2:  # it opens or shuts, and the others make up for that
        level = other_limit - chosen.site if how else level * pick(2)
        change = np.sign(limit - chosen.site - level) * machine.typical * np.random.random() ** 2 / 2 * pick(2)
    for at in range(len(peaks)):
        peak = peaks[at]
        is_open, rise = peak.cap + peak.reach - peak.site > machine.idle + DUST or not peak.timed, 0.0
        if in_all_months or peak.month == chosen.month:
            if peak.charge != chosen.charge:
                rise = change * (is_open and how < 7)
            elif how < 3:
                rise = peak.site + level - peak.cap - peak.reach + (change if how == 1 else 0.0)
            else:
                rise = change
        elif peak.month == other_month and is_open:
            rise = against
        peak.cap = max(peak.cap + rise * (on_battery != 1), peak.floor)
        peak.reach += rise if on_battery == 1 else -rise * (on_battery == 2)
        peak.reach = max(min(peak.reach, machine.flow), -machine.flow)
