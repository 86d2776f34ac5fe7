"""Strong branching in phases: sets are ranked by history, then by the LP, then with pricing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats
from ..proofs import BranchingRow, ScaledProblem
from ..separation import branching_sets
from .column_generation import ColumnGeneration
from .context import Context
from .master.program import Optimum
from .master.tours import visit_counts
from .pricing.prices import TooManyLabels
from .rank_one.search import Support
from .state import State

FRACTIONAL = 1e-5
SETS_REMEMBERED = 200
PIVOTS_PER_PROBE = 40
ROUNDS_PER_TRIAL = 4


class Side(NamedTuple):
    row: BranchingRow
    state: State
    gain: float


def candidates(context: Context, state: State, optimum: Optimum, each: int) -> list[BranchingRow]:
    """Return the "at most" side of branches that would cut off the solution."""
    problem = context.problem
    flow = problem.size, *optimum.support, problem.demands, problem.capacity
    sets = list(branching_sets(*flow, context.apart, context.clusters, each))
    if state.pool is not None:
        sets = _pairs(context, optimum, each) + sets
    keys: list[tuple[bytes, tuple[int, ...] | None]] = [(each.tobytes(), None) for each in sets]
    if problem.run.instance.rules:
        keys = _of_the_fleet(problem, optimum, each) + keys
    fresh, history = len(keys), context.gains.copy()
    keys += sorted(history, key=lambda key: -history[key].prod())[:SETS_REMEMBERED]
    rows = [
        BranchingRow(np.frombuffer(members, dtype=bool), 0, -1, types) for members, types in keys
    ]
    counts = -optimum.amounts @ state.master.block_of(rows).coefficients(optimum.tours)
    fractionality = np.abs(counts - np.rint(counts))
    chosen = np.flatnonzero(fractionality[:fresh] > FRACTIONAL).tolist()
    chosen += (fresh + np.flatnonzero(fractionality[fresh:] > 0.2))[:each].tolist()
    unique = {keys[index]: index for index in chosen}
    return [replace(rows[index], at_most=int(counts[index])) for index in unique.values()]


def _of_the_fleet(
    problem: ScaledProblem, optimum: Optimum, limit: int
) -> list[tuple[bytes, tuple[int, ...] | None]]:
    """The number of routes, of all types and of each, and which type serves a customer."""
    nodes, kinds = np.arange(problem.size), range(len(problem.capacities))
    everyone = (nodes > 0).tobytes()
    if len(kinds) == 1:
        return [(everyone, None)]
    amounts = np.equal.outer(kinds, optimum.tours[:, 0]) * optimum.amounts
    served = amounts @ visit_counts(optimum.tours, problem.size)
    doubts = (served * (1 - served)).ravel()
    pairs = [divmod(int(cell), problem.size) for cell in np.argsort(-doubts)[:limit]]
    return [
        (everyone, None),
        *((everyone, (kind,)) for kind in kinds),
        *(((nodes == customer).tobytes(), (kind,)) for kind, customer in pairs if customer),
    ]


def _pairs(context: Context, optimum: Optimum, limit: int) -> list[Bools]:
    """Two customers are on one route or on two (Ryan and Foster 1981)."""
    size = context.problem.size
    together = np.triu(Support.of(optimum, size).together, 1)
    promise = (together * (1 - together)).ravel()
    best = np.argsort(-promise * (1 + context.apart.ravel()) ** 0.2)[:limit]
    return [np.isin(range(size), divmod(pair, size)) for pair in best if promise[pair] > FRACTIONAL]


def choose_sides(
    context: Context, state: State, optimum: Optimum, lows: list[BranchingRow], finalists: int
) -> list[Side]:
    """Return the two sides of the branch with the largest product of gains."""
    problem = context.problem
    pairs = [(low, replace(low, sign=1)) for low in lows]
    gap = max(1e-6, problem.lp_cutoff - optimum.value)
    ranked = np.argsort(-_probe(context, state, pairs, gap).prod(axis=1), kind="stable")[:finalists]

    def try_side(row: BranchingRow) -> Side:
        trial, value = state.copy(), optimum.value
        trial.master.add_rows([row])
        if len(ranked) > 1:
            try:
                value = ColumnGeneration(context, trial).estimate(0.03, ROUNDS_PER_TRIAL).value
            except TooManyLabels:
                value = optimum.value
        return Side(row, trial, min(max(value - optimum.value, 1e-3 * gap), 1.2 * gap))

    sides = problem.thread_pool.map(try_side, [row for index in ranked for row in pairs[index]])
    best = int(np.reshape([side.gain for side in sides], (-1, 2)).prod(axis=1).argmax())
    return sides[2 * best : 2 * best + 2]


def _probe(
    context: Context, state: State, pairs: list[tuple[BranchingRow, BranchingRow]], gap: float
) -> Floats:
    """Estimate each side's gain on the routes that the master has, and remember it."""
    thread_pool = context.problem.thread_pool
    shares = np.array_split(np.arange(len(pairs)), min(len(pairs), 1 + thread_pool.idle))
    parts = [[row for index in share for row in pairs[index]] for share in shares]
    probes = thread_pool.map(
        lambda rows: state.master.probe(rows, PIVOTS_PER_PROBE, 1.5 * gap), parts
    )
    gains = np.concatenate(probes).reshape(-1, 2).clip(1e-3 * gap)
    for (low, _), gain in zip(pairs, gains, strict=True):
        key = low.members.tobytes(), low.types
        context.gains[key] = (context.gains.get(key, gain) + gain) / 2
    return gains
