import json

import pytest

import routegap
from support.command import in_process


@pytest.fixture
def saved(tmp_path):
    """Return a function that saves routes of the paper's example."""

    def save(routes):
        lines = [f"Route #{k}: {' '.join(map(str, route))}" for k, route in enumerate(routes, 1)]
        (tmp_path / "mine.sol").write_text("\n".join(lines))
        return tmp_path / "mine.sol"

    return save


@pytest.fixture(scope="module")
def optimal():
    return routegap.solve(routegap.read("jaramillo-11"), "dp").routes


def test_an_optimal_plan_is_called_optimal(saved, optimal):
    done = in_process("prove", "jaramillo-11", "--solution", saved(optimal))
    assert done.returncode == 0
    assert "Your plan, at 436, is optimal." in done.stdout
    assert "Method     dp" in done.stdout


def test_a_worse_plan_is_told_by_how_much_and_shown_the_better(saved, optimal):
    worse = [[route[1], route[0], *route[2:]] for route in optimal]
    excess = routegap.check(routegap.read("jaramillo-11"), worse).cost - 436
    record = json.loads(
        in_process("prove", "jaramillo-11", "--solution", saved(worse), "--json").stdout
    )
    assert (record["status"], record["cost"]) == ("optimal", 436)
    assert (record["solution"]["optimal"], record["solution"]["excess"]) == (False, excess)
    printed = in_process("prove", "jaramillo-11", "--solution", saved(worse)).stdout
    assert f"is not optimal: it costs {excess:g} (" in printed


def test_an_infeasible_plan_is_never_optimal_however_cheap(saved, optimal):
    done = in_process("prove", "jaramillo-11", "--solution", saved(optimal[:1]))
    assert done.returncode == 1
    assert "Your plan is not feasible" in done.stdout
    assert "is not visited" in done.stdout


def test_a_time_out_gives_a_plan_and_a_true_bound():
    done = in_process("prove", "uch-n101", "--time-limit", 0.3, "--json")
    record = json.loads(done.stdout)
    assert (done.returncode, record["status"]) == (0, "feasible")
    assert 0 < record["lower_bound"] <= record["reference"]["cost"] <= record["cost"]


def test_a_heuristic_cannot_prove():
    done = in_process("prove", "jaramillo-11", "--method", "tabu")
    assert done.returncode == 2
    assert "proves nothing" in done.stderr


def test_bounds_lists_the_ladder_with_gaps_to_a_named_reference():
    rows = json.loads(in_process("bounds", "jaramillo-11", "--json").stdout)["bounds"]
    names = ["mtz", "mtz-lifted", "flow", "cuts", "set-partitioning"]
    assert [row["formulation"] for row in rows] == names
    assert rows[1]["gap_percent"] == pytest.approx(100 * (436 - 381) / 436)
    assert "lies below 436 (proven)." in in_process("bounds", "jaramillo-11").stdout


def test_export_writes_a_model_and_refuses_an_unknown_ending(tmp_path):
    assert in_process("export", "jaramillo-11", "--out", tmp_path / "m.lp").returncode == 0
    assert "step_1_2" in (tmp_path / "m.lp").read_text()
    done = in_process("export", "jaramillo-11", "--out", tmp_path / "m.txt")
    assert done.returncode == 2
    assert ".vrp, .lp or .mps" in done.stderr


def test_a_large_whole_cost_is_proven_to_the_unit(tmp_path):
    stops = tmp_path / "far.csv"
    stops.write_text("x,y,demand\n0,0,0\n900000000,0,1\n0,900000000,1\n")
    done = in_process("prove", stops, "--capacity", 1, "--rounding", "nearest", "--method", "dp")
    assert "Status     optimal\n" in done.stdout
    assert "Bound      3600000000\n" in done.stdout
