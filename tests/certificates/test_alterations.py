"""No altered certificate that passes claims too much, and none gives a traceback."""

import itertools
import math
import random
import re
from collections import Counter

import pytest

from routegap.certificates import FalseStep, Refusal, checker
from routegap.certificates.naive import arcs_of, proves, typed
from support.alterations import (
    KINDS,
    LIMITS,
    RULED_KINDS,
    altered,
    exact,
    exhaustive_optimum,
    trial,
)
from support.tiny_certificates import cargo_examples, examples, ruled_examples


def trials(count, originals=examples):
    certificates = itertools.cycle(originals().values())
    return [trial(next(certificates), seed) for seed in range(count)]


def test_what_passes_is_true():
    names, outcomes = zip(*trials(2000), strict=True)
    assert set(names) == {kind.__name__ for kind in KINDS}
    assert min(Counter(outcomes)[each] for each in ("accepted", "FalseStep", "NoCertificate")) > 200


@pytest.mark.parametrize("originals", [ruled_examples, cargo_examples])
def test_what_passes_under_rules_is_true(originals):
    names, outcomes = zip(*trials(500, originals), strict=True)
    further = {"a_further_rule"} if originals is cargo_examples else set()
    assert set(names) == {kind.__name__ for kind in RULED_KINDS} | further
    assert min(Counter(outcomes)[each] for each in ("accepted", "FalseStep", "NoCertificate")) > 50


@pytest.mark.parametrize(
    ("originals", "count"), [(examples, 600), (ruled_examples, 300), (cargo_examples, 300)]
)
def test_a_checker_by_brute_force_accepts_just_the_same(originals, count):
    outcomes = Counter()
    for seed, original in zip(range(count), itertools.cycle(originals().values())):
        name, certificate = altered(original, seed)
        try:
            accepted = bool(checker.check(certificate, LIMITS))
        except FalseStep:
            accepted = False
        except Refusal:
            continue
        off, on, _ = typed(certificate["instance"])["loads"][0]
        if not all(map(max, off[1:], on[1:])):
            continue  # There may be no end of routes to write out.
        if certificate["format"] > 1 and re.search(r"\.\d{11}", str(certificate["instance"])):
            continue  # In so fine a unit, the checker takes a limit for none.
        assert proves(exact(certificate)) == accepted, (seed, name)
        outcomes[accepted] += 1
    assert min(outcomes[True], outcomes[False]) > count // 6


@pytest.mark.parametrize("fault", ["believes any leaf", "asks one route too many"])
def test_the_trials_catch_a_faulty_checker(fault, monkeypatch):
    if fault == "believes any leaf":
        monkeypatch.setattr(checker, "take", lambda step, left, *_: (step.value, left))
    else:
        right = checker.StatedProblem.routes_for
        monkeypatch.setattr(checker.StatedProblem, "routes_for", lambda *given: right(*given) + 1)
    with pytest.raises(AssertionError, match="passed, but the optimum is"):
        trials(2000)


def test_an_alteration_follows_its_seed_and_spares_the_original():
    certificate = examples()["list"]
    assert repr(altered(certificate, 7)) == repr(altered(certificate, 7))
    assert certificate == examples()["list"] != altered(certificate, 7)[1]


@pytest.mark.parametrize("seed", range(20))
def test_the_exhaustive_optimum_is_that_of_all_orders_cut_in_all_ways(seed):
    rng = random.Random(seed)
    rows = [[rng.choice([None, *range(6)]) for _ in range(5)] for _ in range(5)]
    demands, rule = [0, *rng.choices(range(4), k=4)], rng.choice(["exact", "at-most", "free"])
    vehicles = None if rule == "free" else rng.randint(1, 3)
    best = math.inf
    for order in itertools.permutations(range(1, 5)):
        for count in {"exact": [vehicles]}.get(rule, range(1, (vehicles or 4) + 1)):
            for breaks in itertools.combinations(range(1, 4), count - 1):
                routes = [order[a:b] for a, b in itertools.pairwise([0, *breaks, 4])]
                legs = [rows[i][j] for route in routes for i, j in arcs_of(route)]
                if None not in legs and all(sum(demands[i] for i in r) <= 5 for r in routes):
                    best = min(best, sum(legs))
    fleet = {"rule": rule, "vehicles": vehicles}
    instance = {"distances": rows, "demands": demands, "capacity": 5, "fleet": fleet}
    assert exhaustive_optimum(instance) == best
