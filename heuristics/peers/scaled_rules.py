"""An instance in the whole numbers that PyVRP and OR-Tools take, rules included.

Short decimals are scaled exactly. Anything else is rounded to the safe side, travel up and limits
down, so that a plan that is feasible for the peer is feasible for our checker. Loads and times are
scaled along with the costs, as PyVRP's own reader does, since a penalty is a ratio between them.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Instance
from ...core.arrays import Floats, Ints
from ...core.ticks import NEVER, Ticks
from ...core.whole_rules import WholeRules, whole_rules
from .costs import LONGEST, Costs, integer_costs, rounded_up

DIGITS_OF_LARGEST_RATE = 4
LATEST = 10**10
"""A penalty times the lateness of all stops must fit in 64 bits."""


class Times(NamedTuple):
    opens: Ints
    closes: Ints
    steps: Ints
    """Service at the tail and then travel."""
    max_duration: Ints


class Load(NamedTuple):
    demands: Ints
    capacity: Ints
    step: int
    """The least by which a load can be too large."""


class Scaled(NamedTuple):
    """An absent limit is `NEVER`. Limits, counts and costs have an entry for each vehicle type."""

    costs: Costs
    distances: Ints
    max_distance: Ints
    loads: list[Load]
    """The demands and, where stops are limited, a second load with the same amount for each."""
    times: Times | None
    depot: Ints
    vehicles: Ints
    fixed_cost: Ints
    distance_cost: Ints


def scaled(instance: Instance) -> Scaled:
    rules = whole_rules(instance)
    rate_scale = _rate_scale(rules.distance_cost)
    rates = rounded_up(rules.distance_cost * rate_scale).astype(np.int64)
    fixed = rules.fixed_cost * rate_scale
    lengths = integer_costs(instance, max(1, int(rates.max())), float(fixed.max()))
    costs = lengths._replace(
        scale=lengths.scale * rate_scale, rounding=lengths.rounding * int(rates.max())
    )
    distances = lengths.matrix.astype(np.int64)
    return Scaled(
        costs,
        distances,
        _max_distance(instance, rules, lengths),
        _loads(instance, rules, costs.scale if instance.rules else 0),
        _times(rules, lengths, max(1, rates.mean())),
        rules.depot,
        np.minimum(rules.vehicles, instance.route_range[1]),
        rounded_up(fixed * lengths.scale).astype(np.int64),
        rates,
    )


def _rate_scale(rates: Floats) -> float:
    """Return the least power of ten that makes costs per distance whole, or nearly so."""
    if not rates.any():
        return 1.0
    first = -math.floor(math.log10(max(rates.max(), 1e-100)))
    for power in range(first, first + DIGITS_OF_LARGEST_RATE):
        if np.allclose(np.rint(rates * 10.0**power), rates * 10.0**power, rtol=1e-12, atol=0):
            break
    return 10.0**power


def _max_distance(instance: Instance, rules: WholeRules, lengths: Costs) -> Ints:
    """Limits also bar the closed roads, which a vehicle that drives for nothing would not shun."""
    if not instance.rules:
        return rules.max_length
    limits = Ticks(0, NEVER).floats(instance.of_each_type("max_distance") * lengths.scale)
    # A stand-in understates its road, so no limit may admit one.
    limits = np.minimum(limits, lengths.least_stand_in - 1)
    limits[rules.max_length == NEVER] = NEVER
    closed = lengths.matrix.min(where=np.isinf(instance.distances), initial=np.inf)
    return np.minimum(limits, min(closed - 1, NEVER)).astype(np.int64)


def _loads(instance: Instance, rules: WholeRules, scale: float) -> list[Load]:
    demands, _, unit = instance.load_units
    step = max(1, round(min(scale * unit, LONGEST // max(1, demands.sum()))))
    loads = [Load(demands * step, rules.capacity * step, step)]
    if rules.max_stops.min() < NEVER:
        each = max(step, int(loads[0].demands.sum()) // instance.customers)
        visits = np.where(np.arange(instance.size) < instance.depots, 0, each)
        loads.append(Load(visits, np.minimum(rules.max_stops, instance.customers) * each, each))
    return loads


def _times(rules: WholeRules, lengths: Costs, rate: float) -> Times | None:
    limits = np.concatenate([rules.closes, rules.max_duration])
    if limits.min() == NEVER:
        return None
    horizon = max(1, limits[limits < NEVER].max(), rules.opens.max())
    typical_cost = rate * _typical(lengths.matrix, lengths.least_stand_in)
    power = round(math.log10(_typical(rules.steps, horizon + 1) / typical_cost))
    unit = 10 ** max(0, min(power, 12), math.ceil(math.log10(horizon / LATEST)))
    opens, steps = -(-rules.opens // unit), -(-rules.steps // unit)
    closes, longest = (
        np.where(limit < NEVER, limit // unit, NEVER)
        for limit in (rules.closes, rules.max_duration)
    )
    # Where a window holds no whole time, service starts just before it and lasts one unit longer.
    steps += (opens > closes)[:, None]
    np.fill_diagonal(steps, 0)
    return Times(np.minimum(opens, closes), closes, steps, longest)


def _typical(values: Ints | Floats, below: float) -> float:
    ordinary = values[(values > 0) & (values < below)]
    return float(np.median(ordinary)) if len(ordinary) else 1.0
