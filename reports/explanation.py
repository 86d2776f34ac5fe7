"""An explanation as one HTML page that needs no other file and no network."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ..core.result import capacity_fact, fleet_text, rules_text
from ..methods.explaining import Explanation, words
from ..methods.explaining.explanation import Optimum
from ..plots import plot_routes, plot_timeline
from ..plots.canvas import MAP_SIZE
from ..plots.conflict import clock_size, draw_conflict_clock, draw_conflict_map
from ..plots.timeline import WIDTH, timeline_height
from .html import fill
from .page import image


class ShownPlan(NamedTuple):
    title: str
    routes: list[str]
    pictures: list[tuple[str, str]]


def explanation_page(found: Explanation) -> str:
    instance, pictures = found.instance, []
    if found.conflict and (stops := found.conflict.stops):
        draw = partial(draw_conflict_map, instance=instance, stops=stops)
        pictures.append(("Map of the conflict", image(draw, MAP_SIZE)))
        if instance.timing:
            draw = partial(draw_conflict_clock, instance=instance, stops=stops)
            pictures.append(("The windows of its stops", image(draw, clock_size(stops))))
    facts = [capacity_fact(instance), fleet_text(instance), rules_text(instance)]
    return fill(
        "explanation.html",
        instance=instance,
        facts=", ".join(filter(None, facts)),
        verdict=words.verdict(found),
        remarks=words.remarks(found),
        sections=list(words.sections(found)),
        conflict_pictures=pictures,
        plans=[_shown(title, plan) for title, plan in _plans(found) if plan and plan.solution],
    )


def _plans(found: Explanation) -> Iterator[tuple[str, Optimum | None]]:
    yield "The optimal plan" if found.optimum.proven else "The best plan found", found.optimum
    yield "Another optimal plan" if found.unique is False else "The next best plan", found.next_best
    yield from ((words.change(found, repair), repair.plan) for repair in found.repairs)


def _shown(title: str, plan: Optimum) -> ShownPlan:
    instance, routes = plan.instance, plan.routes
    heading = "Optimal" if plan.proven else "The best found"
    pictures = [("Map", image(partial(plot_routes, instance, routes, title=heading), MAP_SIZE))]
    if instance.timing:
        draw = partial(plot_timeline, instance, routes, title="Timeline")
        pictures.append(("Timeline", image(draw, (WIDTH, timeline_height(instance, routes)))))
    return ShownPlan(title, [", ".join(map(instance.label, route)) for route in routes], pictures)
