"""One exact method on the closed-road cases: ``python -m support.closed_road_trial NAME CASES``."""

import sys
from fractions import Fraction

from .closed_roads import closed_road_case
from .exact import settle

ONCE_FAILED = {1044}  # CP-SAT's bound had a bit too many.


def faults_of(name, cases):
    """Return a line for each case that a method gets wrong or fails to settle."""
    seeds = sorted(ONCE_FAILED.union(range(cases)))
    faults = ((seed, _fault(name, closed_road_case(seed))) for seed in seeds)
    return [f"seed {seed}: {fault}" for seed, fault in faults if fault]


def _fault(name, case):
    try:
        run = settle(name, case.instance, case.start, seconds=20)
        status = run.status
    except Exception as error:
        return repr(error)
    if case.optimum is None:
        return None if status == "infeasible" else f"{status}, but there is no plan"
    if run.lower_bound is not None and Fraction(run.lower_bound) > case.optimum:
        return f"the bound {run.lower_bound!r} exceeds the optimum {float(case.optimum)!r}"
    if run.best is None or (case.needs_no_wall and status != "optimal"):
        return f"{status} with bound {run.lower_bound}, but the optimum is {float(case.optimum)}"
    return None


if __name__ == "__main__":
    sys.exit("\n".join(faults_of(sys.argv[1], int(sys.argv[2]))) or 0)
