"""Loading JSON within the limits on nesting and size."""

import json
import re
from collections import Counter
from typing import Any

from ....core import InputError
from ..common import limits
from .files import InputFile

_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_BRACKET = re.compile(r"([][{}])")
_MOST_CONTAINERS = 20 * limits.NODES


def looks_like_json(file: InputFile) -> bool:
    return bool(re.match(r"\s*+(\{|\[\s*+[\[{])", file.head)) or file.path.suffix.lower() == ".json"


def load_json(file: InputFile, longest_row: int = limits.NODES) -> Any:
    """Parse a file. ``longest_row`` limits a list inside a list, which may be a matrix's row."""
    _measure(file, longest_row)
    try:
        return json.loads("".join(file.blocks()), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg})."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("A number in the file has thousands of digits.") from None


def _measure(file: InputFile, longest_row: int) -> None:
    """Follow the brackets and count the commas, which takes no memory."""
    open_brackets, items, containers, values = [""], [0], 0, 0
    for block in file.blocks():
        for part in _BRACKET.split(_STRING.sub("", block)):
            if part in ("[", "{"):
                open_brackets.append(part)
                items.append(1)
                containers += 1
            elif part in ("]", "}") and len(items) > 1:
                del open_brackets[-1], items[-1]
            else:
                commas = part.count(",") or part in ("]", "}")
                items[-1], values = items[-1] + commas, values + commas
            most = longest_row if open_brackets[-2:] == ["[", "["] else limits.NODES
            limits.ensure_depth(len(items) - 1)
            if items[-1] > most:
                raise InputError(f"A list is past the limit of {most:,} nodes.")
            if containers > _MOST_CONTAINERS or values > 1.1 * limits.MATRIX_NODES**2:
                raise InputError("The number of values in the file is past the limit.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"The key {key!r:.60} is repeated.")
    return found
