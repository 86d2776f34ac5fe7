"""The annealer without rules: its first plan, its schedule and its penalties."""

import math
from typing import Self

import numpy as np

from ....core import Routes, Run
from ....core.arrays import Bools
from ...big_m import BigMInstance
from ...fleet_fitting import completed
from ...neighbours import nearest_customers
from ...savings import savings_routes
from ..annealer import (
    FIRST_PENALTY,
    START_OF_QUENCH,
    Annealer,
    SearchClock,
    geometric_cooling,
)
from ..problem import LONGEST, MOST_NODES_IN_TABLE, SisrProblem, counting_forbidden, prepare
from ..ruin import NEIGHBOURS
from ..settings import FASTEST_PENALTY_RATE, Settings, SisrParams
from ..state import NO_PLAN, CostedPlan, SisrPlan, SisrState, measure_all, new_state
from .iteration import iterate

ARC_PENALTY_STEP = 1.1
# In typical legs. A higher penalty on all forbidden arcs would stall the search.
LOWEST_ARC_PENALTY, HIGHEST_ARC_PENALTY = 0.05, 3
SURCHARGE = 1
"""Added for good to an arc that stays in a plan despite the highest penalty."""
CELLS_PER_BATCH = 200_000
"""A larger table is rewritten less often."""
PENALTY_RANGE = 25
"""In one annealing, the logarithm of the penalty can move by about this much."""
ROUND_ROUTE = 12
"""Slenderness, a good route's length over its width, is taken as max(1, its customers / this)."""
LONG_ROUTE = 50
"""In customers. Above this, strings grow."""
TOUR_TEMPERATURE, TOUR_STRING = 3, 0.45
"""Factors for a plan of one route, whose mean leg is short beside the cost of a new layout."""
LEAST_SHARE = 0.2
"""The penalty's rate is set as if each annealing had at least this share of the budget."""
ITERATIONS_TO_REACH_BIG_M = 500_000
"""With forbidden arcs, each batch's change in ln(penalty) is repeated this / iterations times."""
FROZEN = 2.5
"""The slow cooling ends at this multiple of the last temperature."""
MOST_RELATED_RATE = 0.4
FULL_VARIATION, FULL_SHARE = 0.5, 0.2
"""Below these, the two measures of `_related_rate` lower it in proportion."""
RELATED_NEIGHBOURS = 256
LARGE_DEMAND = 1.5
"""In mean demands."""
LENIENCE_WITH_FILLERS = 2
"""A factor for where most demands are under half the mean, so that overload is easily shed."""
OVERDUE, HASTE = 0.08, 4
"""Once untolerated overload has lasted this share of an annealing, the penalty moves faster."""
LONGEST_POOLED = 16
"""Without rules, routes with more customers than this on average seldom fit together anew."""
FEWEST_ITERATIONS_POOLED = 1_000_000
FEWEST_POOLED_PER_PAIR = 180
"""Iterations per n². With fewer, set partitioning gains less than annealing would in its time."""


class ArcPenalties:
    """Lets the search use forbidden arcs at an adaptive penalty, as it does overload.

    Customers go back one by one, so a good route is often reached only through a forbidden arc that
    the next customer removes. The penalty keeps about half of the plans free of such arcs.
    """

    def __init__(self, problem: SisrProblem, forbidden: Bools) -> None:
        """Take over the problem's tables. ``forbidden`` is in the problem's numbering."""
        self._problem, self._batches = problem, 0
        self._tables = [(problem.distances.outward, forbidden)]
        if not problem.symmetric:
            self._tables.append((problem.distances.inward, np.ascontiguousarray(forbidden.T)))
        self._penalty = 0
        self._set_penalty(problem.typical_leg)

    def adapt(self, state: SisrState) -> None:
        """Raise the penalty if the current plan has a forbidden arc, and else lower it."""
        problem, totals = self._problem, state.totals[0]
        self._batches += 1
        if self._batches % (1 + problem.distances.outward.size // CELLS_PER_BATCH):
            return
        if not totals["length"] & problem.forbidden_bits:
            self._set_penalty(self._penalty / ARC_PENALTY_STEP)
        elif self._penalty < HIGHEST_ARC_PENALTY * problem.typical_leg:
            self._set_penalty(self._penalty * ARC_PENALTY_STEP)
        else:
            self._surcharge(state.current)
        for plan in (state.trial, state.current):
            measure_all(problem, plan)
        totals["length"] = state.current.lengths.sum()

    def _set_penalty(self, penalty: float) -> None:
        problem = self._problem
        whole = self._without_counter_bits(max(penalty, LOWEST_ARC_PENALTY * problem.typical_leg))
        for table, is_forbidden in self._tables:
            table += (whole - self._penalty) * is_forbidden
        self._penalty = whole

    def _surcharge(self, plan: SisrPlan) -> None:
        problem, distances = self._problem, self._problem.distances
        driven = np.arange(plan.legs.shape[1]) <= plan.sizes[:, None]
        forbidden = driven & (plan.legs & problem.forbidden_bits > 0) & (plan.legs < LONGEST // 2)
        routes, positions = np.nonzero(forbidden)
        tails, heads = plan.stops[routes, positions], plan.stops[routes, positions + 1]
        extra = self._without_counter_bits(SURCHARGE * problem.typical_leg)
        distances.outward[tails, heads] += extra
        distances.inward[heads, tails] += extra

    def _without_counter_bits(self, amount: float) -> int:
        return (int(amount) | self._problem.forbidden_bits) + 1


class PlainAnnealer(Annealer):
    """For an instance whose only rules are the capacity and the fleet rule."""

    def __init__(
        self, run: Run, instance: BigMInstance, settings: Settings, penalise_arcs: bool
    ) -> None:
        super().__init__(run, settings, penalise_arcs)
        self.instance = instance.with_detour_costs() if penalise_arcs else instance
        demands, related = instance.load_units.demands[1:], _related_rate(instance)
        far = related > 0 and instance.size <= MOST_NODES_IN_TABLE
        neighbours = nearest_customers(self.instance, RELATED_NEIGHBOURS if far else NEIGHBOURS)
        self.first_plan = savings_routes(self.instance, neighbours[:, :NEIGHBOURS])
        self._has_fillers, self._overdue = np.median(demands) < demands.mean() / 2, 0.0
        self._large_demand = int(LARGE_DEMAND * demands.mean())
        self.mean_route = instance.customers / len(self.first_plan)
        self.slenderness = max(1, self.mean_route / ROUND_ROUTE)
        string = self.params.string * max(1, self.mean_route / LONG_ROUTE)
        is_tour = len(self.first_plan) == 1
        string = max(1.0, TOUR_STRING * string) if is_tour else string
        # A split string makes room far from the ruin, and so does an ejection.
        self.params = self.params._replace(
            string=string, split=self.params.split / 2, related=related
        )
        problem, self._arc_penalties = prepare(self.instance, self.first_plan, neighbours), None
        if penalise_arcs:
            forbidden = (instance.distances > instance.ordinary)[problem.nodes][:, problem.nodes]
            problem = counting_forbidden(problem, forbidden)
            self._arc_penalties = ArcPenalties(problem, forbidden)
        self.problem, self.scale = problem, problem.distances.scale
        self._temperature_unit = problem.typical_leg * (TOUR_TEMPERATURE if is_tour else 1)
        self.clock = SearchClock(run, problem, settings, max(map(len, self.first_plan)))
        self.penalty = FIRST_PENALTY * problem.typical_leg / max(1.0, problem.demands[1:].mean())
        self._best_cost = min(NO_PLAN, instance.big_m * self.scale)

    def completed(self, routes: Routes, unassigned: list[int]) -> Routes:
        return completed(self.instance, routes, unassigned, self.penalty / self.scale)

    def start_route_pool(self) -> None:
        short = self.mean_route <= LONGEST_POOLED
        fewest = max(FEWEST_ITERATIONS_POOLED, FEWEST_POOLED_PER_PAIR * self.instance.customers**2)
        ample = self.clock.expected_iterations >= fewest
        if short and ample and not self.instance.has_forbidden:
            super().start_route_pool()

    def join(self, worker: Self) -> None:
        super().join(worker)
        self.penalty = worker.penalty

    def temperature_at(self, done: float, first: float, last: float) -> float:
        """Cool slowly for as long as routes still change, and then fast."""
        frozen = min(first, FROZEN * last)
        if done < START_OF_QUENCH:
            return geometric_cooling(done / START_OF_QUENCH, first, frozen)
        return geometric_cooling((done - START_OF_QUENCH) / (1 - START_OF_QUENCH), frozen, last)

    def _costed(self, state: SisrState, best: bool) -> CostedPlan:
        plan = state.best if best else state.current
        return plan, plan.loads <= self.problem.capacity, plan.lengths, np.zeros_like(plan.sizes)

    def _begin(self, routes: Routes) -> SisrState:
        most_routes, self._overdue = self.instance.route_range[1], 0.0
        return new_state(self.problem, routes, most_routes, self.penalty, self._stream)

    def _relax(self, state: SisrState, lenience: float, routes: int) -> None:
        factor = LENIENCE_WITH_FILLERS if self._has_fillers else 1
        super()._relax(state, factor * lenience, routes)

    def steady_params(self, iterations: float) -> SisrParams:
        """Set the penalty's rate to `PENALTY_RANGE` × slenderness² / iterations, up to a cap.

        Moving overload to routes with spare capacity takes many iterations. A penalty that rises
        faster opens another route instead, which the search seldom closes again.
        """
        rate = PENALTY_RANGE * self.slenderness**2 / iterations
        rate = min(rate, FASTEST_PENALTY_RATE)
        return self.params._replace(penalty_rate=rate, large_demand=self._large_demand)

    def _anneal(self, state: SisrState, temperature: float, iterations: int, share: float) -> None:
        totals, params = state.totals[0], self.params
        has_plan = min(self._best_cost, totals["best_length"]) < NO_PLAN
        if has_plan and not self.instance.has_forbidden:
            length = share * self.clock.iterations_per_thread
            untolerated = totals["overloaded"] > totals["tolerated"] == 0
            self._overdue = (self._overdue + iterations / length) * untolerated
            length = max(length, LEAST_SHARE * self.clock.expected_iterations)
            params = self.steady_params(length / HASTE if self._overdue > OVERDUE else length)
        iterate(self.problem, state, params, temperature * self._temperature_unit, iterations)
        if self._arc_penalties:
            self._arc_penalties.adapt(state)
        elif self.instance.has_forbidden:
            # Overload may be the only way to avoid a forbidden arc, until it costs more.
            speedup = ITERATIONS_TO_REACH_BIG_M / self.clock.expected_iterations
            drift = math.log(totals["penalty"] / self.penalty)
            totals["penalty"] *= math.exp(min(max(speedup * drift, -1), 1.5))
        self.penalty = float(totals["penalty"])


def _related_rate(instance: BigMInstance) -> float:
    """Return the chance of a related removal, which is of use where vehicles are hard to fill.

    It grows with the demands' coefficient of variation, and with the share of a vehicle that the
    demand of a random unit of load takes.
    """
    demands = instance.load_units.demands[1:] / instance.load_units.capacity
    if not demands.any():
        return 0.0
    variation, share = demands.std() / demands.mean(), (demands**2).sum() / demands.sum()
    rate = MOST_RELATED_RATE * min(1, variation / FULL_VARIATION) * min(1, share / FULL_SHARE)
    return round(float(rate), 2)
