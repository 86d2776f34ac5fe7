"""A basis with its inverse held in full, and the steps that both simplex methods share.

Row k has a variable of its own, number k, which equals the row's activity. The LP's columns follow.
So the constraints are [-I A] x = 0, and every variable has just a lower and an upper bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import approximate, compiled, inlined

BASIC, AT_LOWER, AT_UPPER = 0, 1, -1
PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-7
SMALLEST_PIVOT = 1e-6
ROUND_OFF = 1e-11
ONE = np.uint64(1)


class Columns(NamedTuple):
    """A sparse matrix by columns."""

    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    values: NDArray[np.float32]


class Basis(NamedTuple):
    lower: Floats
    upper: Floats
    side: NDArray[np.int8]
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
def fill_columns(table: NDArray[np.int16], columns: Columns) -> None:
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
def times_column(vector: Floats, columns: Columns, variable: int) -> float:
    """Two sums run side by side, so that neither waits for its last addition."""
    rows, values, even, odd = columns.rows, columns.values, 0.0, 0.0
    entry, end = np.uint64(columns.starts[variable]), np.uint64(columns.starts[variable + 1])
    while entry + ONE < end:
        even += vector[rows[entry]] * values[entry]
        odd += vector[rows[entry + ONE]] * values[entry + ONE]
        entry += ONE + ONE
    return even + odd + (vector[rows[entry]] * values[entry] if entry < end else 0.0)


@inlined
def solve_column(columns: Columns, basis: Basis, variable: int) -> None:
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
def exchange(basis: Basis, position: int, entering: int, step: float, side: int) -> None:
    """Move the entering variable by ``step``, into the place of one that goes to a side."""
    for other in range(len(basis.basic)):
        basis.values[basis.basic[other]] -= step * basis.work[COLUMN, other]
    basis.values[entering] += step
    leaving = basis.basic[position]
    basis.values[leaving] = basis.lower[leaving] if side == AT_LOWER else basis.upper[leaving]
    basis.side[leaving] = side
    basis.side[entering], basis.basic[position] = BASIC, entering


@inlined
def noise(variable: int) -> float:
    """Return a number from 1 to 2 that looks random. Shifts by such amounts break ties."""
    return 1 + (variable * 2654435761 >> 7 & 1023) / 1024


@compiled
def invert(columns: Columns, basis: Basis, wanted: Ints) -> None:
    """Start from the rows' own variables and pivot the wanted ones in, as far as they fit."""
    rows = len(basis.basic)
    for row in range(rows):
        clear(basis.inverse[row])
        basis.inverse[row, row], basis.basic[row] = -1, row
    for variable in wanted:
        solve_column(columns, basis, variable)
        position, largest = -1, 1e-5
        for other in range(rows):
            size = abs(basis.work[COLUMN, other])
            if size > largest and basis.side[basis.basic[other]] != BASIC:
                position, largest = other, size
        if position < 0:
            basis.side[variable] = AT_LOWER
            continue
        read_row(basis, position)
        for row in range(rows):
            update_inverse_line(basis, row, position)
        basis.basic[position] = variable
    for position in range(rows):
        basis.side[basis.basic[position]] = BASIC


@inlined
def refresh_duals(columns: Columns, basis: Basis, costs: Floats) -> float:
    """Work out the reduced costs afresh, and return by how much a first attempt was off.

    That of row k's own variable is the row's dual.
    """
    duals, misfit, error = basis.work[ROW], basis.work[COLUMN], 0.0
    clear(duals)
    for _ in range(2):
        error = 0.0
        for position, variable in enumerate(basis.basic):
            misfit[position] = costs[variable] - times_column(duals, columns, variable)
            error = max(error, abs(misfit[position]))
        for row in range(len(duals)):
            if basis.side[row] != BASIC:
                duals[row] += dot(basis.inverse[row], misfit)
    for variable in range(len(costs)):
        basis.reduced_costs[variable] = 0
        if basis.side[variable] != BASIC:
            basis.reduced_costs[variable] = costs[variable] - times_column(duals, columns, variable)
    return error


@inlined
def refresh_values(columns: Columns, basis: Basis) -> float:
    """Work out the values afresh, and return by how much a first attempt was off."""
    misfit, change, error = basis.work[ROW], basis.work[COLUMN], 0.0
    for variable, side in enumerate(basis.side):
        bound = basis.lower[variable] if side == AT_LOWER else basis.upper[variable]
        basis.values[variable] = 0.0 if side == BASIC else bound
    for _ in range(2):
        clear(misfit)
        clear(change)
        for variable, value in enumerate(basis.values):
            if value != 0:
                for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                    misfit[columns.rows[entry]] += value * columns.values[entry]
        error = 0.0
        for row in range(len(misfit)):
            error = max(error, abs(misfit[row]))
            if misfit[row] != 0:
                add_multiple(change, misfit[row], basis.inverse[row])
        for position, variable in enumerate(basis.basic):
            basis.values[variable] -= change[position]
    return error


@compiled
def refresh(columns: Columns, basis: Basis, costs: Floats) -> tuple[float, float, bool, bool]:
    """Return the drift, the objective, and whether values and duals are each feasible.

    If neither is, variables go to their other bound where that mends all the duals.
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
                basis.side[variable] = -basis.side[variable]
    return error, dot(costs, basis.values), feasible, not wrong


@inlined
def _is_worth_entering(basis: Basis, variable: int) -> bool:
    slope = basis.side[variable] * basis.reduced_costs[variable]
    return slope < -DUAL_TOLERANCE and basis.lower[variable] < basis.upper[variable]
