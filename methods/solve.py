"""Running one method, by name, on one instance."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..core import Budget, InputError, Instance, Progress, Result
from .prove import prove_with, with_reference
from .running.registry import find_method
from .running.runner import run_method

DEFAULT_METHOD = "ruin-recreate"


def run_named(
    name: str,
    instance: Instance,
    budget: Budget,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    *,
    start: Iterable[Iterable[int]] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Run a built-in method. Only ``bcp``, which is built around one, is given an upper bound."""
    run = prove_with if name == "bcp" else run_method
    method = find_method(name)
    return run(
        method, instance, budget, seed, settings=settings, start=start, on_progress=on_progress
    )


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
) -> Result:
    """Run one method on one instance.

    Ctrl-C returns the best plan so far, with ``interrupted`` set.

    Parameters
    ----------
    method
        A built-in method's name, or a solver of your own: a function, ``"file.py:function"``,
        ``"cmd:..."`` or ``"sol:FOLDER"``.
    time_limit, iterations
        The budget. With neither, one is chosen to suit the method and the size. The same seed and
        iterations give the same routes.
    settings
        The method's own, such as ``{"tenure": 10}``.
    start
        Routes to begin from, which visit every customer once.
    on_progress
        Called several times a second with the time, best cost and bound so far.
    """
    from .outside import is_outside, run_outside

    budget = Budget(time_limit, iterations)
    if isinstance(method, str) and not is_outside(method):
        result = run_named(
            method, instance, budget, seed, settings, start=start, on_progress=on_progress
        )
    elif start is not None:
        raise InputError("A solver of your own takes no start.")
    else:
        result = run_outside(method, instance, budget, seed, settings, on_progress)
    return with_reference(result)
