"""What all pictures share: colours, line styles and the treatment of text."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..core.text import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette for colour-blind readers, with an indigo of Paul Tol's for its yellow,
# which is lost on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#555555")
BLUE, VERMILION, GREEN = COLOURS[:3]
INK, GREY, FAINT = "#1c2330", "#555555", "#b4bac4"

# These tell methods apart in black and white.
MARKERS = "osD^vPX*"
DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))

LONGEST_LABEL = 34


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def line_style(place: int) -> dict[str, Any]:
    return {"color": colour(place), "linestyle": DASHES[place % len(DASHES)], "linewidth": 1.8}


def literal(text: object, longest: int = 80) -> str:
    """Keep Matplotlib from reading dollars as mathematics, or an underscore as "hide me"."""
    line = one_line(text)
    if len(line) > longest:
        line = f"{line[: longest // 3]}…{line[-(longest - longest // 3 - 1) :]}"
    return " " * line.startswith("_") + line.replace("$", r"\$")


def axes_or_new(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def tidy(ax: "Axes", x_label: str, y_label: str) -> None:
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e8ec", linewidth=0.8)


def plain_ticks(axis: Any) -> None:
    """Write 0.1 and 10 on a logarithmic axis, not powers of ten."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend_above(ax: "Axes") -> None:
    """Put the legend where it can hide no data."""
    labels: Sequence[str] = ax.get_legend_handles_labels()[1]
    if labels:
        size = ax.xaxis.label.get_fontproperties().get_size_in_points()
        letters = min(58, int(72 * ax.bbox.width / ax.figure.dpi / (0.42 * size)))
        most = max(1, letters // (max(map(len, labels)) + 6))
        rows = math.ceil(len(labels) / most)
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=math.ceil(len(labels) / rows),
            frameon=False,
            fontsize="small",
            borderaxespad=0.2,
            columnspacing=1.4,
        )


def say_empty(ax: "Axes", reason: str) -> None:
    ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", color="#555555")
