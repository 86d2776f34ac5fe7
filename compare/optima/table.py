"""The table that ``prove BATCH`` writes. It grows a row at a time, so a kill loses no proof."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from pathlib import Path
from typing import NamedTuple

from ...core import InputError, Instance, Result, Routes, check, proof
from ...core.plumbing.files import ensure_writable, make_folder, write_whole
from ...core.text import number, one_line, plain_number
from ...instances import fingerprint
from ...instances.plans.answer_key import certificate_path
from ...instances.plans.as_table import as_text
from ...instances.reading.batches.tours import split_at_depot
from ...instances.reading.common.account import naming
from ..campaign.journal import locked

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
    """The customers by their place in the instance, with 0 between routes."""

    @classmethod
    def of(cls, result: Result, time_limit: float) -> "OptimumRow":
        bound = None if result.lower_bound is None else plain_number(result.lower_bound)
        plan = " 0 ".join(" ".join(map(str, route)) for route in result.routes)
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
