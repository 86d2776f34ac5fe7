"""Lists, numbers and matrices in JSON. Every error says where the value stands."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..common import limits
from .numbers import are_closed


def list_of(value: Any, place: str, length: int | None = None) -> Sequence[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        raise InputError(f"{place} must be a list, not {value!r:.40}.")
    if length is not None and len(value) != length:
        raise InputError(f"{place} has {len(value):,} items, but should have {length:,}.")
    return value


def numbers_of(value: Any, place: str, length: int | None = None, lowest: float = 0) -> Floats:
    items = list_of(value, place, length)
    if set(map(type, items)) <= {int, float}:
        with suppress(OverflowError):
            values = np.array(items, dtype=np.float64)
            if ((values >= lowest) & (values <= LARGEST_NUMBER)).all():
                return values
    return np.array([number_of(item, f"{place}[{i}]", lowest) for i, item in enumerate(items)])


def number_of(item: Any, place: str, lowest: float = 0) -> float:
    if isinstance(item, str) and re.fullmatch(r"\s*-?[0-9]+(\.[0-9]+)?\s*", item):
        item = float(item)
    if item is None:
        raise InputError(f"{place} is missing (null).")
    if isinstance(item, bool) or not isinstance(item, Real):
        raise InputError(f"{place} is {item!r:.40}, which is not a number.")
    if not item <= LARGEST_NUMBER or item < -LARGEST_NUMBER:
        raise InputError(f"{place} is not a finite number within the limit of {LARGEST_NUMBER:g}.")
    if item < lowest:
        raise InputError(f"{place} is negative ({item}).")
    return float(item)


def whole_of(item: Any, place: str) -> int:
    value = number_of(item, place)
    if value != math.floor(value):
        raise InputError(f"{place} is {value}, which is not a whole number.")
    return int(value)


def matrix_of(value: Any, key: str, size: int | None = None) -> Floats:
    """Return a square list of rows. Null, infinity and the int64 maximum are closed roads."""
    rows = list_of(value, key if size is None else f"{key} (one row for each node)", size)
    limits.ensure_matrix_nodes(len(rows), f"The length of {key}")
    matrix = np.empty((len(rows), len(rows)))
    for node, row in enumerate(rows):
        cells = list(list_of(row, f"{key}[{node}]", len(rows)))
        cells[node] = 0
        closed = _closed_among(cells)
        for place in closed:
            cells[place] = 0
        matrix[node] = numbers_of(
            cells, f"{key}[{node}]", lowest=-0.99
        )  # A rounding error may pass.
        matrix[node, closed] = np.inf
    return matrix


def _closed_among(cells: list[Any]) -> list[int]:
    try:
        values = np.array(cells, dtype=np.float64)  # None becomes NaN, and "inf" infinity.
    except (TypeError, ValueError, OverflowError):
        return [place for place, cell in enumerate(cells) if cell is None]
    if values.ndim != 1:
        return []
    nulls = [place for place in np.flatnonzero(np.isnan(values)).tolist() if cells[place] is None]
    return nulls + np.flatnonzero(are_closed(values)).tolist()


def limit_of(item: Any, place: str) -> float:
    """Null, infinity and the int64 maximum set no limit."""
    return math.inf if _closed_among([item]) else number_of(item, place)
