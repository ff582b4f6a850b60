"""What the report says of breakdowns and uneven demand."""

from __future__ import annotations

import math
from typing import Any

from powerlot.html_report.pictures import simulation_pictures
from powerlot.models.plan import Plan
from powerlot.models.plant.plant import sources_of_chance
from powerlot.simulation_api import simulate
from powerlot.solvers.result import Result
from powerlot.solvers.simulation.result import Simulation
from powerlot.views import result_text, wheel_text
from powerlot.views import simulation_text as text


def simulation_for(result: Result, time_limit: float | None, seed: int = 0) -> Simulation | None:
    """The search, if anything is random. It moves the rates, so a model that keeps today's has its own plan run."""
    if result.bill is None or not sources_of_chance(result.plant):
        return None
    return simulate(result.plant, None if result.model == "power" else result, seed=seed, time_limit=time_limit)


def is_alike(first: Plan, second: Plan | None) -> bool:
    """Whether two plans differ by no more than two solvers' answers do."""
    if second is None or first.runs or second.runs:
        return first == second
    pairs = [(first.cycle_time, second.cycle_time), *((rate, second.rates[name]) for name, rate in first.rates.items())]
    return first.idle == second.idle and all(math.isclose(*pair, rel_tol=1e-4) for pair in pairs)


def simulation_section(simulation: Simulation, shown: Result, most: int) -> dict[str, Any]:
    """The values for simulation.html. `shown` is the plan that the page is about, and `most` the rows of a table."""
    is_simulated, bill = simulation.status != "infeasible", simulation.bill
    is_other = bill is not None and not is_alike(bill.plan, shown.plan)
    runs = bill and bill.plan.runs
    return {
        "violations": simulation.violations[:most],
        "facts": text.facts(simulation),
        "baseline": text.baseline_rows(simulation),
        "costs": text.cost_rows(simulation),
        "stocks": text.item_rows(simulation, most),
        "notes": text.item_notes(simulation),
        "run_sheet": bill and is_other and (wheel_text.item_rows if runs else result_text.run_sheet_rows)(bill, most),
        "runs": bill and is_other and runs and wheel_text.run_rows(bill, most),
        "pictures": simulation_pictures(simulation) if is_simulated else [],
    }
