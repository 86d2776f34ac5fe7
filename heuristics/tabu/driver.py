"""Running the compiled search within a run's budget."""

import math
from functools import partial

from ...core import Run
from .pacing import drive_search
from .plan import routes_of, routes_of_tour
from .problem import prohibitive_weight
from .search import advance
from .state import Rules, Search, new_search

REPAIR_SHARE = 0.25
"""The part of a time limit that is kept for repair, should no feasible plan have been met."""
REPAIR_GRACE_SECONDS = 0.1
REPAIR_ROUNDS = 40


def drive(run: Run, search: Search, rules: Rules) -> None:
    """Search until it finishes, the budget is spent or repair is due. Hand in its best plan."""
    drive_search(
        run,
        search,
        search.best_tour,
        partial(advance, search, rules),
        done=lambda: search.status["finished"] or repair_is_due(run, search),
    )


def has_plan(search: Search) -> bool:
    return bool(search.status["best_cost"] < search.problem.open_below)


def repair_is_due(run: Run, search: Search) -> bool:
    seconds = run.budget.seconds
    return seconds is not None and not has_plan(search) and run.remaining < REPAIR_SHARE * seconds


def repair(run: Run, stuck: Search, weight: float) -> None:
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
        advance(search, Rules(5 * nodes, weight, 0.0, patience=nodes**2), 1)
    run.details["repaired"] = True
    if has_plan(search):
        run.offer(routes_of_tour(search.best_tour))
