"""Demands that were stored as shares of the capacity, brought back to their whole numbers.

Forty shares of 1/40 in float32 add up to more than 1. Taken as they stand, they would forbid the
full vehicles on which optimal plans rely.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.arrays import Floats

TOLERANCE = 2 * float(np.finfo(np.float32).eps)
LARGEST_CAPACITY = 100_000
LEAST_USUAL_CAPACITY = 20


class Loads(NamedTuple):
    demands: Floats
    capacity: float
    from_shares: bool = False


def whole_loads(
    stored: np.ndarray, stated: float | None, original: float | None, asked: float | None
) -> Loads:
    """Return demands and capacity, from the file's capacity, its unscaled one, and the user's."""
    capacity = stated if stated is not None else original or asked
    demands = stored.astype(float)
    if not np.isfinite(demands).all() or not (demands % 1).any():
        return _as_they_stand(demands, capacity, asked)
    if _are_multiplied_back(demands):
        return _as_they_stand(demands.round(), capacity, asked)
    if stored.dtype == np.float16:
        raise InputError("Demands in float16 have lost their values. Save whole numbers.")
    if demands.max() <= 1 and (scale := _scale(demands, capacity, original, asked)):
        return Loads(np.round(demands * scale), scale if asked in (None, 1) else asked, True)
    # Through text, 0.1 in float32 becomes 0.1 and not 0.10000000149.
    return _as_they_stand(stored.astype(str).astype(float), capacity, asked)


def _are_multiplied_back(demands: Floats) -> bool:
    """RouteFinder multiplies shares by the capacity in float32, which can turn 9 into 9.000001."""
    if not 1 < demands.max() < 1_000:
        return False
    return np.array_equal(demands, demands.astype(np.float32)) and bool(_is_whole(demands).all())


def _as_they_stand(demands: Floats, capacity: float | None, asked: float | None) -> Loads:
    if capacity is None:
        raise InputError("The capacity of a vehicle is not stated. Give it with --capacity Q.")
    return Loads(demands, asked or capacity)


def _scale(shares: Floats, capacity: float | None, *hints: float | None) -> float | None:
    """Return the capacity of which these are shares, if they are."""
    if capacity is None or capacity == 1:
        fitting = (hint for hint in hints if hint and _is_whole(shares * hint).all())
        return next(fitting, None) or _least_capacity(tuple(np.unique(shares)))
    # rl4co keeps the whole capacity beside the shares. But halves of a ton may be just that.
    plausible = capacity >= LEAST_USUAL_CAPACITY or shares.sum() <= capacity
    return capacity if plausible and _is_whole(shares * capacity).all() else None


@lru_cache(maxsize=1024)
def _least_capacity(shares: tuple[float, ...]) -> float | None:
    capacities = np.arange(1.0, LARGEST_CAPACITY + 1)
    for share in shares:
        capacities = capacities[_is_whole(capacities * share)]
    return float(capacities[0]) if len(capacities) else None


def _is_whole(values: Floats) -> np.ndarray:
    return np.abs(values - np.round(values)) <= TOLERANCE * np.abs(values)
