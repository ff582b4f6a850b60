"""The search for lots and caps: many short anneals from different starts, and longer ones from the best.

It is seeded and counts work, not seconds, so that it ends on the same schedule on any machine that has the time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from powerlot.models.plant.item_columns import Array, ItemRows
from powerlot.solvers.dated.annealing.anneal import BEST, anneal
from powerlot.solvers.dated.annealing.records import BROKEN, LOT, PIECE, Records
from powerlot.solvers.dated.terrain import Terrain
from powerlot.solvers.parallel import cores, side_by_side, stop_requested
from powerlot.solvers.progress import tell_progress


class Round(NamedTuple):
    """So many chains, from the best of the round before. `heat` is the first, relative to what a lot costs."""

    chains: int
    parents: int
    share: float  # of the work
    heat: float


_FIRST = Round(12, 12, 0.3, 0.06)
_LATER = (Round(6, 4, 0.3, 0.03), Round(2, 2, 0.25, 0.012), Round(2, 1, 0.15, 0.002))
_FOR_SHORTAGE = (Round(4, 4, 0.15, 0.06), Round(2, 1, 0.15, 0.03))
_LAST_HEAT, _COARSE_ABOVE = 1e-4, 0.01
_WORK_PER_LOT, _LEAST_WORK, _MOST_WORK = 1.2e8, 2e8, 3.6e9
_FIRST_WEIGHT, _LAST_WEIGHT = 3.0, 1e6  # of a fault, in working hours' cost
_STAGES, _MOST_PER_STAGE = 40, 1e7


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
        weights = weight * hourly, _LAST_WEIGHT * hourly
        self.score, fault, share = anneal(*state, int(work), heat, *weights, self.score, seed, is_coarse)
        self.fault = fault if fault >= 0 else self.fault
        return share

    def pieces(self) -> Records:
        """The best, from the span's start on."""
        out = np.zeros(4 * (len(self.cells) + 3 * self.counts[BEST] + 2), PIECE)
        self.restarted(_strict(self.terrain), out)
        return out[1 : 1 + out[0]["lot"]]


class ScheduleSearch:
    """The search, whose `best` can be taken at any moment.

    Work that does not fit counts as done before the span, at a price, since the way from one full machine to another
    leads through such schedules. If none fits, the search turns to the least shortage, and then takes that as given.
    """

    def __init__(self, terrain: Terrain, starts: Sequence[Lots], seed: int) -> None:
        self.terrain, self.random = terrain, np.random.default_rng(seed)
        self.walks = [self._walk(starts[at % len(starts)], at // len(starts) % 3) for at in range(_FIRST.chains)]
        self.least_short: Walk | None = None
        self.ended: list[Walk] = []
        count = sum(len(start.item) for start in starts) / len(starts)
        self.scale = terrain.order.hourly * max(terrain.order.working.hours, 1.0) / max(count, 1)
        self.work = min(_LEAST_WORK + _WORK_PER_LOT * count, _MOST_WORK) if count else 1e6
        self.timed_out, self.interrupted, self.left = False, False, 1.0
        for walk in self.walks:  # the first time after installing, this compiles the search
            walk.advance()

    @property
    def best(self) -> list[Walk]:
        """The chains, from the best down."""
        walks = sorted(self.walks, key=lambda walk: walk.score)
        return [self.least_short, *walks] if self.least_short and walks[0].fault else walks

    def finalists(self, most: int) -> list[Walk]:
        """The best, and then those of earlier rounds that are sound and differ from it."""
        if (best := self.best[0]).fault:
            return [best]
        others = [walk for walk in (*self.walks, *self.ended) if walk.terrain is best.terrain and not walk.fault]
        chosen = [best]
        for walk in sorted(others, key=lambda walk: walk.score):
            if walk.score > chosen[-1].score + 1e-3 * self.scale:
                chosen.append(walk)
        return chosen[:most]

    def run(self, deadline: float, shorter: Terrain | None) -> None:
        """Do the rounds. If time runs short they cool faster, and Ctrl-C ends them.

        With a `shorter` span, the last ones are for that, and end with the stock that the best has there.
        """
        self._rounds(_FIRST, _LATER[:2] if shorter else _LATER, deadline)
        if shorter:
            self.walks, self.ended, self.least_short = [_cut_to(shorter, self.best[0])], [], None
            self.terrain = self.walks[0].terrain
            self._rounds(_LATER[2], (), deadline)

    def _rounds(self, first: Round, later: Sequence[Round], deadline: float) -> None:
        self._round(first, deadline)
        if self.best[0].fault:
            strict = _strict(self.terrain)
            self.walks = [walk.restarted(strict) for walk in self.walks]
            self.left += sum(each.share for each in _FOR_SHORTAGE)
            for each in _FOR_SHORTAGE:
                self._round(each, deadline)
            self.least_short = self.best[0]
            self.walks = [_excused(self.terrain, self.least_short)]
        for each in later:
            self._round(each, deadline)

    def _round(self, turn: Round, deadline: float) -> None:
        if self.interrupted:
            return
        parents = sorted(self.walks, key=lambda walk: walk.score)[: turn.parents]
        self.ended += self.walks
        self.walks = [parents[at % len(parents)].restarted() for at in range(turn.chains)]
        seconds = (deadline - time.monotonic()) * turn.share / self.left / math.ceil(turn.chains / cores())
        jobs = list(zip(self.walks, self.random.integers(2**30, size=turn.chains).tolist(), strict=True))
        try:
            tell_progress(f"placing {len(parents[0].best_lots)} lots, {1 - min(self.left, 1):.0%} done")
            side_by_side(lambda job: self._cool(*job, self.work * turn.share / turn.chains, turn.heat, seconds), jobs)
        except KeyboardInterrupt:
            self.interrupted = True
        self.interrupted |= stop_requested()
        self.left -= turn.share

    def _cool(self, walk: Walk, seed: int, work: float, heat: float, seconds: float) -> None:
        stages, started, weight = max(math.ceil(work / _MOST_PER_STAGE), _STAGES), time.monotonic(), _FIRST_WEIGHT
        for stage in range(stages):
            done, late = stage / (stages - 1), (time.monotonic() - started) / max(seconds, 1e-9)
            if late > done + 0.2 or late >= 1:
                self.timed_out = True
            if late >= 1 or stop_requested():
                return
            cooled = heat * (_LAST_HEAT / heat) ** max(done, late * self.timed_out) ** 2
            at_fault = walk.advance(
                work / stages, self.scale * cooled, weight, seed + stage, is_coarse=cooled > _COARSE_ABOVE
            )
            weight = (
                min(weight * 1.6, _LAST_WEIGHT)
                if at_fault > 0.8
                else max(weight / 1.3 ** (at_fault < 0.3), _FIRST_WEIGHT)
            )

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


def _strict(terrain: Terrain) -> Terrain:
    """With lots that are late where they do not fit."""
    machine = terrain.machine.copy()
    machine["borrows"], machine["strict"] = False, BROKEN
    return replace(terrain, machine=machine)


def _excused(terrain: Terrain, walk: Walk) -> Walk:
    """A chain for which this one's shortages, at the start and at the end, are no faults. Others stay faults."""
    items, lots = terrain.items.copy(), walk.best_lots
    first = lots[(lots["made"] == 0) & (lots["size"] > 0) & (lots["short"] > 0)]
    items["grace"][first["item"]] = first["short"] + 1e-6
    items["need"] -= np.bincount(lots["item"], lots["unmet"], len(items))
    excused = Walk(replace(terrain, items=items), lots, walk.peaks[BEST])
    excused.lots["given_up"] = 0.0
    excused.advance()
    return excused if not excused.fault or not walk.fault else walk


def _cut_to(shorter: Terrain, walk: Walk) -> Walk:
    """A chain on a span that ends sooner, which makes what this one makes by then."""
    order, items, pieces, end = shorter.order, shorter.items.copy(), walk.pieces(), shorter.machine["length"][0]
    hours = np.maximum(np.minimum(pieces["end"], end) - pieces["start"], 0.0)
    made = items["good"] * np.bincount(pieces["item"], pieces["rate"] * hours, len(items))
    drawn = items["demand"] * order.working.hours
    items["need"] = np.maximum(made, drawn - items["spare"]) * (walk.terrain.items["need"] > 0)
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
