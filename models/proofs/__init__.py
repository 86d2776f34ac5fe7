"""What ``cuts`` and ``bcp`` share: whole-number costs, rows, the search tree and its certificate.

A node closes only by a `ProofStep`, whose bound is exact. The steps are the certificate.
"""

from .nodes import Duals, Node, NodeUnsolved, ProofStep
from .problem import OutOfBudget, ScaledProblem
from .rows import (
    BranchingRow,
    CapacityCut,
    CombCut,
    FleetSizeRow,
    MixedCapacityCut,
    PathCut,
    RankOneCut,
    Row,
)
from .tree import search

__all__ = [
    "BranchingRow",
    "CapacityCut",
    "CombCut",
    "Duals",
    "FleetSizeRow",
    "MixedCapacityCut",
    "Node",
    "NodeUnsolved",
    "OutOfBudget",
    "PathCut",
    "ProofStep",
    "RankOneCut",
    "Row",
    "ScaledProblem",
    "search",
]
