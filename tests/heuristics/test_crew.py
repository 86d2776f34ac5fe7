"""Several threads that work on one annealing."""

from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pytest

from routegap import Fleet, Instance, check, generate, solve
from routegap.core import Budget, Run
from routegap.heuristics.ruin_recreate import crew
from routegap.heuristics.ruin_recreate.plain.annealer import PlainAnnealer
from routegap.heuristics.ruin_recreate.plain.annealing import anneal
from routegap.heuristics.ruin_recreate.plain.copies import catch_up
from routegap.heuristics.ruin_recreate.plain.plan import read_routes
from routegap.heuristics.ruin_recreate.plain.settings import Settings, rules_of
from routegap.heuristics.ruin_recreate.threads import Turns
from routegap.heuristics.stand_in import StandIn
from support.awkward import awkward_instance
from support.searching import assert_books_are_right, roomy_instances, search_at_random_plan

RULES = rules_of(Settings())
STEPS = [(0, 1), (0, 30), (0.3, 30), (0.6, 100), (0.8, 1), (0.8, 30), (0.9, 300), (0.9, 300)]
"""Three laps of the race, and then shared batches."""


def caught_up(state, hand):
    copy = deepcopy(state)
    catch_up(copy, state, hand)
    return copy


@pytest.mark.parametrize("budget", [Budget(iterations=1000), Budget(seconds=100)])
def test_the_gathered_costs_and_loads_equal_recomputed_ones(budget, monkeypatch):
    monkeypatch.setattr(crew, "ROUTES_PER_THREAD", 1)
    for seed, instance in enumerate(roomy_instances(24, customers=30)):
        problem, state = search_at_random_plan(instance, seed)
        annealer = PlainAnnealer(
            Run(instance, budget, threads=3), StandIn(instance), Settings(), False
        )
        everyone = np.ones(len(state.current.sizes), dtype=bool)
        with ThreadPoolExecutor(2) as helpers:
            three = crew.Crew(annealer, helpers)
            for progress, iterations in STEPS:
                annealer.pace.progress = lambda at=progress: at
                done = three.anneal(problem, state, RULES, problem.typical_leg, iterations)
                assert done == iterations if budget.iterations else done <= iterations
                assert_books_are_right(instance, problem, caught_up(state, everyone))


def test_after_a_lap_all_go_on_from_the_copy_that_cost_least_with_its_fines():
    instance = generate(40)
    problem, state = search_at_random_plan(instance, 0)
    run = Run(instance, Budget(iterations=1000), threads=3)
    with ThreadPoolExecutor(2) as helpers:
        three = crew.Crew(PlainAnnealer(run, StandIn(instance), Settings(), False), helpers)
        three.anneal(problem, state, RULES, problem.typical_leg, 300)
    for copy in three._copies:
        copy.totals["penalty"] = 10
    three._standings = [[(0, 0), (90, 0), (99, 0)], [(80, 0), (50, 4), (60, 1)]]
    three._end_lap(problem, state)
    plans = [read_routes(problem, copy.current) for copy in three._copies]
    assert [plan == read_routes(problem, state.current) for plan in plans] == [False, False, True]


def test_a_thread_changes_only_the_vehicles_that_it_was_dealt():
    changed = 0
    for seed, instance in enumerate(roomy_instances(24, customers=30)):
        problem, state = search_at_random_plan(instance, seed)
        hand = np.arange(len(state.current.sizes)) % 2 == 0
        copy = caught_up(state, hand)
        anneal(problem, copy, RULES, problem.typical_leg, 500)
        for before, after in zip(state.current, copy.current, strict=True):
            assert (before[~hand] == after[~hand]).all()
        changed += (state.current.stops != copy.current.stops).any()
    assert changed > 12


def test_a_halted_thread_does_no_more_iterations():
    problem, state = search_at_random_plan(generate(20), 0)
    assert anneal(problem, state, RULES, 1.0, 7) == 7
    state.totals["halted"] = True
    assert anneal(problem, state, RULES, 1.0, 7) == 0


def test_a_crew_keeps_every_fleet_rule_and_spends_the_budget_exactly(monkeypatch):
    monkeypatch.setattr(crew, "ROUTES_PER_THREAD", 1)
    gathered, gather = [], crew.gather
    monkeypatch.setattr(crew, "gather", lambda *given: gathered.append(given[2]) or gather(*given))
    for seed in range(16):
        instance = awkward_instance(seed, 40)
        result = solve(instance, iterations=2001, threads=3)
        if result.status != "infeasible":
            assert check(instance, result.routes).feasible, result.message
            assert result.iterations == 2001
    assert {len(copies) for copies in gathered} >= {1, 3}


@pytest.mark.parametrize(("rule", "depot_leg"), [("at-most", 0), ("exact", 100)])
def test_threads_cannot_together_open_or_close_more_routes_than_the_fleet_allows(rule, depot_leg):
    points = np.random.default_rng(0).normal(size=(61, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    apart[0, 1:] = apart[1:, 0] = depot_leg
    instance = Instance(distances=apart, demands=[0] + [1] * 60, capacity=6, fleet=Fleet(rule, 14))
    assert len(solve(instance, iterations=5000, threads=2).routes) == 14


def test_a_thread_stays_on_its_task_only_while_others_finish_the_last_ones():
    turns, waits = Turns(3), []
    for step in (turns.begin, turns.begin, turns.end, turns.begin, turns.end, turns.end):
        step()
        waits.append(turns.would_wait())
    assert waits == [False, False, False, True, True, False]
