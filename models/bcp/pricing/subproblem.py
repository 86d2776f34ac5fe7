"""The pricing subproblem of one vehicle type under given duals, laid out for labelling.

The duals of customers, capacity cuts and branching rows go into the arcs' reduced costs.
Each rank-1 cut with a dual adds a state to the labels: the sum of its numerators along the path,
modulo its denominator d. A path pays the cut's *penalty*, minus its dual, when the sum reaches d.

A state s is held in unary, as s ones in a field of d - 1 bits. Cuts whose memories share no node
may use the same bits, so a few words hold them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import ScaledProblem
from ..master.coefficients import PricingDuals, RowTables, Shorts
from .graph import PricingGraph
from .resources import WORDS, LabelResources, load_of

BITS = 63
NO_ARC = 1 << 61


class TooManyLabels(Exception):
    """Pricing is out of memory, and so gives no bound."""


class CutFields(NamedTuple):
    """The bit fields of the rank-1 cuts. All but ``in_memory`` are by node, then word."""

    in_memory: Ints
    """By pair of customers and word, the fields of the cuts whose memory has the pair."""
    used: Ints
    lowest_bits: Ints
    numerators: Ints
    """The node's own, in unary."""
    masks: Ints
    """Then by bit, the whole field that it is in."""
    penalties: Ints
    """Then by bit."""


class Subproblem(NamedTuple):
    arc_costs: Ints
    """Reduced costs, or `NO_ARC`."""
    demands: Ints
    capacity: int
    ng_bit: Ints
    ng_masks: Ints
    pair_index: NDArray[np.int32]
    cuts: CutFields
    words: int
    """How many words the cuts' states take."""
    resources: LabelResources | None
    """With these, "load" and "capacity" mean the main resource and its total."""
    load_slack: int = 0
    cost_factor: int = 1
    """Heuristic pricing loosens dominance by these two."""

    @staticmethod
    def of(
        problem: ScaledProblem,
        graph: PricingGraph,
        duals: PricingDuals,
        vehicle_type: int = 0,
        resources: LabelResources | None = None,
    ) -> "Subproblem":
        costs, arcs = problem.type_costs[vehicle_type], graph.arcs[vehicle_type]
        tables, row_costs, size = duals.tables, duals.row_costs[vehicle_type], problem.size
        arc_costs = np.empty_like(costs)
        _reduce_arc_costs(costs, arcs, duals.nodes, tables.inside.T.copy(), row_costs, arc_costs)
        cuts = CutFields(
            np.zeros((len(tables.pair_in_memory), WORDS), dtype=np.int64),
            *np.zeros((3, size, WORDS), dtype=np.int64),
            *np.empty((2, size, WORDS, BITS), dtype=np.int64),
        )
        # With the largest penalties first, a failing dominance test fails soonest.
        penalties = row_costs[len(tables.max_entries) :]
        order = np.argsort(-penalties, kind="stable")[: np.count_nonzero(penalties)]
        words = _assign_fields(tables, order, penalties, np.empty(size, np.int32), cuts)
        if words > WORDS:
            raise TooManyLabels
        ng = graph.ng_bit, graph.ng_masks
        demands, capacity = load_of(problem, vehicle_type)
        capacity = int(resources.closes[0, 0]) if resources else capacity
        return Subproblem(
            arc_costs, demands, capacity, *ng, tables.pair_index, cuts, words, resources
        )

    def reversed(self) -> "Subproblem":
        """Return the subproblem that backward labelling solves."""
        resources = self.resources and self.resources.reversed()
        return self._replace(arc_costs=np.ascontiguousarray(self.arc_costs.T), resources=resources)


@compiled
def _reduce_arc_costs(
    costs: Ints, arcs: Bools, node_duals: Ints, sets: Shorts, row_costs: Ints, arc_costs: Ints
) -> None:
    """Write c_ij - π_i - π_j + Σ row_costs[S] / 2, over the sets S that hold just one of i, j."""
    size, ends = len(costs), arc_costs[0]
    for node in range(size):
        ends[node] = -node_duals[node]
    for row in range(len(sets)):
        for node in range(size if row_costs[row] else 0):
            ends[node] += row_costs[row] // 2 if sets[row, node] else 0
    for tail in range(size - 1, -1, -1):  # The depot's arcs come last, since they hold ``ends``.
        leaving, own = arc_costs[tail], ends[tail]
        for head in range(size):
            leaving[head] = costs[tail, head] + own + ends[head]
        for row in range(len(sets)):
            inside, row_cost = sets[row], row_costs[row]
            for head in range(size if row_cost and inside[tail] else 0):
                leaving[head] -= row_cost if inside[head] else 0
        for head in range(size):
            leaving[head] = leaving[head] if arcs[tail, head] else NO_ARC


@compiled
def _assign_fields(
    tables: RowTables, order: Ints, penalties: Ints, nodes: NDArray[np.int32], cuts: CutFields
) -> int:
    """Give each cut the first field that is free at all its nodes. Return the words in use."""
    words = 0
    for cut in order:
        count = 0
        for node in range(len(tables.node_in_memory)):
            if tables.node_in_memory[node, cut]:
                nodes[count] = node
                count += 1
        width = tables.denominators[cut] - 1
        word, bit = _free_field(cuts, nodes[:count], width)
        words = max(words, word + 1)
        if word == WORDS:
            break
        mask = (1 << width) - 1 << bit
        for node in nodes[:count]:
            cuts.used[node, word] |= mask
            cuts.lowest_bits[node, word] |= 1 << bit
            cuts.numerators[node, word] |= (1 << tables.numerators[node, cut]) - 1 << bit
            for place in range(bit, bit + width):
                cuts.masks[node, word, place] = mask
                cuts.penalties[node, word, place] = penalties[cut]
        for pair in range(len(cuts.in_memory)):
            if tables.pair_in_memory[pair, cut]:
                cuts.in_memory[pair, word] |= mask
    return words


@inlined
def _free_field(cuts: CutFields, nodes: NDArray[np.int32], width: int) -> tuple[int, int]:
    for word in range(WORDS):
        used = 0
        for node in nodes:
            used |= cuts.used[node, word]
        for bit in range(BITS + 1 - width):
            if not used & (1 << width) - 1 << bit:
                return word, bit
    return WORDS, 0
