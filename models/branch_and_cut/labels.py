"""A row's coefficients, from one small number for each node.

Bit 0 of a node's label says whether it is in the row's set, or a comb's handle. The other bits
give the number of its tooth, from 1. So an arc's coefficient follows from the labels of its ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from ...core.loads import LoadUnits
from ...core.plumbing.compiled import compiled, inlined
from ..proofs import BranchingRow, CapacityCut, CombCut

Labels = NDArray[np.int8]
"""By row, then by node."""


class Flow(NamedTuple):
    """The columns that an LP's solution uses."""

    tails: Ints
    heads: Ints
    weights: Floats


@dataclass(eq=False, slots=True)
class LabelledComb(CombCut):
    labels: Labels

    @staticmethod
    def of(handle: Bools, teeth: list[Bools], units: LoadUnits) -> "LabelledComb":
        labels = (handle + 2 * np.arange(1, len(teeth) + 1) @ np.array(teeth)).astype(np.int8)
        return LabelledComb(handle, teeth, CombCut.of(handle, teeth, units).least, labels)


ArcRow = CapacityCut | LabelledComb | BranchingRow


def labels_of(rows: Sequence[ArcRow], size: int) -> Labels:
    lines = [row.labels if isinstance(row, LabelledComb) else row.members for row in rows]
    return np.array(lines, np.int8).reshape(-1, size)


def coefficients(labels: Labels, tails: Ints, heads: Ints) -> NDArray[np.int16]:
    """Return how many of each row's sets each arc crosses, a line for each arc."""
    table = np.empty((len(tails), len(labels)), np.int16)
    _fill(np.ascontiguousarray(labels.T), tails, heads, table)
    return table


def activities(labels: Labels, flow: Flow) -> Floats:
    totals = np.zeros(len(labels), np.float32)
    _add_up(np.ascontiguousarray(labels.T), *flow, totals)
    return totals.astype(np.float64)


def sets_of(labels: Labels) -> Bools:
    """Return each row's set, or its handle."""
    return (labels & 1).view(np.bool_)


@inlined
def _coefficient(one: np.int8, other: np.int8) -> np.int8:
    # In bytes throughout, so that many go into one instruction.
    apart, two = np.int8(one ^ other), np.int8(2)
    teeth = np.int8(np.int8(one >= two) + np.int8(other >= two))
    return np.int8(np.int8(apart & 1) + (teeth if apart >= two else np.int8(0)))


@compiled
def _fill(by_node: Labels, tails: Ints, heads: Ints, table: NDArray[np.int16]) -> None:
    for arc in range(len(tails)):
        one, other, line = by_node[tails[arc]], by_node[heads[arc]], table[arc]
        for row in range(len(line)):
            line[row] = _coefficient(one[row], other[row])


@compiled
def _add_up(
    by_node: Labels, tails: Ints, heads: Ints, weights: Floats, totals: NDArray[np.float32]
) -> None:
    for arc in range(len(tails)):
        one, other, weight = by_node[tails[arc]], by_node[heads[arc]], np.float32(weights[arc])
        for row in range(len(totals)):
            totals[row] += weight * np.float32(_coefficient(one[row], other[row]))
