"""A row's coefficients, from one small code for each node.

Bit 0 of a node's code says whether it is in the row's set, or a comb's handle. The other bits
give the number of its tooth, from 1. So an arc's coefficient follows from the codes of its ends.
A `PathCut` has zeros there, and a code of its own.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..proofs import BranchingRow, CapacityCut, CombCut, PathCut
from ..separation.paths import FIRST_SET, ONE_WAY, OUTSIDE, WHOLE

RowCodes = NDArray[np.int8]
"""By row, then by node."""


class ArcFlow(NamedTuple):
    """The columns that an LP's solution uses."""

    tails: Ints
    heads: Ints
    weights: Floats


ArcRow = CapacityCut | CombCut | PathCut | BranchingRow


def codes_of(rows: Sequence[ArcRow], size: int) -> RowCodes:
    codes = np.zeros((len(rows), size), np.int8)
    for index, row in enumerate(rows):
        if not isinstance(row, PathCut):
            codes[index] = _comb_codes(row) if isinstance(row, CombCut) else row.members
    return codes


def paths_among(rows: Sequence[ArcRow | None]) -> tuple[list[int], NDArray[np.int16]]:
    """Return the indices of the path cuts, and their codes."""
    paths = {index: row.code for index, row in enumerate(rows) if isinstance(row, PathCut)}
    return list(paths), np.array(list(paths.values()), np.int16)


@lru_cache(4096)
def _comb_codes(comb: CombCut) -> Ints:
    return comb.handle + 2 * np.arange(1, len(comb.teeth) + 1) @ np.array(comb.teeth)


def coefficients(
    codes: RowCodes, tails: Ints, heads: Ints, rows: Sequence[ArcRow] = ()
) -> NDArray[np.int16]:
    """Return how many of each row's sets each arc crosses, by arc and row. Paths need ``rows``."""
    table = np.empty((len(tails), len(codes)), np.int16)
    _fill(np.ascontiguousarray(codes.T), tails, heads, table)
    indices, paths = paths_among(rows)
    if indices:
        table[:, indices] = path_coefficients(paths, tails, heads)
    return table


def path_coefficients(codes: NDArray[np.int16], tails: Ints, heads: Ints) -> NDArray[np.int16]:
    table = np.empty((len(tails), len(codes)), np.int16)
    _fill_paths(np.ascontiguousarray(codes.T), tails, heads, table)
    return table


def activities(codes: RowCodes, flow: ArcFlow, rows: Sequence[ArcRow] = ()) -> Floats:
    totals = np.zeros(len(codes), np.float32)
    _add_up(np.ascontiguousarray(codes.T), *flow, totals)
    indices, paths = paths_among(rows)
    if indices:
        totals[indices] = flow.weights @ path_coefficients(paths, flow.tails, flow.heads)
    return totals.astype(np.float64)


@inlined
def _coefficient(one: np.int8, other: np.int8) -> np.int8:
    # In bytes throughout, so that many go into one instruction.
    differing, two = np.int8(one ^ other), np.int8(2)
    teeth = np.int8(np.int8(one >= two) + np.int8(other >= two))
    return np.int8(np.int8(differing & 1) + (teeth if differing >= two else np.int8(0)))


@compiled
def _fill(by_node: RowCodes, tails: Ints, heads: Ints, table: NDArray[np.int16]) -> None:
    for arc in range(len(tails)):
        one, other, line = by_node[tails[arc]], by_node[heads[arc]], table[arc]
        for row in range(len(line)):
            line[row] = _coefficient(one[row], other[row])


@compiled
def _fill_paths(
    by_node: NDArray[np.int16], tails: Ints, heads: Ints, table: NDArray[np.int16]
) -> None:
    whole, one_way = by_node[WHOLE], by_node[ONE_WAY]
    for arc in range(len(tails)):
        from_tail, from_head, line = by_node[tails[arc]], by_node[heads[arc]], table[arc]
        for row in range(len(line)):
            tail, head = from_tail[row], from_head[row]
            low, high = min(tail, head), max(tail, head)
            back = (one_way[row] != 0) & (tail == FIRST_SET + 1) & (head == FIRST_SET)
            inner = (low > OUTSIDE) & (np.int16(high - low) <= 1) & (not back)
            outer = (whole[row] != 0) & (low == OUTSIDE) & (high > OUTSIDE)
            line[row] = np.int16(outer) - np.int16(inner)


@compiled
def _add_up(
    by_node: RowCodes, tails: Ints, heads: Ints, weights: Floats, totals: NDArray[np.float32]
) -> None:
    for arc in range(len(tails)):
        one, other, weight = by_node[tails[arc]], by_node[heads[arc]], np.float32(weights[arc])
        for row in range(len(totals)):
            totals[row] += weight * np.float32(_coefficient(one[row], other[row]))
