"""The root: the first rows, routes and duals."""

import numpy as np

from ...core import Rule
from ...core.arrays import Bools
from ..branch_and_cut import solve_root
from ..proofs import FleetSizeRow, Node
from .climb import Climb
from .context import Context
from .master.program import Master
from .master.tours import to_tours
from .pricing.network import Network
from .stabilisation import KnownDuals
from .state import State

PIVOTS_PER_CUSTOMER = 20
# Beyond this many nodes the root starts with an ascent, and beyond the second it relies on that.
LARGE, HUGE = 200, 400
PIVOTS_BEFORE_ASCENT = 1
# Without the LP on arcs, the first duals add up to this share of the best plan's cost.
GUESSED_SHARE = 0.95


def first_state(context: Context, root: Node) -> State:
    """The LP on arcs gives a bound at once. Its cuts and duals are a good start for routes."""
    problem, rules = context.problem, context.problem.run.instance.rules
    if problem.size > LARGE and context.settings.capacity_cuts and not rules:
        return _after_ascent(context, root)
    master, arcs, centre = Master(problem), problem.type_arcs, _guessed_duals(context)
    if context.settings.capacity_cuts and Rule.WINDOWS not in rules:
        pivots = PIVOTS_PER_CUSTOMER if problem.size <= LARGE else PIVOTS_BEFORE_ASCENT
        live, cuts, duals = solve_root(root, pivots * problem.size)
        master.add_rows(cuts)
        visits, weights = (2 * part / problem.lp_unit for part in (duals.visits, duals.multipliers))
        fleet = max(0, visits[0]), max(0, -visits[0])
        arcs = arcs & live
        centre = KnownDuals(
            np.append(visits[1:], fleet), dict(zip(duals.rows, weights, strict=True))
        )
    elif rules and problem.cutoff < problem.ceiling:
        centre.fixed[:] *= GUESSED_SHARE * problem.lp_cutoff / max(1, centre.fixed.sum())
    if rules:
        return _under_rules(context, master, arcs, centre)
    network = Network.of_nearest(arcs, problem.costs, context.settings.neighbours)
    tours = to_tours([[customer] for customer in range(1, problem.size)])
    master.add_routes(tours[network.admits(tours)])
    return State(master, network, centre)


def _under_rules(context: Context, master: Master, arcs: Bools, centre: KnownDuals) -> State:
    """Count the vehicles, and leave out the arcs and neighbours that the limits make idle."""
    problem, arcs, useful = context.problem, arcs.copy(), np.zeros_like(arcs[0])
    everyone, rows = np.arange(problem.size) > 0, []
    for kind, limits in enumerate(context.limits):
        arcs[kind] &= limits is None or limits.passable()
        useful |= limits is None or limits.returnable()
        if (count := problem.run.instance.vehicle_types[kind].count or problem.size) < problem.size:
            rows.append(FleetSizeRow(everyone, (kind,), -2 * count))
    master.add_rows(rows)
    network = Network.of_nearest(arcs, problem.costs, context.settings.neighbours, useful)
    relaxed = all(limits is not None and limits.load_is_slack for limits in context.limits)
    return State(master, network, centre, relaxed=relaxed)


def _after_ascent(context: Context, root: Node) -> State:
    """Here the duals of the LP on arcs are a worse start than a guess, as they rest on its cuts."""
    problem = context.problem
    arcs = solve_root(root, PIVOTS_BEFORE_ASCENT * problem.size).live[None]
    # A closed road makes for a wild guess, from which short strides would never come back.
    most = 2 * root.bound / problem.lp_unit
    duals = _guessed_duals(context).fixed.clip(max=most / problem.fewest_routes)
    climb = Climb(context, root, arcs, duals * min(1, most / max(1, duals.sum())))
    climb.run(slow=0.002 if problem.size > HUGE else 0.03)
    return climb.state()


def _guessed_duals(context: Context) -> KnownDuals:
    """Charge each customer its share of a trip from the depot, and a hop to its neighbours."""
    problem, apart = context.problem, context.apart
    trips = 0.85 * 2 * apart[0, 1:] * problem.demands[1:] / problem.capacity
    hops = np.sort(apart[1:], axis=1)[:, 1:4].mean(axis=1)
    return KnownDuals(np.append(trips + hops / 2, [0, 0]), {})
