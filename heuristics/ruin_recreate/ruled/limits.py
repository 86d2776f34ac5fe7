"""The rules and the vehicle types in the form that the compiled search reads."""

from typing import NamedTuple

import numpy as np

from ....core import Instance
from ....core.arrays import Bools, Ints
from ....core.whole_rules import whole_rules
from ..plain.distances import LONGEST
from ..plain.ejection import MOST_EJECTIONS
from ..plain.problem import Problem

DEAREST_PLAN = 2.0**61

_WHOLE_FIELDS = ("depot", "vehicles", "capacity", "max_duration", "max_length", "max_stops")
_VEHICLE = np.dtype(
    [*((name, np.int64) for name in _WHOLE_FIELDS), ("fixed", np.float64), ("rate", np.float64)]
)


class Limits(NamedTuple):
    """Nodes keep the instance's own numbers. See `WholeRules` for the units."""

    opens: Ints
    closes: Ints
    steps: Ints
    steps_to: Ints
    """The transpose, so that all steps to one customer lie in one row too."""
    lengths: Ints
    types: np.ndarray
    """A record for each vehicle type. A route costs ``fixed + rate * length``."""
    most_routes: int
    mixed: bool
    """Whether some depot has several types."""
    has_windows: bool
    ejections: int
    """The most in one iteration. They heed only the largest capacity, and no window."""
    scale: float
    """Units of cost per unit of the instance's own costs."""


def limits_of(instance: Instance, problem: Problem, walls: Bools | None) -> Limits:
    """Return the limits. A wall is a fault of its own, so it takes no time and has no length."""
    whole = whole_rules(instance)
    for table in (whole.steps, whole.lengths):
        if walls is not None and len(table):
            table[walls] = 0
    types = np.zeros(len(whole.depot), dtype=_VEHICLE)
    for name in _WHOLE_FIELDS:
        types[name] = getattr(whole, name)
    rates = whole.distance_cost / problem.distances.scale
    dearest = instance.customers * (whole.fixed_cost.max() + 2 * LONGEST * rates.max())
    scale = DEAREST_PLAN / max(dearest, 1e-280)
    types["fixed"], types["rate"] = whole.fixed_cost * scale, rates * scale
    has_windows = instance.timing is not None and instance.timing.has_windows
    return Limits(
        whole.opens,
        whole.closes,
        np.ascontiguousarray(whole.steps),
        np.ascontiguousarray(whole.steps.T),
        np.ascontiguousarray(whole.lengths),
        types,
        most_routes=instance.route_range[1],
        mixed=len(set(whole.depot.tolist())) < len(types),
        has_windows=has_windows,
        ejections=0 if has_windows or len(set(whole.capacity.tolist())) > 1 else MOST_EJECTIONS,
        scale=float(scale),
    )
