"""Two formats of bare numbers, whose first line holds counts. Distances are unrounded.

OR-Library's starts with ``customers capacity limit drop``, then the depot's ``x y``, then
``x y demand`` for each customer. The one that courses hand out starts with
``nodes vehicles capacity``, then ``demand x y`` for each node, the depot first.

References
----------
J. E. Beasley (1990). OR-Library: distributing test problems by electronic mail. Journal of the
Operational Research Society 41(11).
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ....core import Fleet, InputError
from ....core.arrays import Floats
from ....core.network import euclidean
from ....core.text import count, number
from ..building.depots import choose_depots
from ..building.draft import Draft
from ..common import limits
from ..decoding.context import ReadContext
from ..decoding.files import InputFile
from .vrplib.values import is_number, to_number, to_whole

_NO_LIMIT = (0, 999_999)


class Line(NamedTuple):
    number: int
    words: list[str]


def opening_numbers(head: str, most: int) -> list[list[str]]:
    """Return the words of the first lines, for as long as they are all numbers."""
    rows = []
    for _, words in islice(numbered_lines(head.split("\n")), most):
        if not all(map(is_number, words)):
            break
        rows.append(words)
    return rows


def looks_like_number_list(head: str) -> bool:
    rows = opening_numbers(head, 3)
    if len(rows) < 2:
        return False
    if not rows[0][0].isdecimal() or not rows[0][0].strip("0"):
        return False
    counts, depot = rows[:2]
    if len(counts) == 3:
        return len(depot) == 3 and counts[1].isdecimal() and _is_zero(depot[0])
    return len(counts) == 4 and (len(depot) == 2 or (len(depot) == 3 and _is_zero(depot[2])))


def read_number_list(file: InputFile, context: ReadContext) -> Draft:
    file.ensure_few_lines()
    lines = numbered_lines(file.lines())
    first = next(lines)
    draft = (_course if len(first.words) == 3 else _or_library)(first, lines, context)
    choose_depots(draft, context)
    return draft


def _course(first: Line, lines: Iterator[Line], context: ReadContext) -> Draft:
    nodes, vehicles = (
        to_whole(word, f"Line {first.number}: the number of {things}")
        for word, things in zip(first.words, ("nodes", "vehicles"), strict=False)
    )
    if vehicles < 1:
        raise InputError(f"Line {first.number}: the number of vehicles must be 1 or more.")
    rows = _rows(
        lines, ("demand", "x", "y"), first, nodes, f"{count(nodes, 'node')} with the depot"
    )
    context.notes.append("counts first (nodes, vehicles, capacity), then demand, x, y")
    draft = _draft(rows[:, 1:], rows[:, 0], _capacity(first, 2))
    draft.fleet = Fleet("at-most", vehicles)
    return draft


def _or_library(first: Line, lines: Iterator[Line], context: ReadContext) -> Draft:
    options = context.options
    customers = to_whole(first.words[0], f"Line {first.number}: the number of customers")
    line = next(lines)
    depot = line_values(Line(line.number, line.words[:2]), ("x", "y"))
    rows = _rows(lines, ("x", "y", "demand"), first, customers, count(customers, "customer"))
    rows = np.vstack([[*depot, 0], rows])
    capacity = _capacity(first, 1)
    draft = _draft(rows[:, :2], rows[:, 2], capacity)
    context.notes.append("OR-Library's format")
    limit, drop = line_values(Line(first.number, first.words[2:]), ("route limit", "drop time"))
    limited = limit not in _NO_LIMIT
    longest = _longest_route(
        rows[:, :2], rows[:, 2], np.max(options.numbers.get("capacity", capacity)), drop
    )
    if options.adds_rules or (limited and (options.matrix is not None or longest > limit)):
        draft.travel_and_service, draft.service = limit if limited else None, drop or None
    elif limited:
        rules = f"route limit {number(limit)} and drop time {number(drop)}"
        _leave_out(rules, "no route can reach that limit", context)
    elif drop:
        _leave_out(f"drop time {number(drop)}", "routes have no limit", context)
    return draft


def _leave_out(part: str, reason: str, context: ReadContext) -> None:
    context.notes.append(f"{part} left out, since {reason}")
    context.record(part, "left out", reason)


def _longest_route(points: Floats, demands: Floats, capacity: float, drop: float) -> float:
    """Return a duration that no route within capacity exceeds, however its legs are rounded."""
    lightest_first = np.cumsum(np.sort(demands[1:]))
    stops = int(np.count_nonzero(lightest_first <= capacity * (1 + 1e-9)))
    widest_leg = float(euclidean(points.min(axis=0), points.max(axis=0)))
    return (stops + 1) * float(np.ceil(widest_leg)) + stops * drop


def _draft(points: Floats, demands: Floats, capacity: float) -> Draft:
    ids = range(len(demands))
    return Draft([*ids], demands, [0], own_ids=False, capacity=capacity, coordinates=points)


def _capacity(first: Line, position: int) -> float:
    capacity = to_number(first.words[position], f"Line {first.number}: the capacity")
    if capacity <= 0:
        raise InputError(f"Line {first.number}: the capacity must be above zero.")
    return capacity


def _rows(
    lines: Iterator[Line], columns: Sequence[str], first: Line, expected: int, promise: str
) -> Floats:
    limits.ensure_nodes(expected, f"Line {first.number}: {promise}")
    rows = [line_values(line, columns) for line in islice(lines, expected)]
    surplus = next(lines, None)
    if surplus or len(rows) < expected:
        found = f"line {surplus.number} holds more" if surplus else f"the file has {len(rows):,}"
        raise InputError(
            f"Line {first.number} announces {promise}, each as {', '.join(columns)}, but {found}."
        )
    return np.array(rows)


def line_values(line: Line, columns: Sequence[str]) -> list[float]:
    if len(line.words) != len(columns):
        found = " ".join(line.words[:9])
        raise InputError(f"Line {line.number} must hold {', '.join(columns)}, not {found!r:.60}.")
    values = []
    for column, word in zip(columns, line.words, strict=True):
        values.append(to_number(word, f"Line {line.number}: the {column}"))
        if values[-1] < 0 and column not in ("x", "y"):
            raise InputError(f"Line {line.number}: the {column} is negative ({word:.40}).")
    return values


def numbered_lines(texts: Iterable[str]) -> Iterator[Line]:
    for position, text in enumerate(texts, start=1):
        words = text.partition("#")[0].replace("\x1a", "").split()
        if words and words != ["EOF"]:
            yield Line(position, words)


def _is_zero(word: str) -> bool:
    return not word.strip("0.,")
