"""Pictures of the gaps that methods end with."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..compare.analysis import Analysis, Standing
from ..compare.references import OPTIMA
from .standings import Report, analysis_of, gap_axis, leading_methods
from .style import (
    INK,
    LONGEST_LABEL,
    MARKERS,
    axes_or_new,
    colour,
    legend_above,
    literal,
    plain_ticks,
    tidy,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_BOXES = 24
MOST_DOTS = 200


def plot_gaps(report: Report | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the spread of each method's gaps, best method first: a box, and a dot for each run.

    The box spans the middle half and its whiskers the whole range. Failed runs have no gap to
    draw, so they are counted beside the method's name.
    """
    analysis = analysis_of(report)
    shown = leading_methods(analysis, MOST_BOXES)
    ax = axes_or_new(ax, (6.4, 1.4 + 0.5 * len(shown)))
    for row, (place, standing) in enumerate(shown):
        gaps = [gap for cell in standing.scored for gap in cell.gaps if math.isfinite(gap)]
        if gaps:
            _draw_spread(ax, np.sort(gaps), row, colour(place))
    ax.set_yticks(range(len(shown)), [_label(standing) for _, standing in shown])
    ax.set_ylim(len(shown) - 0.4, -0.6)
    tidy(ax, "", "")
    ax.grid(axis="y", visible=False)
    ax.tick_params(axis="y", length=0)
    gap_axis(ax, "x", analysis)
    return ax


def _draw_spread(ax: "Axes", gaps: np.ndarray, row: int, tint: str) -> None:
    least, lower, median, upper, most = np.quantile(gaps, [0, 0.25, 0.5, 0.75, 1])
    ax.hlines(row, least, most, color=tint, linewidth=1)
    ax.barh(row, upper - lower, 0.56, left=lower, color=tint, alpha=0.2)
    ax.vlines(median, row - 0.28, row + 0.28, color=INK, linewidth=2, zorder=4)
    # Evenly spaced ranks stand for a crowd, and keep the picture's file small.
    dots = gaps[np.linspace(0, len(gaps) - 1, min(len(gaps), MOST_DOTS)).astype(int)]
    heights = row + np.random.default_rng(0).uniform(-0.2, 0.2, len(dots))
    ax.plot(dots, heights, "o", color=tint, markersize=3.5, markeredgewidth=0, alpha=0.65)


def _label(standing: Standing) -> str:
    failed = f"\n({standing.failed:,} of {standing.runs:,} failed)" if standing.failed else ""
    return literal(standing.method, LONGEST_LABEL) + failed


def plot_gap_by_size(report: Report | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's mean gap on each instance against its number of customers.

    A hollow mark has a reference that is not an optimum. Where a run failed there is no mark.
    """
    analysis, ax = analysis_of(report), axes_or_new(ax)
    for place, standing in leading_methods(analysis):
        cells = [cell for cell in standing.scored if math.isfinite(cell.mean_gap)]
        cells = sorted(cells, key=lambda cell: cell.case.customers)[:: 1 + len(cells) // MOST_DOTS]
        look: dict[str, Any] = {"color": colour(place), "marker": MARKERS[place], "linestyle": ""}
        for optimal in (True, False):
            some = [cell for cell in cells if (cell.case.kind in OPTIMA) == optimal]
            sizes, gaps = [cell.case.customers for cell in some], [cell.mean_gap for cell in some]
            fill = "full" if optimal else "none"
            ax.plot(sizes, gaps, fillstyle=fill, markersize=5.5, alpha=0.8, **look)
        ax.plot([], [], label=literal(standing.method, LONGEST_LABEL), **look)
    sizes = [case.customers for case in analysis.cases] or [1]
    if max(sizes) > 30 * min(sizes):
        ax.set_xscale("log")
        plain_ticks(ax.xaxis)
    else:
        ax.locator_params(axis="x", integer=True)
    tidy(ax, "Customers", "")
    gap_axis(ax, "y", analysis)
    legend_above(ax)
    return ax
