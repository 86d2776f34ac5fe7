import math
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, VehicleType, check, solve
from routegap.core import Budget, Run
from routegap.core.route_faults import route_faults
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.ruin_recreate import driver
from routegap.heuristics.ruin_recreate.ruled.annealer import RuledAnnealer
from routegap.heuristics.ruin_recreate.ruled.route_data import IDLE
from routegap.heuristics.ruin_recreate.settings import Settings
from routegap.methods.running.upper_bounds import UpperBounds
from support.ruled import cargo_instance, ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "30"))


def with_enough_vehicles(seeds, customers):
    instances = [ruled_instance(seed, customers, fleets=seed % 3 > 0) for seed in seeds]
    instances += [cargo_instance(seed, customers) for seed in seeds]
    return [each for each in instances if each.route_range[0] <= each.route_range[1]]


def planted(customers, routes, seed=0):
    """Return an instance whose narrow windows lie along a hidden plan, with no vehicle to spare."""
    rng = np.random.default_rng(seed)
    points, times = rng.uniform(0, 100, (customers + 1, 2)), np.zeros(customers + 1)
    for route in np.array_split(rng.permutation(customers) + 1, routes):
        times[route] = np.linalg.norm(np.diff(points[[0, *route]], axis=0), axis=1).cumsum()
    windows = np.column_stack([np.maximum(0, times - 15), times + 15])
    windows[0] = 0, math.inf
    return Instance(
        coordinates=points,
        demands=[0] + [1] * customers,
        capacity=customers // routes,
        time_windows=windows,
        fleet=Fleet("at-most", routes),
    )


def test_each_route_s_account_agrees_with_the_checker():
    for instance in with_enough_vehicles(range(20), customers=14):
        run = Run(instance, Budget(iterations=1000))
        annealer = RuledAnnealer(run, BigMInstance(instance), Settings(), penalise_arcs=False)
        state = annealer._begin(annealer.completed([list(instance.customer_nodes)], []))
        for iterations in (0, 1, 5, 200):
            annealer._anneal(state, 3.0, iterations, share=1.0)
            plan, data, totals = state.current, annealer._data, state.totals[0]
            records = data.current[plan.sizes > 0]
            routes = [plan.stops[k, 1 : size + 1].tolist() for k, size in enumerate(plan.sizes)]
            verdict = check(instance, filter(None, routes), records["kind"])
            assert verdict.complete
            assert (data.trial == data.current).all()
            assert ((data.current["kind"] == IDLE) == (plan.sizes == 0)).all()
            assert data.in_use[-1] == totals["routes"] == len(records)
            skipped = annealer.prizes[verdict.skipped].sum() if verdict.skipped else 0
            assert totals["length"] == records["cost"].sum() + skipped
            assert (state.route_of[verdict.skipped] == len(plan.sizes) - 1).all()
            assert totals["overloaded"] == np.count_nonzero(records["violations"])
            assert all(constraint.startswith("Route") for constraint in verdict.faults)
            for route, record in zip(verdict.routes, records, strict=True):
                assert any(route_faults(instance, route, record["kind"])) == (
                    record["violations"] > 0
                )
            if not annealer.instance.has_forbidden:
                assert totals["length"] / annealer.scale == pytest.approx(verdict.cost, rel=1e-6)


@pytest.mark.parametrize(
    "make", [ruled_instance, partial(ruled_instance, fleets=True), cargo_instance]
)
def test_small_instances_end_at_their_optimum(make):
    for seed in range(CASES):
        instance = make(seed, 1 + seed % 5 if CASES < 100 else None)
        run = Run(instance, Budget(iterations=2500))
        driver.solve(run, Settings())
        optimum = ruled_optimum(instance)
        if optimum is None:
            assert "met no plan" in run.message
        else:
            assert run.best.cost == pytest.approx(optimum), seed


@pytest.mark.parametrize(("iterations", "population"), [(0, 1), (1, 4), (600, 4)])
def test_any_budget_gives_only_checked_plans(iterations, population):
    for instance in with_enough_vehicles(range(10), customers=16):
        result = solve(instance, iterations=iterations, settings={"population": population})
        assert result.status != "error", result.message


def test_a_tight_fleet_and_narrow_windows_get_a_plan_from_a_start_that_breaks_them():
    instance = planted(40, 4)
    for start in (None, [list(instance.customer_nodes)], [[c] for c in instance.customer_nodes]):
        assert solve(instance, iterations=8000, start=start).status == "feasible"


def test_a_seed_and_iterations_decide_the_routes():
    first, second = (solve(planted(30, 10), iterations=1000, seed=3) for _ in range(2))
    assert first.routes
    assert first.routes == second.routes


def test_a_large_vehicle_is_hired_although_no_single_customer_pays_for_it():
    points = [(0, 0), *((100 + k % 4, k // 4) for k in range(12))]
    types = [VehicleType(1, fixed_cost=10), VehicleType(12, 1, fixed_cost=1500)]
    instance = Instance(coordinates=points, demands=[0] + [1] * 12, vehicle_types=types)
    assert len(solve(instance, iterations=3000).routes) == 1


@pytest.mark.parametrize("start", [None, []])
@pytest.mark.parametrize(("prize", "served"), [(50, 30), (25, 0)])
def test_a_far_cluster_is_served_only_if_its_stops_pay_together(prize, served, start):
    points = [(0, 0), *((500 + k % 6, k // 6) for k in range(30))]
    run = Run(Instance(coordinates=points, prizes=[None] + [prize] * 30), Budget(iterations=2000))
    run.start = start
    driver.solve(run, Settings())
    assert sum(map(len, run.best.routes)) == served


def test_the_pool_skips_what_does_not_pay():
    points = [(0, 0), (10, 0), (-10, 0), (0, 90)]
    instance = Instance(
        coordinates=points, demands=[0, 1, 1, 1], capacity=1, prizes=[None] + [30] * 3
    )
    run = Run(instance, Budget(iterations=1))
    annealer = RuledAnnealer(run, BigMInstance(instance), Settings(), penalise_arcs=False)
    annealer.start_route_pool()
    for plan in ([[1], [3]], [[2], [3]]):
        annealer.anneal(plan, 0.1, until=0.0)
        annealer._pool.add(*annealer._costed(annealer._begin(plan), best=False))
    assert annealer.solve_set_partitioning().length / annealer.scale == pytest.approx(70)
    assert sorted(run.best.routes) == [[1], [2]]


def test_part_of_a_plan_from_the_prover_is_completed():
    points = np.random.default_rng(0).uniform(0, 100, (14, 2))
    instance = Instance(coordinates=points, demands=[0, 0] + [1] * 12, capacity=4, depots=2)
    run = Run(instance)
    UpperBounds(run).search_again(lambda: [[2, 3], [5, 3, 4]], idle=True)
    assert run.best.cost == pytest.approx(solve(instance, "dp").cost)


def test_many_customers_need_no_matrix_unless_a_rule_does():
    points = np.random.default_rng(0).uniform(0, 100, (5002, 2))
    parts = {"coordinates": points[:1300], "demands": [0, 0] + [1] * 1298, "capacity": 20}
    run = Run(Instance(**parts, depots=2, fixed_cost=5), Budget(iterations=200))
    driver.solve(run, Settings())
    assert run.best is not None
    assert run.instance._matrix is None
    limited = Instance(coordinates=points, demands=[0] * 5002, capacity=1, max_distance=500)
    with pytest.raises(InputError, match="distance, ruin-recreate takes at most 5,000 customers"):
        solve(limited)


def test_a_plain_run_loads_no_code_for_rules():
    script = (
        "import routegap, sys; routegap.solve(routegap.generate(5), iterations=1);"
        "assert not [name for name in sys.modules if 'ruin_recreate.ruled' in name]"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=600)


def test_the_pool_joins_the_good_halves_of_two_plans():
    points = [(0, 0), *((x, y) for x in (50, -50) for y in (30, 31, -30, -31))]
    instance = Instance(coordinates=points, demands=[0] + [1] * 8, capacity=2, fixed_cost=7)
    run = Run(instance, Budget(iterations=1))
    annealer = RuledAnnealer(run, BigMInstance(instance), Settings(), penalise_arcs=False)
    annealer.start_route_pool()
    for plan in ([[1, 2], [3, 4], [5, 7], [6, 8]], [[1, 3], [2, 4], [5, 6], [7, 8]]):
        outcome = annealer.anneal(plan, 0.1, until=0.0)
        state = annealer._begin(plan)
        annealer._pool.add(*annealer._costed(state, best=False))
    assert annealer.solve_set_partitioning().length < outcome.length
    assert sorted(run.best.routes) == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert annealer.solve_set_partitioning() is None
