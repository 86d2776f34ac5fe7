"""Seeded instances with closed and vastly dear roads, and their optima in exact arithmetic."""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from routegap import Fleet, Instance, check

WALLS = (1e9, 1e12, 1e15, math.inf)


class Case(NamedTuple):
    instance: Instance
    start: list[list[int]] | None
    """A feasible plan drawn with no regard for cost, where one was wanted and found."""
    optimum: Fraction | None
    """None if there is no plan."""

    @property
    def needs_no_wall(self):
        return self.optimum is not None and self.optimum < min(WALLS)


@cache
def closed_road_case(seed):
    """Return a case of 2 to 7 customers. It has one kind of wall, or a mix of all four."""
    rng = np.random.default_rng([seed, 15])
    size = 1 + int(rng.choice([2, 3, 4, 4, 5, 5, 5, 6, 6, 7]))
    distances = _ordinary_roads(rng, size)
    walls = rng.choice(WALLS, (size, size)) if seed % 5 == 4 else WALLS[seed % 5]
    walled = rng.random((size, size)) < rng.choice([0.1, 0.2, 0.3, 0.5])
    distances = np.where(walled, walls, distances)
    if rng.random() < 0.4:
        distances = np.triu(distances) + np.triu(distances, 1).T
    demands = rng.integers(0, 10, size) if rng.random() < 0.6 else np.ones(size, dtype=int)
    demands[0] = 0
    capacity = int(max(1, demands.max(), demands.sum() * rng.uniform(0.3, 1.2)))
    vehicles = max(1, math.ceil(demands.sum() / capacity)) + int(rng.choice([0, 0, 1]))
    fleet = [Fleet(), Fleet("at-most", vehicles), Fleet("exact", vehicles)][seed % 3]
    instance = Instance(distances=distances, demands=demands, capacity=capacity, fleet=fleet)
    start = poor_plan(rng, instance) if rng.random() < 0.7 else None
    return Case(instance, start, exact_optimum(instance))


def _ordinary_roads(rng, size):
    points = rng.random((size, 2))
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    kind = rng.integers(4)
    if kind == 0:
        return np.rint(straight * 10 ** rng.integers(1, 7))
    if kind == 1:  # Nine orders of magnitude in one matrix.
        return 10 ** rng.uniform(-6, 3, (size, size))
    detours = rng.uniform(1, 1.5, (size, size)) if kind == 2 else 1
    return 1e-6 + straight * detours * 10.0 ** rng.integers(-6, 4)


def poor_plan(seed, instance):
    """``seed`` may be a generator, which is then used as it is."""
    rng = np.random.default_rng(seed)
    fewest, most = instance.route_range
    for _ in range(20 if fewest <= most else 0):
        order = 1 + rng.permutation(instance.customers)
        plan = [route.tolist() for route in np.array_split(order, rng.integers(fewest, most + 1))]
        if check(instance, plan).feasible:
            return plan
    return None


def exact_optimum(instance):
    """Return the optimum as a fraction, or None. It shares no code with solvers or the checker.

    Every float is a whole multiple of some power of two, so all sums are sums of integers.
    """
    roads = {arc: Fraction(d) for arc, d in np.ndenumerate(instance.distances) if d < math.inf}
    denominator = max(length.denominator for length in roads.values())
    roads = {arc: int(length * denominator) for arc, length in roads.items()}
    demands = [Fraction(repr(demand)) for demand in instance.demands.tolist()]
    capacity = Fraction(repr(instance.capacity))

    @cache
    def ways_home(here, group):
        """The cheapest way through a group and on to the depot, in a list; empty if none."""
        if not group:
            return [roads[here, 0]] if (here, 0) in roads else []
        onward = (stop for stop in group if (here, stop) in roads)
        ways = [roads[here, s] + rest for s in onward for rest in ways_home(s, group - {s})]
        return sorted(ways)[:1]

    @cache
    def plans(customers):
        """The cheapest cost of serving some customers, by the number of routes."""
        if not customers:
            return {0: 0}
        first, cheapest = min(customers), {}
        groups = [(frozenset([first]), demands[first])]
        for other in customers - {first}:
            groups += [(group | {other}, load + demands[other]) for group, load in groups]
        for group, load in groups:
            for route in ways_home(0, group) if load <= capacity else []:
                for routes, rest in plans(customers - group).items():
                    cheapest[routes + 1] = min(route + rest, cheapest.get(routes + 1, math.inf))
        return cheapest

    rule, vehicles = instance.fleet.rule, instance.fleet.vehicles
    allowed = [
        cost
        for routes, cost in plans(frozenset(range(1, instance.size))).items()
        if rule == "free" or routes == vehicles or (rule == "at-most" and routes < vehicles)
    ]
    return Fraction(min(allowed), denominator) if allowed else None
