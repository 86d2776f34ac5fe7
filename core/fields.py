"""Fields that are declared once, and the one walk over them that every stored form takes."""

from collections.abc import Callable
from dataclasses import MISSING, field, fields
from typing import Any, NamedTuple

from .rules import Rule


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
