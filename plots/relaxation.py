"""The picture of a fractional LP solution and of a capacity cut that it violates."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import Instance
from ..core.text import number
from .canvas import MAP_SIZE, Canvas
from .plans import Edge
from .style import BLUE, INK, VERMILION, axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..models.formulations.outcomes import Relaxation

NEGLIGIBLE = 1e-6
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
    values = _undirected(relaxation.arcs)
    whole = [edge for edge, value in values.items() if abs(value - round(value)) < NEGLIGIBLE]
    fractional = {edge: value for edge, value in values.items() if edge not in whole}
    canvas.edges(whole, color=INK, label="whole")
    _draw_fractional(canvas, fractional)
    inside = list(relaxation.violated_set or [])
    canvas.customers([node for node in range(1, instance.size) if node not in inside], "#555555")
    facts = f"LP bound {number(relaxation.bound)}" if math.isfinite(relaxation.bound) else "no LP"
    if inside:
        canvas.customers(inside, VERMILION, facecolors="#fbd9bf", marker="s", label="set S")
        facts += f"; {_violation(instance, relaxation.arcs, inside)}"
    canvas.title(f"{literal(instance.name if title is None else title)}\n{facts}")
    canvas.legend(columns=3)
    return canvas.ax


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
