"""The method as the registry sees it: what it refuses, compiles and runs."""

from ....core import Budget, Instance, Run
from ....core.plumbing.precompiling import Part
from ....core.rules import TIME_RULES, Rule, named
from ... import neighbours
from .. import partition_crossover
from ..plain import decomposition
from ..settings import Settings
from .search import solve

__all__ = ["Settings", "refusal", "solve", "warm_up_parts"]

RULES_WITH_A_MATRIX = TIME_RULES | {Rule.DISTANCE, Rule.DELIVERIES_FIRST}
MOST_CUSTOMERS_WITH_A_MATRIX = 5_000


def refusal(instance: Instance) -> str | None:
    rules = instance.rules & RULES_WITH_A_MATRIX
    if not rules or instance.customers <= MOST_CUSTOMERS_WITH_A_MATRIX:
        return None
    return (
        f"With {named(rules)}, ruin-recreate takes at most {MOST_CUSTOMERS_WITH_A_MATRIX:,} "
        f"customers, and this instance has {instance.customers:,}."
    )


def warm_up_parts(instance: Instance) -> list[Part]:
    """Return functions that together compile or load all that this instance's search needs."""
    parts: list[Part] = [_warm_up_ruled if instance.rules else _warm_up]
    if instance.customers >= partition_crossover.FEWEST_CUSTOMERS:
        parts.append(partition_crossover.warm_up)
    if instance.customers >= decomposition.FEWEST_CUSTOMERS:
        parts += [decomposition.warm_up] * (not instance.rules) + [neighbours.warm_up]
    return parts


def _warm_up(max_distance: float | None = None) -> None:
    points = [(0, 0), (0, 1), (1, 0)]
    tiny = Instance(demands=[0, 1, 1], capacity=2, coordinates=points, max_distance=max_distance)
    solve(Run(tiny, Budget(iterations=1)), Settings())


def _warm_up_ruled() -> None:
    _warm_up(max_distance=4)
