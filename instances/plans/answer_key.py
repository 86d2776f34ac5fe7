"""An answer key for generated instances: a table of optima, with plans and certificates."""

import csv
import io
from pathlib import Path

from ...core import InputError, Instance, Result
from ...core.plumbing.files import Output, ensure_writable, make_folder, write_whole
from ...core.text import plain_number
from ..catalogue.fingerprints import fingerprint
from ..reading.decoding.files import opened
from .as_table import as_text
from .files import write_plan

_COLUMNS = ["instance", "status", "cost", "lower_bound", "routes", "fleet", "fingerprint"]


def certificate_path(table: Path, fingerprint: str) -> Path:
    """Return where a table of optima keeps the certificate of the instance with a fingerprint."""
    return table.with_suffix(".certificates") / f"{fingerprint}.json.gz"


class AnswerKey:
    """A folder with ``key.csv``, and a plan and a certificate for each row, saved as it grows.

    A cost is an optimum only where the status is ``optimal``. Rows of an earlier batch are kept.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / "key.csv"
        ensure_writable(self.path)
        self._rows = _earlier_rows(self.path) if self.path.exists() else {}

    def certificate_of(self, instance: Instance) -> Path:
        path = certificate_path(self.path, fingerprint(instance))
        make_folder(path.parent)
        return path

    def add(self, result: Result) -> None:
        instance, bound = result.instance, result.lower_bound
        plan = self.path.with_name(f"{instance.name}.sol")
        if result.solution is None:
            ensure_writable(plan, Output.PLAN)
            plan.unlink(missing_ok=True)  # It would belong to an earlier instance of this name.
        else:
            write_plan(plan, instance, result.routes, result.vehicle_types)
        name = as_text(instance.name)
        self._rows[name] = [
            name,
            result.status.value,
            result.cost,
            None if bound is None else plain_number(bound),
            None if result.solution is None else len(result.routes),
            str(instance.fleet),
            fingerprint(instance),
        ]
        text = io.StringIO()
        csv.writer(text).writerows([_COLUMNS, *self._rows.values()])
        write_whole(self.path, text.getvalue())


def _earlier_rows(path: Path) -> dict[str, list]:
    with opened(path) as file:
        lines = file.lines()
        if next(lines, "").strip() != ",".join(_COLUMNS):
            raise InputError("This is not an answer key as routegap writes it. Use another folder.")
        return {row[0]: row for row in csv.reader(lines) if row}
