"""A route's coefficient in each cut and branching row, and from those its reduced cost.

A row on a set of customers counts the route's entries into the set. After enumeration it counts 1
for a route that visits the set at all (the strong capacity cuts of Baldacci, Christofides and
Mingozzi 2008), and rank-1 cuts have full memory. Both are stronger, and neither depends on the
order of the stops. Only branching rows from before the enumeration go on counting entries.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import ScaledProblem
from ...proofs.rows import BranchingRow, CapacityCut, FleetSizeRow, MixedCapacityCut, RankOneCut
from .tours import Tours, visit_counts

MasterRow = CapacityCut | MixedCapacityCut | BranchingRow | RankOneCut | FleetSizeRow
Shorts = NDArray[np.int16]

ROUTES_PER_CALL = 50_000


class RowTables(NamedTuple):
    """Rows for compiled code: first those on sets, then the rank-1 cuts."""

    inside: Shorts
    """By node and set."""
    max_entries: Shorts
    """By set, the cap on a route's coefficient: 1 after enumeration, for all but older branches."""
    numerators: Shorts
    """By node and rank-1 cut."""
    denominators: Shorts
    pair_index: NDArray[np.int32]
    """By arc, its index in ``pair_in_memory``. Arcs that are in no memory have 0."""
    pair_in_memory: Shorts
    """By pair of customers and rank-1 cut."""
    node_in_memory: Shorts
    """By node and rank-1 cut, whether a pair of its memory has the node."""
    enumerated: bool


class PricingDuals(NamedTuple):
    """Duals in whole numbers, in the form that pricing reads."""

    tables: RowTables
    nodes: Ints
    """What an arc's reduced cost loses for each of its ends: half the dual of that node's row."""
    row_costs: Ints
    """By vehicle type and row of ``tables``, what a coefficient of 1 adds to a reduced cost."""


class RowBlock:
    """``branches_at_enumeration`` is None until routes are enumerated."""

    def __init__(
        self,
        rows: Sequence[MasterRow],
        size: int,
        branches_at_enumeration: tuple[BranchingRow, ...] | None,
        types: int = 1,
    ):
        older, enumerated = branches_at_enumeration or (), branches_at_enumeration is not None
        sets = [row for row in rows if not isinstance(row, RankOneCut)]
        cuts = [row for row in rows if isinstance(row, RankOneCut)]
        self.order = np.argsort([isinstance(row, RankOneCut) for row in rows], kind="stable")
        """The index among ``rows`` of each row of ``tables``."""
        self.weights = np.array([[row.weight(k) for row in rows] for k in range(types)], np.int16)
        self.crossings = np.array([1 + (not isinstance(row, RankOneCut)) for row in rows], np.int16)
        """A certificate's rows count crossings, two to an entry."""
        self.rhs = np.array([row.rhs for row in rows], dtype=np.int16) // self.crossings
        self.on_visits = [
            (place, row.sign * row.members.astype(np.int64))
            for place, row in enumerate(rows)
            if isinstance(row, BranchingRow) and row.types == ()
        ]
        """The branches on a number of visits, each with what a visit to each node adds."""
        inside = np.array([row.members for row in sets], dtype=np.int16).reshape(-1, size)
        numerators = np.zeros((size, len(cuts)), dtype=np.int16)
        numerators[
            [customer for cut in cuts for customer in cut.customers],
            [index for index, cut in enumerate(cuts) for _ in cut.customers],
        ] = [numerator for cut in cuts for numerator in cut.numerators]
        self.tables = RowTables(
            np.ascontiguousarray(inside.T),
            np.array([1 if enumerated and row not in older else 2**14 for row in sets], np.int16),
            numerators,
            np.array([cut.denominator for cut in cuts], dtype=np.int16),
            *_memory_tables([] if enumerated else cuts, size),
            enumerated,
        )

    def coefficients(self, tours: Tours) -> Shorts:
        """Return the signed coefficients, by route and row."""
        counts = np.empty((len(tours), len(self.order)), dtype=np.int16)
        _count_all(self.tables, tours, counts, np.empty(len(self.order), dtype=np.int16))
        counts = counts[:, np.argsort(self.order)] * self.weights[tours[:, 0]]
        for place, added in self.on_visits:
            counts[:, place] = visit_counts(tours, len(added)) @ added
        return counts

    def pricing_duals(self, nodes: Ints, multipliers: Ints) -> PricingDuals:
        row_costs = (-multipliers * self.weights * self.crossings).take(self.order, axis=1)
        nodes = sum((multipliers[place] * added for place, added in self.on_visits), nodes)
        return PricingDuals(self.tables, nodes, row_costs)


def _memory_tables(cuts: list[RankOneCut], size: int) -> tuple[NDArray[np.int32], Shorts, Shorts]:
    pair_index = np.zeros((size, size), dtype=np.int32)
    pairs = np.concatenate([np.zeros((0, 2), dtype=np.int16), *(cut.memory for cut in cuts)])
    tails, heads = pairs.T
    codes, indices = np.unique(tails.astype(np.int64) * size + heads, return_inverse=True)
    pair_index[tails, heads] = pair_index[heads, tails] = indices + 1
    by_pair = np.zeros((len(codes) + 1, len(cuts)), dtype=np.int16)
    by_node = np.zeros((size, len(cuts)), dtype=np.int16)
    owners = np.repeat(np.arange(len(cuts)), np.array([len(cut.memory) for cut in cuts], int))
    by_pair[indices + 1, owners] = by_node[tails, owners] = by_node[heads, owners] = 1
    return pair_index, by_pair, by_node


def reduced_costs(problem: ScaledProblem, tours: Tours, duals: PricingDuals) -> Ints:
    """Price enumerated routes by inspection."""
    tables, nonzero = duals.tables, duals.row_costs.any(axis=0)
    sets, cuts = np.split(nonzero, [len(tables.max_entries)])
    tables = tables._replace(
        inside=tables.inside.compress(sets, axis=1),
        max_entries=tables.max_entries[sets],
        numerators=tables.numerators.compress(cuts, axis=1),
        denominators=tables.denominators[cuts],
    )
    arc_costs = problem.type_costs - duals.nodes - duals.nodes[:, None]
    row_costs, costs = duals.row_costs.compress(nonzero, 1), np.empty(len(tours), dtype=np.int64)
    step = min(ROUTES_PER_CALL, max(5_000, 1 + len(tours) // problem.thread_pool.threads))

    def inspect(first: int) -> None:
        problem.check_budget()
        part, scratch = slice(first, first + step), np.empty((2, row_costs.shape[1]), np.int16)
        _inspect(tours[part], tables, arc_costs, row_costs, scratch, costs[part])

    problem.thread_pool.map(inspect, range(0, len(tours), step))
    return costs


@compiled
def _inspect(
    tours: Tours, tables: RowTables, arc_costs: Ints, row_costs: Ints, scratch: Shorts, costs: Ints
) -> None:
    counts = scratch[0]
    for index in range(len(tours)):
        tour, cost, tail = tours[index], 0, np.int16(0)
        own_arcs, own_rows = arc_costs[tour[0]], row_costs[tour[0]]
        for position in range(1, len(tour)):
            cost, tail = cost + own_arcs[tail, tour[position]], tour[position]
            if tail == 0:
                break
        _count(tables, tour, counts, scratch[1])
        for row in range(len(own_rows)):
            cost += own_rows[row] * counts[row]
        costs[index] = cost


@compiled
def _count_all(tables: RowTables, tours: Tours, counts: Shorts, states: Shorts) -> None:
    for index in range(len(tours)):
        _count(tables, tours[index], counts[index], states)


@inlined
def _count(tables: RowTables, tour: Tours, counts: Shorts, states: Shorts) -> None:
    """Write one route's unsigned coefficients.

    A rank-1 cut's state adds up numerators, and is reset on an arc outside the memory. Each time
    that it reaches the denominator, that is subtracted and the coefficient grows by 1.
    """
    sets = len(tables.max_entries)
    of_cuts = counts[sets:]
    for row in range(len(counts)):
        counts[row] = states[row] = 0
    head = np.int16(0)
    for position in range(1, len(tour)):
        tail, head = head, tour[position]
        if head == 0:
            break
        before, after, added = tables.inside[tail], tables.inside[head], tables.numerators[head]
        for row in range(sets):
            counts[row] += after[row] > before[row]
        if not tables.enumerated:
            in_memory = tables.pair_in_memory[tables.pair_index[tail, head]]
            for cut in range(len(of_cuts)):
                states[cut] *= in_memory[cut]
        for cut in range(len(of_cuts)):
            total, denominator = np.int16(states[cut] + added[cut]), tables.denominators[cut]
            states[cut] = total - denominator if total >= denominator else total
            of_cuts[cut] += total >= denominator
    for row in range(sets):
        counts[row] = min(counts[row], tables.max_entries[row])
