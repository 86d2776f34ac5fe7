"""The main loop of the paper's search. `reference.py` is the same search in plain Python."""

from ...core.plumbing.compiled import compiled, inlined
from .neighbourhood import (
    NO_MOVE,
    choose_move,
    rearrange,
    stored_move,
    tabu_until,
    triples_entered,
    triples_left,
)
from .plan import remeasure, write_tour
from .state import TabuParams, TabuState
from .tabu_list import mark

OVERLOADED_PATIENCE = 40
"""Overloaded iterations do not count as idle, but the search gives up after this many times as
many."""


@compiled
def advance(search: TabuState, params: TabuParams, iterations: int) -> None:
    """Make some iterations. Return early with a new best plan, so that its time can be noted."""
    status = search.status
    for _ in range(iterations):
        status.weight = params.initial_weight + params.weight_increment * status.iteration
        status.iteration += 1
        choose_move(search, params.rescan)
        if params.downhill_only and status.chosen_value >= 0:
            status.finished = True
            return
        if search.chosen[0] != NO_MOVE:
            _make_chosen_move(search, status.iteration + params.tenure)
        if status.overload == 0 and status.cost < status.best_cost:
            status.best_cost, status.best_iteration, status.idle = status.cost, status.iteration, 0
            write_tour(search.plan, search.best_tour)
            return
        status.idle += status.overload == 0
        waited = status.iteration - status.best_iteration
        if status.idle >= params.patience or waited >= OVERLOADED_PATIENCE * params.patience:
            status.finished = True
            return


@inlined
def _make_chosen_move(search: TabuState, expiry: int) -> None:
    problem, plan, status = search.problem, search.plan, search.status
    move = stored_move(search.chosen)
    status.aspired = tabu_until(search, move) >= status.iteration
    for triple in triples_left(plan, move) + triples_entered(plan, move):
        mark(search.tabu, triple, expiry)
    rearrange(plan, move)
    for route in (move[1], move[3]):
        remeasure(problem, plan, status, route)
        search.changed_in[route] = status.iteration
