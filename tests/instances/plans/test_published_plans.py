"""Published solutions pass the checker as they are stated. ROUTEGAP_ALL_SETS=1 tries every one."""

import os

import pytest

from routegap import read
from routegap.core.feasibility import explain_infeasibility
from routegap.instances.plans.files import read_stated_plan
from support.shared import CVRPLIB

SETS = ["cvrplib/Golden", "cvrplib/Li"]
SETS += [f"benchmarks/{name}" for name in ("Solomon", "GH200", "CMT", "HFVRP", "MDVRPTW")]
SETS += [f"benchmarks/{name}" for name in ("VRPB", "PCVRPTW", "SDVRPTW")]


@pytest.mark.parametrize("name", SETS)
def test_a_published_plan_is_feasible_at_its_stated_cost(name):
    folder = CVRPLIB.parent / name
    if not (plans := sorted(folder.rglob("*.sol"))):
        pytest.skip(f"Not ours to ship; none in ../shared/{name}")
    for path in plans[:: 1 if os.environ.get("ROUTEGAP_ALL_SETS") else len(plans) // 2]:
        source = next(each for each in folder.rglob(f"{path.stem}.*") if each != path)
        instance = read(source)
        plan = read_stated_plan(path, instance)
        verdict = plan.verdict(instance)
        assert plan.faults + verdict.faults == [], path.name
        assert plan.cost is not None
        assert not plan.misstates(verdict.cost), path.name
        assert (plan.vehicle_types is None) == (len(instance.vehicle_types) == 1)
        assert explain_infeasibility(instance) is None
