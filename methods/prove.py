"""Proofs: a heuristic finds the upper bound, and an exact method closes the gap."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..core import Budget, InputError, Instance, Progress, Result, Run, Status, check
from ..core.result import Reference
from ..models.simple_bounds import simple_bound
from .running.method import Method
from .running.registry import METHODS, find_method
from .running.runner import run_method
from .running.upper_bounds import HEURISTIC, UpperBounds

DEFAULT_SECONDS = 300.0
BCP_OR_CUTS = dataclasses.replace(METHODS["bcp"], module="methods.running.default_prover")


def prove(
    instance: Instance,
    method: str | None = None,
    *,
    time_limit: float | None = None,
    solution: Iterable[Iterable[int]] | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find an optimal plan and prove it, or else return the best plan with a valid lower bound.

    Parameters
    ----------
    method
        An exact method. By default ``bcp``, or ``cuts`` where routes are long.
    time_limit
        Seconds, 300 by default, the search for an upper bound included.
    solution
        A feasible plan to beat. It is optimal if the result is, at the same cost.
    settings
        Settings of the exact method.
    on_progress
        Called several times a second with the time, best cost and bound so far.
    """
    if solution is not None:
        verdict = check(instance, solution)
        if not verdict.feasible:
            raise InputError(f"The plan is not feasible. {' '.join(verdict.faults)}")
        solution = verdict.routes
    chosen = BCP_OR_CUTS if method is None else find_method(method)
    if chosen.kind != "exact":
        exact = ", ".join(name for name, other in METHODS.items() if other.kind == "exact")
        raise InputError(f"{chosen.name} is a heuristic and proves nothing. Choose from {exact}.")
    budget = Budget(DEFAULT_SECONDS if time_limit is None else time_limit)
    result = prove_with(
        chosen, instance, budget, seed, settings=settings, start=solution, on_progress=on_progress
    )
    used = result.details.pop("method", result.method)
    settings = result.settings if used == result.method else {}
    return with_reference(dataclasses.replace(result, method=used, settings=settings))


def prove_with(
    method: Method, instance: Instance, budget: Budget, seed: int = 0, **options: Any
) -> Result:
    """Run an exact method with a heuristic at its side, both within the one budget."""

    def prepare(run: Run) -> None:
        run.raise_bound(simple_bound(run.instance))
        upper_bounds = UpperBounds(run)
        upper_bounds.search_first()
        run.seek_better_plan = upper_bounds.search_again

    return run_method(method, instance, budget, seed, assistant=(HEURISTIC, prepare), **options)


def with_reference(result: Result) -> Result:
    """Attach the catalogue's value, or else what the run itself has proven."""
    from ..instances import find_reference

    reference = find_reference(result.instance)
    proven_here = result.status is Status.OPTIMAL and result.cost is not None
    if proven_here and (reference is None or reference.kind == "best-known"):
        reference = Reference(result.cost or 0, "proven")
    elif reference is None and result.lower_bound:
        reference = Reference(result.lower_bound, "lower-bound")
    return dataclasses.replace(result, reference=reference)
