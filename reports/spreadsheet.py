"""The report as plain rows, unrounded: CSV by instance and method, and a table of the runs."""

import csv
import io
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from ..compare.analysis import Analysis
from ..compare.cells import Cell, misstates_cost, rejected_plans
from ..compare.references import Record
from ..core import InputError
from ..core.text import one_line
from ..instances.plans.as_table import as_text
from .layout import TableChoice
from .tables import SHORT_NAMES, ReportTable, TableColumn, TableEntry

COLUMNS: dict[str, Callable[[Cell], Any]] = {
    "instance": lambda cell: cell.case.name,
    "customers": lambda cell: cell.case.customers,
    "fleet": lambda cell: cell.runs[0]["fleet"]["rule"],
    "vehicles": lambda cell: cell.runs[0]["fleet"]["vehicles"],
    "rounding": lambda cell: cell.runs[0]["rounding"],
    "reference": lambda cell: cell.case.reference and cell.case.reference.cost,
    "reference_kind": lambda cell: cell.case.kind,
    "method": lambda cell: cell.method,
    "status": lambda cell: cell.status,
    "runs": lambda cell: len(cell.runs),
    "failed": lambda cell: cell.failed,
    "hits": lambda cell: cell.hits,
    "below_optimum": lambda cell: cell.impossible,
    "best_cost": lambda cell: cell.best,
    "mean_cost": lambda cell: cell.mean,
    "worst_cost": lambda cell: cell.worst,
    "lower_bound": lambda cell: cell.bound,
    "best_gap_percent": lambda cell: cell.best_gap,
    "mean_gap_percent": lambda cell: cell.mean_gap,
    "worst_gap_percent": lambda cell: cell.worst_gap,
    "primal_integral": lambda cell: cell.primal_integral,
    "target_percent": lambda cell: cell.case.target_percent,
    "reached_target": lambda cell: cell.reached_target,
    "median_seconds_to_target": lambda cell: cell.median_time_to_target,
    "mean_seconds": lambda cell: cell.mean_seconds,
    "reference_certificate": lambda cell: cell.case.certificate,
    "rejected_plans": lambda cell: cell.rejected,
    "misstated_costs": lambda cell: cell.misstated,
    "feasible_gap_percent": lambda cell: cell.feasible_gap,
}

RUN_COLUMNS: dict[str, Callable[[Record], Any]] = {
    "instance": lambda run: run["instance"],
    "customers": lambda run: run["customers"],
    "method": lambda run: run["method"],
    "seed": lambda run: run["seed"],
    "status": lambda run: run["status"],
    "cost": lambda run: _or_nan(run["cost"]),
    "lower_bound": lambda run: _or_nan(run["lower_bound"]),
    "reference": lambda run: run["reference"]["cost"] if run["reference"] else math.nan,
    "reference_kind": lambda run: run["reference"] and run["reference"]["kind"],
    "gap_percent": lambda run: _or_nan(run["gap_percent"]),
    "seconds": lambda run: run["seconds"],
    "iterations": lambda run: _or_nan(run["iterations"]),
    "message": lambda run: run["message"],
    "reference_certificate": lambda run: run.get("reference_certificate"),
    "rejected_plans": rejected_plans,
    "misstated_cost": misstates_cost,
}


def render(analysis: Analysis, layout: TableChoice) -> str:
    if len(layout.tables) > 1:
        raise InputError("A CSV file holds one table. Write a file for each.")
    own = {"instances": lambda: _by_instance(analysis)} if layout.grouping == "instance" else {}
    (table,) = layout.build(analysis, ["instances"], **own).values()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    rows = [*table.rows, *table.footer]
    columns = [
        values
        for place, column in enumerate(table.columns)
        for values in _fields(column, [row[place] for row in rows])
    ]
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def _fields(column: TableColumn, entries: list[TableEntry]) -> list[list[Any]]:
    """Return a column under its title. A share such as 3/10 makes two: 3, and out of 10."""
    title = column.full_title
    if not any(entry.counts for entry in entries):
        return [[_field(title), *(_unrounded(column, entry) for entry in entries)]]
    parts, wholes = zip(*(entry.counts or (None, None) for entry in entries), strict=True)
    return [[_field(title), *parts], [_field(f"{title} out of"), *wholes]]


def _by_instance(analysis: Analysis) -> ReportTable:
    def column(title: str, value: Callable[[Cell], Any]) -> TableColumn:
        name = title.replace("_", "-")
        return TableColumn(
            title, lambda cell: TableEntry("", value(cell)), key=SHORT_NAMES.get(name, name)
        )

    traits = {f"traits.{name}": partial(_trait, name) for name in _trait_names(analysis)}
    return ReportTable([column(*item) for item in (COLUMNS | traits).items()], analysis.cells)


def _trait(name: str, cell: Cell) -> Any:
    return cell.case.traits.get(name)


def _trait_names(analysis: Analysis) -> list[str]:
    return list(dict.fromkeys(name for case in analysis.cases for name in case.traits))


def _unrounded(column: TableColumn, entry: TableEntry) -> Any:
    is_text = entry.value is None or (column.name == "interval" and math.isfinite(entry.value))
    return _field(entry.text if is_text else entry.value)


def _field(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}" if math.isfinite(value) else None
    return as_text(one_line(value)) if isinstance(value, str) else value


def run_columns(analysis: Analysis) -> dict[str, list[Any]]:
    """Return a column for each field of a run, each setting and each trait."""
    runs, cases = analysis.runs, {case.key: case for case in analysis.cases}
    columns = {name: [value(run) for run in runs] for name, value in RUN_COLUMNS.items()}
    for setting in dict.fromkeys(name for run in runs for name in run["settings"]):
        columns[f"settings.{setting}"] = [run["settings"].get(setting) for run in runs]
    for name in _trait_names(analysis):
        columns[f"traits.{name}"] = [cases[run["instance_key"]].traits.get(name) for run in runs]
    return columns


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
