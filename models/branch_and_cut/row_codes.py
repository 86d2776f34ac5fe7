"""A row's coefficients, from one small code for each node.

Bit 0 of a node's code says whether it is in the row's set, or a comb's handle. The other bits
give the number of its tooth, from 1. So an arc's coefficient follows from the codes of its ends.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..proofs import BranchingRow, CapacityCut, CombCut

RowCodes = NDArray[np.int8]
"""By row, then by node."""


class ArcFlow(NamedTuple):
    """The columns that an LP's solution uses."""

    tails: Ints
    heads: Ints
    weights: Floats


ArcRow = CapacityCut | CombCut | BranchingRow


def codes_of(rows: Sequence[ArcRow], size: int) -> RowCodes:
    codes = [_comb_codes(row) if isinstance(row, CombCut) else row.members for row in rows]
    return np.array(codes, np.int8).reshape(-1, size)


@lru_cache(4096)
def _comb_codes(comb: CombCut) -> Ints:
    return comb.handle + 2 * np.arange(1, len(comb.teeth) + 1) @ np.array(comb.teeth)


def coefficients(codes: RowCodes, tails: Ints, heads: Ints) -> NDArray[np.int16]:
    """Return how many of each row's sets each arc crosses, by arc and row."""
    table = np.empty((len(tails), len(codes)), np.int16)
    _fill(np.ascontiguousarray(codes.T), tails, heads, table)
    return table


def activities(codes: RowCodes, flow: ArcFlow) -> Floats:
    totals = np.zeros(len(codes), np.float32)
    _add_up(np.ascontiguousarray(codes.T), *flow, totals)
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
def _add_up(
    by_node: RowCodes, tails: Ints, heads: Ints, weights: Floats, totals: NDArray[np.float32]
) -> None:
    for arc in range(len(tails)):
        one, other, weight = by_node[tails[arc]], by_node[heads[arc]], np.float32(weights[arc])
        for row in range(len(totals)):
            totals[row] += weight * np.float32(_coefficient(one[row], other[row]))
