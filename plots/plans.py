"""Pictures of plans."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..compare.cells import RouteIds
from ..core import InputError, Instance, Verdict, check
from ..core.result import (
    capacity_fact,
    cost_text,
    parts_text,
    peak_loads,
    tracks_loads,
    with_load_names,
)
from ..core.schedule import Itinerary, itineraries, names_vehicles
from ..core.text import count, listing, number
from .canvas import MAP_SIZE, Canvas
from .style import BLUE, FAINT, GREY, INK, VERMILION, axes_or_new, colour, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Edge = tuple[int, int]


def edges_of(routes: Iterable[Itinerary]) -> Counter[Edge]:
    """Count a plan's edges. With symmetric distances a route equals its reverse."""
    return Counter(
        (min(leg), max(leg)) if route.instance.symmetric else leg
        for route in routes
        for leg in pairwise(route.nodes)
    )


Plan = Iterable[Iterable[int]]

MOST_ROUTES_IN_LEGEND = 16
PAIR_SIZE = (11.0, 5.6)


def plot_routes(
    instance: Instance,
    routes: Plan = (),
    *,
    subtours: Plan = (),
    title: str | None = None,
    ax: "Axes | None" = None,
    vehicle_types: Iterable[int] | None = None,
) -> "Axes":
    """Draw a plan with each route's load, or without one the instance.

    Depots are triangles, stops with a pickup diamonds, and skipped stops grey squares.

    Parameters
    ----------
    routes
        Each route's customers by index, or one of a report's ``runs``, or its ``routes``. A plan
        that fails the checker is drawn and marked.
    subtours
        Cycles that miss the depot, as an incomplete model gives them. They are dashed.
    vehicle_types
        As for `check`. By default the cheapest feasible assignment.
    """
    verdict = drawable(instance, routes, vehicle_types)
    cycles = drawable(instance, subtours).routes
    canvas = Canvas(axes_or_new(ax, MAP_SIZE), instance)
    driven = itineraries(instance, verdict.routes, verdict.vehicle_types)
    for place, (route, shade) in enumerate(zip(driven, shades(verdict), strict=True)):
        _draw_route(canvas, route, place, shade, verdict)
    for place, cycle in enumerate(cycles):
        # There and back is bent into a loop, or it would look like a single leg.
        closed, bend = pairwise([*cycle, cycle[0]]), 0.18 * (len(cycle) == 2)
        canvas.edges(closed, bend, color=INK, linestyle="--", label="_" * (place > 0) + "subtour")
    is_plan = bool(verdict.routes) or (verdict.complete and not _stands_for_no_plan(routes))
    skipped = verdict.skipped if is_plan else []
    _draw_stops(canvas, set(instance.customer_nodes).difference(skipped, *verdict.routes), GREY)
    _draw_skipped(canvas, skipped)
    if instance.pickups is not None:
        canvas.ax.scatter([], [], marker="D", facecolors="white", edgecolors=INK, label="pickup")
    facts = _facts(instance, verdict, len(cycles)) if is_plan or cycles else _outline(instance)
    canvas.title(f"{literal(instance.name if title is None else title)}\n{facts}")
    if canvas.ax.get_legend_handles_labels()[1]:
        canvas.legend(columns=4 if 9 < len(verdict.routes) <= MOST_ROUTES_IN_LEGEND else 3)
    return canvas.ax


def _stands_for_no_plan(routes: Any) -> bool:
    """The default does, and so does a failed run. An empty list is a plan that skips all."""
    if isinstance(routes, Mapping):
        return routes.get("cost", 0) is None
    return isinstance(routes, tuple)


def _draw_stops(canvas: Canvas, stops: Iterable[int], tint: str) -> None:
    picks, stops = canvas.instance.directions[1], sorted(stops)
    canvas.customers([stop for stop in stops if not picks[stop]], tint)
    if with_pickup := [stop for stop in stops if picks[stop]]:
        canvas.customers(with_pickup, tint, marker="D")


def _draw_skipped(canvas: Canvas, stops: list[int]) -> None:
    if stops:
        look = {"facecolors": "#e6e8ec", "edgecolors": GREY} if canvas.labelled else {}
        canvas.customers(stops, FAINT, marker="s", label=f"skipped ({len(stops):,})", **look)


def shades(plan: Verdict) -> list[int]:
    """Return each route's colour, which in a large plan is that of its vehicle type."""
    if len(plan.routes) <= MOST_ROUTES_IN_LEGEND or not plan.vehicle_types:
        return list(range(len(plan.routes)))
    used = sorted(set(plan.vehicle_types))
    return [used.index(kind) for kind in plan.vehicle_types]


def _draw_route(canvas: Canvas, route: Itinerary, place: int, shade: int, verdict: Verdict) -> None:
    instance, tint, legs = canvas.instance, colour(shade), list(pairwise(route.nodes))
    facts = ", ".join(filter(None, [literal(route.driver, 34), _load_label(route)]))
    # In a large plan, the legs to and from the depot would hide the rest.
    crowded = len(verdict.routes) > MOST_ROUTES_IN_LEGEND
    label = f"{'_' * crowded}{place + 1}: {facts or count(len(route.stops), 'stop')}"
    if crowded and (types := verdict.vehicle_types):  # The legend then lists types, not routes.
        hidden = "_" * (types.index(route.vehicle_type) != place)
        label = f"{hidden}{literal(route.driver, 34)} ({types.count(route.vehicle_type)})"
    dashes = "-" if shade < 8 or (crowded and not verdict.vehicle_types) else (0, (3, 1))
    ends = [leg for leg in legs if min(leg) < instance.depots]
    inner = [leg for leg in legs if min(leg) >= instance.depots]
    canvas.edges(ends, color=tint, linestyle=dashes, alpha=0.25 if crowded else 1)
    canvas.edges(inner, color=tint, linestyle=dashes, label=label)
    canvas.arrows(legs, tint)
    _draw_stops(canvas, route.stops, tint)


def _load_label(route: Itinerary) -> str:
    """Return the most that is aboard, as in "load 12/18"."""
    instance = route.instance
    pairs = list(zip(peak_loads(route), route.vehicle.capacities, strict=True))
    shares = with_load_names(instance, (f"{number(load)}/{number(room)}" for load, room in pairs))
    over = " OVER" * any(load > room for load, room in pairs)
    return f"load {literal(', '.join(shares))}{over}" * instance.has_loads


def _outline(instance: Instance) -> str:
    capacity = literal(capacity_fact(instance))
    return ", ".join(filter(None, [count(instance.customers, "customer"), capacity]))


def _facts(instance: Instance, verdict: Verdict, subtours: int) -> str:
    if subtours:
        return f"{count(len(verdict.routes), 'route')} and {count(subtours, 'subtour')}: no plan"
    if not (verdict.routes or verdict.complete):
        return _outline(instance)
    routes = count(len(verdict.routes), "route")
    facts = f"cost {cost_text(instance, verdict)}, {routes}"
    if instance.prizes is not None:  # One line would be too long.
        facts = f"cost {number(verdict.cost)}, {routes}\n{parts_text(instance, verdict)}"
    one_load = instance.has_loads and not tracks_loads(instance)
    if len(verdict.routes) > MOST_ROUTES_IN_LEGEND and not verdict.vehicle_types and one_load:
        lightest, heaviest = number(min(verdict.loads)), number(max(verdict.loads))
        facts += f", loads {lightest} to {heaviest} of {number(instance.capacity)}"
    return facts + ", INFEASIBLE" * (not verdict.feasible)


def plot_comparison(
    instance: Instance,
    first: Plan,
    second: Plan,
    *,
    titles: Sequence[str] = ("First plan", "Second plan"),
    ax: "Sequence[Axes] | None" = None,
    vehicle_types: Sequence[Iterable[int] | None] = (None, None),
) -> "tuple[Axes, Axes]":
    """Draw two plans side by side, with the edges that only one of them has in bold.

    Parameters
    ----------
    ax
        Two axes, one for each plan.
    vehicle_types
        Those of each plan, as for `check`.
    """
    if len(vehicle_types) != 2:
        raise InputError("A comparison needs two lists of vehicle types, one for each plan.")
    verdicts = [
        drawable(instance, first, vehicle_types[0]),
        drawable(instance, second, vehicle_types[1]),
    ]
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, 2, figsize=PAIR_SIZE, layout="constrained")[1]
    if not hasattr(ax, "__len__") or len(ax) != 2 or len(titles) != 2:
        raise InputError("A comparison needs two axes and two titles, one for each plan.")
    plans = [itineraries(instance, each.routes, each.vehicle_types) for each in verdicts]
    edges = [edges_of(plan) for plan in plans]
    for side, tint in enumerate((VERMILION, BLUE)):
        canvas, own = Canvas(ax[side], instance), edges[side] - edges[1 - side]
        canvas.edges(edges[0] & edges[1], color=FAINT, label="in both plans")
        label = f"only in this plan ({own.total():,})"
        canvas.edges(own, color=tint, linewidth=1.7 * canvas.line_width, label=label)
        canvas.arrows(own, tint)
        _draw_stops(canvas, set(instance.customer_nodes).difference(verdicts[side].skipped), GREY)
        _draw_skipped(canvas, verdicts[side].skipped)
        lines = literal(titles[side]), _facts(instance, verdicts[side], 0)
        canvas.title(
            "\n".join([*lines, *[literal(drivers(plans[side]), 60)] * names_vehicles(instance)])
        )
        canvas.legend(columns=2)
    return ax[0], ax[1]


def drivers(routes: Iterable[Itinerary]) -> str:
    """Return "2 × van and 1 × lorry", or nothing where all vehicles are alike."""
    used = Counter(route.driver for route in routes if route.driver)
    return listing([f"{times} × {driver}" for driver, times in used.most_common()], 6)


def drawable(
    instance: Instance, routes: Any, vehicle_types: Iterable[int] | None = None
) -> Verdict:
    """Refuse what is no list of routes over these customers. Other faults can be drawn."""
    if isinstance(routes, Mapping) and "routes" in routes:  # A run's record.
        stated = routes.get("vehicle_types") if vehicle_types is None else vehicle_types
        routes, vehicle_types = RouteIds(routes["routes"]), stated
    verdict = check(instance, _as_indices(instance, routes), vehicle_types)
    for fault in verdict.faults:
        if " lists " in fault or " must be a list " in fault:
            raise InputError(f"Cannot draw this plan. {fault}")
    return verdict


def _as_indices(instance: Instance, routes: Any) -> Any:
    """Translate a report's routes, and any others that are a whole plan only as ids."""
    if not isinstance(routes, list) or not all(isinstance(route, list) for route in routes):
        return routes
    index = {instance.ids[node]: node for node in instance.customer_nodes}
    translated: Any = [
        [index.get(stop) if isinstance(stop, int | str) else None for stop in route]
        for route in routes
    ]
    fits = check(instance, translated).complete
    if isinstance(routes, RouteIds) and routes and not fits:
        raise InputError(f"Cannot draw this plan. It is not one of {instance.name}.")
    by_id = fits and (isinstance(routes, RouteIds) or not check(instance, routes).complete)
    return translated if by_id else routes
