"""Solomon's text format: a title, the vehicles, and a row of seven numbers for each node.

With whole coordinates, distances and travel times are cut to one decimal, as for its optima.

References
----------
M. M. Solomon (1987). Algorithms for the vehicle routing and scheduling problems with time window
constraints. Operations Research 35(2).
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ....core import Fleet, InputError
from ...catalogue.entries import entries, entries_like
from ..building.depots import choose_depots
from ..building.draft import Draft
from ..building.instance import build
from ..common import limits
from ..common.options import ReadOptions
from ..decoding.context import ReadContext
from ..decoding.files import InputFile
from .number_lists import Line, line_values, numbered_lines
from .vrplib.values import is_number, to_number, to_whole

_COLUMNS = ("number", "x", "y", "demand", "ready time", "due date", "service time")
_TITLES = ("CUST", "NO", "XCOORD", "YCOORD", "DEMAND", "READY", "TIME", "DUE", "DATE", "SERVICE")
_GAP = r"[ \t\xa0._,;]*+"
_HEADER = re.compile(rf"^{_GAP}{_GAP.join(_TITLES)}{_GAP}TIME{_GAP}$", re.I | re.M)
_VEHICLES = re.compile(rf"^{_GAP}NUMBER[ \t\xa0]++CAPACITY{_GAP}$", re.I | re.M)


def looks_like_solomon(head: str, has_pace: bool = False) -> bool:
    """With a speed or travel times, his headers alone show only a table of one's own."""
    return bool(_VEHICLES.search(head) or (_HEADER.search(head) and not has_pace))


def read_solomon(file: InputFile, context: ReadContext) -> Draft:
    file.ensure_few_lines()
    lines = numbered_lines(file.lines())
    above, header = _preamble(lines)
    if marks := re.findall("[,;]", " ".join(header.words)):
        lines = (Line(at, " ".join(words).replace(marks[0], " ").split()) for at, words in lines)
    rows = list(islice(lines, limits.NODES + 1))
    limits.ensure_nodes(len(rows), "The list of customers")
    if len(rows) < 2:
        raise InputError("An instance needs a depot and at least one customer.")
    table = np.array([line_values(row, _COLUMNS) for row in rows])
    draft = Draft(
        ids=[to_whole(row.words[0], f"Line {row.number}: the number") for row in rows],
        demands=table[:, 3],
        depots=[0],
        coordinates=table[:, 1:3],
        rounding="dimacs",
        windows=table[:, 4:6],
        service=table[:, 6],
    )
    context.notes.append("Solomon's format")
    _add_vehicles(draft, above)
    if context.options.rounding is None and (table[:, 1:3] % 1).any():
        draft.rounding = "none"
        context.assume("Coordinates with decimals are not Solomon's, so distances are unrounded.")
    elif context.options.rounding is None and draft.fleet is None and not _is_catalogued(draft):
        answers = "For unrounded: --rounding none", "For cut to one decimal: --rounding dimacs"
        context.ask("The headers are Solomon's, but the stops may be your own.", *answers)
    choose_depots(draft, context)
    return draft


def _is_catalogued(draft: Draft) -> bool:
    """Whether it is a public instance with its vehicles left off, under any of their capacities."""
    alike = (entry for entry in entries() if entry.customers == len(draft.customers))
    capacities = {
        entry.capacity for entry in alike if entry.rounding == "dimacs" or entry.set == "Solomon"
    }
    tried = (ReadOptions(numbers={"capacity": each}) for each in capacities)
    return any(entries_like(build(draft, "instance", options)) for options in tried)


def _preamble(lines: Iterator[Line]) -> tuple[list[Line], Line]:
    above: list[Line] = []
    for line in lines:
        if _HEADER.match(" ".join(line.words)):
            return above, line
        above.append(line)
    raise InputError("The line that starts with CUST NO. must name Solomon's seven columns.")


def _add_vehicles(draft: Draft, above: list[Line]) -> None:
    """Read NUMBER and CAPACITY, whether their values stand below them or beside them."""
    words = [(line.number, word.strip(":,;").upper()) for line in above for word in line.words]
    keys = [word for _, word in words if word in ("NUMBER", "CAPACITY")]
    start = next((at for at, (_, word) in enumerate(words) if word in keys), len(words))
    values = [(line, word) for line, word in words[start:] if is_number(word)]
    strays = [word for _, word in words[start:] if not is_number(word) and word not in keys]
    if len(values) != len(keys) or set(strays) - {"VEHICLE", "CUSTOMER", "CUSTOMERS", ""}:
        raise InputError(
            f"Line {words[start][0]}: in Solomon's format, only the vehicles' NUMBER and CAPACITY, "
            "each with one value, stand above the customers."
        )
    for key, (line, word) in zip(keys, values, strict=True):
        where = f"Line {line}: the vehicles' {key}"
        if to_number(word, where) <= 0:
            raise InputError(f"{where} must be above zero, not {word:.40}.")
        if key == "NUMBER":
            draft.fleet = Fleet("at-most", to_whole(word, where))
        else:
            draft.capacity = to_number(word, where)
