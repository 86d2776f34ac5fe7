"""``dp`` against exhaustive search. ``ROUTEGAP_RULED_CASES`` sets how many cases of each kind."""

import os

import numpy as np
import pytest

import routegap
from routegap import InputError, Instance
from routegap.core import Budget, Run
from routegap.core.rules import ALL_RULES, ROUTE_RULES
from routegap.models import dp_with_rules
from support.exact import assert_settled, settle
from support.ruled import cargo_instance, ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "30"))


@pytest.mark.timeout(400 + CASES)
@pytest.mark.parametrize(
    ("draw", "drawn"), [(ruled_instance, ROUTE_RULES), (cargo_instance, ALL_RULES)]
)
def test_dp_agrees_with_exhaustive_search(draw, drawn):
    rules = set()
    for seed in range(CASES):
        instance = draw(seed)
        assert_settled(settle("dp", instance), ruled_optimum(instance), seed)
        rules |= instance.rules
    assert rules == drawn


def test_a_longer_path_is_kept_if_it_lets_the_vehicle_leave_later():
    # Only 1, 2, 3, 4 and 2, 1, 3, 4 are open. The first must leave at 0, and then waits too long.
    distances = np.full((5, 5), np.inf)
    distances[[0, 1, 2, 0, 2, 1, 3, 4], [1, 2, 3, 2, 1, 3, 4, 0]] = 1, 1, 1, 2, 2, 2, 1, 1
    durations = np.ones((5, 5))
    durations[0, 1] = 9
    windows = [(0, 99), (0, 9), (0, 99), (11, 99), (20, 99)]
    parts = {"distances": distances, "durations": durations, "time_windows": windows}
    for longest, route in [(21, [1, 2, 3, 4]), (14, [2, 1, 3, 4]), (13, None)]:
        instance = Instance(demands=[0] * 5, capacity=1, max_duration=longest, **parts)
        best = settle("dp", instance).best
        assert (best and best.routes[0]) == route


def test_it_names_its_lower_size_limit():
    parts = {"demands": [0] + [1] * 15, "capacity": 5, "distances": np.ones((16, 16))}
    with pytest.raises(InputError, match="route's stops, dp takes at most 14 customers"):
        routegap.solve(Instance(max_stops=3, **parts), "dp")


def test_a_stopped_run_claims_nothing():
    run = Run(ruled_instance(1, 5), Budget(), interrupted=True)
    assert dp_with_rules.best_plan(run) is None
