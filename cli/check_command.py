"""``routegap check``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..core import Instance, Verdict
from ..core.result import (
    account_record,
    amounts_text,
    cost_text,
    driving_record,
    peak_loads,
    reference_record,
    tracks_loads,
)
from ..core.schedule import itineraries, names_vehicles
from ..core.text import count, number, plain_number
from ..instances import find_reference
from ..instances.plans.files import read_stated_plan
from ..instances.plans.stated import StatedPlan
from .console import FAILED, print_json, say
from .options import InstanceArgument, JsonFlag, Reader, reads_instances
from .results import headline, print_account, print_routes, vehicle_advice


@reads_instances
def command(
    source: InstanceArgument,
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A .sol, .tour, .csv, .geojson or --json file.")
    ],
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Recompute a plan's loads and cost, and list every fault in it.

    Vehicles are as the plan states, or else the cheapest feasible choice.
    Exits with 1 if the plan is infeasible or states a cost that is not its own.

    \b
    Examples:
      routegap check jaramillo-11 plan.sol
      routegap check stops.csv plan.csv --capacity 18
    """
    instance = reader(source)
    plan = read_stated_plan(plan_file, instance)
    verdict = plan.verdict(instance)
    record = _record(instance, plan, verdict)
    if as_json:
        print_json(record)
    else:
        _print(instance, plan, verdict, record)
        if plan.vehicle_types and (advice := vehicle_advice(instance, verdict)):
            say(advice)
    if record["faults"]:
        raise typer.Exit(FAILED)


def _record(instance: Instance, plan: StatedPlan, verdict: Verdict) -> dict[str, Any]:
    faults = plan.faults + verdict.faults
    feasible = not faults
    if fault := plan.cost_fault(instance, verdict):
        faults.append(fault)
    reference = find_reference(instance)
    gap = reference.gap_percent(verdict.cost) if reference and feasible else None
    return {
        "format": 1,
        "instance": instance.name,
        "passed": not faults,
        "feasible": feasible,
        "faults": faults,
        "cost": plain_number(verdict.cost),
        "stated_cost": None if plan.cost is None else plain_number(float(plan.cost)),
        "routes": [[instance.ids[stop] for stop in route] for route in verdict.routes],
        **driving_record(instance, verdict),
        "reference": reference_record(reference),
        "gap_percent": None if gap is None else round(gap, 6) + 0.0,
        **instance.describe(),
        **account_record(instance),
    }


def _fullest(instance: Instance, verdict: Verdict) -> str:
    peaks = map(peak_loads, itineraries(instance, verdict.routes, verdict.vehicle_types))
    if not (instance.has_loads and (most := list(map(max, zip(*peaks, strict=True))))):
        return ""
    words = "with loads up to" if len(most) > 1 else "the fullest with load"
    return f", {words} {amounts_text(instance, most)}"


def _print(instance: Instance, plan: StatedPlan, verdict: Verdict, record: dict[str, Any]) -> None:
    say(headline(instance))
    detailed = instance.timing or names_vehicles(instance) or tracks_loads(instance)
    if verdict.skipped or (verdict.routes and detailed):
        say()
        print_routes(instance, verdict)
        say()
    say(f"Routes     {len(verdict.routes)}{_fullest(instance, verdict)}")
    if len(instance.vehicle_types) > 1:
        chosen = "the cheapest feasible choice" if record["feasible"] else "chosen for few faults"
        say(f"Vehicles   {'as the file states' if plan.vehicle_types else chosen}")
    say(f"Cost       {cost_text(instance, verdict)}")
    if plan.scale != 1:
        say(f"Stated     {plan.cost}, in a scale of {plan.scale:,} to the instance's 1")
    if record["gap_percent"] is not None:
        cost, kind = record["reference"]["cost"], record["reference"]["kind"]
        say(f"Reference  {number(cost)} ({kind}), gap {record['gap_percent']:.3f}%")
    print_account(instance)
    if record["passed"]:
        say("Verdict    feasible, no faults", "bold green")
        return
    state = "feasible, but with" if record["feasible"] else "infeasible,"
    say(f"Verdict    {state} {count(len(record['faults']), 'fault')}", "bold red")
    say("\n".join(f"  {fault}" for fault in record["faults"]))
