import dataclasses

import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, check, read, solve
from routegap.core import Run
from routegap.heuristics.peers import hgs_cvrp, pyvrp_search
from routegap.heuristics.peers.costs import Improvements, integer_costs, longest_ordinary
from routegap.heuristics.peers.hgs_cvrp import best_cost_in
from routegap.heuristics.peers.translation import scaled, vehicles_to_provide
from routegap.methods.running.registry import METHODS
from support.enumeration import optimum_by_enumeration


def peers(*names):
    return [
        pytest.param(
            name,
            marks=pytest.mark.skipif(
                not METHODS[name].installed, reason=f"{METHODS[name].requires} is not installed"
            ),
        )
        for name in names
    ]


def seven_customers(**changes):
    """Negative coordinates, tiny decimal distances, decimal demands and a zero demand."""
    points = np.random.default_rng(3).uniform(-0.01, 0.01, (8, 2))
    demands = [0, 0.1, 0.2, 0.3, 0, 0.4, 0.2, 0.3]
    return Instance(**{"coordinates": points, "demands": demands, "capacity": 0.6} | changes)


def one_way(**changes):
    return seven_customers(distances=np.random.default_rng(4).integers(1, 99, (8, 8)), **changes)


def assert_optimal(instance, method):
    result = solve(instance, method, iterations=300)
    assert result.cost == pytest.approx(optimum_by_enumeration(instance)), result.message
    assert result.history[-1][1] == result.cost


@pytest.mark.parametrize("method", peers("ortools", "pyvrp", "hgs"))
def test_a_peer_solves_the_same_problem_as_we_do(method):
    assert_optimal(seven_customers(fleet=Fleet("exact", 3)), method)


@pytest.mark.parametrize("method", peers("pyvrp"))
def test_one_way_distances_keep_their_direction(method):
    assert_optimal(one_way(), method)


@pytest.mark.parametrize("method", peers("ortools"))
def test_or_tools_sends_out_every_vehicle_of_an_exact_fleet(method):
    assert_optimal(one_way(fleet=Fleet("exact", 5)), method)


@pytest.mark.parametrize("method", peers("hgs"))
def test_hgs_takes_a_matrix_without_coordinates_but_no_one_way_distances(method):
    assert_optimal(seven_customers(distances=seven_customers().distances, coordinates=None), method)
    with pytest.raises(InputError, match="symmetric"):
        solve(one_way(), method)


@pytest.mark.parametrize("method", peers("hgs"))
@pytest.mark.parametrize("unit", [1, 1000, 0.0001])
def test_hgs_is_credited_with_the_plans_before_its_last(method, unit):
    given = read("aug-n61")
    instance = Instance(distances=given.distances * unit, demands=given.demands, capacity=100)
    result = solve(instance, method, iterations=300)
    costs = [cost for _, cost in result.history]
    assert len(costs) > 1
    assert costs == sorted(costs, reverse=True)
    assert result.cost == costs[-1] < costs[0] < 1.2 * result.cost


UNITS = [(1, 1), (0.001, 1), (1, 997), (1e9, 1), (0.01, 1e6)]


def in_units(distance, load):
    given = read("aug-n61")
    demands = given.demands * load + (given.demands > 0) * (load > 1)  # With no common divisor.
    return Instance(distances=given.distances * distance, demands=demands, capacity=100 * load)


@pytest.mark.parametrize(("distance", "load"), UNITS)
def test_hgs_gets_units_in_which_its_least_penalty_is_small(distance, load):
    instance = in_units(distance, load)
    data = hgs_cvrp._problem_data(instance, hgs_cvrp._costs(instance))
    longest = data["distance_matrix"].max()
    assert 256 <= longest <= 100_000
    assert 4 <= longest / data["demands"].max() <= 2_000


@pytest.mark.parametrize("method", peers("pyvrp"))
@pytest.mark.parametrize(("distance", "load"), UNITS)
def test_so_is_the_least_penalty_of_pyvrp(method, distance, load):
    problem = scaled(instance := in_units(distance, load))
    least = pyvrp_search._penalty_range(instance, problem, [problem.distances]).min_penalty
    assert least * problem.loads[0].demands.max() <= 0.0251 * problem.distances.max()


def test_only_feasible_costs_are_read_from_the_log_of_hgs():
    start, end = "It    500     66 | T(s) 1.74 | ", " | Div 0.61 0.60 | Feas 0.21 1.00 | Pen 1 1"
    assert best_cost_in(f"{start}Feas  6 589.25 591.84 | Inf 61 580.42 591.34{end}") == 589.25
    assert best_cost_in(f"{start}NO-FEASIBLE | Inf 61 580.42 591.34{end}") is None


@pytest.mark.parametrize("method", peers("pyvrp", "hgs"))
def test_a_fleet_rule_that_a_peer_cannot_express_is_refused(method):
    with pytest.raises(InputError, match="cannot require exactly 5 routes"):
        solve(seven_customers(fleet=Fleet("exact", 5)), method)


def test_a_missing_peer_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(METHODS, "hgs", dataclasses.replace(METHODS["hgs"], requires="absent_"))
    with pytest.raises(InputError, match=r"pip install .*\[hgs\]"):
        solve(seven_customers(), "hgs")


def test_whole_distances_pass_unchanged_and_decimals_keep_five_digits():
    whole = integer_costs(one_way())
    assert (whole.scale, whole.rounding) == (1, 0)
    assert np.array_equal(whole.matrix, one_way().distances)
    scaled = integer_costs(seven_customers()).matrix
    assert 1e4 <= np.median(scaled[scaled > 0]) < 1e5


def test_a_free_fleet_gets_enough_vehicles_for_demands_that_pack_badly():
    instance = Instance(coordinates=np.zeros((41, 2)), demands=[0] + [51] * 40, capacity=100)
    assert vehicles_to_provide(instance) == 40


EVERY_PEER = peers("ortools", "pyvrp", "hgs")


def with_bad_roads(*costs):
    """Costs near 0.01, with the shortest roads between customers closed or made huge."""
    distances = seven_customers().distances.copy()
    pairs = sorted(zip(*np.triu_indices(7, 1), strict=True), key=distances[1:, 1:].__getitem__)
    for (tail, head), cost in zip(pairs, costs * (12 // len(costs)), strict=False):
        distances[tail + 1, head + 1] = distances[head + 1, tail + 1] = cost
    return seven_customers(distances=distances)


@pytest.mark.parametrize("method", EVERY_PEER)
@pytest.mark.parametrize("costs", [(np.inf,), (1e9, 1e15, np.inf)])
def test_a_peer_avoids_closed_and_huge_roads_and_still_sees_the_small_costs(method, costs):
    assert_optimal(with_bad_roads(*costs), method)


@pytest.mark.parametrize("method", EVERY_PEER)
def test_a_peer_that_cannot_avoid_a_closed_road_has_no_plan_and_no_error(method):
    distances = np.where(np.eye(5), 0, np.inf)
    distances[0, 1:] = distances[1:, 0] = distances[1, 2:] = distances[2:, 1] = 1
    instance = Instance(distances=distances, demands=[0, 1, 1, 1, 1], capacity=2)
    result = solve(instance.with_fleet(Fleet("exact", 2)), method, iterations=30)
    assert result.status == "unknown"
    assert "off the closed roads" in result.message


def test_a_stand_in_outweighs_every_plan_and_keeps_the_order_of_costs():
    instance = with_bad_roads(1e9, 1e12, 1e15, np.inf)
    matrix, distances = integer_costs(instance).matrix, instance.distances
    ordinary = matrix[distances < 1]
    assert 1e4 <= np.median(ordinary[ordinary > 0]) < 1e5
    low, middle, high, closed = (matrix[distances == c].min() for c in (1e9, 1e12, 1e15, np.inf))
    assert 2 * instance.customers * ordinary.max() < low < middle < high < closed


def test_long_roads_that_a_plan_needs_stay_as_they_are():
    twins = np.array([[0, 0], [0, 1e-6], [5, 5], [5, 5 + 1e-6]])
    instance = Instance(coordinates=twins, demands=[0, 1, 1, 1], capacity=2)
    assert longest_ordinary(instance) == instance.distances.max()


@pytest.mark.parametrize("method", EVERY_PEER)
def test_seeds_give_different_runs_and_one_seed_the_same(method):
    def routes(seed):
        result = solve(read("aug-n61").with_fleet(Fleet()), method, iterations=25, seed=seed)
        return result.routes

    assert METHODS[method].seeded
    assert routes(0) != routes(1) == routes(1)


@pytest.mark.parametrize("method", EVERY_PEER)
def test_the_last_improvement_is_dated_from_when_it_was_found(method):
    result = solve(seven_customers(), method, time_limit=1)
    seconds, cost = result.history[-1]
    assert cost == result.cost == pytest.approx(optimum_by_enumeration(seven_customers()))
    assert seconds < 0.9 * result.seconds


def test_improvements_in_quick_succession_are_all_kept():
    instance = seven_customers(capacity=2)
    run, costs = Run(instance), integer_costs(instance)
    improvements, stops = Improvements(run, costs), list(range(1, 8))
    plans = [[stops[:size], *([stop] for stop in stops[size:])] for size in (1, 4, 7)]
    for plan in plans:
        cost = sum(costs.matrix[[0, *route], [*route, 0]].sum() for route in plan)
        improvements.found(cost, plan.copy)
    found_by = run.elapsed
    improvements.hand_in(cost, plans[-1])
    truth = [check(instance, plan).cost for plan in plans]
    assert [cost for _, cost in run.history] == pytest.approx(truth, rel=1e-4)
    assert run.history[-1][0] <= found_by
    assert run.history[-1][1] == truth[-1]


@pytest.mark.parametrize("method", peers("ortools"))
def test_or_tools_finds_a_plan_for_a_tight_fleet(method):
    assert solve(read("aug-n61"), method, iterations=150).status == "feasible"
