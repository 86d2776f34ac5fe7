"""One question to the prover about one variant of a problem, and its answer."""

from collections.abc import Generator
from typing import NamedTuple

from ...core import Budget, InputError, Instance, MethodError, Routes, Status
from ...core.keywords import changed
from .. import verify
from ..prove import BCP_OR_CUTS, prove_with
from ..running.registry import METHODS
from ..running.runner import run_method
from ..running.uncompiled import TINY_WITH_RULES
from ..running.upper_bounds import HEURISTIC
from ..running.warming import warm_up


class Query(NamedTuple):
    instance: Instance
    any_plan: bool = False
    """Whether it only asks if there is a plan."""
    start: Routes | None = None


class Answer(NamedTuple):
    status: str
    routes: Routes | None = None
    cost: float | None = None
    lower_bound: float = 0.0
    message: str = ""

    def settles(self, query: Query) -> bool:
        found = query.any_plan and self.routes is not None
        return found or self.status in (Status.OPTIMAL, Status.INFEASIBLE)


Asking = Generator[Query, Answer, None]
"""Yields queries and is sent their answers. It asks again if an answer does not settle one."""


def is_tiny(instance: Instance) -> bool:
    return instance.customers <= TINY_WITH_RULES


def answer(query: Query, seconds: float, seed: int) -> Answer:
    """Solve it as `prove` does, with the proof checked."""
    instance, budget = query.instance, Budget(seconds)
    if is_tiny(instance):
        result = run_method(METHODS["dp"], instance, budget, seed, start=query.start)
    else:
        options = {"start": query.start, "verify": verify.verify_text}
        result = prove_with(BCP_OR_CUTS, instance, budget, seed, query.any_plan, **options)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.status is Status.ERROR:
        raise MethodError(result.message)
    routes = result.routes if result.solution else None
    return Answer(result.status, routes, result.cost, result.lower_bound or 0.0, result.message)


def answer_or_error(query: Query, seconds: float, seed: int) -> Answer:
    """A variant that cannot be solved leaves its own statement open, and no other."""
    try:
        return answer(query, seconds, seed)
    except (InputError, MethodError) as error:
        return Answer(Status.ERROR, message=str(error))


def prepare(instance: Instance) -> None:
    """Compile or load the prover and the checker, both with rules and without."""
    points = [(0, node) for node in range(min(99, instance.size))]
    plain = Instance(demands=[0] * len(points), capacity=1, coordinates=points)
    for variant in changed(plain, max_distance=1), plain:
        warm_up(BCP_OR_CUTS, variant, [HEURISTIC])
    verify.warm_up(instance)
