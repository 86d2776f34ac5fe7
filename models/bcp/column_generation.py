"""Column generation: solve a node's LP over all routes, by heuristic or by exact pricing.

The LP's own value is never used as a bound. For any duals π, a plan of at most K routes costs at
least the Lagrangian bound

    L(π) = the dual objective of π + K min(0, the least reduced cost of a route),

and exact pricing gives that minimum. So errors of the LP solver can weaken a bound, but cannot
make it false.

This file has what `simplex_generation` and `proximal_generation` share.
"""

import math
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...core.arrays import Floats, Ints
from ..proofs import Node, ProofStep
from .master.base import Master, MasterSolution
from .master.coefficients import PricingDuals, reduced_costs
from .master.tours import Tours
from .pricing.pricer import ArcLists, HeuristicPricing, PricingResult, cheapest_arcs
from .pricing.subproblem import Subproblem, TooManyLabels
from .state import NodeState, TreeContext

Kind = TypeVar("Kind", bound=Master)

FINE = HeuristicPricing(arcs=15, bucket_size=300, load_slack=0.015, cost_factor=1)
# Exact column generation stops once the bound is within this share of the gap from the LP's value.
TOLERANCE = 0.08
# New cuts are rolled back if they take exact pricing past so many labels, and this many times as
# many as the last had.
AFFORDABLE_LABELS, MAX_LABEL_GROWTH = 180_000, 3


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


class ColumnGeneration(ABC, Generic[Kind]):
    """Solves one node's LP. The master's rows must not change meanwhile."""

    def __init__(self, context: TreeContext, state: NodeState, master: Kind) -> None:
        self.context, self.problem, self.state = context, context.problem, state
        self.master = master
        self._sparse_arcs: dict[int, ArcLists] = {}

    @abstractmethod
    def solve_heuristically(self, tolerance: float, max_rounds: float = math.inf) -> MasterSolution:
        """Add routes by heuristic pricing alone, which gives no bound."""

    @abstractmethod
    def solve_exactly(
        self, node: Node, tolerance: float = TOLERANCE
    ) -> tuple[MasterSolution, ExactPricing]:
        """Add routes until the Lagrangian bound is near the LP's value, or prunes the node."""

    @abstractmethod
    def _promising_routes(self) -> Tours:
        """The master's routes whose arcs heuristic pricing is to keep."""

    def _label_heuristically(
        self, lp_duals: Floats, heuristic: HeuristicPricing, threshold: int = 0
    ) -> PricingResult:
        state, sparse, parts = self.state, self._sparse_arcs, []
        duals = self.master.pricing_duals(lp_duals)
        for k, pricer in enumerate(self.context.pricers):
            subproblem = pricer.subproblem(state.graph, duals, state.load_relaxed, exact=False)
            if k not in sparse:
                arcs = cheapest_arcs(subproblem.arc_costs, heuristic.arcs)
                sparse[k] = pricer.sparse_arcs(state.graph, arcs, self._promising_routes())
            parts.append(pricer.price_heuristically(subproblem, sparse[k], heuristic, threshold))
        if self._forbid_cycles(found := PricingResult.of_types(parts)):
            return self._label_heuristically(lp_duals, heuristic, threshold)
        return found

    def _margin(self, duals: Floats, least: float) -> float:
        """Duals above the cutoff can spare most of their excess, and still prune the node."""
        return max(least, 0.9 * (self.master.dual_objective(duals) - self.problem.lp_cutoff))

    def _price_exactly(
        self, node: Node, lp_duals: Floats, margin: float, threshold: int = 0
    ) -> tuple[PricingResult, ExactPricing]:
        """Record the Lagrangian bound of the duals, once they are lowered by a margin."""
        problem, master, state = self.problem, self.master, self.state
        duals = master.proof_duals(lp_duals, self._margin(lp_duals, margin))
        subproblems = costs = None
        if state.pool is not None:
            costs = reduced_costs(problem, state.pool, master.pricing_duals(duals))
            found, step = PricingResult.of_pool(state.pool, costs), ProofStep("scan", duals, 0)
        else:
            found, subproblems = self._label_exactly(master.pricing_duals(duals), threshold)
            step = ProofStep("routes", duals, 0, None, state.graph.ng_sets, state.load_relaxed)
        step = step._replace(bound=duals.value + problem.most_routes * found.min_cost)
        node.record(step)
        return found, ExactPricing(step, subproblems, costs)

    def _label_exactly(
        self, duals: PricingDuals, threshold: int
    ) -> tuple[PricingResult, list[Subproblem]]:
        """Price exactly. If capacity is relaxed and the best route exceeds it, restore it."""
        problem, state, pricers = self.problem, self.state, self.context.pricers
        memory, most = state.memory, self.context.settings.max_labels
        if state.approximate and state.labels and memory > 1.1 * state.memory_at_pricing:
            most = min(most, max(AFFORDABLE_LABELS, MAX_LABEL_GROWTH * state.labels))
        while True:
            subproblems = [
                each.subproblem(state.graph, duals, state.load_relaxed) for each in pricers
            ]
            found = PricingResult.of_types(
                [
                    each.price_exactly(subproblems[k], threshold, most)
                    for k, each in enumerate(pricers)
                ]
            )
            loads = problem.demands[found.tours[:, 1:]].sum(axis=1)
            fitting = loads <= np.take(problem.capacities, found.tours[:, 0])
            if state.load_relaxed and not (
                found.exact and (fitting[:1].all() or not found.min_cost)
            ):
                state.load_relaxed = False
            elif not self._forbid_cycles(found):
                break
        if not found.exact:
            raise TooManyLabels
        state.labels, self._sparse_arcs = max(pricer.labels for pricer in pricers), {}
        state.memory_at_pricing = memory
        self.context.initial_labels = self.context.initial_labels or state.labels
        return found._replace(tours=found.tours[fitting]), subproblems

    def _forbid_cycles(self, found: PricingResult) -> bool:
        """Grow the ng-neighbourhoods if labelling stopped on a negative cycle. Say if they grew."""
        self.problem.check_budget()
        graph = self.state.graph.without_cycles(found.tours[:5]) if found.cycling else None
        self.state.graph = graph or self.state.graph
        return graph is not None
