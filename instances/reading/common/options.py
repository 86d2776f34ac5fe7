"""What a user may say about how to read an instance."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ....core import Fleet, InputError, VehicleType, validation
from ....core.fleet import RULES
from ....core.network import ROUNDINGS
from ....core.vehicles import LIMITS
from .account import ASSUMPTIONS
from .aliases import ROLES
from .units import UNITS, Unit

DECIMAL_MARKS = {"point": ".", "comma": ","}
_ROLE_SYNONYMS = {"latitude": "lat", "longitude": "lon", "weight": "distance"}


@dataclass
class ReadOptions:
    """The keywords of `read`, checked. None leaves a matter to the source."""

    vehicles: int | None = None
    fleet: str | Fleet | None = None
    rounding: str | None = None
    numbers: dict[str, Any] = field(default_factory=dict)
    """The capacity, the limits, the speed and so on, by their field. ``inf`` lifts a limit."""
    stated_units: dict[str, Unit | None] = field(default_factory=dict)
    """The unit with which each of the numbers was given."""
    capacity_parts: list[tuple[str, Unit | None]] = field(default_factory=list)
    """The name and the unit of each number of the capacity, which has one for each load."""
    open_routes: bool = False
    deliveries_first: bool | str = False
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
        if self.vehicles is not None and isinstance(self.fleet, Fleet):
            raise InputError("Give either a Fleet or a number of vehicles, not both.")
        if self.fleet is not None and not isinstance(self.fleet, Fleet):
            validation.choice(self.fleet, RULES, "fleet rule")
        if self.vehicles is not None:
            Fleet("at-most", self.vehicles)
        validation.choice("none" if self.rounding is None else self.rounding, ROUNDINGS, "rounding")
        validation.choice(self.decimal or "point", DECIMAL_MARKS, "decimal mark")
        for name in self.assume:
            validation.choice(name, ASSUMPTIONS, "assumption")
        if self.deliveries_first not in (False, True, "classical"):
            raise InputError(
                f'deliveries_first takes True or "classical", not {self.deliveries_first!r:.40}.'
            )
        if "speed" in self.numbers and self.durations is not None:
            raise InputError("Give --speed or --durations, not both.")
        if not validation.amount(self.numbers.get("speed", 1), "speed"):
            raise InputError("The speed must be above zero.")
        validation.amount(self.numbers.get("service", 0), "service time")
        replace(VehicleType(1), **self.vehicle_rules)
        try:
            "a".encode(self.encoding or "ascii")
        except (LookupError, ValueError, TypeError):
            raise InputError(f"Unknown encoding {self.encoding!r}. Try cp1252 or cp1250.") from None

    @property
    def vehicle_rules(self) -> dict[str, Any]:
        return {key: x for key, x in self.numbers.items() if key not in ("speed", "service")}

    @property
    def limits(self) -> dict[str, Any]:
        return {key: value for key, value in self.numbers.items() if key in LIMITS}

    @property
    def sets_pace(self) -> bool:
        return "speed" in self.numbers or self.durations is not None

    @property
    def adds_rules(self) -> bool:
        has_types = self.vehicle_types is not None
        return (
            bool(self.numbers.keys() - {"capacity"} or self.open_routes or self.sets_pace)
            or has_types
        )

    @property
    def ignored(self) -> list[str]:
        return [header for role, header in self.columns if role == "ignore"]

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
    for key in columns.keys() - {*ROLES, *_ROLE_SYNONYMS, "ignore"}:
        raise InputError(f"--columns has no role {key!r}. The roles: {', '.join(ROLES)}, ignore.")
    listed = {key: x if isinstance(x, list | tuple) else [x] for key, x in columns.items()}
    return [(_ROLE_SYNONYMS.get(key, key), str(x).strip()) for key in listed for x in listed[key]]


def unit_wishes(units: Any) -> dict[str, Unit]:
    if not isinstance(units, Mapping) or not all(str(x).lower() in UNITS for x in units.values()):
        names = ", ".join(dict.fromkeys(unit.name for unit in UNITS.values()))
        raise InputError(f"--units gives a header its unit, as in service=h. The units: {names}.")
    return {str(name).strip(): UNITS[word.lower()] for name, word in units.items()}


def depot_points(given: Any) -> list[tuple[float, float]]:
    """Take one point or several, each as two numbers or as text."""
    items = list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]
    is_one = len(items) > 1 and all(re.fullmatch(r"[-+.\de]+", str(each)) for each in items)
    return list(map(_point, [items] if is_one else items))


def _point(given: Any) -> tuple[float, float]:
    """Read two numbers: ``40.4,-3.7``, or with decimal commas ``40,4;-3,7`` and ``40,4 -3,7``."""
    parts = given
    if isinstance(given, str):
        text = given.replace("−", "-").replace("°", "").strip("()[] ")
        apart = re.split(r"\s*;\s*|\s*,\s+|\s+,?", text)
        parts = [part.replace(",", ".") for part in apart] if len(apart) > 1 else text.split(",")
    try:
        first, second = map(float, parts)
    except (TypeError, ValueError, OverflowError):
        first = second = math.nan
    if not math.isfinite(first + second):
        raise InputError(f"--depot-at takes two numbers, as in 40.42,-3.70, not {given!r:.60}.")
    return first, second
