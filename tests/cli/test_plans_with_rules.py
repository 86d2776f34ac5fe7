"""What the commands say of times, vehicles and depots."""

import json

import pytest

from routegap.methods.running.runner import run_method
from support.command import in_process
from support.inputs import saved

STOPS = """id,x,y,demand,opens,closes,service
Yard,0,0,0,7:00,17:00,0
Mill,10,0,2,8:00,8:30,5
Farm,20,0,2,9:00,10:00,5
"""
TYPES = "name,count,capacity,fixed cost\nvan,1,4,10\nlorry,1,9,30\nbike,1,1,0\n"
BY_LORRY = "vehicle,id,vehicle type\n1,Mill,lorry\n1,Farm,\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # On two stops dp needs no heuristic at its side, which would have to be compiled.
    monkeypatch.setattr("routegap.methods.prove.prove_with", run_method)
    saved(tmp_path, "types.csv", TYPES)

    def run(command, *more, plan="", stops=STOPS):
        saved(tmp_path, "stops.csv", stops)
        saved(tmp_path, "plan.csv", plan)
        options = "--speed", 60, "--vehicle-types", "types.csv"
        return in_process(command, "stops.csv", *more, *options)

    return run


def test_a_proven_plan_shows_its_times_and_vehicles_and_is_saved_with_them(run, tmp_path):
    done = run("prove", "--method", "dp", "--out", "best.sol", "--plot", "day.svg")
    assert "Route 1 (van, load 4, distance 40, duration 65 min, cost 50): Mill, Farm" in done.stdout
    assert "8:45 15 min 9:05 9:00 to 10:00 Farm" in " ".join(done.stdout.split())
    assert "Cost       50 (10 fixed, 40 for distance)" in done.stdout
    assert "Time of day" in (tmp_path / "day.svg").read_text()
    checked = run("check", "best.sol")
    assert checked.returncode == 0
    assert "as the file states" in checked.stdout


def test_check_says_which_stop_is_late_and_by_how_much(run):
    done = run("check", "plan.csv", plan="vehicle,id\n1,Farm\n1,Mill\n")
    assert done.returncode == 1
    assert "reaches Mill at 9:15, 45 min late: it closes at 8:30." in done.stdout
    assert "Mill  LATE by 45 min" in done.stdout


def test_check_judges_the_vehicles_that_a_plan_states(run):
    record = json.loads(run("check", "plan.csv", "--json", plan=BY_LORRY).stdout)
    assert (record["passed"], record["cost"], record["vehicle_names"]) == (True, 70, ["lorry"])
    done = run("check", "plan.csv", plan=BY_LORRY.replace("lorry", "bike"))
    assert done.returncode == 1
    assert "Route 1 (bike) carries 4, over the capacity of 1." in done.stdout
    assert "would be feasible, at 50: van for route 1." in done.stdout


@pytest.mark.parametrize(
    ("driver", "code", "words"),
    [
        ("", 0, "Your plan, at 50, is optimal."),
        ("lorry", 0, "Your plan, at 70, is not optimal: it costs 20"),
        ("lorry", 0, "the same routes would cost 50: van for route 1."),
        ("bike", 1, "Your plan is not feasible"),
    ],
)
def test_the_best_routes_with_the_wrong_vehicle_are_not_optimal(run, driver, code, words):
    plan = BY_LORRY.replace("lorry", driver)
    done = run("prove", "--method", "dp", "--solution", "plan.csv", plan=plan)
    assert (done.returncode, words in done.stdout) == (code, True)


def test_a_stop_that_closes_too_early_is_named(run):
    done = run("solve", stops=STOPS.replace("8:00,8:30", "6:00,6:30"))
    assert done.returncode == 1
    assert "it closes at 6:30, but no vehicle can be there before 7:10" in done.stdout
