"""`trace` for the paper's tabu search: its steps, and words for them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ..core import Budget, InputError, Instance
from ..core.settings import choose_settings
from .running.registry import ensure_applicable, find_method
from .running.runner import new_run, warm_up

if TYPE_CHECKING:
    from ..heuristics.tabu.stepping import Move, Step

DEFAULT_STEPS, DEFAULT_NODES = 20, 2_000
TRIPLES = "A triple (c, p, s) is the customer c between the predecessor p and the successor s."


def is_tabu(method: object, time_limit: float | None) -> bool:
    if (tabu := isinstance(method, str) and method == "tabu") and time_limit is not None:
        raise InputError("A traced tabu search takes no time limit. Give it a number of steps.")
    return tabu


def most_steps(steps: int | None, default: int) -> int:
    if steps is not None and not (isinstance(steps, Integral) and 0 <= steps < 2**62):
        raise InputError(f"The number of steps must be a whole number from 0 up, not {steps!r}.")
    return default if steps is None else int(steps)


def follow(
    instance: Instance,
    steps: int | None,
    seed: int,
    settings: Mapping[str, Any] | None,
    start: Iterable[Iterable[int]] | None,
) -> "Iterator[Step]":
    """Check the arguments at once, and make each step only when it is asked for."""
    from ..heuristics.tabu.stepping import steps_of

    method, steps = find_method("tabu"), most_steps(steps, DEFAULT_STEPS)
    chosen = choose_settings(method.settings_type, settings or {}, method.name)
    ensure_applicable(method, instance)
    run = new_run(instance, Budget(), seed, start)
    if run.proven_infeasible:
        raise InputError(f"There is no plan to search for. {run.message}")
    warm_up(method)
    return islice(steps_of(run, chosen), steps + 1)


def penalty_scale(instance: Instance, settings: Mapping[str, Any]) -> float:
    """Return the factor by which the search converts the paper's weights to an instance's units."""
    from ..heuristics.tabu.state import Settings, weight_scale

    return weight_scale(instance, choose_settings(Settings, settings, "tabu"))


def tenure_in_steps(instance: Instance, settings: Mapping[str, Any]) -> int:
    from ..heuristics.tabu.state import Settings, params_of

    return params_of(instance, choose_settings(Settings, settings, "tabu")).tenure


def move_text(instance: Instance, move: "Move") -> str:
    if move.kind == "swap":
        first, second = (instance.ids[customer] for customer in move.customers)
        return f"swap {first} and {second}"
    customer, before, after = (instance.ids[node] for node in move.entered[0])
    return f"put {customer} between {before} and {after}"


def ids_text(instance: Instance, nodes: Iterable[int]) -> str:
    return ", ".join(str(instance.ids[node]) for node in nodes)
