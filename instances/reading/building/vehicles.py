"""Vehicles: from a table of their own, from columns among the stops, or as `VehicleType`."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....core import Fleet, InputError, VehicleType
from ....core.arrays import Floats
from ....core.vehicles import LIMITS
from ..binding.binder import POINT, Binding, judge_for
from ..binding.headings import heading_of
from ..common.account import going_by, ignoring, naming
from ..common.aliases import VEHICLE_RULES, VEHICLES, field_of, mentions
from ..common.labels import only_counts, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable
from ..parsing.amounts import ensure_no_error, read_amounts
from ..parsing.time_columns import TimeParser
from .depots import add_depots, ensure_same_axes, find_idle
from .draft import SHIFT, Draft
from .loads import NO_CAPACITY, bind_capacities
from .nodes import PLACING, bind_rows, read_nodes
from .skills import match_skills

_NUMBERS = ("count", *(row.name for row in VEHICLE_RULES if row.name not in SHIFT), "speed")
_UNCLEAR = re.compile(r"[-–—]+|n/?a|none|nan|null", re.I)
_COUNTS = {"one-vehicle": 1.0, "unlimited-vehicles": math.inf, "no-vehicle": 0.0}
_VAGUE_COUNT = 4
"""The rank of a header such as "No.", which may as well number the rows."""


def bind_vehicles(context: ReadContext) -> Binding | None:
    """Bind ``--vehicle-types``, unless it is a list of `VehicleType`."""
    given = context.options.vehicle_types
    listed = given if isinstance(given, list | tuple) else [given]
    if given is None or (listed and all(isinstance(each, VehicleType) for each in listed)):
        return None
    for table in (each for each in context.bindings if each.kind == VEHICLES):
        return table
    source = context.table(given, judge_for(VEHICLES, context), "vehicle-types")
    context.notes.append(f"vehicle types from {source.source}")
    table = bind_rows(source, VEHICLES, context)
    _give_way_to_options(table, context, is_own=isinstance(given, InputTable))
    return table


def station(table: Binding | None, draft: Draft, context: ReadContext) -> None:
    """Replace the source's vehicles by those of ``--vehicle-types``. A limit that all had holds."""
    if (given := context.options.vehicle_types) is None:
        match_skills(None, [], draft, context)
        return
    rows: list[int] = []
    for key in LIMITS:
        if len(held := {getattr(each, key) for each in draft.vehicles or ()}) == 1:
            draft.limits[key] = draft.limits.get(key) or held.pop()
    if table is not None:
        with naming(table.columns[0].table.source):
            kept = _stationed(table, _types(table, draft, context), draft, context)
            rows, draft.vehicles = [row for row, _ in kept], [vehicle for _, vehicle in kept]
            _read_shifts(table, rows, draft, context)
    else:  # A type's depot counts among the source's depots, as it does in an Instance.
        listed, last = given if isinstance(given, list | tuple) else [given], len(draft.depots) - 1
        if context.options.numbers.keys() & {"capacity", "fixed_cost"}:
            raise InputError("With vehicle types, the capacity and fixed cost belong to each type.")
        for node in (x for each in listed for x in (each.depot, each.end) if x > last):
            raise InputError(f"A vehicle is kept at depot {node}, but they count from 0 to {last}.")
        draft.vehicles = [
            replace(each, depot=draft.depots[each.depot], end_depot=draft.depots[each.end])
            for each in listed
        ]
    _leave_out_empty_depots(draft, context)
    match_skills(table, rows, draft, context)


def _read_shifts(table: Binding, rows: list[int], draft: Draft, context: ReadContext) -> None:
    if table.keys() & SHIFT[1:]:
        table.pop("shift", None)
    if not (columns := table.only(SHIFT)):
        return
    draft.columns |= columns
    roles = dict(zip(SHIFT, ("window", "opens", "closes"), strict=True))
    with context.collecting():
        parser = TimeParser({roles[x]: columns[x] for x in columns}, context, not draft.in_minutes)
        draft.shifts = shifts = parser.windows()[rows]
        draft.clock = draft.clock or parser.clock
        draft.in_minutes |= bool(parser.clock) or any(each.unit for each in columns.values())
        length = table.get("max_duration")
        if [*columns] == ["shift_start"] and length and not mentions("limit", length.words):
            doubt = f"The {length} could count from the shift's start, or from a later departure."
            if "start" in context.choose(doubt, ["shift-from-start", "shift-from-departure"]):
                spans = [each.max_duration or np.inf for each in draft.vehicles or ()]
                shifts[:, 1] = shifts[:, 0].clip(0) + spans


def _give_way_to_options(table: Binding, context: ReadContext, is_own: bool) -> None:
    """An option replaces the source's own value. Beside a table that the user gave, it is asked."""
    options = context.options
    given = {*options.vehicle_rules, *["speed"] * options.sets_pace}
    given |= {"count"} if table.kind != VEHICLES and (options.vehicles or options.fleet) else set()
    for name in [key for key in table if field_of(key).name in given]:
        if is_own or name == "speed":
            table.leave_out(name, "an option replaces it")
        elif name not in LIMITS:
            flag = field_of(name).name.replace("_", "-")
            doubt = f"The {table[name]} and --{flag} say the same thing."
            context.ask(doubt, ignoring([table[name].title]))


def _types(table: Binding, draft: Draft, context: ReadContext) -> dict[int, VehicleType]:
    """Return the type of each row that has a vehicle."""
    bind_capacities(table, draft, context)
    numeric = [
        x
        for x in table.unbound
        if x.values and all(re.fullmatch(r"[\d.,]+", each) for each in x.values)
    ]
    numeric = [each for each in numeric if not only_counts(each.texts) or not each.texts[1:]]
    if "capacity" not in {*table, *context.options.numbers} and draft.has_demands:
        answers = going_by("capacity", [each.title for each in numeric[:5]])
        context.ask(
            "No column of the vehicles is headed 'capacity'.", *answers, "For all: --capacity Q"
        )
    counts = _counts(table, [x.title for x in numeric if max(map(len, x.values)) < 3], context)
    values = _values(table, draft, context) | counts
    types = {
        row: _type(table, values, row, context) for row in np.flatnonzero(values["count"]).tolist()
    }
    # A name for each vehicle would keep equal vehicles from folding into one type.
    nameless = {row: replace(each, name="") for row, each in types.items()}
    later = table.only((*SHIFT, "skills", "end_depot")).values()
    kinds = {(each, *(column.texts[row] for column in later)) for row, each in nameless.items()}
    is_folded = len(kinds) < len({each.name for each in types.values()}) == len(types)
    return nameless if is_folded and "count" not in table else types


def _counts(table: Binding, numeric: list[str], context: ReadContext) -> dict[str, Floats]:
    """Return how many vehicles each row stands for, with inf for as many as it takes."""
    for each in table.columns:
        if each.ranks.get("count") == _VAGUE_COUNT and each.texts[1:] and only_counts(each.texts):
            if table.get("count") is each and "count" not in table.wished:
                numeric = [table.pop("count").title]
            each.outcome = each.outcome or (
                None if each in table.values() else ("used", "row numbers")
            )
    if (column := table.get("count")) is not None:
        counts = _numbers(table.only(["count"]), context)["count"]
        # pandas makes NaN of a blank, of "n/a" and of "None" alike.
        texts = [text or "NaN" * (column.table.origin == "frame") for text in column.texts]
        if rows := [row for row, text in enumerate(texts) if _UNCLEAR.fullmatch(text)]:
            doubt = f"{column.where(rows[0])}: {texts[rows[0]]!r} could be no vehicle or no limit."
            counts[rows] = _COUNTS[context.choose(doubt, list(_COUNTS)[1:])]
        return {"count": np.where(np.isnan(counts), math.inf, counts)}
    names = table["vehicle_type"].texts if "vehicle_type" in table else []
    kinds = {*(names or zip(*(each.texts for each in table.columns), strict=True))}
    # Vehicles have ids or numbers, and only vehicles are listed twice.
    is_numbered = names and all(re.search(r"\d$", each) for each in names)
    is_record = table.columns[0].table.origin == "records" and not numeric
    if "vehicle_id" in table or len(kinds) < table.size or is_numbered or is_record:
        count = math.inf if context.told("unlimited-vehicles") else 1.0
        context.assumed += ["Each row of the vehicles is one vehicle."] * (count == 1)
    else:
        doubt = "No column of the vehicles is headed 'count', so a row could be one or any number."
        count = _COUNTS[context.choose(doubt, list(_COUNTS)[:2], *going_by("count", numeric))]
    return {"count": np.full(table.size, count)}


def _numbers(columns: dict[str, Any], context: ReadContext) -> dict[str, Floats]:
    """A count or a limit may say that there is none, but a cost may not."""
    values = read_amounts(columns, context)
    for name, column in columns.items():
        ensure_no_error(column)
        for row in np.flatnonzero(~(values[name] >= 0)).tolist():
            if (text := column.texts[row]).strip("-") and (
                "cost" in name or not _UNCLEAR.fullmatch(text)
            ):
                raise column.fault(row, f"{text!r:.60} is not a number from 0 up.")
    return values


def _number_columns(table: Binding) -> dict[str, Any]:
    return {key: x for name in _NUMBERS for key, x in table.items() if field_of(key).name == name}


def _values(table: Binding, draft: Draft, context: ReadContext) -> dict[str, Floats]:
    columns = _number_columns(table)
    spans = {name for name in columns if field_of(name).kind == "time"}
    values = _numbers({name: x for name, x in columns.items() if name not in spans}, context)
    for name in spans:
        with context.collecting():
            parser = TimeParser(table.only([name]), context, abstract=not draft.in_minutes)
            values[name] = parser.spans(most_hours=24, least_seconds=3600)
    draft.columns |= columns
    if speeds := {each for each in values.pop("speed", ()) if each > 0}:
        draft.speed = min(speeds)
        if len(speeds) > 1 and (
            draft.window_titles
            or spans
            or table.keys() & SHIFT
            or "max_duration" in context.options.numbers
        ):
            doubt = f"The {table['speed']} gives several speeds, which routegap does not model."
            context.ask(doubt, f"For all at the slowest: --speed {draft.speed:g}")
    return values


def _type(table: Binding, values: dict[str, Floats], row: int, context: ReadContext) -> VehicleType:
    given = {key: x for key, x in context.options.vehicle_rules.items() if key not in LIMITS}
    fields: Any = {name: float(x[row]) for name, x in values.items() if x[row] < math.inf}
    if sizes := [key for key in values if field_of(key).name == "capacity"]:
        for key in (key for key in sizes if key not in fields):
            raise table[key].fault(row, "the capacity is missing.")
        fields["capacity"] = [fields.pop(key) for key in sizes]
    if "distance_cost" in values.keys() - fields and table["distance_cost"].values:
        raise table["distance_cost"].fault(row, "it is blank, which could be 0 or 1.")
    name = table["vehicle_type"].texts[row] if "vehicle_type" in table else ""
    try:
        return replace(VehicleType(1, name=name), **given | fields)
    except InputError as error:
        raise InputError(f"{table.columns[0].row(row)}: {error}") from None


def take_fleet_columns(
    table: Binding, nodes: list[int], draft: Draft, context: ReadContext
) -> None:
    """Read what a table of stops or depots says of vehicles: the same throughout, or by depot."""
    _give_way_to_options(table, context, is_own=True)
    if context.options.vehicle_types is None:
        bind_capacities(table, draft, context)
    yards = {
        row for row, node in enumerate(nodes) if node in draft.depots or node in draft.left_out
    }
    filled = {}
    for name, column in _number_columns(table).items():
        filled[name] = [row for row, text in enumerate(column.texts) if text in column.values]
        if not filled[name] or (len(column.values) > 1 and not yards.issuperset(filled[name])):
            del table[name]  # It is judged with the other unbound columns.
        elif context.options.vehicle_types is not None:
            table.leave_out(name, "--vehicle-types replaces it")
    if not (values := _values(table, draft, context)):
        return
    by_depot = {name for name in values if len(yards) > 1 and yards.issuperset(filled[name])}
    for name in values.keys() - by_depot:
        values[name][:] = values[name][filled[name][0]]
    if "count" in values.keys() - by_depot:
        draft.fleet = Fleet(
            "at-most", _type(table, {"count": values.pop("count")}, 0, context).count
        )
    if "capacity" not in {*values, *context.options.numbers} and "demand" in draft.columns:
        context.ask(*NO_CAPACITY)
    homes = {nodes[row]: row for row in yards} if by_depot else {}
    rows = {depot: homes.get(depot, 0) for depot in draft.depots}
    counts = values.get("count", np.ones(table.size))
    draft.vehicles = [
        replace(_type(table, values, row, context), depot=x)
        for x, row in rows.items()
        if counts[row]
    ]
    _leave_out_empty_depots(draft, context)


def _stationed(
    table: Binding, types: dict[int, VehicleType], draft: Draft, context: ReadContext
) -> list[tuple[int, VehicleType]]:
    """Return each vehicle type at each of its depots, with its row."""
    homes = _depots_of(table, "vehicle_depot", table.only(PLACING), [*types], draft, context)
    if not (context.options.depot or context.options.depot_at):
        draft.depots = list(dict.fromkeys([*draft.depots, *homes.values()]))
    away = sorted(set(homes.values()) - set(draft.depots))
    draft.left_out = (draft.left_out | set(away)) - set(draft.depots)
    context.leave_out(
        "vehicles without a depot", [f"the vehicles at {draft.label(x)}" for x in away]
    )
    starts, kept = draft.depots, [x for x in types if homes.get(x) not in away]
    ends = _depots_of(table, "end_depot", _end_axes(table, draft), kept, draft, context)
    draft.depots = list(dict.fromkeys([*starts, *ends.values()]))
    draft.left_out -= set(draft.depots)
    vehicles = []
    for row, vehicle in types.items():
        home = homes.get(row)
        if home is None and vehicle.count and starts[1:]:
            raise InputError(
                f"{table.columns[0].row(row)}: there are several depots, so say in a column headed "
                f"'depot' where these {vehicle.count} are kept, or choose one with --depot ID."
            )
        vehicles += [
            (row, replace(vehicle, depot=depot, end_depot=ends.get(row)))
            for depot in starts
            if home in (None, depot)
        ]
    if not vehicles:
        raise InputError(
            f"No vehicle is kept at {some([*map(draft.label, draft.depots)]) or 'any depot'}."
        )
    return vehicles


def _end_axes(table: Binding, draft: Draft) -> dict[str, Any]:
    """Return columns such as "end lat", where they mirror those of the start."""
    starts, found = table.only(PLACING), dict[str, Any]()
    for column in table.unbound if draft.coordinates is not None else ():
        if (rest := re.sub(r"^end ?", "", column.words)) == column.words or not all(column.texts):
            continue
        names = PLACING & heading_of(rest, VEHICLES).ranks.keys()
        if names and all(map(POINT.fullmatch, column.texts)) and len(starts) == 1:
            names = set(starts)
        found |= dict.fromkeys(names & starts.keys(), column)
    if found.keys() != starts.keys():
        return {}
    for name, column in found.items():
        column.outcome = "used", f"end {name}"
    return found


def _depots_of(
    table: Binding,
    name: str,
    axes: dict[str, Any],
    rows: list[int],
    draft: Draft,
    context: ReadContext,
) -> dict[int, int]:
    """Return the node that each row gives by a label or by coordinates, if it gives one."""
    labels = table[name].texts if name in table else [""] * table.size
    if name == "end_depot":
        labels = ["" if re.fullmatch(r"(?i)[-–—]|same|nan", each) else each for each in labels]
    points: list[Any] = [None] * table.size
    if axes and draft.coordinates is not None:
        placed = Binding(table.kind, [*axes.values()])
        placed.update(axes)
        if (places := read_nodes(placed, context, False)).coordinates is not None:
            ensure_same_axes(draft, places, "vehicles")
            points = list(map(tuple, places.coordinates))
    keys = {row: (labels[row], points[row]) for row in rows if labels[row] or points[row]}
    nodes: dict[Any, int] = {}
    for row, key in keys.items():
        if key not in nodes:
            nodes[key] = _home(table, row, *key, draft, context)
    return {row: nodes[key] for row, key in keys.items()}


def _home(
    table: Binding, row: int, label: str, point: Any, draft: Draft, context: ReadContext
) -> int:
    """A row of the stops that orders nothing becomes a depot when vehicles are kept there."""
    nodes, is_stop = find_idle(draft, label, point), draft.has_node(label)
    may_be_stops = not label and "demand" not in draft.columns
    nodes = [node for node in nodes if node in draft.depots] or nodes[: not may_be_stops]
    if (
        not nodes
        and draft.from_table
        and (point or (context.options.matrix is not None and not is_stop))
    ):
        nodes = add_depots(draft, [label] * bool(label), point and np.array([point]), context)
    if len(nodes) != 1:
        fault = "is a stop that cannot be a depot" if is_stop else "is not among the stops"
        fault = "has several rows, which need names of their own" if nodes else fault
        raise InputError(f"{table.columns[0].row(row)}: the depot {label!r:.60} {fault}.")
    return nodes[0]


def _leave_out_empty_depots(draft: Draft, context: ReadContext) -> None:
    used = {node for vehicle in draft.vehicles or () for node in (vehicle.depot, vehicle.end)}
    empty = sorted(set(draft.depots) - used)
    if len(empty) == len(draft.depots):
        raise InputError("No depot has a vehicle.")
    draft.left_out.update(empty)
    draft.depots = [depot for depot in draft.depots if depot not in empty]
    context.leave_out("depots at which no vehicle is kept", [*map(draft.label, empty)])
