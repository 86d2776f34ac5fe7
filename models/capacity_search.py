"""A search for sets of customers that a fractional solution enters too seldom.

The rounded capacity inequality says that a set S is entered at least ⌈q(S)/Q⌉ times. Finding a
violated one is NP-hard, so this is a heuristic (after Augerat et al. 1998): from every customer,
grow a set along the heaviest edges and look at the sets one step off that path.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.loads import LoadUnits
from ..core.plumbing.compiled import compiled, inlined

LEAST_VIOLATION = 0.01
# On 500 customers a search takes seconds, so it looks at the clock between batches of walks.
WALKS_PER_BATCH = 64


class Support(NamedTuple):
    weights: Floats
    """Flow between two nodes, in both directions together."""
    demands: Ints
    capacity: int


def violation(flow: Floats, units: LoadUnits, members: Bools) -> float:
    """Return how many more times the set should be entered."""
    crossings = flow[~members][:, members].sum() + flow[members][:, ~members].sum()
    return units.vehicles_needed(units.demands[members].sum()) - float(crossings) / 2


def search_violated_sets(
    flow: Floats,
    units: LoadUnits,
    rng: np.random.Generator,
    limit: int,
    passes: int = 2,
    should_stop: Callable[[], bool] = lambda: False,
) -> list[Bools]:
    """Return up to ``limit`` violated sets, as masks, preferring strong and unlike ones."""
    size = len(flow)
    support = Support(flow + flow.T, units.demands.copy(), units.capacity)
    starts = np.eye(size, dtype=np.bool_)[1:]
    complements = ~starts
    complements[:, 0] = False
    found: dict[bytes, tuple[float, Bools]] = {}
    for attempt in range(passes):
        for first_sets, growing in ((starts, True), (complements, False)):
            # The first pass is purely greedy. Later ones lean towards large demands, at random.
            leaning = rng.random((size - 1, 1)) * units.demands / units.capacity
            biases = min(attempt, 1) * (leaning + 0.3 * rng.random((size - 1, size)))
            sets, violations = first_sets.copy(), np.zeros(size - 1)
            for first in range(0, size - 1, WALKS_PER_BATCH):
                part = slice(first, first + WALKS_PER_BATCH)
                if not should_stop():
                    walking = first_sets[part].copy()
                    _walk_all(support, walking, growing, biases[part], sets[part], violations[part])
            for index in np.flatnonzero(violations > LEAST_VIOLATION):
                found[sets[index].tobytes()] = violations[index], sets[index]
    ranked = sorted(found.values(), key=lambda item: (-round(item[0], 2), item[1].sum()))
    return _unlike([members for _, members in ranked], limit)


def _unlike(ranked: list[Bools], limit: int) -> list[Bools]:
    """Skip a set that differs from a better one in a customer or two: it cuts off the same."""
    chosen: list[Bools] = []
    for members in ranked:
        if len(chosen) < limit and (
            not chosen or (np.array(chosen) ^ members).sum(axis=1).min() > min(2, members.sum() / 4)
        ):
            chosen.append(members)
    return chosen


@compiled
def _walk_all(
    support: Support, starts: Bools, growing: bool, biases: Floats, best: Bools, violations: Floats
) -> None:
    ties = np.empty(len(support.demands))
    for index in range(len(starts)):
        violations[index] = _walk(support, starts[index], growing, biases[index], ties, best[index])


@inlined
def _walk(
    support: Support, members: Bools, growing: bool, bias: Floats, ties: Floats, best: Bools
) -> float:
    """Grow or shrink a set to the end. Leave the most violated set met in ``best``.

    ``ties[j]`` is the flow between j and the set, so adding j adds 1 - ties[j] entries.
    """
    size = len(members)
    entries, load, count, worst = 0.0, 0, 0, 0.0
    for node in range(size):
        ties[node] = 0
    for node in range(1, size):
        if members[node]:
            entries, load = entries + 1 - ties[node], load + support.demands[node]
            count += 1
            _add_ties(support, node, 1, ties)
    for _ in range(size - 1):
        step, step_score = 0, -np.inf
        for node in range(1, size):
            sign = -1 if members[node] else 1
            entries_then = entries + sign * (1 - ties[node])
            load_then = load + sign * support.demands[node]
            needed = max(1.0, np.ceil(load_then / support.capacity))
            if needed - entries_then > worst + 1e-6 and count + sign > 0:
                worst = needed - entries_then
                for other in range(size):
                    best[other] = members[other] != (other == node)
            score = sign * (ties[node] + bias[node])
            if members[node] != growing and score > step_score:
                step, step_score = node, score
        if step == 0:
            break
        sign = 1 if growing else -1
        entries, load = entries + sign * (1 - ties[step]), load + sign * support.demands[step]
        members[step], count = growing, count + sign
        _add_ties(support, step, sign, ties)
    return worst


@inlined
def _add_ties(support: Support, node: int, sign: int, ties: Floats) -> None:
    for other in range(len(ties)):
        ties[other] += sign * support.weights[node, other]


def warm_up() -> None:
    units = LoadUnits(np.array([0, 1, 1]), 1, 1.0)
    search_violated_sets(np.zeros((3, 3)), units, np.random.default_rng(0), limit=1)
