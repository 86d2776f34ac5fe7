"""Single numbers of a VRPLIB file. Every error says where the number stands."""

import math
import re

from .....core import InputError
from .....core.validation import LARGEST_NUMBER
from ...common import limits

_NUMBER = re.compile(r"[-+−]?[\d.,]++(e[-+−]?\d+)?", re.I)
_LETTER = re.compile(r"[^\W\d_]")


def is_number(word: str) -> bool:
    """Whether a word is meant as a number, even if it has a comma that `to_number` refuses."""
    return bool(_NUMBER.fullmatch(word))


def is_name(word: str) -> bool:
    return bool(_LETTER.search(word)) and not is_number(word)


def to_number(word: str, where: str) -> float:
    try:
        # Python would take 1_0 for ten.
        value = float(word.replace("_", "?").replace("−", "-"))
    except ValueError:
        advice = " VRPLIB has a decimal point and no thousands separator." if "," in word else ""
        raise InputError(f"{where} is {word!r:.40}, which is not a number.{advice}") from None
    if not math.isfinite(value):
        raise InputError(f"{where} is {word:.40}, which is not a finite number.")
    if abs(value) > LARGEST_NUMBER:
        raise InputError(f"{where} is {word:.40}, past the limit of {LARGEST_NUMBER:g}.")
    return value


def to_capacity(words: list[str], where: str) -> float | tuple[float, ...]:
    """Read a number for each load."""
    limits.ensure_loads(len(words))
    first, *others = (to_number(word, where) for word in words)
    if first <= 0 or min(others, default=0) < 0:
        raise InputError(f"{where} must be above zero, not {' '.join(words):.40}.")
    return (first, *others) if others else first


def to_limit(word: str, where: str) -> float:
    """Read a number that may be endless, as ``inf`` and the largest int64 are."""
    return math.inf if is_endless(word) else to_number(word, where)


def is_endless(word: str) -> bool:
    return word.lower() in ("inf", "infinity", "∞", str(2**63 - 1))


def to_whole(word: str, where: str) -> int:
    value = to_number(word, where)
    if not value.is_integer():
        raise InputError(f"{where} is {word:.40}, which is not a whole number.")
    return int(value)
