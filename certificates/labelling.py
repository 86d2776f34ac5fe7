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
ELIMINATED = 2**62  # In place of the cost of an arc that is not live.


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
    - else for a "list" step, elementary routes, at most one for each signature. If the cheapest
      route of a signature has a reduced cost below the gap, the signature is there at that cost.
      Any other that is there has at least the cost of its cheapest route.

    It raises OverLimit, and never overflows or stops early. Lemmas 9 to 13, 16, 17 and 20 prove it.
    """
    memories, halves, least = graph_of(step, problem, work), [], 0
    for number, resources in enumerate(problem.resources):
        arc, own = work.table(problem.size, problem.size) + ELIMINATED, arcs.vehicle == number
        arc[arcs.head[own], arcs.tail[own]] = reduced[own]
        graph = with_resources(memories._replace(arc=arc), resources, step, not step.relaxed)
        forward, backward = first_halves(graph, work)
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
        staying = forward.used | backward.used.T
        left.append(only(arcs, (arcs.vehicle == number) & staying[arcs.tail, arcs.head]))
        if step.kind == "list":
            # A path that repeats no customer is a label that forgets none.
            arc = np.where(staying.T, forward.graph.arc, ELIMINATED).copy()
            graph = memories._replace(arc=arc, near=memories.near | -1)
            paths = PackedLabels(with_resources(graph, resources, step, True), work)
            left[-1] = enumerate_routes(step, paths, backward.ends(), left[-1], gap)
    return int(least), stacked(left)


# The loops below run as they stand or compiled, and allocate nothing.
#
# A label is a row of numbers that stands for a path from the depot. From USED on, it has what the
# path has used of each resource. Then come words of 15 rank-1 states, four bits each. The top
# bit of the four is spare, so one addition or subtraction compares all 15. Last come words of
# ng-memory, with a bit for each customer. With a clock, minus the latest departure comes between
# the resources and the states, so that less is better there too.

NODE, COST, OLDER, FLOOR, NEWER, USED = range(6)
# A kept label names the ones before and after it at its node, and the least cost of it and all
# those before. A new one has in their place the label that it extends, and its cheapest join.
PARENT, JOINED = OLDER, FLOOR
HEAD, TAIL, LAST, DUE = range(4)
TOPS = 0x888_8888_8888_8888


class PackedGraph(NamedTuple):
    """A step's duals and a type's resources, laid out for paths in one direction."""

    arc: Array  # [j, i]: the reduced cost from i to j
    step: Array  # [j, i, resource]. The first resource orders the work, and is halved.
    window: Array  # [j, resource, opens or closes]. The last j is the start. 0 closes last.
    clock: int  # With windows and a duration, the last resource: which is the time. Or else -1.
    peaks: Array  # Pairs of resources: the most aboard so far, and what has come aboard
    near: Array  # [j, word]: the bits of N(j)
    kept: Array  # [j, i, word]: ones over the states that the arc remembers
    numerators: Array  # [j, word]
    denominators: Array  # [j, word]
    duals: Array  # [j, word, top bit % 67], which differs for all the bits of a word


class Completions(NamedTuple):
    """The labels of the other direction, by node and then by USED, with FLOOR in that order."""

    rows: Array
    used: Array
    start: Array  # [j]: where those at j begin


def columns(graph: PackedGraph) -> tuple[int, int]:
    """Where the rank-1 states begin, and where the ng-memory does."""
    rank_one = USED + graph.step.shape[2] + (graph.clock >= 0)
    return rank_one, rank_one + graph.kept.shape[2]


def penalty(graph: PackedGraph, j: int, word: int, tops: int) -> int:
    """The sum of the duals of the rank-1 cuts whose top bits are set."""
    total, tops = 0, tops & TOPS
    while tops:
        total += graph.duals[j, word, (tops & -tops) % 67]
        tops &= tops - 1
    return total


def extend(graph: PackedGraph, old: Array, j: int, new: Array) -> bool:
    """Add the arc to j and the visit, if the resources allow it (Lemmas 16, 17 and 20)."""
    i, (rank_one, memory) = old[NODE], columns(graph)
    for r in range(graph.step.shape[2]):
        new[USED + r] = max(old[USED + r] + graph.step[j, i, r], graph.window[j, r, 0])
        if new[USED + r] > graph.window[j, r, 1]:
            return False
    for pair in range(len(graph.peaks)):
        peak, total = graph.peaks[pair, 0], graph.peaks[pair, 1]
        aboard = new[USED + total] + graph.step[j, 0, total] - graph.step[j, 0, peak]
        new[USED + peak] = max(new[USED + peak], aboard)
    if graph.clock >= 0:
        duration, departure = rank_one - 2, rank_one - 1
        new[departure] = max(old[departure], new[duration] - graph.window[j, graph.clock, 1])
        new[duration] = max(new[duration], new[USED + graph.clock] + new[departure])
        if new[duration] > graph.window[j, duration - USED, 1]:
            return False
    new[NODE], new[COST] = j, old[COST] + graph.arc[j, i]
    for word in range(memory - rank_one):  # A state that reaches its denominator costs the dual.
        sums = (old[rank_one + word] & graph.kept[j, i, word]) + graph.numerators[j, word]
        full = (sums + TOPS - graph.denominators[j, word]) & TOPS
        new[rank_one + word] = sums - (graph.denominators[j, word] & (full >> 3) * 15)
        new[COST] += penalty(graph, j, word, full)
    for word in range(len(old) - memory):
        new[memory + word] = old[memory + word] & graph.near[j, word]
    new[memory + j // 62] |= int(j > 0) << j % 62
    return True


def dominates(graph: PackedGraph, old: Array, new: Array) -> bool:
    """Lemma 9, for two labels at one node."""
    lead, (rank_one, memory) = new[COST] - old[COST], columns(graph)
    if lead < 0 or old[USED] > new[USED]:
        return False
    for column in range(memory, len(old)):
        if old[column] & ~new[column]:
            return False
    for column in range(USED + 1, rank_one):
        if old[column] > new[column]:
            return False
    for column in range(rank_one, memory):
        lead -= penalty(graph, new[NODE], column - rank_one, ~((new[column] | TOPS) - old[column]))
        if lead < 0:
            return False
    return True


def joinable(graph: PackedGraph, old: Array, j: int, end: Array) -> bool:
    """Lemmas 10 and 17: do this label, the arc to j and the end make an ng-route?"""
    i, (rank_one, memory) = old[NODE], columns(graph)
    for column in range(memory, len(old)):
        if old[column] & end[column]:
            return False
    for r in range(graph.step.shape[2]):
        if old[USED + r] + graph.step[j, i, r] > graph.window[0, r, 1] - end[USED + r]:
            return False
    if graph.clock < 0:
        return True
    clock, duration, departure = USED + graph.clock, rank_one - 2, rank_one - 1
    step, horizon = graph.step[j, i, graph.clock], graph.window[0, graph.clock, 1]
    earliest_return = max(old[clock] + step + end[duration], horizon + end[departure])
    latest_start = min(-old[departure], horizon - end[clock] - step - old[duration])
    return earliest_return - latest_start <= graph.window[0, duration - USED, 1]


def join(graph: PackedGraph, old: Array, j: int, ends: Completions, limit: int) -> int:
    """Lemma 10: the cost of a route of this label, the arc to j and an end; or the limit.

    Below a limit of 0 it finds the cheapest. Below a gap, which is positive, any will do.
    """
    i, (rank_one, memory), first, k = old[NODE], columns(graph), ends.start[j], ends.start[j + 1]
    cost, least = old[COST] + graph.arc[j, i], limit
    if k > first and cost + ends.rows[k - 1, FLOOR] < least:  # Then pass over those that need more.
        left = graph.window[0, 0, 1] - old[USED] - graph.step[j, i, 0]
        k = first + np.searchsorted(ends.used[first:k], left + 1)
    while k > first and cost + ends.rows[k - 1, FLOOR] < least and (limit == 0 or least == limit):
        k -= 1
        joined = cost + ends.rows[k, COST]
        if joined < least and joinable(graph, old, j, ends.rows[k]):
            for word in range(memory - rank_one):
                if joined < least:
                    sums = (old[rank_one + word] & graph.kept[j, i, word]) + ends.rows[
                        k, rank_one + word
                    ]
                    joined += penalty(graph, j, word, sums + TOPS - graph.denominators[j, word])
            least = min(least, joined)
    return least


def advance(
    graph: PackedGraph,
    rows: Array,
    queues: Array,
    fronts: tuple,
    ends: Completions,
    limit: int,
    new: Array,
) -> tuple[int, int]:
    """Extend labels along arcs. Returns how many are ``new``, and how many arcs are done.

    With ends, a label must join one below the limit (Lemma 12). A queue is an arc's head and tail,
    the last label that is done for it, and what the next would use. Past ``front`` that one holds
    up its queue, and past ``most`` it is dropped. All wait once ``new`` might be full.
    """
    made, tries, memory, (front, most) = 0, 0, columns(graph)[1], fronts
    for done, queue in enumerate(queues):
        j, i, queue[DUE] = queue[HEAD], queue[TAIL], WIDEST
        step, opens, closes = graph.step[j, i, 0], graph.window[j, 0, 0], graph.window[j, 0, 1]
        while rows[queue[LAST], NEWER] > 0:
            k = rows[queue[LAST], NEWER]
            old, used = rows[k], max(rows[k, USED] + step, opens)
            if used <= min(most, closes) and not old[memory + j // 62] >> j % 62 & 1:
                if used > front:
                    queue[DUE] = used
                    break
                if tries == len(new):
                    return made, done
                tries, new[made, JOINED] = tries + 1, -WIDEST
                if len(ends.rows):
                    new[made, JOINED] = join(graph, old, j, ends, limit)
                if new[made, JOINED] < limit and extend(graph, old, j, new[made]):
                    new[made, PARENT], made = k, made + 1
            queue[LAST] = k
    return made, len(queues)


def keep_undominated(graph: PackedGraph, new: Array, rows: Array, count: int, newest: Array) -> int:
    """Add to the first ``count`` rows each new label at a customer that none of them dominates."""
    for label in new:
        k = last = newest[label[NODE]]
        while rows[k, FLOOR] <= label[COST] and not dominates(graph, rows[k], label):
            k = rows[k, OLDER]
        if label[NODE] and rows[k, FLOOR] > label[COST]:
            label[OLDER], label[FLOOR], label[NEWER] = last, min(label[COST], rows[last, FLOOR]), 0
            for column in range(len(label)):
                rows[count, column] = label[column]
            rows[last, NEWER] = newest[label[NODE]] = count
            count += 1
    return count


@functools.cache
def compiled_loops() -> dict[Callable, Any]:
    parts = columns, penalty, extend, dominates, joinable, join
    return compiled([advance, keep_undominated], parts, SOURCE)


class PackedLabels:
    """The labels of one direction. A row for each node heads its chain. Next is the empty path."""

    def __init__(self, graph: PackedGraph, work: Work):
        self.graph, self.work, self.size = graph, work, len(graph.arc)
        rank_one, memory = columns(graph)
        self.rows = self.room = work.table(self.size + 1, memory + graph.near.shape[1])
        self.rows[: self.size, FLOOR], self.rows[0, NEWER] = WIDEST, self.size
        if graph.clock >= 0:  # The empty path may leave as late as the depot's window allows.
            self.rows[-1, rank_one - 1] = -graph.window[-1, graph.clock, 1]
        self.newest = np.arange(self.size)
        self.used = np.zeros((self.size, self.size), np.bool_)  # [i, j]
        self.arcs = np.argwhere(graph.arc != ELIMINATED)
        self.horizon = int(graph.window[0, 0, 1])
        self.shortest = int(graph.step[*self.arcs.T, 0].min(initial=self.horizon))
        self.restart()

    def compiled(self) -> dict[Callable, Callable]:
        """The compiled loops, if Numba is worth its loading by now."""
        slow = self.size - 1 > MOST_UNCOMPILED or time.monotonic() > self.work.began + 0.5
        return compiled_loops() if slow or compiled_loops.cache_info().currsize else {}

    def run(self, loop: Callable, *arguments: Any) -> Any:
        self.work.tick()
        return self.compiled().get(loop, loop)(*arguments)

    def restart(self) -> None:
        self.queues = np.ascontiguousarray(self.arcs[:, [0, 1, 1, 1]])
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
        queues = self.queues
        while len(queues):
            # A label may be compared with all others. Few enough let the time limit act soon.
            count = (10**11 if self.compiled() else 10**5) // (len(self.rows) + len(ends.rows))
            count = min(count, 2**16, len(self.rows) * self.size) + 1
            new = self.work.table(count, self.rows.shape[1], fill=np.empty)
            made, done = self.run(advance, self.graph, self.rows, queues, fronts, ends, limit, new)
            queues = queues[done:]
            yield new[:made]

    def sweep(self, most: int, ends: Completions | None = None, gap: int = 0) -> None:
        """Move the front on, to at most ``most``. Given ends, Lemma 12: mark the arcs used.

        Labels that use little and cost little come first, which saves work but proves nothing.
        """
        self.front = min(most, max(self.front, self.due + self.horizon // 32))
        before, none = len(self.rows), Completions(self.rows[:0], self.newest, self.newest)
        for new in self.onward(ends or none, gap, (self.front, most)):
            if ends:
                self.used[self.rows[new[:, PARENT], NODE], new[:, NODE]] = True
            if (count := len(self.rows)) + len(new) > len(self.room):
                self.room = self.work.table(2 * count + len(new), new.shape[1])
                self.room[:count] = self.rows
            new = new.take(new[:, COST].argsort(), axis=0)
            made = self.run(keep_undominated, self.graph, new, self.room, count, self.newest)
            self.rows = self.room[:made]
            fits(np.abs(self.rows[count:, COST]).max(initial=0))
            self.work.limits.hold("labels", made - self.size)
        fresh = int(self.rows[before:, USED].min(initial=WIDEST)) + self.shortest
        self.due = min(fresh, int(self.queues[:, DUE].min(initial=WIDEST)))
        self.front = most if self.due == WIDEST else self.front

    def complete(self, ends: Completions, gap: int) -> None:
        """Lemma 12: go on past the first half."""
        self.restart()
        while self.due < WIDEST:
            self.sweep(self.horizon, ends, gap)

    def ends(self) -> Completions:
        rows = self.rows[self.size :]
        rows = rows[np.lexsort((rows[:, USED], rows[:, NODE]))]
        start = np.searchsorted(rows[:, NODE], np.arange(self.size + 1))
        for part in np.split(rows, start[1:-1]):
            part[:, FLOOR] = np.minimum.accumulate(part[:, COST])
        return Completions(rows, rows[:, USED].copy(), start)


def first_halves(graph: PackedGraph, work: Work) -> tuple[PackedLabels, PackedLabels]:
    """Lemma 11: label both ways until the fronts meet. The side with fewer labels goes on."""
    window = graph.window[0, :, 1:] - graph.window[:, :, ::-1]
    window[[0, -1]] = window[[-1, 0]]
    arc, step = graph.arc.T.copy(), graph.step.transpose(1, 0, 2).copy()
    peaks = graph.peaks[:, ::-1].copy()
    mirror = graph._replace(arc=arc, step=step, window=np.ascontiguousarray(window), peaks=peaks)
    forward = PackedLabels(graph, work)
    if all(map(np.array_equal, graph[:5], mirror[:5])):
        while forward.due < WIDEST:
            forward.sweep(forward.horizon // 2)
        return forward, forward
    backward = PackedLabels(mirror, work)
    while busy := [each for each in (forward, backward) if each.due < WIDEST]:
        labels = min(busy, key=lambda each: len(each.rows))
        labels.sweep(labels.horizon - (backward if labels is forward else forward).front)
    return forward, backward


def with_resources(
    graph: PackedGraph, resources: list[PathResource], step: DualStep, loaded: bool
) -> PackedGraph:
    """Lay out a type's resources. The load stays at 0 unless ``loaded``."""
    windows = any(each.name == "time" for each in resources)

    def visits_allowed(resource: PathResource) -> float:
        """A rough guess, as any resource would do. Windows count for more than their horizon."""
        name, added, _, closes, _ = resource
        if (name == "load" and step.relaxed) or (name == "duration" and windows):
            return math.inf
        typical = np.where(np.eye(len(added)), np.inf, added).min(axis=0).mean()
        return float(closes[0]) / (typical + 1e-9) / (4 if name == "time" else 1)

    first = min(resources, key=visits_allowed)
    resources = [first, *(each for each in resources if each is not first)]
    names = [each.name for each in resources]
    steps = np.stack([each.step.T * (loaded or each.name != "load") for each in resources], axis=2)
    window = np.stack([np.column_stack(each[2:4]) for each in resources], axis=1)
    clock = names.index("time") if windows and "duration" in names else -1
    pairs = [(r, names.index(each.pickups)) for r, each in enumerate(resources) if each.pickups]
    peaks = np.array(pairs, np.int64).reshape(-1, 2)
    return graph._replace(step=np.ascontiguousarray(steps), window=window, clock=clock, peaks=peaks)


def graph_of(step: DualStep, problem: StatedProblem, work: Work) -> PackedGraph:
    """Lay out the memories. Rank-1 cuts that have no node in common share their four bits."""
    size, placed = problem.size, []
    near = work.table(size, size // 62 + 1)
    for j, neighbours in enumerate(step.neighbours):
        for i in neighbours:
            near[j, i // 62] |= 1 << i % 62
    taken: list[set[int]] = []
    for row, dual in step.cuts:
        if row.kind == "rank-1":
            work.tick()
            nodes = {*row.memory.tolist(), *row.pairs.ravel().tolist()}
            slot = next((s for s, held in enumerate(taken) if held.isdisjoint(nodes)), len(taken))
            if slot == len(taken):
                taken.append(set())
            taken[slot] |= nodes
            placed.append((row, dual, np.array(list(nodes)), slot // 15, slot % 15 * 4))
    words = -(-len(taken) // 15)
    kept, duals = work.table(size, size, words), work.table(size, words, 67)
    numerators, denominators = work.table(size, words), work.table(size, words) + TOPS
    for row, dual, holders, word, shift in placed:
        work.tick()
        kept[row.memory[:, None], row.memory, word] |= 15 << shift
        kept[row.pairs, row.pairs[..., ::-1], word] |= 15 << shift
        numerators[row.customers, word] += row.numerators << shift
        denominators[holders, word] -= (8 - row.denominator) << shift
        duals[holders, word, (8 << shift) % 67] = dual
    unset = near[:0]
    return PackedGraph(unset, unset, unset, -1, unset, near, kept, numerators, denominators, duals)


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
    made, (rank_one, memory), width = 0, columns(paths.graph), paths.rows[0].nbytes + sums.nbytes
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
        used = new[:, USED:rank_one] * (j > 0)[:, None]  # Back at the depot only the cost matters.
        best = undominated([*new.T[memory:], *sums.T[1:], j], sums[:, 0], used, work)
        closed, unclosed = best[j[best] == 0], best[j[best] > 0]
        routes.append(
            EnumeratedRoutes(
                sums[closed, 0], sums[closed, 1:], new[closed, memory:], j[closed] + vehicle
            )
        )
        paths.replace(new.take(unclosed, axis=0))
        sums = sums.take(unclosed, axis=0)
    return stacked(routes)


def undominated(keys: list[Array], cost: Array, used: Array, work: Work) -> Array:
    """The paths, by their keys, but for those that one with equal keys beats in cost and use."""
    order = np.lexsort([cost, *keys])
    starts = np.arange(len(order)) == 0
    for key in keys:
        starts[1:] |= np.diff(key[order]) != 0
    group, left, kept = starts.cumsum(), np.arange(len(order)), np.zeros_like(starts)
    while len(left):
        work.tick()
        cheapest, uses = np.diff(group[left], prepend=0) > 0, used[order[left]]
        kept[left[cheapest]] = True
        left = left[(uses < uses[cheapest][cheapest.cumsum() - 1]).any(axis=1)]
    return order[kept]
