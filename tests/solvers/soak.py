"""Holds a solver against the direct method on many random plants: `python -m tests.solvers.soak SOLVER FIRST LAST`."""

import sys
from collections import Counter

import powerlot
from tests.random_plants import random_plant


def outcome(solver, seed):
    try:
        result = powerlot.solve(*random_plant(seed), solver=solver, time_limit=10)
    except powerlot.InputError:
        return "no best plan"
    except powerlot.SolverError:
        return "SOLVER ERROR"
    if any("CONTRADICTION" in warning for warning in result.warnings):
        return "CONTRADICTION"
    return result.status if result.status in ("optimal", "infeasible") else result.status.upper()


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[2]), int(sys.argv[3])):
        counts[found := outcome(sys.argv[1], seed)] += 1
        if found.isupper():
            print(f"seed {seed}: {found}", flush=True)
    print(dict(counts))
    sys.exit(any(map(str.isupper, counts)))
