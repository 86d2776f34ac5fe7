"""One annealing: from a given plan and temperature, on a given stretch of the budget."""

from typing import NamedTuple

from ...core import Routes, Run
from ..random_stream import new_stream
from ..stand_in import StandIn
from .annealing import anneal
from .pacing import Pace
from .plan import read_routes
from .problem import Problem
from .settings import Settings, rules_of
from .state import NO_PLAN, State, new_state

FIRST_PENALTY = 10
"""In typical legs, for an overload of one mean demand."""
END_OF_LENIENCE = 0.6


class Outcome(NamedTuple):
    """The best plan of an annealing within the capacity. It may still use a closed road."""

    length: int
    routes: Routes


class Annealer:
    """Runs one annealing after another. They share a random stream and the price of overload."""

    def __init__(
        self, run: Run, instance: StandIn, problem: Problem, settings: Settings, pace: Pace
    ) -> None:
        self.instance = instance
        self.run, self.problem, self.settings, self.pace = run, problem, settings, pace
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
        anneal(problem, state, self._rules, heat * problem.typical_leg, iterations)
        run.iterations = (run.iterations or 0) + iterations
        if (length := state.totals[0]["best_length"]) >= self._shortest:
            return
        if self.instance.has_walls:  # Only the checker knows what the plan truly costs.
            self._shortest = length
            run.offer(read_routes(problem, state.best))
        else:
            run.note_improvement(length / problem.distances.scale)
