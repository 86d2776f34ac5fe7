"""Logs, bad yields, data files and rules, as the author of a solver meets them."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest

import routegap
from routegap import InputError, VehicleType
from routegap.compare.campaign import cluster
from routegap.core import Budget
from routegap.methods.outside import find_outside, logs
from routegap.methods.running.solver import Request
from support.campaigns import run_campaign, square, stored_runs, write_solver

REQUEST = Request(square(), Budget(100), 0, {})
READS_ITS_PLAN = """
    import json, pathlib
    DATA_FILES = ["plans/*.json", "../shared"]
    def solve(instance):
        first = json.loads((pathlib.Path(__file__).parent / "plans/a.json").read_text())
        return [first, json.load(open("../shared/b.json"))]
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_a_campaign_keeps_prints_and_tracebacks_and_force_runs_again(tmp_path):
    source = """
        import os
        def solve(instance):
            print("thinking")
            if not os.path.exists("mended"):
                raise KeyError("lost")
            return [[1, 2], [3, 4]]
    """
    spec, folder, seen = write_solver(tmp_path / "mine.py", source), tmp_path / "out", []
    (run,) = run_campaign(square(), spec, out=folder, on_progress=lambda *each: seen.append(each))
    text = (folder / run["log"]).read_text()
    assert "on square, seed 0\nthinking\nTraceback" in text
    assert 'raise KeyError("lost")' in text
    assert "calling.py" not in text
    assert seen[-1] == (1, 1, 1)
    (tmp_path / "mended").touch()
    (run,) = run_campaign(square(), spec, out=folder, force=True)
    assert run["cost"] == 68
    assert "Traceback" not in (folder / run["log"]).read_text()
    assert "thinking" not in str(stored_runs(folder))


def test_a_failed_import_points_to_its_traceback(tmp_path):
    spec = write_solver(tmp_path / "mine.py", "import absent_library\ndef solve(instance): ...")
    with pytest.raises(InputError, match="Its log is") as raised:
        routegap.solve(square(), spec)
    assert "line 1, in <module>" in Path(str(raised.value).partition("log is ")[2]).read_text()


def test_a_long_log_keeps_both_ends(tmp_path):
    (tmp_path / "long").write_bytes(b"first" + b"." * 10**6 + b"last")
    with (tmp_path / "long").open("rb") as file:
        text = logs.read_printed(file)
    assert (text[:5], text[-4:]) == ("first", "last")
    assert "[500,009 bytes are left out.]" in text


def test_bad_yields_are_counted_and_the_good_ones_stand():
    def erratic(instance):
        yield [[1, 2, 3], [4]]
        yield [[1, 2], [3, 4]]
        yield "nonsense"

    result = routegap.solve(square(), erratic)
    assert (result.status, result.cost, result.details["bad_plans"]) == ("feasible", 68, 2)
    assert "2 rejected plans. At yield 1: Route 1 carries 3" in result.message


def test_data_files_count_in_the_identity_and_work_where_they_are_not(tmp_path):
    spec = write_solver(tmp_path / "own" / "code" / "mine.py", READS_ITS_PLAN)
    with pytest.raises(InputError, match=r"declares the data file plans.\*\.json"):
        find_outside(spec)
    write_solver(tmp_path / "own" / "code" / "plans" / "a.json", "[1, 2]")
    write_solver(tmp_path / "own" / "shared" / "b.json", "[3, 4]")
    solver = find_outside(spec)
    files = [solver.data.source(name).read_bytes() for name in solver.data.travelling]
    write_solver(tmp_path / "own" / "shared" / "b.json", "[4, 3]")
    assert find_outside(spec).identity != solver.identity
    with pytest.raises(InputError, match=r"b\.json is not as it was"):
        solver.solve(REQUEST)
    shutil.rmtree(tmp_path / "own")
    cluster._unpack(solver.data, files, str(tmp_path))
    assert solver.solve(REQUEST).routes == [[1, 2], [3, 4]]
    cluster._end_campaign(str(tmp_path))
    assert not solver.data.store.exists()


def test_data_files_must_be_written_out(tmp_path):
    spec = write_solver(tmp_path / "mine.py", "DATA_FILES = [f()]\ndef solve(instance): ...")
    with pytest.raises(InputError, match="line 1: DATA_FILES is read without running"):
        find_outside(spec)


def mixed_fleet():
    types = [VehicleType(2, fixed_cost=5), VehicleType(2, fixed_cost=50)]
    return square(capacity=None, vehicle_types=types, time_windows=[(0, 99)] * 5)


def test_a_function_may_say_who_drives_and_is_told_of_a_rule_that_it_never_read():
    def dear(instance):
        assert instance.vehicle_types[1].fixed_cost == 50
        return {"routes": [[1, 2], [3, 4]], "vehicle_types": [1, 0]}

    result = routegap.solve(mixed_fleet(), dear)
    assert (result.cost, result.vehicle_types) == (123, [1, 0])
    assert result.message == (
        "It never read instance.timing, so it took no account of time windows."
    )


def test_a_function_may_skip_every_stop_and_is_told_of_the_loads_that_it_never_read():
    def stays_at_home(instance):
        assert not instance.required.any()
        return []

    result = routegap.solve(
        square(prizes=[None, 1, 2, 3, 4], pickups=[0, 1, 0, 0, 0]), stays_at_home
    )
    assert (result.status, result.cost, result.skipped) == ("feasible", 10, [1, 2, 3, 4])
    assert result.message == "It never read instance.pickups, so it took no account of pickups."


def test_a_command_gets_every_rule_beside_a_closed_road_and_may_say_who_drives(tmp_path):
    distances = square().distances.copy()
    distances[1, 3] = float("inf")
    instance = square(
        distances=distances,
        capacity=None,
        vehicle_types=mixed_fleet().vehicle_types,
        time_windows=[(0, 99)] * 5,
    )
    source = """
        import shutil, sys
        shutil.copy(sys.argv[1], "seen.vrp")
        open(sys.argv[2], "w").write("Route #1: 1 2\\nRoute #2: 3 4\\nVehicle types: 2 1\\n")
    """
    write_solver(tmp_path / "program.py", source)
    spec = f"cmd:{shlex.quote(sys.executable)} program.py {{instance}} {{solution}}"
    assert routegap.solve(instance, spec).cost == 123
    assert routegap.read("seen.vrp").rules == instance.rules


def test_rejected_plans_and_wrong_costs_reach_the_report():
    good, overloaded = [[1, 2], [3, 4]], [[1, 2, 3, 4]]

    def crashes(instance):
        yield from (overloaded, good, overloaded)
        raise ValueError

    methods = {
        "crashes": crashes,
        "returns": lambda instance: overloaded,
        "pair": lambda instance: (good, 70),
        "dict": lambda instance: {"routes": good, "cost": float("nan")},
        "right": lambda instance: (68.0, good),
    }
    report = routegap.compare(square(), methods, jobs=1, prove_limit=0)
    counts = [(row["rejected_plans"], row["misstated_costs"]) for row in report.summary]
    assert counts == [(2, 0), (1, 0), (0, 1), (0, 1), (0, 0)]
    assert [run["cost"] for run in report.runs] == [None, None, 68, 68, 68]
    assert "It states the cost 70, but it is 68." in report.render("md")
