"""The report as one HTML page, with its charts, that needs no other file and no network."""

import base64
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import matplotlib.style

from .. import plots
from ..compare.analysis import Analysis
from ..compare.cells import Cell
from ..compare.references import Record
from ..plots.campaigns import MOST_BOXES, MOST_LINES
from ..plots.files import figure_bytes, new_figure
from . import causes, findings, gallery, protocol, words
from .html import fill
from .layout import TableChoice, remarks

SIZE = (5.0, 3.5)
MOST_BOUND_CHARTS = 9

# Text stays text, so that the browser draws any alphabet.
_STYLE = {"svg.fonttype": "none", "font.size": 10.5, "axes.edgecolor": "#7b8390"}


class Chart(NamedTuple):
    title: str
    caption: str
    source: str


def overview(analysis: Analysis) -> list[Chart]:
    """Return the charts that compare methods."""
    if not analysis.kinds:
        return []
    methods = len(analysis.methods)
    boxes, lines = (
        f" The best {n} methods are shown." * (methods > n) for n in (MOST_BOXES, MOST_LINES)
    )
    height = max(SIZE[1], 0.9 + 0.36 * min(methods, MOST_BOXES))
    return [
        Chart(
            "Distribution of gaps",
            f"A dot per run. The box spans the middle half; the bar is the median.{boxes}",
            image(partial(plots.plot_gaps, analysis), (SIZE[0], height)),
        ),
        Chart(
            "Gap against size",
            f"The mean gap on each instance. Hollow marks have no optimum to go by.{lines}",
            image(partial(plots.plot_gap_by_size, analysis)),
        ),
        Chart(
            "Convergence",
            "The mean gap over time. Gaps are capped: a run counts as 10% until it has a "
            f"better plan.{lines}",
            image(partial(plots.plot_convergence, analysis)),
        ),
        Chart(
            "Performance profile",
            f"A curve starts at how often it is fastest and ends at how often it arrives.{lines}",
            image(partial(plots.plot_profile, analysis)),
        ),
    ]


def grid_charts(analysis: Analysis) -> list[Chart]:
    return [
        Chart(
            f"Heat map of {grid.name}",
            causes.NOTES["grid"],
            image(partial(plots.plot_grid, analysis, grid=place)),
        )
        for place, grid in enumerate(analysis.grids[:MOST_LINES])
    ]


def _by_method(analysis: Analysis, title: str, caption: str, draw: Callable[..., Any]) -> Chart:
    methods = len(analysis.methods)
    caption += f" The first {MOST_BOXES} methods are shown." * (methods > MOST_BOXES)
    size = SIZE[0], 1.3 + 0.36 * min(methods, MOST_BOXES)
    return Chart(title, caption, image(partial(draw, analysis), size))


def bounded_cells(analysis: Analysis) -> list[Cell]:
    return [cell for cell in analysis.cells if cell.runs[0]["bound_history"]]


def bounds(analysis: Analysis) -> list[Chart]:
    """Return the bound against the best plan, for the runs of exact methods that took longest."""
    cells = bounded_cells(analysis)
    longest = sorted(cells, key=lambda cell: -cell.runs[0]["seconds"])[:MOST_BOUND_CHARTS]
    return [
        Chart(
            f"{cell.method} on {cell.case.name}",
            _ending(cell.runs[0]),
            image(partial(plots.plot_bounds, cell.runs[0]), (4.5, 3.0)),
        )
        for cell in cells
        if cell in longest
    ]


def _ending(run: Record) -> str:
    outcome = "Proven optimal" if run["status"] == "optimal" else "No proof"
    return f"{outcome} after {words.seconds(run['seconds'])} s."


def image(draw: Callable[..., Any], size: tuple[float, float] = SIZE) -> str:
    with matplotlib.style.context(["default", _STYLE]):
        figure = new_figure(size)
        draw(ax=figure.subplots())
        svg = figure_bytes(figure, "svg").decode()
    svg = re.sub(r"\s+", " ", svg[svg.index("<svg") :])
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


MOST_ROWS = 3_000
"""More would make a browser slow to sort them. The CSV report has every row."""
MOST_DRAWN_OF_GROUPS = 12


def render(analysis: Analysis, asked: TableChoice) -> str:
    layout = asked.readable(analysis)
    whole = layout.build(analysis) if analysis.cases else {}
    shown = {name: replace(table, items=table.items[:MOST_ROWS]) for name, table in whole.items()}
    most = gallery.MOST_INSTANCES if layout.grouping == "instance" else MOST_DRAWN_OF_GROUPS
    charts = {}
    if "anatomy" in shown:
        caption = "What better orders would save, and what needs other routes."
        charts["anatomy"] = _by_method(analysis, "Parts of the gap", caption, plots.plot_anatomy)
    if "tests" in shown and analysis.baseline is not None:
        caption = "The mean and its 95% interval. A filled mark is a significant difference."
        title = f"Difference from {analysis.baseline}"
        charts["baseline"] = _by_method(analysis, title, caption, plots.plot_baseline)
    return fill(
        "page.html",
        analysis=analysis,
        findings=findings,
        layout=layout,
        tables=shown,
        lengths={name: len(table.items) for name, table in whole.items()},
        remarks=partial(remarks, analysis=analysis),
        causes=causes,
        charts=charts,
        heat_maps=grid_charts(analysis) if shown.keys() & {"effects", "grid"} else [],
        overview=overview(analysis),
        bounds=bounds(analysis),
        bounded=len(bounded_cells(analysis)),
        drawings_by_instance=gallery.drawings_by_instance(analysis, most),
        conditions=protocol.conditions(analysis),
    )
