"""Proving a batch: a campaign's workers take one instance each, and a table keeps the results."""

import base64
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...core import Budget, InputError, Instance, Status
from ...core.text import count
from ...methods.prove import TREE_SEARCHES, prove
from ..campaign.execution import Options, run_tasks
from ..campaign.journal import Record
from ..campaign.tasks import CertificateFile, Done, ProofTask, encoded
from ..references import is_below
from .table import OptimaTable, OptimumRow, cell_name, fingerprint_of, open_optima

log = logging.getLogger("routegap")


@dataclass(frozen=True)
class OptimumTask(ProofTask):
    """A proof that returns a row, and a certificate if asked. Its key is the fingerprint."""

    options: Mapping[str, Any] = field(default_factory=dict)
    """Further keywords for `prove`."""
    earlier: tuple[OptimumRow, CertificateFile] | None = None
    """A row that settles the instance. It stands if its certificate bears it out."""

    def _prove(self, file: Path | None) -> Record:
        if self.earlier and _is_certified(*self.earlier, self.instance):
            return {"row": self.earlier[0]}
        try:
            options = {"time_limit": self.time_limit, "certificate": file, **self.options}
            result = prove(self.instance, threads=1, **options)
        except InputError as refusal:
            return self.failure(str(refusal))
        if result.status is Status.ERROR or result.interrupted:
            return self.failure(result.message or "It was interrupted.")
        record: Record = {"row": OptimumRow.of(result, self.time_limit)}
        return record | {"certificate": encoded(file.read_bytes())} if file else record


def _is_certified(row: OptimumRow, certificate: CertificateFile, instance: Instance) -> bool:
    try:
        verification, _ = certificate.check(instance)
    except InputError:
        return False
    dearer = is_below(float(verification.cost or 0), row.cost or 0)
    return verification.status.startswith(row.status) and not dearer


class Proofs(NamedTuple):
    rows: list[OptimumRow]
    """In the batch's order. An instance that was not reached has none."""
    failures: dict[str, str]
    """Why the prover failed, by the instance's name."""
    interrupted: bool


def prove_batch(
    instances: Sequence[Instance], time_limit: float, options: Options, **proving: Any
) -> Proofs:
    """Prove what the table ``options.out`` lacks. Ctrl-C ends this early, with what is done."""
    Budget(time_limit)
    certify = options.out is not None and proving.get("method") in (None, *TREE_SEARCHES)
    tasks = {}
    for instance in instances:
        mark = fingerprint_of(instance)
        task = OptimumTask(mark, instance, float(time_limit), certify, options=proving)
        tasks[cell_name(instance.name), mark] = task
    failures, interrupted = {}, False
    with open_optima(options.out) as table:

        def keep(done: Done) -> None:
            assert isinstance(done.task, OptimumTask)
            key = cell_name(done.task.instance.name), done.task.instance_key
            if "failure" in done.record:
                failures[key[0]] = done.record["failure"]
                return
            unconfirmed.discard(key)
            row = OptimumRow(*done.record["row"])._replace(instance=key[0], fingerprint=key[1])
            earlier = table.rows.get(key)
            if "certificate" in done.record:
                table.add_certificate(row, base64.b64decode(done.record["certificate"]))
            if (row := _joined(row, earlier)) != earlier:
                table.add(row)

        _keep_fitting_rows(table, tasks)
        missing = [task for key, task in tasks.items() if _is_open(table.rows.get(key), time_limit)]
        settled = [key for key in tasks if key in table.rows and table.rows[key].settled]
        unconfirmed = set(settled)
        if len(missing) < len(tasks):
            fate = "are checked, or else proven again" if certify else "are kept unchecked"
            log.info(
                f"{options.out} already has {len(tasks) - len(missing):,} of {len(tasks):,}. "
                f"Its optima {fate}."
            )
        missing.sort(key=lambda task: -task.instance.size)
        for key in settled if certify and table.path else []:
            file = CertificateFile(table.certificate_of(table.rows[key]))
            missing.append(replace(tasks[key], earlier=(table.rows[key], file)))
        try:
            run_tasks(missing, options, keep)
        except KeyboardInterrupt:
            interrupted = True
        table.tidy(list(tasks))
    reached = [key for key in tasks if key in table.rows and not (certify and key in unconfirmed)]
    return Proofs([table.rows[key] for key in reached], failures, interrupted)


def _keep_fitting_rows(table: OptimaTable, tasks: Mapping[tuple[str, str], OptimumTask]) -> None:
    """Keep each earlier row that fits its instance, even if the batch has been renamed."""
    by_fingerprint = {mark: row for (_, mark), row in table.rows.items()}
    names = {name for name, _ in tasks}
    if others := [key for key in table.rows if key[0] in names and key not in tasks]:
        raise InputError(
            f"{table.path} is for other instances, or other options: {count(len(others), 'row')}, "
            f"such as {others[0][0]}, with the same name and another fingerprint. Name a new file."
        )
    for key, task in tasks.items():
        row = table.rows.pop(key, None) or by_fingerprint.get(key[1])
        if row is None:
            continue
        try:
            row = row.checked(task.instance)
            if row.status == "optimal" and not row.bound_meets_plan(task.instance):
                raise InputError("It says optimal, but its bound does not meet its plan.")
            table.rows[key] = row._replace(instance=key[0])
        except InputError as fault:
            log.warning(f"The row of {key[0]} is proven again. {fault}")


def _is_open(row: OptimumRow | None, time_limit: float) -> bool:
    return row is None or (not row.settled and time_limit > row.time_limit)


def _joined(row: OptimumRow, earlier: OptimumRow | None) -> OptimumRow:
    """A second attempt that falls short too keeps the better plan and the better bound."""
    if earlier is None or row.settled:
        return row
    if earlier.settled:  # It was never confirmed, so only its plan counts.
        earlier = earlier._replace(status="feasible", lower_bound=None)
    if earlier.cost is not None and (row.cost is None or earlier.cost < row.cost):
        row = row._replace(status=earlier.status, cost=earlier.cost, plan=earlier.plan)
    return row._replace(lower_bound=max(row.lower_bound or 0, earlier.lower_bound or 0) or None)
