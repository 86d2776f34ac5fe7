"""A memetic search of short annealings, which beats one long annealing where time is ample.

Children come from selective route exchange: Y. Nagata and S. Kobayashi (2010). A memetic algorithm
for the pickup and delivery problem with time windows using selective route exchange crossover.
PPSN XI, 536-545.

An annealing seldom changes the number of routes once it has cooled. So some members are held to one
route more or fewer than the best plan, and the best plan of each fleet size stays in the running.
"""

import math
from collections.abc import Iterator

import numpy as np

from ....core import Instance, Routes
from ..annealer import Annealer, AnnealingTask
from ..state import Incumbent
from ..threads import anneal_in_parallel

SMALLEST_POPULATION = 4
LARGEST_POPULATION = 40
MOST_CUSTOMERS_FOR_FULL_SIZE = 180
"""Without rules, a larger instance gains more from longer annealings than from more of them."""
SHARE_OF_INITIALISATION = 0.35
CHILDREN_PER_MEMBER = 6
PARTITIONINGS = (0.45, 0.7, 0.9)
"""The shares of the budget at which a plan is put together from all routes met."""
MEMBERS_PER_TRIAL, SMALLEST_WITH_TRIALS = 3, 6
"""One in so many tries another fleet size. A small population does so only if vehicles are dear."""
NICHE_MARGIN = 0.015
"""A fleet size stays while its best plan is within this × the share of the budget that is left."""
STALL_PER_MEMBER, SHORTEST_STALL = 2, 12
"""A population has stalled after so many children without a new best plan of its own."""
LAST_RESTART, REUNION = 0.7, 0.9
"""Shares of the budget. From the second on, stalled populations' best plans take part again."""


def population_size(annealer: Annealer) -> int:
    """Return √iterations / max(30, n), up to `LARGEST_POPULATION`, or 1 if that is too small.

    Without rules, it is first multiplied by min(1, `MOST_CUSTOMERS_FOR_FULL_SIZE` / n).
    """
    instance = annealer.instance
    share = 1 if instance.rules else min(1, MOST_CUSTOMERS_FOR_FULL_SIZE / instance.customers)
    size = round(share * annealer.clock.expected_iterations**0.5 / max(30, instance.customers))
    return min(size, LARGEST_POPULATION) if size >= SMALLEST_POPULATION else 1


def evolve(annealer: Annealer, start: Routes, known: Incumbent | None, size: int) -> None:
    """Spend the rest of the budget on ``size`` plans, and on new ones whenever they stall."""
    annealer.start_route_pool()
    evolution, plans = _Evolution(annealer, start), [known] if known else []
    while evolution.breed(plans + evolution.found(size, plans), size):
        plans, left = [], 1 - annealer.clock.progress()
        size = min(size, max(SMALLEST_POPULATION, round(size * left**0.5)))


class _Evolution:
    def __init__(self, annealer: Annealer, start: Routes) -> None:
        self._annealer, self._start = annealer, start
        self._rng = np.random.default_rng(annealer.run.seed)
        self._partitionings, self._trials = list(PARTITIONINGS), 0
        self._retired: list[Incumbent] = []
        """The best plan of each population that has stalled."""

    def found(self, size: int, known: list[Incumbent]) -> list[Incumbent]:
        """Return the first members of a population, each from a hot annealing of its own."""
        annealer, settings = self._annealer, self._annealer.settings
        threads, progress = min(annealer.run.threads, size), annealer.clock.progress()
        end, plans = progress + SHARE_OF_INITIALISATION * (1 - progress), list[Incumbent]()
        has_trials = size >= SMALLEST_WITH_TRIALS or annealer.has_dear_vehicles
        for turn, until in enumerate(_intervals(annealer, end, size / threads)):
            best, members = min(plans + known + self._retired, default=None), []
            for member in range(turn * threads, (turn + 1) * threads):
                start = annealer.diversified(self._start) if member else self._start
                task = AnnealingTask(start, settings.hot, settings.lenience * (member % 2))
                if best and has_trials and (member + 1) % MEMBERS_PER_TRIAL == 0:
                    task = self._with_another_fleet(task, best)
                members.append(task)
            plans += filter(None, anneal_in_parallel(annealer, members, until, self._rng))
        return plans

    def _with_another_fleet(self, task: AnnealingTask, best: Incumbent) -> AnnealingTask:
        """Hold a task to one route fewer than the best plan, or one more, in turn."""
        annealer, routes = self._annealer, len(best.routes)
        fewest, most = annealer.instance.route_range
        sizes = [routes - 1] if annealer.has_dear_vehicles else [routes - 1, routes + 1]
        sizes = [size for size in sizes if max(1, fewest) <= size <= most]
        if not sizes or annealer.prizes is not None:
            return task
        self._trials += 1
        return task._replace(routes=best.routes, fleet_size=sizes[(self._trials - 1) % len(sizes)])

    def breed(self, plans: list[Incumbent], size: int) -> bool:
        """Anneal children while the worst plans drop out. Say whether that ended in a stall."""
        annealer, began = self._annealer, self._annealer.clock.progress()
        threads, stalled = min(annealer.run.threads, size), 0
        for until in _intervals(annealer, 1.0, CHILDREN_PER_MEMBER * size / threads):
            if self._partitionings and until > self._partitionings[0]:
                del self._partitionings[0]
                plans += filter(None, [annealer.solve_set_partitioning()])
            if until > REUNION:
                plans, self._retired = plans + self._retired, []
            if len(plans) < 2:  # The fleet is so tight that feasible plans are rare.
                members = [AnnealingTask(self._start, annealer.settings.hot, 0.0)] * threads
                plans += filter(None, anneal_in_parallel(annealer, members, until, self._rng))
                continue
            count = max(2, round(size * (1 - until) / (1 - began)))
            plans = survivors(plans, count, NICHE_MARGIN * (1 - until))
            if stalled >= max(SHORTEST_STALL, STALL_PER_MEMBER * size) and until < LAST_RESTART:
                self._retired.append(plans[0])
                return True
            best = plans[0]
            parents, children = zip(*(self._child(plans) for _ in range(threads)), strict=True)
            outcomes = anneal_in_parallel(annealer, children, until, self._rng)
            for parent, outcome in zip(parents, outcomes, strict=True):
                if outcome:
                    admit(plans, outcome, parent)
            stalled = 0 if min(plans).length < best.length else stalled + threads
        return False

    def _child(self, plans: list[Incumbent]) -> tuple[int, AnnealingTask]:
        """Draw two parents. Return the first one's index, and the annealing of their child.

        The child keeps that parent's fleet size if no other plan has it.
        """
        annealer, rng = self._annealer, self._rng
        parent, other = rng.choice(len(plans), 2, replace=False)
        routes, size = plans[parent].routes, len(plans[parent].routes)
        start = annealer.completed(*recombine(annealer.instance, routes, plans[other].routes, rng))
        lenience = annealer.settings.lenience * (rng.random() < 0.3)
        is_alone = sum(len(plan.routes) == size for plan in plans) == 1
        held = size if is_alone and annealer.prizes is None else None
        return parent, AnnealingTask(start, annealer.settings.warm, lenience, held)


def survivors(plans: list[Incumbent], count: int, margin: float) -> list[Incumbent]:
    """Return the cheapest plans in order, and each fleet size's best if it is within the margin."""
    plans = sorted(plans)
    leaders = {len(plan.routes): plan for plan in reversed(plans)}
    near = [plan for plan in leaders.values() if plan.length <= (1 + margin) * plans[0].length]
    return plans[:count] + [plan for plan in plans[count:] if any(plan is x for x in near)]


def admit(plans: list[Incumbent], child: Incumbent, parent: int) -> None:
    """For diversity, a child replaces only a dearer first parent of its size, and no cost repeats.

    A child of another fleet size joins if it beats its parent, or all plans of its size.
    """
    if any(child.length == plan.length for plan in plans):
        return
    rivals = [plan.length for plan in plans if len(plan.routes) == len(child.routes)]
    if len(child.routes) == len(plans[parent].routes):
        plans[parent] = min(plans[parent], child)
    elif child.length < max(plans[parent].length, min(rivals, default=math.inf)):
        plans.append(child)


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
