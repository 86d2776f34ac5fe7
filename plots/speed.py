"""Pictures of how soon methods have good plans."""

from typing import TYPE_CHECKING

import numpy as np

from ..compare.analysis import Analysis, Standing
from ..compare.references import reference_noun
from ..compare.statistics import GAP_CAP_PERCENT, performance_ratios
from ..core.arrays import Floats
from .standings import Report, analysis_of, gap_axis, leading_methods
from .style import (
    LONGEST_LABEL,
    axes_or_new,
    legend_above,
    line_style,
    literal,
    plain_ticks,
    say_empty,
    tidy,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


SHORTEST_SECONDS = 1e-3


def plot_convergence(report: Report | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's mean gap over time.

    As in the primal integral, a run counts as 10% until it has a better plan, so one that
    fails, or ends with a larger gap, stays there. The axis says so.
    """
    analysis, ax = analysis_of(report), axes_or_new(ax)
    longest = max([10 * SHORTEST_SECONDS, *(run["seconds"] for run in analysis.runs)])
    times = np.geomspace(SHORTEST_SECONDS, 1.05 * longest, 200)
    lowest = 0.0
    for place, standing in leading_methods(analysis, timed=True):
        curve = _mean_gap_over_time(standing, times)
        label = literal(standing.method, LONGEST_LABEL)
        ax.step(times, curve, where="post", label=label, **line_style(place))
        lowest = min(lowest, curve[-1])
    ax.set_xscale("log")
    plain_ticks(ax.xaxis)
    tidy(ax, "Seconds", "")
    gap_axis(ax, "y", analysis, span=(lowest, GAP_CAP_PERCENT))
    ax.set_ylabel(f"{ax.get_ylabel()},\ncapped at {GAP_CAP_PERCENT:g}% in each run")
    legend_above(ax)
    return ax


def _mean_gap_over_time(standing: Standing, times: Floats) -> Floats:
    """Add up the drop that each improvement makes in the mean over runs and instances."""
    moments, drops = [], []
    for cell in standing.scored:
        weight = 1 / (len(cell.runs) * len(standing.scored))
        for run in cell.runs:
            level = GAP_CAP_PERCENT
            for seconds, gap in cell.case.gap_history(run):
                if gap < level:
                    moments.append(seconds)
                    drops.append(weight * (level - gap))
                    level = gap
    dropped = np.bincount(np.searchsorted(times, moments), drops, minlength=len(times))
    return np.round(GAP_CAP_PERCENT - np.cumsum(dropped[: len(times)]), 9)


def plot_profile(report: Report | Analysis, *, ax: "Axes | None" = None) -> "Axes":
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
    for place, standing in leading_methods(analysis, timed=True):
        within = np.searchsorted(np.sort(ratios[:, columns[standing.method]]), factors, "right")
        label = literal(standing.method, LONGEST_LABEL)
        ax.step(factors, 100 * within / len(ratios), where="post", label=label, **line_style(place))
    if not reached.size:
        say_empty(ax, "No method reaches the target")
    ax.set(xscale="log", xlim=(1, factors[-1]), ylim=(-3, 103))
    plain_ticks(ax.xaxis)
    target = f"{analysis.target_percent:g}% of the {reference_noun(analysis.kinds)}"
    tidy(ax, f"Time to within {target},\nas a multiple of the fastest", "Instances (%)")
    legend_above(ax)
    return ax
