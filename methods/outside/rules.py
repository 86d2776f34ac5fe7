"""Carrying the rules beyond capacity to a user's solver, and noticing when it passes them by."""

from typing import Any

import numpy as np

from ...core import Instance
from ...core.rules import Rule, named


def rule_keywords(instance: Instance) -> dict[str, Any]:
    """Return the keywords of `Instance` that say what its vehicles may do, and when."""
    keywords: dict[str, Any] = {"capacity": instance.capacity}
    if instance.rules:
        keywords = {"vehicle_types": instance.vehicle_types, "depots": instance.depots}
    if timing := instance.timing:
        keywords |= {
            "time_windows": np.column_stack([timing.opens, timing.closes]),
            "service_times": timing.service,
            "durations": timing.durations,
            "speed": timing.speed,
            "clock": timing.clock,
        }
    return keywords | ({"open_routes": True} if instance.open_routes else {})


_HOLDERS = {"timing": {Rule.WINDOWS}, "vehicle_types": set(Rule) - {Rule.WINDOWS}}
_unread: set[str] = set()  # A process does one run.


def _watched(member: str) -> property:
    def read(instance: Instance) -> Any:
        _unread.discard(member)
        return vars(instance)[member]

    return property(read, lambda instance, value: vars(instance).update({member: value}))


class _Watched(Instance):
    timing: Any = _watched("timing")
    vehicle_types: Any = _watched("vehicle_types")

    # What is read from a copy cannot be seen here.
    def __copy__(self) -> Instance:
        _unread.clear()
        return super().__copy__()

    def __getstate__(self) -> dict[str, Any]:
        _unread.clear()
        return super().__getstate__()


def watch_rules(lent: Instance) -> None:
    """Note from now on whether the members that hold an instance's rules are read."""
    if lent.rules:
        lent.__class__ = _Watched
        _unread.update(_HOLDERS)


def ignored_rules(instance: Instance) -> str:
    """Name the rules that a solver cannot have heeded, if there are any."""
    missed = {member: instance.rules & _HOLDERS[member] for member in sorted(_unread)}
    return " ".join(
        f"It never read instance.{member}, so it took no account of {named(rules, 'or')}."
        for member, rules in missed.items()
        if rules
    )
