"""Each kind of step against brute force: the same bound, and just the same arcs or list left."""

import json
import math
import os
import random
from decimal import Decimal

import numpy as np
import pytest

from routegap.certificates import checker, labelling, steps
from routegap.certificates.naive import NaiveNode, rank_one_count, target_of, typed
from routegap.certificates.problem import EnumeratedRoutes
from support.alterations import exact

RULED_CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "30"))


@pytest.fixture(params=["plain", "compiled"])
def mode(request, monkeypatch):
    """Run the loops in one way only. Plain, they take small batches, so that they must resume."""
    loops = labelling.compiled_loops() if request.param == "compiled" else {}
    monkeypatch.setattr(labelling.PackedLabels, "compiled", lambda _: loops)
    return request.param


def some(rng, pool, least=1, most=99):
    return rng.sample(pool, rng.randint(min(least, len(pool)), min(most, len(pool))))


def random_case(rng, spread):
    """A few customers that matter, among ``spread`` others to which all roads are closed."""
    size = rng.randint(2, 6) + 1 + spread
    active = sorted(rng.sample(range(1, size), size - 1 - spread))
    unit = rng.choice([1, 1, 10**9])
    demands = [0] + [rng.randint(2, 5) * unit + rng.randrange(unit) for _ in range(size - 1)]
    weightless = some(rng, active, 0, 2) if rng.random() < 0.3 else []
    for customer in weightless:
        demands[customer] = 0
    distances = [[None] * size for _ in range(size)]
    symmetric, closed = rng.random() < 0.5, rng.choice([0, 0, 0.2])
    for i in [0, *active]:
        for j in [0, *active]:
            distances[i][j] = None if rng.random() < closed else rng.randint(0, 60)
            if symmetric:
                distances[j][i] = distances[i][j]
    capacity = max(*demands, rng.randint(5, 10 if weightless else 15) * unit)
    fleet = {"rule": rng.choice(["free", "exact", "at-most"]), "vehicles": size - 1}
    if fleet["rule"] == "free":
        fleet["vehicles"] = None
    instance = {"distances": distances, "demands": demands, "capacity": capacity, "fleet": fleet}
    cuts = [{"kind": "capacity", "customers": some(rng, active)} for _ in range(rng.randint(0, 11))]
    for _ in range(rng.choice([0, 2, 5, 20])):
        customers, denominator = some(rng, active, 1, 4), rng.randint(2, 8)
        pairs = [rng.sample(active, 2) for _ in range(rng.randint(0, 9))]
        cuts.append(
            {
                "kind": "rank-1",
                "customers": customers,
                "numerators": [rng.randrange(1, denominator) for _ in customers],
                "denominator": denominator,
                "memory": {"customers": some(rng, active, 0, 2), "pairs": pairs},
            }
        )
    if len(active) >= 4:
        a, b, c, d = rng.sample(active, 4)
        cuts.append({"kind": "comb", "handle": [a, b], "teeth": [[a, c], [b, rng.choice([0, d])]]})
    neighbours = [[] for _ in range(size)]
    for j in active:
        # Customers without demand remember each other, or there would be no end of routes.
        near = {*some(rng, active, 0), *(weightless if j in weightless else [])}
        near |= set(some(rng, range(1, size), 50, 55) if spread else [])
        neighbours[j] = rng.sample(sorted(near - {j}), len(near - {j}))
    return instance, cuts, neighbours, active


def ruled_case(rng):
    """A plain case, whose first nodes become depots, with some of each rule."""
    instance, cuts, neighbours, active = random_case(rng, 0)
    depots, rows = rng.choice([1, 1, 2]), instance["distances"]
    nodes = [0] * (depots - 1) + list(range(len(rows)))
    size, symmetric = len(nodes), rng.random() < 0.3

    def matrix(least, most):
        drawn = [[rng.randint(least, most) for _ in nodes] for _ in nodes]
        mirrored = [[drawn[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)]
        return mirrored if symmetric else drawn

    def perhaps(value, chance):
        return value if rng.random() < chance else None

    opens = [rng.choice([0, rng.randint(0, 30 if i else 6)]) for i in nodes]
    widths = [perhaps(rng.choice([0, 4, 12, 25]) if i else rng.randint(25, 45), 0.8) for i in nodes]
    if rng.random() < 0.25:
        opens, widths = [0] * size, [rng.choice([None, 24])] * size
    times = {
        "opens": opens,
        "closes": [None if w is None else at + w for at, w in zip(opens, widths, strict=True)],
        "service": [0 if symmetric else rng.choice([0, 1, 2.5]) for _ in nodes],
        "travel": matrix(rng.choice([0, 3]), 9),
    }
    times = perhaps(times, 0.8)
    types = [
        {
            "depot": rng.randrange(depots),
            "count": perhaps(rng.randint(1, 3), 0.5 * bool(kind)),
            "capacity": instance["capacity"] * (rng.randint(6, 10) if kind else 10) // 10,
            "fixed_cost": rng.choice([0, 0, 7]),
            "distance_cost": rng.choice([1, 1, 0.7]),
            "max_stops": perhaps(rng.randint(2, 4), 0.4),
            "max_distance": perhaps(rng.randint(12, 25), 0.3),
            "max_duration": times and perhaps(rng.randint(15, 32), 0.6),
        }
        for kind in range(rng.choice([1, 1, 2, 3]))
    ]
    distances = [[rows[i][j] for j in nodes] for i in nodes]
    distances[0] = rng.sample(distances[0], size) if depots > 1 else distances[0]
    ruled = {
        "distances": distances,
        "demands": [instance["demands"][i] for i in nodes],
        "fleet": instance["fleet"],
        "depots": depots,
        "types": types,
        "lengths": [
            [min(length, road or 0) for length, road in zip(*pair, strict=True)]
            for pair in zip(matrix(0, 9), distances, strict=True)
        ],
        "times": times,
    }
    cuts += [{"kind": "vehicles", "type": kind} for kind in range(len(types))]
    for _ in range(2):
        weights = [rng.randint(1, 8) for _ in types]
        cuts.append({"kind": "mixed", "customers": some(rng, active), "weights": weights})
    return ruled, cuts, neighbours, active


def cargo_case(rng):
    """A ruled case, with some of each key of format 4."""
    instance, cuts, neighbours, active = ruled_case(rng)
    demands, types, depots = instance["demands"], instance["types"], instance["depots"]
    stops = [node >= depots for node in range(len(demands))]
    for each in types:  # Routes have an end, even among customers without a load.
        each |= {"max_stops": rng.choice([3, 3, 4]), "max_distance": None}
        each |= {"other_capacities": [], "skills": some(rng, ["a", "b"])}
        each["end_depot"] = rng.choice([None, *range(depots)])
        if instance["times"]:
            each["shift_start"] = rng.choice([0, 0, 0, 3.5, 3.5, 9, 40])
            each["shift_end"] = rng.choice([None, 30, 45])
    rows = [demands]
    if rng.random() < 0.4:
        rows.append([rng.choice([0, 1, 1.5, 3, 4.5]) * stop for stop in stops])
        for each in types:
            each["other_capacities"] = [rng.choice([4, 6.2, 9])]
    if rng.random() < 0.7:
        pickups = [row[:depots] + rng.sample(row[depots:], len(active)) for row in rows]
        for node in range(depots, len(demands)):
            for row in rng.choice([rows, pickups, []]):
                row[node] = 0
        busy = all(map(any, list(zip(*rows, *pickups, strict=True))[depots:]))
        order = busy and rng.choice([False, False, True, "classical"])
        instance |= {"pickups": pickups, "deliveries_first": order}
    if rng.random() < 0.3:
        instance["needs"] = [some(rng, ["a", "b"], 0, stop) for stop in stops]
    if rng.random() < 0.5:
        instance["prizes"] = [
            rng.choice([None, None, 0, 7.5, 900]) if stop else None for stop in stops
        ]
    return instance | {"other_demands": rows[1:]}, cuts, neighbours, active


def random_step(rng, kind, naive):
    barred = {"arcs": "rank-1", "list": "comb", "scan": "comb"}.get(kind)
    usable = [index for index, cut in enumerate(naive.cuts) if cut["kind"] != barred]
    step = {
        "kind": kind,
        "visits": [rng.randint(-5, 18) for _ in naive.nodes],
        "cuts": [
            [index, rng.randint(0, 25 if naive.cuts[index]["kind"] == "rank-1" else 3)]
            for index in some(rng, usable, len(usable) - 2)
        ]
        if len(usable) > 1
        else [],
        "branches": [rng.randint(0, 6) for _ in naive.branches],
    }
    if kind == "arcs" and rng.random() < 0.5:
        step["potentials"] = [rng.randint(-9, 9) for _ in naive.nodes]
    limited = all(each["max_stops"] for each in naive.instance["types"])  # Or routes have no end.
    if kind in ("routes", "list") and limited and rng.random() < 0.7:
        step["relaxed"] = True
    return step | ({"neighbourhood": 0} if kind in ("routes", "list") else {})


def as_dict(left, size):
    if not isinstance(left, EnumeratedRoutes):
        return {(kind, i, j): cost for i, j, cost, kind in np.transpose(left).tolist()}
    entries = {
        (kind, frozenset(i for i in range(size) if words[i // 62] >> i % 62 & 1), (*counts,)): cost
        for cost, counts, words, kind in zip(*(part.tolist() for part in left), strict=True)
    }
    assert len(entries) == len(left.costs)
    return entries


def compare(seed, version=1):
    """Take random steps down a path of the tree. Yields the kinds that narrowed, but not to nil."""
    rng = random.Random(seed)
    spread = 130 if seed % 25 == 0 else 0
    draw = {1: lambda rng: random_case(rng, spread), 2: ruled_case, 4: cargo_case}[version]
    instance, cuts, neighbours, active = draw(rng)
    work = checker.Work(checker.Limits())
    problem = checker.StatedProblem(
        json.loads(json.dumps(typed(instance)), parse_float=Decimal), work
    )
    naive = NaiveNode(exact(typed(instance)), cuts, math.inf)
    rows, branches = [checker.cut_row(cut, problem) for cut in cuts], []
    (target, left), prizes = problem.rounded(None, 0), problem.rounded_prizes(0)
    assert as_dict(left, problem.size) == naive.live
    assert (target, problem.infeasible) == (
        target_of(naive.instance, math.inf, 1),
        naive.infeasible,
    )
    if version == 4 and naive.infeasible:
        return
    first = ["arcs", "routes"] if version == 4 else some(rng, ["arcs", "routes", "routes"], 0)
    for kind in [*first, "list", "scan", "scan"]:
        if rng.random() < 0.5:
            customers, sign, side = some(rng, active), rng.choice([1, -1]), 2 * rng.randint(1, 2)
            by_type = version > 1 and rng.random() < 0.5
            types = some(rng, range(len(naive.counts))) if by_type else None
            stated = {"customers": customers} | ({"types": types} if by_type else {})
            sets = (problem.marks(customers),)
            weights = problem.only_types(types) if by_type else None
            row = checker.Inequality("branch", sign, sign * side, sets, weights=weights)
            if version == 4 and not by_type and seed % 3:
                stated["visits"] = True
                row = row._replace(weights=problem.only_types([]), visited=customers)
            naive.branches.append((stated, sign, sign * side))
            branches.append(row)
        step, before = random_step(rng, kind, naive), (naive.live, naive.enumerated)
        naive.target = 0
        # Try it once, to put the target where some arcs or routes go and others stay.
        target = naive.take(step, neighbours) + rng.choice([1, 10, 30, 60, 100, 200])
        (naive.live, naive.enumerated), naive.target = before, target
        expected = naive.take(step, neighbours)
        read = checker.read_step(step, problem, rows, branches, [neighbours], prizes)
        bound, left = checker.take(read, left, problem, target, work)
        found = as_dict(left, problem.size)
        assert bound == expected, (seed, kind)
        assert found == (naive.live if naive.enumerated is None else naive.enumerated), (seed, kind)
        if found and found not in before:
            yield kind


def test_each_step_gives_just_what_brute_force_gives(mode):
    seeds = range(60) if mode == "plain" else range(60, 160)
    narrowed = [kind for seed in seeds for kind in compare(seed)]
    assert min(map(narrowed.count, ["arcs", "routes", "list", "scan"])) > len(seeds) // 10


@pytest.mark.parametrize("version", [2, 4])
def test_under_rules_each_step_gives_just_what_brute_force_gives(mode, version):
    first = RULED_CASES * (mode == "compiled")
    seeds = range(first, first + RULED_CASES)
    narrowed = [kind for seed in seeds for kind in compare(seed, version)]
    assert min(map(narrowed.count, ["arcs", "routes", "list", "scan"])) > RULED_CASES // 10


def check_labels(seed):
    """Loads differ by so little that labels are made out of their order, and memories are short."""
    rng, customers = random.Random(seed), list(range(1, 6))
    instance = {
        "distances": [[rng.randint(0, 30) for _ in range(6)] for _ in range(6)],
        "demands": [0, *(10**6 + rng.randrange(1000) for _ in customers)],
        "capacity": 10**7,
        "fleet": {"rule": "free", "vehicles": None},
    }
    cuts = []
    for _ in range(rng.choice([0, 3])):
        memory = {"customers": [], "pairs": [rng.sample(customers, 2) for _ in range(5)]}
        members = {"customers": rng.sample(customers, 2), "numerators": [2, 1]}
        cuts.append({"kind": "rank-1", **members, "denominator": 3, "memory": memory})
    neighbours = [[], *(some(rng, [i for i in customers if i != j], 0, 1) for j in customers)]
    work, naive = checker.Work(checker.Limits()), NaiveNode(exact(typed(instance)), cuts, 61)
    problem, step = checker.StatedProblem(typed(instance), work), random_step(rng, "routes", naive)
    rows = [checker.cut_row(cut, problem) for cut in cuts]
    read, arcs = (
        checker.read_step(step, problem, rows, [], [neighbours], {}),
        problem.rounded(None, 0)[1],
    )
    arcs = arcs._replace(cost=steps.reduced_arcs(read, arcs, 61, work))
    parts = arcs, problem.resources[0], labelling.memories_of(read, 6, work), work
    graphs = (labelling.graph_of(*parts, backward) for backward in (False, True))
    forward, backward = labelling.first_halves(*graphs, work)
    forward.complete(backward.ends(), labelling.WIDEST)
    labels, demands = forward.ends().rows, problem.loads[0].deliveries
    for _, path, arcs in naive.routes(neighbours):
        cost = sum(naive.reduced_arc(step, *arc) for arc in arcs[:-1])
        cost += sum(dual * rank_one_count(cuts[index], path) for index, dual in step["cuts"])
        used = sum(demands[i] + demands[j] for _, i, j in arcs[:-1])
        there = labels[labels[:, labelling.NODE] == path[-1]]
        assert there[there[:, labelling.USED] <= used, labelling.COST].min() <= cost, (seed, path)


def test_each_path_has_a_label_as_light_and_as_cheap(mode):
    for seed in range(12):
        check_labels(seed + 12 * (mode == "plain"))
