"""Branch and cut on the two-index formulation: the method ``cuts``.

Read `NodeSolver` first. The LP only suggests duals: every bound comes from `safe_bound`.
Rules beyond capacity come in only as cuts, from `path_cuts`.

References
----------
Lysgaard, Letchford and Eglese (2004), A new branch-and-cut algorithm for the capacitated vehicle
routing problem.
"""

from itertools import compress

import numpy as np

from ...core import Budget, Instance, Rule, Run
from ...core.plumbing.precompiling import Part
from ...core.settings import NoSettings
from .. import separation, simplex
from ..proofs import Node, NodeUnsolved, search
from ..proofs.scales import problems
from ..simplex import LinearProgram
from . import root
from .branching import ReliabilityBranching
from .cutting import CutPool, CuttingEffort, cutting_loop
from .path_cuts import PathSeparator
from .relaxation import TwoIndexLp
from .root import approximate_root, simplex_root, solve_root
from .row_codes import ArcFlow

POOL_SIZE = 1_000
COLUMNS_PER_NODE = 4
SPARE_CUTS = 30
IN_THE_TREE = CuttingEffort(
    cuts_per_round=20, search=0, patience=2, slow=0.05, pricing_period=1_000
)
__all__ = ["NodeSolver", "root_warm_up_parts", "solve", "solve_root", "warm_up_parts"]

MOST_OPEN_NODES = 100_000


class NodeSolver:
    """Solves one node: cut, eliminate arcs, and branch. A new root resets what the nodes share."""

    pool: CutPool
    branching: ReliabilityBranching
    paths: PathSeparator | None

    def __call__(self, node: Node) -> list[Node]:
        problem = node.problem
        if node.state is None:
            self.paths = PathSeparator(problem) if _needs_paths(problem.run.instance) else None
            lp, safe = simplex_root(node, paths=self.paths)
            problem.run.details |= {"variables": len(lp.tails), "rows": lp.program.rows}
            self.pool, self.branching = (
                CutPool(problem.size, POOL_SIZE),
                ReliabilityBranching(problem),
            )
        else:
            lp = TwoIndexLp(node, LinearProgram(problem.check_budget))
            lp.start_from(node.state)
            safe = cutting_loop(lp, self.pool, IN_THE_TREE, self.paths)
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


def warm_up_parts(instance: Instance) -> list[Part]:
    parts = [simplex.warm_up, separation.warm_up, *[_warm_up_paths] * _needs_paths(instance)]
    return [*parts, *root_warm_up_parts(instance)]


def root_warm_up_parts(instance: Instance) -> list[Part]:
    """Return what `solve_root` needs besides the simplex method and the separation."""
    return [_warm_up_root, *[_warm_up_approximate_root] * (instance.customers >= root.LARGE)]


def _needs_paths(instance: Instance) -> bool:
    return bool(instance.rules - {Rule.VEHICLE_COSTS, Rule.SKILLS})


def _tiny_root(max_distance: float | None = None) -> Node:
    distances = [[0, 2, 2], [2, 0, 1], [2, 1, 0]]
    tiny = Instance(distances=distances, demands=[0, 1, 1], capacity=2, max_distance=max_distance)
    return Node(next(problems(Run(tiny, Budget(600)))), None)


def _warm_up_root() -> None:
    CutPool(3, 1).violated(simplex_root(_tiny_root(), 0)[0].flow, 1)


def _warm_up_approximate_root() -> None:
    approximate_root(_tiny_root(), 0)


def _warm_up_paths() -> None:
    flow = ArcFlow(np.array([0, 0, 1]), np.array([1, 2, 2]), np.ones(3))
    PathSeparator(_tiny_root(max_distance=4).problem).violated(flow, integer=True)
