"""The edges of a plan, and those that two plans do not share."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

Edge = tuple[int, int]


def legs(route: Iterable[int]) -> list[Edge]:
    return list(pairwise((0, *route, 0)))


def edges_of(routes: Iterable[Iterable[int]], symmetric: bool) -> Counter[Edge]:
    """Count a plan's edges. With symmetric distances a route equals its reverse."""
    travelled = (leg for route in routes for leg in legs(route))
    return Counter((min(leg), max(leg)) if symmetric else leg for leg in travelled)
