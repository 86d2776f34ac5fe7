"""``routegap report``: the tables and the page of a campaign that has been run."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core import InputError
from ..core.plumbing.files import Output, ensure_writable
from . import console


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `compare --out` wrote.")
    ],
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="table|md|csv|latex|html",
            help="By default, what the name of --out ends in, or else table.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here instead of standard output.")
    ] = None,
    target: Annotated[
        float, typer.Option(metavar="PERCENT", help="The gap that counts for time to target.")
    ] = 1.0,
    table: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Only these of paper, summary, kinds, effects, grid, anatomy, traits, speed, "
            "tests, instances and protocol.",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Only these columns, in this order: mean,gap,time."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Only these, in this order. LABEL=NAME renames one."),
    ] = None,
    instances: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Only these instances, sets, batches or 'X-n1*'."),
    ] = None,
    sort: Annotated[
        str | None, typer.Option(metavar="name|size|gap", help="The order of the instances.")
    ] = None,
    group_by: Annotated[
        str | None,
        typer.Option(
            metavar="KIND", help="A row for each set, size, batch, instance or trait's value."
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="M", help="Give each method's paired difference from this one."),
    ] = None,
    figure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Write one chart for a paper to --out: gaps, size, convergence, profile, "
            "anatomy, grid or baseline.",
        ),
    ] = None,
) -> None:
    """Report a campaign as a table, Markdown, CSV, LaTeX or an HTML page.

    \b
    Examples:
      routegap report results
      routegap report results --out report.html
      routegap report results --format latex > tables.tex
      routegap report results --table paper --group-by set --out table.tex
      routegap report results --group-by depot --baseline tabu
      routegap report results --figure gaps --out gaps.pdf
    """
    from ..reports import Report, format_of

    if figure is None:
        format = format or (format_of(out) if out else "table")
        if out:
            ensure_writable(out, Output.REPORT)
    elif not out or format or table or columns or group_by:
        raise InputError("--figure needs --out FILE.pdf, and takes no option for tables.")
    report = Report.load(folder, target_percent=target)
    if methods or instances or sort is not None or baseline is not None:
        report = report.select(
            methods=methods or None, instances=instances or None, sort=sort, baseline=baseline
        )
    layout: dict[str, Any] = {"tables": table or None, "columns": columns or None}
    layout["group_by"] = group_by
    if out:
        if figure is None:
            report.save(out, format, **layout)
        else:
            report.save_figure(out, figure)
        console.remark(f"Wrote {out}.")
    elif format == "table":
        report.print(**layout)
    else:
        if hasattr(sys.stdout, "reconfigure"):
            # These formats are UTF-8 whatever the console's encoding is.
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        sys.stdout.write(report.render(format or "table", **layout))
    if out or format != "table":
        for alarm in report.alarms:
            console.remark(alarm, "bold red")
