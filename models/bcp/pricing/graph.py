"""The pricing graph: the arcs that are not eliminated, and the ng-neighbourhoods.

Pricing elementary routes is too slow, so it prices ng-routes (Baldacci, Mingozzi and Roberti
2011). Each customer j has a neighbourhood N_j. A path with the ng-memory Π may go on to j only if
j ∉ Π, and then has the memory (Π ∩ N_j) ∪ {j}.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled
from ..master.tours import Tours, along, arcs_of, are_elementary, cycles, to_routes

MAX_NEIGHBOURS = 63


class PricingGraph(NamedTuple):
    arcs: Bools
    """By vehicle type, tail and head."""
    ng_sets: Bools
    """``ng_sets[j, i]``: whether i ∈ N_j."""
    ng_bit: Ints
    """A customer's bit in an ng-memory. Two that share no neighbourhood may have the same one."""
    ng_masks: Ints
    """By arc, the bits of N_tail ∩ N_head."""

    @staticmethod
    def of(arcs: Bools, ng_sets: Bools) -> "PricingGraph":
        ng_bit, ng_masks = np.zeros(len(ng_sets), np.int64), np.zeros(ng_sets.shape, np.int64)
        _assign_bits(ng_sets, ng_bit, ng_bit.copy(), ng_masks)
        return PricingGraph(arcs, ng_sets & (ng_bit != 0), ng_bit, ng_masks)

    @staticmethod
    def of_nearest(
        arcs: Bools, costs: Ints, neighbours: int, useful: Bools | bool = True
    ) -> "PricingGraph":
        """Only ``useful`` neighbours are taken: those to which a path could return."""
        round_trips = np.where(useful, costs + costs.T, 2**62)
        np.fill_diagonal(round_trips, -1)
        nearest = 1 + np.argsort(round_trips[1:, 1:], axis=1, kind="stable")
        ng_sets = np.zeros_like(arcs[0])
        np.put_along_axis(ng_sets[1:], nearest[:, :neighbours], True, axis=1)
        return PricingGraph.of(arcs, ng_sets & useful)

    def without_cycles(
        self, tours: Tours, max_neighbours: int = MAX_NEIGHBOURS
    ) -> "PricingGraph | None":
        """Grow neighbourhoods to forbid the routes' cycles, shortest first. None if none can grow.

        This is the dynamic ng-relaxation of Roberti and Mingozzi (2014).
        """
        ng_sets, sizes = self.ng_sets.copy(), self.ng_sets.sum(axis=1)
        found = [
            loop for route in to_routes(tours[~are_elementary(tours)]) for loop in cycles(route)
        ]
        for customer, between in sorted(found, key=lambda loop: len(loop[1])):
            lacking = [stop for stop in between if not ng_sets[stop, customer]]
            if lacking and sizes[lacking].max() < max_neighbours:
                ng_sets[lacking, customer] = True
                sizes[lacking] += 1
        if np.array_equal(ng_sets, self.ng_sets):
            return None
        grown = PricingGraph.of(self.arcs, ng_sets)
        return grown if np.array_equal(grown.ng_sets, ng_sets) else None  # Bits may run out.

    def admits(self, tours: Tours) -> Bools:
        """Say of each tour whether it is an ng-route on these arcs."""
        admitted = (along(self.arcs, tours) | (np.add(*arcs_of(tours)) == 0)).all(axis=1)
        memory = np.zeros(len(tours), dtype=np.int64)
        for kept, own in zip(along(self.ng_masks, tours).T, self.ng_bit[tours.T[1:]], strict=True):
            admitted &= memory & kept & own == 0
            memory = memory & kept | own
        return admitted


@compiled
def _assign_bits(ng_sets: Bools, ng_bit: Ints, taken_at: Ints, ng_masks: Ints) -> None:
    """Give each customer the first bit that is free in all neighbourhoods that hold it."""
    size = len(ng_sets)
    for customer in range(1, size):
        free = (1 << MAX_NEIGHBOURS - 1) - 1 << 1 | 1
        for node in range(size):
            if ng_sets[node, customer]:
                free &= ~taken_at[node]
        bit = ng_bit[customer] = free & -free
        for node in range(size):
            if ng_sets[node, customer]:
                taken_at[node] |= bit
                for other in range(size):
                    if ng_sets[other, customer]:
                        ng_masks[node, other] |= bit
