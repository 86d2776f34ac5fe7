"""The search that needs no compiler may give up, but it must never claim a false optimum."""

import os

import numpy as np
import pytest

import routegap
from routegap.core import Budget, Run
from routegap.models import small_cuts
from support.awkward import awkward_instance
from support.exact import assert_settled, settle

CASES = int(os.environ.get("ROUTEGAP_SMALL_CUTS_CASES", "64"))


def searched(instance):
    run = Run(instance, Budget(60, iterations=40))
    small_cuts.solve(run)
    return run


def count_proofs(seeds):
    proofs = 0
    for seed in seeds:
        instance = awkward_instance(seed, 1 + seed % 13)
        run, best = searched(instance), settle("dp", instance).best
        assert not run.proven_infeasible
        if run.lower_bound is not None:
            assert_settled(run, best.cost, seed)
            proofs += 1
    return proofs


def test_it_agrees_with_dp_and_settles_most():
    assert count_proofs(range(CASES)) > CASES / 2


def test_it_proves_an_instance_that_needs_branching():
    run = Run(routegap.read("aug-n21"), Budget(iterations=200))
    small_cuts.solve(run)
    assert (run.status, run.best.cost) == ("optimal", 679)
    assert run.iterations > 1


@pytest.mark.parametrize("noise", [1e-3, 0.3])
def test_wrong_duals_make_no_false_bound(noise, monkeypatch):
    rng, highs = np.random.default_rng(0), type(small_cuts.new_highs())
    honest = highs.getSolution

    def disturbed(self):
        solution = honest(self)
        solution.row_dual = solution.row_dual * rng.normal(1, noise, len(solution.row_dual))
        return solution

    monkeypatch.setattr(highs, "getSolution", disturbed)
    count_proofs(range(8, 24))
