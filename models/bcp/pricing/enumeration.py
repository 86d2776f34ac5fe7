"""Route enumeration (Baldacci, Christofides and Mingozzi 2008).

Only routes whose reduced cost is below the gap can be in a better plan. Once they are few enough
to list, pricing becomes a scan of the list and cuts no longer slow it down.

Elementary paths grow to half the capacity and are then joined. A path's *key* is its set of
customers with its crossings of each branch's set. Under a list, nothing else of a route matters but
its length. So of two paths with one key and one end, or two routes with one key, the shorter stays.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import BranchingRow, ScaledProblem
from ..master.tours import Tours
from .fields import COST, LOAD, MEMORY, ORIGIN, WIDTH
from .joining import Labelled
from .labelling import Arcs
from .labels import (
    Labels,
    arrive,
    best_completion,
    extend,
    heaviest_before_halfway,
    joined_cost,
    may_complete,
)
from .prices import Prices

WORK_BETWEEN_PAUSES = 2_000_000
PATHS_BETWEEN_PAUSES = 10_000
LOAD_CLASSES = 32
# Half paths are far fewer than routes, so too many of them foretell that the routes will not fit.
ROUTES_PER_HALF = 4
END, LENGTH, KEY = range(WIDTH, WIDTH + 3)
"""A path is a label with these added. ``ORIGIN`` is the path before, or a route's two halves."""


class Ground(NamedTuple):
    """Where the routes of one vehicle type may go."""

    costs: Ints
    arcs: Bools
    remembers: Bools
    branches: Sequence[BranchingRow]


class Task(NamedTuple):
    costs: Ints
    arcs: Arcs
    """Out of each node."""
    marks: Ints
    """By node, its bit of a key."""
    sides: Ints
    """By node, a 1 in the key's counter of each branch whose set it is in."""
    neighbours: Arcs
    gap: int


class Paths(NamedTuple):
    lines: Ints
    table: NDArray[np.int32]
    """A hash table of the lines by end and key. Line 0 is the empty path."""


class Halves(NamedTuple):
    """Paths by end, then class of load, then reduced cost."""

    lines: Ints
    numbers: Ints
    starts: Ints
    load_step: int


def enumerate_routes(
    problem: ScaledProblem,
    prices: Prices,
    ground: Ground,
    whole: Labelled,
    gap: int,
    limit: int,
) -> Tours | None:
    """Return the shortest route of each key within the gap, or None past the limit."""
    arcs, task, symmetric = ground.arcs, task_of(ground, gap), whole.forward is whole.backward
    forward = backward = _grow_halves(
        problem, prices, task, whole.backward, limit // ROUTES_PER_HALF
    )
    if forward is not None and not symmetric:
        back_task = task._replace(costs=ground.costs.T.copy(), arcs=Arcs.of(arcs))
        backward = _grow_halves(
            problem, prices.reversed(), back_task, whole.forward, limit // ROUTES_PER_HALF
        )
    if forward is None or backward is None:
        return None
    task = task._replace(arcs=Arcs.of((np.triu(arcs) if symmetric else arcs).T))
    routes, halves, done, count = new_paths(task, limit), _sorted(prices, backward), 0, 1
    while done < len(forward):
        problem.check_budget()
        done, count = _join_halves(prices, task, forward, halves, routes, (done, count))
        if count < 0:
            return None
    origins = routes.lines[1:count, ORIGIN]
    return tours_of_halves(forward, origins >> 32, backward, origins & 0xFFFFFFFF)


def task_of(ground: Ground, gap: int) -> Task:
    keys = _key_parts(len(ground.costs), ground.branches)
    return Task(ground.costs, Arcs.of(ground.arcs.T), *keys, Arcs.of(ground.remembers.T), gap)


def _key_parts(size: int, branches: Sequence[BranchingRow]) -> tuple[Ints, Ints]:
    nodes, words = np.arange(1, size), -(-size // 63)
    marks, sides = np.zeros((2, size, words + -(-len(branches) // 5)), dtype=np.int64)
    marks[nodes, nodes // 63] = 1 << nodes % 63
    for index, branch in enumerate(branches):
        sides[branch.members, words + index // 5] |= 1 << 12 * (index % 5)
    return marks, sides


def new_paths(task: Task, limit: int) -> Paths:
    lines = np.empty((limit + 2, KEY + task.marks.shape[1]), dtype=np.int64)
    lines[0] = 0
    return Paths(lines, np.zeros(2 << len(lines).bit_length(), dtype=np.int32))


def _grow_halves(
    problem: ScaledProblem, prices: Prices, task: Task, back: Labels, limit: int
) -> Ints | None:
    paths, done, count, layer_end = new_paths(task, limit), 0, 1, 1
    while done < count:
        problem.check_budget()
        if done == layer_end:  # A path is extended only once no other can replace it.
            layer_end = count
        batch = (done, min(layer_end, done + PATHS_BETWEEN_PAUSES))
        done, count = batch[1], _grow(prices, task, paths, back, batch, count)
        if count < 0:
            return None
    return paths.lines[:count]


@compiled
def _grow(
    prices: Prices, task: Task, paths: Paths, back: Labels, batch: tuple[int, int], count: int
) -> int:
    """Extend a batch of paths wherever a way home within the gap remains. -1 means no room."""
    for number in range(batch[0], batch[1]):
        path = paths.lines[number]
        tail, load = path[END], path[LOAD]
        for head in task.arcs.tails[task.arcs.starts[tail] : task.arcs.starts[tail + 1]]:
            allowance = task.gap - path[COST] - prices.arc_costs[tail, head]
            if (
                head == 0
                or load > heaviest_before_halfway(prices, head)
                or visits(path, head)
                or not may_complete(back, head, prices.capacity - load, allowance)
            ):
                continue
            if count == len(paths.lines):
                return -1
            new = paths.lines[count]
            if has_way_home(prices, task, path, path, head, back, new):
                extend(prices, path, tail, head, new)
                write_key(task, path, number, head, new)
                count += _keep_if_shortest(paths, count)
    return count


@inlined
def has_way_home(
    prices: Prices, task: Task, path: Ints, label: Ints, head: int, back: Labels, scratch: Ints
) -> bool:
    """Whether a backward label at ``head`` that avoids the path completes it within the gap."""
    arrive(prices, label, path[END], head, scratch)
    starts = task.neighbours.starts
    for neighbour in task.neighbours.tails[starts[head] : starts[head + 1]]:
        scratch[MEMORY] |= prices.own_bit[neighbour] if visits(path, neighbour) else 0
    return best_completion(prices, scratch, head, back, task.gap, True)[1] >= 0


@inlined
def write_key(task: Task, path: Ints, number: int, head: int, new: Ints) -> None:
    """Write the origin, end, length and key of path ``number`` with one more stop."""
    tail = path[END]
    new[ORIGIN], new[END], new[LENGTH] = number, head, path[LENGTH] + task.costs[tail, head]
    for word in range(task.marks.shape[1]):
        crossed = task.sides[tail, word] ^ task.sides[head, word]
        new[KEY + word] = path[KEY + word] + task.marks[head, word] + crossed


@inlined
def visits(path: Ints, customer: int) -> bool:
    return path[KEY + np.uint32(customer) // 63] >> np.uint32(customer) % 63 & 1 != 0


@inlined
def slot_of(paths: Paths, line: Ints) -> int:
    slot = line[END]
    for field in range(KEY, len(line)):
        slot = (slot ^ line[field] ^ line[field] >> 32) * 0x2545F4914F6CDD1D
        slot ^= slot >> 29
    return slot & len(paths.table) - 1


@inlined
def same_key(one: Ints, other: Ints) -> bool:
    same = one[END] == other[END]
    for field in range(KEY, len(one)):
        same &= one[field] == other[field]
    return same


@inlined
def _keep_if_shortest(paths: Paths, number: int) -> bool:
    """Let a line replace a longer one with its end and key. Return whether it is the first such."""
    new, slot = paths.lines[number], slot_of(paths, paths.lines[number])
    while paths.table[slot] != 0:
        old = paths.lines[paths.table[slot]]
        if same_key(old, new):
            for field in range(KEY if new[LENGTH] < old[LENGTH] else 0):
                old[field] = new[field]
            return False
        slot = slot + 1 & len(paths.table) - 1
    paths.table[slot] = number
    return True


def _sorted(prices: Prices, lines: Ints) -> Halves:
    step = 1 + prices.capacity // LOAD_CLASSES
    classes = lines[:, END] * LOAD_CLASSES + lines[:, LOAD] // step
    numbers = np.lexsort((lines[:, COST], classes))
    starts = np.searchsorted(classes[numbers], np.arange(len(prices.demands) * LOAD_CLASSES + 1))
    return Halves(lines[numbers], numbers, starts, step)


@compiled
def _join_halves(
    prices: Prices, task: Task, forward: Ints, back: Halves, routes: Paths, done: tuple[int, int]
) -> tuple[int, int]:
    """Join each route at the middle of its own load. Return the paths done and the routes made."""
    (first, count), work, words = done, 0, -(-len(task.costs) // 63)
    kept = routes.lines[0]
    for number in range(first, len(forward)):
        if work > WORK_BETWEEN_PAUSES:
            return number, count
        path = forward[number]
        tail, load = path[END], path[LOAD]
        for head in task.arcs.tails[task.arcs.starts[tail] : task.arcs.starts[tail + 1]]:
            if visits(path, head):
                continue
            arrive(prices, path, tail, head, kept)
            lightest = load - prices.demands[tail]
            heaviest = min(load + prices.demands[head], prices.capacity - load)
            for load_class in range(lightest // back.load_step, heaviest // back.load_step + 1):
                shelf = head * LOAD_CLASSES + load_class
                for place in range(back.starts[shelf], back.starts[shelf + 1]):
                    other, shared = back.lines[np.uint64(place)], 0
                    cost, work = kept[COST] + other[COST], work + 1
                    if cost >= task.gap:
                        break
                    for word in range(KEY, KEY + words):
                        shared |= path[np.uint64(word)] & other[np.uint64(word)]
                    if (shared != 0) | (other[LOAD] < lightest) | (other[LOAD] > heaviest):
                        continue
                    if joined_cost(prices, cost, kept, head, other, task.gap) < task.gap:
                        if count == len(routes.lines):
                            return number, -1
                        _write_route(task, path, other, routes.lines[count])
                        routes.lines[count, ORIGIN] = number << 32 | back.numbers[place]
                        count += _keep_if_shortest(routes, count)
    return len(forward), count


@inlined
def _write_route(task: Task, ahead: Ints, behind: Ints, route: Ints) -> None:
    tail, head = ahead[END], behind[END]
    route[END], route[LENGTH] = 0, ahead[LENGTH] + task.costs[tail, head] + behind[LENGTH]
    for word in range(task.marks.shape[1]):
        crossed = task.sides[tail, word] ^ task.sides[head, word]
        route[KEY + word] = ahead[KEY + word] + crossed + behind[KEY + word]


def tours_of_halves(forward: Ints, firsts: Ints, backward: Ints, seconds: Ints) -> Tours:
    """Write out each half from its end to the depot, turn the first round, and close the gap."""
    both = np.hstack([_stops(forward, firsts)[:, ::-1], _stops(backward, seconds)])
    lengths = np.count_nonzero(both, axis=1)
    tours = np.zeros((len(both), 2 + lengths.max(initial=0)), dtype=np.int16)
    tours[:, 1:][np.arange(tours.shape[1] - 1) < lengths[:, None]] = both[both > 0]
    return tours


def _stops(lines: Ints, numbers: Ints) -> Tours:
    ends, before = lines[:, END].astype(np.int16), lines[:, ORIGIN].copy()
    stops = [ends[numbers]]
    while (numbers := before[numbers]).any():
        stops.append(ends[numbers])
    return np.column_stack(stops)
