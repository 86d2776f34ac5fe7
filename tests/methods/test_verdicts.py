"""Verdicts on limits that are met to the last digit, and under vast fixed costs."""

import csv
import json
import os
import shlex
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import routegap
from routegap import Fleet, InputError, Instance, VehicleType, check, prove, verify
from routegap.certificates import naive
from routegap.core import Budget
from routegap.core.keywords import changed
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import run_method
from routegap.models.proofs import certificate as certificates
from support.closed_roads import closed_road_case
from support.command import in_process
from support.inputs import refusal
from support.last_digit import Case, cost_of, length_of
from support.ruled import cargo_instance, ruled_optimum

FOLDER = Path(__file__).with_name("verdicts")
ROWS = list(csv.DictReader((FOLDER / "expected.csv").read_text("utf-8").splitlines()))
CASES = int(os.environ.get("ROUTEGAP_LAST_DIGIT_CASES", 80))
SQUARE = {"demands": [0, 1, 1, 1], "coordinates": [(0, 0), (10, 0), (10, 10), (0, 10)]}


@pytest.mark.parametrize("certified", [False, True])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_a_limit_met_to_the_last_digit_is_met(row, certified, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER)
    options = [*shlex.split(row["options"]), *["--certificate", tmp_path / "c.json"] * certified]
    record = json.loads(in_process("prove", row["file"], *options, "--json").stdout)
    assert (record["status"], record["checked"]) == ("optimal", certified)
    assert record["cost"] == pytest.approx(float(row["cost_or_message_words"]), abs=1e-12)


@pytest.mark.parametrize("seeds", np.array_split(range(CASES), max(2, CASES // 100)), ids=min)
def test_prove_and_verify_agree_with_an_oracle_in_fractions(seeds, tmp_path):
    for seed in seeds.tolist():
        case, file = Case(seed, tmp_path), tmp_path / f"{seed}.json"
        instance, best = routegap.read(case.path, **case.keywords()), case.optimum()
        results = prove(instance), prove(instance, certificate=file, threads=1)
        verification = verify(instance, file)
        assert results[1].checked, (seed, results[1], results[1].message)
        if best is None:
            assert {verification.status, *(r.status for r in results)} == {"infeasible"}, seed
            continue
        problem = case.read()
        tolerated = sum(length_of(problem, route) for route in best[1]) / 10**7
        for result in results:
            assert result.status == "optimal", seed
            assert sum(cost_of(problem, route) for route in result.routes) - best[0] <= tolerated
            assert result.cost == pytest.approx(float(best[0]), rel=1e-15, abs=float(tolerated))
        assert verification.status.startswith("optimal"), seed
        assert best[0] - tolerated <= verification.lower_bound <= best[0] + tolerated / 10**6, seed


@pytest.mark.parametrize("fixed", ["1e4", "1e9", "1e12", "1e15"])
@pytest.mark.parametrize("rounding", ["nearest", "none"])
def test_a_fixed_cost_does_not_make_a_beaten_plan_optimal(fixed, rounding):
    options = ["--capacity", 3, "--rounding", rounding, "--fixed-cost", fixed, "--json"]
    done = in_process(
        "prove", FOLDER / "square.csv", *options, "--solution", FOLDER / "crossed.sol"
    )
    record = json.loads(done.stdout)
    assert (record["status"], record["cost_parts"]["distance"]) == ("optimal", 40)
    assert record["solution"]["optimal"] is False
    assert record["solution"]["excess"] == pytest.approx(8 if rounding == "nearest" else 8.28427125)


@pytest.mark.parametrize("fixed", [1e4, 1e6, 1e9, 1e15])
def test_fewest_vehicles_first_is_the_plain_problem(fixed):
    plain = routegap.read("aug-n21")
    result = prove(routegap.read("aug-n21", fleet="free", fixed_cost=fixed))
    assert (result.status, result.checked) == ("optimal", True)
    routes = plain.fleet.vehicles
    assert result.solution.exact_cost == routes * int(fixed) + prove(plain).cost


@pytest.mark.parametrize("fixed", [(1e9, 1e9), (1e12, 2e12), (123456789012, 987654321098.5)])
def test_more_routes_than_the_load_needs_are_proven_under_vast_fixed_costs(fixed):
    stops = routegap.generate(14, seed=3, style="uniform")
    parts = {"demands": stops.demands, "coordinates": stops.coordinates, "max_stops": 3}

    def optimum(costs):
        types = [
            VehicleType(*pair, fixed_cost=cost)
            for *pair, cost in zip((15, 30), (9, 9), costs, strict=True)
        ]
        return prove(Instance(vehicle_types=types, **parts))

    vast, modest = optimum(fixed), optimum([100 * cost / fixed[0] for cost in fixed])
    assert (vast.status, vast.checked) == ("optimal", True)
    assert vast.solution.travel_cost == pytest.approx(modest.solution.travel_cost, rel=1e-7)
    assert vast.lower_bound == pytest.approx(vast.cost, rel=1e-15, abs=1e-6)


@pytest.mark.parametrize("seed", [*range(CASES // 10), 77])
def test_vast_prizes_and_fixed_costs_are_proven(seed, tmp_path):
    rng, file = np.random.default_rng(seed), tmp_path / "proof.json"
    instance = cargo_instance(seed, 4, ["end", rng.choice(["skills", "pickups"])])
    fixed = rng.choice([0, 1e5, 1e9, 1e12])
    types = [replace(each, fixed_cost=fixed) for each in instance.vehicle_types]
    prizes = rng.choice([1e6, 1e9, 1e9, 2e9, 3, np.inf], instance.size)
    instance = changed(instance, vehicle_types=types, prizes=prizes)
    result, optimum = prove(instance, "bcp", certificate=file), ruled_optimum(instance)
    assert (result.status, result.checked) == ("infeasible" if optimum is None else "optimal", True)
    assert optimum is None or result.cost == pytest.approx(optimum, rel=1e-15, abs=1e-9)
    assert naive.main(file) == 0


def test_equal_vast_prizes_are_proven_by_a_branch_on_the_number_served(tmp_path):
    points = routegap.generate(16, seed=3, style="uniform").coordinates
    demands = [0, *np.random.default_rng(0).integers(2, 10, 16)]
    parts = {"demands": demands, "capacity": 30, "fleet": Fleet("at-most", 2)}
    instance, file = Instance(coordinates=points, prizes=[1e9] * 17, **parts), tmp_path / "p.json"
    result = prove(instance, "bcp", certificate=file, threads=1)
    assert (result.status, result.checked) == ("optimal", True)
    assert len(result.solution.skipped) == np.sum(np.cumsum(sorted(demands)) > 60)
    assert '"visits":true' in file.read_text()


def test_a_guess_of_the_fewest_routes_gives_way_where_another_route_pays():
    far = [[0, 1, 1], [1, 0, 50], [1, 50, 0]]
    instance = Instance(demands=[0, 1, 1], capacity=2, distances=far, fixed_cost=10)
    for method in ("dp", "bcp"):
        result = prove(instance, method)
        assert (result.status, result.cost, result.lower_bound) == ("optimal", 24, 24)


@pytest.mark.parametrize("method", ["dp", "bcp", "cuts"])
def test_large_whole_costs_are_exact(method):
    roads = np.array([[0, 5, 7, 6], [5, 0, 3, 4], [7, 3, 0, 2], [6, 4, 2, 0]]) + 10**10
    instance = Instance(demands=[0, 1, 1, 1], capacity=3, distances=roads)
    result = prove(instance, method, solution=[[2, 1, 3]])
    assert (result.status, result.cost, result.lower_bound) == ("optimal", *[4 * 10**10 + 16] * 2)


@pytest.mark.parametrize("method", ["dp", "bcp", "cuts", "mtz-lifted"])
def test_whole_plans_that_need_vast_roads_are_exact(method, tmp_path):
    cases = (closed_road_case(seed) for seed in range(400))
    vast = [c for c in cases if c.instance.whole_distances and (c.optimum or 0) > 1e9]
    assert len(vast) > 10
    for instance, start, optimum in vast:
        file = tmp_path / "proof.json" if method in ("bcp", "cuts") else None
        result = run_method(METHODS[method], instance, Budget(20), start=start, certificate=file)
        assert (result.status, result.solution.exact_cost) == ("optimal", optimum)
        if file:
            assert (verify(instance, file).status, verify(instance, file).cost) == (
                "optimal",
                optimum,
            )
            assert instance.customers > 4 or naive.main(file) == 0


@pytest.mark.parametrize(
    "demands",
    [
        np.array([0, *[0.1] * 10], dtype=np.float32),
        [0, *[np.float32(0.1)] * 10],
        np.array([0, 7, 7, 7, 1, 8], dtype=np.float32) / 30,
        [0, 5 / 6, 1 / 6],
        [0, 0.1 + 0.2, 0.7],
        [0, 0.333333333333333, 0.666666666666667],
    ],
)
def test_shares_fill_a_vehicle_however_they_were_rounded(demands):
    instance = Instance(demands=demands, capacity=1, distances=np.ones((len(demands),) * 2))
    assert len(prove(instance).routes) == 1


def test_digits_that_the_solvers_drop_lead_to_a_refusal_and_not_to_a_false_verdict():
    instance = Instance(
        demands=[0, 0.500000000000003, 0.500000000000003], capacity=1, distances=np.ones((3, 3))
    )
    assert not check(instance, [[1, 2]]).feasible
    assert "more digits than the solvers count" in refusal(prove, instance)


@pytest.mark.parametrize(
    ("points", "rounding", "length"),
    [
        ([(0.1, 0), (4.1, 0)], "floor", 4),
        (np.array([(0.1, 0), (4.1, 0)], dtype=np.float32), "floor", 4),
        ([(0.1, 0), (4.1, 0)], "none", 4),
        ([(1.4, 0), (4.4, 0)], "ceiling", 3),
        ([(0.6, 0), (4.1, 0)], "nearest", 4),
        ([(0, 4500000.1), (0, 4500020.4)], "dimacs", 20.3),
        ([(0, 0), (2 * 10**8, 2 * 10**4)], "floor", 2 * 10**8),  # One less than a square.
    ],
)
def test_distances_follow_from_the_digits_of_the_coordinates(points, rounding, length):
    instance = Instance(demands=[0, 1], capacity=1, coordinates=points, rounding=rounding)
    assert instance.between(0, 1) == instance.distances[1, 0] == length


def test_a_speed_in_float32_is_the_one_that_was_written():
    parts = {"distances": [[0, 7], [7, 0]], "time_windows": [(0, None), (0, 600)]}
    assert prove(Instance(demands=[0, 1], capacity=1, speed=np.float32(0.7), **parts)).cost == 14


def test_a_float32_among_other_decimals_is_the_one_that_was_written():
    parts = {"distances": [[0, 0.7], [0.7, 0]], "time_windows": [(0, 10.3), (0, np.float32(0.7))]}
    assert prove(Instance(demands=[0, 1], capacity=1, **parts)).cost == 1.4


def test_a_vast_fixed_cost_does_not_hide_the_cheaper_vehicle():
    types = [VehicleType(1, 1, fixed_cost=1e15, distance_cost=rate) for rate in (1.02, 1, 1.01)]
    instance = Instance(
        demands=[0, 1, 1], coordinates=[(0, 0), (1, 0), (0, 2)], vehicle_types=types
    )
    assert check(instance, [[1], [2]]).vehicle_types == [2, 1]


def test_cutting_to_one_decimal_leaves_a_vast_road_as_it_is():
    roads = [[0, 5, 4], [5, 0, 1e15], [4, 1e15, 0]]
    parts = {"rounding": "dimacs", "fixed_cost": 100}
    assert prove(Instance(demands=[0, 1, 1], capacity=2, distances=roads, **parts)).cost == 218
    far = Instance(demands=[0, 1], capacity=1, distances=np.full((2, 2), 3e14), rounding="dimacs")
    assert far.distances[0, 1] == 3e14


def test_a_plan_that_travels_for_free_is_held_to_its_own_cost():
    types = [VehicleType(2, fixed_cost=0.5, distance_cost=0), VehicleType(2)]
    instance = Instance(demands=[0, 1, 1], distances=np.full((3, 3), 2e7), vehicle_types=types)
    result = run_method(METHODS["bcp"], instance, Budget(20), start=[[1], [2]])
    assert (result.status, result.cost) == ("optimal", 0.5)


def test_a_certificate_passes_however_early_the_time_runs_out(tmp_path):
    instance = Instance(capacity=3, max_stops=1, fixed_cost=1000, **SQUARE)
    prove(instance, time_limit=1e-5, certificate=tmp_path / "proof.json")
    assert verify(instance, tmp_path / "proof.json").lower_bound <= prove(instance).cost


def test_another_fleet_rule_adds_no_vehicles():
    one_van = Instance(vehicle_types=[VehicleType(2, count=1)], **SQUARE)
    for fleet in (Fleet(), Fleet("at-most", 2)):
        assert prove(one_van.with_fleet(fleet)).status == "infeasible"
    with pytest.raises(InputError, match="only type has 1 vehicle"):
        one_van.with_fleet(Fleet("exact", 2))


def test_prove_checks_its_own_proof_and_says_where_it_has_none():
    instance = routegap.read("aug-n21")
    assert prove(instance).to_record()["checked"] is True
    assert prove(routegap.read("aug-n9"), "mtz-lifted").to_record()["checked"] is False
    assert "Checked    yes" in in_process("prove", "aug-n21").stdout
    assert "Checked    no" in in_process("prove", "aug-n9").stdout


def test_a_proof_that_the_checker_refuses_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(
        certificates.Proof, "claim", property(lambda p: p.lower_bound + Fraction(1))
    )
    result = prove(routegap.read("aug-n21"), certificate=tmp_path / "c.json")
    assert (result.status, result.checked, result.lower_bound) == ("error", False, None)
    assert "The checker refused the proof" in result.message
    assert not list(tmp_path.iterdir())
