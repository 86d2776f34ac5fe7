"""Starting a compiled tabu search, and running it in slices within a run's budget."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...core import Instance, Routes, Run
from ..fleet_fitting import fit_to_fleet
from .plan import Stops, TabuProblem, prohibitive_weight, routes_of, routes_of_tour
from .search import advance
from .state import Record, TabuParams, TabuState, new_search

SECONDS_PER_SLICE = 0.01
REPAIR_SHARE = 0.25
"""The part of a time limit that is kept for repair, should no feasible plan have been met."""
REPAIR_GRACE_SECONDS = 0.1
REPAIR_ROUNDS = 40


def starting_routes(run: Run) -> Routes:
    """Return the user's start if there is one, and otherwise the paper's random one."""
    if run.start is None:
        return random_routes(run.instance, np.random.RandomState(run.seed))
    return fit_to_fleet(run.instance, run.start)


def random_routes(instance: Instance, generator: np.random.RandomState) -> Routes:
    """Deal the customers, in random order, to the fewest vehicles that could serve them.

    NumPy's `RandomState` is frozen, so a seed gives the same routes with every release.
    """
    customers = 1 + generator.permutation(instance.customers)
    return [route.tolist() for route in np.array_split(customers, instance.route_range[0])]


def drive_search(
    run: Run,
    problem: TabuProblem,
    status: Record,
    best_tour: Stops,
    advance: Callable[[int], object],
    done: Callable[[], bool] = lambda: False,
) -> None:
    """Call ``advance`` until the search is done or must stop, and hand in its best plan.

    ``advance`` makes at most the iterations that it is asked for, and keeps ``best_tour`` current.
    Where the slices end must have no effect on the search, or a seed would not repeat.
    """
    noted, size, run.iterations = problem.big_m, 1, run.iterations or 0
    try:
        while not done() and not run.should_stop():
            if run.budget.iterations is not None:
                size = min(size, run.budget.iterations - run.iterations)
            began, before = run.elapsed, status["iteration"]
            advance(size)
            if status["best_cost"] < noted:
                noted = status["best_cost"]
                if problem.has_forbidden:  # Only the checker knows what the plan truly costs.
                    run.offer(routes_of_tour(best_tour))
                else:
                    run.note_improvement(noted)
            made = int(status["iteration"] - before)
            run.iterations += made
            if run.elapsed - began > SECONDS_PER_SLICE:
                size = max(1, size // 2)
            elif made == size:
                size *= 2
    finally:
        if status["best_cost"] < problem.big_m:
            run.offer(routes_of_tour(best_tour))


def drive(run: Run, search: TabuState, params: TabuParams) -> None:
    """Search until it finishes, the budget is spent or repair is due. Hand in its best plan."""
    drive_search(
        run,
        search.problem,
        search.status,
        search.best_tour,
        partial(advance, search, params),
        done=lambda: search.status["finished"] or repair_is_due(run, search),
    )


def has_plan(search: TabuState) -> bool:
    return bool(search.status["best_cost"] < search.problem.big_m)


def repair_is_due(run: Run, search: TabuState) -> bool:
    seconds = run.budget.seconds
    return seconds is not None and not has_plan(search) and run.remaining < REPAIR_SHARE * seconds


def repair(run: Run, stuck: TabuState, weight: float) -> None:
    """Go on from an overloaded plan, doubling the weight until a feasible plan is met.

    This is no part of the paper, whose weight rises too slowly for a short budget. The iterations
    are not counted, and time runs at most a moment over.
    """
    problem, nodes = stuck.problem, run.instance.size
    search = new_search(problem, routes_of(stuck.plan), tenure=5 * nodes)
    ceiling = prohibitive_weight(problem)
    weight = max(weight, ceiling / problem.capacity / 1000)
    deadline = math.inf
    for iteration in range(REPAIR_ROUNDS * nodes):
        if run.interrupted or run.remaining == 0:
            deadline = min(deadline, run.elapsed + REPAIR_GRACE_SECONDS)
        if has_plan(search) or run.elapsed > deadline:
            break
        if iteration % 10 == 0:
            weight = min(2 * weight, ceiling)
        advance(search, TabuParams(5 * nodes, weight, 0.0, patience=nodes**2), 1)
    run.details["repaired"] = True
    if has_plan(search):
        run.offer(routes_of_tour(search.best_tour))
