"""The search for routes of negative reduced cost, from a quick guess to an exact answer."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Ints
from ...proofs import ScaledProblem
from ..master.counting import Counters
from ..master.tours import Tours, stacked
from .enumeration import Ground, enumerate_routes
from .fields import WIDTH
from .joining import Labelled, join, tours_of
from .labelling import CYCLING, DONE, EVERY_LABEL, Arcs, Rules, label
from .labels import Labels, new_labels
from .limited_enumeration import enumerate_limited
from .limits import Limits
from .network import Network
from .prices import NO_ARC, Prices, TooManyLabels

FIRST_ROOM = 256
MOST_NEW_ROUTES = 100
STEPS_OF_LOAD, EXACT_STEPS_OF_LOAD = 48, 256
# Under limits, halfway moves by this share of the total while one direction has more labels.
DRIFT, BALANCED = 0.015, 1.2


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

    @staticmethod
    def of_types(parts: list["Priced"]) -> "Priced":
        """Those that circle come first, and then the type with the least reduced cost."""
        parts = sorted(parts, key=lambda part: (not part.cycling, part.least))
        tours = stacked(*(part.tours for part in parts)) if parts[1:] else parts[0].tours
        least, exact = min(part.least for part in parts), all(part.exact for part in parts)
        return Priced(tours, least, exact, parts[0].cycling)


class Pricer:
    """Labelling in both directions for one vehicle type, in arrays that outlast the call."""

    def __init__(
        self, problem: ScaledProblem, most_labels: int, kind: int = 0, limits: Limits | None = None
    ) -> None:
        self.problem, self.most_labels, self.kind, self.limits = problem, most_labels, kind, limits
        self.symmetric = problem.symmetric and limits is None
        self.labels = 0
        """How many the last exact pricing took."""
        self.latest: Labelled | None = None
        """The labels of the last pricing."""
        self._stores: dict[str, Labels] = {}
        self._halves: tuple[Prices, Labelled] | None = None
        steps = problem.demands if limits is None else np.sort(limits.steps[..., 0], axis=1)[:, 1]
        self._small_step = int(np.sort(steps[1:])[(problem.size - 1) // 10])
        self._total = problem.capacities[kind] if limits is None else int(limits.closes[0, 0])

    def prices(
        self, network: Network, duals: tuple[Counters, Ints, Ints], relaxed: bool, exact: bool
    ) -> Prices:
        """``relaxed`` leaves load out: of an exact pricing, or of a guess's dominance."""
        limits = self.limits
        if limits is not None and relaxed:
            limits = limits.without_load(enforced=not exact)
        return Prices.of(self.problem, network, *duals, self.kind, limits)

    def guess(self, prices: Prices, graph: Graph, effort: Effort) -> Priced:
        slack = int(effort.load_slack * prices.capacity)
        prices = prices._replace(load_slack=slack, lead_factor=effort.lead_factor)
        return self._price(prices, graph, effort.width)[0]._replace(exact=False)

    def price(self, prices: Prices) -> Priced:
        priced, halves = self._price(prices, self._all_arcs(prices), EVERY_LABEL)
        self._halves = (prices, halves) if priced.exact else None
        self.labels = int(halves.forward.counts.sum())
        if self.limits is not None:
            self._balance(self.limits, self.labels, int(halves.backward.counts.sum()))
        return priced

    def _balance(self, limits: Limits, forward: int, backward: int) -> None:
        self.labels = (forward + backward) // 2
        if max(forward, backward) > BALANCED * min(forward, backward):
            shift = np.clip(np.log(backward / forward), -2, 2) * 2 * DRIFT * self._total
            self.limits = limits._replace(halfway=limits.halfway + int(shift))

    def _price(self, prices: Prices, graph: Graph, width: int) -> tuple[Priced, Labelled]:
        self._halves = None
        halves, state = self._label("half", prices, graph, self._rules(width))
        self.latest = halves
        joins = join(prices, halves, graph.joins, 0, self.problem.check_budget, any_will_do=False)
        negative = np.flatnonzero(joins.forward >= 0)
        # Equal costs all but always mean one route, found at two of its arcs.
        costs, firsts = np.unique(joins.costs[negative], return_index=True)
        tours = tours_of(halves, joins, negative[firsts], max(MOST_NEW_ROUTES, self.problem.size))
        tours[:, 0] = self.kind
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
        return useful | useful.T if self.symmetric else useful, whole

    def listed(
        self, prices: Prices, ground: Ground, whole: Labelled, gap: int, limit: int
    ) -> Tours | None:
        """Return the routes under the gap, or None if they are too many."""
        problem, limits = self.problem, self.limits
        if limits is None:
            tours = enumerate_routes(problem, prices, ground, whole, gap, limit)
        else:
            tours = enumerate_limited(problem, prices, limits, ground, whole.backward, gap, limit)
        if tours is not None:
            tours[:, 0] = self.kind
        return tours

    def _all_arcs(self, prices: Prices) -> Graph:
        return Graph.of(prices.arc_costs != NO_ARC, self.symmetric)

    def _rules(self, width: int) -> Rules:
        steps = EXACT_STEPS_OF_LOAD if width == EVERY_LABEL else STEPS_OF_LOAD
        step = max(1, self._small_step, self._total // steps)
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
        problem, width = self.problem, WIDTH if self.limits is None else self.limits.width
        labels = self._stores.get(purpose) or new_labels(
            problem.size, self._total, FIRST_ROOM, width
        )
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
