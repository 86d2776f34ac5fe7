"""Array types, and conversion of users' numbers to them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def to_floats(values: ArrayLike, what: str) -> Floats:
    """Return a copy as floats, so that later changes to the caller's array do not reach us."""
    try:
        floats = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {what} must be numbers, in rows of equal length: {error}") from None
    return _as_written(floats, getattr(values, "dtype", None) == np.float32)


def _as_written(values: Floats, single: bool) -> Floats:
    """Undo the rounding to float32 of numbers that were written with at most seven digits.

    Numbers that have passed through float32 show it even in a list or an array of doubles.
    """
    with np.errstate(over="ignore"):
        suspect = (values != np.rint(values)) & (values.astype(np.float32) == values)
    if not suspect.any():
        return values
    given = values[suspect]
    meant = np.ones(len(given), dtype=bool) if single else _rounded(given, 14) != given
    written = np.where(meant, _rounded(given, 7), given)
    if np.array_equal(written.astype(np.float32), given):
        values[suspect] = written
    return values


def _rounded(values: Floats, digits: int) -> Floats:
    scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(values))))
    return np.rint(values * scale) / scale


def read_only(array: NDArray) -> NDArray:
    array.flags.writeable = False
    return array
