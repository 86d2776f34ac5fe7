"""Showing a solver costs of a range that it can handle, when they run from 1e-6 to 1e15.

The solver is told of no cost above a cap, some multiple of what plans are expected to cost.
Lowering costs loses no plan and makes none dearer, so its bounds hold for the true costs too. If
its answer shows that the expectation was wrong, the scale moves and it solves again.
"""

import math

from ..core import Instance

CAP_IN_PLANS = 16


class CostScale:
    def __init__(self, instance: Instance, expected: float) -> None:
        """Begin from a lower bound. A first plan is no guide, as it may use the dearest road."""
        if not 0 < expected < math.inf:
            lengths = instance.distances
            expected = lengths[lengths > 0].min(initial=1e15)
        self._exponents = [_exponent(expected)]

    @property
    def cap(self) -> float:
        return math.ldexp(2 * CAP_IN_PLANS, self._exponents[-1])

    def unit(self, bits: int) -> float:
        """Return the power of two in which a plan of the expected cost takes so many bits."""
        return math.ldexp(1, self._exponents[-1] - bits)

    def move_to(self, expected: float) -> bool:
        """Expect plans of another cost, unless that scale was tried before. Say if it moved."""
        if expected <= 0 or _exponent(expected) in self._exponents:
            return False
        self._exponents.append(_exponent(expected))
        return True


def _exponent(cost: float) -> int:
    return max(math.frexp(cost)[1] - 1, -1000)
