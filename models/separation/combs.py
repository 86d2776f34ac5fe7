"""Separating strengthened combs (Lysgaard, Letchford and Eglese 2004).

A tooth T lies partly in the handle H, and asks for R(T) = r(T∩H) + r(T∖H) + r(T) crossings. In
every plan x(H) + Σ x(T) >= Σ R(T), and the left side is even. So where the right side is odd, a
flow violates the comb if x(H) + Σ (x(T) - R(T)) < 1.

The handles tried are the groups that form as edges are joined, those nearest to one half first.
Each tooth grows from an edge that leaves the handle.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from .support import (
    BORDER,
    LOAD,
    CurrentSet,
    SupportGraph,
    clear,
    flip,
    flip_delta,
    support_of,
    vehicles,
)

MIN_VIOLATION = 0.05
MAX_TEETH = 40
MAX_TOOTH = 16


class CombCandidates(NamedTuple):
    handles: Bools
    teeth: Ints
    """For each comb, the number of each node's tooth, or 0."""
    violations: Floats
    path: Ints
    """Scratch: the nodes of a growing tooth."""


def comb_sets(
    tails: Ints, heads: Ints, weights: Floats, demands: Ints, capacity: int, limit: int
) -> list[tuple[Bools, list[Bools]]]:
    """Return the handles and teeth of up to ``limit`` violated combs, the best first."""
    support, size = support_of(tails, heads, weights, demands, capacity, shrunk=False), len(demands)
    tails, heads, weights = support.links()
    edges = np.flatnonzero((tails > 0) & (tails < heads))
    edges = edges[np.argsort(-weights[edges], kind="stable")]
    ends, from_half = np.column_stack([tails[edges], heads[edges]]), np.abs(weights[edges] - 0.5)
    joined = np.argsort(from_half, kind="stable")[: np.count_nonzero(from_half < 0.499)]
    shape = len(joined), size
    combs = CombCandidates(
        np.zeros(shape, np.bool_),
        np.zeros(shape, np.int64),
        np.zeros(len(joined)),
        np.zeros(MAX_TOOTH, np.int64),
    )
    _try_handles(support, CurrentSet.on(support), ends, joined, np.arange(size), combs)
    _, unlike = np.unique(-combs.violations.round(6), return_index=True)
    return [
        (combs.handles[index].copy(), list(teeth == np.unique(teeth[teeth > 0])[:, None]))
        for index in unlike[:limit]
        if combs.violations[index] > MIN_VIOLATION and (teeth := combs.teeth[index]).any()
    ]


@compiled
def _try_handles(
    support: SupportGraph,
    current: CurrentSet,
    ends: Ints,
    joined: Ints,
    groups: Ints,
    combs: CombCandidates,
) -> None:
    for index in range(len(joined)):
        kept, merged = groups[ends[joined[index], 0]], groups[ends[joined[index], 1]]
        if kept == merged:
            continue
        clear(current)
        for node in range(1, len(groups)):
            if groups[node] == kept or groups[node] == merged:
                groups[node] = kept
                flip(support, current, node)
        _improve_handle(support, current)
        for node in range(len(groups)):
            combs.handles[index, node] = current.members[node]
        combs.violations[index] = 1 - current.crossing[0]
        clear(current)
        _add_teeth(support, current, ends, combs, index)


@inlined
def _improve_handle(support: SupportGraph, current: CurrentSet) -> None:
    """Move each node that has most of its flow on the other side: two teeth would meet there."""
    place = 0
    while place < current.totals[BORDER]:
        place += 1
        if flip_delta(support, current, current.border[place - 1]) < -0.6:
            flip(support, current, current.border[place - 1])
            place = 0


@inlined
def _add_teeth(
    support: SupportGraph, current: CurrentSet, ends: Ints, combs: CombCandidates, index: int
) -> None:
    """Take each tooth that adds to the violation. Then make the right side odd, at least loss."""
    handle, teeth = combs.handles[index], combs.teeth[index]
    count, odd, spare, loss = 0, False, 0, np.inf
    for edge in range(len(ends)):
        one, other = ends[edge, 0], ends[edge, 1]
        if handle[one] == handle[other] or teeth[one] or teeth[other] or count == MAX_TEETH:
            continue
        combs.path[0], combs.path[1] = one, other
        length, gain, rhs = _grow_tooth(support, current, handle, teeth, combs.path)
        if gain > 0 or (rhs % 2 == 1 and not odd and -gain < loss):
            count, odd = count + 1, odd != (rhs % 2 == 1)
            combs.violations[index] += gain
            for place in range(length):
                teeth[combs.path[place]] = count
            if rhs % 2 == 1 and gain < loss:
                spare, loss = count, gain
    if not odd:
        combs.violations[index] -= loss
        for node in range(len(teeth)):
            teeth[node] *= teeth[node] != spare


@inlined
def _grow_tooth(
    support: SupportGraph, current: CurrentSet, handle: Bools, teeth: Ints, path: Ints
) -> tuple[int, float, int]:
    """Extend a path of two nodes. Return the length, R(T) - x(T) and R(T) of its best start."""
    best_length, best_gain, best_rhs, length, load_in = 0, -np.inf, 0, 0, 0
    while length < len(path) and path[length] > 0:
        flip(support, current, path[length])
        load_in += support.demands[path[length]] * handle[path[length]]
        length, load = length + 1, current.totals[LOAD]
        if length == 1:
            continue
        rhs = vehicles(support, load_in) + vehicles(support, load - load_in)
        rhs += vehicles(support, load)
        if rhs - current.crossing[0] > best_gain + 1e-6:
            best_length, best_gain, best_rhs = length, rhs - current.crossing[0], rhs
        if length == len(path) or best_gain > 1 - 1e-6:
            break
        path[length], least = 0, np.inf
        for place in range(current.totals[BORDER]):
            node = current.border[place]
            if (
                not (current.members[node] or teeth[node])
                and flip_delta(support, current, node) < least
            ):
                path[length], least = node, flip_delta(support, current, node)
    for place in range(length):
        flip(support, current, path[place])
    return best_length, best_gain, best_rhs
