"""The bound that any duals give, in whole numbers: the "arcs" step of docs/certificates.md.

A plan costs the duals' value or more, plus the reduced costs of its arcs. It uses each arc at the
depot at most once, and at most one of the two arcs between two customers. So the most that it can
save on the value is the sum of the negative reduced costs, taking one for each such pair.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..proofs import Duals, ProofStep, ScaledProblem
from .row_codes import RowCodes, codes_of, path_coefficients, paths_among

# A sum of savings stops here, long before it could overflow, and then gives no bound.
NO_BOUND = -(2**62)


class SafeBound(NamedTuple):
    step: ProofStep
    reduced_costs: Ints
    survivors: Bools
    """The live arcs that a plan under the cutoff could still use."""


def safe_bound(
    problem: ScaledProblem, live: Bools, duals: Duals, potentials: Ints | None
) -> SafeBound:
    """With one-way costs, ``potentials`` are the duals of the rows that conserve flow."""
    size, codes = problem.size, codes_of(duals.rows, problem.size)  # type: ignore[arg-type]
    weights = duals.multipliers * np.array([row.sign for row in duals.rows], np.int64)
    touching, shared = duals.visits.copy(), np.zeros((size, size), np.int64)
    _add_set_duals(codes, weights, touching, shared, np.empty(size, np.int64))
    shift = 0 if potentials is None else potentials
    costs, (indices, paths) = problem.costs, paths_among(duals.rows)  # type: ignore[arg-type]
    if indices:
        costs, (tails, heads) = costs.copy(), np.divmod(np.flatnonzero(live), size)
        costs[tails, heads] -= path_coefficients(paths, tails, heads) @ weights[indices]
    reduced_costs = shared  # Worked out in place.
    savings = _reduce(costs, live, touching + shift, touching - shift, reduced_costs)
    bound = duals.value + savings if savings > NO_BOUND else NO_BOUND
    survivors = live.copy()
    if savings > NO_BOUND:
        _eliminate(reduced_costs, live, min(max(problem.cutoff - bound, 0), 2**62), survivors)
    return SafeBound(ProofStep("arcs", duals, bound, potentials), reduced_costs, survivors)


@compiled
def _add_set_duals(
    codes: RowCodes, weights: Ints, touching: Ints, shared: Ints, inside: Ints
) -> None:
    """Add each set's dual to its nodes and to its pairs of nodes.

    An arc then pays the duals of its two ends, less twice that of the pair: those of the sets that
    it crosses. A set is crossed just as the other nodes are, so the fewer stand for it.
    """
    size = len(touching)
    for row in range(len(codes)):
        line, teeth, in_set = codes[row], 0, 0
        for node in range(size):
            teeth, in_set = max(teeth, line[node] >> 1), in_set + (line[node] & 1)
        for tooth in range(teeth + 1):
            count = 0
            for node in range(size):
                inside[count] = node
                if tooth == 0:
                    count += (line[node] & 1) == (2 * in_set <= size)
                else:
                    count += line[node] >> 1 == tooth
            for place in range(count):
                touching[inside[place]] += weights[row]
                pairs = shared[inside[place]]
                for later in range(place + 1, count):
                    pairs[inside[later]] += weights[row]


@inlined
def _saving(reduced_costs: Ints, live: Bools, tail: int, head: int) -> int:
    return min(0, reduced_costs[tail, head]) if live[tail, head] else 0


@compiled
def _reduce(costs: Ints, live: Bools, leaving: Ints, arriving: Ints, table: Ints) -> int:
    """Turn the pairs' duals in ``table`` into reduced costs, and return the sum of the savings."""
    total = 0
    for one in range(len(costs)):
        for other in range(one + 1, len(costs)):
            refund = 2 * table[one, other]
            table[one, other] = costs[one, other] - leaving[one] - arriving[other] + refund
            table[other, one] = costs[other, one] - leaving[other] - arriving[one] + refund
            there, back = _saving(table, live, one, other), _saving(table, live, other, one)
            total = max(NO_BOUND, total + (there + back if one == 0 else min(there, back)))
    return total


@compiled
def _eliminate(reduced_costs: Ints, live: Bools, gap: int, survivors: Bools) -> None:
    for one in range(len(live)):
        for other in range(one + 1, len(live)):
            there = _saving(reduced_costs, live, one, other)
            back = _saving(reduced_costs, live, other, one)
            if one > 0:
                there = back = min(there, back)
            survivors[one, other] &= reduced_costs[one, other] - there < gap
            survivors[other, one] &= reduced_costs[other, one] - back < gap
