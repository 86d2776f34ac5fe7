"""Separating infeasible paths (Ascheuer, Fischetti and Grötschel 2000), with sets as stops.

A *chain* is a sequence of sets of customers that no route can serve one after another, in whatever
order it serves each set. So its cut also forbids all the paths that differ only within a set, of
which there are very many near the optimum. The time through a set is bounded from below by a
spanning tree with node penalties (Held and Karp 1971). A set lies between two single customers, its
*anchors*, or at an end.

From each neighbour of the depot, the customers are put in the order that the flow suggests. A
stretch of that order that breaks a rule is trimmed, and then loses anchors while it still does.
Unlike the other cuts, a chain is true only if `breaks_a_rule` is right. The checker walks it again.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined

OUTSIDE, DEPOT, FIRST_SET = 0, -2, 2
"""A node's place in a chain. Only neighbouring sets have places that differ by 1."""
WHOLE, ONE_WAY = -2, -1
"""Where a chain's code, after the nodes' places, has these flags."""
# The stretches tried: the most that x(S) may be, and the most flow that may bypass an anchor.
STRETCHES = ((2.0, 0.0), (2.0, 0.5), (3.0, 0.0), (3.6, 0.0))
MOST_CROSSINGS = 7.0
ASCENT_STEPS = 30
TOLERANCE = 1e-5
ROUND_OFF = 1e-9
IN_PART = cast(bool, np.False_)
"""Not a whole route. For a plain ``False``, Numba would compile a function once more."""


class PathRules(NamedTuple):
    """One resource that arcs use up, and all loads. Node 0's window is that of a route's end."""

    steps: Ints
    shortest: Ints
    """The least sum of steps from one node to another."""
    opens: Ints
    closes: Ints
    earliest_start: int
    latest_start: int
    max_duration: int
    deliveries: Ints
    """Loads × nodes. A total, such as the stops, is a load without pickups."""
    pickups: Ints
    capacities: Ints
    skew: Floats
    """By how much more it takes to leave a node than to reach it: in effect, its service."""
    penalty_unit: float
    has_windows: bool


class Chain(NamedTuple):
    """Scratch. All but ``penalties`` are by position in ``order``."""

    order: Ints
    anchors: Bools
    places: Ints
    crossings: Floats
    """[a, b]: x(S) for the customers from position a to b."""
    bypass: Floats
    penalties: Floats
    """[0] on leaving each node and [1] on arriving, in multiples of the unit."""
    multipliers: Floats
    """The ascent's current ones, and its best."""
    keys: Floats
    tree: Ints
    """Rows for the positions that Prim's algorithm has yet to reach, their parents, and degrees."""

    @staticmethod
    def of_size(size: int) -> "Chain":
        return Chain(
            order=np.zeros(size, np.int64),
            anchors=np.zeros(size, np.bool_),
            places=np.zeros(size, np.int64),
            crossings=np.zeros((size, size)),
            bypass=np.zeros(size),
            penalties=np.zeros((2, size)),
            multipliers=np.zeros((2, size)),
            keys=np.zeros(size),
            tree=np.zeros((3, size), np.int64),
        )


def infeasible_chains(
    rules: PathRules, flow: Floats, both_ways: bool, integer: bool
) -> tuple[NDArray[np.int16], Floats]:
    """Return the codes and penalties of chains that a symmetric flow may violate.

    Of an ``integer`` flow, each route that breaks a rule gives one.
    """
    size, seeds = len(flow), np.flatnonzero(flow[0] > TOLERANCE)
    codes = np.zeros((len(seeds) * len(STRETCHES), size + 2), np.int16)
    penalties, chain, found = np.empty((len(codes), 2, size)), Chain.of_size(size), 0
    for seed in seeds.tolist():
        length, before = _put_in_order(rules, chain, flow, seed), found
        if breaks_a_rule(rules, _all_anchors(chain), 0, length - 1, integer, both_ways):
            found += _find(rules, chain, flow, length, both_ways, codes[found:], penalties[found:])
            if integer and found == before:  # Only the way from or to the depot makes it fail.
                _widen(rules, _all_anchors(chain), 0, length - 1, True, both_ways, False)
                _write(chain, 0, length - 1, codes[found], penalties[found])
                codes[found, WHOLE], found = 1, found + 1
    codes[:, 0] = DEPOT
    codes[:, ONE_WAY] = (codes.max(axis=1) > FIRST_SET) & (not both_ways)
    return codes[:found], penalties[:found]


def _all_anchors(chain: Chain) -> Chain:
    chain.anchors[:], chain.bypass[:] = True, 0
    return chain


@compiled
def _put_in_order(rules: PathRules, chain: Chain, flow: Floats, seed: int) -> int:
    """Add the customer with the most flow to those so far, while they fit. Return their number."""
    order, joining, length, load = chain.order, chain.keys, 0, 0
    for node in range(len(flow)):
        joining[node] = 0.0
    while seed > 0 and load + rules.deliveries[0, seed] <= rules.capacities[0]:
        order[length], joining[seed], inside = seed, -np.inf, 0.0
        chain.crossings[length, length] = 2.0
        for first in range(length - 1, -1, -1):
            inside += flow[seed, order[first]]
            chain.crossings[first, length] = chain.crossings[first, length - 1] + 2 - 2 * inside
        load, length = load + rules.deliveries[0, seed], length + 1
        latest, seed, most = seed, 0, TOLERANCE
        for node in range(1, len(flow)):
            joining[node] += flow[latest, node]
            if joining[node] + 0.2 * flow[latest, node] > most:
                seed, most = node, joining[node] + 0.2 * flow[latest, node]
        if chain.crossings[0, length - 1] > MOST_CROSSINGS:
            break
    return length


@compiled
def _find(
    rules: PathRules,
    chain: Chain,
    flow: Floats,
    length: int,
    both_ways: bool,
    codes: NDArray[np.int16],
    penalties: Floats,
) -> int:
    found, tried = 0, (0, 0, -1)
    for most_crossings, most_bypass in STRETCHES:
        first, last = _longest_stretch(chain, length, most_crossings + TOLERANCE)
        # No bound on a set can be above what this order takes.
        _choose_anchors(chain, flow, first, last, np.inf)
        if not breaks_a_rule(rules, chain, first, last, IN_PART, both_ways):
            continue
        missing = _choose_anchors(chain, flow, first, last, most_bypass + TOLERANCE)
        if (first, last, missing) == tried:
            continue
        tried = first, last, missing
        if missing:
            _ascend(rules, chain, first, last)
        if breaks_a_rule(rules, chain, first, last, IN_PART, both_ways):
            first, last = _trim(rules, chain, first, last, both_ways)
            _widen(rules, chain, first, last, IN_PART, both_ways, missing > 0)
            _write(chain, first, last, codes[found], penalties[found])
            found += 1
    return found


@inlined
def _longest_stretch(chain: Chain, length: int, most_crossings: float) -> tuple[int, int]:
    for span in range(length - 1, 0, -1):
        for first in range(length - span):
            if chain.crossings[first, first + span] <= most_crossings:
                return first, first + span
    return 0, 0


@inlined
def _choose_anchors(chain: Chain, flow: Floats, first: int, last: int, most_bypass: float) -> int:
    """Take those that little flow bypasses. Return how many others there are."""
    missing, passing = 0, 0.0
    for position in range(first, last + 1):
        line = flow[chain.order[position]]
        for other in range(first, position):
            passing -= line[chain.order[other]]
        chain.bypass[position], chain.anchors[position] = passing, passing <= most_bypass
        missing += passing > most_bypass
        for other in range(position + 1, last + 1):
            passing += line[chain.order[other]]
    return missing


@inlined
def _trim(
    rules: PathRules, chain: Chain, first: int, last: int, both_ways: bool
) -> tuple[int, int]:
    """Shorten it at each end, for as long as it breaks a rule and x(S) does not rise."""
    for at_start in range(2):
        low, high = first, last
        while low < high:
            low, high = low + at_start, high - 1 + at_start
            if chain.crossings[low, high] <= chain.crossings[first, last] + TOLERANCE:
                if not breaks_a_rule(rules, chain, low, high, IN_PART, both_ways):
                    break
                first, last = low, high
    return first, last


@compiled
def _widen(
    rules: PathRules,
    chain: Chain,
    first: int,
    last: int,
    whole: bool,
    both_ways: bool,
    has_penalties: bool,
) -> None:
    """Drop each anchor that is not needed: first those that flow bypasses, from the middle out."""
    if not has_penalties:
        _ascend(rules, chain, first, last)
    for sweep in range(2):
        for rank in range(last - first - 1):
            position = (first + last) // 2 + ((rank + 1) // 2 if rank % 2 else -rank // 2)
            if chain.anchors[position] and (sweep or chain.bypass[position] > TOLERANCE):
                chain.anchors[position] = False
                if not breaks_a_rule(rules, chain, first, last, whole, both_ways):
                    chain.anchors[position] = True


@compiled
def _write(chain: Chain, first: int, last: int, code: NDArray[np.int16], penalties: Floats) -> None:
    _number_sets(chain, first, last)
    for position in range(first, last + 1):
        node = chain.order[position]
        code[node] = chain.places[position]
        penalties[0, node], penalties[1, node] = chain.penalties[0, node], chain.penalties[1, node]


@inlined
def _number_sets(chain: Chain, first: int, last: int) -> None:
    """An anchor is a set by itself. The ends are never anchors, but two customers are two sets."""
    place, alone = FIRST_SET - 1, True
    for position in range(first, last + 1):
        after_anchor = alone
        alone = last - first < 2 or (first < position < last and chain.anchors[position])
        place += alone or after_anchor
        chain.places[position] = place


@compiled
def breaks_a_rule(
    rules: PathRules, chain: Chain, first: int, last: int, whole: bool, both_ways: bool
) -> bool:
    """Say whether no route can hold these sets in turn, or if ``whole``, be just them."""
    _number_sets(chain, first, last)
    for way in range(1 + both_ways):
        start, stop, step = (last, first - 1, -1) if way else (first, last + 1, 1)
        if not (
            _is_overloaded(rules, chain, start, stop, step)
            or _is_late(rules, chain, start, stop, step, whole)
        ):
            return False
    return True


@inlined
def _is_overloaded(rules: PathRules, chain: Chain, start: int, stop: int, step: int) -> bool:
    """Between two sets, the pickups so far and the deliveries to come are aboard."""
    for load in range(len(rules.capacities)):
        aboard, room = 0, rules.capacities[load]
        for position in range(start, stop, step):
            aboard += rules.deliveries[load, chain.order[position]]
        for position in range(start, stop, step):
            opens_set = position == start or chain.places[position] != chain.places[position - step]
            if opens_set and aboard > room:
                return True
            node = chain.order[position]
            aboard += rules.pickups[load, node] - rules.deliveries[load, node]
        if aboard > room:
            return True
    return False


@inlined
def _is_late(rules: PathRules, chain: Chain, start: int, stop: int, step: int, whole: bool) -> bool:
    """Walk from anchor to anchor, with the earliest time and the latest departure."""
    time, latest, elapsed = rules.earliest_start, rules.latest_start, 0
    tail, between, places = 0, 0, chain.places
    for position in range(start, stop + step, step):
        if position != stop and (
            (position != start and places[position - step] == places[position])
            or (position + step != stop and places[position + step] == places[position])
        ):
            between += 1
            continue
        head = 0 if position == stop else chain.order[position]
        leg, ready = _arc(rules, tail, head, whole), rules.opens[head]
        if between:
            low = position - between if step > 0 else position + 1
            way_in, tree, way_out = _tree_bound(rules, chain, low, between, tail, head, whole)
            first_start, last_close = np.inf, -np.inf
            for other in range(low, low + between):
                node = chain.order[other]
                if time + rules.shortest[tail, node] > rules.closes[node]:
                    return True
                begins = max(time + _arc(rules, tail, node, whole), rules.opens[node])
                first_start = min(first_start, begins * (1 - ROUND_OFF) - chain.penalties[1, node])
                last_close = max(last_close, rules.closes[node] + chain.penalties[0, node])
                latest = min(latest, rules.closes[node] - elapsed - rules.shortest[tail, node])
                ready = max(ready, rules.opens[node] + rules.shortest[node, head])
            if first_start + tree > last_close:  # Whichever comes last is late.
                return True
            leg = math.floor(way_in + tree + way_out)
            ready = max(ready, math.floor(first_start + tree + way_out))
        time, elapsed, tail, between = max(time + leg, ready), elapsed + leg, head, 0
        latest = min(latest, rules.closes[head] - elapsed)
        if time > rules.closes[head]:
            return True
    return latest < rules.earliest_start or max(elapsed, time - latest) > rules.max_duration


@inlined
def _arc(rules: PathRules, tail: int, head: int, whole: bool) -> int:
    """Unless the chain is a whole route, others may be served between it and the depot."""
    return rules.steps[tail, head] if whole or (tail and head) else rules.shortest[tail, head]


@inlined
def _tree_bound(
    rules: PathRules, chain: Chain, low: int, count: int, tail: int, head: int, whole: bool
) -> tuple[float, float, float]:
    """Bound the arc in, the spanning tree and the arc out of a path through ``count`` positions.

    Each node is left once and reached once, so the penalties that are taken off the arcs are added
    back, to the tree. The nodes' degrees are left in the chain.
    """
    order, keys, steps = chain.order, chain.keys, rules.steps
    waiting, parents, degrees = chain.tree[0], chain.tree[1], chain.tree[2]
    leaving, arriving = chain.penalties[0], chain.penalties[1]
    total, size, way_in, way_out, entry, exit_ = 0.0, 0.0, np.inf, np.inf, low, low
    for position in range(low, low + count):
        node = order[position]
        waiting[position - low], keys[position], degrees[position] = position, np.inf, 0
        total += leaving[node] + arriving[node]
        size += abs(leaving[node]) + abs(arriving[node])
        inward = _arc(rules, tail, node, whole) - arriving[node]
        outward = _arc(rules, node, head, whole) - leaving[node]
        if inward < way_in:
            way_in, entry = inward, position
        if outward < way_out:
            way_out, exit_ = outward, position
    degrees[entry] += 1
    degrees[exit_] += 1
    newest = low + count - 1
    for left in range(count - 1, 0, -1):
        one, nearest, least = order[newest], 0, np.inf
        for index in range(left):
            position = waiting[index]
            other = order[position]
            there = steps[one, other] - leaving[one] - arriving[other]
            cost = min(there, steps[other, one] - leaving[other] - arriving[one])
            if cost < keys[position]:
                keys[position], parents[position] = cost, newest
            if keys[position] < least:
                nearest, least = index, keys[position]
        newest, waiting[nearest] = waiting[nearest], waiting[left - 1]
        degrees[newest] += 1
        degrees[parents[newest]] += 1
        total += least
    return way_in, total - ROUND_OFF * (abs(way_in) + abs(total) + abs(way_out) + size), way_out


@compiled
def _ascend(rules: PathRules, chain: Chain, first: int, last: int) -> None:
    """Choose penalties by subgradient ascent, with Polyak's step towards the order's own length.

    With windows the ends stay in place, as a chain then mostly fails because of them.
    """
    order, degrees = chain.order, chain.tree[2]
    current, best = chain.multipliers[0], chain.multipliers[1]
    pinned = rules.has_windows and last - first > 2
    tail, head = (order[first], order[last]) if pinned else (0, 0)
    low, high, previous, length = first + pinned, last + 1 - pinned, tail, 0.0
    for position in range(low, high):
        length, previous = length + _arc(rules, previous, order[position], False), order[position]
    length += _arc(rules, previous, head, False)
    for position in range(first, last + 1):
        current[position] = best[position] = 0.0
    highest, share = -np.inf, 1.0
    for _ in range(ASCENT_STEPS):
        _set_penalties(rules, chain, first, last, current)
        way_in, tree, way_out = _tree_bound(rules, chain, low, high - low, tail, head, IN_PART)
        bound, norm = way_in + tree + way_out, 0
        for position in range(low, high):
            norm += (degrees[position] - 2) * (degrees[position] - 2)
            best[position] = current[position] if bound > highest else best[position]
        highest, share = max(highest, bound), 0.93 * share
        if norm == 0 or length - bound < rules.penalty_unit:
            break
        for position in range(low, high):
            current[position] += share * (length - bound) / norm * (degrees[position] - 2)
    _set_penalties(rules, chain, first, last, best)


@inlined
def _set_penalties(rules: PathRules, chain: Chain, first: int, last: int, values: Floats) -> None:
    unit = rules.penalty_unit
    for position in range(first, last + 1):
        node = chain.order[position]
        half, value = rules.skew[node] / 2, values[position]
        chain.penalties[0, node] = unit * np.rint((half - value) / unit)
        chain.penalties[1, node] = unit * np.rint((-half - value) / unit)
