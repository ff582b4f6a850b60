"""A plain SimPy model of a plant with breakdowns and uneven demand, written from the rules alone.

It uses only public names. Demand is drawn in small steps, which also end whenever the machine changes state. So the
lots, the cycles and every cost but holding are exact, and the step touches only the fill rates and the stock's area.
Both come out a little high: `python -m tests.benchmarks.simulation steps` measures by how much.
"""

import random
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import simpy
from scipy import stats

import powerlot

BATCHES = 20
ITEM_DEFAULTS = {"demand_std": 0.0, "oee": 1.0, "scrap": 0.0, "setup_power_factor": 1.0, "unit_energy": 0.0}


class Estimate(NamedTuple):
    """A long-run figure, or an array of them, with its standard error from batch means."""

    value: float
    error: float

    @property
    def half_width(self):
        """Of the 95% interval."""
        return stats.t.ppf(0.975, BATCHES - 1) * self.error


class Outcome(NamedTuple):
    fill_rate: Estimate  # by item, in the plant's order
    mean_cycle: Estimate
    cost: dict  # an Estimate for each part, and for "total"


@dataclass(slots=True)
class Item:
    demand: float
    variance: float  # of one hour's demand
    good_rate: float
    energy: float  # kWh per good piece, beyond the idle power
    setup_power_factor: float
    holding_cost: float
    stock: float = 0.0  # net of backorders
    asked: float = 0.0
    met: float = 0.0
    held: float = 0.0  # piece-hours


class Step(NamedTuple):
    """One run of the plan."""

    item: Item
    start: float  # of its setup, after that of the cycle's first
    setup_time: float
    level: float
    off_after: bool


def planned_stock(runs, demand, time):
    """One item's stock at a time, as planned by its `runs`: the lowest point, at the start of some run, is 0."""

    def change_until(moment):
        return (runs.lot_size * ((moment - runs.run_start) / runs.run_time).clip(0, 1)).sum() - demand * moment

    return float(change_until(time) - min(map(change_until, runs.run_start)))


class Shop:
    def __init__(self, plant, plan, safety_stocks, seed):
        self.env, self.random = simpy.Environment(), random.Random(seed)
        self.bill, self.machine = powerlot.price(plant, plan), plant.machine
        self.making, self.updated, self.totals = None, 0.0, Counter()
        self.items, self.steps, runs = [], [], self.bill.runs
        table = plant.items.assign(**{key: np.nan for key in ITEM_DEFAULTS if key not in plant.items})
        for row, safety in zip(table.fillna(ITEM_DEFAULTS).itertuples(), safety_stocks, strict=True):
            good_rate, energy = plan.rates[row.item] * row.oee * (1 - row.scrap), row.unit_energy / (1 - row.scrap)
            item = Item(row.demand, row.demand_std**2, good_rate, energy, row.setup_power_factor, row.holding_cost)
            own, first = runs[runs["item"] == row.item], runs.setup_start.min()
            item.stock = planned_stock(own, row.demand, first) + float(safety)
            self.items.append(item)
            for run in own.itertuples():
                level = planned_stock(own, row.demand, run.setup_start) + run.lot_size + float(safety)
                start, setup_time = float(run.setup_start - first), run.run_start - run.setup_start
                self.steps.append(Step(item, start, setup_time, level, not run.idle))
        self.steps.sort(key=lambda step: step.start)

    def update_stock(self):
        """Make and sell since the last update. The demand comes in the middle of that time."""
        hours, self.updated = self.env.now - self.updated, self.env.now
        if hours <= 0:
            return
        for item in self.items:
            asked, before = item.demand * hours, item.stock
            if item.variance:
                scale = item.variance / item.demand
                asked = self.random.gammavariate(asked / scale, scale)
            made = item.good_rate * hours if item is self.making else 0.0
            item.asked += asked
            item.met += min(asked, max(before + made / 2, 0.0))
            item.stock += made - asked
            item.held += hours * (max(before, 0.0) + max(item.stock, 0.0)) / 2

    def customers(self, step):
        while True:
            yield self.env.timeout(step)
            self.update_stock()

    def spend(self, hours, power_factor=1.0, making=None):
        """The machine stays in one state, drawing that multiple of its idle power."""
        self.making = making
        yield self.env.timeout(hours)
        self.update_stock()
        self.totals["kWh"] += hours * power_factor * (self.machine.idle_power or 0.0)

    def produce(self, item, lot):
        left = lot / item.good_rate
        self.totals.update(kWh=lot * item.energy, producing=left)
        while self.machine.mtbf and (up := self.random.expovariate(1 / self.machine.mtbf)) < left:
            yield from self.spend(up, making=item)
            yield from self.spend(self.random.expovariate(1 / self.machine.mttr))
            left -= up
        yield from self.spend(left, making=item)

    def wait_until(self, time, off):
        """Where the plan says off, the machine is switched off if the restart fits into what is left of the gap."""
        gap, restart = max(time - self.env.now, 0.0), self.machine.restart_time
        if off and gap >= restart - 1e-9:
            yield from self.spend(max(gap - restart, 0.0), power_factor=0.0)
            yield from self.spend(restart, self.machine.restart_factor)
        else:
            yield from self.spend(gap)

    def cycles(self, count):
        next_starts = [step.start for step in self.steps[1:]] + [self.bill.plan.cycle_time]
        for _ in range(count):
            began = self.env.now
            for step, next_start in zip(self.steps, next_starts, strict=True):
                lot = max(step.level - step.item.stock, 0.0)
                yield from self.spend(step.setup_time, step.item.setup_power_factor)
                yield from self.produce(step.item, lot)
                yield from self.wait_until(began + next_start, step.off_after)

    def batch(self, cycles):
        """Run some cycles, and return their totals."""
        began, self.totals, planned = self.env.now, Counter(), self.bill.cost
        for item in self.items:
            item.asked = item.met = item.held = 0.0
        self.env.run(self.env.process(self.cycles(cycles)))
        hours = self.env.now - began
        costs = {
            "setup": planned.setup * self.bill.plan.cycle_time * cycles,
            "holding": sum(item.holding_cost * item.held for item in self.items),
            "energy": (self.bill.plant.tariff.energy_price or 0.0) * self.totals["kWh"],
            "power": (planned.power or 0.0) * hours,
            "running": (self.machine.running_cost or 0.0) * self.totals["producing"],
        }
        served = {"asked": [item.asked for item in self.items], "met": [item.met for item in self.items]}
        return {"hours": hours, "cycles": cycles, "total": sum(costs.values()), **costs, **served}


def simulate_with_simpy(plant, plan, safety_stocks, cycles, *, steps_per_cycle=20, seed=0):
    """The `Outcome` of that many cycles under flat prices, after one more batch of them as a warm-up."""
    shop = Shop(plant, plan, safety_stocks, seed)
    shop.env.process(shop.customers(plan.cycle_time / steps_per_cycle))
    batches = [shop.batch(cycles // BATCHES) for _ in range(BATCHES + 1)][1:]

    def ratio(top, bottom):
        tops, bottoms = (np.array([batch[key] for batch in batches]) for key in (top, bottom))
        value = tops.sum(axis=0) / bottoms.sum(axis=0)
        return Estimate(value, (tops - value * bottoms).std(axis=0, ddof=1) / bottoms.mean(axis=0) / BATCHES**0.5)

    cost = {part: ratio(part, "hours") for part in ("setup", "holding", "energy", "power", "running", "total")}
    return Outcome(ratio("met", "asked"), ratio("hours", "cycles"), cost)


def small_plant(settings=None, changeovers=None, **columns):
    """Three unlike items that take 60% of the time, on a machine that is up for 10 of 11 producing hours."""
    items = {
        "item": ["a", "b", "c"],
        "demand": [10, 20, 4],
        "demand_std": [8, 10, 6],
        "rate": [40, 80, 40],
        "holding_cost": [0.02, 0.005, 0.03],
        "setup_cost": [20, 30, 10],
        "setup_time": [1, 2, 1],
        "setup_power_factor": [1.5, 2, 1],
        "unit_energy": [0.2, 0.1, 0.3],
    }
    machine = {"idle_power": 10, "running_cost": 2, "mtbf": 15, "mttr": 1.5}
    tariff = {"energy_price": 0.2, "peak_price": 0.05}
    return powerlot.Plant(pd.DataFrame(items | columns), machine, tariff, changeovers=changeovers).updated(
        settings or {}
    )


def with_safety_stocks(plant, stocks):
    items = plant.items.assign(safety_stock=list(stocks))
    return powerlot.Plant(items, plant.machine, plant.tariff, plant.rules, changeovers=plant.changeovers)


def slack():
    return small_plant(), powerlot.Plan(40, {"a": 40, "b": 80, "c": 40})


def nearly_full():
    """With its repairs the machine is 93% full, and most cycles start late."""
    return small_plant({"rules.fill_rate": 0.95}), powerlot.Plan(40, {"a": 32, "b": 64, "c": 30})


def wheel():
    """Two items run twice in unequal lots. The first run of one starts late, and its second wraps round the cycle."""
    runs = [("a", 3, 380), ("b", 15, 1200), ("c", 35, 40), ("a", 39, 220), ("c", 56.5, 200)]
    return small_plant(), powerlot.Plan(60, {"a": 40, "b": 80, "c": 40}, runs=[powerlot.Run(*run) for run in runs])


def with_losses():
    """OEE, scrap and changeovers, in another order than the plant's, and off in a gap that delays often use up."""
    pairs = [("a", "c", 2.5, 40), ("c", "b", 0.5, 5), ("b", "a", 1.5, 25)]
    changeovers = pd.DataFrame(pairs, columns=["from", "to", "setup_time", "setup_cost"])
    settings = {"machine.restart_factor": 1, "machine.restart_time": 3, "rules.fill_rate": 0.99}
    plant = small_plant(settings, changeovers, oee=[0.8, 0.9, 1], scrap=[0.1, 0, 0.2])
    runs = [("a", 0, 500, True), ("c", 1.5 + 500 / 36, 200, True), ("b", 4 + 500 / 36 + 5, 1000, False)]
    return plant, powerlot.Plan(50, {"a": 50, "b": 80, "c": 50}, runs=[powerlot.Run(*run) for run in runs])
