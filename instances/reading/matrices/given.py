"""The distances that ``--matrix`` gives: a file, a data frame, a dict or an array."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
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
from ..tables.opening import open_table
from .from_json import read_json_matrix
from .from_table import likeness, read_matrix
from .places import BY_POSITION, Layout, MismatchError, Places, layouts

MatrixReader = Callable[[Places, ReadOptions], tuple[Floats, list[str]]]


def add_matrix(draft: Draft, options: ReadOptions) -> None:
    """Let the given matrix decide the costs. Any coordinates then only serve to draw."""
    size = len(draft.ids)
    limits.ensure_matrix_nodes(size, f"An instance of {size:,} nodes")
    with _reader(options, draft) as (reader, origin):
        layout, distances, notes = _first_fit(reader, draft, options)
        if _by_position(notes):
            _check_order(draft, layout, options)
    if layout.of_stop != list(range(len(distances))):
        distances = distances[np.ix_(layout.of_stop, layout.of_stop)]
    notes += [f"places from column {layout.column!r}"] if layout.column else []
    draft.distances, draft.rounding = distances, "none"
    draft.notes.append(f"distances from a matrix, row = from ({', '.join([*origin, *notes])})")
    join_sink(draft)


def _first_fit(
    reader: MatrixReader, draft: Draft, options: ReadOptions
) -> tuple[Layout, Floats, list[str]]:
    mismatches = []
    for layout in layouts(draft):
        try:
            distances, notes = reader(layout.places, options)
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
def _reader(options: ReadOptions, draft: Draft) -> Iterator[tuple[MatrixReader, list[str]]]:
    """Yield what reads the matrix for a list of places, and the name of its file if it has one."""
    matrix = options.matrix
    if isinstance(matrix, str | os.PathLike):
        name, sheet = os.fspath(matrix), None
        if "#" in name and not os.path.exists(name):  # noqa: PTH110
            name, _, sheet = name.rpartition("#")
        with opened(Path(name), options.encoding) as file:
            if not file.is_workbook and looks_like_json(file):
                content = load_json(file, longest_row=limits.MATRIX_NODES)
                yield partial(read_json_matrix, content), [file.path.name]
                return
            fewest = min(len(layout.places.ids) for layout in layouts(draft))
            judge = partial(likeness, stops=fewest)
            with open_table(file, judge, sheet, "--matrix FILE#SHEET") as table:
                origin = file.path.name + (f"#{table.sheet}" if table.sheet else "")
                yield partial(read_matrix, table), [origin]
    elif isinstance(matrix, Mapping):
        yield partial(read_json_matrix, matrix), []
    elif is_data_frame(matrix) and (draft.other_numbering or not _is_bare(matrix)):
        yield partial(read_matrix, frame_table(matrix, none_as="inf")), []
    else:
        yield partial(_from_array, matrix), []


def _is_bare(frame: Any) -> bool:
    return all(map(is_plain_range, frame.axes))


def _from_array(matrix: Any, places: Places, _: ReadOptions) -> tuple[Floats, list[str]]:
    distances, size = to_floats(matrix, "distances"), len(places.ids)
    if distances.shape != (size, size):
        raise MismatchError(
            f"The matrix has the shape {distances.shape}, but there are {size} stops."
        )
    if np.isnan(distances).any():  # None is a closed road, while NaN is a fault.
        distances[np.equal(np.array(matrix, dtype=object), np.array(None))] = np.inf
    distances[are_closed(distances)] = np.inf
    return distances, [BY_POSITION]
