"""Pictures of plans."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ..core import InputError, Instance, Verdict, check
from ..core.text import count, number
from .canvas import MAP_SIZE, Canvas
from .edges import edges_of, legs
from .style import BLUE, FAINT, INK, VERMILION, axes_or_new, colour, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
) -> "Axes":
    """Draw a plan with each route's load, or without one the instance. The depot is a triangle.

    Parameters
    ----------
    routes
        Each route's customers by index. A plan that fails the checker is drawn and marked.
    subtours
        Cycles that miss the depot, as an incomplete model gives them. They are dashed.
    """
    verdict, cycles = _checked(instance, routes), _checked(instance, subtours).routes
    canvas = Canvas(axes_or_new(ax, MAP_SIZE), instance)
    for place, route in enumerate(verdict.routes):
        _draw_route(canvas, route, place, verdict)
    for place, cycle in enumerate(cycles):
        # There and back is drawn once, or the dashes would fill each other's gaps.
        closed = pairwise([*cycle, cycle[0]] if len(cycle) > 2 else cycle)
        canvas.edges(closed, color=INK, linestyle="--", label="_" * (place > 0) + "subtour")
    visited = {stop for route in verdict.routes for stop in route}
    canvas.customers([node for node in range(1, instance.size) if node not in visited], "#555555")
    facts = _facts(instance, verdict, len(cycles))
    canvas.title(f"{literal(instance.name if title is None else title)}\n{facts}")
    if len(verdict.routes) + len(cycles) > 0 and len(verdict.routes) <= MOST_ROUTES_IN_LEGEND:
        canvas.legend(columns=3 if len(verdict.routes) <= 9 else 4)
    return canvas.ax


def _draw_route(canvas: Canvas, route: list[int], place: int, verdict: Verdict) -> None:
    instance, units, tint = canvas.instance, canvas.instance.load_units, colour(place)
    label = f"{place + 1}: load {number(verdict.loads[place])}/{number(instance.capacity)}"
    label += " OVER" * bool(units.demands[route].sum() > units.capacity)
    first, *inner, last = legs(route)
    # In a large plan, the legs to and from the depot would hide the rest.
    crowded = len(verdict.routes) > MOST_ROUTES_IN_LEGEND
    dashes = "-" if place < 8 or crowded else (0, (3, 1))
    canvas.edges([first, last], color=tint, linestyle=dashes, alpha=0.25 if crowded else 1)
    canvas.edges(inner, color=tint, linestyle=dashes, label=label)
    canvas.arrows(legs(route), tint)
    canvas.customers(route, tint)


def _facts(instance: Instance, verdict: Verdict, subtours: int) -> str:
    if subtours:
        return f"{count(len(verdict.routes), 'route')} and {count(subtours, 'subtour')}: no plan"
    if not verdict.routes:
        return f"{count(instance.customers, 'customer')}, capacity {number(instance.capacity)}"
    facts = f"cost {number(verdict.cost)}, {count(len(verdict.routes), 'route')}"
    if len(verdict.routes) > MOST_ROUTES_IN_LEGEND:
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
) -> "tuple[Axes, Axes]":
    """Draw two plans side by side, with the edges that only one of them has in bold.

    Parameters
    ----------
    ax
        Two axes, one for each plan.
    """
    verdicts = [_checked(instance, first), _checked(instance, second)]
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, 2, figsize=PAIR_SIZE, layout="constrained")[1]
    if not hasattr(ax, "__len__") or len(ax) != 2 or len(titles) != 2:
        raise InputError("A comparison needs two axes and two titles, one for each plan.")
    edges = [edges_of(verdict.routes, instance.symmetric) for verdict in verdicts]
    for side, tint in enumerate((VERMILION, BLUE)):
        canvas, own = Canvas(ax[side], instance), edges[side] - edges[1 - side]
        canvas.edges(edges[0] & edges[1], color=FAINT, label="in both plans")
        label = f"only in this plan ({own.total():,})"
        canvas.edges(own, color=tint, linewidth=1.7 * canvas.line_width, label=label)
        canvas.arrows(own, tint)
        canvas.customers(range(1, instance.size), "#555555")
        canvas.title(f"{literal(titles[side])}\n{_facts(instance, verdicts[side], 0)}")
        canvas.legend(columns=2)
    return ax[0], ax[1]


def _checked(instance: Instance, routes: Plan) -> Verdict:
    """Refuse what is no list of routes over these customers. Other faults can be drawn."""
    verdict = check(instance, routes)
    for fault in verdict.faults:
        if " lists " in fault or " must be a list " in fault:
            raise InputError(f"Cannot draw this plan. {fault}")
    return verdict
