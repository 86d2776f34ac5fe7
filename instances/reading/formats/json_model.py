"""JSON and dicts: OR-Tools' data model of parallel lists, or lists of records."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core import Fleet, InputError, VehicleType
from ....core.text import number
from ....core.validation import LARGEST_NUMBER
from ..binding.binder import Binding, fields_in
from ..binding.keys import bind_keys
from ..binding.unbound import settle_columns
from ..building.depots import add_depots_by_option, leave_out_spare_depots
from ..building.draft import Draft
from ..building.nodes import PLACING
from ..building.stops import read_stops
from ..common.account import AmbiguityError, not_modelled
from ..common.aliases import STOPS, VEHICLE_RULES
from ..common.labels import folded, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, TableRow, are_records, records_table
from ..matrices.matching import match
from ..matrices.matrix import InputMatrix
from ..matrices.roads import arranged, in_minutes
from ..parsing.json_values import limit_of, list_of, matrix_of, number_of, numbers_of, whole_of
from .foreign import refuse_foreign_json

_LISTS = {
    "vehicle_types": re.compile(r"(vehicle|truck|van|fleet|vehiculo)s?( types)?"),
    "depots": re.compile(r"(depot|warehouse|yard|hub|deposito|almacen|origin)e?s?"),
    "matrix": re.compile(r"(distance|edge|arc|road|leg|pair)s?( matrix)?|matrix"),
}


def read_model(source: Any, context: ReadContext) -> Draft:
    if isinstance(source, Mapping) and len(source) == 1:  # As in {"data": {...}}.
        inner = next(iter(source.values()))
        source = inner if isinstance(inner, Mapping) else source
    if isinstance(source, Mapping) and source.get("type") == "FeatureCollection":
        source = source.get("features")
    if are_records(source):
        return read_stops(records_table(source), context, abstract=_is_abstract(context))
    if not isinstance(source, Mapping):
        raise InputError(
            "Expected an object with 'distance_matrix' and 'demands', or a list of stops."
        )
    refuse_foreign_json(source)
    if source.keys() & {"code", "origin_addresses"} and "demands" not in source:
        raise InputError("This is a router's table, without demands. Give it with --matrix FILE.")
    tables, rest = _tables(source, context)
    binding, model = bind_keys(rest, context)
    draft = (
        _from_records(tables, binding, model, context)
        if tables
        else _from_lists(binding, model, context)
    )
    settle_columns(binding, context)
    return draft


def _is_abstract(context: ReadContext) -> bool:
    return context.options.speed is None and context.options.durations is None


def _tables(
    source: Mapping[Any, Any], context: ReadContext
) -> tuple[list[InputTable], dict[Any, Any]]:
    """Return the tables of stops and the other keys. Vehicles and depots become options."""
    options, rest, stops = context.options, dict(source), []
    lists = {key: value for key, value in source.items() if isinstance(value, list) and value}
    if fields_in(TableRow(0, [*map(str, lists)]), STOPS) & {"x", "lat"}:  # A list for each column.
        size = max(map(len, lists.values()))
        lists = {
            key: rest.pop(key)
            for key, value in lists.items()
            if len(value) == size and np.ndim(value[0]) == 0 and not isinstance(value[0], Mapping)
        }
        stops.append(
            records_table(
                dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)
            )
        )
    for key, value in list(rest.items()):
        role = next(
            (role for role, form in _LISTS.items() if form.fullmatch(folded(str(key)))), None
        )
        if isinstance(value, Mapping) and role != "matrix":
            by_id = (
                len(value) > (role is None)
                and are_records(list(value.values()))
                and (role != "depots" or len(value) > 1)
            )
            value = (
                [{"id": label, **record} for label, record in value.items()]
                if by_id
                else [value] * bool(role)
            )
        if not are_records(value) or str(key) in options.ignored:
            continue
        table = records_table(value, str(key))
        if role is None and not fields_in(table.head[0], STOPS) & {
            "demand",
            *PLACING,
            "opens",
            "closes",
            "window",
        }:
            continue
        del rest[key]
        replaced = role and (
            getattr(options, role) is not None or (role == "depots" and options.depot_at)
        )
        context.account.record(
            f"key {key!r}",
            "left out" if replaced else "used",
            "an option replaces it" if replaced else (role or "stops").replace("_", " "),
        )
        if role is None:
            stops.append(table)
        elif not replaced:
            setattr(options, role, table)
    return stops, rest


def _from_records(
    tables: list[InputTable], binding: Binding, model: dict[str, Any], context: ReadContext
) -> Draft:
    options, abstract = context.options, _is_abstract(context)
    stops, options.join = tables[0], [*tables[1:], *options.join]
    stops.source = ""
    for name, flag in (("distance", "matrix"), ("duration", "durations")):
        if (
            name in model
            and getattr(options, flag) is None
            and not (name == "duration" and options.speed)
        ):
            setattr(
                options,
                flag,
                model[name]
                if isinstance(model[name], Mapping)
                else {binding.fields[name].title: model[name]},
            )
    depot = model.get("depot")
    if depot is not None and not (options.depot or options.depot_at):
        if (
            isinstance(depot, list)
            and len(depot) == 2
            and any(isinstance(each, float) for each in depot)
        ):
            options.depots = records_table([{"location": depot}], "depot")
        else:
            options.depot = [
                _label_of(each, stops) for each in (depot if isinstance(depot, list) else [depot])
            ]
    kept = {"distance", "duration", "depot", "count", "capacity", *_shared_rules(model, context)}
    if (
        "capacity" in model
        and options.vehicle_types is None
        and options.capacity is None
        and np.ndim(model["capacity"]) == 0
    ):
        options.capacity = number_of(model.pop("capacity"), "The capacity")
        options.stated_units |= (
            {"capacity": unit} if (unit := binding.fields["capacity"].unit) else {}
        )
    if "service" in model and np.ndim(model["service"]) == 0 and options.service_time is None:
        options.service_time = number_of(model["service"], "service_time")
        kept.add("service")
    binding.fields = {name: column for name, column in binding.fields.items() if name in kept}
    draft = read_stops(stops, context, abstract)
    _add_vehicles(draft, model, context)
    return draft


def _label_of(depot: Any, stops: InputTable) -> Any:
    """A number is the depot's id or, if the records have names instead, its place among them."""
    header, *rows = stops.rows()
    named = [
        at
        for at, title in enumerate(header.cells)
        if fields_in(TableRow(0, [title]), STOPS) & {"id", "name"}
    ]
    if (
        isinstance(depot, int)
        and named
        and 0 <= depot < len(rows)
        and not any(row.text(at) == str(depot) for row in rows for at in named)
    ):
        return rows[depot].text(named[0])
    return depot


def _shared_rules(model: dict[str, Any], context: ReadContext) -> list[str]:
    """Turn the limits and the fixed cost that hold for all vehicles into options."""
    options = context.options
    names = [
        row.name for row in VEHICLE_RULES if row.option and row.name in model.keys() - {"capacity"}
    ]
    for name in names:
        if name not in options.vehicle_rules and (value := limit_of(model[name], name)) < np.inf:
            if name == "fixed_cost":
                options.fixed_cost = value
            else:
                options.limits[name] = value
    return names


def _from_lists(binding: Binding, model: dict[str, Any], context: ReadContext) -> Draft:
    options, keys = context.options, some([column.title for column in binding.columns], 12)
    if isinstance(model.get("name"), str):
        del model["name"], binding.fields["name"]
    sizing = next(
        (name for name in ("demand", "distance", "duration", "point") if name in model), None
    )
    if sizing is None or not (
        model.keys() & {"distance", "duration", "point"} or options.matrix is not None
    ):
        raise InputError(f"There is neither a 'distance_matrix' nor 'locations'. The keys: {keys}.")
    size = len(list_of(model[sizing], binding.fields[sizing].title))
    if size < 2:
        raise InputError("An instance needs a depot and at least one customer.")
    draft = Draft(
        list(range(size)), np.zeros(size), [0], has_demands="demand" in model, may_be_degrees=True
    )
    context.notes += ["OR-Tools data model", *["no demands"] * (not draft.has_demands)]
    if draft.has_demands:
        draft.demands = numbers_of(model["demand"], "demands")
    elif "capacity" in model or options.capacity:
        raise InputError(f"There is a capacity, but no key 'demands'. The keys: {keys}.")
    else:
        draft.capacity = 1
    if "name" in model:
        draft.names = [str(name) for name in list_of(model["name"], "names", size)]
    if "point" in model:
        rows = enumerate(list_of(model["point"], "locations", size))
        draft.coordinates = np.array(
            [numbers_of(row, f"locations[{i}]", 2, -LARGEST_NUMBER) for i, row in rows]
        )
    if "window" in model:
        rows = enumerate(list_of(model["window"], "time_windows", size))
        draft.windows = np.array([_window(row, f"time_windows[{node}]") for node, row in rows])
    if "service" in model:
        service = model["service"]
        draft.service = (
            numbers_of(service, "service_times", size)
            if np.ndim(service)
            else number_of(service, "service_time")
        )
    _find_depots(draft, model, context)
    unused = {"distance_cost"} | (
        binding.fields.keys() & {row.name for row in VEHICLE_RULES[1:]}
    ) - {*_shared_rules(model, context)}
    is_timed = (
        draft.has_windows or "max_duration" in options.limits or options.vehicle_types is not None
    )
    is_placed = bool(model.keys() & {"distance", "point"}) or options.matrix is not None
    if is_placed and not is_timed:
        unused.add("duration")
    binding.fields = {name: column for name, column in binding.fields.items() if name not in unused}
    for name, title in (("distance", "distance_matrix"), ("duration", "time_matrix")):
        if name in binding.fields and draft.added == 0:
            matrix = InputMatrix(matrix_of(model[name], title, size))
            values = arranged(matrix, match(matrix, draft, context), name, draft, context)
            if name == "distance":
                draft.distances, draft.length_unit = values, binding.fields[name].unit
            else:
                draft.durations = in_minutes(values, None, draft, context)
        elif name in binding.fields and (name == "duration" or options.matrix is None):
            raise InputError(f"The {title} has no row for a depot that the options add.")
    if not is_placed and draft.durations is not None:
        draft.distances = draft.durations.copy()
        context.notes.append("costs are travel times")
    _add_vehicles(draft, model, context)
    _bound_only_departure(draft, context)
    return draft


def _window(row: Any, place: str) -> tuple[float, float]:
    ends: Any = [0, None] if row is None else list_of(row, place)
    if ends and all(isinstance(end, list | tuple) for end in ends):
        if len(ends) > 1:
            raise not_modelled(place, "several windows for a stop")
        ends = ends[0]
    opens, closes = list_of(ends, place, 2)
    return number_of(opens or 0, f"{place}[0]"), limit_of(closes, f"{place}[1]")


def _find_depots(draft: Draft, model: dict[str, Any], context: ReadContext) -> None:
    options, size = context.options, len(draft.ids)
    lists = [
        model[key] if np.ndim(model[key]) else [model[key]]
        for key in ("depot", "starts", "ends")
        if key in model
    ]
    stated = sorted({whole_of(node, "The depot") for nodes in lists for node in nodes})
    if options.depot or options.depot_at:
        draft.depots = add_depots_by_option(draft, context)
    elif stated and stated[-1] >= size:
        raise InputError(f"The depot is {stated[-1]}, but nodes run from 0 to {size - 1}.")
    elif not stated and draft.demands[0] != 0:
        answers = {"For another node": "--depot ID", "If it is no node": "--depot-at X,Y"}
        raise AmbiguityError("There is no key 'depot', and node 0 has a demand.", answers)
    else:
        draft.depots = stated or [0]
    if draft.windows is not None:
        draft.windows[:, 0] = draft.windows[:, 0].clip(0)
    leave_out_spare_depots(draft, [node for node in stated if node < size], context)


def _add_vehicles(draft: Draft, model: dict[str, Any], context: ReadContext) -> None:
    """Equal vehicles at one depot are a capacity and a fleet rule. Others are a type each."""
    vehicles = whole_of(model["count"], "num_vehicles") if "count" in model else None
    stated = model.get("capacity")
    if draft.vehicles is not None:
        draft.fleet = draft.fleet if vehicles is None else Fleet("at-most", vehicles)
        return
    if isinstance(stated, list | tuple | np.ndarray):
        if any(isinstance(each, list | tuple) and len(each) > 1 for each in stated):
            raise not_modelled("'vehicle_capacities' holds lists, and so", "several kinds of load")
        capacities = numbers_of(
            stated, "vehicle_capacities (one for each vehicle)", vehicles
        ).tolist()
        vehicles = len(capacities)
    else:
        capacities = [
            context.options.capacity or draft.capacity
            if stated is None
            else number_of(stated, "The capacity")
        ]
    draft.capacity, homes = next(iter(capacities), None), []
    if draft.depots[1:] and model.keys() & {"starts", "ends"}:
        homes, *ends = (
            [whole_of(node, "The depot") for node in list_of(model[key], key, vehicles)]
            for key in ("starts", "ends")
            if key in model
        )
        if ends and homes != ends[0]:
            error = not_modelled(
                "'ends' differs from 'starts', and so", "routes that end at another depot"
            )
            raise InputError(f"{error} To use one depot, give --depot ID, and perhaps --open.")
    if (len(set(capacities)) <= 1 and not homes) or draft.capacity is None:
        draft.fleet = draft.fleet if vehicles is None else Fleet("at-most", vehicles)
        return
    if not homes and draft.depots[1:]:
        raise InputError("There are several depots, but no 'starts' says where each vehicle is.")
    homes = homes or draft.depots * len(capacities)
    pairs = zip(capacities * (len(homes) // len(capacities)), homes, strict=True)
    draft.vehicles = [VehicleType(size, 1, depot=at) for size, at in pairs if at in draft.depots]


def _bound_only_departure(draft: Draft, context: ReadContext) -> None:
    """In OR-Tools' data model, a depot's window bounds the departure and not the return.

    A vehicle may as well leave at once and wait, unless its duration is limited.
    """
    if draft.windows is None or (closes := draft.windows[draft.depots, 1].min()) == np.inf:
        return
    limits = [
        context.options.limits.get("max_duration"),
        *(each.max_duration for each in draft.vehicles or ()),
    ]
    if context.told("return-by-closing"):
        return
    if (any(limits) or context.options.vehicle_types is not None) and closes < draft.windows[
        draft.customers, 0
    ].max():
        doubt = (
            f"Vehicles must leave by {number(closes)} and may have a limit on duration, which "
            "routegap does not model."
        )
        context.choose(
            doubt,
            {
                "To let them leave later": "any-departure",
                "To have them back by then": "return-by-closing",
            },
        )
    context.account.assume(
        f"The depot's window bounds only the departure, as in OR-Tools' example. "
        f"To have routes back by {number(closes)}: --assume return-by-closing"
    )
    draft.windows[draft.depots, 1] = np.inf
