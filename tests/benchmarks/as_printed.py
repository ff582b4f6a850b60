"""The model as the paper prints it, for SCIP and for SLSQP, which stands in for fmincon.

Each function returns the cycle, the rates and a global bound or None.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

LONGEST_CYCLE = 10_000  # the paper has no upper bound, but a global solver needs one
COLUMNS = ("demand", "holding_cost", "setup_cost", "setup_time", "setup_power_factor", "unit_energy")


def data_of(plant):
    items, machine, tariff = plant.items, plant.machine, plant.tariff
    lowest = np.fmax(items["demand"], items["min_rate"]).to_numpy()
    highest = np.fmin((machine.power_limit - machine.idle_power) / items["unit_energy"], items["max_rate"]).to_numpy()
    constants = (
        machine.idle_power,
        machine.restart_factor,
        machine.restart_time,
        tariff.energy_price,
        tariff.peak_price,
    )
    return [items[name].to_numpy() for name in COLUMNS], constants, lowest, highest, items["rate"].to_numpy()


def slsqp(plant, seconds):
    """Eqs. 2 to 12 with finite differences, from today's rates. Variables are scaled by their start, which it needs."""
    from scipy.optimize import minimize

    (r, h, A, s, f, v), (W, g, restart, e, ep), lowest, highest, today = data_of(plant)
    start = np.concatenate([[400.0], today])

    def spare(scaled):
        T, p = scaled[0] * start[0], scaled[1:] * today
        return T - s.sum() - (r / p).sum() * T

    def cost(scaled):
        T, p, x = scaled[0] * start[0], scaled[1:] * today, spare(scaled)
        peak = (W + v * p).max()
        z = x < g * restart + max(g * W - peak, 0) * ep * T / (e * W)
        energy = ((W + v * p) * r / p).sum() + (f @ s + (x if z else g * restart)) * W / T
        return A.sum() / T + (h * r * (1 - r / p)).sum() * T / 2 + e * energy + ep * max(peak, (1 - z) * g * W)

    deadline = time.monotonic() + seconds

    def stop_in_time(intermediate_result):
        if time.monotonic() > deadline:
            raise StopIteration

    bounds = list(zip(np.append(1, lowest) / start, np.append(LONGEST_CYCLE, highest) / start, strict=True))
    found = minimize(
        cost,
        np.ones(len(start)),
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": spare},
        callback=stop_in_time,
        options={"maxiter": 1000},
    )
    return found.x[0] * start[0], found.x[1:] * today, None


def scip(plant, seconds):
    """Eqs. 3 to 12 with a binary z and a peak variable, and nothing else to help."""
    import pyomo.environ as pyo
    import pyscipopt
    from pyomo.repn.plugins.nl_writer import NLWriter

    columns, (W, g, restart, e, ep), lowest, highest, today = data_of(plant)
    r, h, A, s, f, v = (column.tolist() for column in columns)
    items = range(len(r))
    m = pyo.ConcreteModel()
    m.T = pyo.Var(bounds=(1, LONGEST_CYCLE), initialize=400)
    m.p = pyo.Var(items, bounds=lambda m, i: (lowest[i], highest[i]), initialize=lambda m, i: today[i])
    m.z = pyo.Var(domain=pyo.Binary, initialize=1)
    m.peak = pyo.Var(bounds=(W, plant.machine.power_limit), initialize=plant.machine.power_limit)
    x = m.T - sum(s) - sum(r[i] / m.p[i] * m.T for i in items)
    m.fits = pyo.Constraint(expr=x >= (1 - m.z) * restart)
    m.runs = pyo.Constraint(items, rule=lambda m, i: m.peak >= W + v[i] * m.p[i])
    m.restart = pyo.Constraint(expr=m.peak >= (1 - m.z) * g * W)
    per_item = sum(
        A[i] / m.T
        + h[i] / 2 * r[i] * (1 - r[i] / m.p[i]) * m.T
        + e * ((W + v[i] * m.p[i]) * r[i] / m.p[i] + f[i] * s[i] / m.T * W)
        for i in items
    )
    m.cost = pyo.Objective(expr=per_item + (m.z * x + (1 - m.z) * g * restart) * W * e / m.T + ep * m.peak)

    solver = pyscipopt.Model()
    solver.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "model.nl").open("w") as file:
            order = NLWriter().write(m, file, linear_presolve=False).variables
        solver.readProblem(file.name)
    solver.setParams({"limits/time": seconds, "limits/gap": 1e-6})
    solver.optimize()
    values = {variable.name[1:]: solver.getVal(variable) for variable in solver.getVars()}
    for place, variable in enumerate(order):
        variable.set_value(values[str(place)], skip_validation=True)
    return m.T.value, np.array([m.p[i].value for i in items]), solver.getDualbound()
