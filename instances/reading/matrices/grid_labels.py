"""Which cells of a matrix are labels, and which stop each label means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ..drafts.labels import Labels, only_counts, some, told_apart
from ..tables.decimals import NumberReader
from ..tables.table import Cell, text_of
from .grid import Grid
from .places import BY_POSITION, MismatchError, Places


class Margins(NamedTuple):
    """The labels round the distances. Either side may have none."""

    rows: list[str] | None
    columns: list[str] | None


def find_margins(grid: Grid, places: Places) -> Margins:
    top = [text_of(cell) for cell in grid.top.cells]
    firsts = [text_of(line.first) for line in grid.lines]
    if not _has_header(grid, places):
        wide = all(len(line.others) >= len(firsts) - 1 for line in grid.lines)
        one_more = grid.width == len(firsts) + 1 and wide
        labelled = _are_words(firsts) or (one_more and len(firsts) >= len(places.ids))
        return Margins(firsts if labelled else None, None)
    if top[0] and len(top) == len(firsts) - 1:  # There is no corner: each cell on top is a label.
        if len(grid.lines[1].others) == len(top):
            return Margins(firsts[1:], top)
        if _diagonal_starts_in_first_column(grid):
            return Margins(None, top)
    return Margins(firsts[1:], top[1:])


def _has_header(grid: Grid, places: Places) -> bool:
    size, height, top = len(places.ids), len(grid.lines), grid.top.cells
    if len(grid.lines[0].odd_cells) >= min(2, size - 1) or (height, grid.width) == (size + 1, size):
        return True
    if (height, grid.width) == (size, size + 1):
        return False
    ids = Labels(places.ids)
    known = {ids.find(text_of(cell)) for cell in top[1:]} - {None}
    if height > size and len(known) == size:
        return True
    # A corner that is no number is either a header's, or the start of a diagonal left blank.
    if not _are_words(top[:1]):
        return False
    if np.isnan(grid.lines[1].others[:1]).all():
        return len(known) == len(top) - 1 > 2
    down = sorted(text_of(line.first) for line in grid.lines[1:])
    return height != size or 2 * len(known) > size or down == sorted(map(text_of, top[1:]))


def _diagonal_starts_in_first_column(grid: Grid) -> bool:
    if len(grid.lines) < 3 or _are_words([grid.lines[2].first]):
        return False
    first = NumberReader().read([grid.lines[1].first], "")
    second = grid.lines[2].others[:1]
    return np.array_equal(first, second if len(second) else [np.nan], equal_nan=True)


def _are_words(cells: Sequence[Cell]) -> bool:
    return bool(np.isnan(NumberReader().read(cells, "")).all())


def stop_order(labels: list[str] | None, places: Places, side: str) -> tuple[list[int], str]:
    """Return where each stop is among the labels, by its id or else its name, and a note."""
    size = len(places.ids)
    if labels is None:
        return list(range(size)), BY_POSITION
    if len(set(labels)) < size and list(places.ids) == told_apart(labels):
        return list(range(size)), "matched by label, repeats in their order"
    index = Labels(labels)
    fewest_missing: Sequence[object] = places.ids
    for keys in (places.ids, places.names or places.ids):
        order = [place for key in keys if (place := index.find(key)) is not None]
        if len(set(order)) == size:
            return order, "matched by label"
        missing = [key for key in keys if index.find(key) is None]
        fewest_missing = min(fewest_missing, missing or keys, key=len)
    numbers = [label.removeprefix("V") for label in labels]  # R calls its columns V1, V2, ...
    counting = only_counts(numbers) and len(labels) == size
    if counting and (len(fewest_missing) == size or not places.own_ids):
        if places.other_numbering:
            raise InputError(
                f"The matrix's {side}s are numbered, and the column {places.other_numbering!r} "
                "numbers the stops in another order than their rows. To go by it, add "
                f'--columns "id={places.other_numbering}". To go by the rows, remove the labels.'
            )
        return list(range(size)), f"numbered, so {BY_POSITION}"
    if repeated := [key for key in fewest_missing[:50] if labels.count(str(key)) > 1]:
        message = f"The label {some(repeated)} is repeated among the matrix's {side}s."
        raise MismatchError(message, missing=0)
    advice = " If it is in the order of the stops, remove its labels." if counting else ""
    raise MismatchError(
        f"The matrix has no {side} for {some(fewest_missing)}. "
        f"Its {side}s are labelled {some(labels)}.{advice}",
        len(fewest_missing),
    )
