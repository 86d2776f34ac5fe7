"""Seeded instances with rules beyond capacity, and their optima by trying everything."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np

from routegap import Fleet, Instance, VehicleType
from support.awkward import awkward_instance


def ruled_instance(seed, customers=None, fleets=False):
    """Return an awkward instance with some of: windows, service, travel times and route limits.

    With ``fleets`` it may also have vehicle types, depots and open routes. Some are infeasible.
    """
    rng = np.random.default_rng([seed, 14])
    depots = int(rng.choice([1, 1, 2, 3])) if fleets else 1
    customers = customers or int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6, 7]))
    base = awkward_instance(seed, customers + depots - 1)
    size, distances = base.size, base.distances.copy()
    leg = float(np.median(distances[distances > 0])) if distances.any() else 1.0
    if rng.random() < 0.15:
        distances[rng.random((size, size)) < 0.1] = np.inf
    parts = {"distances": distances, "depots": depots}
    pace = leg
    if rng.random() < 0.35:
        pace = 20.0
        parts["durations"] = rng.integers(0, 40, (size, size)) * rng.choice([1, 0.1 * 7, 1 / 3])
    stops = 1.5 + customers / 3

    def scaled(value, unit):
        return np.round(value * unit) if unit >= 10 else np.round(value, 1) * unit

    def limits(chance):
        drawn = {
            "max_distance": scaled(rng.uniform(2.5, 2 + stops), leg),
            "max_duration": scaled(rng.uniform(3, 3 + 1.5 * stops), pace),
            "max_stops": int(rng.integers(1, 2 + stops)),
        }
        return {key: value for key, value in drawn.items() if rng.random() < chance}

    if rng.random() < 0.6:
        service = scaled(rng.uniform(0, 0.5, size) * (rng.random(size) < 0.7), pace)
        service[:depots] *= rng.random() < 0.2
        parts["service_times"] = service
    parts |= limits(0.3)
    if rng.random() < 0.65 or not (fleets or parts.keys() & limits(1).keys()):
        opens = rng.uniform(0, 2 * stops, size) * (rng.random(size) < 0.8)
        closes = np.maximum(opens, 1.5) + rng.choice([0, 0.5, 1, 2, 4, np.inf], size)
        opens[:depots] = rng.choice([0, 0, 0.3], depots)
        closes[:depots] = rng.choice([2 * stops + 2, 2 * stops + 4, np.inf], depots)
        parts["time_windows"] = scaled(np.column_stack([opens, closes]), pace)
    demands = np.where(np.arange(size) < depots, 0, base.demands)
    fleet = Fleet()
    if rng.random() < 0.4:
        vehicles = int(base.load_units.demands.sum()) // base.load_units.capacity
        fleet = Fleet(str(rng.choice(["exact", "at-most"])), vehicles + int(rng.integers(1, 4)))
    if not fleets:
        return Instance(demands=demands, capacity=base.capacity, fleet=fleet, **parts)
    kinds = max(depots, int(rng.integers(1, 4)))
    types = [
        VehicleType(
            round(base.capacity * rng.choice([0.5, 0.8, 1, 1, 1.5]), 3),
            rng.choice([None, 1, 2, 3]) if kinds > 1 else None,
            depot=kind if rng.random() < 0.9 and kind < depots else 0,
            fixed_cost=scaled(rng.choice([0, 0, 0.5, 2, 10]), leg),
            distance_cost=rng.choice([1, 1, 1, 2, 1.3, 0.5, 0]),
            name=f"kind {kind}",
            **limits(0.15),
        )
        for kind in range(kinds)
    ]
    open_routes = rng.random() < 0.15
    return Instance(
        demands=demands, vehicle_types=types, fleet=fleet, open_routes=open_routes, **parts
    )


def route_cost(instance, route, vehicle):
    """Return what a route costs with a vehicle type, or inf. It shares no code with the checker."""
    nodes = (vehicle.depot, *route, vehicle.depot)
    length = sum(instance.distances[i, j] for i, j in pairwise(nodes))
    load = sum(Fraction(repr(float(instance.demands[stop]))) for stop in route)
    if (
        length == math.inf
        or load > Fraction(repr(vehicle.capacity))
        or len(route) > (vehicle.max_stops or math.inf)
        or _over(length, vehicle.max_distance or math.inf)
        or (instance.timing and not _on_time(instance, nodes, vehicle.max_duration or math.inf))
    ):
        return math.inf
    return vehicle.fixed_cost + vehicle.distance_cost * length


def _over(value, limit):
    return value > limit * (1 + 1e-13)


def _on_time(instance, nodes, longest):
    """Try each departure that can be best: one that makes some stop start at its window's edge."""
    timing = instance.timing
    steps = [timing.service[i] + float(instance.travel_times(i, j)) for i, j in pairwise(nodes)]
    driven = np.cumsum([0, *steps])
    edges = np.concatenate([timing.opens[[*nodes]] - driven, timing.closes[[*nodes]] - driven])
    for departure in np.maximum(edges[np.isfinite(edges)], timing.opens[nodes[0]]):
        time = departure
        for node, step in zip(nodes, [0, *steps], strict=True):
            time = max(time + step, timing.opens[node])
            if _over(time, timing.closes[node]):
                break
        else:
            if not _over(time, departure + longest):
                return True
    return False


def ruled_optimum(instance):
    """Return the optimal cost, or None if there is no plan. Good for up to seven customers."""
    types, fleet = instance.vehicle_types, instance.fleet

    @cache
    def cheapest(group, kind):
        if instance.demands[[*group]].sum() > 1.001 * types[kind].capacity:
            return math.inf
        return min(route_cost(instance, order, types[kind]) for order in permutations(group))

    @cache
    def best(customers, used):
        if fleet.rule != "free" and sum(used) > fleet.vehicles:
            return math.inf
        if not customers:
            return math.inf if fleet.rule == "exact" and sum(used) < fleet.vehicles else 0
        first, *others = customers
        return min(
            (
                cheapest((first, *company), kind)
                + best(
                    tuple(other for other in others if other not in company),
                    tuple(number + (place == kind) for place, number in enumerate(used)),
                )
                for size in range(len(others) + 1)
                for company in combinations(others, size)
                for kind, vehicle in enumerate(types)
                if used[kind] != vehicle.count and cheapest((first, *company), kind) < math.inf
            ),
            default=math.inf,
        )

    optimum = best(tuple(range(instance.depots, instance.size)), (0,) * len(types))
    return None if optimum == math.inf else optimum
