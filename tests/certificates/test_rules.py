"""Formats 2 and 4: each rule binds the plan and the proof, and ``verify`` compares it."""

import json
import math
import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import routegap
from routegap import Instance, VehicleType
from routegap.certificates import FalseStep, NoCertificate, check, naive
from routegap.methods.verify import verify_text
from routegap.models.proofs.statement import statement
from support.alterations import exact, exhaustive_optimum
from support.ruled import cargo_instance, ruled_instance, ruled_optimum
from support.shared import ROOT
from support.tiny_certificates import (
    TRIANGLE,
    cargo_examples,
    examples,
    ruled_examples,
    times,
    vehicle,
)

RULED_CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "25"))


@pytest.mark.parametrize("name", ruled_examples())
def test_an_example_passes_and_fails_without_its_rule(name):
    certificate = ruled_examples()[name]
    assert check(certificate).status == "optimal"
    assert exhaustive_optimum(certificate["instance"]) == certificate["lower_bound"]
    certificate["instance"]["types"][0] = vehicle()
    if name == "windows":
        certificate["instance"]["times"] = None
    with pytest.raises(FalseStep, match="is not closed"):
        check(certificate)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("loads", {"types": [vehicle(other_capacities=[1.5])]}),
        ("pickups", {"pickups": [[0, 1, 1, 0]]}),
        ("deliveries first", {"deliveries_first": False}),
        ("classical", {"deliveries_first": True}),
        ("skills", {"needs": [[], ["a"], [], []]}),
        ("shifts", {"types": [vehicle(shift_start=4.5, shift_end=28.5)]}),
        ("shifts", {"types": [vehicle(shift_start=5, shift_end=29)]}),
        ("end depot", {"types": [vehicle(capacity=2)]}),
        ("prizes", {"prizes": [None, 0, 15, 9]}),
        ("branch on visits", {"types": [vehicle(count=1)]}),
        ("no route", {"prizes": [None, 7, 7, 6]}),
    ],
)
def test_an_example_of_format_4_passes_and_fails_under_a_looser_rule(name, changes):
    certificate = cargo_examples()[name]
    assert check(certificate).status == "optimal"
    assert naive.proves(exact(certificate))
    assert exhaustive_optimum(certificate["instance"]) == certificate["lower_bound"]
    with pytest.raises(NoCertificate, match="just the keys"):
        check(certificate | {"format": 2})
    certificate["instance"] |= changes
    certificate |= {"routes": None, "route_types": None}
    with pytest.raises(FalseStep, match="is not closed"):
        check(certificate)
    assert not naive.proves(exact(certificate))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"other_demands": [[0, 1, 1, 1]]}, "other_capacities must be a list of 1"),
        ({"pickups": [[1, 0, 0, 0]]}, "a depot's loads must be 0"),
        ({"pickups": [[0, -1, 0, 0]]}, "must not be negative"),
        ({"deliveries_first": 1}, "deliveries_first must be"),
        ({"deliveries_first": True, "demands": [0, 1, 0, 1]}, "each customer must have a load"),
        ({"needs": [[], [1], [], []]}, "needs must be strings"),
        ({"prizes": [0, 1, 1, 1]}, "a depot's prize must be null"),
        ({"prizes": [None, -1, 1, 1]}, "must not be negative"),
        ({"types": [vehicle(shift_end=0)]}, "a shift needs times"),
        ({"types": [vehicle(end_depot=1)]}, "end_depot must be a whole number from 0 to 0"),
    ],
)
def test_a_wrong_form_of_format_4_is_no_certificate(changes, words):
    certificate = cargo_examples()["no route"]
    certificate["instance"] |= changes
    with pytest.raises(NoCertificate, match=words):
        check(certificate)


@pytest.mark.parametrize(
    ("name", "key", "last_true", "first_false"),
    [("duration", "max_duration", 26.49, 26.5), ("waiting", "max_duration", 29.9, 30)],
)
def test_a_route_may_just_reach_a_limit(name, key, last_true, first_false):
    certificate = ruled_examples()[name]
    certificate["instance"]["types"][0][key] = last_true
    assert check(certificate)
    certificate["instance"]["types"][0][key] = first_false
    with pytest.raises(FalseStep, match="is not closed"):
        check(certificate)


def test_vast_times_neither_overflow_nor_cut_off_a_route():
    certificate = ruled_examples()["windows"]
    certificate["instance"]["times"] = times([0, 10**300, 0, 0], service=[0, 10**300, 2**62, 2**63])
    with pytest.raises(FalseStep, match="is not closed"):
        check(certificate)
    certificate["instance"]["types"] = [vehicle(max_stops=2, max_duration=10**301, count=10**350)]
    assert check(certificate)


def test_format_1_has_none_of_the_new_keys():
    for change in [
        lambda proof: proof["cuts"].append({"kind": "vehicles", "type": 0}),
        lambda proof: proof["cuts"].append({"kind": "mixed", "customers": [1], "weights": [1]}),
        lambda proof: proof["tree"][0]["steps"][0].update(relaxed=False),
        lambda proof: proof["tree"][0]["branch"].update(types=[0]),
    ]:
        change((certificate := examples()["list"])["proof"])
        with pytest.raises(NoCertificate):
            check(certificate)


def stated(instance):
    """A certificate that claims nothing, as text."""
    return f'{{{statement(instance, None, 0)},"proof":null}}'


@pytest.mark.parametrize(
    "draw", [ruled_instance, partial(ruled_instance, fleets=True), cargo_instance]
)
def test_the_stated_instance_has_the_same_optimum_and_the_same_plans(draw):
    rng, accepted = np.random.default_rng(0), []
    for seed in range(RULED_CASES * (1 + (draw is cargo_instance))):
        instance = draw(seed, 3)
        certificate, optimum = json.loads(stated(instance)), ruled_optimum(instance)
        expected = math.inf if optimum is None else optimum
        assert float(exhaustive_optimum(certificate["instance"])) == pytest.approx(expected), seed
        for _ in range(6 * bool(instance.rules)):
            served = rng.permutation(3)[: 3 if instance.prizes is None else rng.integers(5)]
            parts = np.split(served + 1, np.sort(rng.integers(0, 4, 2)))
            routes = [part.tolist() for part in parts if len(part)]
            types = rng.integers(len(instance.vehicle_types), size=len(routes)).tolist()
            nodes = [[stop + instance.depots - 1 for stop in route] for route in routes]
            verdict = routegap.check(instance, nodes, types)
            planned = certificate | {"routes": routes, "route_types": types}
            try:
                cost = check(planned).cost
            except FalseStep:
                cost = None
            assert cost == (pytest.approx(verdict.cost) if verdict.feasible else None), seed
            verification = verify_text(instance, json.dumps(planned))
            assert (verification.status == "false step", verification.cost) == (cost is None, cost)
            accepted.append(verdict.feasible)
    assert 10 < sum(accepted) < len(accepted) - 10


VAN = VehicleType(2, 1, name="van", max_distance=50, max_duration=60, max_stops=2)
LORRY = VehicleType(3, name="lorry", fixed_cost=4.5, distance_cost=1.2, depot=1)
WINDOWS = [(0, 90), (0, np.inf), (5, 40), (0, 50.25)]
MINE = {
    "distances": TRIANGLE["distances"],
    "demands": [0, 0, 1, 1],
    "vehicle_types": [VAN, LORRY],
    "time_windows": WINDOWS,
    "service_times": 3,
}


def van(**changes):
    return {"vehicle_types": [replace(VAN, **changes), LORRY]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (van(count=2), "number of vehicles for van from 0 is 1, and yours is 2."),
        (van(count=None), "is 1, and yours is none."),
        (van(capacity=2.5), "capacity for van from 0 is 2, and yours is 2.5."),
        (van(depot=1), "depot for van from 1 is 0, and yours is 1."),
        (van(fixed_cost=0.1), "fixed cost for van from 0 is 0, and yours is 0.1."),
        (van(distance_cost=2), "cost per distance"),
        (van(max_stops=7), "limit on stops for van from 0 is 2, and yours is 7."),
        (van(max_distance=None), "limit on distance for van from 0 is 50, and yours is none."),
        (van(max_distance=1e9), "limit on distance"),
        (van(max_duration=59.99), "limit on duration for van from 0 is 60, and yours is 59.99."),
        ({"vehicle_types": [LORRY]}, "It has 2 vehicle types, and yours has 1."),
        ({"vehicle_types": [VAN]}, "It has 2 depots, and yours has 1."),
        ({"time_windows": None}, "opening time of 2 is 5, and yours is 0."),
        ({"time_windows": [*WINDOWS[:3], (0, 50)]}, "closing time of 3 is 50.25, and yours is 50."),
        ({"time_windows": [(0, 1e6), *WINDOWS[1:]]}, "closing time of 0 is 90"),
        ({"service_times": 2}, "service time of 2 is 3, and yours is 2 (1 more differs)."),
        ({"speed": 30}, "travel time from 0 to 1 is 10, and yours is 20"),
        ({"open_routes": True}, "road from 0 to 1 is 10, and yours is 0"),
        (van(shift_start=2), "start of the shift for van from 0 is 0, and yours is 2."),
        (van(shift_end=70), "end of the shift for van from 0 is none, and yours is 70."),
        (van(end_depot=1), "end depot for van from 0 to 1 is none, and yours is 1."),
        ({"pickups": [0, 0, 0, 1]}, "pickup of customer 3 is 0, and yours is 1."),
        ({"needs": [None, None, "ice", None]}, "needs of customer 2 is [], and yours is ['ice']."),
        ({"prizes": [None, None, 0, None]}, "prize of customer 2 is none, and yours is 0."),
    ],
)
def test_verify_names_the_rule_that_differs(changes, words, tmp_path):
    mine, other = Instance(**MINE), Instance(**MINE | changes)
    (file := tmp_path / "proof.json").write_text(stated(mine))
    assert routegap.verify(mine, file)
    assert words in routegap.verify(other, file).sentence
    file.write_text(stated(other))
    assert routegap.verify(other, file)
    assert routegap.verify(mine, file).status == "another instance"


COLD = VehicleType([2, 5], skills=["[" * 20, "unused"], shift_start=1, shift_end=80, end_depot=1)
CARGO = {
    "distances": TRIANGLE["distances"],
    "demands": [[0, 0], [0, 0], [1, 2.5], [1e-17, 0]],
    "pickups": [[0, 0], [0, 0], [0, 0], [1, 3]],
    "load_names": ["kg", "m3"],
    "deliveries_first": "classical",
    "needs": [None, None, "[" * 20, None],
    "prizes": [None, None, None, 7.25],
    "vehicle_types": [COLD],
}


def cold(**changes):
    return {"vehicle_types": [replace(COLD, **changes)]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (cold(other_capacities=[5.5]), "capacity (m3) is 5, and yours is 5.5."),
        (cold(skills=[]), "list of skills is ['[[[["),
        (cold(shift_end=80.001), "end of the shift is 80, and yours is 80.001."),
        (cold(depot=1, end_depot=0), "end depot is 1, and yours is 0."),
        ({"demands": [[0, 0], [0, 0], [1, 2], [1e-17, 0]]}, "demand of customer 2 (m3) is 2.5,"),
        ({"demands": [[0, 0], [0, 0], [1, 2.5], [0, 0]]}, "demand of customer 3 (kg)"),
        ({"pickups": [[0, 0], [0, 0], [0, 0], [1, 4]]}, "pickup of customer 3 (m3) is 3,"),
        ({"deliveries_first": True}, "deliveries first is classical, and yours is true."),
        ({"prizes": [None, None, None, 7.250000000000001]}, "prize of customer 3 is 7.25,"),
        (
            {"demands": [0, 0, 1, 1], "pickups": None, "load_names": None}
            | cold(other_capacities=()),
            "It has 2 loads, and yours has 1.",
        ),
    ],
)
def test_verify_names_the_field_of_format_4_that_differs(changes, words):
    mine, other = Instance(**CARGO), Instance(**CARGO | changes)
    assert verify_text(mine, stated(mine))
    assert verify_text(other, stated(other))
    assert words in verify_text(other, stated(mine)).sentence
    assert verify_text(mine, stated(other)).status == "another instance"


def test_a_skill_that_no_stop_needs_changes_no_format():
    assert json.loads(stated(Instance(**MINE | van(skills="ice")))) == json.loads(
        stated(Instance(**MINE))
    )


@pytest.mark.parametrize(
    "rule",
    [{"time_windows": WINDOWS}, {"max_duration": 1e9}, {"max_distance": 30}, {"fixed_cost": 1}],
)
def test_the_two_formats_do_not_pass_for_each_other(rule, tmp_path):
    parts = {key: TRIANGLE[key] for key in ("distances", "demands", "capacity")}
    pair = Instance(**parts), Instance(**parts, **rule)
    for theirs, mine in (pair, pair[::-1]):
        (file := tmp_path / "proof.json").write_text(stated(theirs))
        assert routegap.verify(mine, file).status == "another instance"


def test_verify_looks_at_the_lengths_that_the_limit_counts(tmp_path):
    certificate = json.loads(stated(Instance(**MINE)))
    certificate["instance"]["lengths"][2][3] = 40
    (file := tmp_path / "proof.json").write_text(json.dumps(certificate))
    assert "length from 2 to 3 is 40, and" in routegap.verify(Instance(**MINE), file).sentence


def test_lengths_above_the_distances_prove_nothing():
    with pytest.raises(FalseStep, match="the length from 0 to 1 is 99, and its distance is 1"):
        check(ROOT / "tests/certificates/lengths.json")
    certificate = ruled_examples()["distance"]
    certificate["instance"]["types"][0]["max_distance"] = 24
    certificate["instance"]["lengths"][0] = [0] + [10.000000000001] * 3
    with pytest.raises(FalseStep, match="is not closed"):
        check(certificate)


def test_lengths_below_the_distances_admit_no_plan():
    certificate = ruled_examples()["distance"] | {"lower_bound": 0}
    certificate["instance"]["types"][0]["max_distance"] = 21.999999999999
    certificate["instance"]["lengths"][1][2] = 1.999999999999
    with pytest.raises(FalseStep, match="route 0 breaks a limit on distance"):
        check(certificate)


def test_what_no_rule_reads_must_still_agree():
    certificate = ruled_examples()["windows"]
    with pytest.raises(NoCertificate, match="route_types must be null"):
        check(certificate | {"routes": None})
    certificate["instance"]["lengths"] = [[99] * 4] * 4
    with pytest.raises(FalseStep, match="is 99, and its distance"):
        check(certificate)
