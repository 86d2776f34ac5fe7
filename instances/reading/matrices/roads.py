"""Giving a draft its distances and travel times, from ``--matrix`` and ``--durations``."""

from pathlib import Path
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats, to_floats
from ....core.network import great_circle
from ....core.validation import LARGEST_NUMBER
from ..building.draft import Draft
from ..common import limits
from ..common.account import naming
from ..common.labels import LabelIndex, are_row_numbers, only_counts
from ..common.units import MINUTES, Unit, scaled
from ..decoding import tables
from ..decoding.context import ReadContext
from ..parsing.numbers import are_closed, fault_of
from .grids import looks_like_grid, read_grid
from .matching import MatrixMatch, match, positions
from .matrix import InputMatrix, unit_in
from .pairs import looks_like_pairs, read_pairs
from .replies import read_json_matrix

_SLOWEST_KMH, _FASTEST_KMH = 3, 400
_FLAGS = {"distance": ("matrix", "length"), "duration": ("durations", "time")}


def add_matrices(draft: Draft, context: ReadContext) -> None:
    """Let the given matrix decide the costs. Any coordinates then only serve to draw."""
    options = context.options
    if options.matrix is not None:
        draft.distances, draft.length_unit = _read(options.matrix, "distance", draft, context)
        draft.rounding = "none"
    draft.length_unit = _given_unit("distance", context) or draft.length_unit
    if options.durations is not None:
        durations, unit = _read(options.durations, "duration", draft, context)
        draft.durations, draft.speed = in_minutes(durations, unit, draft, context), None
        if draft.distances is None and draft.coordinates is None:
            draft.distances, draft.length_unit = draft.durations.copy(), MINUTES
            context.assume("There are no distances, so the travel times are the costs.", False)


def _read(given: Any, name: str, draft: Draft, context: ReadContext) -> tuple[Floats, Unit | None]:
    limits.ensure_matrix_nodes(len(draft.ids), f"An instance of {len(draft.ids):,} nodes")
    sizes, (flag, dimension) = set(dict(positions(draft))), _FLAGS[name]
    known = {*map(str, draft.ids), *(label for each in draft.places for label in each.labels)}
    content, source = context.content(
        given, lambda x: 2 * looks_like_pairs(x) or looks_like_grid(x, min(sizes)), flag
    )
    with naming(source * (source != flag)):
        if tables.is_data_frame(content):
            is_sorted = any(
                are_row_numbers(x.labels) and not only_counts(x.labels) for x in draft.places
            )
            is_bare = all(map(tables.is_plain_range, content.axes)) and not is_sorted
            content = content.to_numpy() if is_bare else tables.frame_table(content, none_as="inf")
        if tables.are_records(content) and not any("originIndex" in each for each in content):
            content = tables.records_table(content)
        if isinstance(matrix := content, tables.InputTable):
            content.source, is_pairs = (
                source,
                content.origin == "records" or looks_like_pairs(content.head),
            )
            matrix = (
                read_pairs(content, name, known, context)
                if is_pairs
                else read_grid(content, dimension, sizes, known, context)
            )
        elif source != flag or hasattr(content, "keys") or tables.are_records(content):
            matrix = read_json_matrix(content, name, source, context)
        elif not isinstance(content, InputMatrix):
            matrix = InputMatrix(np.atleast_2d(to_floats(content, f"{name}s")))
            if np.isnan(matrix.values).any():  # None is a closed road, while NaN is a fault.
                matrix.values[np.equal(np.array(content, dtype=object), np.array(None))] = np.inf
        found = match(matrix, draft, context)
        values = _arranged(matrix, found, name.replace("duration", "travel time"), draft, context)
    if found.key and not any(found.key.column in table.values() for table in context.bindings):
        found.key.column.outcome = "used", "place in the matrix"
    how = ", ".join([*[source] * (source != flag), found.how, *matrix.notes])
    context.notes.append(f"{name}s from a matrix, row = from ({how})")
    return values, matrix.unit or unit_in([Path(source).stem], dimension)


def _arranged(
    matrix: InputMatrix, found: MatrixMatch, measure: str, draft: Draft, context: ReadContext
) -> Floats:
    """Return a row and a column for each node, checked. One that is left out has the depot's."""
    matrix.values[are_closed(matrix.values)] = np.inf
    depot, sink = draft.depots[0], _sink(matrix, found, draft, context)
    if (home := found.columns.get(depot) if sink is None else sink) is None:
        raise InputError(f"The matrix has no column for {draft.label(depot)}.")
    nodes = [depot if node in draft.left_out else node for node in range(len(draft.ids))]
    rows, columns = (
        [found.rows[x] for x in nodes],
        [home if x == depot else found.columns[x] for x in nodes],
    )
    is_whole = rows == columns == list(range(max(matrix.values.shape)))
    values = matrix.values if is_whole else matrix.values[np.ix_(rows, columns)]
    # Zeros that lie beside the diagonal, not on it, betray columns that are out of step.
    astray = [node for node in np.flatnonzero(values.diagonal() > 0) if (values[node] == 0).any()]
    if 2 * len(astray) > len(values) and len(set(values.diagonal())) > 1:
        raise InputError(
            "Most rows have their zero off the diagonal. The columns seem to be shifted."
        )
    values[same_place := np.equal.outer(rows, rows)] = 0
    if (gaps := np.isnan(values)).any() and ((gaps != gaps.T) | same_place).all():
        values[gaps] = values.T[gaps]
        matrix.notes.append("each pair once, taken as symmetric")
    # A router's rounding can leave a leg just below zero, but -1 stands for something else.
    if (
        values.min() < 0
        and (noise := (values < 0) & (values > -min(0.99, 1e-3 * _longest(values)))).any()
    ):
        values[noise] = 0
        context.assume(f"A {measure} just below zero is a rounding error, and counts as zero.")
    if (unusable := ~((values >= 0) & ((values <= LARGEST_NUMBER) | (values == np.inf)))).any():
        tail, head = divmod(int(unusable.argmax()), len(values))
        what, value = (
            f"the {measure} from {draft.ids[tail]} to {draft.ids[head]}",
            float(values[tail, head]),
        )
        if matrix.describe and (np.isnan(value) or not gaps[tail, head]):
            raise InputError(matrix.describe(rows[tail], columns[head], what))
        raise InputError(f"In the matrix, {what} or back {fault_of(value, value)}.")
    if labels := matrix.labels[0]:
        kept = {"", matrix.labels[1][home], *(labels[row] for row in found.rows.values())}
        context.leave_out(
            "places of the matrix that are no stops", [x for x in labels if x not in kept]
        )
    return values


def _longest(values: Floats) -> float:
    return float(values.max(initial=0, where=np.isfinite(values)))


def _are_no_roads(legs: Floats, longest: float = np.inf) -> bool:
    """Whether the legs are all zero, blank or closed, or else one number above ``longest``."""
    given = legs[np.isfinite(legs) & (legs != 0)]
    return not len(given) or bool(len(given) > 1 and given.min() == given.max() > longest)


def _sink(
    matrix: InputMatrix, found: MatrixMatch, draft: Draft, context: ReadContext
) -> int | None:
    """If no road leads to the depot, return the column of the place from which none leads.

    That is VRPy's depot in two halves: routes leave a Source and come back to a Sink.
    """
    values, depot, labels = matrix.values, draft.depots[0], matrix.labels[1]
    served = sorted({*draft.customers} - {*draft.idle})
    rows, columns = ([side[node] for node in served] for side in (found.rows, found.columns))
    returns = values[rows, found.columns[depot]] if depot in found.columns else np.empty(0)
    if draft.depots[1:] or not served or not _are_no_roads(returns, longest=0):
        return None
    inner, index, sinks = values[np.ix_(rows, columns)], LabelIndex(matrix.labels[0]), []
    for column in set(range(values.shape[1])) - {*columns, found.columns.get(depot)}:
        row = index.find(labels[column]) if labels else column
        is_dead_end = row is None or _are_no_roads(values[row, columns], _longest(inner))
        sinks += [column] * (is_dead_end and not _are_no_roads(values[rows, column]))
    if (
        len(sinks) != 1
        or not _are_no_roads(returns, _longest(inner))
        or np.isnan(inner).sum() > len(rows)
    ):
        if len(returns) and not returns.any() and values[found.rows[depot], columns].any():
            context.assume(
                f"Each leg back to {draft.label(depot)} is zero, so returns cost nothing."
            )
        return None
    node = next((node for node, column in found.columns.items() if column == sinks[0]), None)
    end_routes_at(draft, depot, labels[sinks[0]] if node is None else node, context)
    return sinks[0]


def end_routes_at(draft: Draft, depot: int, sink: int | str, context: ReadContext) -> None:
    """Take a node or a label for the depot's other half. The earlier closing time holds."""
    label = sink if isinstance(sink, str) else draft.label(sink)
    context.assume(
        f"No road leads back to {draft.label(depot)}, so routes end at {label}, as the same depot."
    )
    if isinstance(sink, int):
        draft.left_out.add(sink)
        if draft.windows is not None:
            own, sinks = draft.windows[[depot, sink], 1]
            draft.windows[depot, 1] = min(own, sinks)
            if own < sinks < np.inf:
                context.assume(
                    f"Routes end by the time that {draft.label(depot)} closes, not {label}."
                )


def _given_unit(name: str, context: ReadContext) -> Unit | None:
    unit = context.options.units.get(f"{name}s")
    if unit is None or unit.dimension != _FLAGS[name][1]:
        return None
    context.granted.add(f"{name}s")
    return unit


def in_minutes(durations: Floats, unit: Unit | None, draft: Draft, context: ReadContext) -> Floats:
    """Convert travel times. If they state no unit, judge by the roads from the depot."""
    unit, depot, length = (
        _given_unit("duration", context) or unit,
        draft.depots[0],
        draft.length_unit,
    )
    roads = (durations[depot] > 0) & (durations[depot] < np.inf)
    if unit is None and draft.in_minutes and (legs := durations[depot, roads]).size:
        speed = None
        if draft.metric == "great-circle" and (points := draft.coordinates) is not None:
            speed = np.median(60 * great_circle(points[depot], points[roads]) / legs)
        elif draft.distances is not None and length and length.dimension == "length":
            speed = np.median(60 * float(length.size) * draft.distances[depot, roads] / legs)
        in_seconds = np.median(legs) > 300 if speed is None else speed < _SLOWEST_KMH
        if in_seconds or (
            np.median(legs) < 2 and (legs % 1).any() if speed is None else speed > _FASTEST_KMH
        ):
            other = "seconds" if in_seconds else "hours"
            answers = (f'For {each}: --units "durations={each}"' for each in (other, "minutes"))
            context.ask(
                f"The travel times state no unit, and look more like {other} than minutes.",
                *answers,
            )
        context.assume("Travel times are minutes.", warn=False)
    return durations if unit is None else scaled(durations, unit.size)
