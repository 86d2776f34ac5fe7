"""The capacity cut without its rounding, x(S) >= 2 q(S) / Q, which a maximum flow separates.

Let each customer i supply 2 q_i / Q, and send what the support can carry to the depot. A cut that
leaves S with the suppliers weighs x(S) - 2 q(S) / Q plus a constant, so the nodes that leftover
supply can still reach are the worst S. A customer with endless supply gives the worst S that
holds it. Where demands are zero, that is the exact separation of subtours.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from .support import NO_FLOW, Support


class Residual(NamedTuple):
    room: Floats
    """What each link can still carry."""
    opposites: Ints
    arrivals: Ints
    """The link by which the last search reached each node."""
    queue: Ints


def tightest_sets(support: Support, seeds: Ints) -> Bools:
    """Return the set with the least x(S) - 2 q(S) / Q, and then the least that holds each seed."""
    count, links = len(support.degrees), support.starts[-1]
    ends = support.ends[:links]
    origins = np.repeat(np.arange(count), np.diff(support.starts))
    opposites = np.empty(links, np.int64)
    opposites[np.argsort(origins * count + ends)] = np.argsort(ends * count + origins)
    room = support.weights[:links].copy()
    residual = Residual(room, opposites, np.zeros(count, np.int64), np.zeros(count, np.int64))
    sets = np.zeros((1 + len(seeds), count), np.bool_)
    _cut_all(support, residual, room.copy(), seeds, sets)
    return sets


@compiled
def _cut_all(support: Support, residual: Residual, saved: Floats, seeds: Ints, sets: Bools) -> None:
    count = len(support.degrees)
    for node in range(1, count):
        _send(support, residual, node, 2 * support.demands[node] / support.capacity, sets[0])
    for link in range(len(saved)):
        saved[link] = residual.room[link]
    for index in range(len(seeds)):
        for node in range(count):
            sets[index + 1, node] = sets[0, node]
        _send(support, residual, seeds[index], np.inf, sets[index + 1])
        for link in range(len(saved)):
            residual.room[link] = saved[link]


@inlined
def _send(support: Support, residual: Residual, source: int, supply: float, stuck: Bools) -> None:
    """Send along shortest paths. If supply is left over, mark the nodes that it reaches."""
    room, opposites, arrivals, queue = residual
    while supply > NO_FLOW and not stuck[source]:
        for node in range(len(arrivals)):
            arrivals[node] = -1
        queue[0], arrivals[source], done, reached = source, 0, 0, 1
        while done < reached and arrivals[0] < 0:
            for link in range(support.starts[queue[done]], support.starts[queue[done] + 1]):
                end = support.ends[link]
                if arrivals[end] < 0 and room[link] > NO_FLOW and not stuck[end]:
                    queue[reached], arrivals[end] = end, link
                    reached += 1
            done += 1
        if arrivals[0] < 0:
            for place in range(reached):
                stuck[queue[place]] = True
            return
        amount, node = supply, 0
        while node != source:
            amount = min(amount, room[arrivals[node]])
            node = support.ends[opposites[arrivals[node]]]
        supply, node = supply - amount, 0
        while node != source:
            room[arrivals[node]] -= amount
            room[opposites[arrivals[node]]] += amount
            node = support.ends[opposites[arrivals[node]]]
