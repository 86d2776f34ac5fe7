"""Dynamic programming over subsets, under the rules beyond capacity. Sets are bit masks.

The shortest path through a set may be too late or too long where another is not. So each set and
last stop keeps the labels that no other dominates. Then the vehicles are added one by
one, and each takes a set of customers or stays unused. Before the first, a set costs its prizes.
"""

from collections.abc import Iterator
from operator import add, le
from typing import Any, NamedTuple

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Floats, Ints
from ..core.ticks import NEVER
from ..core.whole_rules import whole_rules
from .arc_costs import skipping_costs

MOST_CUSTOMERS = 14


class OptimalPlan(NamedTuple):
    cost: float
    """``inf`` if there is none."""
    routes: Routes
    vehicle_types: list[int]


_Label = tuple[Any, ...]
"""A path from the depot, as numbers in which less is better. One that limits nothing stays 0.

They are its distance; the earliest start of service at its last stop; its time of travel and
service; minus its latest departure from the depot; each total that counts on arcs; and for each
load whose order matters, the most that is aboard if the route ends here, and the pickups.
"""
_ParetoFront = dict[_Label, tuple[int, ...]]


class _SubsetLabelling:
    """The paths of one vehicle type."""

    def __init__(self, instance: Instance, vehicle_type: int) -> None:
        rules = whole_rules(instance)
        self.customers, self.depot = instance.customer_nodes, int(rules.depot[vehicle_type])
        self.end, self.earliest = int(rules.end[vehicle_type]), int(rules.earliest[vehicle_type])
        distances = np.where(rules.allowed[vehicle_type], instance.distances, np.inf)
        if len(rules.forbidden_arcs):
            distances[rules.forbidden_arcs] = np.inf
        self.distances, self.steps = distances.tolist(), rules.steps.tolist()
        self.opens, self.closes = rules.opens.tolist(), rules.closes.tolist()
        self.last_start = self.closes[self.depot]
        self.closes[self.end] = int(rules.latest[vehicle_type])
        self.max_duration = int(rules.max_duration[vehicle_type])
        self.node_amounts = np.vstack([instance.load_units.demands, rules.node_amounts])
        self.node_limits = np.vstack([rules.capacity, rules.node_limits])[:, vehicle_type]
        limited = rules.arc_limits[:, vehicle_type] < NEVER
        amounts = [*rules.arc_amounts[limited]]
        self.limits = rules.arc_limits[limited, vehicle_type].tolist()
        self.peaks = range(len(amounts), len(amounts) + 2 * len(rules.pickups), 2)
        for *both, limits in zip(rules.deliveries, rules.pickups, rules.aboard_limits, strict=True):
            amounts += [np.broadcast_to(at_head, distances.shape) for at_head in both]
            self.limits += [int(limits[vehicle_type])] * 2
        self.amounts = np.stack(amounts, axis=-1).tolist() if amounts else []

    def shortest_routes(self) -> Iterator[tuple[float, tuple[int, ...]]]:
        """Yield the distance and the order of each set's shortest route, or ``inf``."""
        depot, customers = self.depot, self.customers
        departure = -self.last_start if self.max_duration < NEVER else 0
        empty = (0.0, self.earliest, 0, departure, *[0] * len(self.limits))
        fronts: list[dict[int, _ParetoFront]] = [{}]
        if self.earliest <= self.last_start:
            fronts[0][depot] = {empty: ()}
        yield np.inf, ()
        for visited in range(1, 2 ** len(customers)):
            members = {node: 1 << bit for bit, node in enumerate(customers) if visited >> bit & 1}
            if (self.node_amounts[:, [*members]].sum(axis=1) > self.node_limits).any():
                members = {}
            fronts.append(
                {last: self._front(fronts[visited ^ bit], last) for last, bit in members.items()}
            )
            routes = self._front(fronts[visited], self.end)
            yield (min(routes)[0], routes[min(routes)][:-1]) if routes else (np.inf, ())

    def _front(self, fronts: dict[int, _ParetoFront], head: int) -> _ParetoFront:
        """Extend each path to ``head``, and keep those that no other dominates."""
        longer = {
            extended: path
            for tail, front in fronts.items()
            for label, path in front.items()
            if (extended := self._extended(label, tail, head))
        }
        kept: _ParetoFront = {}
        for label in sorted(longer):
            if not any(all(map(le, other, label)) for other in kept):
                kept[label] = (*longer[label], head)
        return kept

    def _extended(self, label: _Label, tail: int, head: int) -> _Label | None:
        distance, start, duration, departure, *totals = label
        distance += self.distances[tail][head]
        if self.steps:
            start = max(start + self.steps[tail][head], self.opens[head])
        if distance == np.inf or start > self.closes[head]:
            return None
        if self.max_duration < NEVER:
            duration += self.steps[tail][head]
            departure = max(departure, duration - self.closes[head])
            if max(duration, start + departure) > self.max_duration:
                return None
        if totals:
            totals = list(map(add, totals, self.amounts[tail][head]))
            for peak in self.peaks:
                totals[peak] = max(totals[peak], totals[peak + 1])
            if not all(map(le, totals, self.limits)):
                return None
        return distance, start, duration, departure, *totals


class _VehicleStage(NamedTuple):
    vehicle_type: int
    route_costs: Floats
    orders: list[tuple[int, ...]]
    before: Floats
    """[routes, set]: the least cost of the set's stops with the vehicles before this one."""


def best_plan(run: Run) -> OptimalPlan | None:
    """Return the optimum, or None if the run was stopped first."""
    instance = run.instance
    fewest, most = instance.route_range
    if fewest > most:
        return OptimalPlan(np.inf, [], [])
    # Only a fleet rule needs the routes counted. Without one, every plan stays in row 0.
    counted = int(instance.fleet.vehicles is not None)
    costs = np.full((1 + counted * most, 2**instance.customers), np.inf)
    costs[0, 0] = 0
    for bit, prize in enumerate(skipping_costs(instance)[1:]):
        costs[0, 2**bit : 2 ** (bit + 1)] = costs[0, : 2**bit] + prize
    vehicles = []
    for vehicle_type, vehicle in enumerate(instance.vehicle_types):
        route_costs, orders = np.full(costs.shape[1], np.inf), []
        for visited, (distance, order) in enumerate(
            _SubsetLabelling(instance, vehicle_type).shortest_routes()
        ):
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
            vehicles.append(_VehicleStage(vehicle_type, route_costs, orders, before))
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


def _traced_back(
    vehicles: list[_VehicleStage], costs: Floats, row: int, counted: int
) -> OptimalPlan:
    sets = np.arange(costs.shape[1])
    plan, left = OptimalPlan(float(costs[row, -1]), [], []), sets[-1]
    for vehicle_type, route_costs, orders, before in reversed(vehicles):
        if costs[row, left] < before[row, left]:
            options, row = sets[sets & ~left == 0], row - counted
            taken = options[(before[row, left ^ options] + route_costs[options]).argmin()]
            plan.routes.append(list(orders[taken]))
            plan.vehicle_types.append(vehicle_type)
            left ^= taken
        costs = before
    return plan
