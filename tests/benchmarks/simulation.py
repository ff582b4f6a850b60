"""The benchmark of simulation: `python -m tests.benchmarks.simulation [PART...]` prints its tables as Markdown."""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np

import powerlot
from tests.benchmarks.measure import peak_megabytes
from tests.benchmarks.schedules import header, row
from tests.simpy_model import Shop, nearly_full, simulate_with_simpy, slack, wheel, with_safety_stocks


def timed(call, *arguments, **options):
    started = time.process_time()
    return call(*arguments, **options), time.process_time() - started


def paper_plant():
    """The paper's plant, up for 95% of its producing time, with a week's demand varying by 30%."""
    paper = powerlot.example("bomberger")
    items = paper.items.assign(demand_std=0.3 * 40**0.5 * paper.items["demand"])
    return powerlot.Plant(items, paper.machine, paper.tariff).updated({"machine.mtbf": 95, "machine.mttr": 5})


def plan_at(load):
    return powerlot.solve(paper_plant().updated({"rules.max_load": load}), solver="direct").plan


def half_widths(items, column="fill_rate"):
    """In points."""
    return 50 * (items[f"{column}_high"] - items[f"{column}_low"]).to_numpy()


def warm_up():
    """The first simulation loads or compiles the loops."""
    powerlot.simulate(*slack())


def speed(_):
    header("Plan", "Seconds", "Widest ± points", "SimPy's seconds", "Mean cycle", "SimPy's", "SimPy's mean fill rate")
    plant, found = paper_plant(), []
    for name, load in (("`max_load` 0.85", 0.85), ("The deterministic optimum", 1)):
        ours, seconds = timed(powerlot.simulate, plant, plan_at(load))
        theirs, slow = timed(simulate_with_simpy, plant, ours.plan, ours.items["safety_stock"], 20_000)
        slow *= np.mean((100 * theirs.fill_rate.half_width) ** 2) / np.mean(half_widths(ours.items) ** 2)
        found.append((seconds, half_widths(ours.items).max(), slow / seconds))
        cycle, fill = theirs.mean_cycle, f"{theirs.fill_rate.value.mean():.2%}"
        cells = f"{ours.mean_cycle:.0f}", f"{cycle.value:.0f} ± {cycle.half_width:.0f}", fill
        row(name, f"{seconds:.2f}", f"{found[-1][1]:.2f}", f"{slow:.0f}", *cells)
    seconds, widths, ratios = zip(*found, strict=True)
    return [
        ("Most seconds for a plan of ten items", max(seconds), "most", 3),
        ("Its widest interval of a fill rate, ± points", max(widths), "most", 0.3),
        ("SimPy's time over powerlot's, for the same precision", min(ratios), "least", 10),
    ]


def search(_):
    best, seconds = timed(powerlot.simulate, paper_plant())
    header("Search", "Expected cost", "That of the deterministic optimum")
    row("Common cycle", f"{best.cost.total:.2f}", f"{best.baseline.cost.total:.2f}")
    return [("Seconds for the search", seconds, "most", 30)]


def measure_growth(time_limit):
    """A fill rate so high that only the time limit ends the simulation. The variance falls as the runs grow."""
    plant, plan = paper_plant(), plan_at(0.85)
    plant = with_safety_stocks(plant, 50 * plant.items["demand"]).updated({"rules.fill_rate": 0.999999})
    warm_up()
    found = [timed(powerlot.simulate, plant, plan, seed=seed, time_limit=time_limit) for seed in range(3)]
    assert all("time limit" in " ".join(each.warnings) for each, _ in found)
    variance = np.exp(np.mean([2 * np.log(half_widths(each.items, "given_fill_rate")) for each, _ in found]))
    return np.mean([seconds for _, seconds in found]), variance, peak_megabytes()


def growth(_):
    header("Time limit", "Seconds", "± points", "Peak MB")
    found = []
    for limit in (1, 10):
        # In a process of its own, so that the memory is this simulation's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, variance, megabytes = pool.submit(measure_growth, limit).result()
        row(limit, f"{seconds:.2f}", f"{variance**0.5:.4f}", f"{megabytes:.0f}")
        found.append(np.array([seconds * variance, megabytes]))
    per_run, memory = found[1] / found[0]
    return [
        ("Growth in time for ten times the runs", 10 * per_run, "most", 15),
        ("Growth in peak memory", memory, "most", 1.05),
    ]


@numba.njit
def spend(hours, making, state):
    items, lifts, asked, met, held, longest_step, rng = state
    count, stock = int(np.ceil(hours / longest_step)), items[3]
    for item in range(len(stock)):
        demand, scale, rate = items[0, item], items[1, item] / items[0, item], items[2, item] * (item == making)
        for _ in range(count):
            step = hours / count
            wanted, made = rng.gamma(demand * step / scale, scale), rate * step
            for line in range(len(lifts)):
                before = stock[item] + lifts[line, item]
                met[line, item] += min(wanted, max(before + made / 2, 0.0))
                held[line, item] += step * (max(before, 0.0) + max(before + made - wanted, 0.0)) / 2
            asked[item] += wanted
            stock[item] += made - wanted
    return hours


@numba.njit
def long_run(items, setups, starts, levels, cycle, mtbf, mttr, lifts, cycles, rng):
    """The SimPy model's common cycle at 80 steps, compiled. `items` has rows of demand, variance, rate and stock.

    Returns the mean cycle, and the fill rates and mean stocks with each row of `lifts` added to the stocks.
    """
    asked, met, held = np.zeros(len(levels)), np.zeros(lifts.shape), np.zeros(lifts.shape)
    state, hours = (items, lifts, asked, met, held, cycle / 80, rng), 0.0
    for _ in range(cycles):
        now = 0.0
        for item in range(len(levels)):
            now += spend(max(starts[item] - now, 0.0), -1, state)
            left = max(levels[item] - items[3, item], 0.0) / items[2, item]
            now += spend(setups[item], -1, state)
            up = rng.exponential(mtbf)
            while up < left:
                now += spend(up, item, state) + spend(rng.exponential(mttr), -1, state)
                left, up = left - up, rng.exponential(mtbf)
            now += spend(left, item, state)
        hours += now + spend(max(cycle - now, 0.0), -1, state)
    return hours / cycles, met / asked, held / hours


def truth_of(plant, plan, near, cycles):
    """The fill rates as a function of safety stocks close to `near`, the right stocks, the mean cycle and the cost."""
    shop, lifts, machine = Shop(plant, plan, near, 0), np.outer([-0.02, 0.02], near), plant.machine
    items = np.array([(item.demand, item.variance, item.good_rate, item.stock) for item in shop.items]).T.copy()
    steps = np.array([(step.setup_time, step.start, step.level) for step in shop.steps]).T.copy()
    settings = plan.cycle_time, machine.mtbf, machine.mttr
    mean_cycle, fill, held = long_run(items, *steps, *settings, lifts, cycles, np.random.default_rng(0))
    # Over so short a range, the logarithm of the shortage and the mean stock are straight lines.
    (low, high), (short, less_short) = near + lifts, np.log(1 - fill)
    along = (np.log(1 - plant.rules.fill_rate) - short) / (less_short - short)
    table, planned = plant.items, shop.bill.cost
    holding = table["holding_cost"] @ (held[0] + along * (held[1] - held[0]))
    # Only the setups, and what they draw above idle power, are paid by the cycle.
    setup_energy = machine.idle_power * (table["setup_power_factor"] - 1) @ table["setup_time"]
    per_cycle = planned.setup * plan.cycle_time + plant.tariff.energy_price * setup_energy
    total = planned.total - planned.holding + holding + per_cycle * (1 / mean_cycle - 1 / plan.cycle_time)

    def fill_rates(stocks):
        return 1 - np.exp(short + (stocks - low) / (high - low) * (less_short - short))

    return fill_rates, low + along * (high - low), mean_cycle, total


def coverage(arguments):
    header("Plan", "Fill rate", "Given fill rate", "Safety stock", "Mean cycle", "Total cost")
    shares = []
    for name, case in (("Slack", slack), ("Nearly full", nearly_full)):
        plant, plan = case()
        near = powerlot.simulate(plant, plan, seed=arguments.seeds).items["safety_stock"].to_numpy()
        fill_rates, stocks, mean_cycle, total = truth_of(plant, plan, near, arguments.cycles)
        plant, covered = with_safety_stocks(plant, near), []
        for seed in range(arguments.seeds):
            ours = powerlot.simulate(plant, plan, seed=seed)
            items, reached = ours.items, fill_rates(ours.items["safety_stock"])
            by_item = {"fill_rate": reached, "given_fill_rate": fill_rates(near), "safety_stock": stocks}
            cases = [(items[f"{key}_low"], items[f"{key}_high"], truth) for key, truth in by_item.items()]
            cases += [(*ours.intervals["mean_cycle"], mean_cycle), (*ours.intervals["total"], total)]
            covered.append([np.mean((low <= truth) & (truth <= high)) for low, high, truth in cases])
        shares.append(100 * np.mean(covered, axis=0))
        row(name, *(f"{share:.1f}%" for share in shares[-1]))
    return [
        ("Least % of intervals that cover the truth", np.min(shares), "least", 92),
        ("Most % of intervals that cover the truth", np.max(shares), "most", 98),
    ]


class FineShop(Shop):
    """Steps 16 times as fine, beside a tally of what the usual steps would have made of the same demand."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.last, self.met, self.held = self.state(), 0.0, 0.0

    def state(self):
        return self.env.now, *np.array([(item.stock, item.asked) for item in self.items]).T

    def tally(self):
        (then, before, earlier), (now, after, asked) = self.last, self.state()
        self.last, asked = (now, after, asked), asked - earlier
        self.met += np.minimum(asked, np.maximum((before + after + asked) / 2, 0))
        self.held += (now - then) * (np.maximum(before, 0) + np.maximum(after, 0)) / 2

    def customers(self, step):
        while True:
            for _ in range(16):
                yield self.env.timeout(step / 16)
                self.update_stock()
            self.tally()

    def spend(self, *arguments, **options):
        yield from super().spend(*arguments, **options)
        self.tally()


def steps(_):
    """What the SimPy model's 20 steps to a cycle add to its figures."""
    header("Plan", "Most points added to a fill rate", "Most % added to a stock")
    for name, case in (("Slack", slack), ("Nearly full", nearly_full), ("Wheel", wheel)):
        plant, plan = case()
        shop = FineShop(plant, plan, powerlot.simulate(plant, plan).items["safety_stock"], 0)
        shop.env.process(shop.customers(plan.cycle_time / 20))
        shop.env.run(shop.env.process(shop.cycles(2500)))
        asked, met, held = np.array([(item.asked, item.met, item.held) for item in shop.items]).T
        row(name, f"{100 * ((shop.met - met) / asked).max():.3f}", f"{100 * (shop.held / held - 1).max():.3f}")
    return []


def main():
    parts = {part.__name__: part for part in (speed, search, growth, coverage, steps)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; the default is all")
    parser.add_argument("--seeds", type=int, default=400, help="coverage: the simulations of each plan")
    parser.add_argument("--cycles", type=int, default=4_000_000, help="coverage: the length of the run for the truth")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(parts)}")
    warm_up()
    targets = [target for name in arguments.parts or parts for target in parts[name](arguments)]
    print("\n| Measure | Found | Target | |\n|---|---:|---|---|")
    for name, value, side, limit in targets:
        is_met = value <= limit if side == "most" else value >= limit
        row(name, f"{value:.3g}", f"at {side} {limit}", "met" if is_met else "MISSED")


if __name__ == "__main__":
    main()
