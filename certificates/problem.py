"""The instance in whole numbers, its plans, and the inequalities that every plan satisfies."""

import copy
import functools
import math
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .limits import Work, fits, require
from .parsing import LARGEST_WEIGHT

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
    """What a route uses up. It starts at ``opens[0]``, and must be within each node's window."""

    name: str
    step: Array  # [i, j]: what the arc adds. Less than ``opens[j]`` is then raised to that.
    opens: Array
    closes: Array


class StatedType(NamedTuple):
    """A vehicle type, whose own depot is node 0."""

    available: int  # its count, and at most the number of customers
    capacity: int
    fixed_cost: Fraction
    distance_cost: Fraction
    distances: Array
    resources: list[PathResource]  # besides the load
    max_distance: Any


class Inequality(NamedTuple):
    """sign * (the crossings of ``sets``, or a rank-1 count) >= side."""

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


def summed(name: str, step: Array, limit: Any) -> PathResource:
    """A plain sum with a limit."""
    return PathResource(name, step, np.zeros(len(step), object), np.full(len(step), limit, object))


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


class StatedProblem:
    """A well-formed instance of format 2, with loads in whole units (Lemma 1)."""

    def __init__(self, instance: dict[str, Any], work: Work):
        demands = instance["demands"][instance["depots"] - 1 :]
        self.size, self.unit = len(demands), gcd_of(demands) or Fraction(1)
        self.demand = [Fraction(each) // self.unit for each in demands]
        roads, lengths = matrix(instance["distances"]), instance["lengths"]
        excess = excess_of(matrix(lengths), roads) if lengths else Fraction(0)
        self.vehicles: list[StatedType] = []
        for stated in instance["types"]:
            work.tick()
            self.vehicles.append(vehicle := self.vehicle_type(stated, instance, roads, excess))
            tables = len(instance["types"]) * (1 + len(vehicle.resources))
            work.limits.hold("memory", tables * roads.size // 125_000)
        self.capacity = max(vehicle.capacity for vehicle in self.vehicles)
        rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
        self.most = self.size - 1 if rule == "free" else min(self.size - 1, vehicles)
        self.most = min(self.most, sum(vehicle.available for vehicle in self.vehicles))
        self.fewest = vehicles if rule == "exact" else 1
        if max(self.demand) <= self.capacity:
            self.fewest = max(self.fewest, self.routes_for(set(range(1, self.size))))

    def vehicle_type(
        self, stated: dict, instance: dict, roads: Array, excess: Fraction
    ) -> StatedType:
        nodes = [stated["depot"], *range(instance["depots"], len(roads))]
        arcs, resources = np.ix_(nodes, nodes), []
        if (stops := stated["max_stops"]) is not None:  # A route has one arc more than stops.
            resources.append(summed("stops", np.ones((self.size, self.size), object), stops + 1))
        if (farthest := stated["max_distance"]) is not None:
            legs, [limit, one] = in_units(matrix(instance["lengths"]), [farthest, 1])
            resources.append(summed("distance", legs[arcs], limit + math.floor(excess * one)))
        if times := instance["times"]:
            lists = times["opens"], times["closes"], times["service"], matrix(times["travel"])
            opens, closes, service, legs, [limit] = in_units(*lists, [stated["max_duration"]])
            step = (service[:, None] + legs)[arcs]
            if opens.any() or closes.min() < INFINITY:
                resources.append(PathResource("time", step, opens[nodes], closes[nodes]))
            if limit < INFINITY:
                resources.append(summed("duration", step, limit))
        count = min(self.size - 1, self.size if stated["count"] is None else stated["count"])
        load = min(Fraction(stated["capacity"]) // self.unit, sum(self.demand))
        prices = Fraction(stated["fixed_cost"]), Fraction(stated["distance_cost"])
        return StatedType(
            count, load if any(self.demand) else 1, *prices, roads[arcs], resources, farthest
        )

    @property
    def infeasible(self) -> bool:
        """Whether Lemma 1 shows that there is no plan."""
        return max(self.demand) > self.capacity or self.fewest > self.most

    @functools.cached_property
    def whole_costs(self) -> bool:
        return all(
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
        return max(1, -(-sum(map(self.demand.__getitem__, customers)) // self.capacity))

    def least_weight(self, customers: set[int], weights: list[int]) -> int:
        """Lemma 3, by type: the least weight of vehicles that could carry these demands."""
        load, carried = sum(map(self.demand.__getitem__, customers)), [0]
        while carried[-1] < load and len(carried) <= LARGEST_WEIGHT * len(customers):
            fitting = (k for k, weight in enumerate(weights) if weight <= len(carried))
            loads = (self.vehicles[k].capacity + carried[-weights[k]] for k in fitting)
            carried.append(max(loads, default=0))
        return len(carried) - 1

    def marks(self, nodes: Iterable[int]) -> Array:
        marks = np.zeros(self.size, np.bool_)
        marks[list(nodes)] = True
        return marks

    def only_types(self, types: list[int]) -> Array:
        return np.isin(range(len(self.vehicles)), types).astype(np.int64)

    def cost_of(self, routes: list[list[int]], types: list[int]) -> tuple[Fraction, Fraction]:
        """The exact cost of a plan, which must obey the instance, and its fixed costs alone."""
        served = [each for route in routes for each in route]
        require(sorted(served) == list(range(1, self.size)), "it must serve each customer once")
        cost = Fraction(0)
        for number, route in enumerate(routes):
            require(route, f"route {number} is empty")
            vehicle, arcs = self.vehicles[types[number]], list(pairwise([0, *route, 0]))
            used_up = types.count(types[number]) > vehicle.available
            require(not used_up, f"it has too many routes of type {types[number]}")
            load = sum(self.demand[customer] for customer in route)
            require(load <= vehicle.capacity, f"route {number} is over the capacity")
            cost += vehicle.fixed_cost
            for i, j in arcs:
                road = vehicle.distances[i, j]
                require(road is not None, f"the road from {i} to {j} is closed")
                cost += vehicle.distance_cost * Fraction(road)
            if vehicle.max_distance is not None:  # Lengths may be cut, so look at the distances.
                legs = [vehicle.distances[arc] for arc in arcs]
                rounded = sum(leg != int(leg) and leg != Context(14).plus(leg) for leg in legs)
                limit = Fraction(vehicle.max_distance) * (1 + Fraction(rounded, 10**11))
                too_far = sum(map(Fraction, legs)) > limit
                require(not too_far, f"route {number} breaks a limit on distance")
            least_duration = 0
            for name, step, opens, closes in vehicle.resources:
                used, added, latest = opens[0], 0, closes[0]
                for i, j in arcs:
                    used, added = max(used + step[i, j], opens[j]), added + step[i, j]
                    latest = min(latest, closes[j] - added)  # Of the starts that break no window.
                    needed = max(used, least_duration) if name == "duration" else used
                    require(needed <= closes[j], f"route {number} breaks a limit on {name}")
                least_duration = used - latest if name == "time" else 0
        require(self.fewest <= len(routes) <= self.most, "its number of routes breaks the rule")
        return cost, sum((self.vehicles[k].fixed_cost for k in types), Fraction(0))

    def rounded(self, claim: Fraction | None, scale: int) -> tuple[int, LiveArcs]:
        """Lemma 2: the target, and the live arcs at the root."""
        costs, multiples, places = [], [], []
        for number, vehicle in enumerate(self.vehicles):
            tail, head = np.nonzero(is_open(vehicle.distances))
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
            target = 2 * (self.size - 1) * max(costs, default=0) + 1
        else:
            gcd = gcd_of(multiples) or Fraction(1)
            target = math.floor((math.ceil(claim / gcd) - 1) * gcd * Fraction(2) ** scale) + 1
        fits(max(target, self.capacity))
        tail, head, types = np.hstack(places)
        arcs = LiveArcs(
            tail, head, np.array([min(each, target) for each in costs], np.int64), types
        )
        demand = np.array(self.demand, np.int64)
        room = np.array([vehicle.capacity for vehicle in self.vehicles], np.int64)
        light = demand[tail] + demand[head] <= room[types]
        return target, only(arcs, light & (arcs.cost < target))

    @functools.cached_property
    def resources(self) -> list[list[PathResource]]:
        """Lemma 16: each type's resources, the load among them, in 64 bits."""
        found, demand = [], np.array(self.demand, np.int64)
        for vehicle in self.vehicles:
            # Each visit counts on its way in and on its way out, so both directions look alike.
            resources = [summed("load", demand[:, None] + demand, 2 * vehicle.capacity)]
            for name, step, opens, closes in vehicle.resources:
                fits((self.size + 1) * LONGEST, NEVER)
                step, opens = np.minimum(step, LONGEST), np.minimum(opens, LONGEST)
                closes = np.where(closes < LONGEST, closes, NEVER)
                if name == "time":  # Count from the depot's opening to the last possible return.
                    returns = (closes + step[:, 0])[is_open(vehicle.distances[:, 0])]
                    closes = np.minimum(closes, min(closes[0], max([opens[0], *returns])))
                    opens, closes = np.maximum(opens - opens[0], 0), closes - opens[0]
                resources.append(PathResource(name, step, opens, closes))
            found.append(
                [PathResource(r[0], *(x.astype(np.int64) for x in r[1:])) for r in resources]
            )
        return found


def lowered(
    problem: StatedProblem, lowering: dict[str, Any], bound: Fraction | None, work: Work
) -> tuple[StatedProblem, Fraction | None]:
    """Lemma 18: the lowered problem, and what a bound for it gives here. None is infinity."""
    lower = copy.copy(problem)
    if lowering["routes"] is not None:
        lower.most = min(problem.most, lowering["routes"])
    fixed, divisions = [each.fixed_cost for each in problem.vehicles], []
    for step in lowering["steps"]:
        work.tick()
        old, new = map(Fraction, step)
        divisions.append((old, new, min(fixed) // old, max(each % old for each in fixed)))
        fixed = [each // old * new + each % old for each in fixed]
    lower.vehicles = [
        v._replace(fixed_cost=f) for v, f in zip(problem.vehicles, fixed, strict=True)
    ]
    road_steps = lowering.get("road_steps", [])
    require(not (divisions and road_steps), "it lowers both fixed costs and roads")
    bound = lower_roads(lower, road_steps, bound, work)
    roads = np.array([np.where(is_open(v.distances), v.distances, 0) for v in problem.vehicles])
    rate = max(each.distance_cost for each in problem.vehicles)
    from_depot, *onward = (rate * Fraction(each) for each in roads.max(axis=(0, 2)))
    for old, new, least_quotient, largest_remainder in reversed(divisions):
        if bound is not None:
            rest = sum(onward) + lower.most * (largest_remainder + from_depot)
            needed = math.ceil((bound - rest) / new) if new else 0
            bound += (old - new) * max(lower.fewest * least_quotient, needed)
    if lower.most < problem.most:
        more_routes = (lower.most + 1) * min(each.fixed_cost for each in problem.vehicles)
        bound = more_routes if bound is None else min(bound, more_routes)
    return lower, bound


def lower_roads(
    problem: StatedProblem, steps: list[Any], bound: Fraction | None, work: Work
) -> Fraction | None:
    """Lemma 18 for distances: lower them in place, and return what a bound gave before that."""
    if not steps:
        return bound
    [vehicle, *others], rests = problem.vehicles, []
    plain = not others and (vehicle.fixed_cost, vehicle.distance_cost) == (0, 1)
    require(plain, "road_steps need a single type whose cost is its distance")
    roads = vehicle.distances
    for old, new in (map(Fraction, step) for step in steps):
        work.tick()
        parts = {each: divmod(Fraction(each), old) for each in set(roads.flat) - {None}}
        from_depot, *onward = (max(parts.get(each, (0, 0))[1] for each in row) for row in roads)
        rests.append((old, new, problem.most * from_depot + sum(onward)))
        lowered = {each: a * new + r for each, (a, r) in parts.items()}
        roads = np.frompyfunc(lowered.get, 1, 1)(roads)
    problem.vehicles = [vehicle._replace(distances=roads)]
    for old, new, rest in reversed(rests):
        if bound is not None and new:
            bound += (old - new) * max(0, math.ceil((bound - rest) / new))
    return bound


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
