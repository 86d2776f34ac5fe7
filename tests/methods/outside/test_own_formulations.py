import json

import pytest

import routegap
from routegap.compare.campaign.store import load_campaign
from routegap.compare.references import contradictions
from support.campaigns import run_campaign, square, write_solver
from support.command import in_process

SOURCE = """
    import routegap

    def skeleton(instance):
        return routegap.formulate(instance, "degrees")

    def right(instance):
        model = skeleton(instance)
        u = {i: model.problem.add_variable(f"u_{i}", model.q[i], model.Q) for i in model.customers}
        for i, j in model.x:
            if 0 not in (i, j):
                model.require_if_used(i, j, u[j] >= u[i] + model.q[j])
        return model

    def too_tight(instance):
        model = routegap.formulate(instance, "mtz")
        for i in model.customers:
            model.problem += model.u[i] <= 1
        return model

    def empty(instance):
        model = routegap.formulate(instance, "flow")
        model.problem += model.f[0, 1] >= model.Q + 1
        return model
"""


@pytest.fixture(autouse=True)
def formulations(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_solver(tmp_path / "mine.py", SOURCE)


def test_a_formulation_is_an_exact_method_with_an_exact_methods_budget():
    result = routegap.solve(square(), "mine.py:right", iterations=0)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 68, 68)
    assert (result.budget.seconds, result.budget.iterations) == (60, None)
    assert result.bound_history
    assert "formulation's own" in result.message


def test_a_missing_row_is_named_and_not_mended():
    result = routegap.solve(square(), "mine.py:skeleton")
    assert result.status == "error"
    assert "lacks rows" in result.message


def test_a_bound_above_a_plan_is_the_formulations_fault():
    result = routegap.solve(square(), "mine.py:too_tight")
    assert (result.status, result.lower_bound, result.reference.cost) == ("error", None, 68)
    assert "Its bound is 80, but a plan of 68 exists" in result.message


def test_bounds_adds_rows_for_own_formulations():
    routegap.export(square(), "square.vrp")
    done = in_process("bounds", "square.vrp", "--method", "mine.py:right,mine.py:empty", "--json")
    mtz, *_, right, empty = json.loads(done.stdout)["bounds"]
    assert (right["bound"], right["own"], right["fault"]) == (mtz["bound"], True, "")
    assert "It has no solution, but a plan of 68" in empty["fault"]
    assert done.returncode == 1


def test_a_campaign_never_takes_an_own_bound_for_a_reference(tmp_path):
    folder = tmp_path / "results"
    (run,) = run_campaign([square()], "mine.py:too_tight", out=folder)
    assert run["reference"] == {"cost": 80, "kind": "best-found"}
    assert json.loads((folder / "campaign.json").read_text())["format"] == 2
    assert "optimal (own bound)" in routegap.Report(load_campaign(folder)).render("md")
    write_solver(tmp_path / "plans" / "square.sol", "Route #1: 1 2\nRoute #2: 3 4\n")
    runs = run_campaign([square()], "mine.py:too_tight,sol:plans", out=folder)
    assert (runs[0]["status"], runs[0]["reference"]["cost"]) == ("feasible", 68)
    assert "The formulation is at fault" in contradictions(runs)[0]
