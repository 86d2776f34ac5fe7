"""The work that a campaign hands out. Each holds all it needs and returns JSON."""

import base64
import gzip
import json
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...core import Budget, InputError, Instance, Result, Routes, Status, check
from ...core.text import plain_number
from ...methods.outside.logs import PRINTED, CannotStart
from ...methods.prove import prove
from ...methods.running.solver import Request, Settings, Solver
from ...methods.verify import Verification, verify
from ..references import Evidence, from_prover
from .certificates import Receipt
from .journal import Record
from .store import Slot

# A check may take this long, to compile, and so many times what the prover was allowed.
CHECK_SECONDS, CHECK_FACTOR = 300, 10


@dataclass(frozen=True, slots=True)
class RunTask:
    key: str
    slot: Slot
    solver: Solver
    instance: Instance
    budget: Budget
    settings: Settings

    def perform(self) -> Record:
        request = Request(self.instance, self.budget, self.slot.seed, self.settings)
        try:
            result = self.solver.solve(request)
        except InputError as refusal:
            record = self.failure(str(refusal), refused=True)
            if isinstance(refusal, CannotStart) and refusal.printed:
                record["details"][PRINTED] = refusal.printed
            return record
        return self._record(result, refused=False)

    def failure(self, reason: str, refused: bool = False) -> Record:
        facts = (self.instance, self.solver.name, self.slot.seed, self.budget, Status.ERROR)
        return self._record(Result(*facts, settings=self.settings, message=reason), refused)

    def _record(self, result: Result, refused: bool) -> Record:
        return result.to_record() | {"refused": refused, "key": self.key, **self.slot._asdict()}


@dataclass(frozen=True, slots=True)
class ProofTask:
    """An attempt at the reference of an instance, or at a certificate for it."""

    instance_key: str
    instance: Instance
    time_limit: float
    certify: bool = False

    def perform(self) -> Record:
        if not self.certify:
            return self._prove(None)
        with tempfile.TemporaryDirectory() as scratch:
            return self._prove(Path(scratch, "certificate.json.gz"))

    def _prove(self, file: Path | None) -> Record:
        try:
            result = prove(self.instance, time_limit=self.time_limit, threads=1, certificate=file)
        except InputError:  # Too large for every exact method. More time will not change that.
            return Evidence("prover", time_limit=self.time_limit)._asdict()
        if result.status is Status.ERROR or result.interrupted:
            return self.failure(result.message or "It was interrupted.")
        record = from_prover(result, self.time_limit)._asdict()
        return record if file is None else record | self._checked(file)

    def _checked(self, file: Path) -> Record:
        """The worker may be another machine, so the certificate travels in the record."""
        seconds = CHECK_SECONDS + round(CHECK_FACTOR * self.time_limit)
        try:
            verification = verify(self.instance, file, limits={"seconds": seconds})
        except InputError as error:
            return {"uncertified": str(error)}
        if not verification:
            return self.failure(f"Its certificate was refused. {verification.sentence}")
        bound = verification.to_record()["lower_bound"]
        receipt = Receipt(verification.status, bound, self.time_limit)
        return {"receipt": receipt, "certificate": encoded(file.read_bytes())}

    def failure(self, reason: str, refused: bool = False) -> Record:
        return {"failure": reason}


class CertificateFile:
    """A certificate on this machine's disk. It is read only as its task is sent to a worker."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.data = b""

    def __getstate__(self) -> dict[str, Any]:
        with suppress(OSError):  # The worker then reports that this is no certificate.
            return {"path": self.path, "data": self.path.read_bytes()}
        return vars(self)

    def check(self, instance: Instance) -> tuple[Verification, Routes | None]:
        """Return what it proves, with its plan. Raise `InputError` unless it passes."""
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(scratch, self.path.name)
            copy.write_bytes(self.data)
            verification = verify(instance, copy)
        if not verification:
            raise InputError(verification.sentence)
        text = gzip.decompress(self.data) if self.data.startswith(b"\x1f\x8b") else self.data
        return verification, json.loads(text)["routes"]


@dataclass(frozen=True, slots=True)
class CheckTask(ProofTask):
    """The check of a certificate that came with a table. Nothing is taken from the table's row."""

    certificate: CertificateFile = field(kw_only=True)

    def perform(self) -> Record:
        try:
            verification, routes = self.certificate.check(self.instance)
        except InputError as error:
            return self.failure(str(error))
        bound = verification.to_record()["lower_bound"]
        found = Evidence("certificate", whole_distances=self.instance.whole_distances)
        if verification.status.startswith("optimal"):
            cost = plain_number(check(self.instance, routes or []).cost)
            found = found._replace(kind="proven", cost=cost, routes=routes)
        elif bound:
            found = found._replace(kind="lower-bound", cost=bound, time_limit=self.time_limit)
        receipt = Receipt(verification.status, bound, self.time_limit)
        return found._asdict() | {"receipt": receipt, "certificate": encoded(self.certificate.data)}


def encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


Task = RunTask | ProofTask


class Done(NamedTuple):
    task: Task
    record: Record
    environment: Record
    """The machine that did it."""
