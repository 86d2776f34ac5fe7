"""The search for routes of negative reduced cost, from a quick guess to an exact answer."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Ints
from ...proofs import Problem
from ..master.tours import Tours
from .joining import Labelled, join, tours_of
from .labelling import CYCLING, DONE, EVERY_LABEL, Arcs, Rules, label
from .labels import Labels, new_labels
from .prices import NO_ARC, Prices, TooManyLabels

FIRST_ROOM = 256
MOST_NEW_ROUTES = 100
STEPS_OF_LOAD, EXACT_STEPS_OF_LOAD = 48, 256


class Effort(NamedTuple):
    """The shortcuts of a heuristic pricing."""

    arcs: int
    """The cheapest so many at each customer."""
    width: int
    load_slack: float
    """By what share of the capacity a label may be heavier, and still dominate."""
    lead_factor: int
    """How many times its lead in cost counts against the penalties that it risks."""


class Graph(NamedTuple):
    """The arcs that a pricing may use."""

    forward: Arcs
    backward: Arcs | None
    """None if distances are symmetric. Each route is then joined in one direction only."""
    joins: tuple[Ints, Ints]

    @staticmethod
    def of(arcs: Bools, symmetric: bool) -> "Graph":
        tails, heads = map(np.ascontiguousarray, np.nonzero(np.triu(arcs) if symmetric else arcs))
        return Graph(Arcs.of(arcs), None if symmetric else Arcs.of(arcs.T), (tails, heads))


class Priced(NamedTuple):
    tours: Tours
    least: int
    """The least reduced cost found, or 0 if none is negative."""
    exact: bool
    cycling: bool = False

    @staticmethod
    def of_list(tours: Tours, costs: Ints) -> "Priced":
        negative = np.flatnonzero(costs < 0)
        best = negative[np.argsort(costs[negative], kind="stable")[: 2 * MOST_NEW_ROUTES]]
        return Priced(tours[best], int(costs.min(initial=0)), exact=True)


class Pricer:
    """Labelling in both directions, in arrays that are kept from one call to the next."""

    def __init__(self, problem: Problem, most_labels: int) -> None:
        self.problem, self.most_labels = problem, most_labels
        self.labels = 0
        """How many the last exact pricing took."""
        self.latest: Labelled | None = None
        """The labels of the last pricing."""
        self._stores: dict[str, Labels] = {}
        self._halves: tuple[Prices, Labelled] | None = None
        demands = np.sort(problem.demands[1:])
        self._small_demand = int(demands[len(demands) // 10])

    def guess(self, prices: Prices, graph: Graph, effort: Effort) -> Priced:
        slack = int(effort.load_slack * prices.capacity)
        prices = prices._replace(load_slack=slack, lead_factor=effort.lead_factor)
        return self._price(prices, graph, effort.width)[0]._replace(exact=False)

    def price(self, prices: Prices) -> Priced:
        priced, halves = self._price(prices, self._all_arcs(prices), EVERY_LABEL)
        self._halves = (prices, halves) if priced.exact else None
        self.labels = int(halves.forward.counts.sum())
        return priced

    def _price(self, prices: Prices, graph: Graph, width: int) -> tuple[Priced, Labelled]:
        self._halves = None
        halves, state = self._label("half", prices, graph, self._rules(width))
        self.latest = halves
        joins = join(prices, halves, graph.joins, 0, self.problem.check_budget, any_will_do=False)
        negative = np.flatnonzero(joins.forward >= 0)
        # Equal costs all but always mean one route, found at two of its arcs.
        costs, firsts = np.unique(joins.costs[negative], return_index=True)
        tours = tours_of(halves, joins, negative[firsts], max(MOST_NEW_ROUTES, self.problem.size))
        return Priced(tours, int(costs.min(initial=0)), state == DONE, state == CYCLING), halves

    def useful_arcs(self, prices: Prices, gap: int) -> tuple[Bools, Labelled]:
        """Return the arcs of the routes under the gap, and labels that cover every part of those.

        A plan costs at least the bound plus the reduced cost of any one of its routes, so no other
        arc is in a better plan (Irnich, Desaulniers, Desrosiers and Hadjar 2010).
        """
        if self._halves is None or self._halves[0] is not prices:
            self.price(prices)
        if self._halves is None:
            raise TooManyLabels
        graph, rules = self._all_arcs(prices), self._rules(EVERY_LABEL)._replace(ceiling=gap)
        whole, state = self._label("whole", prices, graph, rules, self._halves[1])
        if state != DONE:
            raise TooManyLabels
        joins = join(prices, whole, graph.joins, gap, self.problem.check_budget, any_will_do=True)
        useful = np.zeros(prices.arc_costs.shape, dtype=bool)
        useful[graph.joins] = joins.forward >= 0
        return useful | useful.T if self.problem.symmetric else useful, whole

    def _all_arcs(self, prices: Prices) -> Graph:
        return Graph.of(prices.arc_costs != NO_ARC, self.problem.symmetric)

    def _rules(self, width: int) -> Rules:
        steps = EXACT_STEPS_OF_LOAD if width == EVERY_LABEL else STEPS_OF_LOAD
        step = max(1, self._small_demand, self.problem.capacity // steps)
        return Rules(width, step, self.most_labels)

    def _label(
        self,
        purpose: str,
        prices: Prices,
        graph: Graph,
        rules: Rules,
        guide: Labelled | None = None,
    ) -> tuple[Labelled, int]:
        forward, state = self._fill(
            f"forward {purpose}", prices, graph.forward, rules, guide and guide.backward
        )
        if graph.backward is None:
            return Labelled(forward, forward), state
        backward, other = self._fill(
            f"backward {purpose}", prices.reversed(), graph.backward, rules, guide and guide.forward
        )
        return Labelled(forward, backward), max(state, other)

    def _fill(
        self, purpose: str, prices: Prices, arcs: Arcs, rules: Rules, back: Labels | None
    ) -> tuple[Labels, int]:
        problem = self.problem
        labels = self._stores.get(purpose) or new_labels(problem.size, problem.capacity, FIRST_ROOM)
        self._stores[purpose], state = label(
            prices, arcs, labels, back, rules, problem.check_budget
        )
        return self._stores[purpose], state


def cheapest_arcs(arc_costs: Ints, count: int) -> Bools:
    """Return the depot's arcs, and the few cheapest out of and into each customer."""
    usable = arc_costs != NO_ARC
    if np.count_nonzero(usable) <= (count + 4) * len(usable):
        return usable
    leaving = np.partition(arc_costs, count, axis=1)[:, count]
    arriving = np.partition(arc_costs, count, axis=0)[count]
    leaving[0] = arriving[0] = NO_ARC
    return usable & (arc_costs <= np.maximum(leaving[:, None], arriving))
