"""Bidirectional labelling over ng-routes, with labels packed into words. It is here for speed.

The rest of the checker calls only ``search_routes``, whose docstring is the contract. ``naive.py``
meets the same contract by writing out every route, and the tests compare the two.
"""

import functools
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .compiling import compiled
from .limits import WIDEST, Work, fits
from .problem import (
    Array,
    DualStep,
    EnumeratedRoutes,
    LiveArcs,
    PathResource,
    StatedProblem,
    counted,
    only,
    stacked,
)

SOURCE = Path(__file__).read_bytes()  # Now, as the file may change while the program runs.
MOST_UNCOMPILED = 15  # customers
BUCKET_BITS = 7


def search_routes(
    step: DualStep,
    arcs: LiveArcs,
    reduced: Array,
    problem: StatedProblem,
    gap_at: Callable[[int], int],
    work: Work,
) -> tuple[int, Any]:
    """Search the ng-routes of all types on the live ``arcs``, whose reduced costs are ``reduced``.

    A route's reduced cost is that of its arcs, plus each rank-1 cut's dual times its count.
    Returns ``least``, the lesser of 0 and the least reduced cost of an ng-route, and with
    ``gap = gap_at(least)``:

    - if the gap is 0, ``arcs`` as they were;
    - else for a "routes" step, just the arcs that are on an ng-route of reduced cost below the gap;
    - else for a "list" step, elementary routes by their signature. If the cheapest route of a
      signature has a reduced cost below the gap, the signature is there at that cost. Any other
      entry has at least the cost of its signature's cheapest route.

    It raises OverLimit, and never overflows or stops early. Lemmas 9 to 13, 16, 17 and 20 prove it.
    """
    memories, halves, least = memories_of(step, problem.size, work), [], 0
    priced = arcs._replace(cost=reduced)
    for number, resources in enumerate(problem.resources):
        own, ordered = only(priced, arcs.vehicle == number), in_order(resources, step.relaxed)
        ordered = [
            r._replace(step=0 * r.step) if step.relaxed and r.name == "load" else r for r in ordered
        ]
        graph, mirror = (graph_of(own, ordered, memories, work, back) for back in (False, True))
        forward, backward = first_halves(graph, mirror, work)
        halves.append((forward, backward, ends := backward.ends()))
        work.limits.hold("labels", sum(len(each[0].rows) - problem.size for each in halves))
        forward.restart()
        least = min([least, *(new[:, JOINED].min(initial=0) for new in forward.onward(ends, 0))])
    if not (gap := gap_at(int(least))):
        return int(least), arcs
    left: list[Any] = []
    for number, resources in enumerate(problem.resources):
        forward, backward, ends = halves.pop(0)
        if backward is not forward:
            backward.complete(forward.ends(), gap)
        forward.complete(ends, gap)
        staying = (arcs.vehicle == number) & (forward.used | backward.used.T)[arcs.tail, arcs.head]
        left.append(only(arcs, staying))
        if step.kind == "list":
            graph = graph_of(
                only(priced, staying), in_order(resources, step.relaxed), memories, work
            )
            graph.nodes[:, NEAR, graph.columns.memory :] = -1  # An elementary path forgets no one.
            paths = PackedLabels(graph, work)
            left[-1] = enumerate_routes(step, paths, backward.ends(), left[-1], gap)
    return int(least), stacked(left)


# The loops below run as they stand or compiled, and allocate nothing.
#
# A label is a row of numbers that stands for a path from the depot. From USED on, it has what the
# path has used of each resource. With windows and a limit on duration, the last two are the
# duration and the horizon less the latest departure. Then come words of 15 rank-1 states, four
# bits each. The top bit of the four is spare, so one addition or subtraction compares all 15. Last
# come words of ng-memory, with a bit for each customer.

NODE, COST, OLDER, FLOOR, NEWER, USED = range(6)
TOPS = 0x888_8888_8888_8888
# Kept labels lie in blocks, each of one node and in the order of cost. A label names the block
# before its own at that node, the least cost in both and all before, and the next label there.
# A new one has in their place the label that it extends, and its cheapest join.
PARENT, JOINED = OLDER, FLOOR
LAST_BLOCK, LAST_LABEL = NODE, COST  # In the row that heads a node's labels
# An arc is a row with a label's columns: its head, its reduced cost, what it adds to each resource,
# and ones over the states that it remembers. It also has its tail, the last label there that is
# done for it, and what the next one would use.
TAIL, LAST, DUE = OLDER, FLOOR, NEWER
# A node has several such rows. A resource has its window, and is at least LEAD more than the one in
# the column PARTNER (Lemma 20). A state's dual is in the row DUALS + (its top bit % 67), which
# differs for all the bits of a word. The memory has the bits of N(j), and that of j.
OPENS, CLOSES, HORIZON, PARTNER, LEAD, DUALS = range(6)
NUMERATORS, DENOMINATORS = NEAR, ITSELF = OPENS, CLOSES


class LabelColumns(NamedTuple):
    clock: int  # With windows and a limit on duration, that of the time. Or else 0.
    states: int  # Where the rank-1 states begin
    memory: int  # Where the ng-memory does


class PackedGraph(NamedTuple):
    """A step's duals and a type's resources, laid out for paths in one direction."""

    arcs: Array
    nodes: Array  # One more at the end has the windows of a path's start.
    columns: LabelColumns


class Completions(NamedTuple):
    """The labels of the other direction, by node, then by bucket of USED, and the cheapest last.

    FLOOR is the least cost so far at the node, and OLDER is where the bucket begins.
    """

    rows: Array
    before: Array  # [j, b]: where the bucket b of node j begins
    shift: int  # USED >> shift is the bucket


def penalty(node: Array, column: int, tops: int) -> int:
    """The sum of the duals of the rank-1 cuts whose top bits are set."""
    total, tops = 0, tops & TOPS
    while tops:
        total += node[DUALS + (tops & -tops) % 67, column]
        tops &= tops - 1
    return total


def extend(columns: LabelColumns, old: Array, arc: Array, node: Array, new: Array) -> bool:
    """Add an arc and the visit at its head, if the resources allow it (Lemmas 16, 17 and 20)."""
    clock, states, memory = columns
    for c in range(USED, states):
        new[c] = max(old[c] + arc[c], node[OPENS, c])
        if new[c] > node[CLOSES, c]:
            return False
    for c in range(USED, states):
        new[c] = max(new[c], new[node[PARTNER, c]] + node[LEAD, c])
    if clock:
        duration, departure, horizon = states - 2, states - 1, node[HORIZON, clock]
        new[departure] = max(new[departure], horizon - node[CLOSES, clock] + new[duration])
        new[duration] = max(new[duration], new[clock] - horizon + new[departure])
        if new[duration] > node[CLOSES, duration]:
            return False
    new[NODE], new[COST] = arc[NODE], old[COST] + arc[COST]
    for c in range(states, memory):  # A state that reaches its denominator costs the dual.
        sums = (old[c] & arc[c]) + node[NUMERATORS, c]
        full = (sums + TOPS - node[DENOMINATORS, c]) & TOPS
        new[c] = sums - (node[DENOMINATORS, c] & (full >> 3) * 15)
        new[COST] += penalty(node, c, full)
    for c in range(memory, len(old)):
        new[c] = old[c] & node[NEAR, c] | node[ITSELF, c]
    return True


def dominates(columns: LabelColumns, old: Array, new: Array, node: Array) -> bool:
    """Lemma 9, for two labels at one node, of which the old one costs no more."""
    lead, (_, states, memory) = new[COST] - old[COST], columns
    for c in range(memory, len(old)):
        if old[c] & ~new[c]:
            return False
    for c in range(USED, states):
        if old[c] > new[c]:
            return False
    for c in range(states, memory):
        lead -= penalty(node, c, ~((new[c] | TOPS) - old[c]))
        if lead < 0:
            return False
    return True


def join(columns: LabelColumns, old: Array, arc: Array, node: Array, end: Array, limit: int) -> int:
    """Lemmas 10 and 17: the cost of the ng-route of a label, an arc and an end; or the limit."""
    cost, (clock, states, memory) = old[COST] + arc[COST] + end[COST], columns
    for c in range(memory, len(old)):
        if old[c] & end[c]:
            return limit
    for c in range(USED, states):
        if old[c] + arc[c] > node[HORIZON, c] - end[c]:
            return limit
    if clock:
        duration, departure = states - 2, states - 1
        earliest_return = max(old[clock] + arc[clock] + end[duration], end[departure])
        latest_start = node[HORIZON, clock] - max(
            end[clock] + arc[clock] + old[duration], old[departure]
        )
        if earliest_return - latest_start > node[CLOSES, duration]:
            return limit
    for c in range(states, memory):
        cost += penalty(node, c, (old[c] & arc[c]) + end[c] + TOPS - node[DENOMINATORS, c])
        if cost >= limit:
            return limit
    return cost


def advance(
    columns: LabelColumns,
    arcs: Array,
    nodes: Array,
    rows: Array,
    ends: Array,
    before: Array,
    shift: int,
    front: int,
    most: int,
    limit: int,
    new: Array,
) -> tuple[int, int]:
    """Extend labels along arcs. Returns how many are ``new``, and how many arcs are done.

    With ends, a label must join one below the limit (Lemma 12). Below a limit of 0 this finds the
    cheapest join, and below a gap, which is positive, any. A label that would use more than
    ``front`` holds up its arc, and past ``most`` it is dropped. All wait once ``new`` may be full.
    """
    made, tries = 0, 0
    for done in range(len(arcs)):
        arc, j = arcs[done], arcs[done, NODE]
        node, word, bit, first = nodes[j], columns.memory + j // 62, 1 << j % 62, before[j, 0]
        opens, closes, horizon = node[OPENS, USED], node[CLOSES, USED], node[HORIZON, USED]
        k, arc[DUE] = rows[arc[LAST], NEWER], WIDEST
        while k > 0:
            old, used = rows[k], max(rows[k, USED] + arc[USED], opens)
            if used <= min(most, closes) and not old[word] & bit:
                if used > front:
                    arc[DUE] = used
                    break
                if tries == len(new):
                    return made, done
                tries, least = tries + 1, -WIDEST
                if len(ends):
                    least, cost = limit, old[COST] + arc[COST]
                    m = before[j, ((horizon - used) >> shift) + 1] - 1
                    while m >= first and cost + ends[m, FLOOR] < least:
                        if cost + ends[m, COST] >= least:  # So does the rest of the bucket.
                            m = ends[m, OLDER] - 1
                        else:
                            least, m = join(columns, old, arc, node, ends[m], least), m - 1
                            if least < limit and limit:
                                break
                if least < limit and extend(columns, old, arc, node, new[made]):
                    new[made, PARENT], new[made, JOINED], made = k, least, made + 1
            arc[LAST], k = k, old[NEWER]
    return made, len(arcs)


def keep_undominated(
    columns: LabelColumns, nodes: Array, new: Array, order: Array, rows: Array, count: int
) -> int:
    """Add to the first ``count`` rows each new label that none of them dominates.

    The ``order`` is by node and then by cost. The row j names the last block and label at node j.
    """
    start = count
    for place in range(len(order)):
        label = new[order[place]]
        j, cost = label[NODE], label[COST]
        block, beaten = rows[j, LAST_BLOCK], j == 0
        while not beaten and rows[block, FLOOR] <= cost:
            k, block = block, rows[block, OLDER]
            while not beaten and k < count and rows[k, OLDER] == block and rows[k, COST] <= cost:
                beaten, k = dominates(columns, rows[k], label, nodes[j]), k + 1
        if not beaten:
            for c in range(len(label)):
                rows[count, c] = label[c]
            block = rows[j, LAST_BLOCK]
            rows[count, FLOOR], rows[count, NEWER] = min(cost, rows[block, FLOOR]), 0
            if block < start:
                rows[count, OLDER], rows[j, LAST_BLOCK] = block, count
            else:
                rows[count, OLDER] = rows[block, OLDER]
            rows[rows[j, LAST_LABEL], NEWER] = count
            rows[j, LAST_LABEL], count = count, count + 1
    return count


@functools.cache
def compiled_loops() -> dict[Callable, Any]:
    parts = penalty, extend, dominates, join
    return compiled([advance, keep_undominated], parts, SOURCE)


class PackedLabels:
    """The labels of one direction. A row for each node heads its chain. Next is the empty path."""

    def __init__(self, graph: PackedGraph, work: Work):
        self.graph, self.work, self.size = graph, work, len(graph.nodes) - 1
        self.rows = self.room = work.table(self.size + 1, graph.arcs.shape[1])
        self.rows[: self.size, [LAST_BLOCK, LAST_LABEL]] = np.arange(self.size)[:, None]
        self.rows[: self.size, FLOOR], self.rows[0, NEWER] = WIDEST, self.size
        if clock := graph.columns.clock:  # The empty path may leave until its window closes.
            start = graph.nodes[-1, :, clock]
            self.rows[-1, graph.columns.states - 1] = start[HORIZON] - start[CLOSES]
        self.used = np.zeros((self.size, self.size), np.bool_)  # [i, j]
        self.labelled = -1  # Each path that uses no more is known to have its label.
        self.horizon = int(graph.nodes[0, HORIZON, USED])
        self.shortest = int(graph.arcs[:, USED].min(initial=self.horizon))
        self.restart()

    def compiled(self) -> dict[Callable, Callable]:
        """The compiled loops, if Numba is worth its loading by now."""
        slow = self.size - 1 > MOST_UNCOMPILED or time.monotonic() > self.work.began + 0.5
        return compiled_loops() if slow or compiled_loops.cache_info().currsize else {}

    def run(self, loop: Callable, *arguments: Any) -> Any:
        self.work.tick()
        return self.compiled().get(loop, loop)(self.graph.columns, *arguments)

    def restart(self) -> None:
        self.graph.arcs[:, LAST] = self.graph.arcs[:, TAIL]
        self.front = self.due = 0  # About the least that a label to come uses, or WIDEST if none.

    def replace(self, labels: Array) -> None:
        """Start again from other labels, which are in the order of their nodes."""
        self.rows = np.concatenate([self.rows[: self.size], labels])
        places, nodes = np.arange(self.size, len(self.rows)), labels[:, NODE]
        self.rows[:, NEWER] = 0
        self.rows[np.where(np.diff(nodes, prepend=-1), nodes, places - 1), NEWER] = places
        self.restart()

    def onward(
        self, ends: Completions, limit: int, fronts: tuple = (WIDEST, WIDEST)
    ) -> Iterator[Array]:
        """Yield, in batches, what ``advance`` makes in one pass over the arcs."""
        arcs, nodes, _ = self.graph
        while len(arcs):
            # A label may be compared with all others. Few enough let the time limit act soon.
            count = (10**11 if self.compiled() else 10**5) // (len(self.rows) + len(ends.rows))
            count = min(count, 2**16, len(self.rows) * self.size) + 1
            new = self.work.table(count, self.rows.shape[1], fill=np.empty)
            made, done = self.run(advance, arcs, nodes, self.rows, *ends, *fronts, limit, new)
            arcs = arcs[done:]
            yield new[:made]

    def sweep(self, most: int, ends: Completions | None = None, gap: int = 0) -> None:
        """Move the front on, to at most ``most``. Given ends, Lemma 12: mark the arcs used.

        Labels that use little and cost little come first, which saves work but proves nothing.
        """
        self.front = min(most, max(self.front, self.due + self.horizon // 32))
        before, none = len(self.rows), Completions(self.rows[:0], self.rows, 0)
        for new in self.onward(ends or none, gap, (self.front, most)):
            if ends:
                self.used[self.rows[new[:, PARENT], NODE], new[:, NODE]] = True
            order = np.flatnonzero(new[:, USED] > self.labelled)
            order = order[new[order, COST].argsort()]
            heads = new[order, NODE].astype(np.min_scalar_type(self.size))
            order = order[heads.argsort(kind="stable")]
            if (count := len(self.rows)) + len(order) > len(self.room):
                self.room = self.work.table(2 * count + len(order), new.shape[1])
                self.room[:count] = self.rows
            made = self.run(keep_undominated, self.graph.nodes, new, order, self.room, count)
            self.rows = self.room[:made]
            fits(np.abs(self.rows[count:, COST]).max(initial=0))
            self.work.limits.hold("labels", made - self.size)
        fresh = int(self.rows[before:, USED].min(initial=WIDEST)) + self.shortest
        self.due = min(fresh, int(self.graph.arcs[:, DUE].min(initial=WIDEST)))
        self.front = most if self.due == WIDEST else self.front

    def complete(self, ends: Completions, gap: int) -> None:
        """Lemma 12: go on past the first half."""
        self.restart()
        while self.due < WIDEST:
            self.sweep(self.horizon, ends, gap)

    def ends(self) -> Completions:
        rows, shift = self.rows[self.size :], max(0, self.horizon.bit_length() - BUCKET_BITS)
        width = (self.horizon >> shift) + 2
        bucket = rows[:, NODE] * width + (np.minimum(rows[:, USED], self.horizon) >> shift)
        order = np.lexsort((-rows[:, COST], bucket))
        rows, bucket = rows.take(order, axis=0), bucket[order]
        before = np.searchsorted(bucket, np.arange(self.size * width)).reshape(self.size, width)
        rows[:, OLDER] = before.take(bucket)
        for part in np.split(rows, before[1:, 0]):
            part[:, FLOOR] = np.minimum.accumulate(part[:, COST])
        return Completions(rows, before, shift)


def first_halves(
    graph: PackedGraph, mirror: PackedGraph, work: Work
) -> tuple[PackedLabels, PackedLabels]:
    """Lemma 11: label both ways until the fronts meet. The side with fewer labels goes on."""
    symmetric = all(map(np.array_equal, graph[:2], mirror[:2]))
    forward = PackedLabels(graph, work)
    if symmetric:
        while forward.due < WIDEST:
            forward.sweep(forward.horizon // 2)
        forward.labelled = forward.front
        return forward, forward
    backward = PackedLabels(mirror, work)
    while busy := [each for each in (forward, backward) if each.due < WIDEST]:
        labels = min(busy, key=lambda each: len(each.rows))
        labels.sweep(labels.horizon - (backward if labels is forward else forward).front)
    forward.labelled, backward.labelled = forward.front, backward.front
    return forward, backward


def in_order(resources: list[PathResource], relaxed: bool) -> list[PathResource]:
    """Put first the resource that is to order the work and be halved. Any would do."""
    windows = any(each.name == "time" for each in resources)

    def visits_allowed(resource: PathResource) -> float:
        """A rough guess. Windows count for more than their horizon."""
        name, added, _, closes, *_ = resource
        if (name == "load" and relaxed) or (name == "duration" and windows):
            return math.inf
        typical = np.where(np.eye(len(added)), np.inf, added).min(axis=0).mean()
        return float(closes[0]) / (typical + 1e-9) / (4 if name == "time" else 1)

    first = min(resources, key=visits_allowed)
    return [first, *(each for each in resources if each is not first)]


def graph_of(
    arcs: LiveArcs,
    resources: list[PathResource],
    memories: tuple[Array, Array],
    work: Work,
    backward: bool = False,
) -> PackedGraph:
    """Lay out a type's arcs, with their reduced costs, and its resources (Lemma 16)."""
    remembered, at_nodes = memories
    column = {each.name: c for c, each in enumerate(resources, USED)}
    clock = column.get("time", 0) if "duration" in column else 0
    size, states = len(remembered), USED + len(resources) + bool(clock)
    columns = LabelColumns(clock, states, states + remembered.shape[2])
    width, (tail, head) = states + at_nodes.shape[2], arcs[:2][:: -1 if backward else 1]
    rows, nodes = work.table(len(tail), width), work.table(size + 1, DUALS + 67, width)
    rows[:, NODE], rows[:, TAIL], rows[:, COST] = head, tail, arcs.cost
    rows[:, states : columns.memory], nodes[:size, :, states:] = remembered[tail, head], at_nodes
    nodes[:, PARTNER, :states] = range(states)
    for c, (_, step, opens, closes, *_) in enumerate(resources, USED):
        rows[:, c], nodes[:, HORIZON, c] = step[arcs.tail, arcs.head], closes[0]
        if backward:
            turned = np.r_[-1, 1:size, 0]
            opens, closes = closes[0] - closes[turned], closes[0] - opens[turned]
        nodes[:, OPENS, c], nodes[:, CLOSES, c] = opens, closes
    for pair in ((column[r.name], column[r.pickups]) for r in resources if r.pickups):
        peak, total = pair[::-1] if backward else pair
        lead = resources[total - USED].step[0] - resources[peak - USED].step[0]
        nodes[:, PARTNER, peak], nodes[:size, LEAD, peak] = total, lead
    if clock:  # The latest departure has no limit of its own.
        nodes[:, [CLOSES, HORIZON], states - 1] = WIDEST
    return PackedGraph(rows.take((head * size + tail).argsort(), axis=0), nodes, columns)


def memories_of(step: DualStep, size: int, work: Work) -> tuple[Array, Array]:
    """The arcs' words of states, and the nodes' words of states and of ng-memory.

    Rank-1 cuts that have no node in common share their four bits.
    """
    taken: list[set[int]] = []
    placed = []
    for row, dual in step.cuts:
        if row.kind == "rank-1":
            work.tick()
            held = {*row.memory.tolist(), *row.pairs.ravel().tolist()}
            slot = next((s for s, other in enumerate(taken) if other.isdisjoint(held)), len(taken))
            if slot == len(taken):
                taken.append(set())
            taken[slot] |= held
            placed.append((row, dual, np.array(list(held)), slot // 15, slot % 15 * 4))
    words = -(-len(taken) // 15)
    arcs, nodes = (
        work.table(size, size, words),
        work.table(size, DUALS + 67, words + size // 62 + 1),
    )
    nodes[:, DENOMINATORS, :words] = TOPS
    for row, dual, holders, word, shift in placed:
        work.tick()
        arcs[row.memory[:, None], row.memory, word] |= 15 << shift
        arcs[row.pairs, row.pairs[..., ::-1], word] |= 15 << shift
        nodes[row.customers, NUMERATORS, word] += row.numerators << shift
        nodes[holders, DENOMINATORS, word] -= (8 - row.denominator) << shift
        nodes[holders, DUALS + (8 << shift) % 67, word] = dual
    for j, neighbours in enumerate(step.neighbours[1:], 1):
        nodes[j, ITSELF, words + j // 62] = 1 << j % 62
        for i in neighbours:
            nodes[j, NEAR, words + i // 62] |= 1 << i % 62
    return arcs, nodes


def enumerate_routes(
    step: DualStep, paths: PackedLabels, ends: Completions, arcs: LiveArcs, gap: int
) -> EnumeratedRoutes:
    """Lemma 13: one type's cheapest route of each signature that may be below the gap."""
    work, size, vehicle = paths.work, paths.size, arcs.vehicle.max(initial=0)
    fits(size * int(arcs.cost.max(initial=0)))
    cost, inside = work.table(size, size), work.table(size, len(step.branches))
    cost[arcs.tail, arcs.head] = arcs.cost
    for depth, (row, _) in enumerate(step.branches):
        inside[:, depth] = row.sets[0] * counted(row, vehicle)
    sums = work.table(1, 1 + len(step.branches))  # of each path: its cost, and its crossings
    routes: list[EnumeratedRoutes] = []
    made, (_, states, memory), width = 0, paths.graph.columns, paths.rows[0].nbytes + sums.nbytes
    while len(sums):  # Each round adds one arc.
        batches, held = [paths.rows[:0]], sum(len(each.costs) for each in routes)
        for new in paths.onward(ends, gap):
            batches.append(new.copy())
            work.limits.hold("paths", made := made + len(new))
            work.limits.hold("memory", (held := held + len(new)) * width // 10**6)
        new = np.concatenate(batches)
        fits(np.abs(new[:, COST]).max(initial=0))
        i, j = paths.rows[new[:, PARENT], NODE], new[:, NODE]
        sums = sums[new[:, PARENT] - size] + np.column_stack([cost[i, j], inside[i] ^ inside[j]])
        used = new[:, USED:states] * (j > 0)[:, None]  # Back at the depot only the cost matters.
        best = undominated(j, [*new.T[memory:], *sums.T[1:]], sums[:, 0], used, work)
        closed, unclosed = best[j[best] == 0], best[j[best] > 0]
        routes.append(
            EnumeratedRoutes(
                sums[closed, 0], sums[closed, 1:], new[closed, memory:], j[closed] + vehicle
            )
        )
        paths.replace(new.take(unclosed, axis=0))
        sums = sums.take(unclosed, axis=0)
    return stacked(routes)


def undominated(nodes: Array, keys: list[Array], cost: Array, used: Array, work: Work) -> Array:
    """The paths by their nodes, less those that one with equal node and keys beats in cost and use.

    A hash brings equal keys together. Where two hashes collide, a beaten path may stay.
    """
    digest, node_bits = np.zeros(len(nodes), np.uint64), int(nodes.max(initial=1)).bit_length()
    for key in keys:
        digest = (digest ^ digest >> 32 ^ key.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    order = (nodes.view(np.uint64) << 64 - node_bits | digest >> node_bits).argsort()
    starts = np.arange(len(order)) == 0
    for key in (nodes, *keys):
        starts[1:] |= np.diff(key[order]) != 0
    group, left, kept = starts.cumsum(), np.arange(len(order)), np.zeros_like(starts)
    while len(left):
        work.tick()
        starts, costs, uses = (
            np.diff(group[left], prepend=0) > 0,
            cost[order[left]],
            used[order[left]],
        )
        firsts, own = np.flatnonzero(starts), starts.cumsum() - 1
        dearer = costs > np.minimum.reduceat(costs, firsts)[own]
        cheapest = np.minimum.reduceat(np.where(dearer, len(left), np.arange(len(left))), firsts)
        kept[left[cheapest]] = True
        left = left[(uses < uses[cheapest[own]]).any(axis=1)]
    return order[kept]
