"""Running an exact method bare: no heuristic helps, and no earlier check spots infeasibility."""

import highspy
import pytest

from routegap.core import Budget, Run
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import warm_up


def settle(name, instance, start=None, seconds=120, **settings):
    method = METHODS[name]
    warm_up(method)
    run = Run(instance, Budget(seconds))
    if start is not None:
        run.offer(start)
    method.load().solve(run, method.settings_type(**settings))
    return run


def assert_settled(run, optimum, case=None):
    """``optimum`` is None for an instance that has no plan."""
    if optimum is None:
        assert run.status == "infeasible", case
    elif run.instance.whole_distances and optimum > 1e9 and run.status == "feasible":
        # An LP lacks the digits for such a cost until `run_method` has lowered it.
        assert optimum * (1 - 1e-7) <= run.lower_bound <= optimum <= run.best.cost, case
        assert run.best.cost == pytest.approx(optimum, rel=1e-7, abs=0), case
    else:
        assert run.status == "optimal", (case, run.message)
        assert run.best.cost == pytest.approx(optimum, rel=1e-7, abs=0), case
        assert run.lower_bound <= optimum * (1 + 1e-12), case


def assert_file_has_optimum(path, optimum, case=None):
    """Solve an exported model with nothing but HiGHS."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    found = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert found == (optimum is not None), case
    assert not found or highs.getObjectiveValue() == pytest.approx(optimum), case
