"""The page's drawings of each method's best plan beside the instance's reference."""

import logging
from operator import itemgetter
from typing import NamedTuple

from ..compare.analysis import Analysis
from ..compare.campaign.store import Campaign
from ..compare.cells import Case
from ..compare.references import Record
from ..core import InputError, Instance, Routes, Verdict, check
from ..core.result import cost_parts
from ..core.schedule import Itinerary, itineraries
from ..core.text import listing
from ..plots.plans import drivers
from . import words
from .sketch import Sketcher

log = logging.getLogger("routegap")

# Together these hold the drawings to about five megabytes.
MOST_INSTANCES = 120
MOST_CUSTOMERS = 90_000
"""Counted once for each plan that is drawn."""


class Drawing(NamedTuple):
    svg: str
    caption: str


class View(NamedTuple):
    """One plan, beside the reference if there is one to draw."""

    methods: list[int]
    """The places, among the report's methods, of those whose best plan this is."""
    drawings: list[Drawing]


class InstanceDrawings(NamedTuple):
    case: Case
    views: list[View]
    """The cheapest first."""
    computed_layout: bool


def drawings_by_instance(
    analysis: Analysis, campaign: Campaign, most: int
) -> list[InstanceDrawings]:
    shown = []
    for case in _chosen([case for case in analysis.cases if case.best_run], most):
        try:
            instance, reference = (
                campaign.instances[case.key],
                campaign.reference_routes.get(case.key),
            )
            if reference is not None and check(instance, reference).faults:
                reference = None
            sketcher = Sketcher(instance)
            views = [
                View(
                    [analysis.methods.index(run["method"]) for run in runs],
                    _drawings(case, runs, sketcher, reference),
                )
                for runs in _plans(case)
            ]
            shown.append(InstanceDrawings(case, views, sketcher.computed))
        except (KeyError, InputError) as error:
            log.warning(f"The routes of {case.name} are not drawn: its stored copy fails: {error}")
    return shown


def _plans(case: Case) -> list[list[Record]]:
    """Return each method's best run, cheapest first. Those with the same routes share a list."""
    planned = sorted((run for run in case.runs if run["cost"] is not None), key=itemgetter("cost"))
    best: dict[str, Record] = {}
    for run in planned:
        best.setdefault(run["method"], run)
    plans: dict[str, list[Record]] = {}
    for run in best.values():
        plans.setdefault(repr((run["cost"], run["routes"], run.get("vehicle_types"))), []).append(
            run
        )
    return list(plans.values())


def _chosen(cases: list[Case], most: int) -> list[Case]:
    """Return all instances if they fit, or else those with the largest gaps."""
    kept: set[str] = set()
    room = MOST_CUSTOMERS
    for case in sorted(cases, key=lambda case: -min(c.best_gap for c in case.cells.values())):
        size = case.customers * len(case.cells)
        if len(kept) < most and (size <= room or not kept):
            kept.add(case.key)
            room -= size
    return [case for case in cases if case.key in kept]


def _drawings(
    case: Case, runs: list[Record], sketcher: Sketcher, reference_routes: Routes | None
) -> list[Drawing]:
    run, reference, instance = runs[0], case.reference, sketcher.instance
    index = {node_id: node for node, node_id in enumerate(instance.ids)}
    stops = [[index[stop] for stop in route] for route in run["routes"]]
    routes, vehicles = _driven(instance, check(instance, stops, run.get("vehicle_types")))
    gap = case.gap(run["cost"])
    caption = f"{listing([run['method'] for run in runs])}: {words.cost(run['cost'])}"
    if reference is not None:
        caption += f", gap {words.percent(gap)} ({words.kind(case)})"
    caption += vehicles
    if reference is None or reference_routes is None:
        return [Drawing(sketcher.routes(routes, caption), caption)]
    others, vehicles = _driven(instance, check(instance, reference_routes))
    theirs = f"Reference: {words.cost(reference.cost)}{vehicles}"
    if gap == 0:
        svgs = sketcher.routes(routes, caption), sketcher.routes(others, theirs)
    else:
        svgs = (
            sketcher.difference(routes, others, caption),
            sketcher.difference(others, routes, theirs),
        )
    return [Drawing(svgs[0], caption), Drawing(svgs[1], theirs)]


def _driven(instance: Instance, plan: Verdict) -> tuple[list[Itinerary], str]:
    """Return a plan's routes, and what a caption adds on its vehicles and their cost."""
    routes = itineraries(instance, plan.routes, plan.vehicle_types)
    notes = [drivers(routes)]
    if parts := cost_parts(instance, plan):
        notes.append(
            f"{words.cost(parts['fixed'])} fixed, {words.cost(parts['distance'])} for distance"
        )
    return routes, "".join(f"; {note}" for note in notes if note)
