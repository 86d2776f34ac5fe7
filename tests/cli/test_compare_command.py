import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from routegap.compare.campaign.store import load_campaign
from support.campaigns import ONE_ROUTE_EACH, is_gone, stored_runs, wait_until, write_solver
from support.command import COMMAND, in_process, routegap

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

# Seed 2 spins, without ever letting another thread run, for as long as the file "hold" exists.
STALLING = f"""
    import itertools, pathlib
    def solve(instance, *, seed):
        with open("calls", "a") as calls:
            calls.write(str(seed))
        if seed == 2 and pathlib.Path("hold").exists():
            pathlib.Path("stalled").touch()
            sum(itertools.repeat(0))
        return {ONE_ROUTE_EACH}
"""
STALLED = "compare uch-n11 --methods mine.py:solve --seeds 3 --jobs 1 --time-limit 200 --out out"


@pytest.fixture
def stalled(tmp_path):
    """A campaign with two runs stored and the third under way, and its descendants."""
    write_solver(tmp_path / "mine.py", STALLING)
    (tmp_path / "hold").touch()
    with subprocess.Popen(
        [*COMMAND, *STALLED.split(), "--json", "--prove-limit", "0"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
    ) as process:
        try:
            wait_until((tmp_path / "stalled").exists)
            wait_until(lambda: (tmp_path / "out" / "runs.jsonl").read_bytes().count(b"\n") == 2)
            descendants = psutil.Process(process.pid).children(recursive=True)
            assert len(descendants) >= 2
            yield process, descendants
        finally:
            process.kill()


@posix_only
def test_a_killed_campaign_with_a_torn_line_resumes_with_nothing_lost_or_repeated(
    tmp_path, stalled
):
    process, descendants = stalled
    process.kill()
    wait_until(lambda: all(map(is_gone, descendants)), seconds=30)
    before = stored_runs(tmp_path / "out")
    with (tmp_path / "out" / "runs.jsonl").open("a") as runs:
        runs.write('{"format": 1, "instance": "uch-n11", "met')
    (tmp_path / "hold").unlink()

    done = routegap(*STALLED.split(), "--json", cwd=tmp_path)
    assert done.returncode == 0
    assert (tmp_path / "calls").read_text() == "0122"
    after = stored_runs(tmp_path / "out")
    assert [run["seconds"] for run in after[:2]] == [run["seconds"] for run in before]
    printed = json.loads(done.stdout)
    assert printed["runs"] == after
    assert [row["method"] for row in printed["summary"]] == ["mine.py:solve"]
    assert all(run["reference"]["kind"] == "proven" and run["gap_percent"] > 0 for run in after)
    assert "mine.py:solve" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@posix_only
def test_ctrl_c_prints_what_finished_stores_nothing_else_and_leaves_no_child(tmp_path, stalled):
    process, descendants = stalled
    process.send_signal(signal.SIGINT)
    printed = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 130
    assert [run["seed"] for run in printed["runs"]] == [0, 1]
    assert len(stored_runs(tmp_path / "out")) == 2
    wait_until(lambda: all(map(is_gone, descendants)), seconds=30)


@posix_only
def test_a_full_disk_gives_a_clear_error_and_leaves_earlier_runs_readable(tmp_path):
    import resource

    methods = ",".join(f"m{number}=nearest" for number in range(20))
    routegap("solve", "uch-n11", "--method", "nearest")  # Any cache is written before the limit.
    done = subprocess.run(
        [*COMMAND, "compare", "uch-n11", "--methods", methods, "--prove-limit=0", "--out=out"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert done.returncode == 2
    assert "Cannot write out/runs.jsonl" in done.stderr
    assert "Traceback" not in done.stderr
    assert 0 < len(stored_runs(tmp_path / "out")) == len(load_campaign(tmp_path / "out").runs)


def test_the_table_goes_to_standard_output_and_a_false_cost_fails_loudly(tmp_path):
    routegap("solve", "jaramillo-11", "--method", "savings", "--out", tmp_path / "jaramillo-11.sol")
    plan = (tmp_path / "jaramillo-11.sol").read_text().partition("Cost")[0]
    (tmp_path / "jaramillo-11.sol").write_text(f"{plan}Cost 431\n")
    done = routegap("compare", "jaramillo-11", "--methods", "theirs=sol:.", cwd=tmp_path)
    assert done.returncode == 1
    assert "theirs" in done.stdout
    assert "states a cost of 431, BELOW THE OPTIMUM of 436" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--jobs 0", "Jobs must be"),
        ("--prove-limit -1", "prover's limit"),
        ("--set tenure", "KEY=VALUE"),
        ("--methods nearest --out taken", "it is a file"),
    ],
)
def test_bad_options_exit_2_with_the_cause(tmp_path, monkeypatch, options, cause):
    (tmp_path / "taken").touch()
    monkeypatch.chdir(tmp_path)
    done = in_process("compare", "uch-n11", *options.split())
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_script_needs_no_main_guard(tmp_path):
    script = f"""
        from routegap import compare
        print("started")
        def mine(instance): return {ONE_ROUTE_EACH}
        print([run["status"] for run in compare("uch-n11", [mine], prove_limit=0).runs])
    """
    write_solver(tmp_path / "script.py", script)
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed.splitlines() == ["started", "['feasible']"]
