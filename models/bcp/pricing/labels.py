"""The rules of extension, dominance and concatenation.

A label stands for a path from the depot. It is a row of whole numbers, laid out in `resources`: the
reduced cost, the load, the ng-memory, the parent and the states of the rank-1 cuts. ``sub`` is the
`Subproblem`.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ....core.arrays import Ints
from ....core.plumbing.compiled import inlined
from .resources import COST, CUT_STATES, LOAD, NG_MEMORY, WIDTH, add_steps, uses_no_more
from .subproblem import Subproblem


@inlined
def extend(sub: Subproblem, label: Ints, tail: int, head: int, new: Ints) -> None:
    """Write the label's extension along an arc, apart from its parent and `extend_resources`."""
    cuts, cost = sub.cuts, label[COST] + sub.arc_costs[tail, head]
    for word in range(sub.words):
        states = label[CUT_STATES + word] & cuts.in_memory[sub.pair_index[tail, head], word]
        added = cuts.numerators[head, word]
        both, after = states & added & cuts.lowest_bits[head, word], states | added
        while both:
            bit = trailing_zeros(both)
            mask = cuts.masks[head, word, bit]
            total = _popcount(states & mask) + _popcount(added & mask)
            if total > _popcount(mask):
                cost += cuts.penalties[head, word, bit]
                total -= _popcount(mask) + 1
            after = after & ~mask | (1 << total) - 1 << bit
            both &= both - 1
        new[CUT_STATES + word] = after
    new[COST], new[LOAD] = cost, label[LOAD] + sub.demands[head]
    new[NG_MEMORY] = label[NG_MEMORY] & sub.ng_masks[tail, head] | sub.ng_bit[head]


@inlined
def halfway_load(sub: Subproblem, head: int) -> int:
    """Return (Q - q_head) / 2. Up to this load on arrival, the head is in a route's first half."""
    return sub.capacity - sub.demands[head] >> 1


@inlined
def dominates(sub: Subproblem, node: int, one: Ints, other: Ints) -> bool:
    """Test dominance, given that the first label's reduced cost is no greater.

    L dominates M if its resources are no greater, its ng-memory is a subset of M's, and
    cost(L) + the penalties of the rank-1 cuts in which L has the higher state <= cost(M).
    """
    if (one[NG_MEMORY] & ~other[NG_MEMORY] != 0) | (one[LOAD] > other[LOAD] + sub.load_slack):
        return False
    if not uses_no_more(sub.resources, one, other):
        return False
    advantage, cuts = (other[COST] - one[COST]) * sub.cost_factor, sub.cuts
    for word in range(sub.words):
        higher = one[CUT_STATES + word] & ~other[CUT_STATES + word]
        higher &= ~(higher << 1) | cuts.lowest_bits[node, word]  # One bit of each field.
        while higher:
            advantage -= cuts.penalties[node, word, np.uint64(trailing_zeros(higher))]
            if advantage < 0:
                return False
            higher &= higher - 1
    return True


@inlined
def cost_with_penalties(sub: Subproblem, node: int, label: Ints) -> int:
    """Add the penalty of each cut in which the label's state exceeds the node's own numerator."""
    cost, cuts = label[COST], sub.cuts
    for word in range(sub.words):
        higher = label[CUT_STATES + word] & ~cuts.numerators[node, word]
        higher &= ~(higher << 1) | cuts.lowest_bits[node, word]
        while higher:
            cost += cuts.penalties[node, word, trailing_zeros(higher)]
            higher &= higher - 1
    return cost


@inlined
def arrive(sub: Subproblem, label: Ints, tail: int, head: int, arrival: Ints) -> None:
    """Write the label as it is at the end of an arc, before the visit: ready to concatenate."""
    arrival[COST], arrival[LOAD] = label[COST] + sub.arc_costs[tail, head], label[LOAD]
    arrival[NG_MEMORY] = label[NG_MEMORY] & sub.ng_masks[tail, head]
    for word in range(sub.words):
        in_memory = sub.cuts.in_memory[sub.pair_index[tail, head], word]
        arrival[CUT_STATES + word] = label[CUT_STATES + word] & in_memory
    add_steps(sub.resources, label, tail, head, arrival)


@inlined
def concatenated_cost(
    sub: Subproblem, cost: int, arrival: Ints, head: int, backward: Ints, threshold: int
) -> int:
    """Add the penalty of each cut whose two states reach its denominator, up to the threshold."""
    cuts = sub.cuts
    for word in range(sub.words):
        ahead, behind = arrival[CUT_STATES + word], backward[CUT_STATES + word]
        both = ahead & behind & cuts.lowest_bits[head, word]
        while both:
            bit = trailing_zeros(both)
            mask = cuts.masks[head, word, bit]
            if _popcount(ahead & mask) + _popcount(behind & mask) > _popcount(mask):
                cost += cuts.penalties[head, word, bit]
                if cost >= threshold:
                    return cost
            both &= both - 1
    return cost


@inlined
def copy_label(source: Ints, target: Ints) -> None:
    for field in range(WIDTH):  # A loop of constant length is unrolled.
        target[field] = source[field]
    for field in range(WIDTH, len(target)):
        target[field] = source[field]


@inlined
def _popcount(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count
