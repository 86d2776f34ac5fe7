"""Joining forward and backward labels into the best route through each arc."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import compiled
from .labels import (
    Completion,
    Labels,
    best_completion,
    may_complete,
    memory_on_arrival,
    past_halfway,
)
from .network import Prices
from .problem import Problem

LABELS_BETWEEN_PAUSES = 10_000


class Labelled(NamedTuple):
    """The labels of both directions. With symmetric distances they are the same."""

    forward: Labels
    backward: Labels
    forward_count: int


class Joins(NamedTuple):
    """By arc, the least reduced cost found and the two labels that give it, or -1."""

    cost: Floats
    forward: Ints
    backward: Ints


def join(
    problem: Problem, prices: Prices, labelled: Labelled, ceiling: float, *, halfway: bool
) -> Joins:
    """Find routes under the ceiling.

    With ``halfway``, a route is joined only where it crosses half the capacity, and each arc
    keeps its best. Without, any route through an arc will do.
    """
    shape = prices.arc_costs.shape
    joins = Joins(np.full(shape, float(ceiling)), np.full(shape, -1), np.full(shape, -1))
    for first in range(0, labelled.forward_count, LABELS_BETWEEN_PAUSES):
        problem.check_budget()
        _join(prices, labelled, first, halfway, joins)
    return joins


@compiled
def _join(prices: Prices, labelled: Labelled, first: int, halfway: bool, joins: Joins) -> None:
    paths, back = labelled.forward.paths, labelled.backward
    for path in range(first, min(first + LABELS_BETWEEN_PAUSES, labelled.forward_count)):
        tail = paths.node[path]
        for head in range(len(prices.demands)):
            if prices.arc_costs[tail, head] == np.inf:
                continue
            if halfway and head != 0 and not past_halfway(prices, paths.load[path], head):
                continue
            if not halfway and joins.forward[tail, head] >= 0:
                continue
            ceiling = joins.cost[tail, head]
            if may_complete(prices, paths, path, head, back, ceiling):
                memory = memory_on_arrival(prices, tail, labelled.forward.memory[path], head)
                wanted = Completion(path, head, memory, ceiling, not halfway)
                cost, way_home = best_completion(prices, paths, back, wanted)
                if way_home >= 0:
                    joins.cost[tail, head] = cost
                    joins.forward[tail, head], joins.backward[tail, head] = path, way_home
