"""The decimal that a double stands for, so that a limit met to the last digit is met.

A whole double, and one that reads back from at most 14 digits, is exact: the user wrote it. Any
other is the rounded result of some arithmetic, such as 2/3 or a square root. It stands for anything
within half a unit of its 15th digit, and a route gets the benefit of that doubt.
"""

import math
from collections.abc import Iterable
from decimal import Context, Decimal, localcontext
from fractions import Fraction

import numpy as np

from .arrays import Floats

EXACT_DIGITS = 14
USUAL_DIGITS = 12
"""What solvers count of a number that is not exact."""
UNROUNDED = Context(prec=700)
"""Sums of doubles' decimals are exact in it."""


def nearest(value: float) -> Decimal:
    """Return the decimal that was most likely meant: 0.3 for 0.30000000000000004."""
    return Decimal(int(value)) if float(value).is_integer() else Decimal(f"{value:.15g}")


def written(value: float) -> Fraction:
    """Return a cost exactly: the shortest decimal that reads back as its double."""
    return Fraction(int(value)) if float(value).is_integer() else Fraction(repr(float(value)))


def at_least(value: float) -> Decimal:
    return UNROUNDED.subtract(nearest(value), _doubt(value))


def at_most(value: float) -> Decimal:
    return UNROUNDED.add(nearest(value), _doubt(value))


def _doubt(value: float) -> Decimal:
    if float(value).is_integer() or float(f"{value:.14g}") == value:
        return Decimal(0)
    return Decimal(5).scaleb(Decimal(value).adjusted() - 15)


def excess(amounts: Iterable[float], limit: float) -> float:
    """Return by how much a sum exceeds a limit, or 0."""
    amounts = list(amounts)
    if math.fsum(amounts) < limit * (1 - 1e-13):
        return 0.0
    with localcontext(UNROUNDED):
        return max(0.0, float(sum(map(at_least, amounts)) - at_most(limit)))


def decimal_places(values: Floats, most: int) -> int | None:
    """Return the fewest places that write all the values, or None if ``most`` do not."""
    for places in range(most + 1):
        scaled = values * 10.0**places
        values = values[np.abs(scaled - np.rint(scaled)) > 2**-51 * np.abs(scaled)]
        if not len(values):
            return places
        if places == 0 and len(values) > 99 and decimal_places(values[:99], most) is None:
            break  # A few results of arithmetic spare many passes over a matrix.
    return None
