"""The search in groups of routes, and on several threads."""

import threading

import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, check, generate, solve
from routegap.core import Budget, Run
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.neighbours import nearest_customers
from routegap.heuristics.ruin_recreate import driver
from routegap.heuristics.ruin_recreate import problem as distances
from routegap.heuristics.ruin_recreate.plain import annealer, decomposition
from routegap.heuristics.ruin_recreate.plain.decomposition import (
    RadialInstance,
    TaskCounter,
    part_of,
    split,
)
from routegap.heuristics.ruin_recreate.problem import prepare
from routegap.heuristics.ruin_recreate.settings import Settings
from support.awkward import awkward_instance


@pytest.fixture
def small_groups(monkeypatch):
    monkeypatch.setattr(decomposition, "CUSTOMERS_IN_GROUP", 12)
    monkeypatch.setattr(decomposition, "ROUTES_IN_GROUP", 2)
    monkeypatch.setattr(decomposition, "FEWEST_CUSTOMERS", 0)


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_groups_share_out_the_routes_evenly(count):
    instance = generate(200, route_length=5)
    routes = solve(instance, "savings").routes
    groups = split(instance, routes, count, np.random.default_rng(count))
    assert sorted(route for group in groups for route in group) == sorted(routes)
    assert [sum(map(len, group)) for group in groups] == pytest.approx([200 / count] * count, abs=9)


@pytest.mark.parametrize("most_nodes_in_table", [0, 100])
def test_a_group_has_the_distances_and_neighbours_of_the_whole(most_nodes_in_table, monkeypatch):
    monkeypatch.setattr(distances, "MOST_NODES_IN_TABLE", most_nodes_in_table)
    for seed in range(16):
        instance = awkward_instance(seed, 20)
        whole = prepare(instance, [list(range(1, 21))], nearest_customers(instance, 8))
        members = np.array([0, *np.random.default_rng(seed).permutation(20)[:9] + 1])
        part = part_of(whole, members, 1)
        expected = instance.distances[np.ix_(members, members)]
        assert part.distances.outward / part.distances.scale == pytest.approx(expected)
        assert (part.distances.inward == part.distances.outward.T).all()
        for node, row in zip(members[1:], members[part.neighbours[1:]], strict=True):
            inside = [other for other in whole.neighbours[node] if other in members]
            assert row.tolist() == inside + [node] * (8 - len(inside))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.usefixtures("small_groups")
def test_groups_keep_every_fleet_rule_and_spend_the_budget_exactly(threads):
    for seed in range(16):
        instance = awkward_instance(seed, 40)
        result = solve(instance, iterations=2001, threads=threads)
        if result.status != "infeasible":
            assert check(instance, result.routes).feasible, result.message
            assert result.iterations == 2001
            assert result.history[-1][1] == pytest.approx(result.cost)


@pytest.mark.usefixtures("small_groups")
def test_groups_cannot_together_exceed_a_fleet_that_each_would_like_larger():
    rng = np.random.default_rng(0)
    points = np.r_[[[0, 0]], rng.normal(size=(60, 2))]
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    apart[0] = apart[:, 0] = 0
    fleet = Fleet("at-most", 14)
    instance = Instance(distances=apart, demands=[0] + [1] * 60, capacity=6, fleet=fleet)
    assert len(solve(instance, iterations=5000, threads=2).routes) == 14


@pytest.mark.parametrize(
    ("options", "population"),
    [
        ({"customers": 1100}, 1),
        ({"customers": 300}, 1),
        ({"customers": 90}, 5),
        ({"customers": 60, "windows": 1}, 4),
    ],
)
def test_a_seed_iterations_and_threads_decide_the_routes(options, population):
    instance = generate(**options)
    first, again, other = (
        solve(instance, iterations=9001, seed=seed, threads=2, settings={"population": population})
        for seed in (1, 1, 2)
    )
    assert first.routes == again.routes != other.routes
    assert (first.iterations, first.details["threads"]) == (9001, 2)


@pytest.mark.parametrize(("customers", "population"), [(1100, 1), (300, 1), (50, 4)])
@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_ends_every_thread_and_keeps_the_best_plan(customers, population, threads):
    class Interrupted(Run):
        looks = 0

        def should_stop(self):
            self.looks += self.best is not None
            self.interrupted = self.looks > 3
            return super().should_stop()

    before = threading.active_count()
    run = Interrupted(generate(customers), Budget(iterations=10**9), threads=threads)
    driver.solve(run, Settings(population=population))
    assert run.iterations < 10**7
    assert run.best.cost == run.history[-1][1]
    assert threading.active_count() == before


@pytest.mark.parametrize("customers", [300, 1100])
def test_threads_under_a_time_limit_improve_on_savings(customers):
    instance = generate(customers)
    assert solve(instance, time_limit=0.4, threads=2).cost < solve(instance, "savings").cost


def test_a_thread_stays_on_its_task_only_while_others_finish_the_last_ones():
    counter, waits = TaskCounter(3), []
    for step in (
        counter.begin,
        counter.begin,
        counter.end,
        counter.begin,
        counter.end,
        counter.end,
    ):
        step()
        waits.append(counter.would_wait())
    assert waits == [False, False, False, True, True, False]


def test_a_squeezed_map_shortens_only_steps_towards_the_depot():
    points = [(0, 0), (0, 30), (0, 50), (30, 40)]
    instance = Instance(coordinates=points, demands=[0, 1, 1, 1], capacity=3, rounding="none")
    squeezed = RadialInstance(BigMInstance(instance), 5)
    assert squeezed.between([0, 1, 2], [1, 2, 3]) == pytest.approx([6, 4, 1000**0.5])


@pytest.mark.parametrize("as_matrix", [False, True])
def test_routes_made_on_a_squeezed_map_are_longer_and_narrower(as_matrix):
    points = np.r_[[[0, 0], [0, 0]], np.random.default_rng(0).uniform(100, 200, (600, 2))]
    instance = Instance(coordinates=points, demands=[0] + [1] * 601, capacity=30, rounding="none")
    if as_matrix:
        instance = Instance(distances=instance.distances, demands=instance.demands, capacity=30)

    def depth(squeeze):
        routes = RadialInstance(BigMInstance(instance), squeeze).slender_routes()
        assert check(instance, routes).feasible
        return np.median([np.ptp(instance.distances[0, route]) for route in routes])

    assert depth(5) > 1.5 * depth(1)


@pytest.mark.usefixtures("small_groups")
def test_a_slender_start_keeps_every_fleet_rule(monkeypatch):
    monkeypatch.setattr(annealer, "ROUND_ROUTE", 1)
    monkeypatch.setattr(decomposition, "FEWEST_TO_RESTART", 0)
    made, slender_routes = [], RadialInstance.slender_routes
    monkeypatch.setattr(
        RadialInstance, "slender_routes", lambda it: made.append(1) or slender_routes(it)
    )
    for seed in range(16):
        instance = awkward_instance(seed, 40)
        result = solve(instance, iterations=2001)
        assert result.status == "infeasible" or check(instance, result.routes).feasible
    assert len(made) > 4


def test_threads_are_checked_and_go_only_to_methods_that_use_them():
    instance = generate(10)
    assert "threads" not in solve(instance, "savings", threads=2).details
    with pytest.raises(InputError, match="Threads must be"):
        solve(instance, threads=0)
    with pytest.raises(InputError, match="takes no threads"):
        solve(instance, lambda instance: [], threads=2)
