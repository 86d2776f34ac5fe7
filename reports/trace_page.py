"""A trace as one HTML page to step through, which needs no other file and no network.

Each step is a *frame*: its words, its figures and the lines on the map. `trace.js` shows one.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup, escape

from ..core import InputError, Instance, Routes, Status
from ..core.plumbing.files import Output, ensure_writable, write_whole
from ..core.schedule import itineraries
from ..core.text import count, listing, number, one_line
from ..methods.trace import TRIPLES, ids_text, move_text, tenure_in_steps
from ..models.search_tree import Outcome, SearchTree, TreeNode, bound_text
from ..plots.layout import layout
from ..plots.style import INK, colour
from ..plots.tree import LOOKS, extent, short_branch, tree_layout
from .html import fill

if TYPE_CHECKING:
    from ..heuristics.tabu.stepping import Step

Frame = dict[str, Any]

MOST_FRAMES, MOST_STOPS = 5_000, 300_000
"""A page holds no more steps, nor stops in all its maps, so that a browser opens it at once."""
MOST_COLUMNS = 6


def ensure_page_writable(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write the page {path}: end its name in .html.")
    ensure_writable(path, Output.REPORT)


def save_page(
    path: Path, instance: Instance, traced: "SearchTree | list[Step]", settings: Mapping[str, Any]
) -> None:
    if isinstance(traced, SearchTree):
        write_whole(path, tree_page(traced), Output.REPORT)
    else:
        tenure = tenure_in_steps(instance, settings)
        write_whole(path, tabu_page(instance, traced, tenure), Output.REPORT)


def tree_page(tree: SearchTree) -> str:
    solved = [node for node in tree.nodes if node.outcome is not Outcome.OPEN]
    kept = solved[: _most_frames(tree.instance)]
    turns = {node.number: turn for turn, node in enumerate(kept)}
    drawn = [node for node in tree.nodes if node.parent is None or node.parent in turns]
    places, index = tree_layout(drawn), {node.number: at for at, node in enumerate(drawn)}
    nodes = [
        {
            "number": node.number,
            "parent": None if node.parent is None else index[node.parent],
            "turn": turns.get(node.number),
            "place": places[node.number],
            "branch": one_line(short_branch(node, tree.instance)),
            "bound": bound_text(node.bound),
            "outcome": node.outcome,
        }
        for node in drawn
    ]
    frames = [*_node_frames(tree, kept, index), _last_frame(tree)]
    looks = {outcome: look._asdict() for outcome, look in LOOKS.items()}
    own = {"nodes": nodes, "extent": extent(places), "looks": looks, "directed": tree.directed}
    legend = "Dashed lines are fractional, and orange marks the branch."
    notes = [tree.preface, legend, _cut(kept, solved, "node")]
    return _page(tree.instance, f"Branch and bound with {tree.method}", frames, own, notes)


def _node_frames(tree: SearchTree, kept: list[TreeNode], index: dict[int, int]) -> Iterator[Frame]:
    children: dict[int | None, list[TreeNode]] = {}
    for node in tree.nodes:
        children.setdefault(node.parent, []).append(node)
    waiting: list[tuple[float, int]] = []
    done, left = set(), 1
    for node in kept:
        done.add(node.number)
        own = children.get(node.number, [])
        for child in own:
            heapq.heappush(waiting, (node.bound, child.number))
        while waiting and waiting[0][1] in done:
            heapq.heappop(waiting)
        left += len(own) - 1
        best = math.inf if node.best_cost is None else node.best_cost
        lower = min(waiting[0][0] if waiting else math.inf, best)
        lower = min(lower, node.bound) if node.outcome is Outcome.NO_PLAN else lower
        bound = f"Bound {bound_text(node.bound)}" if node.bound < math.inf else "Infeasible"
        branch = one_line(node.branch or "the root").replace("<=", "≤").replace(">=", "≥")
        marked = own[0].branch if own else node.branch if node.outcome == "infeasible" else None
        yield {
            "heading": f"Node {node.number}: {branch}",
            "text": one_line(f"{bound}. {node.reason}"),
            "facts": _tree_facts(lower, node.best_cost, left),
            "lines": [[*arc, round(value, 3), None] for arc, value in node.arcs.items()],
            "arc": marked and marked.arc,
            "marked": list(marked.members or marked.arc or ()) if marked else [],
            "caption": one_line(_caption(tree.instance, node)),
            "best": node.outcome is Outcome.PLAN,
            "node": index[node.number],
        }


def _caption(instance: Instance, node: TreeNode) -> str:
    if not node.arcs:
        return "It was closed before its LP was solved." * (node.bound < math.inf)
    routes = [f"{x:.2f} × [{ids_text(instance, r)}]" for x, r in node.columns if x < 0.995]
    return f"Fractional routes: {listing(routes, MOST_COLUMNS)}" * bool(routes)


def _tree_facts(lower: float | None, best: float | None, waiting: int) -> list[list[str]]:
    return [
        ["Lower bound", "-" if lower is None else bound_text(lower)],
        ["Best plan", "none" if best is None else bound_text(best)],
        ["Waiting", f"{waiting:,}"],
    ]


def _last_frame(tree: SearchTree) -> Frame:
    waiting = sum(node.outcome is Outcome.OPEN for node in tree.nodes)
    headings = {
        Status.OPTIMAL: tree.verdict,
        Status.INFEASIBLE: "There is no plan.",
        Status.ERROR: "The search fails.",
    }
    return {
        "heading": headings.get(tree.status, "It stops without a proof."),
        "text": one_line(f"{tree.census} {tree.message}"),
        "facts": _tree_facts(tree.lower_bound, tree.cost, waiting),
        "lines": _route_lines(tree.instance, tree.routes, tree.vehicle_types),
        "marked": [],
        "caption": "The best plan" * bool(tree.routes),
        "node": None,
    }


def tabu_page(instance: Instance, steps: Sequence["Step"], tenure: int) -> str:
    kept = steps[: _most_frames(instance)]
    frames = [_step_frame(instance, step) for step in kept]
    notes = [TRIPLES, "Dashed routes are overloaded.", _cut(kept[1:], steps[1:], "step")]
    return _page(instance, "Tabu search", frames, {"tenure": tenure, "directed": True}, notes)


def _step_frame(instance: Instance, step: "Step") -> Frame:
    def triples(each: Sequence[Sequence[int]]) -> list[str]:
        return [one_line(f"({ids_text(instance, triple)})") for triple in each]

    move, refused, sentences = step.move, step.refused, []
    heading = "no move is allowed" if step.iteration else "the start"
    if move:
        heading = move_text(instance, move)
        sentences.append(f"The penalised cost changes by {move.change:+.4g}.")
    if refused:
        better = f"{move_text(instance, refused)} ({refused.change:+.4g})"
        sentences.append(f"It would be better to {better}, but that is tabu.")
    if step.aspiration:
        sentences.append("The move is tabu, but is allowed as it gives a new best plan.")
    elif step.new_best:
        sentences.append("This is the best feasible plan so far.")
    return {
        "heading": one_line(f"Step {step.iteration}: {heading}"),
        "text": one_line(" ".join(sentences)),
        "facts": [
            ["Cost", bound_text(step.cost)],
            ["Overload", number(step.overload)],
            ["Weight", f"{step.penalty:.4g}"],
            ["Best plan", "none" if step.best_cost is None else bound_text(step.best_cost)],
        ],
        "lines": _route_lines(instance, step.routes),
        "marked": list(move.customers) if move else [],
        "caption": "",
        "best": step.new_best,
        "cost": [step.cost, step.best_cost, step.overload > 0],
        "made": triples(step.made_tabu),
        "blocking": triples(refused.entered) if refused else [],
    }


def _route_lines(
    instance: Instance, routes: Routes, types: list[int] | None = None
) -> list[list[Any]]:
    """Return ``[tail, head, value, colour, dashed]`` for each leg."""
    lines, units = [], instance.load_units
    for place, route in enumerate(itineraries(instance, routes, types)):
        heavy = not instance.rules and bool(units.demands[route.stops].sum() > units.capacity)
        tint = colour(place) if len(routes) > 1 else INK
        lines += [[*leg, 1, tint, heavy] for leg in pairwise(route.nodes)]
    return lines


def _most_frames(instance: Instance) -> int:
    return min(MOST_FRAMES, MOST_STOPS // instance.size)


def _cut(kept: Sequence[Any], everything: Sequence[Any], noun: str) -> str:
    words = f"This page has the first {len(kept):,} of {count(len(everything), noun)}."
    return words * (len(kept) < len(everything))


def _page(instance: Instance, title: str, frames: list[Frame], own: Frame, notes: list[str]) -> str:
    points, computed = layout(instance)
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * 1000
    points[:, 1] = points[:, 1].max() - points[:, 1]
    data = own | {"frames": frames, "points": points.round(1).tolist(), "depots": instance.depots}
    data["ids"] = list(map(one_line, instance.ids))
    notes = [note for note in notes if note]
    facts = {"name": instance.name, "title": title, "notes": notes, "computed": computed}
    return fill("trace.html", data=data, is_tree="nodes" in own, **facts)


def tree_html(tree: SearchTree) -> str:
    """Return the page in a frame, for a notebook."""
    return fill("notebook_trace.html", page=Markup(escape(tree_page(tree))), title=repr(tree))
