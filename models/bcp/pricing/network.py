"""Where routes may go.

Pricing elementary routes is too slow, so it prices ng-routes (Baldacci, Mingozzi and Roberti
2011). Each customer has a small neighbourhood. A path remembers a customer, and may not return to
it, for as long as every stop since has had that customer as a neighbour.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled
from ..master.tours import Tours, along, arcs_of, are_elementary, cycles, to_routes

MOST_NEIGHBOURS = 63


class Network(NamedTuple):
    arcs: Bools
    """By vehicle type, tail and head."""
    remembers: Bools
    """``remembers[j, i]``: i is in the neighbourhood of j."""
    own_bit: Ints
    """A customer's bit in a memory. Two that share no neighbourhood may have the same one."""
    kept_bits: Ints
    """By arc, the customers that both ends remember."""

    @staticmethod
    def of(arcs: Bools, remembers: Bools) -> "Network":
        own_bit, kept_bits = np.zeros(len(remembers), np.int64), np.zeros(remembers.shape, np.int64)
        _assign_bits(remembers, own_bit, own_bit.copy(), kept_bits)
        return Network(arcs, remembers & (own_bit != 0), own_bit, kept_bits)

    @staticmethod
    def of_nearest(
        arcs: Bools, costs: Ints, neighbours: int, useful: Bools | bool = True
    ) -> "Network":
        """Only ``useful`` neighbours are taken: those to which a path could return."""
        round_trips = np.where(useful, costs + costs.T, 2**62)
        np.fill_diagonal(round_trips, -1)
        nearest = 1 + np.argsort(round_trips[1:, 1:], axis=1, kind="stable")
        remembers = np.zeros_like(arcs[0])
        np.put_along_axis(remembers[1:], nearest[:, :neighbours], True, axis=1)
        return Network.of(arcs, remembers & useful)

    def without_cycles(
        self, tours: Tours, most_neighbours: int = MOST_NEIGHBOURS
    ) -> "Network | None":
        """Grow neighbourhoods to forbid the routes' cycles. Return None if none could grow."""
        remembers, sizes = self.remembers.copy(), self.remembers.sum(axis=1)
        found = [
            loop for route in to_routes(tours[~are_elementary(tours)]) for loop in cycles(route)
        ]
        for customer, between in sorted(found, key=lambda loop: len(loop[1])):
            forgetful = [stop for stop in between if not remembers[stop, customer]]
            if forgetful and sizes[forgetful].max() < most_neighbours:
                remembers[forgetful, customer] = True
                sizes[forgetful] += 1
        if np.array_equal(remembers, self.remembers):
            return None
        grown = Network.of(self.arcs, remembers)
        return grown if np.array_equal(grown.remembers, remembers) else None  # Bits may run out.

    def admits(self, tours: Tours) -> Bools:
        admitted = (along(self.arcs, tours) | (np.add(*arcs_of(tours)) == 0)).all(axis=1)
        memory = np.zeros(len(tours), dtype=np.int64)
        for kept, own in zip(
            along(self.kept_bits, tours).T, self.own_bit[tours.T[1:]], strict=True
        ):
            admitted &= memory & kept & own == 0
            memory = memory & kept | own
        return admitted


@compiled
def _assign_bits(remembers: Bools, own_bit: Ints, taken_at: Ints, kept_bits: Ints) -> None:
    """Give each customer the first bit that is free wherever it is remembered, if there is one."""
    size = len(remembers)
    for customer in range(1, size):
        free = (1 << MOST_NEIGHBOURS - 1) - 1 << 1 | 1
        for node in range(size):
            if remembers[node, customer]:
                free &= ~taken_at[node]
        bit = own_bit[customer] = free & -free
        for node in range(size):
            if remembers[node, customer]:
                taken_at[node] |= bit
                for other in range(size):
                    if remembers[other, customer]:
                        kept_bits[node, other] |= bit
