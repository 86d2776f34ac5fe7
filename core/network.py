"""The roads between an instance's nodes: how long they are, and how long they take."""

from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, read_only
from .errors import InputError
from .metrics import METRICS, ROUNDINGS, Points
from .timing import Timing

MOST_NODES_FOR_OPEN_ROUTES = 10_000


class Network:
    """The part of an `Instance` that knows nothing of loads and vehicles."""

    def __init__(
        self,
        ids: validation.Ids,
        depots: int,
        distances: ArrayLike | None,
        coordinates: ArrayLike | None,
        metric: str,
        rounding: str,
        timing: Timing | None,
        open_routes: bool,
    ) -> None:
        if distances is None and coordinates is None:
            raise InputError("An instance needs distances or coordinates.")
        self.ids, self.depots, self.timing = ids, depots, timing
        self.open_routes = bool(open_routes)
        self.metric = validation.choice(metric, METRICS, "metric")
        self.rounding = validation.choice(rounding, ROUNDINGS, "rounding")
        self.coordinates: Floats | None = None
        self._matrix: Floats | None = None
        if coordinates is not None:
            self.coordinates = validation.coordinates(coordinates, self.ids, metric)
        self.explicit = distances is not None
        """Whether costs come from a given matrix rather than from the coordinates."""
        self._points: Points | None = None
        self.given_distances: Floats | None = None
        """The matrix as the user gave it: not rounded, and with the way home of open routes."""
        if distances is not None:
            self.given_distances = read_only(validation.distances(distances, self.ids))
            self._matrix = read_only(ROUNDINGS[rounding](self.given_distances))
        elif self.coordinates is not None:
            self._points = Points(self.coordinates, metric, rounding)
        self._settle_roads()

    def _settle_roads(self) -> None:
        """Write into the distances the free way home, and the roads that take for ever."""
        durations = self.timing.durations if self.timing else None
        if not self.open_routes and (durations is None or durations.max() < np.inf):
            return
        if not self.explicit and self.size > MOST_NODES_FOR_OPEN_ROUTES:
            raise InputError(
                f"Open routes need the whole matrix, so at most {MOST_NODES_FOR_OPEN_ROUTES:,} "
                f"nodes. This instance has {self.size:,}."
            )
        matrix = self.distances.copy()
        if durations is not None:
            matrix[durations == np.inf] = np.inf
        if self.open_routes:
            matrix[:, : self.depots] = 0
        self._matrix, self.explicit = read_only(matrix), True

    @property
    def size(self) -> int:
        """The number of nodes, depots included."""
        return len(self.ids)

    @property
    def distances(self) -> Floats:
        """The full matrix. From coordinates it is built on first use; `between` never builds it."""
        if self._matrix is None:
            nodes = np.arange(self.size)
            matrix = np.empty((self.size, self.size))
            for rows in np.array_split(nodes, 1 + self.size**2 // 1_000_000):
                matrix[rows] = self.between(rows[:, None], nodes)
            self._matrix = read_only(matrix)
        return self._matrix

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Return the distances between nodes, pair by pair, broadcasting as NumPy does."""
        tails, heads = np.asarray(origins, dtype=np.intp), np.asarray(destinations, dtype=np.intp)
        if self._matrix is not None:
            return self._matrix[tails, heads]
        assert self._points is not None
        return self._points.between(tails, heads)

    def travel_times(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Return how long the roads between nodes take, as `between` returns their lengths."""
        timing = self.timing
        if timing is not None and timing.durations is not None:
            tails, heads = np.asarray(origins, dtype=int), np.asarray(destinations, dtype=int)
            free = self.open_routes & (heads < self.depots)
            return np.where(free, 0.0, timing.durations[tails, heads])
        lengths = self.between(origins, destinations)
        return 60 * lengths / timing.speed if timing and timing.speed else lengths

    @cached_property
    def symmetric(self) -> bool:
        return not self.explicit or bool(np.array_equal(self.distances, self.distances.T))

    @cached_property
    def has_closed_roads(self) -> bool:
        """Whether some distance is ``inf``: a road that no plan may use."""
        return self.explicit and bool(self.distances.max() == np.inf)

    def in_doubles(self) -> Self:
        """Return it with distances from the coordinates' doubles, as digests take them.

        Those differ in the last digits from the distances between the coordinates as written.
        """
        if self._points is None or self._points.plain:
            return self
        other = copy(self)
        other._points, other._matrix, other.explicit = copy(self._points), None, False
        other._points.plain = True
        other._settle_roads()
        return other

    def __getstate__(self) -> dict[str, Any]:
        # A matrix that can be rebuilt is not worth sending to another process.
        state = {key: value for key, value in vars(self).items() if key != "load_units"}
        return state if self.explicit else state | {"_matrix": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key, value in state.items():
            setattr(self, key, read_only(value) if isinstance(value, np.ndarray) else value)
