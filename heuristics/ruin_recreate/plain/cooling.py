"""One annealing: from a given plan and temperature, on a given stretch of the budget."""

import math
from abc import ABC, abstractmethod
from copy import copy
from typing import TYPE_CHECKING, Self

import numpy as np

from ....core import Routes, Run
from ....core.arrays import Bools, Ints
from ...neighbours import nearest_customers
from ...random_stream import new_stream
from ...savings import savings_routes
from ...stand_in import StandIn
from .annealing import anneal
from .pacing import Pace
from .plan import Outcome, read_routes
from .problem import Problem, prepare
from .recombination import completed
from .settings import FASTEST_PENALTY_RATE, Rules, Settings, rules_of
from .state import NO_PLAN, State, new_state
from .tolls import Tolls, wall_bits

if TYPE_CHECKING:
    from .pool import Pool

NEIGHBOURS = 64
FIRST_PENALTY = 10
"""In typical legs, for an overload of one mean demand."""
END_OF_LENIENCE = 0.6
PENALTY_RANGE = 25
"""In one annealing, the logarithm of the penalty can move by about this much."""
SHORT_ROUTE, LONG_ROUTE = 12, 50
"""In customers. Above the first, the penalty may move faster. Above the second, strings grow."""
LEAST_SHARE = 0.2
"""A shorter annealing inherits its penalty, which moves as if it had this share of the budget."""
ITERATIONS_TO_MATCH_A_WALL = 500_000
"""A budget in which the penalty, at its own pace, soon grows as large as any wall."""
NEAR_BEST = 1.01
"""An annealing's best plan goes to the pool if it is within this factor of the best of all."""
MOST_PLANS_POOLED = 3_000
SHARE_OF_ASSEMBLY = 0.06
LONGEST_ASSEMBLY = 3.0
"""In seconds. Ctrl-C has to wait for it."""
COLUMNS_WITHOUT_A_CLOCK = 400
LONGEST_POOLED = 16
"""Without rules, routes with more customers than this on average seldom fit together anew."""
FEWEST_ITERATIONS_POOLED = 1_000_000
FEWEST_POOLED_PER_PAIR = 180
"""Iterations for each pair of customers. With fewer, set partitioning does not earn its time."""


class Annealer(ABC):
    """Runs one annealing after another. They share a random stream and the price of faults."""

    instance: StandIn
    first_plan: Routes
    pace: Pace
    problem: Problem
    scale: float
    """The search's units per unit of the instance's own costs."""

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
        totals, cold = state.totals[0], min(heat, self.settings.cold)
        began = self.pace.progress()
        while not self.run.should_stop() and (progress := self.pace.progress()) < until:
            done = (progress - began) / (until - began)
            totals["tolerated"] = lenience * len(routes) * max(0, 1 - done / END_OF_LENIENCE)
            self._run_batch(state, heat * (cold / heat) ** done, until - began)
        if totals["best_length"] == NO_PLAN:
            return None
        return self.hand_in(
            Outcome(int(totals["best_length"]), read_routes(self.problem, state.best))
        )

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
        if self._pool is not None:
            if state.totals[0]["best_length"] < min(earlier_best, NEAR_BEST * self._shortest):
                self._pool.add(state.best, *self._appraise(state, best=True))
            if run.iterations - self._pooled_at >= self._between_poolings:
                self._pool.add(state.current, *self._appraise(state, best=False))
                self._pooled_at = run.iterations
        if (length := state.totals[0]["best_length"]) >= self._shortest:
            return
        if self.instance.has_walls:  # Only the checker knows what the plan truly costs.
            self._shortest = length
            run.offer(read_routes(self.problem, state.best))
        else:
            run.note_improvement(length / self.scale)


class PlainAnnealer(Annealer):
    """For an instance whose only rules are the capacity and the fleet rule."""

    def __init__(self, run: Run, instance: StandIn, settings: Settings, with_tolls: bool) -> None:
        super().__init__(run, settings, with_tolls)
        self.instance = instance.bypassed() if with_tolls else instance
        neighbours = nearest_customers(self.instance, NEIGHBOURS)
        self.first_plan = savings_routes(self.instance, neighbours)
        self.mean_route = instance.customers / len(self.first_plan)
        string = self.rules.string * max(1, self.mean_route / LONG_ROUTE)
        self.rules = self.rules._replace(string=string)
        problem, self._tolls = prepare(self.instance, self.first_plan, neighbours), None
        if with_tolls:
            problem = problem._replace(wall_bits=wall_bits(instance.size))
            self._tolls = Tolls(problem, instance.distances > instance.ordinary)
        self.problem, self.scale = problem, problem.distances.scale
        self.pace = Pace(run, problem, settings, max(map(len, self.first_plan)))
        self.penalty = FIRST_PENALTY * problem.typical_leg / max(1.0, problem.demands[1:].mean())
        self._shortest = min(NO_PLAN, instance.open_below * self.scale)

    def completed(self, routes: Routes, homeless: list[int]) -> Routes:
        return completed(self.instance, routes, homeless, self.penalty / self.scale)

    def keep_routes(self) -> None:
        short = self.mean_route <= LONGEST_POOLED
        fewest = max(FEWEST_ITERATIONS_POOLED, FEWEST_POOLED_PER_PAIR * self.instance.customers**2)
        ample = self.pace.expected_iterations >= fewest
        if short and ample and not self.instance.has_walls:
            super().keep_routes()

    def join(self, twin: Self) -> None:
        super().join(twin)
        self.penalty = twin.penalty

    def _appraise(self, state: State, best: bool) -> tuple[Bools, Ints, Ints]:
        plan = state.best if best else state.current
        return plan.loads <= self.problem.capacity, plan.lengths, np.zeros_like(plan.sizes)

    def _begin(self, routes: Routes) -> State:
        most_routes = self.run.instance.route_range[1]
        return new_state(self.problem, routes, most_routes, self.penalty, self._stream)

    def steady_rules(self, iterations: float) -> Rules:
        """Return rules whose penalty moves slowly enough for an annealing of this length.

        Overload needs time to find spare room. A penalty that leaps sends out one more vehicle
        instead, and the room that this adds is seldom squeezed out again.
        """
        rate = PENALTY_RANGE * max(1, self.mean_route / SHORT_ROUTE) ** 2 / iterations
        return self.rules._replace(penalty_rate=min(rate, FASTEST_PENALTY_RATE))

    def _anneal(self, state: State, heat: float, iterations: int, share: float) -> None:
        totals, rules = state.totals[0], self.rules
        if not self.instance.has_walls and min(self._shortest, totals["best_length"]) < NO_PLAN:
            rules = self.steady_rules(max(share, LEAST_SHARE) * self.pace.expected_iterations)
        anneal(self.problem, state, rules, heat * self.problem.typical_leg, iterations)
        if self._tolls:
            self._tolls.adapt(state)
        elif self.instance.has_walls:
            # Overload may be the only way round a wall, until it costs more than the wall.
            haste = ITERATIONS_TO_MATCH_A_WALL / self.pace.expected_iterations
            drift = math.log(totals["penalty"] / self.penalty)
            totals["penalty"] *= math.exp(min(max(haste * drift, -1), 1.5))
        self.penalty = float(totals["penalty"])
