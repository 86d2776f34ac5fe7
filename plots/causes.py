"""Pictures that explain a report's gaps: their anatomy, a grid's heat map, and an ablation."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..compare.analysis import Analysis
from ..core import InputError
from .campaigns import MOST_BOXES, HasAnalysis, analysis_of
from .style import BLUE, INK, LONGEST_LABEL, VERMILION, axes_or_new, legend_above, literal, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELLED_COLUMNS = 8


def plot_anatomy(report: HasAnalysis | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's gap as a bar of two parts: ordering and grouping."""
    listed = analysis_of(report).listed[:MOST_BOXES]
    shown = [summary.anatomy for summary in listed if summary.anatomy.plans]
    if not shown:
        raise InputError("No method has a plan beside a reference that is no bound.")
    ax = _row_for_each(ax, [parts.method for parts in shown], "Gap (%)")
    ordering, grouping = np.maximum(0, [(parts.ordering, parts.grouping) for parts in shown]).T
    rows = range(len(shown))
    ax.barh(rows, ordering, 0.6, color=VERMILION, hatch="///", edgecolor="white", label="ordering")
    ax.barh(rows, grouping, 0.6, left=ordering, color=BLUE, edgecolor="white", label="grouping")
    ax.set_xlim(0, 1.03 * (ordering + grouping).max() or 1)
    legend_above(ax)
    return ax


def plot_baseline(report: HasAnalysis | Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's mean difference from the baseline, with its 95% interval.

    A mark is filled where the paired test finds a difference.
    """
    analysis = analysis_of(report)
    if analysis.baseline is None:
        raise InputError("This picture needs --baseline METHOD, or report.select(baseline=...).")
    pairs = analysis.paired_tests[:MOST_BOXES]
    label = f"Gap less that of {literal(analysis.baseline, 24)}\n(percentage points)"
    ax = _row_for_each(ax, [pair.first for pair in pairs], label)
    ax.axvline(0, color=INK, linewidth=1)
    for row, pair in enumerate(pairs):
        if pair.interval:
            ax.hlines(row, *pair.interval, color=BLUE, linewidth=2)
        if math.isfinite(pair.difference):
            face = BLUE if pair.winner else "white"
            ax.plot(pair.difference, row, "o", color=BLUE, markerfacecolor=face)
        else:
            ax.text(0, row, " a run failed", va="center", color="#555555")
    return ax


def _row_for_each(ax: "Axes | None", methods: list[str], label: str) -> "Axes":
    ax = axes_or_new(ax, (6.4, 1.4 + 0.5 * len(methods)))
    ax.set_yticks(range(len(methods)), [literal(method, LONGEST_LABEL) for method in methods])
    ax.set_ylim(len(methods) - 0.4, -0.6)
    tidy(ax, label, "")
    ax.grid(axis="y", visible=False)
    ax.tick_params(axis="y", length=0)
    return ax


def plot_grid(report: HasAnalysis | Analysis, *, grid: int = 0, ax: "Axes | None" = None) -> "Axes":
    """Draw a heat map of the mean gap, over the two settings of a grid that matter most.

    Parameters
    ----------
    grid
        Which one, from 0, where several methods have a grid.
    """
    grids = analysis_of(report).grids
    if not 0 <= grid < len(grids):
        raise InputError("This picture needs a full grid of at least three combinations.")
    ax = axes_or_new(ax)
    rows, columns, listed = grids[grid].heat_map
    gaps = np.ma.masked_invalid(listed)
    image = ax.pcolormesh(gaps, cmap="Blues", edgecolors="white", linewidth=1)
    ax.figure.colorbar(image, ax=ax, label="Mean gap (%)")
    for axis, levels in ((ax.xaxis, columns), (ax.yaxis, rows)):
        step = 1 + len(levels) // 13
        names = [literal("".join(level.values()), 10) for level in levels]
        axis.set_ticks(np.arange(len(levels))[::step] + 0.5, names[::step])
        axis.set_label_text(literal("".join(levels[0]), LONGEST_LABEL))
    ax.invert_yaxis()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(literal(grids[grid].name, LONGEST_LABEL), loc="left", fontsize="medium")
    for (row, column), gap in np.ndenumerate(listed):
        if len(columns) <= MOST_LABELLED_COLUMNS and len(rows) <= 2 * MOST_LABELLED_COLUMNS:
            failed = math.isinf(gap)
            ax.text(
                column + 0.5,
                row + 0.5,
                "failed" if failed else f"{gap:.2f}",
                ha="center",
                va="center",
                fontsize="small",
                fontweight="bold" if not failed and gap == gaps.min() else "normal",
                color="white" if not failed and gap > 0.4 * gaps.min() + 0.6 * gaps.max() else INK,
            )
    return ax
