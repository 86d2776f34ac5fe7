"""Vehicles: from a table of their own, from columns among the stops, or as `VehicleType`."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....core import Fleet, InputError, VehicleType
from ....core.arrays import Floats
from ....core.vehicles import LIMITS
from ..binding.binder import Binding, bind_table, judge_for, leave_out
from ..binding.columns import InputColumn
from ..binding.unbound import settle_columns
from ..common.account import ignoring, naming, option
from ..common.aliases import FIELDS, VEHICLE_RULES, VEHICLES
from ..common.labels import LabelIndex, find_node, only_counts, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable
from ..parsing.amounts import ensure_no_error, read_amounts
from ..parsing.time_columns import TimeParser
from .depot_rows import idle_rows
from .depots import add_depots, ensure_same_axes, find_idle
from .draft import Draft
from .nodes import axes_of, label_rows, read_points, without_total

_NUMBERS = ("count", *(row.name for row in VEHICLE_RULES), "speed")
_UNCLEAR = re.compile(r"[-–—]+|n/?a|none|nan|null", re.I)
_VAGUE_COUNT = 4
"""The rank of a header such as "No.", which may as well number the rows."""


@dataclass
class FleetTable:
    """The rows of a table of vehicles, before their depots are found among the nodes."""

    vehicles: dict[int, VehicleType] = field(default_factory=dict)
    """By row. A row of which there is no vehicle is missing."""
    homes: InputColumn | None = None
    points: Floats | None = None
    metric: str = "euclidean"
    any_column: InputColumn | None = None


def read_fleet(draft: Draft, context: ReadContext) -> FleetTable | None:
    """Read ``--vehicle-types``, unless it is a list of `VehicleType`."""
    given = context.options.vehicle_types
    if given is None or _are_types(given):
        return None
    source = context.table(given, judge_for(VEHICLES, context), "vehicle-types")
    context.notes.append(f"vehicle types from {source.source}")
    table = bind_table(source, VEHICLES, context)
    label_rows(table, "vehicle_type", "vehicle_id")
    table = without_total(table, "count", context)
    _keep_one_capacity(table, draft, context)
    _give_way_to_options(table, context, is_own=isinstance(given, InputTable))
    with naming(source.source):
        if not table.size:
            raise InputError("The table of vehicle types is empty.")
        if (
            "capacity" not in table.fields
            and context.options.capacity is None
            and draft.has_demands
        ):
            answers = {
                f"To go by {c.title!r}": option("columns", f"capacity={c.title}")
                for c in table.unbound[:5]
                if c.values and all(v[0].isdigit() for v in c.values)
            }
            context.account.ask(
                "No column of the vehicle types is headed 'capacity'.",
                answers | {"For all alike": "--capacity Q"},
            )
        counts = _counts(table, context)
        values = _values(table, draft, context) | {"count": counts}
        axes = axes_of(table, context)
        fleet = FleetTable(homes=table.fields.get("vehicle_depot"), any_column=table.columns[0])
        fleet.points = read_points(axes, read_amounts(axes, context), context)
        fleet.metric = "great-circle" if "lat" in axes else "euclidean"
        for row in np.flatnonzero(counts != 0).tolist():
            fleet.vehicles[row] = _vehicle(table, values, row, context)
    # One name for each vehicle would keep equal vehicles from folding into one type.
    if (
        len(fleet.vehicles) > 1
        and "count" not in table.fields
        and len({each.name for each in fleet.vehicles.values()}) == len(fleet.vehicles)
    ):
        kinds = [replace(each, name="") for each in fleet.vehicles.values()]
        fleet.vehicles = (
            dict(zip(fleet.vehicles, kinds, strict=True))
            if len(set(kinds)) < len(kinds)
            else fleet.vehicles
        )
    for column in table.unbound:
        if table.heading(column).ranks.get("count") == _VAGUE_COUNT and only_counts(column.texts):
            table.fields["row numbers"] = column
    settle_columns(table, context)
    return fleet


def _are_types(given: Any) -> bool:
    listed = given if isinstance(given, list | tuple) else [given]
    return bool(listed) and all(isinstance(each, VehicleType) for each in listed)


def _keep_one_capacity(table: Binding, draft: Draft, context: ReadContext) -> None:
    """Of capacities in kg and in m3, take the one in which the stops' demands are counted."""
    demand = draft.columns.get("demand")
    rivals = [each for each in table.columns if "capacity" in table.heading(each).ranks]
    units = [table.heading(each).unit for each in rivals]
    if demand and demand.unit and rivals[1:] and "capacity" not in table.wished:
        for column, unit in zip(rivals, units, strict=True):
            if unit and unit.dimension == demand.unit.dimension:
                table.fields["capacity"], column.unit = column, column.unit or unit
        for column, unit in zip(rivals, units, strict=True):
            if (
                unit
                and unit.dimension != demand.unit.dimension
                and column is not table.fields.get("capacity")
            ):
                table.columns.remove(column)
                leave_out(column, f"no stop has a {unit.dimension}", context)


def _give_way_to_options(table: Binding, context: ReadContext, is_own: bool) -> None:
    """An option replaces the source's own value. Beside a table that the user gave, it is asked."""
    options = context.options
    given = {
        **options.vehicle_rules,
        "speed": options.speed or options.durations is not None or None,
    }
    given["count"] = options.vehicles or options.fleet if table.kind != VEHICLES else None
    for name in [name for name in table.fields if given.get(name) is not None]:
        if is_own or name == "speed":
            table.columns.remove(column := table.fields.pop(name))
            leave_out(column, "an option replaces it", context)
        elif name not in LIMITS:
            doubt = f"The {table.fields[name]} and --{name.replace('_', '-')} say the same thing."
            context.account.ask(doubt, ignoring([table.fields[name].title]))


def _counts(table: Binding, context: ReadContext) -> Floats:
    """Return how many vehicles each row stands for, with inf for as many as it takes."""
    column = table.fields.get("count")
    meanings = {"one-vehicle": 1.0, "unlimited-vehicles": math.inf, "no-vehicle": 0.0}
    answers = {"For one vehicle": "one-vehicle", "For as many as it takes": "unlimited-vehicles"}
    if (
        column
        and table.rank("count") >= _VAGUE_COUNT
        and column.texts[1:]
        and only_counts(column.texts)
    ):
        doubt = f"The {column} could number the rows, or count the vehicles."
        counting = {"If it counts them": option("columns", f"count={column.title}")}
        table.fields["vehicle_id"] = table.fields.pop("count")
        return np.full(table.size, meanings[context.choose(doubt, answers, **counting)])
    if column is None:
        names = table.fields["vehicle_type"].texts if "vehicle_type" in table.fields else []
        rows = list(zip(*(each.texts for each in table.columns), strict=True))
        # Vehicles have ids or numbers, and only vehicles are listed twice.
        is_listed = len(set(names or rows)) < table.size or (
            names and all(re.search(r"\d$", each) for each in names)
        )
        unknown = [
            each for each in table.unbound if each.values and all(map(str.isdecimal, each.values))
        ]
        unknown = [
            each
            for each in unknown
            if max(map(len, each.values)) < 4 and not only_counts(each.texts)
        ]
        if not {*context.options.assume} & {*answers.values()} and (
            "vehicle_id" in table.fields
            or is_listed
            or (not unknown and table.columns[0].table.origin == "records")
        ):
            context.account.assume("Each row of the vehicles is one vehicle.", warn=False)
            return np.ones(table.size)
        doubt = "No column of the vehicles is headed 'count', so a row could be one or any number."
        counting = {
            f"To count by {each.title!r}": option("columns", f"count={each.title}")
            for each in unknown
        }
        return np.full(table.size, meanings[context.choose(doubt, answers, **counting)])
    counts = _numbers({"count": column}, context)["count"]
    # pandas makes NaN of a blank, of "n/a" and of "None" alike.
    unclear = [
        row
        for row, text in enumerate(column.texts)
        if _UNCLEAR.fullmatch(text) or (not text and column.table.origin == "frame")
    ]
    if unclear:
        doubt = (
            f"{column.where(unclear[0])}: {column.texts[unclear[0]] or 'NaN'!r} could be no "
            "vehicle or no limit."
        )
        counts[unclear] = meanings[
            context.choose(doubt, {"For no limit": "unlimited-vehicles", "For none": "no-vehicle"})
        ]
    return np.where(np.isnan(counts), math.inf, counts)


def _numbers(columns: dict[str, InputColumn], context: ReadContext) -> dict[str, Floats]:
    """A count or a limit may say that there is none, but a cost may not."""
    values = read_amounts(columns, context)
    for name, column in columns.items():
        ensure_no_error(column)
        for row in np.flatnonzero(~(values[name] >= 0)).tolist():
            text = column.texts[row]
            if text not in ("", "-") and ("cost" in name or not _UNCLEAR.fullmatch(text)):
                raise column.fault(row, f"{text!r:.60} is not a number from 0 up.")
    return values


def _values(table: Binding, draft: Draft, context: ReadContext) -> dict[str, Floats]:
    columns = {name: table.fields[name] for name in _NUMBERS if name in table.fields}
    spans = {name: each for name, each in columns.items() if FIELDS[name].kind == "time"}
    values = _numbers({a: b for a, b in columns.items() if a not in spans}, context)
    for name, column in spans.items():
        with context.account.collecting():
            parser = TimeParser([column], context, abstract=not draft.in_minutes)
            values[name] = parser.spans({"h": (0, 24), "s": (3600, math.inf)})
    draft.columns |= columns
    if len(speeds := set(values.pop("speed", np.empty(0)).tolist()) - {0}) > 0:
        speeds = {speed for speed in speeds if speed == speed}
        if len(speeds) > 1 and (
            draft.windows is not None or spans or "max_duration" in context.options.limits
        ):
            doubt = (
                f"The {columns['speed']} gives vehicles of several speeds, which routegap does "
                "not model."
            )
            context.account.ask(doubt, {"For all at the slowest": f"--speed {min(speeds):g}"})
        draft.speed = min(speeds, default=None)
    return values


def _vehicle(
    table: Binding, values: dict[str, Floats], row: int, context: ReadContext
) -> VehicleType:
    options, any_column = context.options, table.columns[0]
    fields: dict[str, Any] = {
        "capacity": options.capacity or 1,
        "fixed_cost": options.fixed_cost or 0,
    }
    fields |= {name: float(each[row]) for name, each in values.items() if each[row] < math.inf}
    for name in values.keys() & {"capacity", "distance_cost"}:
        if not values[name][row] < math.inf and (
            name == "capacity" or not np.isnan(values[name]).all()
        ):
            fault = (
                "the capacity is missing."
                if name == "capacity"
                else "it is blank, which could be 0 or 1."
            )
            raise table.fields[name].fault(row, fault)
    name_column = table.fields.get("vehicle_type")
    try:
        return VehicleType(name=name_column.texts[row] if name_column else "", **fields)
    except InputError as error:
        raise InputError(f"{any_column.row(row)}: {error}") from None


def take_fleet_columns(
    table: Binding, nodes: list[int], draft: Draft, context: ReadContext
) -> None:
    """Read what a table of stops or depots says of vehicles: the same throughout, or by depot."""
    _give_way_to_options(table, context, is_own=True)
    rows = [row for row, node in enumerate(nodes) if node in draft.depots]
    for name in table.fields.keys() & _NUMBERS:
        column = table.fields[name]
        elsewhere = column.values - {column.texts[row] for row in rows}
        if not column.values or (len(column.values) > 1 and (elsewhere or len(rows) < 2)):
            del table.fields[name]  # It is asked about with the other unbound columns.
        elif context.options.vehicle_types is not None:
            table.columns.remove(table.fields.pop(name))
            leave_out(column, "--vehicle-types replaces it", context)
    if not (values := _values(table, draft, context)):
        return
    filled = {name: np.flatnonzero(each > 0).tolist() for name, each in values.items()}
    by_depot = len(rows) > 1 and any(set(each) <= set(rows) for each in filled.values())
    for name, each in values.items():
        if not by_depot or not set(filled[name]) <= set(rows):
            each[:] = each[filled[name][0]] if filled[name] else np.nan
    if not by_depot and (count := values.pop("count", None)) is not None and count[0] < math.inf:
        draft.fleet = Fleet("at-most", _vehicle(table, {"count": count}, 0, context).count)
    if "capacity" not in values and context.options.capacity is None and draft.has_demands:
        context.account.ask(
            "The capacity of a vehicle is not stated.", {"To give it": "--capacity Q"}
        )
    homes = {nodes[row]: row for row in rows} if by_depot else dict.fromkeys(draft.depots, 0)
    counts = values.get("count", np.ones(table.size))
    draft.vehicles = [
        replace(_vehicle(table, values, row, context), depot=home)
        for home, row in homes.items()
        if counts[row] != 0
    ]
    _leave_out_empty_depots(draft, context)


def station(fleet: FleetTable | None, draft: Draft, context: ReadContext) -> None:
    """Replace the source's vehicles by those of ``--vehicle-types``. A limit that all had holds."""
    given = context.options.vehicle_types
    if given is None:
        return
    for key in LIMITS:
        if len(held := {getattr(each, key) for each in draft.vehicles or ()}) == 1:
            draft.limits[key] = draft.limits.get(key) or held.pop()
    draft.vehicles = (
        _from_list(given, draft, context) if fleet is None else _stationed(fleet, draft, context)
    )
    _leave_out_empty_depots(draft, context)


def _from_list(given: Any, draft: Draft, context: ReadContext) -> list[VehicleType]:
    """A type's depot counts among the source's depots, as it does in an `Instance`."""
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if context.options.capacity is not None or context.options.fixed_cost is not None:
        raise InputError("With vehicle types, the capacity and the fixed cost belong to each type.")
    if (last := max(each.depot for each in listed)) >= len(draft.depots):
        raise InputError(
            f"A vehicle is kept at depot {last}, but they count from 0 to {len(draft.depots) - 1}."
        )
    return [replace(each, depot=draft.depots[each.depot]) for each in listed]


def _stationed(fleet: FleetTable, draft: Draft, context: ReadContext) -> list[VehicleType]:
    chosen = bool(context.options.depot or context.options.depot_at)
    found: dict[object, int] = {}
    homes = {}
    for row in fleet.vehicles:
        label = fleet.homes.texts[row] if fleet.homes else ""
        point = (
            None if fleet.points is None or draft.coordinates is None else tuple(fleet.points[row])
        )
        if label or point:
            if (label, point) not in found:
                found[label, point] = _home(fleet, row, label, point, draft, context)
            homes[row] = found[label, point]
    if not chosen:
        draft.depots = list(dict.fromkeys([*draft.depots, *homes.values()]))
        draft.left_out -= set(draft.depots)
    vehicles = []
    for row, vehicle in fleet.vehicles.items():
        if row not in homes and vehicle.count and draft.depots[1:] and fleet.any_column:
            raise InputError(
                f"{fleet.any_column.table.source}: {fleet.any_column.row(row)}: there are "
                "several depots, so say in a "
                f"column headed 'depot' where these {vehicle.count} are kept, or choose one "
                "with --depot ID."
            )
        depots = [homes[row]] if row in homes else draft.depots
        vehicles += [replace(vehicle, depot=depot) for depot in depots if depot in draft.depots]
    away = sorted(set(homes.values()) - set(draft.depots))
    draft.left_out.update(away)
    context.account.leave_out(
        "vehicles without their depot", [f"the vehicles at {draft.label(each)}" for each in away]
    )
    if not vehicles:
        raise InputError(
            f"No vehicle is kept at {some([*map(draft.label, draft.depots)]) or 'a depot'}."
        )
    return vehicles


def _home(
    fleet: FleetTable, row: int, label: str, point: Any, draft: Draft, context: ReadContext
) -> int:
    """A row of the stops that orders nothing becomes a depot when vehicles are kept there."""
    nodes = find_idle(draft, label) if label else idle_rows(draft)
    if point is not None and draft.coordinates is not None:
        ensure_same_axes(draft, fleet.metric, "vehicles")
        near = np.abs(draft.coordinates[nodes] - point).max(axis=1) < 1e-6
        nodes = [
            node
            for node, is_near in zip(nodes, near, strict=True)
            if is_near and (label or draft.has_demands or node in draft.depots)
        ]
    nodes = [node for node in nodes if node in draft.depots] or nodes[:1]
    if len(nodes) == 1:
        return nodes[0]
    is_stop = find_node(label, LabelIndex(draft.ids), LabelIndex(draft.names or ())) is not None
    if not nodes and (point is not None or (context.options.matrix is not None and not is_stop)):
        return add_depots(
            draft, [label] if label else [], None if point is None else np.array([point]), context
        )[0]
    fault = "is a stop that cannot be a depot" if is_stop else "is not among the stops"
    fault = "has several rows, which need names of their own" if nodes else fault
    depots = some([draft.label(depot) for depot in draft.depots])
    column = fleet.homes or fleet.any_column
    assert column is not None
    raise column.fault(row, f"the depot {label!r:.60} {fault}. The depots: {depots}.")


def _leave_out_empty_depots(draft: Draft, context: ReadContext) -> None:
    homes = {vehicle.depot for vehicle in draft.vehicles or ()}
    empty = [depot for depot in draft.depots if depot not in homes]
    draft.left_out.update(empty)
    draft.depots = [depot for depot in draft.depots if depot in homes]
    context.account.leave_out("depots at which no vehicle is kept", [*map(draft.label, empty)])
