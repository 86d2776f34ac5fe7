"""``--references FILE``: a table of optima, or a user's best-known values, held to the instances.

A table's word proves nothing. Its optima are claims and its bounds go unused, unless the
certificate beside it passes the check that the campaign then makes.
"""

import dataclasses
import logging
import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from pathlib import Path

from ...core import InputError, Instance, check
from ...core.route_faults import misses_text, worst_misses
from ...core.text import count, listing, number
from ...instances.plans.answer_key import certificate_path
from ...instances.reading.batches.arrays import holds_arrays
from ...instances.reading.batches.batch import place_in_batch
from ...instances.reading.batches.tours import Tour, read_tours
from ...instances.reading.common.account import naming
from ...instances.reading.decoding import tables
from ...instances.reading.decoding.context import open_table
from ...instances.reading.decoding.files import opened
from ...instances.reading.parsing.numbers import NumberReader, settle
from ...models.simple_bounds import simple_bound
from ..campaign.experiment import Experiment
from ..campaign.tasks import CertificateFile, CheckTask
from ..references import OPTIMA, Evidence, from_catalogue, is_below
from .proving import COST_TOLERANCE, OptimumRow, cell_name, fingerprint_of, released_fingerprint

log = logging.getLogger("routegap")

MOST_CUSTOMERS_FOR_A_BOUND = 2_000
_HEADERS = {
    "instance": ("instance", "name", "index"),
    "cost": ("cost", "best_known", "bks", "best", "optimum", "objective", "value", "ub"),
    "plan": ("plan", "tour"),
    **{name: (name,) for name in ("status", "lower_bound", "time_limit", "fingerprint")},
}
_NUMBERS = ("cost", "lower_bound", "time_limit")


def with_references(experiment: Experiment, file: str | os.PathLike[str]) -> Experiment:
    """Give an experiment the references that a file has for its instances, and log their kinds."""
    path = Path(file).expanduser()
    are_tours = holds_arrays(path)
    rows = _RowIndex(list(_rows_of_tours(path) if are_tours else _rows_of_table(path)))
    misses: list[dict[str, float]] = []
    found, certificates, lacking = {}, {}, []
    with naming(path):
        for key, instance in experiment.instances.items():
            try:
                own = rows.of(instance)
                own = list(_feasible_tours(own, instance, misses)) if are_tours else own
                evidence = _evidence(own, instance)
            except InputError as fault:
                raise InputError(f"The row for {instance.name} does not fit it. {fault}") from None
            for row in own if evidence is None or evidence.source == "table" else []:
                if row.fingerprint and (proof := certificate_path(path, row.fingerprint)).is_file():
                    certificates[key] = CheckTask(
                        key, instance, row.time_limit or 0, certificate=CertificateFile(proof)
                    )
                    evidence = evidence or Evidence("table")
            if evidence is None:
                lacking.append(instance.name)
            else:
                found[key] = evidence
        if misses:
            log.warning(
                f"{path} has {count(len(misses), 'infeasible tour')}, left out"
                + (f": {text}." if (text := misses_text(misses)) else ".")
            )
        if not found:
            raise InputError(f"It has a value for none of the instances, such as {lacking[0]}.")
    kinds = Counter(
        "with a certificate" if key in certificates else evidence.kind
        for key, evidence in found.items()
    )
    log.info(f"References from {path}: {listing([f'{n:,} {kind}' for kind, n in kinds.items()])}.")
    if claimed := kinds["claimed-optimum"]:
        log.warning(
            f"{path} calls {count(claimed, 'value')} optimal without a certificate. To prove "
            f"them, run routegap prove with --out {path}, or add --certify."
        )
    if lacking:
        log.warning(
            f"{path} has no value for {count(len(lacking), 'instance')}: {listing(lacking)}."
        )
    return dataclasses.replace(experiment, references=found, certificates=certificates)


class _RowIndex:
    """A file's rows, to be found by fingerprint or else by name."""

    def __init__(self, rows: Sequence[OptimumRow]) -> None:
        self._by_fingerprint, self._by_name = defaultdict(list), defaultdict(list)
        for row in rows:
            self._by_fingerprint[row.fingerprint].append(row)
            self._by_name[row.instance.removesuffix(".vrp")].append(row)
        self._batch: str | None = None

    def of(self, instance: Instance) -> list[OptimumRow]:
        for mark in (fingerprint_of, released_fingerprint) if any(self._by_fingerprint) else ():
            if rows := self._by_fingerprint.get(mark(instance)):
                return rows
        rows = self._by_name.get(cell_name(instance.name)) or self._by_name.get(instance.name, [])
        if not rows and (place := place_in_batch(instance)):
            rows = self._by_name.get(str(place[1]), [])
            if rows and self._batch not in (None, place[0]):
                raise InputError("Rows are numbered, but there are several batches, so name them.")
            self._batch = place[0] if rows else self._batch
        if any(row.fingerprint for row in rows):
            raise InputError(
                "It has another fingerprint, so it is for other numbers or was read with other "
                "options, such as --capacity or --rounding."
            )
        return rows


def _evidence(rows: Sequence[OptimumRow], instance: Instance) -> Evidence | None:
    """Return the strongest of what an instance's rows show, unless the catalogue knows better."""
    rows = [row.checked(instance) for row in rows]
    costs = [row.cost for row in rows if row.cost is not None]
    known = from_catalogue(instance)
    if costs:
        _ensure_possible(min(costs), instance, known)
    given = Evidence("table", whole_distances=instance.whole_distances)
    if known is not None and known.kind in OPTIMA:
        return known if rows else None
    for row in (row for row in rows if row.status == "optimal" and row.cost is not None):
        if is_below(min(costs), row.cost or 0):
            raise InputError(f"Another row has {min(costs):.9g}, below this optimum.")
        if known is None or not is_below(known.cost or 0, row.cost or 0):
            routes = row.routes if row.plan else None
            return given._replace(kind="claimed-optimum", cost=row.cost, routes=routes)
    if not costs or (known is not None and (known.cost or 0) <= min(costs)):
        return known if rows else None
    row = next(row for row in rows if row.cost == min(costs))
    return given._replace(kind="best-known", cost=row.cost, routes=row.routes if row.plan else None)


def _ensure_possible(cost: float, instance: Instance, known: Evidence | None) -> None:
    floor = 0.0
    if known is not None and known.kind in OPTIMA:
        floor = known.cost or 0
    elif not instance.rules and instance.customers <= MOST_CUSTOMERS_FOR_A_BOUND:
        floor = simple_bound(copy(instance))
    if cost < floor * (1 - COST_TOLERANCE):
        raise InputError(f"It states {number(cost)}, but no plan costs less than {number(floor)}.")


def _rows_of_tours(path: Path) -> Iterator[OptimumRow]:
    """A baseline's tours, as RouteFinder ships them. Each counts at what it costs here."""
    for tours in read_tours(path).by_seed:
        for place, tour in enumerate(tours):
            yield OptimumRow(str(place), "feasible", plan=" ".join(map(str, tour.steps or ())))


def _feasible_tours(
    rows: Sequence[OptimumRow], instance: Instance, misses: list[dict[str, float]]
) -> Iterator[OptimumRow]:
    """Leave out the tours that exceed a limit, as those found on rounded data can, and note them.

    One with other customers stays, and has the file refused.
    """
    for row in (row for row in rows if row.plan):
        routes, types = Tour(list(map(int, row.plan.split()))).plan_for(instance)
        verdict = check(instance, routes, types)
        if verdict.complete and verdict.faults:
            misses.append(worst_misses(instance, verdict.routes, verdict.vehicle_types))
        else:
            plan = " 0 ".join(" ".join(map(str, route)) for route in routes)
            yield row._replace(plan=plan or "0")


def _rows_of_table(path: Path) -> Iterator[OptimumRow]:
    with opened(path) as file, open_table(file, _likeness) as table:
        header = next((row for row in table.head if _likeness([row])), None)
        if header is None:
            raise InputError("A table of references needs the columns instance and cost.")
        columns = _columns(header)
        body = [row for row in table.rows() if row.number > header.number and not row.is_decoration]
        reader, lines = NumberReader(), [row.number for row in body]
        values = {
            name: reader.read([row.cell(columns[name]) for row in body], name, lines)
            for name in _NUMBERS
            if name in columns
        }
        settle([reader], table.separator, None)
        for place, row in enumerate(body):
            cells: dict = {"instance": "", "status": ""}
            cells |= {name: row.text(column) for name, column in columns.items()}
            for name, column in values.items():
                if cells[name] and not 0 <= column[place] < math.inf:
                    raise InputError(f"Row {row.number}: {cells[name]!r:.40} is no {name}.")
                cells[name] = float(column[place]) if cells[name] else None
            yield OptimumRow(**cells)


def _columns(row: tables.TableRow) -> dict[str, int]:
    words = [re.sub(r"\W+", "_", row.text(place).lower()) for place in range(len(row.cells))]
    found = {
        role: [words.index(w) for w in names if w in words] for role, names in _HEADERS.items()
    }
    return {role: places[0] for role, places in found.items() if places}


def _likeness(head: list[tables.TableRow]) -> int:
    roles = (_columns(row).keys() for row in head)
    return int(any(own & {"instance", "fingerprint"} and own & {"cost", "plan"} for own in roles))
