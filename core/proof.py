"""What "optimal" means: when a lower bound is close enough to a cost to prove it.

Where all costs are whole, the bound must reach the cost. Otherwise it may fall short by
`DECIMAL_TOLERANCE` of the cost of travel. Fixed costs never add to that.
"""

import math
from fractions import Fraction

from .checker import Solution, Verdict
from .instance import Instance

DECIMAL_TOLERANCE = 1e-7
_ROUND_OFF = 1e-14


def tightened(bound: float, step: int) -> float:
    """Round a bound up where every plan costs a multiple of a whole ``step``, which is else 0.

    A bound that is an ``int`` is exact. From a float, the most that an LP solver's round-off is
    taken to have added is taken off first.
    """
    if step:
        margin = 0 if isinstance(bound, int) else 1e-4 + 1e-10 * abs(bound)
        step = step if margin > 0.1 else 1  # Below that, bounds stay as the textbooks have them.
        bound = -(-math.ceil(bound - margin) // step) * step
    return double_below(bound)


def double_below(value: float | Fraction) -> float:
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def tolerance(cost: float | Fraction, travel: float | None = None) -> Fraction:
    """Return by how much a bound may fall short of a cost with decimals."""
    travel = float(cost) if travel is None else travel
    return Fraction(DECIMAL_TOLERANCE * travel or _ROUND_OFF * cost)


def proves(bound: float, cost: float | Fraction, step: int, travel: float | None = None) -> bool:
    """Say whether a lower bound shows that no plan is cheaper than ``cost``.

    ``step`` is as for `tightened`, and ``travel`` is the cost without its fixed part.
    """
    if bound >= cost or bound == -math.inf:
        return bound >= cost
    if step:
        return tightened(bound, step) >= cost
    return Fraction(cost) - Fraction(bound) <= tolerance(cost, travel)


def proves_optimal(bound: float, plan: Solution | Verdict, instance: Instance) -> bool:
    return proves(bound, plan.exact_cost, instance.cost_step, travel_of(plan, instance))


def travel_of(plan: Solution | Verdict, instance: Instance) -> float:
    """Return the cost of a plan's travel or, if that is free, of the cheapest road that is not.

    It is never more than the plan's whole cost.
    """
    if plan.travel_cost or not plan.cost:
        return plan.travel_cost
    factors = instance.distances, instance.of_each_type("distance_cost")
    cheapest = math.prod(float(each[each > 0].min(initial=math.inf)) for each in factors)
    return min(cheapest, plan.cost) if cheapest < math.inf else 0.0
