"""The rules beyond capacity. An instance lists those it has, and a method those it honours."""

from collections.abc import Iterable
from enum import StrEnum

from .text import listing


class Rule(StrEnum):
    WINDOWS = "time windows"
    DURATION = "a limit on a route's duration"
    DISTANCE = "a limit on a route's distance"
    STOPS = "a limit on a route's stops"
    VEHICLE_COSTS = "vehicle costs"
    """A fixed cost, or a cost other than 1 for each unit of distance."""
    TYPES = "several vehicle types"
    DEPOTS = "several depots"


ROUTE_RULES = frozenset([Rule.WINDOWS, Rule.DURATION, Rule.DISTANCE, Rule.STOPS])
ALL_RULES = frozenset(Rule)


def named(rules: Iterable[Rule], last: str = "and") -> str:
    """Return "time windows and several depots", always in one order."""
    given = set(rules)
    return listing([rule.value for rule in Rule if rule in given], len(Rule), last)
