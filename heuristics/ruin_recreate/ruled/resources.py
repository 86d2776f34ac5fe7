"""The rules as the compiled search reads them: a clock, totals, and a record for each vehicle type.

A *total* is a number of a route. It has a column in the tables, in this order:

1. Sums over arcs: a length, or the count of forbidden arcs, whose limit is 0.
2. Peaks: the most that is aboard of each load whose deliveries and pickups mix.
3. Sums over stops: their number, or a load.
4. For each way in which types are barred from stops, the count of such stops. Its limit is 0.
5. The prizes of the stops, if some are optional. It has no limit.
"""

from typing import NamedTuple

import numpy as np

from ....core import Instance
from ....core.arrays import Bools, Ints
from ....core.ticks import NEVER
from ....core.whole_rules import WholeRules, whole_rules
from ..insertion import MOST_EJECTIONS
from ..problem import LONGEST, SisrProblem

MAX_PLAN_COST = 2.0**61
PRIZES = -1
"""The column of that total."""

_WHOLE_FIELDS = ("depot", "end", "earliest", "latest", "vehicles", "capacity", "max_duration")
_VEHICLE = np.dtype(
    [
        *((name, np.int64) for name in _WHOLE_FIELDS),
        ("base", np.int64),  # Equal for types with the same depots and hours.
        ("fixed", np.float64),
        ("rate", np.float64),
    ]
)
_LIMIT = np.dtype([("total", np.int64), ("most", np.int64)])


class Resources(NamedTuple):
    """Nodes keep the instance's own numbers. See `WholeRules` for the units."""

    opens: Ints
    closes: Ints
    steps: Ints
    steps_to: Ints
    """The transpose, so that all steps to one customer lie in one row too."""
    arc_amounts: Ints
    coupled: Ints
    """Peaks × nodes × 2: the delivery and the pickup."""
    visit_amounts: Ints
    """Nodes × totals: what a visit adds to each, wherever it is. To a peak it may add more."""
    limits: np.ndarray
    """Types × limits: a total and the most of it. Those on arcs and peaks have the same place."""
    types: np.ndarray
    """A record for each vehicle type. A route costs ``fixed + rate * length``."""
    optional: Bools
    bulk: Ints
    """Each node's rank by the largest share that it takes of any load's capacity."""
    forbidden_bits: int
    mixed: bool
    """Whether some base has several types."""
    has_windows: bool
    has_optional: bool
    reversible: bool
    """Whether a part of a route is about as good backwards."""
    ejections: int
    """The most in one iteration. They heed only the largest capacity, and no order of stops."""
    scale: float
    """Units of cost per unit of the instance's own costs."""


def resources_of(instance: Instance, problem: SisrProblem, forbidden: Bools | None) -> Resources:
    """``forbidden`` are roads that count as a violation of their own, and so use no resource."""
    whole = whole_rules(instance)
    for table in (whole.steps, *whole.arc_amounts):
        if forbidden is not None and len(table):
            table[forbidden] = 0
    optional = whole.prizes < np.inf
    prizes, rates = (
        np.where(optional, whole.prizes, 0),
        whole.distance_cost / problem.distances.scale,
    )
    highest = instance.customers * (whole.fixed_cost.max() + 2 * LONGEST * rates.max())
    scale = MAX_PLAN_COST / max(highest + prizes.sum(), 1e-280)
    types = np.zeros(len(whole.depot), dtype=_VEHICLE)
    for name in _WHOLE_FIELDS:
        types[name] = getattr(whole, name)
    bases, types["base"] = np.unique(
        types[["depot", "end", "earliest", "latest"]], return_inverse=True
    )
    types["fixed"], types["rate"] = whole.fixed_cost * scale, rates * scale
    arc_amounts, visit_amounts, limits = _totals(whole)
    if optional.any():
        visit_amounts = np.vstack([visit_amounts, (prizes * scale).astype(np.int64)])
    has_windows = instance.timing is not None and instance.timing.has_windows
    any_order = not has_windows and not whole.forbidden_arcs.any()
    return Resources(
        whole.opens,
        whole.closes,
        np.ascontiguousarray(whole.steps),
        np.ascontiguousarray(whole.steps.T),
        np.ascontiguousarray(arc_amounts),
        np.stack([whole.deliveries, whole.pickups], axis=2),
        np.ascontiguousarray(visit_amounts.T),
        limits,
        types,
        optional,
        _bulk(whole, problem),
        forbidden_bits=problem.forbidden_bits,
        mixed=len(bases) < len(types),
        has_windows=has_windows,
        has_optional=bool(optional.any()),
        reversible=problem.symmetric and any_order,
        ejections=MOST_EJECTIONS * (any_order and len(set(whole.capacity.tolist())) == 1),
        scale=float(scale),
    )


def _totals(whole: WholeRules) -> tuple[Ints, Ints, np.ndarray]:
    """Return the amounts on arcs, those of visits as totals × nodes, and the limits."""
    arc_amounts, arc_limits = whole.arc_amounts, whole.arc_limits
    none = np.zeros((1, len(whole.depot)), dtype=np.int64)
    if whole.forbidden_arcs.any():
        arc_amounts = np.concatenate([arc_amounts, whole.forbidden_arcs[None]])
        arc_limits = np.vstack([arc_limits, none])
    amounts = [
        np.zeros((len(arc_amounts), len(whole.opens)), dtype=np.int64),
        np.minimum(whole.deliveries, whole.pickups),
        whole.node_amounts,
    ]
    most = np.vstack([arc_limits, whole.aboard_limits, whole.node_limits])
    totals = np.arange(len(most))[:, None] + none
    if not whole.allowed.all():
        barred, which = np.unique(~whole.allowed, axis=0, return_inverse=True)
        amounts.append(barred)
        totals, most = np.vstack([totals, len(most) + which.ravel()]), np.vstack([most, none])
    limits = np.zeros(most.T.shape, dtype=_LIMIT)
    limits["total"], limits["most"] = totals.T, most.T
    return arc_amounts, np.vstack(amounts), limits


def _bulk(whole: WholeRules, problem: SisrProblem) -> Ints:
    amounts = np.vstack([whole.deliveries, whole.pickups, whole.node_amounts])
    limits = np.vstack([whole.aboard_limits, whole.aboard_limits, whole.node_limits])
    shares = amounts / limits.max(axis=1, keepdims=True).clip(1, NEVER)
    largest = np.vstack([problem.demands / problem.capacity, shares]).max(axis=0)
    return np.unique(largest, return_inverse=True)[1].astype(np.int64)
