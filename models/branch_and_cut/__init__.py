"""Branch and cut on the two-index formulation: the method ``cuts``.

Read `node_solver` first. The LP only suggests duals: every bound comes from `safe_bound`.

References
----------
Lysgaard, Letchford and Eglese (2004), A new branch-and-cut algorithm for the capacitated vehicle
routing problem.
"""

from ...core import Budget, Instance, Run
from ...core.settings import NoSettings
from .. import separation, simplex
from ..proofs import Node, search
from ..proofs.scales import problems
from .node_solver import NodeSolver
from .pool import Pool
from .root import Root, cut_at_root, solve_root
from .rough_root import cut_roughly

__all__ = ["NodeSolver", "Root", "solve", "solve_root", "warm_up"]

MOST_OPEN_NODES = 100_000


def solve(run: Run, settings: NoSettings) -> None:
    search(run, NodeSolver(), MOST_OPEN_NODES)


def warm_up() -> None:
    separation.warm_up()
    simplex.warm_up()
    distances = [[0, 2, 2], [2, 0, 1], [2, 1, 0]]
    instance = Instance(distances=distances, demands=[0, 1, 1], capacity=2)
    for root in (cut_roughly, cut_at_root):
        problem = next(problems(Run(instance, Budget(600))))
        lp, _ = root(Node(problem, None), 0)
    Pool(3, 1).violated(lp.flow, 1)
