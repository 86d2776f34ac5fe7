"""Plans as small SVG drawings, and each method's best beside its instance's reference.

A page holds hundreds of them, which Matplotlib would make slow and huge.
"""

import logging
from collections.abc import Iterable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape

from ..compare.analysis import Analysis
from ..compare.cells import Case
from ..compare.references import Record
from ..core import InputError, Instance, Verdict
from ..core.result import parts_text
from ..core.schedule import Itinerary, itineraries
from ..core.text import count, listing, one_line
from ..plots.layout import layout
from ..plots.plans import Edge, drivers, edges_of
from ..plots.style import FAINT, INK, VERMILION, colour
from . import words

WIDTH, MARGIN = 1000, 35
MOST_ROUTES_WITH_BOLD_DEPOT_LEGS = 16
MOST_LABELLED_CUSTOMERS = 30
LONGEST_LABEL = 3
DASHED = ' stroke-dasharray="7"'


def _fading(routes: list[Itinerary]) -> str:
    """In a large plan, the legs to and from the depot would hide the rest."""
    return ' opacity=".25"' * (len(routes) > MOST_ROUTES_WITH_BOLD_DEPOT_LEGS)


class Sketcher:
    """Draws plans of one instance. If it is small, ``labelled`` ones show the customers' ids."""

    def __init__(self, instance: Instance, labelled: bool = False) -> None:
        self.instance = instance
        self.labelled = labelled and instance.customers <= MOST_LABELLED_CUSTOMERS
        points, self.computed = layout(instance)
        points = (points - points.min(axis=0)) * [1, -1]
        extent = np.abs(points).max(axis=0)
        scale = (WIDTH - 2 * MARGIN) / (extent.max() or 1)
        self.height = round(extent[1] * scale) + 2 * MARGIN
        corner = [(WIDTH - extent[0] * scale) / 2, self.height - MARGIN]
        self.places = [f"{x:.0f} {y:.0f}" for x, y in (points * scale + corner).tolist()]
        self.stroke = float(np.clip(45 / instance.size**0.5, 1, 6))

    def routes(self, routes: list[Itinerary], description: str) -> Markup:
        """Draw each route in a colour of its own. Pointing at it shows who drives it."""
        shapes = []
        for place, route in enumerate(routes):
            ends = self._path(leg for leg in pairwise(route.nodes) if self._at_depot(leg))
            tip = f"<title>{escape(one_line(route.driver))}</title>" if route.driver else ""
            shapes.append(
                f'<g stroke="{colour(place)}">{tip}<path d="{ends}"{_fading(routes)}/>'
                f'<path d="{self._path([route.stops])}"/></g>'
            )
        return self._svg(shapes, routes, description)

    def difference(
        self, routes: list[Itinerary], others: list[Itinerary], description: str
    ) -> Markup:
        """Draw in bold the edges that the other plan lacks."""
        own, theirs = edges_of(routes), edges_of(others)
        ends = [edge for edge in own - theirs if self._at_depot(edge)]
        inner = [edge for edge in own - theirs if not self._at_depot(edge)]
        bold = f'stroke="{VERMILION}" stroke-width="{1.6 * self.stroke:.1f}"'
        shapes = [
            f'<path stroke="{FAINT}" d="{self._path(own & theirs)}"/>',
            f'<path {bold} d="{self._path(ends)}"{_fading(routes)}/>',
            f'<path {bold} d="{self._path(inner)}"/>',
        ]
        return self._svg(shapes, routes, description)

    def _at_depot(self, edge: Edge) -> bool:
        return min(edge) < self.instance.depots

    def _path(self, lines: Iterable[Iterable[int]]) -> str:
        return "".join("M" + " ".join(self.places[node] for node in line) for line in lines)

    def _labels(self, skipped: set[int]) -> str:
        """Write each customer's id in a ring. Ids that would not fit one leave all as dots."""
        ids = {node: one_line(self.instance.ids[node]) for node in self.instance.customer_nodes}
        if any(len(text) > LONGEST_LABEL for text in ids.values()):
            return ""
        return "".join(
            f'<g transform="translate({self.places[node]})">'
            f'<circle r="30" fill="#fff" stroke="{INK}" stroke-width="3"'
            f"{DASHED * (node in skipped)}/>"
            f'<text y="12" fill="{INK}" font-family="sans-serif" font-size="34" '
            f'text-anchor="middle">{escape(text)}</text></g>'
            for node, text in ids.items()
        )

    def _dots(self, nodes: list[int], tint: str) -> str:
        dots = "".join(f"M{self.places[node]}h0" for node in nodes)
        return f'<path stroke="{tint}" stroke-width="{2.4 * self.stroke:.1f}" d="{dots}"/>'

    def _svg(self, shapes: list[str], routes: list[Itinerary], description: str) -> Markup:
        """Optional stops that no route serves are faint, or have a dashed ring."""
        depots, customers = self.instance.depots, self.instance.customer_nodes
        skipped = {node for node in customers if not self.instance.required[node]}
        skipped = skipped.difference(*(route.stops for route in routes))
        dots = self._dots(sorted(skipped), FAINT) if skipped else ""
        dots += self._dots([node for node in customers if node not in skipped], INK)
        triangles = "".join(f"M{place}m0-30 28 48h-56z" for place in self.places[:depots])
        drawing = (
            f'<g fill="none" stroke-width="{self.stroke:.1f}" stroke-linecap="round" '
            f'stroke-linejoin="round">{"".join(shapes)}{dots}</g>'
            f'<path fill="{INK}" stroke="#fff" stroke-width="4" '
            f'd="{triangles}"/>{self._labels(skipped) if self.labelled else ""}'
        )
        frame = Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>')
        return frame.format(WIDTH, self.height, description, Markup(drawing))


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


def drawings_by_instance(analysis: Analysis, most: int) -> list[InstanceDrawings]:
    shown = []
    for case in _chosen([case for case in analysis.cases if case.best_run], most):
        try:
            sketcher = Sketcher(case.instance)
            views = [
                View(
                    [analysis.methods.index(run["method"]) for run in runs],
                    _drawings(case, runs, sketcher),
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


def _drawings(case: Case, runs: list[Record], sketcher: Sketcher) -> list[Drawing]:
    run, reference, instance = runs[0], case.reference, case.instance
    routes, vehicles = _driven(instance, case.plan_of(run))
    gap = case.gap(run["cost"])
    caption = f"{listing([run['method'] for run in runs])}: {words.cost(run['cost'])}"
    if reference is not None:
        caption += f", gap {words.percent(gap)} ({words.kind(case)})"
    caption += vehicles
    if reference is None or case.reference_plan is None:
        return [Drawing(sketcher.routes(routes, caption), caption)]
    others, vehicles = _driven(instance, case.reference_plan)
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
    skipped = f"{count(len(plan.skipped), 'stop')} skipped" * bool(plan.skipped)
    notes = [drivers(routes), skipped, parts_text(instance, plan)]
    return routes, "".join(f"; {note}" for note in notes if note)
