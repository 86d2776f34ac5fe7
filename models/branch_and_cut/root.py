"""The root's bound, for which more effort pays. ``bcp`` starts from it too."""

import math
from typing import NamedTuple

from ...core.arrays import Bools
from ..proofs import Capacity, Duals, Node
from ..simplex import LinearProgram
from .cutting import Effort, tighten
from .relaxation import Relaxation
from .safe_bound import Priced


class Root(NamedTuple):
    live: Bools
    cuts: list[Capacity]
    """The capacity cuts that bind."""
    duals: Duals
    """Those of the last step."""


def solve_root(node: Node, most_pivots: float = math.inf) -> Root:
    """Raise a root's bound by cuts, and rule out arcs. The steps are recorded on the node."""
    lp, priced = cut_at_root(node, most_pivots)
    if not node.closed:
        lp.narrow(priced)
    duals = priced.step.duals
    return Root(lp.live, [row for row in duals.rows if isinstance(row, Capacity)], duals)


def cut_at_root(node: Node, most_pivots: float = math.inf) -> tuple[Relaxation, Priced]:
    problem = node.problem
    lp = Relaxation(node, LinearProgram(problem.check_budget))
    lp.start_afresh()
    effort = Effort(max(40, problem.size // 3), 2, 15, 0.005, 3, most_pivots)
    return lp, tighten(lp, None, effort)
