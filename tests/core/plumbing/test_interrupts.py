import signal
from importlib import import_module

import pytest

import routegap
from routegap.core import Run
from routegap.core.plumbing.interrupts import stop_on_interrupt, termination_as_ctrl_c

PRESS_TWICE = "for _ in range(2): signal.raise_signal(signal.SIGINT)"


@pytest.mark.parametrize(("module", "breaks_in"), [("mine", True), ("highspy.highs", False)])
def test_a_second_ctrl_c_breaks_in_except_inside_highs(module, breaks_in):
    run, finished = Run(routegap.read("aug-n9")), False
    with stop_on_interrupt(run):
        exec(PRESS_TWICE, {"__name__": module, "signal": signal})
        finished = True
    assert run.interrupted
    assert finished is not breaks_in


def test_ctrl_c_lets_an_lp_stop_before_it_ends_bounds(monkeypatch):
    relaxations, stopped = import_module("routegap.methods.bounds"), []

    def relax(name, run):
        signal.raise_signal(signal.SIGINT)
        stopped.append(run.should_stop())
        return 0, 0, None, None

    monkeypatch.setattr(relaxations, "_relax", relax)
    monkeypatch.setattr(relaxations, "warm_up", lambda method: None)
    with pytest.raises(KeyboardInterrupt):
        routegap.bounds(routegap.read("aug-n9"))
    assert stopped == [True]


def test_signals_that_come_together_are_one_request():
    run, finished = Run(routegap.read("aug-n9")), False
    with termination_as_ctrl_c():
        with stop_on_interrupt(run):
            signal.raise_signal(signal.SIGTERM)
            signal.raise_signal(signal.SIGTERM)
            finished = True
        signal.raise_signal(signal.SIGTERM)  # While the plan is being saved.
    assert (run.interrupted, finished) == (True, True)


def test_a_program_that_imports_routegap_or_ignores_a_signal_keeps_its_own_handling():
    with stop_on_interrupt(Run(routegap.read("aug-n9"))):
        assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        with termination_as_ctrl_c():
            assert signal.getsignal(signal.SIGTERM) is signal.SIG_IGN
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
