import random
from dataclasses import replace

import pytest

from routegap import InputError, generate
from routegap.core.keywords import changed
from routegap.core.rules import Rule
from support.ruled import ruled_optimum


def with_types(instance, **fields):
    types = [replace(each, **fields) for each in instance.vehicle_types]
    return {"vehicle_types": types}


RULES = {
    Rule.LOADS: (
        {"loads": 2},
        lambda x: {"demands": x.demands} | with_types(x, other_capacities=()),
    ),
    Rule.PICKUPS: ({"pickups": 0.5}, lambda x: {"pickups": None}),
    Rule.DELIVERIES_FIRST: ({"deliveries_first": True}, lambda x: {"deliveries_first": False}),
    Rule.SKILLS: ({"skills": 2}, lambda x: {"needs": None}),
    Rule.SHIFTS: ({"shifts": 2}, lambda x: with_types(x, shift_start=0, shift_end=None)),
    Rule.END_DEPOT: ({"depots": 2, "end_depots": True}, lambda x: with_types(x, end_depot=None)),
    Rule.OPTIONAL: ({"optional": 0.5}, lambda x: {"prizes": None}),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_made_and_changes_the_optimum(rule):
    options, without = RULES[rule]
    instances = [generate(5, seed=seed, route_length=3, **options) for seed in range(8)]
    assert all(rule in each.rules for each in instances)
    binds = (ruled_optimum(x) != ruled_optimum(changed(x, **without(x))) for x in instances)
    assert any(binds)


def test_every_mix_of_rules_has_a_plan():
    draw = random.Random(0)
    levels = [options for options, _ in RULES.values()]
    levels += [{"deliveries_first": "classical"}, {"types": 2}, {"window_width": 0}]
    for seed in range(40):
        options = {k: v for each in levels if draw.random() < 0.45 for k, v in each.items()}
        instance = generate(3, seed=seed, demands="0-9", horizon=3000 + 9 * seed, **options)
        assert ruled_optimum(instance) is not None, options


def test_without_demands_it_is_one_tour_of_the_same_points():
    tour, plain = generate(9, seed=3, demands="none"), generate(9, seed=3)
    assert (tour.has_loads, tour.route_range, tour.rules) == (False, (1, 1), set())
    assert (tour.coordinates == plain.coordinates).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"pickups": 2}, "share with pickups"),
        ({"deliveries_first": "maybe"}, "yes, no or classical"),
        ({"deliveries_first": "classical", "pickups": 0.8}, "0.5 or less"),
        ({"end_depots": True}, "--depots 2"),
        ({"demands": "none", "loads": 2}, "Without demands"),
        ({"style": "uniform", "optional": 1}, "uniform style is fixed"),
    ],
)
def test_options_that_make_no_instance_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        generate(5, **options)
