"""``bcp`` against methods that share none of its ideas, on 12 to 25 customers.

Set ROUTEGAP_AGREEMENT_CASES to several hundred for the full comparison.
"""

import os

import numpy as np
import pytest

import routegap
from routegap import Instance
from support.awkward import awkward_instance
from support.exact import assert_settled, settle

CASES = int(os.environ.get("ROUTEGAP_AGREEMENT_CASES", 10))
MUST_BRANCH = {"max_paths": 0, "max_subset_rows": 0, "capacity_cuts": False}


def poor_plan(optimal):
    """The optimal routes, each visited in the order of the customers' numbers."""
    return [sorted(route) for route in optimal]


@pytest.mark.parametrize("case", range(CASES))
def test_bcp_agrees_from_a_poor_plan_or_none_and_under_tiny_caps(case):
    customers = 12 + case * 5 % 14
    instance = awkward_instance(1000 + case, customers)
    judge = settle("dp" if customers <= 18 else "cuts", instance, seconds=20)
    if judge.status not in ("optimal", "infeasible"):
        pytest.skip("cuts could not settle this case")
    optimum = judge.best and judge.best.cost
    poor = judge.best and poor_plan(judge.best.routes)
    assert_settled(settle("bcp", instance), optimum, "no plan")
    assert_settled(settle("bcp", instance, poor), optimum, "poor plan")
    assert_settled(settle("bcp", instance, poor, max_paths=300), optimum, "small pool")
    assert_settled(settle("bcp", instance, poor, max_paths=0, max_subset_rows=2), optimum, "tiny")


def test_with_no_cuts_and_no_pool_branching_alone_proves_the_optimum():
    instance = routegap.read("aug-n21")
    run = settle("bcp", instance, **MUST_BRANCH)
    assert_settled(run, settle("cuts", instance).best.cost)
    assert run.iterations > 2


@pytest.mark.parametrize("caps", [{"max_labels": 10}, {"max_open_nodes": 1, **MUST_BRANCH}])
def test_a_cap_that_stops_the_proof_gives_feasible_and_a_true_bound(caps):
    instance = routegap.read("aug-n33")
    best = routegap.prove(instance)
    run = settle("bcp", instance, poor_plan(best.routes), **caps)
    assert run.status == "feasible"
    assert next(iter(caps)) in run.message
    assert run.lower_bound <= best.cost


def test_demands_that_cannot_be_packed_are_proven_infeasible():
    points = np.random.default_rng(0).uniform(0, 100, (8, 2))
    fleet = routegap.Fleet("at-most", 3)
    instance = Instance(demands=[0] + [4] * 7, capacity=10, coordinates=points, fleet=fleet)
    assert settle("bcp", instance).status == "infeasible"
    assert settle("cuts", instance).status == "infeasible"


def test_a_closed_tree_whose_bound_lacks_digits_says_so():
    prizes = [None, None, 2338814968.75]
    run = settle(
        "bcp", Instance(demands=[0, 1, 9], capacity=2, distances=np.ones((3, 3)), prizes=prizes)
    )
    assert (run.status, run.best.cost) == ("feasible", 2338814970.75)
    assert "more digits than a double" in run.message
