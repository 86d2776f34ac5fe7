import numpy as np
import pulp
import pytest

import routegap
from routegap import InputError, Instance
from support.awkward import awkward_instance
from support.campaigns import square
from support.enumeration import optimum_by_enumeration

CBC = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)


def cbc(**options):
    solver = pulp.COIN_CMD(path=CBC, msg=False, **options)
    return solver if solver.available() else pytest.skip("PuLP finds no CBC.")


@pytest.mark.parametrize("name", ["mtz-lifted", "flow", "cuts"])
def test_cbc_agrees_with_enumeration(name):
    for seed in range(6):
        instance = awkward_instance(seed, 5)
        result = routegap.formulate(instance, name).solve(solver=cbc())
        optimum = optimum_by_enumeration(instance)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or result.cost == pytest.approx(optimum, rel=1e-7), seed


def test_costs_far_below_a_solvers_tolerances_are_told_apart():
    distances = 1e-9 * np.random.default_rng(1).uniform(1, 2, (7, 7))
    instance = Instance(distances=distances, demands=[0] + [1] * 6, capacity=3)
    result = routegap.formulate(instance, "flow").solve(solver=cbc())
    assert result.cost == pytest.approx(optimum_by_enumeration(instance), rel=1e-7, abs=0)


@pytest.mark.parametrize("options", [{"gapRel": 0.5}, {"gapAbs": 99}, {"options": ["ratio 0.5"]}])
def test_a_solver_that_may_stop_within_a_gap_proves_nothing(options):
    solver = cbc(**options)
    before = repr(vars(solver))
    result = routegap.formulate(square(), "flow").solve(solver=solver)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert repr(vars(solver)) == before


@pytest.mark.parametrize("make", [cbc, lambda: pulp.HiGHS(msg=False)])
def test_a_time_limit_is_never_called_optimal(make):
    instance = routegap.read("uch-n26")
    result = routegap.formulate(instance, "mtz").solve(0.2, solver=make())
    assert result.status in ("feasible", "unknown")
    assert result.status == "unknown" or routegap.check(instance, result.routes).feasible


def test_what_is_no_usable_solver_is_named():
    model = routegap.formulate(routegap.read("aug-n9"), "mtz")
    for solver, cause in [
        ("cbc", "one of PuLP's"),
        (pulp.COIN_CMD(path="absent"), "cannot find"),
        (pulp.HiGHS(mip=False), "relax"),
    ]:
        with pytest.raises(InputError, match=cause):
            model.solve(solver=solver)
