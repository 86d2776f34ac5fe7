"""Why an instance with rules beyond capacity has no plan."""

import os

import numpy as np
import pytest

from routegap import Fleet, Instance, VehicleType
from routegap.core.feasibility import explain_infeasibility, nothing_fits
from routegap.core.feasibility.shortest_paths import _improved
from support.days import DAY, working_day
from support.ruled import cargo_instance, ruled_instance, ruled_optimum

TRIALS = int(os.environ.get("ROUTEGAP_TRIALS", 120))
ALL_DAY = (0, np.inf)


def star(**parts):
    """Three customers, each 10 from the depot and 20 from each other."""
    distances = 20 - 10 * np.logical_or.outer(*[np.arange(4) == 0] * 2)
    capacity = None if "vehicle_types" in parts else 10
    return Instance(
        **{"distances": distances, "demands": [0, 3, 3, 3], "capacity": capacity} | parts
    )


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            {"time_windows": [(5, 99), ALL_DAY, (0, 14), ALL_DAY]},
            "Customer 2 cannot be served: it closes at 14, but no vehicle can be there before 15",
        ),
        (
            {"time_windows": [(0, 50), (38, 60), ALL_DAY, ALL_DAY], "service_times": 3},
            "no vehicle is back before 51, but the depot closes at 50",
        ),
        ({"max_duration": 22, "service_times": 3}, "takes 23 with service, 1 over the limit of 22"),
        ({"max_distance": 19}, "is 20, over the limit of 19. There is no way to serve 2 or 3"),
        ({"max_distance": 9, "open_routes": True}, "the shortest way there is 10"),
        (
            {"vehicle_types": [VehicleType(2, name="bike"), VehicleType(9, max_distance=5)]},
            "For bike, it needs 3, more than the capacity of 2. For type 2, the shortest way",
        ),
        ({"vehicle_types": [VehicleType(4, 1), VehicleType(3, 1)]}, "2 vehicles can carry only 7"),
        ({"vehicle_types": [VehicleType(5, 1), VehicleType(4, 1)]}, "cannot share that out"),
        (
            {"vehicle_types": [VehicleType(7, 1), VehicleType(2)]},
            "1, 2 and 3 each need more than 2, and 9 in all, but the 1 vehicle large enough",
        ),
        (
            {"vehicle_types": [VehicleType(9, 1), VehicleType(8, 1)], "fleet": Fleet("exact", 3)},
            "the types have only 2 vehicles",
        ),
        ({"max_stops": 1, "fleet": Fleet("at-most", 2)}, "2 vehicles can serve only 2"),
        (
            {"max_duration": 50, "service_times": 25, "fleet": Fleet("at-most", 2)},
            "take at least 105 in all, but 2 vehicles can work for only 100",
        ),
        (
            {"time_windows": [ALL_DAY, *[(10, 29)] * 3], "fleet": Fleet("at-most", 2)},
            "No two of the customers 1, 2 and 3 can share a route",
        ),
        ({"max_distance": 39, "fleet": Fleet("at-most", 2)}, "That takes 3 vehicles"),
        ({"pickups": [0, 0, 11, 0]}, "it sends 11, more than the capacity of 10"),
        ({"pickups": [0, 4, 4, 4], "fleet": Fleet("at-most", 1)}, "The total pickup is 12"),
        (
            {
                "demands": [(0, 0), (1, 1), (1, 4), (1, 1)],
                "capacity": (9, 3),
                "load_names": ["kg", "m3"],
            },
            "it needs 4 (m3), more than the capacity of 3",
        ),
        ({"needs": ["", "cold", "", ""]}, "it needs cold, which the vehicle lacks"),
        (
            {"vehicle_types": [VehicleType(9, shift_start=5, shift_end=24)]},
            "no vehicle is back before 25, but the shift ends at 24",
        ),
        (
            {"prizes": [None, None, None, 1], "capacity": 5, "fleet": Fleet("at-most", 1)},
            "The total demand of the required stops is 6",
        ),
    ],
)
def test_the_cause_is_named(parts, words):
    instance = star(**parts)
    assert words in explain_infeasibility(instance)
    assert ruled_optimum(instance) is None


def test_each_depot_has_its_reason_on_the_users_clock():
    windows = [(420, 1020), (420, 1020), (400, 425), (540, 600), (480, 720)]
    reason = explain_infeasibility(working_day(time_windows=windows))
    assert "Mill. For van from North and lorry from North, it closes at 7:05" in reason
    assert "before 7:10" in reason
    assert (
        "For van from South, it closes at 7:05, but no vehicle can be there before 7:40" in reason
    )


@pytest.mark.parametrize(
    "parts",
    [
        {"max_distance": 4},
        {"max_duration": 4},
        {"time_windows": [(0, 4), (1, 1), (2, 2), (3, 3)], "fleet": Fleet("exact", 1)},
    ],
)
def test_a_detour_may_beat_the_direct_road(parts):
    ring = np.where(np.roll(np.eye(4), 1, axis=1), 1, 50)
    assert explain_infeasibility(star(distances=ring, **parts)) is None


def test_the_shortest_ways_are_floyds():
    legs = np.random.default_rng(0).integers(0, 30, (12, 12)) ** 2.0
    legs[legs > 600] = np.inf
    shortest = legs
    for via in range(12):
        shortest = np.minimum(shortest, shortest[:, [via]] + shortest[via])
    assert np.array_equal([_improved(row, legs) for row in legs], shortest)


def test_an_instance_with_a_plan_is_never_called_infeasible():
    explained = 0
    for seed in range(TRIALS):
        size = 2 + seed // 2 % 4
        instance = cargo_instance(seed, size) if seed % 2 else ruled_instance(seed, size, seed % 3)
        for fleet in (instance.fleet, Fleet("at-most", 1 + seed // 8 % 2)):
            if reason := explain_infeasibility(tight := instance.with_fleet(fleet)):
                explained += 1
                assert ruled_optimum(tight) is None, (seed, reason)
    assert explained > TRIALS / 4


def test_a_search_that_found_nothing_names_the_rules():
    assert nothing_fits(star()) == "No plan keeps to the capacity and the fleet rule (free fleet)."
    assert nothing_fits(DAY) == (
        "No plan keeps to the capacities, the time windows and the numbers of vehicles."
    )
    assert "the limit on a route's stops" in nothing_fits(star(max_stops=1))
