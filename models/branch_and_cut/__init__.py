"""Branch and cut on the two-index formulation: the method ``cuts``.

Read `NodeSolver` first. The LP only suggests duals: every bound comes from `safe_bound`.

References
----------
Lysgaard, Letchford and Eglese (2004), A new branch-and-cut algorithm for the capacitated vehicle
routing problem.
"""

from itertools import compress

from ...core import Budget, Instance, Run
from ...core.settings import NoSettings
from .. import separation, simplex
from ..proofs import Node, NodeUnsolved, search
from ..proofs.scales import problems
from ..simplex import LinearProgram
from .branching import ReliabilityBranching
from .cutting import CutPool, CuttingEffort, cutting_loop
from .relaxation import TwoIndexLp
from .root import approximate_root, simplex_root, solve_root

POOL_SIZE = 1_000
COLUMNS_PER_NODE = 4
SPARE_CUTS = 30
IN_THE_TREE = CuttingEffort(
    cuts_per_round=20, search=0, patience=2, slow=0.05, pricing_period=1_000
)
__all__ = ["NodeSolver", "solve", "solve_root", "warm_up"]

MOST_OPEN_NODES = 100_000


class NodeSolver:
    """Solves one node: cut, eliminate arcs, and branch. A new root resets what the nodes share."""

    pool: CutPool
    branching: ReliabilityBranching

    def __call__(self, node: Node) -> list[Node]:
        problem = node.problem
        if node.state is None:
            lp, safe = simplex_root(node)
            problem.run.details |= {"variables": len(lp.tails), "rows": lp.program.rows}
            self.pool, self.branching = (
                CutPool(problem.size, POOL_SIZE),
                ReliabilityBranching(problem),
            )
        else:
            lp = TwoIndexLp(node, LinearProgram(problem.check_budget))
            lp.start_from(node.state)
            safe = cutting_loop(lp, self.pool, IN_THE_TREE)
        if node.closed:
            return []
        flow, binding = lp.flow, lp.binding
        self.pool.remember(list(compress(lp.rows, binding.tolist())), lp.codes[binding])
        lp.eliminate_arcs(safe)
        lp.choose_core(safe, COLUMNS_PER_NODE * lp.first_row)
        lp.drop_slack_cuts(SPARE_CUTS)
        if (branch := self.branching.choose(lp, flow)) is None:
            raise NodeUnsolved("Round-off in an LP left the proof incomplete.")
        return node.branch_on_set(*branch, [lp.snapshot()] * 2)


def solve(run: Run, settings: NoSettings) -> None:
    search(run, NodeSolver(), MOST_OPEN_NODES)


def warm_up() -> None:
    separation.warm_up()
    simplex.warm_up()
    distances = [[0, 2, 2], [2, 0, 1], [2, 1, 0]]
    instance = Instance(distances=distances, demands=[0, 1, 1], capacity=2)
    for root in (approximate_root, simplex_root):
        problem = next(problems(Run(instance, Budget(600))))
        lp, _ = root(Node(problem, None), 0)
    CutPool(3, 1).violated(lp.flow, 1)
