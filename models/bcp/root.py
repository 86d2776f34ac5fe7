"""The root: the first rows, routes and duals."""

import numpy as np

from ..branch_and_cut import solve_root
from ..proofs import Node
from .context import Context
from .master.program import Master
from .master.tours import to_tours
from .pricing.network import Network
from .stabilisation import KnownDuals
from .state import State

PIVOTS_PER_CUSTOMER = 20


def first_state(context: Context, root: Node) -> State:
    """The LP on arcs gives a bound at once. Its cuts and duals are a good start for routes."""
    problem, master = context.problem, Master(context.problem)
    arcs, centre = problem.arcs, _guessed_duals(context)
    if context.settings.capacity_cuts:
        arcs, cuts, duals = solve_root(root, PIVOTS_PER_CUSTOMER * problem.size)
        master.add_rows(cuts)
        visits, weights = (2 * part / problem.lp_unit for part in (duals.visits, duals.weights))
        fleet = max(0, visits[0]), max(0, -visits[0])
        centre = KnownDuals(
            np.append(visits[1:], fleet), dict(zip(duals.rows, weights, strict=True))
        )
    network = Network.of_nearest(arcs, problem.costs, context.settings.neighbours)
    tours = to_tours([[customer] for customer in range(1, problem.size)])
    master.add_routes(tours[network.admits(tours)])
    return State(master, network, centre)


def _guessed_duals(context: Context) -> KnownDuals:
    """Charge each customer its share of a trip from the depot, and a hop to its neighbours."""
    problem, apart = context.problem, context.apart
    trips = 0.85 * 2 * apart[0, 1:] * problem.demands[1:] / problem.capacity
    hops = np.sort(apart[1:], axis=1)[:, 1:4].mean(axis=1)
    return KnownDuals(np.append(trips + hops / 2, [0, 0]), {})
