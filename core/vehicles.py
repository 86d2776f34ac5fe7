"""Vehicle types: what a vehicle carries, where it is kept, what it costs and how far it may go."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral

from . import validation
from .errors import InputError

LIMITS = ("max_distance", "max_duration", "max_stops")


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

    capacity: float
    count: int | None = None
    _: KW_ONLY
    depot: int = 0
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    max_distance: float | None = None
    max_duration: float | None = None
    max_stops: int | None = None
    name: str = ""

    def __post_init__(self) -> None:
        of = f" of {self.name}" if self.name else ""
        checked = {
            "name": str(self.name),
            "capacity": validation.capacity(self.capacity),
            "count": _whole(self.count, f"number of vehicles{of}", 1),
            "depot": _whole(self.depot, f"depot{of}", 0) or 0,
            "fixed_cost": validation.amount(self.fixed_cost, f"fixed cost{of}"),
            "distance_cost": validation.amount(self.distance_cost, f"cost per distance{of}"),
            "max_distance": validation.limit(self.max_distance, f"limit on distance{of}"),
            "max_duration": validation.limit(self.max_duration, f"limit on duration{of}"),
            "max_stops": _whole(self.max_stops, f"limit on stops{of}", 1),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    def limited_by(self, other: "VehicleType") -> "VehicleType":
        """Return this type under the other's limits as well as its own."""
        pairs = {key: (getattr(self, key), getattr(other, key)) for key in LIMITS}
        stated = {key: [each for each in pair if each is not None] for key, pair in pairs.items()}
        return replace(self, **{key: min(values) for key, values in stated.items() if values})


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


def _whole(value: object, what: str, lowest: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise InputError(f"The {what} must be a whole number from {lowest} up, not {value!r}.")
    return int(value)
