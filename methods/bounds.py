"""Each formulation's LP bound, side by side."""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from typing import Any

from ..core import Budget, InputError, Instance, Run
from ..core.feasibility import explain_infeasibility
from ..core.plumbing.interrupts import stop_on_interrupt
from ..core.result import Reference, reference_record
from ..models.formulations import FORMULATIONS, build
from .prove import prove
from .running.registry import METHODS
from .running.runner import warm_up

SET_PARTITIONING = "set-partitioning"


@dataclass(frozen=True)
class Bound:
    """One formulation's LP relaxation."""

    formulation: str
    variables: int
    rows: int
    """For ``cuts`` the rows, and for ``set-partitioning`` the variables, that were generated."""
    bound: float | None
    """None if the time ran out, and infinite if even the LP is infeasible."""
    seconds: float
    reference: Reference | None

    @property
    def gap_percent(self) -> float | None:
        """How far the bound lies below the reference."""
        if self.bound is None or self.reference is None:
            return None
        gap = self.reference.gap_percent(self.bound)
        return None if gap is None else round(-gap, 6) + 0.0

    def to_record(self) -> dict[str, Any]:
        return {
            "formulation": self.formulation,
            "variables": self.variables,
            "rows": self.rows,
            "bound": None if self.bound in (None, math.inf) else self.bound,
            "infeasible": self.bound == math.inf,
            "seconds": round(self.seconds, 4),
            "reference": reference_record(self.reference),
            "gap_percent": self.gap_percent,
        }


def bounds(instance: Instance, *, time_limit: float = 30) -> list[Bound]:
    """Solve the LP relaxation of each formulation, from the weakest to the strongest.

    Parameters
    ----------
    time_limit
        Seconds for each formulation, and for finding the optimum if the catalogue lacks it.
    """
    budget = Budget(time_limit)
    most = min(METHODS[name].max_customers for name in FORMULATIONS)
    if instance.customers > most:
        raise InputError(f"bounds takes at most {most} customers, not {instance.customers:,}.")
    if reason := explain_infeasibility(instance):
        raise InputError(f"The instance is infeasible, so there is nothing to bound. {reason}")
    warm_up(METHODS["bcp"])
    warm_up(METHODS["cuts"])
    reference, rows = _best_plan(instance, time_limit), []
    for name in (*FORMULATIONS, SET_PARTITIONING):
        run = Run(instance.anonymous(), budget)
        with stop_on_interrupt(run):
            variables, row_count, bound = _relax(name, run)
        if run.interrupted:
            raise KeyboardInterrupt
        bound = bound and _to_ten_digits(bound)
        rows.append(Bound(name, variables, row_count, bound, run.elapsed, reference))
    return rows


def _to_ten_digits(bound: float) -> float:
    """Round down, once the LP solver's noise is gone: 783.9999999999999 stands for 784."""
    return max(0.0, float(Context(10, ROUND_FLOOR).create_decimal(f"{bound:.13g}")))


def _relax(name: str, run: Run) -> tuple[int, int, float | None]:
    from ..models.bcp.relaxation import set_partitioning_bound
    from ..models.formulations.solver import ModelSolver

    if name == SET_PARTITIONING:
        bound, columns = set_partitioning_bound(run)
        return columns, run.instance.customers + 1, bound
    solver = ModelSolver(build(run.instance, name), run)
    lazy = solver.model.lazy_capacity
    bound = solver.add_cuts_to_relaxation() if lazy else solver.solve_relaxation()
    return solver.size()["variables"], solver.size()["rows"], bound


def _best_plan(instance: Instance, time_limit: float) -> Reference | None:
    from ..instances import find_reference

    if reference := find_reference(instance):
        return reference
    result = prove(instance, time_limit=time_limit)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.cost is None:
        return None
    return Reference(result.cost, "proven" if result.status == "optimal" else "best-found")
