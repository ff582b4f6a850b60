"""One chain of the search for a schedule, and the ways to start one."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from powerlot.models.plant.item_columns import Array, ItemRows
from powerlot.solvers.dated.annealing.anneal import BEST, anneal
from powerlot.solvers.dated.annealing.records import BROKEN, LOT, PIECE, Records
from powerlot.solvers.dated.terrain import Terrain

LAST_WEIGHT = 1e6  # of a fault, in working hours' cost, when the best is chosen


class Lots(NamedTuple):
    """A list of lots to start from."""

    item: ItemRows
    size: Array
    rate: Array


class Walk:
    """One chain of the annealing, with the best that it has seen. That keeps every rule if its `fault` is 0."""

    def __init__(self, terrain: Terrain, lots: Records, peaks: Records) -> None:
        self.terrain, self.cells, self.score, self.fault = terrain, terrain.cells.copy(), math.inf, math.inf
        self.lots, self.peaks = np.zeros((3, 3 * len(lots) + 60), LOT), np.tile(peaks, (3, 1))
        self.lots[:, : len(lots)], self.counts = lots, np.full(3, len(lots), dtype=np.int64)

    @property
    def best_lots(self) -> Records:
        """Those of the best."""
        return self.lots[BEST, : self.counts[BEST]]

    def restarted(self, terrain: Terrain | None = None, out: Records | None = None) -> Walk:
        """A chain that starts from this one's best, perhaps on other terms. `out` gets its pieces."""
        walk = Walk(terrain or self.terrain, self.best_lots, self.peaks[BEST])
        walk.advance(out=out)
        return walk

    def advance(
        self,
        work: float = 0,
        heat: float = 0.0,
        weight: float = 0.0,
        seed: int = 0,
        *,
        is_coarse: bool = False,
        out: Records | None = None,
    ) -> float:
        """Anneal at one heat, and give the share of that which was spent at fault."""
        given, hourly = self.terrain, self.terrain.order.hourly
        fixed = given.items, given.setups, given.ratchets, given.groups, given.machine
        state = self.lots, self.counts, self.peaks, self.cells, fixed, np.zeros(0, PIECE) if out is None else out
        weights = weight * hourly, LAST_WEIGHT * hourly
        self.score, fault, share = anneal(*state, int(work), heat, *weights, self.score, seed, is_coarse)
        self.fault = fault if fault >= 0 else self.fault
        return share

    def pieces(self) -> Records:
        """The best, from the span's start on."""
        out = np.zeros(4 * (len(self.cells) + 3 * self.counts[BEST] + 2), PIECE)
        self.restarted(strict_terrain(self.terrain), out)
        return out[1 : 1 + out[0]["lot"]]


def first_walk(terrain: Terrain, start: Lots, closed: int) -> Walk:
    """A chain whose caps let every lot run, but for those of the `closed` dearest charges that go by the hour."""
    lots = np.zeros(len(start.item), LOT)
    items, machine, peaks = terrain.items, terrain.machine[0], terrain.peaks.copy()
    lots["item"], lots["size"] = start.item, start.size
    lots["rate"] = np.clip(start.rate, items["slowest"][start.item], items["fastest"][start.item])
    lots["dearest"] = lots["start_by"] = lots["end_by"] = np.inf
    running = machine["idle"] + (items["top"][start.item] * lots["rate"]).max(initial=0.0)
    peaks["cap"] = peaks["site"] + max(running, machine["restart_peak"], items["setup_power"].max())
    dearest = list(dict.fromkeys(peaks["charge"][np.argsort(-peaks["price"] * peaks["timed"])]))
    shut = np.isin(peaks["charge"], dearest[:closed]) & (peaks["timed"] > 0)
    peaks["cap"][shut] = peaks["site"][shut] + (0.0 if machine["can_stop"] else machine["idle"])
    peaks["cap"] = np.maximum(peaks["cap"], peaks["floor"])
    return Walk(terrain, lots, peaks)


def strict_terrain(terrain: Terrain) -> Terrain:
    """With lots that are late where they do not fit."""
    machine = terrain.machine.copy()
    machine["borrows"], machine["strict"] = False, BROKEN
    return replace(terrain, machine=machine)


def with_excuses(terrain: Terrain, walk: Walk) -> Walk:
    """A chain for which this one's shortages, at the start and at the end, are no faults. Others stay faults."""
    items, lots = terrain.items.copy(), walk.best_lots
    first = lots[(lots["made"] == 0) & (lots["size"] > 0) & (lots["short"] > 0)]
    items["grace"][first["item"]] = first["short"] + 1e-6
    items["need"] -= np.bincount(lots["item"], lots["unmet"], len(items))
    excused = Walk(replace(terrain, items=items), lots, walk.peaks[BEST])
    excused.lots["given_up"] = 0.0
    excused.advance()
    return excused


def cut_to(shorter: Terrain, walk: Walk) -> Walk:
    """A chain on a span that ends sooner, which makes what this one makes by then."""
    order, items, pieces, end = shorter.order, shorter.items.copy(), walk.pieces(), shorter.machine["length"][0]
    hours = np.maximum(np.minimum(pieces["end"], end) - pieces["start"], 0.0)
    made = items["good"] * np.bincount(pieces["item"], pieces["rate"] * hours, len(items))
    drawn = items["demand"] * order.working.hours
    cover = (items["spare"] + made - drawn) / items["demand"]
    needed = drawn - items["spare"] + items["demand"] * np.maximum(cover, _time_to_reach(shorter, cover))
    items["need"] = np.maximum(needed, 0.0) * (walk.terrain.items["need"] > 0)
    order = replace(order, closing=order.opening + items["need"] - drawn)
    lots, peaks, own = walk.best_lots, shorter.peaks.copy(), walk.peaks[BEST]
    for peak in peaks:
        like = own[(own["charge"] == peak["charge"]) & (own["month"] == peak["month"])][0]
        peak["cap"], peak["reach"] = max(like["cap"], peak["floor"]), like["reach"]
    is_first = np.isin(np.arange(len(lots)), np.unique(lots["item"], return_index=True)[1])
    lots = lots[(lots["run_start"] < order.working.hours) | (is_first & (items["need"][lots["item"]] > 0))]
    lots["given_up"] = 0.0
    cut = Walk(replace(shorter, order=order, items=items), lots, peaks)
    cut.advance()
    return cut


def _time_to_reach(terrain: Terrain, cover: Array) -> Array:
    """The working hours until each item could be running, in the order of need, if the machine is set up for none."""
    items, order = terrain.items, np.argsort(cover)
    spare = max(1 - float((items["demand"] / items["good"] / items["fastest"]).sum()), 0.25)
    setups = terrain.setups[np.append(len(items), order[:-1]), order, 0]
    return np.asarray((setups.cumsum() / spare)[np.argsort(order)])
