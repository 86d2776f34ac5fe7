"""Cordeau's format of bare numbers, for several depots or time windows. Distances are unrounded.

The first line is ``type vehicles customers depots``, with the vehicles of each depot. Each depot
then has a line ``limit capacity``, and each node a line ``number x y service demand visits
choices``, followed by its choices of depot and, if the type has them, its time window. Several
depots come after the customers, a single one before them.

References
----------
J.-F. Cordeau, M. Gendreau and G. Laporte (1997). A tabu search heuristic for periodic and
multi-depot vehicle routing problems. Networks 30(2).
"""

import re
from itertools import islice

import numpy as np

from ....core import InputError, VehicleType
from ....core.text import count
from ..building.depots import choose_depots
from ..building.draft import Draft
from ..common import limits
from ..common.account import not_modelled
from ..decoding.context import ReadContext
from ..decoding.files import InputFile
from .number_lists import Line, line_values, numbered_lines, opening_numbers
from .vrplib.values import to_whole

_COUNTS = ("type", "number of vehicles", "number of customers", "number of depots")
_COLUMNS = ("number", "x", "y", "service time", "demand", "number of visits", "number of choices")
_WINDOW = ("opening time", "closing time")
# Adding 4 to a type gives it time windows.
_ONE_DEPOT, _SEVERAL_DEPOTS = 0, 2
_PERIODIC, _SITE_DEPENDENT = 1, 3


def looks_like_cordeau(head: str) -> bool:
    widths = "".join(str(min(len(row), 9)) for row in opening_numbers(head, 200))
    return bool(re.match("42+[5-9]", widths))


def read_cordeau(file: InputFile, context: ReadContext) -> Draft:
    file.ensure_few_lines()
    lines = numbered_lines(file.lines())
    first = next(lines)
    kind, vehicles, customers, depots = _counts(first)
    fleets = [line_values(line, ("limit", "capacity")) for line in islice(lines, depots)]
    rows = list(islice(lines, customers + depots + 1))
    if len(rows) != customers + depots:
        found = "more" if len(rows) > customers + depots else f"{len(rows):,}"
        raise InputError(
            f"Line {first.number} announces {count(customers, 'customer')} and "
            f"{count(depots, 'depot')}, but the file has {found} rows of nodes."
        )
    homes = [0] if kind % 4 == _ONE_DEPOT else list(range(customers, len(rows)))
    timed = kind >= 4
    table = np.array(
        [_node(row, timed, 0 if at in homes else depots) for at, row in enumerate(rows)]
    )
    draft = Draft(
        ids=[to_whole(row.words[0], f"Line {row.number}: the number") for row in rows],
        demands=table[:, 4],
        depots=homes,
        coordinates=table[:, 1:3],
        service=table[:, 3] if table[:, 3].any() else None,
        windows=table[:, -2:] if timed else None,
    )
    context.notes.append("Cordeau's format")
    classic = not timed and len({limit for limit, _ in fleets}) == 1
    if classic:
        draft.travel_and_service = fleets[0][0] or None
    draft.vehicles = [
        VehicleType(capacity, vehicles, depot=home, max_duration=None if classic else limit or None)
        for home, (limit, capacity) in zip(homes, fleets, strict=True)
    ]
    choose_depots(draft, context)
    return draft


def _counts(first: Line) -> list[int]:
    where = f"Line {first.number}, in Cordeau's format"
    kind, *counts = (
        to_whole(word, f"{where}: the {what}")
        for word, what in zip(first.words, _COUNTS, strict=True)
    )
    if not 0 <= kind <= 7:
        raise InputError(f"{where}: the type is {kind}, but the types run from 0 to 7.")
    if kind % 4 == _PERIODIC:
        raise not_modelled("This file, in Cordeau's format,", "visits over several days")
    if kind % 4 == _SITE_DEPENDENT:
        raise InputError(
            "This file, in Cordeau's format, has vehicles that only some customers admit. routegap "
            "reads those from VRPLIB's VEHICLES_ALLOWED_CLIENTS_SECTION, or from tables."
        )
    if min(counts) < 1 or (kind % 4 == _ONE_DEPOT and counts[2] > 1):
        raise InputError(f"{where}: these cannot count the vehicles, customers and depots.")
    limits.ensure_nodes(counts[1] + counts[2], f"{where}: the number of nodes")
    return [kind, *counts]


def _node(line: Line, timed: bool, depots: int) -> list[float]:
    """Return a row without its choices, which must be all the ``depots``: 1, 2, 4, 8 and so on."""
    where = f"Line {line.number}"
    choices = to_whole(line.words[6], f"{where}: the {_COLUMNS[6]}") if line.words[6:] else 0
    listed = line.words[7 : 7 + max(0, choices)]
    words = line.words[:7] + line.words[7 + len(listed) :]
    values = line_values(Line(line.number, words), _COLUMNS + _WINDOW * timed)
    if depots and values[5] != 1:
        raise not_modelled(
            f"{where}, in Cordeau's format,", f"{values[5]:g} visits to one customer"
        )
    if depots > 1 and set(listed) != {str(2**depot) for depot in range(depots)}:
        raise not_modelled(
            f"{where}, in Cordeau's format,", "a customer that only some depots serve"
        )
    return values
