"""Proofs on the proximal master, forced on instances small enough for ``dp`` to judge."""

import os

import numpy as np
import pytest

import routegap
from routegap.certificates import checker
from routegap.core import Budget, Run
from routegap.models import bcp
from routegap.models.bcp import node_solver
from routegap.models.bcp.generation import column_generation
from routegap.models.bcp.master.proximal import ProximalMaster
from routegap.models.bcp.master.tours import fingerprints, to_tours
from routegap.models.bcp.primal_heuristics import search_false_pool
from routegap.models.bcp.root import root_state
from routegap.models.bcp.state import TreeContext
from routegap.models.proofs import Node
from routegap.models.proofs.scales import problems
from support.awkward import awkward_instance
from support.exact import assert_settled, settle

CASES = int(os.environ.get("ROUTEGAP_PROXIMAL_CASES", 6))


@pytest.fixture
def solves(monkeypatch):
    """Use the proximal master at any size, and count its solves."""
    made, solve = [], ProximalMaster.solve
    monkeypatch.setattr(node_solver, "PROXIMAL_FROM", 0)
    monkeypatch.setattr(node_solver, "SMALL_POOL", 0)
    monkeypatch.setattr(ProximalMaster, "solve", lambda *a, **k: made.append(1) or solve(*a, **k))
    return made


def assert_proven(instance, best, **settings):
    run = Run(instance, Budget(60), certifying=True)
    run.offer([sorted(best.routes[0]), *best.routes[1:]] if not instance.rules else best.routes)
    bcp.solve(run, bcp.Settings(**settings))
    assert_settled(run, best.cost)
    assert checker.check(run.proof.to_json().encode()).sentence.startswith("Proven")
    return run


@pytest.mark.parametrize("case", range(CASES))
def test_it_agrees_with_dp_and_is_certified(case, solves):
    instance = awkward_instance(3000 + case, 14)
    if (best := settle("dp", instance).best) is not None:
        assert_proven(instance, best, max_paths=100_000 * (case % 2))


@pytest.mark.parametrize("max_paths", [0, 100_000])
def test_it_branches_with_a_pool_and_without(max_paths, monkeypatch, solves):
    instance = routegap.generate(30, seed=5, route_length=5)
    with monkeypatch.context() as patch:
        patch.setattr(node_solver, "PROXIMAL_FROM", 99)
        best = settle("bcp", instance).best
    assert not solves
    run = assert_proven(instance, best, max_paths=max_paths, max_subset_rows=0)
    assert solves
    assert run.iterations > 1


def test_cuts_that_make_pricing_too_dear_are_rolled_back(monkeypatch, solves):
    instance = routegap.generate(30, seed=5, route_length=5)
    best, rollbacks = settle("cuts", instance).best, []
    by_worth = ProximalMaster.rank_one_cuts_by_worth
    monkeypatch.setattr("routegap.models.bcp.column_generation.AFFORDABLE_LABELS", 0)
    monkeypatch.setattr("routegap.models.bcp.column_generation.MAX_LABEL_GROWTH", 1)
    monkeypatch.setattr(
        ProximalMaster, "rank_one_cuts_by_worth", lambda m: rollbacks.append(1) or by_worth(m)
    )
    assert_proven(instance, best, max_paths=0)
    assert rollbacks


def test_a_false_pool_gives_a_better_plan_and_no_bound():
    instance = routegap.generate(30, seed=5, route_length=5)
    best, run = settle("bcp", instance).best, Run(instance, Budget(60))
    run.offer([sorted(route) for route in best.routes])
    context = TreeContext(problem := next(problems(run)), bcp.Settings())
    node = Node(problem, None)
    node.state = root_state(context, node)
    _, exact = column_generation(context, node.state).solve_exactly(node)
    bound, arcs = node.bound, node.state.graph.arcs

    def solve(sub):
        return node_solver.BcpNodeSolver(context, sub, diving=True).solve()

    search_false_pool(context, node, exact, solve, until=60)
    assert run.best.cost == best.cost
    assert (node.bound, node.state.pool) == (bound, None)
    assert node.state.graph.arcs is arcs


def test_a_fingerprint_tells_apart_routes_on_the_same_edges_but_not_padding():
    routes = [[1, 2, 3, 1, 4], [1, 3, 2, 1, 4], [4, 1, 3, 2, 1]]
    first, second, reverse = fingerprints(to_tours(routes), symmetric=True)
    assert first == reverse != second
    assert len(set(fingerprints(to_tours(routes), symmetric=False))) == 3
    assert fingerprints(np.pad(to_tours(routes), ((0, 0), (0, 3))), symmetric=True)[0] == first
