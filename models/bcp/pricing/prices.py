"""What a path pays under given duals, in whole numbers and laid out for labelling.

A path's sum in a rank-1 cut of denominator d is held in a field of d - 1 bits, as that many ones.
Cuts whose memories share no node may use the same bits, so a word or two holds them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import ScaledProblem
from ..master.counting import Counters
from .fields import WORDS
from .limits import Limits
from .network import Network

BITS = 63
NO_ARC = 1 << 61


class TooManyLabels(Exception):
    """Pricing is out of room, and so gives no bound."""


class Fields(NamedTuple):
    """The rank-1 cuts with a dual. All but ``kept`` are by node, then word."""

    kept: Ints
    """By pair of customers and word, the fields of the cuts that remember it."""
    used: Ints
    firsts: Ints
    """The lowest bit of each field."""
    shares: Ints
    """The node's own numerators."""
    masks: Ints
    """Then by bit, the whole field."""
    penalties: Ints


class Prices(NamedTuple):
    arc_costs: Ints
    """Reduced costs, or `NO_ARC`."""
    demands: Ints
    capacity: int
    own_bit: Ints
    kept_bits: Ints
    pair_number: NDArray[np.int32]
    fields: Fields
    words: int
    limits: Limits | None
    """With these, "load" and "capacity" mean the first of their resources and its total."""
    load_slack: int = 0
    lead_factor: int = 1
    """Heuristic pricing loosens dominance by these two."""

    @staticmethod
    def of(
        problem: ScaledProblem,
        network: Network,
        counters: Counters,
        visits: Ints,
        charges: Ints,
        kind: int = 0,
        limits: Limits | None = None,
    ) -> "Prices":
        """Return the prices for the vehicle type ``kind``."""
        costs, size, sets = problem.type_costs[kind], problem.size, len(counters.most_entries)
        arc_costs, arcs, charges = np.empty_like(costs), network.arcs[kind], charges[kind]
        _price_arcs(costs, arcs, visits, counters.inside.T.copy(), charges, arc_costs)
        fields = Fields(
            np.zeros((len(counters.remembered), WORDS), dtype=np.int64),
            *np.zeros((3, size, WORDS), dtype=np.int64),
            *np.empty((2, size, WORDS, BITS), dtype=np.int64),
        )
        # With the largest penalties first, a failing dominance test fails soonest.
        penalties = charges[sets:]
        cuts = np.argsort(-penalties, kind="stable")[: np.count_nonzero(penalties)]
        words = _lay_out(counters, cuts, penalties, np.empty(size, np.int32), fields)
        if words > WORDS:
            raise TooManyLabels
        bits = network.own_bit, network.kept_bits
        capacity = problem.capacities[kind] if limits is None else int(limits.closes[0, 0])
        return Prices(
            arc_costs, problem.demands, capacity, *bits, counters.pair_number, fields, words, limits
        )

    def reversed(self) -> "Prices":
        limits = self.limits and self.limits.mirrored()
        return self._replace(arc_costs=np.ascontiguousarray(self.arc_costs.T), limits=limits)


@compiled
def _price_arcs(
    costs: Ints, arcs: Bools, visits: Ints, sets: NDArray[np.int16], charges: Ints, arc_costs: Ints
) -> None:
    """An entry is two crossings. An arc crosses a set once for each end inside, unless both are."""
    size, ends = len(costs), arc_costs[0]
    for node in range(size):
        ends[node] = -visits[node]
    for row in range(len(sets)):
        for node in range(size if charges[row] else 0):
            ends[node] += charges[row] // 2 if sets[row, node] else 0
    for tail in range(size - 1, -1, -1):  # The depot's line is last, since it holds ``ends``.
        line, own = arc_costs[tail], ends[tail]
        for head in range(size):
            line[head] = costs[tail, head] + own + ends[head]
        for row in range(len(sets)):
            inside, charge = sets[row], charges[row]
            for head in range(size if charge and inside[tail] else 0):
                line[head] -= charge if inside[head] else 0
        for head in range(size):
            line[head] = line[head] if arcs[tail, head] else NO_ARC


@compiled
def _lay_out(
    counters: Counters, cuts: Ints, penalties: Ints, nodes: NDArray[np.int32], fields: Fields
) -> int:
    """Give each cut the first field that is free at all its nodes. Return the words in use."""
    words = 0
    for cut in cuts:
        count = 0
        for node in range(len(counters.reach)):
            if counters.reach[node, cut]:
                nodes[count] = node
                count += 1
        width = counters.denominators[cut] - 1
        word, bit = _free_field(fields, nodes[:count], width)
        words = max(words, word + 1)
        if word == WORDS:
            break
        mask = (1 << width) - 1 << bit
        for node in nodes[:count]:
            fields.used[node, word] |= mask
            fields.firsts[node, word] |= 1 << bit
            fields.shares[node, word] |= (1 << counters.shares[node, cut]) - 1 << bit
            for place in range(bit, bit + width):
                fields.masks[node, word, place] = mask
                fields.penalties[node, word, place] = penalties[cut]
        for pair in range(len(fields.kept)):
            if counters.remembered[pair, cut]:
                fields.kept[pair, word] |= mask
    return words


@inlined
def _free_field(fields: Fields, nodes: NDArray[np.int32], width: int) -> tuple[int, int]:
    for word in range(WORDS):
        used = 0
        for node in nodes:
            used |= fields.used[node, word]
        for bit in range(BITS + 1 - width):
            if not used & (1 << width) - 1 << bit:
                return word, bit
    return WORDS, 0
