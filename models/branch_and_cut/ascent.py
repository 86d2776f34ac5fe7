"""Mending rough duals: each customer's dual in turn moves to where the bound is highest.

A customer has two arcs, so that is where just two of its arcs have a reduced cost below zero.
"""

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.plumbing.compiled import compiled
from ..proofs import Duals, ScaledProblem
from ..proofs.problem import LARGEST_DUAL

SWEEPS = 6
NO_ARC = 2**60


def ascended(problem: ScaledProblem, live: Bools, duals: Duals, reduced_costs: Ints) -> Duals:
    costs = np.where(live, reduced_costs, NO_ARC)
    rises = np.zeros(problem.size, np.int64)
    _sweep(np.minimum(costs, costs.T), costs[0].copy(), costs[:, 0].copy(), rises)
    visits = (duals.visits + rises).clip(-int(LARGEST_DUAL), int(LARGEST_DUAL))
    return duals._replace(visits=visits, value=duals.value + 2 * int((visits - duals.visits).sum()))


@compiled
def _sweep(pairs: Ints, outward: Ints, homeward: Ints, rises: Ints) -> None:
    for _ in range(SWEEPS):
        for customer in range(1, len(pairs)):
            first = min(outward[customer], homeward[customer])
            second, third = max(outward[customer], homeward[customer]), NO_ARC
            for other in range(1, len(pairs)):
                cost = pairs[customer, other] - rises[other]
                if cost < third:
                    second, third = min(second, max(first, cost)), max(second, cost)
                    first = min(first, cost)
            if third < NO_ARC // 2:
                rises[customer] = (second + third) // 2
