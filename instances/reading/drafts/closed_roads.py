"""The numbers that stand for a road that does not exist."""

import numpy as np

from ....core.arrays import Bools, Floats

_LOWEST, _HIGHEST = 9.2233e18, 9.2234e18


def are_closed(distances: Floats) -> Bools:
    """Infinity and the int64 maximum, which a spreadsheet shortens to 9.22337E+18."""
    return (distances == np.inf) | ((distances > _LOWEST) & (distances < _HIGHEST))


def is_closed(distance: float) -> bool:
    return distance == np.inf or _LOWEST < distance < _HIGHEST
