"""EDGE_WEIGHT_SECTION: a stream of numbers, laid out in one of nine ways."""

from collections.abc import Sequence

import numpy as np

from .....core import InputError
from .....core.arrays import Bools, Floats
from .....core.instance import NodeId
from .....core.validation import LARGEST_NUMBER
from .scanning import Section
from .values import to_number

# Each triangle as (whether its rows run below the diagonal, whether it has the diagonal). In a
# symmetric matrix, the columns of one triangle are the rows of the other.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)
# Programs that have no infinity write this for a closed road.
_INT64_MAX = float(np.iinfo(np.int64).max)
_CLOSING = "For a closed road, write inf."


def read_weights(
    section: Section, layout: str | None, ids: Sequence[NodeId], what: str = "distance"
) -> Floats:
    """Return the full matrix. Only a full one can do without a layout: triangles look alike."""
    size = len(ids)
    cells = _cells(layout or "FULL_MATRIX", size)
    weights, needed = _numbers(section, size * size), int(cells.sum())
    if len(weights) != needed:
        found = f"more than {size * size:,}" if len(weights) > size * size else f"{len(weights):,}"
        raise InputError(
            f"{section} has {found} numbers, but {layout or 'FULL_MATRIX'} with DIMENSION "
            f"{size:,} needs {needed:,}. Check the numbers"
            f"{' and EDGE_WEIGHT_FORMAT' if what == 'distance' else ''}."
        )
    if layout in _TRIANGLES:
        matrix = np.zeros((size, size))
        matrix[cells] = matrix.T[cells] = weights
    else:
        matrix = weights.reshape(size, size)
    np.fill_diagonal(matrix, 0)
    matrix[matrix == _INT64_MAX] = np.inf
    usable = ((matrix >= 0) & (matrix <= LARGEST_NUMBER)) | (matrix == np.inf)
    if (unusable := ~usable & cells).any():
        row, column = divmod(int(unusable.argmax()), size)
        line, word = _locate(section, int(unusable[cells].argmax()))
        where = f"Line {line}: the {what} from node {ids[row]} to node {ids[column]}"
        raise InputError(f"{where} is {_fault(matrix[row, column], word)}. {_CLOSING}")
    return matrix


def _fault(weight: float, word: str) -> str:
    if weight < 0:
        return f"negative ({weight:g})"
    if weight > LARGEST_NUMBER:
        return f"{word:.40}, past the limit of {LARGEST_NUMBER:g}"
    return f"{word:.40}, which is not a number"


def _cells(layout: str, size: int) -> Bools:
    if layout not in _TRIANGLES:
        return np.ones((size, size), dtype=bool)
    lower, diagonal = _TRIANGLES[layout]
    triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    return triangle if lower else triangle.T


def _numbers(section: Section, most: int) -> Floats:
    """Return the section's numbers, giving up soon after there are too many."""
    parts, total = [np.empty(0)], 0
    for line, text in section.pieces:
        if text.strip() and total <= most:
            parts.append(_parse(line, text))
            total += len(parts[-1])
    return np.concatenate(parts)


def _parse(first_line: int, text: str) -> Floats:
    # NumPy reads integers up to four times as fast as decimals.
    kind = np.int64 if _only_short_integers(text) else float
    try:
        numbers = np.loadtxt([text.replace("\n", " ")], kind, comments=None, ndmin=1)
        return numbers.astype(float, copy=False)
    except ValueError:
        rows = Section("", first_line, [(first_line, text)]).rows()
        return np.array([_weight(word, line) for line, words in rows for word in words])


def _only_short_integers(text: str) -> bool:
    """Check first, since older NumPy truncates a decimal that it reads as an integer."""
    shape = text.translate(str.maketrans("123456789\t\n", "000000000  "))
    return shape.count("0") + shape.count(" ") == len(shape) and "0" * 16 not in shape


def _weight(word: str, line: int) -> float:
    """What is no distance is refused later, with its nodes, unless it lies on the diagonal."""
    plain = {"-": "nan", "∞": "inf"}.get(word, word)
    try:
        return float(plain.replace("_", "?"))
    except ValueError:
        return to_number(word, f"Line {line}: a distance")


def _locate(section: Section, position: int) -> tuple[int, str]:
    for line, words in section.rows():
        if position < len(words):
            return line, words[position]
        position -= len(words)
    raise AssertionError("The position lies past the section's end.")
