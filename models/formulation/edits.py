"""What a user has changed in a model, found by comparing it with a fresh build."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from powerlot.models.errors import InputError
from powerlot.models.formulation.build import build, origin_of
from powerlot.models.formulation.links import CUTS, restarts_link
from powerlot.models.formulation.rules import RATE_RULES
from powerlot.models.formulation.usable import check_terms, only_objective
from powerlot.models.region import Region, fastest_within


@dataclass(frozen=True)
class Edits:
    """The differences from the model as built."""

    constraints: list[Any] = field(default_factory=list)  # added or rewritten
    variables: list[Any] = field(default_factory=list)  # powerlot's own, but fixed or given other bounds
    dropped: list[str] = field(default_factory=list)  # powerlot's constraints that are gone or rewritten
    objective: Any = None  # the active objective, if it is not powerlot's

    @property
    def matter(self) -> bool:
        """Whether the model's optimum may differ from the plant's."""
        return bool(self.constraints or self.variables or self.dropped_rules or self.objective is not None)

    @property
    def parts(self) -> list[Any]:
        """The user's constraints and objective."""
        return [*self.constraints, *([] if self.objective is None else [self.objective])]

    @cached_property
    def mentioned(self) -> list[Any]:
        """The variables in those."""
        return [variable for part in self.parts for variable in identify_variables(part.expr)]

    @property
    def dropped_rules(self) -> list[str]:
        """The dropped constraints, apart from the cuts, which no plan needs."""
        return [name for name in self.dropped if not name.startswith(CUTS)]


def find_edits(m: pyo.ConcreteModel) -> Edits:
    """Compare `m` with a fresh build of its plant."""
    origin = origin_of(m)
    objective = only_objective(m)
    fresh = build(origin.problem, origin.headroom)
    variables = []
    for component in fresh.component_objects(pyo.Var):
        mine = m.component(component.name)
        if mine is None or mine.ctype is not pyo.Var or list(mine) != list(component):
            raise InputError(
                f"m.{component.name} was removed or replaced; constrain or fix powerlot's variables instead"
            )
        variables += [mine[i] for i in component if _declaration(mine[i]) != _declaration(component[i])]
    ours = {constraint.name: str(constraint.expr) for constraint in fresh.component_data_objects(pyo.Constraint)}
    constraints = []
    for constraint in m.component_data_objects(pyo.Constraint, active=True):
        if ours.get(constraint.name) == str(constraint.expr):
            del ours[constraint.name]
        else:
            constraints.append(constraint)
    edits = Edits(
        constraints, variables, list(ours), objective if str(objective.expr) != str(fresh.objective.expr) else None
    )
    check_terms(m, edits.parts, variables)
    return edits


def widen(m: pyo.ConcreteModel, factor: float) -> None:
    """Multiply the model's headroom. A bound or a constraint that the user has changed stays as it is."""
    origin = origin_of(m)
    old, new = (build(origin.problem, origin.headroom * each) for each in (1.0, factor))
    for component in old.component_objects(pyo.Var):
        for index, before in component.items():
            mine, after = m.component(component.name)[index], new.component(component.name)[index]
            if mine.lb == before.lb:
                mine.setlb(after.lb)
            if mine.ub == before.ub:
                mine.setub(after.ub)
    link = m.component("link_restarts")
    if link is not None and str(link.expr) == str(old.link_restarts.expr):
        link.set_value(restarts_link(m, origin_of(new).box))
    m._powerlot = origin_of(new)


def eliminate_rates(m: pyo.ConcreteModel, edits: Edits) -> frozenset[str]:
    """Switch off the constraints on each p that the user's edits do not touch, and return those items.

    The bounds on u and the cuts imply them all, and p = r / u afterwards. This leaves three nonlinear terms,
    however many items there are.
    """
    if edits.dropped:
        return frozenset()
    touched = {id(variable) for variable in edits.mentioned}
    edited = {id(variable) for variable in edits.variables}
    items = frozenset(i for i in m.I if id(m.p[i]) not in touched and not edited & {id(m.p[i]), id(m.u[i])})
    added = {id(constraint) for constraint in edits.constraints}
    for component in map(m.component, ("link_rate", *RATE_RULES)):
        for item, constraint in component.items() if component is not None else ():
            if item in items and id(constraint) not in added:
                constraint.deactivate()
    return items


def narrowed_region(m: pyo.ConcreteModel, edits: Edits) -> Region:
    """The plant's region, cut down by each edit that simply bounds T, a rate or the peak. Repairs stay inside it.

    One of those that the user has made an integer is held at its present value.
    """
    problem = origin_of(m).problem
    region, rows = problem.region, {name: row for row, name in enumerate(problem.items.names)}
    slowest, fastest, floor, ceiling = region.slowest.copy(), region.fastest.copy(), region.floor, region.ceiling
    bounds = [(variable, *_range_of(variable)) for variable in edits.variables]
    bounds += filter(None, map(_as_bound, edits.constraints))
    for variable, low, high in bounds:
        if variable is m.T:
            floor, ceiling = max(floor, low), min(ceiling, high)
        elif variable is m.peak and problem.item_power.any():
            fastest = fastest.clip(max=fastest_within(problem.plant, high))
        elif variable.parent_component() is m.p:
            row = rows[variable.index()]
            slowest[row], fastest[row] = max(slowest[row], low), min(fastest[row], high)
    return replace(region, slowest=slowest, fastest=fastest.clip(min=slowest), floor=floor, ceiling=ceiling)


def _declaration(variable: Any) -> tuple[object, ...]:
    return variable.fixed, variable.bounds, variable.is_continuous(), variable.is_integer()


def _range_of(variable: Any) -> tuple[float, float]:
    return (variable.value, variable.value) if variable.fixed or variable.is_integer() else _filled(*variable.bounds)


def _filled(low: float | None, high: float | None) -> tuple[float, float]:
    return -float("inf") if low is None else low, float("inf") if high is None else high


def _as_bound(constraint: Any) -> tuple[Any, float, float] | None:
    body = generate_standard_repn(constraint.body, quadratic=False)
    if not body.is_linear() or len(body.linear_vars) != 1:
        return None
    low, high = sorted((end - body.constant) / body.linear_coefs[0] for end in _filled(constraint.lb, constraint.ub))
    return body.linear_vars[0], low, high
