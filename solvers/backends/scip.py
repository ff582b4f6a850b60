"""SCIP, through the PySCIPOpt wheel."""

from __future__ import annotations

import re
from pathlib import Path

from powerlot.solvers.backends.base import Backend, Program, Request, package_program, script_command
from powerlot.solvers.config import SolverConfig


class Scip(Backend):
    """The global solver that pip alone provides."""

    name = "scip"
    is_global = True
    takes_integers = True
    how_to_get = "run `pip install pyscipopt`"

    def locate(self, config: SolverConfig) -> Program | None:
        return package_program("pyscipopt", "run_packaged.py")

    def command(self, program: Program, folder: Path, request: Request) -> list[str]:
        options = {
            "limits/time": request.seconds,
            "limits/gap": request.gap,
            # At the default of 1e-6 the errors add up to more than the usual gap.
            "numerics/feastol": 1e-8,
            # Tightening the few nonconvex variables at every node cuts the search from thousands of nodes to tens.
            "propagating/obbt/freq": 1,
            "propagating/obbt/createbilinineqs": False,
            # Presolving would replace Q by its sum over the items, and so make one product per item again.
            "presolving/donotmultaggr": True,
        }
        return script_command(program, folder, self.name, {**options, **request.options})

    def bound(self, log: str, finished_at: float | None, request: Request) -> float | None:
        found = re.findall(r"^Exact dual bound: (\S+)$", log, re.MULTILINE)
        return float(found[-1]) if found else None
