"""Numbers, lists and users' names as they appear in messages and records."""

import re
from collections.abc import Sequence

# Control characters, those that reverse the text after them, and those that XML forbids.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def plain_number(value: float) -> int | float:
    """Return 784 for 784.0, so that whole numbers are written without a decimal point."""
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(value)


def number(value: float) -> str:
    """Write a cost or a load: four decimals, or six digits where it is small."""
    if abs(value) < 100:
        return f"{value + 0.0:.6g}"
    return f"{value:.4f}".rstrip("0").rstrip(".")


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listing(items: Sequence[str], most: int = 4, last: str = "and") -> str:
    """Return "a, b and c", cut short after ``most`` items."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def one_line(text: object) -> str:
    """Spell out the characters with which a name could break a row or rewrite a terminal."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))
