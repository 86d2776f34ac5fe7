"""An answer key for generated instances: a table of optima, and a plan for each."""

import csv
import io
from pathlib import Path

from ...core import InputError, Result
from ...core.plumbing.files import ensure_writable, write_whole
from ...core.text import plain_number
from ..catalogue.fingerprints import fingerprint
from ..reading.files.input_file import opened
from .as_table import as_text
from .files import write_plan

_COLUMNS = ["instance", "status", "cost", "lower_bound", "routes", "fleet", "fingerprint"]


class AnswerKey:
    """A folder with ``key.csv`` and a ``.sol`` file for each instance. It is saved as it grows.

    A cost is an optimum only where the status is ``optimal``. Rows of an earlier batch are kept.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / "key.csv"
        ensure_writable(self.path)
        self._rows = _earlier_rows(self.path) if self.path.exists() else {}

    def add(self, result: Result) -> None:
        instance, bound = result.instance, result.lower_bound
        plan = self.path.with_name(f"{instance.name}.sol")
        if result.solution is None:
            plan.unlink(missing_ok=True)  # It would belong to an earlier instance of this name.
        else:
            write_plan(plan, instance, result.routes, result.vehicle_types)
        name = as_text(instance.name)
        self._rows[name] = [
            name,
            result.status.value,
            result.cost,
            None if bound is None else plain_number(bound),
            len(result.routes) or None,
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
