import pytest

import routegap
from routegap.core import Budget
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import run_method

QUICK = ["jaramillo-11", "aug-n9", "aug-n13", "aug-n21", "aug-n33", "aug-n46"]
QUICK += ["uch-n11", "uch-n16", "uch-n26", "uch-n51"]


@pytest.mark.parametrize("name", QUICK)
def test_a_bundled_optimum_is_proven_again(name):
    result = routegap.prove(routegap.read(name))
    assert (result.status, result.reference.kind) == ("optimal", "proven")
    assert result.lower_bound == result.cost == result.reference.cost


def test_a_solver_is_given_no_name(monkeypatch):
    seen = []
    monkeypatch.setattr(METHODS["nearest"].load(), "solve", lambda run, _: seen.append(run))
    result = run_method(METHODS["nearest"], routegap.read("aug-n9"), Budget())
    assert "aug" not in repr(vars(seen[0].instance))
    assert (result.instance.name, result.status) == ("aug-n9", "unknown")


def test_a_method_that_claims_too_much_is_an_error_and_not_optimal(monkeypatch):
    def boast(run, _):
        run.offer([[customer] for customer in range(1, run.instance.size)])
        run.raise_bound(run.best.cost + 5)

    monkeypatch.setattr(METHODS["nearest"].load(), "solve", boast)
    result = routegap.solve(routegap.read("uch-n11"), "nearest")
    assert (result.status, result.cost, result.lower_bound) == ("error", None, None)


def test_an_unfinished_proof_of_a_new_instance_is_measured_against_its_own_bound():
    result = routegap.prove(routegap.generate(150, seed=1), time_limit=0.3)
    assert result.status == "feasible"
    assert (result.reference.kind, result.reference.cost) == ("lower-bound", result.lower_bound)


def test_long_routes_go_to_cuts_and_the_result_says_so():
    result = routegap.prove(routegap.generate(24, seed=2, route_length=24, demands="unit"))
    assert (result.status, result.method, result.settings) == ("optimal", "cuts", {})


def test_cuts_takes_over_when_bcp_is_out_of_room():
    result = routegap.prove(routegap.read("aug-n13"), settings={"max_labels": 10})
    assert (result.status, result.method, result.message) == ("optimal", "cuts", "")
