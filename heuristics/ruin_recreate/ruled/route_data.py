"""Each route's vehicle type, and its use of the resources."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.plumbing.compiled import inlined
from ..state import SisrState
from .resources import Resources

IDLE = -1
"""The type of a row without a vehicle."""
LOAD, TIME, FORBIDDEN, FIRST_TOTAL = range(4)
"""Each constraint has its own penalty. The totals follow in the order of `Resources.limits`."""
LAST_BIT = 62
"""Of a route's violations. Any further constraints share it."""
CANDIDATE = -1
"""The row of `RouteData.trial_totals` for a route that is only being evaluated."""

_RECORD = np.dtype(
    [
        ("kind", np.int64),  # The vehicle type.
        ("duration", np.int64),
        ("warp", np.int64),
        ("cost", np.int64),
        ("violations", np.int64),  # A bit for each.
        ("value", np.float64),  # The cost and the penalties.
    ]
)


class RouteData(NamedTuple):
    trial: np.ndarray
    """A record for each route of the trial plan."""
    current: np.ndarray
    best: np.ndarray
    trial_totals: Ints
    """Routes × totals: how much of each total a route uses."""
    current_totals: Ints
    in_use: Ints
    """The trial plan's vehicles of each type, and last of all types."""
    segments: Ints
    """``[route, HEAD, k]`` covers a trial route's first k + 1 stops, and ``TAIL`` its last."""
    load_segments: Ints
    """``[route, load, HEAD, k]`` covers the stops up to position k, and ``TAIL`` those after it."""
    known: Ints
    """How many heads and tails of each route are up to date, and whether its load segments are."""
    penalties: Floats
    """For one unit of violation of each constraint."""
    units: Floats
    """A typical violation of each: a demand, the time and the length of a leg, and so on."""


def new_route_data(
    resources: Resources, state: SisrState, penalties: Floats, units: Floats
) -> RouteData:
    vehicles, stops = state.trial.stops.shape
    records = np.zeros(vehicles, dtype=_RECORD)
    records["kind"] = IDLE
    return RouteData(
        trial=records,
        current=records.copy(),
        best=records.copy(),
        trial_totals=np.zeros((vehicles + 1, resources.visit_amounts.shape[1]), dtype=np.int64),
        current_totals=np.zeros((vehicles, resources.visit_amounts.shape[1]), dtype=np.int64),
        in_use=np.zeros(len(resources.types) + 1, dtype=np.int64),
        segments=np.empty((vehicles, 2, stops if len(resources.steps) else 0, 4), dtype=np.int64),
        load_segments=np.empty((vehicles, len(resources.coupled), 2, stops, 3), dtype=np.int64),
        known=np.zeros((vehicles, 3), dtype=np.int64),
        penalties=penalties,
        units=units,
    )


@inlined
def copy_totals(source: Ints, row: int, target: Ints, target_row: int) -> None:
    for total in range(source.shape[1]):
        target[target_row, total] = source[row, total]


@inlined
def is_spare(resources: Resources, data: RouteData, kind: int) -> bool:
    return data.in_use[kind] < resources.types[kind].vehicles


@inlined
def may_open(data: RouteData) -> bool:
    """The last row is kept for the skipped stops."""
    return data.in_use[-1] < len(data.trial) - 1


@inlined
def idle_row(data: RouteData) -> int:
    route = 0
    while data.trial[route].kind != IDLE:
        route += 1
    return route


@inlined
def assign(data: RouteData, route: int, kind: int) -> None:
    """Give up a route's vehicle for one of another type. Either may be `IDLE`."""
    record = data.trial[route]
    if record.kind != IDLE:
        data.in_use[record.kind] -= 1
        data.in_use[-1] -= 1
    if kind != IDLE:
        data.in_use[kind] += 1
        data.in_use[-1] += 1
    record.kind = kind
