"""Pricing by a scan of the listed routes."""

import numpy as np

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled
from ...proofs import ScaledProblem
from ..master.counting import Counters, Shorts, count
from ..master.tours import Tours

ROUTES_BETWEEN_PAUSES = 50_000


def scan(
    problem: ScaledProblem, tours: Tours, counters: Counters, visits: Ints, charges: Ints
) -> Ints:
    """Return the reduced cost of each route, as rows count under a list."""
    due = charges.any(axis=0)
    on_sets, on_cuts = np.split(due, [len(counters.most_entries)])
    charged = counters._replace(
        inside=counters.inside.compress(on_sets, axis=1),
        most_entries=counters.most_entries[on_sets],
        shares=counters.shares.compress(on_cuts, axis=1),
        denominators=counters.denominators[on_cuts],
    )
    arc_costs, charges = problem.type_costs - visits - visits[:, None], charges.compress(due, 1)
    costs = np.empty(len(tours), dtype=np.int64)

    def scan_part(part: slice) -> None:
        problem.check_budget()
        scratch = np.empty((2, charges.shape[1]), dtype=np.int16)
        _scan(tours[part], charged, arc_costs, charges, scratch, costs[part])

    step = min(ROUTES_BETWEEN_PAUSES, max(5_000, 1 + len(tours) // problem.thread_pool.threads))
    problem.thread_pool.map(
        scan_part, [slice(first, first + step) for first in range(0, len(tours), step)]
    )
    return costs


@compiled
def _scan(
    tours: Tours, counters: Counters, arc_costs: Ints, charges: Ints, scratch: Shorts, costs: Ints
) -> None:
    counts = scratch[0]
    for index in range(len(tours)):
        tour, cost, tail = tours[index], 0, np.int16(0)
        own_arcs, own_charges = arc_costs[tour[0]], charges[tour[0]]
        for position in range(1, len(tour)):
            cost, tail = cost + own_arcs[tail, tour[position]], tour[position]
            if tail == 0:
                break
        count(counters, tour, counts, scratch[1])
        for row in range(len(own_charges)):
            cost += own_charges[row] * counts[row]
        costs[index] = cost
