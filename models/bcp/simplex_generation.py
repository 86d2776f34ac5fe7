"""Column generation on the simplex method.

The duals are stabilised around a centre, the π with the best estimate of L(π) so far. A box keeps
the LP's duals from rising far above it (Marsten, Hogan and Blankenship 1975), and pricing is first
done at a convex combination of the centre and the LP's duals (Wentges 1997).
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.arrays import Floats
from ..proofs import Node
from .column_generation import FINE, TOLERANCE, ColumnGeneration, ExactPricing, reference_gap
from .master.base import MasterSolution, StoredDuals
from .master.coefficients import reduced_costs
from .master.program import RestrictedMaster
from .master.tours import Tours, to_routes
from .pricing.pricer import HeuristicPricing, PricingResult
from .state import NodeState, TreeContext

COARSE = HeuristicPricing(arcs=12, bucket_size=5, load_slack=0.03, cost_factor=3)
# The tolerance of coarse pricing, and the least while the box binds, as shares of the gap.
COARSE_TOLERANCE, TOLERANCE_IN_BOX = 0.5, 0.2
# The box is π <= centre + width. The first width is this share of a customer's mean dual.
BOX = 0.1
# The centre's weight in each point that is priced. The next is tried after a misprice.
SMOOTHING = (0.7, 0.0)
# Heuristic pricing chooses its arcs anew after so many rounds.
ROUNDS_PER_SPARSIFICATION = 8
# After enumeration, heuristic pricing inspects only so many routes of the pool.
POOL_PREFIX = 3_000
# After enumeration, an LP that costs this many times the cutoff is taken to be infeasible.
INFEASIBLE_ABOVE = 1.05
# Its duals π may overflow when scaled, so pricing is at centre + s (π - centre) for each s here.
STEPS_TO_LARGE_DUALS = (0.01, 0.04, 0.2, 1)


class SimplexGeneration(ColumnGeneration[RestrictedMaster]):
    def __init__(self, context: TreeContext, state: NodeState, master: RestrictedMaster) -> None:
        super().__init__(context, state, master)
        self.centre = state.centre.for_rows(master.rows)
        self.centre_bound = -math.inf
        """An estimate of L(centre), mostly from heuristic pricing."""
        self.box = BOX * self.problem.lp_cutoff / self.problem.size

    def solve_heuristically(self, tolerance: float, max_rounds: float = math.inf) -> MasterSolution:
        if self.state.pool is not None:
            return self._inspect_pool_prefix()
        with self._stabilised():
            if not self.state.labels:
                self._heuristic_rounds(COARSE, COARSE_TOLERANCE, max_rounds)
            return self._heuristic_rounds(FINE, tolerance, max_rounds)

    def solve_exactly(
        self, node: Node, tolerance: float = TOLERANCE
    ) -> tuple[MasterSolution, ExactPricing]:
        if self.state.pool is not None:
            return self._solve_by_inspection(node)
        with self._stabilised():
            return self._solve_by_labelling(node, tolerance)

    def _solve_by_labelling(
        self, node: Node, tolerance: float
    ) -> tuple[MasterSolution, ExactPricing]:
        best: ExactPricing | None = None
        while True:
            solution = self._heuristic_rounds(FINE, tolerance / 2, math.inf, restart=best is None)
            gap = reference_gap(self.problem.lp_cutoff, solution.value)
            points = [self.centre] if best is None else []
            for duals in [*points, *self._smoothed(solution.duals)]:
                found, exact = self._price_exactly(node, duals, tolerance / 2 * gap)
                if best is None or exact.step.bound > best.step.bound:
                    best = exact
                shortfall = solution.value - best.step.bound / self.problem.lp_unit
                if node.closed or shortfall <= tolerance * gap:
                    return solution, best
                if duals is self.centre:  # Heuristic pricing overestimated its bound.
                    self.centre_bound = -math.inf
                self._update_centre(duals, found)
                if self.master.add_routes(found.tours, solution.duals):
                    break
            else:
                assert best is not None
                if not solution.held_back:
                    return solution, best
                self.box *= 2

    def _solve_by_inspection(self, node: Node) -> tuple[MasterSolution, ExactPricing]:
        while True:
            solution = self._inspect_pool_prefix()
            infeasible = solution.value > INFEASIBLE_ABOVE * self.problem.lp_cutoff
            for share in STEPS_TO_LARGE_DUALS if infeasible else (1,):
                duals = share * solution.duals + (1 - share) * self.centre
                found, exact = self._price_exactly(node, duals, 0)
                if node.closed:
                    return solution, exact
            if not self.master.add_routes(found.tours, solution.duals):
                self.state.centre = StoredDuals.of(solution.duals, self.master.rows)
                return solution, exact

    def _inspect_pool_prefix(self) -> MasterSolution:
        assert self.state.pool is not None
        master, prefix = self.master, self.state.pool[:POOL_PREFIX]
        while True:
            solution = self._solve_master()
            if len(prefix) == len(self.state.pool):  # Exact pricing costs no more.
                return solution
            costs = reduced_costs(self.problem, prefix, master.pricing_duals(solution.duals))
            if not master.add_routes(PricingResult.of_pool(prefix, costs).tours, solution.duals):
                return solution

    def _heuristic_rounds(
        self, heuristic: HeuristicPricing, tolerance: float, max_rounds: float, restart: bool = True
    ) -> MasterSolution:
        """Solve the master and price in turn. The box doubles whenever it binds at convergence."""
        rounds = 0
        if restart:
            self._sparse_arcs, self.centre_bound = {}, -math.inf
            self._price_heuristically(self.centre, self.centre, heuristic)
        while True:
            self.master.set_box(self.centre + self.box)
            solution, rounds = self._solve_master(), rounds + 1
            value, bound, cutoff = solution.value, self.centre_bound, self.problem.lp_cutoff
            if rounds >= max_rounds or bound > cutoff:
                return solution
            if rounds % ROUNDS_PER_SPARSIFICATION == 0:
                self._sparse_arcs = {}
            gap = reference_gap(cutoff, (value + min(value, bound)) / 2)
            if value - bound > max(tolerance, TOLERANCE_IN_BOX * solution.held_back) * gap and any(
                self._price_heuristically(duals, solution.duals, heuristic)
                for duals in self._smoothed(solution.duals)
            ):
                continue
            if not solution.held_back:
                return solution
            self.box *= 2
            if heuristic is COARSE:
                return solution

    def _solve_master(self) -> MasterSolution:
        solution = self.master.solve()
        if solution.value < self.problem.lp_cutoff and solution.lambdas.min(initial=1) > 1 - 1e-6:
            self.problem.offer_if_feasible(to_routes(solution.tours))
        self.master.drop_expensive_routes(slack=1.5)
        return solution

    @contextmanager
    def _stabilised(self) -> Iterator[None]:
        self.master.add_box()
        try:
            yield
        finally:
            self.master.remove_box()
            self.state.centre = StoredDuals.of(self.centre, self.master.rows)

    def _smoothed(self, lp_duals: Floats) -> Iterator[Floats]:
        """Yield α centre + (1 - α) π for each α, ending with the LP's own duals π."""
        for alpha in SMOOTHING:
            yield alpha * self.centre + (1 - alpha) * lp_duals

    def _update_centre(self, duals: Floats, found: PricingResult) -> None:
        """Move the centre to π if that raises L, estimated with `likely_routes` for K."""
        shortfall = self.problem.likely_routes * found.min_cost / self.problem.lp_unit
        if (bound := self.master.dual_objective(duals) + shortfall) > self.centre_bound:
            self.centre, self.centre_bound = duals, bound

    def _price_heuristically(
        self, duals: Floats, lp_duals: Floats, heuristic: HeuristicPricing
    ) -> bool:
        """Price at ``duals``. Add the routes that are negative at ``lp_duals``, and say if any."""
        found = self._label_heuristically(duals, heuristic)
        self._update_centre(duals, found)
        return self.master.add_routes(found.tours, lp_duals) > 0

    def _promising_routes(self) -> Tours:
        return self.master.tours
