"""Routes as the master's columns."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ....core import Routes
from ....core.arrays import Bools, Ints

Tours = NDArray[np.int16]
"""Many routes, a row each: the vehicle type, the customers, then the depot to the end of the row.

With one type, the first entry reads as the depot. An ng-route may visit a customer more than once.
"""


def to_tours(routes: Sequence[Sequence[int]]) -> Tours:
    tours = np.zeros((len(routes), 2 + max(map(len, routes), default=0)), dtype=np.int16)
    for row, route in zip(tours, routes, strict=True):
        row[1 : 1 + len(route)] = route
    return tours


def to_routes(tours: Tours) -> Routes:
    return [[stop for stop in row[1:] if stop] for row in tours.tolist()]


def stacked(*parts: Tours) -> Tours:
    """Return the parts one under another, no wider than they need."""
    width = 2 + max(np.count_nonzero(part[:, 1:].any(axis=0)) for part in parts)
    tours, first = np.zeros((sum(map(len, parts)), width), dtype=np.int16), 0
    for part in parts:
        tours[first : first + len(part), : part.shape[1]] = part[:, :width]
        first += len(part)
    return tours


def along(values: NDArray, tours: Tours) -> NDArray:
    """Look up each arc in a matrix, or in that of the tour's type. Padding is the arc 0 to 0."""
    return values[arcs_of(tours)] if values.ndim == 2 else values[tours[:, :1], *arcs_of(tours)]


def arcs_of(tours: Tours) -> tuple[Tours, Tours]:
    """Return the tails and the heads."""
    tails = tours[:, :-1].copy()
    tails[:, 0] = 0
    return tails, tours[:, 1:]


def fingerprints(tours: Tours, symmetric: bool) -> Ints:
    """Return a hash of each tour. If ``symmetric``, its reverse has the same."""
    stops, places = tours[:, 1:].astype(np.int64), np.arange(1, tours.shape[1])

    def hashed(positions: Ints) -> Ints:
        mixed = (stops * (positions << 16 | 1)) * 0x2545F4914F6CDD1D
        return ((mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D >> 8).sum(axis=1)

    backward = 1 + np.count_nonzero(stops, axis=1)[:, None] - places if symmetric else places
    return np.minimum(hashed(places), hashed(backward)) + tours[:, 0].astype(np.int64)


def are_elementary(tours: Tours) -> Bools:
    ordered = np.sort(tours[:, 1:], axis=1)
    return ~((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any(axis=1)


def visit_counts(tours: Tours, size: int) -> Ints:
    """Return how often each route (row) visits each node (column), the depot left at zero."""
    cells = (size * np.arange(len(tours))[:, None] + tours[:, 1:]).ravel()
    counts = np.bincount(cells, minlength=size * len(tours)).reshape(len(tours), size)
    counts[:, 0] = 0
    return counts


def cycles(route: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield each customer that the route returns to, with the stops in between."""
    last_seen: dict[int, int] = {}
    for position, stop in enumerate(route):
        if stop in last_seen:
            yield stop, route[last_seen[stop] + 1 : position]
        last_seen[stop] = position
