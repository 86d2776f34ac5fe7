"""Dynamic programming over subsets, under the rules beyond capacity. Sets are bit masks.

The shortest path through a set may be too late or too long where another is not. So each set and
last stop keeps all paths that no other beats in every respect. Then the vehicles are added one by
one, and each takes a set of customers or stays at home.
"""

from collections.abc import Iterator
from operator import le
from typing import NamedTuple

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Floats, Ints
from ..core.ticks import NEVER
from ..core.whole_rules import whole_rules

MOST_CUSTOMERS = 14


class Plan(NamedTuple):
    cost: float
    """``inf`` if there is none."""
    routes: Routes
    vehicle_types: list[int]


class _Label(NamedTuple):
    """A path from the depot. Less is better in each number, and one that limits nothing stays 0."""

    distance: float
    length: int
    """The distance in ticks."""
    start: int
    """The earliest start of service at the last stop."""
    busy: int
    """The time of travel and service, without waiting."""
    hurry: int
    """Minus the latest departure from the depot that is on time at every stop."""


_Front = dict[_Label, tuple[int, ...]]


class _Paths:
    """The paths of one vehicle type."""

    def __init__(self, instance: Instance, kind: int) -> None:
        rules = whole_rules(instance)
        self.instance, self.depot = instance, int(rules.depot[kind])
        self.distances, self.demands = instance.distances.tolist(), instance.load_units.demands
        self.opens, self.closes = rules.opens.tolist(), rules.closes.tolist()
        self.steps, self.lengths = rules.steps.tolist(), rules.lengths.tolist()
        self.capacity, self.max_stops = rules.capacity[kind], rules.max_stops[kind]
        self.max_length = int(rules.max_length[kind])
        self.max_duration = int(rules.max_duration[kind])

    def shortest_routes(self) -> Iterator[tuple[float, tuple[int, ...]]]:
        """Yield the distance and the order of each set's shortest route, or ``inf``."""
        depot, customers = self.depot, self.instance.customer_nodes
        hurry = -self.closes[depot] if self.max_duration < NEVER else 0
        empty: _Front = {_Label(0.0, 0, self.opens[depot], 0, hurry): ()}
        fronts = [{depot: empty}]
        yield np.inf, ()
        for visited in range(1, 2 ** len(customers)):
            members = {node: 1 << bit for bit, node in enumerate(customers) if visited >> bit & 1}
            if len(members) > self.max_stops or self.demands[[*members]].sum() > self.capacity:
                members = {}
            fronts.append(
                {last: self._onward(fronts[visited ^ bit], last) for last, bit in members.items()}
            )
            home = self._onward(fronts[visited], depot)
            yield (min(home).distance, home[min(home)][:-1]) if home else (np.inf, ())

    def _onward(self, fronts: dict[int, _Front], head: int) -> _Front:
        """Take each path on to ``head``, and keep those that no other dominates."""
        longer = {
            extended: path
            for tail, front in fronts.items()
            for label, path in front.items()
            if (extended := self._extended(label, tail, head))
        }
        kept: _Front = {}
        for label in sorted(longer):
            if not any(all(map(le, other, label)) for other in kept):
                kept[label] = (*longer[label], head)
        return kept

    def _extended(self, label: _Label, tail: int, head: int) -> _Label | None:
        distance, length, start, busy, hurry = label
        distance += self.distances[tail][head]
        if self.max_length < NEVER:
            length += self.lengths[tail][head]
        if self.steps:
            start = max(start + self.steps[tail][head], self.opens[head])
        if self.max_duration < NEVER:
            busy += self.steps[tail][head]
            hurry = max(hurry, busy - self.closes[head])
            if max(busy, start + hurry) > self.max_duration:
                return None
        if distance == np.inf or length > self.max_length or start > self.closes[head]:
            return None
        return _Label(distance, length, start, busy, hurry)


class _Vehicle(NamedTuple):
    kind: int
    route_costs: Floats
    orders: list[tuple[int, ...]]
    before: Floats
    """[routes, set]: the least cost of serving the set with the vehicles before this one."""


def best_plan(run: Run) -> Plan | None:
    """Return the optimum, or None if the run was stopped first."""
    instance = run.instance
    fewest, most = instance.route_range
    if fewest > most:
        return Plan(np.inf, [], [])
    # Only a fleet rule needs the routes counted. Without one, every plan stays in row 0.
    counted = int(instance.fleet.vehicles is not None)
    costs = np.full((1 + counted * most, 2**instance.customers), np.inf)
    costs[0, 0] = 0
    vehicles = []
    for kind, vehicle in enumerate(instance.vehicle_types):
        route_costs, orders = np.full(costs.shape[1], np.inf), []
        for visited, (distance, order) in enumerate(_Paths(instance, kind).shortest_routes()):
            if run.should_stop():
                return None
            if order:
                route_costs[visited] = vehicle.fixed_cost + vehicle.distance_cost * distance
            orders.append(order)
        taken, rest = _disjoint_pairs(route_costs)
        for _ in range(min(most, vehicle.count or most)):
            before, costs = costs, costs.copy()
            for row in range(counted, len(costs)):
                if run.should_stop():
                    return None
                totals = before[row - counted][rest] + route_costs[taken]
                np.minimum.at(costs[row], taken | rest, totals)
            if np.array_equal(before, costs):
                break
            vehicles.append(_Vehicle(kind, route_costs, orders, before))
    row = counted * fewest + int(costs[counted * fewest :, -1].argmin())
    return _traced_back(vehicles, costs, row, counted)


def _disjoint_pairs(route_costs: Floats) -> tuple[Ints, Ints]:
    """Return each set that has a route, paired with each set of other customers."""
    taken = np.flatnonzero(route_costs < np.inf)
    rest = np.zeros_like(taken)
    for bit in range(len(route_costs).bit_length() - 1):
        free = taken >> bit & 1 == 0
        taken, rest = np.append(taken, taken[free]), np.append(rest, rest[free] | 1 << bit)
    return taken, rest


def _traced_back(vehicles: list[_Vehicle], costs: Floats, row: int, counted: int) -> Plan:
    sets = np.arange(costs.shape[1])
    plan, left = Plan(float(costs[row, -1]), [], []), sets[-1]
    for kind, route_costs, orders, before in reversed(vehicles):
        if costs[row, left] < before[row, left]:
            options, row = sets[sets & ~left == 0], row - counted
            taken = options[(before[row, left ^ options] + route_costs[options]).argmin()]
            plan.routes.append(list(orders[taken]))
            plan.vehicle_types.append(kind)
            left ^= taken
        costs = before
    return plan
