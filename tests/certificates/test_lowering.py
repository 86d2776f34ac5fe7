"""The lowering: a proof for smaller costs, lifted to the true ones."""

import math
import random

import pytest

from routegap.certificates import FalseStep, NoCertificate, check, checker, naive
from support.alterations import exhaustive_optimum
from support.tiny_certificates import examples, node, ruled_triangle, step, vehicle

VAST = 10**12


def lowered_triangle(claim, steps, routes, bound, *tree):
    types = [vehicle(capacity=2, fixed_cost=VAST)]
    certificate = ruled_triangle(*tree, lower_bound=claim, types=types)
    lowering = {"steps": steps, "routes": routes, "lower_bound": bound}
    return certificate | {"format": 3, "lowering": lowering}


@pytest.mark.parametrize("name", ["capacity cut", "rank-1 cut", "branch", "list"])
def test_a_plain_proof_serves_for_the_fewest_routes(name):
    tree = examples()[name]["proof"]["tree"]
    certificate = lowered_triangle(2 * VAST + 42, [[VAST, 0]], 2, 42, *tree)
    assert check(certificate).sentence == "Proven: the plan costs 2000000000042 and is optimal."
    assert naive.proves(certificate)
    certificate |= {"routes": None, "route_types": None, "lower_bound": 2 * VAST + 43}
    with pytest.raises(FalseStep, match="the lowering gives only 2000000000042"):
        check(certificate)
    certificate["lowering"]["lower_bound"] = 43
    with pytest.raises(FalseStep, match="is not closed"):
        check(certificate)


def test_no_plan_with_few_routes_does_not_mean_no_plan():
    no_plan = {"routes": None, "route_types": None}
    assert check(lowered_triangle(2 * VAST, [], 1, "infinity") | no_plan).status == "bound"
    for claim in (2 * VAST + 1, "infinity"):
        with pytest.raises(FalseStep, match="the lowering gives only"):
            check(lowered_triangle(claim, [], 1, "infinity") | no_plan)


def test_a_smaller_fixed_cost_counts_the_routes():
    proof = node(step("arcs", [500, 1, 1, 1], [(0, 9)]))
    certificate = lowered_triangle(2 * VAST + 42, [[VAST, 1000]], None, 2042, proof)
    certificate["instance"]["types"][0] |= {"capacity": 3, "max_stops": 2}
    certificate["proof"]["tree"] = [node(step("routes", [0, 510, 510, 510], [(1, 1018)]))]
    assert check(certificate).status == "optimal"
    assert naive.proves(certificate)


@pytest.mark.parametrize("steps", [[[0, 0]], [[1, 2]], [[1, -1]], [[1]], [["1", 0]], None])
def test_a_step_must_lower(steps):
    with pytest.raises(NoCertificate):
        check(lowered_triangle(0, steps, None, 0))


def test_the_lowered_optimum_never_lifts_above_the_true_one():
    tight = 0
    for seed in range(220):
        rng = random.Random(seed)
        unit = rng.choice([7, 100, 10**9])
        types = [
            vehicle(
                capacity=rng.randint(1, 3),
                fixed_cost=unit * rng.randint(0, 3) + rng.choice([0, 0, 5]),
                distance_cost=rng.randint(1, 2),
                max_stops=rng.choice([None, 1, 2]),
            )
            for _ in range(rng.randint(1, 2))
        ]
        roads = [[rng.choice([None, *range(20)]) for _ in range(4)] for _ in range(4)]
        true = ruled_triangle(types=types, distances=roads)["instance"]
        true["prizes"] = prizes = [None] * 4
        if seed >= 150:
            prizes[1:] = rng.choices([None, 4, unit, 2 * unit + 3], k=3)
        steps = [[unit, rng.choice([0, 3, 7, min(unit, 500)])], [5, rng.randint(0, 5)]]
        steps, most = steps[: rng.randint(0, 2)], rng.choice([None, None, 1, 2, 3])
        for old, new in steps:
            types = [
                t | {"fixed_cost": t["fixed_cost"] // old * new + t["fixed_cost"] % old}
                for t in types
            ]
            prizes = [each and each // old * new + each % old for each in prizes]
        fleet = {"rule": "at-most", "vehicles": most or 3}
        best = exhaustive_optimum(true | {"types": types, "fleet": fleet, "prizes": prizes})
        stated = "infinity" if best == math.inf else int(best)
        work = checker.Work(checker.Limits())
        lowering = {"steps": steps, "routes": most, "lower_bound": stated}
        bound = checker.as_bound(stated)
        lifted = checker.lowered(checker.StatedProblem(true, work), lowering, bound, work)[1]
        lifted, optimum = math.inf if lifted is None else lifted, exhaustive_optimum(true)
        assert lifted <= optimum, seed
        if not naive.NaiveNode(true, [], 0).infeasible and 0 < lifted < math.inf:
            claimed = {"instance": true, "lowering": lowering, "lower_bound": lifted + 1}
            assert not naive.proves(claimed | {"routes": None, "proof": None}), seed
            if most is None:
                ends = (problem := checker.StatedProblem(true, work)).fewest, problem.most
                assert lifted == naive.lowered(naive.typed(true), steps, best, *ends)[1], seed
        tight += best < lifted == optimum
    assert tight > 20


def test_lowered_roads_never_lift_above_the_true_optimum():
    tight = 0
    for seed in range(200):
        rng = random.Random(seed)
        unit = rng.choice([7, 100, 10**9])
        lengths = [None, *range(9), unit, unit + 3, 2 * unit, 3 * unit - 1]
        roads = [[rng.choice(lengths) for _ in range(4)] for _ in range(4)]
        true = ruled_triangle(types=[vehicle(capacity=rng.randint(1, 3))], distances=roads)[
            "instance"
        ]
        steps = [[unit, rng.choice([0, 3, min(unit, 60)])], [5, rng.randint(0, 5)]][
            : rng.randint(1, 2)
        ]
        for old, new in steps:
            roads = [[d and d // old * new + d % old for d in row] for row in roads]
        if (best := exhaustive_optimum(true | {"distances": roads})) < math.inf:
            work = checker.Work(checker.Limits())
            problem = checker.StatedProblem(true, work)
            lowering = {"steps": [], "road_steps": steps, "routes": None}
            lifted = checker.lowered(problem, lowering, best, work)[1]
            assert lifted == naive.lowered_roads(naive.typed(true), steps, best, problem.most)[1], (
                seed
            )
            assert lifted <= exhaustive_optimum(true), seed
            tight += best < lifted == exhaustive_optimum(true)
    assert tight > 5
