"""The one checker. Every plan passes through it before anyone sees it."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np

from .instance import Instance
from .solution import Routes, Solution
from .text import count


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
    """Whether the plan visits each customer once and nothing else, whatever it carries."""

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def solution(self) -> Solution | None:
        return None if self.faults else Solution(self.routes, self.cost, self.loads, self.lengths)


def check(instance: Instance, routes: Iterable[Iterable[int]]) -> Verdict:
    """Recompute a plan's loads and cost, and list all of its faults.

    Parameters
    ----------
    routes
        Each route's customers by index, with the depot (0) left out. Empty routes are ignored.
    """
    numbered, faults = _customers_only(instance, routes)
    plan = list(numbered.values())
    faults += _visit_faults(instance, plan)
    complete = not faults
    loads = [float(f"{math.fsum(instance.demands[route]):.15g}") for route in plan]
    units = instance.load_units
    for (position, route), load in zip(numbered.items(), loads, strict=True):
        if units.demands[route].sum() > units.capacity:
            faults.append(
                f"Route {position} carries {load:.12g}, "
                f"over the capacity of {instance.capacity:.12g}."
            )
    fewest, most = instance.fleet.route_range(instance.customers)
    if instance.fleet.vehicles is not None and not fewest <= len(plan) <= most:
        faults.append(
            f"The plan has {count(len(plan), 'route')}, but the fleet rule is {instance.fleet}."
        )
    if instance.has_closed_roads:
        faults += _road_faults(instance, numbered)
    cost, lengths = _measure(instance, plan)
    return Verdict(plan, cost, loads, lengths, faults, complete)


def _customers_only(
    instance: Instance, routes: Iterable[Iterable[int]]
) -> tuple[dict[int, list[int]], list[str]]:
    """Return the non-empty routes by their place in the plan, and a fault per stray stop."""
    if isinstance(routes, str | bytes | dict) or not isinstance(routes, Iterable):
        return {}, [f"A plan must be a list of routes, not {type(routes).__name__}."]
    numbered, faults, size = {}, [], instance.size
    for position, route in enumerate(routes, start=1):
        if isinstance(route, str | bytes | dict) or not isinstance(route, Iterable):
            faults.append(f"Route {position} must be a list of customers, not {route!r:.40}.")
            continue
        stops = []
        for stop in route:
            whole = type(stop) is int or (isinstance(stop, Integral) and type(stop) is not bool)
            if whole and 0 < stop < size:
                stops.append(int(stop))
            elif whole and stop == 0:
                faults.append(f"Route {position} lists the depot, which routes leave out.")
            else:
                faults.append(
                    f"Route {position} lists {int(stop) if whole else stop!r:.40}, "
                    f"but customers are numbered 1 to {instance.customers}."
                )
        if stops:
            numbered[position] = stops
    return numbered, faults


def _visit_faults(instance: Instance, plan: Routes) -> list[str]:
    visits = Counter(stop for route in plan for stop in route)
    return [
        f"Customer {instance.label(customer)} is "
        + (f"visited {visits[customer]} times." if visits[customer] else "not visited.")
        for customer in range(1, instance.size)
        if visits[customer] != 1
    ]


def _road_faults(instance: Instance, numbered: dict[int, list[int]]) -> list[str]:
    return [
        f"Route {position} goes from {instance.label(tail)} to {instance.label(head)}, "
        "but that road is closed."
        for position, route in numbered.items()
        for tail, head in pairwise([0, *route, 0])
        if instance.distances[tail, head] == math.inf
    ]


def _measure(instance: Instance, plan: Routes) -> tuple[float, list[float]]:
    """Return the plan's cost and each route's. Exact sums make both independent of order."""
    tour = np.array([0, *(stop for route in plan for stop in (*route, 0))])
    distances = instance.between(tour[:-1], tour[1:])
    legs = np.where(distances < np.inf, distances, 0.0).tolist()
    depot_visits = np.flatnonzero(tour == 0).tolist()
    return math.fsum(legs), [math.fsum(legs[first:last]) for first, last in pairwise(depot_visits)]
