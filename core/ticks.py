"""Times and lengths as whole numbers, so that "late" and "too far" mean one thing everywhere.

As with loads, digits past the twelfth of the largest value that matters are dropped. Dropping them
never makes a plan late that was on time, since a sum of floors is at most the floor of the sum.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .errors import InputError

SIGNIFICANT_DIGITS = 12
NEVER = 2**60
"""In ticks, a limit that no route can reach."""
LARGEST_HORIZON = 1e14
_NOISE = 4e-15  # 0.3 is a little less than three tenths, and a quotient is off by a little more.
_COARSEST = 1e-6


@dataclass(frozen=True)
class Ticks:
    """A unit, a power of ten, for values that matter up to a ``horizon``."""

    digits: int
    horizon: int

    @property
    def unit(self) -> Fraction:
        return Fraction(1, 10**self.digits)

    def floats(self, values: ArrayLike) -> Floats:
        """Return values in ticks, as floats without a fraction, however large they are."""
        scaled = np.asarray(values, dtype=np.float64) * 10.0**self.digits
        return np.floor(scaled + np.minimum(scaled * _NOISE, 0.01))

    def whole(self, values: ArrayLike) -> Ints:
        """Return values in ticks. All beyond the horizon count as one more than it."""
        return np.minimum(self.floats(values), self.horizon + 1).astype(np.int64)

    def limits(self, values: ArrayLike) -> Ints:
        """Return limits in ticks. None, and one beyond the horizon, is `NEVER`."""
        ticks = self.floats(values)
        return np.where(ticks <= self.horizon, ticks, NEVER).astype(np.int64)


def ticks_for(
    limits: Floats, reach: float, samples: Floats, others: Floats, what: str, least: float = 0
) -> Ticks:
    """Choose the unit for some limits, of which those above ``reach`` cannot be broken.

    The unit must blur neither the ``samples``, which are typical values, nor the ``others``. The
    horizon is at least ``least``.
    """
    horizon = max(least, limits[limits <= reach].max(initial=0.0))
    magnitude = horizon or samples[np.isfinite(samples)].max(initial=0.0) or 1.0
    digits = min(200, max(0, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(magnitude))))
    ticks = Ticks(digits, int(Ticks(digits, 0).floats(horizon)))
    if horizon > LARGEST_HORIZON or _blurs(ticks, horizon, samples, others):
        raise InputError(
            f"The {what} reach {horizon:g}, which is too large to count the small ones exactly. "
            "Count from a nearer start, and write inf for no limit or a closed road."
        )
    return ticks


def _blurs(ticks: Ticks, horizon: float, *groups: Floats) -> bool:
    """Whether a value loses more than a trifle of the smaller ones' usual size."""
    lost, usual = 0.0, math.inf
    for group in groups:
        if len(values := group[(group > 0) & (group <= horizon)]):
            lost = max(lost, (values - ticks.floats(values) / 10.0**ticks.digits).max())
            usual = min(usual, float(np.median(values)))
    return lost > _COARSEST * usual
