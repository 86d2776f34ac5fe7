"""An LP whose value stays at zero leaves no gap to measure a round of cuts by."""

import numpy as np
import pytest

from routegap import Instance
from support.exact import assert_settled, settle


@pytest.mark.parametrize("seed", range(2))
def test_cutting_ends_though_the_lp_is_worth_nothing(seed):
    distances = np.random.default_rng(seed).integers(0, 2, (19, 19))
    instance = Instance(distances=distances, demands=[0] + [1] * 18, capacity=6)
    assert_settled(settle("bcp", instance, seconds=60), 0)
