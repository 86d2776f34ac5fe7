"""``verify`` holds a certificate against the user's own numbers, not the prover's."""

import json
import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

import routegap
from routegap import Instance, VehicleType
from routegap.certificates.naive import keeps_rules, typed
from routegap.methods import declared_numbers
from routegap.methods.verify import verify_text
from support.shared import ROOT
from support.tiny_certificates import TRIANGLE, node, ruled_triangle, step, times, vehicle

RELEASED = ROOT / "tests/certificates/released"
CASES = json.loads((RELEASED / "instances.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_a_true_certificate_of_the_first_release_passes(name):
    fields = dict(CASES[name]["instance"])
    if "vehicle_types" in fields:
        fields["vehicle_types"] = [VehicleType(**each) for each in fields["vehicle_types"]]
    verification = routegap.verify(Instance(**fields), RELEASED / f"{name}.json")
    assert verification.status == CASES[name]["status"], verification.sentence
    assert verification.cost == pytest.approx(CASES[name]["cost"], rel=1e-9)


PAIR = {"coordinates": [(0, 0), (10, 0), (10, 1)], "rounding": "nearest"}
SECONDS = {
    "durations": [[x / 60 for x in row] for row in [[0, 567, 567], [567, 0, 49], [567, 49, 0]]],
    "time_windows": [(420, 1080), (29356 / 60, 29396 / 60), (29997 / 60, 32997 / 60)],
    "max_duration": 1735 / 60,
}
FALSE = {
    "tie-2": (PAIR | SECONDS | {"demands": [0, 1, 1], "capacity": 2}, "is not closed"),
    "utm": (
        {"coordinates": [(0, 4500000.1), (0, 4500020.4)], "demands": [0, 1], "capacity": 1}
        | {"max_distance": 40.6},
        "is not closed",
    ),
    "thirteen-digits": (
        PAIR | {"demands": [0, 5000000000003, 5000000000003], "capacity": 10**13},
        "route 0 breaks your capacity",
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_certificate_of_the_first_release_is_refused(name):
    verification = routegap.verify(Instance(**FALSE[name][0]), RELEASED / f"{name}.json")
    assert verification.status == "false step"
    assert FALSE[name][1] in verification.sentence


def test_a_bound_that_a_fixed_cost_once_made_optimal_is_only_a_bound():
    corners = [(0, 0), (10, 0), (10, 10), (0, 10)]
    square = Instance(
        coordinates=corners, demands=[0, 1, 1, 1], capacity=3, rounding="nearest", fixed_cost=1e9
    )
    assert routegap.verify(square, RELEASED / "square.json").status == "bound"


def test_the_error_of_large_coordinates_comes_off_the_bound():
    fields = CASES["large-coordinates"]["instance"]
    stated = json.loads((RELEASED / "large-coordinates.json").read_text(), parse_float=Fraction)
    near = [[round(each - 4500000, 1) for each in point] for point in fields["coordinates"]]
    true = routegap.check(Instance(**fields | {"coordinates": near}), stated["routes"]).cost
    verification = routegap.verify(Instance(**fields), RELEASED / "large-coordinates.json")
    assert verification.cost == pytest.approx(true, rel=1e-14, abs=0)
    assert 0 < stated["lower_bound"] - verification.lower_bound < 1e-7


FURTHER = ["pickups", "other_capacities", "shift_start", "shift_end"]


def with_limit(rule, limit):
    """The triangle, where one route serves all just if the limit is 24: as given, and as stated."""
    given = {"distances": TRIANGLE["distances"], "demands": [0, 8, 8, 8], "capacity": 99}
    stated = {"demands": given["demands"], "types": [vehicle(capacity=99)]}
    if rule == "closes":
        given["time_windows"] = [(0, limit)] + [(0, None)] * 3
        stated["times"] = times(closes=[limit, None, None, None])
    elif rule == "pickups":
        given |= {"demands": [0, 0, 0, 0], "pickups": [0, 8, 8, 8], "capacity": limit}
        stated = {"demands": [0] * 4, "pickups": [[0, 8, 8, 8]], "types": [vehicle(capacity=limit)]}
    elif rule == "other_capacities":
        given |= {"demands": [[0, 0]] + [[8, 8]] * 3, "capacity": [99, limit]}
        stated["other_demands"], stated["types"][0][rule] = [[0, 8, 8, 8]], [limit]
    elif rule.startswith("shift"):
        shift = {"shift_start": round(30 - limit, 12), "shift_end": 30}
        shift = shift if rule == "shift_start" else {"shift_end": limit}
        given |= {"capacity": None, "vehicle_types": [VehicleType(99, **shift)]}
        stated |= {"times": times(), "types": [vehicle(capacity=99, **shift)]}
    else:
        given[rule] = stated["types"][0][rule] = limit
        stated["lengths"] = TRIANGLE["distances"] if rule == "max_distance" else None
        stated["times"] = times() if rule == "max_duration" else None
    return Instance(**given), stated


def two_routes_are_best(stated):
    certificate = ruled_triangle(node(step("routes", [0, 10, 10, 10], [(1, 18)])), **stated)
    return json.dumps(certificate | {"format": 4})


def one_route_is_best(stated):
    certificate = ruled_triangle(node(step("arcs", [9, 1, 1, 1])), **stated) | {"format": 4}
    return json.dumps(certificate | {"lower_bound": 24, "routes": [[1, 2, 3]], "route_types": [0]})


@pytest.mark.parametrize("short", [23.999999999999, 23.9])
@pytest.mark.parametrize("rule", ["capacity", "max_distance", "max_duration", "closes", *FURTHER])
def test_a_translation_that_is_too_tight_or_too_loose_is_refused(rule, short):
    (roomy, as_roomy), (tight, as_tight) = with_limit(rule, 24), with_limit(rule, short)
    assert verify_text(tight, two_routes_are_best(as_tight)).status == "optimal"
    assert verify_text(roomy, one_route_is_best(as_roomy)).status == "optimal"
    too_tight = verify_text(roomy, two_routes_are_best(as_tight))
    too_loose = verify_text(tight, one_route_is_best(as_roomy))
    if short == 23.9:
        assert too_tight.status == too_loose.status == "another instance"
    else:
        assert "is not closed" in too_tight.sentence
        assert "route 0 breaks your" in too_loose.sentence


def test_an_amount_that_is_stated_too_high_is_refused():
    instance, stated = with_limit("capacity", 24)
    stated["demands"] = [0, 8, 8, 8.000000000001]
    assert "is not closed" in verify_text(instance, two_routes_are_best(stated)).sentence


def test_a_rounded_result_gets_the_benefit_of_the_doubt():
    stated = {"demands": [0] + [0.666666666666] * 3, "types": [vehicle(capacity=2)]}
    for demand, fits in [(0.666666666666667, True), (2 / 3, True), (0.66666666666667, False)]:
        instance = Instance(distances=TRIANGLE["distances"], demands=[0] + [demand] * 3, capacity=2)
        assert verify_text(instance, one_route_is_best(stated)).passed == fits


def test_times_may_be_stated_in_seconds():
    minutes = [[each / 60 for each in row] for row in TRIANGLE["distances"]]
    plain = {key: TRIANGLE[key] for key in ("distances", "demands")} | {"capacity": 3}
    for seconds, certify in [(24, one_route_is_best), (23, two_routes_are_best)]:
        instance = Instance(**plain, durations=minutes, max_duration=seconds / 60)
        stated = {"times": times(), "types": [vehicle(max_duration=seconds)]}
        assert verify_text(instance, certify(stated)).status == "optimal"
    stated["types"] = [vehicle(max_duration=30)]
    assert "duration is 0.5, and" in verify_text(instance, one_route_is_best(stated)).sentence


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "maximum", "att"])
@pytest.mark.parametrize("rounding", ["none", "nearest", "floor", "ceiling", "dimacs"])
def test_distances_follow_the_digits_of_the_coordinates(metric, rounding):
    rng = random.Random(metric + rounding)
    points = [[Decimal(rng.randint(0, 12) * 5 + 45000001) / 10 for _ in "xy"] for _ in range(12)]
    floats = [list(map(float, point)) for point in points]
    instance = Instance(
        coordinates=floats, demands=[0] * 12, capacity=1, metric=metric, rounding=rounding
    )
    with localcontext(declared_numbers.EXACT):
        found = declared_numbers.declared_numbers(instance)["distances"]
    for i in range(12):
        for j in range(i):
            x, y = (abs(a - b) for a, b in zip(points[i], points[j], strict=True))
            squares = (x * x + y * y) / (10 if metric == "att" else 1)
            length = {"manhattan": x + y, "maximum": max(x, y)}.get(metric, squares.sqrt())
            expected = {
                "none": length,
                "nearest": math.floor(length + Decimal("0.5")),
                "floor": math.floor(length),
                "ceiling": math.ceil(length),
                "dimacs": Decimal(math.floor(10 * length)) / 10,
            }[rounding]
            assert abs(found[i, j] - expected) < 1e-25 > abs(found[j, i] - expected)


def test_a_given_matrix_is_rounded_again():
    given = [[each + 0.5 for each in row] for row in TRIANGLE["distances"]]
    text = one_route_is_best({})
    for rounding, passes in [("floor", True), ("nearest", False), ("dimacs", False)]:
        instance = Instance(distances=given, demands=[0, 1, 1, 1], capacity=3, rounding=rounding)
        instance._matrix = np.array(TRIANGLE["distances"], float)  # What a faulty prover would see
        assert verify_text(instance, text).passed == passes


def test_routes_break_the_same_limits_as_by_brute_force():
    outcomes = []
    for seed in range(200):
        rng = random.Random(seed)
        opens = [rng.randint(0, 25) for _ in range(4)]
        closes = [each + rng.randint(0, 30) for each in opens]
        closes[0] += 25
        limits = {"max_duration": rng.randint(24, 36), "max_distance": rng.randint(22, 26)}
        instance = Instance(
            distances=TRIANGLE["distances"],
            demands=TRIANGLE["demands"],
            capacity=3,
            time_windows=list(zip(opens, closes, strict=True)),
            service_times=[1, 0, 2, 1],
            **limits,
        )
        stated = {"times": times(opens, closes, [1, 0, 2, 1]), "types": [vehicle(**limits)]}
        stated = ruled_triangle(**stated, lengths=TRIANGLE["distances"])["instance"]
        route = [0, *rng.sample([1, 2, 3], rng.randint(1, 3)), 0]
        numbers = declared_numbers.declared_numbers(instance)
        outcomes.append(keeps_rules(typed(stated), 0, route))
        assert outcomes[-1] != any(declared_numbers.broken_limits(numbers, 0, route)), seed
    assert 30 < sum(outcomes) < 170
