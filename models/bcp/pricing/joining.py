"""Joining forward and backward labels into the best route through each arc."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from ..master.tours import Tours
from .fields import COST, LOAD, ORIGIN
from .labels import Labels, arrive, best_completion, may_complete
from .limits import first_step
from .prices import Prices

# A route is left out if its customers are, on average, on so many better ones.
MEAN_USES = 5
WORK_BETWEEN_PAUSES = 500_000


class Labelled(NamedTuple):
    """The labels of both directions. With symmetric distances they are the same."""

    forward: Labels
    backward: Labels


class Joins(NamedTuple):
    """By arc, the least reduced cost found, and the two places on shelves that give it, or -1."""

    tails: Ints
    heads: Ints
    costs: Ints
    forward: Ints
    backward: Ints


def join(
    prices: Prices,
    labelled: Labelled,
    arcs: tuple[Ints, Ints],
    ceiling: int,
    pause: Callable[[], None],
    *,
    any_will_do: bool,
) -> Joins:
    """Find routes under the ceiling through the arcs. The cheapest of all is always found."""
    tails, heads = arcs
    joins = Joins(tails, heads, np.full(len(tails), ceiling), *np.full((2, len(tails)), -1))
    done, kept = 0, labelled.forward.batch[0].copy()
    while (done := _join(prices, labelled, joins, done, any_will_do, kept)) < len(tails):
        pause()
    return joins


@compiled
def _join(
    prices: Prices, labelled: Labelled, joins: Joins, first: int, any_will_do: bool, kept: Ints
) -> int:
    forward, back, work, least = labelled.forward, labelled.backward, 0, 0
    for arc in range(first, len(joins.tails)):
        if work > WORK_BETWEEN_PAUSES:
            return arc
        tail, head = joins.tails[arc], joins.heads[arc]
        # Routes that are far worse than the best so far would not be used.
        ceiling = joins.costs[arc] if any_will_do else min(joins.costs[arc], least // 16)
        room = prices.capacity - first_step(prices.limits, tail, head)
        for place in range(forward.counts[tail] - 1 if room >= 0 else -1, -1, -1):
            label = forward.shelves[tail, place]
            allowance = ceiling - label[COST] - prices.arc_costs[tail, head]
            if not may_complete(back, head, room, allowance):
                break
            if label[LOAD] <= room and may_complete(back, head, room - label[LOAD], allowance):
                work += 1 + (back.counts[head] >> 6)
                arrive(prices, label, tail, head, kept)
                ceiling, way_home = best_completion(prices, kept, head, back, ceiling, any_will_do)
                if way_home >= 0:
                    joins.costs[arc], least = ceiling, min(least, ceiling)
                    joins.forward[arc], joins.backward[arc] = place, way_home
                    if any_will_do:
                        break
    return len(joins.tails)


def tours_of(labelled: Labelled, joins: Joins, arcs: Ints, limit: int) -> Tours:
    """Return routes through the arcs, best first, without those that are too like earlier ones."""
    width, size = 32, len(labelled.forward.counts)
    while True:
        tours, uses = np.zeros((limit, width), dtype=np.int16), np.zeros(size, dtype=np.int64)
        if (count := _trace(labelled, joins, arcs, tours, uses, MEAN_USES)) >= 0:
            return tours[:count]
        width *= 2


@compiled
def _trace(
    labelled: Labelled, joins: Joins, arcs: Ints, tours: Tours, uses: Ints, most: int
) -> int:
    """Write out routes and return how many, or -1 if one is too long."""
    count = 0
    for arc in arcs:
        if count == len(tours):
            break
        tour, used = tours[count], 0
        middle = _walk_home(labelled.forward, joins.tails[arc], joins.forward[arc], tour, 1)
        for place in range(1, (middle + 1) // 2):
            tour[place], tour[middle - place] = tour[middle - place], tour[place]
        end = _walk_home(labelled.backward, joins.heads[arc], joins.backward[arc], tour, middle)
        if end == len(tour):
            return -1
        for stop in tour[1:end]:
            used += uses[stop]
        wanted = used < most * (end - 1)
        for place in range(1, end):
            uses[tour[place]] += wanted
            tour[place] *= wanted
        count += wanted
    return count


@inlined
def _walk_home(labels: Labels, node: int, place: int, tour: Tours, position: int) -> int:
    origin = labels.shelves[node, place, ORIGIN]
    while node != 0 and position < len(tour):
        tour[position] = node
        node, position = origin >> 32, position + 1
        origin = labels.made[node, origin & 0xFFFFFFFF, ORIGIN]
    return position
