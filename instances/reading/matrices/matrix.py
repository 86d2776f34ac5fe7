"""A matrix as its source has it, before it is matched to the stops."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ....core.arrays import Floats
from ..common.labels import words_of
from ..common.units import UNITS, Unit

_BESIDE_A_UNIT = re.compile(
    r"travel|driv\w+|road|times?|durations?|dist\w*|matrix|tiempos?|in|en|from|to|\d+"
)
_SPELLED_OUT = ("seconds", "minutes", "hours", "km", "metres", "meters")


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
    describe: Callable[[int, int, str], str] | None = None
    """Says what is wrong with a cell, given its row, its column and "the distance from A to B"."""

    @property
    def labels(self) -> tuple[list[str], list[str]]:
        """The innermost labels of the rows and of the columns. Either side stands in for both."""
        return (self.rows or self.columns or [[]])[-1], (self.columns or self.rows or [[]])[-1]


def unit_in(texts: list[str], dimension: str) -> Unit | None:
    """Return the first unit in titles. A stop may be called "H" or "Mile End"."""
    for text in texts:
        aside = re.search(r"[(\[](.*)", text)
        words = words_of(aside[1] if aside else text)
        plain = all(word in UNITS or _BESIDE_A_UNIT.fullmatch(word) for word in words)
        words = words if aside or (plain and text[1:]) else [x for x in words if x in _SPELLED_OUT]
        units = {UNITS[x] for x in words if x in UNITS and UNITS[x].dimension == dimension}
        if len(units) == 1:
            return units.pop()
    return None
