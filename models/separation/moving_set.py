"""A set of the support's nodes that changes by one node at a time, and knows its own x(S)."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import inlined
from .support import NO_FLOW, Support


class MovingSet(NamedTuple):
    members: Bools
    across: Floats
    """Each node's flow to the other side of the set's boundary."""
    border: Ints
    """The customers with such flow. Only they are worth moving."""
    places: Ints
    """Each node's place in ``border``, or -1."""
    crossing: Floats
    totals: Ints
    """Indexed by the names below."""


LOAD, MEMBERS, BORDER, HASH = range(4)


def moving_set(support: Support) -> MovingSet:
    count = len(support.degrees)
    return MovingSet(
        members=np.zeros(count, np.bool_),
        across=np.zeros(count),
        border=np.zeros(count, np.int64),
        places=np.zeros(count, np.int64),
        crossing=np.zeros(1),
        totals=np.zeros(4, np.int64),
    )


@inlined
def empty(moving: MovingSet) -> None:
    for node in range(len(moving.members)):
        moving.members[node], moving.across[node], moving.places[node] = False, 0.0, -1
    moving.crossing[0] = 0.0
    for total in range(len(moving.totals)):
        moving.totals[total] = 0


@inlined
def rise(support: Support, moving: MovingSet, node: int) -> float:
    """Return what moving a node in or out would add to x(S)."""
    return support.degrees[node] - 2 * moving.across[node]


@inlined
def scrambled(number: int) -> int:
    """Return 62 bits that look random. A set's hash joins those of its nodes."""
    number = (number + 1) * 0x2545F4914F6CDD1D
    number = (number ^ (number >> 29)) * 0x3C79AC492BA7B653
    return (number ^ (number >> 32)) & (2**62 - 1)


@inlined
def move(support: Support, moving: MovingSet, node: int) -> None:
    """Take a node in, or put it out."""
    members, totals = moving.members, moving.totals
    sign = -1 if members[node] else 1
    members[node] = sign > 0
    moving.crossing[0] += rise(support, moving, node)
    totals[LOAD] += sign * support.demands[node]
    totals[MEMBERS] += sign
    totals[HASH] ^= scrambled(node)
    _set_across(moving, node, support.degrees[node] - moving.across[node])
    for link in range(support.starts[node], support.starts[node + 1]):
        end, weight = support.ends[link], support.weights[link]
        if end > 0:
            change = -weight if members[end] == members[node] else weight
            _set_across(moving, end, moving.across[end] + change)


@inlined
def _set_across(moving: MovingSet, node: int, flow: float) -> None:
    moving.across[node] = flow
    place, length = moving.places[node], moving.totals[BORDER]
    if flow > NO_FLOW / 2 and place < 0:
        moving.border[length], moving.places[node] = node, length
        moving.totals[BORDER] = length + 1
    elif flow <= NO_FLOW / 2 and place >= 0:
        last = moving.border[length - 1]
        moving.border[place], moving.places[last] = last, place
        moving.places[node], moving.totals[BORDER] = -1, length - 1
