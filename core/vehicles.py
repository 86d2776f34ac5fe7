"""Vehicle types: what a vehicle carries, where it is kept, what it costs and what it may do."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

from . import validation
from .arrays import to_floats
from .errors import InputError
from .rules import ROUTE_RULES, Declared, Rule, declarations, declare
from .text import number
from .validation import amount, limit, whole, words_in


def _capacity(value: float | None, words: str) -> float | None:
    return None if value is None else validation.capacity(value, words)


def _amounts(values: Sequence[float], words: str) -> tuple[float, ...]:
    return tuple(amount(value, words) for value in to_floats(values, words).ravel().tolist())


_first = partial(Declared, always_stated=True)
"""A field that stored forms have listed from the first release."""


@dataclass(frozen=True)
class VehicleType:
    """Some equal vehicles. Each drives one route, or none.

    Parameters
    ----------
    capacity
        What one vehicle carries: a number, or one for each load. The first is kept here and the
        rest in ``other_capacities``. Leave it out where the stops have no demands.
    count
        How many there are. None means as many as it takes.
    depot
        The index of the node where its routes start and end.
    fixed_cost, distance_cost
        A route costs ``fixed_cost + distance_cost * distance``.
    max_distance, max_duration, max_stops
        Limits on one route. Duration counts travel, service and waiting.
    skills
        Words, such as ``["chilled"]``. It may serve a stop if it has every skill needed there.
    shift_start, shift_end
        The earliest time at which it may start loading, and the latest at which it may be back.
    end_depot
        The depot where its routes end, if that is another one.
    """

    capacity: float = declare(_first("capacity", _capacity, "load"), None)
    count: int | None = declare(_first("number of vehicles", whole), None)
    _: KW_ONLY
    depot: int = declare(_first("depot", lambda node, words: whole(node, words, 0) or 0), 0)
    fixed_cost: float = declare(_first("fixed cost", amount, "money", Rule.VEHICLE_COSTS), 0.0)
    distance_cost: float = declare(
        _first("cost per distance", amount, "money", Rule.VEHICLE_COSTS), 1.0
    )
    max_distance: float | None = declare(
        _first("limit on distance", limit, "distance", Rule.DISTANCE), None
    )
    max_duration: float | None = declare(
        _first("limit on duration", limit, "time", Rule.DURATION), None
    )
    max_stops: int | None = declare(_first("limit on stops", whole, "", Rule.STOPS), None)
    name: str = declare(_first("name", lambda name, words: str(name)), "")
    other_capacities: tuple[float, ...] = declare(
        Declared("other capacities", _amounts, "", Rule.LOADS), ()
    )
    skills: tuple[str, ...] = declare(Declared("skills", words_in), ())
    shift_start: float = declare(Declared("start of the shift", amount, "time", Rule.SHIFTS), 0.0)
    shift_end: float | None = declare(
        Declared("end of the shift", limit, "time", Rule.SHIFTS), None
    )
    end_depot: int | None = declare(
        Declared("end depot", partial(whole, lowest=0), "", Rule.END_DEPOT), None
    )

    def __post_init__(self) -> None:
        of = f" of {self.name}" if self.name else ""
        given = vars(self).copy()
        if self.capacity is not None and to_floats(self.capacity, "capacity").ndim == 1:
            first, *others = [*to_floats(self.capacity, "capacity").tolist()] or [0]
            given |= {"capacity": first, "other_capacities": others}
        if self.end_depot == self.depot:
            given["end_depot"] = None
        for key, declared in declarations(self).items():
            object.__setattr__(self, key, declared.check(given[key], declared.words + of))
        if self.shift_end is not None and self.shift_end < self.shift_start:
            raise InputError(
                f"The shift{of} ends at {number(self.shift_end)}, "
                f"before it starts at {number(self.shift_start)}."
            )

    @property
    def capacities(self) -> tuple[float, ...]:
        """One for each load."""
        return self.capacity, *self.other_capacities

    @property
    def end(self) -> int:
        """The node where its routes end."""
        return self.depot if self.end_depot is None else self.end_depot

    def limited_by(self, other: "VehicleType") -> "VehicleType":
        """Return this type under the other's limits as well as its own."""
        pairs = {key: (getattr(self, key), getattr(other, key)) for key in LIMITS}
        stated = {key: [each for each in pair if each is not None] for key, pair in pairs.items()}
        return replace(self, **{key: min(values) for key, values in stated.items() if values})


DECLARED = declarations(VehicleType)
LIMITS = tuple(key for key, declared in DECLARED.items() if declared.rule in ROUTE_RULES)


def fold(
    vehicles: Iterable[VehicleType], limits: VehicleType
) -> tuple[tuple[VehicleType, ...], tuple[int, ...]]:
    """Add ``limits``, and join types that differ only in count. Also say where each one went."""
    counts: dict[VehicleType, int | None] = {}
    places: dict[VehicleType, int] = {}
    order = []
    for vehicle in vehicles:
        kind = replace(vehicle.limited_by(limits), count=None)
        so_far = counts.get(kind, 0)
        counts[kind] = None if so_far is None or vehicle.count is None else so_far + vehicle.count
        order.append(places.setdefault(kind, len(places)))
    if not counts:
        raise InputError("There must be at least one vehicle type.")
    return tuple(replace(kind, count=count) for kind, count in counts.items()), tuple(order)


def given_vehicles(
    capacity: Any,
    fixed_cost: float,
    types: Sequence[VehicleType] | None,
    depots: int | None,
    size: int,
    loaded: bool,
) -> list[VehicleType]:
    """Return the types that were given, or one for each depot.

    Unless something is ``loaded``, a capacity that was left out is 1, and limits nothing.
    """
    if depots is not None and not (isinstance(depots, Integral) and 1 <= depots <= size):
        raise InputError(f"The number of depots must be from 1 to {size - 1}, not {depots!r}.")
    if types is None:
        if capacity is None and loaded:
            raise InputError("An instance needs a capacity or vehicle types.")
        homes = range(depots or 1)
        types = [VehicleType(capacity, depot=home, fixed_cost=fixed_cost) for home in homes]
    elif capacity is not None or fixed_cost:
        raise InputError("With vehicle types, the capacity and the fixed cost belong to each type.")
    given = list(types) if isinstance(types, Iterable) else [types]
    for vehicle in given:
        if not isinstance(vehicle, VehicleType):
            raise InputError(
                "Each vehicle type must be a VehicleType, such as VehicleType(capacity=9, "
                f"count=3), not {vehicle!r:.60}."
            )
        for verb, node in (("is kept", vehicle.depot), ("ends", vehicle.end)):
            if depots is not None and node >= depots:
                raise InputError(
                    f"A vehicle {verb} at node {node}, but only nodes below {depots} are depots."
                )
        if vehicle.capacity is None and loaded:
            raise InputError("The stops have demands, so each vehicle type needs a capacity.")
    return [each if each.capacity else replace(each, capacity=1) for each in given]


def vehicle_rules(types: Sequence[VehicleType]) -> set[Rule]:
    """Return the rules that some types bring with them."""
    rules = {
        declared.rule
        for key, declared in DECLARED.items()
        if declared.rule and any(getattr(each, key) != getattr(VehicleType, key) for each in types)
    }
    alike = len({replace(each, count=None, depot=0, name="") for each in types}) == 1
    if not alike or len(types) > len({each.depot for each in types}):
        rules.add(Rule.TYPES)
    return rules
