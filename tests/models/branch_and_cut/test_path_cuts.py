"""``cuts`` under rules: its proofs against exhaustive search, and its cuts against every route."""

import json
import os
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import routegap
from routegap import Fleet, Instance
from routegap.certificates import checker, naive
from routegap.certificates.limits import FalseStep, Limits, NoCertificate, Work
from routegap.certificates.parsing import parse
from routegap.certificates.paths import path_rows
from routegap.certificates.problem import StatedProblem
from routegap.core import Budget, Run
from routegap.methods.running.registry import METHODS
from routegap.models import branch_and_cut
from routegap.models.proofs.statement import statement
from support.exact import assert_settled, settle
from support.ruled import cargo_instance, ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_CUTS_CASES", "40"))


def proven(instance, start=None):
    run = Run(instance, Budget(iterations=500))
    run.certifying = True
    if start:
        run.offer(start)
    branch_and_cut.solve(run, None)
    text = run.proof.to_json()
    assert checker.check(text.encode()).status.startswith(run.status)
    return run, text


def honoured(seed):
    """Half have loads, pickups, an order, skills or shifts too."""
    if seed % 2:
        return ruled_instance(seed)
    rules = [("loads",), ("pickups",), ("pickups", "shifts"), ("first",), ("shifts", "skills")]
    drawn = (cargo_instance(100 * seed + k, None, rules[seed // 2 % 5]) for k in range(100))
    return next(each for each in drawn if each.rules <= METHODS["cuts"].honours)


def one_day(seed, customers, one_way=False):
    """Long routes, on which wide windows or a limit bind just a little."""
    rng, size = np.random.default_rng(seed), customers + 1
    points = rng.integers(0, 60, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2).round()
    distances += one_way * rng.integers(0, 4, (size, size))
    tour, opens = int(50 * size**0.5), rng.integers(0, 3 * size, size)
    windows = np.column_stack([opens, opens + tour + 4 * size])
    windows[0] = 0, 9 * tour
    rules = [
        {"time_windows": windows},
        {"time_windows": windows, "fleet": Fleet("exact", 1)},
        {"time_windows": windows, "max_duration": tour + 3 * size},
        {"max_distance": tour},
    ]
    return Instance(distances=distances, service_times=rng.integers(0, 9, size), **rules[seed % 4])


def test_it_agrees_with_exhaustive_search_and_both_checkers_pass_its_proofs():
    kinds = set()
    for seed in range(CASES):
        run, text = proven(instance := honoured(seed))
        assert_settled(run, ruled_optimum(instance), seed)
        certificate = json.loads(text, parse_float=Fraction)
        if paths := [cut for cut in certificate["proof"]["cuts"] if cut["kind"] == "path"]:
            assert instance.customers > 6 or naive.proves(certificate), seed
            kinds |= {cut["one_way"] for cut in paths}
    assert kinds == {False, True}


def test_it_agrees_with_dp_on_long_routes_and_cuts_with_sets():
    largest = 0
    for seed in range(CASES // 5):
        instance = one_day(seed, 9, one_way=seed // 4 % 2)
        if (best := settle("dp", instance).best) is None:
            continue
        # Without a plan to prune by, a single vehicle's tours would be cut off few at a time.
        run, text = proven(instance, best.routes if instance.route_range[1] == 1 else None)
        assert_settled(run, best.cost, seed)
        cuts = json.loads(text)["proof"]["cuts"]
        largest = max([largest, *(len(each) for cut in cuts for each in cut.get("sets", []))])
    assert largest > 3


def test_the_checker_takes_no_path_cut_that_some_route_breaks():
    taken = refused = 0
    for seed in range(CASES // 2):
        rng, instance = np.random.default_rng(seed), cargo_instance(seed, 5)
        text = f'{{{statement(instance, None, 0)},"proof":null}}'
        work, stated = Work(Limits()), json.loads(text, parse_float=Fraction)["instance"]
        row_of = path_rows(StatedProblem(parse(text.encode(), work)[1], work), work)
        node = naive.NaiveNode(stated, [], np.inf)
        routes = [route for _, route, _ in node.routes([list(node.nodes)] * 6)]
        for _ in range(30):
            members = 1 + rng.permutation(5)[: rng.integers(1, 6)]
            sets = np.split(members, 1 + np.flatnonzero(rng.random(len(members) - 1) < 0.6))
            cut = {"kind": "path", "sets": [each.tolist() for each in sets]}
            cut |= {"one_way": rng.random() < 0.5, "whole": rng.random() < 0.3}
            cut["penalties"] = rng.integers(-4, 5, (len(members), 2)).tolist()
            try:
                row = row_of(cut | {"penalty_unit": Fraction(int(rng.integers(4)), 3)})
            except FalseStep:
                refused += 1
                continue
            taken += 1
            assert row.side <= 0 or instance.required[members[0] + instance.depots - 1]
            for route in routes:
                arcs = list(pairwise([0, *route, 0]))
                on_arcs = row.coefficients(*np.transpose(arcs)).tolist()
                assert on_arcs == [naive.path_coefficient(cut, *arc) for arc in arcs]
                assert sum(on_arcs) >= node.side(cut) or not {*members} <= {*route}, (seed, cut)
            assert row.side == node.side(cut)
    assert min(taken, refused) > CASES


def line_certificate(tmp_path):
    """On a line, the stops at both ends close too early for one vehicle to reach both."""
    points, windows = [(0, 0), (-10, 1), (-5, 0), (5, 0), (10, 1)], [(0, 99)] * 5
    windows[1] = windows[4] = 0, 15
    instance = Instance(coordinates=points, time_windows=windows, rounding="nearest", fixed_cost=9)
    result = routegap.prove(instance, "cuts", certificate=tmp_path / "proof.json", threads=1)
    assert (result.status, result.cost, result.checked) == ("optimal", 58, True)
    return json.loads((tmp_path / "proof.json").read_text())


def test_a_path_cut_needs_format_4_and_windows_that_it_really_breaks(tmp_path):
    certificate = line_certificate(tmp_path)
    assert certificate["format"] == 4
    assert naive.proves(certificate)
    with pytest.raises(NoCertificate, match="kind"):
        checker.check(certificate | {"format": 2})
    certificate["instance"]["times"]["closes"][4] = 99
    with pytest.raises(FalseStep, match="may hold its sets"):
        checker.check(certificate)
    assert not naive.proves(certificate)
