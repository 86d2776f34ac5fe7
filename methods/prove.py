"""Proofs: a heuristic finds the upper bound, and an exact method closes the gap."""

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from ..core import Budget, InputError, Instance, Progress, Result, Run, Status, check
from ..core.plumbing.files import Output, ensure_writable
from ..core.plumbing.processes import default_threads
from ..core.result import Reference
from ..models.formulations import FORMULATIONS, WITH_RULES
from ..models.simple_bounds import simple_bound
from .running.method import Method
from .running.registry import METHODS, find_method
from .running.runner import run_method
from .running.uncompiled import is_tiny, work_meanwhile
from .running.upper_bounds import HEURISTIC, UpperBounds

log = logging.getLogger("routegap")

DEFAULT_SECONDS = 300.0
MOST_THREADS = 256
TREE_SEARCHES = ("bcp", "cuts")
"""The methods that write certificates and use threads."""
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
    certificate: str | os.PathLike[str] | None = None,
    threads: int | None = None,
) -> Result:
    """Find an optimal plan and prove it, or else return the best plan with a valid lower bound.

    The proofs of ``bcp`` and ``cuts`` are checked as by `verify`, outside the time limit. The
    result's ``checked`` says so, and a proof that the checker refuses is an ``error``.

    Parameters
    ----------
    method
        An exact method. By default ``bcp``, ``cuts`` where routes are long, or ``dp`` for a few
        customers.
    time_limit
        Seconds, 300 by default, the search for an upper bound included.
    solution
        A feasible plan to beat. It is optimal if the result is ``optimal`` and costs the same.
    settings
        Settings of the exact method.
    on_progress
        Called several times a second with the time, best cost and bound so far.
    certificate
        A file for a proof that `verify` checks, gzipped if its name ends in ``.gz``. After a
        time-out or Ctrl-C it holds the bound reached. Should writing fail after the run, the
        result is still returned, with the cause in ``details["certificate_error"]``.
    threads
        For ``bcp`` and ``cuts``. By default one for each core that this process may use, up to 8.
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
    any_method = method is None and certificate is None and not settings
    threads, asked = threads_for(chosen, threads), threads
    options: dict[str, Any] = {"start": solution, "on_progress": on_progress}
    if any_method and asked in (None, 1) and is_tiny(instance, budget):
        result = run_method(METHODS["dp"], instance, budget, seed, **options)
    else:
        result = prove_with(
            chosen,
            instance,
            budget,
            seed,
            settings=settings,
            threads=threads,
            certificate=None if certificate is None else _certificate_path(chosen, certificate),
            verify=_verify if chosen.name in TREE_SEARCHES else None,
            meanwhile=partial(work_meanwhile, may_prove=any_method),
            **options,
        )
    result.details["threads"] = threads if result.method == chosen.name else 1
    if "certificate_error" in result.details:
        log.warning(result.details["certificate_error"])
    used = result.details.pop("method", result.method)
    settings = result.settings if used == result.method else {}
    return with_reference(dataclasses.replace(result, method=used, settings=settings))


def _verify(instance: Instance, text: str) -> object:
    from .verify import verify_text

    return verify_text(instance, text)


def threads_for(method: Method, asked: int | None) -> int:
    if asked is None:
        asked = default_threads()
    if not isinstance(asked, Integral) or not 1 <= asked <= MOST_THREADS:
        raise InputError(f"Threads must be a whole number from 1 to {MOST_THREADS}, not {asked!r}.")
    return int(asked) if method.threaded else 1


def _certificate_path(method: Method, certificate: str | os.PathLike[str]) -> Path:
    if method.name not in TREE_SEARCHES:
        raise InputError(
            f"{method.name} writes no certificate. Choose {' or '.join(TREE_SEARCHES)}, "
            "or name no method."
        )
    path = Path(certificate).expanduser()
    ensure_writable(path, Output.CERTIFICATE)
    return path


def prove_with(
    method: Method,
    instance: Instance,
    budget: Budget,
    seed: int = 0,
    any_plan: bool = False,
    **options: Any,
) -> Result:
    """Run an exact method, with a primal heuristic for its upper bounds, within one budget."""

    def prepare(run: Run) -> None:
        run.any_plan = any_plan
        # No certificate holds this bound, and a formulation is to show its own.
        if options.get("certificate") is None and method.name not in (*FORMULATIONS, WITH_RULES):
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
