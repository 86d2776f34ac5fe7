"""A table with a row for each pair of places: from, to, and a distance or a travel time."""

import numpy as np

from ..binding.binder import bind_table, fields_in, header_of
from ..binding.columns import InputColumn
from ..binding.unbound import settle_columns
from ..common import limits
from ..common.account import AmbiguityError, option
from ..common.aliases import PAIRS
from ..common.labels import LabelIndex, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, TableRow
from ..parsing.amounts import ensure_no_error, read_amounts
from ..parsing.numbers import NumberReader, fault_of
from ..parsing.times import span_in, tidy
from .matrix import InputMatrix

_MOST_STRANGERS = 1_000


def looks_like_pairs(head: list[TableRow]) -> bool:
    """Whether a header says so, or else the first two columns repeat each other's labels."""
    for row in head[:10]:
        if fields_in(row, PAIRS) >= {"from", "to"} and not _has_numbers(row):
            below = {each.text(0) for each in head if each.number > row.number}
            return below.isdisjoint(row.cells)
    pairs = [(row.text(0), row.text(1)) for row in head[1:] if 3 <= len(row.cells) <= 6]
    origins, targets = ({pair[side] for pair in pairs} for side in (0, 1))
    repeats = 2 * min(len(origins), len(targets)) <= len(pairs) == len(set(pairs)) or len(
        origins
    ) + 2 < len(pairs)
    return (
        len(pairs) > 5
        and len(pairs) > len(head[-1].cells) + 1
        and repeats
        and bool(origins & targets)
    )


def _has_numbers(row: TableRow) -> bool:
    return not np.isnan(NumberReader().read(row.cells, "")).all()


def read_pairs(table: InputTable, name: str, known: set[str], context: ReadContext) -> InputMatrix:
    """Read the field ``name``, which is the distance or the duration."""
    header = header_of(table, PAIRS, context)
    if table.origin == "file" and _has_numbers(header):
        header = TableRow(0, [""] * max(len(row.cells) for row in table.head))
    pairs = bind_table(table, PAIRS, context, header)
    fields = pairs.fields
    if not fields.keys() >= {"from", "to"}:
        first, second = pairs.columns[:2]
        fields |= {"from": first, "to": second}
        context.account.assume(f"Roads lead from the {first} to the {second}.", warn=False)
    rivals = [
        each
        for each in pairs.unbound
        if pairs.heading(each).ranks.get(name, 9)
        <= (pairs.rank(name) if name in fields else -1) | 1
    ]
    if name not in fields:
        rivals = [each for each in pairs.unbound if each.values] or [
            fields[each] for each in fields.keys() & {"duration"} if name == "distance"
        ]
        if len(rivals) == 1:
            fields[name] = rivals.pop()
    if name not in fields or (rivals and name not in pairs.wished):
        titles = [each.title for each in (*filter(None, [fields.get(name)]), *rivals)]
        answers = {f"To go by {title!r}": option("columns", f"{name}={title}") for title in titles}
        raise AmbiguityError(
            f"{'Several columns' if titles else 'No column'} could be the {name} in "
            f"{table.source}: {some(titles)}.",
            answers,
        )
    column, other = fields[name], "duration" if name == "distance" else "distance"
    if fields.get(other) is column:
        context.account.assume(f"The {column} holds travel times, which are taken as the costs.")
    if other in fields and (
        fields[other] is column
        or context.account.entries.get((table.source, fields[other].part), ("", "", ""))[2]
        != "used"
    ):
        del fields[other]
    values = read_amounts({name: column}, context)[name]
    for row in np.flatnonzero(np.isnan(values)).tolist() if name == "duration" else ():
        if (span := span_in(tidy(column.texts[row]))) is not None:
            values[row] = span / (column.unit.size if column.unit else 1)
    ends = [
        [fields[end], *(each for each in pairs.unbound if end in pairs.heading(each).ranks)]
        for end in ("from", "to")
    ]
    ends_in_step = list(zip(*ends, strict=False))
    origin, target = max(ends_in_step, key=lambda pair: len(known.intersection(pair[0].texts)))
    fields |= {"from": origin, "to": target}
    matrix = _square(origin, target, column, values, known)
    matrix.unit, matrix.notes = column.unit, [f"a row for each pair, {column.part}"]
    settle_columns(pairs, context)
    return matrix


def _square(
    origin: InputColumn,
    target: InputColumn,
    column: InputColumn,
    values: np.ndarray,
    known: set[str],
) -> InputMatrix:
    labels = list(dict.fromkeys([*origin.texts, *target.texts]))
    if any(each.startswith(("#", "Err")) for each in labels):
        ensure_no_error(origin)
        ensure_no_error(target)
    if len(labels) > len(known) + _MOST_STRANGERS:  # Their square would not fit in memory.
        stops = LabelIndex(list(known))
        labels = [each for each in labels if stops.find(each) is not None]
    limits.ensure_matrix_nodes(len(labels) - _MOST_STRANGERS, "The number of places")
    place = {label: at for at, label in enumerate(labels) if label}
    tails, heads = (
        np.array([place.get(text, -1) for text in each.texts], dtype=int)
        for each in (origin, target)
    )
    rows = np.flatnonzero((tails >= 0) & (heads >= 0))[::-1]
    matrix = np.full((len(labels), len(labels)), np.nan)
    matrix[tails[rows], heads[rows]] = values[rows]
    clashes = rows[matrix[tails[rows], heads[rows]] != values[rows]]
    matrix[
        tails[clashes], heads[clashes]
    ] = -np.inf  # Not NaN, which the other direction could fill.

    def describe(tail: int, head: int, what: str) -> str:
        given = np.flatnonzero((tails == tail) & (heads == head)).tolist()
        if not given:
            return f"No row gives {what}. For a closed road, write inf."
        if given[1:] and not np.isnan(values[given]).any():
            return f"{column.row(given[1])}: {what} is repeated from row {column.rows[given[0]]}."
        measure = " ".join(what.split(" from ")[0].split())
        return (
            f"{column.row(given[0])}, {column.part}: {measure} "
            f"{fault_of(column.cells[given[0]], values[given[0]])}."
        )

    return InputMatrix(matrix, [labels], [labels], describe=describe)
