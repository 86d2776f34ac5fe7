"""`trace`: the paper's tabu search, step by step."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ..core import Budget, InputError, Instance
from ..core.settings import choose_settings
from .running.registry import ensure_applicable, find_method
from .running.runner import new_run, warm_up

if TYPE_CHECKING:
    from ..heuristics.tabu.stepping import Step

DEFAULT_STEPS = 20


def trace(
    instance: Instance,
    *,
    steps: int = DEFAULT_STEPS,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    start: Iterable[Iterable[int]] | None = None,
) -> "list[Step]":
    """Follow the search that ``solve(instance, "tabu")`` makes with the same arguments.

    Parameters
    ----------
    steps
        The most iterations to make. The search may stop earlier by its own rule.
    settings
        Those of ``tabu``, such as ``{"tenure": 1}``.
    start
        Routes to begin from, which visit every customer once.

    Returns
    -------
    list of Step
        The start, then one step per iteration. Each has ``iteration``, ``move``, ``routes``,
        ``cost``, ``overload``, ``penalty`` (the weight), ``made_tabu``, ``refused`` (a better move
        that was tabu), ``aspiration``, ``best_cost`` and ``new_best``. A move has ``kind``,
        ``customers``, the triples ``left`` and ``entered``, and ``change``.
    """
    return list(follow(instance, steps, seed, settings, start))


def follow(
    instance: Instance,
    steps: int,
    seed: int,
    settings: Mapping[str, Any] | None,
    start: Iterable[Iterable[int]] | None,
) -> "Iterator[Step]":
    """Check the arguments at once, and make each step only when it is asked for."""
    from ..heuristics.tabu.stepping import steps_of

    if not isinstance(instance, Instance):
        raise InputError(f"trace needs an Instance, not {instance!r}. Get one from routegap.read.")
    if not isinstance(steps, Integral) or not 0 <= steps < 2**62:
        raise InputError(f"The number of steps must be a whole number from 0 up, not {steps!r}.")
    method = find_method("tabu")
    chosen = choose_settings(method.settings_type, settings or {}, method.name)
    ensure_applicable(method, instance)
    run = new_run(instance, Budget(), seed, start)
    if run.proven_infeasible:
        raise InputError(f"There is no plan to search for. {run.message}")
    warm_up(method)
    return islice(steps_of(run, chosen), int(steps) + 1)


def penalty_scale(instance: Instance, settings: Mapping[str, Any]) -> float:
    """Return the factor by which the search converts the paper's weights to an instance's units."""
    from ..heuristics.tabu.state import Settings, weight_scale

    return weight_scale(instance, choose_settings(Settings, settings, "tabu"))
