"""One annealing: from a given plan and temperature, on a given stretch of the budget."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ....core import Routes, Run
from ...neighbours import nearest_customers
from ...random_stream import new_stream
from ...savings import savings_routes
from ...stand_in import StandIn
from .annealing import anneal
from .pacing import Pace
from .plan import read_routes
from .problem import Problem, prepare
from .recombination import completed
from .settings import Settings, rules_of
from .state import NO_PLAN, State, new_state
from .tolls import Tolls, wall_bits

NEIGHBOURS = 64
FIRST_PENALTY = 10
"""In typical legs, for an overload of one mean demand."""
END_OF_LENIENCE = 0.6
ITERATIONS_TO_MATCH_A_WALL = 500_000
"""A budget in which the penalty, at its own pace, soon grows as large as any wall."""


class Outcome(NamedTuple):
    """The best feasible plan of an annealing, except that it may still use a closed road."""

    length: int
    routes: Routes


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
        self._stream, self._rules = new_stream(run.seed), rules_of(settings)
        self._shortest: float = NO_PLAN

    @abstractmethod
    def completed(self, routes: Routes, homeless: list[int]) -> Routes:
        """Return a start for `cool`, from any number of routes and the customers they leave out."""

    def varied(self, start: Routes) -> Routes:
        """Return the start for a further founder of a population."""
        return start

    def assembled(self) -> Outcome | None:
        """Return a new best plan made of routes met so far, where such are kept."""
        return None

    @abstractmethod
    def _begin(self, routes: Routes) -> State: ...

    @abstractmethod
    def _anneal(self, state: State, heat: float, iterations: int) -> None: ...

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
        return self._hand_in(
            Outcome(int(totals["best_length"]), read_routes(self.problem, state.best))
        )

    def _hand_in(self, outcome: Outcome) -> Outcome:
        if outcome.length < self._shortest:
            self._shortest = outcome.length
            self.run.offer(outcome.routes)
        return outcome

    def _run_batch(self, state: State, heat: float, share: float) -> None:
        run = self.run
        iterations = self.pace.batch(share, int(state.current.sizes.max()))
        self._anneal(state, heat, iterations)
        run.iterations = (run.iterations or 0) + iterations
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
        problem, self._tolls = prepare(self.instance, self.first_plan, neighbours), None
        if with_tolls:
            problem = problem._replace(wall_bits=wall_bits(instance.size))
            self._tolls = Tolls(problem, instance.distances > instance.ordinary)
        self.problem, self.scale = problem, problem.distances.scale
        self.pace = Pace(run, problem, settings, max(map(len, self.first_plan)))
        self._penalty = FIRST_PENALTY * problem.typical_leg / max(1.0, problem.demands[1:].mean())
        self._shortest = min(NO_PLAN, instance.open_below * self.scale)

    def completed(self, routes: Routes, homeless: list[int]) -> Routes:
        return completed(self.instance, routes, homeless, self._penalty / self.scale)

    def _begin(self, routes: Routes) -> State:
        most_routes = self.run.instance.route_range[1]
        return new_state(self.problem, routes, most_routes, self._penalty, self._stream)

    def _anneal(self, state: State, heat: float, iterations: int) -> None:
        totals = state.totals[0]
        anneal(self.problem, state, self._rules, heat * self.problem.typical_leg, iterations)
        if self._tolls:
            self._tolls.adapt(state)
        elif self.instance.has_walls:
            # Overload may be the only way round a wall, until it costs more than the wall.
            haste = ITERATIONS_TO_MATCH_A_WALL / self.pace.expected_iterations
            drift = math.log(totals["penalty"] / self._penalty)
            totals["penalty"] *= math.exp(min(max(haste * drift, -1), 1.5))
        self._penalty = float(totals["penalty"])
