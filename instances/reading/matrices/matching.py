"""Which row and which column of a matrix belong to each node: by label, location or position."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.metrics import great_circle
from ..building.draft import Draft, PlaceColumn
from ..common.account import AmbiguityError, option
from ..common.labels import LabelIndex, are_row_numbers, only_counts, some, told_apart
from ..decoding.context import ReadContext
from .matrix import InputMatrix

_SNAPPED_KM = 1.0
"""How far a router may have moved a point to reach a road."""


class MatrixMatch(NamedTuple):
    rows: dict[int, int]
    """By node. One that is left out may have none."""
    columns: dict[int, int]
    """A depot has none if routes end at a sink."""
    how: str
    key: PlaceColumn | None = None


def nodes_in_order(draft: Draft) -> list[int]:
    """A matrix without labels starts with the depots that the stops have no row for."""
    size = len(draft.ids)
    return [*range(size - draft.added, size), *range(size - draft.added)]


def positions(draft: Draft) -> Iterator[tuple[dict[int, int], PlaceColumn | None]]:
    """Yield the ways in which a matrix without labels may list the nodes, the likeliest first."""
    everything = nodes_in_order(draft)
    for key in (None, *(each for each in draft.places if each.role)):
        for nodes in (everything, [node for node in everything if node not in draft.left_out]):
            labels: Sequence[object] = key.labels if key else range(len(draft.ids))
            if _agree_with_coordinates(draft, labels, nodes):
                place = {
                    label: at
                    for at, label in enumerate(dict.fromkeys(labels[node] for node in nodes))
                }
                yield {node: place[labels[node]] for node in nodes}, key


def _agree_with_coordinates(draft: Draft, labels: Sequence[object], nodes: list[int]) -> bool:
    first: dict[object, int] = {}
    return all(draft.share_a_place(first.setdefault(labels[node], node), node) for node in nodes)


def match(matrix: InputMatrix, draft: Draft, context: ReadContext) -> MatrixMatch:
    label_sets = matrix.rows or matrix.columns
    if not label_sets or context.told("matrix-order"):
        return _by_location(matrix, draft, context) or _by_position(matrix, draft, context)
    needed = [node for node in nodes_in_order(draft) if node not in draft.left_out]
    ids = list(map(str, draft.ids))
    keys: list[tuple[PlaceColumn | None, list[str]]] = [
        (each, each.labels) for each in draft.places
    ]
    if not any(each.role == "chosen" for each in draft.places):
        keys[:0] = [
            (None, labels)
            for labels in (ids, draft.names)
            if labels and labels not in [each for _, each in keys]
        ]
    fits, gaps = [], []
    for key, labels in (each for each in keys if _agree_with_coordinates(draft, each[1], needed)):
        rows, lacking = _look_up(label_sets, labels, needed)
        columns, absent = _look_up(matrix.columns or label_sets, labels, needed)
        if not lacking and (not absent or absent == draft.depots[:1] == draft.depots):
            fits.append(
                (_rank(key, labels, draft), MatrixMatch(rows, columns, "matched by label", key))
            )
        elif key is None or key.role:
            gaps.append(
                ([labels[node] for node in lacking or absent], "row" if lacking else "column")
            )
    fits.sort(key=lambda each: each[0])
    if fits:
        return _surest(fits, context)
    missing, side = min(gaps or [(ids, "row")], key=lambda each: len(each[0]))
    labels = (label_sets if side == "row" else matrix.columns or label_sets)[-1]
    fits_by_size = len(labels) in {len(set(each.values())) for each, _ in positions(draft)}
    in_step = not matrix.rows or not matrix.columns or matrix.rows[-1] == matrix.columns[-1]
    counting = all(
        only_counts([each.removeprefix("V") for each in given[-1]])
        for given in (label_sets, matrix.columns or label_sets)
    )
    if (
        fits_by_size
        and (in_step or counting)
        and (matrix.may_rename or not draft.own_ids or (counting and len(missing) == len(needed)))
    ):
        if not counting:
            context.account.assume(
                f"The matrix's places, {some(labels, 3)}, are the stops in their order."
            )
        return _by_position(matrix, draft, context)
    if repeated := [each for each in missing[:50] if labels.count(each) > 1]:
        raise InputError(f"The label {some(repeated)} is repeated among the matrix's {side}s.")
    doubt = (
        f"The matrix has no {side} for {some(missing)}. Its {side}s are labelled {some(labels)}."
    )
    if draft.added:
        doubt += " The depot is not among the stops, so it needs its label there: --depot ID."
    raise AmbiguityError(
        doubt,
        {"If it is in the order of the stops": "--assume matrix-order"} if fits_by_size else {},
    )


def _look_up(
    label_sets: list[list[str]], labels: list[str], needed: list[int]
) -> tuple[dict[int, int], list[int]]:
    """Return each node's place under the labels that fit best, and the nodes that they lack."""
    results = []
    for given in label_sets:
        index = LabelIndex(labels if told_apart(given) == labels else given)
        found = {
            node: at for node, label in enumerate(labels) if (at := index.find(label)) is not None
        }
        results.append((found, [node for node in needed if node not in found]))
    return min(results, key=lambda each: len(each[1]))


def _rank(key: PlaceColumn | None, labels: list[str], draft: Draft) -> int:
    """Words are surer than numbers, which match by chance, and a place's number than a row's."""
    is_wordy = not all(
        label.replace(".", "").isdecimal() for label in labels[: len(labels) - draft.added]
    )
    if key is not None and not key.role:
        return 3 if is_wordy else 2 if len(set(labels)) == len(labels) else 4
    if is_wordy:
        return 0 if key is None or key.role != "order" else 1
    counts = only_counts(labels[: len(labels) - draft.added])
    return 2 if counts or key is None or key.role in ("order", "index") else 1


def _surest(fits: list[tuple[int, MatrixMatch]], context: ReadContext) -> MatrixMatch:
    rank, best = fits[0]
    rivals = [
        each
        for own, each in fits
        if own == rank and each.key and (each is best or each.rows != best.rows)
    ]
    is_guess = best.key is not None and not best.key.role and rank != 3
    if (is_guess or any(each is not best for each in rivals)) and (rank or best.key):
        titles = [each.key.column.title for each in rivals if each.key]
        answers = {f"To go by {title!r}": option("columns", f"place={title}") for title in titles}
        answers |= (
            {"To go by the order of the rows": "--assume matrix-order"} if best.key is None else {}
        )
        context.account.ask(
            "It is not clear which column of the stops holds the matrix's labels.", answers
        )
    return best


def _by_position(matrix: InputMatrix, draft: Draft, context: ReadContext) -> MatrixMatch:
    size, account, options = len(matrix.values), context.account, context.options
    for key in draft.places:  # Under "location id" there may be each stop's row of the matrix.
        if key.role in ("chosen", "place") and all(
            each.isdecimal() and len(each) < 6 for each in key.labels
        ):
            first = min(1, *map(int, key.labels))
            rows = {node: int(label) - first for node, label in enumerate(key.labels)}
            if (
                max(rows.values()) < size
                and [rows[node] for node in nodes_in_order(draft)] != [*range(size)]
                and not context.told("matrix-order")
            ):
                if key.role != "chosen":
                    answers = {
                        "If so": option("columns", f"place={key.column.title}"),
                        "If it is in the order of the stops": "--assume matrix-order",
                    }
                    account.ask(
                        f"The matrix has no labels. The {key.column} could give each stop's "
                        "row in it.",
                        answers,
                    )
                return MatrixMatch(rows, rows, f"by row numbers from {first}", key)
    found = next((each for each in positions(draft) if len(set(each[0].values())) == size), None)
    if found is None or matrix.values.shape != (size, size):
        stops = len(draft.ids) - len(draft.left_out)
        raise InputError(
            f"The matrix has {size:,} rows{' and no labels' * bool(matrix.describe)}, but "
            f"there are {stops:,} stops, depot included."
        )
    rows, by = found
    unlisted = [
        each for each in options.depot if draft.added and not options.depot_at and str(each) != "0"
    ]
    if unlisted and options.depots is None and not context.told("matrix-order"):
        doubt = f"No stop and no label of the matrix is {str(unlisted[0])!r:.60}, given by --depot."
        account.ask(doubt, {"If the matrix's first row is the depot": "--assume matrix-order"})
    if draft.added:
        account.assume("The matrix does not name the depots, so its first rows are taken for them.")
    numbered = [
        each.column
        for each in draft.places
        if are_row_numbers(each.column.texts) and not only_counts(each.column.texts)
    ]
    if by:
        account.assume(
            f"The matrix lists the places of the {by.column}, in the order in which they "
            "first appear."
        )
    elif numbered and (matrix.rows or matrix.columns) and not context.told("matrix-order"):
        answers = {
            "To go by it": option("columns", f"id={numbered[0].title}"),
            "To go by the rows": "--assume matrix-order",
        }
        account.ask(
            f"The matrix is numbered, and the {numbered[0]} numbers the stops in another order "
            "than their rows.",
            answers,
        )
    elif numbered:
        account.assume(
            "The matrix is in the order of the stops' rows, not of their numbers in the "
            f"{numbered[0]}."
        )
    return MatrixMatch(rows, rows, "in the order of the stops", by)


def _by_location(matrix: InputMatrix, draft: Draft, context: ReadContext) -> MatrixMatch | None:
    """Keep the order of the stops, unless a reply's own locations show that it has another."""
    points, size = matrix.points, len(matrix.values)
    if (
        points is None
        or draft.coordinates is None
        or draft.metric != "great-circle"
        or len(points) != size
    ):
        return None
    nodes = [
        node
        for node in nodes_in_order(draft)
        if size == len(draft.ids) or node not in draft.left_out
    ]
    places = draft.coordinates[nodes]
    gaps = np.array([great_circle(place[None, :], points) for place in places])
    nearest, order = gaps.min(axis=1), gaps.argmin(axis=1).tolist()
    in_order = size == len(nodes) and (gaps.diagonal() <= 3 * nearest + 0.05).all()
    if (
        nearest.max() <= _SNAPPED_KM
        and not in_order
        and len(set(order)) == len(np.unique(places, axis=0))
    ):
        rows = dict(zip(nodes, order, strict=True))
        return MatrixMatch(rows, rows, "matched by location")
    if size == len(nodes) and (far := np.flatnonzero(gaps.diagonal() > _SNAPPED_KM).tolist()):
        labels = some([draft.label(nodes[at]) for at in far])
        context.account.assume(
            "The reply is in the order of the stops, though it places these more than "
            f"{_SNAPPED_KM:g} km from where the table does: {labels}."
        )
    return None
