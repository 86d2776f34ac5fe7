"""Column generation on the proximal master, whose steps stabilise the duals by themselves.

A pricing's *shortfall* is about how far it leaves the Lagrangian bound under the dual objective.
"""

import math

import numpy as np

from ...core.arrays import Floats
from ..proofs import Node
from .column_generation import TOLERANCE, ColumnGeneration, ExactPricing
from .master.base import MasterSolution
from .master.coefficients import reduced_costs
from .master.proximal import ProximalMaster
from .master.tours import Tours, to_routes
from .pricing.pricer import HeuristicPricing, PricingResult

# More slack in load would lose just the routes that fill a vehicle, and so overrate the LP.
QUICK = HeuristicPricing(arcs=13, bucket_size=60, load_slack=0.003, cost_factor=3)
# With a cost factor above 1, it would keep missing the same routes, which pay few penalties.
CAREFUL = HeuristicPricing(arcs=25, bucket_size=500, load_slack=0.001, cost_factor=1)
MIN_ROUNDS, MAX_ROUNDS, ROUNDS_PER_SPARSIFICATION = 2, 40, 5
PROMISING_ROUTES = 600
# The gap counts as at least this share of the cutoff, and at most that.
MIN_GAP, MAX_GAP = 1e-4, 0.02
# The step size is this share of the gap, or of a customer's mean dual if that is less.
STEP_SIZE, STEP_SIZE_IN_POOL = 0.15, 0.25
# It is multiplied by this, up to MAX_STEP_GROWTH in all, while it holds the duals back.
STEP_GROWTH, MAX_STEP_GROWTH = 1.4, 8
# Before an exact pricing it is multiplied by this in each round, down to SHORT_STEP.
STEP_DECAY, SHORT_STEP, MAX_SHORT_ROUNDS, STEPS_TO_FEASIBILITY = 0.6, 0.1, 10, 5
# Shortfalls, as shares of the gap: quick pricing ends under the first, and careful pricing under
# the second. An exact pricing with more than the third goes back to careful pricing.
QUICK_SHORTFALL, CAREFUL_SHORTFALL, LARGE_SHORTFALL = 1.0, 0.2, 0.5
# Pricing also returns routes with a reduced cost up to this share of the gap.
THRESHOLD = 0.007
EXACT_TRIES, MARGIN_GROWTH = 6, 1.45
# After enumeration, heuristic pricing inspects this share of the pool, within these limits.
POOL_SHARE, POOL_PREFIX, ROUTES_FROM_POOL = 0.1, (4_000, 30_000), 400


class ProximalGeneration(ColumnGeneration[ProximalMaster]):
    def solve_heuristically(self, tolerance: float, max_rounds: float = math.inf) -> MasterSolution:
        """Cuts from a rough solution serve as well, so this has its own, wide tolerance."""
        master, state, growth = self.master, self.state, 1.0
        gap = max(self._gap, state.least_gap / self.problem.lp_unit)
        share = STEP_SIZE if state.pool is None else STEP_SIZE_IN_POOL
        master.step_size = share * min(gap, self.problem.lp_cutoff / self.problem.size)
        solution = self._solve_master(1)
        for rounds in range(1, 1 + int(min(max_rounds, MAX_ROUNDS))):
            if rounds % ROUNDS_PER_SPARSIFICATION == 0:
                self._sparse_arcs = {}
            shortfall = self._price_heuristically(solution.duals, QUICK)
            if solution.value - shortfall > self.problem.lp_cutoff + 0.2 * gap:
                break
            growth = min(MAX_STEP_GROWTH, growth * STEP_GROWTH) if solution.held_back else 1
            solution = self._solve_master(growth)
            enough = rounds >= MIN_ROUNDS or state.pool is not None
            if enough and shortfall <= QUICK_SHORTFALL * self._gap and not solution.held_back:
                break
        return solution

    def solve_exactly(
        self, node: Node, tolerance: float = TOLERANCE
    ) -> tuple[MasterSolution, ExactPricing]:
        """Price until no route is negative under a margin, which widens with each try."""
        problem, master, self._sparse_arcs = self.problem, self.master, {}
        best, solution = None, self._converge()
        for tries in range(EXACT_TRIES):
            # Short steps, with the centre fixed, make the duals feasible for all known routes.
            duals = master.copy().solve(STEPS_TO_FEASIBILITY, SHORT_STEP, fixed=True).duals
            margin = self._margin(duals, tolerance * self._gap * 2 / 3 * MARGIN_GROWTH**tries)
            threshold = self._threshold + int(margin * problem.lp_unit / problem.likely_routes)
            found, exact = self._price_exactly(node, duals, margin, threshold)
            best = exact if best is None or exact.step.bound > best.step.bound else best
            master.add_routes(found.tours)
            if node.closed or -found.min_cost * problem.most_routes <= margin * problem.lp_unit / 2:
                break
            if self._shortfall(found) > LARGE_SHORTFALL * self._gap:
                solution = self._converge()
        assert best is not None
        return solution, best

    def _converge(self) -> MasterSolution:
        """Price with ever shorter steps, until routes are only a little negative."""
        solution = self._solve_master(STEP_DECAY)
        for rounds in range(1, 1 + MAX_SHORT_ROUNDS):
            shortfall = self._price_heuristically(solution.duals, CAREFUL)
            solution = self._solve_master(max(SHORT_STEP, STEP_DECAY**rounds))
            if shortfall <= self._margin(solution.duals, CAREFUL_SHORTFALL * self._gap):
                break
        return solution

    @property
    def _gap(self) -> float:
        cutoff, value = self.problem.lp_cutoff, self.master.dual_objective(self.master.centre)
        return min(max(cutoff - value, MIN_GAP * cutoff), MAX_GAP * cutoff)

    @property
    def _threshold(self) -> int:
        return int(THRESHOLD * self._gap * self.problem.lp_unit)

    def _shortfall(self, found: PricingResult) -> float:
        return -self.problem.likely_routes * found.min_cost / self.problem.lp_unit

    def _solve_master(self, share: float) -> MasterSolution:
        """Solve, and offer the routes with λ > 1/2 if they may be a better plan."""
        problem, master = self.problem, self.master
        solution = master.solve(share=share)
        chosen = master.lambdas > 0.5
        if master.costs[chosen].sum() < problem.lp_cutoff * (1 + 1e-6):
            visits = master.table[chosen, : problem.size - 1].sum(axis=0)
            if (visits <= 1).all() and visits[problem.required[1:]].all():
                problem.offer_if_feasible(to_routes(master.tours[chosen]))
        master.drop_expensive_routes(slack=1.3)
        return solution

    def _price_heuristically(self, duals: Floats, heuristic: HeuristicPricing) -> float:
        """Add routes, and return the shortfall."""
        if (pool := self.state.pool) is None:
            found = self._label_heuristically(duals, heuristic, self._threshold)
        else:
            prefix = pool[: int(np.clip(POOL_SHARE * len(pool), *POOL_PREFIX))]
            costs = reduced_costs(self.problem, prefix, self.master.pricing_duals(duals))
            best = prefix[np.argsort(costs)[:ROUTES_FROM_POOL]]
            found = PricingResult(best, int(costs.min(initial=0)), exact=False)
        self.master.add_routes(found.tours)
        return self._shortfall(found)

    def _promising_routes(self) -> Tours:
        return self.master.tours[self.master.cheapest_routes(PROMISING_ROUTES)]
