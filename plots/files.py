"""Pictures as files. Nothing here touches pyplot, so no window opens and no figure lingers."""

import io
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..compare.analysis import Analysis
from ..core import InputError, Instance, Routes
from ..core.plumbing.files import Output, ensure_writable, write_whole
from ..models.search_tree import SearchTree
from .campaigns import MOST_BOXES, plot_convergence, plot_gap_by_size, plot_gaps, plot_profile
from .canvas import MAP_SIZE
from .causes import plot_anatomy, plot_baseline, plot_grid
from .conflict import clock_size, draw_conflict_clock, draw_conflict_map
from .plans import PAIR_SIZE, Plan, plot_comparison, plot_routes
from .progress import TracedStep, plot_search
from .relaxation import panels, panels_size, plot_relaxations
from .timeline import WIDTH, plot_timeline, timeline_height
from .tree import part_that_fits, plot_tree, plot_tree_bounds, tree_size

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..methods.bounds import Bound

FilePath = str | os.PathLike[str]
COLUMN_INCHES, OVERVIEW_INCHES = 3.4, 3.8
CHARTS: dict[str, Callable[..., Any]] = {
    "gaps": plot_gaps,
    "size": plot_gap_by_size,
    "convergence": plot_convergence,
    "profile": plot_profile,
    "anatomy": plot_anatomy,
    "grid": plot_grid,
    "baseline": plot_baseline,
}

# Without a date, the same picture is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "pdf": {"CreationDate": None},
}


def ensure_picture_writable(path: FilePath) -> None:
    """Fail now, rather than after a long solve, if a picture could not be written there."""
    _format_of(path)
    ensure_writable(path, Output.PICTURE)


def save_routes(
    path: FilePath,
    instance: Instance,
    routes: Routes,
    title: str | None = None,
    vehicle_types: Sequence[int] | None = None,
) -> None:
    """Save the map, with the timeline beside it if the instance has times."""
    if instance.timing and routes:
        height = max(MAP_SIZE[1], timeline_height(instance, routes))
        figure = new_figure((MAP_SIZE[0] + WIDTH, height))
        halves = figure.add_gridspec(1, 2, width_ratios=(MAP_SIZE[0], WIDTH))
        ax, right = (figure.add_subfigure(halves[side]).subplots() for side in (0, 1))
        plot_timeline(instance, routes, vehicle_types=vehicle_types, title="Timeline", ax=right)
    else:
        figure = new_figure(MAP_SIZE)
        ax = figure.subplots()
    plot_routes(instance, routes, title=title, ax=ax, vehicle_types=vehicle_types)
    write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def save_conflict(path: FilePath, instance: Instance, stops: Sequence[int]) -> None:
    """Save the map of stops that cannot all be served, with their windows beside it."""
    width, height = clock_size(stops) if instance.timing and stops else (0, 0)
    figure = new_figure((MAP_SIZE[0] + width, max(MAP_SIZE[1], height)))
    axes = (
        figure.subplots(1, 2, width_ratios=(MAP_SIZE[0], width)) if width else [figure.subplots()]
    )
    for ax, draw in zip(axes, (draw_conflict_map, draw_conflict_clock), strict=False):
        draw(ax, instance, stops)
    write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def save_comparison(
    path: FilePath,
    instance: Instance,
    first: Plan,
    second: Plan,
    titles: Sequence[str],
    vehicle_types: Sequence[Sequence[int] | None] = (None, None),
) -> None:
    figure = new_figure(PAIR_SIZE)
    axes = figure.subplots(1, 2)
    plot_comparison(instance, first, second, titles=titles, ax=axes, vehicle_types=vehicle_types)
    write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def save_search(path: FilePath, steps: Iterable[TracedStep]) -> None:
    figure = new_figure((7.5, 4.2))
    plot_search(steps, ax=figure.subplots())
    write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def save_tree(path: FilePath, tree: SearchTree) -> None:
    """Save the nodes in their boxes and, if some have no room, the whole tree under them."""
    width, height = tree_size(tree)
    if len(part_that_fits(tree)) == len(tree.nodes):
        plot_tree(tree, ax=(figure := new_figure((width, height))).subplots())
    else:
        figure = new_figure((width, height + OVERVIEW_INCHES))
        upper, lower = figure.subfigures(
            2, squeeze=False, height_ratios=(height, OVERVIEW_INCHES)
        ).flat
        plot_tree(tree, ax=upper.subplots())
        plot_tree_bounds(tree, ax=lower.subplots())
    write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def save_relaxations(path: FilePath, instance: Instance, rows: "Sequence[Bound]") -> None:
    figure = new_figure(panels_size(len(rows) + 1))
    plot_relaxations(instance, rows, ax=panels(figure, len(rows) + 1))
    write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def save_chart(path: FilePath, name: str, analysis: Analysis) -> None:
    """Save a chart of a report at the size at which a paper prints it, so that no text shrinks."""
    import matplotlib.style

    if name not in CHARTS:
        raise InputError(f"Unknown figure {name!r}. Choose from {', '.join(CHARTS)}.")
    ensure_picture_writable(path)
    rows = min(len(analysis.methods), MOST_BOXES)
    by_method = name in ("gaps", "anatomy", "baseline")
    with matplotlib.style.context(["default", {"font.size": 8}]):
        figure = new_figure((COLUMN_INCHES, max(1.6, 0.8 + 0.27 * rows) if by_method else 2.6))
        CHARTS[name](analysis, ax=figure.subplots())
        write_whole(path, figure_bytes(figure, _format_of(path)), Output.PICTURE)


def new_figure(size: tuple[float, float]) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def figure_bytes(figure: "Figure", format: str) -> bytes:
    import matplotlib

    content = io.BytesIO()
    # Journals ask for TrueType fonts in PDF.
    settings: Any = {"svg.hashsalt": "routegap", "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(content, format=format, dpi=160, metadata=_METADATA[format])
    return content.getvalue()


def _format_of(path: FilePath) -> str:
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in _METADATA:
        raise InputError(f"Cannot write the picture {path}: end its name in .png, .svg or .pdf.")
    return format
