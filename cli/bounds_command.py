"""``routegap bounds``."""

import math
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from ..core.feasibility import explain_infeasibility
from ..core.text import number
from ..methods.bounds import Bound, bounds
from .console import FAILED, out, print_json, printable, remark, say
from .live import waiting
from .options import InstanceArgument, JsonFlag, Reader, reads_instances
from .results import ensure_outputs_writable, headline


@reads_instances
def command(
    instance: InstanceArgument,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds per formulation.")] = 30,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "--methods",
            metavar="FILE.py:FUNCTION",
            help="Add a formulation of your own: a function that returns a model. Repeatable.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the LP solutions as .png, .svg or .pdf."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Show each formulation's size, LP bound, gap and time.

    The nearer its LP bound is to the optimum, the less a formulation has to branch.

    \b
    Examples:
      routegap bounds jaramillo-11 --plot bounds.png
      routegap bounds jaramillo-11 --method mine.py:tighter
    """
    from ..compare.campaign.variants import split_methods

    problem = reader(instance)
    ensure_outputs_writable(problem, None, plot)
    own = [spec for text in methods or [] for spec in split_methods(text)]
    reason = explain_infeasibility(problem)
    with waiting("Solving the LP of each formulation"):
        rows = [] if reason else bounds(problem, time_limit=time_limit, methods=own)
    if plot and rows:
        from ..plots.files import save_relaxations

        save_relaxations(plot, problem, rows)
        remark(f"Saved the picture in {plot}.")
    if as_json:
        facts = {"format": 1, "instance": problem.name, **problem.describe()}
        print_json(facts | {"bounds": [row.to_record() for row in rows], "message": reason or ""})
    else:
        say(headline(problem))
        if reason:
            say(f"Infeasible. {reason}")
        else:
            _print_table(rows)
    if reason or any(row.bound == math.inf or row.fault for row in rows):
        raise typer.Exit(FAILED)


def _print_table(rows: list[Bound]) -> None:
    table = Table("Formulation", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("Variables", "Rows", "LP bound", "Gap", "Time"):
        table.add_column(heading, justify="right")
    for row in rows:
        gap = "" if row.gap_percent is None else f"{row.gap_percent:.2f}%"
        sizes = f"{row.variables:,}", f"{row.rows:,}"
        name = printable(row.formulation) + " (own)" * row.own
        bound = "failed" if row.fault and row.bound is None else _bound_text(row.bound)
        table.add_row(name, *sizes, bound, gap, f"{row.seconds:.2f} s")
    out.print(table)
    if reference := rows[0].reference:
        say(f"A gap is how far a bound lies below {number(reference.cost)} ({reference.kind}).")
    generating = {"cuts": "rows", "set-partitioning": "variables"}
    for row in rows:
        if not row.own and row.formulation in generating:
            say(f"{row.formulation} counts the {generating[row.formulation]} that it generated.")
    if any(row.own for row in rows):
        say("The bound of your own formulation holds only if its rows cut off no plan.")
    for row in rows:
        if row.fault:
            say(f"{row.formulation}: {row.fault}", "bold red")


def _bound_text(bound: float | None) -> str:
    if bound is None:
        return "unfinished"
    if bound == math.inf:
        return "infeasible"
    return f"{bound:.2f}" if bound >= 10 else number(bound)
