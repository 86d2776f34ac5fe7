"""The root's bound, for which more effort pays. ``bcp`` starts from it too."""

import math
from typing import NamedTuple

from ...core.arrays import Bools
from ..proofs import CapacityCut, Duals, Node
from ..simplex import LinearProgram
from .cutting import Effort, tighten
from .relaxation import Relaxation
from .rough_root import cut_roughly
from .safe_bound import Priced

# Beyond this many nodes the simplex method takes too long over the first rounds of cuts.
LARGE = 150


class Root(NamedTuple):
    live: Bools
    cuts: list[CapacityCut]
    """The capacity cuts that bind."""
    duals: Duals
    """Those of the last step."""


def solve_root(node: Node, most_pivots: float = math.inf) -> Root:
    """Raise a root's bound by cuts, and rule out arcs. The steps are recorded on the node.

    On a large instance, about a millisecond's worth of other work counts as a pivot.
    """
    lp, priced = (cut_roughly if node.problem.size > LARGE else cut_at_root)(node, most_pivots)
    if not node.closed:
        lp.narrow(priced)
    duals = priced.step.duals
    return Root(lp.live, [row for row in duals.rows if isinstance(row, CapacityCut)], duals)


def cut_at_root(node: Node, most_pivots: float = math.inf) -> tuple[Relaxation, Priced]:
    problem = node.problem
    lp = Relaxation(node, LinearProgram(problem.check_budget))
    lp.start_afresh()
    if problem.size > LARGE:
        _, priced = cut_roughly(node, most_pivots)
        if node.closed:
            return lp, priced
        lp.add_rows(priced.step.duals.rows)  # type: ignore[arg-type]
    effort = Effort(max(40, problem.size // 3), 1, 15, 0.005, 3, most_pivots)
    return lp, tighten(lp, None, effort)
