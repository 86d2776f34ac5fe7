"""Which row and which column of a matrix belong to each node: by label, location or position."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.network import great_circle
from ..building.draft import Draft, PlaceColumn
from ..common.account import AmbiguityError, assuming, going_by
from ..common.labels import LabelIndex, are_row_numbers, only_counts, some, told_apart
from ..decoding.context import ReadContext
from .matrix import InputMatrix

_SNAPPED_KM = 1.0
"""How far a router may have moved a point to reach a road."""
_IN_ORDER = "matrix-order"


class MatrixMatch(NamedTuple):
    rows: dict[int, int]
    """By node. One that is left out may have none."""
    columns: dict[int, int]
    """A depot has none if routes end at a sink."""
    how: str
    key: PlaceColumn | None = None


def _orders(draft: Draft) -> tuple[list[int], list[int]]:
    """Return all nodes and those in use. Depots that the stops have no row for come first."""
    nodes = np.roll(range(len(draft.ids)), draft.added).tolist()
    return nodes, [node for node in nodes if node not in draft.left_out]


def positions(draft: Draft) -> Iterator[tuple[int, MatrixMatch]]:
    """Yield each size and order that a matrix without labels may have, the likeliest first."""
    for key in (None, *(each for each in draft.places if each.role)):
        labels: Sequence[object] = key.labels if key else range(len(draft.ids))
        for nodes in (each for each in _orders(draft) if _fit_coordinates(draft, labels, each)):
            place = {label: at for at, label in enumerate(dict.fromkeys(labels[x] for x in nodes))}
            rows = {node: place[labels[node]] for node in nodes}
            yield len(place), MatrixMatch(rows, rows, "in the order of the stops", key)


def _fit_coordinates(draft: Draft, labels: Sequence[object], nodes: list[int]) -> bool:
    first: dict[object, int] = {}
    return all(draft.share_a_place(first.setdefault(labels[node], node), node) for node in nodes)


def match(matrix: InputMatrix, draft: Draft, context: ReadContext) -> MatrixMatch:
    if not matrix.labels[0] or context.told(_IN_ORDER):
        return _by_location(matrix, draft, context) or _by_position(matrix, draft, context)
    needed, ids = _orders(draft)[1], list(map(str, draft.ids))
    keys: list[tuple[PlaceColumn | None, list[str]]] = [(x, x.labels) for x in draft.places]
    if not any(each.role == "chosen" or each.labels == ids for each in draft.places):
        keys.insert(0, (None, ids))
    fits, gaps = [], []
    for key, labels in (each for each in keys if _fit_coordinates(draft, each[1], needed)):
        rows, lacking = _look_up(matrix.rows or matrix.columns, labels, needed)
        columns, absent = _look_up(matrix.columns or matrix.rows, labels, needed)
        if not lacking and (not absent or absent == draft.depots == draft.depots[:1]):
            fits.append(
                (
                    _rank(key, labels[: len(ids) - draft.added]),
                    MatrixMatch(rows, columns, "matched by label", key),
                )
            )
        elif key is None or key.role:
            gaps.append(([labels[node] for node in lacking or absent], int(not lacking)))
    if fits:
        rank, best = min(fits, key=lambda each: each[0])
        rivals = [
            each
            for own, each in fits
            if own == rank and each.key and each.rows != best.rows and best.key
        ]
        if rivals or (best.key and not best.key.role and rank != 3):
            titles = [each.key.column.title for each in (best, *rivals) if each.key]
            context.ask(
                "It is not clear which column holds the matrix's labels.",
                *going_by("place", titles),
            )
        return best
    missing, side = min(gaps or [(ids, 0)], key=lambda each: len(each[0]))
    labels, noun = matrix.labels[side], ("row", "column")[side]
    has_size = len(labels) in dict(positions(draft))
    counts = all(
        only_counts([x.removeprefix("V") for x in each]) for each in matrix.labels
    )  # R's V1.
    is_foreign = matrix.may_rename or not draft.own_ids or (counts and len(missing) == len(needed))
    if has_size and is_foreign and (counts or matrix.labels[0] == matrix.labels[1]):
        context.assume(
            f"The matrix's places, {some(labels, 3)}, are the stops in order.", not counts
        )
        return _by_position(matrix, draft, context)
    if repeated := [each for each in missing[:50] if labels.count(each) > 1]:
        raise InputError(f"The label {some(repeated)} is repeated among the matrix's {noun}s.")
    doubt = (
        f"The matrix has no {noun} for {some(missing)}. Its {noun}s are labelled {some(labels)}."
    )
    answers = [assuming(_IN_ORDER)] * has_size + ["For the depot's label: --depot ID"] * bool(
        draft.added
    )
    raise AmbiguityError(doubt, *answers) if answers else InputError(doubt)


def _look_up(
    label_sets: list[list[str]], labels: list[str], needed: list[int]
) -> tuple[dict[int, int], list[int]]:
    """Return each node's place under the labels that fit best, and the nodes that they lack."""
    indexes = (LabelIndex(labels if told_apart(each) == labels else each) for each in label_sets)
    found = [
        {x: at for x, label in enumerate(labels) if (at := index.find(label)) is not None}
        for index in indexes
    ]
    best = max(found, key=lambda places: len(places.keys() & needed))
    return best, [node for node in needed if node not in best]


def _rank(key: PlaceColumn | None, labels: list[str]) -> int:
    """Words are surer than numbers, which match by chance, and a place's number than a row's."""
    is_wordy, role = (
        not all(x.replace(".", "").isdecimal() for x in labels),
        key.role if key else "id",
    )
    if not role:
        return 3 if is_wordy else 2 if len(set(labels)) == len(labels) else 4
    return (role in ("order", "index")) + (not is_wordy) + (role != "order" and only_counts(labels))


def _by_position(matrix: InputMatrix, draft: Draft, context: ReadContext) -> MatrixMatch:
    size, options, is_told = len(matrix.values), context.options, context.told(_IN_ORDER)
    # Under "location id" there may be each stop's row of the matrix.
    for key in (each for each in draft.places if each.role in ("chosen", "place") and not is_told):
        numbers = [
            int(label) if label.isdecimal() and label[5:] == "" else size + 1
            for label in key.labels
        ]
        rows = {node: number - min(1, *numbers) for node, number in enumerate(numbers)}
        if max(rows.values()) < size and [rows[node] for node in _orders(draft)[0]] != [
            *range(size)
        ]:
            if key.role != "chosen":
                doubt = (
                    f"The matrix has no labels. The {key.column} could give each stop's row in it."
                )
                context.choose(doubt, [_IN_ORDER], *going_by("place", [key.column.title]))
            return MatrixMatch(rows, rows, f"by row numbers from {min(1, *numbers)}", key)
    found = next(
        (each for own, each in positions(draft) if (own, own) == matrix.values.shape), None
    )
    if found is None:
        rows_had = f"{size:,} rows" + " and no labels" * bool(matrix.describe)
        raise InputError(
            f"The matrix has {rows_had}, but there are {len(_orders(draft)[1]):,} stops, depot "
            "included."
        )
    if (
        draft.added
        and options.depot not in ([], [0], ["0"])
        and not options.depot_at
        and options.depots is None
    ):
        context.choose(
            f"No stop and no label of the matrix is {some(options.depot)} (--depot).", [_IN_ORDER]
        )
    if draft.added:
        context.assume("The matrix does not name the depots, so its first rows are taken for them.")
    numbered = [
        x.column
        for x in draft.places
        if are_row_numbers(x.labels) and not only_counts(x.column.texts)
    ]
    if found.key:
        context.assume(
            f"The matrix lists the places of the {found.key.column} as they first appear."
        )
    elif numbered:
        context.assume(
            f"The matrix is in the order of the rows, not of their numbers in the {numbered[0]}."
        )
    return found


def _by_location(matrix: InputMatrix, draft: Draft, context: ReadContext) -> MatrixMatch | None:
    """Keep the order of the stops, unless a reply's own locations show that it has another."""
    points, size = matrix.points, len(matrix.values)
    if (
        points is None
        or len(points) != size
        or draft.coordinates is None
        or draft.metric != "great-circle"
    ):
        return None
    places = draft.coordinates[nodes := _orders(draft)[size != len(draft.ids)]]
    gaps = np.array([great_circle(place[None, :], points) for place in places])
    nearest, rows = gaps.min(axis=1), dict(zip(nodes, gaps.argmin(axis=1).tolist(), strict=True))
    in_order = size == len(nodes) and (gaps.diagonal() <= 3 * nearest + 0.05).all()
    if (
        nearest.max() <= _SNAPPED_KM
        and not in_order
        and len({*rows.values()}) == len(np.unique(places, axis=0))
    ):
        return MatrixMatch(rows, rows, "matched by location")
    if size == len(nodes) and (
        far := [draft.label(nodes[x]) for x in np.flatnonzero(gaps.diagonal() > _SNAPPED_KM)]
    ):
        context.assume(
            f"The reply is in the order of the stops, though it places elsewhere: {some(far)}."
        )
    return None
