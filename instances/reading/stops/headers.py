"""Finding the header of a table of stops, and the column that plays each role."""

import re
from dataclasses import dataclass

from ....core import InputError
from ..drafts.labels import Labels, some
from ..drafts.options import Columns
from ..tables.table import Row, text_of
from ..times.titles import ROLES as TIME_ROLES
from ..times.titles import role_of
from ..unused.columns import refuse_rules
from ..unused.vocabulary import LENGTH_UNITS, Meaning, constraints_among, meaning_of, words_of
from ..unused.words import TIMES

ROLES = ("id", "name", "x", "y", "lat", "lon", "demand", "depot", *TIME_ROLES, "ignore")
_AXES = (("lon", "lat"), ("x", "y"))
_SPELLED_OUT = {"latitude": "lat", "longitude": "lon"}

Wishes = list[tuple[str, str]]
"""The user's pairs of a role and a header, or a column's number from 1."""


@dataclass(frozen=True)
class Header:
    row: int
    """Its number, or 0 for a table without one."""
    titles: list[str]
    columns: dict[str, int]
    """By role. With no id, ``spare`` is the first unused column, which may hold the ids."""
    wished: frozenset[str]
    """The roles that the user assigned."""
    ignored: frozenset[int]

    @property
    def axes(self) -> tuple[str, ...]:
        return next((pair for pair in _AXES if pair[0] in self.columns), ())

    def title(self, role: str) -> str:
        return self.titles[self.columns[role]] or str(self.columns[role] + 1)


def wishes_from(columns: Columns | None) -> Wishes:
    wishes = []
    for key, headers in (columns or {}).items():
        role = _SPELLED_OUT.get(key, key)
        listed = headers if isinstance(headers, list | tuple) else [headers]
        if role not in ROLES:
            raise InputError(f"--columns has no role {key!r}. The roles: {', '.join(ROLES)}.")
        if len(listed) > 1 and role != "ignore":
            raise InputError(f"--columns gives the role {key} more than once.")
        wishes += [(role, str(header).strip()) for header in listed]
    return wishes


def likeness(head: list[Row], wishes: Wishes) -> int:
    """Return how many roles the best header among these rows fills. It must have a demand."""
    found = (_roles_in(row, wishes) for row in head)
    return max((len(roles) for roles in found if "demand" in roles), default=0)


def find_header(head: list[Row], wishes: Wishes, has_matrix: bool, more_tables: bool) -> Header:
    if not head:
        raise InputError("The table is empty.")
    row = max(head, key=lambda row: _merit(row, wishes))
    titles = [text_of(cell) for cell in row.cells]
    if wishes and _is_data(head[0]) and all(header.isdecimal() for _, header in wishes):
        row, titles = Row(0, []), [""] * max(len(row.cells) for row in head)
    if has_matrix or more_tables:  # What is to be ignored may be a column or a key of another.
        wishes = [w for w in wishes if w[0] != "ignore" or _is_column(titles, w[1])]
    wished = _wished_columns(titles, wishes)
    free = {place: title for place, title in enumerate(titles) if place not in wished}
    stated = constraints_among(list(free.values()))
    free = {place: title for place, title in free.items() if title not in stated}
    columns = {role: place for place, role in wished.items() if role != "ignore"}
    guesses = _guesses(free if row.number else {})
    _keep_one_pair_of_axes(guesses, columns, has_matrix)
    for role in guesses.keys() - columns.keys():
        columns[role] = _surest(role, guesses[role], titles)
    if "id" not in columns:
        unused = (place for place in free if place not in columns.values())
        spare = [place for place in unused if role_of(titles[place]) is None]
        columns |= {"spare": spare[0]} if spare else {}
    if "demand" not in columns:  # Perhaps "pickup" stands for it. Otherwise the values decide.
        refuse_rules({title: rule for title, rule in stated.items() if rule != TIMES}, "column")
    ignored = frozenset(place for place, role in wished.items() if role == "ignore")
    header = Header(row.number, titles, columns, frozenset(wished.values()), ignored)
    _ensure_complete(header, has_matrix)
    return header


def _merit(row: Row, wishes: Wishes) -> tuple[bool, int, int]:
    """A title or a stop may hold one word that we know by chance, but hardly two."""
    roles = _roles_in(row, wishes)
    known = len(roles) if len(roles) > 1 else 0
    return bool(known) and "demand" in roles, known, min(len(row.cells), 2) * (not _is_data(row))


def _is_data(row: Row) -> bool:
    numbers = sum(text_of(cell).lstrip("-")[:1].isdigit() for cell in row.cells)
    return 2 * numbers >= len(row.cells)


def _roles_in(row: Row, wishes: Wishes) -> set[str]:
    titles = [text_of(cell) for cell in row.cells[:300]]
    # A cell that still holds separators shows a row split in the wrong way.
    plausible = (title for title in titles if not re.match(r"$|\d|[^(]*[,;|\t]", title))
    meanings = map(meaning_of, plausible)
    roles = {meaning.role for meaning in meanings if meaning and meaning.role != "index"}
    return roles | {role for role, header in wishes if _position(titles, header) is not None}


def _position(titles: list[str], header: str) -> int | None:
    numbered = header.isdecimal() and len(header) < 6 and 1 <= int(header) <= len(titles)
    if numbered:
        return int(header) - 1
    place = Labels(titles).find(header)
    if place is None:  # The user may leave out the unit.
        place = Labels([title.partition("(")[0] for title in titles]).find(header)
    return place


def _is_column(titles: list[str], header: str) -> bool:
    return header.isdecimal() or _position(titles, header) is not None


def _wished_columns(titles: list[str], wishes: Wishes) -> dict[int, str]:
    wished: dict[int, str] = {}
    for role, header in wishes:
        place = _position(titles, header)
        if place is None and role == "ignore" and header.isdecimal() and len(header) < 6:
            place = int(header) - 1  # A workbook's last columns may have no header.
        if place is None:
            raise InputError(
                f"--columns names {header!r}, but no single column is headed so. "
                f"The headers: {some(titles, 20)}. A column's number, from 1, works too."
            )
        if wished.setdefault(place, role) != role:
            raise InputError(f"--columns gives the column {header!r} two roles.")
    return wished


def _guesses(titles: dict[int, str]) -> dict[str, dict[int, Meaning]]:
    guesses: dict[str, dict[int, Meaning]] = {}
    for place, title in titles.items():
        if meaning := meaning_of(title):
            guesses.setdefault(meaning.role, {})[place] = meaning
    return guesses


def _keep_one_pair_of_axes(
    guesses: dict[str, dict[int, Meaning]], wished: dict[str, int], has_matrix: bool
) -> None:
    pairs = [pair for pair in _AXES if wished.keys() & pair]
    pairs = pairs or [pair for pair in _AXES if guesses.keys() >= set(pair)]
    if len(pairs) > 1 and (not has_matrix or wished.keys() & pairs[1]):
        raise InputError(
            "There are both x and y, and latitude and longitude. Choose one pair, "
            "with --columns x=HEADER,y=HEADER or --columns lat=HEADER,lon=HEADER."
        )
    for role in {"x", "y", "lat", "lon"}.difference(*pairs[:1]):
        guesses.pop(role, None)


def _surest(role: str, candidates: dict[int, Meaning], titles: list[str]) -> int:
    best = min(candidates.values())
    places = [place for place, meaning in candidates.items() if meaning == best]
    if len(places) > 1 and role not in ("id", "name", "index", "type"):
        listed = some([f"{titles[place]!r} (column {place + 1})" for place in places])
        raise InputError(
            f"Several columns could be the {role}: {listed}. "
            f"Choose with --columns {role}=HEADER or --columns {role}=NUMBER."
        )
    return places[0]


def _ensure_complete(header: Header, has_matrix: bool) -> None:
    found = f"Row {header.row or 1} has: {some(header.titles, 20)}."
    if "demand" not in header.columns:
        raise InputError(
            f"No column is headed as the demand. {found} Name it with --columns demand=HEADER. "
            "Without a header, give numbers, as in --columns x=1,y=2,demand=3."
        )
    placed = header.columns.keys() & {"x", "y", "lat", "lon"}
    if len(placed) == 1 or not (placed or has_matrix):
        raise InputError(
            f"There is no pair of columns for x and y, or for latitude and longitude. {found} "
            "Name them, as in --columns x=HEADER,y=HEADER, or give distances with --matrix FILE."
        )
    units = [LENGTH_UNITS.intersection(words_of(header.title(axis))) for axis in header.axes]
    if units and all(units) and units[0] != units[1]:
        first, second = map(header.title, header.axes)
        raise InputError(f"The columns {first!r} and {second!r} have different units.")
