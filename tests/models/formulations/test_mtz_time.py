"""The MIP with time. ``ROUTEGAP_CASES=2000 pytest`` of this file runs the full trial."""

import os

import numpy as np
import pytest

import routegap
from routegap import InputError, Instance, VehicleType
from support.exact import assert_file_has_optimum, assert_settled, settle
from support.ruled import ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_CASES", 20))


def line(customers=3, **rules):
    points = [[10 * node, 0] for node in range(customers + 1)]
    return Instance(coordinates=points, demands=[0] + [1] * customers, capacity=9, **rules)


@pytest.mark.timeout(0)
def test_it_agrees_with_exhaustive_search_and_its_lp_is_a_bound():
    for seed in range(CASES):
        instance = ruled_instance(seed)
        optimum = ruled_optimum(instance)
        assert_settled(settle("mtz-time", instance), optimum, seed)
        if optimum is not None:
            bound = routegap.formulate(instance, "mtz-time").relax().bound
            assert bound <= optimum * (1 + 1e-9), seed


def test_no_subtour_hides_where_roads_take_no_time_and_nothing_is_delivered():
    distances = np.zeros((5, 5))
    distances[0, 1:] = distances[1:, 0] = 7
    instance = Instance(
        distances=distances, demands=[0] * 5, capacity=1, time_windows=[(0, 20)] * 5
    )
    result = routegap.formulate(instance, "mtz-time").solve()
    assert (result.cost, result.subtours) == (14, [])


def test_the_departure_is_put_off_to_keep_within_the_duration():
    windows = [(0, 500), (0, 500), (200, 210), (0, 500)]
    assert settle("mtz-time", line(time_windows=windows, max_duration=60)).best.cost == 60


@pytest.mark.parametrize("limit", ["max_distance", "max_duration", "time_windows"])
@pytest.mark.parametrize(("excess", "optimum"), [(0, 3), (1e-9, 4)])
def test_a_route_that_breaks_a_limit_by_a_billionth_is_cut_off(limit, excess, optimum):
    value = [(0, 3 - excess)] * 3 if limit == "time_windows" else 3 - excess
    distances = np.ones((3, 3)) + np.array([[0, 1, 1], [-1, 0, 0], [-1, 0, 0]]) / 7
    distances[1:, 0] += 1e-11 * (excess > 0)
    instance = Instance(distances=distances, demands=[0, 1, 1], capacity=2, **{limit: value})
    assert ruled_optimum(instance) == pytest.approx(optimum)
    assert_settled(settle("mtz-time", instance), ruled_optimum(instance))
    assert routegap.formulate(instance, "mtz-time").solve().cost == pytest.approx(optimum)


def test_start_times_come_back_in_a_unit_of_the_users_own():
    model = routegap.formulate(line(1, time_windows=[(0, 99), (42.5, 42.5)]), "mtz-time")
    model.solve()
    assert model.t[1].value() * model.time_unit == pytest.approx(42.5)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_export_writes_the_rules_by_default(tmp_path, suffix):
    for seed in range(4):
        instance, path = ruled_instance(seed, 4), tmp_path / f"model{suffix}"
        routegap.export(instance, path)
        assert_file_has_optimum(path, ruled_optimum(instance), seed)


def test_bounds_leaves_out_by_name_what_would_drop_a_rule(caplog):
    caplog.set_level("INFO", "routegap")
    instance = line(4, max_stops=2)
    rows = routegap.bounds(instance)
    assert rows[0].formulation == "mtz-time"
    assert all(0 < row.bound <= ruled_optimum(instance) for row in rows)
    assert "a limit on a route's stops: mtz, mtz-lifted, flow" in caplog.text


def test_what_cannot_honour_a_rule_refuses_it_by_name(tmp_path):
    timed = line(time_windows=[(0, 99)] * 4)
    for attempt in (
        lambda: routegap.formulate(timed, "flow"),
        lambda: routegap.export(timed, tmp_path / "model.lp", "mtz"),
        lambda: routegap.trace(timed),
    ):
        with pytest.raises(InputError, match=r"cannot honour time windows.*mtz-time"):
            attempt()
    types = [VehicleType(1), VehicleType(2)]
    mixed = Instance(distances=np.ones((3, 3)), demands=[0, 1, 1], vehicle_types=types)
    for name in ("mtz-time", "degrees"):
        with pytest.raises(InputError, match="cannot honour several vehicle types"):
            routegap.formulate(mixed, name)
