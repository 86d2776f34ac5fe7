"""Each statement of `explain`, against exhaustive search on variants that are built here."""

import json
import math
import os
from dataclasses import dataclass, fields, replace
from itertools import combinations, combinations_with_replacement, count, pairwise, permutations
from types import SimpleNamespace

import numpy as np
import pytest

import routegap
from routegap import Fleet, Instance, VehicleType, check, explain
from routegap.core.keywords import changed
from routegap.methods.explaining import queries, schedule, words
from routegap.plots import plot_timeline
from routegap.reports.explanation import explanation_page
from support.command import in_process
from support.inputs import RULES
from support.ruled import cargo_instance, route_cost, ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_EXPLAINED_CASES", 18))
LIMITS = {
    "a limit on a route's duration": "max_duration",
    "a limit on a route's distance": "max_distance",
    "a limit on a route's stops": "max_stops",
}
OF_STOPS = {
    "pickups": ["pickups", "deliveries_first"],
    "deliveries before pickups": ["deliveries_first"],
    "skills": ["needs"],
    "optional stops": ["prizes"],
}


@dataclass(frozen=True)
class Variant:
    """What `ruled_optimum` reads of an instance."""

    depots: int
    deliveries: np.ndarray
    distances: np.ndarray
    travel: np.ndarray
    timing: object
    vehicle_types: tuple
    fleet: Fleet
    pickups: np.ndarray | None
    deliveries_first: object
    needs: tuple | None
    prizes: np.ndarray | None

    @staticmethod
    def of(instance):
        nodes, timing = np.arange(instance.size), instance.timing
        times = timing and SimpleNamespace(
            opens=timing.opens, closes=timing.closes, service=timing.service
        )
        travel = instance.travel_times(nodes[:, None], nodes)
        parts = instance.deliveries, instance.distances, travel, times
        others = (getattr(instance, each.name) for each in fields(Variant)[5:])
        return Variant(instance.depots, *parts, *others)

    @property
    def demands(self):
        return self.deliveries[:, 0]

    @property
    def size(self):
        return len(self.demands)

    def travel_times(self, i, j):
        return self.travel[i, j]

    def optimum(self):
        return ruled_optimum(self)

    def only(self, stops):
        nodes = [*range(self.depots), *stops]
        grid = np.ix_(nodes, nodes)
        times = self.timing and SimpleNamespace(
            **{k: v[nodes] for k, v in vars(self.timing).items()}
        )
        matrices = {"distances": self.distances[grid], "travel": self.travel[grid]}
        for key in ("deliveries", "pickups", "prizes"):
            matrices[key] = None if (table := getattr(self, key)) is None else table[nodes]
        needs = self.needs and [self.needs[node] for node in nodes]
        return replace(self, timing=times, needs=needs, **matrices)

    def each(self, change):
        return replace(
            self, vehicle_types=tuple(replace(v, **change(v)) for v in self.vehicle_types)
        )

    def windows(self, opens, closes):
        return replace(
            self, timing=SimpleNamespace(opens=opens, closes=closes, service=self.timing.service)
        )

    def without(self, rule):
        largest = max(self.vehicle_types, key=lambda vehicle: vehicle.capacity)
        if rule == "time windows":
            return self.windows(np.zeros(self.size), np.full(self.size, np.inf))
        if rule == "the number of vehicles":
            return replace(self.each(lambda v: {"count": None}), fleet=Fleet())
        if rule == "several vehicle types":
            own = "count", "depot", "end_depot"
            return self.each(lambda v: vars(largest) | {key: getattr(v, key) for key in own})
        if rule.startswith("capacity"):
            return self.widened(rule, 1e12)
        if rule in OF_STOPS:
            return replace(self, **dict.fromkeys(OF_STOPS[rule]))
        changes = {name: {key: None} for name, key in LIMITS.items()}
        changes["several depots"] = {"depot": 0, "end_depot": None}
        changes["another depot to end at"] = {"end_depot": None}
        changes["shifts"] = {"shift_start": 0, "shift_end": None}
        changes["vehicle costs"] = {"fixed_cost": 0, "distance_cost": 1}
        return self.each(lambda v: changes[rule])

    def widened(self, kind, amount):
        if kind == "windows":
            return self.windows((self.timing.opens - amount).clip(0), self.timing.closes + amount)
        if kind == "shifts":
            earlier = self.each(lambda v: {"shift_start": max(0, v.shift_start - amount)})
            return earlier.widened("shift_end", amount)
        if kind.startswith("capacity"):
            load = 0 if kind == "capacity" else int(kind[-2]) - 1
            added = amount * (np.arange(self.deliveries.shape[1]) == load)
            return self.each(lambda v: {"capacity": v.capacities + added})
        return self.each(lambda v: {kind: getattr(v, kind) and getattr(v, kind) + amount})

    def with_more_vehicles(self, more):
        fleet = Fleet(self.fleet.rule, self.fleet.vehicles and self.fleet.vehicles + more)
        for added in combinations_with_replacement(range(len(self.vehicle_types)), more):
            types = [
                replace(v, count=v.count and v.count + added.count(k))
                for k, v in enumerate(self.vehicle_types)
            ]
            yield replace(self, fleet=fleet, vehicle_types=types)


def tiny_problem(seed):
    size = 2 + seed % 4
    instance = cargo_instance(seed, size) if seed % 3 else ruled_instance(seed, size, fleets=True)
    if seed % 5 < 3:
        instance = changed(instance, fleet=Fleet("at-most", 1 + seed % 5 // 2))
    return instance


def assert_optimum(known, truth):
    assert known.proven
    assert known.cost == (None if truth is None else pytest.approx(truth, rel=2e-7))


def assert_conflict(conflict, problem):
    if problem.fleet.rule == "exact":
        problem = replace(problem, fleet=Fleet("at-most", problem.fleet.vehicles))
    assert conflict.minimal
    if not conflict.stops:
        assert problem.optimum() is not None
        return
    smallest = problem.only(conflict.stops)
    assert smallest.optimum() is None
    for rest in combinations(conflict.stops, len(conflict.stops) - 1):
        assert problem.only(rest).optimum() is not None
    loads = problem.deliveries.shape[1]
    rules = [f"capacity (load {load + 1})" for load in range(loads)] if loads > 1 else ["capacity"]
    rules += ["the number of vehicles", "shifts", *LIMITS, *[*OF_STOPS][:3]]
    for rule in set(rules) - set(conflict.rules):
        smallest = smallest.without(rule)
    if smallest.timing and "time windows" not in conflict.rules:
        smallest = smallest.without("time windows")
    assert smallest.optimum() is None
    for rule in set(conflict.rules) - {"closed roads"}:
        assert smallest.without(rule).optimum() is not None


def assert_repair(repair, problem, everyone):
    assert repair.proven
    if repair.kind == "drop":
        sizes = range(1, len(everyone))
        kept = ((k, rest) for k in sizes for rest in combinations(everyone, len(everyone) - k))
        least = next((k for k, rest in kept if problem.only(rest).optimum() is not None), None)
        assert (repair.amount, len(repair.stops)) == (least, least or 0)
    elif repair.kind == "vehicles":
        fleets = (
            (k, v) for k in range(1, len(everyone) + 1) for v in problem.with_more_vehicles(k)
        )
        assert repair.amount == next((k for k, v in fleets if v.optimum() is not None), None)
    elif repair.amount is None:
        assert problem.without(repair.words).optimum() is None
    else:
        whole, sizes = repair.kind == "max_stops", [repair.amount]
        key = {"shifts": "shift_end"}.get(repair.kind, repair.kind.split()[0])
        sizes += [getattr(v, key, 0) or 0 for v in problem.vehicle_types]
        sizes += (
            [c for c in problem.timing.closes if c < math.inf] if repair.kind == "windows" else []
        )
        above, below = (0, 1) if whole else (1e-12 * max(sizes), 3e-8 * max(sizes))
        assert problem.widened(repair.kind, repair.amount + above).optimum() is not None
        assert problem.widened(repair.kind, max(0, repair.amount - below)).optimum() is None
    if repair.plan:
        assert check(repair.plan.instance, repair.plan.routes).feasible
        assert_optimum(repair.plan, Variant.of(repair.plan.instance).optimum())


def plans_by_roads(instance):
    """Return the cost of every plan, where two that use the same roads count as one."""
    costs, types, problem = {}, instance.vehicle_types, Variant.of(instance)
    fewest, most = instance.fleet.route_range(instance.customers)
    fewest *= instance.fleet.rule == "exact"
    either_way = instance.symmetric and not instance.open_routes

    def extend(left, roads, cost, kinds):
        if not left and fewest <= len(kinds) <= most:
            key = tuple(sorted(tuple(sorted(road)) if either_way else road for road in roads))
            costs[key] = min(cost, costs.get(key, math.inf))
        if left and not instance.required[left[0]]:
            extend(left[1:], roads, cost + instance.prizes[left[0]], kinds)
        for size in range(len(left)):
            for others in combinations(left[1:], size):
                rest = [stop for stop in left[1:] if stop not in others]
                for route in permutations((left[0], *others)):
                    for kind, vehicle in enumerate(types):
                        price = route_cost(problem, route, vehicle)
                        if price < math.inf and kinds.count(kind) != vehicle.count:
                            legs = [*pairwise([vehicle.depot, *route, vehicle.end])]
                            extend(rest, roads + legs, cost + price, [*kinds, kind])

    extend(list(instance.customer_nodes), [], 0, [])
    return sorted(costs.values())


def assert_explained(instance, found):
    problem, everyone = Variant.of(instance), list(instance.customer_nodes)
    assert (found.complete, found.errors) == (True, [])
    assert_optimum(found.optimum, best := problem.optimum())
    assert {*found.prices} >= instance.rules - {"several loads"}
    assert any("capacity" in rule for rule in found.prices) == instance.has_loads
    for rule, known in found.prices.items():
        assert_optimum(known, problem.without(rule).optimum())
    for size, known in found.fleet.items():
        assert_optimum(known, replace(problem, fleet=Fleet("at-most", size)).optimum())
    if best is None:
        assert_conflict(found.conflict, problem)
        for repair in found.repairs + found.no_repairs:
            assert_repair(repair, problem, everyone)
        return
    for stop in everyone:
        assert_optimum(
            found.stops[stop], problem.only([s for s in everyone if s != stop]).optimum()
        )
    for node, known in found.windows.items():
        opens, closes = problem.timing.opens.copy(), problem.timing.closes.copy()
        opens[node], closes[node] = 0, np.inf
        assert_optimum(known, problem.windows(opens, closes).optimum())
    if instance.customers <= 4:
        second = [*plans_by_roads(instance), None][1]
        assert_optimum(found.next_best, second)
        assert found.unique == (second is None or second > best * (1 + 1e-12))


@pytest.mark.parametrize("seeds", np.array_split(range(CASES), max(2, CASES // 50)), ids=min)
def test_every_statement_is_that_of_exhaustive_search(seeds):
    for seed in seeds.tolist():
        instance = tiny_problem(seed)
        found = explain(instance)
        print(seed, found)
        assert_explained(instance, found)
        assert json.loads(json.dumps(found.to_record(), allow_nan=False))["complete"]
        assert list(words.sections(found))


@pytest.mark.parametrize("first", range(0, max(4, CASES // 10), 4))
def test_the_tree_search_gives_the_same_answers(first, monkeypatch):
    monkeypatch.setattr(queries, "TINY_WITH_RULES", 0)
    for seed in range(first, first + 4):
        assert_explained(instance := tiny_problem(seed), explain(instance, jobs=1))


def test_a_busy_day_is_explained_by_several_processes(tmp_path):
    options = ["--capacity", 45, "--speed", 25, "--vehicles", 2, "--jobs", 2, "--time-limit", 200]
    files = ["--out", tmp_path / "why.html", "--plot", tmp_path / "why.png"]
    done = in_process("explain", RULES / "busy-day.csv", *options, *files, "--json")
    record = json.loads(done.stdout)
    assert (done.returncode, record["status"], record["complete"]) == (0, "infeasible", True)
    assert "time windows" in record["conflict"]["rules"]
    repairs = {repair["kind"]: repair for repair in record["repairs"]}
    assert (repairs["vehicles"]["amount"], round(repairs["vehicles"]["cost"], 1)) == (1, 252.8)
    assert len(repairs["drop"]["stops"]) == repairs["drop"]["amount"]
    prices = {price["rule"]: price["cost_without"] for price in record["prices"]}
    assert round(prices["time windows"], 1) == 156.0
    sizes = {
        size["vehicles"]: size["cost"] and round(size["cost"], 1) for size in record["fleet_sizes"]
    }
    assert [sizes[2], sizes[3], sizes[4]] == [None, 252.8, 209.3]
    assert all(path.stat().st_size for path in files[1::2])


def test_a_variant_that_is_refused_costs_no_other_statement():
    roads = [[0, 5, 1e15], [5, 0, 1e15], [1e15, 1e15, 0]]
    found = explain(Instance(demands=[0, 1, 1], capacity=2, distances=roads, max_distance=100))
    assert (found.conflict.stops, found.complete) == ([2], False)
    assert [(repair.kind, repair.stops) for repair in found.repairs] == [("drop", [2])]


@pytest.mark.parametrize(("start", "closing"), [(0, 1e12), (1_700_000_000, 1_700_090_000)])
def test_a_distant_closing_time_does_not_blur_a_widening(start, closing):
    windows = [(start, closing), (start, start + 2.8)]
    found = explain(
        Instance(demands=[0, 1], capacity=1, distances=[[0, 10], [10, 0]], time_windows=windows)
    )
    assert [(r.kind, r.amount, r.proven) for r in found.repairs] == [
        ("windows", 3.6 if start else 7.2, True)
    ]


def test_prove_points_to_explain():
    done = in_process("prove", RULES / "day.csv", "--capacity", 20, "--speed", 30, "--vehicles", 1)
    assert "routegap explain" in done.stderr


def test_ctrl_c_keeps_what_is_known(monkeypatch):
    calls, answer = count(), schedule.answer_or_error

    def interrupted(*arguments):
        if next(calls) == 4:
            raise KeyboardInterrupt
        return answer(*arguments)

    monkeypatch.setattr(schedule, "answer_or_error", interrupted)
    instance = routegap.generate(6, seed=1, windows=1)
    found = explain(instance)
    assert (found.interrupted, found.complete, found.status) == (True, False, "optimal")
    assert "Ctrl-C" in words.remarks(found)[-1]
    problem, ranges = Variant.of(instance), 0
    for entry in found.to_record()["stops"]:
        rest = [stop for stop in instance.customer_nodes if instance.ids[stop] != entry["stop"]]
        low, high = entry["range"]
        assert low <= problem.only(rest).optimum() <= high + 1e-9
        ranges += entry["cost_without"] is None
    assert ranges == 6


def test_names_stay_text_on_the_page():
    names = ["Depot", "<script>alert(1)</script>", "$x^2$ & co"]
    instance = Instance(
        demands=[0, 2, 2],
        vehicle_types=[VehicleType(3, 1, name="<b>van</b>")],
        coordinates=[(0, 0), (1, 0), (0, 1)],
        time_windows=[(0, 9)] * 3,
        ids=names,
        name="<i>day</i>",
    )
    page = explanation_page(explain(instance))
    assert "&lt;script&gt;alert(1)" in page
    assert not any(tag in page for tag in ("<script", "<b>", "<i>"))


def test_windows_that_overlap_or_touch_are_drawn_apart():
    windows = [(0, 99), (0, 30), (0, 30), (0, 30), (0, 30), (30, 60)]
    instance = Instance(
        demands=[0] * 6, capacity=1, distances=np.ones((6, 6)), time_windows=windows
    )
    lines = plot_timeline(instance, [[1, 2, 3, 4, 5]]).get_lines()
    levels = [line.get_ydata()[0] for line in lines if line.get_linewidth() == 2.5]
    assert len(set(levels)) == len(levels) == 5
