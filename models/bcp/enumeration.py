"""Route enumeration (Baldacci, Christofides and Mingozzi 2008).

Only routes whose reduced cost is below the gap can be in a better plan. Once they are few enough
to list, pricing becomes a scan of the list and cuts no longer slow it down.

Paths here are elementary and grow a stop at a time. Of two with the same customers and the same
end, the one that is shorter in true distance stays: reduced cost would not do, as the duals of
later cuts differ. Ties go by a fixed random weight on each arc, so that all nodes of the search
tree keep the same one, and one optimal plan survives them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from .labels import Completion, Labels, Paths, best_completion, extend, may_complete, new_paths
from .network import Prices
from .problem import Problem
from .routes import Tours

PATHS_BETWEEN_PAUSES = 10_000
SAME_LENGTH = 1e-9


class Geometry(NamedTuple):
    costs: Floats
    tie_breaks: Ints
    node_keys: Ints
    """Random numbers whose exclusive or over a set of customers is its hash."""


class Elementary(NamedTuple):
    """Paths, and a hash table of them by customers and end."""

    paths: Paths
    visited: Ints
    key: Ints
    length: Floats
    tie_break: Ints
    table: NDArray[np.int32]


def enumerate_routes(
    problem: Problem, prices: Prices, back: Labels, gap: float, limit: int
) -> Tours | None:
    """Return the best order of every set of customers within the gap, or None past the limit."""
    geometry, store = _geometry(problem), _new_store(problem.size, prices, limit)
    done, count, stops, layer_end = 0, 1, 0, 1
    while done < count:
        problem.check_budget()
        if done == layer_end:  # A path is extended only once no other can replace it.
            layer_end, stops = count, stops + 1
        batch = (done, min(layer_end, done + PATHS_BETWEEN_PAUSES))
        done, count = batch[1], _grow(prices, geometry, store, back, gap, batch, count)
        if count < 0:
            return None
    return _tours(store.paths, _best_closed(prices, geometry, store, count, gap), stops)


def _geometry(problem: Problem) -> Geometry:
    rng = np.random.default_rng(0)
    tie_breaks = rng.integers(2**50, size=problem.costs.shape)
    tie_breaks = tie_breaks + tie_breaks.T if problem.symmetric else tie_breaks
    return Geometry(problem.costs, tie_breaks, rng.integers(2**62, size=problem.size))


def _new_store(size: int, prices: Prices, limit: int) -> Elementary:
    rows = limit + 2
    return Elementary(
        new_paths(rows, prices.cuts_visited.shape[1]),
        np.zeros((rows, -(-size // 64)), dtype=np.int64),
        np.zeros(rows, dtype=np.int64),
        np.zeros(rows),
        np.zeros(rows, dtype=np.int64),
        np.zeros(2 << rows.bit_length(), dtype=np.int32),
    )


@compiled
def _grow(
    prices: Prices,
    geometry: Geometry,
    store: Elementary,
    back: Labels,
    gap: float,
    batch: tuple[int, int],
    count: int,
) -> int:
    """Extend a batch of paths wherever a way home within the gap remains. -1 means no room."""
    paths = store.paths
    for path in range(batch[0], batch[1]):
        for head in range(1, len(prices.demands)):
            if (
                prices.arc_costs[paths.node[path], head] == np.inf
                or _visits(store, path, head)
                or not may_complete(prices, paths, path, head, back, gap)
            ):
                continue
            wanted = Completion(path, head, _visited_near(prices, store, path, head), gap, True)
            if best_completion(prices, paths, back, wanted)[1] < 0:
                continue
            if count == len(store.key):
                return -1
            _write(prices, geometry, store, path, head, count)
            slot = _find(store, count, head)
            if store.table[slot] == 0:
                store.table[slot] = count
                count += 1
            elif _shorter(store, count, store.table[slot]):
                _write(prices, geometry, store, path, head, store.table[slot])
    return count


@inlined
def _visits(store: Elementary, path: int, customer: int) -> bool:
    return store.visited[path, customer >> 6] >> (customer & 63) & 1 != 0


@inlined
def _visited_near(prices: Prices, store: Elementary, path: int, head: int) -> int:
    """Return the path's customers as a memory at ``head``."""
    memory, bit = 0, 0
    while prices.neighbours[head, bit] != 0:
        memory |= _visits(store, path, prices.neighbours[head, bit]) << bit
        bit += 1
    return memory


@inlined
def _write(
    prices: Prices, geometry: Geometry, store: Elementary, path: int, head: int, new: int
) -> None:
    tail = store.paths.node[path]
    extend(prices, store.paths, path, head, new)
    for word in range(store.visited.shape[1]):
        store.visited[new, word] = store.visited[path, word]
    store.visited[new, head >> 6] |= 1 << (head & 63)
    store.key[new] = store.key[path] ^ geometry.node_keys[head]
    store.length[new] = store.length[path] + geometry.costs[tail, head]
    store.tie_break[new] = store.tie_break[path] + geometry.tie_breaks[tail, head]


@inlined
def _find(store: Elementary, path: int, end: int) -> int:
    """Return the slot of the path with these customers and this end, or else a free one."""
    mask = len(store.table) - 1
    slot = (store.key[path] + 7919 * end) & mask
    while store.table[slot] != 0:
        other = store.table[slot]
        same = end == 0 or store.paths.node[other] == end
        for word in range(store.visited.shape[1]):
            same &= store.visited[other, word] == store.visited[path, word]
        if same:
            break
        slot = (slot + 1) & mask
    return slot


@inlined
def _shorter(store: Elementary, path: int, other: int) -> bool:
    saving = store.length[other] - store.length[path]
    if abs(saving) > SAME_LENGTH:
        return saving > 0
    return store.tie_break[path] < store.tie_break[other]


def _best_closed(
    prices: Prices, geometry: Geometry, store: Elementary, count: int, gap: float
) -> Ints:
    """Take the paths home, and return the shortest for each set of customers."""
    ends = store.paths.node[:count]
    closed = np.flatnonzero(store.paths.cost[:count] + prices.arc_costs[ends, 0] < gap)
    store.length[closed] += geometry.costs[ends[closed], 0]
    store.tie_break[closed] += geometry.tie_breaks[ends[closed], 0]
    store.table[:] = 0
    _keep_shortest(store, closed)
    return np.sort(store.table[store.table > 0]).astype(np.int64)


@compiled
def _keep_shortest(store: Elementary, closed: Ints) -> None:
    for path in closed:
        slot = _find(store, path, 0)
        if store.table[slot] == 0 or _shorter(store, path, store.table[slot]):
            store.table[slot] = path


def _tours(paths: Paths, chosen: NDArray[np.integer], most_stops: int) -> Tours:
    backwards = np.zeros((len(chosen), most_stops + 1), dtype=np.int16)
    for position in range(most_stops):
        backwards[:, position], chosen = paths.node[chosen], paths.parent[chosen]
    stops = np.count_nonzero(backwards, axis=1).astype(np.int16)
    sources = stops[:, None] - np.arange(most_stops + 2, dtype=np.int16)
    return np.take_along_axis(backwards, np.where(sources < 0, most_stops, sources), axis=1)
