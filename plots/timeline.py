"""A plan against the clock: a row for each route."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import InputError, Instance, Routes
from ..core.rules import Rule
from ..core.schedule import Itinerary, Visit, itineraries
from ..core.timing import Timing
from .plans import Plan, drawable, shades
from .style import FAINT, INK, axes_or_new, colour, literal, say_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 9.0
MOST_ROWS_WITH_DETAIL = 10
"""With more rows, there is no room for each stop's window."""
MOST_LABELLED_ROWS = 40
LATE, SHIFT = "#c1121f", "#fbf0d0"
_INCHES_FOR_STOPS, _INCHES_A_LANE, _MOST_LANES = 0.6, 0.075, 30
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)


def timeline_height(instance: Instance, routes: Routes) -> float:
    """In inches. Rows grow with the lanes that their windows need."""
    if len(routes) > MOST_ROWS_WITH_DETAIL:
        return min(12.0, 1.5 + max(0.85 * MOST_ROWS_WITH_DETAIL, 0.32 * len(routes)))
    return min(
        14.0, 1.5 + len(routes) * (_INCHES_FOR_STOPS + _INCHES_A_LANE * _depth(instance, routes))
    )


def _depth(instance: Instance, routes: Routes) -> int:
    """Return the lanes that the fullest row needs, and one more to part it from the next."""
    lanes = [lane for route in routes for lane in _lanes(instance, route).values()]
    return min(_MOST_LANES, max([2, *lanes]) + 2)


def _lanes(instance: Instance, stops: list[int]) -> dict[int, int]:
    """Give each window the first lane in which it neither overlaps nor touches another."""
    timing, lanes, ends = instance.timing, {}, list[float]()
    assert timing is not None
    gap = 0.01 * float(np.ptp(timing.opens))
    for stop in sorted(stops, key=lambda stop: timing.opens[stop]):
        opens, closes = timing.opens[stop], timing.closes[stop]
        if opens or closes < math.inf:
            lane = next((k for k, end in enumerate(ends) if end + gap < opens), len(ends))
            lanes[stop], ends[lane : lane + 1] = lane, [closes]
    return lanes


def plot_timeline(
    instance: Instance,
    routes: Plan,
    *,
    vehicle_types: Iterable[int] | None = None,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw when each vehicle drives, waits and serves, over its shift. A late stop is marked.

    Parameters
    ----------
    vehicle_types
        As for `check`. By default the cheapest feasible assignment.
    """
    if instance.timing is None:
        raise InputError(
            f"{instance.name} has no times to draw. Give it time windows, service times or a speed."
        )
    verdict = drawable(instance, routes, vehicle_types)
    rows = itineraries(instance, verdict.routes, verdict.vehicle_types)
    if not (rows or verdict.complete):
        raise InputError("A timeline needs at least one route.")
    ax = axes_or_new(ax, (WIDTH, timeline_height(instance, verdict.routes)))
    if not rows:
        ax.set_axis_off()
        say_empty(ax, "Every stop is skipped, so no vehicle leaves.")
        return ax
    visits, detailed = [row.visits for row in rows], len(rows) <= MOST_ROWS_WITH_DETAIL
    # The share of a row that its bars and names take. The rest is for its windows.
    for_lanes = _INCHES_A_LANE * _depth(instance, verdict.routes) * detailed
    share = _INCHES_FOR_STOPS / (_INCHES_FOR_STOPS + for_lanes)
    first, last = min(each[0].arrival for each in visits), max(e[-1].departure for e in visits)
    first, last = _widened_to_shifts(rows, first, last)
    margin = 0.03 * (last - first) or 1
    ax.set(xlim=(first - margin, last + margin), ylim=(len(rows) - 0.55 * share, -0.7 * share))
    for place, (route, times, shade) in enumerate(zip(rows, visits, shades(verdict), strict=True)):
        _draw_row(ax, place, times, colour(shade), 0.28 * share)
        _draw_shift(ax, place, route, 0.4 * share)
        stops = times[1 : 1 + len(route.stops)]
        if detailed:
            _draw_windows(ax, place, stops, instance, share, _depth(instance, verdict.routes))
        if len(rows) <= MOST_LABELLED_ROWS:
            _name_stops(ax, place - 0.17 * share, stops, instance, detailed)
    _label_rows(ax, rows)
    label_time(ax, instance.timing)
    heading = literal(instance.name if title is None else title)
    ax.set_title(heading + ", INFEASIBLE" * (not verdict.feasible), loc="left", fontsize="medium")
    late = any(visit.late for times in visits for visit in times)
    _legend(ax, detailed and instance.timing.has_windows, late, Rule.SHIFTS in instance.rules)
    return ax


def _widened_to_shifts(rows: list[Itinerary], first: float, last: float) -> tuple[float, float]:
    """Take in each start and end of a shift, unless that would leave the routes too little room."""
    edges = [edge for row in rows for edge in (row.vehicle.shift_start, row.vehicle.shift_end)]
    span = last - first
    near = [edge for edge in edges if edge and first - 2 * span <= edge <= last + 2 * span]
    return min([first, *near]), max([last, *near])


def _draw_shift(ax: "Axes", row: int, route: Itinerary, height: float) -> None:
    start, end = route.vehicle.shift_start, route.vehicle.shift_end
    if start or end:
        hours = [(start, (end or ax.get_xlim()[1]) - start)]
        ax.broken_barh(hours, (row - height / 2, height), color=SHIFT, linewidth=0, zorder=0.6)


def _draw_row(ax: "Axes", row: int, visits: list[Visit], tint: str, height: float) -> None:
    drives = [(here.departure, there.arrival) for here, there in pairwise(visits)]
    _spans(ax, row, drives, color=tint, linewidth=1.4)
    waits = [(visit.arrival, visit.start) for visit in visits if visit.wait]
    _spans(ax, row, waits, color=INK, linewidth=1.2, linestyle=(0, (1, 1.5)))
    # The outline keeps a stop that takes no time in sight.
    served = [(visit.start, visit.departure - visit.start) for visit in visits]
    ax.broken_barh(served, (row - height / 2, height), color=tint, linewidth=0.9, zorder=3)
    if late := [visit.start for visit in visits if visit.late]:
        ax.scatter(late, [row] * len(late), marker="X", color=LATE, edgecolors="white", zorder=4)


def _spans(ax: "Axes", row: float, spans: list[tuple[float, float]], **style: Any) -> None:
    if spans:
        ax.hlines([row] * len(spans), *zip(*spans, strict=True), **style)


def _draw_windows(
    ax: "Axes", row: int, visits: list[Visit], instance: Instance, share: float, depth: int
) -> None:
    """Hang each window under its stop, with a dot where service starts."""
    timing, lanes = instance.timing, _lanes(instance, [visit.node for visit in visits])
    assert timing is not None
    spacing, end = (1 - share) / max([depth, *lanes.values()]), ax.get_xlim()[1]
    for visit in (each for each in visits if each.node in lanes):
        level = row + 0.26 * share + spacing * lanes[visit.node]
        window = [timing.opens[visit.node], min(timing.closes[visit.node], end)]
        ax.plot(window, [level] * 2, color=FAINT, linewidth=2.5, solid_capstyle="butt")
        ax.plot([visit.start] * 2, [row, level], color=FAINT, linewidth=0.6)
        ax.plot(visit.start, level, marker="o", markersize=2.2, color=INK, zorder=3)


def _name_stops(
    ax: "Axes", level: float, visits: list[Visit], instance: Instance, detailed: bool
) -> None:
    """Write each id above its stop, unless it would run into the one before."""
    size, (first, last) = 7.5 if detailed else 6, ax.get_xlim()
    letter = 0.62 * size * (last - first) / (72 * ax.bbox.width / ax.figure.dpi)
    free_from = [-float("inf")] * (2 if detailed else 1)
    for visit in visits:
        text, middle = literal(instance.ids[visit.node], 14), (visit.start + visit.departure) / 2
        half = letter * (len(text) + 0.5) / 2
        tier = next((k for k, free in enumerate(free_from) if middle - half >= free), None)
        if tier is not None:
            free_from[tier] = middle + half
            ax.annotate(
                text,
                (middle, level),
                xytext=(0, tier * size),
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize=size,
                color=LATE if visit.late else INK,
            )


def _label_rows(ax: "Axes", rows: list[Itinerary]) -> None:
    shown = range(0, len(rows), 1 + len(rows) // (MOST_LABELLED_ROWS + 1))
    drivers = [literal(rows[place].driver, 30) for place in shown]
    labels = [f"{k + 1}{': ' * bool(who)}{who}" for k, who in zip(shown, drivers, strict=True)]
    ax.set_yticks(shown, labels, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set(ylabel="Route", axisbelow=True)
    ax.spines[["top", "right", "left"]].set_visible(False)


def label_time(ax: "Axes", timing: Timing) -> None:
    from matplotlib.ticker import FuncFormatter, MultipleLocator

    ax.grid(axis="x", color="#e6e8ec", linewidth=0.8)
    if not timing.clock:
        ax.set_xlabel("Minutes" if timing.speed else "Time")
        return
    first, last = ax.get_xlim()
    days = 1440 * (1 + (last - first) // (6 * 1440))
    step = next((step for step in _CLOCK_STEPS if last - first <= 9 * step), days)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda time, _: timing.moment(time) if time >= 0 else "")
    )
    ax.set_xlabel("Time of day")


def _legend(ax: "Axes", windows: bool, late: bool, shifts: bool) -> None:
    from matplotlib.lines import Line2D

    looks: dict[str, dict[str, Any]] = {
        "driving": {"color": INK, "linewidth": 1.4},
        "waiting": {"color": INK, "linewidth": 1.2, "linestyle": (0, (1, 1.5))},
        "service": {"color": INK, "linewidth": 7, "solid_capstyle": "butt"},
    }
    looks |= {"window": {"linewidth": 2.5, "color": FAINT}} if windows else {}
    looks |= {"shift": looks["service"] | {"linewidth": 10, "color": SHIFT}} if shifts else {}
    looks |= {"late": {"linewidth": 0, "marker": "X", "color": LATE}} if late else {}
    ax.legend(
        handles=[Line2D([], [], label=name, **look) for name, look in looks.items()],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=len(looks),
        frameon=False,
        fontsize="small",
    )
