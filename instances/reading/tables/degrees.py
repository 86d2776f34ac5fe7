"""Latitudes and longitudes as people write them: -3.7, 3,7° W and 3°42'13"W."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats
from .table import Cell

_AMOUNT = r"[0-9]+(?:[.,][0-9]*)?"
_ANGLE = re.compile(
    rf"(?P<sign>[-+−]?)(?P<degrees>(?:{_AMOUNT}|[.,][0-9]+)(?:e[-+]?[0-9]+)?) ?"
    rf"(?:[°º] ?(?:(?P<minutes>{_AMOUNT}) ?['′’] ?(?:(?P<seconds>{_AMOUNT}) ?(?:[\"″”]|'')? ?)?)?)?"
    r"(?P<side>[NSEWO]?)",
    re.I | re.A,
)


def read_degrees(cells: Sequence[Cell], hemispheres: str) -> Floats:
    """Return degrees, or NaN for a cell that has none. The first hemisphere is the positive one."""
    return np.array([_degrees(cell, hemispheres) for cell in cells])


def marks_in(cells: Sequence[Cell]) -> set[str]:
    """Return the marks used, which are decimal ones: degrees have no thousands."""
    return {mark for mark in ".," if any(isinstance(cell, str) and mark in cell for cell in cells)}


def _degrees(cell: Cell, hemispheres: str) -> float:
    if not isinstance(cell, str):
        return cell
    if not (angle := _ANGLE.fullmatch(cell)):
        return math.nan
    parts = angle.group("degrees", "minutes", "seconds")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side, negative = angle["side"].upper(), angle["sign"] in ("-", "−")
    if side not in hemispheres or (side and negative) or max(minutes, seconds) >= 60:
        return math.nan
    size = degrees + minutes / 60 + seconds / 3600
    return -size if negative or side not in hemispheres[0] else size
