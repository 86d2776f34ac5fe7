"""``dp`` and ``bcp`` against exhaustive search, on cases that mix all rules.

From the folder ``tests``, run ``python -m support.cargo_trial CASES [FIRST_SEED]``. Each proof of
``bcp`` must pass both checkers. No heuristic helps it: it has a random plan to start from, or none.
The naive checker writes out every ng-route. A case with too many is listed, and another is added.
"""

import json
import random
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import count
from pathlib import Path
from time import process_time
from unittest.mock import patch

import routegap
from routegap.certificates import naive
from routegap.core import Budget
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import run_method
from routegap.models.proofs.scales import cost_gcd_of
from routegap.models.simple_bounds import simple_bound

from .exact import assert_settled, settle
from .ruled import cargo_instance, ruled_optimum

# Without enumeration and cuts, even tiny cases have to branch.
HANDICAPS = [{}, {"max_paths": 0}, {"max_paths": 0, "max_subset_rows": 0, "capacity_cuts": False}]
MOST_NAIVE_WORK = 1_300_000
TOO_LARGE = "too large for the naive checker"


def mixed_case(seed, customers=None):
    """One case in ten has no load at all, which `cargo_instance` seldom draws."""
    rng = random.Random(seed)
    others = [rule for rule in ("skills", "shifts", "end", "optional") if rng.random() < 0.5]
    return cargo_instance(seed, customers, ["no demands", *others] if seed % 10 == 0 else None)


def random_plan(instance, rng):
    """Return the first of some random plans that is feasible, or None."""
    for _ in range(5):
        routes = [[] for _ in range(rng.randint(1, instance.customers))]
        for stop in rng.sample(instance.customer_nodes, instance.customers):
            if instance.required[stop] or rng.random() < 0.5:
                rng.choice(routes).append(stop)
        if (verdict := routegap.check(instance, routes)).feasible:
            return verdict.routes
    return None


def _needs_every_digit(instance):
    """The tolerance is a share of travel. If that is free, long decimals can outrun an LP."""
    return not instance.of_each_type("distance_cost").any() and cost_gcd_of(instance) < 1e-12


def _naive_verdict(certificate):
    """Return None past `MOST_NAIVE_WORK`. Testing a path takes the square of its length."""
    work, keeps_rules = 0, naive.keeps_rules

    def counting(instance, kind, path, *rest):
        nonlocal work
        if (work := work + len(path) ** 2) > MOST_NAIVE_WORK:
            raise TimeoutError
        return keeps_rules(instance, kind, path, *rest)

    with patch.object(naive, "keeps_rules", counting), suppress(TimeoutError):
        return naive.proves(certificate)
    return None


def try_case(seed, file):
    """Assert that all agree on one case, and return words that describe it."""
    instance, rng = mixed_case(seed), random.Random(seed)
    optimum = ruled_optimum(instance)
    assert_settled(settle("dp", instance), optimum, seed)
    assert optimum is None or simple_bound(instance) <= optimum, seed

    # Small neighbourhoods allow very many ng-routes.
    neighbours = rng.choice([1, 8]) if instance.customers <= 5 else 8
    settings = rng.choice(HANDICAPS) | {"neighbours": neighbours}
    start = random_plan(instance, rng) if seed % 2 else None
    result = run_method(
        METHODS["bcp"], instance, Budget(60), settings=settings, start=start, certificate=file
    )
    if optimum is None:
        assert result.status == "infeasible", (seed, result.message)
    else:
        assert result.status == "optimal" or _needs_every_digit(instance), (seed, result.message)
        assert abs(result.cost - optimum) <= 1e-7 * optimum, seed
        assert optimum * (1 - 1e-7) <= result.lower_bound <= optimum * (1 + 1e-12), seed
    verification = routegap.verify(instance, file)
    expected = "bound" if result.status == "feasible" else result.status
    assert verification.status.startswith(expected), (seed, verification.sentence)
    certificate = json.loads(file.read_text(), parse_float=Fraction)
    verdict = _naive_verdict(certificate)
    assert verdict is None or verdict, seed

    facts = {
        TOO_LARGE: verdict is None,
        "a start": start is not None,
        "branching": len(certificate["proof"]["tree"]) > 1,
        "no load": not instance.has_loads,
        "no route": optimum is not None and not result.routes,
    }
    return [str(result.status), *filter(facts.get, facts), *map(str, instance.rules)]


def main(cases, first=0):
    seen = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for done, seed in enumerate(count(first)):
            if done % 100 == 0:
                print(
                    f"{done} cases in {process_time():.0f} s, {seen['faults']} faults", flush=True
                )
            if done - seen[TOO_LARGE] == cases:
                break
            try:
                seen.update(words := try_case(seed, Path(folder, "proof.json")))
                if TOO_LARGE in words:
                    print(f"Seed {seed}: {TOO_LARGE}", flush=True)
            except AssertionError as fault:
                seen["faults"] += 1
                print(f"Seed {seed}: {fault}", flush=True)
    print(f"In all {done} cases, {seen['faults']} faults")
    print(*(f"{times:6} {words}" for words, times in seen.most_common()), sep="\n")
    return seen["faults"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
