"""The root's first rows, columns and stability centre."""

import numpy as np

from ...core import Rule
from ...core.arrays import Bools
from ..branch_and_cut import solve_root
from ..proofs import FleetSizeRow, Node
from .dual_ascent import DualAscent
from .master.base import StoredDuals
from .master.program import RestrictedMaster
from .master.tours import to_tours
from .pricing.graph import PricingGraph
from .state import NodeState, TreeContext

# Above LARGE nodes the root starts with dual ascent. Above HUGE, that stops at slower progress.
LARGE, HUGE = 200, 400
# The simplex pivots, per customer, that the two-index LP may take.
PIVOTS_PER_CUSTOMER, PIVOTS_BEFORE_ASCENT = 20, 1
# Without that LP, the first duals add up to this share of the incumbent's cost.
ESTIMATED_SHARE = 0.95


def root_state(context: TreeContext, root: Node) -> NodeState:
    """Start from the two-index LP of `branch_and_cut`: its bound, arcs, capacity cuts and duals."""
    problem, rules = context.problem, context.problem.run.instance.rules
    if problem.size > LARGE and context.settings.capacity_cuts and not rules:
        return _after_dual_ascent(context, root)
    master, arcs, centre = RestrictedMaster(problem), problem.type_arcs, _estimated_duals(context)
    if context.settings.capacity_cuts and not rules & {Rule.WINDOWS, Rule.OPTIONAL}:
        pivots = PIVOTS_PER_CUSTOMER if problem.size <= LARGE else PIVOTS_BEFORE_ASCENT
        live, cuts, duals = solve_root(root, pivots * problem.size)
        master.add_rows(cuts)
        arcs = arcs & live
        # That LP counts crossings and the master entries, so each dual doubles.
        nodes, rows = (2 * part / problem.lp_unit for part in (duals.visits, duals.multipliers))
        fixed = np.append(nodes[1:], [max(0, nodes[0]), max(0, -nodes[0])])
        centre = StoredDuals(fixed, dict(zip(duals.rows, rows, strict=True)))
    elif rules and problem.cutoff < problem.ceiling:
        centre.fixed[:] *= ESTIMATED_SHARE * problem.lp_cutoff / max(1, centre.fixed.sum())
    if rules:
        return _under_rules(context, master, arcs, centre)
    graph = PricingGraph.of_nearest(arcs, problem.costs, context.settings.neighbours)
    tours = to_tours([[customer] for customer in range(1, problem.size)])
    master.add_routes(tours[graph.admits(tours)])
    return NodeState(master, graph, centre)


def _under_rules(
    context: TreeContext, master: RestrictedMaster, arcs: Bools, centre: StoredDuals
) -> NodeState:
    """Limit each type's routes, and drop the arcs and ng-neighbours that resources rule out."""
    problem, arcs, useful = context.problem, arcs.copy(), np.zeros_like(arcs[0])
    everyone, rows = np.arange(problem.size) > 0, []
    for k, resources in enumerate(context.resources):
        arcs[k] &= resources is None or resources.feasible_arcs()
        useful |= resources is None or resources.feasible_two_cycles()
        if (count := problem.run.instance.vehicle_types[k].count or problem.size) < problem.size:
            rows.append(FleetSizeRow(everyone, -2 * count, (k,)))
    master.add_rows(rows)
    centre.fixed[:-2] = np.minimum(centre.fixed[:-2], problem.prizes[1:] / problem.lp_unit)
    graph = PricingGraph.of_nearest(arcs, problem.costs, context.settings.neighbours, useful)
    relaxed = all(each is not None and each.load_is_slack for each in context.resources)
    return NodeState(master, graph, centre, load_relaxed=relaxed)


def _after_dual_ascent(context: TreeContext, root: Node) -> NodeState:
    """Run dual ascent from `_estimated_duals`, as the two-index LP's duals need that LP's cuts."""
    problem = context.problem
    arcs = solve_root(root, PIVOTS_BEFORE_ASCENT * problem.size).live[None]
    # A closed road inflates the estimate, and short steps would never bring it down.
    most = 2 * root.bound / problem.lp_unit
    duals = _estimated_duals(context).fixed.clip(max=most / problem.fewest_routes)
    ascent = DualAscent(context, root, arcs, duals * min(1, most / max(1, duals.sum())))
    ascent.run(min_progress=0.002 if problem.size > HUGE else 0.03)
    return ascent.node_state()


def _estimated_duals(context: TreeContext) -> StoredDuals:
    """π_i = 0.85 · 2 d(0, i) q_i / Q, plus half the mean distance to i's three nearest nodes."""
    problem, distances = context.problem, context.distances
    radial = 0.85 * 2 * distances[0, 1:] * problem.demands[1:] / problem.capacity
    local = np.sort(distances[1:], axis=1)[:, 1:4].mean(axis=1)
    return StoredDuals(np.append(radial + local / 2, [0, 0]), {})
