"""Random draws that are the same on every platform and in every release of Python and NumPy."""

import random
from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


class Dice:
    """Draws built on `random.Random.random`, the one method whose sequence Python keeps fixed."""

    def __init__(self, seed: int, purpose: str) -> None:
        # A stream for each purpose, so that other demands do not move the customers.
        self.fraction = random.Random(f"{seed} {purpose}").random

    def whole(self, low: int, high: int) -> int:
        """Draw from low to high, both included."""
        return low + int(self.fraction() * (high - low + 1))

    def pick(self, choices: Sequence[Item]) -> Item:
        return choices[self.whole(0, len(choices) - 1)]
