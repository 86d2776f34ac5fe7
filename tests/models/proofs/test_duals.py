"""Whatever an LP returns, sums of the rounded duals fit in 64 bits."""

import numpy as np
import pytest

from routegap import read
from routegap.core import Budget, Run
from routegap.models.proofs import CapacityCut, Duals
from routegap.models.proofs.nodes import LARGEST_SUM_OF_DUALS
from routegap.models.proofs.scales import problems


@pytest.mark.parametrize("first", [1e30, np.inf, -np.inf, np.nan])
def test_one_dual_that_is_no_number_does_not_hide_the_size_of_the_others(first):
    problem = next(problems(Run(read("uch-n16"), Budget(5))))
    rows = [CapacityCut.of(np.arange(problem.size) > 0, problem.units) for _ in range(400)]
    duals = Duals.of(problem, np.zeros(problem.size), rows, np.array([first] + 399 * [1e30]))
    assert 0 < sum(duals.multipliers.tolist()) < LARGEST_SUM_OF_DUALS
