"""One node of the tree: generate columns, fix by reduced cost, cut, and branch on tailing off."""

import logging
import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TypeVar

import numpy as np

from ..proofs import Node, NodeUnsolved
from .branching import branching_candidates, strong_branching
from .capacity_cuts import separate_capacity_cuts
from .column_generation import TOLERANCE, ColumnGeneration, ExactPricing, reference_gap
from .fixing import elimination_is_due, fix_by_reduced_cost
from .generation import column_generation
from .master.base import MasterSolution
from .master.coefficients import MasterRow
from .master.program import LOST_PRECISION
from .pricing.subproblem import TooManyLabels
from .primal_heuristics import (
    RESIDUAL_CUSTOMERS,
    dive,
    offer_integer_solution,
    sample_routes,
    search_false_pool,
)
from .rank_one_cuts import separate_rank_one_cuts
from .state import NodeState, TreeContext
from .tailing_off import CuttingProgress

log = logging.getLogger("routegap.bcp")
Answer = TypeVar("Answer")

# From so many nodes on, rank-1 cuts are added on the proximal master.
PROXIMAL_FROM = 90
# The simplex method takes over if the gap is outside these shares of the cutoff, or the pool is so
# small. Proximal steps give too few digits for a narrow gap, and are too short for a wide one.
NARROW_GAP, WIDE_GAP, SMALL_POOL = 5e-5, 0.3, 400
# Between rounds of cuts, the LP is solved only to within this share of the gap.
TOLERANCE_BETWEEN_ROUNDS = 0.25
# Where no fixing is due, this will do for the proximal master before it branches.
TOLERANCE_TO_BRANCH = 0.16
# In labels per customer: neighbourhoods grow below the first, and with the simplex method rank-1
# cuts stop above the second.
EASY_PRICING, HARD_PRICING = 30, 350
# Where pricing is hard from the start, cuts may still multiply the labels by this factor.
LABEL_GROWTH = 2
# The root separates the larger rank-1 cuts, on four and five rows, from this round on.
FIRST_ROUND_OF_LARGER_CUTS = 2
# Branching candidates of each kind, and how many of all are evaluated with pricing.
CANDIDATES_AT_ROOT, CANDIDATES, FINALISTS = 10, 4, 3
# The proximal master tries so many times as many.
MORE_CANDIDATES = 2
# Dives that find no better plan may take DIVING_SHARE × (elapsed - FIRST_DIVE) seconds in all.
DIVING_SHARE, FIRST_DIVE = 0.09, 2.5
# So may searches of a false pool, of which each has at least FALSE_POOL_SECONDS.
FALSE_POOL_SHARE, FALSE_POOL_SECONDS = 0.06, 0.8


class BcpNodeSolver:
    def __init__(self, context: TreeContext, node: Node, *, diving: bool = False) -> None:
        self.context, self.problem, self.settings = context, context.problem, context.settings
        self.node, self.diving = node, diving
        self.is_root = not (node.branches or diving)
        self.state: NodeState = node.state
        self._pricing_overflowed = False

    def solve(self) -> list[Node]:
        """Return the node's children, or none if it is pruned."""
        if self.is_root and self.settings.capacity_cuts:
            self._add_capacity_cuts()
        large = self.problem.size >= PROXIMAL_FROM and self.settings.capacity_cuts
        if self.is_root and large and not self.state.approximate and self._suits_proximal_master():
            self.state.use_proximal_master()
        self._cut_and_price()
        self._report_root_bound("subset-row cuts")
        self._dive_if_due()
        return [] if self.node.closed else self._branch()

    def _suits_proximal_master(self) -> bool:
        problem, pool = self.problem, self.state.pool
        value = self.state.master.dual_objective(self.state.duals) * problem.lp_unit
        narrow = problem.cutoff - self.node.bound <= NARROW_GAP * problem.cutoff
        wide = problem.cutoff - value > WIDE_GAP * problem.cutoff
        return not (narrow or wide or (pool is not None and len(pool) < SMALL_POOL))

    def _add_capacity_cuts(self) -> None:
        """Add robust cuts alone. No bound is needed yet, so pricing is only heuristic."""
        progress = CuttingProgress(self.context, self.state)
        while (solution := self._solve_heuristically()).value < self.problem.lp_cutoff:
            master = self.state.master
            if progress.tails_off(solution.value, long=False):
                return
            if not (cuts := separate_capacity_cuts(master, solution, effort=2)):
                return
            master.drop_slack_cuts()
            master.add_rows(cuts)

    def _cut_and_price(self) -> None:
        """The main loop. Pricing is exact only where its bound could prune or eliminate arcs."""
        context, node, state = self.context, self.node, self.state
        progress, exhausted = CuttingProgress(self.context, state), False
        for rounds in count():
            solution, enumerated = self._solve_heuristically(), state.pool is not None
            if not self.diving:
                self.problem.sample_routes = partial(sample_routes, solution, context.rng)
                self.problem.seek_better_plan()
            larger = rounds >= FIRST_ROUND_OF_LARGER_CUTS or bool(node.branches)
            tailing_off = progress.tails_off(solution.value) or exhausted
            due = elimination_is_due(self.problem, state, solution.value)
            if tailing_off or due:
                rough = state.approximate and not (due or enumerated)
                solution, exact = self._solve_exactly(TOLERANCE_TO_BRANCH if rough else TOLERANCE)
                if not rounds:
                    self._report_root_bound("capacity cuts")
                if larger and state.approximate and not enumerated:
                    self._search_false_pool_if_due(exact)
                if node.closed:
                    return
                fix_by_reduced_cost(context, node, exact, before_branching=tailing_off)
            if not enumerated and state.pool is not None:  # Cuts are now stronger and cheaper.
                exhausted = False
            elif tailing_off:
                return
            else:
                exhausted = not self._separate(solution, larger=larger)

    def _separate(self, solution: MasterSolution, *, larger: bool) -> bool:
        """Add cuts and grow ng-neighbourhoods, as far as pricing allows. Say if any was found."""
        context, state, master = self.context, self.state, self.state.master
        master.drop_slack_cuts()
        cuts: list[MasterRow] = []
        if self.settings.capacity_cuts:
            cuts += separate_capacity_cuts(master, solution, effort=1)
        size = self.problem.size
        allowed = max(HARD_PRICING * max(100, size), LABEL_GROWTH * context.initial_labels)
        labels = context.likely_labels(state)
        hard = labels > min(
            math.inf if state.approximate else allowed, self.settings.max_labels / 3
        )
        if state.pool is not None or not (hard or self._pricing_overflowed):
            cuts += separate_rank_one_cuts(context, master, solution, larger=larger)
        master.add_rows(cuts)
        if state.pool is None and labels < EASY_PRICING * size:
            graph = state.graph.without_cycles(solution.tours, self.settings.max_neighbours)
            if graph is not None:
                state.use_graph(graph, reference_gap(self.problem.lp_cutoff, solution.value) / 3)
                return True
        return bool(cuts)

    def _solve_heuristically(self) -> MasterSolution:
        state = self.state
        if state.approximate and not self._suits_proximal_master():
            state.use_simplex_master()
        solution = self._with_rollback(lambda lp: lp.solve_heuristically(TOLERANCE_BETWEEN_ROUNDS))
        if state.approximate and solution.held_back and solution.value < self.problem.lp_cutoff:
            state.use_simplex_master()  # The rows may have no solution.
            return self._solve_heuristically()
        self.node.lp_solution = solution
        return solution

    def _solve_exactly(self, tolerance: float = TOLERANCE) -> tuple[MasterSolution, ExactPricing]:
        solution, exact = self._with_rollback(lambda lp: lp.solve_exactly(self.node, tolerance))
        self.node.lp_solution = solution
        if not self.diving:
            self._log(exact.step.bound)
        return solution, exact

    def _with_rollback(self, solve: Callable[[ColumnGeneration], Answer]) -> Answer:
        """If pricing overflows, drop the lesser third of the rank-1 cuts and try again."""
        while True:
            try:
                return solve(column_generation(self.context, self.state))
            except TooManyLabels:
                master = self.state.master
                cuts = master.rank_one_cuts_by_worth()
                if not len(cuts):
                    raise NodeUnsolved(
                        "Pricing needs more labels than max_labels allows."
                    ) from None
                master.keep_rows(~np.isin(range(len(master.rows)), cuts[len(cuts) * 2 // 3 :]))
                self._pricing_overflowed = True

    @property
    def _may_seek_plans(self) -> bool:
        """Under a budget of iterations a run is repeatable, so time must decide nothing."""
        return not (self.diving or self.node.closed) and self.problem.run.budget.iterations is None

    def _solve_in_dive(self, node: Node) -> list[Node]:
        return BcpNodeSolver(self.context, node, diving=True).solve()

    def _search_false_pool_if_due(self, exact: ExactPricing) -> None:
        context, problem, run = self.context, self.problem, self.problem.run
        began, cutoff = run.elapsed, problem.cutoff
        earned = FALSE_POOL_SHARE * (began - FIRST_DIVE) - context.seconds_in_false_pools
        if self._may_seek_plans and earned > 0:
            until = began + max(earned, FALSE_POOL_SECONDS)
            search_false_pool(context, self.node, exact, self._solve_in_dive, until)
            context.seconds_in_false_pools += (run.elapsed - began) * (problem.cutoff == cutoff)
            self._log_heuristic("False pool", began)

    def _log_heuristic(self, name: str, began: float) -> None:
        seconds, cutoff = self.problem.run.elapsed - began, self.problem.cutoff
        log.debug("%s of %.2f s: %.2f", name, seconds, cutoff / 2**self.problem.scale)

    def _dive_if_due(self) -> None:
        context, problem, run = self.context, self.problem, self.problem.run
        if not self._may_seek_plans or problem.size <= RESIDUAL_CUSTOMERS + 1:
            return
        while not self.node.closed:
            began, cutoff = run.elapsed, problem.cutoff
            if context.seconds_diving >= DIVING_SHARE * (began - FIRST_DIVE):
                return
            dive(context, self.state, self._solve_in_dive)
            context.seconds_diving += (run.elapsed - began) * (problem.cutoff == cutoff)
            self._log_heuristic("Dive", began)

    def _branch(self) -> list[Node]:
        context, node, state = self.context, self.node, self.state
        solution, enumerated, idle_rounds = state.master.solve(), state.pool is not None, 0
        count = max(CANDIDATES, 0 if enumerated else CANDIDATES_AT_ROOT - 2 * len(node.branches))
        count *= MORE_CANDIDATES if state.approximate else 1
        # Without a candidate the flow is integer. It is a plan, or else can be cut off.
        while not (candidates := branching_candidates(context, state, solution, count)):
            if state.approximate:
                state.use_simplex_master()
                solution = self._solve_exactly()[0]
                if node.closed:
                    return []
                continue
            better = offer_integer_solution(self.problem, solution, enumerated=enumerated)
            cuts = [] if enumerated else separate_capacity_cuts(state.master, solution, effort=0)
            # Under other rules than capacity, a route with a cycle may violate no capacity cut.
            grown = None if enumerated or cuts else state.graph.without_cycles(solution.tours)
            state.graph = grown or state.graph
            idle_rounds = 0 if better or cuts or grown else idle_rounds + 1
            if idle_rounds > 3:
                raise NodeUnsolved(LOST_PRECISION)
            state.master.add_rows(cuts)
            state.master.keep_routes(state.graph.admits(state.master.tours))
            solution = self._solve_exactly(tolerance=0)[0]
            if node.closed:
                return []
        state.master.drop_expensive_routes()
        state.master.drop_slack_cuts()
        finalists = 1 if enumerated else FINALISTS
        children = strong_branching(context, state, solution, candidates, finalists)
        log.debug("Branching on %d customers", children[0][0].members.sum())
        return node.branch_on_rows([(row, child.copy(light=True)) for row, child in children])

    def _report_root_bound(self, stage: str) -> None:
        if self.is_root:
            bound = self.problem.true_bound(min(self.node.bound, self.problem.cutoff))
            self.problem.run.details.setdefault("root_bounds", {})[stage] = round(float(bound), 4)

    def _log(self, bound: int) -> None:
        state, problem, master = self.state, self.problem, self.state.master
        log.debug(
            "%6.2f s  depth %d  bound %.2f of %.2f  %d columns  %d rows (%d rank-1)  %s",
            *(problem.run.elapsed, len(self.node.branches)),
            *(bound / 2**problem.scale, problem.cutoff / 2**problem.scale),
            *(len(master.tours), len(master.rows), len(master.block.tables.denominators)),
            f"{np.count_nonzero(state.graph.arcs)} arcs  {state.labels} labels"
            if state.pool is None
            else f"pool of {len(state.pool)}",
        )
