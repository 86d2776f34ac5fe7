"""One node of the tree: cut, rule out arcs, and branch."""

from itertools import compress

from ..proofs import Node, Stuck
from ..simplex import LinearProgram
from .branching import Brancher
from .cutting import Effort, tighten
from .pool import Pool
from .relaxation import Relaxation
from .root import cut_at_root

POOL_PLACES = 1_000
COLUMNS_PER_NODE = 4
SPARE_CUTS = 30
IN_THE_TREE = Effort(cuts_per_round=20, search=0, patience=2, slow=0.05, pricing_period=1_000)


class NodeSolver:
    """What the nodes of a tree share. A new root starts it afresh."""

    pool: Pool
    brancher: Brancher

    def __call__(self, node: Node) -> list[Node]:
        problem = node.problem
        if node.state is None:
            lp, priced = cut_at_root(node)
            problem.run.details |= {"variables": len(lp.tails), "rows": lp.program.rows}
            self.pool, self.brancher = Pool(problem.size, POOL_PLACES), Brancher(problem)
        else:
            lp = Relaxation(node, LinearProgram(problem.check_budget))
            lp.start_from(node.state)
            priced = tighten(lp, self.pool, IN_THE_TREE)
        if node.closed:
            return []
        flow, binding = lp.flow, lp.binding
        self.pool.remember(list(compress(lp.rows, binding.tolist())), lp.labels[binding])
        lp.narrow(priced)
        lp.choose_core(priced, COLUMNS_PER_NODE * lp.first_row)
        lp.drop_slack_cuts(SPARE_CUTS)
        if (branch := self.brancher.choose(lp, flow)) is None:
            raise Stuck("Round-off in an LP left the proof incomplete.")
        return node.branch_on_set(*branch, [lp.snapshot()] * 2)
