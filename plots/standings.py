"""What the pictures of a report share: which methods they show, and the axis of gaps."""

import math
from typing import TYPE_CHECKING, Protocol

from ..compare.analysis import Analysis, Standing
from ..compare.references import reference_noun
from ..core import InputError
from .style import COLOURS, plain_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = len(COLOURS)


class Report(Protocol):
    """What the pictures need of a `routegap.Report`."""

    _analysis: Analysis


def analysis_of(report: Report | Analysis) -> Analysis:
    analysis = getattr(report, "_analysis", report)
    if not isinstance(analysis, Analysis):
        raise InputError(f"This picture needs a report from compare, not {type(report).__name__}.")
    return analysis


def leading_methods(
    analysis: Analysis, most: int = MOST_LINES, timed: bool = False
) -> list[tuple[int, Standing]]:
    """Return the best methods with their ranks, by which each has one colour in all pictures."""
    return [
        (place, standing)
        for place, standing in enumerate(analysis.ranking[:most])
        if standing.scored and (standing.scored[0].timed or not timed)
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
