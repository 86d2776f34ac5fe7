"""The one binder: which column of a table holds which field.

It serves stops, depots, vehicles and pairs, from files, JSON's keys and a graph's attributes.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ....core import InputError
from ..common import limits
from ..common.account import naming
from ..common.aliases import FIELDS, MODEL, PAIRS, STOPS, VEHICLES, field_of, numbered
from ..common.labels import LabelIndex, find_node, folded
from ..common.units import kind_of
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, InputTable, Judge, TableRow, text_of, to_cell
from .columns import InputColumn, columns_of
from .headings import heading_of, suits

_NUMBER = r"([-+−]?\d+(?:[.,]\d+)?)°?"
POINT = re.compile(rf"(?i)(?:point ?)?[(\[]? ?{_NUMBER}(?: ?[;/|] ?|, | |,){_NUMBER} ?[)\]]?")
DATE = re.compile(r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ t]00:00(:00)?)?")
_CLOCK = re.compile(r"(?i)\d:\d\d|^\d\d?(h\d\d| ?[ap]\.?m\.?)$")
_RANGE = re.compile(r"\d.*([-–—~]| (to|a|bis) ).*\d|^[\[(].*[,;]")
SAMPLE = 2000
"""So many cells tell what kind of column it is."""


class Binding(dict[str, InputColumn]):
    """The column that holds each field, among those of a table."""

    def __init__(self, kind: str, columns: list[InputColumn]) -> None:
        self.kind, self.columns = kind, columns
        self.wished: set[str] = set()
        """The fields that ``--columns`` bound."""

    @property
    def size(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def unbound(self) -> list[InputColumn]:
        return [each for each in self.columns if each not in self.values() and not each.outcome]

    def rank(self, name: str) -> int:
        """Return how sure the header of a bound field is, from -1 for the user's own word."""
        return -1 if name in self.wished else self[name].ranks.get(name, 9)

    def only(self, names: Iterable[str]) -> dict[str, InputColumn]:
        return {name: self[name] for name in names if name in self}

    def every(self, name: str) -> list[InputColumn]:
        """Return the columns of a field that several may hold, such as the demand."""
        return [column for key, column in self.items() if field_of(key).name == name]

    def rebind(self, name: str, columns: Iterable[InputColumn | None]) -> None:
        """Let these columns hold a field, each under the key that `numbered` gives its place."""
        self.unbind_all_but(*(key for key in self if field_of(key).name != name))
        self.update({numbered(name, at): each for at, each in enumerate(columns) if each})

    def unbind_all_but(self, *names: str) -> None:
        for name in self.keys() - names:
            del self[name]

    def leave_out(self, name: str, reason: str) -> None:
        self.pop(name).outcome = "left out", reason


def fields_in(titles: Iterable[Cell], kind: str, context: ReadContext | None = None) -> set[str]:
    """Return the fields that some cells name, if they are taken for a header."""
    # A cell that still holds separators shows a row split in the wrong way.
    texts = [text_of(cell) for cell in islice(titles, 300)]
    plausible = (
        each for each in texts[:99] if not re.match(r"$|\d|[^(]*([;|\t]|,.*,)|.{60}", each)
    )
    ranks = filter(None, (heading_of(title, kind).ranks for title in plausible))
    wishes, index = context.options.columns if context else [], LabelIndex(texts)
    named = {
        role for role, title in wishes if not title.isdecimal() and index.find(title) is not None
    }
    return {min(each, key=each.__getitem__) for each in ranks} - {"index"} | named


def judge_for(kind: str, context: ReadContext) -> Judge:
    """Return a judge that counts the fields of the best header among some first rows."""
    return lambda head: max((_merit(row, kind, context)[0] for row in head), default=0)


def _merit(row: TableRow, kind: str, context: ReadContext) -> tuple[int, float]:
    """A title or a stop may hold one word that we know by chance, but hardly two."""
    known = len(fields_in(row.cells, kind, context))
    return known * (known > 1), min(len(row.cells) + known / 2, 2) * (not _is_data(row))


def _is_data(row: TableRow) -> bool:
    return 2 * sum(text_of(cell).lstrip("-")[:1].isdigit() for cell in row.cells) >= len(row.cells)


def header_of(table: InputTable, kind: str, context: ReadContext) -> TableRow:
    """Return the header, which has the number 0 and blank cells if the table has none."""
    if not table.head:
        raise InputError("The table is empty.")
    if table.origin != "file":
        return table.head[0]
    header, wishes = (
        max(table.head, key=lambda row: _merit(row, kind, context)),
        context.options.columns,
    )
    is_numbered = wishes and not table.source and all(title.isdecimal() for _, title in wishes)
    is_pair = kind == PAIRS and header.text(len(header.cells) - 1)[:1].isdigit()
    if is_pair or (is_numbered and _is_data(table.head[0])):
        return TableRow(0, [""] * max(len(row.cells) for row in table.head))
    return header


def bind_table(table: InputTable, kind: str, context: ReadContext) -> Binding:
    with naming(table.source):
        most = limits.TABLE_ROWS if kind == PAIRS else limits.NODES
        return bind(
            columns_of(table, header_of(table, kind, context), most, context), kind, context
        )


def bind_keys(
    source: Mapping[Any, Any], name: str, context: ReadContext
) -> tuple[Binding, dict[str, Any]]:
    """Bind the top level of JSON, and return each field's value. A key's cells are its leaves."""
    values, table = (
        {str(key): value for key, value in source.items()},
        InputTable(source=name, origin="model"),
    )
    leaves: dict[str, list[Cell]] = {}
    for key, value in values.items():
        for path, leaf in islice(_leaves(value, key, 0) if value is not None else (), SAMPLE):
            leaves.setdefault(key if heading_of(key, MODEL).ranks else path, []).append(
                to_cell(leaf)
            )
    columns = [InputColumn(path, cells, range(len(cells)), table) for path, cells in leaves.items()]
    keys = bind(columns, MODEL, context)
    keys.unbind_all_but(*(name for name in keys if keys[name].title in values))
    return keys, {name: values[column.title] for name, column in keys.items()}


def _leaves(value: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
    limits.ensure_depth(depth)
    if isinstance(value, Mapping):
        by_stop = len(value) > 20 or all(str(key).isdecimal() for key in value)
        for key, inner in value.items():
            yield from _leaves(inner, path if by_stop else f"{path}.{key}", depth + 1)
    elif isinstance(value, list | tuple | set) or np.ndim(value):
        for inner in value:
            yield from _leaves(inner, path, depth + 1)
    else:
        yield path, value


def bind(columns: list[InputColumn], kind: str, context: ReadContext) -> Binding:
    """Bind by ``--columns`` first, and then by the surest header whose cells fit the field."""
    for column in columns:
        column.words, column.unit, column.ranks = heading_of(column.title, kind)
    table = _wished(columns, kind, context)
    # Only its cells tell a point from a name under "location", so a point comes first.
    for *_, place, name in sorted(
        (FIELDS[name].kind != "point", rank, place, name)
        for place, column in enumerate(columns)
        for name, rank in column.ranks.items()
        if not column.outcome and _fits(column, name, kind)
    ):
        if (
            name not in table
            and columns[place] not in table.only(table.keys() - {"place"}).values()
        ):
            table[name] = columns[place]
    if len(ends := table.keys() & {"opens", "closes"}) == 1 and table.rank(min(ends)) > 1:
        del table[min(ends)]  # "From" is a time only beside a "to".
    for name, column in table.items():
        column.unit = column.unit if suits(column.unit, name) else None
        for wish, unit in context.options.units.items():
            if folded(wish) in (folded(name), folded(column.title)) and suits(unit, name):
                column.unit, column.unit_is_given = unit, True
                context.granted.add(wish)
    for wish, unit in context.options.units.items():  # A further load is bound by its unit.
        for column in (x for x in table.unbound if folded(wish) == folded(x.title)):
            if kind_of(unit) == "load":
                column.unit, column.unit_is_given = unit, True
                context.granted.add(wish)
    context.bindings.append(table)
    return table


def _wished(columns: list[InputColumn], kind: str, context: ReadContext) -> Binding:
    table, titles = Binding(kind, columns), [column.title for column in columns]
    indexes = LabelIndex(titles), LabelIndex([title.partition("(")[0] for title in titles])
    for role, title in context.options.columns:
        place = find_node(title, *indexes)
        if title.isdecimal() and not context.bindings and 0 < int(title[:9]) <= len(columns):
            place = int(title) - 1
        found = [] if place is None else [columns[place]]
        if role == "ignore":  # A key goes with all that lies below it.
            found += [each for each in columns if f".{title}." in f".{each.title}."]
        for column in found if role == "ignore" or kind in FIELDS[role].tables else ():
            context.granted.add((role, title))
            if role == "ignore":
                column.outcome = "left out", "ignored"
            elif role != "place" and column in table.only(table.keys() - {role, "place"}).values():
                raise InputError(f"--columns gives the column {title!r} two roles.")
            elif table.setdefault(role, column) is not column:
                if FIELDS[role].kind not in ("load", "words"):
                    raise InputError(f"--columns gives the role {role} more than once.")
                table[numbered(role, len(table.every(role)))] = column
    table.wished = set(table)
    return table


def _fits(column: InputColumn, name: str, table: str) -> bool:
    """Whether the cells bear a header out: "Service" may well say "Express"."""
    kind, is_sure = FIELDS[name].kind, column.ranks[name] < 2
    if table == MODEL:  # One number is no matrix, and "depots": 2 only counts them.
        is_single = FIELDS[name].tables[0] in (VEHICLES, MODEL)
        return (
            is_single
            or name in ("service", "needs")
            or bool(column.cells[1:])
            or (name == "depot" and "depots" not in column.words)
        )
    if kind == "label" and name not in ("vehicle_depot", "end_depot"):
        return True
    sample = list(islice((text_of(cell) for cell in column.cells if cell != ""), SAMPLE))
    if kind == "flag":
        return column.are_flags
    if name == "pickup":
        return column.are_amounts
    if name in ("needs", "prize"):
        return any(name == "needs" or re.search(r"\d", text) for text in sample)
    if table == VEHICLES and kind in ("label", "moment", "window", "time"):
        return _fits_a_vehicle(name, sample, is_sure)
    if kind == "point":
        return 2 * sum(bool(POINT.fullmatch(text)) for text in sample) > len(sample)
    if kind not in ("moment", "window", "time"):
        return is_sure or table != STOPS or any(re.search(r"\d", text) for text in sample)
    # A time cannot be a bare date, and a column of zeros sets no rule, unless it opens a window.
    figure = r"\d" if name == "opens" else r"[1-9]|0:"
    has_times = any(re.search(figure, text) and not DATE.fullmatch(text) for text in sample)
    is_pure = is_sure or kind != "moment" or all(text[0] in "0123456789-" for text in sample)
    return table != STOPS or (has_times and is_pure)


def _fits_a_vehicle(name: str, sample: list[str], is_sure: bool) -> bool:
    """Only its cells tell whether "end" is a place or a time, and "shift" a length or two times."""
    kind, are_times = FIELDS[name].kind, any(map(_CLOCK.search, sample))
    if kind == "label":
        return not are_times and not (name == "end_depot" and any(map(POINT.fullmatch, sample)))
    are_ranges = any(map(_RANGE.search, sample))
    if kind == "window" or (kind == "time" and are_ranges):
        return are_ranges and kind == "window"
    return is_sure or (are_times if kind == "moment" else bool(re.search(r"\d", "".join(sample))))
