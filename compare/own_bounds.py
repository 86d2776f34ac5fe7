"""Runs of users' own formulations, whose bounds are tested on known plans and never believed."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..core.result import Reference
from ..methods.outside.formulation import OWN_BOUND, claimed_bound, fault_of

Record = dict[str, Any]


def has_own_bound(run: Record) -> bool:
    return bool(run.get("details", {}).get(OWN_BOUND))


def faults_of_formulations(runs: Sequence[Record]) -> Iterator[tuple[Record, str]]:
    """Yield each such run whose bound lies above a reference's or any run's plan, with why."""
    if not (own := list(filter(has_own_bound, runs))):
        return
    costs: dict[str, list[float]] = {}
    for run in runs:
        known, reference = costs.setdefault(run["instance_key"], []), run["reference"]
        if run["cost"] is not None:
            known.append(run["cost"])
        if reference and not reference["kind"].endswith("-bound"):
            known.append(Reference(**reference).highest)
    for run in own:
        cheapest = min(costs[run["instance_key"]], default=None)
        if fault := fault_of(claimed_bound(run["lower_bound"], run["details"]), cheapest):
            yield run, fault
