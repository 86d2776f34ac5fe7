"""Times and lengths in units that a MIP solver can tell apart.

The checker counts in twelve digits, and a solver's tolerances blur all but five or six. So digits
are dropped, always in the direction that loses no plan, and every bound stays true. A route that
this lets through is refused by the checker and cut off.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core import Instance
from ...core.arrays import Bools, Ints
from ...core.ticks import NEVER
from ...core.whole_rules import WholeRules, whole_rules

LARGEST_VALUE = 100_000


class CoarseLimits(NamedTuple):
    roads: Bools
    """The arcs that no window or limit rules out by itself."""
    time_unit: float
    """The size of one unit of time, in the user's own measure."""
    opens: list[float]
    closes: list[float]
    """Finite, since a big M is made from them."""
    steps: list[list[float]]
    """Service at the tail, and then travel."""
    max_duration: float | None
    arc_totals: list[tuple[list[list[float]], float]]
    """For each total that counts on arcs, such as distance, its amounts and its limit."""
    node_totals: list[tuple[list[float], float]]


def route_limits(instance: Instance, *, exact: bool = False) -> CoarseLimits:
    """Return the rules of an instance with one vehicle type. ``exact`` drops no digit."""
    rules, size = whole_rules(instance), instance.size
    steps = rules.steps if rules.steps.size else np.zeros((size, size), dtype=np.int64)
    duration = int(rules.max_duration[0])
    roads = (instance.distances < np.inf) & (steps <= duration)
    roads &= (rules.arc_amounts <= rules.arc_limits[:, :1, None]).all(axis=0)
    closes = np.minimum(rules.closes, _latest_return(rules, np.where(roads, steps, 0)))
    roads &= rules.opens[:, None] + steps <= closes
    closes = np.maximum(closes, rules.opens)
    tick = _unit(closes.max(), np.concatenate([rules.opens, closes, steps[roads], [duration]]))

    def in_units(values: Any, unit: int) -> Any:
        return (np.asarray(values) / unit if exact else np.asarray(values) // unit).tolist()

    def total(amounts: Ints, limits: Ints) -> tuple[Any, Any]:
        unit = _unit(limits[0], np.append(amounts[roads] if amounts.ndim > 1 else amounts, limits))
        return in_units(amounts, unit), in_units(limits[0], unit)

    return CoarseLimits(
        roads,
        float(tick * instance.time_ticks.unit) if rules.steps.size else 1.0,
        in_units(rules.opens, tick),
        in_units(closes, tick),
        in_units(steps, tick),
        # A duration is the difference of two times that were rounded down, so it is rounded up.
        None if duration == NEVER else -in_units(-duration, tick),
        list(map(total, rules.arc_amounts, rules.arc_limits)),
        list(map(total, rules.node_amounts, rules.node_limits)),
    )


def _latest_return(rules: WholeRules, steps: Ints) -> int:
    """Once every stop is open, no route gains by waiting or by leaving later."""
    driving = min(int(steps.max(axis=1).sum()), int(rules.max_duration[0]))
    return min(int(rules.closes[0]), int(rules.opens.max()) + driving)


def _unit(largest: int, values: Ints) -> int:
    """Return the largest power of ten that measures the values, if that keeps them small enough."""
    common, unit = int(np.gcd.reduce(values[values != NEVER], initial=0)), 1
    while largest > LARGEST_VALUE * unit or (common and common % (10 * unit) == 0):
        unit *= 10
    return unit
