"""ML4CO-Kit's text: a line for each instance, whose numbers follow keywords.

A TSP's line has none but ``output``, as in the files of Vinyals et al. and Joshi et al.
"""

import re
from typing import IO, Any

import numpy as np

from ....core import InputError

_OPENING = re.compile(rb"(\xef\xbb\xbf)?(depots( +[-+.\de]+){2} +points )?[-+.\de ]+")
_KEYWORD = re.compile(r"(?<!\S)([a-z_]+)(?!\S)")
_NAMES = {"depots": "depot", "points": "locs", "demands": "demand", "output": "actions"}
_LONGEST_LINE = 50_000_000


class KeywordLines(dict[str, list[Any]]):
    """The lines as columns, under rl4co's names."""


def starts_with_a_line(file: IO[bytes]) -> bool:
    file.seek(0)
    opening = _OPENING.match(file.readline(300))
    if not opening or opening[2]:
        return bool(opening)
    file.seek(opening.end())
    return file.readline(_LONGEST_LINE).lstrip(b"-+.0123456789e ").startswith(b"output ")


def load_lines(file: IO[bytes]) -> KeywordLines:
    columns = KeywordLines()
    file.seek(0)
    for number, line in enumerate(file, start=1):
        if text := line.decode("utf-8-sig").strip():
            try:
                parts = _parts(text)
            except ValueError:
                raise InputError(f"Line {number} is damaged or cut short.") from None
            if columns and parts.keys() != columns.keys():
                raise InputError(f"Line {number} has other keywords than the first line.")
            for key, values in parts.items():
                columns.setdefault(key, []).append(values)
    return columns


def _parts(line: str) -> dict[str, np.ndarray]:
    bare, *rest = _KEYWORD.split(line)
    pairs = zip(rest[::2], rest[1::2], strict=True)
    parts = {_NAMES.get(key, key): np.array(text.split(), float) for key, text in pairs}
    if bare:  # Only the length of the tour tells points from a matrix.
        values, nodes = np.array(bare.split(), float), len(set(parts.get("actions", ())))
        if 2 * nodes != len(values) == nodes**2:
            return parts | {"cost_matrix": values.reshape(nodes, nodes)}
        return parts | {"locs": values.reshape(nodes, 2)}
    return parts | {"locs": parts.get("locs", np.zeros(0)).reshape(-1, 2)}
