"""The dual simplex method, for an LP that has gained rows or lost room.

References
----------
Forrest and Goldfarb (1992), Steepest-edge simplex algorithms for linear programming.
Harris (1973), Pivot selection methods of the Devex LP code.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import approximate, compiled, inlined
from .basis import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    COLUMN,
    DUAL_TOLERANCE,
    PRIMAL_TOLERANCE,
    PRODUCT,
    ROW,
    SMALLEST_PIVOT,
    WEIGHTS,
    Basis,
    Columns,
    add_multiple,
    clear,
    dot,
    exchange,
    noise,
    read_row,
    solve_column,
    times_column,
    update_inverse_line,
)

FEASIBLE, ENOUGH, UNBOUNDED, TIRED = range(4)


class Task(NamedTuple):
    candidates: Ints
    """The variables that may enter."""
    entries: Floats
    """Scratch, by candidate."""
    most_pivots: int
    shift: float
    """How far to move costs or values, so that no two tie."""


@compiled
def dual_simplex(
    columns: Columns, basis: Basis, task: Task, enough: float
) -> tuple[int, float, int]:
    """Pivot until the values are feasible, or the objective has gained enough.

    A reduced cost of the wrong sign is taken as zero. Returns the outcome, the gain and the pivots.
    After `UNBOUNDED`, ``work[ROW]`` is a direction in which the duals gain one per unit.
    """
    reduced_costs, gain = basis.reduced_costs, 0.0
    for variable in task.candidates:
        side = basis.side[variable]
        room = max(0.0, side * reduced_costs[variable]) + task.shift * noise(variable)
        reduced_costs[variable] = side * room
    _weigh_rows(basis)
    for pivots in range(task.most_pivots):
        position, excess = _leaving(basis)
        if position < 0:
            return FEASIBLE, gain, pivots
        if gain >= enough:
            return ENOUGH, gain, pivots
        read_row(basis, position)
        place = _entering(columns, basis, task, 1.0 if excess > 0 else -1.0)
        if place < 0:
            for row in range(len(basis.basic)):
                basis.work[ROW, row] /= excess
            return UNBOUNDED, gain, pivots
        entering = task.candidates[place]
        step = reduced_costs[entering] / task.entries[place]
        step = step if step * excess > 0 else 0.0
        for other, variable in enumerate(task.candidates):
            reduced_costs[variable] -= step * task.entries[other]
        reduced_costs[entering], reduced_costs[basis.basic[position]] = 0, -step
        gain += step * excess
        solve_column(columns, basis, entering)
        _pivot(basis, position)
        side = AT_UPPER if excess > 0 else AT_LOWER
        exchange(basis, position, entering, excess / basis.work[COLUMN, position], side)
    return TIRED, gain, task.most_pivots


@compiled
def try_rows(
    columns: Columns,
    start: Basis,
    basis: Basis,
    task: Task,
    lower: Floats,
    enough: float,
    gains: Floats,
) -> int:
    """Give each of the last rows its lower bound in turn, from ``start``. Return the pivots."""
    total, first = 0, len(start.basic) - len(lower)
    for index in range(len(lower)):
        _copy(start.lower, basis.lower)
        _copy(start.side, basis.side)
        _copy(start.values, basis.values)
        _copy(start.reduced_costs, basis.reduced_costs)
        _copy(start.basic, basis.basic)
        for row in range(len(start.basic)):
            _copy(start.inverse[row], basis.inverse[row])
        basis.lower[first + index] = lower[index]
        ending, gain, pivots = dual_simplex(columns, basis, task, enough)
        gains[index], total = enough if ending == UNBOUNDED else min(gain, enough), total + pivots
    return total


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@approximate
def _weigh_rows(basis: Basis) -> None:
    weights = basis.work[WEIGHTS]
    clear(weights)
    for row in range(len(weights)):
        line = basis.inverse[row]
        for position in range(len(weights)):
            weights[position] += line[position] * line[position]


@inlined
def _leaving(basis: Basis) -> tuple[int, float]:
    """Return the position that is most steeply outside its bounds, and by how much."""
    best, best_excess, best_score = -1, 0.0, 0.0
    for position, variable in enumerate(basis.basic):
        value = basis.values[variable]
        excess = value - min(max(value, basis.lower[variable]), basis.upper[variable])
        weight = basis.work[WEIGHTS, position]
        if abs(excess) > PRIMAL_TOLERANCE and excess * excess > best_score * weight:
            best, best_excess, best_score = position, excess, excess * excess / weight
    return best, best_excess


@inlined
def _entering(columns: Columns, basis: Basis, task: Task, direction: float) -> int:
    """Of the candidates whose reduced cost reaches zero about first, take the largest pivot."""
    longest = np.inf
    for place, variable in enumerate(task.candidates):
        side, entry = basis.side[variable], 0.0
        if side != BASIC:
            entry = times_column(basis.work[ROW], columns, variable)
        task.entries[place], rate = entry, direction * side * entry
        room = max(0.0, side * basis.reduced_costs[variable]) + DUAL_TOLERANCE / 2
        if (rate > SMALLEST_PIVOT) & (room < longest * rate):
            longest = room / rate
    best, best_rate = -1, SMALLEST_PIVOT
    for place, variable in enumerate(task.candidates):
        side = basis.side[variable]
        rate = direction * side * task.entries[place]
        if (rate > best_rate) & (side * basis.reduced_costs[variable] <= longest * rate):
            best, best_rate = place, rate
    return best


@inlined
def _pivot(basis: Basis, position: int) -> None:
    """Update the inverse, and with it the squared lengths of its rows."""
    row, column, product = basis.work[ROW], basis.work[COLUMN], basis.work[PRODUCT]
    clear(product)
    for line in range(len(row)):
        if row[line] != 0:
            add_multiple(product, row[line], basis.inverse[line])
        update_inverse_line(basis, line, position)
    weights, weight = basis.work[WEIGHTS], dot(row, row)
    for other in range(len(row)):
        ratio = column[other] / column[position]
        weights[other] = max(1e-4, weights[other] + ratio * (ratio * weight - 2 * product[other]))
    weights[position] = weight / (column[position] * column[position])
