import itertools

import numpy as np
import pytest

from routegap import InputError, check, generate, read
from routegap.core.feasibility.packing import search_packing
from routegap.instances import fingerprint
from routegap.instances.generator.demands import UCHOA_DEMANDS
from routegap.instances.generator.layouts import LAYOUTS
from support.inputs import refusal


def some_plan(instance):
    units = instance.load_units
    groups = search_packing(
        units.demands[1:], units.capacity, instance.route_range[1], 300_000
    ).groups
    routes = [[item + 1 for item in group] for group in groups]
    while len(routes) < instance.route_range[0]:
        routes.append([max(routes, key=len).pop()])
    return routes


def nearest_neighbour_distance(instance):
    return np.sort(instance.distances, axis=1)[:, 1].mean()


@pytest.mark.parametrize("style", ["uchoa", "augerat"])
@pytest.mark.parametrize("tightness", [None, 0.5, 1])
def test_every_instance_is_feasible_with_distinct_points(style, tightness):
    traits = itertools.product((1, 2, 25), LAYOUTS, UCHOA_DEMANDS)
    for seed, (customers, layout, demands) in enumerate(traits):
        instance = generate(
            customers, seed=seed, style=style, layout=layout, demands=demands, tightness=tightness
        )
        assert check(instance, some_plan(instance)).faults == []
        assert len(np.unique(instance.coordinates, axis=0)) == customers + 1


def test_a_seed_gives_the_same_instance_in_every_release():
    assert fingerprint(generate(32, seed=33, style="augerat")) == fingerprint(read("aug-n33"))
    traits = {"depot": "corner", "layout": "mixed", "demands": "50-100", "route_length": 5}
    assert fingerprint(generate(15, seed=16, **traits)) == fingerprint(read("uch-n16"))


def test_each_seed_gives_another_instance():
    assert len({fingerprint(generate(10, seed=seed)) for seed in range(50)}) == 50


def test_the_traits_show_in_the_instance():
    assert generate(9, depot="central").coordinates[0].tolist() == [500, 500]
    assert generate(9, depot="corner").coordinates[0].tolist() == [0, 0]
    assert set(generate(200, demands="5-10").demands[1:]) == set(range(5, 11))
    assert generate(50, demands="unit", route_length=7).capacity == 7
    clustered, scattered = (generate(100, layout=layout) for layout in ("clustered", "random"))
    assert nearest_neighbour_distance(clustered) < 0.7 * nearest_neighbour_distance(scattered)
    tight = generate(60, demands="1-100", tightness=0.9)
    assert 0.89 < tight.demands.sum() / (tight.fleet.vehicles * tight.capacity) <= 0.9


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"customers": 0}, "number of customers"),
        ({"customers": 10**9}, "past the limit"),
        ({"seed": -1}, "seed"),
        ({"style": "solomon"}, "Choose from uchoa, augerat"),
        ({"demands": "9-3"}, "range such as 5-10"),
        ({"tightness": 1.2}, "tightness"),
        ({"route_length": float("nan")}, "route length"),
    ],
)
def test_a_senseless_request_is_refused(wrong, words):
    assert words in refusal(generate, **{"customers": 5} | wrong)


@pytest.mark.parametrize("seed", range(12))
def test_with_rules_the_customers_stay_and_each_can_be_served(seed):
    style, depots, types = ("uchoa", "augerat")[seed % 2], 1 + seed % 3, 1 + seed % 4
    plain = generate(20, seed=seed, style=style)
    rules = {"windows": 1, "window_width": seed * 5, "types": types, "depots": depots}
    instance = generate(20, seed=seed, style=style, **rules)
    assert (instance.depots, len(instance.vehicle_types)) == (depots, depots * types)
    assert instance.coordinates[depots:].tolist() == plain.coordinates[1:].tolist()
    assert instance.demands[depots:].tolist() == plain.demands[1:].tolist()
    assert check(instance, [[customer] for customer in instance.customer_nodes]).feasible


def test_windows_have_the_share_width_horizon_and_service_that_were_asked_for():
    times = {"window_width": 40, "horizon": 5000, "service_time": 7}
    timing = generate(200, style="augerat", windows=0.25, **times).timing
    widths = timing.closes - timing.opens
    assert (timing.closes[0], set(timing.service[1:])) == (5000, {7})
    assert (widths < 1000).sum() == 50
    assert widths[widths < 1000].mean() == pytest.approx(40, abs=4)


def test_a_seed_with_rules_gives_the_bundled_instance():
    again = generate(30, seed=32, style="augerat", windows=0.5, types=2, depots=2)
    assert again.name == "aug-n32-s32-tw-t2-d2"
    assert fingerprint(again) == fingerprint(read("fleet-tw-n32"))


@pytest.mark.parametrize(
    ("traits", "words"),
    [
        ({"windows": 75}, "from 0 to 1, not 75"),
        ({"horizon": 0}, r"Give --horizon \d+ or more"),
        ({"service_time": -1}, "service time must be a whole number"),
        ({"types": 0}, "number of types"),
        ({"depots": 1.5}, "number of depots"),
        ({"depots": 2, "tightness": 0.9}, "leave out --tightness"),
        ({"windows": 1, "style": "uniform"}, "uniform style is fixed"),
    ],
)
def test_rules_that_cannot_be_met_are_refused(traits, words):
    with pytest.raises(InputError, match=words):
        generate(9, **traits)
