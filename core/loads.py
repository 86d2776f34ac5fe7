"""What is delivered and picked up, as given and as whole numbers that need no tolerance."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, read_only, to_floats
from .decimals import EXACT_DIGITS, USUAL_DIGITS, decimal_places, nearest
from .errors import InputError
from .text import count
from .vehicles import VehicleType


class Load(NamedTuple):
    """One measure of what vehicles carry, such as weight or volume."""

    name: str
    """Empty for the only load, unless the user named it."""
    deliveries: Floats
    pickups: Floats
    """These two have an entry for each node."""
    capacities: Floats
    """One for each vehicle type."""

    def parts_aboard(self, route: Sequence[int], served: int) -> list[float]:
        """Return the amounts in the vehicle once it has served so many stops of a route."""
        return [*self.pickups[[*route[:served]]], *self.deliveries[[*route[served:]]]]

    def aboard(self, route: Sequence[int]) -> list[float]:
        """Return the load on leaving the depot, and on leaving each stop."""
        to_deliver = np.cumsum([0, *self.deliveries[[*route]][::-1]])[::-1]
        picked_up = np.cumsum([0, *self.pickups[[*route]]])
        return [float(f"{load:.14g}") for load in to_deliver + picked_up]

    def whole(self) -> "WholeLoad":
        amounts = np.append(self.deliveries, self.pickups)
        units = to_load_units(amounts, self.capacities.max())
        deliveries, pickups = np.split(units.demands, 2)
        return WholeLoad(deliveries, pickups, whole_capacities(amounts, self.capacities, units))


class WholeLoad(NamedTuple):
    """A `Load` in one whole unit."""

    deliveries: Ints
    pickups: Ints
    capacities: Ints


def load_table(values: ArrayLike, what: str) -> Floats:
    """Return amounts as nodes × loads."""
    table = to_floats(values, what)
    if table.ndim not in (1, 2) or 0 in table.shape[1:]:
        raise InputError(
            f"The {what} must list the depot and at least one customer, "
            "each with a number, or with one for each load."
        )
    return table[:, None] if table.ndim == 1 else table


def loads_of(
    deliveries: Floats,
    pickups: Floats | None,
    names: Sequence[str] | None,
    types: Sequence[VehicleType],
) -> tuple[Load, ...]:
    """Pair the columns of two tables of nodes × loads with the vehicles' capacities."""
    kinds = deliveries.shape[1]
    for vehicle in types:
        if (given := len(vehicle.capacities)) != kinds:
            raise InputError(
                f"The demands have {count(kinds, 'load')} for each node, but "
                f"{vehicle.name or 'a vehicle'} has a capacity for {given}."
            )
    if names is None:
        names = [f"load {place + 1}" for place in range(kinds)] if kinds > 1 else [""]
    if len(names) != kinds or len(set(names)) != kinds:
        raise InputError(f"The {count(kinds, 'load')} must have a name each, not {names!r:.60}.")
    pickups = read_only(np.zeros_like(deliveries)) if pickups is None else pickups
    capacities = np.array([vehicle.capacities for vehicle in types])
    loads = tuple(map(Load, names, deliveries.T, pickups.T, capacities.T))
    for load in (load for load in loads if not load.capacities.any()):
        raise InputError(f"Some vehicle must have a capacity above zero for {load.name}.")
    return loads


class LoadUnits(NamedTuple):
    """Whole demands and a whole capacity that admit exactly the routes that the real ones do."""

    demands: Ints
    capacity: int
    unit: float
    """The size of one unit, in the user's own measure."""

    def vehicles_needed(self, load: int) -> int:
        """Return the fewest vehicles that could carry a load. Visiting anyone takes one."""
        return max(1, -(-int(load) // self.capacity))


def to_load_units(demands: Floats, capacity: float) -> LoadUnits:
    """Find the largest unit that measures every demand.

    If 14 digits of a full load do not write them all, those past the twelfth are dropped. That
    loses no route that fits, since a sum of floors is at most the floor of the sum.
    """
    if not demands.any():
        return LoadUnits(read_only(np.zeros(len(demands), dtype=np.int64)), 1, capacity)
    step = _step(demands, capacity)
    values, positions = np.unique(demands, return_inverse=True)
    steps = [_whole_steps(value, step) for value in values]
    room = _whole_steps(capacity, step)
    divisor = math.gcd(*(size for size in steps if size <= room)) or room
    # Neither an oversize demand nor spare capacity needs its true size, which could overflow.
    repeats = np.bincount(positions).tolist()
    total = sum(min(size, room) * times for size, times in zip(steps, repeats, strict=True))
    whole_capacity = max(1, min(room, total) // divisor)
    whole = [size // divisor if size <= room else whole_capacity + 1 for size in steps]
    whole_demands = np.array(whole, dtype=np.int64)[positions]
    return LoadUnits(read_only(whole_demands), whole_capacity, float(step * divisor))


def whole_capacities(demands: Floats, capacities: Floats, units: LoadUnits) -> Ints:
    """Return several capacities in the ``units`` that the largest of them gave."""
    fitting = np.flatnonzero((units.demands > 0) & (units.demands <= units.capacity))
    if not len(fitting):
        return np.full(len(capacities), units.capacity)
    step = _step(demands, capacities.max())
    divisor = _whole_steps(demands[fitting[0]], step) // int(units.demands[fitting[0]])
    rooms = [_whole_steps(capacity, step) // divisor for capacity in capacities]
    return np.array([min(room, units.capacity) for room in rooms], dtype=np.int64)


def counted_loads(demands: Floats, capacity: float) -> tuple[list[Fraction], Fraction]:
    """Return demands and capacity exactly as they count: without the digits that are dropped."""
    step = _step(demands, capacity)
    counted = [_whole_steps(value, step) * step for value in (*demands, capacity)]
    return counted[:-1], counted[-1]


def counted_capacities(demands: Floats, capacities: Floats) -> list[Fraction]:
    """Return several capacities as they count, which the largest of them decides."""
    step = _step(demands, capacities.max())
    return [_whole_steps(capacity, step) * step for capacity in capacities]


def _step(demands: Floats, capacity: float) -> Fraction:
    full_load = min(capacity, math.fsum(np.minimum(demands, capacity))) or capacity
    before_point = Decimal(full_load).adjusted() + 1
    fitting, places = demands[demands <= capacity], USUAL_DIGITS - before_point
    if before_point <= EXACT_DIGITS:
        needed = decimal_places(fitting, min(200, EXACT_DIGITS - before_point))
        places = places if needed is None else max(places, needed)
    else:
        places = EXACT_DIGITS - before_point
    return Fraction(10) ** -places


def _whole_steps(value: float, step: Fraction) -> int:
    return Fraction(nearest(value)) // step
