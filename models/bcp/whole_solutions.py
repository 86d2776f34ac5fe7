"""A solution of the master that gives nothing to branch on is a plan, or breaks a capacity cut."""

import numpy as np

from ..arc_flows import tours_of
from ..proofs import Problem
from .master.program import Optimum
from .master.tours import along, to_routes, to_tours


def offer_plan(problem: Problem, optimum: Optimum, *, listed: bool) -> bool:
    """Return whether the solution gave a better plan."""
    if listed:  # It may use several orders of one set of customers.
        costs, routes = along(problem.costs, optimum.tours).sum(axis=1), to_routes(optimum.tours)
        shortest = {frozenset(routes[index]): routes[index] for index in np.argsort(-costs)}
        return problem.offer_if_feasible(list(shortest.values()))
    tails, heads, amounts = optimum.support
    flow = np.zeros((problem.size, problem.size))
    np.add.at(flow, (tails, heads), amounts)
    if np.abs(flow + flow.T - np.rint(flow + flow.T)).max() > 0.01:
        return False
    costs = np.where(problem.arcs, problem.costs, problem.ceiling) * (1 - np.eye(problem.size))
    routes = [
        min(route, route[::-1], key=lambda stops: along(costs, to_tours([stops])).sum())
        for route in tours_of(flow, directed=False)[0]
    ]
    return problem.offer_if_feasible(routes)
