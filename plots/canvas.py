"""An instance's nodes on a pair of axes, with lines between them."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import Instance
from ..core.rules import Rule
from .layout import LAYOUT_NOTE, layout
from .style import INK, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELLED_CUSTOMERS = 50
MAP_SIZE = (6.4, 6.0)
LAYOUT_GROWTH = 1.25
"""About how much wider axes become when their figure is laid out."""


class Canvas:
    """Draws each depot as a triangle and sizes everything by the number of customers."""

    def __init__(self, ax: "Axes", instance: Instance) -> None:
        self.ax, self.instance = ax, instance
        self.points, computed = layout(instance)
        self.labelled = instance.customers <= MOST_LABELLED_CUSTOMERS
        self.line_width = float(np.clip(20 / instance.size**0.5, 0.35, 1.7))
        ax.set_aspect("equal", adjustable="datalim")
        ax.set(xticks=[], yticks=[])
        ax.margins(0.06)
        ax.spines[:].set_color("#d9dce2")
        x, y = self.points[: instance.depots].T
        ax.scatter(x, y, marker="^", s=170, color=INK, edgecolors="white", zorder=5)
        for depot in range(instance.depots if instance.depots > 1 else 0):
            self._name_depot(depot)
        if computed:
            ax.set_xlabel(LAYOUT_NOTE, fontsize="small", style="italic", color="#555555")

    def _name_depot(self, depot: int) -> None:
        from matplotlib.patheffects import withStroke

        self.ax.annotate(
            literal(self.instance.ids[depot], 18),
            self.points[depot],
            xytext=(0, -9),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=8,
            fontweight="bold",
            color=INK,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=5,
        )

    def customers(self, nodes: Sequence[int], colour: str, **style: Any) -> None:
        """Draw customers, with their ids where there is room."""
        from matplotlib.patheffects import withStroke

        places = self.points[list(nodes)]
        if not self.labelled:
            x, y = places.T
            size = float(np.clip(2_000 / self.instance.size, 0.6, 22))
            self.ax.scatter(x, y, s=size, color=colour, linewidths=0, zorder=3, **style)
            return
        inside = max(len(str(each)) for each in self.instance.ids[self.instance.depots :]) <= 2
        look: dict[str, Any]
        look = {"s": 165, "facecolors": "white"} if inside else {"s": 30, "facecolors": colour}
        look |= {"edgecolors": colour, "linewidths": 1.3} | style
        for node, place in zip(nodes, places, strict=True):
            # A layer each, so that where two marks overlap, the upper one's id can be read.
            layer = 3 + node / self.instance.size
            self.ax.scatter(place[0], place[1], zorder=layer, **look)
            look.pop("label", None)
            self.ax.annotate(
                literal(self.instance.ids[node], 18),
                place,
                xytext=(0, -0.5 if inside else 8),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=7,
                color=INK,
                path_effects=[] if inside else [withStroke(linewidth=2.5, foreground="white")],
                zorder=layer if inside else 4,
            )

    def edges(self, pairs: Iterable[tuple[int, int]], bend: float = 0, **style: Any) -> None:
        """Draw lines, whose middles lie to the right by ``bend`` times their length."""
        from matplotlib.collections import LineCollection

        segments = [self.points[list(pair)] for pair in pairs]
        if bend:
            share = np.linspace(0, 1, 25)[:, None]
            bulge = 4 * bend * share * (1 - share)
            segments = [a + share * (b - a) + bulge * (b - a)[::-1] * [1, -1] for a, b in segments]
        self.ax.add_collection(LineCollection(segments, **{"linewidth": self.line_width} | style))

    def arrows(self, pairs: Iterable[tuple[int, int]], colour: str) -> None:
        """Show the direction of travel, where it changes the cost, the times or the loads."""
        instance = self.instance
        directed = instance.timing or instance.rules & {Rule.PICKUPS, Rule.END_DEPOT}
        if (instance.symmetric and not directed) or not self.labelled:
            return
        head = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "mutation_scale": 15}
        for pair in pairs:
            start, end = self.points[list(pair)]
            tip = start + 0.6 * (end - start)
            self.ax.annotate("", tip, xytext=start, arrowprops=head, zorder=2)

    def title(self, text: str) -> None:
        self.ax.set_title(text, loc="left", fontsize="medium")

    def legend(self, columns: int) -> None:
        """Put the legend under the picture and the note on its layout, in columns that fit."""
        for fewer in range(columns, 0, -1):
            legend = self.ax.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                borderaxespad=2.2 if self.ax.get_xlabel() else 0.4,
                ncols=fewer,
                frameon=False,
                fontsize="small",
                handlelength=1.6,
                columnspacing=1.2,
            )
            if legend.get_window_extent().width <= LAYOUT_GROWTH * self.ax.bbox.width:
                break
