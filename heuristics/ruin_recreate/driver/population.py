"""A memetic search of short annealings, which beats one long annealing where time is ample.

Children come from selective route exchange: Y. Nagata and S. Kobayashi (2010). A memetic algorithm
for the pickup and delivery problem with time windows using selective route exchange crossover.
PPSN XI, 536-545.
"""

import math
from collections.abc import Iterator

import numpy as np

from ....core import Instance, Routes
from ..annealer import Annealer
from ..state import Incumbent
from ..threads import AnnealingTask, anneal_in_parallel

SMALLEST_POPULATION = 4
LARGEST_POPULATION = 40
MOST_CUSTOMERS_FOR_FULL_SIZE = 180
"""Without rules, a larger instance gains more from longer annealings than from more of them."""
SHARE_OF_INITIALISATION = 0.35
CHILDREN_PER_MEMBER = 6
PARTITIONINGS = (0.45, 0.7, 0.9)
"""The shares of the budget at which a plan is put together from all routes met."""


def population_size(annealer: Annealer) -> int:
    """Return √iterations / max(30, n), up to `LARGEST_POPULATION`, or 1 if that is too small.

    Without rules, it is first multiplied by min(1, `MOST_CUSTOMERS_FOR_FULL_SIZE` / n).
    """
    instance = annealer.instance
    share = 1 if instance.rules else min(1, MOST_CUSTOMERS_FOR_FULL_SIZE / instance.customers)
    size = round(share * annealer.clock.expected_iterations**0.5 / max(30, instance.customers))
    return min(size, LARGEST_POPULATION) if size >= SMALLEST_POPULATION else 1


def evolve(annealer: Annealer, start: Routes, known: Incumbent | None, size: int) -> None:
    """Spend the rest of the budget on ``size`` plans, of which the worst drop out one by one."""
    settings, threads = annealer.settings, min(annealer.run.threads, size)
    rng = np.random.default_rng(annealer.run.seed)
    annealer.start_route_pool()
    plans = [known] if known else []
    for turn, until in enumerate(_intervals(annealer, SHARE_OF_INITIALISATION, size / threads)):
        members = [
            AnnealingTask(
                annealer.diversified(start) if member else start,
                settings.hot,
                settings.lenience * (member % 2),
            )
            for member in range(turn * threads, (turn + 1) * threads)
        ]
        plans += filter(None, anneal_in_parallel(annealer, members, until, rng))
    partitionings = list(PARTITIONINGS)
    for until in _intervals(annealer, 1.0, CHILDREN_PER_MEMBER * size / threads):
        if partitionings and until > partitionings[0]:
            del partitionings[0]
            if outcome := annealer.solve_set_partitioning():
                plans.append(outcome)
        if len(plans) < 2:  # The fleet is so tight that feasible plans are rare.
            members = [AnnealingTask(start, settings.hot, 0.0)] * threads
            plans += filter(None, anneal_in_parallel(annealer, members, until, rng))
            continue
        survivors = round(size * (1 - until) / (1 - SHARE_OF_INITIALISATION))
        plans = sorted(plans)[: max(2, survivors)]
        parents, children = zip(
            *(_child(annealer, plans, rng) for _ in range(threads)), strict=True
        )
        for parent, outcome in zip(
            parents, anneal_in_parallel(annealer, children, until, rng), strict=True
        ):
            # For diversity, a child replaces only its first parent, and no cost repeats.
            is_new = outcome and all(outcome.length != plan.length for plan in plans)
            if outcome and is_new and outcome.length < plans[parent].length:
                plans[parent] = outcome


def _child(
    annealer: Annealer, plans: list[Incumbent], rng: np.random.Generator
) -> tuple[int, AnnealingTask]:
    """Draw two parents. Return the first one's index, and the annealing of their child."""
    parent, other = rng.choice(len(plans), 2, replace=False)
    parts = recombine(annealer.instance, plans[parent].routes, plans[other].routes, rng)
    lenience = annealer.settings.lenience * (rng.random() < 0.3)
    return parent, AnnealingTask(annealer.completed(*parts), annealer.settings.warm, lenience)


def _intervals(annealer: Annealer, until: float, count: float) -> Iterator[float]:
    """Yield the ends of equal intervals of the budget, except any that have already passed."""
    for end in np.linspace(annealer.clock.progress(), until, math.ceil(count) + 1)[1:].tolist():
        if annealer.clock.progress() < end and not annealer.run.should_stop():
            yield end


def recombine(
    instance: Instance, parent: Routes, other: Routes, rng: np.random.Generator
) -> tuple[Routes, list[int]]:
    """Selective route exchange. Return the child's routes, and the customers left unassigned."""
    inherited = _routes_of_region(instance, other, rng)
    covered = {customer for route in inherited for customer in route}
    most_covered_first = sorted(
        parent, key=lambda route: -len(covered.intersection(route)) / len(route)
    )
    remains = [[stop for stop in route if stop not in covered] for route in most_covered_first]
    routes = inherited + [route for route in remains[len(inherited) :] if route]
    unassigned = [customer for route in remains[: len(inherited)] for customer in route]
    return routes, unassigned


def _routes_of_region(instance: Instance, plan: Routes, rng: np.random.Generator) -> Routes:
    """Return copies of the routes nearest to a random customer: at most half of them."""
    apart = instance.between(rng.integers(instance.depots, instance.size), np.arange(instance.size))
    nearest_first = sorted(plan, key=lambda route: apart[route].mean())
    return [list(route) for route in nearest_first[: rng.integers(1, 2 + len(plan) // 2)]]
