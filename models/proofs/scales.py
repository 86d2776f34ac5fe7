"""Choosing the unit of cost, so that a vast distance cannot swamp the ones that matter.

No one unit serves costs of 10⁻⁶ and of 10¹⁵. So a proof looks only at the plans under a ceiling
that is a modest multiple of a lower bound. If there is none, the ceiling is the new lower bound.
Nearly always a known plan is under the first ceiling, and there is only one round.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...core import Instance, Run
from ...core.arrays import Floats
from ...core.decimals import written
from ..arc_costs import arc_costs, skipping_costs
from .problem import ScaledProblem

HEADROOM = 256
MOST_DECIMALS = 6


def problems(run: Run, kind: type[ScaledProblem] = ScaledProblem) -> Iterator[ScaledProblem]:
    """Yield the problem under rising ceilings. Go on only if no plan is under the last."""
    instance, cost_gcd = run.instance, cost_gcd_of(run.instance)
    costs = arc_costs(instance) + np.diag(np.full(instance.customers + 1, np.inf))
    prizes = skipping_costs(instance)  # A prize counts here as the one arc of its customer.
    lengths = np.append(costs, prizes)
    lengths = np.unique(lengths[np.isfinite(lengths) & (lengths > 0)])
    lengths = lengths if len(lengths) else np.ones(1)
    arcs_in_a_plan = 2 * instance.customers
    above_any_plan = 1.01 * arcs_in_a_plan * lengths[-1]
    cheapest = np.minimum(costs.min(axis=(0, 1)), prizes).clip(max=lengths[-1])
    arrivals = cheapest[0 if instance.route_range[0] else 1 :].sum()
    estimate = max(arrivals, lengths[0], min(run.lower_bound or 0, above_any_plan))
    while True:
        wanted = above_any_plan if run.best is None else 1.01 * max(run.best.cost, lengths[0])
        ceiling = min(wanted, HEADROOM * estimate)
        typical = ceiling if run.best and ceiling == wanted else min(ceiling, 4 * estimate)
        problem = kind(run, max(typical / 4, min(estimate, ceiling)), ceiling, cost_gcd)
        yield problem
        if problem.cutoff < problem.ceiling or ceiling >= above_any_plan:
            return
        # A plan of m arcs that costs at least the ceiling has an arc of at least ceiling / m.
        longer = lengths[lengths >= 0.99 * ceiling / arcs_in_a_plan]
        estimate = max(ceiling, longer[0]) if len(longer) else above_any_plan


def cost_gcd_of(instance: Instance) -> Fraction | None:
    """Return a number that divides every plan's cost, if all numbers have few decimals."""
    lump_sums = np.append(instance.of_each_type("fixed_cost"), skipping_costs(instance))
    lump_sums = lump_sums[lump_sums < np.inf]
    if not instance.of_each_type("distance_cost").any():
        costs = list(map(written, lump_sums.tolist()))
        parts = math.lcm(*(cost.denominator for cost in costs))
        return Fraction(math.gcd(*(int(cost * parts) for cost in costs)), parts) or Fraction(1)
    road = _divisor(instance.distances[np.isfinite(instance.distances)])
    rate, fixed = _divisor(instance.of_each_type("distance_cost")), _divisor(lump_sums)
    if road is None or rate is None or fixed is None:
        return None
    unit = Fraction(1, 100**MOST_DECIMALS)
    return math.gcd(int(road * rate / unit), int(fixed / unit)) * unit or Fraction(1)


def _divisor(values: Floats) -> Fraction | None:
    for decimals in range(MOST_DECIMALS + 1):
        whole = np.rint(values * 10**decimals)
        if whole.max() <= 1e15 and np.array_equal(whole / 10**decimals, values):
            return Fraction(int(np.gcd.reduce(whole.astype(np.int64))), 10**decimals)
    return None
