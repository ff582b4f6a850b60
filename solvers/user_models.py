"""Solving a model that the user may have changed. Only the solver's bound counts then, and only inside the box."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pyomo.core as pyo

from powerlot.models.errors import InputError
from powerlot.models.formulation.box import highest_peak, reach
from powerlot.models.formulation.build import origin_of
from powerlot.models.formulation.edits import Edits, find_edits
from powerlot.models.formulation.sol import Claim
from powerlot.models.plan import rates_in_order
from powerlot.models.pricing import Bill
from powerlot.models.problem import LEAST_SHARE, Problem
from powerlot.models.remedies import why_infeasible
from powerlot.models.words import listing, number
from powerlot.solvers.config import SolverConfig
from powerlot.solvers.limits import REACHED
from powerlot.solvers.pyomo_route import Answer
from powerlot.solvers.result import Result
from powerlot.solvers.solving import Solve
from powerlot.solvers.threads import PYOMO_LOCK
from powerlot.solvers.verdict import judge

_WIDEN = "powerlot.build_model(plant, headroom=...) widens that range"


def solve_user_model(model: pyo.ConcreteModel, config: SolverConfig, *, verbose: bool, keep: Path | None) -> Result:
    """Solve a copy of `model`, and load the answer into its variables."""
    problem = origin_of(model).problem
    solve = Solve(problem, config, verbose, keep)
    if config.name == "direct":
        raise InputError("the solver direct does not read a Pyomo model; use another, or powerlot.solve(plant)")
    with PYOMO_LOCK:
        m = model.clone()
        edits = find_edits(m)
    if reason := why_infeasible(problem.plant, problem.variant):
        return solve.result(status="infeasible", reason=reason)
    if edits.dropped_rules:
        names = listing(list(dict.fromkeys(name.partition("[")[0] for name in edits.dropped_rules)))
        solve.remarks.append(
            f"The model's {names} was removed or rewritten, but the variables' bounds and the check of the plan still "
            "follow the plant. To relax a rule, change the plant and build the model again."
        )
    if edits.matter:
        answer = solve.run_backend(m, edits)
        result = _result_for(solve, m, edits, answer)
    else:
        result, answer = solve.with_pyomo(m, edits)
    if answer.bill is not None:
        for variable, value in zip(model.component_data_objects(pyo.Var), answer.values, strict=True):
            variable.set_value(value, skip_validation=True)
    return result


def _result_for(solve: Solve, m: pyo.ConcreteModel, edits: Edits, answer: Answer) -> Result:
    problem, bill = solve.problem, answer.bill
    edges = _edges(m, problem)
    if bill is None and answer.claim is Claim.INFEASIBLE and solve.is_global:
        within = f" with {listing(list(edges.values()))}; {_WIDEN}" if edges else ""
        reason = f"The plant has a plan, but {solve.solver} finds that the changed model has none{within}."
        return solve.result(status="infeasible", reason=reason)
    if bill is None:
        return solve.result(status="unknown", reason=solve.no_plan(answer), solver_bound=answer.bound)

    verdict = judge(answer.objective, None, solve.config.gap, str(solve.solver), answer.bound, answer.objective)
    touched = [edges[name] for name in _touched(m, problem, bill) if name in edges]
    if touched:
        warning = f"The plan is not proved optimal: it lies on the edge of the search, {listing(touched)}; {_WIDEN}."
        verdict = replace(verdict, status="feasible", lower_bound=None, warnings=(warning,))
    elif doubts := [edges[name] for name in _in_reach(m, problem, edits, answer.objective) if name in edges]:
        solve.remarks.append(f"The search and its bound cover only plans with {listing(doubts)}; {_WIDEN}.")
    cost = problem.objective(bill)
    if edits.objective is None and answer.objective > cost * (1 + REACHED):
        solve.remarks.append(
            f"A constraint holds m.peak above what the plan draws, so the objective exceeds its cost of {number(cost)}."
        )
    return solve.judged(bill, answer.objective, verdict, edited=True)


def _edges(m: pyo.ConcreteModel, problem: Problem) -> dict[str, str]:
    """The bounds that powerlot derived for the solver's sake, as opposed to those that the plant's rules give."""
    box, allowed = origin_of(m).box, problem.modes[0]
    edges = {}
    if box.shortest > allowed.shortest:
        edges["shortest"] = f"T >= {number(box.shortest, 4)} h"
    if box.longest < allowed.longest and box.longest == m.T.ub:
        edges["longest"] = f"T <= {number(box.longest, 4)} h"
    if box.most_peak < highest_peak(problem):
        edges["peak"] = f"peak <= {number(box.most_peak, 4)} kW"
    if problem.uncapped.any():
        edges["rate"] = f"rates up to {number(1 / LEAST_SHARE)} times demand (add a max_rate)"
    return edges


def _touched(m: pyo.ConcreteModel, problem: Problem, bill: Bill) -> list[str]:
    box, cycle = origin_of(m).box, bill.plan.cycle_time
    shares = problem.region.demand / rates_in_order(bill.plan, problem.items.names)
    near = 1e-3
    touches = {
        "shortest": cycle <= box.shortest * (1 + near),
        "longest": cycle + (problem.region.step or 0.0) >= box.longest * (1 - near),
        "peak": (bill.peak_power or 0.0) >= box.most_peak * (1 - near),
        "rate": bool((shares[problem.uncapped] <= 2 * LEAST_SHARE).any()),
    }
    return [name for name, touching in touches.items() if touching]


def _in_reach(m: pyo.ConcreteModel, problem: Problem, edits: Edits, objective: float) -> list[str]:
    """The edges beyond which a cheaper plan cannot be ruled out from the plant's own costs."""
    if edits.objective is not None or edits.dropped_rules:
        return ["shortest", "longest", "peak", "rate"]
    box = origin_of(m).box
    shortest, longest, peak = zip(*(reach(problem, mode, objective) for mode in problem.modes), strict=True)
    beyond = {
        "shortest": min(shortest) < box.shortest,
        "longest": max(longest) > box.longest,
        "peak": max(peak) > box.most_peak,
        "rate": True,
    }
    return [name for name, is_beyond in beyond.items() if is_beyond]
