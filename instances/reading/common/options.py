"""What a user may say about how to read an instance."""

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ....core import Fleet, InputError, VehicleType, validation
from ....core.fleet import RULES
from ....core.metrics import ROUNDINGS
from .account import ASSUMPTIONS
from .aliases import ROLES
from .labels import words_of
from .units import UNITS, Unit

DECIMAL_MARKS = {"point": ".", "comma": ","}
_ROLE_SYNONYMS = {"latitude": "lat", "longitude": "lon", "weight": "distance"}


@dataclass
class ReadOptions:
    """The keywords of `read`, checked. None leaves a matter to the source."""

    vehicles: int | None = None
    fleet: str | Fleet | None = None
    rounding: str | None = None
    capacity: float | None = None
    fixed_cost: float | None = None
    limits: dict[str, Any] = field(default_factory=dict)
    """The limits on a route that were given. ``inf`` lifts the source's."""
    speed: float | None = None
    service_time: float | None = None
    open_routes: bool = False
    stated_units: dict[str, Unit] = field(default_factory=dict)
    """The unit of each of the numbers above that was given with one."""
    depot: list[Any] = field(default_factory=list)
    depot_at: list[tuple[float, float]] = field(default_factory=list)
    matrix: Any = None
    durations: Any = None
    vehicle_types: Any = None
    depots: Any = None
    join: list[Any] = field(default_factory=list)
    sheet: str | None = None
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Pairs of a role and a header, or a column's number from 1."""
    units: dict[str, Unit] = field(default_factory=dict)
    assume: list[str] = field(default_factory=list)
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            Fleet("at-most", self.vehicles)
            if isinstance(self.fleet, Fleet):
                raise InputError("Give either a Fleet or a number of vehicles, not both.")
        if self.fleet is not None and not isinstance(self.fleet, Fleet):
            validation.choice(self.fleet, RULES, "fleet rule")
        if self.rounding is not None:
            validation.choice(self.rounding, ROUNDINGS, "rounding")
        if self.decimal is not None:
            validation.choice(self.decimal, DECIMAL_MARKS, "decimal mark")
        for name in self.assume:
            validation.choice(name, ASSUMPTIONS, "assumption")
        if self.speed is not None and self.durations is not None:
            raise InputError("Give --speed or --durations, not both.")
        if self.speed is not None and not validation.amount(self.speed, "speed"):
            raise InputError("The speed must be above zero.")
        if self.service_time is not None:
            validation.amount(self.service_time, "service time")
        capacity = 1 if self.capacity is None else self.capacity
        VehicleType(capacity, fixed_cost=self.fixed_cost or 0, **self.limits)
        try:
            codecs.encode("a", self.encoding or "ascii").decode(self.encoding or "ascii")
        except (LookupError, ValueError, TypeError, AttributeError):
            raise InputError(f"Unknown encoding {self.encoding!r}. Try cp1252 or cp1250.") from None

    @property
    def vehicle_rules(self) -> dict[str, Any]:
        """The fields of `VehicleType` that were given."""
        given = {"capacity": self.capacity, "fixed_cost": self.fixed_cost} | self.limits
        return {key: value for key, value in given.items() if value is not None}

    @property
    def adds_rules(self) -> bool:
        others = self.speed, self.durations, self.service_time, self.vehicle_types, self.fixed_cost
        return bool(self.limits or self.open_routes) or any(each is not None for each in others)

    @property
    def ignored(self) -> list[str]:
        return [header for role, header in self.columns if role == "ignore"]

    @property
    def insists_on_a_table(self) -> bool:
        """Whether ``--columns`` is about the source, and not about the vehicle types."""
        about_vehicles = self.vehicle_types is not None and len(self.ignored) == len(self.columns)
        return bool(self.columns) and not about_vehicles

    def fleet_instead_of(self, default: Fleet) -> Fleet:
        """Return the rule that the user asked for. A rule alone keeps the default's number."""
        if isinstance(self.fleet, Fleet):
            return self.fleet
        if self.vehicles is not None:
            return Fleet(self.fleet or "at-most", self.vehicles)
        if self.fleet is None:
            return default
        return Fleet() if self.fleet == "free" else Fleet(self.fleet, default.vehicles)


def as_list(given: Any) -> list[Any]:
    """Only a list names several things: a graph's node may be a tuple."""
    return list(given) if isinstance(given, list) else [] if given is None else [given]


def column_wishes(columns: Any) -> list[tuple[str, str]]:
    if not isinstance(columns, Mapping):
        raise InputError("Give columns as a dict of roles, such as {'demand': 'Kilos'}.")
    wishes = []
    for key, headers in columns.items():
        if (role := _ROLE_SYNONYMS.get(key, key)) not in (*ROLES, "ignore"):
            raise InputError(
                f"--columns has no role {key!r}. The roles: {', '.join(ROLES)}, ignore."
            )
        listed = headers if isinstance(headers, list | tuple) else [headers]
        wishes += [(role, str(header).strip()) for header in listed]
    return wishes


def unit_wishes(units: Any) -> dict[str, Unit]:
    if not isinstance(units, Mapping):
        raise InputError("Give units as a dict, such as {'service': 'h'}.")
    words = {str(name).strip(): "".join(words_of(str(word))) for name, word in units.items()}
    for word in set(words.values()) - UNITS.keys():
        names = ", ".join(dict.fromkeys(unit.name for unit in UNITS.values()))
        raise InputError(f"--units has no unit {word!r:.40}. The units: {names}.")
    return {name: UNITS[word] for name, word in words.items()}


def depot_points(given: Any) -> list[tuple[float, float]]:
    """Take one point or several, each as two numbers or as text."""
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        return [_point(given)]
    items = list(given)
    bare = [isinstance(each, Real) or re.fullmatch(r"[-+.\d]+", str(each)) for each in items]
    return [_point(items)] if len(items) > 1 and all(bare) else [_point(each) for each in items]


def _point(given: Any) -> tuple[float, float]:
    """Read two numbers: ``40.4,-3.7``, or with decimal commas ``40,4;-3,7`` and ``40,4 -3,7``."""
    parts: Sequence[Any] = given
    if isinstance(given, str):
        text = given.replace("−", "-").replace("°", "").strip("()[] ")
        apart = re.split(r"\s*;\s*|\s*,\s+|\s+,?", text)
        parts = [part.replace(",", ".") for part in apart] if len(apart) > 1 else text.split(",")
    try:
        first, second = map(float, parts)
    except (TypeError, ValueError, OverflowError):
        first = second = math.nan
    if not (math.isfinite(first) and math.isfinite(second)):
        raise InputError(
            "--depot-at takes two numbers, latitude and longitude or x and y, "
            f"as in 40.42,-3.70, not {given!r:.60}."
        )
    return first, second
