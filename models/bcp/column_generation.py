"""Column generation: solve a node's LP over all routes, by heuristic or by exact pricing.

The LP's own value is never used as a bound. For any duals π, a plan of at most K routes costs at
least the Lagrangian bound

    L(π) = the dual objective of π + K min(0, the least reduced cost of a route),

and exact pricing gives that minimum. So errors of the LP solver can weaken a bound, but cannot
make it false.

The duals are stabilised around a centre, the π with the best estimate of L(π) so far. A box keeps
the LP's duals from rising far above it (Marsten, Hogan and Blankenship 1975), and pricing is first
done at a convex combination of the centre and the LP's duals (Wentges 1997).
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..proofs import Node, ProofStep
from .master.coefficients import PricingDuals, reduced_costs
from .master.program import MasterSolution, StoredDuals
from .master.tours import to_routes
from .pricing.pricer import ArcLists, HeuristicPricing, Pricer, PricingResult, cheapest_arcs
from .pricing.subproblem import Subproblem, TooManyLabels
from .state import NodeState, TreeContext

COARSE = HeuristicPricing(arcs=12, bucket_size=5, load_slack=0.03, cost_factor=3)
FINE = HeuristicPricing(arcs=15, bucket_size=300, load_slack=0.015, cost_factor=1)
# Column generation stops once the LP's value is within such a share of the gap from L(centre).
TOLERANCE, COARSE_TOLERANCE, TOLERANCE_IN_BOX = 0.08, 0.5, 0.2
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


class ExactPricing(NamedTuple):
    """A Lagrangian bound, with what reduced-cost fixing needs of the pricing that gave it."""

    step: ProofStep
    subproblems: list[Subproblem] | None
    """Before enumeration, one for each vehicle type."""
    pool_costs: Ints | None
    """After enumeration, the reduced costs of the pool's routes."""


def reference_gap(cutoff: float, value: float) -> float:
    """Return the gap that tolerances are shares of: cutoff - value, kept to 0.2-2% of the value.

    A wider gap comes from a poor incumbent, and enumeration closes a narrower one sooner.
    """
    return min(max(cutoff - value, 0.002 * abs(value)), 0.02 * abs(value))


class ColumnGeneration:
    """Solves one node's LP with stabilised duals. The master's rows must not change meanwhile."""

    def __init__(self, context: TreeContext, state: NodeState) -> None:
        self.context, self.problem, self.state = context, context.problem, state
        self.master, self.centre = state.master, state.centre.for_rows(state.master.rows)
        self.centre_bound = -math.inf
        """An estimate of L(centre), mostly from heuristic pricing."""
        self.box = BOX * self.problem.lp_cutoff / self.problem.size
        self._sparse_arcs: dict[int, ArcLists] = {}

    def solve_heuristically(self, tolerance: float, max_rounds: float = math.inf) -> MasterSolution:
        """Add routes by heuristic pricing alone, which gives no bound."""
        if self.state.pool is not None:
            return self._inspect_pool_prefix()
        with self._stabilised():
            if not self.state.labels:
                self._heuristic_rounds(COARSE, COARSE_TOLERANCE, max_rounds)
            return self._heuristic_rounds(FINE, tolerance, max_rounds)

    def solve_exactly(
        self, node: Node, tolerance: float = TOLERANCE
    ) -> tuple[MasterSolution, ExactPricing]:
        """Add routes until the Lagrangian bound is near the LP's value, or prunes the node."""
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
                if not solution.box_binds:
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
            if value - bound > max(tolerance, TOLERANCE_IN_BOX * solution.box_binds) * gap and any(
                self._price_heuristically(duals, solution.duals, heuristic)
                for duals in self._smoothed(solution.duals)
            ):
                continue
            if not solution.box_binds:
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
        whole = self.master.pricing_duals(duals)
        found = PricingResult.of_types(
            [self._label_heuristically(pricer, whole, heuristic) for pricer in self.context.pricers]
        )
        if self._forbid_cycles(found):
            return self._price_heuristically(duals, lp_duals, heuristic)
        self._update_centre(duals, found)
        return self.master.add_routes(found.tours, lp_duals) > 0

    def _label_heuristically(
        self, pricer: Pricer, duals: PricingDuals, heuristic: HeuristicPricing
    ) -> PricingResult:
        graph, sparse = self.state.graph, self._sparse_arcs
        subproblem = pricer.subproblem(graph, duals, self.state.load_relaxed, exact=False)
        if pricer.vehicle_type not in sparse:
            arcs = cheapest_arcs(subproblem.arc_costs, heuristic.arcs)
            sparse[pricer.vehicle_type] = pricer.sparse_arcs(graph, arcs, self.master.tours)
        return pricer.price_heuristically(subproblem, sparse[pricer.vehicle_type], heuristic)

    def _price_exactly(
        self, node: Node, lp_duals: Floats, margin: float
    ) -> tuple[PricingResult, ExactPricing]:
        """Record the Lagrangian bound of the duals, once they are lowered by a margin."""
        problem, master, state = self.problem, self.master, self.state
        surplus = master.dual_objective(lp_duals) - problem.lp_cutoff  # Its excess over the cutoff.
        duals = master.proof_duals(lp_duals, max(margin, 0.9 * surplus))
        subproblems = costs = None
        if state.pool is not None:
            costs = reduced_costs(problem, state.pool, master.pricing_duals(duals))
            found, step = PricingResult.of_pool(state.pool, costs), ProofStep("scan", duals, 0)
        else:
            found, subproblems = self._label_exactly(master.pricing_duals(duals))
            step = ProofStep("routes", duals, 0, None, state.graph.ng_sets, state.load_relaxed)
        step = step._replace(bound=duals.value + problem.most_routes * found.min_cost)
        node.record(step)
        return found, ExactPricing(step, subproblems, costs)

    def _label_exactly(self, duals: PricingDuals) -> tuple[PricingResult, list[Subproblem]]:
        """Price exactly. If capacity is relaxed and the best route exceeds it, restore it."""
        problem, state, pricers = self.problem, self.state, self.context.pricers
        while True:
            subproblems = [
                each.subproblem(state.graph, duals, state.load_relaxed) for each in pricers
            ]
            found = PricingResult.of_types(list(map(Pricer.price_exactly, pricers, subproblems)))
            loads = problem.demands[found.tours[:, 1:]].sum(axis=1)
            fitting = loads <= np.take(problem.capacities, found.tours[:, 0])
            if state.load_relaxed and not (found.exact and fitting[:1].all()):
                state.load_relaxed = False
            elif not self._forbid_cycles(found):
                break
        if not found.exact:
            raise TooManyLabels
        state.labels, self._sparse_arcs = max(pricer.labels for pricer in pricers), {}
        self.context.initial_labels = self.context.initial_labels or state.labels
        return found._replace(tours=found.tours[fitting]), subproblems

    def _forbid_cycles(self, found: PricingResult) -> bool:
        """Grow the ng-neighbourhoods if labelling stopped on a negative cycle. Say if they grew."""
        self.problem.check_budget()
        graph = self.state.graph.without_cycles(found.tours[:5]) if found.cycling else None
        self.state.graph = graph or self.state.graph
        return graph is not None
