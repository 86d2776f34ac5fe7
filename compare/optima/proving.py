"""Proving a batch: a campaign's workers take one instance each, and a table keeps the results."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core import Budget, InputError, Instance, Status
from ...core.text import count
from ...methods.prove import prove
from ..campaign.conduct import Options, hand_out
from ..campaign.journal import Record
from ..campaign.tasks import Done, ProofTask
from .table import OptimaTable, Row, cell_name, fingerprint_of, open_optima

log = logging.getLogger("routegap")


@dataclass(frozen=True)
class OptimumTask(ProofTask):
    """A proof that returns a row. Its ``instance_key`` is the fingerprint."""

    options: Mapping[str, Any] = field(default_factory=dict)
    """Further keywords for `prove`."""

    def perform(self) -> Record:
        try:
            result = prove(self.instance, time_limit=self.time_limit, threads=1, **self.options)
        except InputError as refusal:
            return self.failure(str(refusal))
        if result.status is Status.ERROR or result.interrupted:
            return self.failure(result.message or "It was interrupted.")
        return Row.of(result, self.time_limit)._asdict()


class Proofs(NamedTuple):
    rows: list[Row]
    """In the batch's order. An instance that was not reached has none."""
    failures: dict[str, str]
    """Why the prover failed, by the instance's name."""
    interrupted: bool


def prove_batch(
    instances: Sequence[Instance], time_limit: float, options: Options, **proving: Any
) -> Proofs:
    """Prove what the table ``options.out`` lacks. Ctrl-C ends this early, with what is done."""
    Budget(time_limit)
    tasks = {}
    for instance in instances:
        mark = fingerprint_of(instance)
        task = OptimumTask(mark, instance, float(time_limit), options=proving)
        tasks[cell_name(instance.name), mark] = task
    failures, interrupted = {}, False
    with open_optima(options.out) as table:

        def keep(done: Done) -> None:
            assert isinstance(done.task, OptimumTask)
            name, mark = cell_name(done.task.instance.name), done.task.instance_key
            if "failure" in done.record:
                failures[name] = done.record["failure"]
                return
            row = Row(**done.record)._replace(instance=name, fingerprint=mark)
            table.add(_joined(row, table.rows.get((name, mark))))

        _take_stock(table, tasks)
        missing = [task for key, task in tasks.items() if _is_open(table.rows.get(key), time_limit)]
        if len(missing) < len(tasks):
            log.info(f"{options.out} already has {len(tasks) - len(missing):,} of {len(tasks):,}.")
        try:
            hand_out(sorted(missing, key=lambda task: -task.instance.size), options, keep)
        except KeyboardInterrupt:
            interrupted = True
        table.tidy(list(tasks))
    return Proofs([table.rows[key] for key in tasks if key in table.rows], failures, interrupted)


def _take_stock(table: OptimaTable, tasks: Mapping[tuple[str, str], OptimumTask]) -> None:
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
            if row.status == "optimal" and not row.shows_optimum(task.instance):
                raise InputError("It says optimal, but its bound does not meet its plan.")
            table.rows[key] = row._replace(instance=key[0])
        except InputError as fault:
            log.warning(f"The row of {key[0]} is proven again. {fault}")


def _is_open(row: Row | None, time_limit: float) -> bool:
    return row is None or (not row.settled and time_limit > row.time_limit)


def _joined(row: Row, earlier: Row | None) -> Row:
    """A second attempt that falls short too keeps the better plan and the better bound."""
    if earlier is None or row.settled:
        return row
    if earlier.cost is not None and (row.cost is None or earlier.cost < row.cost):
        row = row._replace(status=earlier.status, cost=earlier.cost, plan=earlier.plan)
    return row._replace(lower_bound=max(row.lower_bound or 0, earlier.lower_bound or 0) or None)
