"""Running one method, by name, on one instance."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from ..core import Budget, InputError, Instance, Progress, Result
from .bounds import best_plan
from .outside import find_outside, is_outside
from .outside.formulation import OWN_BOUND, held_against
from .outside.logs import PRINTED, CannotStart, with_log
from .prove import prove_with, threads_for, with_reference
from .running.registry import find_method
from .running.runner import run_method
from .running.solver import Request

DEFAULT_METHOD = "ruin-recreate"
SECONDS_TO_TEST_A_BOUND = 10.0


def run_named(
    name: str, request: Request, start: Iterable[Iterable[int]] | None = None, threads: int = 1
) -> Result:
    """Run a built-in method. Only ``bcp``, which is built around one, is given an upper bound."""
    instance, budget, seed, settings, on_progress = request
    run = prove_with if name == "bcp" else run_method
    method = find_method(name)
    threads = threads_for(method, threads)
    result = run(
        method,
        instance,
        budget,
        seed,
        settings=settings,
        start=start,
        on_progress=on_progress,
        threads=threads,
    )
    if threads > 1:
        result.details["threads"] = threads
    return result


def run_outside(spec: str | Callable[..., Any], request: Request) -> Result:
    """Run a user's solver once. One that cannot start raises; one that fails gives a result."""
    solver = find_outside(spec)
    return solver.solve(request._replace(settings=solver.choose(request.settings)))


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = DEFAULT_METHOD,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    start: Iterable[Iterable[int]] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int = 1,
) -> Result:
    """Run one method on one instance.

    Ctrl-C returns the best plan so far, with ``interrupted`` set.

    Parameters
    ----------
    method
        A built-in method's name, or a solver of your own: a function, ``"file.py:function"``,
        ``"cmd:..."`` or ``"sol:FOLDER"``. A function may return a model from `formulate`.
    time_limit, iterations
        The budget. With neither, one is chosen to suit the method and the size. The same seed,
        iterations and threads give the same routes.
    settings
        The method's own, such as ``{"tenure": 10}``.
    start
        Routes to begin from, which visit every customer once.
    on_progress
        Called several times a second with the time, best cost and bound so far.
    threads
        For ``ruin-recreate``, ``bcp`` and ``cuts``. The iterations are shared among them.
    """
    request = Request(
        instance, Budget(time_limit, iterations), seed, dict(settings or {}), on_progress
    )
    if isinstance(method, str) and not is_outside(method):
        return with_reference(run_named(method, request, start, threads))
    if start is not None:
        raise InputError("A solver of your own takes no start.")
    if threads != 1:
        raise InputError("A solver of your own takes no threads. Give it a setting instead.")
    try:
        result = run_outside(method, request)
    except CannotStart as error:
        raise InputError(with_log(str(error), error.printed)) from None
    result = _with_bound_tested(result) if result.details.get(OWN_BOUND) else with_reference(result)
    message = with_log(result.message, result.details.pop(PRINTED, ""))
    return dataclasses.replace(result, message=message)


def _with_bound_tested(result: Result) -> Result:
    """Give a user's formulation a reference that owes nothing to it, and test its bound on that."""
    reference = None
    with suppress(KeyboardInterrupt):
        seconds = min(result.budget.seconds or math.inf, SECONDS_TO_TEST_A_BOUND)
        reference = best_plan(result.instance, 0 if result.interrupted else seconds)
    tested = held_against(result, reference.highest if reference else None)
    return dataclasses.replace(tested, reference=reference)
