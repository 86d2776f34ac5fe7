import pytest

import routegap
from routegap.core import Budget, Run
from routegap.methods.running import default_prover
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import run_method
from routegap.methods.running.upper_bounds import UpperBounds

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
    result = routegap.prove(routegap.read("aug-n33"), settings={"max_labels": 10})
    assert (result.status, result.method, result.message) == ("optimal", "cuts", "")


def test_a_trial_of_cuts_that_does_not_promise_a_proof_gives_way_to_bcp(monkeypatch):
    monkeypatch.setattr(default_prover, "LONG_ROUTES", 1)
    monkeypatch.setattr(default_prover, "EARLY_MILESTONES", ((1, 2.0),))
    result = routegap.prove(routegap.read("aug-n46"))
    assert (result.status, result.method, result.message) == ("optimal", "bcp", "")
    assert "variables" in result.details  # The root of cuts has left this.


def wide_day(width):
    base = routegap.generate(40, seed=3)
    windows = [(0, 20_000)] + [
        (stop * 370 % 1_000, stop * 370 % 1_000 + width) for stop in range(40)
    ]
    return routegap.Instance(distances=base.distances, time_windows=windows)


def test_long_routes_go_to_cuts_only_if_their_windows_are_wide():
    result = routegap.prove(wide_day(3_500), threads=1)
    assert (result.status, result.method, result.checked) == ("optimal", "cuts", True)
    assert not default_prover._suits_cuts(wide_day(900), routes=1)


def test_cuts_gets_the_time_back_if_pricing_does_not_raise_the_bound(monkeypatch):
    monkeypatch.setattr(default_prover, "WIDEST_ROOT_GAP_WITH_RULES", -1)
    monkeypatch.setattr(default_prover, "TOO_LONG_TO_PRICE_WITH_RULES", 1)
    monkeypatch.setattr(default_prover, "SHARE_FOR_PRICING", 0)
    switches, switch = [], default_prover._switch_to
    monkeypatch.setattr(
        default_prover, "_switch_to", lambda *a: switches.append(a[1]) or switch(*a)
    )
    result = routegap.prove(wide_day(3_500), threads=1)
    assert (result.status, result.checked, switches) == ("optimal", True, ["cuts", "bcp", "cuts"])


def test_mostly_zero_demands_need_no_other_method():
    base = routegap.generate(30, seed=5)
    demands = [5 if stop % 6 == 1 else 0 for stop in range(base.size)]
    instance = routegap.Instance(distances=base.distances, demands=demands, capacity=10)
    by_routes, by_arcs = (routegap.prove(instance, method) for method in ("bcp", "cuts"))
    assert (by_routes.status, by_routes.cost) == ("optimal", by_arcs.cost)


def test_a_search_from_the_lp_begins_with_every_customer_once():
    run = Run(routegap.read("aug-n13"), Budget(60))
    UpperBounds(run).search_again(lambda: [[1, 2, 3], [7]], idle=True)
    assert routegap.check(run.instance, run.best.routes).feasible
