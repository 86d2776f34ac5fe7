"""Vehicle types: what a vehicle carries, where it is kept, what it costs and how far it may go."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from numbers import Integral

from . import validation
from .errors import InputError
from .rules import ROUTE_RULES, Declared, Rule, declarations, declare
from .validation import amount, limit, whole

_first = partial(Declared, always_stated=True)
"""A field that stored forms have listed from the first release."""


@dataclass(frozen=True)
class VehicleType:
    """Some equal vehicles. Each drives one route, or none.

    Parameters
    ----------
    capacity
        What one vehicle carries.
    count
        How many there are. None means as many as it takes.
    depot
        The index of the node where its routes start and end.
    fixed_cost, distance_cost
        A route costs ``fixed_cost + distance_cost * distance``.
    max_distance, max_duration, max_stops
        Limits on one route. Duration counts travel, service and waiting.
    """

    capacity: float = declare(_first("capacity", validation.capacity, "load"))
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

    def __post_init__(self) -> None:
        of = f" of {self.name}" if self.name else ""
        for key, declared in declarations(self).items():
            object.__setattr__(self, key, declared.check(getattr(self, key), declared.words + of))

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
    capacity: float | None,
    fixed_cost: float,
    types: Sequence[VehicleType] | None,
    depots: int | None,
    size: int,
) -> list[VehicleType]:
    """Return the types that were given, or one for each depot."""
    if depots is not None and not (isinstance(depots, Integral) and 1 <= depots <= size):
        raise InputError(f"The number of depots must be from 1 to {size - 1}, not {depots!r}.")
    if types is None:
        if capacity is None:
            raise InputError("An instance needs a capacity or vehicle types.")
        homes = range(depots or 1)
        return [VehicleType(capacity, depot=home, fixed_cost=fixed_cost) for home in homes]
    if capacity is not None or fixed_cost:
        raise InputError("With vehicle types, the capacity and the fixed cost belong to each type.")
    given = list(types) if isinstance(types, Iterable) else [types]
    for vehicle in given:
        if not isinstance(vehicle, VehicleType):
            raise InputError(
                "Each vehicle type must be a VehicleType, such as VehicleType(capacity=9, "
                f"count=3), not {vehicle!r:.60}."
            )
        if depots is not None and vehicle.depot >= depots:
            raise InputError(
                f"A vehicle is kept at node {vehicle.depot}, but only nodes below {depots} "
                "are depots."
            )
    return given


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
