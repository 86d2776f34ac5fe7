"""Pictures of one run over time."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..core import Result
from ..core.arrays import Floats
from .style import BLUE, FAINT, GREEN, INK, VERMILION, axes_or_new, legend_above, say_empty, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LONG_SEARCH = 100
CLOSE_UP = 0.05
"""The least that a picture of bounds shows on either side of the gap, as a share of the cost."""


class TracedStep(Protocol):
    """What the picture reads from each step of a trace."""

    @property
    def iteration(self) -> int: ...
    @property
    def cost(self) -> float: ...
    @property
    def overload(self) -> float: ...
    @property
    def penalty(self) -> float: ...


def plot_search(steps: Iterable[TracedStep], *, ax: "Axes | None" = None) -> "Axes":
    """Draw a traced search: its cost, the best feasible cost so far, and the penalty weight.

    Iterations in which the plan is overloaded are shaded. In a long search, the first costs may
    lie above the picture.
    """
    ax = axes_or_new(ax, (7.5, 4.2))
    rows = [(step.iteration, step.cost, step.overload, step.penalty) for step in steps]
    iterations, costs, overloads, penalties = np.array(rows, dtype=float).reshape(-1, 4).T
    best = np.fmin.accumulate(np.where(overloads > 0, np.nan, costs))
    ax.plot(iterations, costs, color=BLUE, linewidth=0.9, label="cost")
    ax.step(iterations, best, where="post", color=INK, linewidth=1.8, label="best feasible")
    ax.fill_between(
        iterations,
        0,
        overloads > 0,
        step="mid",
        transform=ax.get_xaxis_transform(),
        color=VERMILION,
        alpha=0.13,
        linewidth=0,
        label="overloaded",
    )
    if len(costs) > LONG_SEARCH:
        _zoom_past_first_descent(ax, costs, best[-1])
    tidy(ax, "Iteration", "Cost")
    weight_style: dict[str, Any] = {"color": GREEN, "linestyle": "--", "linewidth": 1.5}
    ax.plot([], [], label="penalty weight", **weight_style)
    legend_above(ax)
    weights = ax.twinx()
    weights.plot(iterations, penalties, **weight_style)
    weights.set_ylabel("Penalty weight")
    weights.ticklabel_format(axis="y", useOffset=False)
    weights.spines["top"].set_visible(False)
    return ax


def _zoom_past_first_descent(ax: "Axes", costs: Floats, best: float) -> None:
    """A random start costs so much that, beside it, the search would be a flat line."""
    lowest, highest = costs.min(), np.fmax(costs[len(costs) // 5 :].max(), best)
    if spread := highest - lowest:
        ax.set_ylim(lowest - 0.08 * spread, min(ax.get_ylim()[1], highest + 0.5 * spread))


def plot_bounds(run: Result | Mapping[str, Any], *, ax: "Axes | None" = None) -> "Axes":
    """Draw an exact method's lower bound against its best plan. They meet in a proof.

    Parameters
    ----------
    run
        A result, or one of a report's ``runs``.
    """
    record = run.to_record() if isinstance(run, Result) else run
    ax = axes_or_new(ax)
    bounds = [point for point in record["bound_history"] if point[1] > 0]
    for points, label, tint, marker in (
        (record["history"], "best plan", VERMILION, "o"),
        (bounds, "lower bound", BLUE, "^"),
    ):
        if points:
            times, values = zip(*points, (record["seconds"], points[-1][1]), strict=True)
            marks = slice(0, len(points), 1 + len(points) // 25)
            look: dict[str, Any] = {"color": tint, "marker": marker, "markersize": 4}
            ax.step(times, values, where="post", label=label, markevery=marks, **look)
    if reference := record["reference"]:
        label = f"reference ({reference['kind']})"
        ax.axhline(reference["cost"], color=FAINT, linestyle="--", zorder=1, label=label)
    if not record["history"] and not bounds:
        say_empty(ax, "Neither a plan nor a bound")
    if record["history"] and bounds:
        _zoom_to_gap(ax, bounds[-1][1], record["history"][-1][1])
    tidy(ax, "Seconds", "Cost")
    ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    legend_above(ax)
    return ax


def _zoom_to_gap(ax: "Axes", bound: float, cost: float) -> None:
    """Leave out the first, poor values, beside which the gap would be too thin to see."""
    margin = max(cost - bound, CLOSE_UP * cost)
    bottom, top = ax.get_ylim()
    ax.set_ylim(max(bottom, bound - margin), min(top, cost + margin))
