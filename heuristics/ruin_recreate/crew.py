"""Several threads that work on one annealing of a whole plan.

For each batch the routes are dealt out anew. Each thread copies the plan, changes only the routes
that it was dealt, and hands these back. So under a budget of iterations no race decides anything.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from copy import deepcopy

import numpy as np

from ...core import Routes
from ...core.arrays import Bools, Ints
from ..random_stream import new_stream
from .plain.annealer import PlainAnnealer
from .plain.annealing import anneal
from .plain.groups import shares, split
from .plain.plan import Plan
from .plain.problem import Problem
from .plain.settings import Rules
from .plain.spokes import Squeezed
from .plain.state import CLOSED, State, tally

ROUTES_PER_THREAD = 5
"""With fewer, most of a route's neighbours would belong to other threads."""


def crew_size(routes: Routes, threads: int) -> int:
    return min(threads, len(routes) // ROUTES_PER_THREAD)


def cool_as_crew(annealer: PlainAnnealer, routes: Routes, heat: float, lenience: float) -> None:
    """Anneal for the rest of the budget, and hand in the best plan."""
    size = crew_size(routes, annealer.run.threads)
    with ThreadPoolExecutor(size - 1) as helpers:
        annealer.kernel = Crew(annealer, size, helpers).anneal
        annealer.pace = annealer.pace.of_crew(size)
        annealer.cool(routes, heat, 1.0, lenience)


class Crew:
    def __init__(self, annealer: PlainAnnealer, size: int, helpers: Executor) -> None:
        self._run, self._map = annealer.run, Squeezed(annealer.instance, annealer.slenderness)
        self._size, self._helpers = size, helpers
        self._rng = np.random.default_rng(annealer.run.seed)
        self._copies: list[State] = []

    def anneal(
        self, problem: Problem, state: State, rules: Rules, temperature: float, iterations: int
    ) -> int:
        """As `annealing.anneal`, always on one state, whose trial plan it does not keep up."""
        while len(self._copies) < self._size:
            stream = new_stream(int(self._rng.integers(2**63)))
            self._copies.append(deepcopy(state)._replace(stream=stream))
        hands = self._deal(problem, state.current)
        copies, routes = self._copies[: len(hands)], int(state.totals[0]["routes"])
        sizes = [int(state.current.sizes[hand].sum()) for hand in hands]
        may_close, batches = (
            shares(total, sizes) for total in (routes - problem.fewest_routes, iterations)
        )
        for copy in copies:
            copy.totals[:] = state.totals

        def work(thread: int) -> int:
            _catch_up(copies[thread], state, hands[thread])
            part = problem._replace(fewest_routes=routes - may_close[thread])
            done = anneal(part, copies[thread], rules, temperature, batches[thread])
            if self._run.budget.iterations is None:  # Then nobody need wait for the slowest.
                for copy in copies:
                    copy.totals["halted"] = True
            return done

        futures = [self._helpers.submit(work, thread) for thread in range(1, len(hands))]
        done = work(0) + sum(future.result() for future in futures)
        _gather(problem, state, copies, hands)
        return done

    def _deal(self, problem: Problem, plan: Plan) -> list[Bools]:
        """Return each thread's vehicles: routes that lie together, and some idle ones."""
        used, rng = plan.sizes.nonzero()[0], self._rng
        sizes, count = plan.sizes[used], min(self._size, len(used))
        agents = problem.nodes[plan.stops[used, 1 + rng.integers(sizes)]]
        owners: Ints = rng.integers(count, size=len(plan.sizes))
        for thread, group in enumerate(split(self._map, agents, sizes, count, rng)):
            owners[used[group]] = thread
        return [owners == thread for thread in range(count)]


def _catch_up(copy: State, state: State, hand: Bools) -> None:
    """Copy the plan, and close the other threads' routes."""
    _copy(state.current, copy.current)
    _copy(state.current, copy.trial)
    copy.route_of[:] = state.route_of
    copy.trial.loads[~hand], copy.touched.contains[:] = CLOSED, ~hand
    copy.unsaved.members[:] = np.arange(len(hand))
    copy.unsaved.contains[:], copy.unsaved.size[0] = True, len(hand)
    copy.last_tried[:] = 0
    idle = np.flatnonzero(hand & (state.current.sizes == 0))
    copy.totals["idle"] = idle[0] if len(idle) else -1


def _gather(problem: Problem, state: State, copies: list[State], hands: list[Bools]) -> None:
    """Take over each thread's routes, the best plan that any met, and all moves of the penalty."""
    totals = state.totals[0]
    drift = math.prod(copy.totals[0]["penalty"] / totals["penalty"] for copy in copies)
    totals["penalty"] *= drift
    for copy, hand in zip(copies, hands, strict=True):
        _copy(copy.current, state.current, hand)
        np.copyto(state.route_of, copy.route_of, where=hand[copy.route_of])
        if copy.totals[0]["best_length"] < totals["best_length"]:
            totals["best_length"] = copy.totals[0]["best_length"]
            _copy(copy.best, state.best)
    if tally(problem, state):
        _copy(state.current, state.best)


def _copy(source: Plan, target: Plan, routes: Bools | slice = slice(None)) -> None:
    cells = routes, slice(source.sizes.max() + 2)
    target.stops[cells], target.legs[cells] = source.stops[cells], source.legs[cells]
    target.sizes[routes], target.loads[routes] = source.sizes[routes], source.loads[routes]
    target.lengths[routes] = source.lengths[routes]
