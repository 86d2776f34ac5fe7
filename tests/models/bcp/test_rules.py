"""``bcp`` under rules, unaided, against exhaustive search."""

import json
import os

import numpy as np
import pytest

from routegap import generate, prove, verify
from routegap.models.bcp import node_solver, primal_heuristics
from routegap.models.proofs import MixedCapacityCut
from support.command import in_process
from support.exact import assert_settled, settle
from support.ruled import ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "40"))
# Without lists and cuts, even tiny cases have to branch.
HANDICAPS = [{}, {"max_paths": 0}, {"max_paths": 0, "max_subset_rows": 0, "capacity_cuts": False}]


@pytest.mark.parametrize("fleets", [False, True])
@pytest.mark.parametrize("first", range(0, CASES, 20))
def test_it_agrees_with_exhaustive_search(first, fleets):
    for seed in range(first, first + 20):
        instance = ruled_instance(seed, fleets=fleets)
        settings = HANDICAPS[seed % 3] | {"neighbours": [8, 1][seed % 2]}
        assert_settled(
            settle("bcp", instance, seconds=60, **settings), ruled_optimum(instance), seed
        )


@pytest.mark.parametrize("seed", range(CASES // 4))
def test_it_agrees_with_dp_on_larger_cases(seed):
    instance = ruled_instance(seed, 10, fleets=seed % 2)
    best = settle("dp", instance).best
    run = settle("bcp", instance, seconds=60, **HANDICAPS[seed % 3])
    assert_settled(run, best and best.cost, seed)


def test_mixed_cuts_hold_for_the_optimum_and_their_proofs_pass(tmp_path):
    file, used = tmp_path / "proof.json", 0
    for seed in range(CASES // 4):
        instance = generate(11, seed=seed, types=2 + seed % 3, depots=1 + seed % 2, route_length=4)
        best = settle("dp", instance).best
        assert_settled(settle("bcp", instance, **HANDICAPS[seed % 2]), best.cost, seed)
        prove(instance, certificate=file, threads=1)
        assert verify(instance, file).status.startswith("optimal")
        for cut in json.loads(file.read_text())["proof"]["cuts"]:
            if cut["kind"] == "mixed":
                members = {customer + instance.depots - 1 for customer in cut["customers"]}
                row = MixedCapacityCut.of(
                    np.isin(range(instance.size), [*members]),
                    cut["weights"],
                    instance.load_units.demands,
                    instance.whole_capacities,
                )
                driven = zip(best.routes, best.vehicle_types, strict=True)
                weight = sum(cut["weights"][kind] for route, kind in driven if members & {*route})
                assert 2 * weight >= row.rhs
                used += 1
    assert used


def test_the_command_proves_a_mixed_fleet_at_two_depots():
    """The heuristic's plan seeds the LP on arcs, where customers are numbered as with one depot."""
    record = json.loads(in_process("prove", "fleet-n17", "--time-limit=60", "--json").stdout)
    assert (record["method"], record["status"]) == ("bcp", "optimal")
    assert record["cost"] == pytest.approx(496.6)


def test_a_dive_leaves_its_node_as_it_was(monkeypatch):
    def facts(state):
        arrays = state.graph.arcs, state.graph.ng_sets, state.master.tours, state.centre.fixed
        return [each.tolist() for each in arrays], list(state.master.rows), state.load_relaxed

    def watched(context, state, solve):
        before = facts(state), context.problem.run.lower_bound
        primal_heuristics.dive(context, state, solve)
        unchanged.append((facts(state), context.problem.run.lower_bound) == before)

    unchanged = []
    monkeypatch.setattr(primal_heuristics, "RESIDUAL_CUSTOMERS", 4)
    monkeypatch.setattr(node_solver, "RESIDUAL_CUSTOMERS", 4)
    monkeypatch.setattr(node_solver, "FIRST_DIVE", 0)
    monkeypatch.setattr(node_solver, "dive", watched)
    for seed in range(12):
        instance = ruled_instance(seed, 6, fleets=True)
        assert_settled(settle("bcp", instance, **HANDICAPS[2]), ruled_optimum(instance), seed)
    assert unchanged
    assert all(unchanged)
