"""A table with a row for each pair of places: from, to, and a distance or a travel time."""

import numpy as np

from ..binding.binder import bind_table, fields_in
from ..common import limits
from ..common.account import AmbiguityError, going_by
from ..common.aliases import PAIRS
from ..common.labels import LabelIndex, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, TableRow
from ..parsing.amounts import ensure_no_error, read_amounts
from ..parsing.numbers import fault_of
from .matrix import InputMatrix

_MOST_STRANGERS = 1_000


def looks_like_pairs(head: list[TableRow]) -> bool:
    """Whether a header says so, or else the first two columns repeat each other's labels."""
    for row in (row for row in head[:10] if fields_in(row.cells, PAIRS) >= {"from", "to"}):
        return {each.text(0) for each in head if each.number > row.number}.isdisjoint(row.cells)
    pairs = {(row.text(0), row.text(1)) for row in head[1:] if 3 <= len(row.cells) <= 6}
    origins, targets = ({pair[side] for pair in pairs} for side in (0, 1))
    repeats = 2 * min(len(origins), len(targets)) <= len(pairs) or len(origins) + 2 < len(pairs)
    return (
        len(pairs) > 5
        and len(pairs) > len(head[-1].cells) + 1
        and repeats
        and bool(origins & targets)
    )


def read_pairs(source: InputTable, name: str, known: set[str], context: ReadContext) -> InputMatrix:
    """Read the field ``name``, which is the distance or the duration."""
    table = bind_table(source, PAIRS, context)
    if not table.keys() >= {"from", "to"} and table.columns[1:]:
        table["from"], table["to"] = table.columns[:2]
        context.assume(
            f"Roads lead from the {table['from'].part} to the {table['to']}.", warn=False
        )
    rivals = [
        x
        for x in table.unbound
        if name in table and x.ranks.get(name, 9) // 2 <= table.rank(name) // 2
    ]
    spare = [each for each in table.unbound if each.values] or [*table.only(["duration"]).values()]
    if (
        len(titles := [each.title for each in ([table[name], *rivals] if name in table else spare)])
        != 1
    ):
        doubt = (
            f"{'Several columns' if titles else 'No column'} could be the {name} in {source.source}"
        )
        raise AmbiguityError(f"{doubt}: {some(titles)}.", *going_by(name, titles))
    if (
        table.setdefault(name, next(iter(spare), table["to"])) is table.get("duration")
        and name == "distance"
    ):
        context.assume(f"The {table[name]} holds travel times, which are taken as the costs.")
    # Of from_id and from_name, take the pair by which the stops are known.
    ends = [[table[end], *(x for x in table.unbound if end in x.ranks)] for end in ("from", "to")]
    table["from"], table["to"] = max(
        zip(*ends, strict=False), key=lambda x: len(known & {*x[0].texts})
    )
    table.unbind_all_but("from", "to", name)
    column, values = table[name], read_amounts(table.only([name]), context)[name]
    for end in ("from", "to"):
        ensure_no_error(table[end])
    labels = list(filter(None, dict.fromkeys(table["from"].texts + table["to"].texts)))
    if len(labels) > len(known) + _MOST_STRANGERS:  # Their square would not fit in memory.
        stops = LabelIndex(list(known))
        labels = [each for each in labels if stops.find(each) is not None]
    limits.ensure_matrix_nodes(len(labels) - _MOST_STRANGERS, "The number of places")
    place = {label: at for at, label in enumerate(labels)}
    tails, heads = (
        np.array([place.get(x, -1) for x in table[end].texts], int) for end in ("from", "to")
    )
    rows, matrix = np.flatnonzero((tails >= 0) & (heads >= 0)), np.full((len(labels),) * 2, np.nan)
    matrix[tails[rows], heads[rows]] = values[rows]
    faulty = rows[matrix[tails[rows], heads[rows]] != values[rows]]
    matrix[tails[faulty], heads[faulty]] = -np.inf  # Not NaN, which the other direction could fill.

    def describe(tail: int, head: int, what: str) -> str:
        if not (at := np.flatnonzero((tails == tail) & (heads == head)).tolist()):
            return f"No row gives {what}. For a closed road, write inf."
        if at[1:]:
            return f"{column.row(at[1])}: {what} is repeated from row {column.rows[at[0]]}."
        return (
            f"{column.row(at[0])}, {column.part}: the {name} "
            f"{fault_of(column.cells[at[0]], values[at[0]])}."
        )

    notes = [f"a row for each pair, {column.part}"]
    return InputMatrix(matrix, [labels], [labels], column.unit, notes=notes, describe=describe)
