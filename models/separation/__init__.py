"""Separation on a fractional flow: the cuts that it violates, and the sets to branch on.

A flow is given by its support, as ``tails``, ``heads`` and ``weights``. Directions do not matter,
and a pair of nodes may come more than once. x(S) is the flow that enters or leaves the set S.
Nothing here needs to be trusted: whoever uses a set works out its row afresh.
"""

import numpy as np

from .branching import Clusters, branching_sets, clusters_of
from .capacity import capacity_sets
from .combs import comb_sets
from .support import crossings

__all__ = ["Clusters", "branching_sets", "capacity_sets", "clusters_of", "comb_sets", "crossings"]


def warm_up() -> None:
    tails, heads, weights = np.array([0, 0, 1]), np.array([1, 2, 2]), np.array([1.5, 1.5, 0.5])
    demands, distances = np.array([0, 1, 1]), np.ones((3, 3))
    capacity_sets(3, tails, heads, weights, demands, 1, limit=100, seed=0)
    comb_sets(tails, heads, weights, demands, 1, limit=1)
    branching_sets(3, tails, heads, weights, demands, 1, distances, clusters_of(distances), each=1)
