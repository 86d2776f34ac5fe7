"""The compiled loop under rules. It also completes a plan that leaves customers out."""

# Indices are cast to NumPy's integers for Numba's sake, and mypy does not take those for ints.
# mypy: disable-error-code="arg-type"

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...random_stream import uniform
from ..plain.annealing import keep_route, save_best
from ..plain.plan import add, clear, copy_route
from ..plain.problem import Problem
from ..plain.ruin import ruin
from ..plain.settings import Rules
from ..plain.state import State
from .hiring import hire, move_to_depot
from .insertion import recreate
from .ledger import FAULTS, Ledger
from .limits import Limits
from .pricing import reprice, review
from .reshaping import Chances, reshape
from .segments import forget

ITERATIONS_PER_PENALTY = 16
HIGHEST_PENALTY = 2.0**72
"""For a typical fault. The least of them then costs more than any plan."""


class Climate(NamedTuple):
    temperature: float
    """An infinite one asks for no ruin, but for the customers in ``state.removed`` to be placed."""
    penalty_rate: float
    lowest_penalty: float
    """For a typical fault."""


@compiled
def anneal(
    problem: Problem,
    limits: Limits,
    state: State,
    ledger: Ledger,
    rules: Rules,
    chances: Chances,
    climate: Climate,
    iterations: int,
) -> None:
    """Run iterations at one temperature."""
    totals, block = state.totals[0], max(ITERATIONS_PER_PENALTY, len(ledger.trial) // 8)
    for iteration in range(iterations):
        allowance = math.inf
        if climate.temperature < math.inf:
            if iteration % block == 0:
                _adapt_penalties(state, ledger, rules, climate, min(block, iterations - iteration))
                _reprice_faulty(problem, limits, state, ledger)
            allowance = -climate.temperature * math.log(1 - uniform(state.stream))
            reshape(problem, limits, state, ledger, chances, ruin(problem, state, rules, 0.0))
        if recreate(problem, limits, state, ledger, rules, allowance):
            _accept(state, ledger)
            if totals.overloaded == 0 and totals.length < totals.best_length:
                for route in state.unsaved.members[: state.unsaved.size[0]]:
                    ledger.best[route] = ledger.current[route]
                save_best(state)
        else:
            _undo(limits, state, ledger)
        clear(state.touched)


@compiled
def price_types(
    problem: Problem, limits: Limits, state: State, ledger: Ledger, kinds: Ints, prices: Floats
) -> None:
    """Give the first routes of a new state these types, and note the prices."""
    for route in range(len(kinds)):
        add(state.touched, route)
        hire(ledger, route, kinds[route])
        move_to_depot(problem, state.trial, route, limits.types[kinds[route]].depot)
        review(problem, limits, state.trial, ledger, route)
        prices[route] = ledger.trial[route].price


@inlined
def _accept(state: State, ledger: Ledger) -> None:
    totals = state.totals[0]
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        new, old = ledger.trial[route], ledger.current[route]
        totals.length += new.cost - old.cost
        totals.overloaded += int(new.faults > 0) - int(old.faults > 0)
        totals.routes += int(state.trial.sizes[route] > 0) - int(state.current.sizes[route] > 0)
        ledger.current[route] = new
        keep_route(state, route)


@inlined
def _undo(limits: Limits, state: State, ledger: Ledger) -> None:
    for index in range(state.touched.size[0]):
        route = np.int64(state.touched.members[index])
        copy_route(state.current, state.trial, route)
        hire(ledger, route, ledger.current[route].kind)
        ledger.trial[route] = ledger.current[route]
        forget(limits, state.trial, ledger, route)


@inlined
def _adapt_penalties(
    state: State, ledger: Ledger, rules: Rules, climate: Climate, iterations: int
) -> None:
    """Lower all penalties while the plan is feasible, and else raise those of its faults."""
    totals, faults = state.totals[0], 0
    for route in range(len(ledger.current)):
        faults |= ledger.current[route].faults
    step = min(1.0, climate.penalty_rate * iterations)
    for fault in range(FAULTS):
        penalty = ledger.penalties[fault] * ledger.units[fault]
        if totals.overloaded <= totals.tolerated:
            penalty *= math.exp(step * (rules.feasible - 1))
        elif faults >> fault & 1:
            penalty *= math.exp(step * rules.feasible)
        penalty = min(max(penalty, climate.lowest_penalty), HIGHEST_PENALTY)
        ledger.penalties[fault] = penalty / ledger.units[fault]


@inlined
def _reprice_faulty(problem: Problem, limits: Limits, state: State, ledger: Ledger) -> None:
    for route in range(len(ledger.current)):
        if ledger.current[route].faults:
            reprice(problem, limits, state.trial, ledger, route)
            ledger.current[route] = ledger.trial[route]
