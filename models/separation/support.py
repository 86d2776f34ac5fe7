"""The support graph of a flow, and a set of its nodes whose x(S) is kept up to date."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined

NO_FLOW = 1e-7


class SupportGraph(NamedTuple):
    """Its nodes are groups of customers. Node 0 is the depot, alone."""

    starts: Ints
    """The links of node v are ``starts[v]`` to ``starts[v + 1] - 1``. An edge is two links."""
    ends: Ints
    weights: Floats
    degrees: Floats
    demands: Ints
    capacity: int
    groups: Ints
    """The node that holds each customer."""

    def links(self) -> tuple[Ints, Ints, Floats]:
        """Return the tail, the head and the flow of each link."""
        tails = np.repeat(np.arange(len(self.degrees)), np.diff(self.starts))
        return tails, self.ends[: len(tails)], self.weights[: len(tails)]


def support_of(
    tails: Ints, heads: Ints, weights: Floats, demands: Ints, capacity: int, *, shrunk: bool
) -> SupportGraph:
    """If ``shrunk``, merge two nodes whenever the flow between them is half of all that at each.

    A set that holds only one of the two is crossed no more once it takes in the other, and needs
    no fewer vehicles. So an integer flow shrinks to its routes and subtours.
    """
    edges = np.array(tails, np.int64), np.array(heads, np.int64), np.array(weights, np.float64)
    return SupportGraph(*_shrink(*edges, np.array(demands, np.int64), int(capacity), shrunk))


def crossings(sets: Bools, tails: Ints, heads: Ints, weights: Floats) -> Floats:
    """Return x(S) for each row S of ``sets``."""
    return (sets[:, tails] != sets[:, heads]) @ weights


@compiled
def _shrink(
    tails: Ints, heads: Ints, weights: Floats, demands: Ints, capacity: int, merging: bool
) -> tuple[Ints, Ints, Floats, Floats, Ints, int, Ints]:
    size = count = len(demands)
    groups, renamed = np.empty(size, np.int64), np.empty(size, np.int64)
    starts, places = np.empty(size + 1, np.int64), np.empty(size, np.int64)
    ends, sums = np.empty(2 * len(tails), np.int64), np.empty(2 * len(tails), np.float64)
    degrees, loads = np.empty(size, np.float64), np.empty(size, np.int64)
    for node in range(size):
        groups[node], loads[node] = node, 0
    while True:
        support = SupportGraph(
            starts[: count + 1], ends, sums, degrees[:count], loads, capacity, groups
        )
        _link(support, tails, heads, weights, places)
        _add_up_parallel_links(support, places)
        left = _match_nodes(support, renamed) if merging else count
        if left == count:
            break
        count = left
        for node in range(size):
            groups[node] = renamed[groups[node]]
    for node in range(size):
        loads[groups[node]] += demands[node]
    return starts[: count + 1], ends, sums, degrees[:count], loads[:count], capacity, groups


@inlined
def _link(support: SupportGraph, tails: Ints, heads: Ints, weights: Floats, places: Ints) -> None:
    """Sort the edges by their ends, counting them first."""
    starts, groups = support.starts, support.groups
    for node in range(len(starts)):
        starts[node] = 0
    for edge in range(len(tails)):
        one, other = groups[tails[edge]], groups[heads[edge]]
        if one != other and weights[edge] > NO_FLOW:
            starts[one + 1] += 1
            starts[other + 1] += 1
    for node in range(len(starts) - 1):
        places[node] = starts[node]
        starts[node + 1] += starts[node]
    for edge in range(len(tails)):
        one, other = groups[tails[edge]], groups[heads[edge]]
        if one != other and weights[edge] > NO_FLOW:
            support.ends[places[one]], support.ends[places[other]] = other, one
            support.weights[places[one]] = support.weights[places[other]] = weights[edge]
            places[one] += 1
            places[other] += 1


@inlined
def _add_up_parallel_links(support: SupportGraph, places: Ints) -> None:
    starts, ends, weights = support.starts, support.ends, support.weights
    for node in range(len(support.degrees)):
        places[node] = -1
    kept = 0
    for node in range(len(support.degrees)):
        first, starts[node], support.degrees[node] = starts[node], kept, 0.0
        for link in range(first, starts[node + 1]):
            end, weight = ends[link], weights[link]
            support.degrees[node] += weight
            if places[end] >= starts[node]:
                weights[places[end]] += weight
            else:
                places[end], ends[kept], weights[kept] = kept, end, weight
                kept += 1
    starts[len(support.degrees)] = kept


@inlined
def _match_nodes(support: SupportGraph, renamed: Ints) -> int:
    """Give two nodes that may merge one new number. Return how many numbers there are."""
    degrees = support.degrees
    for node in range(len(degrees)):
        renamed[node] = 0
    count = 1
    for node in range(1, len(degrees)):
        if renamed[node] == 0:
            renamed[node] = count
            for link in range(support.starts[node], support.starts[node + 1]):
                end = support.ends[link]
                half = max(degrees[node], degrees[end]) / 2
                if end > 0 and renamed[end] == 0 and support.weights[link] >= half - 1e-6:
                    renamed[end] = count
                    break
            count += 1
    return count


class CurrentSet(NamedTuple):
    """A set S that changes by one node at a time."""

    members: Bools
    across: Floats
    """Each node's flow to the other side of the set's boundary."""
    border: Ints
    """The customers with such flow. Only they are worth moving."""
    places: Ints
    """Each node's place in ``border``, or -1."""
    crossing: Floats
    """Its one entry is x(S)."""
    totals: Ints
    """Indexed by the names below."""

    @staticmethod
    def on(support: SupportGraph) -> "CurrentSet":
        count = len(support.degrees)
        border, places, totals = (np.zeros(size, np.int64) for size in (count, count, 4))
        return CurrentSet(
            np.zeros(count, bool), np.zeros(count), border, places, np.zeros(1), totals
        )


LOAD, MEMBERS, BORDER, HASH = range(4)


@inlined
def vehicles(support: SupportGraph, load: int) -> int:
    return max(1, (load + support.capacity - 1) // support.capacity)


@inlined
def clear(current: CurrentSet) -> None:
    for node in range(len(current.members)):
        current.members[node], current.across[node], current.places[node] = False, 0.0, -1
    current.crossing[0] = 0.0
    for total in range(len(current.totals)):
        current.totals[total] = 0


@inlined
def flip_delta(support: SupportGraph, current: CurrentSet, node: int) -> float:
    """Return what moving a node in or out would add to x(S)."""
    return support.degrees[node] - 2 * current.across[node]


@inlined
def hash_of(number: int) -> int:
    """Return 62 bits that look random. A set's hash is the XOR of those of its nodes."""
    number = (number + 1) * 0x2545F4914F6CDD1D
    number = (number ^ (number >> 29)) * 0x3C79AC492BA7B653
    return (number ^ (number >> 32)) & (2**62 - 1)


@inlined
def flip(support: SupportGraph, current: CurrentSet, node: int) -> None:
    """Take a node in, or put it out."""
    members, totals = current.members, current.totals
    sign = -1 if members[node] else 1
    members[node] = sign > 0
    current.crossing[0] += flip_delta(support, current, node)
    totals[LOAD] += sign * support.demands[node]
    totals[MEMBERS] += sign
    totals[HASH] ^= hash_of(node)
    _set_across(current, node, support.degrees[node] - current.across[node])
    for link in range(support.starts[node], support.starts[node + 1]):
        end, weight = support.ends[link], support.weights[link]
        if end > 0:
            change = -weight if members[end] == members[node] else weight
            _set_across(current, end, current.across[end] + change)


@inlined
def _set_across(current: CurrentSet, node: int, flow: float) -> None:
    current.across[node] = flow
    place, length = current.places[node], current.totals[BORDER]
    if flow > NO_FLOW / 2 and place < 0:
        current.border[length], current.places[node] = node, length
        current.totals[BORDER] = length + 1
    elif flow <= NO_FLOW / 2 and place >= 0:
        last = current.border[length - 1]
        current.border[place], current.places[last] = last, place
        current.places[node], current.totals[BORDER] = -1, length - 1
