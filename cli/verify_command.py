"""``routegap verify``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ..certificates import Limits
from ..core.result import account_record
from ..methods.verify import verify
from .console import FAILED, print_json, say
from .live import progress_bar
from .options import InstanceArgument, JsonFlag, Reader, reads_instances
from .results import print_account


def _limit(name: str) -> Any:
    meaning = Limits.__dataclass_fields__[name].metadata["meaning"]
    return typer.Option(metavar="N", help=f"At most N {meaning}.")


@reads_instances
def command(
    source: InstanceArgument,
    certificate: Annotated[
        Path, typer.Argument(metavar="FILE", help="A certificate from prove --certificate.")
    ],
    as_json: JsonFlag = False,
    max_megabytes: Annotated[int, _limit("megabytes")] = Limits.megabytes,
    max_nesting: Annotated[int, _limit("nesting")] = Limits.nesting,
    max_digits: Annotated[int, _limit("digits")] = Limits.digits,
    max_customers: Annotated[int, _limit("customers")] = Limits.customers,
    max_nodes: Annotated[int, _limit("nodes")] = Limits.nodes,
    max_labels: Annotated[int, _limit("labels")] = Limits.labels,
    max_paths: Annotated[int, _limit("paths")] = Limits.paths,
    max_memory: Annotated[int, _limit("memory")] = Limits.memory,
    max_seconds: Annotated[int, _limit("seconds")] = Limits.seconds,
    *,
    reader: Reader,
) -> None:
    """Check a certificate in exact arithmetic, and say what it proves about your instance.

    Exits with 1 for a false step or another instance, and with 2 for a file that is no certificate
    or is beyond the limits.

    \b
    Examples:
      routegap verify aug-n46 proof.json.gz
      routegap verify stops.csv proof.json --capacity 18
    """
    limits = {
        "megabytes": max_megabytes,
        "nesting": max_nesting,
        "digits": max_digits,
        "customers": max_customers,
        "nodes": max_nodes,
        "labels": max_labels,
        "paths": max_paths,
        "memory": max_memory,
        "seconds": max_seconds,
    }
    instance = reader(source)
    if max_digits > Limits.digits:
        sys.set_int_max_str_digits(0)  # The flag takes the place of Python's own limit.
    with progress_bar() as show:
        verification = verify(instance, certificate, limits=limits, on_progress=show)
    if as_json:
        facts = instance.describe() | account_record(instance)
        print_json({"instance": instance.name, **verification.to_record(), **facts})
    else:
        say(verification.sentence, "bold green" if verification else "bold red")
        print_account(instance)
    if not verification:
        raise typer.Exit(FAILED)
