"""Units in which an instance's numbers are whole, for readers such as PyVRP's that take no others.

A route that costs ``fixed + rate * length`` costs ``cost`` times as much in these units, and is
feasible in them if and only if it is in the user's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import Instance
from ..core.arrays import Floats
from ..core.validation import LARGEST_NUMBER
from ..core.vehicles import DECLARED

LARGEST = 2.0**44
"""PyVRP's limit on a value."""
LEAST_TYPICAL = 1e6
"""Numbers with endless digits are scaled up to this, so that rounding them loses a millionth."""


class WholeUnits(NamedTuple):
    """The factors on loads, on distances and times, and on costs. The defaults change nothing."""

    load: float = 1
    distance: float = 1
    cost: float = 1
    infinity: float = math.inf
    """Stands for a closed road, and for no limit."""
    blurred: bool = False
    """Whether the numbers span too wide a range to be whole, even to a millionth."""

    def lengths(self, values: ArrayLike) -> Floats:
        return np.minimum(scaled(values, self.distance), self.infinity)


def whole_units(instance: Instance) -> WholeUnits:
    """Without rules, distances stay as they are, so that other programs state the true cost."""
    of_types = instance.of_each_type
    load, blurred = _scale(np.hstack([part for x in instance.loads for part in x[1:]]), LARGEST)
    if not instance.rules:
        return WholeUnits(load, blurred=blurred)
    groups = [of_types(key) for key, x in DECLARED.items() if x.unit in ("distance", "time")]
    groups.append(_some_legs(instance, instance.between))
    if timing := instance.timing:
        groups += [timing.opens, timing.closes, timing.service]
        if timing.durations is not None or timing.speed is not None:
            groups.append(_some_legs(instance, instance.travel_times))
    lengths, fixed = np.concatenate(groups), of_types("fixed_cost")
    if instance.prizes is not None:
        fixed = np.append(fixed, instance.prizes[instance.prizes < np.inf])
    finite = lengths[lengths < np.inf]
    rates, room = of_types("distance_cost"), LARGEST_NUMBER / max(1, fixed.max())
    rate, blurs_rates = _scale(rates, min(LARGEST, room * rates.max()))
    distance, blurs_lengths = _scale(finite, min(LARGEST, room / rate * finite.max(initial=0)))
    more, blurs_fixed = _scale(scaled(fixed, distance * rate), LARGEST)
    rate, blurred = rate * more, blurred or blurs_lengths or blurs_rates or blurs_fixed
    infinity = max(LARGEST, math.ceil(2 * instance.size * distance * finite.max(initial=0)))
    if infinity > LARGEST_NUMBER:
        return WholeUnits(load, blurred=True)
    return WholeUnits(load, distance, distance * rate, infinity, blurred)


def scaled(values: ArrayLike, scale: float) -> Floats:
    """Multiply, so that 0.07 times 100 is 7, and dividing gives the same floats back."""
    product = np.asarray(values) * float(scale)
    return np.where(np.rint(product) / scale == values, np.rint(product), product)


def _some_legs(instance: Instance, measure: Callable[[ArrayLike, ArrayLike], Floats]) -> Floats:
    """Return all that were given. Computed ones are alike, and need no matrix."""
    nodes = np.arange(instance.size)
    given = instance.explicit or (instance.timing and instance.timing.durations is not None)
    return measure(nodes[: None if given else 200, None], nodes).ravel()


def _scale(values: Floats, most: float) -> tuple[float, bool]:
    """Return the least power of ten that makes all whole, or else a power of two, which is exact.

    Also say whether ``most``, the limit on a scaled value, leaves too few digits.
    """
    values = np.unique(values[values > 0])
    for power in range(16):
        if power and values[-1] * 10.0**power > most:
            break
        if not (scaled(values, 10.0**power) % 1).any():
            return 10.0**power, False
    wanted = max(0, math.ceil(math.log2(LEAST_TYPICAL) - math.log2(np.median(values))))
    allowed = min(44, max(0, math.floor(math.log2(most) - math.log2(values[-1]))))
    return 2.0 ** min(wanted, allowed), allowed < wanted
