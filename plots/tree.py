"""Pictures of the tree of a branch and bound."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core import Instance
from ..core.text import count, number
from ..models.search_tree import Outcome, SearchTree, TreeNode, bound_text
from .style import BLUE, FAINT, GREEN, INK, VERMILION, axes_or_new, legend_above, literal, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SLOT, LEVEL, HEADING = 1.12, 0.86, 0.75
"""The inches that a node takes across and down, and that the title takes."""
MOST_SLOTS, MOST_LEVELS, LEAST_WIDTH = 13, 13, 7.0
MOST_TRIED = 150
HIGHEST_SHOWN = 1.08
"""As a multiple of the best plan's cost."""
LONGEST_QUANTITY = 12
GREY = "#6b7280"


class NodeLook(NamedTuple):
    line: str
    fill: str
    marker: str
    """With the words in a box, it tells outcomes apart in black and white."""


LOOKS = {
    Outcome.BRANCHED: NodeLook(BLUE, "#ffffff", "o"),
    Outcome.PLAN: NodeLook(GREEN, "#c9f0e2", "*"),
    Outcome.PRUNED: NodeLook(GREY, "#e9ebef", "s"),
    Outcome.INFEASIBLE: NodeLook(VERMILION, "#fde8d9", "x"),
    Outcome.NO_PLAN: NodeLook(VERMILION, "#f6b98c", "X"),
    Outcome.OPEN: NodeLook("#b07800", "#fffbe8", "D"),
}
Places = dict[int, tuple[float, int]]


def tree_layout(nodes: Sequence[TreeNode]) -> Places:
    """Return each node's slot and level: subtrees as close as their outlines allow.

    References
    ----------
    Reingold and Tilford (1981), Tidier drawings of trees.
    """
    children, offsets = _children(nodes), dict[int, float]()
    outlines: dict[int, list[tuple[float, float]]] = {}
    for node in reversed(nodes):  # A child comes after its parent.
        joined: list[tuple[float, float]] = []
        shifts = []
        for child in children[node.number]:
            outline = outlines.pop(child)
            gaps = (ours[1] + 1 - its[0] for ours, its in zip(joined, outline, strict=False))
            shifts.append(shift := max(gaps, default=0))
            moved = [(left + shift, right + shift) for left, right in outline]
            both = [(ours[0], its[1]) for ours, its in zip(joined, moved, strict=False)]
            joined = both + max(joined, moved, key=len)[len(both) :]
        middle = shifts[-1] / 2 if shifts else 0
        offsets |= {
            c: shift - middle for c, shift in zip(children[node.number], shifts, strict=True)
        }
        outlines[node.number] = [(0, 0), *((a - middle, b - middle) for a, b in joined)]
    places: Places = {0: (-min(left for left, _ in outlines[0]), 0)}
    for node in nodes:
        if node.parent is not None:
            slot, level = places[node.parent]
            places[node.number] = slot + offsets[node.number], level + 1
    return places


def extent(places: Places) -> tuple[float, int]:
    """Return the slots and the levels that a layout takes."""
    slots, levels = zip(*places.values(), strict=True)
    return max(slots) + 1, max(levels) + 1


def _children(nodes: Sequence[TreeNode]) -> dict[int | None, list[int]]:
    children = defaultdict(list)
    for node in nodes:
        children[node.parent].append(node.number)
    return children


def part_that_fits(
    tree: SearchTree, slots: float = MOST_SLOTS, levels: float = MOST_LEVELS
) -> list[TreeNode]:
    """Unfold the way to the best plan, and then the other nodes in order, while there is room."""
    nodes, children, shown = tree.nodes, _children(tree.nodes), {0}
    plans = [node for node in nodes if node.outcome in (Outcome.PLAN, Outcome.NO_PLAN)]
    way: list[int] = []
    above = plans[-1].parent if plans else None
    while above is not None:
        way.insert(0, above)
        above = nodes[above].parent
    for parent in [*way, *range(MOST_TRIED)]:
        if parent in shown and not shown.issuperset(children[parent]):
            wider = shown.union(children[parent])
            across, down = extent(tree_layout([nodes[each] for each in sorted(wider)]))
            if across <= slots and down <= levels:
                shown = wider
    return [nodes[each] for each in sorted(shown)]


def tree_size(tree: SearchTree) -> tuple[float, float]:
    across, down = extent(tree_layout(part_that_fits(tree)))
    return max(LEAST_WIDTH, SLOT * across + 0.2), LEVEL * down + HEADING + 0.3


def plot_tree(tree: SearchTree, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the nodes of a traced tree, each with its branch, its bound and what became of it.

    The number in a corner is the order of solving. Subtrees that find no room on ``ax`` are
    folded, and show how many nodes they hold.
    """
    if ax is None:
        ax = axes_or_new(None, tree_size(tree))
    width, height = _inches(ax)
    slots, levels = min(MOST_SLOTS, width / SLOT), min(MOST_LEVELS, (height - HEADING) / LEVEL)
    shown = part_that_fits(tree, slots, levels)
    places, below = tree_layout(shown), Counter[int | None]()
    for node in reversed(tree.nodes):
        below[node.parent] += 1 + below[node.number]
    unfolded = {node.parent for node in shown}
    for node in shown:
        x, y = places[node.number]
        if node.parent is not None:
            from_x, from_y = places[node.parent]
            ax.plot([from_x, x], [from_y + 0.33, y - 0.33], color=GREY, linewidth=1, zorder=1)
        hidden = 0 if node.number in unfolded else below[node.number]
        _draw_node(ax, node, short_branch(node, tree.instance), x, y, hidden)
    across, down = extent(places)
    margin = 0.5 + max(0, width / SLOT - across) / 2
    ax.set(xlim=(-margin, across - 1 + margin), ylim=(max(down, levels - 0.5) - 0.5, -0.5))
    ax.set_axis_off()
    folded = f" {len(shown)} have room here." * (len(shown) < len(tree.nodes))
    title = f"{literal(tree.method, 30)} on {literal(tree.instance.name, 30)}. {_verdict(tree)}"
    ax.set_title(f"{title}\n{tree.census}{folded}", loc="left", fontsize=10.5)
    return ax


def _inches(ax: "Axes") -> tuple[float, float]:
    """Return the room that axes will have, with their title, once their figure is laid out."""
    if (cell := ax.get_subplotspec()) is None:
        return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi + HEADING
    grid: Any = cell.get_gridspec()
    widths, heights = grid.get_width_ratios(), grid.get_height_ratios()
    across = sum(widths[column] for column in cell.colspan) / sum(widths)
    down = sum(heights[row] for row in cell.rowspan) / sum(heights)
    return (
        across * ax.figure.bbox.width / ax.figure.dpi,
        down * ax.figure.bbox.height / ax.figure.dpi,
    )


def _verdict(tree: SearchTree) -> str:
    return "The search failed." if tree.status == "error" else literal(tree.verdict, 90)


def short_branch(node: TreeNode, instance: Instance) -> str:
    """Return a node's branch in the letters that its box has room for."""
    if (branch := node.branch) is None:
        return "root"
    limit, quantity = branch.limit.replace("<=", "≤").replace(">=", "≥"), branch.quantity
    if len(quantity) > LONGEST_QUANTITY:
        if branch.members:
            quantity = f"{quantity.partition('{')[0]}{{{count(len(branch.members), 'stop')}}}"
        elif branch.arc:
            quantity = f"x({','.join(_cut(str(instance.ids[end]), 5) for end in branch.arc)})"
        else:
            quantity = _cut(quantity, LONGEST_QUANTITY)
    return f"{quantity} {limit}"


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _draw_node(ax: "Axes", node: TreeNode, branch: str, x: float, y: float, folded: int) -> None:
    from matplotlib.patches import FancyBboxPatch

    look = LOOKS[node.outcome]
    for layer in (2, 1, 0) if folded else (0,):  # A pile of boxes stands for a subtree.
        corner = x - 0.45 + 0.02 * layer, y - 0.33 + 0.04 * layer
        shape = FancyBboxPatch(corner, 0.9, 0.66, "round,pad=0,rounding_size=0.06", zorder=2)
        shape.set(facecolor=look.fill, edgecolor=look.line, linewidth=0.8 if layer else 1.3)
        shape.set_linestyle("--" if node.outcome is Outcome.OPEN else "-")
        ax.add_patch(shape)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "zorder": 3}
    ax.text(x, y - 0.19, literal(branch), fontsize=min(8.5, 112 / len(branch)), **centred)
    bound = bound_text(node.bound)
    size = min(10.5, 95 / len(bound))
    ax.text(x, y + 0.01, bound, fontsize=size, fontweight="bold", **centred)
    ending = f"+{folded:,} below" if folded else node.outcome
    ax.text(x, y + 0.21, ending, fontsize=8, **centred).set_color(look.line)
    if node.outcome is not Outcome.OPEN:
        backing = {"boxstyle": "round,pad=0.15", "facecolor": look.line, "linewidth": 0}
        tag: dict[str, Any] = centred | {"color": "white", "ha": "left", "bbox": backing}
        ax.text(x - 0.47, y - 0.37, str(node.number), fontsize=7, **tag)


def plot_tree_bounds(tree: SearchTree, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a whole tree, however large, with nodes placed by their bounds, which rise downwards.

    No node below the line of the best plan needs children. Infeasible ones lie in the last row.
    """
    from matplotlib.collections import LineCollection

    ax, places = axes_or_new(ax, (9, 4.5)), tree_layout(tree.nodes)
    bounds = [node.bound for node in tree.nodes if node.bound < math.inf] or [0]
    least, most = min(bounds), max(*bounds, tree.cost or 0)
    if tree.cost is not None:  # A few vast bounds would flatten the rest.
        most = min(most, max(least, HIGHEST_SHOWN * tree.cost))
    cut = most < max(bounds)
    last_row = most + ((0.04 * most if cut else 0.15 * (most - least)) or 1)
    points = [(places[n.number][0], n.bound if n.bound <= most else last_row) for n in tree.nodes]
    links = [(points[n.parent], points[n.number]) for n in tree.nodes if n.parent is not None]
    ax.add_collection(LineCollection(links, color=FAINT, linewidth=0.5, zorder=1))
    size = min(30, max(2, 6_000 / len(points)))
    for outcome, look in LOOKS.items():
        if own := [points[node.number] for node in tree.nodes if node.outcome is outcome]:
            rare = outcome in (Outcome.PLAN, Outcome.NO_PLAN)
            style: dict[str, Any] = {"s": 150 if rare else size, "zorder": 3 + rare}
            style |= {
                "color": look.line,
                "marker": look.marker,
                "linewidths": 0.8,
                "label": outcome,
            }
            ax.scatter(*zip(*own, strict=True), **style)
    if tree.cost is not None:
        label = f"{'optimum' if tree.status == 'optimal' else 'best plan'}, {bound_text(tree.cost)}"
        ax.axhline(tree.cost, color=GREEN, linestyle="--", linewidth=1.2, zorder=2, label=label)
    tidy(ax, f"All {count(len(points), 'node')}", "Bound")
    ax.set_xticks([])
    ticks = [tick for tick in ax.get_yticks() if min(ax.get_ylim()) <= tick <= most]
    labels = {tick: number(tick) for tick in ticks}
    if any(node.bound > most for node in tree.nodes):
        labels[last_row] = "higher, or\ninfeasible"
    ax.set_yticks(list(labels), list(labels.values()))
    ax.yaxis.set_inverted(True)
    legend_above(ax)
    return ax
