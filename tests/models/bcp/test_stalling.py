"""LPs on which a node could stall."""

import numpy as np
import pytest

from routegap import Instance, generate, solve
from support.exact import assert_settled, settle


@pytest.mark.parametrize("seed", range(2))
def test_cutting_ends_though_the_lp_is_worth_nothing(seed):
    """That leaves no gap to measure a round of cuts by."""
    distances = np.random.default_rng(seed).integers(0, 2, (19, 19))
    instance = Instance(distances=distances, demands=[0] + [1] * 18, capacity=6)
    assert_settled(settle("bcp", instance, seconds=60), 0)


@pytest.mark.parametrize(
    ("seed", "optimum"), [(640, 11.423717816269395), (900, 11.939990244904875)]
)
def test_a_list_without_a_solution_closes_though_its_duals_are_vast(seed, optimum):
    instance = generate(50, seed=seed, style="uniform")
    assert_settled(settle("bcp", instance, solve(instance, iterations=20_000).routes), optimum)
