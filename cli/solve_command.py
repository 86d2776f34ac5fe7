"""``routegap solve``."""

from pathlib import Path
from typing import Annotated

import typer

from ..instances import read_plan
from ..methods.solve import DEFAULT_METHOD, solve
from . import results
from .console import print_json
from .live import live_progress
from .options import InstanceArgument, JsonFlag, Reader, reads_instances


@reads_instances
def command(
    instance: InstanceArgument,
    method: Annotated[
        str, typer.Option(metavar="M", help="One of 'routegap list methods', or FILE.py:FUNCTION.")
    ] = DEFAULT_METHOD,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds. Default: 1 to 60, by size.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N iterations, repeatably.")
    ] = None,
    seed: results.SeedOption = 0,
    assignments: results.SetOption = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan to start from, .sol or .csv.")
    ] = None,
    threads: Annotated[int, typer.Option(metavar="N", help="For ruin-recreate, bcp and cuts.")] = 1,
    out: results.OutOption = None,
    plot: results.PlotOption = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Find a good plan with one method.

    Ctrl-C prints and saves the best plan so far.

    \b
    Examples:
      routegap solve aug-n46
      routegap solve jaramillo-11 --method tabu --set tenure=10 --plot routes.png
      routegap solve stops.csv --capacity 18 --time-limit 5 --out plan.csv
    """
    problem = reader(instance)
    results.ensure_outputs_writable(problem, out, plot)
    with live_progress() as on_progress:
        result = solve(
            problem,
            method,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            settings=results.parse_settings(assignments),
            start=read_plan(start, problem) if start else None,
            on_progress=on_progress,
            threads=threads,
        )
    with results.saved_first(result, out, plot):
        if as_json:
            print_json(result.to_record())
        else:
            results.print_result(result)
    results.finish(result)
