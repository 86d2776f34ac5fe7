"""The fleet rule: how many routes a plan may have."""

from dataclasses import dataclass
from numbers import Integral

from .errors import InputError
from .text import count

RULES = ("exact", "at-most", "free")


@dataclass(frozen=True)
class Fleet:
    """A fleet rule. An optimum belongs to its rule: another rule is another problem.

    Parameters
    ----------
    rule
        ``"exact"`` (that many non-empty routes), ``"at-most"`` or ``"free"``.
    vehicles
        The number of vehicles, or None for a free fleet.
    """

    rule: str = "free"
    vehicles: int | None = None

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f"Unknown fleet rule {self.rule!r}. Choose from {', '.join(RULES)}.")
        if self.rule == "free":
            if self.vehicles is not None:
                raise InputError("A free fleet has no number of vehicles: leave out --vehicles.")
        elif self.vehicles is None:
            raise InputError(f"The fleet rule {self.rule!r} needs a number: give --vehicles K.")
        elif not isinstance(self.vehicles, Integral) or int(self.vehicles) < 1:
            raise InputError(f"Vehicles must be a whole number from 1 up, not {self.vehicles!r}.")
        else:
            object.__setattr__(self, "vehicles", int(self.vehicles))

    def limited_to(self, available: int | None) -> "Fleet":
        """Return the rule for so many equal vehicles."""
        if available is None:
            return self
        if self.rule != "exact":
            return Fleet("at-most", min(available, self.vehicles or available))
        if (self.vehicles or 0) > available:
            raise InputError(
                f"The fleet rule is {self}, but the only type has {count(available, 'vehicle')}."
            )
        return self

    def route_range(self, customers: int) -> tuple[int, int]:
        """Return the fewest and the most non-empty routes that the rule allows."""
        if self.vehicles is None:
            return 1, customers
        if self.rule == "exact":
            return self.vehicles, self.vehicles
        return 1, min(self.vehicles, customers)

    def __str__(self) -> str:
        if self.vehicles is None:
            return "free fleet"
        return f"{'exactly' if self.rule == 'exact' else 'at most'} {count(self.vehicles, 'route')}"


def checked_fleet(value: Fleet | None) -> Fleet:
    if value is not None and not isinstance(value, Fleet):
        raise InputError(f"The fleet must be a Fleet, such as Fleet('at-most', 5), not {value!r}.")
    return value or Fleet()
