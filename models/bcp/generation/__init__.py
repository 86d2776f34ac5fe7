"""Column generation: solve a node's LP over all routes, by heuristic or by exact pricing.

The LP's own value is never used as a bound. For any duals π, a plan of at most K routes costs at
least the Lagrangian bound

    L(π) = the dual objective of π + K min(0, the least reduced cost of a route),

and exact pricing gives that minimum. So errors of the LP solver can weaken a bound, but cannot
make it false.
"""

from ..master.program import RestrictedMaster
from ..master.proximal import ProximalMaster
from ..state import NodeState, TreeContext
from .base import TOLERANCE, ColumnGeneration, ExactPricing, reference_gap
from .proximal import ProximalGeneration
from .simplex import SimplexGeneration

__all__ = ["TOLERANCE", "ColumnGeneration", "ExactPricing", "column_generation", "reference_gap"]


def column_generation(context: TreeContext, state: NodeState) -> ColumnGeneration:
    """Return the kind that suits the node's master."""
    if isinstance(state.master, ProximalMaster):
        return ProximalGeneration(context, state, state.master)
    assert isinstance(state.master, RestrictedMaster)
    return SimplexGeneration(context, state, state.master)
