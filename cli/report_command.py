"""``routegap report``: the tables and the page of a campaign that has been run."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..core import InputError
from ..core.plumbing.files import ensure_writable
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
) -> None:
    """Report a campaign as a table, Markdown, CSV, LaTeX or an HTML page.

    \b
    Examples:
      routegap report results
      routegap report results --out report.html
      routegap report results --format latex > tables.tex
    """
    from ..reports import FORMATS, Report, format_of

    format = format or (format_of(out) if out else "table")
    if format not in FORMATS:
        raise InputError(f"Unknown format {format!r}. Choose from {', '.join(FORMATS)}.")
    if out:
        _ensure_not_the_runs(out, folder)
        ensure_writable(out)
    report = Report.load(folder, target_percent=target)
    if out:
        report.save(out, format)
        console.remark(f"Wrote {out}.")
    elif format == "table":
        report.print()
    else:
        if hasattr(sys.stdout, "reconfigure"):
            # These formats are UTF-8 whatever the console's encoding is.
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        sys.stdout.write(report.render(format))
    if out or format != "table":
        for alarm in report.alarms:
            console.remark(alarm, "bold red")


def _ensure_not_the_runs(out: Path, folder: Path) -> None:
    inside = out.resolve().is_relative_to(folder.resolve())
    if inside and out.exists() and out.suffix in (".jsonl", ".json", ".npz", ".lock"):
        raise InputError(f"Cannot write {out}: it holds the campaign itself.")
