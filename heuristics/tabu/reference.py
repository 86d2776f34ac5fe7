"""The paper's tabu search in plain Python, for reading. It builds and costs every neighbour anew.

The compiled search makes the same moves, hundreds of times faster, and is tested against this.
"""

import math
from collections.abc import Iterator
from itertools import count, pairwise, product
from typing import NamedTuple

from ...core import Routes
from .neighbourhood import RELOCATE, SWAP, Move, Triple
from .plan import TabuProblem
from .search import OVERLOADED_PATIENCE
from .state import TabuParams


class Neighbour(NamedTuple):
    """A plan one move away."""

    move: Move
    moved: list[int]
    """The customers that the move takes from their places."""
    routes: Routes


def search(problem: TabuProblem, start: Routes, params: TabuParams) -> Iterator[Routes]:
    """Yield the plan after each iteration, with an empty route for each idle vehicle."""
    routes = start + [[] for _ in range(problem.most_routes - len(start))]
    best_cost = math.inf if overload(problem, routes) else cost(problem, routes)
    tabu_until: dict[Triple, int] = {}
    idle = best_iteration = 0

    def is_new_best(plan: Routes) -> bool:
        return overload(problem, plan) == 0 and cost(problem, plan) < best_cost

    for iteration in count(1):
        weight = params.initial_weight + params.weight_increment * (iteration - 1)
        allowed = [
            (change(problem, routes, neighbour.routes, weight), neighbour)
            for neighbour in neighbours(problem, routes)
            if is_new_best(neighbour.routes)  # Aspiration.
            or any(
                tabu_until.get(triple, 0) < iteration
                for triple in triples(neighbour.routes, neighbour.moved)
            )
        ]
        if allowed:
            _, chosen = min(allowed)
            for triple in triples(routes, chosen.moved) + triples(chosen.routes, chosen.moved):
                tabu_until[triple] = iteration + params.tenure
            routes = chosen.routes
        yield routes
        if is_new_best(routes):
            best_cost, best_iteration, idle = cost(problem, routes), iteration, 0
        elif overload(problem, routes) == 0:
            idle += 1
        waited = iteration - best_iteration
        if idle >= params.patience or waited >= OVERLOADED_PATIENCE * params.patience:
            return


def cost(problem: TabuProblem, routes: Routes) -> float:
    return sum(problem.distances[leg] for route in routes for leg in pairwise([0, *route, 0]))


def overload(problem: TabuProblem, routes: Routes) -> int:
    loads = (sum(problem.demands[customer] for customer in route) for route in routes)
    return sum(max(0, load - problem.capacity) for load in loads)


def change(problem: TabuProblem, before: Routes, after: Routes, weight: float) -> float:
    """Return the change in the penalised cost, which is distance + weight × overload."""
    distance = cost(problem, after) - cost(problem, before)
    return distance + weight * (overload(problem, after) - overload(problem, before))


def triples(routes: Routes, customers: list[int]) -> list[Triple]:
    """Return the (customer, predecessor, successor) of some customers."""
    tour = [0, *(stop for route in routes for stop in [*route, 0])]
    return [(tour[at], tour[at - 1], tour[at + 1]) for at in map(tour.index, customers)]


def neighbours(problem: TabuProblem, routes: Routes) -> Iterator[Neighbour]:
    """Yield every relocation and swap. Positions count from 1, as the depot stands at 0."""
    in_use = [index for index, route in enumerate(routes) if route]
    spare = [index for index, route in enumerate(routes) if not route][:1]
    places = [(route, at) for route in in_use for at in range(1, len(routes[route]) + 1)]
    gaps = [(route, at) for route in in_use + spare for at in range(len(routes[route]) + 1)]
    for (route, position), (target, gap) in product(places, gaps):
        if len(routes[route]) == 1 and (problem.keeps_routes or not routes[target]):
            continue
        # Passing one neighbour moves that neighbour too, so it counts as a swap.
        if target != route or not position - 2 <= gap <= position + 1:
            yield relocation(routes, route, position, target, gap)
    for one, other in product(places, places):
        if one < other:
            yield swap(routes, *one, *other)


def relocation(routes: Routes, route: int, position: int, target: int, gap: int) -> Neighbour:
    """The paper's "1opt": put a customer after the position ``gap`` of the route ``target``."""
    after = [list(stops) for stops in routes]
    customer = after[route].pop(position - 1)
    after[target].insert(gap - 1 if target == route and gap > position else gap, customer)
    return Neighbour((RELOCATE, route, position, target, gap), [customer], after)


def swap(routes: Routes, route: int, position: int, other_route: int, place: int) -> Neighbour:
    """The paper's "2opt": let two customers trade places."""
    after = [list(stops) for stops in routes]
    customer, other = routes[route][position - 1], routes[other_route][place - 1]
    after[route][position - 1], after[other_route][place - 1] = other, customer
    return Neighbour((SWAP, route, position, other_route, place), [customer, other], after)
