"""A plan as a table with a row for each stop, in the user's own ids."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import Any

from ...core import InputError, Instance, Verdict
from ...core.result import costs_vehicles, tidy, tracks_loads, with_load_names
from ...core.schedule import Itinerary, Visit, itineraries, names_vehicles
from ...core.text import one_line, plain_number
from ..reading.common import limits
from ..reading.common.labels import LabelIndex, some, words_of
from ..reading.decoding.tables import InputTable, TableRow, text_of
from .drivers import Clues, settle_drivers
from .stated import StatedPlan

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first. The
# apostrophe is among them so that taking one off is never wrong.
_FORMULA_START = re.compile(r"\s*[=+\-@'＝＋－＠]|[\t\r\n]")

_HEADERS = {
    "vehicle": ("vehicle", "vehiculo", "route", "ruta", "truck", "camion"),
    "stop": ("stop", "stoporder", "order", "sequence", "orden", "parada"),
    "id": ("id", "customer", "cliente", "node", "name", "nombre"),
}
# One cell of a route is enough for these, and they may be left out.
_DRIVER_HEADERS = {
    "vehicle type": ("vehicletype", "type", "tipodevehiculo", "tipo"),
    "depot": ("depot", "deposito"),
}
_SKIPPED = "skipped"
"""In the vehicle's column, the mark of a stop that no route serves."""


def plan_csv(instance: Instance, verdict: Verdict) -> str:
    """The depot has rows too, so the distances add up to the plan's. Skipped stops come last."""
    routes = itineraries(instance, verdict.routes, verdict.vehicle_types)
    names = instance.names
    if names and all(name == str(own) for name, own in zip(names, instance.ids, strict=True)):
        names = None

    def row(vehicle: int | str, stop: int | str, node: int) -> dict[str, Any]:
        cells = {"vehicle": vehicle, "stop": stop, "id": as_text(str(instance.ids[node]))}
        return cells | ({"name": as_text(names[node])} if names else {})

    rows = [
        row(vehicle, stop, node) | cells
        for vehicle, route in enumerate(routes, start=1)
        for stop, (node, cells) in enumerate(zip(route.nodes, _rows(route), strict=True))
    ]
    if (prizes := instance.prizes) is not None:
        rows = [cells | {"skipped_cost": 0} for cells in rows]
        rows += [
            row(_SKIPPED, "", node) | {"distance": 0, "skipped_cost": plain_number(prizes[node])}
            for node in verdict.skipped
        ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"  # Excel needs the mark for UTF-8.


def _rows(route: Itinerary) -> Iterator[dict[str, Any]]:
    """Yield each node's loads, the leg that led to it, its times and its vehicle."""
    instance, nodes, vehicle, visits = route.instance, route.nodes, route.vehicle, route.visits
    legs = instance.between([nodes[0], *nodes[:-1]], nodes).tolist()
    driver = {"vehicle_type": route.type_name, "depot": str(instance.ids[vehicle.depot])}
    delivered = accumulate(instance.demands[nodes].tolist())
    aboard = [*aboard_cells(route), {}]  # The end depot is not left.
    for stop, (node, load) in enumerate(zip(nodes, delivered, strict=True)):
        cells = demand_cells(instance, node) | aboard[stop]
        cells |= {"load": tidy(load)} if "demand" in cells else {}
        cells["distance"] = plain_number(legs[stop])
        cells |= time_cells(instance, visits[stop]) if visits else {}
        if names_vehicles(instance):
            cells |= {key: as_text(label) for key, label in driver.items()}
        if costs_vehicles(instance):
            cells["fixed_cost"] = plain_number(vehicle.fixed_cost * (stop == 0))
            cells["distance_cost"] = plain_number(vehicle.distance_cost * legs[stop])
        yield cells


def demand_cells(instance: Instance, node: int) -> dict[str, Any]:
    """Return a node's demand, or each of its deliveries and pickups, or nothing without loads."""
    if not tracks_loads(instance):
        return {"demand": plain_number(instance.demands[node])} if instance.has_loads else {}
    cells = _by_load(instance, "delivery", instance.deliveries[node])
    if instance.pickups is not None:
        cells |= _by_load(instance, "pickup", instance.pickups[node])
    return cells


def aboard_cells(route: Itinerary) -> list[dict[str, Any]]:
    """Return what is aboard on leaving the depot and each stop, where outputs give that."""
    if not tracks_loads(route.instance):
        return [{} for _ in range(1 + len(route.stops))]
    return [_by_load(route.instance, "aboard", each) for each in zip(*route.aboard, strict=True)]


def _by_load(instance: Instance, word: str, amounts: Iterable[float]) -> dict[str, Any]:
    titles = map(one_line, with_load_names(instance, [word] * len(instance.loads)))
    return dict(zip(titles, map(plain_number, amounts), strict=True))


def time_cells(instance: Instance, visit: Visit) -> dict[str, Any]:
    """Return a visit's times on the user's clock, and so to the minute, or else as numbers."""
    timing = instance.timing
    assert timing is not None
    if timing.clock:
        arrival, departure = timing.moment(visit.arrival), timing.moment(visit.departure)
        wait = round(visit.start) - round(visit.arrival)
        return {"arrival": arrival, "wait": wait, "departure": departure}
    came, began, left = (tidy(time, 10) for time in (visit.arrival, visit.start, visit.departure))
    return {"arrival": came, "wait": tidy(began - came, 8), "departure": left}


def as_text(label: str) -> str:
    return f"'{label}" if _FORMULA_START.match(label) else label


def likeness(head: list[TableRow]) -> int:
    """Return 1 if one of these rows is a plan's header, and otherwise 0."""
    return int(any(map(_columns, head)))


def _columns(row: TableRow) -> dict[str, int]:
    """Return the columns by role, or nothing if the row is not a plan's header."""
    columns = _places(row, _HEADERS)
    return columns if columns.keys() >= {"vehicle", "id"} else {}


def _places(row: TableRow, roles: Mapping[str, tuple[str, ...]]) -> dict[str, int]:
    titles = ["".join(words_of(text_of(cell))) for cell in row.cells[:300]]
    columns = {}
    for role, headers in roles.items():
        if places := [titles.index(header) for header in headers if header in titles]:
            columns[role] = places[0]
    return columns


def parse_plan_table(table: InputTable, instance: Instance) -> StatedPlan:
    """Read vehicles, stop order and ids. Loads, distances and times are worked out afresh."""
    header = next((row for row in table.head if _columns(row)), None)
    if header is None:
        found = some(table.head[0].cells) if table.head else "nothing"
        raise InputError(
            "This is not a plan. Expected the columns vehicle, stop and id, or lines such as "
            f"'Route #1: 3 1 2', but it starts with: {found}."
        )
    columns, plan = _columns(header), StatedPlan([])
    lookups = LabelIndex(instance.ids), LabelIndex(instance.names or ())
    driver_columns = _places(header, _DRIVER_HEADERS) if names_vehicles(instance) else {}
    clues = []
    # A number in the vehicle's column only tells the routes apart, even if a type has that name.
    given_names = (each.name.casefold() for each in instance.vehicle_types)
    type_labels = {name for name in given_names if not name.isdecimal()}

    def nodes_in(rows: list[TableRow]) -> Iterator[int]:
        for row in rows:
            label = row.text(columns["id"])
            if (node := _find(label, lookups)) is None:
                plan.faults.append(f"Row {row.number} lists {label!r:.60}, which is no stop's id.")
            else:
                yield node

    vehicles, skipped_rows = _rows_by_vehicle(table, header.number, columns)
    skipped = list(nodes_in(skipped_rows))
    for rows in vehicles:
        plan.routes.append(list(nodes_in(rows)))
        said = {role: _one_value(rows, role, column) for role, column in driver_columns.items()}
        if (label := rows[0].text(columns["vehicle"])).casefold() in type_labels:
            said["vehicle type"] = said.get("vehicle type") or label
        depot = _find(said["depot"], lookups) if said.get("depot") else None
        if said.get("depot") and (depot is None or depot >= instance.depots):
            position, depot = len(plan.routes), None
            plan.faults.append(
                f"Route {position} starts from {said['depot']!r:.60}, which is no depot."
            )
        clues.append(Clues(name=_unescaped(said.get("vehicle type", "")), depot=depot))
    if not plan.routes and not skipped:
        raise InputError("There is no route in the file.")
    settle_drivers(plan, instance, clues)
    return plan


def _one_value(rows: list[TableRow], role: str, column: int) -> str:
    """Return what a route's rows agree on. Blank cells agree with anything."""
    filled = [row for row in rows if row.text(column)]
    for row in filled[1:]:
        if row.text(column).casefold() != filled[0].text(column).casefold():
            raise InputError(
                f"Row {row.number}: the {role} is {row.text(column)!r:.40}, but row "
                f"{filled[0].number} gives the same vehicle {filled[0].text(column)!r:.40}."
            )
    return filled[0].text(column) if filled else ""


def _unescaped(label: str) -> str:
    return label[1:] if label.startswith("'") and _FORMULA_START.match(label[1:]) else label


def _find(label: str, lookups: tuple[LabelIndex, LabelIndex]) -> int | None:
    # Once a spreadsheet has saved the file again, the apostrophe may be gone.
    spellings = _unescaped(label), label
    found = (labels.find(spelling) for labels in lookups for spelling in spellings)
    return next((node for node in found if node is not None), None)


def _rows_by_vehicle(
    table: InputTable, header_row: int, columns: dict[str, int]
) -> tuple[list[list[TableRow]], list[TableRow]]:
    """Return each vehicle's rows in order, and those of the skipped stops."""
    vehicles: dict[str, dict[float, TableRow]] = {}
    skipped = []
    rows = (row for row in table.rows() if row.number > header_row and not row.is_decoration)
    for count, row in enumerate(rows):
        limits.ensure_nodes(count // 3, "The length of the plan")  # The depot's rows come on top.
        if row.text(columns["vehicle"]).casefold() == _SKIPPED:
            skipped.append(row)
            continue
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
    return [[row for _, row in sorted(vehicles[name].items())] for name in names], skipped


def _order(row: TableRow, column: int) -> float:
    try:
        order = float(row.text(column).replace(",", "."))
    except ValueError:
        order = math.nan
    if not math.isfinite(order):
        raise InputError(f"Row {row.number}: the stop is {row.text(column)!r:.40}, not a number.")
    return order
