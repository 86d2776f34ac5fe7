"""The main loop of the paper's search. `reference.py` is the same search in plain Python."""

from ...core.plumbing.compiled import compiled, inlined
from .moves import NO_MOVE, rearrange, stored_move, triples_entered, triples_left
from .neighbourhood import choose_move, tabu_until
from .plan import excess, measure, write_tour
from .state import Rules, Search
from .tabu_list import mark

OVERLOADED_PATIENCE = 40
"""Overloaded iterations do not count as idle, but the search gives up after this many times as
many."""


@compiled
def advance(search: Search, rules: Rules, iterations: int) -> None:
    """Make some iterations. Return early with a new best plan, so that its time can be noted."""
    status = search.status
    for _ in range(iterations):
        status.weight = rules.initial_weight + rules.weight_increment * status.iteration
        status.iteration += 1
        choose_move(search, rules.rescan)
        if rules.downhill_only and status.chosen_value >= 0:
            status.finished = True
            return
        if search.chosen[0] != NO_MOVE:
            _make_chosen_move(search, status.iteration + rules.tenure)
        if status.overload == 0 and status.cost < status.best_cost:
            status.best_cost, status.best_iteration, status.idle = status.cost, status.iteration, 0
            write_tour(search.plan, search.best_tour)
            return
        status.idle += status.overload == 0
        waited = status.iteration - status.best_iteration
        if status.idle >= rules.patience or waited >= OVERLOADED_PATIENCE * rules.patience:
            status.finished = True
            return


@inlined
def _make_chosen_move(search: Search, expiry: int) -> None:
    problem, plan, status = search.problem, search.plan, search.status
    move = stored_move(search.chosen)
    status.aspired = tabu_until(search, move) >= status.iteration
    for triple in triples_left(plan, move) + triples_entered(plan, move):
        mark(search.tabu, triple, expiry)
    rearrange(plan, move)
    for route in (move[1], move[3]):
        status.cost -= plan.lengths[route]
        status.overload -= excess(plan.loads[route], problem.capacity)
        measure(problem, plan, route)
        status.cost += plan.lengths[route]
        status.overload += excess(plan.loads[route], problem.capacity)
        search.changed_in[route] = status.iteration
