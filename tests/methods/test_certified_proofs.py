"""The provers' certificates pass and are true on awkward instances, and altered ones fool nobody.

``ROUTEGAP_CERTIFIED_CASES`` and ``ROUTEGAP_ALTERATIONS`` set the counts. A quarter as many of each
have rules beyond capacity, unless ``ROUTEGAP_RULED_CASES`` gives the number. An id is a seed.
"""

import json
import math
import os
import random
from collections import Counter
from fractions import Fraction

import pytest

import routegap
from routegap.core import Budget
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import run_method
from support.alterations import exhaustive_optimum, trial
from support.awkward import awkward_instance
from support.closed_roads import closed_road_case, poor_plan
from support.ruled import cargo_instance, ruled_instance

CASES = int(os.environ.get("ROUTEGAP_CERTIFIED_CASES", "60"))
ALTERATIONS = int(os.environ.get("ROUTEGAP_ALTERATIONS", "400"))
RULED_CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", CASES // 4))
ALTERATIONS_OF_ONE = 50
CAPS = {
    "max_paths": [0, 0, 0, 20, 300, 100_000],
    "max_subset_rows": [0, 0, 2, 50],
    "capacity_cuts": [False, False, True],
    "neighbours": [1, 2, 8],
}


def certify(seed, file, sizes):
    """Run a prover with no heuristic beside it. Return its result, and whether it was cut short."""
    rng = random.Random(seed)
    if rng.random() < 0.25:
        instance = closed_road_case(seed).instance
    else:
        instance = awkward_instance(seed, rng.choice(sizes))
    name = rng.choice(["bcp", "bcp", "cuts"])
    return run_prover(name, instance, seed, rng, file)


def certify_ruled(seed, fleets, file, sizes):
    rng = random.Random(seed)
    return run_prover("bcp", ruled_instance(seed, rng.choice(sizes), fleets), seed, rng, file)


def run_prover(name, instance, seed, rng, file):
    caps = {key: rng.choice(values) for key, values in CAPS.items()} if name == "bcp" else {}
    nodes = rng.choice([None, None, None, None, None, 1, 2, 5])
    result = run_method(
        METHODS[name],
        instance,
        Budget(120, nodes),
        settings=caps,
        start=poor_plan(seed, instance) if rng.random() < 0.5 and not instance.rules else None,
        threads=rng.choice([1, 2]),
        certificate=file,
    )
    assert result.status != "error", result.message
    return result, nodes is not None


def optimum_between(instance, content):
    """Fractions are too slow for many customers. ``dp`` tries every set too, but adds doubles."""
    if instance.customers <= (5 if instance.rules else 9):
        return (exhaustive_optimum(content["instance"]),) * 2
    result = routegap.solve(instance, "dp")
    if result.status == "infeasible":
        return math.inf, math.inf
    assert result.status == "optimal"
    error = 0 if instance.whole_distances else Fraction(1, 10**14)
    return Fraction(result.cost) * (1 - error), Fraction(result.cost) * (1 + error)


@pytest.mark.parametrize("seed", range(CASES))
def test_a_certificate_passes_and_agrees_with_the_exhaustive_optimum(
    seed, tmp_path, record_property
):
    file = tmp_path / "proof.json"
    result, cut_short = certify(seed, file, sizes=[*range(1, 15), *range(6, 12)])
    assert_certified(result, cut_short, file, record_property)


@pytest.mark.parametrize("fleets", [False, True])
@pytest.mark.parametrize("seed", range(RULED_CASES))
def test_a_certificate_under_rules_passes_and_agrees_with_the_exhaustive_optimum(
    seed, fleets, tmp_path, record_property
):
    file = tmp_path / "proof.json"
    result, cut_short = certify_ruled(seed, fleets, file, sizes=[*range(1, 11), *range(5, 10)])
    assert_certified(result, cut_short, file, record_property)


def assert_certified(result, cut_short, file, record_property):
    verification, content = routegap.verify(result.instance, file), json.loads(file.read_text())
    assert verification, verification.sentence
    record_property("case", [result.method, verification.status, len(content["proof"]["tree"])])

    least, most = optimum_between(result.instance, content)
    assert (result.status == "infeasible") == (verification.status == "infeasible")
    if result.status == "infeasible":
        assert least == math.inf
        return
    assert verification.lower_bound <= most
    assert result.lower_bound == pytest.approx(verification.lower_bound, rel=1e-12, abs=0)
    assert result.status == "optimal" or cut_short, result.message
    if result.status == "optimal":
        assert verification.status.startswith("optimal")
        assert least <= verification.cost <= most * (1 + Fraction(1, 10**7))


@pytest.mark.parametrize("seed", range(math.ceil(ALTERATIONS / ALTERATIONS_OF_ONE)))
def test_no_altered_certificate_that_passes_claims_too_much(seed, tmp_path, record_property):
    certify(seed, file := tmp_path / "proof.json", sizes=range(4, 9))
    assert_no_alteration_fools(seed, file, record_property)


@pytest.mark.parametrize("seed", range(math.ceil(ALTERATIONS / ALTERATIONS_OF_ONE / 4)))
def test_nor_does_one_under_rules(seed, tmp_path, record_property):
    certify_ruled(seed, seed % 3 > 0, file := tmp_path / "proof.json", sizes=[3, 4, 5])
    assert_no_alteration_fools(seed, file, record_property)


@pytest.mark.parametrize("seed", range(math.ceil(ALTERATIONS / ALTERATIONS_OF_ONE / 4)))
def test_nor_does_one_of_format_4(seed, tmp_path, record_property):
    instance, file = cargo_instance(seed, 3 + seed % 2), tmp_path / "proof.json"
    run_prover("bcp", instance, seed, random.Random(seed), file)
    assert_no_alteration_fools(seed, file, record_property)


def assert_no_alteration_fools(seed, file, record_property):
    content, first = json.loads(file.read_text()), seed * ALTERATIONS_OF_ONE
    outcomes = Counter(trial(content, first + k)[1] for k in range(ALTERATIONS_OF_ONE))
    record_property("outcomes", dict(outcomes))
    assert outcomes["accepted"] < ALTERATIONS_OF_ONE
