"""The compiled part of the simplex method: a basis with a dense inverse, and the pivots on it.

Row k has a logical variable, number k, which equals the row's activity. The LP's columns follow.
So the constraints are [-I A] x = 0, and every variable has just a lower and an upper bound.

The dual method serves an LP that has gained rows, and the primal one that has gained columns. Both
price by steepest edge (Forrest and Goldfarb 1992), and use the ratio test of Harris (1973).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import approximate, compiled, inlined

BASIC, AT_LOWER, AT_UPPER = 0, 1, -1
PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-7
MIN_PIVOT = 1e-6
ROUND_OFF = 1e-11
ONE = np.uint64(1)
FEASIBLE, GAIN_LIMIT, UNBOUNDED, PIVOT_LIMIT = range(4)


class SparseColumns(NamedTuple):
    """A sparse matrix by columns."""

    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    values: NDArray[np.float32]


class Basis(NamedTuple):
    lower: Floats
    upper: Floats
    status: NDArray[np.int8]
    values: Floats
    reduced_costs: Floats
    basic: Ints
    """The variable in each position."""
    inverse: Floats
    """Transposed: by row of the LP, then by position."""
    work: Floats
    """Scratch vectors as long as the basis, named below."""


COLUMN, ROW, PRODUCT, WEIGHTS = range(4)


@compiled
def fill_columns(table: NDArray[np.int16], columns: SparseColumns) -> None:
    """Append a table's lines as columns. ``starts`` begins at the first of them."""
    count = columns.starts[0]
    for line in range(len(table)):
        for row in range(table.shape[1]):
            columns.rows[count], columns.values[count] = row, table[line, row]
            count += np.uint32(table[line, row] != 0)
        columns.starts[line + 1] = count


@approximate
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@approximate
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for index in range(len(target)):
        target[index] += factor * source[index]


@inlined
def clear(vector: Floats) -> None:
    for index in range(len(vector)):
        vector[index] = 0


@inlined
def times_column(vector: Floats, columns: SparseColumns, variable: int) -> float:
    """Two sums run side by side, so that neither waits for its last addition."""
    rows, values, even, odd = columns.rows, columns.values, 0.0, 0.0
    entry, end = np.uint64(columns.starts[variable]), np.uint64(columns.starts[variable + 1])
    while entry + ONE < end:
        even += vector[rows[entry]] * values[entry]
        odd += vector[rows[entry + ONE]] * values[entry + ONE]
        entry += ONE + ONE
    return even + odd + (vector[rows[entry]] * values[entry] if entry < end else 0.0)


@inlined
def ftran(columns: SparseColumns, basis: Basis, variable: int) -> None:
    """Leave B⁻¹ times the variable's column in ``work[COLUMN]``."""
    clear(basis.work[COLUMN])
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        add_multiple(basis.work[COLUMN], columns.values[entry], basis.inverse[columns.rows[entry]])


@inlined
def read_row(basis: Basis, position: int) -> None:
    """Leave a row of B⁻¹ in ``work[ROW]``."""
    for row in range(len(basis.basic)):
        value = basis.inverse[row, position]
        basis.work[ROW, row] = value if abs(value) > ROUND_OFF else 0.0


@inlined
def update_inverse_line(basis: Basis, row: int, position: int) -> None:
    """One line of a pivot on ``work[COLUMN]`` and ``work[ROW]``."""
    factor = basis.work[ROW, row] / basis.work[COLUMN, position]
    if factor != 0:
        add_multiple(basis.inverse[row], -factor, basis.work[COLUMN])
    basis.inverse[row, position] = factor


@inlined
def exchange(basis: Basis, position: int, entering: int, step: float, status: int) -> None:
    """Move the entering variable by ``step``, into the place of one that goes to a bound."""
    for other in range(len(basis.basic)):
        basis.values[basis.basic[other]] -= step * basis.work[COLUMN, other]
    basis.values[entering] += step
    leaving = basis.basic[position]
    basis.values[leaving] = basis.lower[leaving] if status == AT_LOWER else basis.upper[leaving]
    basis.status[leaving] = status
    basis.status[entering], basis.basic[position] = BASIC, entering


@inlined
def tie_breaker(variable: int) -> float:
    """Return a number from 1 to 2 that looks random. Perturbations are multiples of it."""
    return 1 + (variable * 2654435761 >> 7 & 1023) / 1024


@compiled
def invert(columns: SparseColumns, basis: Basis, wanted: Ints) -> None:
    """Start from the logical variables and pivot the wanted ones in, as far as they fit."""
    rows = len(basis.basic)
    for row in range(rows):
        clear(basis.inverse[row])
        basis.inverse[row, row], basis.basic[row] = -1, row
    for variable in wanted:
        ftran(columns, basis, variable)
        position, largest = -1, 1e-5
        for other in range(rows):
            size = abs(basis.work[COLUMN, other])
            if size > largest and basis.status[basis.basic[other]] != BASIC:
                position, largest = other, size
        if position < 0:
            basis.status[variable] = AT_LOWER
            continue
        read_row(basis, position)
        for row in range(rows):
            update_inverse_line(basis, row, position)
        basis.basic[position] = variable
    for position in range(rows):
        basis.status[basis.basic[position]] = BASIC


@inlined
def refresh_duals(columns: SparseColumns, basis: Basis, costs: Floats) -> float:
    """Work out the reduced costs afresh, and return by how much a first attempt was off.

    That of row k's logical variable is the row's dual.
    """
    duals, residual, error = basis.work[ROW], basis.work[COLUMN], 0.0
    clear(duals)
    for _ in range(2):
        error = 0.0
        for position, variable in enumerate(basis.basic):
            residual[position] = costs[variable] - times_column(duals, columns, variable)
            error = max(error, abs(residual[position]))
        for row in range(len(duals)):
            if basis.status[row] != BASIC:
                duals[row] += dot(basis.inverse[row], residual)
    for variable in range(len(costs)):
        basis.reduced_costs[variable] = 0
        if basis.status[variable] != BASIC:
            basis.reduced_costs[variable] = costs[variable] - times_column(duals, columns, variable)
    return error


@inlined
def refresh_values(columns: SparseColumns, basis: Basis) -> float:
    """Work out the values afresh, and return by how much a first attempt was off."""
    residual, change, error = basis.work[ROW], basis.work[COLUMN], 0.0
    for variable, status in enumerate(basis.status):
        bound = basis.lower[variable] if status == AT_LOWER else basis.upper[variable]
        basis.values[variable] = 0.0 if status == BASIC else bound
    for _ in range(2):
        clear(residual)
        clear(change)
        for variable, value in enumerate(basis.values):
            if value != 0:
                for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                    residual[columns.rows[entry]] += value * columns.values[entry]
        error = 0.0
        for row in range(len(residual)):
            error = max(error, abs(residual[row]))
            if residual[row] != 0:
                add_multiple(change, residual[row], basis.inverse[row])
        for position, variable in enumerate(basis.basic):
            basis.values[variable] -= change[position]
    return error


@compiled
def refresh(columns: SparseColumns, basis: Basis, costs: Floats) -> tuple[float, float, bool, bool]:
    """Return the residual error, the objective, and whether values and duals are each feasible.

    If neither is, variables go to their other bound where that makes the basis dual feasible.
    """
    error = refresh_duals(columns, basis, costs) / 1e3
    wrong, boxed, feasible = False, True, True
    for variable in range(len(costs)):
        if _is_worth_entering(basis, variable):
            wrong, boxed = True, boxed and basis.upper[variable] < np.inf
    for _ in range(2):
        error, feasible = max(error, refresh_values(columns, basis)), True
        for variable in basis.basic:
            value = basis.values[variable]
            excess = max(basis.lower[variable] - value, value - basis.upper[variable])
            feasible &= excess <= PRIMAL_TOLERANCE
        if feasible or not (wrong and boxed):
            break
        wrong = False
        for variable in range(len(costs)):
            if _is_worth_entering(basis, variable):
                basis.status[variable] = -basis.status[variable]
    return error, dot(costs, basis.values), feasible, not wrong


@inlined
def _is_worth_entering(basis: Basis, variable: int) -> bool:
    slope = basis.status[variable] * basis.reduced_costs[variable]
    return slope < -DUAL_TOLERANCE and basis.lower[variable] < basis.upper[variable]


class PivotOptions(NamedTuple):
    candidates: Ints
    """The variables that may enter."""
    entries: Floats
    """Scratch, by candidate."""
    max_pivots: int
    perturbation: float
    """How far to move costs or values, so that no two tie."""


@compiled
def dual_simplex(
    columns: SparseColumns, basis: Basis, options: PivotOptions, max_gain: float
) -> tuple[int, float, int]:
    """Pivot until the values are feasible, or the objective has gained ``max_gain``.

    A reduced cost of the wrong sign is taken as zero. Returns the outcome, the gain and the pivots.
    After `UNBOUNDED`, ``work[ROW]`` is a direction in which the duals gain one per unit.
    """
    reduced_costs, gain = basis.reduced_costs, 0.0
    for variable in options.candidates:
        status = basis.status[variable]
        room = max(0.0, status * reduced_costs[variable]) + options.perturbation * tie_breaker(
            variable
        )
        reduced_costs[variable] = status * room
    _steepest_edge_weights(basis)
    for pivots in range(options.max_pivots):
        position, excess = _dual_leaving(basis)
        if position < 0:
            return FEASIBLE, gain, pivots
        if gain >= max_gain:
            return GAIN_LIMIT, gain, pivots
        read_row(basis, position)
        place = _dual_entering(columns, basis, options, 1.0 if excess > 0 else -1.0)
        if place < 0:
            for row in range(len(basis.basic)):
                basis.work[ROW, row] /= excess
            return UNBOUNDED, gain, pivots
        entering = options.candidates[place]
        step = reduced_costs[entering] / options.entries[place]
        step = step if step * excess > 0 else 0.0
        for other, variable in enumerate(options.candidates):
            reduced_costs[variable] -= step * options.entries[other]
        reduced_costs[entering], reduced_costs[basis.basic[position]] = 0, -step
        gain += step * excess
        ftran(columns, basis, entering)
        _dual_pivot(basis, position)
        status = AT_UPPER if excess > 0 else AT_LOWER
        exchange(basis, position, entering, excess / basis.work[COLUMN, position], status)
    return PIVOT_LIMIT, gain, options.max_pivots


@approximate
def _steepest_edge_weights(basis: Basis) -> None:
    weights = basis.work[WEIGHTS]
    clear(weights)
    for row in range(len(weights)):
        line = basis.inverse[row]
        for position in range(len(weights)):
            weights[position] += line[position] * line[position]


@inlined
def _dual_leaving(basis: Basis) -> tuple[int, float]:
    """Return the position that has the largest infeasibility² / weight, and that infeasibility."""
    best, best_excess, best_score = -1, 0.0, 0.0
    for position, variable in enumerate(basis.basic):
        value = basis.values[variable]
        excess = value - min(max(value, basis.lower[variable]), basis.upper[variable])
        weight = basis.work[WEIGHTS, position]
        if abs(excess) > PRIMAL_TOLERANCE and excess * excess > best_score * weight:
            best, best_excess, best_score = position, excess, excess * excess / weight
    return best, best_excess


@inlined
def _dual_entering(
    columns: SparseColumns, basis: Basis, options: PivotOptions, direction: float
) -> int:
    """Harris's test: of the candidates with nearly the least ratio, take the largest pivot."""
    longest = np.inf
    for place, variable in enumerate(options.candidates):
        status, entry = basis.status[variable], 0.0
        if status != BASIC:
            entry = times_column(basis.work[ROW], columns, variable)
        options.entries[place], rate = entry, direction * status * entry
        room = max(0.0, status * basis.reduced_costs[variable]) + DUAL_TOLERANCE / 2
        if (rate > MIN_PIVOT) & (room < longest * rate):
            longest = room / rate
    best, best_rate = -1, MIN_PIVOT
    for place, variable in enumerate(options.candidates):
        status = basis.status[variable]
        rate = direction * status * options.entries[place]
        if (rate > best_rate) & (status * basis.reduced_costs[variable] <= longest * rate):
            best, best_rate = place, rate
    return best


@inlined
def _dual_pivot(basis: Basis, position: int) -> None:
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


@compiled
def primal_simplex(
    columns: SparseColumns, basis: Basis, options: PivotOptions, edge_norms: Floats
) -> int:
    """Pivot until no candidate is worth entering, and return the number of pivots.

    ``edge_norms`` holds the squared length of each variable's edge, or 0 until that is needed.
    """
    for variable in basis.basic:
        lower, upper = basis.lower[variable], basis.upper[variable]
        margin = options.perturbation * tie_breaker(variable) if lower < upper else 0.0
        basis.values[variable] = min(max(basis.values[variable], lower + margin), upper - margin)
    for pivots in range(options.max_pivots):
        entering = _primal_entering(columns, basis, options, edge_norms)
        if entering < 0:
            return pivots
        ftran(columns, basis, entering)
        direction = basis.status[entering]
        position, step = _primal_leaving(basis, direction)
        span = basis.upper[entering] - basis.lower[entering]
        if span <= step:
            if span == np.inf:
                return pivots
            for other, variable in enumerate(basis.basic):
                basis.values[variable] -= direction * span * basis.work[COLUMN, other]
            basis.values[entering] += direction * span
            basis.status[entering] = -direction
            continue
        _primal_pivot(columns, basis, options, edge_norms, position, entering)
        status = AT_LOWER if direction * basis.work[COLUMN, position] > 0 else AT_UPPER
        exchange(basis, position, entering, direction * step, status)
    return options.max_pivots


@inlined
def _primal_entering(
    columns: SparseColumns, basis: Basis, options: PivotOptions, edge_norms: Floats
) -> int:
    best, best_score = -1, 0.0
    for variable in options.candidates:
        slope = basis.status[variable] * basis.reduced_costs[variable]
        if slope < -DUAL_TOLERANCE:
            if edge_norms[variable] == 0:
                ftran(columns, basis, variable)
                edge_norms[variable] = 1 + dot(basis.work[COLUMN], basis.work[COLUMN])
            if slope * slope > best_score * edge_norms[variable]:
                best, best_score = variable, slope * slope / edge_norms[variable]
    return best


@inlined
def _primal_leaving(basis: Basis, direction: int) -> tuple[int, float]:
    """Harris's test: of the basic variables with nearly the least ratio, take the largest pivot."""
    longest, rooms = np.inf, basis.work[PRODUCT]
    for position, variable in enumerate(basis.basic):
        rate, value = direction * basis.work[COLUMN, position], basis.values[variable]
        room = value - basis.lower[variable] if rate > 0 else basis.upper[variable] - value
        rooms[position] = max(0.0, room)
        if abs(rate) > MIN_PIVOT:
            longest = min(longest, (rooms[position] + PRIMAL_TOLERANCE / 2) / abs(rate))
    best, best_rate = -1, MIN_PIVOT
    for position in range(len(rooms)):
        rate = abs(basis.work[COLUMN, position])
        if rate > best_rate and rooms[position] <= longest * rate:
            best, best_rate = position, rate
    return best, (rooms[best] / best_rate if best >= 0 else np.inf)


@inlined
def _primal_pivot(
    columns: SparseColumns,
    basis: Basis,
    options: PivotOptions,
    edge_norms: Floats,
    position: int,
    entering: int,
) -> None:
    """Update the inverse, the reduced costs and the lengths of the edges."""
    column, product = basis.work[COLUMN], basis.work[PRODUCT]
    read_row(basis, position)
    for other, variable in enumerate(basis.basic):
        if variable < len(column):  # A slack row's line of the inverse has a single entry.
            product[variable] = -column[other]
    for row in range(len(column)):
        if basis.status[row] != BASIC:
            product[row] = dot(basis.inverse[row], column)
        update_inverse_line(basis, row, position)
    slope, length = basis.reduced_costs[entering], 1 + dot(column, column)
    for variable in options.candidates:
        if basis.status[variable] != BASIC:
            ratio = times_column(basis.work[ROW], columns, variable) / column[position]
            basis.reduced_costs[variable] -= ratio * slope
            if edge_norms[variable] != 0 and ratio != 0:
                change = ratio * (ratio * length - 2 * times_column(product, columns, variable))
                edge_norms[variable] = max(edge_norms[variable] + change, 1 + ratio * ratio)
    leaving = basis.basic[position]
    basis.reduced_costs[entering], basis.reduced_costs[leaving] = 0, -slope / column[position]
    edge_norms[leaving] = length / (column[position] * column[position])
