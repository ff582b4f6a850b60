"""The caps on the meter: what they cost, what they leave the machine, and how the search changes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from powerlot.solvers.compiling import compiled, pick
from powerlot.solvers.dated.annealing.pauses import DUST
from powerlot.solvers.dated.annealing.records import Records


@compiled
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


@compiled
def step(size: float) -> float:
    """A random step of up to `size` either way, as often tiny as large."""
    return float(size * (2 * np.random.random() - 1) * 10 ** (-3.5 * np.random.random() ** 1.5))


@compiled
def change_caps(peaks: Records, items: Records, machine: Records) -> None:
    """Change one cap, or that charge's in every month, or all those of a month, by a step or to a telling level."""
    chosen, item, scope, how = pick(len(peaks)), items[pick(len(items))], pick(4), pick(8)
    levels = 0.0, machine.idle, machine.restart_peak, item.setup_power, machine.idle + item.top * item.slowest
    level = levels[pick(5)] if pick(3) else machine.idle + item.top * item.fastest * np.random.random() ** 0.5
    change, other = step(machine.typical + machine.flow), pick(len(peaks))
    on_battery = machine.flow and pick(2)
    for at in range(len(peaks)):
        peak = peaks[at]
        if at == chosen or (scope == 0 and peak.charge == peaks[chosen].charge):
            limit = peak.site + level if how == 0 else peak.cap + peak.reach + change
            if how == 1:
                limit = peaks[other].cap + peaks[other].reach
            if not on_battery:
                peak.cap = limit - peak.reach
            elif how % 2:
                peak.cap, peak.reach = limit - peak.reach, limit - peak.cap if how == 3 else peak.reach - change
            else:
                peak.reach = limit - peak.cap
        elif at == other and scope == 1 and how > 1:
            peak.cap += change * (2 * np.random.random() if pick(2) else -2 * np.random.random())
        peak.cap = max(peak.cap, peak.floor)
        peak.reach = max(min(peak.reach, machine.flow), -machine.flow)
