import os
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from routegap.core.plumbing import precompiling
from routegap.core.plumbing.precompiling import compiling


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def signing(folder, then=""):
    """Return a part that leaves the id of its process. A child could not import this file."""
    code = f"import os, time; open(os.path.join({str(folder)!r}, str(os.getpid())), 'w').close()"
    return partial(exec, f"{code}\nif os.getpid() != {os.getpid()}: {then or 'pass'}", {})


def signers(folder):
    return {int(path.name) for path in Path(folder).iterdir()}


@pytest.mark.parametrize("then", ["", "os._exit(3)"])
def test_a_child_helps_and_the_parent_runs_every_part_whatever_became_of_it(tmp_path, then):
    with compiling([signing(tmp_path, then), int], cores=2) as finish:
        wait_for(lambda: signers(tmp_path))
        finish()
    (child,) = signers(tmp_path) - {os.getpid()}
    assert os.getpid() in signers(tmp_path)
    assert not psutil.pid_exists(child)


def test_a_busy_child_ends_with_the_block(tmp_path):
    with compiling([signing(tmp_path, "time.sleep(600)"), int], cores=2):
        wait_for(lambda: signers(tmp_path))
    assert not psutil.pid_exists(*signers(tmp_path))


def test_one_core_starts_no_child(tmp_path, monkeypatch):
    monkeypatch.setattr(precompiling, "Child", pytest.fail)
    with compiling([signing(tmp_path), int], cores=1) as finish:
        finish()
    assert signers(tmp_path) == {os.getpid()}
