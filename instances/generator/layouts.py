"""Where a generated instance's depot and customers lie."""

import math
from collections.abc import Callable

from .dice import Dice

Point = tuple[int, int]

DEPOTS = ("central", "corner", "random")
LAYOUTS = ("random", "clustered", "mixed")

_DECAY_PER_SIDE = 0.04


def place_nodes(dice: Dice, customers: int, side: int, depot: str, layout: str) -> list[Point]:
    """Return distinct points on a square grid, the depot first."""

    def anywhere() -> Point:
        return dice.whole(0, side), dice.whole(0, side)

    start = {"central": (side // 2, side // 2), "corner": (0, 0), "random": anywhere()}[depot]
    points = {start: None}
    clustered = {"random": 0, "clustered": customers, "mixed": customers // 2}[layout]
    seeds = min(dice.whole(3, 8), math.ceil(clustered / 4))
    _add(points, seeds, anywhere)
    centres = list(points)[1:]
    _add(points, clustered - seeds, lambda: _near(dice, centres, side, anywhere))
    _add(points, customers - clustered, anywhere)
    return list(points)


def further_depots(dice: Dice, depots: int, side: int, taken: list[Point]) -> list[Point]:
    points = dict.fromkeys(taken)
    _add(points, depots, lambda: (dice.whole(0, side), dice.whole(0, side)))
    return list(points)[len(taken) :]


def _add(points: dict[Point, None], how_many: int, draw: Callable[[], Point]) -> None:
    wanted = len(points) + how_many
    while len(points) < wanted:
        points[draw()] = None


def _near(dice: Dice, centres: list[Point], side: int, anywhere: Callable[[], Point]) -> Point:
    """Accept a point with a chance that falls exponentially with its distance from each centre."""
    decay = _DECAY_PER_SIDE * side
    while True:
        point = anywhere()
        chance = math.fsum(math.exp(-math.dist(point, centre) / decay) for centre in centres)
        if dice.fraction() < chance:
            return point
