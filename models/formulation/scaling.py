"""Scaling for the solvers, whose tolerances are absolute: the answer must not depend on the units of the input."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo

from powerlot.models.formulation.build import origin_of
from powerlot.models.formulation.sizes import typical_size
from powerlot.models.power import billed_peak

# An objective in this range goes to the solver as it is, so that its log shows real costs.
_PLAIN_OBJECTIVE = (10.0, 1e4)


def add_scaling(m: pyo.ConcreteModel, added: Iterable[Any] = ()) -> None:
    """Bring powerlot's variables and constraints near 1, and any small ones among the `added` constraints.

    The user's own scaling factors stay.
    """
    origin = origin_of(m)
    problem, start = origin.problem, origin.starts[0]
    cycle, peak = start.plan.cycle_time, start.peak_power or 1.0
    above_idle = (peak - problem.idle_power) or 1.0
    billed = billed_peak(problem.plant, peak)
    sizes = {
        "T whole_steps min_cycle max_cycle min_lot max_lot shelf_life": cycle,
        "y restarts link_restarts": 1 / cycle,
        "Q link_stock": float(problem.stock_cost.sum()) or 1.0,
        "peak production_peak restart_peak setup_peak power_limit": min(peak, above_idle),
        "billed_peak site_peak min_billed_peak": billed,
        # Unscaled, the errors allowed in thousands of small shares would add up to a real overrun.
        "u peak_cut": min(1.0, 10 / len(problem.items)),
        "q peak_reciprocal": 1 / above_idle,
    }
    if m.component("scaling_factor") is None:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)

    def scale(component: pyo.Component, size: float) -> None:
        if component.ctype is pyo.Var and not component.is_continuous():
            return  # it is the scaled variable that would be whole
        if component not in m.scaling_factor and component.parent_component() not in m.scaling_factor:
            m.scaling_factor[component] = 10.0 ** -math.floor(math.log10(size))

    for constraint in added:
        terms = typical_size(constraint.body)
        side = min((abs(bound) for bound in (constraint.lb, constraint.ub) if bound), default=terms)
        scale(constraint, min(max(min(terms, side), 1e-4 * terms, 1e-15), 1.0) if terms > 0 else 1.0)
    for names, size in sizes.items():
        for component in filter(lambda found: found is not None, map(m.component, names.split())):
            if component.ctype in (pyo.Var, pyo.Constraint):
                for part in component.values():
                    scale(part, size)
    for component in map(m.component, ("p", "link_rate", "min_rate", "max_rate", "todays_rate")):
        for name, part in component.items() if component is not None else ():
            if name in start.plan.rates:
                scale(part, start.plan.rates[name])
    objective = next(m.component_data_objects(pyo.Objective, active=True))
    # A user's term may start far above where it ends, so the plant's own cost counts unless that term dwarfs it.
    terms = typical_size(objective.expr)
    size = max(min(problem.objective(start), terms), 1e-6 * terms) if terms > 0 else problem.objective(start)
    if size and not _PLAIN_OBJECTIVE[0] <= size < _PLAIN_OBJECTIVE[1]:
        scale(objective, size / _PLAIN_OBJECTIVE[0])


def unit_of(m: pyo.ConcreteModel, component: pyo.Component) -> float:
    """The amount of `component` that the solver sees as 1."""
    factors = m.component("scaling_factor")
    return 1.0 if factors is None else 1 / abs(factors.get(component, 1.0))
