"""The rules as resources, and each route's vehicle type and use of them.

A *total* is a resource that adds up along a route, over its arcs or its nodes, up to a limit.
"""

from typing import NamedTuple

import numpy as np

from ....core import Instance
from ....core.arrays import Bools, Floats, Ints
from ....core.plumbing.compiled import inlined
from ....core.whole_rules import whole_rules
from ..insertion import MOST_EJECTIONS
from ..problem import LONGEST, SisrProblem
from ..state import SisrState

MAX_PLAN_COST = 2.0**61

_WHOLE_FIELDS = ("depot", "vehicles", "capacity", "max_duration")
_VEHICLE = np.dtype(
    [*((name, np.int64) for name in _WHOLE_FIELDS), ("fixed", np.float64), ("rate", np.float64)]
)
IDLE = -1
"""The type of a row without a vehicle."""
LOAD, TIME, FORBIDDEN, FIRST_TOTAL = range(4)
"""Each constraint has its own penalty. The totals follow in the order of `Resources.most`."""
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


class Resources(NamedTuple):
    """Nodes keep the instance's own numbers. See `WholeRules` for the units."""

    opens: Ints
    closes: Ints
    steps: Ints
    steps_to: Ints
    """The transpose, so that all steps to one customer lie in one row too."""
    arc_amounts: Ints
    node_amounts: Ints
    most: Ints
    """Types × totals: the limit on each total, first those on arcs and then those at nodes."""
    types: np.ndarray
    """A record for each vehicle type. A route costs ``fixed + rate * length``."""
    most_routes: int
    forbidden_bits: int
    mixed: bool
    """Whether some depot has several types."""
    has_windows: bool
    ejections: int
    """The most in one iteration. They heed only the largest capacity, and no window."""
    scale: float
    """Units of cost per unit of the instance's own costs."""


def resources_of(instance: Instance, problem: SisrProblem, forbidden: Bools | None) -> Resources:
    """A forbidden arc is a violation of its own, so it uses no resource."""
    whole = whole_rules(instance)
    for table in (whole.steps, *whole.arc_amounts):
        if forbidden is not None and len(table):
            table[forbidden] = 0
    types = np.zeros(len(whole.depot), dtype=_VEHICLE)
    for name in _WHOLE_FIELDS:
        types[name] = getattr(whole, name)
    rates = whole.distance_cost / problem.distances.scale
    highest = instance.customers * (whole.fixed_cost.max() + 2 * LONGEST * rates.max())
    scale = MAX_PLAN_COST / max(highest, 1e-280)
    types["fixed"], types["rate"] = whole.fixed_cost * scale, rates * scale
    has_windows = instance.timing is not None and instance.timing.has_windows
    return Resources(
        whole.opens,
        whole.closes,
        np.ascontiguousarray(whole.steps),
        np.ascontiguousarray(whole.steps.T),
        np.ascontiguousarray(whole.arc_amounts),
        whole.node_amounts,
        np.ascontiguousarray(np.vstack([whole.arc_limits, whole.node_limits]).T),
        types,
        most_routes=instance.route_range[1],
        forbidden_bits=problem.forbidden_bits,
        mixed=len(set(whole.depot.tolist())) < len(types),
        has_windows=has_windows,
        ejections=0 if has_windows or len(set(whole.capacity.tolist())) > 1 else MOST_EJECTIONS,
        scale=float(scale),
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
    known: Ints
    """How many heads and tails of each route are up to date."""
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
        trial_totals=np.zeros((vehicles + 1, resources.most.shape[1]), dtype=np.int64),
        current_totals=np.zeros((vehicles, resources.most.shape[1]), dtype=np.int64),
        in_use=np.zeros(len(resources.types) + 1, dtype=np.int64),
        segments=np.empty((vehicles, 2, stops if len(resources.steps) else 0, 4), dtype=np.int64),
        known=np.zeros((vehicles, 2), dtype=np.int64),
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
def may_open(resources: Resources, data: RouteData) -> bool:
    return data.in_use[-1] < min(resources.most_routes, len(data.trial))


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
