"""The one binder: which column of a table holds which field.

It serves stops, depots, vehicles and pairs, from files, JSON's records and a graph's attributes.
"""

import re
from dataclasses import dataclass, field
from itertools import islice

from ....core import InputError
from ..common import limits
from ..common.account import naming
from ..common.aliases import FIELDS, PAIRS, STOPS, mentioned_rule
from ..common.labels import LabelIndex, find_node, folded, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, Judge, TableRow, text_of
from .columns import InputColumn, columns_of
from .headings import MENTIONED, Heading, heading_of, suits

POINT = re.compile(
    r"(?i)(point ?)?[(\[]? ?([-+−]?\d+(?:[.,]\d+)?)°?(?: ?[;/|] ?|, | |(?<!,\d),)"
    r"([-+−]?\d+(?:[.,]\d+)?)°? ?[)\]]?"
)
DATE = re.compile(r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ t]00:00(:00)?)?")
_SAMPLE = 200


@dataclass
class Binding:
    """A table's columns, and the field that some of them hold."""

    kind: str
    columns: list[InputColumn]
    """Without those that the user ignores."""
    fields: dict[str, InputColumn] = field(default_factory=dict)
    wished: set[str] = field(default_factory=set)
    """The fields that ``--columns`` bound."""

    @property
    def size(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def unbound(self) -> list[InputColumn]:
        return [column for column in self.columns if column not in self.fields.values()]

    def heading(self, column: InputColumn) -> Heading:
        return heading_of(column.title, self.kind)

    def rank(self, name: str) -> int:
        """Return how sure the header of a bound field is, from -1 for the user's own word."""
        return -1 if name in self.wished else self.heading(self.fields[name]).ranks.get(name, 9)

    def taking(self, places: list[int | None]) -> "Binding":
        """Return the table of some rows, with a blank row for None."""
        taken = {column: column.taking(places) for column in self.columns}
        fields = {name: taken[column] for name, column in self.fields.items()}
        return Binding(self.kind, list(taken.values()), fields, set(self.wished))


def fields_in(row: TableRow, kind: str) -> set[str]:
    """Return the fields that a row names, if it is taken for a header."""
    # A cell that still holds separators shows a row split in the wrong way.
    titles = (text_of(cell) for cell in row.cells[:100])
    plausible = (each for each in titles if not re.match(r"$|\d|[^(]*([;|\t]|,.*,)|.{60}", each))
    ranks = (heading_of(title, kind).ranks for title in plausible)
    return {min(each, key=each.__getitem__) for each in ranks if each} - {"index"}


def judge_for(kind: str, context: ReadContext | None = None) -> Judge:
    """Return a judge that counts the fields of the best header among some first rows."""
    return lambda head: max((_merit(row, kind, context)[0] for row in head), default=0)


def _merit(row: TableRow, kind: str, context: ReadContext | None) -> tuple[int, int]:
    """A title or a stop may hold one word that we know by chance, but hardly two."""
    titles = LabelIndex([text_of(cell) for cell in row.cells[:300]])
    wishes = context.options.columns if context else []
    named = {
        role for role, title in wishes if not title.isdecimal() and titles.find(title) is not None
    }
    known = len(fields_in(row, kind) | named)
    return known * (known > 1), min(len(row.cells), 2) * (not _is_data(row))


def _is_data(row: TableRow) -> bool:
    return 2 * sum(text_of(cell).lstrip("-")[:1].isdigit() for cell in row.cells) >= len(row.cells)


def header_of(table: InputTable, kind: str, context: ReadContext | None = None) -> TableRow:
    if not table.head:
        raise InputError("The table is empty.")
    if table.origin != "file":
        return table.head[0]
    return max(table.head, key=lambda row: _merit(row, kind, context))


def bind_table(
    table: InputTable, kind: str, context: ReadContext, header: TableRow | None = None
) -> Binding:
    with naming(table.source):
        header = header or header_of(table, kind, context)
        wishes = context.options.columns
        numbered = wishes and all(title.isdecimal() for _, title in wishes)
        if numbered and not table.source and _is_data(table.head[0]):
            header = TableRow(0, [""] * max(len(row.cells) for row in table.head))
        most = limits.TABLE_ROWS if kind == PAIRS else limits.NODES
        return bind(columns_of(table, header, context, most), kind, context)


def bind(columns: list[InputColumn], kind: str, context: ReadContext) -> Binding:
    """Bind by ``--columns`` first, and then by the surest header whose cells fit the field."""
    binding = Binding(kind, columns)
    _grant_wishes(binding, context)
    candidates = [
        (FIELDS[name].kind != "point", rank, place, name)
        for place, column in enumerate(binding.columns)
        for name, rank in binding.heading(column).ranks.items()
        if _fits(column, name, rank, binding)
    ]
    # Only its cells tell a point from a name under "location", so a point comes first.
    for *_, place, name in sorted(candidates):
        taken = (column for role, column in binding.fields.items() if role != "place")
        if name not in binding.fields and binding.columns[place] not in taken:
            binding.fields[name] = binding.columns[place]
    for end, other in (("opens", "closes"), ("closes", "opens")):
        if end in binding.fields and binding.rank(end) > 1 and other not in binding.fields:
            del binding.fields[end]  # "From" is a time only beside a "to".
    for name, column in binding.fields.items():
        unit = binding.heading(column).unit
        column.unit = unit if suits(unit, FIELDS[name]) else None
        for wish, unit in context.options.units.items():
            if folded(wish) in (folded(name), folded(column.title)):
                column.unit, column.unit_is_given = unit, True
                context.granted.add(wish)
    context.headers += [column.title for column in columns]
    return binding


def _grant_wishes(binding: Binding, context: ReadContext) -> None:
    columns = binding.columns
    titles = LabelIndex([column.title for column in columns])
    without_units = LabelIndex([column.title.partition("(")[0] for column in columns])
    roles: dict[InputColumn, str] = {}
    for wish in context.options.columns:
        role, title = wish
        place = find_node(title, titles, without_units)
        if title.isdecimal() and binding.kind == STOPS and not context.headers:
            place = int(title[:9]) - 1 if 0 < int(title[:9]) <= len(columns) else place
        found = [] if place is None else [columns[place]]
        if role == "ignore":  # A key goes with all that lies below it.
            found += [each for each in columns if f".{title}." in f".{each.title}."]
        elif binding.kind not in FIELDS[role].tables:
            continue
        for column in found:
            context.granted.add(wish)
            if role != "place" and roles.setdefault(column, role) != role:
                raise InputError(f"--columns gives the column {title!r} two roles.")
            if role == "ignore":
                leave_out(column, "ignored", context)
            elif binding.fields.setdefault(role, column) is not column:
                raise InputError(f"--columns gives the role {role} more than once.")
    binding.wished = set(binding.fields)
    binding.columns = [column for column in columns if roles.get(column) != "ignore"]


def _fits(column: InputColumn, name: str, rank: int, binding: Binding) -> bool:
    """Whether the cells bear a header out: "Service" may well say "Express"."""
    kind = FIELDS[name].kind
    if kind == "label" or column.table.origin == "model":
        return True
    if rank == MENTIONED and mentioned_rule(binding.heading(column).words, binding.kind, False):
        return False
    sample = list(islice((text_of(cell) for cell in column.cells if cell != ""), _SAMPLE))
    if kind == "point":
        return 2 * sum(bool(POINT.fullmatch(text)) for text in sample) > len(sample)
    has_figures = any(map(str.isdigit, "".join(sample)))
    if kind in ("moment", "window", "time") and binding.kind == STOPS:
        if rank > 1 and kind == "moment":
            return has_figures and all(
                text[0] in "0123456789-" and not DATE.fullmatch(text) for text in sample
            )
        timed = (
            text
            for text in (*column.values, *(t for t in sample if ":" in t and kind == "moment"))
            if not DATE.fullmatch(text)
        )
        return any(re.search(r"\d", text) for text in timed)
    return has_figures or rank < 2 or binding.kind != STOPS


def leave_out(column: InputColumn, reason: str, context: ReadContext) -> None:
    if column.values or not re.fullmatch(r"column \d+", column.title):
        context.account.record(column.part, "left out", reason, column.table.source)
        context.unused.append(column.title)


def ensure_wishes_granted(context: ReadContext, roles: set[str] | None = None) -> None:
    """Refuse a header in ``--columns`` or ``--units`` that no table has, as it is misspelled."""
    wishes = [wish for wish in context.options.columns if roles is None or wish[0] in roles]
    lost = [("columns", wish[1]) for wish in wishes if wish not in context.granted]
    lost += [
        ("units", name)
        for name in context.options.units
        if name not in context.granted and not roles
    ]
    for flag, title in lost if context.headers else ():
        raise InputError(
            f"--{flag} names {title!r}, but no single column in use is headed so. "
            f"The headers: {some(context.headers, 20)}."
            + " A column's number, from 1, works too."
            * (flag == "columns")
        )
