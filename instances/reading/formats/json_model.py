"""JSON and dicts: lists of records, or OR-Tools' data model of parallel lists.

Both become a table of stops. Their depots, vehicles and matrices take the place of options.
"""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from ....core import Fleet, InputError, VehicleType
from ....core.text import number
from ....core.validation import LARGEST_NUMBER
from ..binding.binder import Binding, bind_keys, fields_in
from ..binding.columns import InputColumn
from ..building.draft import Draft
from ..building.nodes import PLACING, WINDOW
from ..building.stops import read_stops
from ..common.account import not_modelled
from ..common.aliases import FIELDS, MODEL, STOPS, mentions
from ..common.labels import folded, some
from ..common.options import as_list
from ..common.units import MINUTES
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, are_records, records_table, to_cell
from ..matrices.matrix import InputMatrix
from ..parsing.json_values import limit_of, list_of, matrix_of, number_of, numbers_of, whole_of
from .foreign import refuse_foreign_json
from .vroom import looks_like_vroom, read_vroom

_OPTIONS = {
    "vehicle_types": r"(vehicle|truck|van|fleet|vehiculo)s?( types)?",
    "depots": r"(depot|warehouse|yard|hub|deposito|almacen|origin)e?s?",
    "matrix": r"(distance|edge|arc|road|leg|pair)s?( matrix)?|matrix",
}
_HALVES = {"point": ("x", "y"), "lonlat": ("lon", "lat"), "latlon": ("lat", "lon")}
_HALVES |= {"window": ("opens", "closes")}
_CARGO = {"demand", "pickup", "needs", "prize"}
_OF_STOPS = {*_CARGO, *PLACING, *WINDOW} - {"needs"}  # Drivers have skills too.
# The lists that have an item for each vehicle, with their headers in a table.
_OF_VEHICLES = {"capacity": "capacity", "starts": "depot", "ends": "end depot"}
_OF_VEHICLES |= {"skills": "skills", "shift": "shift"}


def read_model(source: Any, context: ReadContext) -> Draft:
    if isinstance(source, Mapping):  # As in {"data": {...}}, and in GeoJSON.
        inner = next(iter(source.values())) if len(source) == 1 else source.get("features")
        source = inner if isinstance(inner, Mapping) or are_records(inner) else source
    source = {"stops": source} if are_records(source) else source
    if not isinstance(source, Mapping):
        raise InputError("Expected an object with 'distance_matrix' and 'demands', or some stops.")
    if looks_like_vroom(source):
        return read_vroom(source, context)
    refuse_foreign_json(source)
    options, rest = context.options, dict(source)
    tables = _take_tables(rest, context)
    keys, model = bind_keys(rest, "", context)
    for name in keys.keys() & {"window", "service", "max_duration"}:
        if keys[name].unit not in (None, MINUTES):  # Nothing says that the other times share it.
            del model[name]
    used = {"distance", "depot", "count", "capacity", "deliveries_first"}
    used |= {*_take_options(keys, model, context)}
    stops: Any = tables[0] if tables else _parallel_lists(keys, model, context)
    if tables:
        stops.source, options.join = "", [*tables[1:], *options.join]
        _take_depot(model.get("depot"), stops, context)
    else:
        used |= model.keys() & {"starts", "window", "service", "name", *_CARGO, *PLACING}
    used |= _take_vehicles(keys, model, bool(tables), context)
    if (order := model.get("deliveries_first", False)) not in (False, True, "classical"):
        raise InputError(f'deliveries_first must be true, false or "classical", not {order!r:.40}.')
    options.deliveries_first = options.deliveries_first or order
    is_timed: Any = tables or {"window", "max_duration"} & {*model, *options.numbers}
    is_timed = is_timed or options.vehicle_types is not None
    is_placed = model.keys() & {"distance", *PLACING} or options.matrix is not None
    used |= (
        {"duration"} if not (is_placed or tables) or (is_timed and not options.sets_pace) else set()
    )
    for name, flag in (("distance", "matrix"), ("duration", "durations")):
        if name in used & model.keys() and getattr(options, flag) is None:
            given, unit = model[name], keys[name].unit if tables or name == "distance" else None
            if not isinstance(given, Mapping):
                size = None if tables else stops.size
                given = InputMatrix(matrix_of(given, keys[name].title, size), unit=unit)
            setattr(options, flag, given)
    keys.unbind_all_but(*used)
    for column in (x for x in keys.unbound if not is_timed and mentions("speed", x.words)):
        column.outcome = "left out", "nothing limits time"
    in_minutes = "speed" in options.numbers or any(x.unit for x in keys.only(["duration"]).values())
    draft = read_stops(stops, context, abstract=not (tables and in_minutes))
    _add_vehicles(draft, model, context)
    if not tables:
        context.notes[0] = "OR-Tools data model"
        _bound_only_departure(draft, context)
    return draft


def _take_tables(source: dict[Any, Any], context: ReadContext) -> list[InputTable]:
    """Take out the lists of records, and return those about stops."""
    options, stops = context.options, []
    lists = {
        key: x
        for key, x in source.items()
        if isinstance(x, list) and x and not isinstance(x[0], dict)
        if not isinstance(x[0], list) or fields_in([str(key)], MODEL) & _CARGO
    }
    if fields_in(map(str, lists), STOPS) & {"x", "lat"}:  # A list for each column.
        columns = {
            key: source.pop(key)
            for key in lists
            if len(lists[key]) == max(map(len, lists.values()))
        }
        rows = zip(*columns.values(), strict=True)
        stops.append(records_table(dict(zip(columns, row, strict=True)) for row in rows))
    for key, value in list(source.items()):
        role = next((x for x in _OPTIONS if re.fullmatch(_OPTIONS[x], folded(str(key)))), "")
        if isinstance(value, Mapping) and role != "matrix":
            by_id = len(value) > 1 and are_records([*value.values()])
            value = (
                [{"id": label, **value[label]} for label in value]
                if by_id
                else [value] * bool(role)
            )
        if not are_records(value) or str(key) in options.ignored:
            continue
        table = records_table(value, str(key))
        if role and (getattr(options, role) is not None or (role == "depots" and options.depot_at)):
            context.record(f"key {key!r}", "left out", "an option replaces it")
        elif role:
            setattr(options, role, table)
        elif key == "stops" or fields_in(table.head[0].cells, STOPS, context) & _OF_STOPS:
            stops.append(table)
        else:
            continue
        del source[key]
    return stops


def _take_options(keys: Binding, model: dict[str, Any], context: ReadContext) -> list[str]:
    """Turn each single number that an option could give into that option. Return their names."""
    names = [
        name
        for name in model
        if FIELDS[name].option and not isinstance(model[name], list | tuple | np.ndarray)
    ]
    options = context.options
    is_replaced = options.vehicle_types is not None and not isinstance(
        options.vehicle_types, InputTable
    )
    for name in set(names) - options.numbers.keys() - {*("capacity", "fixed_cost") * is_replaced}:
        if (value := limit_of(model[name], keys[name].title)) < np.inf:
            options.numbers[name], options.stated_units[name] = value, keys[name].unit
    return names


def _take_depot(depot: Any, stops: InputTable, context: ReadContext) -> None:
    """A number is the depot's id or, if the records have names instead, its place among them."""
    options, (header, *rows) = context.options, stops.rows()
    named = [at for at, key in enumerate(header.cells) if fields_in([key], STOPS) & {"id", "name"}]
    labels = {row.text(at) for row in rows for at in named}
    is_pair = isinstance(depot, list) and len(depot) == 2
    if is_pair and not labels >= {*map(str, depot)} and (named or float in map(type, depot)):
        options.depots = options.depots or records_table([{"location": depot}], "depot")
    elif not (options.depot or options.depot_at):
        for each in as_list(depot):
            is_place = named and str(each) not in labels and each in range(len(rows))
            options.depot.append(rows[int(each)].text(named[0]) if is_place else each)


def _parallel_lists(keys: Binding, model: dict[str, Any], context: ReadContext) -> Binding:
    options, titles = context.options, {name: column.title for name, column in keys.items()}
    if not model.keys() & {"distance", "duration", *PLACING} and options.matrix is None:
        found = some([column.title for column in keys.columns], 12)
        raise InputError(f"There is no 'distance_matrix' and no 'locations'. The keys: {found}.")
    if options.depot_at and model.keys() & {"distance", "duration"}:
        raise InputError("--depot-at needs coordinates, and no matrix. Give --depot ID.")
    sides = [list(list_of(model[key], key)) for key in ("starts", "ends") if key in model]
    listed = [x for x in ("demand", "pickup", "distance", "duration", *_HALVES) if x in model]
    size = len(list_of(model[listed[0]], titles[listed[0]])) if listed else 0
    stated = [*np.ravel(np.array(model.get("depot", []), object)), *chain(*sides)]
    depots = {whole_of(node, "The depot") for node in stated} or {*[0] * ("demand" not in model)}
    if depots and max(depots) >= size and not options.depot:
        raise InputError(f"The depot is {max(depots)}, but nodes run from 0 to {size - 1}.")
    table, source = Binding(STOPS, []), InputTable(origin="model")

    def add(name: str, key: str, values: Any) -> None:
        cells = [x if isinstance(x, str) else "" if x == np.inf else float(x) for x in values]
        table[name] = InputColumn(titles.get(key, ""), cells, range(size), source)

    add("id", "id", range(size))
    if depots:
        add("depot", "depot", [node in depots for node in range(size)])
    if "service" in model.keys() - options.numbers.keys():
        add("service", "service", numbers_of(model["service"], titles["service"], size))
    for name in sorted(model.keys() & _CARGO):
        items = enumerate(list_of(model[name], titles[name], size))
        add(name, name, [_cargo_cell(name, x, f"{titles[name]}[{node}]") for node, x in items])
    if "name" in model:
        add("name", "name", map(str, list_of(model["name"], "names", size)))
    for key in model.keys() & _HALVES:
        rows = enumerate(list_of(model[key], titles[key], size))
        pairs = [_pair(row, f"{titles[key]}[{node}]", key) for node, row in rows]
        for name, half in zip(_HALVES[key], zip(*pairs, strict=True), strict=True):
            add(name, key, half)
    table.columns, table.wished = [*table.values()], set(table)
    return table


def _cargo_cell(name: str, item: Any, place: str) -> Any:
    if name == "needs":
        return to_cell(item)
    if name == "prize":
        return limit_of(item, place)
    return to_cell(numbers_of(item, place)) if _is_list(item) else number_of(item, place)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _take_vehicles(
    keys: Binding, model: dict[str, Any], has_tables: bool, context: ReadContext
) -> set[str]:
    """Make a table of the vehicles' lists, if they say more than a capacity and a depot.

    Return the fields that are taken care of.
    """
    options = context.options
    lists = {name: list(model[name]) for name in _OF_VEHICLES if _is_list(model.get(name))}
    if "ends" in lists and not _is_list(depot := model.get("depot", [])):
        lists.setdefault("starts", [depot] * len(lists["ends"]))
    ends, taken = lists.get("ends"), set() if has_tables else {"ends"}
    if has_tables or options.depot or ends == lists.get("starts", ends):
        lists.pop("ends", None)
    if has_tables or len(options.depot) == 1:
        lists.pop("starts", None)
    has_loads = any(map(_is_list, lists.get("capacity", ())))
    if not has_loads and lists.keys() <= {"capacity", "starts"}:
        return taken
    count = whole_of(model["count"], "num_vehicles") if "count" in model else None
    for name in lists:
        count = len(list_of(lists[name], f"{keys[name].title if name in keys else name}", count))
    for name in ("capacity", "starts", "ends"):
        if name in lists:
            model.pop(name, None)
    if options.vehicle_types is not None:
        return set() if isinstance(options.vehicle_types, InputTable) else {*lists} | taken
    if not count:
        raise InputError("There must be at least one vehicle.")
    titles = ["count", *(_OF_VEHICLES[name] for name in lists)]
    rows = zip([1] * count, *lists.values(), strict=True)
    options.vehicle_types = records_table(
        (dict(zip(titles, x, strict=True)) for x in rows), "vehicles"
    )
    return {*lists} | taken


def _pair(row: Any, place: str, name: str) -> Any:
    if name != "window":
        return numbers_of(row, place, 2, -LARGEST_NUMBER)
    ends: Any = [0, None] if row is None else list_of(row, place)
    if ends and all(isinstance(end, list | tuple) for end in ends):
        if len(ends) > 1:
            raise not_modelled(place, "several windows for a stop")
        ends = ends[0]
    opens, closes = list_of(ends, place, 2)
    return number_of(opens or 0, f"{place}[0]"), limit_of(closes, f"{place}[1]")


def _add_vehicles(draft: Draft, model: dict[str, Any], context: ReadContext) -> None:
    """Equal vehicles at one depot are a capacity and a fleet rule. Others are a type each."""
    count = whole_of(model["count"], "num_vehicles") if "count" in model else None
    sizes: list[Any] = [context.options.numbers.get("capacity", draft.capacity)]
    homes = []
    if isinstance(stated := model.get("capacity"), list | tuple | np.ndarray):
        if draft.loads > 1:  # One number for each vehicle would not do.
            sizes = [tuple(numbers_of(stated, "capacity (one for each load)", draft.loads))]
        else:
            sizes = numbers_of(stated, "vehicle_capacities (one for each vehicle)", count).tolist()
            count = len(sizes)
    if draft.depots[1:] and (side := model.get("starts", model.get("ends"))) is not None:
        homes = [whole_of(each, "The depot") for each in list_of(side, "starts", count)]
    if draft.vehicles is not None or sizes[0] is None or (len(set(sizes)) == 1 and not homes):
        draft.capacity, draft.fleet = (
            sizes[0],
            draft.fleet if count is None else Fleet("at-most", count),
        )
        return
    if not homes and draft.depots[1:]:
        raise InputError("There are several depots, but no 'starts' says where each vehicle is.")
    homes = homes or draft.depots * len(sizes)
    pairs = zip(sizes * (len(homes) // len(sizes)), homes, strict=True)
    draft.vehicles = [VehicleType(size, 1, depot=at) for size, at in pairs if at in draft.depots]


def _bound_only_departure(draft: Draft, context: ReadContext) -> None:
    """In OR-Tools' data model, a depot's window bounds the departure and not the return.

    A vehicle may as well leave at once and wait, unless its duration is limited.
    """
    if draft.windows is None or context.told("return-by-closing"):
        return
    starts = sorted({each.depot for each in draft.vehicles or ()}) or draft.depots
    limits = [
        context.options.numbers.get("max_duration"),
        *(x.max_duration for x in draft.vehicles or ()),
    ]
    if (closes := draft.windows[starts, 1].min()) < draft.windows[:, 0].max() and any(limits):
        doubt = "A latest departure beside a limit on duration is more than routegap models."
        context.choose(doubt, ["any-departure", "return-by-closing"])
    if closes < np.inf:
        context.assume(
            "The depot's window bounds only the departure, as in OR-Tools' example. "
            f"To have routes back by {number(closes)}: --assume return-by-closing"
        )
    draft.windows[starts, 1] = np.inf
