"""The rules beyond capacity, and how a field declares the one that it belongs to.

An instance lists the rules that it has, and a method those that it honours.
"""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, field, fields
from enum import StrEnum
from typing import Any, NamedTuple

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
    LOADS = "several loads"
    PICKUPS = "pickups"
    DELIVERIES_FIRST = "deliveries before pickups"
    SKILLS = "skills"
    SHIFTS = "shifts"
    END_DEPOT = "another depot to end at"
    OPTIONAL = "optional stops"


ROUTE_RULES = frozenset([Rule.WINDOWS, Rule.DURATION, Rule.DISTANCE, Rule.STOPS])
TIME_RULES = frozenset([Rule.WINDOWS, Rule.DURATION, Rule.SHIFTS])
ALL_RULES = frozenset(Rule)


def named(rules: Iterable[Rule], last: str = "and") -> str:
    """Return "time windows and several depots", always in one order."""
    given = set(rules)
    return listing([rule.value for rule in Rule if rule in given], len(Rule), last)


class Declared(NamedTuple):
    """What the rest of the program needs to know of a field."""

    words: str
    """How messages call it."""
    check: Callable[[Any, str], Any]
    """Takes a value and those words, and returns the value as it is stored."""
    unit: str = ""
    """``load``, ``distance``, ``time``, ``money``, or nothing for a count."""
    rule: Rule | None = None
    """The rule that an instance has if the field is not at its default."""
    always_stated: bool = False
    """Stored forms list it even at its default. No new field may be, or old keys would change."""


def declare(declared: Declared, default: Any = MISSING) -> Any:
    return field(default=default, metadata={"declared": declared})


def declarations(kind: Any) -> dict[str, Declared]:
    return {each.name: each.metadata["declared"] for each in fields(kind)}


def stated_fields(value: Any) -> dict[str, Any]:
    """Return a dataclass's fields, leaving out those at their default."""
    return {
        each.name: getattr(value, each.name)
        for each in fields(value)
        if each.metadata["declared"].always_stated or getattr(value, each.name) != each.default
    }
