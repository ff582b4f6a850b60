"""From a plant to a result: check, solve by one route, and judge the plan by the independent bound."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from powerlot.models.errors import SolverError
from powerlot.models.formulation.sol import Claim
from powerlot.models.pricing import Bill
from powerlot.models.problem import Problem
from powerlot.models.remedies import why_infeasible
from powerlot.models.words import number
from powerlot.solvers.config import SolverConfig
from powerlot.solvers.direct.solver import solve_directly
from powerlot.solvers.result import Result
from powerlot.solvers.threads import PYOMO_LOCK
from powerlot.solvers.verdict import Verdict, judge

if TYPE_CHECKING:
    from powerlot.models.formulation.edits import Edits
    from powerlot.solvers.pyomo_route import Answer

# Above this many items `auto` leaves the Pyomo route, which then takes seconds: see docs/benchmark.md.
MOST_ITEMS_FOR_PYOMO = 500
# A model that nobody extends needs no room beyond its derived bounds, other than to keep the optimum off them.
_OWN_HEADROOM = 2.0


@dataclass
class Solve:
    """One solve: its settings, its clock, and what it has to say."""

    problem: Problem
    config: SolverConfig
    verbose: bool = False
    keep: Path | None = None
    started: float = field(default_factory=time.monotonic)
    solver: str | None = None
    is_global: bool = True
    remarks: list[str] = field(default_factory=list)

    def plant_as_given(self) -> Result:
        """Solve the plant with the solver that the config names."""
        problem, config = self.problem, self.config
        if reason := why_infeasible(problem.plant, problem.variant):
            return self.result(status="infeasible", reason=reason)
        if config.name == "direct" or (config.name == "auto" and len(problem.items) > MOST_ITEMS_FOR_PYOMO):
            self.solver = "direct"
            bill, optimum = solve_directly(problem, config.gap, self.started + config.time_limit)
            cost = problem.objective(bill)
            return self.judged(bill, cost, judge(cost, optimum.bound, config.gap, "direct", optimum.bound, cost))
        return self.with_pyomo()[0]

    def with_pyomo(self, m: Any = None, edits: Edits | None = None) -> tuple[Result, Answer]:
        """Solve a feasible plant's unchanged model. The direct method only judges: the solver sees nothing of it."""
        best, optimum = solve_directly(self.problem, self.config.gap)
        cheapest = self.problem.objective(best)
        answer = self.run_backend(m, edits)
        if answer.bill is not None:
            verdict = judge(answer.objective, optimum.bound, self.config.gap, str(self.solver), answer.bound, cheapest)
            if verdict.status != "optimal" and answer.claim is not Claim.SOLVED:
                self.remarks.append(f'{self.solver} stopped early, saying "{answer.message}".')
            return self.judged(answer.bill, answer.objective, verdict), answer
        if answer.claim is Claim.INFEASIBLE and self.is_global:
            raise SolverError(
                f"CONTRADICTION: {self.solver} claims that no plan is feasible, but a checked plan costs "
                f"{number(cheapest)} per hour; --solver direct gives it.{answer.log_tail}"
            )
        if answer.claim is Claim.INFEASIBLE:
            self.remarks.append(f"CONTRADICTION: {self.solver} calls the plant infeasible, but it has a checked plan.")
        reason = f"{self.no_plan(answer)} The plant has one: --solver direct finds it."
        return self.result(
            status="unknown", reason=reason, lower_bound=optimum.bound, solver_bound=answer.bound
        ), answer

    def run_backend(self, m: Any = None, edits: Edits | None = None) -> Answer:
        """Run the configured back end on `m`, or on a fresh model. Pyomo is first imported here."""
        with PYOMO_LOCK:  # Pyomo's modules import each other in circles, which two threads must not do at once
            from powerlot.models.formulation.build import build
            from powerlot.models.formulation.edits import Edits
            from powerlot.solvers.availability import choose_solver
            from powerlot.solvers.pyomo_route import PyomoRoute
            from powerlot.solvers.runner import Runner

        backend, program, warnings = choose_solver(self.config)
        self.solver, self.is_global = backend.name, backend.is_global
        self.remarks += warnings
        runner = Runner(backend, program, self.verbose, self.keep)
        with PYOMO_LOCK:
            m = build(self.problem, _OWN_HEADROOM) if m is None else m
            return PyomoRoute(m, edits or Edits(), runner, self.config, self.started + self.config.time_limit).solve()

    def no_plan(self, answer: Answer) -> str:
        """Why a run that claims nothing global has no plan."""
        remedy = " Raise solver.time_limit." if answer.claim is Claim.STOPPED else ""
        return f'{self.solver} stopped without a plan, saying "{answer.message}".{remedy}'

    def judged(self, bill: Bill, objective: float, verdict: Verdict, *, edited: bool = False) -> Result:
        """The result for a plan."""
        self.remarks += verdict.warnings
        return self.result(
            status=verdict.status,
            objective=objective,
            lower_bound=verdict.lower_bound,
            solver_bound=verdict.solver_bound,
            bill=bill,
            _edited=edited,
        )

    def result(self, **fields: Any) -> Result:
        """A result with what every outcome has in common."""
        return Result(
            plant=self.problem.plant,
            model=self.problem.variant.name,
            solver=self.solver,
            runtime=time.monotonic() - self.started,
            _remarks=tuple(self.remarks),
            **fields,
        )
