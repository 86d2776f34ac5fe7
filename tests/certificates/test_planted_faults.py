"""Faults planted in the provers lead to false bounds, and the checker refuses each of those."""

import json
from contextlib import suppress
from functools import cache

import pytest

import routegap
from routegap.certificates import FalseStep, check
from routegap.core import Budget, MethodError, Run
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import warm_up
from routegap.models.bcp.pricing.pricer import Pricer
from routegap.models.branch_and_cut import safe_bound
from routegap.models.proofs import CapacityCut, Node, RankOneCut
from support.closed_roads import poor_plan
from support.exact import settle

SEEDS = range(80)
FALSE_BOUNDS = 3
NO_LIST = {"capacity_cuts": False, "max_paths": 0}
NO_CUTS = {"capacity_cuts": False, "max_subset_rows": 0}


def cheaper_labels_dominate_whatever_their_load_and_memory(patch):
    sound = Pricer._limits
    patch.setattr(
        Pricer,
        "_limits",
        lambda self, bucket_size: sound(self, bucket_size)._replace(bucket_size=2),
    )


def pricing_removes_arcs_too_eagerly(patch):
    sound = Pricer.eliminate_arcs
    patch.setattr(Pricer, "eliminate_arcs", lambda self, sub, gap: sound(self, sub, gap // 50))


def the_lp_on_arcs_removes_them_too_eagerly(patch):
    sound = safe_bound._eliminate
    patch.setattr(
        safe_bound, "_eliminate", lambda costs, live, gap, kept: sound(costs, live, gap // 50, kept)
    )


def capacity_cuts_ask_for_a_vehicle_more(patch):
    sound = CapacityCut.__init__
    patch.setattr(CapacityCut, "__init__", lambda self, members, rhs: sound(self, members, rhs + 2))


def rank_one_cuts_allow_one_less(patch):
    sound = RankOneCut.rhs.fget
    patch.setattr(RankOneCut, "rhs", property(lambda cut: min(0, sound(cut) + 1)))


def a_branch_is_lost(patch):
    sound = Node.branch_on_rows
    patch.setattr(Node, "branch_on_rows", lambda node, sides: sound(node, sides[:1]))


def a_branch_is_written_but_never_solved(patch):
    sound = Node.branch_on_rows

    def branch_on_rows(node, sides):
        children = sound(node, sides)
        children[1].bound = node.problem.cutoff
        return children

    patch.setattr(Node, "branch_on_rows", branch_on_rows)


def the_list_is_too_short(patch):
    sound = Pricer.enumerate

    def enumerate_too_few(self, sub, graph, labels, limit):
        return sound(self, sub, graph._replace(gap=graph.gap // 50), labels, limit)

    patch.setattr(Pricer, "enumerate", enumerate_too_few)


FAULTS = [
    (cheaper_labels_dominate_whatever_their_load_and_memory, "bcp", NO_LIST),
    (pricing_removes_arcs_too_eagerly, "bcp", NO_LIST),
    (the_lp_on_arcs_removes_them_too_eagerly, "cuts", {}),
    (capacity_cuts_ask_for_a_vehicle_more, "bcp", {}),
    (capacity_cuts_ask_for_a_vehicle_more, "cuts", {}),
    (rank_one_cuts_allow_one_less, "bcp", NO_LIST),
    (a_branch_is_lost, "bcp", NO_LIST | NO_CUTS),
    (a_branch_is_lost, "cuts", {}),
    (a_branch_is_written_but_never_solved, "bcp", NO_CUTS),
    (a_branch_is_written_but_never_solved, "cuts", {}),
    (the_list_is_too_short, "bcp", NO_CUTS),
]


@cache
def case(seed):
    """Return an instance, its optimum, and a plan with the right routes in a poor order."""
    instance = routegap.generate(11, seed=seed, route_length=3 + seed % 3)
    best = settle("dp", instance).best
    start = poor_plan(seed, instance) if seed % 4 == 0 else [sorted(r) for r in best.routes]
    return instance, best.cost, start


def certificate(name, settings, seed):
    """It has no plan, which would give a false bound away without a look at the proof."""
    (instance, _, start), method = case(seed), METHODS[name]
    run = Run(instance, Budget(20, 200), certifying=True)
    if start:
        run.offer(start)
    with suppress(MethodError):  # The run itself may notice that the bound is above its plan.
        method.load().solve(run, method.settings_type(**settings))
    return json.loads(run.proof.to_json()) | {"routes": None}


@pytest.mark.parametrize(("plant", "name", "settings"), FAULTS)
def test_a_fault_gives_false_bounds_and_each_is_refused(plant, name, settings):
    warm_up(METHODS[name])
    refused = 0
    for seed in SEEDS:
        optimum = case(seed)[1]
        with pytest.MonkeyPatch.context() as patch:
            plant(patch)
            faulty = certificate(name, settings, seed)
        if faulty["lower_bound"] != "infinity" and faulty["lower_bound"] <= optimum:
            continue
        with pytest.raises(FalseStep):
            check(faulty)
        assert check(certificate(name, settings, seed)).lower_bound == optimum
        if (refused := refused + 1) == FALSE_BOUNDS:
            return
    pytest.fail(f"The fault gave only {refused} false bounds.")
