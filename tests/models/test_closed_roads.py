"""No bound is false where roads are closed or vastly dear. Methods run bare, from poor starts."""

import math
import os
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import routegap
from routegap.models.highs import ModelStatus, new_highs
from routegap.models.simple_bounds import simple_bound
from support.closed_road_trial import faults_of
from support.closed_roads import closed_road_case
from support.enumeration import optimum_by_enumeration
from support.exact import settle

CASES = int(os.environ.get("ROUTEGAP_CLOSED_ROAD_CASES", "60"))
FILES = Path(__file__).parent / "closed-roads"
OURS = ["mtz", "mtz-lifted", "flow", "cuts", "dp", "bcp"]


def test_the_cases_are_of_every_kind():
    cases = [closed_road_case(seed) for seed in range(60)]
    assert {case.instance.fleet.rule for case in cases} == {"free", "at-most", "exact"}
    assert sum(case.optimum is None for case in cases) >= 3
    assert sum(case.optimum is not None and not case.needs_no_wall for case in cases) >= 3
    misled = [c for c in cases if c.start and routegap.check(c.instance, c.start).cost >= 1e9]
    assert sum(case.needs_no_wall for case in misled) >= 5


def test_the_exact_optimum_agrees_with_plain_enumeration():
    for instance, _, optimum in map(closed_road_case, range(30)):
        enumerated = optimum_by_enumeration(instance)
        if optimum is None:
            assert enumerated in (None, math.inf)
        else:
            assert float(optimum) == pytest.approx(enumerated, rel=1e-14)


@pytest.mark.parametrize("name", OURS)
def test_no_bound_exceeds_the_exact_optimum(name):
    assert faults_of(name, CASES) == []


@pytest.mark.skipif(not find_spec("ortools"), reason="needs the peers extra")
def test_no_bound_of_cp_sat_exceeds_the_exact_optimum():
    # OR-Tools and HiGHS can clash in one process.
    trial = [sys.executable, "-m", "support.closed_road_trial", "cp-sat", str(CASES)]
    done = subprocess.run(trial, cwd=FILES.parents[1], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_bound_without_an_lp_is_safe():
    for seed in range(CASES):
        instance, _, optimum = closed_road_case(seed)
        bound = simple_bound(instance)
        assert bound >= 0, seed
        assert optimum is None or bound <= optimum, seed


def test_lp_bounds_are_safe():
    for seed in range(CASES // 4):
        instance, _, optimum = closed_road_case(seed)
        if optimum is not None:
            for row in routegap.bounds(instance):
                assert 0 <= row.bound <= optimum * (1 + Fraction(1, 10**12)), (seed, row)


@pytest.mark.parametrize("name", ["mtz", "mtz-lifted", "flow", "cuts"])
def test_a_model_has_no_variable_for_a_closed_road_and_solves_to_the_optimum(name):
    for seed in range(20):
        instance, _, optimum = closed_road_case(seed)
        model = routegap.formulate(instance, name)
        assert all(instance.distances[arc] < math.inf for arc in model.x)
        result = model.solve()
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert result.cost == (optimum and pytest.approx(float(optimum), rel=1e-7)), seed


def test_a_vast_cost_that_the_lp_does_not_use_leaves_its_bound_as_a_closed_road_does():
    vast = routegap.read(FILES / "forty.vrp")
    roads = np.where(vast.distances < 1e15, vast.distances, math.inf)
    closed = routegap.Instance(distances=roads, demands=vast.demands, capacity=vast.capacity)
    bounds = [routegap.formulate(instance, "mtz").relax().bound for instance in (vast, closed)]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-10)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", ["mtz-lifted", "flow", "cuts"])
@pytest.mark.parametrize(
    ("roads", "optimum"),
    [
        ([[0, 4, None], [None, 0, 3], [5, 1, 0]], 12),
        ([[0, 4, None], [2, 0, None], [5, 1, 0]], None),
        ([[None] * 3] * 3, None),
    ],
)
def test_models_and_their_files_hold_one_way_roads_and_empty_rows(
    roads, optimum, name, suffix, tmp_path
):
    instance = routegap.Instance(distances=roads, demands=[0, 1, 1], capacity=2)
    assert routegap.formulate(instance, name).solve().cost == optimum
    routegap.export(instance, path := tmp_path / f"model{suffix}", name)
    highs = new_highs()
    highs.readModel(str(path))
    highs.run()
    if optimum is None:
        assert highs.getModelStatus() == ModelStatus.kInfeasible
    else:
        assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_forty_is_proven_at_the_cost_of_its_better_plan():
    instance = routegap.read(FILES / "forty.vrp")
    better = routegap.check(instance, routegap.read_plan(FILES / "forty-better.sol", instance))
    result = routegap.prove(instance, time_limit=60)
    assert better.solution.cost == pytest.approx(2.126389, abs=1e-9)
    assert result.status == "optimal"
    assert result.lower_bound <= result.cost <= better.cost * (1 + 1e-12)


@pytest.mark.parametrize("name", OURS)
@pytest.mark.parametrize(("file", "optimum"), [("five", 0.230557), ("six", 0.317005)])
def test_a_start_on_a_vastly_dear_road_does_not_spoil_the_proof(name, file, optimum):
    instance = routegap.read(FILES / f"{file}.vrp")
    run = settle(name, instance, routegap.read_plan(FILES / f"{file}-start.sol", instance))
    assert run.status == "optimal"
    assert run.best.cost == pytest.approx(optimum, abs=1e-12)
    assert run.lower_bound <= optimum + 1e-15
