"""One annealing: from a given plan and temperature, on a given stretch of the budget."""

import math
from typing import NamedTuple

from ...core import Routes, Run
from ..neighbours import nearest_customers
from ..random_stream import new_stream
from ..savings import savings_routes
from ..stand_in import StandIn
from .annealing import anneal
from .pacing import Pace
from .plan import read_routes
from .problem import prepare
from .settings import Settings, rules_of
from .state import NO_PLAN, State, new_state
from .tolls import Tolls

NEIGHBOURS = 64
FIRST_PENALTY = 10
"""In typical legs, for an overload of one mean demand."""
END_OF_LENIENCE = 0.6
ITERATIONS_TO_MATCH_A_WALL = 500_000
"""A budget in which the penalty, at its own pace, soon grows as large as any wall."""


class Outcome(NamedTuple):
    """The best plan of an annealing within the capacity. It may still use a closed road."""

    length: int
    routes: Routes


class Annealer:
    """Runs one annealing after another. They share a random stream and the price of overload."""

    def __init__(self, run: Run, instance: StandIn, settings: Settings, with_tolls: bool) -> None:
        self.run, self.settings = run, settings
        self.instance = instance.bypassed() if with_tolls else instance
        neighbours = nearest_customers(self.instance, NEIGHBOURS)
        self.savings = savings_routes(self.instance, neighbours)
        problem, self.tolls = prepare(self.instance, self.savings, neighbours), None
        if with_tolls:
            problem = problem._replace(wall_bits=2 ** (2 * instance.size).bit_length() - 1)
            self.tolls = Tolls(problem, instance.distances > instance.ordinary)
        self.problem, self.pace = problem, Pace(run, problem, settings, max(map(len, self.savings)))
        self._stream, self._rules = new_stream(run.seed), rules_of(settings)
        self._penalty = FIRST_PENALTY * problem.typical_leg / max(1.0, problem.demands[1:].mean())
        self._shortest = min(NO_PLAN, instance.open_below * problem.distances.scale)

    @property
    def penalty(self) -> float:
        """The price of one unit of overload, in the instance's own distances."""
        return self._penalty / self.problem.distances.scale

    def cool(
        self, routes: Routes, heat: float, until: float, lenience: float = 0.0
    ) -> Outcome | None:
        """Anneal until the share ``until`` of the budget is spent, and hand in a new best plan.

        At first the share ``lenience`` of the routes may stay overloaded. That packs the vehicles
        more tightly, and can save a whole one.
        """
        most_routes = self.run.instance.route_range[1]
        state = new_state(self.problem, routes, most_routes, self._penalty, self._stream)
        totals, cold = state.totals[0], min(heat, self.settings.cold)
        began = self.pace.progress()
        while not self.run.should_stop() and (progress := self.pace.progress()) < until:
            done = (progress - began) / (until - began)
            totals["tolerated"] = lenience * len(routes) * max(0, 1 - done / END_OF_LENIENCE)
            self._run_batch(state, heat * (cold / heat) ** done, until - began)
        self._penalty = float(totals["penalty"])
        if totals["best_length"] == NO_PLAN:
            return None
        outcome = Outcome(int(totals["best_length"]), read_routes(self.problem, state.best))
        if outcome.length < self._shortest:
            self._shortest = outcome.length
            self.run.offer(outcome.routes)
        return outcome

    def _run_batch(self, state: State, heat: float, share: float) -> None:
        run, problem = self.run, self.problem
        iterations = self.pace.batch(share, int(state.current.sizes.max()))
        penalty = state.totals[0]["penalty"]
        anneal(problem, state, self._rules, heat * problem.typical_leg, iterations)
        run.iterations = (run.iterations or 0) + iterations
        if self.tolls:
            self.tolls.adapt(state)
        elif self.instance.has_walls:
            # Overload may be the only way round a wall, until it costs more than the wall.
            haste = ITERATIONS_TO_MATCH_A_WALL / self.pace.expected_iterations
            drift = math.log(state.totals[0]["penalty"] / penalty)
            state.totals[0]["penalty"] *= math.exp(min(max(haste * drift, -1), 1.5))
        if (length := state.totals[0]["best_length"]) >= self._shortest:
            return
        if self.instance.has_walls:  # Only the checker knows what the plan truly costs.
            self._shortest = length
            run.offer(read_routes(problem, state.best))
        else:
            run.note_improvement(length / problem.distances.scale)
