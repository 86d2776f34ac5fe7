"""`trace`: a search is followed step by step, and perhaps saved as a page."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core import InputError, Instance
from ..methods.trace import follow, is_tabu
from ..models.search_tree import SearchTree

if TYPE_CHECKING:
    from ..heuristics.tabu.stepping import Step


def trace(
    instance: Instance,
    method: Any = "tabu",
    *,
    steps: int | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    start: Iterable[Iterable[int]] | None = None,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Any:
    """Follow the tabu search move by move, or a branch and bound node by node.

    Parameters
    ----------
    method
        ``tabu`` makes the search that `solve` makes with the same arguments. ``mtz``,
        ``mtz-lifted``, ``flow`` and ``mtz-time`` get a plain branch and bound, as does a model from
        `formulate`, or a function or ``"file.py:function"`` that returns one. ``cuts`` and ``bcp``
        show their own trees.
    steps
        The most iterations, 20 by default, or the most nodes to solve, 2,000 by default.
    settings
        The method's own, such as ``{"tenure": 1}``. The plain branch and bound has ``depth_first``.
    start
        Routes to begin from, which visit every customer once. For a tree, a feasible plan to beat.
    time_limit
        Seconds for a tree, 60 by default.
    out
        An ``.html`` file for a page on which to step through the search.

    Returns
    -------
    list of Step
        For ``tabu``: the start, then one step per iteration. Each has ``iteration``, ``move``,
        ``routes``, ``cost``, ``overload``, ``penalty`` (the weight), ``made_tabu``, ``refused`` (a
        better move that was tabu), ``aspiration``, ``best_cost`` and ``new_best``. A move has
        ``kind``, ``customers``, the triples ``left`` and ``entered``, and ``change``.
    SearchTree
        For the others. It has ``status``, ``cost``, ``lower_bound``, ``routes`` and ``nodes``. A
        node has ``number``, ``parent``, ``branch``, ``bound``, ``outcome``, ``reason``,
        ``best_cost``, and the LP's solution as ``arcs``. A notebook shows it as the page.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"trace needs an Instance, not {instance!r}. Get one from routegap.read.")
    page, settings = None if out is None else Path(out).expanduser(), settings or {}
    if page is not None:
        from ..reports.trace_page import ensure_page_writable

        ensure_page_writable(page)
    traced: SearchTree | list[Step]
    if is_tabu(method, time_limit):
        traced = list(follow(instance, steps, seed, settings, start))
    else:
        from ..methods.tree_trace import trace_tree

        traced = trace_tree(instance, method, steps, time_limit, seed, settings, start)
    if page is not None:
        from ..reports.trace_page import save_page

        save_page(page, instance, traced, settings)
    return traced


def _html(tree: SearchTree) -> str:
    from ..reports.trace_page import tree_html

    return tree_html(tree)


SearchTree._repr_html_ = _html  # type: ignore[attr-defined]
