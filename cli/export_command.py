"""``routegap export``."""

from pathlib import Path
from typing import Annotated

import typer

from ..methods.export import export
from .console import say
from .options import InstanceArgument, Reader, reads_instances


@reads_instances
def command(
    instance: InstanceArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .vrp, .tsp, .lp or .mps file.")],
    method: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="For .lp and .mps: mtz, mtz-lifted (the default), flow, cuts or mtz-time (the "
            "default with time windows or route limits).",
        ),
    ] = None,
    *,
    reader: Reader,
) -> None:
    """Write an instance as VRPLIB, or a formulation of it as LP or MPS.

    \b
    Examples:
      routegap export stops.csv --capacity 18 --out stops.vrp
      routegap export jaramillo-11 --method flow --out example.lp
    """
    export(reader(instance), out, method)
    say(f"Wrote {out}.")
