"""Choosing between the two kinds of column generation."""

from .column_generation import ColumnGeneration
from .master.program import RestrictedMaster
from .master.proximal import ProximalMaster
from .proximal_generation import ProximalGeneration
from .simplex_generation import SimplexGeneration
from .state import NodeState, TreeContext


def column_generation(context: TreeContext, state: NodeState) -> ColumnGeneration:
    """Return the kind that suits the node's master."""
    if isinstance(state.master, ProximalMaster):
        return ProximalGeneration(context, state, state.master)
    assert isinstance(state.master, RestrictedMaster)
    return SimplexGeneration(context, state, state.master)
