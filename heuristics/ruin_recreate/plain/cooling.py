"""One annealing: from a given plan and temperature, on a given stretch of the budget."""

import math
from abc import ABC, abstractmethod
from copy import copy
from typing import TYPE_CHECKING, Self

from ....core import Routes, Run
from ....core.arrays import Bools, Ints
from ...random_stream import new_stream
from ...stand_in import StandIn
from .pacing import Pace
from .patchwork import Patchwork, suits
from .plan import Outcome, read_routes
from .problem import Problem
from .settings import Settings, rules_of
from .state import NO_PLAN, State

if TYPE_CHECKING:
    from .pool import Pool

NEIGHBOURS = 64
FIRST_PENALTY = 10
"""In typical legs, for an overload of one mean demand."""
END_OF_LENIENCE = 0.6
START_OF_QUENCH = 0.93
"""After this share of its time, an annealing goes on from its best plan."""
NEAR_BEST = 1.01
"""An annealing's best plan goes to the pool if it is within this factor of the best of all."""
MOST_PLANS_POOLED = 3_000
SHARE_OF_ASSEMBLY = 0.06
LONGEST_ASSEMBLY = 3.0
"""In seconds. Ctrl-C has to wait for it."""
COLUMNS_WITHOUT_A_CLOCK = 400


def cooled(done: float, first: float, last: float) -> float:
    """Return the temperature once the share ``done`` of an even cooling is over."""
    return first * (last / first) ** done


class Annealer(ABC):
    """Runs one annealing after another. They share a random stream and the price of faults."""

    instance: StandIn
    first_plan: Routes
    pace: Pace
    problem: Problem
    scale: float
    """The search's units per unit of the instance's own costs."""
    _patchwork: Patchwork
    """Of the annealing that is under way."""

    def __init__(self, run: Run, settings: Settings, with_tolls: bool) -> None:
        self.run, self.settings, self.with_tolls = run, settings, with_tolls
        self._stream, self.rules = new_stream(run.seed), rules_of(settings)
        self._shortest: float = NO_PLAN
        self._pool: Pool | None = None
        self._pooled_at = 0
        self._between_poolings = 0.0

    @abstractmethod
    def completed(self, routes: Routes, homeless: list[int]) -> Routes:
        """Return a start for `cool`, from any number of routes and the customers they leave out."""

    def varied(self, start: Routes) -> Routes:
        """Return the start for a further founder of a population."""
        return start

    def keep_routes(self) -> None:
        """From now on, keep the feasible routes that are met, for `assembled`."""
        from .pool import Pool  # SciPy's solvers take long to import.

        self._pool = Pool(self.instance, self.problem.nodes)
        self._between_poolings = self.pace.expected_iterations / MOST_PLANS_POOLED

    def assembled(self) -> Outcome | None:
        """Return a new best plan made of routes met so far, where such are kept."""
        run = self.run
        if run.best is None or not 0 < self._shortest < NO_PLAN or not self._pool:
            return None
        if run.budget.iterations is None:
            limits = (
                min(run.remaining, SHARE_OF_ASSEMBLY * (run.budget.seconds or 0), LONGEST_ASSEMBLY),
                math.inf,
            )
        else:
            limits = run.remaining, COLUMNS_WITHOUT_A_CLOCK
        outcome = None
        for found in self._pool.better_plans(run.best.routes, self._shortest, *limits):
            outcome = self.hand_in(found)
        return outcome

    def fork(self, run: Run) -> Self:
        """Return an annealer for another thread, with a budget and a seed of its own."""
        twin = copy(self)
        twin.run, twin.pace, twin._stream = run, self.pace.of_part(run), new_stream(run.seed)
        if self._pool is not None:
            twin._pool, twin._pooled_at = type(self._pool)(self.instance, self.problem.nodes), 0
        return twin

    def join(self, twin: Self) -> None:
        """Take over what a fork has learnt."""
        self.run.iterations = (self.run.iterations or 0) + (twin.run.iterations or 0)
        if self._pool is not None and twin._pool is not None:
            self._pool.absorb(twin._pool)

    @abstractmethod
    def _appraise(self, state: State, best: bool) -> tuple[Bools, Ints, Ints]:
        """Say which routes of the best or current plan are feasible, their costs and types."""

    @abstractmethod
    def _begin(self, routes: Routes) -> State: ...

    @abstractmethod
    def _anneal(self, state: State, heat: float, iterations: int, share: float) -> None:
        """Run a batch of an annealing that has a share of the budget."""

    def cool(
        self, routes: Routes, heat: float, until: float, lenience: float = 0.0
    ) -> Outcome | None:
        """Anneal until the share ``until`` of the budget is spent, and hand in a new best plan.

        At first the share ``lenience`` of the routes may stay overloaded. That packs the vehicles
        more tightly, and can save a whole one.
        """
        state = self._begin(routes)
        self._patchwork = patchwork = Patchwork(self.instance, self.problem.nodes)
        self._learn_from(state)
        began, cold, quenching = self.pace.progress(), min(heat, self.settings.cold), False
        while not self.run.should_stop() and (progress := self.pace.progress()) < until:
            done = (progress - began) / (until - began)
            if done > START_OF_QUENCH and not quenching:
                quenching = True
                if patchwork.cost < state.totals[0]["length"]:
                    state = self._begin(patchwork.routes())
            state.totals["tolerated"] = lenience * len(routes) * max(0, 1 - done / END_OF_LENIENCE)
            self._run_batch(state, self.heat_at(done, heat, cold), until - began)
        if (length := int(state.totals[0]["best_length"])) > patchwork.cost:
            return self.hand_in(Outcome(patchwork.cost, patchwork.routes()))
        if length == NO_PLAN:
            return None
        return self.hand_in(Outcome(length, read_routes(self.problem, state.best)))

    def _learn_from(self, state: State, best: bool = False) -> None:
        """Let the patchwork take what it can from the current or the best plan."""
        if suits(self.instance):
            self._patchwork.add(state.best if best else state.current, *self._appraise(state, best))

    def heat_at(self, done: float, first: float, last: float) -> float:
        """Return the temperature once the share ``done`` of an annealing is over."""
        return cooled(done, first, last)

    def hand_in(self, outcome: Outcome) -> Outcome:
        if outcome.length < self._shortest:
            self._shortest = outcome.length
            self.run.offer(outcome.routes)
        return outcome

    def _run_batch(self, state: State, heat: float, share: float) -> None:
        run = self.run
        iterations = self.pace.batch(share, int(state.current.sizes.max()))
        earlier_best = state.totals[0]["best_length"]
        self._anneal(state, heat, iterations, share)
        run.iterations = (run.iterations or 0) + iterations
        if state.totals[0]["best_length"] < earlier_best:
            self._learn_from(state, best=True)
        self._learn_from(state)
        if self._pool is not None:
            if state.totals[0]["best_length"] < min(earlier_best, NEAR_BEST * self._shortest):
                self._pool.add(state.best, *self._appraise(state, best=True))
            if run.iterations - self._pooled_at >= self._between_poolings:
                self._pool.add(state.current, *self._appraise(state, best=False))
                self._pooled_at = run.iterations
        if (length := min(state.totals[0]["best_length"], self._patchwork.cost)) >= self._shortest:
            return
        if self.instance.has_walls:  # Only the checker knows what the plan truly costs.
            self._shortest = length
            run.offer(read_routes(self.problem, state.best))
        else:
            run.note_improvement(length / self.scale)
