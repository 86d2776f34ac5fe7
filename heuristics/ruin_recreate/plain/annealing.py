"""The compiled main loop: ruin, recreate, and keep or undo."""

import math

from ....core.plumbing.compiled import compiled, inlined
from ...random_stream import uniform
from .plan import add, clear, copy_route
from .problem import Problem
from .recreate import recreate
from .ruin import ruin
from .settings import Rules
from .state import State, overload


@compiled
def anneal(
    problem: Problem, state: State, rules: Rules, temperature: float, iterations: int
) -> None:
    """Run iterations at one temperature."""
    totals = state.totals[0]
    for _ in range(iterations):
        allowance = -temperature * math.log(1 - uniform(state.stream))
        ruin(problem, state, rules, rules.cross)
        if recreate(problem, state, rules, allowance + _saved_by_ruin(problem, state)):
            _accept(problem, state)
            clear_of_walls = totals.length & problem.wall_bits == 0
            if totals.overloaded == 0 and totals.length < totals.best_length and clear_of_walls:
                save_best(state)
        else:
            _undo(state)
        clear(state.touched)
        _adapt_penalty(problem, state, rules)


@inlined
def _saved_by_ruin(problem: Problem, state: State) -> float:
    length = excess = 0
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        length += state.current.lengths[route] - state.trial.lengths[route]
        excess += overload(problem, state.current.loads[route])
        excess -= overload(problem, state.trial.loads[route])
    return length + state.totals[0].penalty * excess


@inlined
def _accept(problem: Problem, state: State) -> None:
    trial, current, totals = state.trial, state.current, state.totals[0]
    fleet_changed = False
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        totals.length += trial.lengths[route] - current.lengths[route]
        totals.overloaded += int(trial.loads[route] > problem.capacity)
        totals.overloaded -= int(current.loads[route] > problem.capacity)
        opened = int(trial.sizes[route] > 0) - int(current.sizes[route] > 0)
        totals.routes += opened
        fleet_changed |= opened != 0
        keep_route(state, route)
    if fleet_changed:
        totals.idle = -1
        for vehicle in range(len(trial.sizes)):
            if trial.sizes[vehicle] == 0:
                totals.idle = vehicle
                break


@inlined
def keep_route(state: State, route: int) -> None:
    copy_route(state.trial, state.current, route)
    for position in range(state.trial.sizes[route]):
        state.route_of[state.trial.stops[route, position + 1]] = route
    add(state.unsaved, route)


@inlined
def _undo(state: State) -> None:
    for index in range(state.touched.size[0]):
        copy_route(state.current, state.trial, state.touched.members[index])


@inlined
def save_best(state: State) -> None:
    for index in range(state.unsaved.size[0]):
        copy_route(state.current, state.best, state.unsaved.members[index])
    clear(state.unsaved)
    state.totals[0].best_length = state.totals[0].length


@inlined
def _adapt_penalty(problem: Problem, state: State, rules: Rules) -> None:
    """Nudge the price of overload, so that the wanted share of iterations is within capacity."""
    totals = state.totals[0]
    surplus = (totals.overloaded <= totals.tolerated) - rules.feasible
    penalty = totals.penalty * (1 - rules.penalty_rate * surplus)
    totals.penalty = min(max(penalty, 0.01 * problem.typical_leg / problem.capacity), 2.0**44)
