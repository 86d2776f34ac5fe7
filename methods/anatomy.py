"""The anatomy of a gap: where a plan loses against a reference.

With c the plan's cost, o its cost once each route is in its best order, and r the reference's,
the excess c - r splits into ordering, c - o, and grouping, o - r. The choice of vehicles and of
the stops to skip is part of the grouping.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from ..core import Instance, Routes, Verdict, check
from ..core.arrays import Floats, Ints
from ..core.result import peak_loads
from ..core.route_faults import route_faults
from ..core.schedule import itineraries
from ..models.dp import shortest_tour

LONGEST_EXACT = 12
"""The most stops that are ordered by dynamic programming, which takes n² 2ⁿ steps."""
LONGEST_ENUMERATED = 7
MOST_FAULTY_ORDERS = 200
"""How many cheaper orders of a route may break a rule before the search for one gives up."""
MOST_MOVE_EVALUATIONS = 20_000_000


@dataclass(frozen=True)
class VehicleUse:
    """How a plan loads its vehicles. Shares run from 0 to 1, and are None if nothing is carried.

    A route counts with the most that it has aboard. Of several loads, the fullest counts.
    """

    routes: int
    mean_fill: float | None = None
    """The total load as a share of the capacity of the vehicles that are used."""
    highest_fill: float | None = None
    full_vehicles: int = 0


@dataclass(frozen=True)
class RouteGroup:
    """Routes of the plan that serve the same customers as some routes of the reference.

    Either side may skip some of them, or all and so have no route.
    """

    routes: list[int]
    """Their places in the plan, from 0."""
    replaced_by: int
    """The number of the reference's routes."""
    customers: int
    saving: float


@dataclass(frozen=True)
class Anatomy:
    """Costs are in the instance's units. The last three fields need the reference's plan."""

    ordering: float
    grouping: float
    """What needs other groupings, other vehicles or another choice of optional stops."""
    exact: bool
    """Whether every order is proven best. If not, `ordering` may be too low."""
    vehicles: VehicleUse
    reference_vehicles: VehicleUse | None = None
    shared_edges: float | None = None
    """The share of the reference's edges that the plan has."""
    best_change: RouteGroup | None = None

    def to_record(self) -> dict[str, Any]:
        return asdict(self)


def anatomy(
    instance: Instance,
    plan: Verdict,
    reference: Verdict | float,
    longest_exact: int = LONGEST_EXACT,
) -> Anatomy:
    """Explain a feasible plan's excess over a reference plan, or over a reference's cost."""
    theirs = reference if isinstance(reference, Verdict) else None
    target = reference.cost if isinstance(reference, Verdict) else reference
    ordering, exact = 0.0, True
    if plan.cost > target:
        guide = [stop for route in theirs.routes for stop in route] if theirs else []
        places = {stop: place for place, stop in enumerate(guide)}
        orders = [best_order(instance, *route, places, longest_exact) for route in _typed(plan)]
        reordered = check(instance, [order for order, _ in orders], plan.vehicle_types)
        ordering, exact = plan.cost - reordered.cost, all(proven for _, proven in orders)
    split = ordering, plan.cost - ordering - target, exact, _vehicle_use(instance, plan)
    if theirs is None:
        return Anatomy(*split)
    own, other = _edges(instance, plan), _edges(instance, theirs)
    shared = (own & other).total() / other.total() if other else 1.0
    change = _best_change(instance, plan, theirs) if plan.cost > target else None
    return Anatomy(*split, _vehicle_use(instance, theirs), shared, change)


def _typed(plan: Verdict) -> list[tuple[list[int], int]]:
    return list(zip(plan.routes, plan.vehicle_types or [0] * len(plan.routes), strict=True))


def _legs(instance: Instance, route: list[int], kind: int) -> list[tuple[int, int]]:
    vehicle = instance.vehicle_types[kind]
    return list(pairwise([vehicle.depot, *route, vehicle.end]))


def _edges(instance: Instance, plan: Verdict) -> Counter[tuple[int, int]]:
    legs = [leg for route in _typed(plan) for leg in _legs(instance, *route)]
    return Counter((min(leg), max(leg)) if instance.symmetric else leg for leg in legs)


def _vehicle_use(instance: Instance, plan: Verdict) -> VehicleUse:
    routes = itineraries(instance, plan.routes, plan.vehicle_types)
    if not (routes and instance.has_loads):
        return VehicleUse(len(routes))
    peaks = np.array([peak_loads(route) for route in routes])
    rooms = np.array([route.vehicle.capacities for route in routes])

    def fullest(loads: Floats, capacities: Floats) -> Floats:
        return (loads / np.where(capacities > 0, capacities, np.inf)).max(axis=-1)

    fills, mean = fullest(peaks, rooms), fullest(peaks.sum(axis=0), rooms.sum(axis=0))
    return VehicleUse(len(routes), float(mean), float(fills.max()), int((fills >= 1).sum()))


def _best_change(instance: Instance, plan: Verdict, reference: Verdict) -> RouteGroup:
    """Return the routes whose replacement by the reference's saves most, and the fewest such.

    Join each route of the plan to those of the reference that share a customer with it. A
    connected component of that graph is a smallest group that can be exchanged whole. If the
    fleet allows no exchange of one alone, the group is every route that differs.
    """
    own, theirs = _typed(plan), _typed(reference)

    def customers(mine: set[int], other: set[int]) -> set[int]:
        return set().union(*(own[k][0] for k in mine), *(theirs[k][0] for k in other))

    def saved(mine: set[int], other: set[int]) -> float:
        stops = customers(mine, other)
        return _cost(instance, own, mine, stops) - _cost(instance, theirs, other, stops)

    groups = [(mine, other, saved(mine, other)) for mine, other in _components(plan, reference)]
    groups.sort(key=lambda group: (-group[2], len(group[0])))
    for mine, other, saving in (group for group in groups if group[2] > 0):
        mixed = [route for place, route in enumerate(own) if place not in mine]
        mixed += [theirs[place] for place in other]
        if check(instance, [route for route, _ in mixed], [kind for _, kind in mixed]).feasible:
            return RouteGroup(sorted(mine), len(other), len(customers(mine, other)), saving)
    differing = [group for group in groups if group[2] or len(group[0]) != len(group[1])]
    mine = set().union(*(group[0] for group in differing))
    other = set().union(*(group[1] for group in differing))
    stops = len(customers(mine, other))
    return RouteGroup(sorted(mine), len(other), stops, plan.cost - reference.cost)


def _components(plan: Verdict, reference: Verdict) -> Iterator[tuple[set[int], set[int]]]:
    in_plan, in_reference = (
        {stop: place for place, route in enumerate(each.routes) for stop in route}
        for each in (plan, reference)
    )

    def sharing(routes: Routes, places: set[int], place_of: dict[int, int]) -> set[int]:
        return {place_of[stop] for place in places for stop in routes[place] if stop in place_of}

    unseen = set(range(len(plan.routes)))
    while unseen:
        mine, other, added = set[int](), set[int](), {min(unseen)}
        while added:
            mine |= added
            met = sharing(plan.routes, added, in_reference) - other
            other |= met
            added = sharing(reference.routes, met, in_plan) - mine
        unseen -= mine
        yield mine, other
    for place, route in enumerate(reference.routes):
        if in_plan.keys().isdisjoint(route):
            yield set(), {place}


def _cost(
    instance: Instance, routes: list[tuple[list[int], int]], places: set[int], stops: set[int]
) -> float:
    """Return what some routes cost, with the prizes of those ``stops`` that they leave out."""
    skipped = list(stops.difference(*(routes[place][0] for place in places)))
    parts = [] if instance.prizes is None else instance.prizes[skipped].tolist()
    for route, kind in (routes[place] for place in places):
        vehicle, legs = instance.vehicle_types[kind], np.array(_legs(instance, route, kind))
        parts += [vehicle.fixed_cost, *vehicle.distance_cost * instance.between(*legs.T)]
    return math.fsum(parts)


def best_order(
    instance: Instance,
    route: list[int],
    kind: int,
    guide: dict[int, int] | None = None,
    longest_exact: int = LONGEST_EXACT,
) -> tuple[list[int], bool]:
    """Return the shortest feasible order found for a feasible route, and whether it is proven.

    ``guide`` gives each stop's place in another plan, whose order is one start for the search.
    """
    vehicle = instance.vehicle_types[kind]
    nodes = np.array([vehicle.depot, *route])
    lengths = instance.between(nodes[:, None], [vehicle.end, *route])  # Column 0 is the end.
    # A closed road is longer than any tour without one, so that differences stay finite.
    closed = np.isinf(lengths)
    if instance.deliveries_first:
        delivers, picks = instance.directions
        closed |= picks[nodes, None] & delivers[nodes]
    lengths = np.where(closed, len(nodes) * lengths[~closed].max() + 1, lengths)

    def feasible(tour: Ints) -> bool:
        return next(route_faults(instance, nodes[tour].tolist(), kind), None) is None

    own = np.arange(1, len(nodes))
    if len(route) <= longest_exact and feasible(tour := np.array(shortest_tour(lengths))):
        tours, proven = [own, tour], True
    elif len(route) <= LONGEST_ENUMERATED:
        orders = np.array(list(permutations(own)))
        by_length = orders[np.argsort(_tour_lengths(lengths, orders), kind="stable")]
        tours, proven = [own, next(filter(feasible, by_length))], True
    else:
        guided = 1 + np.argsort([(guide or {}).get(stop, 0) for stop in route], kind="stable")
        starts = [own, *filter(feasible, [guided, _nearest_neighbour(lengths)])]
        tours, proven = [_local_search(lengths, start, feasible) for start in starts], False
    return nodes[tours[int(_tour_lengths(lengths, np.array(tours)).argmin())]].tolist(), proven


def _tour_lengths(lengths: Floats, tours: Ints) -> Floats:
    closed = np.pad(tours, ((0, 0), (1, 1)))
    return lengths[closed[:, :-1], closed[:, 1:]].sum(axis=1)


def _nearest_neighbour(lengths: Floats) -> Ints:
    tour, unvisited = [0], np.arange(len(lengths)) > 0
    while unvisited.any():
        tour.append(int(np.where(unvisited, lengths[tour[-1]], np.inf).argmin()))
        unvisited[tour[-1]] = False
    return np.array(tour[1:])


def _local_search(lengths: Floats, tour: Ints, feasible: Callable[[Ints], bool]) -> Ints:
    """Make the best feasible 2-opt or Or-opt move, until none shortens the tour."""
    for _ in range(1 + MOST_MOVE_EVALUATIONS // (4 * lengths.size)):
        if (shorter := next(filter(feasible, _shorter_tours(lengths, tour)), None)) is None:
            break
        tour = shorter
    return tour


def _shorter_tours(lengths: Floats, tour: Ints) -> Iterator[Ints]:
    """Yield the shorter tours that one move gives, shortest first. Edge i leaves ``path[i]``."""
    path = np.pad(tour, 1)
    between, edges = lengths[np.ix_(path, path)], len(path) - 1
    forward, backward = between.diagonal(1), between.diagonal(-1)
    turned = np.cumsum(backward - forward)
    i, j = np.ogrid[:edges, :edges]
    # Move 0 reverses the stops between edges i and j. Move k puts the k stops after i into j.
    changes = np.full((4, edges, edges), np.inf)
    two_opt = between[i, j] + between[i + 1, j + 1] + turned[j - 1] - turned[i]
    changes[0] = np.where(j > i + 1, two_opt - forward[i] - forward[j], np.inf)
    for k in (1, 2, 3):
        head = i[: edges - k]
        closing = between[head, head + k + 1] - forward[head] - forward[head + k]
        opening = between[j, head + 1] + between[head + k, j + 1] - forward[j]
        changes[k, : edges - k] = np.where((j < head) | (j > head + k), closing + opening, np.inf)
    moves = np.flatnonzero(changes < -1e-10 * forward.sum())
    for move in moves[np.argsort(changes.flat[moves])[:MOST_FAULTY_ORDERS]]:
        count, first, second = map(int, np.unravel_index(move, changes.shape))
        if count == 0:
            yield np.concatenate([tour[:first], tour[first:second][::-1], tour[second:]])
        else:
            rest = np.delete(tour, slice(first, first + count))
            yield np.insert(rest, second - count * (second > first), tour[first : first + count])
