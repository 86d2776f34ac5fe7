"""The ascent at the root of large instances, forced on small ones."""

import numpy as np
import pytest

import routegap
from routegap.certificates import checker
from routegap.core import Budget, Run
from routegap.models import bcp
from routegap.models.bcp import root
from routegap.models.bcp.dual_ascent import DualAscent
from routegap.models.bcp.master import proximal
from routegap.models.bcp.master.program import RestrictedMaster
from routegap.models.bcp.master.proximal import ProximalMaster
from routegap.models.bcp.master.tours import to_tours
from routegap.models.bcp.state import TreeContext
from routegap.models.proofs import CapacityCut, Node
from routegap.models.proofs.nodes import cheapest_arcs_step
from routegap.models.proofs.scales import problems
from support.awkward import awkward_instance
from support.exact import assert_settled, settle


def assert_certified(run, folder):
    (file := folder / "proof.json").write_text(run.proof.to_json())
    assert checker.check(file).sentence.startswith("Proven")


def test_proximal_steps_reach_the_value_of_the_simplex_method(monkeypatch):
    problem = next(problems(Run(routegap.generate(12, seed=1, route_length=4))))
    rng = np.random.default_rng(0)
    routes = [1 + rng.permutation(12)[: rng.integers(2, 5)] for _ in range(80)]
    tours = to_tours(routes + [[customer] for customer in range(1, 13)])
    cut = CapacityCut(np.isin(np.arange(13), [1, 2, 3, 4]), 8)
    exact, rough = RestrictedMaster(problem), ProximalMaster(problem, np.zeros(14), 300)
    for master in (exact, rough):
        master.add_routes(tours[:40])
        master.add_rows([cut])
        master.add_routes(tours[40:])
    value = rough.solve(steps=300).value
    assert value == pytest.approx(exact.solve().value, rel=1e-4)
    assert rough.reduced_costs_of(tours, rough.duals).min() > -1e-2
    rows = [CapacityCut(np.isin(np.arange(13), [k, k + 1, k + 2]), 6) for k in range(5, 11)]
    gains = exact.probe(rows, 1e6)
    assert gains.max() > 1
    monkeypatch.setattr(proximal, "STEPS_PER_PROBE", 500)
    assert rough.probe(rows, 1e6) == pytest.approx(gains, abs=0.01 * gains.max())


@pytest.mark.parametrize("seed", range(8))
def test_a_proof_that_starts_with_the_ascent_agrees_and_is_certified(seed, monkeypatch, tmp_path):
    monkeypatch.setattr(root, "LARGE", 0)
    monkeypatch.setattr(root, "PIVOTS_BEFORE_ASCENT", 0)
    instance = awkward_instance(2000 + seed, 12)
    best = settle("dp", instance).best
    bcp.solve(run := Run(instance, Budget(10), certifying=True), bcp.Settings())
    assert_settled(run, best and best.cost)
    assert_certified(run, tmp_path)


def ascended(instance, **settings):
    problem = next(problems(Run(instance, Budget(10))))
    context, node = TreeContext(problem, bcp.Settings(**settings)), Node(problem, None)
    node.record(cheapest_arcs_step(problem))
    first = node.bound
    DualAscent(context, node, problem.type_arcs, np.zeros(problem.size + 1)).run(min_progress=0.1)
    return problem.true_bound(first), problem.true_bound(node.bound)


def test_the_ascent_alone_comes_close_to_the_optimum():
    instance = routegap.read("aug-n33")
    optimum = settle("bcp", instance).best.cost
    assert 0.97 * optimum < ascended(instance)[1] <= optimum


def test_pricing_that_overflows_ends_the_ascent_and_records_nothing():
    first, last = ascended(routegap.read("aug-n33"), max_labels=10)
    assert last == first
