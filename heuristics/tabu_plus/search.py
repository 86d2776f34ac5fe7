"""The main loop: short phases of tabu search, each begun by shaking the home plan."""

import math

from ...core.plumbing.compiled import compiled, inlined
from ..random_stream import uniform
from ..tabu.plan import write_tour
from .moves import make_move, stored_move
from .neighbourhood import choose_link
from .routes import take_up
from .settings import Rules
from .shake import shake
from .state import BEST, HOME, PHASE, Search

COOLING = 0.1
"""The last temperature of a cycle, as a share of its first."""
MOST_HASTE = 50.0
HASTY_ITERATIONS = 3000
"""The weight adapts faster at first, and until a feasible plan is met, for short budgets' sake."""


@compiled
def advance(search: Search, rules: Rules, iterations: int) -> None:
    """Make some iterations. Return early with a new best plan, so that its time can be noted."""
    status = search.status
    for _ in range(iterations):
        status.iteration += 1
        if status.iteration == 1:
            take_up(search, search.tours[HOME])
        elif status.idle >= rules.patience:
            _begin_phase(search, rules)
        else:
            _step(search, rules)
        _adapt_weight(search, rules)
        if _note_progress(search):
            return


@inlined
def _step(search: Search, rules: Rules) -> None:
    link = choose_link(search)
    if link < 0:
        search.status.idle = rules.patience
    else:
        make_move(
            search, stored_move(search.link_moves[link]), search.status.iteration + rules.tenure
        )


@inlined
def _adapt_weight(search: Search, rules: Rules) -> None:
    """Keep the search near the edge of feasibility, crossing it in both directions."""
    status = search.status
    haste = MOST_HASTE
    if status.best_cost < math.inf:
        haste = min(haste, 1 + HASTY_ITERATIONS / status.iteration)
    if status.overload > 0:
        status.weight = min(status.weight * rules.weight_rise**haste, rules.most_weight)
    else:
        status.weight = max(status.weight / rules.weight_fall**haste, rules.least_weight)


@inlined
def _note_progress(search: Search) -> bool:
    """Save the plan if it is the phase's best, and say whether it is the best of all."""
    status = search.status
    status.idle += 1
    value = status.cost + status.weight * status.overload
    if value < status.phase_cost + status.weight * status.phase_overload:
        status.phase_cost, status.phase_overload, status.idle = status.cost, status.overload, 0
        write_tour(search.plan, search.tours[PHASE])
    if status.overload > 0 or status.cost >= status.best_cost:
        return False
    status.best_cost = status.cost
    write_tour(search.plan, search.tours[BEST])
    return True


@inlined
def _begin_phase(search: Search, rules: Rules) -> None:
    """Let the last phase's best plan become the home plan if it is good enough, and shake that.

    The home plan may be overloaded, which lets the search move on where the vehicles are full.
    """
    status, tours = search.status, search.tours
    worse_by = status.phase_cost - status.home_cost
    worse_by += status.weight * (status.phase_overload - status.home_overload)
    if worse_by < _tolerance(search, rules):
        status.home_cost, status.home_overload = status.phase_cost, status.phase_overload
        for place in range(tours.shape[1]):
            tours[HOME, place] = tours[PHASE, place]
    take_up(search, tours[HOME])
    # Until a feasible plan is met, every route stays in focus.
    for route in range(len(search.plan.sizes)):
        search.places.in_focus[route] = status.best_cost == math.inf
    shake(search, rules.shake, status.iteration + rules.tenure)
    status.phase_cost, status.idle = math.inf, 0


@inlined
def _tolerance(search: Search, rules: Rules) -> float:
    """Draw how much worse than the home plan a phase may end, as simulated annealing does.

    The temperature falls in cycles that double in length, so that it need not know the budget.
    """
    status = search.status
    status.phases += 1
    if status.phases > status.cooling_phases:
        status.phases, status.cooling_phases = 0, status.cooling_phases * 2
    if status.best_cost == math.inf:
        return 0.0
    mean_leg = min(status.best_cost / len(search.neighbours), rules.longest_mean_leg)
    temperature = rules.temperature * mean_leg * COOLING ** (status.phases / status.cooling_phases)
    return -temperature * math.log(1 - uniform(search.stream))
