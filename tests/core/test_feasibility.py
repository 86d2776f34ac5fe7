import numpy as np
import pytest

from routegap import Fleet, Instance
from routegap.core.feasibility import explain_infeasibility
from support.awkward import awkward_instance
from support.enumeration import optimum_by_enumeration


@pytest.mark.parametrize(
    ("demands", "fleet", "words"),
    [
        ([3, 11, 12], Fleet(), "Customer 2 needs 11, more than the capacity of 10. Also too heavy"),
        ([8, 8, 8], Fleet("at-most", 2), "total demand is 24, but 2 vehicles of capacity 10"),
        ([6, 6, 6], Fleet("at-most", 2), "cannot be packed into 2 vehicles"),
        ([6] * 5, Fleet("exact", 3), "The smallest fleet that would do has 5 vehicles."),
        ([5, 4, 4, 3, 2, 2], Fleet("exact", 1), "The smallest fleet that would do has 2 vehicles."),
        ([1, 1], Fleet("exact", 3), "--fleet at-most"),
    ],
)
def test_the_cause_is_named(demands, fleet, words):
    points = [[0, 0]] * (1 + len(demands))
    instance = Instance(coordinates=points, demands=[0, *demands], capacity=10, fleet=fleet)
    assert words in explain_infeasibility(instance)


@pytest.mark.parametrize(
    ("closed", "words"),
    [
        (np.s_[:, 2], "Customer 2 cannot be reached from the depot"),
        (np.s_[2:, :2], "2 cannot get back to the depot: every way has a closed road. Nor can 3."),
        (np.s_[0, 2:], "needs 2 routes, each with its own road out of the depot"),
        (np.s_[2:, 0], "needs 2 routes, each with its own road into the depot"),
    ],
)
def test_closed_roads_that_leave_no_plan_are_explained(closed, words):
    matrix = np.ones((4, 4))
    matrix[closed] = np.inf
    instance = Instance(distances=matrix, demands=[0, 1, 1, 1], capacity=2)
    assert words in explain_infeasibility(instance)


def test_a_stop_may_be_reached_through_others():
    ring = np.where(np.roll(np.eye(4), 1, axis=1), 1, np.inf)
    assert explain_infeasibility(Instance(distances=ring, demands=[0, 1, 1, 1], capacity=3)) is None


def test_there_is_a_reason_exactly_when_there_is_no_plan():
    instances = [awkward_instance(seed, customers=5) for seed in range(200)]
    infeasible = [optimum_by_enumeration(instance) is None for instance in instances]
    assert [explain_infeasibility(instance) is not None for instance in instances] == infeasible
    assert any(infeasible)
