"""The end of a run that leaves a proof: it is checked, and saved if the user asked for that."""

import dataclasses
import gzip
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

from ...core import InputError, Instance, Result, Run, Status
from ...core.plumbing.files import Output, write_whole
from ...core.plumbing.interrupts import stop_on_interrupt
from .lowering import Lowering

GZIP_LEVEL = 4  # Higher levels take several times as long, to save a few percent.

Verifier = Callable[[Instance, str], Any]
"""Checks the text of a certificate, and returns a `Verification`."""


def conclude(run: Run, reason: str | None) -> None:
    """Limit the run's bound to what its proof holds. ``reason`` is why it seemed infeasible."""
    if run.proof is None:
        _prove_trivial_bound(run)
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


def _prove_trivial_bound(run: Run) -> None:
    """Record the bound of `cheapest_arcs_step`, by a search that solves no node."""
    from ...models.proofs import Node, NodeUnsolved, search

    def give_up(node: Node) -> list[Node]:
        raise NodeUnsolved(run.message)

    search(run, give_up, 1)


def certified(
    result: Result, run: Run, lowering: Lowering, verify: Verifier | None, path: Path | None
) -> Result:
    """Check the run's proof before the result says "optimal" or "infeasible", and save it."""
    if run.proof is None or result.status is Status.ERROR:
        return result
    instance, plan = result.instance, result.solution

    @cache
    def text() -> str:
        from ...models.proofs.statement import statement

        claim = run.proof.claim
        claims = lowering.lift(claim), lowering.stated(claim)
        return run.proof.to_json(statement(instance, plan, *claims, run.proof.has_paths))

    if verify and result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        result = _checked(result, verify, text)
    if path and result.status is not Status.ERROR:
        result.details.update(_save(run, path, text))
    return result


def _checked(result: Result, verify: Verifier, text: Callable[[], str]) -> Result:
    started = perf_counter()
    try:
        verification = verify(result.instance, text())
    except KeyboardInterrupt:
        return dataclasses.replace(result, interrupted=True)
    except InputError as beyond_limits:
        return dataclasses.replace(result, message=f"{result.message} {beyond_limits}".strip())
    result.details["check_seconds"] = round(perf_counter() - started, 4)
    if verification:
        return dataclasses.replace(result, checked=verification.status != "bound")
    return dataclasses.replace(
        result,
        status=Status.ERROR,
        solution=None,
        lower_bound=None,
        message=f"The checker refused the proof. {verification.sentence}",
    )


def _save(run: Run, path: Path, text: Callable[[], str]) -> dict[str, Any]:
    """Write the certificate, and return details for the result. A failure is only reported."""
    outcome = {"certificate": None, "certificate_error": f"Ctrl-C came before {path} was written."}
    with stop_on_interrupt(run):
        data = text().encode()
        if path.suffix.lower() == ".gz":
            data = gzip.compress(data, GZIP_LEVEL, mtime=0)
        try:
            write_whole(path, data, Output.CERTIFICATE)
            outcome = {"certificate": str(path)}
        except InputError as error:
            spare = _save_to_temporary_folder(data, path)
            instead = f" The certificate is in {spare} instead." if spare else ""
            outcome = {"certificate": spare, "certificate_error": f"{error}{instead}"}
    return outcome


def _save_to_temporary_folder(data: bytes, path: Path) -> str | None:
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
