"""What `prove` does for those whose cache of machine code is empty."""

import logging
import subprocess
import sys
from contextlib import contextmanager

import pytest

import routegap
from routegap.core.plumbing.precompiling import NotCompiled
from routegap.methods.running import uncompiled, warming
from support.ruled import ruled_instance

TINY_PROOFS = """
import sys, routegap
plain = routegap.read("jaramillo-11")
ruled = routegap.Instance(demands=[0, 1, 1], capacity=2, distances=[[1] * 3] * 3, max_stops=1)
for instance in (plain, ruled):
    result = routegap.prove(instance)
    print(result.status, result.cost, result.method)
print("numba" in sys.modules)
"""


@pytest.fixture
def cold(monkeypatch, tmp_path):
    """The cache is empty, and the user presses Ctrl-C rather than wait for the compiler."""

    @contextmanager
    def compiling(parts, cores):
        def finish():
            raise KeyboardInterrupt

        yield finish

    warming._may_defer.cache_clear()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(warming, "load", lambda parts: NotCompiled(True) if parts else None)
    monkeypatch.setattr(warming, "_warmed_up", set())
    monkeypatch.setattr(warming, "compiling", compiling)
    monkeypatch.setattr(uncompiled, "seconds_to_spare", 100)


def test_a_tiny_proof_does_not_even_import_numba():
    printed = subprocess.check_output([sys.executable, "-P", "-c", TINY_PROOFS], text=True)
    assert printed.splitlines() == ["optimal 436 dp", "optimal 4 dp", "False"]


def test_a_small_proof_does_not_wait(cold):
    result = routegap.prove(routegap.read("aug-n21"), time_limit=77)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 679, 679)
    assert (result.method, result.budget.seconds, result.interrupted) == ("cuts", 77, False)
    assert (result.details, warming._warmed_up) == ({"compiled": False, "threads": 1}, set())
    assert 0 < uncompiled.seconds_to_spare < 100


def test_nor_does_one_with_rules(cold):
    instance = ruled_instance(1, 9)
    result, by_dp = routegap.prove(instance), routegap.solve(instance, "dp")
    assert (result.status, result.cost, result.method) == (by_dp.status, by_dp.cost, "dp")


@pytest.mark.parametrize("name", ["jaramillo-11", "aug-n21"])
@pytest.mark.parametrize("wish", [{"method": "bcp"}, {"settings": {"neighbours": 4}}])
def test_who_asks_for_bcp_waits_for_it_and_is_shown_a_plan(cold, caplog, name, wish):
    with caplog.at_level(logging.INFO, "routegap"):
        result = routegap.prove(routegap.read(name), **wish)
    assert (result.status, result.method, result.interrupted) == ("feasible", "savings", True)
    assert f"A first plan costs {result.cost}." in caplog.text


def test_a_process_that_has_spent_its_allowance_compiles(cold, monkeypatch):
    monkeypatch.setattr(uncompiled, "seconds_to_spare", 0)
    assert routegap.prove(routegap.read("aug-n21")).interrupted


@pytest.mark.parametrize("writable", [True, False])
def test_every_fourth_process_compiles_if_that_can_be_kept(cold, monkeypatch, writable):
    """The proof that it has found by then stands if the user does not wait."""
    monkeypatch.setattr(warming, "load", lambda parts: NotCompiled(writable) if parts else None)
    instance, compiled = routegap.generate(13, seed=1), []
    for _ in range(8):
        warming._may_defer.cache_clear()
        result = routegap.prove(instance)
        assert result.status == "optimal"
        compiled.append(result.interrupted)
    assert compiled == 2 * [False, False, False, writable]


def test_the_proofs_of_one_process_count_once(cold):
    instance = routegap.generate(13, seed=1)
    assert not any(routegap.prove(instance).interrupted for _ in range(5))


def test_ctrl_c_keeps_the_first_plan_beside_a_certificate(cold, tmp_path):
    instance, file = routegap.read("aug-n21"), tmp_path / "proof.json"
    result = routegap.prove(instance, certificate=file)
    assert (result.interrupted, result.cost, file.exists()) == (True, 684, True)
