"""The instance in whole numbers, its plans, and the inequalities that every plan satisfies."""

import functools
import math
from collections.abc import Iterable, Iterator
from decimal import Context, Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from .limits import BIG, Work, fits, require
from .parsing import LARGEST_WEIGHT, in_full

Array = np.ndarray
INFINITY = Decimal("Infinity")  # Unlike a float, it adds to a whole number of any size.
LONGEST = 2**48  # The most whole units that a time or a length counts
NEVER = 2**60  # In those units, no limit


class LiveArcs(NamedTuple):
    tail: Array
    head: Array
    cost: Array
    vehicle: Array  # the type for which it is live


class EnumeratedRoutes(NamedTuple):
    """Routes, each known only by its cost and its signature."""

    costs: Array
    crossings: Array  # [entry, branch], for the branches above the step that enumerated them
    sets: Array  # [entry, word]: a bit for each customer
    vehicle: Array


class PathResource(NamedTuple):
    """What a route uses up, with a window for each node and a last one for the route's start."""

    name: str
    step: Array  # [i, j]: what the arc adds. Less than ``opens[j]`` is then raised to that.
    opens: Array
    closes: Array
    pickups: str = ""  # For deliveries: the resource that shares their room (Lemma 20)
    per_unit: int = 0  # For a time or a length: how many of these units the stated unit has


class StatedLoad(NamedTuple):
    """A load in whole units. An amount that no type can carry is one more than the most."""

    deliveries: list[int]
    pickups: list[int]
    capacities: list[int]


class StatedType(NamedTuple):
    """A vehicle type. Node 0 is its start depot as a tail, and its end depot as a head."""

    available: int  # its count, and at most the number of customers
    fixed_cost: Fraction
    distance_cost: Fraction
    distances: Array
    usable: Array  # [i, j]: open, and allowed by the loads, the skills and the order
    resources: list[PathResource]  # besides the loads
    max_distance: Any


class Inequality(NamedTuple):
    """sign * (the crossings of ``sets``, a rank-1 count, or ``coefficients`` on arcs) >= side."""

    kind: str
    sign: int
    side: int
    sets: tuple[Array, ...] = ()  # [node]: is it in the set?
    denominator: int = 1
    customers: Any = None
    numerators: Any = None
    memory: Any = None  # the customers between whom all arcs are remembered
    pairs: Any = None
    weights: Any = None  # [vehicle type]: how many times its routes count, if not all once
    visited: Any = ()  # For a branch on visits: the customers whose visits count 2 each
    coefficients: Any = None  # For a path: a function of the arcs' tails and heads


class DualStep(NamedTuple):
    """A step's duals, and the ``value`` that they give (Lemma 6)."""

    kind: str
    value: int
    visits: list[int]
    potentials: list[int]
    cuts: list[tuple[Inequality, int]]  # those whose dual is not zero
    branches: list[tuple[Inequality, int]]  # all, root first
    neighbours: list[list[int]]
    relaxed: bool


def stacked(tables: list[Any]) -> Any:
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def only(table: Any, staying: Array) -> Any:
    return type(table)(*(part.compress(staying, axis=0) for part in table))


def counted(row: Inequality, types: Any) -> Any:
    """How many times does the row count routes of these types?"""
    return 1 if row.weights is None else row.weights[types]


def summed(name: str, step: Array, limit: Any, per_unit: int = 0) -> PathResource:
    """A plain sum with a limit."""
    opens = np.zeros(len(step) + 1, object)
    return PathResource(name, step, opens, np.full(len(opens), limit, object), "", per_unit)


def is_open(distances: Array) -> Array:
    return distances != np.array(None)


def gcd_of(numbers: Iterable[Any]) -> Fraction:
    """The greatest fraction of which all are whole multiples, or 0 if all are 0."""
    ratios = [each.as_integer_ratio() for each in set(numbers)]
    return Fraction(math.gcd(*(a for a, _ in ratios)), math.lcm(*(b for _, b in ratios)))


def matrix(rows: list[list[Any]]) -> Array:
    """The numbers as they are written, with None on the diagonal."""
    np.fill_diagonal(numbers := np.array(rows, object), None)
    return numbers


def in_units(*tables: Any) -> list[Array]:
    """Numbers as Python's whole numbers, in one unit for all the tables. None is infinity."""
    arrays = [np.array(table, object) for table in tables]
    given = {each for array in arrays for each in array.flat} - {None}
    below = gcd_of(given).denominator
    units = {each: int(Fraction(each) * below) for each in given} | {None: INFINITY}
    return [np.frompyfunc(units.get, 1, 1)(array) for array in arrays]


def excess_of(lengths: Array, distances: Array) -> Fraction:
    """The most by which a route's lengths can exceed its distances, which they state again."""
    roads, excess = is_open(distances), [Fraction(0)] * len(lengths)
    for i, j in np.argwhere(roads)[lengths[roads] > distances[roads]]:
        length, distance = Fraction(lengths[i, j]), Fraction(distances[i, j])
        longer = f"is {lengths[i, j]}, and its distance is {distances[i, j]}"
        require(length - distance <= length / 10**9, f"the length from {i} to {j} {longer}")
        excess[i] = max(excess[i], length - distance)
    return sum(excess, Fraction(0))


def stated_loads(instance: dict[str, Any]) -> list[tuple[list[Any], list[Any], list[Any]]]:
    """Each load's deliveries, pickups and capacities. Where all amounts are 0, count the visits."""
    shift, types = instance["depots"] - 1, instance["types"]
    deliveries = [row[shift:] for row in [instance["demands"], *instance["other_demands"]]]
    nothing, customers = [0] * len(deliveries[0]), len(deliveries[0]) - 1
    pickups = [row[shift:] for row in instance["pickups"] or []] or [nothing] * len(deliveries)
    if not any(map(any, deliveries + pickups)):
        return [([0] + [1] * customers, nothing, [customers] * len(types))]
    rooms = zip(*([each["capacity"], *each["other_capacities"]] for each in types), strict=True)
    return list(zip(deliveries, pickups, map(list, rooms), strict=True))


def whole_load(deliveries: list[Any], pickups: list[Any], capacities: list[Any]) -> StatedLoad:
    """Lemma 1: count in the gcd of the amounts that some type can carry."""
    largest = max(capacities)
    fitting = [each for each in deliveries + pickups if 0 < each <= largest]
    unit = gcd_of(fitting) or Fraction(1)
    units = {each: Fraction(each) // unit for each in {0, *fitting}}
    total = sum(map(units.__getitem__, fitting))
    rooms = [min(Fraction(each) // unit, total) if total else 1 for each in capacities]
    rows = ([units.get(each, max(rooms) + 1) for each in row] for row in (deliveries, pickups))
    return StatedLoad(next(rows), next(rows), rooms)


def time_resources(stated: dict, times: dict, tails: list, heads: list) -> list[PathResource]:
    """A type's clock, if anything closes, and its duration, if that is limited."""
    lists = times["opens"], times["closes"], times["service"], matrix(times["travel"])
    hours = [stated[key] for key in ("max_duration", "shift_start", "shift_end")]
    opens, closes, service, legs, [limit, start, end, one] = in_units(*lists, [*hours, 1])
    step = (service[:, None] + legs)[np.ix_(tails, heads)]
    opens, closes = opens[heads + tails[:1]], closes[heads + tails[:1]]
    opens[-1], closes[0] = max(opens[-1], start), min(closes[0], end)
    clock = [PathResource("time", step, opens, closes, "", one)] * (closes.min() < INFINITY)
    return clock + [summed("duration", step, limit, one)] * (limit < INFINITY)


def in_64_bits(resource: PathResource, homeward: Array) -> PathResource:
    """Lemma 16. ``homeward`` marks the customers from which a route may return."""
    step, opens = np.minimum(resource.step, LONGEST), np.minimum(resource.opens, LONGEST)
    closes = np.where(resource.closes < LONGEST, resource.closes, NEVER)
    if resource.name == "time":  # Count from the earliest start to the last possible return.
        start, returns = opens[-1], (closes[:-1] + step[:, 0])[homeward]
        if start <= closes[-1] and max(start, opens[0]) <= closes[0]:
            closes = np.minimum(closes, min(closes[0], max([start, opens[0], *returns]))) - start
        else:  # The type has no hours.
            closes[:], closes[[0, -1]] = -1, 0
        opens = np.maximum(opens - start, 0)
    step, opens, closes = (each.astype(np.int64) for each in (step, opens, closes))
    return PathResource(resource.name, step, opens, closes)


class StatedProblem:
    """A well-formed instance of format 2 or later, with loads in whole units (Lemma 1)."""

    def __init__(self, instance: dict[str, Any], work: Work):
        instance, shift = in_full(instance), instance["depots"] - 1
        self.size = len(instance["demands"]) - shift
        prizes = enumerate((instance["prizes"] or [])[shift:])
        self.prizes = {i: Fraction(prize) for i, prize in prizes if prize is not None}
        self.required = set(range(1, self.size)) - self.prizes.keys()
        self.loads: list[StatedLoad] = []
        self.totals: list[StatedLoad] = []  # The required customers' deliveries, or their pickups
        for deliveries, pickups, rooms in stated_loads(instance):
            work.tick()
            self.loads.append(whole_load(deliveries, pickups, rooms))
            for part in filter(any, (deliveries, pickups)):
                amounts = [each if i in self.required else 0 for i, each in enumerate(part)]
                self.totals.append(whole_load(amounts, [], rooms))
        roads, lengths = matrix(instance["distances"]), instance["lengths"]
        excess = excess_of(matrix(lengths), roads) if lengths else Fraction(0)
        self.vehicles: list[StatedType] = []
        for kind in range(len(instance["types"])):
            work.tick()
            self.vehicles.append(vehicle := self.vehicle_type(kind, instance, roads, excess))
            tables = max(1, len(self.totals)) + len(vehicle.resources)
            work.limits.hold("memory", len(instance["types"]) * tables * roads.size // 125_000)
        rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
        self.most = self.size - 1 if rule == "free" else min(self.size - 1, vehicles)
        self.most = min(self.most, sum(vehicle.available for vehicle in self.vehicles))
        self.fewest = max(vehicles if rule == "exact" else 0, self.routes_for(self.required))

    def vehicle_type(self, kind: int, instance: dict, roads: Array, excess: Fraction) -> StatedType:
        stated, customers = instance["types"][kind], range(instance["depots"], len(roads))
        end = stated["depot"] if stated["end_depot"] is None else stated["end_depot"]
        tails, heads = [stated["depot"], *customers], [end, *customers]
        distances, resources = roads[np.ix_(tails, heads)], []
        distances[0, 0] = None
        if (stops := stated["max_stops"]) is not None:  # A route has one arc more than stops.
            resources.append(summed("stops", np.ones((self.size, self.size), object), stops + 1))
        if (farthest := stated["max_distance"]) is not None:
            legs, [limit, one] = in_units(matrix(instance["lengths"]), [farthest, 1])
            limit += math.floor(excess * one)
            resources.append(summed("distance", legs[np.ix_(tails, heads)], limit, one))
        if instance["times"]:
            resources += time_resources(stated, instance["times"], tails, heads)
        usable = is_open(distances) & self.loads_allow(kind, instance["deliveries_first"])
        if needs := instance["needs"]:
            able = np.array([set(needs[i]) <= set(stated["skills"]) for i in tails])
            usable &= able[:, None] & able
        count = min(self.size - 1, self.size if stated["count"] is None else stated["count"])
        prices = Fraction(stated["fixed_cost"]), Fraction(stated["distance_cost"])
        return StatedType(count, *prices, distances, usable, resources, farthest)

    def loads_allow(self, kind: int, deliveries_first: bool | str) -> Array:
        """[i, j]: do the loads of these two fit in a vehicle, and may they come in this order?"""
        allowed = np.ones((self.size, self.size), np.bool_)
        delivers, picks = np.zeros((2, self.size), np.bool_)
        for *amounts, rooms in self.loads:
            off, on = np.array(amounts, np.int64 if max(rooms) < BIG else object)
            for first, second in (off, off), (on, off), (on, on):
                allowed &= first[:, None] + second <= rooms[kind]
            delivers, picks = delivers | (off > 0), picks | (on > 0)
        if deliveries_first:
            allowed &= ~(picks[:, None] & delivers)
        if deliveries_first == "classical":
            allowed[0] &= delivers
        return allowed

    @property
    def infeasible(self) -> bool:
        """Whether Lemma 1 shows that there is no plan."""
        oversize = any(max(each.deliveries) > max(each.capacities) for each in self.totals)
        return oversize or self.fewest > self.most

    @functools.cached_property
    def whole_costs(self) -> bool:
        return all(prize == int(prize) for prize in self.prizes.values()) and all(
            number == int(number)
            for each in self.vehicles
            for number in (each.fixed_cost, each.distance_cost, *filter(None, each.distances.flat))
        )

    @property
    def cheapest_road(self) -> Fraction:
        """The least distance above zero times the least cost per distance above zero, or 0."""
        roads = (road for each in self.vehicles for road in each.distances.flat)
        rates = (each.distance_cost for each in self.vehicles)
        road, rate = (min(filter(None, numbers), default=0) for numbers in (roads, rates))
        return Fraction(road) * Fraction(rate)

    def routes_for(self, nodes: set[int]) -> int:
        """Lemma 3: a plan crosses this set at least twice as many times."""
        customers = set(range(self.size)) - nodes if 0 in nodes else nodes
        loads = ((sum(map(x.deliveries.__getitem__, customers)), x.capacities) for x in self.totals)
        needed = (-(-load // max(capacities)) for load, capacities in loads)
        return max([int(not self.required.isdisjoint(customers)), *needed])

    def least_weight(self, customers: set[int], weights: list[int]) -> int:
        """Lemma 3, by type: the least weight of vehicles that could carry each total."""
        least = 0
        for amounts, _, capacities in self.totals:
            load, carried = sum(map(amounts.__getitem__, customers)), [0]
            while carried[-1] < load and len(carried) <= LARGEST_WEIGHT * len(customers):
                fitting = (k for k, weight in enumerate(weights) if weight <= len(carried))
                loads = (capacities[k] + carried[-weights[k]] for k in fitting)
                carried.append(max(loads, default=0))
            least = max(least, len(carried) - 1)
        return least

    def marks(self, nodes: Iterable[int]) -> Array:
        marks = np.zeros(self.size, np.bool_)
        marks[list(nodes)] = True
        return marks

    def only_types(self, types: list[int]) -> Array:
        return np.isin(range(len(self.vehicles)), types).astype(np.int64)

    def cost_of(self, routes: list[list[int]], types: list[int]) -> tuple[Fraction, Fraction]:
        """The exact cost of a plan, which must obey the instance, and that of its travel alone."""
        visits = [each for route in routes for each in route]
        skipped = self.prizes.keys() - visits
        complete = sorted([*visits, *skipped]) == list(range(1, self.size))
        require(complete, "it must serve each customer once" + ", or pay" * bool(self.prizes))
        travel = Fraction(0)
        for number, (route, kind) in enumerate(zip(routes, types, strict=True)):
            require(route, f"route {number} is empty")
            vehicle = self.vehicles[kind]
            used_up = types.count(kind) > vehicle.available
            require(not used_up, f"it has too many routes of type {kind}")
            for i, j in pairwise([0, *route, 0]):
                road = vehicle.distances[i, j]
                require(road is not None, f"the road from {i} to {j} is closed")
                travel += vehicle.distance_cost * Fraction(road)
            for fault in self.faults(kind, route):
                require(False, f"route {number} {fault}")
        require(self.fewest <= len(routes) <= self.most, "its number of routes breaks the rule")
        fixed = sum(self.vehicles[kind].fixed_cost for kind in types)
        return travel + fixed + sum(self.prizes[i] for i in skipped), travel

    def faults(self, kind: int, route: list[int]) -> Iterator[str]:
        """The rules that a route on open roads breaks."""
        vehicle, arcs = self.vehicles[kind], list(pairwise([0, *route, 0]))
        for off, on, capacities in self.loads:
            aboard = accumulate((on[i] - off[i] for i in route), initial=sum(off[i] for i in route))
            if max(aboard) > capacities[kind]:
                yield "is over the capacity"
        if not all(vehicle.usable[arc] for arc in arcs):
            yield "lacks a skill, or does not deliver first"
        if vehicle.max_distance is not None:  # Lengths may be cut, so look at the distances.
            legs = [vehicle.distances[arc] for arc in arcs]
            rounded = sum(leg != int(leg) and leg != Context(14).plus(leg) for leg in legs)
            limit = Fraction(vehicle.max_distance) * (1 + Fraction(rounded, 10**11))
            if sum(map(Fraction, legs)) > limit:
                yield "breaks a limit on distance"
        least_duration = 0
        for name, step, opens, closes, *_ in vehicle.resources:
            used, added, latest = opens[-1], 0, closes[-1]
            for i, j in arcs:
                used, added = max(used + step[i, j], opens[j]), added + step[i, j]
                latest = min(latest, closes[j] - added)  # Of the starts that break no window.
                needed = max(used, least_duration) if name == "duration" else used
                if needed > closes[j] or latest < opens[-1]:
                    yield f"breaks a limit on {name}"
            least_duration = used - latest if name == "time" else 0

    def rounded_prizes(self, scale: int) -> dict[int, int]:
        unit = Fraction(2) ** -scale
        return {i: prize // unit for i, prize in self.prizes.items()}

    def rounded(self, claim: Fraction | None, scale: int) -> tuple[int, LiveArcs]:
        """Lemma 2: the target, and the live arcs at the root."""
        costs, multiples, places = [], list(self.prizes.values()), []
        for number, vehicle in enumerate(self.vehicles):
            tail, head = np.nonzero(vehicle.usable)
            places.append([tail, head, np.full(len(tail), number)])
            roads = vehicle.distances[tail, head]
            multiples += [vehicle.fixed_cost, vehicle.distance_cost * gcd_of(roads)]
            # An arc costs (rate * distance + half the fixed cost, if at the depot) / below.
            prices = [vehicle.distance_cost, vehicle.fixed_cost / 2]
            prices = [each * Fraction(2) ** scale for each in prices]
            below = math.lcm(*(each.denominator for each in prices))
            rate, half = (int(each * below) for each in prices)
            ratios = (road.as_integer_ratio() for road in roads)
            pairs = zip(ratios, (tail * head == 0).tolist(), strict=True)
            costs += [(rate * a + half * b * depot) // (below * b) for (a, b), depot in pairs]
        if claim is None:
            served, prizes = 2 * max(costs, default=0), self.rounded_prizes(scale)
            target = 1 + sum(max(served, prizes.get(i, 0)) for i in range(1, self.size))
        else:
            gcd = gcd_of(multiples) or Fraction(1)
            target = math.floor((math.ceil(claim / gcd) - 1) * gcd * Fraction(2) ** scale) + 1
        fits(max(target, *(max(load.capacities) for load in self.loads)))
        tail, head, types = np.hstack(places)
        whole = np.array([min(each, target) for each in costs], np.int64)
        return target, only(LiveArcs(tail, head, whole, types), whole < target)

    @functools.cached_property
    def resources(self) -> list[list[PathResource]]:
        """Lemmas 16 and 20: each type's resources, the loads among them, in 64 bits."""
        found = []
        for kind, vehicle in enumerate(self.vehicles):
            resources = []
            for number, (*amounts, capacities) in enumerate(self.loads):
                off, on = (
                    sum_of_visits(f"{name} {number}", row, capacities[kind])
                    for name, row in zip(("deliveries", "pickups"), amounts, strict=True)
                )
                if not on.step.any():  # The first such load is the one that a step may relax.
                    resources.append(off if number else off._replace(name="load"))
                else:
                    resources += [off._replace(pickups=on.name)] * bool(off.step.any()) + [on]
            fits((self.size + 1) * LONGEST * bool(vehicle.resources), NEVER)
            homeward = vehicle.usable[:, 0]
            found.append(resources + [in_64_bits(each, homeward) for each in vehicle.resources])
        return found


def sum_of_visits(name: str, amounts: list[int], limit: int) -> PathResource:
    """Each visit counts on its way in and on its way out, so that both directions look alike."""
    each, opens = np.array(amounts, np.int64), np.zeros(len(amounts) + 1, np.int64)
    return PathResource(name, each[:, None] + each, opens, opens + 2 * limit)


def cut_row(cut: dict[str, Any], problem: StatedProblem) -> Inequality:
    """Lemmas 3, 4 and 5: a cut with its right-hand side."""
    kind = cut["kind"]
    if kind == "vehicles":
        side, everyone = -2 * problem.vehicles[cut["type"]].available, np.arange(problem.size) > 0
        return Inequality(kind, -1, side, (everyone,), weights=problem.only_types([cut["type"]]))
    if kind == "comb":
        handle, teeth = set(cut["handle"]), [set(tooth) for tooth in cut["teeth"]]
        require(len(set().union(*teeth)) == sum(map(len, teeth)), "its teeth overlap")
        side = 0
        for tooth in teeth:
            require(tooth & handle and tooth - handle, "a tooth must be partly in the handle")
            require(len(tooth) < problem.size, "a tooth holds all nodes")
            side += sum(map(problem.routes_for, (tooth & handle, tooth - handle, tooth)))
        return Inequality(kind, 1, side + side % 2, tuple(map(problem.marks, [handle, *teeth])))
    customers = set(cut["customers"])
    if kind == "capacity":
        return Inequality(kind, 1, 2 * problem.routes_for(customers), (problem.marks(customers),))
    if kind == "mixed":
        side, weights = 2 * problem.least_weight(customers, cut["weights"]), cut["weights"]
        return Inequality(
            kind, 1, side, (problem.marks(customers),), weights=np.array(weights, np.int64)
        )
    numerators, denominator, memory = cut["numerators"], cut["denominator"], cut["memory"]
    lists = (
        cut["customers"],
        numerators,
        list(customers.union(memory["customers"])),
        memory["pairs"],
    )
    arrays = (np.array(each, np.int64) for each in lists)
    return Inequality(kind, -1, -(sum(numerators) // denominator), (), denominator, *arrays)
