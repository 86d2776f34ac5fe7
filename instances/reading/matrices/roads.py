"""Giving a draft its distances and travel times, from ``--matrix`` and ``--durations``."""

from pathlib import Path
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats, to_floats
from ....core.metrics import great_circle
from ....core.validation import LARGEST_NUMBER
from ..building.draft import Draft
from ..common import limits
from ..common.account import naming
from ..common.labels import LabelIndex, are_row_numbers, only_counts
from ..common.units import MINUTES, Unit, kind_of, scaled
from ..decoding.context import ReadContext
from ..decoding.tables import (
    InputTable,
    TableRow,
    are_records,
    frame_table,
    is_data_frame,
    is_plain_range,
    records_table,
)
from ..parsing.numbers import are_closed
from .grids import looks_like_grid, read_grid
from .matching import MatrixMatch, match, positions
from .matrix import InputMatrix, unit_in
from .pairs import looks_like_pairs, read_pairs
from .replies import read_json_matrix

_SLOWEST_KMH, _FASTEST_KMH = 3, 400


def looks_like_matrix(head: list[TableRow], places: int) -> int:
    return 2 if looks_like_pairs(head) else int(looks_like_grid(head, places))


def add_matrices(draft: Draft, context: ReadContext) -> None:
    """Let the given matrix decide the costs. Any coordinates then only serve to draw."""
    options = context.options
    if options.matrix is not None:
        draft.distances, unit = _read(options.matrix, "distance", draft, context)
        draft.rounding, draft.length_unit = "none", unit
    if options.durations is not None:
        durations, unit = _read(options.durations, "duration", draft, context)
        draft.durations, draft.speed = in_minutes(durations, unit, draft, context), None
        if draft.distances is None and draft.coordinates is None:
            draft.distances, draft.length_unit = draft.durations.copy(), MINUTES
            context.account.assume("There are no distances, so the travel times are the costs.")


def _read(given: Any, name: str, draft: Draft, context: ReadContext) -> tuple[Floats, Unit | None]:
    limits.ensure_matrix_nodes(len(draft.ids), f"An instance of {len(draft.ids):,} nodes")
    sizes = {len(set(each.values())) for each, _ in positions(draft)}
    flag, dimension = ("matrix", "length") if name == "distance" else ("durations", "time")
    content, source = context.content(given, lambda head: looks_like_matrix(head, min(sizes)), flag)
    known = {*map(str, draft.ids), *(label for each in draft.places for label in each.labels)}
    with naming(source):
        if is_data_frame(content):
            renumbered = any(
                are_row_numbers(each.labels) and not only_counts(each.labels)
                for each in draft.places
            )
            is_bare = all(map(is_plain_range, content.axes)) and not renumbered
            content = content.to_numpy() if is_bare else frame_table(content, none_as="inf")
        if are_records(content) and not any("originIndex" in each for each in content):
            content = records_table(content, source or flag)
        if isinstance(content, InputTable):
            content.source = content.source or flag
            if content.origin == "records" or looks_like_pairs(content.head):
                matrix = read_pairs(content, name, known, context)
            else:
                matrix = read_grid(content, dimension, sizes, known, context)
        elif source or hasattr(content, "keys") or are_records(content):
            matrix = read_json_matrix(content, name, source or flag, context)
        else:
            matrix = _from_array(content, name)
        found = match(matrix, draft, context)
        values = arranged(
            matrix, found, "distance" if name == "distance" else "travel time", draft, context
        )
    if found.key:
        column = found.key.column
        if column.title in context.unused:
            context.unused.remove(column.title)
            context.account.record(column.part, "used", "place in the matrix", column.table.source)
            matrix.notes.append(f"places from {column.part}")
    how = ", ".join([*filter(None, [source]), found.how, *matrix.notes])
    context.notes.append(
        f"{'distances from a matrix' if name == 'distance' else 'travel times'}, row = from ({how})"
    )
    return values, matrix.unit or unit_in([Path(source).stem], dimension)


def _from_array(given: Any, name: str) -> InputMatrix:
    values = to_floats(given, f"{name}s")
    if values.ndim != 2 or len(values) != values.shape[1]:
        raise InputError(f"The matrix has the shape {values.shape}, which is not square.")
    if np.isnan(values).any():  # None is a closed road, while NaN is a fault.
        values[np.equal(np.array(given, dtype=object), np.array(None))] = np.inf
    return InputMatrix(values)


def arranged(
    matrix: InputMatrix, found: MatrixMatch, measure: str, draft: Draft, context: ReadContext
) -> Floats:
    """Return a row and a column for each node, checked."""
    matrix.values[are_closed(matrix.values)] = np.inf
    nodes, depot = range(len(draft.ids)), draft.depots[0]
    sink = _sink(matrix, found, draft, context) if measure else None
    if depot not in found.columns and sink is None:
        raise InputError(f"The matrix has no column for {draft.label(depot)}.")
    home = found.columns[depot] if sink is None else sink
    rows = [found.rows[depot if node in draft.left_out else node] for node in nodes]
    columns = [
        home if node == depot or node in draft.left_out else found.columns[node] for node in nodes
    ]
    whole = rows == columns == list(range(len(matrix.values))) and matrix.values.shape[1] == len(
        rows
    )
    values = matrix.values if whole else matrix.values[np.ix_(rows, columns)]
    _ensure_columns_in_step(values, draft, matrix)
    same_place = np.equal.outer(rows, rows)
    values[same_place] = 0
    if (
        (gaps := np.isnan(values)).any()
        and ((gaps != gaps.T) | same_place).all()
        and len(values) > 1
    ):
        values[gaps] = values.T[gaps]
        matrix.notes.append("each pair once, taken as symmetric")
    elif matrix.values.shape[1] - 1 not in columns:  # A cell left out would shift the rest unseen.
        for row in matrix.short_rows.keys() & rows:
            raise InputError(matrix.short_rows[row])
    if not values.min() >= 0:
        # A router's rounding can leave a leg just below zero, but -1 stands for something else.
        noise = (values < 0) & (values > -min(0.99, 1e-3 * _longest(values)))
        if noise.any():
            values[noise] = 0
            context.account.assume(
                f"A {measure} just below zero is a rounding error, and counts as zero."
            )
    if (unusable := ~((values >= 0) & ((values <= LARGEST_NUMBER) | (values == np.inf)))).any():
        tail, head = divmod(int(unusable.argmax()), len(values))
        if np.isnan(matrix.values[rows[tail], columns[head]]) and not np.isnan(values[tail, head]):
            tail, head = head, tail
        what = f"the {measure} from {draft.ids[tail]} to {draft.ids[head]}"
        raise InputError(matrix.fault(rows[tail], columns[head], what))
    if labels := (matrix.rows or matrix.columns or [[]])[-1]:
        kept = {labels[row] for row in found.rows.values()} | {
            *([] if sink is None else [(matrix.columns or [labels])[-1][sink]])
        }
        others = [label for label in labels if label and label not in kept]
        context.account.leave_out(
            "places of the matrix that are no stops",
            others,
            "Places of the matrix that are not stops, and are left out",
        )
    return values


def _ensure_columns_in_step(values: Floats, draft: Draft, matrix: InputMatrix) -> None:
    """Zeros that lie beside the diagonal, not on it, betray columns that are out of step."""
    diagonal = values.diagonal()
    filled = np.flatnonzero(diagonal > 0).tolist()
    astray = [node for node in filled if (values[node] == 0).any()]
    if 2 * len(astray) > len(values) and len(set(diagonal)) > 1:
        node = astray[0]
        raise InputError(
            f"The distance from {draft.ids[node]} to itself would be {diagonal[node]:g}, and to "
            f"{draft.ids[int((values[node] == 0).argmax())]} zero, and most rows are like it. "
            "The columns seem to be shifted, or in another order."
        )
    matrix.notes += ["diagonal ignored"] * bool(filled)


def _longest(values: Floats) -> float:
    return float(values.max(initial=0, where=np.isfinite(values)))


def _are_no_roads(legs: Floats, longest: float = np.inf) -> bool:
    """Whether the legs are all zero, blank or closed, or else one number above ``longest``."""
    given = legs[np.isfinite(legs) & (legs != 0)]
    return not len(given) or (len(given) > 1 and given.min() == given.max() > longest)


def _sink(
    matrix: InputMatrix, found: MatrixMatch, draft: Draft, context: ReadContext
) -> int | None:
    """If no road leads to the depot, return the column of the place from which none leads.

    That is VRPy's depot in two halves: routes leave a Source and come back to a Sink.
    """
    values, depot = matrix.values, draft.depots[0]
    served = [node for node in draft.customers if draft.demands[node] > 0]
    rows, columns = ([side[node] for node in served] for side in (found.rows, found.columns))
    returns = values[rows, found.columns[depot]] if depot in found.columns else np.empty(0)
    if draft.depots[1:] or not served or not _are_no_roads(returns, longest=0):
        return None
    longest = _longest(values[np.ix_(rows, columns)])
    labels = (matrix.columns or matrix.rows or [[]])[-1]
    row_of = LabelIndex(matrix.rows[-1]).find if matrix.rows and matrix.columns else None
    sinks = [
        column
        for column in sorted(set(range(values.shape[1])) - {*columns, found.columns.get(depot)})
        if not _are_no_roads(values[rows, column])
        and (
            (row := row_of(labels[column]) if row_of else column) is None
            or _are_no_roads(values[row, columns], longest)
        )
    ]
    is_triangle = np.isnan(values[np.ix_(rows, columns)]).sum() > len(rows)
    if len(sinks) != 1 or not _are_no_roads(returns, longest) or is_triangle:
        if len(returns) and not returns.any() and values[found.rows[depot], columns].any():
            context.account.assume(
                f"Every distance back to {draft.label(depot)} is zero, so returns cost nothing."
            )
        return None
    nodes = [node for node, column in found.columns.items() if column == sinks[0]]
    for node in nodes:
        end_routes_at(draft, depot, node, context)
    announce_sink(draft.label(nodes[0]) if nodes else labels[sinks[0]], draft.label(depot), context)
    return sinks[0]


def announce_sink(sink: object, depot: object, context: ReadContext) -> None:
    context.account.assume(
        f"No road leads back to {depot}, so routes end at {sink}, taken as the same depot."
    )


def end_routes_at(draft: Draft, depot: int, sink: int, context: ReadContext) -> None:
    """Leave the sink out. A depot has one closing time, so the earlier of the two holds."""
    draft.left_out.add(sink)
    if draft.windows is not None:
        own, sinks = draft.windows[[depot, sink], 1]
        if own < sinks < np.inf:
            context.account.assume(
                f"{draft.label(depot)} closes before the place where routes end, so they must be "
                "back by then. If that bounds only the departure, leave it out."
            )
        draft.windows[depot, 1] = min(own, sinks)


def given_unit(name: str, kind: str, context: ReadContext) -> Unit | None:
    """Return the unit that ``--units`` gives for the distances or the durations."""
    if unit := context.options.units.get(name):
        context.granted.add(name)
        if kind_of(unit) != kind:
            raise InputError(
                f"--units gives the {name} in {unit.name}, which is no unit of {kind}."
            )
    return unit


def in_minutes(durations: Floats, unit: Unit | None, draft: Draft, context: ReadContext) -> Floats:
    """Convert travel times. If they state no unit, judge by the roads from the depot."""
    unit = given_unit("durations", "time", context) or unit
    legs = durations[draft.depots[0]]
    roads = (legs > 0) & (legs < np.inf)
    if unit is None and draft.in_minutes and roads.any():
        usual, kilometres = np.median(legs[roads]), None
        if draft.metric == "great-circle" and (points := draft.coordinates) is not None:
            kilometres = great_circle(points[draft.depots[0]], points[roads])
        elif (
            draft.distances is not None
            and draft.length_unit
            and draft.length_unit.dimension == "length"
        ):
            kilometres = draft.distances[draft.depots[0], roads] * float(draft.length_unit.size)
        if kilometres is None:
            in_seconds, in_hours = usual > 300, usual < 2 and (legs[roads] % 1).any()
        else:
            speed = np.median(60 * kilometres / legs[roads])
            in_seconds, in_hours = speed < _SLOWEST_KMH, speed > _FASTEST_KMH
        if in_seconds or in_hours:
            other, word = ("seconds", "s") if in_seconds else ("hours", "h")
            answers = {
                f"For {other}": f'--units "durations={word}"',
                "For minutes": '--units "durations=min"',
            }
            context.account.ask(
                f"The travel times state no unit, and look more like {other} than minutes.", answers
            )
        context.account.assume("Travel times are minutes.", warn=False)
    return durations if unit is None else scaled(durations, unit.size)
