"""Noticing when a user's solver never looks at the rules beyond capacity."""

from typing import Any

from ...core import Instance
from ...core.rules import Rule, named

_HOLDERS = {
    "timing": {Rule.WINDOWS},
    "deliveries": {Rule.LOADS},
    "pickups": {Rule.PICKUPS},
    "deliveries_first": {Rule.DELIVERIES_FIRST},
    "needs": {Rule.SKILLS},
    "prizes": {Rule.OPTIONAL},
}
_HOLDERS["vehicle_types"] = set(Rule).difference(*_HOLDERS.values())
_DERIVED = ("loads", "whole_loads", "directions", "allowed", "required")
"""Cached members. Worked out afresh, they read those that hold the rules."""
_unread: set[str] = set()  # A process does one run.


def _watched(member: str) -> property:
    def read(instance: Instance) -> Any:
        _unread.discard(member)
        return vars(instance)[member]

    return property(read, lambda instance, value: vars(instance).update({member: value}))


class _Watched(Instance):
    # What is read from a copy cannot be seen here.
    def __copy__(self) -> Instance:
        _unread.clear()
        return super().__copy__()

    def __getstate__(self) -> dict[str, Any]:
        _unread.clear()
        return super().__getstate__()


for _member in _HOLDERS:
    setattr(_Watched, _member, _watched(_member))


def watch_rules(lent: Instance) -> None:
    """Note from now on whether the members that hold an instance's rules are read."""
    if lent.rules:
        lent.__class__ = _Watched
        for member in _DERIVED:
            vars(lent).pop(member, None)
        _unread.update(_HOLDERS)


def ignored_rules(instance: Instance) -> str:
    """Name the rules that a solver cannot have heeded, if there are any."""
    missed = {member: instance.rules & _HOLDERS[member] for member in sorted(_unread)}
    return " ".join(
        f"It never read instance.{member}, so it took no account of {named(rules, 'or')}."
        for member, rules in missed.items()
        if rules
    )
