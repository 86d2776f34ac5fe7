"""Labelling: all paths from the depot that no other path dominates, lightest first.

Paths stop at half the capacity, since every route is two such paths joined (Righini and Salani
2006). Given the labels of the other direction, they go on for as long as they can still become a
route under a ceiling of reduced cost.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.plumbing.compiled import compiled, inlined
from .dominance import Rigour, dominated, index_by_load, lower_hopeless_cost, next_hopeful, shelve
from .labels import (
    Completion,
    Labels,
    best_completion,
    extend,
    may_complete,
    memory_on_arrival,
    past_halfway,
)
from .network import Prices
from .problem import Problem
from .routes import Route

DONE, PAUSED, FULL, CYCLING = range(4)
LABELS_BETWEEN_PAUSES = 4_000


class TooManyLabels(Exception):
    """The labels did not fit, so pricing is incomplete and gives no bound."""


class EndlessCycle(Exception):
    """A path circles among customers of tiny demand, which capacity does not stop."""

    def __init__(self, route: Route) -> None:
        self.route = route


class Rules(NamedTuple):
    rigour: int
    most_stops: int
    ceiling: float
    """Minus infinity stops paths halfway."""


class Front(NamedTuple):
    """How far labelling has come."""

    next_label: Ints
    """By node, the first label not yet extended to it."""
    counters: Ints


COUNT, LOAD_LIMIT = range(2)


def label(
    problem: Problem,
    prices: Prices,
    labels: Labels,
    rigour: Rigour,
    guide: tuple[Labels, float] | None = None,
) -> int:
    """Fill ``labels`` and return their number. ``guide`` is the opposite labels and a ceiling."""
    back, ceiling = guide or (labels, -np.inf)
    rules = Rules(int(rigour), 2 * problem.most_stops + 4, float(ceiling))
    front = Front(np.zeros(problem.size, dtype=np.int64), np.array([1, 0], dtype=np.int64))
    labels.shelves.length[0], labels.shelves.length[1:] = 1, 0
    labels.shelves.hopeless_cost[:], labels.shelves.hopeless_load[:] = np.inf, 0
    while (state := _advance(prices, labels, back, rules, front)) == PAUSED:
        problem.check_budget()
    if state == FULL:
        raise TooManyLabels
    if state == CYCLING:
        raise EndlessCycle(labels.paths.stops(int(front.counters[COUNT])))
    return int(front.counters[COUNT])


@compiled
def _advance(prices: Prices, labels: Labels, back: Labels, rules: Rules, front: Front) -> int:
    """Raise the load limit step by step, and at each step make every node's labels up to it.

    That order saves work, as a label is dominated only by lighter ones. Correctness needs only
    that every label is tried towards every node.
    """
    counters = front.counters
    pause_at = counters[COUNT] + LABELS_BETWEEN_PAUSES
    while counters[COUNT] < pause_at:
        counters[LOAD_LIMIT] += labels.shelves.load_step
        for head in range(1, len(prices.demands)):
            state = _arrive(prices, labels, back, rules, front, head)
            if state != DONE:
                return state
        if _all_extended(front):
            index_by_load(labels)
            return DONE
    return PAUSED


@inlined
def _all_extended(front: Front) -> bool:
    waiting = False
    for head in range(1, len(front.next_label)):
        waiting |= front.next_label[head] < front.counters[COUNT]
    return not waiting


@inlined
def _arrive(
    prices: Prices, labels: Labels, back: Labels, rules: Rules, front: Front, head: int
) -> int:
    """Extend to ``head`` the waiting labels that get there within the load limit."""
    paths, counters, hopeless_cost = labels.paths, front.counters, labels.shelves.hopeless_cost
    first_new, source = counters[COUNT], front.next_label[head]
    heaviest = counters[LOAD_LIMIT] - prices.demands[head]
    while True:
        source = next_hopeful(prices, labels, head, source, first_new, heaviest)
        if source == first_new or paths.load[source] > heaviest:
            break
        new = counters[COUNT]
        if new == len(paths.cost):
            return FULL
        if _try_extension(prices, labels, back, rules, source, head, new) and not dominated(
            prices, labels, rules.rigour, new, first_new
        ):
            if labels.stop_count[new] > rules.most_stops:
                return CYCLING
            counters[COUNT] += 1
            if rules.rigour == Rigour.COST.value:
                hopeless_cost[head] = min(hopeless_cost[head], paths.cost[new])
        source += 1
    front.next_label[head] = source
    for new in range(first_new, counters[COUNT]):
        if paths.cost[new] < np.inf:
            if not shelve(labels, new):
                return FULL
            lower_hopeless_cost(prices, labels, new)
    return DONE


@inlined
def _try_extension(
    prices: Prices, labels: Labels, back: Labels, rules: Rules, source: int, head: int, new: int
) -> bool:
    """Write the extended label as number ``new``, if the extension is allowed."""
    paths, tail = labels.paths, labels.paths.node[source]
    if (
        labels.memory[source] & prices.memory_bit[tail, head]
        or paths.load[source] + prices.demands[head] > prices.capacity
    ):
        return False
    second_half = past_halfway(prices, paths.load[source], head)
    if second_half and (
        rules.ceiling == -np.inf
        or not may_complete(prices, paths, source, head, back, rules.ceiling)
    ):
        return False
    memory = memory_on_arrival(prices, tail, labels.memory[source], head)
    wanted = Completion(source, head, memory, rules.ceiling, True)
    if second_half and best_completion(prices, paths, back, wanted)[1] < 0:
        return False
    extend(prices, paths, source, head, new)
    labels.memory[new] = memory | prices.memory_bit[head, head]
    labels.stop_count[new] = labels.stop_count[source] + 1
    return True
