"""The page's drawings of each instance's best plan beside its reference."""

import logging
from typing import NamedTuple

from ..compare.analysis import Analysis
from ..compare.campaign.store import Campaign
from ..compare.cells import Case
from ..core import InputError, Instance, Routes, check
from . import words
from .sketch import Sketcher

log = logging.getLogger("routegap")

# Together these hold the drawings to about three megabytes.
MOST_INSTANCES = 120
MOST_CUSTOMERS = 60_000


class Drawing(NamedTuple):
    svg: str
    caption: str


class Exhibit(NamedTuple):
    case: Case
    drawings: list[Drawing]
    computed_layout: bool


def exhibits(analysis: Analysis, campaign: Campaign) -> list[Exhibit]:
    shown = []
    for case in _chosen([case for case in analysis.cases if case.best_run]):
        try:
            instance = campaign.instances[case.key]
            shown.append(_exhibit(case, instance, campaign.reference_routes.get(case.key)))
        except (KeyError, InputError) as error:
            log.warning(f"The routes of {case.name} are not drawn: its stored copy fails: {error}")
    return shown


def _chosen(cases: list[Case]) -> list[Case]:
    """Return all instances if they fit, or else those with the largest gaps."""
    kept: set[str] = set()
    room = MOST_CUSTOMERS
    for case in sorted(cases, key=lambda case: -min(c.best_gap for c in case.cells.values())):
        if len(kept) < MOST_INSTANCES and case.customers <= room:
            kept.add(case.key)
            room -= case.customers
    return [case for case in cases if case.key in kept]


def _exhibit(case: Case, instance: Instance, reference_routes: Routes | None) -> Exhibit:
    run, reference = case.best_run, case.reference
    assert run is not None
    index = {node_id: node for node, node_id in enumerate(instance.ids)}
    routes = [[index[stop] for stop in route] for route in run["routes"]]
    sketcher, gap = Sketcher(instance), case.gap(run["cost"])
    caption = f"{run['method']}: {words.cost(run['cost'])}"
    if reference is not None:
        caption += f", gap {words.percent(gap)} ({words.kind(case)})"
    if reference is None or reference_routes is None or check(instance, reference_routes).faults:
        return Exhibit(
            case, [Drawing(sketcher.routes(routes, caption), caption)], sketcher.computed
        )
    theirs = f"Reference: {words.cost(reference.cost)}"
    if gap == 0:
        svgs = sketcher.routes(routes, caption), sketcher.routes(reference_routes, theirs)
    else:
        svgs = (
            sketcher.difference(routes, reference_routes, caption),
            sketcher.difference(reference_routes, routes, theirs),
        )
    return Exhibit(case, [Drawing(svgs[0], caption), Drawing(svgs[1], theirs)], sketcher.computed)
