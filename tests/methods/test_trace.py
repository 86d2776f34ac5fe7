"""trace: its account of each step, checked against the plain reference."""

from itertools import pairwise

import pytest

import routegap
from routegap import Fleet, InputError
from routegap.heuristics.tabu import reference
from routegap.heuristics.tabu.plan import problem_of
from routegap.paper.claims import stated_plan

EXAMPLE = routegap.read("jaramillo-11")


def test_from_s0_the_search_takes_the_papers_two_moves():
    start, first, second = routegap.trace(EXAMPLE, steps=2, start=stated_plan("S0"))
    assert (start.cost, first.cost, second.cost) == (544, 486, 436)
    assert (start.overload, first.overload, second.overload) == (0, 1, 0)
    assert (start.move, first.move.kind, second.move.kind) == (None, "relocate", "swap")
    assert (9, 10, 7) in first.made_tabu  # The paper's "10 between 11 and 8", counted from 0.
    assert (second.routes, second.best_cost, second.new_best) == (stated_plan("S2"), 436, True)


@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_search_that_solve_makes(seed):
    instance, settings = routegap.read("aug-n21"), {"patience": 2, "initial_penalty": 5}
    steps = routegap.trace(instance, steps=10**6, seed=seed, settings=settings)
    result = routegap.solve(instance, "tabu", seed=seed, settings=settings)
    assert steps[-1].iteration == result.iterations
    assert [step for step in steps if step.new_best][-1].routes == result.routes


def test_refusals_and_aspirations_are_those_of_the_reference():
    problem, tenure = problem_of(EXAMPLE), 5 * EXAMPLE.size
    refusals = aspirations = 0
    for seed in range(12):
        tabu_until = {}
        for before, step in pairwise(routegap.trace(EXAMPLE, steps=30, seed=seed)):
            marked = {triple for triple, last in tabu_until.items() if last >= step.iteration}
            least = min(
                reference.change(problem, before.routes, neighbour.routes, step.penalty)
                for neighbour in reference.neighbours(problem, before.routes)
            )
            assert (step.refused or step.move).change == pytest.approx(least)
            assert step.aspiration == marked.issuperset(step.move.entered)
            assert step.new_best or not step.aspiration
            if step.refused:
                assert step.refused.change < step.move.change
                assert marked.issuperset(step.refused.entered)
            tabu_until |= dict.fromkeys(step.made_tabu, step.iteration + tenure)
            refusals += step.refused is not None
            aspirations += step.aspiration
    assert refusals > 0
    assert aspirations > 0


def test_overload_and_penalty_are_in_the_users_units():
    tonnes = routegap.Instance(
        distances=EXAMPLE.distances, demands=EXAMPLE.demands / 2, capacity=6, fleet=EXAMPLE.fleet
    )
    (start,) = routegap.trace(tonnes, steps=0, start=stated_plan("S1"), settings={"rescale": False})
    assert (start.overload, start.penalty, start.best_cost) == (0.5, 1, None)


@pytest.mark.parametrize(
    ("instance", "options", "cause"),
    [
        (EXAMPLE, {"steps": -1}, "steps"),
        (EXAMPLE, {"seed": -1}, "seed"),
        (EXAMPLE, {"settings": {"tenor": 5}}, "tenure"),
        (EXAMPLE, {"start": [[1, 2]]}, "every customer"),
        (EXAMPLE.with_fleet(Fleet("exact", 1)), {}, "no plan"),
        ("jaramillo-11", {}, "routegap.read"),
    ],
)
def test_bad_arguments_are_named(instance, options, cause):
    with pytest.raises(InputError, match=cause):
        routegap.trace(instance, **options)
