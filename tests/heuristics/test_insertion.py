import numpy as np
import pytest

from routegap import Fleet, Instance, solve
from routegap.core.route_faults import route_faults
from routegap.core.schedule import schedule
from routegap.core.whole_rules import whole_rules
from routegap.heuristics.insertion import insertions
from support.ruled import ruled_instance


def test_a_customer_fits_where_the_checker_says_so():
    outcomes = set()
    for seed in range(80):
        instance, route = ruled_instance(seed, 6), []
        rules, unrouted = whole_rules(instance), np.arange(1, 7)
        while len(unrouted):
            fits, _ = insertions(instance, rules, route, unrouted)
            for (row, leg), fit in np.ndenumerate(fits):
                longer = [*route[:leg], unrouted[row], *route[leg:]]
                assert fit != any(route_faults(instance, longer, 0)), seed
                outcomes.add((bool(fit), len(route)))
            if not fits.any():
                break
            row, leg = np.argwhere(fits)[-1]
            route.insert(leg, unrouted[row])
            unrouted = np.delete(unrouted, row)
    assert {(True, 3), (False, 3)} <= outcomes


def on_a_line(**parts):
    return Instance(
        coordinates=[(0, 0), (10, 0), (20, 0), (-30, 0)], demands=[0, 1, 1, 1], capacity=3, **parts
    )


def test_waiting_absorbs_the_delay():
    instance = on_a_line(time_windows=[(0, 200), (0, 200), (22, 200), (0, 200)], service_times=5)
    _, delay = insertions(instance, whole_rules(instance), [2], np.array([1]))
    assert schedule(instance, [1, 2]).visits[2].start == 25
    assert delay.tolist() == [[pytest.approx(25 - 22), pytest.approx(5)]]


def test_a_route_starts_from_the_farthest_or_the_most_urgent_customer():
    instance = on_a_line(time_windows=[(0, 200), (0, 10), (0, 20), (0, 30)])
    assert solve(instance, "insertion").routes == [[3], [1, 2]]
    assert solve(instance, "insertion", settings={"urgent": True}).routes == [[1, 2], [3]]


def test_the_fleet_rule_is_met_or_named():
    assert len(solve(on_a_line(fleet=Fleet("exact", 2)), "insertion").routes) == 2
    windows = [(0, 200), (0, 200), (0, 20), (0, 30)]
    result = solve(on_a_line(fleet=Fleet("at-most", 1), time_windows=windows), "insertion")
    assert result.solution is None
    assert result.status == "infeasible" or "needs 2 routes" in result.message


def test_awkward_instances_get_a_checked_plan_or_a_reason():
    results = [
        solve(ruled_instance(seed), "insertion", settings={"alpha": 0.5}) for seed in range(60)
    ]
    assert all(result.status != "error" for result in results)
    assert all(result.solution or result.message for result in results)
    assert sum(result.status == "feasible" for result in results) > 30
