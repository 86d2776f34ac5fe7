"""What a generated instance's customers order."""

import re

from ...core import InputError
from .dice import Dice
from .layouts import Point

UCHOA_DEMANDS = ("unit", "1-10", "5-10", "1-100", "50-100", "quadrant", "many-small")


def draw_demands(dice: Dice, kind: str, customers: list[Point], side: int) -> list[int]:
    """Return a demand for each customer. ``kind`` is a name, or a range such as ``5-10``."""
    if kind in ("unit", "none"):
        return [int(kind == "unit")] * len(customers)
    if kind == "augerat":
        return [dice.whole(1, 30) * (3 if dice.fraction() < 0.1 else 1) for _ in customers]
    if kind == "quadrant":
        heavy = [(2 * x < side) == (2 * y < side) for x, y in customers]
        return [dice.whole(51, 100) if large else dice.whole(1, 50) for large in heavy]
    if kind == "many-small":
        share = 0.7 + 0.25 * dice.fraction()
        light = [dice.fraction() < share for _ in customers]
        return [dice.whole(1, 10) if small else dice.whole(50, 100) for small in light]
    low, high = _range(kind)
    return [dice.whole(low, high) for _ in customers]


def _range(kind: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", str(kind))
    if not found or int(found[1]) > int(found[2]) or int(found[2]) == 0:
        raise InputError(
            f"Unknown demands {kind!r}. Give a range such as 5-10, "
            "or one of unit, quadrant, many-small, augerat and none."
        )
    return int(found[1]), int(found[2])
