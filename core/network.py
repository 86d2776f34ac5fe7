"""The roads between an instance's nodes: how long they are, and how long they take."""

from collections.abc import Callable
from copy import copy
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, Ints, read_only
from .decimals import UNROUNDED
from .errors import InputError
from .timing import Timing

MOST_NODES_FOR_OPEN_ROUTES = 10_000
EARTH_RADIUS_KM = 6371.0088
TSPLIB_EARTH_RADIUS_KM = 6378.388
TSPLIB_PI = 3.141592


def euclidean(here: Floats, there: Floats) -> Floats:
    return np.sqrt(np.square(here - there).sum(axis=-1))


def manhattan(here: Floats, there: Floats) -> Floats:
    return np.abs(here - there).sum(axis=-1)


def maximum(here: Floats, there: Floats) -> Floats:
    return np.abs(here - there).max(axis=-1)


def att(here: Floats, there: Floats) -> Floats:
    """TSPLIB's pseudo-Euclidean distance, which that format rounds up."""
    return np.sqrt(np.square(here - there).sum(axis=-1) / 10)


def great_circle(here: Floats, there: Floats) -> Floats:
    """Kilometres between points given as (longitude, latitude) in degrees."""
    here, there = np.radians(here), np.radians(there)
    half_chords = np.square(np.sin(np.abs(here - there) / 2))
    narrowing = np.cos(here[..., 1]) * np.cos(there[..., 1])
    haversine = half_chords[..., 1] + narrowing * half_chords[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def geo(here: Floats, there: Floats) -> Floats:
    """TSPLIB's distance between (latitude, longitude) in DDD.MM, which that format rounds down."""
    here, there = _geo_radians(here), _geo_radians(there)
    across = np.cos(here[..., 1] - there[..., 1])
    apart = np.cos(here[..., 0] - there[..., 0])
    together = np.cos(here[..., 0] + there[..., 0])
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return TSPLIB_EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1


def _geo_radians(points: Floats) -> Floats:
    degrees = np.trunc(points)
    return TSPLIB_PI * (degrees + 5 * (points - degrees) / 3) / 180


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": euclidean,
    "manhattan": manhattan,
    "maximum": maximum,
    "att": att,
    "geo": geo,
    "great-circle": great_circle,
}

ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    # Halves go up, as TSPLIB says. NumPy's round would send 2.5 to 2.
    "nearest": lambda lengths: np.floor(lengths + 0.5),
    "floor": np.floor,
    "ceiling": np.ceil,
    # One decimal, cut off, as for Solomon's instances. The nudge keeps 0.3 from becoming 0.2.
    "dimacs": lambda lengths: np.floor(10 * lengths + np.minimum(10 * lengths * 2**-51, 0.01)) / 10,
    "none": lambda lengths: lengths,
}
WHOLE_ROUNDINGS = ("nearest", "floor", "ceiling")


# Each gives ten times the squared distance from the differences, in whole numbers if they are.
_TEN_SQUARES: dict[str, Callable[[Any], Any]] = {
    "euclidean": lambda apart: 10 * (apart * apart).sum(axis=-1),
    "manhattan": lambda apart: 10 * abs(apart).sum(axis=-1) ** 2,
    "maximum": lambda apart: 10 * abs(apart).max(axis=-1) ** 2,
    "att": lambda apart: (apart * apart).sum(axis=-1),
}


class Points:
    """Distances between coordinates as they were written: from 0.1 to 4.1 is 4, rounded or not."""

    def __init__(self, coordinates: Floats, metric: str, rounding: str) -> None:
        self.coordinates, self.metric, self.rounding = coordinates, metric, rounding

    def between(self, tails: Ints, heads: Ints) -> Floats:
        if self.plain:
            lengths = METRICS[self.metric](self.coordinates[tails], self.coordinates[heads])
        else:
            points, residuals = self.coordinates, self._residuals
            here = points[tails] - points[heads]
            lengths = np.asarray(METRICS[self.metric](here, residuals[heads] - residuals[tails]))
            if self.rounding != "none":
                self._settle_ties(lengths, *np.broadcast_arrays(tails, heads))
        return np.where(tails == heads, 0.0, ROUNDINGS[self.rounding](lengths))

    @cached_property
    def plain(self) -> bool:
        """Whether doubles lose nothing that matters, as for the whole numbers of benchmarks."""
        points = self.coordinates
        small_and_whole = np.abs(points).max() < 1e6 and np.array_equal(points, np.rint(points))
        return self.metric not in _TEN_SQUARES or small_and_whole

    @cached_property
    def _residuals(self) -> Floats:
        """Each coordinate as written, less its double."""
        values = self.coordinates.ravel().tolist()
        computed = 2 * sum(float(f"{value:.15g}") != value for value in values) > len(values)
        # Among random doubles, a few have short decimals by chance.
        short = (
            value if not computed or float(f"{value:.11g}") == value else 0 for value in values
        )
        residuals = [float(_written(value) - Decimal(value)) for value in short]
        return np.reshape(residuals, self.coordinates.shape)

    @cached_property
    def _whole(self) -> tuple[Any, int]:
        """The coordinates as Python's whole numbers, and how many of those make 1."""
        written = [_written(value) for value in self.coordinates.ravel().tolist()]
        places = max(0, *(-int(value.as_tuple().exponent) for value in written))
        whole = [int(value.scaleb(places, UNROUNDED)) for value in written]
        return np.array(whole, dtype=object).reshape(self.coordinates.shape), 10**places

    def _settle_ties(self, lengths: Floats, tails: Ints, heads: Ints) -> None:
        """Move each length that is next to a step of the rounding to its true side of that step."""
        parts = 10 if self.rounding == "dimacs" else 2
        steps = np.rint(lengths * parts)
        near = (np.abs(lengths * parts - steps) < 1e-14 * steps) & (tails != heads)
        if near.any():
            points, per_unit = self._whole
            squares = _TEN_SQUARES[self.metric](points[tails[near]] - points[heads[near]])
            step = steps[near].astype(np.int64).astype(object) * per_unit
            side = np.sign(squares * parts**2 - 10 * step * step).astype(float)
            lengths[near] = (steps[near] + side / 2) / parts


def _written(value: float) -> Decimal:
    """Return 0.3 for 0.3 and for 0.1 + 0.2, but a random double as it is."""
    text = f"{value:.15g}"
    return Decimal(text if float(text) in (value, float(f"{value:.12g}")) else value)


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
