"""``routegap paper``."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from ..core import InputError
from ..paper.published import SEEDS, published_rows
from . import console
from .console import INTERRUPTED, remark, say
from .live import progress_bar

FORMATS = ("table", "md")
DEFAULT_FOLDER = Path("table2-runs")


def _option(placeholder: str, about: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=placeholder, help=f"With --table2: {about}", show_default=False)


def command(
    table2: Annotated[
        bool, typer.Option("--table2", help="Rerun Table 2. It needs 'routegap fetch A'.")
    ] = False,
    out: Annotated[
        Path | None, _option("DIR", f"keep the runs here, to resume. Default: {DEFAULT_FOLDER}.")
    ] = None,
    seeds: Annotated[int | None, _option("N", f"runs per cell. Default: {SEEDS}.")] = None,
    first: Annotated[int | None, _option("N", "only the N smallest of the 26 instances.")] = None,
    jobs: Annotated[int | None, _option("N", "runs at a time. Default: one per core.")] = None,
    format: Annotated[str, typer.Option(metavar="F", help="table, or md for Markdown.")] = "table",
) -> None:
    """Check the claims of Jaramillo Posada (2012) by computing them.

    \b
    Examples:
      routegap paper
      routegap paper --table2 --first 5
      routegap paper --table2 --out table2-runs --format md
    """
    if format not in FORMATS:
        raise InputError(f"Unknown format {format!r}. Choose from {', '.join(FORMATS)}.")
    if table2:
        folder = out or DEFAULT_FOLDER
        _rerun_table2(folder, SEEDS if seeds is None else seeds, first, jobs, format)
    elif (out, seeds, first, jobs) != (None,) * 4:
        raise InputError("--out, --seeds, --first and --jobs need --table2.")
    else:
        _show_claims(format)


def _show_claims(format: str) -> None:
    from ..paper.claims import check_claims

    table = [["§", "Claim", "The paper", "Computed", "Holds"]]
    table += [[*claim[:4], "yes" if claim.holds else "NO"] for claim in check_claims()]
    say("Jaramillo Posada (2012), Búsqueda tabú para el ruteo de vehículos\n")
    _print_table(table, format, text_columns=len(table[0]))
    _paragraph(
        "Our search departs from the text, which read literally cycles and stops overloaded. "
        "`routegap paper --table2` shows how near it comes to the paper's results."
    )


def _rerun_table2(
    folder: Path, seeds: int, first: int | None, jobs: int | None, format: str
) -> None:
    from ..compare.campaign.execution import Options, execute
    from ..paper.rerun import Rerun, experiment_of
    from ..reports import conclude

    rows = published_rows()
    if first is not None and not 1 <= first <= len(rows):
        raise InputError(f"--first must be from 1 to {len(rows)}, not {first}.")
    rows = rows[:first]
    experiment = experiment_of(rows, seeds)
    remark(f"Runs are kept in {folder}. After Ctrl-C, the same command goes on from there.")
    with progress_bar() as show:
        outcome = execute(experiment, Options(folder, jobs, on_progress=show))
    if outcome.interrupted:
        raise typer.Exit(INTERRUPTED)
    rerun = Rerun(rows, outcome.campaign.runs)
    _paragraph(f"Best / mean cost by increment. Runs: {SEEDS} in the paper, {seeds} here.")
    say()
    _print_table(rerun.table(), format, text_columns=1)
    _print_table(rerun.summary(), format, text_columns=2)
    for verdict in rerun.verdicts():
        _paragraph(f"- {verdict}", indent="  ")
    conclude(outcome)


def _paragraph(text: str, indent: str = "") -> None:
    """Break lines between words, which a terminal would not."""
    width = min(console.out.width, 100) if console.out.is_terminal else 80
    say(textwrap.fill(text, width, subsequent_indent=indent, break_on_hyphens=False))


def _print_table(table: list[list[str]], format: str, text_columns: int) -> None:
    """Print the first columns flush left, and the figures after them flush right."""
    numeric = range(text_columns, len(table[0]))
    if format == "md":
        rule = ["---"] * text_columns + ["--:"] * len(numeric)
        say("\n".join(f"| {' | '.join(row)} |" for row in (table[0], rule, *table[1:])))
    else:
        console.print_table(table, numeric, fold=True)
    say()
