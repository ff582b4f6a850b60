"""Solving a model that the user may have changed. Only the solver's bound counts then, and only inside the box."""

from __future__ import annotations

from dataclasses import replace

import pyomo.core as pyo

from powerlot.models.errors import InputError
from powerlot.models.formulation.box import highest_peak, reach
from powerlot.models.formulation.build import origin_of
from powerlot.models.formulation.edits import Edits, find_edits, widen
from powerlot.models.formulation.sol import Claim
from powerlot.models.plan import rates_in_order
from powerlot.models.pricing import Bill
from powerlot.models.problem import LEAST_SHARE, Problem
from powerlot.models.remedies import why_infeasible
from powerlot.models.words import listing, number
from powerlot.solvers.attempt import Attempt
from powerlot.solvers.backends import BACKENDS
from powerlot.solvers.limits import REACHED
from powerlot.solvers.pyomo_route import Answer
from powerlot.solvers.pyomo_solving import Outcome, run_backend, solve_unchanged, why_no_plan, with_chosen_solver
from powerlot.solvers.result import Result
from powerlot.solvers.threads import PYOMO_LOCK
from powerlot.solvers.verdict import judge

_WIDER = 1e4  # how much further a second search reaches, if the first ends on an edge or finds nothing
_WIDEN = "powerlot.build_model(plant, headroom=...) widens that range"


def solve_user_model(model: pyo.ConcreteModel, attempt: Attempt) -> Result:
    """Solve a copy of `model`, and load the answer into its variables."""
    if attempt.config.name == "direct":
        raise InputError("the solver direct does not read a Pyomo model; use another, or powerlot.solve(plant)")
    if reason := why_infeasible(attempt.problem.plant, attempt.problem.variant):
        return attempt.result(status="infeasible", reason=reason)
    result, answer = with_chosen_solver(attempt, lambda chosen: _solve_copy(model, chosen))
    if answer.bill is not None:
        for variable, value in zip(model.component_data_objects(pyo.Var), answer.values, strict=True):
            variable.set_value(value, skip_validation=True)
    return result


def _solve_copy(model: pyo.ConcreteModel, attempt: Attempt, *, is_wider: bool = False) -> Outcome:
    with PYOMO_LOCK:
        m = model.clone()
        if is_wider:
            widen(m, _WIDER)
        edits = find_edits(m)
    if not edits.matter:
        return solve_unchanged(attempt, m, edits)
    answer = run_backend(attempt, m, edits)
    edges = _edges(m, attempt.problem).keys() - {"rate"}
    at_edge = answer.claim is Claim.INFEASIBLE or (
        answer.bill and edges & set(_touched(m, attempt.problem, answer.bill))
    )
    if edges and at_edge and not is_wider:
        return _solve_copy(model, attempt, is_wider=True)
    if edits.dropped_rules:
        names = listing(list(dict.fromkeys(name.partition("[")[0] for name in edits.dropped_rules)))
        attempt = attempt.remarking(
            f"The model's {names} was removed or rewritten, but the variables' bounds and the check of the plan still "
            "follow the plant. To relax a rule, change the plant and build the model again."
        )
    return Outcome(_result_for(attempt, m, edits, answer), answer)


def _result_for(attempt: Attempt, m: pyo.ConcreteModel, edits: Edits, answer: Answer) -> Result:
    problem, bill = attempt.problem, answer.bill
    edges = _edges(m, problem)
    if bill is None and answer.claim is Claim.INFEASIBLE and BACKENDS[str(attempt.solver)].is_global:
        within = f" with {listing(list(edges.values()))}; {_WIDEN}" if edges else ""
        reason = f"The plant has a plan, but {attempt.solver} finds that the changed model has none{within}."
        return attempt.result(status="infeasible", reason=reason)
    if bill is None:
        return attempt.result(status="unknown", reason=why_no_plan(attempt, answer), solver_bound=answer.bound)

    verdict = judge(answer.objective, None, attempt.config.gap, str(attempt.solver), answer.bound, answer.objective)
    touched = [edges[name] for name in _touched(m, problem, bill) if name in edges]
    if touched:
        warning = f"The plan is not proved optimal: it lies on the edge of the search, {listing(touched)}; {_WIDEN}."
        verdict = replace(verdict, status="feasible", lower_bound=None, warnings=(warning,))
    elif doubts := [edges[name] for name in _in_reach(m, problem, edits, answer.objective) if name in edges]:
        attempt = attempt.remarking(f"The search and its bound cover only plans with {listing(doubts)}; {_WIDEN}.")
    cost = problem.objective(bill)
    if edits.objective is None and answer.objective > cost * (1 + REACHED):
        attempt = attempt.remarking(
            f"A constraint holds m.peak above what the plan draws, so the objective exceeds its cost of {number(cost)}."
        )
    return attempt.judged(bill, answer.objective, verdict, edited=True)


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
