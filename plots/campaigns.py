"""Pictures of a report: the gaps that methods end with, and how soon they reach them."""

import math
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..compare.analysis import Analysis, MethodSummary
from ..compare.references import OPTIMA, reference_noun
from ..compare.statistics import GAP_CAP_PERCENT, performance_ratios
from ..core import InputError
from ..core.arrays import Floats
from .style import (
    COLOURS,
    INK,
    LONGEST_LABEL,
    MARKERS,
    axes_or_new,
    colour,
    legend_above,
    line_style,
    literal,
    plain_ticks,
    say_empty,
    tidy,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = len(COLOURS)


class HasAnalysis(Protocol):
    """What the pictures need of a `routegap.Report`."""

    _analysis: Analysis


def analysis_of(report: HasAnalysis | Analysis) -> Analysis:
    analysis = getattr(report, "_analysis", report)
    if not isinstance(analysis, Analysis):
        raise InputError(f"This picture needs a report from compare, not {type(report).__name__}.")
    return analysis


def leading_methods(
    analysis: Analysis, most: int = MOST_LINES, timed: bool = False
) -> list[tuple[int, MethodSummary]]:
    """Return the best methods with their ranks, by which each has one colour in all pictures."""
    return [
        (place, summary)
        for place, summary in enumerate(analysis.ranking[:most])
        if summary.scored and (summary.scored[0].timed or not timed)
    ]


def gap_axis(
    ax: "Axes", which: str, analysis: Analysis, span: tuple[float, float] | None = None
) -> None:
    """Set up an axis on which 0, 0.1% and 30% can all be told apart.

    It is linear up to 0.1% and logarithmic beyond.
    """
    gaps = [gap for cell in analysis.cells for gap in cell.gaps if math.isfinite(gap)]
    low, high = span or (min(gaps, default=0), max(gaps, default=0))
    low, high = min(-0.025, 1.3 * low), max(0.13, 1.3 * high)
    steps = (1, 3) if high < 20 and low > -0.1 else (1,)
    sizes = [step * 10.0**power for power in range(-1, 12) for step in steps]
    ticks = [tick for tick in (0, *sizes, *(-size for size in sizes)) if low <= tick <= high]
    getattr(ax, f"set_{which}scale")("symlog", linthresh=0.1, linscale=0.6)
    getattr(ax, f"set_{which}lim")(low, high)
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_ticks(sorted(ticks))
    axis.set_ticks([], minor=True)
    plain_ticks(axis)
    noun = reference_noun(analysis.kinds)
    axis.set_label_text(f"Gap to the{' ' if len(noun) < 15 else chr(10)}{noun} (%)")


MOST_BOXES = 24
MOST_DOTS = 200


def plot_gaps(report: HasAnalysis | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the spread of each method's gaps, best method first: a box, and a dot for each run.

    The box spans the middle half and its whiskers the whole range. Failed runs have no gap to
    draw, so they are counted beside the method's name.
    """
    analysis = analysis_of(report)
    shown = leading_methods(analysis, MOST_BOXES)
    ax = axes_or_new(ax, (6.4, 1.4 + 0.5 * len(shown)))
    for row, (place, summary) in enumerate(shown):
        gaps = [gap for cell in summary.scored for gap in cell.gaps if math.isfinite(gap)]
        if gaps:
            _draw_spread(ax, np.sort(gaps), row, colour(place))
    ax.set_yticks(range(len(shown)), [_label(summary) for _, summary in shown])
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


def _label(summary: MethodSummary) -> str:
    failed = f"\n({summary.failed:,} of {summary.runs:,} failed)" if summary.failed else ""
    return literal(summary.method, LONGEST_LABEL) + failed


def plot_gap_by_size(report: HasAnalysis | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's mean gap on each instance against its number of customers.

    A hollow mark has a reference that is not an optimum. Where a run failed there is no mark.
    """
    analysis, ax = analysis_of(report), axes_or_new(ax)
    for place, summary in leading_methods(analysis):
        cells = [cell for cell in summary.scored if math.isfinite(cell.mean_gap)]
        cells = sorted(cells, key=lambda cell: cell.case.customers)[:: 1 + len(cells) // MOST_DOTS]
        look: dict[str, Any] = {"color": colour(place), "marker": MARKERS[place], "linestyle": ""}
        for optimal in (True, False):
            some = [cell for cell in cells if (cell.case.kind in OPTIMA) == optimal]
            sizes, gaps = [cell.case.customers for cell in some], [cell.mean_gap for cell in some]
            fill = "full" if optimal else "none"
            ax.plot(sizes, gaps, fillstyle=fill, markersize=5.5, alpha=0.8, **look)
        ax.plot([], [], label=literal(summary.method, LONGEST_LABEL), **look)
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


SHORTEST_SECONDS = 1e-3


def plot_convergence(report: HasAnalysis | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's mean gap over time.

    As in the primal integral, a run counts as 10% until it has a better plan, so one that
    fails, or ends with a larger gap, stays there. The axis says so.
    """
    analysis, ax = analysis_of(report), axes_or_new(ax)
    longest = max([10 * SHORTEST_SECONDS, *(run["seconds"] for run in analysis.runs)])
    times = np.geomspace(SHORTEST_SECONDS, 1.05 * longest, 200)
    lowest = 0.0
    for place, summary in leading_methods(analysis, timed=True):
        curve = _mean_gap_over_time(summary, times)
        label = literal(summary.method, LONGEST_LABEL)
        ax.step(times, curve, where="post", label=label, **line_style(place))
        lowest = min(lowest, curve[-1])
    ax.set_xscale("log")
    plain_ticks(ax.xaxis)
    tidy(ax, "Seconds", "")
    gap_axis(ax, "y", analysis, span=(lowest, GAP_CAP_PERCENT))
    ax.set_ylabel(f"{ax.get_ylabel()},\ncapped at {GAP_CAP_PERCENT:g}% in each run")
    legend_above(ax)
    return ax


def _mean_gap_over_time(summary: MethodSummary, times: Floats) -> Floats:
    """Add up the drop that each improvement makes in the mean over runs and instances."""
    moments, drops = [], []
    for cell in summary.scored:
        weight = 1 / (len(cell.runs) * len(summary.scored))
        for run in cell.runs:
            level = GAP_CAP_PERCENT
            for seconds, gap in cell.case.gap_history(run):
                if gap < level:
                    moments.append(seconds)
                    drops.append(weight * (level - gap))
                    level = gap
    dropped = np.bincount(np.searchsorted(times, moments), drops, minlength=len(times))
    return np.round(GAP_CAP_PERCENT - np.cumsum(dropped[: len(times)]), 9)


def plot_profile(report: HasAnalysis | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw Dolan and Moré's performance profile of the median time to target.

    A curve gives the share of instances on which a method reaches the target within a factor of
    the fastest method's time. It ends below 100% if the method misses the target somewhere.
    """
    analysis, ax = analysis_of(report), axes_or_new(ax)
    times = np.full((len(analysis.scored), max(1, len(analysis.methods))), np.inf)
    columns = {method: column for column, method in enumerate(analysis.methods)}
    for row, case in enumerate(analysis.scored):
        for method, cell in case.cells.items():
            times[row, columns[method]] = cell.median_time_to_target
    ratios = performance_ratios(times, SHORTEST_SECONDS)
    reached = ratios[np.isfinite(ratios)]
    factors = np.geomspace(1, max(10, 1.5 * reached.max(initial=1)), 400)
    for place, summary in leading_methods(analysis, timed=True):
        within = np.searchsorted(np.sort(ratios[:, columns[summary.method]]), factors, "right")
        label = literal(summary.method, LONGEST_LABEL)
        ax.step(factors, 100 * within / len(ratios), where="post", label=label, **line_style(place))
    if not reached.size:
        say_empty(ax, "No method reaches the target")
    ax.set(xscale="log", xlim=(1, factors[-1]), ylim=(-3, 103))
    plain_ticks(ax.xaxis)
    target = f"{analysis.target_percent:g}% of the {reference_noun(analysis.kinds)}"
    tidy(ax, f"Time to within {target},\nas a multiple of the fastest", "Instances (%)")
    legend_above(ax)
    return ax
