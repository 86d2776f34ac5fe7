"""How instances, results and reports show in a notebook."""

from base64 import b64encode

from ..compare.analysis import Analysis
from ..core import Instance, Result
from ..core.text import number
from . import findings, tables, words
from .sketch import Sketcher
from .templating import fill

MOST_ROWS = 60
MOST_ROUTES = 12


def instance_html(instance: Instance) -> str:
    fewest = instance.route_range[0]
    facts = {
        "Customers": f"{instance.customers:,}",
        "Capacity": number(instance.capacity),
        "Total demand": number(float(instance.demands.sum())),
        "Fleet": str(instance.fleet),
        "Fewest routes": f"{fewest:,}",
        "Distances": ("matrix" if instance.explicit else instance.metric)
        + ", one-way" * (not instance.symmetric),
        "Rounding": instance.rounding,
    }
    return _card(instance.name, facts, instance, [])


def result_html(result: Result) -> str:
    facts = {"Status": result.status.value}
    if result.cost is not None:
        facts["Cost"] = number(result.cost)
    if result.lower_bound is not None:
        facts["Lower bound"] = number(result.lower_bound)
    if (reference := result.reference) is not None:
        facts["Reference"] = f"{number(reference.cost)} ({reference.kind})"
    if result.gap_percent is not None:
        facts["Gap"] = words.percent(result.gap_percent)
    facts["Time"] = f"{words.seconds(result.seconds)} s" + ", interrupted" * result.interrupted
    facts["Rules"] = f"{result.instance.fleet}, rounding {result.instance.rounding}"
    if result.message:
        facts["Note"] = result.message
    title = f"{result.method} on {result.instance.name}"
    return _card(title, facts | _route_facts(result), result.instance, result.routes)


def _route_facts(result: Result) -> dict[str, str]:
    if result.solution is None:
        return {}
    routes = zip(result.route_ids[:MOST_ROUTES], result.solution.loads, strict=False)
    facts = {
        f"Route {place}": f"{' '.join(map(str, stops))} (load {number(load)})"
        for place, (stops, load) in enumerate(routes, start=1)
    }
    if len(result.routes) > MOST_ROUTES:
        facts["..."] = f"and {len(result.routes) - MOST_ROUTES:,} more"
    return facts


def _card(title: str, facts: dict[str, str], instance: Instance, routes: list[list[int]]) -> str:
    sketcher = Sketcher(instance)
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
        summary=tables.summary(analysis),
        results=tables.results(analysis, analysis.cells[:MOST_ROWS]),
    )
