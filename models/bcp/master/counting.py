"""What a route counts for in each cut and branch.

A row on a set of customers counts the route's entries into the set. Once routes are listed, it
counts 1 for a route that visits the set at all, and rank-1 cuts forget nothing. Both are stronger,
and neither depends on the order of the stops. Only branches older than the list count entries.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import BranchingRow, CapacityCut, FleetSizeRow, MixedCapacityCut, RankOneCut
from .tours import Tours

Row = CapacityCut | MixedCapacityCut | BranchingRow | RankOneCut | FleetSizeRow
Shorts = NDArray[np.int16]


class Counters(NamedTuple):
    """Rows for compiled code: first those on sets, then the rank-1 cuts."""

    inside: Shorts
    """By node and set."""
    most_entries: Shorts
    shares: Shorts
    """By node and rank-1 cut, the numerator."""
    denominators: Shorts
    pair_number: NDArray[np.int32]
    """By arc, a line of ``remembered``."""
    remembered: Shorts
    """By pair of customers and rank-1 cut."""
    reach: Shorts
    """By node and rank-1 cut, whether a pair of its memory has the node."""
    listed: bool


class RowBlock:
    """``listed_at`` is None before a list, and afterwards the branches that came before it."""

    def __init__(
        self,
        rows: Sequence[Row],
        size: int,
        listed_at: tuple[BranchingRow, ...] | None,
        types: int = 1,
    ):
        sets = [row for row in rows if not isinstance(row, RankOneCut)]
        cuts = [row for row in rows if isinstance(row, RankOneCut)]
        self.order = np.argsort([isinstance(row, RankOneCut) for row in rows], kind="stable")
        """The place among ``rows`` of each counter."""
        self.signs = np.tile(np.array([row.sign for row in rows], dtype=np.int16), (types, 1))
        """By vehicle type. It is 0 where a row does not count that type, and holds any weight."""
        for place, row in enumerate(rows if types > 1 else []):
            if isinstance(row, MixedCapacityCut):
                self.signs[:, place] = row.weights
            elif not isinstance(row, RankOneCut) and row.types is not None:
                self.signs[:, place] *= np.isin(range(types), row.types)
        self.crossings = np.array([1 + (not isinstance(row, RankOneCut)) for row in rows], np.int16)
        """A proof counts crossings, two to an entry."""
        self.least = np.array([row.least for row in rows], dtype=np.int16) // self.crossings
        inside = np.array([row.members for row in sets], dtype=np.int16).reshape(-1, size)
        most = [2**14 if listed_at is None or row in listed_at else 1 for row in sets]
        shares = np.zeros((size, len(cuts)), dtype=np.int16)
        shares[
            [customer for cut in cuts for customer in cut.customers],
            [index for index, cut in enumerate(cuts) for _ in cut.customers],
        ] = [numerator for cut in cuts for numerator in cut.numerators]
        self.counters = Counters(
            np.ascontiguousarray(inside.T),
            np.array(most, dtype=np.int16),
            shares,
            np.array([cut.denominator for cut in cuts], dtype=np.int16),
            *_memories(cuts if listed_at is None else [], size),
            listed_at is not None,
        )

    def coefficients(self, tours: Tours) -> Shorts:
        """Return each route's (line) coefficient in each row (column), with the row's sign."""
        counts = np.empty((len(tours), len(self.order)), dtype=np.int16)
        _count_all(self.counters, tours, counts, np.empty(len(self.order), dtype=np.int16))
        return counts[:, np.argsort(self.order)] * self.signs[tours[:, 0]]

    def charges(self, weights: Ints) -> Ints:
        """From the rows' duals, return by type what a route pays for each count of each counter."""
        return (-weights * self.signs * self.crossings).take(self.order, axis=1)


def _memories(cuts: list[RankOneCut], size: int) -> tuple[NDArray[np.int32], Shorts, Shorts]:
    pair_number = np.zeros((size, size), dtype=np.int32)
    pairs = np.concatenate([np.zeros((0, 2), dtype=np.int16), *(cut.memory for cut in cuts)])
    tails, heads = pairs.T
    codes, lines = np.unique(tails.astype(np.int64) * size + heads, return_inverse=True)
    pair_number[tails, heads] = pair_number[heads, tails] = lines + 1
    remembered = np.zeros((len(codes) + 1, len(cuts)), dtype=np.int16)
    reach = np.zeros((size, len(cuts)), dtype=np.int16)
    owners = np.repeat(np.arange(len(cuts)), np.array([len(cut.memory) for cut in cuts], int))
    remembered[lines + 1, owners] = reach[tails, owners] = reach[heads, owners] = 1
    return pair_number, remembered, reach


@compiled
def _count_all(counters: Counters, tours: Tours, counts: Shorts, sums: Shorts) -> None:
    for index in range(len(tours)):
        count(counters, tours[index], counts[index], sums)


@inlined
def count(counters: Counters, tour: Tours, counts: Shorts, sums: Shorts) -> None:
    sets = len(counters.most_entries)
    wholes = counts[sets:]
    for row in range(len(counts)):
        counts[row] = sums[row] = 0
    head = np.int16(0)
    for position in range(1, len(tour)):
        tail, head = head, tour[position]
        if head == 0:
            break
        before, after, shares = counters.inside[tail], counters.inside[head], counters.shares[head]
        for row in range(sets):
            counts[row] += after[row] > before[row]
        if not counters.listed:
            kept = counters.remembered[counters.pair_number[tail, head]]
            for cut in range(len(wholes)):
                sums[cut] *= kept[cut]
        for cut in range(len(wholes)):
            total, whole = np.int16(sums[cut] + shares[cut]), counters.denominators[cut]
            sums[cut] = total - whole if total >= whole else total
            wholes[cut] += total >= whole
    for row in range(sets):
        counts[row] = min(counts[row], counters.most_entries[row])
