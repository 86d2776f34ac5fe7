"""The one checker. Every plan passes through it before anyone sees it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from itertools import accumulate, pairwise
from numbers import Integral

import numpy as np

from .arrays import Bools, Floats, Ints
from .decimals import written
from .errors import InputError
from .instance import Instance
from .route_faults import CLOSED_ROAD, legs_of, load_of, route_faults
from .schedule import Routes
from .text import count


@dataclass(frozen=True)
class Solution:
    """A feasible plan, with the figures that the checker worked out for it."""

    routes: Routes
    cost: float
    loads: list[float]
    lengths: list[float]
    vehicle_types: list[int] | None = None
    """Each route's place in ``instance.vehicle_types``, where there are several."""
    fixed_cost: float = 0.0
    """The part of the cost that is for the vehicles used."""
    travel_cost: float = 0.0
    """The part for distance. It is summed by itself, so a huge fixed cost hides no digits."""
    exact_cost: Fraction = field(default=Fraction(0), repr=False)
    """The sum of the parts, not rounded to a double. Plans are compared by it."""
    skipped: list[int] = field(default_factory=list)
    """The optional stops that no route serves."""
    skipped_cost: float = 0.0
    """Their prizes, which are the third part of the cost."""

    def type_of(self, route: int) -> int:
        """Return the vehicle type of the route at an index."""
        return self.vehicle_types[route] if self.vehicle_types else 0


@dataclass(frozen=True)
class Verdict:
    """What the checker found: the recomputed figures of a plan and every fault in it."""

    routes: Routes
    """The non-empty routes, without any stop that is not a customer."""
    cost: float
    """The sum over the roads that exist. A closed road is a fault, and adds nothing."""
    loads: list[float]
    lengths: list[float]
    faults: list[str]
    complete: bool
    """Whether each required customer is visited once, and each optional one at most once."""
    vehicle_types: list[int] | None = None
    """Each route's place in ``instance.vehicle_types``, where there are several."""
    fixed_cost: float = 0.0
    travel_cost: float = 0.0
    exact_cost: Fraction = field(default=Fraction(0), repr=False)
    skipped: list[int] = field(default_factory=list)
    skipped_cost: float = 0.0
    """This and the other parts of the cost are as in a `Solution`."""

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def solution(self) -> Solution | None:
        if self.faults:
            return None
        return Solution(*(getattr(self, each.name) for each in fields(Solution)))


def check(
    instance: Instance, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
) -> Verdict:
    """Recompute a plan's loads and cost, and list all of its faults.

    Parameters
    ----------
    routes
        Each route's customers by index, with the depot left out. Empty routes are ignored.
    vehicle_types
        For each route, an index into ``instance.vehicle_types``. By default the cheapest feasible
        assignment.
    """
    numbered, faults = _customers_only(instance, routes)
    plan = list(numbered.values())
    faults += _visit_faults(instance, plan)
    complete = not faults
    if vehicle_types is None:
        types = cheapest_assignment(instance, plan)
    else:
        types = _stated_types(instance, vehicle_types, list(numbered))
    several = len(instance.vehicle_types) > 1
    for (position, route), kind in zip(numbered.items(), types, strict=True):
        driver = f" ({instance.vehicle_label(kind)})" if several else ""
        faults += [f"Route {position}{driver} {end}" for end in route_faults(instance, route, kind)]
    faults += _fleet_faults(instance, types)
    loads = [load_of(instance, route) for route in plan]
    fixed, travel, lengths = _measure(instance, plan, types)
    skipped, prizes = _skipped(instance, plan)
    costs = float(fixed), float(travel), fixed + travel + prizes, skipped, float(prizes)
    stated = types if several else None
    return Verdict(plan, float(costs[2]), loads, lengths, faults, complete, stated, *costs)


def whole_plan(
    instance: Instance, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
) -> Verdict:
    """Check a plan that is to be handed on. It may break limits, but must have a cost."""
    verdict = check(instance, routes, vehicle_types)
    if not verdict.complete:
        raise InputError(f"This is not a plan for {instance.name}. {verdict.faults[0]}")
    if fault := closed_road_in(verdict):
        raise InputError(f"This plan has no cost. {fault}")
    return verdict


def with_better_vehicles(instance: Instance, plan: Verdict) -> Verdict | None:
    """Return the same routes with other vehicles, if that mends the plan or makes it cheaper."""
    if plan.vehicle_types is None or not plan.complete:
        return None
    cheapest = check(instance, plan.routes)
    better = plan.faults or beats(cheapest, plan)
    return cheapest if better and cheapest.feasible else None


def beats(plan: Solution | Verdict, other: Solution | Verdict) -> bool:
    """Say whether a plan is cheaper than another by more than the round-off in their distances."""
    saving = other.exact_cost - plan.exact_cost
    return saving > (0 if saving.denominator == 1 else 1e-13 * other.travel_cost)


def closed_road_in(verdict: Verdict) -> str | None:
    """Return the first fault of that kind. A plan that has one has no true cost."""
    return next((fault for fault in verdict.faults if fault.endswith(CLOSED_ROAD)), None)


def _customers_only(
    instance: Instance, routes: Iterable[Iterable[int]]
) -> tuple[dict[int, list[int]], list[str]]:
    """Return the non-empty routes by their place in the plan, and a fault per stray stop."""
    if isinstance(routes, str | bytes | dict) or not isinstance(routes, Iterable):
        return {}, [f"A plan must be a list of routes, not {type(routes).__name__}."]
    numbered, faults, depots, size = {}, [], instance.depots, instance.size
    for position, route in enumerate(routes, start=1):
        if isinstance(route, str | bytes | dict) or not isinstance(route, Iterable):
            faults.append(f"Route {position} must be a list of customers, not {route!r:.40}.")
            continue
        stops = []
        for stop in route:
            whole = type(stop) is int or (isinstance(stop, Integral) and type(stop) is not bool)
            if whole and depots <= stop < size:
                stops.append(int(stop))
            elif whole and 0 <= stop < depots:
                faults.append(f"Route {position} lists the depot, which routes leave out.")
            else:
                faults.append(
                    f"Route {position} lists {int(stop) if whole else stop!r:.40}, "
                    f"but customers are numbered {depots} to {size - 1}."
                )
        if stops:
            numbered[position] = stops
    return numbered, faults


def _visit_faults(instance: Instance, plan: Routes) -> list[str]:
    visits = Counter(stop for route in plan for stop in route)
    return [
        f"Customer {instance.label(customer)} is "
        + (f"visited {visits[customer]} times." if visits[customer] else "not visited.")
        for customer in instance.customer_nodes
        if visits[customer] > 1 or (not visits[customer] and instance.required[customer])
    ]


def _skipped(instance: Instance, plan: Routes) -> tuple[list[int], Fraction]:
    """Return the optional stops that a plan leaves out, and the sum of their prizes."""
    if instance.prizes is None:
        return [], Fraction(0)
    skipped = sorted(set(np.flatnonzero(instance.prizes < np.inf).tolist()).difference(*plan))
    return skipped, sum(map(written, instance.prizes[skipped].tolist()), Fraction(0))


def cheapest_assignment(
    instance: Instance, plan: Routes, choices: Sequence[Sequence[int]] | None = None
) -> list[int]:
    """Return a vehicle type for each route: the cheapest choice, or else one with few faults.

    ``choices`` are the types that each route may have, by default all.
    """
    types = instance.vehicle_types
    if len(types) == 1 or not plan:
        return [0] * len(plan)
    from scipy.optimize import linear_sum_assignment

    travel, faults = np.zeros((2, len(plan), len(types)))
    allowed = np.zeros(travel.shape, dtype=bool)
    for row, route in enumerate(plan):
        for column in choices[row] if choices else range(len(types)):
            vehicle, length = types[column], math.fsum(legs_of(instance, route, column))
            travel[row, column] = vehicle.distance_cost * length
            faults[row, column] = sum(1 for _ in route_faults(instance, route, column))
            allowed[row, column] = True
    costs = travel + (fixed := instance.of_each_type("fixed_cost"))
    faults[~allowed] = 1 + faults.sum()
    counts = np.minimum(instance.of_each_type("count"), len(plan)).astype(int)
    vehicles = np.repeat(np.arange(len(types)), counts)
    # Faults go first. They are not added to the costs of a feasible plan, which they would blur.
    scores = faults + costs / (1 + costs.sum())
    chosen = scores.argmin(axis=1)  # For the routes that are left without a vehicle.
    rows, columns = linear_sum_assignment(scores[:, vehicles])
    if not faults[rows, vehicles[columns]].any():
        if len(rows) == len(plan) and fixed.max() > 1e5 * travel.max() > 0:
            return _exact_assignment(fixed, travel, faults == 0, counts)
        rows, columns = linear_sum_assignment(np.where(faults > 0, np.inf, costs)[:, vehicles])
    served = allowed[rows, vehicles[columns]]
    chosen[rows[served]] = vehicles[columns[served]]
    return chosen.tolist()


def _exact_assignment(fixed: Floats, travel: Floats, able: Bools, counts: Ints) -> list[int]:
    """Solve it as a flow in whole numbers, where fixed costs would hide the travel in doubles."""
    import networkx

    graph, unit = networkx.DiGraph(), Fraction(travel.max()) / 2**60
    graph.add_node("fleet", demand=len(travel))
    graph.add_nodes_from(range(len(travel)), demand=-1)
    for kind, available in enumerate(counts.tolist()):
        graph.add_edge((kind,), "fleet", capacity=available)
    for route, kind in np.argwhere(able).tolist():
        cost = written(fixed[kind]) + Fraction(travel[route, kind])
        graph.add_edge(route, (kind,), weight=cost // unit)
    flows = networkx.min_cost_flow(graph)
    return [max(flows[route], key=flows[route].get)[0] for route in range(len(travel))]


def _stated_types(instance: Instance, given: Iterable[int], positions: list[int]) -> list[int]:
    known = len(instance.vehicle_types)
    stated = list(given) if isinstance(given, Iterable) else []
    usable = all(isinstance(kind, Integral) and 0 <= int(kind) < known for kind in stated)
    if not usable or len(stated) < max(positions, default=0):
        raise InputError(
            f"Each route needs a vehicle type, a number from 0 to {known - 1}. "
            f"The types given are {stated or given!r:.60}."
        )
    return [int(stated[position - 1]) for position in positions]


def _fleet_faults(instance: Instance, types: list[int]) -> Iterator[str]:
    fewest, most = instance.fleet.route_range(instance.customers)
    fewest *= instance.fleet.rule == "exact"  # A plan may skip every stop.
    if instance.fleet.vehicles is not None and not fewest <= len(types) <= most:
        yield f"The plan has {count(len(types), 'route')}, but the fleet rule is {instance.fleet}."
    for kind, used in sorted(Counter(types).items()):
        if used > (available := instance.vehicle_types[kind].count or used):
            yield (
                f"The plan has {used:,} routes for {instance.vehicle_label(kind)}, "
                f"which has only {count(available, 'vehicle')}."
            )


def _measure(
    instance: Instance, plan: Routes, types: list[int]
) -> tuple[Fraction, Fraction, list[float]]:
    """Return the fixed cost, that of travel and each route's length, whatever the routes' order."""
    vehicles = [instance.vehicle_types[kind] for kind in types]
    pairs = list(zip(plan, vehicles, strict=True))
    tails = [stop for route, vehicle in pairs for stop in (vehicle.depot, *route)]
    heads = [stop for route, vehicle in pairs for stop in (*route, vehicle.end)]
    distances = instance.between(tails, heads)
    legs, sizes = np.where(distances < np.inf, distances, 0.0), [len(route) + 1 for route in plan]
    costs = legs * (rates := np.repeat([vehicle.distance_cost for vehicle in vehicles], sizes))
    ends = pairwise([0, *accumulate(sizes)])
    lengths = [math.fsum(legs[first:last].tolist()) for first, last in ends]
    uses = Counter(vehicle.fixed_cost for vehicle in vehicles)
    fixed = sum((times * written(cost) for cost, times in uses.items()), Fraction(0))
    if (travel := Fraction(math.fsum(costs.tolist()))) >= 2**53:  # Doubles skip whole numbers here.
        products = zip(legs.tolist(), rates.tolist(), strict=True)
        travel = sum((written(leg) * written(rate) for leg, rate in products), Fraction(0))
    return fixed, travel, lengths
