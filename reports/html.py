"""The HTML templates, which escape what goes into them, and the displays for notebooks."""

import math
from base64 import b64encode
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..compare.analysis import Analysis
from ..core import Instance, Result
from ..core.result import (
    amounts_text,
    capacity_text,
    cost_text,
    fleet_text,
    load_text,
    rules_text,
    tracks_loads,
    with_load_names,
)
from ..core.schedule import Itinerary, itineraries
from ..core.text import count, listing, number, one_line
from ..plots.layout import LAYOUT_NOTE
from . import causes, findings, tables, words
from .gallery import Sketcher


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.globals.update(
        count=count, words=words, isfinite=math.isfinite, LAYOUT_NOTE=LAYOUT_NOTE
    )
    return environment


def _printable(value: Any) -> Any:
    return one_line(value) if type(value) is str else value


MOST_ROWS = 60
MOST_ROUTES = 12


def instance_html(instance: Instance) -> str:
    fewest = instance.route_range[0]
    facts = {"Customers": f"{instance.customers:,}"}
    if instance.prizes is not None:
        facts["Optional"] = f"{instance.customers - instance.required.sum():,}"
    if instance.has_loads:
        facts["Capacity"] = capacity_text(instance)
        facts["Total demand"] = amounts_text(instance, instance.deliveries.sum(axis=0))
    if instance.pickups is not None:
        facts["Total pickups"] = amounts_text(instance, instance.pickups.sum(axis=0))
    facts |= {
        "Fleet": fleet_text(instance),
        "Fewest routes": f"{fewest:,}",
        "Distances": ("matrix" if instance.explicit else instance.metric)
        + ", one-way" * (not instance.symmetric and not instance.open_routes),
        "Rounding": instance.rounding,
    }
    if rules := rules_text(instance):
        facts["With"] = rules
    if instance.depots > 1:
        facts["Depots"] = listing([instance.label(depot) for depot in range(instance.depots)], 8)
    return _card(instance.name, facts, instance, [])


def result_html(result: Result) -> str:
    facts = {"Status": result.status.value}
    if result.solution is not None:
        facts["Cost"] = cost_text(result.instance, result.solution)
    if result.lower_bound is not None:
        facts["Lower bound"] = number(result.lower_bound)
    if (reference := result.reference) is not None:
        facts["Reference"] = f"{number(reference.cost)} ({reference.kind})"
    if result.gap_percent is not None:
        facts["Gap"] = words.percent(result.gap_percent)
    facts["Time"] = f"{words.seconds(result.seconds)} s" + ", interrupted" * result.interrupted
    facts["Rules"] = f"{fleet_text(result.instance)}, rounding {result.instance.rounding}"
    if rules := rules_text(result.instance):
        facts["Rules"] += f", with {rules}"
    if result.message:
        facts["Note"] = result.message
    title = f"{result.method} on {result.instance.name}"
    routes = itineraries(result.instance, result.routes, result.vehicle_types)
    return _card(title, facts | _route_facts(result, routes), result.instance, routes)


def _route_facts(result: Result, routes: list[Itinerary]) -> dict[str, str]:
    if result.solution is None:
        return {}
    facts, timing = {}, result.instance.timing
    for place, route in enumerate(routes[:MOST_ROUTES]):
        notes = [route.driver, load_text(route)]
        if timing:
            first, *_, last = route.visits
            notes.append(f"{timing.moment(first.departure)} to {timing.moment(last.departure)}")
        stops = " ".join(str(result.instance.ids[stop]) for stop in route.stops)
        remarks = ", ".join(filter(None, notes))
        facts[f"Route {place + 1}"] = stops + f" ({remarks})" * bool(remarks)
        if tracks_loads(route.instance):
            amounts = (" ".join(map(number, each)) for each in route.aboard)
            facts[f"Aboard {place + 1}"] = "; ".join(with_load_names(route.instance, amounts))
    if len(result.routes) > MOST_ROUTES:
        facts["..."] = f"and {len(result.routes) - MOST_ROUTES:,} more"
    if result.skipped:
        facts["Skipped"] = listing([str(result.instance.ids[k]) for k in result.skipped], MOST_ROWS)
    return facts


def _card(title: str, facts: dict[str, str], instance: Instance, routes: list[Itinerary]) -> str:
    sketcher = Sketcher(instance, labelled=True)
    drawing = _as_image(sketcher.routes(routes, "Drawing"))
    return fill("card.html", title=title, facts=facts, drawing=drawing, computed=sketcher.computed)


def _as_image(svg: str) -> str:
    """Jupyter strips an inline <svg> from a notebook that is not trusted, but keeps an <img>."""
    standalone = str(svg).replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1)
    return f"data:image/svg+xml;base64,{b64encode(standalone.encode()).decode()}"


def report_html(analysis: Analysis) -> str:
    return fill(
        "notebook_report.html",
        analysis=analysis,
        findings=findings,
        causes=causes.sentences(analysis),
        summary=tables.summary(analysis),
        results=tables.results(analysis, analysis.cells[:MOST_ROWS]),
    )
