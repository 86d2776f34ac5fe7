"""SIGTERM and SIGHUP, which schedulers and closed terminals send, lose no more than Ctrl-C."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import routegap
from support.campaigns import ONE_ROUTE_EACH, is_gone, stored_runs, wait_until, write_solver
from support.command import COMMAND

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# Seed 0 returns. Any other hands in a plan, leaves a temporary file and then hangs.
SOLVER = f"""
    import pathlib, tempfile, time
    def solve(instance, *, seed):
        yield {ONE_ROUTE_EACH}
        if seed:
            tempfile.mkstemp()
            pathlib.Path("working").touch()
            time.sleep(1000)
"""
SOLVE = "solve uch-n11 --method mine.py:solve --seed 1 --time-limit 500 --out plan.sol"
# The command itself, with a file that appears once a method holds a plan.
ANNOUNCING = """
import pathlib
from routegap.__main__ import main
from routegap.core import Run
should_stop = Run.should_stop
def announce(run):
    if run.best and run.instance.customers > 50:
        pathlib.Path("working").touch()
    return should_stop(run)
Run.should_stop = announce
main()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_solver(tmp_path / "mine.py", SOLVER)
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    hangups = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
    yield
    signal.signal(signal.SIGHUP, hangups)


@contextmanager
def working(arguments, command=COMMAND, ready=Path("working").exists, **streams):
    """Yield a command in the middle of its work. Afterwards nothing of it may be left."""
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, *arguments.split()], **streams) as process:
        try:
            wait_until(lambda: ready() or process.poll() is not None)
            descendants = psutil.Process(process.pid).children(recursive=True)
            yield process, descendants
            process.wait(60)
        finally:
            process.kill()
    wait_until(lambda: all(map(is_gone, descendants)), seconds=30)
    assert [*Path("temporary").iterdir(), *Path().rglob("*.part"), *Path().glob(".*lock")] == []


def ending(process):
    printed, remarks = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in remarks) == (130, False), remarks
    return json.loads(printed)


def saved_cost(name):
    instance = routegap.read(name)
    return routegap.check(instance, routegap.read_plan("plan.sol", instance)).solution.cost


def test_a_proof_in_the_background_keeps_its_plan_and_its_certificate():
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # As a shell starts a job with "&".
    arguments = "prove uch-n101 --time-limit 500 --out plan.sol --certificate proof.json --json"
    with working(arguments, [COMMAND[0], "-c", ANNOUNCING]) as (process, _):
        process.terminate()
        record = ending(process)
    assert (record["interrupted"], record["cost"]) == (True, saved_cost("uch-n101"))
    assert json.loads(Path("proof.json").read_text())["routes"]


def test_a_scheduler_may_signal_every_process_and_do_so_twice():
    with working(f"{SOLVE} --json") as (process, descendants):
        for each in (*descendants, process, process):
            each.terminate()
        record = ending(process)
    assert (record["interrupted"], record["cost"]) == (True, saved_cost("uch-n11"))


def test_a_closed_terminal_does_not_lose_the_plan():
    import pty

    window, terminal = pty.openpty()
    with working(SOLVE, stdin=terminal, stdout=terminal, stderr=terminal) as (process, _):
        os.close(window)
        os.close(terminal)
        process.send_signal(signal.SIGHUP)
    assert saved_cost("uch-n11")


def test_a_campaign_keeps_what_finished():
    arguments = "compare uch-n11 --methods mine.py:solve --seeds 3 --jobs 1 --time-limit 500"
    with working(f"{arguments} --prove-limit 0 --out out --json") as (process, _):
        wait_until(lambda: stored_runs(Path("out")))
        process.send_signal(signal.SIGHUP)
        assert [run["seed"] for run in ending(process)["runs"]] == [0]
    assert len(stored_runs(Path("out"))) == 1


def test_a_batch_keeps_the_proofs_that_finished():
    Path("batch").mkdir()
    for place, name in enumerate(["aug-n9", "uch-n101"]):
        routegap.export(routegap.read(name), f"batch/{place}.vrp")
    table = Path("optima.csv")
    arguments = f"prove batch --method mtz --time-limit 500 --jobs 2 --out {table} --json"
    table.touch()
    with working(arguments, ready=lambda: "optimal" in table.read_text()) as (process, _):
        process.terminate()
        assert ending(process)["proven"] == 1
    assert ",optimal,525," in table.read_text()
