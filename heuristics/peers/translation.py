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
from .costs import LONGEST, PeerCosts, integer_costs, rounded_up

DIGITS_OF_LARGEST_RATE = 4
LATEST = 10**10
"""A penalty times the lateness of all stops must fit in 64 bits."""
DISTANCE_PER_DEMAND = (4, 2_000)
"""The longest distance over the largest demand, about as in set X. HGS-CVRP and PyVRP were tuned
there, and keep the penalty for a unit of excess load within [0.1, 100000] whatever the units."""


class PeerTimes(NamedTuple):
    opens: Ints
    closes: Ints
    steps: Ints
    """Service at the tail and then travel."""
    max_duration: Ints


class PeerLoad(NamedTuple):
    demands: Ints
    capacity: Ints
    step: int
    """The least by which a load can be too large."""


class PeerInstance(NamedTuple):
    """An absent limit is `NEVER`. Limits, counts and costs have an entry for each vehicle type."""

    costs: PeerCosts
    distances: Ints
    max_distance: Ints
    loads: list[PeerLoad]
    """The demands, and one more load for each total that counts at nodes."""
    times: PeerTimes | None
    depot: Ints
    vehicles: Ints
    fixed_cost: Ints
    distance_cost: Ints


def scaled(instance: Instance) -> PeerInstance:
    rules = whole_rules(instance)
    rate_scale = _rate_scale(rules.distance_cost)
    rates = rounded_up(rules.distance_cost * rate_scale).astype(np.int64)
    fixed = rules.fixed_cost * rate_scale
    lengths = integer_costs(instance, max(1, int(rates.max())), float(fixed.max()))
    costs = lengths._replace(
        scale=lengths.scale * rate_scale, rounding=lengths.rounding * int(rates.max())
    )
    distances = lengths.matrix.astype(np.int64)
    return PeerInstance(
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


def _max_distance(instance: Instance, rules: WholeRules, lengths: PeerCosts) -> Ints:
    """Limits also bar the closed roads, which a vehicle that drives for nothing would not shun."""
    if not instance.rules:
        return np.array([NEVER])
    limits = Ticks(0, NEVER).floats(instance.of_each_type("max_distance") * lengths.scale)
    # A big M understates its road, so no limit may admit one.
    limits = np.minimum(limits, lengths.least_big_m - 1)
    limits[(rules.arc_limits == NEVER).all(axis=0)] = NEVER
    closed = lengths.matrix.min(where=np.isinf(instance.distances), initial=np.inf)
    return np.minimum(limits, min(closed - 1, NEVER)).astype(np.int64)


def _loads(instance: Instance, rules: WholeRules, scale: float) -> list[PeerLoad]:
    demands, _, unit = instance.load_units
    step = max(1, round(min(scale * unit, LONGEST // max(1, demands.sum()))))
    loads = [PeerLoad(demands * step, rules.capacity * step, step)]
    for amounts, limits in zip(rules.node_amounts, rules.node_limits, strict=True):
        each = max(step, int(loads[0].demands.sum() // amounts.sum()))
        loads.append(PeerLoad(amounts * each, np.minimum(limits, amounts.sum()) * each, each))
    return loads


def _times(rules: WholeRules, lengths: PeerCosts, rate: float) -> PeerTimes | None:
    limits = np.concatenate([rules.closes, rules.max_duration])
    if limits.min() == NEVER:
        return None
    horizon = max(1, limits[limits < NEVER].max(), rules.opens.max())
    typical_cost = rate * _typical(lengths.matrix, lengths.least_big_m)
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
    return PeerTimes(np.minimum(opens, closes), closes, steps, longest)


def _typical(values: Ints | Floats, below: float) -> float:
    ordinary = values[(values > 0) & (values < below)]
    return float(np.median(ordinary)) if len(ordinary) else 1.0


def vehicles_to_provide(instance: Instance) -> int:
    """Return the fleet for a solver that idle vehicles slow down.

    A free fleet gets HGS-CVRP's own margin over the total demand, 30% and three, or as many as a
    quick packing takes if that is more.
    """
    fewest, most = instance.route_range
    if instance.fleet.vehicles is not None:
        return most
    return min(most, max(with_margin(fewest), _vehicles_to_pack(instance)))


def with_margin(vehicles: float) -> int:
    return math.ceil(1.3 * vehicles) + 3


def _vehicles_to_pack(instance: Instance) -> int:
    """Load the largest waiting demand, then the smallest ones while they fit, and so on."""
    demands, capacity, _ = instance.load_units
    waiting = sorted(demands[1:].tolist())
    smallest = vehicles = 0
    while smallest < len(waiting):
        room, vehicles = capacity - waiting.pop(), vehicles + 1
        while smallest < len(waiting) and waiting[smallest] <= room:
            room, smallest = room - waiting[smallest], smallest + 1
    return vehicles


def could_leave_vehicle_idle(instance: Instance) -> bool:
    """Say whether the rule asks for more routes than the total demand forces."""
    units = instance.load_units
    return instance.route_range[0] > units.vehicles_needed(units.demands.sum())


def exact_fleet_refusal(instance: Instance, name: str) -> str | None:
    """Refuse for a solver that knows only an upper limit on the number of routes."""
    if not could_leave_vehicle_idle(instance):
        return None
    return (
        f"{name} cannot require {instance.fleet} when fewer could carry the demand. "
        "Use --fleet at-most, or another method."
    )
