"""What a draw costs in a cell, and a pause as idle or off. It is compiled.

The battery is taken to cover whatever is above the cap, and to charge as soon as there is room below it.
"""

from __future__ import annotations

import numpy as np

from powerlot.solvers.compiling import inlined, inner
from powerlot.solvers.dated.annealing.records import Records

DUST = 1e-8
_IDLE, _OFF, _RESTART = 2, 3, 4


@inlined
def draw(cell: Records, hours: float, mean: float, top: float, charge: float, machine: Records) -> tuple[float, float]:
    """The cost of so many hours at a `mean` and a `top` power, and the battery's charge after them."""
    net, over = cell.site + mean, cell.top + top - cell.cap
    cost = hours * net * (cell.price if net > 0 else machine.export)
    if over > DUST:
        if charge > 0 and hours > 0:
            taken = min(over, machine.flow, charge / hours)
            over, charge = over - taken, charge - taken * hours
            cost += taken * hours * abs(cell.price) * (1 / machine.efficiency - 1)
        cost += cell.excess * over * min(hours / machine.window, 1.0)
    elif charge < machine.storage:
        charge = min(charge + hours * machine.efficiency * min(-over, machine.flow), machine.storage)
    return cost, charge


@inlined
def emit(out: Records, start: float, end: float, activity: int, item: int, lot: int, rate: float) -> None:
    """Add a piece, if any are wanted. The first record counts them."""
    if len(out):
        out[0].lot += 1
        piece = out[out[0].lot]
        piece.start, piece.end, piece.activity, piece.item, piece.lot, piece.rate = (
            start,
            end,
            activity,
            item,
            lot,
            rate,
        )


@inner
def pause(
    start: float, end: float, charge: float, cells: Records, last: int, machine: Records, out: Records
) -> tuple[float, float]:
    """The cost of a pause that ends in the cell `last`, idle or off as is cheaper, and the charge after it."""
    wakes, first = end - machine.restart_time, last
    may_stop = machine.can_stop and wakes > start - DUST
    while first and cells[first].start > start:
        first -= 1
    idling, stopping, charge_idling, charge_stopping = 0.0, machine.fuss * (end < np.inf), charge, charge
    for at in range(first, last + 1):
        cell = cells[at]
        begin, until = max(cell.start, start), min(cell.end, end)
        paid, charge_idling = draw(cell, max(until - begin, 0.0), machine.idle, machine.idle, charge_idling, machine)
        idling += paid
        if may_stop and wakes > begin:
            paid, charge_stopping = draw(cell, max(min(wakes, until) - begin, 0.0), 0.0, 0.0, charge_stopping, machine)
            stopping += paid
        if may_stop and wakes < until:
            hours = until - max(wakes, begin)
            paid, charge_stopping = draw(cell, hours, machine.restart, machine.restart_peak, charge_stopping, machine)
            stopping += paid
    end = min(end, machine.length)
    if may_stop and stopping < idling:
        emit(out, start, min(wakes, end), _OFF, 0, -1, 0.0)
        emit(out, min(wakes, end), end, _RESTART, 0, -1, 0.0)
        return stopping, charge_stopping
    emit(out, start, end, _IDLE, 0, -1, 0.0)
    return idling, charge_idling
