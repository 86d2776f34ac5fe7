import json
import signal
import subprocess
import sys
import time

import pytest

from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import warm_up
from support.command import COMMAND, in_process

# Announces the first progress, so that the test presses Ctrl-C in the middle of the search.
ANNOUNCING = """
import sys
from routegap.cli.app import main
from routegap.core import Run

should_stop = Run.should_stop

def announce(run):
    if run.instance.customers > 50 and run.history:
        Run.should_stop = should_stop
        print("searching", file=sys.stderr, flush=True)
    return should_stop(run)

Run.should_stop = announce
main()
"""


def test_the_record_has_the_fields_of_the_contract_and_the_files_own_ids():
    done = in_process("solve", "jaramillo-11", "--method", "mtz-lifted", "--json")
    record = json.loads(done.stdout)
    expected = {
        "format": 1,
        "instance": "jaramillo-11",
        "method": "mtz-lifted",
        "seed": 0,
        "status": "optimal",
        "cost": 436,
        "lower_bound": 436,
        "reference": {"cost": 436, "kind": "proven"},
        "gap_percent": 0,
    }
    assert done.returncode == 0
    assert {key: record[key] for key in expected} == expected
    assert sorted(stop for route in record["routes"] for stop in route) == list(range(2, 12))


def test_a_heuristic_that_finds_the_optimum_is_still_only_feasible():
    printed = in_process("solve", "jaramillo-11", "--iterations", 5000).stdout
    for words in (
        "exactly 2 routes",
        "rounding",
        "Status     feasible",
        "436 (proven), gap 0.000%",
    ):
        assert words in printed


def test_the_budget_that_solve_picks_is_printed():
    assert "budget: 1 s" in in_process("solve", "aug-n9").stdout


def test_a_saved_plan_can_be_checked_and_started_from(tmp_path):
    plan = tmp_path / "plan.sol"
    first = in_process("solve", "aug-n21", "--iterations", 2000, "--out", plan, "--json")
    again = in_process("solve", "aug-n21", "--iterations", 0, "--start", plan, "--json")
    assert in_process("check", "aug-n21", plan).returncode == 0
    assert json.loads(again.stdout)["cost"] == json.loads(first.stdout)["cost"]


def test_an_infeasible_instance_exits_1_with_the_reason():
    done = in_process("solve", "jaramillo-11", "--vehicles", 1)
    assert done.returncode == 1
    assert "infeasible" in done.stdout
    assert "demand" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--method", "taboo"], "Did you mean tabu?"),
        (["--time-limit", "-1"], "time limit"),
        (["--time-limit", "nan"], "time limit"),
        (["--iterations", "-1"], "Iterations"),
        (["--seed", "-1"], "seed"),
        (["--set", "tenure"], "KEY=VALUE"),
        (["--method", "tabu", "--set", "colour=red"], "no setting 'colour'"),
        (["--method", "tabu", "--set", "tenure=long"], "tenure must be"),
        (["--start", "absent.sol"], "absent.sol"),
        (["--out", "absent/plan.sol"], "absent"),
        (["--plot", "routes.doc"], ".png"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(arguments, words):
    done = in_process("solve", "jaramillo-11", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs to send SIGINT to one process")
@pytest.mark.parametrize(
    ("command", "method"), [("solve", "ruin-recreate"), ("prove", "mtz-lifted"), ("prove", "bcp")]
)
def test_ctrl_c_prints_and_saves_the_best_plan(tmp_path, command, method):
    warm_up(METHODS[method])
    plan = tmp_path / "plan.sol"
    arguments = [command, "uch-n101", "--method", method, "--time-limit", "1000", "--out", plan]
    with subprocess.Popen(
        [COMMAND[0], "-c", ANNOUNCING, *arguments, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        assert "searching\n" in iter(process.stderr.readline, "")
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        record = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, record["status"], record["interrupted"]) == (130, "feasible", True)
    assert (
        json.loads(in_process("check", "uch-n101", plan, "--json").stdout)["cost"] == record["cost"]
    )


def test_threads_reach_the_search():
    done = in_process("solve", "aug-n21", "--iterations", "500", "--threads", "2", "--json")
    assert json.loads(done.stdout)["details"]["threads"] == 2
