"""``routegap trace``."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core import Instance, Routes, Status
from ..core.text import count, number
from ..instances import read_plan
from ..methods.trace import (
    DEFAULT_NODES,
    DEFAULT_STEPS,
    TRIPLES,
    follow,
    ids_text,
    is_tabu,
    most_steps,
    move_text,
    penalty_scale,
)
from ..models.search_tree import MOST_LISTED, Outcome, SearchTree
from . import results
from .console import FAILED, INTERRUPTED, remark, say
from .live import waiting
from .options import InstanceArgument, Reader, option, reads_instances

if TYPE_CHECKING:
    from ..heuristics.tabu.stepping import Step

MOST_CUSTOMERS_LISTED = 20
INDENT = " " * 6


@reads_instances
def command(
    instance: InstanceArgument,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="tabu; mtz, mtz-lifted, flow, mtz-time or your own FILE.py:FUNCTION, for a plain "
            "branch and bound; cuts or bcp, for the prover's own tree.",
        ),
    ] = "tabu",
    steps: Annotated[
        int | None,
        option(
            "N",
            f"Iterations or nodes to follow and list. Default: {DEFAULT_STEPS} iterations, or "
            f"{DEFAULT_NODES:,} nodes, of which {MOST_LISTED} are listed.",
        ),
    ] = None,
    time_limit: Annotated[float | None, option("S", "Seconds for a tree. Default: 60.")] = None,
    seed: results.SeedOption = 0,
    assignments: results.SetOption = None,
    start: Annotated[
        str | None, option("FILE", "A plan to start from or to beat, or S0 for the paper's own.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "Save an .html page to step through.")] = None,
    plot: Annotated[
        Path | None, option("FILE", "Draw the tree, or cost and penalty, as .png, .svg or .pdf.")
    ] = None,
    *,
    reader: Reader,
) -> None:
    """Step through a branch and bound, or the paper's tabu search.

    \b
    Examples:
      routegap trace aug-n9 --method mtz-lifted --plot tree.png --out tree.html
      routegap trace aug-n9 --method mine.py:tighter --set depth_first=on
      routegap trace aug-n33 --method cuts --plot tree.png
      routegap trace jaramillo-11 --start S0 --steps 6 --out tabu.html
      routegap trace aug-n21 --set tenure=1 --steps 500 --plot search.png
    """
    problem = reader(instance)
    results.ensure_outputs_writable(problem, None, plot)
    if out:
        from ..reports.trace_page import ensure_page_writable

        ensure_page_writable(out)
    settings = results.parse_settings(assignments)
    plan = _read_start(start, problem) if start else None
    # The files come first, so that a closed pipe cannot lose them.
    if is_tabu(method, time_limit):
        arguments = problem, steps, seed, settings, plan
        if out:  # The search repeats itself exactly.
            _save_page(out, problem, list(follow(*arguments)), settings)
        if plot:
            _save_plot(plot, [dataclasses.replace(step, routes=[]) for step in follow(*arguments)])
        _print_search(problem, follow(*arguments), most_steps(steps, DEFAULT_STEPS), settings)
        return
    from ..methods.tree_trace import trace_tree

    with waiting("Solving the nodes"):
        tree = trace_tree(problem, method, steps, time_limit, seed, settings, plan)
    if out:
        _save_page(out, problem, tree, settings)
    if plot:
        _save_plot(plot, tree)
    _print_tree(tree, MOST_LISTED if steps is None else steps)
    failed = tree.status in (Status.ERROR, Status.INFEASIBLE)
    raise typer.Exit(INTERRUPTED if tree.interrupted else FAILED * failed)


def _save_page(
    path: Path, instance: Instance, traced: "SearchTree | list[Step]", settings: dict[str, Any]
) -> None:
    from ..reports.trace_page import save_page

    save_page(path, instance, traced, settings)
    remark(f"Saved the page in {path}.")


def _save_plot(path: Path, traced: "SearchTree | list[Step]") -> None:
    from ..plots.files import save_search, save_tree

    if isinstance(traced, SearchTree):
        save_tree(path, traced)
    else:
        save_search(path, traced)
    remark(f"Saved the picture in {path}.")


def _print_tree(tree: SearchTree, most: int) -> None:
    say(results.headline(tree.instance))
    if tree.preface:
        say(tree.preface)
    titles, *lines = tree.table(most)
    say("\n" + titles, "bold")
    say("\n".join(lines))
    say("\n" + tree.census)
    say(tree.conclusion, "bold red" if tree.status is Status.ERROR else "bold")
    unfinished = any(node.outcome is Outcome.OPEN for node in tree.nodes)
    if unfinished and not (tree.interrupted or tree.message):
        remark("To go further, raise --steps or --time-limit.")


def _print_search(
    instance: Instance, search: "Iterable[Step]", steps: int, settings: dict[str, Any]
) -> None:
    say(results.headline(instance))
    say(TRIPLES)
    if (scale := penalty_scale(instance, settings)) != 1:
        say(f"The paper's weights are multiplied by {scale:g} for these units (--set rescale=off).")
    say(f"\nStep  {'Cost':>10}  Overload  {'Weight':>9}  Move", "bold")
    for step in search:
        _print_step(instance, step)
    ending = "The search stopped by its own rule" if step.iteration < steps else "Paused"
    best = "no feasible plan yet" if step.best_cost is None else f"best {number(step.best_cost)}"
    say(f"\n{ending} after {count(step.iteration, 'iteration')}: {best}.")


def _read_start(start: str, instance: Instance) -> Routes:
    from ..paper.claims import EXAMPLE, STATED_PLANS, stated_plan

    if start in STATED_PLANS and instance.name == EXAMPLE and not Path(start).exists():
        return stated_plan(start)
    return read_plan(Path(start), instance)


def _print_step(instance: Instance, step: "Step") -> None:
    idle = "none: no move is allowed" if step.iteration else "start"
    move = move_text(instance, step.move) if step.move else idle
    figures = f"{number(step.cost):>10}  {number(step.overload):>8}  {step.penalty:>9.6g}"
    say(f"{step.iteration:>4}  {figures}  {move}{', new best' * step.new_best}", "bold")
    if instance.customers <= MOST_CUSTOMERS_LISTED:
        say(
            INDENT
            + "plan     "
            + " ".join(f"[{ids_text(instance, route)}]" for route in step.routes)
        )
    if step.made_tabu:
        triples = " ".join(f"({ids_text(instance, triple)})" for triple in step.made_tabu)
        say(f"{INDENT}now tabu {triples}")
    if step.move and step.aspiration:
        say(f"{INDENT}aspiration: the move is tabu, but gives a new best plan", "green")
    if step.refused:
        change = f"{step.refused.change:+.6g}"
        change += f" against {step.move.change:+.6g}" if step.move else ""
        say(f"{INDENT}refused as tabu: {move_text(instance, step.refused)} ({change})", "yellow")
