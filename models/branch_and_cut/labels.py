"""A row's coefficients, from one small number for each node.

Bit 0 of a node's label says whether it is in the row's set, or a comb's handle. The other bits
give the number of its tooth, from 1. So an arc's coefficient follows from the labels of its ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..proofs import Branch, Capacity, Comb

ArcRow = Capacity | Comb | Branch
Labels = NDArray[np.int8]
"""By row, then by node."""


class Flow(NamedTuple):
    """The columns that an LP's solution uses."""

    tails: Ints
    heads: Ints
    weights: Floats


def labels_of(rows: Sequence[ArcRow], size: int) -> Labels:
    labels = np.empty((len(rows), size), np.int8)
    for line, row in zip(labels, rows, strict=True):
        if isinstance(row, Comb):
            line[:] = row.handle + 2 * np.arange(1, len(row.teeth) + 1) @ np.array(row.teeth)
        else:
            line[:] = row.members
    return labels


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
def _coefficient(one: int, other: int) -> int:
    return ((one ^ other) & 1) + ((one ^ other) > 1) * ((one > 1) + (other > 1))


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
