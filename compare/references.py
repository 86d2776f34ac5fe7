"""What gaps are measured against, and the results that contradict it."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..core import Instance, Result, Routes, proof
from ..core.result import Reference, reference_record
from ..core.text import count, listing, number, plain_number
from ..methods.outside.formulation import OWN_BOUND, claimed_bound, fault_of

Record = dict[str, Any]

OPTIMA = ("proven", "published-optimum")
FLOOR_KINDS = (*OPTIMA, "lower-bound")
"""The kinds of reference that no plan can beat."""
CLAIMS = {"proven": "claimed-optimum", "lower-bound": "claimed-bound"}
"""The kinds that stand in for these two where only a table's word supports them."""
BOUNDS = ("lower-bound", "claimed-bound")
"""The kinds of reference that are not the cost of a plan."""
WEAK_BOUND_PERCENT = 5
_KIND_NOUNS = {
    "proven": "optimum",
    "published-optimum": "optimum",
    "claimed-optimum": "claimed optimum",
    "best-known": "best known",
    "lower-bound": "lower bound",
    "claimed-bound": "claimed bound",
    "best-found": "best found",
}


class Evidence(NamedTuple):
    """What is known of an instance's optimum apart from a campaign's runs, as JSON values."""

    source: str = "none"
    """``catalogue``, ``prover``, ``certificate``, ``table`` (the user's word) or ``none``."""
    kind: str | None = None
    cost: float | None = None
    routes: Routes | None = None
    """A plan that costs `cost`, where one is at hand."""
    whole_distances: bool = False
    time_limit: float = 0.0
    """The seconds that the prover was allowed."""
    set_aside: bool = False
    """Whether this is a lower bound that goes unused, since the prover has been turned off."""

    @property
    def reference(self) -> Reference | None:
        if self.kind is None or self.cost is None or self.set_aside:
            return None
        return Reference(self.cost, self.kind)

    def worth_proving(self, time_limit: float) -> bool:
        """Say whether the prover, given this long, could add anything."""
        return self.kind in (None, "lower-bound") and time_limit > self.time_limit


def from_catalogue(instance: Instance) -> Evidence | None:
    """Look an instance up by its fingerprint."""
    from ..instances import find_reference, reference_routes

    if (known := find_reference(instance)) is None:
        return None
    cost, routes = plain_number(known.cost), reference_routes(instance)
    return Evidence("catalogue", known.kind, cost, routes, instance.whole_distances)


def from_prover(result: Result, time_limit: float) -> Evidence:
    """Keep the optimum that the prover reached, or else its lower bound."""
    tried = Evidence("prover", None, None, None, result.instance.whole_distances, time_limit)
    if result.status == "optimal":
        return tried._replace(kind="proven", cost=result.cost, routes=result.routes)
    if result.lower_bound:
        return tried._replace(kind="lower-bound", cost=plain_number(result.lower_bound))
    return tried


def preferred(given: Evidence, stored: Evidence, name: str, certified: bool = False) -> Evidence:
    """Choose between a table's value and what the campaign has proven or checked for itself.

    A bound outranks a table's plan only if the table has a certificate for that instance.
    """
    if stored.source not in ("prover", "certificate") or stored.cost is None:
        return given
    if given.cost is None:
        return stored
    too_low = is_below(given.cost * (1 + 1e-4), stored.cost)
    too_high = stored.kind == "proven" and given.kind in (*OPTIMA, "claimed-optimum")
    if too_low or (too_high and is_below(stored.cost, given.cost)):
        logging.getLogger("routegap").warning(
            f"The reference for {name}, {number(given.cost)} ({given.kind}), is wrong and goes "
            f"unused. This campaign has {number(stored.cost)} ({stored.kind})."
        )
        return stored
    return stored if stored.kind == "proven" or certified else given


def choose_reference(evidence: Evidence, runs: Sequence[Record]) -> Reference | None:
    """Return the strongest reference that the evidence and an instance's runs support."""
    planned = [run for run in runs if run["cost"] is not None]
    cheapest = min(planned, key=lambda run: run["cost"], default=None)
    best, travel = (cheapest["cost"], travel_cost(cheapest)) if cheapest else (None, None)
    trusted = [run for run in runs if not has_own_bound(run)]
    proofs = [run["cost"] for run in trusted if run["status"] == "optimal"]
    if evidence.kind == "published-optimum":
        return evidence.reference
    proven = evidence.cost if evidence.kind == "proven" else min(proofs, default=None)
    if proven is not None:
        # A plan that is cheaper within the proof's tolerance takes the proven one's place.
        within = best is not None and not is_below(best, proven, travel)
        return Reference(min(proven, best) if within and best is not None else proven, "proven")
    if evidence.kind == "lower-bound" and not evidence.set_aside:
        bound = max(evidence.cost or 0, *(run.get("lower_bound") or 0 for run in trusted), 0)
        meets = best is not None and proof.proves(bound, best, evidence.whole_distances, travel)
        if best is not None and meets and not is_below(best, bound, travel):
            return Reference(best, "proven")
        return Reference(bound, "lower-bound")
    if evidence.reference is not None or best is None:
        return evidence.reference
    return Reference(best, "best-found")


def gap_fields(
    cost: float | None, reference: Reference | None, travel: float | None = None
) -> Record:
    """Return the fields of a run's record that depend on the reference."""
    fields: Record = {"reference": None, "gap_percent": None, "below_optimum": False}
    if reference is not None:
        fields["reference"] = reference_record(reference)
    if reference is not None and cost is not None:
        gap = reference.gap_percent(cost)
        fields["gap_percent"] = None if gap is None else round(gap, 6) + 0.0
        is_floor = reference.kind in FLOOR_KINDS
        fields["below_optimum"] = is_floor and is_below(cost, reference.cost, travel)
    return fields


def is_below(cost: float, floor: float, travel: float | None = None) -> bool:
    """Say whether a cost undercuts a bound by more than a proof's tolerance.

    That is a share of ``travel``, the cost without its fixed part. Whole costs are exact.
    """
    if cost >= floor or math.isinf(floor) or cost % 1 == floor % 1 == 0:
        return cost < floor
    return floor - cost > proof.tolerance(floor, travel) + 4 * math.ulp(floor)


def travel_cost(run: Record) -> float | None:
    """Return a run's cost without the fixed part, where it has one."""
    return (run.get("cost_parts") or {}).get("distance")


def weak_bounds(runs: Sequence[Record]) -> list[str]:
    """Say so if gaps may tell more about a lower bound than about the methods."""
    least: dict[str, float] = {}
    for run in runs:
        if run["gap_percent"] is not None and run["reference"]["kind"] == "lower-bound":
            least[run["instance"]] = min(run["gap_percent"], least.get(run["instance"], math.inf))
    weak = sum(gap > WEAK_BOUND_PERCENT for gap in least.values())
    remark = (
        f"On {count(weak, 'instance')} no plan is within {WEAK_BOUND_PERCENT}% of the lower bound, "
        "which may be the bound's fault. Raise --prove-limit, or set it to 0 for gaps to the "
        "best plan found."
    )
    return [remark] if weak else []


def contradictions(runs: Sequence[Record]) -> list[str]:
    """Describe, once per instance and method, each result that cannot stand with its reference."""
    found = {
        (run["method"], run["instance"]): f"has a FALSE BOUND. {fault}"
        for run, fault in faults_of_formulations(runs)
    }
    with_plan = {run["instance"] for run in runs if _shows_a_plan(run)}
    for run in runs:
        place = run["method"], run["instance"]
        if run["status"] == "infeasible" and run["instance"] in with_plan:
            found.setdefault(place, "claims that it is INFEASIBLE, but it has a plan.")
        elif run["reference"] and (clash := _clash(run, Reference(**run["reference"]))):
            found.setdefault(place, clash)
    return [f"{method} on {instance} {clash}" for (method, instance), clash in found.items()]


def _shows_a_plan(run: Record) -> bool:
    reference = run["reference"]
    return run["cost"] is not None or bool(reference and reference["kind"] not in BOUNDS)


def _clash(run: Record, reference: Reference) -> str | None:
    against = f"{number(reference.cost)} ({reference.kind})"
    advice = "Check the rounding and the fleet rule before using this figure."
    if run["below_optimum"]:
        return f"costs {number(run['cost'])}, BELOW THE OPTIMUM of {against}. {advice}"
    stated = run.get("details", {}).get("stated_cost") if run["cost"] is not None else None
    if stated is not None and reference.kind in OPTIMA and is_below(stated, reference.cost - 0.01):
        return (
            f"states a cost of {number(stated)}, BELOW THE OPTIMUM of {against}; "
            f"its plan costs {number(run['cost'])} here. {advice}"
        )
    bound = run.get("lower_bound")
    if bound is not None and reference.kind not in BOUNDS and is_below(reference.highest, bound):
        return f"has a lower bound of {number(bound)}, ABOVE A KNOWN PLAN of {against}. {advice}"
    return None


def reference_noun(kinds: Iterable[str]) -> str:
    """Return what gaps are measured to, such as "optimum" or "optimum or best known"."""
    present = set(kinds)
    nouns = dict.fromkeys(noun for kind, noun in _KIND_NOUNS.items() if kind in present)
    return listing(list(nouns), last="or") or "reference"


def has_own_bound(run: Record) -> bool:
    """Say whether a run's bound rests on a user's formulation, and so is never a reference."""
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
        if reference and reference["kind"] not in BOUNDS:
            known.append(Reference(**reference).highest)
    for run in own:
        cheapest = min(costs[run["instance_key"]], default=None)
        if fault := fault_of(claimed_bound(run["lower_bound"], run["details"]), cheapest):
            yield run, fault
