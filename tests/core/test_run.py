from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routegap.core import Budget, InputError, Instance, MethodError, Run, proof


def run_with_plan(leg):
    """A run that holds a plan of three legs."""
    run = Run(Instance(demands=[0, 1, 1], capacity=2, distances=np.full((3, 3), leg)))
    run.offer([[1, 2]])
    return run


@pytest.mark.parametrize(
    ("leg", "bound", "status"),
    [
        (100, 299.01, "optimal"),
        (100, 299.00001, "feasible"),
        (100, 299, "feasible"),
        (100.5, 301.4, "feasible"),
        (100.5, 301.49, "feasible"),
        (100.5, 301.49999, "optimal"),
        (1e-6, 2.9e-6, "feasible"),
    ],
)
def test_only_a_bound_that_closes_the_gap_gives_optimal(leg, bound, status):
    run = run_with_plan(leg)
    run.raise_bound(bound)
    assert run.status == status


def test_a_proof_that_a_plan_contradicts_is_an_error():
    too_high, no_plan = run_with_plan(100), run_with_plan(100)
    too_high.raise_bound(301)
    no_plan.declare_infeasible("Mistaken.")
    for run in (too_high, no_plan):
        with pytest.raises(MethodError):
            _ = run.status


def test_a_plan_must_pass_the_checker_and_beat_the_best():
    run = run_with_plan(100)
    with pytest.raises(MethodError, match="Customer 2 is not visited"):
        run.offer([[1]])
    assert not run.offer([[1], [2]])
    assert [cost for _, cost in run.history] == [300]


@given(st.integers(1, 2**53))
def test_a_whole_cost_is_proven_only_by_a_bound_that_reaches_it(cost):
    assert proof.proves(proof.tightened(cost, 1), cost, 1)
    assert not proof.proves(proof.tightened(cost - 1, 1), cost, 1)


@given(st.integers(0, 10**12))
def test_a_fixed_cost_does_not_widen_the_tolerance(fixed):
    cost = fixed + Fraction(1, 2) + 2**20
    assert proof.proves(float(cost) - 1 / 16, cost, 0, travel=2**20)
    assert not proof.proves(float(cost) - 1 / 8, cost, 0, travel=2**20)


@pytest.mark.parametrize("limits", [(0,), (-1,), (float("nan"),), (float("inf"),), (None, 1.5)])
def test_a_budget_must_make_sense(limits):
    with pytest.raises(InputError):
        Budget(*limits)
