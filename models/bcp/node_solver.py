"""Solving one node: price, shrink, cut, and branch when cuts no longer pay."""

import logging
import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TypeVar

import numpy as np

from ..proofs import Node, RankOneCut, Stuck
from .branching import candidates, choose_sides
from .column_generation import CLOSE_ENOUGH, ColumnGeneration, Proven, gap_of
from .context import Context
from .cut_rounds import capacity_cuts, rank_one_cuts
from .diving import EASY, dive
from .master.counting import Row
from .master.program import Optimum
from .pricing.prices import TooManyLabels
from .shrinking import is_due, shrink
from .state import State
from .whole_solutions import offer_plan, rounded

log = logging.getLogger("routegap.bcp")
Outcome = TypeVar("Outcome")

# A round that closes less than this share of the gap is slow. A few slow rounds end the cutting.
SLOW_ROUND = 0.1
SLOW_ROUND_UNDER_LIST = 0.1
SLOW_ROUNDS_ALLOWED = 2
# A wider gap is more likely the plan's fault than the bound's.
WIDEST_GAP = 0.008
# Between rounds of cuts, the LP is solved only to within this share of the gap.
ROUGHLY = 0.25
# Below this many labels to a customer, neighbourhoods grow. Above the second, cutting stops.
EASY_PRICING = 30
HARD_PRICING = 350
# Pricing that is hard from the start may still grow by this factor.
GROWTH = 2
LARGER_FROM = 2
CANDIDATES_AT_ROOT = 10
CANDIDATES = 4
FINALISTS = 3
# Dives that find nothing may take this share of the time. A proof of a few seconds needs none.
DIVING, FIRST_DIVE = 0.1, 2.5


class NodeSolver:
    def __init__(self, context: Context, node: Node, *, diving: bool = False) -> None:
        self.context, self.problem, self.settings = context, context.problem, context.settings
        self.node, self.diving = node, diving
        self.state: State = node.state
        self._pricing_overflowed = False

    def solve(self) -> list[Node]:
        """Return the node's children, or none if it holds no better plan."""
        if self._is_root and self.settings.capacity_cuts:
            self._add_capacity_cuts()
        self._cut_while_it_pays()
        self._note("subset-row cuts")
        self._dive_if_due()
        return [] if self.node.closed else self._branch()

    @property
    def _is_root(self) -> bool:
        return not (self.node.branches or self.diving)

    def _dive_if_due(self) -> None:
        context, run = self.context, self.problem.run
        # No clock may steer a run that must be repeatable.
        if self.diving or self.problem.size <= EASY + 1 or run.budget.iterations is not None:
            return
        while not self.node.closed and context.seconds_diving < DIVING * (run.elapsed - FIRST_DIVE):
            began, before = run.elapsed, self.problem.cutoff
            dive(context, self.state, lambda node: NodeSolver(context, node, diving=True).solve())
            context.seconds_diving += (run.elapsed - began) * (self.problem.cutoff == before)
            log.debug(
                "Dive of %.2f s: %.2f",
                run.elapsed - began,
                self.problem.cutoff / 2**self.problem.scale,
            )

    def _is_slow(self, before: float, after: float) -> bool:
        share = SLOW_ROUND if self.state.pool is None else SLOW_ROUND_UNDER_LIST
        gap = min(self.problem.lp_cutoff - after, WIDEST_GAP * after)
        return after - before < max(1e-6, share * gap)

    def _add_capacity_cuts(self) -> None:
        """Between these rounds no bound is needed, so heuristic pricing is enough."""
        context, state, slow_rounds = self.context, self.state, 0
        optimum = self._estimate()
        while slow_rounds < SLOW_ROUNDS_ALLOWED and optimum.value < self.problem.lp_cutoff:
            if not (cuts := capacity_cuts(context, state.master, optimum, effort=2)):
                return
            state.master.drop_slack_cuts()
            state.master.add_rows(cuts)
            before, optimum = optimum.value, self._estimate()
            slow_rounds += self._is_slow(before, optimum.value)

    def _cut_while_it_pays(self) -> None:
        """Exact pricing is spent only where its bound could close or shrink the node."""
        context, node, state = self.context, self.node, self.state
        before, slow_rounds = -math.inf, 0
        for rounds in count():
            optimum, unlisted = self._estimate(), state.pool is None
            if not self.diving:
                self.problem.sample_routes = partial(rounded, optimum, context.rng)
                self.problem.seek_better_plan()
            slow_rounds += self._is_slow(before, optimum.value)
            before, tired = optimum.value, slow_rounds >= SLOW_ROUNDS_ALLOWED
            if tired or not unlisted or is_due(self.problem, state, optimum.value):
                optimum, proven = self._prove()
                if not rounds:
                    self._note("capacity cuts")
                if node.closed:
                    return
                shrink(context, node, proven, last_chance=tired)
            if unlisted and state.pool is not None:
                before, slow_rounds = -math.inf, 0
            elif tired:
                return
            elif not self._add_cuts(optimum, larger=rounds >= LARGER_FROM or bool(node.branches)):
                slow_rounds = SLOW_ROUNDS_ALLOWED

    def _add_cuts(self, optimum: Optimum, *, larger: bool) -> bool:
        """Cut off a solution in every way that pricing can afford. Return whether one was found."""
        context, state, master = self.context, self.state, self.state.master
        labels = state.labels / self.problem.size
        master.drop_slack_cuts()
        cuts: list[Row] = []
        if self.settings.capacity_cuts:
            cuts += capacity_cuts(context, master, optimum, effort=1)
        allowed = max(HARD_PRICING * max(100, self.problem.size), GROWTH * context.first_labels)
        hard = state.labels > min(allowed, self.settings.max_labels / 3)
        if state.pool is not None or not (hard or self._pricing_overflowed):
            cuts += rank_one_cuts(context, master, optimum, larger=larger)
        master.add_rows(cuts)
        if state.pool is None and labels < EASY_PRICING:
            network = state.network.without_cycles(optimum.tours, self.settings.max_neighbours)
            if network is not None:
                state.use_network(network, surcharge=gap_of(self.problem, optimum.value) / 3)
                return True
        return bool(cuts)

    def _estimate(self) -> Optimum:
        return self._with_room(lambda columns: columns.estimate(ROUGHLY))

    def _prove(self, close_enough: float = CLOSE_ENOUGH) -> tuple[Optimum, Proven]:
        optimum, proven = self._with_room(lambda columns: columns.prove(self.node, close_enough))
        if not self.diving:
            self._log(proven)
        return optimum, proven

    def _with_room(self, price: Callable[[ColumnGeneration], Outcome]) -> Outcome:
        """If pricing overflows, drop the newer half of the rank-1 cuts and try again."""
        while True:
            try:
                return price(ColumnGeneration(self.context, self.state))
            except TooManyLabels:
                master = self.state.master
                cuts = np.flatnonzero([isinstance(row, RankOneCut) for row in master.rows])
                if not len(cuts):
                    raise Stuck("Pricing needs more labels than max_labels allows.") from None
                master.keep_rows(~np.isin(range(len(master.rows)), cuts[len(cuts) // 2 :]))
                self._pricing_overflowed = True

    def _branch(self) -> list[Node]:
        context, node, state = self.context, self.node, self.state
        optimum, listed, idle_rounds = state.master.solve(), state.pool is not None, 0
        each = (
            CANDIDATES if listed else max(CANDIDATES, CANDIDATES_AT_ROOT - 2 * len(node.branches))
        )
        while not (lows := candidates(context, state, optimum, each)):
            better = offer_plan(self.problem, optimum, listed=listed)
            cuts = [] if listed else capacity_cuts(context, state.master, optimum, effort=0)
            # Under other rules than capacity, no cut may stand against routes that turn back.
            grown = None if listed or cuts else state.network.without_cycles(optimum.tours)
            state.network = grown or state.network
            idle_rounds = 0 if better or cuts or grown else idle_rounds + 1
            if idle_rounds > 3:
                raise Stuck("The LP lost its precision.")
            state.master.add_rows(cuts)
            state.master.keep_routes(state.network.admits(state.master.tours))
            optimum = self._prove(close_enough=0)[0]
            if node.closed:
                return []
        state.master.drop_dear_routes()
        state.master.drop_slack_cuts()
        sides = choose_sides(context, state, optimum, lows, 1 if listed else FINALISTS)
        log.debug("Branching on %d customers", sides[0].row.members.sum())
        return node.branch_on_rows([(side.row, side.state.copy(light=True)) for side in sides])

    def _note(self, stage: str) -> None:
        if self._is_root:
            bound = self.problem.true_bound(min(self.node.bound, self.problem.cutoff))
            self.problem.run.details.setdefault("root_bounds", {})[stage] = round(float(bound), 4)

    def _log(self, proven: Proven) -> None:
        state, problem, master = self.state, self.problem, self.state.master
        log.debug(
            "%6.2f s  depth %d  bound %.2f of %.2f  %d columns  %d rows (%d rank-1)  %s",
            *(problem.run.elapsed, len(self.node.branches)),
            *(proven.step.bound / 2**problem.scale, problem.cutoff / 2**problem.scale),
            *(len(master.tours), len(master.rows), len(master.block.counters.denominators)),
            f"{np.count_nonzero(state.network.arcs)} arcs  {state.labels} labels"
            if state.pool is None
            else f"pool of {len(state.pool)}",
        )
