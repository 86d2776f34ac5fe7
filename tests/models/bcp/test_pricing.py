"""Counting, labelling, arc elimination and enumeration against every route, priced naively."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from routegap.core import Run
from routegap.models.bcp.master.coefficients import RowBlock, reduced_costs
from routegap.models.bcp.master.tours import to_routes, to_tours
from routegap.models.bcp.pricing.enumeration import EnumerationGraph, enumerate_routes
from routegap.models.bcp.pricing.graph import PricingGraph
from routegap.models.bcp.pricing.pricer import ArcLists, HeuristicPricing, Pricer
from routegap.models.bcp.pricing.subproblem import Subproblem
from routegap.models.bcp.rank_one_cuts import MULTIPLIERS
from routegap.models.proofs import BranchingRow, CapacityCut, RankOneCut
from routegap.models.proofs.scales import problems
from support.awkward import awkward_instance

CUSTOMERS = 6
SIZE = CUSTOMERS + 1


def count(row, route, listed=False):
    if not isinstance(row, RankOneCut):
        entries = sum(row.members[j] and not row.members[i] for i, j in pairwise((0, *route)))
        return min(entries, 1) if listed and isinstance(row, CapacityCut) else entries
    shares, wholes, total = dict(zip(row.customers, row.numerators, strict=True)), 0, 0
    for arc in pairwise((0, *route)):
        total = total if listed or sorted(arc) in row.memory.tolist() else 0
        more, total = divmod(total + shares.get(arc[1], 0), row.denominator)
        wholes += more
    return wholes


class Case:
    """Random duals on an awkward instance. Full neighbourhoods make every ng-route elementary."""

    def __init__(self, seed, neighbours=CUSTOMERS):
        rng, instance = np.random.default_rng(seed), awkward_instance(seed, CUSTOMERS)
        self.problem = problem = next(problems(Run(instance)))
        sets = [np.append(False, rng.random(CUSTOMERS) < 0.5) for _ in range(3)]
        self.branches = (BranchingRow(sets[0], 1, -1), BranchingRow(sets[1], 1, 1))
        # Thirty cuts take a second word of bits.
        cuts = [self._cut(rng) for _ in range(rng.choice([0, 3, 30]))]
        self.rows = [*cuts[:1], *self.branches, CapacityCut(sets[2], 2), *cuts[1:]]
        scale = int(np.median(problem.costs)) + 100
        self.visits = rng.integers(0, scale, SIZE)
        self.weights = rng.integers(0, 1 + scale // (1 + len(cuts) // 4) // 3, len(self.rows))
        self.graph = PricingGraph.of_nearest(problem.type_arcs, problem.costs, neighbours)
        self.block, self.pricer = RowBlock(self.rows, SIZE, None), Pricer(problem, 50_000)
        duals = self.block.pricing_duals(self.visits, self.weights)
        self.subproblem = Subproblem.of(problem, self.graph, duals)
        self.costs = {route: self.reduced_cost(route) for route in self._routes(())}
        self.gap = int(np.quantile([0, *self.costs.values()], 0.1)) + 1

    def _routes(self, path, memory=frozenset()):
        problem, tail = self.problem, path[-1] if path else 0
        if problem.arcs[tail, 0]:
            yield path
        for head in set(np.flatnonzero(problem.arcs[tail]).tolist()) - memory - {0}:
            if problem.demands[[*path, head]].sum() <= problem.capacity:
                kept = {stop for stop in memory if self.graph.ng_sets[head, stop]}
                yield from self._routes((*path, head), kept | {head})

    @staticmethod
    def _cut(rng):
        whole, *shares = MULTIPLIERS[rng.integers(len(MULTIPLIERS))].tolist()
        shares = tuple(share for share in shares if share)
        members = tuple(1 + rng.permutation(CUSTOMERS)[: len(shares)])
        pairs = combinations(range(1, SIZE), 2)
        memory = [pair for pair in pairs if set(pair) <= set(members) or rng.random() < 0.4]
        return RankOneCut(members, shares, whole, np.array(memory, np.int16).reshape(-1, 2))

    def length(self, route):
        return sum(int(self.problem.costs[arc]) for arc in pairwise((0, *route, 0)))

    def reduced_cost(self, route, listed=False):
        cost = self.length(route) - 2 * int(self.visits[[0, *route]].sum())
        for row, weight in zip(self.rows, self.weights.tolist(), strict=True):
            crossings = 1 if isinstance(row, RankOneCut) else 2
            cost -= weight * row.sign * crossings * int(count(row, route, listed))
        return cost

    def key(self, route):
        return frozenset(route), *(count(branch, route) for branch in self.branches)

    def listed(self, gap, limit):
        arcs, whole = self.pricer.eliminate_arcs(self.subproblem, gap)
        graph = EnumerationGraph.of(
            self.problem.costs, arcs, self.graph.ng_sets, self.branches, gap
        )
        return enumerate_routes(self.problem, self.subproblem, None, graph, whole, limit)


@pytest.fixture(scope="module", params=range(32))
def case(request):
    """One case in three has routes with cycles, where every demand ends them soon."""
    units = awkward_instance(request.param, CUSTOMERS).load_units
    short = 6 * units.demands[1:].min() > units.capacity
    return Case(request.param, 2 if short and request.param % 3 else CUSTOMERS)


def test_exact_pricing_finds_the_least_reduced_cost(case):
    priced = case.pricer.price_exactly(case.subproblem)
    assert (priced.exact, priced.min_cost) == (True, min([0, *case.costs.values()]))
    assert all(case.costs[tuple(route)] < 0 for route in to_routes(priced.tours))


def test_heuristic_pricing_finds_only_true_routes_and_never_claims_to_be_exact(case):
    graph = ArcLists.of(case.problem.arcs, case.problem.symmetric)
    priced = case.pricer.price_heuristically(case.subproblem, graph, HeuristicPricing(6, 2, 0.2, 3))
    costs = [case.costs[tuple(route)] for route in to_routes(priced.tours)]
    assert (priced.exact, priced.min_cost) == (False, min([0, *costs]))


def test_the_master_and_the_scan_count_as_the_definitions_do(case):
    routes = list(case.costs)[::7]
    expected = [[row.sign * count(row, route) for row in case.rows] for route in routes]
    assert case.block.coefficients(to_tours(routes)).tolist() == expected
    block = RowBlock(case.rows, SIZE, case.branches)
    duals = block.pricing_duals(case.visits, case.weights)
    costs = reduced_costs(case.problem, to_tours(routes), duals)
    assert costs.tolist() == [case.reduced_cost(route, listed=True) for route in routes]


def test_the_graph_admits_exactly_its_routes(case):
    routes = [*permutations(range(1, SIZE), 2), (1, 2, 1), (3, 4, 5, 3), (6, 1, 6)]
    routes = [r for r in routes if case.problem.demands[list(r)].sum() <= case.problem.capacity]
    assert case.graph.admits(to_tours(routes)).tolist() == [r in case.costs for r in routes]


def test_elimination_keeps_exactly_the_arcs_of_routes_within_the_gap(case):
    kept, _ = case.pricer.eliminate_arcs(case.subproblem, case.gap)
    within = [route for route, cost in case.costs.items() if cost < case.gap]
    needed = {arc for route in within for arc in pairwise((0, *route, 0))}
    assert {tuple(arc) for arc in np.argwhere(kept).tolist()} == needed


def test_the_list_has_the_shortest_route_of_each_key_within_the_gap(case):
    pool = to_routes(case.listed(case.gap, 20_000))
    assert len({case.key(route) for route in pool}) == len(pool)
    expected = {}
    for route in sorted(case.costs, key=case.length, reverse=True):
        if len(set(route)) == len(route) and case.reduced_cost(route, listed=True) < case.gap:
            expected[case.key(route)] = case.length(route)
    within = [route for route in pool if case.reduced_cost(route, listed=True) < case.gap]
    assert {case.key(route): case.length(route) for route in within} == expected


def test_enumeration_without_room_gives_no_list_rather_than_a_short_one(case):
    assert case.listed(2**55, 3) is None or len(case.costs) <= 3
