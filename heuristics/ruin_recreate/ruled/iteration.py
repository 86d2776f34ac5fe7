"""The compiled main loop under rules: ruin, move whole routes, recreate, and accept or undo."""

import math

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...random_stream import uniform
from ..problem import SisrProblem
from ..ruin import ruin
from ..settings import SisrParams
from ..state import SisrState, add, clear, copy_route, keep_route, save_best
from .evaluation import give_vehicle, update_route, update_value
from .insertion import recreate
from .optional_stops import draw_centre, list_skipped, prizes_lost, skip_touched
from .resources import Resources
from .route_data import LAST_BIT, RouteData, assign, copy_totals
from .route_moves import MoveRates, apply_route_moves
from .segments import invalidate

ITERATIONS_PER_PENALTY = 16
HIGHEST_PENALTY = 2.0**72
"""For a typical violation. At this penalty, any violation costs more than any plan."""


@compiled
def iterate(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    params: SisrParams,
    moves: MoveRates,
    temperature: float,
    iterations: int,
) -> None:
    """Run iterations at one temperature. An infinite one only inserts ``state.removed``."""
    totals, block = state.totals[0], max(ITERATIONS_PER_PENALTY, len(data.trial) // 8)
    for iteration in range(iterations):
        threshold = math.inf
        if temperature < math.inf:
            if iteration % block == 0:
                _adapt_penalties(resources, state, data, params, min(block, iterations - iteration))
            threshold = -temperature * math.log(1 - uniform(state.stream))
            centre = draw_centre(problem, resources, state)
            gaps = ruin(problem, state, params, centre, False)
            if resources.has_optional:
                list_skipped(problem, state, centre)
            apply_route_moves(problem, resources, state, data, params.cross, moves, gaps)
        if recreate(problem, resources, state, data, params, threshold):
            _accept(resources, state, data)
            if totals.overloaded == 0 and totals.length < totals.best_length:
                for index in range(state.unsaved.size[0]):
                    route = state.unsaved.members[index]
                    data.best[route] = data.current[route]
                save_best(state)
        else:
            _undo(resources, state, data)
        clear(state.touched)


@compiled
def evaluate_types(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    kinds: Ints,
    values: Floats,
) -> None:
    """Give the first routes of a new state these types, and note their values."""
    for route in range(len(kinds)):
        add(state.touched, np.uint32(route))
        give_vehicle(problem, resources, state.trial, data, route, kinds[route])
        update_route(resources, state.trial, data, route)
        values[route] = data.trial[route].value


@inlined
def _accept(resources: Resources, state: SisrState, data: RouteData) -> None:
    totals = state.totals[0]
    if resources.has_optional:
        totals.length += prizes_lost(resources, state, data)
        skip_touched(state)
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        new, old = data.trial[route], data.current[route]
        totals.length += new.cost - old.cost
        totals.overloaded += int(new.violations > 0) - int(old.violations > 0)
        totals.routes += int(state.trial.sizes[route] > 0) - int(state.current.sizes[route] > 0)
        data.current[route] = new
        copy_totals(data.trial_totals, route, data.current_totals, route)
        keep_route(state, route)


@inlined
def _undo(resources: Resources, state: SisrState, data: RouteData) -> None:
    for index in range(state.touched.size[0]):
        route = np.int64(state.touched.members[index])
        copy_route(state.current, state.trial, np.uint32(route))
        assign(data, route, data.current[route].kind)
        data.trial[route] = data.current[route]
        copy_totals(data.current_totals, route, data.trial_totals, route)
        invalidate(resources, data, route)


@inlined
def _adapt_penalties(
    resources: Resources, state: SisrState, data: RouteData, params: SisrParams, iterations: int
) -> None:
    """Lower all penalties while the plan is feasible, and else raise those of its violations."""
    totals, violations = state.totals[0], 0
    for route in range(len(data.current)):
        violations |= data.current[route].violations
    step = min(1.0, params.penalty_rate * iterations)
    for constraint in range(len(data.penalties)):
        penalty = data.penalties[constraint] * data.units[constraint]
        if totals.overloaded <= totals.tolerated:
            penalty *= math.exp(step * (params.feasible - 1))
        elif violations >> min(constraint, LAST_BIT) & 1:
            penalty *= math.exp(step * params.feasible)
        penalty = min(max(penalty, params.lowest_penalty), HIGHEST_PENALTY)
        data.penalties[constraint] = penalty / data.units[constraint]
    for route in range(len(data.current)):
        if data.current[route].violations:
            update_value(resources, state.trial, data, route)
            data.current[route] = data.trial[route]
