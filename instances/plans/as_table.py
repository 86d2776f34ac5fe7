"""A plan as a table with a row for each stop, in the user's own ids."""

import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import accumulate

from ...core import InputError, Instance, Routes
from ...core.text import plain_number
from ..reading.drafts.labels import Labels, some
from ..reading.files import limits
from ..reading.tables.table import Row, Table, text_of
from ..reading.unused.vocabulary import words_of
from .stated import StatedPlan, without_depot_at_ends

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first. The
# apostrophe is among them so that taking one off is never wrong.
_FORMULA_START = re.compile(r"\s*[=+\-@'＝＋－＠]|[\t\r\n]")

_HEADERS = {
    "vehicle": ("vehicle", "vehiculo", "route", "ruta", "truck", "camion"),
    "stop": ("stop", "stoporder", "order", "sequence", "orden", "parada"),
    "id": ("id", "customer", "cliente", "node", "name", "nombre"),
}


def plan_csv(instance: Instance, routes: Routes) -> str:
    """Each route starts and ends with a row for the depot, so the distances add up to the cost."""
    names = instance.names if instance.names != tuple(map(str, instance.ids)) else None
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["vehicle", "stop", "id", *["name"] * bool(names), "demand", "load", "distance"]
    )
    for vehicle, route in enumerate(routes, start=1):
        for stop, (node, *figures) in enumerate(_stops(instance, route)):
            labels = [str(instance.ids[node]), *([names[node]] if names else [])]
            writer.writerow([vehicle, stop, *map(as_text, labels), *figures])
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"  # Excel needs the mark for UTF-8.


def _stops(instance: Instance, route: list[int]) -> Iterator[tuple[int, float, float, float]]:
    """Yield each node with its demand, the load delivered so far and the leg that led to it."""
    nodes = [0, *route, 0]
    demands = instance.demands[nodes].tolist()
    legs = instance.between([0, *nodes[:-1]], nodes).tolist()
    for node, demand, load, leg in zip(nodes, demands, accumulate(demands), legs, strict=True):
        yield node, plain_number(demand), plain_number(float(f"{load:.13g}")), plain_number(leg)


def as_text(label: str) -> str:
    return f"'{label}" if _FORMULA_START.match(label) else label


def likeness(head: list[Row]) -> int:
    """Return 1 if one of these rows is a plan's header, and otherwise 0."""
    return int(any(map(_columns, head)))


def _columns(row: Row) -> dict[str, int]:
    """Return the columns by role, or nothing if the row is not a plan's header."""
    titles = ["".join(words_of(text_of(cell))) for cell in row.cells[:300]]
    columns = {}
    for role, headers in _HEADERS.items():
        if places := [titles.index(header) for header in headers if header in titles]:
            columns[role] = places[0]
    return columns if columns.keys() >= {"vehicle", "id"} else {}


def parse_plan_table(table: Table, instance: Instance) -> StatedPlan:
    """Read vehicles, stop order and ids. Loads and distances are always worked out afresh."""
    header = next((row for row in table.head if _columns(row)), None)
    if header is None:
        found = some(table.head[0].cells) if table.head else "nothing"
        raise InputError(
            "This is not a plan. Expected the columns vehicle, stop and id, or lines such as "
            f"'Route #1: 3 1 2', but it starts with: {found}."
        )
    columns, plan = _columns(header), StatedPlan([])
    lookups = Labels(instance.ids), Labels(instance.names or ())
    for rows in _rows_by_vehicle(table, header.number, columns):
        route = []
        for row in rows:
            label = row.text(columns["id"])
            if (node := _find(label, lookups)) is None:
                plan.faults.append(f"Row {row.number} lists {label!r:.60}, which is no stop's id.")
            else:
                route.append(node)
        plan.routes.append(without_depot_at_ends(route))
    if not plan.routes:
        raise InputError("There is no route in the file.")
    return plan


def _find(label: str, lookups: tuple[Labels, Labels]) -> int | None:
    # Once a spreadsheet has saved the file again, the apostrophe may be gone.
    escaped = label.startswith("'") and _FORMULA_START.match(label[1:])
    spellings = (label[1:], label) if escaped else (label,)
    found = (labels.find(spelling) for labels in lookups for spelling in spellings)
    return next((node for node in found if node is not None), None)


def _rows_by_vehicle(table: Table, header_row: int, columns: dict[str, int]) -> list[list[Row]]:
    vehicles: dict[str, dict[float, Row]] = {}
    rows = (row for row in table.rows() if row.number > header_row and not row.is_decoration)
    for count, row in enumerate(rows):
        limits.ensure_nodes(count // 3, "The length of the plan")  # The depot's rows come on top.
        for role, column in columns.items():
            if not row.text(column):
                raise InputError(f"Row {row.number}: the {role} is missing.")
        order = _order(row, columns["stop"]) if "stop" in columns else row.number
        vehicle = re.sub(r"^(\d+)[.,]0+$", r"\1", row.text(columns["vehicle"])).casefold()
        earlier = vehicles.setdefault(vehicle, {}).setdefault(order, row)
        if earlier is not row:
            raise InputError(
                f"Row {row.number}: stop {order:g} of vehicle {vehicle:.40} is repeated from row "
                f"{earlier.number}. Renumber the stops; 2.5 goes between 2 and 3."
            )
    numbered = all(vehicle.isdecimal() for vehicle in vehicles)
    names = sorted(vehicles, key=float) if numbered else list(vehicles)
    return [[row for _, row in sorted(vehicles[name].items())] for name in names]


def _order(row: Row, column: int) -> float:
    try:
        order = float(row.text(column).replace(",", "."))
    except ValueError:
        order = math.nan
    if not math.isfinite(order):
        raise InputError(f"Row {row.number}: the stop is {row.text(column)!r:.40}, not a number.")
    return order
