import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from routegap.core.plumbing.processes import Child
from support.campaigns import is_gone, wait_until

# It leaves a temporary file and a process in a session of its own, and then hangs.
HANG = """
import subprocess, sys, tempfile, time
from routegap.core.plumbing.processes import reply
sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
reply([subprocess.Popen(sleep, start_new_session=True).pid, tempfile.mkstemp()[1]])
time.sleep(600)
"""


@pytest.mark.parametrize("parent_dies", [False, True])
def test_a_hung_child_ends_with_its_descendants_and_its_temporary_files(parent_dies):
    child = Child()
    child.call(exec, HANG, {})
    pid, file = child.receive(60)
    grandchild = psutil.Process(pid)
    if parent_dies:
        child.process.stdin.close()
        child.process.wait(60)
        assert os.name == "nt" or not Path(file).exists()
    child.close()
    wait_until(lambda: is_gone(grandchild), seconds=30)
    assert not Path(file).parent.exists()


def test_a_child_reads_nothing_from_the_pipe_that_brings_its_calls():
    """A thread that waits on standard input hangs the import of SciPy on Windows."""
    child = Child()
    child.call(exec, "import sys; sys.exit(f'read {sys.stdin.read()!r}')", {})
    with pytest.raises(EOFError):
        child.receive(60)
    assert child.close() == "Its process exited with code 1. read ''"


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = """
import routegap
print("started")
def mine(instance): return [[customer] for customer in range(1, instance.size)]
print(routegap.compare(["uch-n11"], [mine], seeds=1, jobs=1, prove_limit=0).runs[0]["status"])
"""
    (tmp_path / "script.py").write_text(script)
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert printed.split() == ["started", "feasible"]
