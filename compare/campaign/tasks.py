"""The two kinds of work that a campaign hands out. Each holds all it needs and returns JSON."""

from dataclasses import dataclass
from typing import NamedTuple

from ...core import Budget, InputError, Instance, Result, Status
from ...methods.prove import prove
from ...methods.running.solver import Request, Settings, Solver
from ..references import Evidence, from_prover
from .journal import Record
from .store import Slot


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
            return self.failure(str(refusal), refused=True)
        return self._record(result, refused=False)

    def failure(self, reason: str, refused: bool = False) -> Record:
        facts = (self.instance, self.solver.name, self.slot.seed, self.budget, Status.ERROR)
        return self._record(Result(*facts, settings=self.settings, message=reason), refused)

    def _record(self, result: Result, refused: bool) -> Record:
        return result.to_record() | {"refused": refused, "key": self.key, **self.slot._asdict()}


@dataclass(frozen=True, slots=True)
class ProofTask:
    """An attempt at the reference of an instance that the catalogue does not have."""

    instance_key: str
    instance: Instance
    time_limit: float

    def perform(self) -> Record:
        try:
            result = prove(self.instance, time_limit=self.time_limit, threads=1)
        except InputError:  # Too large for every exact method. More time will not change that.
            return Evidence("prover", time_limit=self.time_limit)._asdict()
        if result.status is Status.ERROR or result.interrupted:
            return self.failure(result.message or "It was interrupted.")
        return from_prover(result, self.time_limit)._asdict()

    def failure(self, reason: str, refused: bool = False) -> Record:
        return {"failure": reason}


Task = RunTask | ProofTask


class Done(NamedTuple):
    task: Task
    record: Record
    environment: Record
    """The machine that did it."""
