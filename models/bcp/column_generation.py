"""Column generation: solve a node's LP over all routes, by heuristic or by exact pricing.

The LP's own value is never used as a bound. Whatever the duals, a plan of k routes costs at least
their objective plus k times the least reduced cost, which exact pricing gives. So errors of the LP
solver can weaken a bound, but cannot make it false.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..proofs import Node, ProofStep, ScaledProblem
from .context import Context
from .master.counting import Counters
from .master.program import Optimum
from .master.tours import arcs_of, to_routes
from .pricing.pool import scan
from .pricing.pricer import Effort, Graph, Priced, Pricer, cheapest_arcs
from .pricing.prices import Prices, TooManyLabels
from .stabilisation import Centre, KnownDuals
from .state import State

ROUGH = Effort(arcs=12, width=5, load_slack=0.03, lead_factor=3)
FINE = Effort(arcs=15, width=300, load_slack=0.015, lead_factor=1)
# Pricing stops once more of it could close no more than such a share of the gap.
ROUGH_ENOUGH = 0.5
BOX_ENOUGH = 0.2
CLOSE_ENOUGH = 0.08
# How far above the centre a dual may be at first, as a share of a customer's mean dual.
BOX = 0.1
ROUNDS_PER_GRAPH = 8
FRONT_OF_POOL = 3_000
# Under a list, an LP that costs this many times the cutoff is taken to have no solution.
HOPELESS = 1.05
SHARES_OF_WILD_DUALS = (0.01, 0.04, 0.2, 1)


class Proven(NamedTuple):
    step: ProofStep
    prices: list[Prices] | None
    """Before a list, what the step labelled with, by vehicle type."""
    pool_costs: Ints | None
    """Under a list, the reduced costs of its routes."""


def gap_of(problem: ScaledProblem, value: float) -> float:
    """Without a good plan the gap says little, and a list closes a tiny one sooner than pricing."""
    return min(max(problem.lp_cutoff - value, 0.002 * abs(value)), 0.02 * abs(value))


class ColumnGeneration:
    """For a master whose rows stay as they are meanwhile."""

    def __init__(self, context: Context, state: State) -> None:
        self.context, self.problem, self.state = context, context.problem, state
        self.master, self.centre = state.master, Centre(state.centre, state.master.rows)
        self.box = BOX * self.problem.lp_cutoff / self.problem.size
        self._graphs: dict[int, Graph] = {}

    def estimate(self, close_enough: float, most_rounds: float = math.inf) -> Optimum:
        """Add routes until it seems that no more than this share of the gap is left to close."""
        if self.state.pool is not None:
            return self._scan_front()
        with self._boxed():
            if not self.state.labels:
                self._guess(ROUGH, ROUGH_ENOUGH, most_rounds)
            return self._guess(FINE, close_enough, most_rounds)

    def prove(self, node: Node, close_enough: float = CLOSE_ENOUGH) -> tuple[Optimum, Proven]:
        """Add routes until the bound is about as good as the LP's value, or closes the node."""
        if self.state.pool is not None:
            return self._prove_by_scanning(node)
        with self._boxed():
            return self._prove_by_labelling(node, close_enough)

    def _prove_by_scanning(self, node: Node) -> tuple[Optimum, Proven]:
        """An LP without a solution has duals too large for whole numbers, so go only part way."""
        master, centre = self.master, self.centre.duals
        while True:
            optimum = self._scan_front()
            hopeless = optimum.value > HOPELESS * self.problem.lp_cutoff
            for share in SHARES_OF_WILD_DUALS if hopeless else (1,):
                duals = share * optimum.duals + (1 - share) * centre
                priced, proven = self._price_exactly(node, duals, 0, optimum.value)
                if node.closed:
                    return optimum, proven
            if not master.add_routes(priced.tours, optimum.duals):
                self.state.centre = KnownDuals.of(optimum.duals, master.rows)
                return optimum, proven

    def _prove_by_labelling(self, node: Node, close_enough: float) -> tuple[Optimum, Proven]:
        best: Proven | None = None
        while True:
            optimum = self._guess(FINE, close_enough / 2, math.inf, anew=best is None)
            points = [self.centre.duals] if best is None else []
            for duals in [*points, *self.centre.towards(optimum.duals)]:
                priced, proven = self._price_exactly(node, duals, close_enough / 2, optimum.value)
                if best is None or proven.step.bound > best.step.bound:
                    best = proven
                shortfall = optimum.value - best.step.bound / self.problem.lp_unit
                if node.closed or shortfall <= close_enough * gap_of(self.problem, optimum.value):
                    return optimum, best
                if duals is self.centre.duals:  # The heuristic thought too well of it.
                    self.centre.bound = -math.inf
                self.centre.consider(duals, self._worth(duals, priced))
                if self.master.add_routes(priced.tours, optimum.duals):
                    break
            else:
                assert best is not None
                if not optimum.boxed_in:
                    return optimum, best
                self.box *= 2

    def _guess(
        self, effort: Effort, close_enough: float, most_rounds: float, anew: bool = True
    ) -> Optimum:
        master, centre, rounds = self.master, self.centre, 0
        if anew:
            self._graphs, centre.bound = {}, -math.inf
            self._price_quickly(centre.duals, centre.duals, effort)
        while True:
            master.set_box(centre.duals + self.box)
            optimum, rounds = self._solve(), rounds + 1
            gap = gap_of(self.problem, (optimum.value + min(optimum.value, centre.bound)) / 2)
            enough = max(close_enough, BOX_ENOUGH * optimum.boxed_in) * gap
            if rounds >= most_rounds or centre.bound > self.problem.lp_cutoff:
                return optimum
            if rounds % ROUNDS_PER_GRAPH == 0:
                self._graphs = {}
            if optimum.value - centre.bound > enough and any(
                self._price_quickly(duals, optimum.duals, effort)
                for duals in centre.towards(optimum.duals)
            ):
                continue
            if not optimum.boxed_in:
                return optimum
            self.box *= 2
            if effort is ROUGH:
                return optimum

    @contextmanager
    def _boxed(self) -> Iterator[None]:
        self.master.open_box()
        try:
            yield
        finally:
            self.master.close_box()
            self.state.centre = KnownDuals.of(self.centre.duals, self.master.rows)

    def _solve(self) -> Optimum:
        optimum = self.master.solve()
        if optimum.value < self.problem.lp_cutoff and optimum.amounts.min(initial=1) > 1 - 1e-6:
            self.problem.offer_if_feasible(to_routes(optimum.tours))
        self.master.drop_dear_routes(spare=1.5)
        return optimum

    def _worth(self, duals: Floats, priced: Priced) -> float:
        """Estimate the bound that these duals give a plan with the likely number of routes."""
        shortfall = self.problem.likely_routes * priced.least / self.problem.lp_unit
        return self.master.worth(duals) + shortfall

    def _price_quickly(self, duals: Floats, lp_duals: Floats, effort: Effort) -> bool:
        """Return whether this found a route that the LP wants."""
        master = self.master
        charges = master.block.counters, *master.charges(duals)
        priced = Priced.of_types(
            [self._guess_for(pricer, charges, effort) for pricer in self.context.pricers]
        )
        if self._forbid_cycles(priced):
            return self._price_quickly(duals, lp_duals, effort)
        self.centre.consider(duals, self._worth(duals, priced))
        return master.add_routes(priced.tours, lp_duals) > 0

    def _guess_for(
        self, pricer: Pricer, charges: tuple[Counters, Ints, Ints], effort: Effort
    ) -> Priced:
        state, tours = self.state, self.master.tours
        prices = pricer.prices(state.network, charges, state.relaxed, exact=False)
        if pricer.kind not in self._graphs:
            arcs = cheapest_arcs(prices.arc_costs, effort.arcs)
            arcs[arcs_of(tours)] = True
            arcs |= arcs.T if pricer.symmetric else False
            arcs &= state.network.arcs[pricer.kind]
            self._graphs[pricer.kind] = Graph.of(arcs, pricer.symmetric)
        return pricer.guess(prices, self._graphs[pricer.kind], effort)

    def _price_exactly(
        self, node: Node, lp_duals: Floats, loss: float, lp_value: float
    ) -> tuple[Priced, Proven]:
        """Give up a share of the gap, so that no route is left just below zero.

        The bound would pay for such a route as many times as the fleet rule allows routes.
        """
        problem, master, state = self.problem, self.master, self.state
        loss = max(
            loss * gap_of(problem, lp_value), 0.9 * (master.worth(lp_duals) - problem.lp_cutoff)
        )
        loads, lowered = problem.demands[1:] + 1e-3, lp_duals.copy()
        lowered[: len(loads)] -= loss * (0.5 * loads / loads.sum() + 0.5 / len(loads))
        duals = master.proof_duals(lowered)
        charges = master.block.counters, *master.charges(duals)
        if state.pool is not None:
            costs = scan(problem, state.pool, *charges)
            priced, proven = (
                Priced.of_list(state.pool, costs),
                Proven(ProofStep("scan", duals, 0), None, costs),
            )
        else:
            priced, prices = self._label_exactly(charges)
            step = ProofStep("routes", duals, 0, None, state.network.remembers, state.relaxed)
            proven = Proven(step, prices, None)
        step = proven.step._replace(bound=duals.value + problem.most_routes * priced.least)
        node.record(step)
        return priced, proven._replace(step=step)

    def _label_exactly(self, charges: tuple[Counters, Ints, Ints]) -> tuple[Priced, list[Prices]]:
        problem, state, pricers = self.problem, self.state, self.context.pricers
        while True:
            prices = [each.prices(state.network, charges, state.relaxed, True) for each in pricers]
            priced = Priced.of_types([pricer.price(prices[pricer.kind]) for pricer in pricers])
            loads = problem.demands[priced.tours[:, 1:]].sum(axis=1)
            fitting = loads <= np.take(problem.capacities, priced.tours[:, 0])
            if state.relaxed and not (priced.exact and fitting[:1].all()):
                state.relaxed = False
            elif not self._forbid_cycles(priced):
                break
        if not priced.exact:
            raise TooManyLabels
        state.labels, self._graphs = max(pricer.labels for pricer in pricers), {}
        self.context.first_labels = self.context.first_labels or state.labels
        return priced._replace(tours=priced.tours[fitting]), prices

    def _forbid_cycles(self, priced: Priced) -> bool:
        """Where capacity does not stop a path from circling, larger neighbourhoods must."""
        self.problem.check_budget()
        network = self.state.network.without_cycles(priced.tours[:5]) if priced.cycling else None
        self.state.network = network or self.state.network
        return network is not None

    def _scan_front(self) -> Optimum:
        assert self.state.pool is not None
        master, front = self.master, self.state.pool[:FRONT_OF_POOL]
        while True:
            optimum = self._solve()
            if len(front) == len(self.state.pool):  # The exact scan costs no more.
                return optimum
            costs = scan(self.problem, front, master.block.counters, *master.charges(optimum.duals))
            if not master.add_routes(Priced.of_list(front, costs).tours, optimum.duals):
                return optimum
