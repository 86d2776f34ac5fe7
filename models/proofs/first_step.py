"""A bound that takes no LP, so that even the shortest run has one to certify."""

import numpy as np

from .nodes import Duals, Step
from .problem import Problem


def cheapest_arcs_step(problem: Problem) -> Step:
    """Charge each node half of its cheapest arc, so that no reduced cost is negative."""
    costs = np.where(problem.arcs, problem.costs, 2 * problem.ceiling)
    visits = np.minimum(costs.min(axis=0), costs.min(axis=1)) // 2
    value = 2 * (problem.fewest_routes * int(visits[0]) + int(visits[1:].sum()))
    if problem.fewest_routes > problem.most_routes:  # The checker needs no step to see this.
        value = problem.ceiling
    return Step("arcs", Duals(visits, [], np.zeros(0, dtype=np.int64), value), value)
