"""What ``--matrix`` and ``--durations`` give: a file, a data frame, a dict or an array."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats, to_floats
from ..drafts.closed_roads import are_closed
from ..drafts.draft import Draft
from ..drafts.notices import notice
from ..drafts.options import ReadOptions
from ..drafts.sinks import join_sink
from ..files import limits
from ..files.input_file import opened
from ..files.json_files import load_json, looks_like_json
from ..tables.frames import frame_table, is_data_frame, is_plain_range
from ..tables.opening import open_table, split_sheet
from ..tables.table import Table
from .from_json import read_json_matrix
from .from_table import likeness, read_matrix
from .places import BY_POSITION, TRAVEL_TIME, Layout, MismatchError, Places, layouts
from .travel_times import TimeUnit

MatrixReader = Callable[[Places, ReadOptions], tuple[Floats, list[str]]]


def add_matrix(draft: Draft, options: ReadOptions) -> None:
    """Let the given matrix decide the costs. Any coordinates then only serve to draw."""
    distances, how = _read(options.matrix, draft, options, None)
    draft.distances, draft.rounding = distances, "none"
    draft.notes.append(f"distances from a matrix, row = from ({how})")
    join_sink(draft)


def add_durations(draft: Draft, options: ReadOptions) -> None:
    unit = TimeUnit()
    durations, how = _read(options.durations, draft, options, unit)
    draft.durations = unit.to_minutes(durations, draft, options.durations)
    draft.speed = None
    draft.notes.append(f"{unit.name} of travel, row = from ({how})")


def _read(
    matrix: Any, draft: Draft, options: ReadOptions, unit: TimeUnit | None
) -> tuple[Floats, str]:
    """Return the matrix in the order of the stops, and how it was read. Times have a ``unit``."""
    size = len(draft.ids)
    limits.ensure_matrix_nodes(size, f"An instance of {size:,} nodes")
    with _reader(matrix, options, draft, unit) as (reader, origin):
        layout, values, notes = _first_fit(reader, draft, options, TRAVEL_TIME if unit else None)
        if _by_position(notes):
            _check_order(draft, layout, options)
    if layout.of_stop != list(range(len(values))):
        values = values[np.ix_(layout.of_stop, layout.of_stop)]
    notes += [f"places from column {layout.column!r}"] if layout.column else []
    return values, ", ".join([*origin, *notes])


def _first_fit(
    reader: MatrixReader, draft: Draft, options: ReadOptions, measure: str | None
) -> tuple[Layout, Floats, list[str]]:
    mismatches = []
    for layout in layouts(draft):
        try:
            places = replace(layout.places, measure=measure or layout.places.measure)
            distances, notes = reader(places, options)
        except MismatchError as mismatch:
            mismatches.append((mismatch.missing, str(mismatch)))
        else:
            if layout.column not in draft.unsure_places or not _by_position(notes):
                return layout, distances, notes
    message = min(mismatches, key=lambda each: each[0])[1]
    if draft.added_depot and options.depot is None:
        message += " If the depot has a label there, give it with --depot ID."
    elif draft.added_depot:
        message += f" The depot {options.depot!s:.60} (--depot) is not among the stops."
    raise InputError(message)


def _by_position(notes: list[str]) -> bool:
    return any(BY_POSITION in note for note in notes)


def _check_order(draft: Draft, layout: Layout, options: ReadOptions) -> None:
    """Without labels, only the order says which row is whose."""
    if draft.added_depot and options.depot_at is None and str(options.depot) != "0":
        raise InputError(
            f"No stop and no label of the matrix is {str(options.depot)!r:.60}, given by --depot. "
            "If the matrix's first row is the depot, give --depot 0."
        )
    if draft.added_depot:
        notice("The matrix does not name the depot, so its first row is taken for it.")
    if layout.column:
        notice(
            f"The matrix has no labels, so it is taken to list the places of the column "
            f"{layout.column!r}, in the order in which they first appear."
        )
    elif draft.other_numbering:
        notice(
            "The matrix has no labels, so it is taken in the order of the stops' rows, "
            f"not of their numbers in the column {draft.other_numbering!r}."
        )


@contextmanager
def _reader(
    matrix: Any, options: ReadOptions, draft: Draft, unit: TimeUnit | None
) -> Iterator[tuple[MatrixReader, list[str]]]:
    """Yield what reads the matrix for a list of places, and the name of its file if it has one."""

    def of_table(table: Table) -> MatrixReader:
        return partial(read_matrix, unit.learn_from_table(table) if unit else table)

    def of_json(content: Any) -> MatrixReader:
        if unit:
            unit.learn_from_json(content)
        return partial(read_json_matrix, content)

    if isinstance(matrix, str | os.PathLike):
        path, sheet = split_sheet(matrix)
        with opened(path, options.encoding) as file:
            if not file.is_workbook and looks_like_json(file):
                yield of_json(load_json(file, longest_row=limits.MATRIX_NODES)), [file.path.name]
                return
            fewest = min(len(layout.places.ids) for layout in layouts(draft))
            judge = partial(likeness, stops=fewest)
            flag = "--durations" if unit else "--matrix"
            with open_table(file, judge, sheet, f"{flag} FILE#SHEET") as table:
                yield of_table(table), [file.path.name + (f"#{table.sheet}" if table.sheet else "")]
    elif isinstance(matrix, Mapping):
        yield of_json(matrix), []
    elif is_data_frame(matrix) and (draft.other_numbering or not _is_bare(matrix)):
        yield of_table(frame_table(matrix, none_as="inf")), []
    else:
        yield partial(_from_array, matrix), []


def _is_bare(frame: Any) -> bool:
    return all(map(is_plain_range, frame.axes))


def _from_array(matrix: Any, places: Places, _: ReadOptions) -> tuple[Floats, list[str]]:
    distances, size = to_floats(matrix, f"{places.measure}s"), len(places.ids)
    if distances.shape != (size, size):
        raise MismatchError(
            f"The matrix has the shape {distances.shape}, but there are {size} stops."
        )
    if np.isnan(distances).any():  # None is a closed road, while NaN is a fault.
        distances[np.equal(np.array(matrix, dtype=object), np.array(None))] = np.inf
    distances[are_closed(distances)] = np.inf
    return distances, [BY_POSITION]
