"""trace on exact methods: each node of a tree is held to a list of all plans."""

import math
import os
from collections import Counter
from itertools import pairwise, permutations, product

import numpy as np
import pulp
import pytest

import routegap
from routegap import Fleet, InputError, Instance
from support.awkward import awkward_instance
from support.enumeration import optimum_by_enumeration
from support.ruled import ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_TREE_CASES", "16"))
FOUR = routegap.generate(4, style="augerat", seed=0)


def all_plans(instance):
    """Return the cost and the legs of every feasible plan. It uses none of routegap's code."""
    d, q = instance.distances.tolist(), instance.demands.tolist()
    plans, fleet = {}, instance.fleet
    for order in permutations(range(1, instance.size)):
        for ends in product([False, True], repeat=len(order) - 1):
            cuts = [0, *(at + 1 for at, end in enumerate(ends) if end), len(order)]
            routes = [order[first:last] for first, last in pairwise(cuts)]
            spare = 0 if fleet.rule == "free" else fleet.vehicles - len(routes)
            if spare < 0 or (spare and fleet.rule == "exact"):
                continue
            if all(sum(q[stop] for stop in route) <= instance.capacity + 1e-9 for route in routes):
                legs = frozenset(leg for route in routes for leg in pairwise([0, *route, 0]))
                plans[legs] = sum(d[i][j] for i, j in legs)
    return [(cost, legs) for legs, cost in plans.items() if cost < math.inf]


def obeys(legs, branch, directed):
    if branch.arc:
        used = (branch.arc in legs) + (not directed and branch.arc[::-1] in legs)
    else:
        used = sum((i in branch.members) != (j in branch.members) for i, j in legs)
    return branch.lowest <= used <= branch.highest


def assert_sound(tree, plans, case):
    """Each bound holds for its node's plans, and the leaves share out all of them."""
    held, in_leaves = {None: plans}, 0
    for place, node in enumerate(tree.nodes):
        own = [p for p in held[node.parent] if not place or obeys(p[1], node.branch, tree.directed)]
        held[place], least = own, min((cost for cost, _ in own), default=math.inf)
        assert node.number == place
        assert node.bound <= least * (1 + 1e-9), (case, node)
        if node.outcome == "plan":
            assert node.best_cost == pytest.approx(least, rel=1e-7), (case, node)
        if node.outcome == "pruned":
            assert least >= node.best_cost * (1 - 1e-7), (case, node)
        in_leaves += len(own) * (node.outcome != "branched")
    assert in_leaves == len(plans), case
    assert tree.lower_bound <= min(cost for cost, _ in plans) * (1 + 1e-12), case


def tiny_instances():
    yield from (awkward_instance(seed, 3 + seed % 2) for seed in range(CASES))
    yield from (FOUR, routegap.generate(5, style="augerat", seed=3))
    roads = np.random.default_rng(3).integers(1, 60, (6, 6))
    for distances in (roads, roads + roads.T):
        yield Instance(distances=distances, demands=[0] * 6, capacity=1, fleet=Fleet("exact", 1))


def test_the_optimum_and_every_bound_are_those_of_exhaustive_search():
    outcomes = Counter()
    for case, instance in enumerate(tiny_instances()):
        if not (plans := all_plans(instance)):
            continue
        for method in ("mtz", "mtz-lifted", "flow", routegap.formulate(instance, "cuts")):
            tree = routegap.trace(instance, method, settings={"depth_first": case % 3 == 0})
            assert tree.status == "optimal", (case, method)
            assert tree.cost == pytest.approx(optimum_by_enumeration(instance), rel=1e-7)
            assert_sound(tree, plans, (case, method))
            outcomes.update(node.outcome for node in tree.nodes)
    assert min(outcomes[each] for each in ("branched", "plan", "pruned", "infeasible")) > 10


def test_a_nodes_bound_and_arcs_are_those_of_its_own_lp():
    tree = routegap.trace(FOUR, "mtz")
    for node in tree.nodes:
        model, above = routegap.formulate(FOUR, "mtz"), node
        while above.branch:
            model.problem += model.x[above.branch.arc] == above.branch.lowest
            above = tree.nodes[above.parent]
        if node.arcs or node.outcome == "infeasible":
            assert node.bound == pytest.approx(model.relax().bound)
        if node.arcs:
            assert node.bound == pytest.approx(
                sum(FOUR.distances[a] * x for a, x in node.arcs.items())
            )


def test_a_tree_that_is_cut_short_claims_no_more_than_it_has():
    plans, whole = all_plans(FOUR), routegap.trace(FOUR, "mtz")
    for steps in (0, 1, 2, 10):
        tree = routegap.trace(FOUR, "mtz", steps=steps)
        assert tree.status in ("unknown", "feasible")
        assert tree.nodes[:steps] == whole.nodes[:steps]
        assert "open" in {node.outcome for node in tree.nodes}
        assert_sound(tree, plans, steps)
    assert routegap.trace(FOUR, "mtz", start=whole.routes).nodes[0].best_cost == whole.cost


def test_times_are_kept_and_a_packing_that_fails_is_proven_to():
    windows = [(0, 500), (0, 60), (100, 130), (0, 70), (150, 400)]
    timed = Instance(
        distances=FOUR.distances, demands=FOUR.demands, capacity=100, time_windows=windows
    )
    tree = routegap.trace(timed, "mtz-time")
    assert (tree.status, tree.cost) == ("optimal", ruled_optimum(timed))
    model = routegap.formulate(FOUR, "flow")
    model.problem += pulp.lpSum(model.x[0, j] for j in model.customers) == 1
    assert "has no solution" in routegap.trace(FOUR, model).message


def test_costs_beyond_an_lps_digits_are_not_called_optimal():
    vast = Instance(distances=FOUR.distances + 1e14, demands=FOUR.demands, capacity=100)
    tree = routegap.trace(vast, "flow")
    assert (tree.status, tree.message[-10:]) == ("feasible", "Use prove.")
    assert tree.lower_bound <= optimum_by_enumeration(vast)


def test_a_users_own_whole_variables_are_branched_on_too():
    model = routegap.formulate(FOUR, "flow")
    pairs = model.problem.add_variable("pairs", 0, 9, pulp.LpInteger)
    model.problem += 2 * pairs == 1 + model.x[1, 2] + model.x[2, 1]
    tree = routegap.trace(FOUR, model)
    assert "pairs" in {node.branch.quantity for node in tree.nodes[1:]}
    assert tree.cost == min(cost for cost, legs in all_plans(FOUR) if legs & {(1, 2), (2, 1)})


def test_a_model_that_lacks_rows_stops_at_the_node_that_shows_it():
    example = routegap.read("jaramillo-11")
    printed = routegap.formulate(example, "mtz-lifted", with_missing_rows=False)
    tree = routegap.trace(example, printed)
    assert (tree.status, tree.cost) == ("error", None)
    assert [node.bound for node in tree.nodes if node.outcome == "no plan"] == [352]
    assert "misses the depot" in tree.message


def test_a_function_that_cuts_off_the_optimum_is_caught_and_its_tree_kept():
    def too_tight(instance):
        model = routegap.formulate(instance, "mtz")
        model.problem += model.problem.objective >= 252
        return model

    tree = routegap.trace(FOUR, too_tight)
    assert tree.status == "error"
    assert "a plan of 251 exists" in tree.message
    assert tree.nodes == routegap.trace(FOUR, too_tight(FOUR)).nodes


@pytest.mark.parametrize(
    ("method", "settings"),
    [("cuts", {}), ("bcp", {"max_paths": 0, "max_subset_rows": 0, "capacity_cuts": False})],
)
def test_the_provers_trees_are_whole_and_lead_to_the_optimal_plan(method, settings):
    instance = routegap.read("aug-n33" if method == "cuts" else "aug-n13")
    tree = routegap.trace(instance, method, settings=settings)
    assert (tree.status, tree.cost) == ("optimal", routegap.solve(instance, "bcp").cost)
    branched = [node for node in tree.nodes if node.outcome == "branched"]
    assert len(tree.nodes) == 2 * len(branched) + 1 > 1
    legs = [leg for route in tree.routes for leg in pairwise([0, *route, 0])]
    assert_sound(tree, [(tree.cost, legs)], method)
    for node in branched:
        assert node.bound == pytest.approx(
            sum(instance.distances[a] * x for a, x in node.arcs.items()), rel=0.01
        )
        assert bool(node.columns) == (method == "bcp")


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("savings", {}, "cannot follow 'savings'"),
        ("tabu", {"time_limit": 1}, "no time limit"),
        ("mtz", {"steps": 1.5}, "steps"),
        ("mtz", {"settings": {"tenure": 1}}, "depth_first"),
        ("mtz", {"start": [[1, 2, 3, 4]]}, "not feasible"),
        ("mtz", {"out": "tree.png"}, "end its name in .html"),
        ("cmd:solver {instance} {solution}", {}, "solver"),
    ],
)
def test_bad_arguments_are_named(method, options, cause):
    with pytest.raises(InputError, match=cause):
        routegap.trace(FOUR, method, **options)
