"""Stops that cannot all be served: where they are, and when they are open."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..core import Instance
from ..core.text import count, number
from .canvas import Canvas
from .style import FAINT, INK, VERMILION, literal
from .timeline import label_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELLED_ROWS = 45


def clock_size(stops: Sequence[int]) -> tuple[float, float]:
    return 8.0, min(12.0, 2.2 + 0.27 * len(stops))


def draw_conflict_map(ax: "Axes", instance: Instance, stops: Sequence[int]) -> None:
    canvas = Canvas(ax, instance)
    others = sorted(set(instance.customer_nodes).difference(stops))
    canvas.customers(stops, VERMILION, label="in the conflict")
    canvas.customers(others, FAINT, label="other stops" if others else None)
    load = f", load {number(instance.demands[[*stops]].sum())}{literal(instance.load_label(0))}"
    load *= bool(instance.demands.any())
    canvas.title(f"{literal(instance.name)}\n{count(len(stops), 'stop')} in conflict{load}")
    if stops:
        canvas.legend(columns=2)


def draw_conflict_clock(ax: "Axes", instance: Instance, stops: Sequence[int]) -> None:
    """A row for each stop: its window, its service, and the earliest arrival by the direct road."""
    timing, homes = instance.timing, sorted({each.depot for each in instance.vehicle_types})
    assert timing is not None
    stops = sorted(stops, key=lambda stop: (timing.closes[stop], timing.opens[stop]))
    nodes, leaving = [*homes, *stops], timing.opens[homes] + timing.service[homes]
    arrivals = [float((leaving + instance.travel_times(homes, stop)).min()) for stop in stops]
    starts = [max(pair) for pair in zip(arrivals, timing.opens[stops], strict=True)]
    ends = [*(starts + timing.service[stops]), *timing.closes[stops], *timing.opens[nodes]]
    first, last = timing.opens[nodes].min(), max(end for end in ends if end < math.inf)
    if (closing := timing.closes[homes].max()) < last + (last - first) / 2:
        last = max(last, closing)
    spare = max(0, 9 - len(nodes)) / 2  # Or a few rows would be very thick.
    margin = 0.04 * (last - first) or 1
    ax.set(xlim=(first - margin, last + margin), ylim=(len(nodes) - 0.4 + spare, -0.6 - spare))
    widths = timing.closes[nodes].clip(max=last + margin) - timing.opens[nodes]
    rows = range(len(homes), len(nodes))
    look: dict[str, Any] = {"color": "#f3cdb3", "edgecolor": VERMILION, "linewidth": 0.6}
    ax.barh(range(len(homes)), widths[: len(homes)], 0.6, timing.opens[homes], color=FAINT)
    ax.barh(rows, widths[len(homes) :], 0.6, timing.opens[stops], label="window", **look)
    shown = [
        (row, stop, start)
        for row, stop, start in zip(rows, stops, starts, strict=True)
        if start < math.inf
    ]
    for place, (row, stop, start) in enumerate(shown):
        hidden = "_" * (place > 0)
        ax.barh(
            row,
            timing.service[stop],
            0.3,
            start,
            color=VERMILION,
            label=f"{hidden}earliest service",
        )
    ax.scatter(
        arrivals, rows, marker=">", s=26, color=INK, zorder=3, label="arrival by the direct road"
    )
    step = 1 + len(nodes) // (MOST_LABELLED_ROWS + 1)
    labels = [literal(instance.label(node), 24) for node in nodes]
    ax.set_yticks(range(0, len(nodes), step), labels[::step], fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    label_time(ax, timing)
    ax.set_title("When they can be served", loc="left", fontsize="medium")
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=3,
        frameon=False,
        fontsize="small",
    )
