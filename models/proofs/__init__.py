"""What ``cuts`` and ``bcp`` share: whole-number costs, rows, the search tree and its certificate.

A node closes only by a `Step`, whose bound is worked out exactly. The steps are the certificate.
"""

from .nodes import Duals, Node, Step, Stuck
from .problem import OutOfBudget, Problem
from .rows import Branch, Capacity, Comb, Mixed, RankOne, Row, Vehicles
from .tree import search

__all__ = [
    "Branch",
    "Capacity",
    "Comb",
    "Duals",
    "Mixed",
    "Node",
    "OutOfBudget",
    "Problem",
    "RankOne",
    "Row",
    "Step",
    "Stuck",
    "Vehicles",
    "search",
]
