"""Labels: paths from the depot, each reduced to what matters for continuing it."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import inlined
from .network import Prices
from .routes import Route

LOAD_STEPS = 256
LONGEST_SHELF = 32_000


class Paths(NamedTuple):
    """Paths by number. Path 0 is the empty one, at the depot."""

    node: NDArray[np.int32]
    parent: NDArray[np.int32]
    load: Ints
    cost: Floats
    """The reduced cost so far. It is infinite once the path is known to be useless."""
    unpaired: Ints
    """The subset-row cuts in which the path has made a visit that awaits a second."""

    def stops(self, path: int) -> Route:
        """Return the path's customers, last first."""
        stops = []
        while path:
            stops.append(int(self.node[path]))
            path = self.parent[path]
        return tuple(stops)


class Shelves(NamedTuple):
    """Each node's labels from the dearest to the cheapest, as a row that is quick to scan."""

    length: Ints
    label: NDArray[np.int32]
    cost: Floats
    memory: Ints
    cheapest_within: NDArray[np.int32]
    """By node and step of load, the place of the cheapest label that is no heavier, or -1."""
    load_step: int
    hopeless_cost: Floats
    hopeless_load: Ints
    """A label that arrives with at least this cost and load is dominated, whatever else it has."""


class Labels(NamedTuple):
    paths: Paths
    memory: Ints
    """The customers that the path may not return to, as bits of its node's neighbourhood."""
    stop_count: NDArray[np.int32]
    shelves: Shelves


def new_paths(limit: int, words: int) -> Paths:
    paths = Paths(
        np.empty(limit, dtype=np.int32),
        np.empty(limit, dtype=np.int32),
        np.empty(limit, dtype=np.int64),
        np.empty(limit),
        np.empty((limit, words), dtype=np.int64),
    )
    for field in paths:
        field[0] = 0
    return paths


def new_labels(size: int, capacity: int, limit: int, words: int) -> Labels:
    shape, load_step = (size, min(limit, LONGEST_SHELF)), 1 + capacity // LOAD_STEPS
    shelves = Shelves(
        np.zeros(size, dtype=np.int64),
        np.empty(shape, dtype=np.int32),
        np.empty(shape),
        np.empty(shape, dtype=np.int64),
        np.empty((size, 1 + capacity // load_step), dtype=np.int32),
        load_step,
        np.empty(size),
        np.empty(size, dtype=np.int64),
    )
    memory, stop_count = np.empty(limit, dtype=np.int64), np.empty(limit, dtype=np.int32)
    for field in (shelves.label, shelves.cost, shelves.memory):
        field[0, 0] = 0
    memory[0] = stop_count[0] = 0
    return Labels(new_paths(limit, words), memory, stop_count, shelves)


@inlined
def penalty(prices: Prices, word: int, cuts: int) -> float:
    """Return the sum of the penalties of one word of cuts."""
    total = 0.0
    while cuts:
        total += prices.penalties[64 * word + trailing_zeros(cuts)]
        cuts &= cuts - 1
    return total


@inlined
def extend(prices: Prices, paths: Paths, path: int, head: int, new: int) -> None:
    """Write, as number ``new``, the path with one more stop."""
    cost = paths.cost[path] + prices.arc_costs[paths.node[path], head]
    for word in range(paths.unpaired.shape[1]):
        unpaired = paths.unpaired[path, word] & prices.cuts_remembered[head, word]
        cost += penalty(prices, word, unpaired & prices.cuts_visited[head, word])
        paths.unpaired[new, word] = unpaired ^ prices.cuts_visited[head, word]
    paths.node[new], paths.parent[new] = head, path
    paths.load[new], paths.cost[new] = paths.load[path] + prices.demands[head], cost


@inlined
def memory_on_arrival(prices: Prices, tail: int, memory: int, head: int) -> int:
    """Return what is left of a memory at ``tail`` on reaching ``head``, in head's bits."""
    kept = 0
    while memory:
        kept |= prices.memory_bit[head, prices.neighbours[tail, trailing_zeros(memory)]]
        memory &= memory - 1
    return kept


@inlined
def past_halfway(prices: Prices, load_on_arrival: int, node: int) -> bool:
    """Counting half of the node's own demand makes this the same point in both directions."""
    return 2 * load_on_arrival + prices.demands[node] > prices.capacity


@inlined
def first_completion(prices: Prices, paths: Paths, path: int, head: int, back: Labels) -> int:
    """Return the place on head's shelf of the cheapest way home that may fit the path, or -1."""
    room = prices.capacity - paths.load[path]
    return back.shelves.cheapest_within[head, room // back.shelves.load_step]


@inlined
def may_complete(
    prices: Prices, paths: Paths, path: int, head: int, back: Labels, ceiling: float
) -> bool:
    """A quick test, by load alone, that `best_completion` is worth calling."""
    place = first_completion(prices, paths, path, head, back)
    cost = paths.cost[path] + prices.arc_costs[paths.node[path], head]
    return place >= 0 and cost + back.shelves.cost[head, place] < ceiling


class Completion(NamedTuple):
    """A search for a way home from ``head``, to follow ``path``."""

    path: int
    head: int
    memory: int
    """Customers that the way home must not remember, in head's bits."""
    ceiling: float
    any_will_do: bool


@inlined
def best_completion(
    prices: Prices, paths: Paths, back: Labels, wanted: Completion
) -> tuple[float, int]:
    """Return the least reduced cost of a whole route below the ceiling, and its backward label.

    The label is -1 if there is none.
    """
    path, head, shelves = wanted.path, wanted.head, back.shelves
    so_far = paths.cost[path] + prices.arc_costs[paths.node[path], head]
    room = prices.capacity - paths.load[path]
    best, best_label = wanted.ceiling, -1
    for place in range(first_completion(prices, paths, path, head, back), -1, -1):
        cost, label = so_far + shelves.cost[head, place], shelves.label[head, place]
        if cost >= best:
            break
        if shelves.memory[head, place] & wanted.memory or back.paths.load[label] > room:
            continue
        for word in range(paths.unpaired.shape[1]):
            paired = paths.unpaired[path, word] & back.paths.unpaired[label, word]
            cost += penalty(prices, word, paired)
        if cost < best:
            best, best_label = cost, label
            if wanted.any_will_do:
                break
    return best, best_label
