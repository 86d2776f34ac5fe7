"""Pictures of fractional LP solutions: one with a cut that it violates, or several in a row."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import Instance
from ..core.text import number
from ..models.search_tree import bound_text
from .canvas import MAP_SIZE, Canvas
from .plans import Edge
from .style import BLUE, GREEN, INK, VERMILION, axes_or_new, literal, say_empty, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..methods.bounds import Bound
    from ..models.formulations.outcomes import Relaxation

NEGLIGIBLE = 1e-6
PANEL_INCHES, MOST_PANELS_IN_A_ROW = 4.4, 3
MOST_LABELLED_EDGES = 40
LABEL_ROOM = 0.05
"""The clear space around a value, as a share of the picture's width."""


def plot_relaxation(
    instance: Instance,
    relaxation: "Relaxation",
    *,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw what ``Model.relax`` returns: whole edges solid, fractional ones dashed.

    An edge's value is the sum over its two directions. The customers of a violated capacity cut
    are shaded, and the title compares the flow into them with the vehicles that they need.
    """
    canvas = Canvas(axes_or_new(ax, MAP_SIZE), instance)
    _draw_solution(canvas, relaxation.arcs)
    inside = list(relaxation.violated_set or [])
    canvas.customers([node for node in range(1, instance.size) if node not in inside], "#555555")
    facts = f"LP bound {number(relaxation.bound)}" if math.isfinite(relaxation.bound) else "no LP"
    if inside:
        canvas.customers(inside, VERMILION, facecolors="#fbd9bf", marker="s", label="set S")
        facts += f"; {_violation(instance, relaxation.arcs, inside)}"
    canvas.title(f"{literal(instance.name if title is None else title)}\n{facts}")
    canvas.legend(columns=3)
    return canvas.ax


def plot_relaxations(
    instance: Instance, bounds: "Sequence[Bound]", *, ax: "Sequence[Axes] | None" = None
) -> "list[Axes]":
    """Draw the LP solution of each row of `routegap.bounds`, and then a chart of the bounds.

    Whole edges are solid and fractional ones dashed. ``ax`` needs axes for each of these.
    """
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=panels_size(len(bounds) + 1), layout="constrained")
        ax = panels(figure, len(bounds) + 1)
    for row, panel in zip(bounds, ax, strict=False):
        canvas = Canvas(panel, instance)
        _draw_solution(canvas, row.arcs)
        canvas.customers(instance.customer_nodes, "#555555")
        facts = "failed" if row.fault else "unfinished"
        if row.bound is not None:
            facts = f"LP bound {bound_text(row.bound)}" if row.bound < math.inf else "infeasible"
        gap = "" if row.gap_percent is None else f", gap {row.gap_percent:.1f}%"
        canvas.title(f"{literal(row.formulation, 40)}\n{facts}{gap}")
    if len(ax) > len(bounds):
        _draw_ladder(ax[len(bounds)], instance, bounds)
    return list(ax)


def _grid(cells: int) -> tuple[int, int]:
    rows = math.ceil(cells / MOST_PANELS_IN_A_ROW)
    return rows, math.ceil(cells / rows)


def panels_size(cells: int) -> tuple[float, float]:
    rows, columns = _grid(cells)
    return PANEL_INCHES * columns, (PANEL_INCHES + 0.3) * rows


def panels(figure: "Figure", cells: int) -> "list[Axes]":
    """Each is in a subfigure, so that the chart's labels take no room from the maps."""
    figure.supxlabel("Dashed edges are fractional. A value is the sum of both directions.", size=10)
    parts = figure.subfigures(*_grid(cells), squeeze=False).flat[:cells]
    return [part.subplots() for part in parts]


def _draw_ladder(ax: "Axes", instance: Instance, bounds: "Sequence[Bound]") -> None:
    """Draw each bound, with the stretch up to the optimum that is left to branching."""
    rows = [row for row in bounds if row.bound is not None and row.bound < math.inf]
    values, places = [row.bound or 0 for row in rows], range(len(rows))
    ax.scatter(values, places, color=BLUE, s=60, zorder=3)
    ax.set_yticks(places, [literal(row.formulation, 20) for row in rows])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    tidy(ax, "LP bound", "")
    ax.locator_params(axis="x", nbins=5)
    title = literal(instance.name, 30)
    if not rows:
        say_empty(ax, "No LP has a bound")
    elif reference := rows[0].reference:
        ax.hlines(places, values, reference.cost, color=BLUE, linewidth=2)
        ax.axvline(reference.cost, color=GREEN, linestyle="--")
        title += f"\nGaps to {number(reference.cost)} ({reference.kind})"
    ax.set_title(title, loc="left", fontsize="medium")


def _draw_solution(canvas: Canvas, arcs: Mapping[Edge, float]) -> None:
    values = _undirected(arcs)
    split = _undirected({arc: abs(value - round(value)) for arc, value in arcs.items()})
    whole = [edge for edge in values if edge not in split]  # Half each way is not whole.
    canvas.edges(whole, color=INK, label="whole")
    _draw_fractional(canvas, {edge: value for edge, value in values.items() if edge not in whole})


def _undirected(arcs: Mapping[Edge, float]) -> dict[Edge, float]:
    values: dict[Edge, float] = defaultdict(float)
    for arc, value in arcs.items():
        if value > NEGLIGIBLE:
            values[min(arc), max(arc)] += value
    return values


def _draw_fractional(canvas: Canvas, values: dict[Edge, float]) -> None:
    if not values:
        return
    widths = [canvas.line_width * (0.5 + min(value, 1)) for value in values.values()]
    canvas.edges(values, color=BLUE, linewidth=widths, linestyle="--", label="fractional")
    if len(values) <= MOST_LABELLED_EDGES:
        _label_edges(canvas, values)


def _label_edges(canvas: Canvas, values: dict[Edge, float]) -> None:
    """Write each value on its edge, the largest first, wherever that hides no node or value."""
    taken = canvas.points
    room = LABEL_ROOM * np.ptp(taken, axis=0).max()
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "zorder": 2.5}
    for edge in sorted(values, key=lambda edge: -values[edge]):
        start, end = canvas.points[list(edge)]
        for share in (0.5, 0.35, 0.65, 0.2, 0.8):
            x, y = place = start + share * (end - start)
            if np.linalg.norm(taken - place, axis=1).min() >= room:
                canvas.ax.text(x, y, f"{values[edge]:.2f}", color=BLUE, bbox=backing, **look)
                taken = np.vstack([taken, place])
                break


def _violation(instance: Instance, arcs: Mapping[Edge, float], inside: list[int]) -> str:
    members, units = set(inside), instance.load_units
    flow = sum(value for (i, j), value in arcs.items() if i not in members and j in members)
    needed = max(1, units.vehicles_needed(units.demands[inside].sum()))
    return f"vehicles into S: {flow:.2f}, needed: {needed}"
