"""The end of a run that was asked for a certificate: it claims what the file holds, and no more."""

import gzip
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core import InputError, Run
from ...core.plumbing.files import Output, write_whole
from ...core.plumbing.interrupts import stop_on_interrupt

GZIP_LEVEL = 4  # Higher levels take several times as long, to save a few percent.


def conclude(run: Run, reason: str | None) -> None:
    """Leave the run with a proof. ``reason`` is a quick argument that there is no plan."""
    if run.proof is None:
        _take_first_step(run)
    held = float(run.proof.lower_bound)
    run.lower_bound = min(held, run.lower_bound or 0.0)
    run.bound_history = [point for point in run.bound_history if point[1] <= held]
    if reason and run.proven_infeasible:
        run.message = reason
    elif reason:
        cause = "The time ran out" if run.remaining == 0 else "The search stopped"
        run.message = (
            f"{reason} {cause} before infeasibility was certified: "
            "the certificate holds only a lower bound."
        )


def _take_first_step(run: Run) -> None:
    """A search that gives up at its root still has the bound that takes no LP."""
    from ...models.proofs import Node, Stuck, search

    def give_up(node: Node) -> list[Node]:
        raise Stuck(run.message)

    search(run, give_up, 1)


def save(run: Run, path: Path) -> dict[str, Any]:
    """Write the certificate, and return details for the result, which no failure may cost."""
    outcome = {"certificate": None, "certificate_error": f"Ctrl-C came before {path} was written."}
    with stop_on_interrupt(run):
        data = run.proof.to_json().encode()
        if path.suffix.lower() == ".gz":
            data = gzip.compress(data, GZIP_LEVEL, mtime=0)
        try:
            write_whole(path, data, Output.CERTIFICATE)
            outcome = {"certificate": str(path)}
        except InputError as error:
            spare = _rescue(data, path)
            instead = f" The certificate is in {spare} instead." if spare else ""
            outcome = {"certificate": spare, "certificate_error": f"{error}{instead}"}
    return outcome


def _rescue(data: bytes, path: Path) -> str | None:
    """A proof may have taken hours, so try the folder for temporary files."""
    ending = ".json.gz" if path.suffix.lower() == ".gz" else ".json"
    with suppress(OSError):
        handle, spare = tempfile.mkstemp(ending, "certificate-")
        os.close(handle)
        with suppress(InputError):
            write_whole(spare, data)
            return spare
        Path(spare).unlink()
    return None
