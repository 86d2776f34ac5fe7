"""Ruin and recreate under simulated annealing."""

from ...core import Budget, Instance, Run
from ...core.rules import Rule, named
from .. import neighbours
from .plain.settings import Settings
from .search import solve

__all__ = ["Settings", "refusal", "solve", "warm_up"]

RULES_WITH_A_MATRIX = frozenset([Rule.WINDOWS, Rule.DURATION, Rule.DISTANCE])
MOST_CUSTOMERS_WITH_A_MATRIX = 5_000


def refusal(instance: Instance) -> str | None:
    rules = instance.rules & RULES_WITH_A_MATRIX
    if not rules or instance.customers <= MOST_CUSTOMERS_WITH_A_MATRIX:
        return None
    return (
        f"With {named(rules)}, ruin-recreate takes at most {MOST_CUSTOMERS_WITH_A_MATRIX:,} "
        f"customers, and this instance has {instance.customers:,}."
    )


def warm_up(instance: Instance) -> None:
    """Compile the search that an instance needs, or load it, by solving a tiny one like it."""
    neighbours.warm_up()
    tiny = Instance(
        demands=[0, 1, 1],
        capacity=2,
        coordinates=[(0, 0), (0, 1), (1, 0)],
        max_stops=2 if instance.rules else None,
    )
    solve(Run(tiny, Budget(iterations=1)), Settings())
