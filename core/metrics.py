"""Distances from coordinates, and their rounding."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats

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
    "dimacs": lambda lengths: np.floor(lengths * 10 * (1 + 2**-51)) / 10,
    "none": lambda lengths: lengths,
}
WHOLE_ROUNDINGS = ("nearest", "floor", "ceiling")
