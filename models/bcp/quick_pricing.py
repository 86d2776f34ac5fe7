"""Column generation by heuristic pricing, which nears the optimum but proves nothing."""

import math
from typing import NamedTuple

from ...core.arrays import Floats
from ..proofs import Problem
from .context import Context
from .master.program import Optimum
from .master.tours import to_routes
from .pricing.pool import scan
from .pricing.pricer import Effort, Graph, Priced, cheapest_arcs
from .pricing.prices import Prices
from .stabilisation import Centre, KnownDuals
from .state import State

ROUGH = Effort(arcs=12, width=5, load_slack=0.03, lead_factor=3)
# A node goes on to the next of these whenever exact pricing finds much that it missed.
FINE = (
    Effort(arcs=30, width=200, load_slack=0.02, lead_factor=2),
    Effort(arcs=60, width=1_000, load_slack=0.005, lead_factor=1),
    Effort(arcs=1_000, width=10_000, load_slack=0, lead_factor=1),
)
# Rough pricing stops once more of it could close no more than this share of the gap.
ROUGH_ENOUGH = 0.5
BOX_ENOUGH = 0.2
# How far above the centre a dual may be at first, as a share of a customer's mean dual.
BOX = 0.1
ROUNDS_PER_GRAPH = 8
FRONT_OF_POOL = 3_000


class Stage(NamedTuple):
    effort: Effort
    close_enough: float


def gap_of(problem: Problem, value: float) -> float:
    """Without a good plan, the gap says little, so it counts as 2% at most."""
    return min(problem.lp_cutoff - value, 0.02 * abs(value))


class QuickPricing:
    def __init__(self, context: Context, state: State) -> None:
        self.context, self.problem, self.state = context, context.problem, state
        self.master, self.centre = state.master, Centre(state.centre, state.master.rows)
        self.box = BOX * self.problem.lp_cutoff / self.problem.size
        self._graph: Graph | None = None

    def settle(self, close_enough: float) -> Optimum:
        """Add routes until it seems that no more than this share of the gap is left to close."""
        stages = [Stage(ROUGH, ROUGH_ENOUGH), Stage(FINE[self.state.care], close_enough)]
        self.estimate(stages[: 1 + (close_enough < ROUGH_ENOUGH)])
        return self.solve()

    def estimate(self, stages: list[Stage], most_rounds: float = math.inf) -> float:
        """Return about what the LP is worth over all routes."""
        if self.state.pool is not None:
            return self._scan_front()
        self.master.open_box()
        try:
            return [self._run(stage, most_rounds, stage is stages[-1]) for stage in stages][-1]
        finally:
            self.master.close_box()
            self.state.centre = KnownDuals.of(self.centre.duals, self.master.rows)

    def solve(self) -> Optimum:
        optimum = self.master.solve()
        if optimum.value < self.problem.lp_cutoff and optimum.amounts.min(initial=1) > 1 - 1e-6:
            self.problem.offer_if_feasible(to_routes(optimum.tours))
        self.master.drop_dear_routes(spare=1.5)
        return optimum

    def _run(self, stage: Stage, most_rounds: float, last: bool) -> float:
        master, centre, rounds = self.master, self.centre, 0
        self._graph, centre.bound = None, -math.inf
        self._price_at(centre.duals, centre.duals, stage.effort)
        while True:
            master.set_box(centre.duals + self.box)
            optimum, rounds = self.solve(), rounds + 1
            gap = gap_of(self.problem, (optimum.value + min(optimum.value, centre.bound)) / 2)
            enough = max(stage.close_enough, BOX_ENOUGH * optimum.boxed_in) * gap
            if rounds >= most_rounds or (gap < 0 and centre.bound > self.problem.lp_cutoff):
                return optimum.value
            if rounds % ROUNDS_PER_GRAPH == 0:
                self._graph = None
            if optimum.value - centre.bound > enough and any(
                self._price_at(duals, optimum.duals, stage.effort)
                for duals in centre.towards(optimum.duals)
            ):
                continue
            if not optimum.boxed_in:
                return optimum.value
            self.box *= 2
            if not last:
                return optimum.value

    def _price_at(self, duals: Floats, lp_duals: Floats, effort: Effort) -> bool:
        """Return whether this found a route that the LP wants."""
        problem, master, state = self.problem, self.master, self.state
        prices = Prices.of(problem, state.network, master.block.counters, *master.charges(duals))
        if self._graph is None:
            arcs = cheapest_arcs(prices.arc_costs, effort.arcs)
            arcs[master.tours[:, :-1], master.tours[:, 1:]] = True
            arcs |= arcs.T if problem.symmetric else False
            self._graph = Graph.of(arcs & state.network.arcs, problem.symmetric)
        priced = self.context.pricer.guess(prices, self._graph, effort)
        if priced.cycling and (network := state.network.without_cycles(priced.tours)):
            state.network = network
            return self._price_at(duals, lp_duals, effort)
        shortfall = problem.fewest_routes * priced.least / problem.lp_unit
        self.centre.consider(duals, master.worth(duals) + shortfall)
        return master.add_routes(priced.tours, lp_duals) > 0

    def _scan_front(self) -> float:
        assert self.state.pool is not None
        master, front = self.master, self.state.pool[:FRONT_OF_POOL]
        while True:
            optimum = self.solve()
            if len(front) == len(self.state.pool):  # The exact scan costs no more.
                return optimum.value
            costs = scan(self.problem, front, master.block.counters, *master.charges(optimum.duals))
            if not master.add_routes(Priced.of_list(front, costs).tours, optimum.duals):
                return optimum.value
