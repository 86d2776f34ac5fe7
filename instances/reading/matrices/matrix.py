"""A matrix as its source has it, before it is matched to the stops."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ....core.arrays import Floats
from ..common.labels import words_of
from ..common.units import UNITS, Unit
from ..parsing.numbers import fault_of

_BESIDE_A_UNIT = re.compile(
    r"travel|driv\w+|road|times?|durations?|dist\w*|matrix|tiempos?|in|en|from|to|\d+"
)


@dataclass
class InputMatrix:
    values: Floats
    """Row = from. NaN where there is no number."""
    rows: list[list[str]] = field(default_factory=list)
    """Each set of labels that the rows have, such as numbers and names."""
    columns: list[list[str]] = field(default_factory=list)
    unit: Unit | None = None
    points: Floats | None = None
    """The longitude and latitude of each place, in a router's reply."""
    may_rename: bool = False
    """Whether its labels are a router's own spelling of addresses."""
    notes: list[str] = field(default_factory=list)
    short_rows: dict[int, str] = field(default_factory=dict)
    """What is wrong with each row that lacks its last cells."""
    describe: Callable[[int, int, str], str] | None = None
    """Says what is wrong with a cell, given its row, its column and "the distance from A to B"."""

    def fault(self, row: int, column: int, what: str) -> str:
        if self.describe:
            return self.describe(row, column, what)
        value = float(self.values[row, column])
        return f"In the matrix, {what} {fault_of(value, value)}."


def unit_in(texts: list[str], dimension: str) -> Unit | None:
    """Return the first unit in titles. A stop may be called "H" or "Mile End"."""
    for text in texts:
        aside = re.search(r"[(\[](.*)", text)
        words = words_of(aside[1] if aside else text)
        plain = all(word in UNITS or _BESIDE_A_UNIT.fullmatch(word) for word in words)
        if not aside and (len(text) < 2 or not plain):
            words = [
                word
                for word in words
                if word in ("seconds", "minutes", "hours", "km", "metres", "meters")
            ]
        units = {
            UNITS[word] for word in words if word in UNITS and UNITS[word].dimension == dimension
        }
        if len(units) == 1:
            return units.pop()
    return None
