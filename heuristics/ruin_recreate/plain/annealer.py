"""The annealer for an instance without rules: its first plan, and its price of overload."""

import math
from typing import Self

import numpy as np

from ....core import Routes, Run
from ....core.arrays import Bools, Ints
from ...neighbours import nearest_customers
from ...savings import savings_routes
from ...stand_in import StandIn
from .annealing import anneal
from .cooling import FIRST_PENALTY, NEIGHBOURS, START_OF_QUENCH, Annealer, cooled
from .pacing import Pace
from .problem import prepare
from .recombination import completed
from .settings import FASTEST_PENALTY_RATE, Rules, Settings
from .state import NO_PLAN, State, new_state
from .tolls import Tolls, wall_bits

PENALTY_RANGE = 25
"""In one annealing, the logarithm of the penalty can move by about this much."""
ROUND_ROUTE = 12
"""A good route with k times so many customers is about k times as long as it is wide."""
LONG_ROUTE = 50
"""In customers. Above this, strings grow."""
LEAST_SHARE = 0.2
"""A shorter annealing inherits its penalty, which moves as if it had this share of the budget."""
ITERATIONS_TO_MATCH_A_WALL = 500_000
"""A budget in which the penalty, at its own pace, soon grows as large as any wall."""
FROZEN = 2.5
"""The slow cooling ends at this multiple of the last temperature."""
LONGEST_POOLED = 16
"""Without rules, routes with more customers than this on average seldom fit together anew."""
FEWEST_ITERATIONS_POOLED = 1_000_000
FEWEST_POOLED_PER_PAIR = 180
"""Iterations for each pair of customers. With fewer, set partitioning does not earn its time."""


class PlainAnnealer(Annealer):
    """For an instance whose only rules are the capacity and the fleet rule."""

    def __init__(self, run: Run, instance: StandIn, settings: Settings, with_tolls: bool) -> None:
        super().__init__(run, settings, with_tolls)
        self.instance = instance.bypassed() if with_tolls else instance
        neighbours = nearest_customers(self.instance, NEIGHBOURS)
        self.first_plan = savings_routes(self.instance, neighbours)
        self.mean_route = instance.customers / len(self.first_plan)
        self.slenderness = max(1, self.mean_route / ROUND_ROUTE)
        string = self.rules.string * max(1, self.mean_route / LONG_ROUTE)
        # A split string makes room far from the ruin, and so does an ejection.
        self.rules = self.rules._replace(string=string, split=self.rules.split / 2)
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

    def heat_at(self, done: float, first: float, last: float) -> float:
        """Cool slowly for as long as routes still change, and then fast."""
        frozen = min(first, FROZEN * last)
        if done < START_OF_QUENCH:
            return cooled(done / START_OF_QUENCH, first, frozen)
        return cooled((done - START_OF_QUENCH) / (1 - START_OF_QUENCH), frozen, last)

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
        rate = PENALTY_RANGE * self.slenderness**2 / iterations
        return self.rules._replace(penalty_rate=min(rate, FASTEST_PENALTY_RATE))

    def _anneal(self, state: State, heat: float, iterations: int, share: float) -> None:
        totals, rules = state.totals[0], self.rules
        if not self.instance.has_walls and min(self._shortest, totals["best_length"]) < NO_PLAN:
            least = LEAST_SHARE * self.pace.expected_iterations
            rules = self.steady_rules(max(share * self.pace.own_iterations, least))
        anneal(self.problem, state, rules, heat * self.problem.typical_leg, iterations)
        if self._tolls:
            self._tolls.adapt(state)
        elif self.instance.has_walls:
            # Overload may be the only way round a wall, until it costs more than the wall.
            haste = ITERATIONS_TO_MATCH_A_WALL / self.pace.expected_iterations
            drift = math.log(totals["penalty"] / self.penalty)
            totals["penalty"] *= math.exp(min(max(haste * drift, -1), 1.5))
        self.penalty = float(totals["penalty"])
