"""The search for lots and caps: many short anneals from different starts, and longer ones from the best.

It is seeded and counts work, not seconds, so that it ends on the same schedule on any machine that has the time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from powerlot.models.plant.item_columns import Array, ItemRows
from powerlot.solvers.dated.annealing.anneal import BEST, NOW, anneal
from powerlot.solvers.dated.annealing.records import LOT, PIECE, Records
from powerlot.solvers.dated.terrain import Terrain
from powerlot.solvers.parallel import cores, side_by_side, stop_requested
from powerlot.solvers.progress import tell_progress

# Each round has so many chains, this share of the work, and this heat at first, relative to what a lot costs.
_ROUNDS = ((12, 0.3, 0.1), (4, 0.3, 0.04), (2, 0.3, 0.015), (2, 0.1, 0.002))
_LAST_HEAT = 2e-5
_WORK_PER_LOT, _LEAST_WORK, _MOST_WORK = 6e7, 2e8, 2.4e9
_FIRST_WEIGHT, _LAST_WEIGHT = 1.0, 1e5  # of a fault, in working hours' cost
_MOST_PER_CALL = 5e6


class Lots(NamedTuple):
    """A list of lots to start from."""

    item: ItemRows
    size: Array
    rate: Array


class Placed(NamedTuple):
    """A schedule as the search sees it. It keeps every rule if its `fault` is 0."""

    pieces: Records
    fault: float


class Walk:
    """One chain of the annealing, with the best that it has seen."""

    def __init__(self, terrain: Terrain, lots: Records, peaks: Records) -> None:
        self.terrain, self.cells, self.score, self.fault = terrain, terrain.cells.copy(), math.inf, math.inf
        self.lots, self.peaks = np.zeros((3, 3 * len(lots) + 60), LOT), np.tile(peaks, (3, 1))
        self.lots[:, : len(lots)], self.counts = lots, np.full(3, len(lots), dtype=np.int64)

    def copy(self) -> Walk:
        """A chain that starts from this one's best."""
        walk = Walk(self.terrain, self.lots[BEST, : self.counts[BEST]], self.peaks[BEST])
        walk.score, walk.fault = self.score, self.fault
        return walk

    def advance(self, work: float, heat: float, weight: float, seed: int, out: Records | None = None) -> None:
        """Anneal at one heat."""
        given, hourly = self.terrain, self.terrain.order.hourly
        fixed = given.items, given.setups, given.ratchets, given.groups, given.machine
        state = self.lots, self.counts, self.peaks, self.cells, fixed, np.zeros(0, PIECE) if out is None else out
        self.score, fault = anneal(*state, int(work), heat, weight * hourly, _LAST_WEIGHT * hourly, self.score, seed)
        self.fault = fault if fault >= 0 else self.fault

    def placed(self) -> Placed:
        """The best, as pieces."""
        walk = self.copy()
        out = np.zeros(4 * (len(self.cells) + 3 * walk.counts[NOW] + 2), PIECE)
        walk.score = math.inf
        walk.advance(0, 0.0, 0.0, 0, out)
        return Placed(out[1 : 1 + out[0]["lot"]], walk.fault)


class ScheduleSearch:
    """The search, whose `best` can be taken at any moment."""

    def __init__(self, terrain: Terrain, starts: Sequence[Lots], seed: int) -> None:
        self.terrain, self.random = terrain, np.random.default_rng(seed)
        self.walks = [self._walk(starts[at % len(starts)], at // len(starts) % 3) for at in range(_ROUNDS[0][0])]
        count = max(sum(len(start.item) for start in starts) / len(starts), 1)
        self.scale = terrain.order.hourly * max(terrain.order.working.hours, 1.0) / count
        self.work = min(_LEAST_WORK + _WORK_PER_LOT * count, _MOST_WORK) if len(starts[0].item) else 1e5
        self.timed_out = False

    @property
    def best(self) -> list[Walk]:
        """The chains, from the best down."""
        return sorted(self.walks, key=lambda walk: walk.score)

    def prepare(self) -> None:
        """Price each start. The first time after installing, that compiles the search."""
        for walk in self.walks:
            walk.advance(0, 0.0, 0.0, 0)

    def run(self, deadline: float) -> None:
        """Do the rounds. If time runs short, they cool faster."""
        left = 1.0
        for turn, (chains, share, heat) in enumerate(_ROUNDS):
            best = self.best[0]
            state = "still short" if best.fault else "all in stock"
            tell_progress(f"placing {best.counts[BEST]} lots, round {turn + 1} of {len(_ROUNDS)}, {state}")
            if turn:
                self.walks = [self.best[at if turn < 3 else 0].copy() for at in range(chains)]
            seconds = (deadline - time.monotonic()) * share / left
            seeds = self.random.integers(2**31, size=chains).tolist()
            weight = _FIRST_WEIGHT * 3.0**turn
            jobs = [
                (walk, self.work * share / chains, heat, weight * 30 ** (at % 4 // 2), seeds[at])
                for at, walk in enumerate(self.walks)
            ]
            side_by_side(
                lambda job: self._cool(*job), [(*job, seconds * min(cores(), chains) / chains) for job in jobs]
            )
            left -= share

    def _cool(self, walk: Walk, work: float, heat: float, weight: float, seed: int, seconds: float) -> None:
        stages, started, done = max(math.ceil(work / _MOST_PER_CALL), 30), time.monotonic(), 0.0
        for stage in range(stages):
            late = (time.monotonic() - started) / max(seconds, 1e-9)
            if late > done + 0.25 or late >= 1:
                self.timed_out = True
            if late >= 1 or stop_requested():
                return
            done = max(stage / (stages - 1), late if self.timed_out else 0.0)
            cooled = heat * (_LAST_HEAT / heat) ** done**1.5
            walk.advance(work / stages, self.scale * cooled, weight * (1e3 / weight) ** done**2, (seed + stage) % 2**31)

    def _walk(self, start: Lots, closed: int) -> Walk:
        """A chain whose caps let every lot run, but for those of the few dearest charges that go by the hour."""
        terrain, lots = self.terrain, np.zeros(len(start.item), LOT)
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
