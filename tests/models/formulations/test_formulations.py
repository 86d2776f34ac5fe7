import numpy as np
import pytest

import routegap
from routegap import InputError, Instance
from routegap.core import Run
from routegap.models.formulations import FORMULATIONS
from routegap.models.formulations.solver import ModelSolver
from routegap.models.simple_bounds import simple_bound
from support.awkward import awkward_instance
from support.enumeration import optimum_by_enumeration
from support.exact import assert_file_has_optimum, assert_settled, settle
from support.shared import needs_cvrplib, public_file


@pytest.fixture(scope="module")
def example():
    return routegap.read("jaramillo-11")


@pytest.mark.parametrize("name", [*FORMULATIONS, "dp", "bcp"])
def test_the_optimum_of_the_papers_example_is_436(example, name):
    result = routegap.solve(example, name)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 436, 436)


def test_the_model_as_printed_gives_352_with_subtours(example):
    result = routegap.formulate(example, "mtz-lifted", with_missing_rows=False).solve()
    assert (result.cost, len(result.subtours)) == (352, 4)


@needs_cvrplib
@pytest.mark.parametrize(("name", "optimum"), [("E-n13-k4", 247), ("P-n16-k8", 450)])
def test_lifted_mtz_proves_the_smallest_public_instances(name, optimum):
    assert_settled(settle("mtz-lifted", routegap.read(public_file(name))), optimum)


def test_bounds_rise_up_the_ladder(example):
    bounds = {row.formulation: row.bound for row in routegap.bounds(example)}
    assert [bounds[name] for name in FORMULATIONS[:3]] == pytest.approx([361.25, 381, 409.3], 1e-4)
    assert bounds["flow"] < bounds["cuts"] <= 436
    assert bounds["flow"] < bounds["set-partitioning"] <= 436


@pytest.mark.parametrize("name", [*FORMULATIONS, "bcp"])
def test_a_run_that_hits_its_time_limit_is_not_optimal(name):
    instance = routegap.read("uch-n101")
    start = routegap.solve(instance, "savings")
    result = routegap.solve(instance, name, time_limit=0.3, start=start.routes)
    assert result.status == "feasible"
    assert result.cost <= start.cost
    assert (result.lower_bound or 0) <= result.reference.cost


def test_a_start_reaches_highs(example):
    run = Run(example)
    run.offer(routegap.solve(example, "dp").routes)
    solver = ModelSolver(routegap.formulate(example, "mtz-lifted"), run)
    solver.bridge.highs.setOptionValue("mip_max_nodes", 0)
    solver.prove()
    assert solver.bridge.highs.getObjectiveValue() * solver.bridge.cost_unit == pytest.approx(436)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_an_overload_of_one_part_in_a_billion_is_not_let_through(name):
    demands = [0, 500_000_000, 500_000_001, 1, 1]
    points = [[0, 0], [100, 0], [100, 1], [100, 2], [100, 3]]
    instance = Instance(demands=demands, capacity=1_000_000_002, coordinates=points)
    assert_settled(settle(name, instance), optimum_by_enumeration(instance))
    assert routegap.check(instance, routegap.formulate(instance, name).solve().routes).feasible


@pytest.mark.parametrize("name", [*FORMULATIONS, "bcp"])
def test_one_unit_decides_among_plans_that_cost_nearly_a_billion(name):
    for seed in range(12):
        rng, half = np.random.default_rng(seed), 49_999
        demands = [0, *rng.choice([0, 1, 2, half, half + 1, 33_333, 33_334], 6)]
        distances = 9e7 + rng.integers(1, 50, (7, 7))
        instance = Instance(demands=demands, capacity=99_999, distances=distances)
        run, optimum = settle(name, instance), optimum_by_enumeration(instance)
        assert (run.status, run.best.cost) == ("optimal", optimum), seed


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_row_that_a_student_adds_is_obeyed(example, name):
    model = routegap.formulate(example, name)
    first = model.solve().routes[0][0]
    model.problem += model.x[0, first] + model.x.get((first, 0), 0) == 0
    result = model.solve()
    assert all(first not in (route[0], route[-1]) for route in result.routes)
    assert routegap.check(example, result.routes).cost == result.cost >= 436


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", FORMULATIONS)
def test_an_exported_model_has_the_optimum_by_itself(tmp_path, name, suffix):
    for seed in (1, 2, 3, 16):
        instance, path = awkward_instance(seed, 6), tmp_path / f"model{suffix}"
        routegap.export(instance, path, name)
        assert_file_has_optimum(path, optimum_by_enumeration(instance), seed)


def test_a_method_refuses_at_once_above_its_size():
    instance = Instance(demands=[0] + [1] * 19, capacity=5, distances=np.ones((20, 20)))
    with pytest.raises(InputError, match="dp takes at most 18 customers"):
        routegap.solve(instance, "dp")


def test_prove_shows_a_formulations_own_bound_and_not_the_simple_one():
    instance = routegap.read("aug-n61")
    result = routegap.prove(instance, "mtz-lifted", time_limit=0.2)
    assert (result.lower_bound or 0) < 1200 < simple_bound(instance)
