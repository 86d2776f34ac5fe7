"""What column generation asks of labelling: heuristic and exact pricing, and arc elimination."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Ints
from ...proofs import ScaledProblem
from ..master.coefficients import PricingDuals
from ..master.tours import Tours, arcs_of, stacked
from .buckets import Buckets
from .enumeration import EnumerationGraph, enumerate_routes
from .graph import PricingGraph
from .labelling import (
    CYCLING,
    DONE,
    UNLIMITED,
    Adjacency,
    BidirectionalLabels,
    LabellingLimits,
    concatenate,
    label,
    trace_routes,
)
from .resources import WIDTH, LabelResources, load_of
from .subproblem import NO_ARC, Subproblem, TooManyLabels

FIRST_BUCKET_ROOM = 256
MAX_NEW_ROUTES = 100
# For diversity, a route is left out if its customers are, on average, on so many better ones.
MAX_MEAN_USES = 5
# With a threshold above 0, both those limits are so many times as high.
MORE_ROUTES = 4
HEURISTIC_LOAD_STEPS, EXACT_LOAD_STEPS = 48, 256
# If one direction has IMBALANCE times the other's labels, the halfway point moves by
# 2 × HALFWAY_SHIFT × ln(backward / forward) of the total, with the logarithm kept within ±2.
HALFWAY_SHIFT, IMBALANCE = 0.015, 1.2
# Arc elimination gives up at this many labels, plus so many for each of exact pricing. A gap that
# needs more eliminates little.
ELIMINATION_LABELS, ELIMINATION_GROWTH = 30_000, 6
SAMPLED_LOADS = 16


class HeuristicPricing(NamedTuple):
    """Labelling on a sparse graph, with small buckets and relaxed dominance."""

    arcs: int
    """The number of arcs that each customer keeps."""
    bucket_size: int
    load_slack: float
    """By what share of the capacity a label may be heavier, and still dominate."""
    cost_factor: int
    """In dominance, the difference in cost is multiplied by this before penalties come off it."""


class ArcLists(NamedTuple):
    """The arcs that one pricing may use."""

    predecessors: Adjacency
    successors: Adjacency | None
    """None if distances are symmetric. Each route is then concatenated in one direction only."""
    ends: tuple[Ints, Ints]

    @staticmethod
    def of(arcs: Bools, symmetric: bool) -> "ArcLists":
        tails, heads = map(np.ascontiguousarray, np.nonzero(np.triu(arcs) if symmetric else arcs))
        successors = None if symmetric else Adjacency.successors(arcs)
        return ArcLists(Adjacency.successors(arcs.T), successors, (tails, heads))


class PricingResult(NamedTuple):
    tours: Tours
    min_cost: int
    """The least reduced cost found, or 0 if none is negative."""
    exact: bool
    cycling: bool = False
    """Whether labelling was stopped on a negative cycle that uses next to no resource."""

    @staticmethod
    def of_pool(tours: Tours, costs: Ints) -> "PricingResult":
        negative = np.flatnonzero(costs < 0)
        best = negative[np.argsort(costs[negative], kind="stable")[: 2 * MAX_NEW_ROUTES]]
        return PricingResult(tours[best], int(costs.min(initial=0)), exact=True)

    @staticmethod
    def of_types(parts: list["PricingResult"]) -> "PricingResult":
        """Types that cycle come first, and then the type with the least reduced cost."""
        parts = sorted(parts, key=lambda part: (not part.cycling, part.min_cost))
        tours = stacked(*(part.tours for part in parts)) if parts[1:] else parts[0].tours
        min_cost, exact = min(part.min_cost for part in parts), all(part.exact for part in parts)
        return PricingResult(tours, min_cost, exact, parts[0].cycling)


class Pricer:
    """Solves the subproblems of one vehicle type, and reuses its buckets from call to call."""

    def __init__(
        self,
        problem: ScaledProblem,
        max_labels: int,
        vehicle_type: int = 0,
        resources: LabelResources | None = None,
    ) -> None:
        self.problem, self.max_labels = problem, max_labels
        self.vehicle_type, self.resources = vehicle_type, resources
        self.symmetric = problem.symmetric and resources is None
        self.labels = 0
        """The number of labels, in one direction, of the last exact pricing."""
        self.last_labels: BidirectionalLabels | None = None
        self._solved: Subproblem | None = None
        """The subproblem for which ``last_labels`` are exact, if any."""
        self._buckets: dict[tuple[bool, bool], Buckets] = {}
        steps, self._capacity = load_of(problem, vehicle_type)
        if resources is not None:
            steps = np.sort(resources.steps[..., 0], axis=1)[:, 1]
            self._capacity = int(resources.closes[0, 0])
            self._heuristically_compared = resources.heuristically_compared()
        self._small_step = int(np.sort(steps[1:])[(problem.size - 1) // 10])

    def subproblem(
        self, graph: PricingGraph, duals: PricingDuals, load_relaxed: bool, exact: bool = True
    ) -> Subproblem:
        """Heuristic pricing relaxes loads only in dominance, so that its routes are feasible."""
        resources = self.resources
        if resources is not None and load_relaxed:
            resources = resources.without_load(enforced=not exact)
        if resources is not None and not exact:
            compared = min(resources.compared, self._heuristically_compared)
            resources = resources._replace(compared=compared)
        return Subproblem.of(self.problem, graph, duals, self.vehicle_type, resources)

    def sparse_arcs(self, graph: PricingGraph, chosen: Bools, tours: Tours) -> ArcLists:
        """Return the chosen arcs and those of the tours, as far as the graph has them."""
        chosen[arcs_of(tours)] = True
        chosen |= chosen.T if self.symmetric else False
        return ArcLists.of(chosen & graph.arcs[self.vehicle_type], self.symmetric)

    def price_heuristically(
        self, sub: Subproblem, arcs: ArcLists, heuristic: HeuristicPricing, threshold: int = 0
    ) -> PricingResult:
        """With a threshold above 0, return the best route under it through each arc."""
        slack = int(heuristic.load_slack * sub.capacity)
        sub = sub._replace(load_slack=slack, cost_factor=heuristic.cost_factor)
        return self._price(sub, arcs, self._limits(heuristic.bucket_size), threshold)[0]._replace(
            exact=False
        )

    def price_exactly(
        self, sub: Subproblem, threshold: int = 0, max_labels: int | None = None
    ) -> PricingResult:
        """With resources, move the halfway point so that both directions get as many labels."""
        limits = self._limits(UNLIMITED)._replace(max_labels=max_labels or self.max_labels)
        found, labels = self._price(sub, self._all_arcs(sub), limits, threshold)
        self._solved = sub if found.exact else None
        forward, backward = (int(buckets.counts.sum()) for buckets in labels)
        self.labels = (forward + backward) // 2
        if self.resources and max(forward, backward) > IMBALANCE * min(forward, backward):
            shift = np.clip(np.log(backward / forward), -2, 2) * 2 * HALFWAY_SHIFT * self._capacity
            self.resources = self.resources._replace(halfway=self.resources.halfway + int(shift))
        return found

    def eliminate_arcs(self, sub: Subproblem, gap: int) -> tuple[Bools, BidirectionalLabels]:
        """Return the arcs of the ng-routes under the gap, and the labels of those whole routes."""
        if self._solved is not sub and not self.price_exactly(sub).exact:
            raise TooManyLabels
        most = min(self.max_labels, ELIMINATION_LABELS + ELIMINATION_GROWTH * self.labels)
        limits = self._limits(UNLIMITED)._replace(threshold=gap, max_labels=most)
        arcs = self._all_arcs(sub)
        labels, status = self._label(sub, arcs, limits, self.last_labels)
        if status != DONE:
            raise TooManyLabels
        found = concatenate(
            sub, labels, arcs.ends, gap, self.problem.check_budget, first_found=True
        )
        surviving = np.zeros(sub.arc_costs.shape, dtype=bool)
        surviving[arcs.ends] = found.forward >= 0
        return surviving | surviving.T if self.symmetric else surviving, labels

    def enumerate(
        self, sub: Subproblem, graph: EnumerationGraph, labels: BidirectionalLabels, limit: int
    ) -> Tours | None:
        """Return the elementary routes under the gap, or None if they are too many."""
        tours = enumerate_routes(self.problem, sub, self.resources, graph, labels, limit)
        if tours is not None:
            tours[:, 0] = self.vehicle_type
        return tours

    def _price(
        self, sub: Subproblem, arcs: ArcLists, limits: LabellingLimits, threshold: int
    ) -> tuple[PricingResult, BidirectionalLabels]:
        self._solved, problem = None, self.problem
        labels, status = self._label(sub, arcs, limits, None)
        self.last_labels = labels
        found = concatenate(
            sub, labels, arcs.ends, threshold, problem.check_budget, first_found=False
        )
        negative = np.flatnonzero(found.forward >= 0)
        # Equal costs nearly always mean one route, found at two of its arcs.
        costs, firsts = np.unique(found.costs[negative], return_index=True)
        more = MORE_ROUTES if threshold else 1
        most = more * max(MAX_NEW_ROUTES, problem.size), more * MAX_MEAN_USES
        tours = trace_routes(labels, found, negative[firsts], *most)
        tours[:, 0], min_cost = self.vehicle_type, int(costs.min(initial=0))
        return PricingResult(tours, min_cost, status == DONE, status == CYCLING), labels

    def _all_arcs(self, sub: Subproblem) -> ArcLists:
        return ArcLists.of(sub.arc_costs != NO_ARC, self.symmetric)

    def _limits(self, bucket_size: int) -> LabellingLimits:
        steps = EXACT_LOAD_STEPS if bucket_size == UNLIMITED else HEURISTIC_LOAD_STEPS
        step = max(1, self._small_step, self._capacity // steps)
        return LabellingLimits(bucket_size, step, self.max_labels)

    def _label(
        self,
        sub: Subproblem,
        arcs: ArcLists,
        limits: LabellingLimits,
        halves: BidirectionalLabels | None,
    ) -> tuple[BidirectionalLabels, int]:
        """Label in both directions: up to halfway, or beyond it with ``halves`` as completions."""
        problem, width = self.problem, self.resources.width if self.resources else WIDTH

        def fill(sub: Subproblem, into: Adjacency, forward: bool) -> tuple[Buckets, int]:
            key = forward, halves is None
            opposite = halves and (halves.backward if forward else halves.forward)
            buckets = self._buckets.get(key)
            buckets = buckets or Buckets.empty(
                problem.size, self._capacity, FIRST_BUCKET_ROOM, width
            )
            self._buckets[key], status = label(
                sub, into, buckets, opposite, limits, problem.check_budget
            )
            return self._buckets[key], status

        forward, status = fill(sub, arcs.predecessors, forward=True)
        if arcs.successors is None:
            return BidirectionalLabels(forward, forward), status
        backward, other_status = fill(sub.reversed(), arcs.successors, forward=False)
        return BidirectionalLabels(forward, backward), max(status, other_status)


def cheapest_arcs(arc_costs: Ints, count: int) -> Bools:
    """Return the depot's arcs, and the few cheapest out of and into each customer."""
    usable = arc_costs != NO_ARC
    if np.count_nonzero(usable) <= (count + 4) * len(usable):
        return usable
    leaving = np.partition(arc_costs, count, axis=1)[:, count]
    arriving = np.partition(arc_costs, count, axis=0)[count]
    leaving[0] = arriving[0] = NO_ARC
    return usable & (arc_costs <= np.maximum(leaving[:, None], arriving))


def promising_arcs(
    sub: Subproblem, last: BidirectionalLabels, count: int, rng: np.random.Generator
) -> Bools:
    """Return the depot's arcs, and at each customer those nearest to improving the last labels.

    On a large instance an arc's own reduced cost says little: a long arc matters if it lets a
    vehicle call somewhere on its way out.
    """
    shares = (np.arange(SAMPLED_LOADS) + rng.random()) / SAMPLED_LOADS
    loads = (sub.capacity * shares**1.5).astype(np.int64)
    arcs = _best_into(sub, last.forward, last.backward, loads, count)
    if last.forward is last.backward:
        return arcs | arcs.T
    return arcs | _best_into(sub.reversed(), last.backward, last.forward, loads, count).T


def _best_into(sub: Subproblem, own: Buckets, opposite: Buckets, loads: Ints, count: int) -> Bools:
    """Return each head's ``count`` arcs with the least excess, over the sampled loads.

    The excess is the cheapest label at the tail plus the arc's reduced cost. Before halfway the
    head's cheapest label is subtracted from that, and after it the completion bound is added.
    """
    capacity, demands, shift = sub.capacity, sub.demands, own.load_shift
    nodes, excess = np.arange(len(demands)), np.full(sub.arc_costs.shape, np.inf, np.float32)
    for load in loads:
        to_beat = np.where(
            2 * load + demands <= capacity,
            own.completion_bounds[nodes, np.minimum(capacity, load + demands) >> shift],
            -opposite.completion_bounds[:, capacity - load >> shift],
        )
        so_far = own.completion_bounds[:, load >> shift, None]
        np.minimum(excess, so_far.astype(np.float32) - to_beat.astype(np.float32), out=excess)
    excess += sub.arc_costs
    arcs = np.zeros(excess.shape, dtype=bool)
    arcs[np.argpartition(excess, min(count, len(nodes) - 1), axis=0)[:count], nodes] = True
    arcs[0] = arcs[:, 0] = True
    return arcs
