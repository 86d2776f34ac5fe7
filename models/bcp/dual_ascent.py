"""Dual ascent at the root of a large instance, where no simplex method could start.

A round takes a proximal step from the stability centre (`master.proximal`), prices heuristically at
the new duals, and moves the centre part of the way there. Some rounds also add capacity cuts and
grow ng-neighbourhoods. A stage of such rounds ends with an exact pricing, which gives a bound.
"""

import logging
from itertools import cycle, islice

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ..proofs import Duals, Node, ProofStep
from .capacity_cuts import rounded_capacity_cuts
from .column_generation import reference_gap
from .master.base import MasterSolution, StoredDuals
from .master.proximal import ProximalMaster
from .master.tours import to_tours
from .pricing.graph import PricingGraph
from .pricing.pricer import ArcLists, HeuristicPricing, PricingResult, cheapest_arcs, promising_arcs
from .pricing.subproblem import Subproblem, TooManyLabels
from .state import NodeState, TreeContext

log = logging.getLogger("routegap.bcp")

COARSE = HeuristicPricing(arcs=8, bucket_size=10, load_slack=0.03, cost_factor=1)
MEDIUM = HeuristicPricing(arcs=8, bucket_size=200, load_slack=0.01, cost_factor=1)
FINE = HeuristicPricing(arcs=12, bucket_size=10_000, load_slack=0, cost_factor=1)
FIRST_ROUNDS, MAX_ROUNDS = 20, 100
ROUNDS_PER_SPARSIFICATION, ROUNDS_PER_SEPARATION = 3, 5
# In round k the step size is a customer's mean dual / (1 + k / STEP_DECAY).
STEP_DECAY = 200
# centre += CENTRE_STEP × (duals - centre)
CENTRE_STEP = 0.3
STEPS = 7
# Before an exact pricing come up to so many fine ones, with this share of the step size.
MAX_FINE_ROUNDS, SHORT_STEP = 8, 0.03
# The margin of `proof_duals` is MARGIN × fewest routes × |least reduced cost|. Fine rounds end once
# it is under MARGIN_SHARE of the gap.
MARGIN, MARGIN_SHARE = 1.5, 0.1
EXACT_TRIES = 3
# The limit on an ng-neighbourhood's size, at first and its growth in a stage.
FIRST_NEIGHBOURS, NEIGHBOURS_PER_STAGE = 5, 3
# It grows only while exact pricing has under this share of max_labels, and so many in any bucket.
LABEL_SHARE, MAX_BUCKET = 0.3, 4_000
# Past max_labels, pricing retries with the last stage's neighbourhoods, and then with these sizes.
FALLBACK_NEIGHBOURS = (1, 3)


class DualAscent:
    def __init__(self, context: TreeContext, node: Node, arcs: Bools, duals: Floats) -> None:
        self.context, self.problem, self.node = context, context.problem, node
        self.master, self.pricer = ProximalMaster(self.problem, duals), context.pricers[0]
        self.rounds = 0
        self._max_neighbours = min(FIRST_NEIGHBOURS, context.settings.neighbours)
        """It is 0 once pricing has overflowed."""
        self.graph = PricingGraph.of_nearest(arcs, self.problem.costs, self._max_neighbours)
        self._first_step = max(1, node.bound) / self.problem.lp_unit / self.problem.size
        self._sparse_arcs: ArcLists | None = None
        alone = [[customer] for customer in range(1, self.problem.size)]
        tours = to_tours(alone + self.problem.best_routes)
        self.master.add_routes(tours[self.graph.admits(tours)])

    def run(self, min_progress: float) -> None:
        """Go on until a stage closes less than that share of the gap."""
        problem, settings = self.problem, self.context.settings
        rounds, before, heuristics = FIRST_ROUNDS, -np.inf, [MEDIUM]
        sizes = [min(size, settings.neighbours) for size in FALLBACK_NEIGHBOURS]
        fallbacks = [PricingGraph.of_nearest(self.graph.arcs, problem.costs, n) for n in sizes]
        self._ascend([COARSE], FIRST_ROUNDS)
        while not self.node.closed:
            self._ascend(heuristics, rounds)
            try:
                value = max(self._price_exactly(), self.node.bound)
            except TooManyLabels:
                if not fallbacks:
                    return
                self._max_neighbours = 0
                self._use(fallbacks.pop())
                continue
            if value - before <= min_progress * reference_gap(problem.cutoff, value):
                return
            rounds, before, heuristics = min(MAX_ROUNDS, rounds + 10), value, [FINE, MEDIUM, MEDIUM]
            fallbacks[len(sizes) :] = [self.graph]
            labels, grown = self._labels, self._max_neighbours + NEIGHBOURS_PER_STAGE
            easy = labels.sum() < LABEL_SHARE * settings.max_labels and labels.max() < MAX_BUCKET
            if self._max_neighbours and easy:
                self._max_neighbours = min(grown, settings.max_neighbours)

    def node_state(self) -> NodeState:
        master = self.master
        return NodeState(master, self.graph, StoredDuals.of(master.duals, master.rows))

    def _ascend(self, heuristics: list[HeuristicPricing], rounds: int) -> None:
        master = self.master
        for heuristic in islice(cycle(heuristics), rounds):
            self.rounds += 1
            solution = self._step(1)
            master.centre = master.centre + CENTRE_STEP * (master.duals - master.centre)
            master.drop_expensive_routes(slack=1.3)
            if self.rounds >= FIRST_ROUNDS and self.rounds % ROUNDS_PER_SEPARATION == 0:
                self._separate(solution)
            self._price_heuristically(heuristic, self.rounds % ROUNDS_PER_SPARSIFICATION == 0)
            self.problem.seek_better_plan()

    def _step(self, share: float) -> MasterSolution:
        self.master.step_size = self._first_step / (1 + self.rounds / STEP_DECAY)
        return self.master.solve(STEPS, share, fixed=True)

    def _separate(self, solution: MasterSolution) -> None:
        master = self.master
        master.drop_slack_cuts()
        limit = self.problem.size // 10
        master.add_rows(rounded_capacity_cuts(master, solution, limit, self.rounds, 0))
        much_used = solution.tours[solution.lambdas > 0.05]
        self._use(self.graph.without_cycles(much_used, self._max_neighbours))

    @property
    def _labels(self) -> Ints:
        """By node, the number of labels in the last pricing."""
        assert self.pricer.last_labels is not None
        return self.pricer.last_labels.forward.counts

    def _subproblem(self, duals: Floats | Duals) -> Subproblem:
        return Subproblem.of(self.problem, self.graph, self.master.pricing_duals(duals))

    def _use(self, graph: PricingGraph | None) -> None:
        if graph is not None:
            self.graph = graph
            self.master.keep_routes(graph.admits(self.master.tours))

    def _price_heuristically(self, heuristic: HeuristicPricing, new_arcs: bool) -> PricingResult:
        master, pricer = self.master, self.pricer
        sub = self._subproblem(master.duals)
        if self._sparse_arcs is None or new_arcs:
            if pricer.last_labels is None:
                arcs = cheapest_arcs(sub.arc_costs, heuristic.arcs)
            else:
                arcs = promising_arcs(sub, pricer.last_labels, heuristic.arcs, self.context.rng)
            in_use = master.tours[master.lambdas > 0]
            self._sparse_arcs = pricer.sparse_arcs(self.graph, arcs, in_use)
        return self._add_routes(pricer.price_heuristically(sub, self._sparse_arcs, heuristic))

    def _add_routes(self, found: PricingResult) -> PricingResult:
        if found.cycling:
            self._use(self.graph.without_cycles(found.tours))
        else:
            self.master.add_routes(found.tours)
        return found

    def _approach_feasibility(self) -> float:
        """Make the duals nearly feasible by short steps, and return the margin that they need."""
        problem, master = self.problem, self.master
        self._step(1)
        master.centre, master.lambdas = master.duals, np.zeros_like(master.lambdas)
        for rounds in range(1, MAX_FINE_ROUNDS + 1):
            value = self._step(SHORT_STEP).value * problem.lp_unit
            min_cost = self._price_heuristically(FINE, new_arcs=True).min_cost
            margin = -MARGIN * problem.fewest_routes * min_cost
            if self._labels.sum() > 0.9 * self.pricer.max_labels:
                raise TooManyLabels  # Exact pricing would take much longer to find that out.
            if rounds > 1 and margin < MARGIN_SHARE * reference_gap(problem.cutoff, value):
                break
        return margin

    def _price_exactly(self) -> float:
        """Record a Lagrangian bound, and return the dual objective before the margin."""
        problem, master, margin = self.problem, self.master, self._approach_feasibility()
        for tries in range(EXACT_TRIES):
            value = self._step(SHORT_STEP).value * problem.lp_unit
            allowed = MARGIN_SHARE * reference_gap(problem.cutoff, value)
            margin = min(max(margin, allowed / 4), 2 * allowed) * (1 + tries)
            duals = master.proof_duals(master.duals, margin / problem.lp_unit)
            found = self._add_routes(self.pricer.price_exactly(self._subproblem(duals)))
            if not found.exact:
                raise TooManyLabels
            bound = duals.value + problem.most_routes * found.min_cost
            self.node.record(ProofStep("routes", duals, bound, neighbourhoods=self.graph.ng_sets))
            log.debug(
                "%6.2f s  round %d  bound %.2f of %.2f, less a margin of %.2f  %d cuts  %d labels",
                *(problem.run.elapsed, self.rounds),
                *(part / 2**problem.scale for part in (bound, value, margin)),
                *(len(duals.rows), self.pricer.labels),
            )
            if self.node.closed or duals.value - bound <= 2 * allowed:
                break
        return value
