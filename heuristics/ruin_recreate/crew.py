"""Several threads that work on one annealing, each on its own copy of the plan.

While the plan takes shape they race: all anneal the whole plan, and after each lap all go on from
the winner's. Later the gains are local, so they share: the routes are dealt out for each batch,
and a thread changes only its own. Under a budget of iterations, timing decides nothing.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from copy import deepcopy

import numpy as np

from ...core import Routes
from ...core.arrays import Bools, Ints
from ..random_stream import new_stream
from .plain.annealer import PlainAnnealer
from .plain.annealing import anneal
from .plain.copies import catch_up, gather, keep_best
from .plain.groups import shares, split
from .plain.plan import Plan
from .plain.problem import Problem
from .plain.settings import Rules
from .plain.spokes import Squeezed
from .plain.state import State

LAPS = 16
"""In the whole budget."""
END_OF_RACE = 0.75
ROUTES_PER_THREAD = 5
"""With fewer, most of a route's neighbours would belong to other threads, so the race goes on."""


def cool_as_crew(annealer: PlainAnnealer, routes: Routes, heat: float, lenience: float) -> None:
    """Anneal for the rest of the budget, and hand in the best plan."""
    annealer.pace = annealer.pace.of_crew()
    with ThreadPoolExecutor(annealer.run.threads - 1) as helpers:
        annealer.kernel = Crew(annealer, helpers).anneal
        annealer.cool(routes, heat, 1.0, lenience)


class Crew:
    def __init__(self, annealer: PlainAnnealer, helpers: Executor) -> None:
        self._run, self._pace, self._helpers = annealer.run, annealer.pace, helpers
        self._map = Squeezed(annealer.instance, annealer.slenderness)
        self._rng = np.random.default_rng(annealer.run.seed)
        self._learn_from = annealer.learn_from
        self._state: State | None = None
        self._copies: list[State] = []
        self._lap = 0
        self._standings: list[list[tuple[int, int]]] = []
        """After each batch of this lap, each copy's length and overload."""

    def anneal(
        self, problem: Problem, state: State, rules: Rules, temperature: float, iterations: int
    ) -> int:
        """As `annealing.anneal`, but the state's trial plan is not kept up."""
        if state is not self._state:
            seeds = self._rng.integers(2**63, size=self._run.threads).tolist()
            self._copies = [deepcopy(state)._replace(stream=new_stream(seed)) for seed in seeds]
            self._state, self._standings = state, []
        lap = int(LAPS * self._pace.progress())
        if self._standings and lap > self._lap:
            self._end_lap(problem, state)
        self._lap = lap
        sharers = min(self._run.threads, state.totals[0]["routes"] // ROUTES_PER_THREAD)
        if lap < END_OF_RACE * LAPS or sharers < 2:
            return self._race(problem, state, rules, temperature, iterations)
        return self._share(problem, state, rules, temperature, iterations, int(sharers))

    def _race(
        self, problem: Problem, state: State, rules: Rules, temperature: float, iterations: int
    ) -> int:
        copies = self._copies
        for copy in copies:
            if not self._standings:
                copy.totals[:] = state.totals
                catch_up(copy, state, _all_vehicles(state))
            copy.totals["tolerated"] = state.totals["tolerated"]
        rules = rules._replace(penalty_rate=min(1.0, len(copies) * rules.penalty_rate))
        batches = shares(iterations, [1] * len(copies))

        def work(thread: int) -> int:
            return anneal(problem, copies[thread], rules, temperature, batches[thread])

        done = self._on_threads(work, state, copies)
        for copy in copies:
            self._learn_from(copy)
        overloads = (np.maximum(0, copy.current.loads - problem.capacity).sum() for copy in copies)
        lengths = (copy.totals[0]["length"] for copy in copies)
        self._standings.append(list(zip(lengths, overloads, strict=True)))
        return done

    def _end_lap(self, problem: Problem, state: State) -> None:
        """Go on from the copy that cost least over the lap's second half. One moment is noise."""
        lengths, overloads = np.mean(self._standings[len(self._standings) // 2 :], axis=0).T
        penalty = np.mean([copy.totals[0]["penalty"] for copy in self._copies])
        winner = self._copies[(lengths + penalty * overloads).argmin()]
        gather(problem, state, [winner], [_all_vehicles(state)])
        self._standings = []

    def _share(
        self,
        problem: Problem,
        state: State,
        rules: Rules,
        temperature: float,
        iterations: int,
        sharers: int,
    ) -> int:
        hands, copies = self._deal(problem, state.current, sharers), self._copies[:sharers]
        routes = int(state.totals[0]["routes"])
        sizes = [int(state.current.sizes[hand].sum()) for hand in hands]
        may_close, batches = (
            shares(routes - problem.fewest_routes, sizes),
            shares(iterations, sizes),
        )
        for copy in copies:
            copy.totals[:] = state.totals

        def work(thread: int) -> int:
            catch_up(copies[thread], state, hands[thread])
            part = problem._replace(fewest_routes=routes - may_close[thread])
            return anneal(part, copies[thread], rules, temperature, batches[thread])

        done = self._on_threads(work, state, copies)
        gather(problem, state, copies, hands)
        return done

    def _deal(self, problem: Problem, plan: Plan, count: int) -> list[Bools]:
        """Return each thread's vehicles: routes that lie together, and some idle ones."""
        used, rng = plan.sizes.nonzero()[0], self._rng
        sizes = plan.sizes[used]
        agents = problem.nodes[plan.stops[used, 1 + rng.integers(sizes)]]
        owners: Ints = rng.integers(count, size=len(plan.sizes))
        for thread, group in enumerate(split(self._map, agents, sizes, count, rng)):
            owners[used[group]] = thread
        return [owners == thread for thread in range(count)]

    def _on_threads(self, work: Callable[[int], int], state: State, copies: list[State]) -> int:
        """Run a batch on each copy, keep the best plan that any met, and return the iterations."""

        def work_and_halt(thread: int) -> int:
            done = work(thread)
            if self._run.budget.iterations is None:  # Then nobody need wait for the slowest.
                for copy in copies:
                    copy.totals["halted"] = True
            return done

        futures = [self._helpers.submit(work_and_halt, thread) for thread in range(1, len(copies))]
        done = work_and_halt(0) + sum(future.result() for future in futures)
        for copy in copies:
            copy.totals["halted"] = False
            keep_best(state, copy)
        return done


def _all_vehicles(state: State) -> Bools:
    return np.ones(len(state.current.sizes), dtype=np.bool_)
