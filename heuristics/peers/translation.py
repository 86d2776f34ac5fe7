"""An instance in the whole numbers that PyVRP and OR-Tools take, rules included.

Short decimals are scaled exactly. Anything else is rounded to the safe side, travel up and limits
down, so that a plan that is feasible for the peer is feasible for our checker. Loads and times are
scaled along with the costs, as PyVRP's own reader does, since a penalty is a ratio between them.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Fleet, Instance
from ...core.arrays import Bools, Floats, Ints
from ...core.loads import to_load_units
from ...core.ticks import NEVER, Ticks
from ...core.whole_rules import WholeRules, whole_rules
from .costs import LARGEST_BIG_M, LONGEST, PeerCosts, integer_costs, rounded_up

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
    earliest: Ints
    latest: Ints
    """These three have an entry for each vehicle type."""


class PeerLoad(NamedTuple):
    demands: Ints
    pickups: Ints
    capacity: Ints
    step: int
    """The least by which a load can be too large."""

    @property
    def total(self) -> int:
        return int(self.demands.sum() + self.pickups.sum())


class PeerInstance(NamedTuple):
    """An absent limit is `NEVER`. Limits, counts and costs have an entry for each vehicle type."""

    costs: PeerCosts
    distances: Ints
    max_distance: Ints
    loads: list[PeerLoad]
    """The instance's, and one more for a limit on stops."""
    times: PeerTimes | None
    depot: Ints
    end: Ints
    vehicles: Ints
    """0 for a type whose hours admit no route."""
    fixed_cost: Ints
    distance_cost: Ints
    allowed: Bools
    forbidden_arcs: Bools
    """These two are as in `WholeRules`."""
    prizes: dict[int, int]
    """By optional stop."""


def scaled(instance: Instance) -> PeerInstance:
    rules = whole_rules(instance)
    rate_scale = _rate_scale(rules.distance_cost)
    rates = rounded_up(rules.distance_cost * rate_scale).astype(np.int64)
    fixed = rules.fixed_cost * rate_scale
    lengths = integer_costs(instance, max(1, int(rates.max())), float(fixed.max()))
    costs = lengths._replace(
        scale=lengths.scale * rate_scale, rounding=lengths.rounding * int(rates.max())
    )
    optional = np.flatnonzero(rules.prizes < np.inf)
    prizes = np.minimum(rounded_up(rules.prizes[optional] * costs.scale), LARGEST_BIG_M)
    if LARGEST_BIG_M in prizes:
        costs = costs._replace(least_big_m=min(costs.least_big_m, LARGEST_BIG_M))
    times = _times(rules, lengths, max(1, rates.mean()))
    return PeerInstance(
        costs,
        lengths.matrix.astype(np.int64),
        _max_distance(instance, rules, lengths),
        _loads(instance, costs.scale if instance.rules else 0),
        times,
        rules.depot,
        rules.end,
        np.minimum(rules.vehicles, instance.route_range[1]) * _can_work(rules, times),
        rounded_up(fixed * lengths.scale).astype(np.int64),
        rates,
        rules.allowed,
        rules.forbidden_arcs,
        dict(zip(optional.tolist(), map(int, prizes), strict=True)),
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


def _loads(instance: Instance, scale: float) -> list[PeerLoad]:
    """The first load is scaled as the costs are, and the others to about the same total."""
    first, *others = (PeerLoad(*load, step=1) for load in instance.whole_loads)
    unit = to_load_units(np.append(*instance.loads[0][1:3]), instance.capacity).unit
    step = max(1, round(min(scale * unit, LONGEST // max(1, first.total))))
    most_stops = np.minimum(instance.of_each_type("max_stops"), instance.customers)
    if most_stops.min() < instance.customers:
        stops = (np.arange(instance.size) >= instance.depots).astype(np.int64)
        others.append(PeerLoad(stops, 0 * stops, most_stops.astype(np.int64), 1))
    steps = [step]
    for load in others:
        total = max(1, load.total)
        steps.append(max(1, min(step, int(LONGEST) // total), step * first.total // total))
    return [
        PeerLoad(load.demands * each, load.pickups * each, load.capacity * each, each)
        for load, each in zip([first, *others], steps, strict=True)
    ]


def _times(rules: WholeRules, lengths: PeerCosts, rate: float) -> PeerTimes | None:
    limits = np.concatenate([rules.closes, rules.max_duration, rules.latest])
    if limits.min() == NEVER:
        return None
    horizon = max(1, limits[limits < NEVER].max(), rules.opens.max(), rules.earliest.max())
    typical_cost = rate * _typical(lengths.matrix, lengths.least_big_m)
    power = round(math.log10(_typical(rules.steps, horizon + 1) / typical_cost))
    unit = 10 ** max(0, min(power, 12), math.ceil(math.log10(horizon / LATEST)))
    opens, steps = -(-rules.opens // unit), -(-rules.steps // unit)
    closes, longest, latest = (
        np.where(limit < NEVER, limit // unit, NEVER)
        for limit in (rules.closes, rules.max_duration, rules.latest)
    )
    # Where a window holds no whole time, service starts just before it and lasts one unit longer.
    steps += (opens > closes)[:, None]
    np.fill_diagonal(steps, 0)
    longest -= (opens > closes)[rules.end] & (rules.end != rules.depot) & (longest < NEVER)
    opens = np.minimum(opens, closes)
    by_shift = rules.earliest > rules.opens[rules.depot]
    earliest = np.where(by_shift, -(-rules.earliest // unit), opens[rules.depot])
    return PeerTimes(opens, closes, steps, longest, earliest, latest)


def _can_work(rules: WholeRules, times: PeerTimes | None) -> Bools | bool:
    """Say of each type whether its hours admit an empty route. Both peers insist on that."""
    if times is None:
        return True
    last_start = np.minimum(times.closes[rules.depot], times.latest)
    first_end = times.opens[rules.end]
    return (
        (times.earliest <= last_start)
        & (rules.opens[rules.end] <= rules.latest)
        & (first_end <= np.minimum(times.latest, last_start + times.max_duration))
    )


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
    """Say whether the rule asks for more routes than the required stops' loads force."""
    return instance.route_range[0] > instance.with_fleet(Fleet()).route_range[0]


def exact_fleet_refusal(instance: Instance, name: str) -> str | None:
    """Refuse for a solver that knows only an upper limit on the number of routes."""
    if not could_leave_vehicle_idle(instance):
        return None
    return (
        f"{name} cannot require {instance.fleet} when fewer could carry the demand. "
        "Use --fleet at-most, or another method."
    )
