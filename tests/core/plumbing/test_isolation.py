from textwrap import indent

import numpy as np
import pytest

from routegap.core import Budget, Instance, MethodError, Run
from routegap.core.plumbing import isolation
from routegap.core.plumbing.isolation import solve_isolated


@pytest.fixture
def isolate(tmp_path, monkeypatch):
    """Return a function that runs some lines as a method, in a process of its own."""
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    def run_lines(*lines):
        body = indent("\n".join(lines), "    ")
        (tmp_path / "guest.py").write_text(f"import os, time\ndef solve(run, settings):\n{body}\n")
        run = Run(Instance(demands=[0, 1, 1], capacity=2, distances=np.ones((3, 3))), Budget(0.2))
        solve_isolated("guest", run, None)
        return run

    return run_lines


def test_plans_and_bounds_come_back_whatever_the_method_prints(isolate):
    run = isolate("print('[\"bound\", 99]')", "run.offer([[1, 2]])", "run.raise_bound(3)")
    assert (run.status, run.best.cost, run.lower_bound) == ("optimal", 3, 3)


def test_a_crash_is_reported_with_its_cause(isolate):
    with pytest.raises(MethodError, match="exited with code 7"):
        isolate("os._exit(7)")


def test_a_method_that_hangs_is_stopped_and_its_plan_is_kept(isolate):
    run = isolate("run.offer([[1], [2]])", "time.sleep(1000)")
    assert run.best.cost == 4
    assert "past its time limit" in run.message


def test_a_method_that_gets_little_of_the_processor_is_waited_for(isolate, monkeypatch):
    monkeypatch.setattr(isolation, "overtime_allowed", lambda seconds: 0.8)
    run = isolate(
        "for _ in range(30):",
        "    until = time.process_time() + 0.01",
        "    while time.process_time() < until: pass",
        "    time.sleep(0.04)",
        "run.offer([[1, 2]])",
    )
    assert (run.best.cost, run.message) == (3, "")
