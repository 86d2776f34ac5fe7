"""The suites of the neural literature. Each search here follows that project's own rules.

With ROUTEGAP_SUITE_SEEDS=N there are N problems of each variant, and all the published plans are
checked. ROUTEGAP_SUITE_METHOD=bcp names the prover.
"""

import math
import os
import pickle
from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np
import pytest

from routegap import InputError, check, compare, prove, read, read_batch, solve
from routegap.core.route_faults import worst_misses
from routegap.instances import fingerprint
from routegap.instances.reading.batches.tours import read_tours, tours_of
from support.command import in_process
from support.partitions import least_cost
from support.shared import ROOT

SAMPLES = ROOT.parent / "shared" / "benchmarks"
SEEDS = range(int(os.environ.get("ROUTEGAP_SUITE_SEEDS", 1)))
FIRST = 20 if SEEDS[1:] else 3
METHOD = os.environ.get("ROUTEGAP_SUITE_METHOD", "dp")
LETTERS = product(["", "md"], ["", "o"], ["vrp"], ["", "b", "mb"], ["", "l"], ["", "tw"])
FINDER = ["".join(letters) for letters in LETTERS]
MVMOE = [name for name in FINDER if "md" not in name and "b" not in name]
N, Q = 5, 13
needs_samples = pytest.mark.skipif(
    not (SAMPLES / "RouteFinder").is_dir(),
    reason="The suites' files are not ours to ship; none in ../shared/benchmarks",
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drawn(variant, seed):
    """Return one instance in whole demands, in which each stop can be served alone."""
    random, depots = np.random.default_rng([seed, *variant.encode()]), 1 + 2 * ("md" in variant)
    locs = random.random((depots + N, 2), dtype=np.float32)
    far = np.linalg.norm(locs - locs[0], axis=1)
    trip = far if "ovrp" in variant else 2 * far
    demands = np.r_[[0] * depots, random.integers(1, 10, N)]
    picks = random.permutation(N + depots) % 2 * ("b" in variant)
    opens = far + random.random(len(far)) * np.maximum(0, 2.75 - 2 * far)
    closes = np.minimum(opens + 0.4, 2.95)
    opens[:depots], closes[:depots] = 0, 3
    service = np.r_[[0] * depots, [0.2] * N]
    return {
        "locs": locs,
        "depots": depots,
        "open": "ovrp" in variant,
        "mixed": "mb" in variant,
        "out": demands * (1 - picks),
        "back": demands * picks,
        "limit": np.float32(trip.max() * 1.1) if "l" in variant else math.inf,
        "times": np.float32([service, opens, closes]) if "tw" in variant else None,
    }


def optimum(case):
    locs, depots = case["locs"].tolist(), case["depots"]
    out, back = case["out"].tolist(), case["back"].tolist()
    idle = [[0] * len(locs)] * 2 + [[math.inf] * len(locs)]
    service, opens, closes = idle if case["times"] is None else case["times"].tolist()

    def route_cost(depot, stops):
        length, time, aboard = 0, 0, sum(out[stop] for stop in stops)
        for tail, head in pairwise([depot, *stops, *[depot] * (not case["open"])]):
            leg = math.dist(locs[tail], locs[head])
            length, time = length + leg, max(time + service[tail] + leg, opens[head])
            out_of_order = back[tail] and out[head] and not case["mixed"]
            if max(aboard, aboard := aboard - out[head] + back[head]) > Q:
                return math.inf
            if out_of_order or time > closes[head] or length > float(case["limit"]):
                return math.inf
        return length

    return least_cost(range(depots, len(locs)), [*range(depots)] * N, route_cost)


def as_routefinder(case):
    depots, one = case["depots"], np.ones(1, np.float32)
    arrays = {"locs": case["locs"], "vehicle_capacity": one, "speed": one, "num_depots": [depots]}
    arrays["demand_linehaul"] = np.float32(case["out"][depots:] / Q)
    if case["back"].any():
        arrays["demand_backhaul"] = np.float32(case["back"][depots:] / Q)
        arrays["backhaul_class"] = one + case["mixed"]
    if case["open"]:
        arrays["open_route"] = [True]
    if case["limit"] < math.inf:
        arrays["distance_limit"] = [case["limit"]]
    if (times := case["times"]) is not None:
        arrays |= {"service_time": times[0], "time_windows": times[1:].T}
    return {key: np.array([value]) for key, value in arrays.items()}


def as_mvmoe(case, name):
    row = [case["locs"][:1].tolist(), case["locs"][1:].tolist(), case["out"][1:].tolist(), Q]
    row += [float(case["limit"])] if case["limit"] < math.inf else []
    row += [] if case["times"] is None else case["times"][:, 1:].tolist()
    Path(name).write_bytes(pickle.dumps([tuple(row)]))
    return name


def assert_proven_at(instance, cost):
    result = prove(instance, METHOD, threads=1)
    assert result.status == ("optimal" if cost < math.inf else "infeasible")
    assert result.cost == (pytest.approx(cost) if cost < math.inf else None)


@pytest.mark.parametrize("variant", FINDER)
def test_routefinders_variants_are_proven_at_the_optimum_of_exhaustive_search(variant):
    for seed in SEEDS:
        case = drawn(variant, seed)
        assert_proven_at(read(as_routefinder(case)), optimum(case))


@pytest.mark.parametrize("variant", MVMOE)
def test_mvmoes_variants_are_proven_at_the_optimum_of_exhaustive_search(variant):
    for seed in SEEDS:
        case = drawn(variant, seed)
        assert_proven_at(read(as_mvmoe(case, f"{variant}{N}_uniform.pkl")), optimum(case))


@pytest.mark.parametrize("variant", ["vrp", "vrpltw"])
def test_a_renamed_file_of_mvmoe_is_asked_about(variant):
    case = drawn(variant, 0)
    closed, opened = (read(as_mvmoe(case, f"{o}{variant}5.pkl")) for o in ("", "o"))
    assert (closed.open_routes, opened.open_routes) == (False, True)
    assert "as the name" in opened.assumed[0]
    assert any("closes at 3" in line for line in closed.assumed) == ("tw" in variant)
    with pytest.raises(InputError, match=r"(?s)--open.*--assume closed-routes"):
        read(renamed := as_mvmoe(case, "test.pkl"))
    assert fingerprint(read(renamed, open_routes=True)) == fingerprint(opened)
    assert fingerprint(read(renamed, assume="closed-routes")) == fingerprint(closed)
    assert fingerprint(read(f"o{variant}5.pkl", assume="closed-routes")) == fingerprint(closed)
    done = in_process("inspect", renamed, "--open-routes")
    assert (done.returncode, "open routes" in done.stdout + done.stderr) == (0, True)


def test_what_a_file_leaves_in_doubt_is_refused():
    timed, mixed = drawn("vrptw", 0), as_routefinder(drawn("vrpmb", 0))
    np.savez("vrpmb5.npz", **{key: mixed[key] for key in mixed if key != "backhaul_class"})
    Path("op_const5.pkl").write_bytes(pickle.dumps([([0, 0], [[1, 1]], [1.0], 2.0)]))
    for source, words in [
        (as_mvmoe(timed | {"out": -timed["out"]}, "vrpbtw5.pkl"), "MVMoE's may be delivered"),
        (as_mvmoe(timed | {"times": 9 * timed["times"]}, "vrptw5.pkl"), "close later"),
        (as_mvmoe(timed, "vrpl5.pkl"), "7 parts"),
        ("vrpmb5.npz", "no backhaul_class"),
        (mixed | {"backhaul_class": [3]}, "must be 1"),
        (mixed | {"num_depots": [0]}, "num_depots is 0"),
        ("op_const5.pkl", "orienteering"),
    ]:
        with pytest.raises(InputError, match=words):
            read(source)


def test_demands_that_were_multiplied_back_are_whole():
    demands = np.float32([9, 9, 9, 9, 9, 9, 9, 7]) / np.float32(70) * np.float32(70)
    assert demands.astype(float).sum() > 70
    arrays = {"locs": np.zeros((9, 2)), "demand_linehaul": demands, "vehicle_capacity": 70}
    assert check(read(arrays), [range(1, 9)]).feasible


def line_of(*parts):
    return " ".join(x if isinstance(x, str) else " ".join(map(str, np.ravel(x))) for x in parts)


@pytest.mark.parametrize("seed", SEEDS)
def test_tsps_are_proven_at_the_optimum_of_exhaustive_search(seed):
    random, cycle = np.random.default_rng(seed), [3, 5, 0, 1, 4, 2]
    points, one_way = random.random((2, 6, 2)), random.random((2, 6, 6)) * (1 - np.eye(6))
    straight = np.linalg.norm(points[1][:, None] - points[1], axis=2)
    for key, batch, matrix in [("locs", points, straight), ("cost_matrix", one_way, one_way[1])]:
        tours = [(0, *order, 0) for order in permutations(range(1, 6))]
        best = min(matrix[tour[:-1], tour[1:]].sum() for tour in tours)
        np.savez("b.npz", **{key: batch})
        np.save("b.npy", batch)
        Path("b.pkl").write_bytes(pickle.dumps(batch.tolist()))
        Path("arrays.pkl").write_bytes(pickle.dumps(list(batch)))
        output = np.add([*cycle, cycle[0]], 1)
        Path("b.txt").write_text("".join(line_of(x, "output", output) + " \r\n" for x in batch))
        sources = ["b.npz", "b.npy", "b.pkl", "arrays.pkl", "b.txt", {key: batch}, batch]
        found = [read_batch(source)[1] for source in sources]
        assert len(set(map(fingerprint, found))) == 1
        assert_proven_at(found[0], best)
        length = matrix[cycle, np.roll(cycle, -1)].sum()
        np.save("tours.npy", [cycle] * 2)
        Path("kool.pkl").write_bytes(pickle.dumps(([(length, cycle, 1.0)] * 2, 1)))
        for answers in ("tours.npy", "kool.pkl", "b.txt"):
            result = solve(found[0], f"sol:{answers}")
            assert (result.cost, result.message) == (pytest.approx(length), "")
    np.save("two.npy", [[0, 1, 2, 0, 3, 4, 5, 0]] * 2)
    assert "2 routes" in solve(found[0], "sol:two.npy").message
    with pytest.raises(InputError, match="no demands"):
        read_batch(points, capacity=30)


def test_ml4co_kits_lines_hold_instances_and_tours():
    case = drawn("vrp", 0)
    locs, tour = case["locs"].astype(float), [0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0]
    parts = ["depots", locs[0], "points", locs[1:], "demands", np.float32(case["out"][1:] / Q)]
    line = line_of(*parts, "capacity 1.0 output", tour)
    for name in ("cvrp5_hgs.txt", "cvrp5_o_uniform.txt"):
        Path(name).write_text(f"{line}\n{line}\n")
        instance = read(f"{name}#1")
        assert_proven_at(instance, optimum(case | {"open": "_o_" in name}))
        assert solve(instance, f"sol:{name}").routes == [[1], [2], [3], [4], [5]]
    for text, words in [
        (line.replace("output", "max_route_length 3 output"), "ignore=max_route_length"),
        (f"{line}\n{line[:150]}", "Line 2"),
    ]:
        Path("other.txt").write_text(text)
        with pytest.raises(InputError, match=words):
            read_batch("other.txt")


def test_a_depot_in_a_tour_starts_the_next_route():
    arrays = {"locs": [[0, 0], [9, 0], [1, 0], [8, 0]], "num_depots": 2}
    instance = read(arrays | {"demand_linehaul": [0.5, 0.5], "vehicle_capacity": 1})
    for steps, cost in [([0, 2, 1, 3, 0], 4), ([1, 2, 0, 0, 3], 32), ([0, 2, 0, 3, 0], 18)]:
        ((tour,),) = tours_of([steps]).by_seed
        assert check(instance, *tour.plan_for(instance)).cost == cost


def test_plans_that_just_miss_are_counted_and_measured(caplog):
    closes = [2 - 0.0009, 2 - 0.0004, 2]
    arrays = {
        "locs": [[[0, 0], [1, 0], [1, 1]]] * 3,
        "demand_linehaul": [[0.5, 0.5]] * 3,
        "time_windows": [[[0, 9], [0, 9], [0, close]] for close in closes],
    }
    Path("tours.pkl").write_bytes(pickle.dumps([(2 + 2**0.5, [1, 2])] * 3))
    report = compare(arrays, {"theirs": "sol:tours.pkl"}, references="tours.pkl", jobs=1)
    assert "2 infeasible tours, left out: 2 late by up to 0.0009." in caplog.text
    assert [run["reference"]["kind"] for run in report.runs] == ["proven"] * 2 + ["best-known"]
    assert (
        "theirs has an infeasible plan in 2 of 3 runs: 2 late by up to 0.0009. "
        "The rest have a mean gap of 0.00%."
    ) in " ".join(str(report).split())
    own = solve(read_batch(arrays)[0], lambda instance: [[1, 2]])
    assert own.details["misses"] == {"time": pytest.approx(0.0009)}


def sampled(folder):
    """Yield each instance of the samples with its published tour."""
    for file in sorted((SAMPLES / folder).iterdir()):
        stem = file.stem.removesuffix("_sol_pyvrp").removeprefix("or_tools_200s_")
        if (stem := stem.removeprefix("hgs_")) == file.stem:
            continue
        source = file.with_stem(stem)
        if folder == "MVMoE" and "vrpb" in stem:
            with pytest.raises(InputError, match="backhauls"):
                read_batch(source)
        else:
            tours = read_tours(file).by_seed[0][:FIRST]
            yield from zip(read_batch(source, first=FIRST), tours, strict=True)


@needs_samples
@pytest.mark.parametrize(
    ("folder", "variants", "step"), [("RouteFinder", 48, 1e-3), ("MVMoE", 8, 1e-5)]
)
def test_each_published_plan_has_its_stated_cost_or_just_misses_a_limit(folder, variants, step):
    pairs = list(sampled(folder))
    assert len(pairs) == variants * FIRST
    for instance, tour in pairs:
        verdict = check(instance, *tour.plan_for(instance))
        rounding = step / 2 * (instance.customers + len(verdict.routes))
        assert verdict.complete
        assert verdict.cost == pytest.approx(tour.cost, abs=rounding), instance.name
        if verdict.faults:
            misses = worst_misses(instance, verdict.routes, verdict.vehicle_types)
            assert all("late" in fault or "on distance" in fault for fault in verdict.faults)
            assert max(misses.values()) < 0.005, instance.name  # Their solvers saw thousandths.
