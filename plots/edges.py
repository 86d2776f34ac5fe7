"""The edges of a plan, and those that two plans do not share."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from ..core.schedule import Itinerary

Edge = tuple[int, int]


def edges_of(routes: Iterable[Itinerary]) -> Counter[Edge]:
    """Count a plan's edges. With symmetric distances a route equals its reverse."""
    return Counter(
        (min(leg), max(leg)) if route.instance.symmetric else leg
        for route in routes
        for leg in pairwise(route.nodes)
    )
