"""``routegap trace``."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core import Instance, Routes
from ..core.text import count, number
from ..instances import read_plan
from ..methods.trace import DEFAULT_STEPS, follow, penalty_scale
from . import results
from .console import remark, say
from .options import InstanceArgument, Reader, reads_instances

if TYPE_CHECKING:
    from ..heuristics.tabu.stepping import Move, Step

MOST_CUSTOMERS_LISTED = 20
INDENT = " " * 6


@reads_instances
def command(
    instance: InstanceArgument,
    steps: Annotated[int, typer.Option(metavar="N", help="Iterations to show.")] = DEFAULT_STEPS,
    seed: results.SeedOption = 0,
    assignments: results.SetOption = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A plan to start from, or S0 for the paper's own."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw cost and penalty as .png, .svg or .pdf."),
    ] = None,
    *,
    reader: Reader,
) -> None:
    """Step through the paper's tabu search, as 'solve --method tabu' runs it.

    \b
    Examples:
      routegap trace jaramillo-11 --start S0 --steps 6
      routegap trace aug-n21 --set tenure=1 --steps 500 --plot search.png
    """
    problem = reader(instance)
    results.ensure_outputs_writable(problem, None, plot)
    settings = results.parse_settings(assignments)
    arguments = problem, steps, seed, settings, _read_start(start, problem) if start else None
    if plot:  # First, so that a closed pipe cannot lose it. The search repeats itself exactly.
        from ..plots.files import save_search

        save_search(plot, [dataclasses.replace(step, routes=[]) for step in follow(*arguments)])
        remark(f"Saved the picture in {plot}.")
    search = follow(*arguments)
    say(results.headline(problem))
    say("A triple (c, p, s) is the customer c between the predecessor p and the successor s.")
    if (scale := penalty_scale(problem, settings)) != 1:
        say(f"The paper's weights are multiplied by {scale:g} for these units (--set rescale=off).")
    say(f"\nStep  {'Cost':>10}  Overload  {'Weight':>9}  Move", "bold")
    for step in search:
        _print_step(problem, step)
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
    move = _move_text(instance, step.move) if step.move else idle
    figures = f"{number(step.cost):>10}  {number(step.overload):>8}  {step.penalty:>9.6g}"
    say(f"{step.iteration:>4}  {figures}  {move}{', new best' * step.new_best}", "bold")
    if instance.customers <= MOST_CUSTOMERS_LISTED:
        say(INDENT + "plan     " + " ".join(f"[{_ids(instance, route)}]" for route in step.routes))
    if step.made_tabu:
        triples = " ".join(f"({_ids(instance, triple)})" for triple in step.made_tabu)
        say(f"{INDENT}now tabu {triples}")
    if step.move and step.aspiration:
        say(f"{INDENT}aspiration: the move is tabu, but gives a new best plan", "green")
    if step.refused:
        change = f"{step.refused.change:+.6g}"
        change += f" against {step.move.change:+.6g}" if step.move else ""
        say(f"{INDENT}refused as tabu: {_move_text(instance, step.refused)} ({change})", "yellow")


def _move_text(instance: Instance, move: "Move") -> str:
    if move.kind == "swap":
        first, second = (instance.ids[customer] for customer in move.customers)
        return f"swap {first} and {second}"
    customer, before, after = (instance.ids[node] for node in move.entered[0])
    return f"put {customer} between {before} and {after}"


def _ids(instance: Instance, nodes: Iterable[int]) -> str:
    return ", ".join(str(instance.ids[node]) for node in nodes)
