"""Branch-cut-and-price on the set-partitioning formulation: the method ``bcp``.

| To follow                               | Read                                            |
|-----------------------------------------|-------------------------------------------------|
| One node of the tree                    | `node_solver`                                   |
| The restricted master LP                | `master.base`, `.program` and `.proximal`       |
| Column generation, with stabilisation   | `column_generation`, then each `*_generation`   |
| The pricing subproblem, over ng-routes  | `pricing.pricer`, and then `pricing.labelling`  |
| Robust and non-robust cuts              | `capacity_cuts`, `rank_one_cuts`                |
| When cutting ends                       | `tailing_off`                                   |
| Arc elimination and route enumeration   | `fixing`, and then `pricing.enumeration`        |
| Strong branching, and diving            | `branching`, `primal_heuristics`                |
| The first duals, cuts and columns       | `root`, and `dual_ascent` for large instances   |

Costs come in two units. The LP has floats, and only suggests duals. Pricing and every bound have
the whole numbers of `ScaledProblem`, of which ``lp_unit`` make a cost of 1 in the LP. The *cutoff*
is the bound that prunes a node, and the *gap* is the cutoff less the node's bound.

References
----------
Pecin, Pessoa, Poggi and Uchoa (2017), Improved branch-cut-and-price for capacitated vehicle
routing.
Sadykov, Uchoa and Pessoa (2021), A bucket graph-based labeling algorithm with application to
vehicle routing.
"""

import numpy as np

from ...core import Budget, Instance, Run
from ...core.plumbing.precompiling import Part
from .. import branch_and_cut, separation, simplex
from ..proofs import Node, ScaledProblem, search
from ..proofs.scales import problems
from . import generation, rank_one_cuts
from .fixing import fix_by_reduced_cost
from .master.proximal import ProximalMaster
from .node_solver import PROXIMAL_FROM, BcpNodeSolver
from .pricing.resources import needs_resources
from .root import root_state
from .state import Settings, TreeContext

__all__ = ["Settings", "solve", "warm_up_parts"]


def solve(run: Run, settings: Settings) -> None:
    """Run branch and bound, with `BcpNodeSolver` at each node."""
    contexts: dict[ScaledProblem, TreeContext] = {}

    def solve_node(node: Node) -> list[Node]:
        if node.state is None:
            contexts[node.problem] = TreeContext(node.problem, settings)
            node.state = root_state(contexts[node.problem], node)
        return [] if node.closed else BcpNodeSolver(contexts[node.problem], node).solve()

    search(run, solve_node, settings.max_open_nodes)


def warm_up_parts(instance: Instance) -> list[Part]:
    """Return functions that together compile all that solving this instance may call."""
    parts: list[Part] = [simplex.warm_up, separation.warm_up, _warm_up_pricing]
    if needs_resources(instance):
        parts.append(_warm_up_resources)
    if instance.customers + 1 >= PROXIMAL_FROM:
        parts.append(_warm_up_proximal_master)
    return [*parts, rank_one_cuts.warm_up, *branch_and_cut.root_warm_up_parts(instance)]


def _warm_up_resources() -> None:
    _warm_up_pricing(max_distance=3)


def _warm_up_proximal_master() -> None:
    ProximalMaster(_tiny_problem(), np.zeros(5)).solve()


def _tiny_problem(max_distance: float | None = None) -> ScaledProblem:
    tiny = Instance(
        demands=[0, 1, 1, 1], capacity=2, distances=np.ones((4, 4)), max_distance=max_distance
    )
    return next(problems(Run(tiny, Budget(600))))


def _warm_up_pricing(max_distance: float | None = None) -> None:
    problem = _tiny_problem(max_distance)
    context, node = TreeContext(problem, Settings(capacity_cuts=False)), Node(problem, None)
    node.state = root_state(context, node)
    _, exact = generation.column_generation(context, node.state).solve_exactly(node)
    problem.cutoff = exact.step.bound + 1
    fix_by_reduced_cost(context, node, exact, before_branching=True)
