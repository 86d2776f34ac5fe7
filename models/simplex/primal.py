"""The primal simplex method with steepest edges, for an LP that has gained columns."""

import numpy as np

from ...core.arrays import Floats
from ...core.plumbing.compiled import compiled, inlined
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
    Basis,
    Columns,
    dot,
    exchange,
    noise,
    read_row,
    solve_column,
    times_column,
    update_inverse_line,
)
from .dual import Task


@compiled
def primal_simplex(columns: Columns, basis: Basis, task: Task, lengths: Floats) -> int:
    """Pivot until no candidate is worth entering, and return the number of pivots.

    ``lengths`` holds the squared length of each variable's edge, or 0 until that is needed.
    """
    for variable in basis.basic:
        lower, upper = basis.lower[variable], basis.upper[variable]
        margin = task.shift * noise(variable) if lower < upper else 0.0
        basis.values[variable] = min(max(basis.values[variable], lower + margin), upper - margin)
    for pivots in range(task.most_pivots):
        entering = _entering(columns, basis, task, lengths)
        if entering < 0:
            return pivots
        solve_column(columns, basis, entering)
        direction = basis.side[entering]
        position, step = _leaving(basis, direction)
        span = basis.upper[entering] - basis.lower[entering]
        if span <= step:
            if span == np.inf:
                return pivots
            for other, variable in enumerate(basis.basic):
                basis.values[variable] -= direction * span * basis.work[COLUMN, other]
            basis.values[entering] += direction * span
            basis.side[entering] = -direction
            continue
        _pivot(columns, basis, task, lengths, position, entering)
        side = AT_LOWER if direction * basis.work[COLUMN, position] > 0 else AT_UPPER
        exchange(basis, position, entering, direction * step, side)
    return task.most_pivots


@inlined
def _entering(columns: Columns, basis: Basis, task: Task, lengths: Floats) -> int:
    best, best_score = -1, 0.0
    for variable in task.candidates:
        slope = basis.side[variable] * basis.reduced_costs[variable]
        if slope < -DUAL_TOLERANCE:
            if lengths[variable] == 0:
                solve_column(columns, basis, variable)
                lengths[variable] = 1 + dot(basis.work[COLUMN], basis.work[COLUMN])
            if slope * slope > best_score * lengths[variable]:
                best, best_score = variable, slope * slope / lengths[variable]
    return best


@inlined
def _leaving(basis: Basis, direction: int) -> tuple[int, float]:
    """Of the basic variables that reach a bound about first, take the largest pivot."""
    longest, rooms = np.inf, basis.work[PRODUCT]
    for position, variable in enumerate(basis.basic):
        rate, value = direction * basis.work[COLUMN, position], basis.values[variable]
        room = value - basis.lower[variable] if rate > 0 else basis.upper[variable] - value
        rooms[position] = max(0.0, room)
        if abs(rate) > SMALLEST_PIVOT:
            longest = min(longest, (rooms[position] + PRIMAL_TOLERANCE / 2) / abs(rate))
    best, best_rate = -1, SMALLEST_PIVOT
    for position in range(len(rooms)):
        rate = abs(basis.work[COLUMN, position])
        if rate > best_rate and rooms[position] <= longest * rate:
            best, best_rate = position, rate
    return best, (rooms[best] / best_rate if best >= 0 else np.inf)


@inlined
def _pivot(
    columns: Columns, basis: Basis, task: Task, lengths: Floats, position: int, entering: int
) -> None:
    """Update the inverse, the reduced costs and the lengths of the edges."""
    column, product = basis.work[COLUMN], basis.work[PRODUCT]
    read_row(basis, position)
    for other, variable in enumerate(basis.basic):
        if variable < len(column):  # A slack row's line of the inverse has a single entry.
            product[variable] = -column[other]
    for row in range(len(column)):
        if basis.side[row] != BASIC:
            product[row] = dot(basis.inverse[row], column)
        update_inverse_line(basis, row, position)
    slope, length = basis.reduced_costs[entering], 1 + dot(column, column)
    for variable in task.candidates:
        if basis.side[variable] != BASIC:
            ratio = times_column(basis.work[ROW], columns, variable) / column[position]
            basis.reduced_costs[variable] -= ratio * slope
            if lengths[variable] != 0 and ratio != 0:
                change = ratio * (ratio * length - 2 * times_column(product, columns, variable))
                lengths[variable] = max(lengths[variable] + change, 1 + ratio * ratio)
    leaving = basis.basic[position]
    basis.reduced_costs[entering], basis.reduced_costs[leaving] = 0, -slope / column[position]
    lengths[leaving] = length / (column[position] * column[position])
