"""What a user may say about how to read an instance."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ....core import Fleet, InputError, VehicleType, validation
from ....core.fleet import RULES
from ....core.metrics import ROUNDINGS
from ....core.vehicles import LIMITS

DECIMAL_MARKS = {"point": ".", "comma": ","}

Columns = Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`, checked. None leaves a matter to the file."""

    vehicles: int | None = None
    fleet: str | Fleet | None = None
    rounding: str | None = None
    capacity: float | None = None
    matrix: Any = None
    depot: Any = None
    sheet: str | None = None
    columns: Columns | None = None
    decimal: str | None = None
    encoding: str | None = None
    depot_at: str | Sequence[float] | None = None
    speed: float | None = None
    durations: Any = None
    service_time: float | None = None
    max_distance: float | None = None
    max_duration: float | None = None
    max_stops: int | None = None
    vehicle_types: Any = None
    fixed_cost: float | None = None
    open_routes: bool | None = None

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            Fleet("at-most", self.vehicles)
            if isinstance(self.fleet, Fleet):
                raise InputError("Give either a Fleet or a number of vehicles, not both.")
        if self.fleet is not None and not isinstance(self.fleet, Fleet):
            validation.choice(self.fleet, RULES, "fleet rule")
        if self.rounding is not None:
            validation.choice(self.rounding, ROUNDINGS, "rounding")
        if self.capacity is not None:
            validation.capacity(self.capacity)
        if self.columns is not None and not isinstance(self.columns, Mapping):
            raise InputError("Give columns as a dict of roles, such as {'demand': 'Kilos'}.")
        if self.decimal is not None:
            validation.choice(self.decimal, DECIMAL_MARKS, "decimal mark")
        if isinstance(self.depot, list) and len(self.depot) < 2:
            object.__setattr__(self, "depot", next(iter(self.depot), None))
        if self.depot_at is not None:
            _point(self.depot_at)
            if len(self.depots) > 1:
                raise InputError("--depot-at adds one depot. Give several as rows of the table.")
        if self.speed is not None and self.durations is not None:
            raise InputError("Give --speed or --durations, not both.")
        if self.speed is not None and not validation.amount(self.speed, "speed"):
            raise InputError("The speed must be above zero.")
        if self.service_time is not None:
            validation.amount(self.service_time, "service time")
        VehicleType(1, fixed_cost=self.fixed_cost or 0, **self.limits)

    @property
    def limits(self) -> dict[str, Any]:
        """The limits on a route that were given. ``inf`` lifts the source's."""
        given = {key: getattr(self, key) for key in LIMITS}
        return {key: value for key, value in given.items() if value is not None}

    @property
    def adds_rules(self) -> bool:
        others = self.speed, self.durations, self.service_time, self.vehicle_types, self.fixed_cost
        return bool(self.limits or self.open_routes) or any(each is not None for each in others)

    @property
    def depots(self) -> list[Any]:
        """The depots that were named. Only a list names several: a graph's node may be a tuple."""
        if isinstance(self.depot, list):
            return self.depot
        return [] if self.depot is None else [self.depot]

    @property
    def depot_point(self) -> tuple[float, float] | None:
        return None if self.depot_at is None else _point(self.depot_at)

    @property
    def ignored(self) -> list[str]:
        """The columns, keys or attributes that the user asks to leave out."""
        given = (self.columns or {}).get("ignore", ())
        return [str(each) for each in (given if isinstance(given, list | tuple) else [given])]

    @property
    def insists_on_a_table(self) -> bool:
        """Whether ``--columns`` is about the source, and not about the vehicle types."""
        about_vehicles = self.vehicle_types is not None and set(self.columns or ()) == {"ignore"}
        return bool(self.columns) and not about_vehicles

    @property
    def decimal_mark(self) -> str | None:
        return DECIMAL_MARKS.get(self.decimal or "")

    def fleet_instead_of(self, default: Fleet) -> Fleet:
        """Return the rule that the user asked for. A rule alone keeps the default's number."""
        if isinstance(self.fleet, Fleet):
            return self.fleet
        if self.vehicles is not None:
            return Fleet(self.fleet or "at-most", self.vehicles)
        if self.fleet is None:
            return default
        return Fleet() if self.fleet == "free" else Fleet(self.fleet, default.vehicles)


def _point(given: str | Sequence[float]) -> tuple[float, float]:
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
