import os
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import routegap
from routegap.certificates import checker
from routegap.core import Budget, Run
from routegap.methods.running.lowering import lowerings
from routegap.models import branch_and_cut
from routegap.models.branch_and_cut import root
from routegap.models.branch_and_cut.row_codes import (
    ArcFlow,
    activities,
    codes_of,
    coefficients,
)
from routegap.models.branch_and_cut.safe_bound import safe_bound
from routegap.models.proofs import BranchingRow, CapacityCut, CombCut, Duals, Node
from routegap.models.proofs.scales import problems
from support.awkward import awkward_instance
from support.closed_roads import closed_road_case, exact_optimum
from support.exact import assert_settled, settle

CASES = int(os.environ.get("ROUTEGAP_CUTS_CASES", "40"))


def certified(instance, start=None, threads=1, seconds=120):
    for part in branch_and_cut.warm_up_parts(instance):
        part()
    run = Run(instance, Budget(seconds))
    run.certifying, run.threads = True, threads
    if start is not None:
        run.offer(start)
    branch_and_cut.solve(run, None)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "proof.json").write_text(run.proof.to_json())
        verdict = checker.check(Path(folder, "proof.json"))
    assert not run.message or run.status == "infeasible"
    assert verdict.status.startswith("bound" if run.status == "unknown" else run.status)
    return run


def random_rows(rng, problem):
    def some():
        return np.array([False, True, *(rng.random(problem.size - 2) < rng.random())])

    order, handle = rng.permutation(problem.size), np.zeros(problem.size, bool)
    teeth = [np.isin(range(problem.size), part) for part in np.split(order[:9], 3)]
    for tooth in teeth:
        handle[np.flatnonzero(tooth)[-1]] = True
    comb = CombCut.of(handle, teeth, problem.units)
    return [
        CapacityCut.of(some(), problem.units),
        comb,
        BranchingRow(some(), 1, -1),
        BranchingRow(some(), 1, 1),
    ]


def crossed(row, tail, head):
    sets = [row.handle, *row.teeth] if isinstance(row, CombCut) else [row.members]
    return sum(int(members[tail] != members[head]) for members in sets)


@pytest.mark.parametrize("seed", range(8))
def test_coefficients_reduced_costs_and_the_bound_follow_their_definitions(seed):
    rng, problem = np.random.default_rng(seed), next(problems(Run(awkward_instance(seed, 10))))
    rows, (tails, heads) = random_rows(rng, problem), np.indices((11, 11)).reshape(2, -1)
    table = np.array([[crossed(row, i, j) for row in rows] for i, j in np.ndindex(11, 11)])
    codes, weights = codes_of(rows, 11), rng.random(121)
    assert (coefficients(codes, tails, heads) == table).all()
    assert activities(codes, ArcFlow(tails, heads, weights)) == pytest.approx(weights @ table, 1e-5)

    duals = Duals.of(problem, 300 * rng.random(11), rows, 50 * rng.random(4))
    potentials = problem.whole(50 * rng.random(11))
    live = problem.arcs & (weights < 0.8).reshape(11, 11)
    reduced = problem.costs - (duals.visits + potentials)[:, None] - (duals.visits - potentials)
    reduced -= (table @ (duals.multipliers * [row.sign for row in rows])).reshape(11, 11)
    saved = np.minimum(0, reduced) * live
    saved[1:, 1:] = np.minimum(saved, saved.T)[1:, 1:]
    bound = duals.value + saved[0].sum() + saved[:, 0].sum()
    bound += sum(saved[pair] for pair in combinations(range(1, 11), 2))
    problem.cutoff = bound + int(np.median((reduced - saved)[live]))
    priced = safe_bound(problem, live, duals, potentials)
    assert (priced.reduced_costs == reduced)[live].all()
    assert priced.step.bound == bound
    assert (priced.survivors == live & (bound - saved + reduced < problem.cutoff)).all()


def test_awkward_instances_are_certified_from_no_plan_and_agree_with_dp():
    branched = unsettled = 0
    for seed in range(CASES):
        instance = awkward_instance(seed, 8 + seed % 6)
        judge = settle("dp", instance)
        # Where demands just fail to pack, the tree may be vast.
        run = certified(instance, seconds=120 if judge.best else 3)
        if judge.best is None and run.status == "unknown":
            unsettled += 1
        else:
            assert_settled(run, judge.best and judge.best.cost, seed)
        branched += run.iterations > 1
    assert branched >= CASES / 8
    assert unsettled <= CASES / 40


def test_closed_roads_are_certified_from_absurd_plans():
    for instance, start, _ in map(closed_road_case, range(CASES)):
        instance = next(lowerings(instance, may_guess=False)).instance
        optimum = exact_optimum(instance)
        assert_settled(certified(instance, start), optimum and float(optimum))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tree_with_a_narrow_core_and_a_small_pool_is_certified(threads, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "COLUMNS_PER_NODE", 1)
    monkeypatch.setattr(branch_and_cut, "POOL_SIZE", 20)
    instance = routegap.generate(25, seed=608, route_length=8)
    run = certified(instance, threads=threads)
    assert run.iterations > 4
    assert run.status == "optimal"


def test_the_rough_root_comes_close_to_the_exact_one_and_is_certified(monkeypatch):
    for seed in range(CASES // 4):
        instance, bounds = awkward_instance(seed, 12), []
        for large in (100, 0):
            monkeypatch.setattr(root, "LARGE", large)
            problem = next(problems(Run(instance)))
            branch_and_cut.solve_root(node := Node(problem, None), 1_000)
            bounds.append(node.bound)
        if certified(instance, seconds=3).status == "optimal" and bounds[0] < problem.cutoff:
            assert bounds[1] == pytest.approx(bounds[0], rel=0.01), seed


def test_an_lp_that_barely_lacks_a_solution_does_not_stop_the_proof(monkeypatch):
    monkeypatch.setattr(root, "LARGE", 0)
    assert certified(awkward_instance(17, 12)).status == "infeasible"


@pytest.mark.parametrize("large", [0, 100])
def test_the_root_gives_binding_cuts_and_keeps_the_arcs_of_a_better_plan(large, monkeypatch):
    monkeypatch.setattr(root, "LARGE", large)
    instance = routegap.generate(30, seed=600, route_length=12)
    optimum, problem = settle("cuts", instance).best, next(problems(Run(instance)))
    problem.cutoff = int(optimum.cost + 1) << problem.scale
    hasty, node = Node(problem, None), Node(problem, None)
    branch_and_cut.solve_root(hasty, 1)
    solved = branch_and_cut.solve_root(node)
    assert 0 < hasty.bound < node.bound
    assert 0.9 * optimum.cost < problem.true_bound(node.bound) <= optimum.cost
    assert solved.cuts
    assert set(solved.cuts) <= set(solved.duals.rows)
    assert solved.live.sum() < problem.arcs.sum()
    assert all(solved.live[[0, *route], [*route, 0]].all() for route in optimum.routes)
