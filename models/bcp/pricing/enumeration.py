"""Route enumeration (Baldacci, Christofides and Mingozzi 2008).

Only elementary routes whose reduced cost is below the gap can be in a better plan. Once they are
few enough to hold in a pool, pricing is done by inspection, and rank-1 cuts no longer slow it down.

A path's *key* is its set of customers, with its crossings of each branching set. After enumeration
nothing else of a route matters but its length. So of two paths with the same key and end, or two
routes with the same key, the shorter dominates. Paths grow to halfway and are then concatenated.

With more resources than load, a path dominates only if it is also no greater in any resource. Paths
then grow all the way to the depot, since two halves would seldom fit together.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import BranchingRow, ScaledProblem
from ..master.tours import Tours
from .blocks import BLOCK, at_most, disjoint
from .buckets import Buckets, best_completion, completion_bound
from .labelling import Adjacency, BidirectionalLabels
from .labels import arrive, concatenated_cost, copy_label, extend, halfway_load
from .resources import (
    COST,
    LOAD,
    NG_MEMORY,
    PARENT,
    WIDTH,
    LabelResources,
    extend_resources,
    main_step,
    uses_no_more,
)
from .subproblem import Subproblem

CONCATENATIONS_PER_CALL, PATHS_PER_CALL = 2_000_000, 10_000
LOAD_CLASSES = 32
# Enumeration gives up early if the half paths exceed a share of its limit on routes. That is the
# second share where there are so many labels that a pool would save much pricing.
HALVES_PER_ROUTE, MANY_LABELS = (0.25, 0.8), 100_000
END, LENGTH, KEY = range(WIDTH, WIDTH + 3)
"""A path is a plain label with these added. ``PARENT`` is a path's index, or a route's two."""
DOMINATED = -1
"""In place of the length of a path that another has replaced."""


class EnumerationGraph(NamedTuple):
    """The pricing graph of one vehicle type after arc elimination, with the parts of the keys."""

    lengths: Ints
    arcs: Bools
    successors: Adjacency
    ng_sets: Adjacency
    key_bits: Ints
    """By node, its bit of a key."""
    branch_bits: Ints
    """By node, a 1 in the key's 12-bit counter of each branching set that it is in."""
    gap: int

    @staticmethod
    def of(
        lengths: Ints, arcs: Bools, ng_sets: Bools, branches: Sequence[BranchingRow], gap: int
    ) -> "EnumerationGraph":
        size = len(arcs)
        nodes, words = np.arange(1, size), -(-size // 63)
        key_bits, branch_bits = np.zeros((2, size, words + -(-len(branches) // 5)), dtype=np.int64)
        key_bits[nodes, nodes // 63] = 1 << nodes % 63
        for index, branch in enumerate(branches):
            branch_bits[branch.members, words + index // 5] |= 1 << 12 * (index % 5)
        successors, neighbours = map(Adjacency.successors, (arcs, ng_sets))
        return EnumerationGraph(lengths, arcs, successors, neighbours, key_bits, branch_bits, gap)


class PathTable(NamedTuple):
    paths: Ints
    """The first is the empty path."""
    slots: NDArray[np.int32]
    """A hash table of their indices, by end and key."""

    @staticmethod
    def empty(graph: EnumerationGraph, limit: int) -> "PathTable":
        paths = np.empty((limit + 2, KEY + graph.key_bits.shape[1]), dtype=np.int64)
        paths[0] = 0
        return PathTable(paths, np.zeros(2 << len(paths).bit_length(), dtype=np.int32))


class SortedPaths(NamedTuple):
    """Half paths in buckets by end and class of load, and within each by reduced cost."""

    paths: Ints
    columns: Ints
    """Their costs, loads and keys, by field, with a block to spare at the end."""
    indices: Ints
    starts: Ints
    load_step: int

    @staticmethod
    def of(sub: Subproblem, paths: Ints) -> "SortedPaths":
        step, count = 1 + sub.capacity // LOAD_CLASSES, len(sub.demands) * LOAD_CLASSES
        buckets = paths[:, END] * LOAD_CLASSES + paths[:, LOAD] // step
        buckets = buckets.astype(np.min_scalar_type(count))  # NumPy sorts short integers by radix.
        order = np.argsort(paths[:, COST])
        order = order[np.argsort(buckets[order], kind="stable")]
        starts = np.searchsorted(buckets[order], np.arange(count + 1))
        paths = paths.take(order, axis=0)
        columns = np.zeros((paths.shape[1], len(paths) + BLOCK), np.int64)
        for field in COST, LOAD, *range(KEY, len(columns)):
            columns[field, : len(paths)] = paths[:, field]
        return SortedPaths(paths, columns, order, starts, step)


def enumerate_routes(
    problem: ScaledProblem,
    sub: Subproblem,
    resources: LabelResources | None,
    graph: EnumerationGraph,
    labels: BidirectionalLabels,
    limit: int,
) -> Tours | None:
    """Return the shortest route of each key within the gap, or None if there are too many.

    ``labels`` are those of arc elimination, and bound each path's completion. The routes keep all
    ``resources``, even if the subproblem relaxes load.
    """
    if resources is not None:
        if (paths := _all_paths(problem, sub, resources, graph, labels.backward, limit)) is None:
            return None
        lasts = paths[(paths[:, END] == 0) & (paths[:, LENGTH] != DOMINATED), PARENT][1:]
        return _trace(paths, lasts, paths, np.zeros_like(lasts))
    halves = int(limit * HALVES_PER_ROUTE[int(labels.forward.counts.sum() > MANY_LABELS)])
    symmetric = labels.forward is labels.backward
    forward = backward = _all_paths(problem, sub, None, graph, labels.backward, halves)
    if forward is not None and not symmetric:
        predecessors = Adjacency.successors(graph.arcs.T)
        reverse = graph._replace(lengths=graph.lengths.T.copy(), successors=predecessors)
        backward = _all_paths(problem, sub.reversed(), None, reverse, labels.forward, halves)
    if forward is None or backward is None:
        return None
    if symmetric:
        graph = graph._replace(successors=Adjacency.successors(np.triu(graph.arcs)))
    routes, ends, done, count = PathTable.empty(graph, limit), SortedPaths.of(sub, backward), 0, 1
    beginnings = ends if symmetric else SortedPaths.of(sub, forward)
    while done < len(forward):
        problem.check_budget()
        done, count = _concatenate(sub, graph, beginnings, ends, routes, (done, count))
        if count < 0:
            return None
    parents = routes.paths[1:count, PARENT]
    return _trace(forward, parents >> 32, backward, parents & 0xFFFFFFFF)


def _all_paths(
    problem: ScaledProblem,
    sub: Subproblem,
    resources: LabelResources | None,
    graph: EnumerationGraph,
    opposite: Buckets,
    limit: int,
) -> Ints | None:
    """Paths grow by one customer at a time, so none is extended while another could replace it."""
    table, done, count = PathTable.empty(graph, limit), 0, 1
    labels = np.empty((limit + 2, resources.width), np.int64) if resources else table.paths
    labels[0] = 0
    while done < count:
        # Paths with one end search the same labels, which then stay in the processor's cache.
        ends = table.paths[done:count, END].astype(np.int16)
        layer, done = done + np.argsort(ends, kind="stable"), count
        for part in np.array_split(layer, 1 + len(layer) // PATHS_PER_CALL):
            problem.check_budget()
            count = _extend_paths(sub, resources, graph, table, labels, opposite, (part, count))
            if count < 0:
                return None
    return table.paths[:count]


@compiled
def _extend_paths(
    sub: Subproblem,
    resources: LabelResources | None,
    graph: EnumerationGraph,
    table: PathTable,
    labels: Ints,
    opposite: Buckets,
    progress: tuple[Ints, int],
) -> int:
    """Extend the given paths. Return the new count of all paths, or -1 if they do not fit.

    ``labels`` has each path's label. Without resources, that is the path itself.
    """
    (indices, count), (starts, successors) = progress, graph.successors
    for index in indices:
        path, label = table.paths[index], labels[index]
        tail = path[END]
        if path[LENGTH] == DOMINATED or (tail == 0 and index > 0):
            continue
        for head in successors[starts[tail] : starts[tail + 1]]:
            if resources is None and (head == 0 or label[LOAD] > halfway_load(sub, head)):
                continue
            room = sub.capacity - label[LOAD] - main_step(resources, tail, head)
            slack = graph.gap - label[COST] - sub.arc_costs[tail, head]
            if room < 0 or _visits(path, head) or completion_bound(opposite, head, room) >= slack:
                continue
            if count == len(labels):
                return -1
            new, new_path = labels[count], table.paths[count]
            arrive(sub, label, tail, head, new)
            _remember_visits(sub, graph.ng_sets, path, head, new)
            if best_completion(sub, new, head, opposite, graph.gap, True)[1] < 0:
                continue
            extend(sub, label, tail, head, new)
            if not extend_resources(resources, label, tail, head, new):
                continue
            new_path[PARENT], new_path[END] = index, head
            new_path[LENGTH] = path[LENGTH] + graph.lengths[tail, head]
            _write_key(graph, path, head, graph.key_bits[head], new_path)
            count += _insert(resources, table, labels, count)
    return count


@inlined
def _remember_visits(sub: Subproblem, ng_sets: Adjacency, path: Ints, head: int, new: Ints) -> None:
    """An elementary route returns to no neighbour of the head that its path has visited."""
    for neighbour in ng_sets.nodes[ng_sets.starts[head] : ng_sets.starts[head + 1]]:
        new[NG_MEMORY] |= sub.ng_bit[neighbour] if _visits(path, neighbour) else 0


@inlined
def _write_key(graph: EnumerationGraph, path: Ints, head: int, rest: Ints, new: Ints) -> None:
    """Write the key of a path, then its arc to ``head``, then a part with the key ``rest``."""
    tail = path[END]
    for word in range(len(rest)):
        crossed = graph.branch_bits[tail, word] ^ graph.branch_bits[head, word]
        new[KEY + word] = path[KEY + word] + crossed + rest[word]


@inlined
def _visits(path: Ints, customer: int) -> bool:
    return path[KEY + np.uint32(customer) // 63] >> np.uint32(customer) % 63 & 1 != 0


@inlined
def _first_slot(table: PathTable, path: Ints) -> int:
    slot = path[END]
    for field in range(KEY, len(path)):
        slot = (slot ^ path[field] ^ path[field] >> 32) * 0x2545F4914F6CDD1D
        slot ^= slot >> 29
    return slot & len(table.slots) - 1


@inlined
def _same_key(one: Ints, other: Ints) -> bool:
    same = one[END] == other[END]
    for field in range(KEY, len(one)):
        same &= one[field] == other[field]
    return same


@inlined
def _insert(resources: LabelResources | None, table: PathTable, labels: Ints, index: int) -> bool:
    """Return whether the path needs a place of its own. It may take that of one it dominates."""
    new, slot, placed = table.paths[index], _first_slot(table, table.paths[index]), False
    while table.slots[slot] != 0:
        other = table.slots[slot]
        old = table.paths[other]
        if old[LENGTH] != DOMINATED and _same_key(old, new):
            if _dominates(resources, old, labels[other], new, labels[index]):
                return False
            if _dominates(resources, new, labels[index], old, labels[other]):
                copy_label(labels[index], labels[other])
                old[PARENT], old[LENGTH] = new[PARENT], DOMINATED if placed else new[LENGTH]
                if resources is None:  # No other path has this key.
                    return False
                placed = True
        slot = slot + 1 & len(table.slots) - 1
    if not placed:
        table.slots[slot] = index
    return not placed


@inlined
def _dominates(
    resources: LabelResources | None, a: Ints, label: Ints, b: Ints, other: Ints
) -> bool:
    """Compare two paths with their labels. Back at the depot, only length matters."""
    fits = a[END] == 0 or (label[LOAD] <= other[LOAD] and uses_no_more(resources, label, other))
    return a[LENGTH] <= b[LENGTH] and fits


@compiled
def _concatenate(
    sub: Subproblem,
    graph: EnumerationGraph,
    forward: SortedPaths,
    backward: SortedPaths,
    routes: PathTable,
    progress: tuple[int, int],
) -> tuple[int, int]:
    """Join half paths at the arc where a route's load halves. Return the paths done and routes."""
    (first, count), (starts, successors), gap = progress, graph.successors, graph.gap
    arrival, work, words = routes.paths[0], 0, -(-len(graph.lengths) // 63)
    for index in range(first, len(forward.paths)):
        if work > CONCATENATIONS_PER_CALL:
            return index, count
        path = forward.paths[index]
        tail, load = path[END], path[LOAD]
        for head in successors[starts[tail] : starts[tail + 1]]:
            if _visits(path, head):
                continue
            arrive(sub, path, tail, head, arrival)
            low, high = load - sub.demands[tail], min(load + sub.demands[head], sub.capacity - load)
            slack = gap - arrival[COST]
            for load_class in range(low // backward.load_step, high // backward.load_step + 1):
                bucket = head * LOAD_CLASSES + load_class
                block, end = backward.starts[bucket], backward.starts[bucket + 1]
                while block < end and backward.columns[COST, block] < slack:
                    fitting = _fitting(backward.columns, block, path, words, (low, high), slack)
                    fitting &= (1 << min(BLOCK, end - block)) - 1
                    while fitting:
                        place, fitting = block + trailing_zeros(fitting), fitting & fitting - 1
                        other, work = backward.paths[place], work + 1
                        cost = arrival[COST] + other[COST]
                        if concatenated_cost(sub, cost, arrival, head, other, gap) >= gap:
                            continue
                        if count == len(routes.paths):
                            return index, -1
                        route = routes.paths[count]
                        route[PARENT] = forward.indices[index] << 32 | backward.indices[place]
                        route[END] = 0
                        route[LENGTH] = path[LENGTH] + graph.lengths[tail, head] + other[LENGTH]
                        _write_key(graph, path, head, other[KEY:], route)
                        count += _insert(None, routes, routes.paths, count)
                    block, work = block + BLOCK, work + 1
    return len(forward.paths), count


@inlined
def _fitting(
    columns: Ints, first: int, path: Ints, words: int, loads: tuple[int, int], slack: int
) -> int:
    """The half paths of a block that avoid the path, have such a load and cost under the slack."""
    fitting = at_most(columns[LOAD], first, loads[1]) & ~at_most(columns[LOAD], first, loads[0] - 1)
    for word in range(KEY, KEY + words):
        fitting &= disjoint(columns[word], first, path[word])
    return fitting & at_most(columns[COST], first, slack - 1)


def _trace(forward: Ints, firsts: Ints, backward: Ints, seconds: Ints) -> Tours:
    """Write out each half from its end to the depot, reverse the first, and drop the padding."""
    both = np.hstack([_stops(forward, firsts)[:, ::-1], _stops(backward, seconds)])
    sizes = np.count_nonzero(both, axis=1)
    tours = np.zeros((len(both), 2 + sizes.max(initial=0)), dtype=np.int16)
    tours[:, 1:][np.arange(tours.shape[1] - 1) < sizes[:, None]] = both[both > 0]
    return tours


def _stops(paths: Ints, indices: Ints) -> Tours:
    ends, parents = paths[:, END].astype(np.int16), paths[:, PARENT].copy()
    stops = [ends[indices]]
    while (indices := parents[indices]).any():
        stops.append(ends[indices])
    return np.column_stack(stops)
