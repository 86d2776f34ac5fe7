"""Pricing that runs out of room costs ``bcp`` some cuts, and not its proof."""

import routegap
from routegap.models.bcp.pricing import subproblem
from support.exact import assert_settled, settle


def test_cuts_that_do_not_fit_in_a_label_are_dropped(monkeypatch):
    instance, lay_out, overflows = routegap.read("aug-n21"), subproblem._assign_fields, []
    optimum = settle("bcp", instance).best.cost

    def lay_out_one_cut_at_most(counters, cuts, *rest):
        overflows.append(len(cuts) > 1)
        return subproblem.WORDS + 1 if overflows[-1] else lay_out(counters, cuts, *rest)

    monkeypatch.setattr(subproblem, "_assign_fields", lay_out_one_cut_at_most)
    assert_settled(settle("bcp", instance, capacity_cuts=False, max_paths=0), optimum)
    assert any(overflows)
