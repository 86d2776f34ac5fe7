"""``bcp`` under rules, unaided, against exhaustive search."""

import os

import pytest

from support.exact import assert_settled, settle
from support.ruled import ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "40"))
# Without lists and cuts, even tiny cases have to branch.
HANDICAPS = [{}, {"max_paths": 0}, {"max_paths": 0, "max_subset_rows": 0, "capacity_cuts": False}]


@pytest.mark.parametrize("fleets", [False, True])
@pytest.mark.parametrize("first", range(0, CASES, 20))
def test_it_agrees_with_exhaustive_search(first, fleets):
    for seed in range(first, first + 20):
        instance = ruled_instance(seed, fleets=fleets)
        settings = HANDICAPS[seed % 3] | {"neighbours": [8, 1][seed % 2]}
        assert_settled(
            settle("bcp", instance, seconds=60, **settings), ruled_optimum(instance), seed
        )


@pytest.mark.parametrize("seed", range(CASES // 4))
def test_it_agrees_with_dp_on_larger_cases(seed):
    instance = ruled_instance(seed, 10, fleets=seed % 2)
    best = settle("dp", instance).best
    run = settle("bcp", instance, seconds=60, **HANDICAPS[seed % 3])
    assert_settled(run, best and best.cost, seed)
