"""The places that a matrix must have, which need not be one for each row of the stops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.instance import NodeId
from ..drafts.draft import Draft
from ..drafts.labels import some
from ..drafts.notices import notice

TRAVEL_TIME = "travel time"
BY_POSITION = "in the order of the stops"


class MismatchError(InputError):
    """The matrix is not about these places. It may yet fit another list of them."""

    def __init__(self, message: str, missing: float = np.inf) -> None:
        super().__init__(message)
        self.missing = missing


@dataclass(frozen=True)
class Places:
    ids: Sequence[NodeId]
    names: Sequence[str] | None
    depot: int
    coordinates: Floats | None
    """Longitudes and latitudes, if there are any."""
    own_ids: bool
    other_numbering: str | None
    measure: str = "distance"
    """What the matrix holds, as messages call it."""


class Layout(NamedTuple):
    places: Places
    of_stop: list[int]
    """The place of each stop."""
    column: str | None
    """The header under which the places are named, unless they go by the stops' ids."""


def layouts(draft: Draft) -> Iterator[Layout]:
    """Yield the ways in which a matrix may list the stops, the likeliest first."""
    columns: list[str | None] = [*draft.places]
    columns.insert(1 if draft.ids_number_orders else 0, None)
    for column in columns:
        for left_out in [set[int](), *[draft.left_out] * bool(draft.left_out)]:
            if layout := _layout(draft, column, left_out):
                yield layout


def _layout(draft: Draft, column: str | None, left_out: set[int]) -> Layout | None:
    labels = draft.ids if column is None else draft.places[column]
    first_stop: dict[NodeId, int] = {}
    for stop, label in enumerate(labels):
        if stop not in left_out:
            first = first_stop.setdefault(label, stop)
            if not draft.could_share_a_place(first, stop):
                return None
    stops, position = list(first_stop.values()), {key: k for k, key in enumerate(first_stop)}
    depot = position[labels[draft.depot]]
    on_globe = draft.coordinates if draft.metric == "great-circle" else None
    places = Places(
        ids=list(first_stop),
        names=[draft.names[stop] for stop in stops] if draft.names and column is None else None,
        depot=depot,
        coordinates=None if on_globe is None else on_globe[stops],
        own_ids=draft.own_ids or column is not None,
        other_numbering=draft.other_numbering,
    )
    return Layout(places, [position.get(label, depot) for label in labels], column)


def announce_left_out(labels: Sequence[object]) -> None:
    if labels:
        notice(f"Places of the matrix that are not stops, and are left out: {some(labels, 20)}.")
