"""Proving a batch into a table of optima, with a certificate for each row beside it.

A campaign's workers take one instance each. The table grows a row at a time, so a kill loses no
proof.
"""

import base64
import csv
import io
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core import Budget, InputError, Instance, Result, Routes, Status, check, proof
from ...core.plumbing.files import ensure_writable, make_folder, write_whole
from ...core.text import count, number, one_line, plain_number
from ...instances import fingerprint
from ...instances.plans.answer_key import certificate_path
from ...instances.plans.as_table import as_text
from ...instances.reading.batches.tours import split_at_depot
from ...instances.reading.common.account import naming
from ...methods.prove import TREE_SEARCHES, prove
from ..campaign.execution import Options, run_tasks
from ..campaign.journal import Record, locked
from ..campaign.tasks import CertificateFile, Done, ProofTask, encoded
from ..references import is_below

COST_TOLERANCE = 1e-4
"""How far a written cost may lie from its plan's, which then takes its place."""


class OptimumRow(NamedTuple):
    """What the prover reached on one instance. A cost is an optimum only if the status says so."""

    instance: str
    status: str
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float = 0.0
    time_limit: float = 0.0
    fingerprint: str = ""
    plan: str = ""
    """The customers by their place in the instance, with 0 between routes. 0 alone skips all."""

    @classmethod
    def of(cls, result: Result, time_limit: float) -> "OptimumRow":
        bound = None if result.lower_bound is None else plain_number(result.lower_bound)
        plan = " 0 ".join(" ".join(map(str, route)) for route in result.routes)
        plan = plan or "0" * (result.solution is not None)
        times = round(result.seconds, 4), time_limit
        return cls("", result.status.value, result.cost, bound, *times, "", plan)

    @property
    def settled(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def routes(self) -> Routes:
        steps = self.plan.translate(str.maketrans("[](),;", "      ")).split()
        if not all(step.isascii() and step.isdigit() and len(step) < 10 for step in steps):
            raise InputError(f"A plan is numbers with 0 between routes, not {self.plan!r:.40}.")
        return split_at_depot([int(step) for step in steps])

    def checked(self, instance: Instance) -> "OptimumRow":
        """Return the row with its plan's true cost, or raise if it does not fit the instance."""
        cost, bound = self.cost, self.lower_bound
        if self.plan:
            verdict = check(instance, self.routes)
            if verdict.faults:
                raise InputError(f"Its plan is not feasible. {' '.join(verdict.faults[:2])}")
            if cost is not None and abs(cost - verdict.cost) > COST_TOLERANCE * verdict.cost:
                raise InputError(
                    f"It states {number(cost)}, but its plan costs {verdict.cost:.9g}."
                )
            cost = plain_number(verdict.cost)
        if cost is not None and bound is not None and bound > cost * (1 + proof.DECIMAL_TOLERANCE):
            raise InputError(f"Its lower bound, {bound:.9g}, is above its cost, {cost:.9g}.")
        return self._replace(cost=cost)

    def bound_meets_plan(self, instance: Instance) -> bool:
        """Say whether a `checked` row is as a proof leaves it. Only a certificate shows more."""
        if not self.plan or self.lower_bound is None:
            return False
        return proof.proves_optimal(self.lower_bound, check(instance, self.routes), instance)


def fingerprint_of(instance: Instance) -> str:
    """Work on a copy, or each of ten thousand instances would keep its matrix."""
    return fingerprint(copy(instance))


def released_fingerprint(instance: Instance) -> str:
    """Release 0.1 took a float32 limit on distance as it stood, not as a short decimal."""
    other = copy(instance)
    other.vehicle_types = tuple(map(copy, instance.vehicle_types))
    for vehicle in (each for each in other.vehicle_types if each.max_distance):
        vars(vehicle)["max_distance"] = float(np.float32(vehicle.max_distance))
    return fingerprint(other)


def cell_name(name: str) -> str:
    return as_text(one_line(name))


class OptimaTable:
    """Rows by name and fingerprint, in memory and, if there is a path, in a CSV file."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.rows = {(row.instance, row.fingerprint): row for row in _read(path)} if path else {}

    def add(self, row: OptimumRow) -> None:
        self.rows[row.instance, row.fingerprint] = row
        if self.path is None:
            return
        try:
            with self.path.open("ab") as file:
                file.write(_encoded([row]))
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {(error.strerror or '').lower()}. Earlier proofs are "
                "safe, and the same command does the rest."
            ) from None

    def certificate_of(self, row: OptimumRow) -> Path:
        assert self.path is not None
        return certificate_path(self.path, row.fingerprint)

    def add_certificate(self, row: OptimumRow, data: bytes) -> None:
        """Store the certificate of a new row, unless that of the earlier row proves more."""
        path, earlier = self.certificate_of(row), self.rows.get((row.instance, row.fingerprint))
        bound = earlier.lower_bound if earlier and not earlier.settled and path.exists() else None
        if row.settled or (row.lower_bound or 0) >= (bound or 0):
            make_folder(path.parent)
            write_whole(path, data)

    def tidy(self, order: Sequence[tuple[str, str]] = ()) -> None:
        """Write the file anew with each row once: those of ``order``, and then the others."""
        self.rows = {key: self.rows[key] for key in order if key in self.rows} | self.rows
        if self.path is not None:
            write_whole(self.path, _encoded([OptimumRow._fields, *self.rows.values()]))


@contextmanager
def open_optima(path: Path | None) -> Iterator[OptimaTable]:
    """Open the table for one command at a time."""
    if path is None:
        yield OptimaTable()
        return
    if path.suffix.lower() != ".csv":
        raise InputError(f"A batch's optima go to a table. Name it {path.stem or 'optima'}.csv.")
    ensure_writable(path)
    lock = path.with_name(f".{path.name}.lock")
    with locked(lock, f"Another command is proving into {path}. Wait for it."):
        try:
            table = OptimaTable(path)
            table.tidy()
            yield table
        finally:
            with suppress(OSError):  # Windows keeps a file that is open.
                lock.unlink()


def _encoded(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _read(path: Path) -> list[OptimumRow]:
    """Read earlier rows. A last line without its end was cut short by a kill."""
    if not path.is_file() or not path.stat().st_size:
        return []
    with naming(path):
        header, *lines = path.read_text("utf-8-sig").split("\n")
        if header != ",".join(OptimumRow._fields):
            raise InputError("This is not a table of optima as routegap writes it. Name another.")
        return [_row(line, place) for place, line in enumerate(lines[:-1], start=2) if line]


def _row(line: str, place: int) -> OptimumRow:
    try:
        name, status, cost, bound, seconds, limit, mark, plan = next(csv.reader([line]))
        values = (float(cost) if cost else None), (float(bound) if bound else None)
        if not all(
            0 <= float(text) < float("inf") for text in (cost, bound, seconds, limit) if text
        ):
            raise ValueError
        return OptimumRow(name, status, *values, float(seconds), float(limit), mark, plan)
    except (ValueError, csv.Error):
        raise InputError(f"Line {place} is damaged. Delete it, and it is proven again.") from None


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
    named = {name for name, _ in table.rows}
    for key in (key for key in tasks if key[0] in named and key not in table.rows):
        if row := table.rows.pop((key[0], released_fingerprint(tasks[key].instance)), None):
            table.rows[key] = row._replace(fingerprint=key[1])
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
