"""The paper's search: the compiled one against the plain one, and what a user relies on."""

from itertools import islice

import numpy as np
import pytest

import routegap
from routegap import Fleet, Instance
from routegap.core import Run
from routegap.core.feasibility import explain_infeasibility
from routegap.heuristics.tabu import Settings, reference
from routegap.heuristics.tabu.driver import starting_routes
from routegap.heuristics.tabu.plan import problem_of, routes_of, unit_scale
from routegap.heuristics.tabu.search import advance
from routegap.heuristics.tabu.state import new_search, params_of
from routegap.heuristics.tabu.tabu_list import expiry_of, mark, new_tabu_list
from support.awkward import awkward_instance
from support.enumeration import optimum_by_enumeration
from support.shared import needs_cvrplib, public_file


def servable(seeds, customers=None):
    instances = (awkward_instance(seed, customers) for seed in seeds)
    return [instance for instance in instances if not explain_infeasibility(instance)]


def compiled_plans(problem, start, rules):
    """Yield the plan after each iteration, checking the figures that the search keeps up."""
    search = new_search(problem, start, rules.tenure)
    while not search.status["finished"]:
        advance(search, rules, 1)
        routes = routes_of(search.plan)
        assert search.status["cost"] == reference.cost(problem, routes)
        assert search.status["overload"] == reference.overload(problem, routes)
        yield routes


def in_other_units(instance, distance, load):
    return Instance(
        distances=instance.distances * distance,
        demands=instance.demands * load,
        capacity=instance.capacity * load,
        fleet=instance.fleet,
    )


@pytest.mark.parametrize(
    "settings",
    [Settings(), Settings(tenure=0.5, penalty_increment=2), Settings(tenure=30, patience=1)],
    ids=["the paper's", "short tenure, steep penalty", "long tenure, early stop"],
)
def test_the_compiled_search_makes_the_moves_of_the_reference(settings):
    for instance in servable(range(32)) + servable(range(100, 103), customers=11):
        problem, rules = problem_of(instance), params_of(instance, settings)
        start = starting_routes(Run(instance))
        expected = list(islice(reference.search(problem, start, rules), 50))
        assert list(islice(compiled_plans(problem, start, rules), 50)) == expected


@pytest.mark.parametrize("settings", [Settings(), Settings(tenure=1, penalty_increment=1)])
def test_skipping_unchanged_routes_changes_no_move(settings):
    for instance in servable(range(16), customers=30):
        problem, rules = problem_of(instance), params_of(instance, settings)
        start, ends = starting_routes(Run(instance)), []
        for rescan in (False, True):
            search = new_search(problem, start, rules.tenure)
            while search.status["iteration"] < 2000:
                advance(search, rules._replace(rescan=rescan), 2000 - search.status["iteration"])
            ends.append((routes_of(search.plan), search.tabu.ring.tolist()))
        assert ends[0] == ends[1]


def test_the_ring_of_marks_answers_as_a_full_table_would():
    generator, tenure = np.random.default_rng(0), 6
    tabu, table = new_tabu_list(3, tenure + 1), np.zeros((3, 3, 3), dtype=int)
    for iteration in range(1, 200):
        triple = tuple(generator.integers(0, 3, 3))
        mark(tabu, triple, iteration + tenure)
        table[triple] = iteration + tenure
        for asked in np.ndindex(table.shape):
            assert (expiry_of(tabu, asked) > iteration) == (table[asked] > iteration)


@pytest.mark.parametrize("method", ["tabu", "descent", "tabu-plus"])
def test_a_plan_is_found_exactly_where_there_is_one(method):
    for instance in map(awkward_instance, range(120)):
        optimum = optimum_by_enumeration(instance)
        result = routegap.solve(instance, method, iterations=2000)
        if optimum is None:
            assert result.status in ("infeasible", "unknown")
            assert result.message
        else:
            assert result.status == "feasible"
            assert result.cost >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("method", ["tabu", "descent", "tabu-plus"])
def test_a_seed_and_iterations_repeat_the_routes(method):
    instance = routegap.read("uch-n76")
    first, again, other = (
        routegap.solve(instance, method, iterations=300, seed=seed).routes for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("method", ["tabu", "descent", "tabu-plus"])
def test_a_start_is_used_and_never_worsened(method):
    instance = routegap.read("aug-n33")
    start = routegap.solve(instance, "tabu-plus", iterations=3000)
    assert routegap.solve(instance, method, iterations=3, start=start.routes).cost <= start.cost


@pytest.mark.parametrize("method", ["tabu", "descent", "tabu-plus"])
@pytest.mark.parametrize("rule", ["exact", "at-most"])
def test_a_start_may_break_the_fleet_rule(method, rule):
    instance = routegap.read("jaramillo-11").with_fleet(Fleet(rule, 3))
    for start in ([list(range(1, 11))], [[customer] for customer in range(1, 11)]):
        assert routegap.solve(instance, method, iterations=500, start=start).status == "feasible"


def test_the_example_is_solved_to_its_optimum():
    example = routegap.read("jaramillo-11")
    assert {routegap.solve(example, "tabu", seed=seed).cost for seed in range(5)} == {436}


def test_the_defaults_are_the_papers():
    instance = routegap.read("aug-n33")
    rules = params_of(instance, Settings())
    assert rules[:4] == (5 * 33, 1, 0.00125 / 33, 250 * 33)


@needs_cvrplib
def test_the_weight_is_not_converted_on_set_a():
    files = sorted(public_file("A-n32-k5").parent.glob("*.vrp"))
    assert [unit_scale(routegap.read(file)) for file in files] == [1] * 27


@pytest.mark.parametrize(("distance", "load"), [(1000, 0.01), (0.001, 1000), (30, 1), (1, 30)])
def test_the_search_does_well_in_other_units(distance, load):
    instance = routegap.read("aug-n21")
    optimum = routegap.solve(instance, "tabu").reference.cost
    result = routegap.solve(in_other_units(instance, distance, load), "tabu")
    assert result.cost <= 1.02 * optimum * distance
    assert "repaired" not in result.details


def test_a_budget_too_short_for_the_weight_still_ends_feasible():
    settings = {"initial_penalty": 0, "penalty_increment": 0}
    result = routegap.solve(routegap.read("aug-n46"), "tabu", iterations=200, settings=settings)
    assert (result.status, result.details) == ("feasible", {"repaired": True})


def test_descent_ends_where_no_feasible_neighbour_is_cheaper():
    checked = 0
    for instance in servable(range(24), customers=12):
        result, problem = routegap.solve(instance, "descent"), problem_of(instance)
        if not result.routes:
            continue
        routes = result.routes + [[]] * (problem.most_routes - len(result.routes))
        for neighbour in reference.neighbours(problem, routes):
            if not reference.overload(problem, neighbour.routes):
                assert reference.change(problem, routes, neighbour.routes, 0) >= 0
                checked += 1
    assert checked > 500
