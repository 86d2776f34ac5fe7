"""Demands and capacity as whole numbers, for the solvers.

In floating point 0.1 + 0.2 exceeds 0.3. Every solver therefore counts loads in a common whole unit,
and none of them needs a tolerance.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, read_only
from .decimals import EXACT_DIGITS, decimal_places, nearest
from .ticks import USUAL_DIGITS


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
