"""``routegap explain``."""

from pathlib import Path
from typing import Annotated

import typer
from rich.padding import Padding
from rich.table import Table

from ..core import InputError
from ..core.plumbing.files import Output, ensure_writable, write_whole
from ..core.text import one_line
from ..methods.explaining import DEFAULT_SECONDS, Explanation, explain, words
from . import results
from .console import INTERRUPTED, out, print_json, remark, say
from .live import progress_bar
from .options import InstanceArgument, JsonFlag, Reader, reads_instances


@reads_instances
def command(
    instance: InstanceArgument,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for all the proofs together.")
    ] = DEFAULT_SECONDS,
    seed: results.SeedOption = 0,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Proofs at a time. Default: the cores, up to 8.")
    ] = None,
    page: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Save it all as one .html page.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the conflict or the plan, as .png, .svg or .pdf."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Say why there is no plan and what would repair it, or what each rule costs.

    Each statement is proven, or given as a range if the time runs out. Ctrl-C keeps what is known.

    \b
    Examples:
      routegap explain stops.csv --capacity 45 --speed 25 --vehicles 2 --out why.html
      routegap explain tw-n11
    """
    problem = reader(instance)
    results.ensure_outputs_writable(problem, None, plot)
    if page:
        if page.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"Cannot write {page}: end its name in .html. For JSON, give --json.")
        ensure_writable(page, Output.REPORT)
    with progress_bar() as on_progress:
        found = explain(
            problem, time_limit=time_limit, seed=seed, jobs=jobs, on_progress=on_progress
        )
    try:
        _save(found, page, plot)
    finally:
        print_json(found.to_record()) if as_json else _print(found)
    raise typer.Exit(INTERRUPTED if found.interrupted else 0)


def _save(found: Explanation, page: Path | None, plot: Path | None) -> None:
    if page:
        from ..reports.explanation import explanation_page

        write_whole(page, explanation_page(found), Output.REPORT)
        remark(f"Saved the page in {page}.")
    if plot:
        from ..plots.files import save_conflict, save_routes

        if found.conflict:
            save_conflict(plot, found.instance, found.conflict.stops)
        else:
            save_routes(plot, found.instance, found.optimum.routes)
        remark(f"Saved the picture in {plot}.")


def _print(found: Explanation) -> None:
    say(results.headline(found.instance))
    results.print_account(found.instance)
    say()
    say(words.verdict(found), "bold")
    for section in words.sections(found):
        say()
        say(section.title, "bold")
        if section.rows:
            table = Table(box=None, pad_edge=False, header_style="dim")
            for place, title in enumerate(section.header):
                table.add_column(title, justify="right" if place else "left", overflow="fold")
            for row in section.rows:
                table.add_row(*map(one_line, row))
            out.print(Padding.indent(table, 2), soft_wrap=False)
        for sentence in section.sentences:
            say(f"  {one_line(sentence)}")
    say()
    say(" ".join([*words.remarks(found), f"It took {found.seconds:.1f} s."]))
