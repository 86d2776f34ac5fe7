"""Times and lengths as whole numbers, so that no solver needs a tolerance.

The unit measures every number exactly where 14 digits of the largest limit allow that. Otherwise
it is rounded so that no route that keeps the rules is lost. A unit of time or length is a tick.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .decimals import EXACT_DIGITS, USUAL_DIGITS, decimal_places
from .errors import InputError
from .network import Network

Measure = Callable[[ArrayLike, ArrayLike], Floats]

NEVER = 2**60
"""In ticks, a limit that no route can reach."""
LARGEST_HORIZON = 1e14
_NOISE = 2**-51  # 0.3 is a little less than three tenths, and a quotient is off by a little more.
_COARSEST = 1e-6


@dataclass(frozen=True)
class Ticks:
    """A unit of 1 / (``parts`` · 10 ** ``digits``), for values that matter up to a horizon."""

    digits: int
    reach: float
    """The horizon, in the user's unit."""
    parts: int = 1
    """60 where times are minutes that were given as seconds."""

    @property
    def per_unit(self) -> int:
        return self.parts * 10**self.digits

    @property
    def unit(self) -> Fraction:
        return Fraction(1, self.per_unit)

    @property
    def horizon(self) -> int:
        return int(self.ceilings(self.reach))

    def floats(self, values: ArrayLike) -> Floats:
        """Return amounts in ticks, as floats without a fraction, however large they are."""
        scaled = np.asarray(values, dtype=np.float64) * float(self.per_unit)
        return np.floor(scaled + np.minimum(scaled * _NOISE, 0.05))

    def ceilings(self, values: ArrayLike) -> Floats:
        """Return limits in ticks, likewise."""
        scaled = np.asarray(values, dtype=np.float64) * float(self.per_unit)
        return np.ceil(scaled - np.minimum(scaled * _NOISE, 0.05))

    def whole(self, values: ArrayLike) -> Ints:
        """Return amounts in ticks. All beyond the horizon count as one more than it."""
        return np.minimum(self.floats(values), self.horizon + 1).astype(np.int64)

    def limits(self, values: ArrayLike) -> Ints:
        """Return limits in ticks. None, and one beyond the horizon, is `NEVER`."""
        ticks = self.ceilings(values)
        return np.where(ticks <= self.horizon, ticks, NEVER).astype(np.int64)


def time_ticks(network: Network, durations: Floats, starts: Floats, ends: Floats) -> Ticks:
    """The arrays hold each vehicle type's limit on duration, and its shift."""
    assert network.timing is not None
    timing, latest_opening = network.timing, max(network.timing.opens.max(), starts.max())
    limits = np.concatenate([timing.closes, ends, latest_opening + durations])
    given = _given_legs(network, network.travel_times)
    longest = _longest_route(network, network.travel_times, given)
    reach = latest_opening + timing.service.sum() + longest
    legs = network.travel_times(0, np.arange(network.size))
    samples = np.append(legs, timing.service)
    stated = timing.opens, timing.closes, durations, starts, ends
    others = np.concatenate([*stated, given])
    return ticks_for(limits, latest_opening + reach, samples, others, "times", latest_opening)


def length_ticks(network: Network, limits: Floats) -> Ticks:
    legs = network.between(0, np.arange(network.size))
    given = _given_legs(network, network.between)
    reach = _longest_route(network, network.between, given)
    return ticks_for(limits, reach, legs, np.append(given, limits), "limits on distance")


def _given_legs(network: Network, measure: Measure) -> Floats:
    """Return all legs if a matrix was given, as those from node 0 then say nothing of them."""
    given = network.explicit or (network.timing and network.timing.durations is not None)
    nodes = np.arange(network.size if given else 0)
    return measure(nodes[:, None], nodes).ravel()


def _longest_route(network: Network, measure: Measure, given: Floats) -> float:
    """Return a sum that no route's legs exceed, without a matrix where none was given."""
    nodes = np.arange(network.size)
    if len(given):
        legs = given.reshape(network.size, network.size)
        return 1.01 * float(np.where(legs < np.inf, legs, 0).max(axis=1).sum())
    # No road is much longer than the way through node 0, but rounding can add to it.
    pace = 60 / network.timing.speed if network.timing and network.timing.speed else 1
    return 1.01 * network.size * (2 * float(measure(0, nodes).max()) + 3 * max(1, pace))


def ticks_for(
    limits: Floats, reach: float, samples: Floats, others: Floats, what: str, least: float = 0
) -> Ticks:
    """Choose the unit for some limits, of which those above ``reach`` cannot be broken.

    The unit must blur neither the ``samples``, which are typical values, nor the ``others``. The
    horizon is at least ``least``.
    """
    horizon = float(max(least, limits[limits <= reach].max(initial=0.0)))
    magnitude = horizon or samples[np.isfinite(samples)].max(initial=0.0) or 1.0
    values = np.concatenate([samples, others])
    ticks = _exact_ticks(values[values <= horizon], magnitude, horizon, what == "times")
    if ticks is None:
        # Some amounts are rounded, so a limit with many digits needs a few more to be decided.
        most = _places(EXACT_DIGITS, magnitude)
        needed = decimal_places(limits[limits <= horizon], most) or 0
        ticks = Ticks(max(_places(USUAL_DIGITS, magnitude), min(most, needed + 3)), horizon)
    if horizon > LARGEST_HORIZON or _blurs(ticks, horizon, samples, others):
        raise InputError(
            f"The {what} reach {horizon:g}, which is too large to count the small ones exactly. "
            "Count from a nearer start, and write inf for no limit or a closed road."
        )
    return ticks


def _exact_ticks(values: Floats, magnitude: float, horizon: float, timed: bool) -> Ticks | None:
    for parts in (1, 60) if timed else (1,):
        places = decimal_places(values * parts, _places(EXACT_DIGITS, magnitude * parts))
        if places is not None:
            return Ticks(max(places, _places(USUAL_DIGITS, magnitude * parts)), horizon, parts)
    return None


def _places(digits: int, magnitude: float) -> int:
    """Return the decimal places of a number of that magnitude with so many digits."""
    return min(200, max(0, digits - 1 - math.floor(math.log10(magnitude))))


def _blurs(ticks: Ticks, horizon: float, *groups: Floats) -> bool:
    """Whether a value loses more than a millionth of the smaller ones' usual size."""
    lost, usual = 0.0, math.inf
    for group in groups:
        if len(values := group[(group > 0) & (group <= horizon)]):
            lost = max(lost, (values - ticks.floats(values) / float(ticks.per_unit)).max())
            usual = min(usual, float(np.median(values)))
    return lost > _COARSEST * usual
