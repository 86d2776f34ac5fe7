"""Seeded instances with rules beyond capacity, and their optima by trying everything."""

import math
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations

import numpy as np

from routegap import Fleet, Instance, VehicleType
from routegap.core.keywords import changed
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


CARGO = ("loads", "pickups", "first", "skills", "shifts", "end", "optional", "no demands")


def cargo_instance(seed, customers=None, rules=None):
    """Return a `ruled_instance` with some of `CARGO` as well: those named, or a draw of them."""
    rng = np.random.default_rng([seed, 30])
    base = ruled_instance(seed, customers, fleets=rng.random() < 0.7 or "end" in (rules or ()))
    if rules is None:
        rules = [rule for rule in CARGO[:-1] if rng.random() < 0.35] or [rng.choice(CARGO)]
    size, is_stop = base.size, np.arange(base.size) >= base.depots
    types, parts = [vars(each).copy() for each in base.vehicle_types], {}
    roads = base.distances[(base.distances > 0) & (base.distances < np.inf)]
    leg = float(np.median(roads)) if len(roads) else 1.0
    demands = base.demands[:, None]
    if "loads" in rules:
        further, unit = int(rng.integers(1, 3)), rng.choice([1, 0.1])
        drawn = np.round(rng.integers(0, 7, (size, further)) * unit, 1)
        demands = np.column_stack([demands, drawn * is_stop[:, None]])
        for each in types:
            each["other_capacities"] = np.round(rng.integers(6, 18, further) * unit, 1)
    if {"pickups", "first"} & {*rules}:
        pickups = demands.copy()
        pickups[is_stop] = rng.permutation(demands[is_stop])
        kind = rng.choice(3, size, p=[0.45, 0.4, 0.15] if "first" in rules else [0.25, 0.25, 0.5])
        demands, pickups = demands * (kind != 1)[:, None], pickups * (kind != 0)[:, None]
        if "first" in rules:
            pickups[is_stop & ~(demands.any(axis=1) | pickups.any(axis=1)), 0] = (
                round(base.capacity / 8, 3) or base.capacity
            )
            parts["deliveries_first"] = "classical" if rng.random() < 0.5 else True
        parts["pickups"] = pickups
    if "skills" in rules:
        for each in types:
            each["skills"] = [skill for skill in "ab" if rng.random() < 0.7]
        known = sorted({skill for each in types for skill in each["skills"]}) or ["a"]
        parts["needs"] = [[x for x in known if stop and rng.random() < 0.25] for stop in is_stop]
    if "shifts" in rules:
        times = base.travel_times(np.arange(size)[:, None], np.arange(size))
        pace = float(np.median(times[times < np.inf])) or 1.0
        for each in types:
            start, length = rng.choice([0, 0, 0.5, 1, 2.5]), rng.choice([4, 6, 9, 12, np.inf])
            each["shift_start"], each["shift_end"] = (
                float(f"{time * pace:.3g}") for time in (start, start + length)
            )
    if "end" in rules and not base.open_routes:
        for each in types:
            each["end_depot"] = int(rng.integers(base.depots))
    if "optional" in rules:
        prizes = rng.choice([0, 0.3, 1, 1, 2, 3, 50], size) * leg
        prizes = np.round(prizes, 0 if leg >= 10 else 3)
        parts["prizes"] = np.where(rng.random(size) < rng.choice([0, 0.3, 0.7]), np.inf, prizes)
    if "no demands" in rules:
        demands = 0 * demands
    types = [VehicleType(**each) for each in types]
    return changed(base, demands=demands, vehicle_types=types, **parts)


def route_cost(instance, route, vehicle):
    """Return what a route costs with a vehicle type, or inf. It shares no code with the checker."""
    nodes = (
        vehicle.depot,
        *route,
        vehicle.depot if vehicle.end_depot is None else vehicle.end_depot,
    )
    length = sum(instance.distances[i, j] for i, j in pairwise(nodes))
    if (
        length == math.inf
        or (instance.needs and any({*instance.needs[i]} - {*vehicle.skills} for i in route))
        or len(route) > (vehicle.max_stops or math.inf)
        or _over(length, vehicle.max_distance or math.inf)
        or not _in_order(instance, route)
        or (instance.timing and not _on_time(instance, nodes, vehicle))
        or not _fits(instance, route, vehicle)
    ):
        return math.inf
    return vehicle.fixed_cost + vehicle.distance_cost * length


def _may_serve(instance, group, vehicle):
    """Rule out a set of stops, to save trying its orders."""
    tables = [table for table in (instance.deliveries, instance.pickups) if table is not None]
    return (
        len(group) <= (vehicle.max_stops or math.inf)
        and not (instance.needs and any({*instance.needs[i]} - {*vehicle.skills} for i in group))
        and all(
            (x[[*group]].sum(axis=0) <= 1.001 * np.array(vehicle.capacities)).all() for x in tables
        )
    )


@cache
def _exact(amount):
    fraction = Fraction(repr(amount))
    return fraction.numerator if fraction.denominator == 1 else fraction


def _fits(instance, route, vehicle):
    """Load the vehicle, and then unload and load at each stop."""
    pickups = 0 * instance.deliveries if instance.pickups is None else instance.pickups
    for load, capacity in enumerate((vehicle.capacity, *vehicle.other_capacities)):
        off, on = (
            [_exact(float(table[stop, load])) for stop in route]
            for table in (instance.deliveries, pickups)
        )
        aboard = accumulate((b - a for a, b in zip(off, on, strict=True)), initial=sum(off))
        if max(aboard) > _exact(capacity):
            return False
    return True


def _in_order(instance, route):
    if not instance.deliveries_first:
        return True
    delivers, picks = (x.any(axis=1).tolist() for x in (instance.deliveries, instance.pickups))
    if instance.deliveries_first == "classical" and not any(delivers[i] for i in route):
        return False
    return not any(picks[i] and delivers[j] for i, j in combinations(route, 2))


def _over(value, limit):
    return value > limit * (1 + 1e-13)


def _on_time(instance, nodes, vehicle):
    """Try each departure that can be best: one that makes some stop start at its window's edge."""
    timing, longest = instance.timing, vehicle.max_duration or math.inf
    shift_end = vehicle.shift_end or math.inf
    steps = (timing.service[[*nodes[:-1]]] + instance.travel_times(nodes[:-1], nodes[1:])).tolist()
    earliest = max(timing.opens[nodes[0]], vehicle.shift_start)
    windows = list(
        zip(timing.opens[[*nodes]].tolist(), timing.closes[[*nodes]].tolist(), strict=True)
    )

    def back_at(time):
        for (opens, closes), step in zip(windows, [0, *steps], strict=True):
            if _over(time := max(time + step, opens), closes):
                return None
        return None if _over(time, shift_end) else time

    if back_at(earliest) is None or _over(sum(steps), 1.001 * longest):
        return False
    driven = np.cumsum([0, *steps])
    edges = np.concatenate([timing.opens[[*nodes]] - driven, timing.closes[[*nodes]] - driven])
    edges = np.append(edges, shift_end - driven[-1])
    return any(
        (time := back_at(departure)) is not None and not _over(time, departure + longest)
        for departure in np.maximum(edges[np.isfinite(edges)], earliest).tolist()
    )


def ruled_optimum(instance):
    """Return the optimal cost, or None if there is no plan. Good for up to seven customers."""
    types, fleet = instance.vehicle_types, instance.fleet

    @cache
    def cheapest(group, kind):
        vehicle = types[kind]
        if not _may_serve(instance, group, vehicle):
            return math.inf
        orders = np.array([(vehicle.depot, *order, vehicle.end) for order in permutations(group)])
        lengths = instance.distances[orders[:, :-1], orders[:, 1:]].sum(axis=1)
        for index in np.argsort(lengths):
            if lengths[index] == math.inf or lengths[index] > 1.001 * (
                vehicle.max_distance or np.inf
            ):
                break
            if (cost := route_cost(instance, orders[index, 1:-1].tolist(), vehicle)) < math.inf:
                return cost
        return math.inf

    @cache
    def best(customers, used):
        if fleet.rule != "free" and sum(used) > fleet.vehicles:
            return math.inf
        if not customers:
            return math.inf if fleet.rule == "exact" and sum(used) < fleet.vehicles else 0
        first, *others = customers
        prize = math.inf if instance.prizes is None else instance.prizes[first]
        served = min(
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
        return min(served, prize + best(tuple(others), used)) if prize < math.inf else served

    optimum = best(tuple(range(instance.depots, instance.size)), (0,) * len(types))
    return None if optimum == math.inf else optimum
