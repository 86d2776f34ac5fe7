"""Format 2: each rule binds the plan and the proof, and ``verify`` knows whose instance it is."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import routegap
from routegap import Instance, VehicleType
from routegap.certificates import FalseStep, NoCertificate, check
from routegap.models.proofs.statement import statement
from support.alterations import exhaustive_optimum
from support.ruled import ruled_instance, ruled_optimum
from support.shared import ROOT
from support.tiny_certificates import TRIANGLE, examples, ruled_examples, times, vehicle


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


@pytest.mark.parametrize("fleets", [False, True])
def test_the_stated_instance_has_the_same_optimum_and_the_same_plans(fleets):
    rng, accepted = np.random.default_rng(0), []
    for seed in range(25):
        instance = ruled_instance(seed, 3, fleets)
        certificate, optimum = json.loads(stated(instance)), ruled_optimum(instance)
        expected = math.inf if optimum is None else optimum
        assert float(exhaustive_optimum(certificate["instance"])) == pytest.approx(expected), seed
        for _ in range(6 * bool(instance.rules)):
            parts = np.split(rng.permutation(3) + 1, np.sort(rng.integers(0, 4, 2)))
            routes = [part.tolist() for part in parts if len(part)]
            types = rng.integers(len(instance.vehicle_types), size=len(routes)).tolist()
            nodes = [[stop + instance.depots - 1 for stop in route] for route in routes]
            verdict = routegap.check(instance, nodes, types)
            try:
                cost = check(certificate | {"routes": routes, "route_types": types}).cost
            except FalseStep:
                cost = None
            accepted.append(cost is not None)
            assert cost == (pytest.approx(verdict.cost) if verdict.feasible else None), seed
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
