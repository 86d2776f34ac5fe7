"""The loads of a table: which columns hold them, and which capacity belongs to which."""

import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ....core import VehicleType
from ....core.arrays import Floats
from ....core.text import count, listing
from ..binding.binder import Binding
from ..binding.columns import InputColumn
from ..binding.headings import ABOUT, MENTIONED
from ..binding.measures import Measure, measure_of, pair_off
from ..common.account import AmbiguityError, going_by, ignoring, option
from ..common.aliases import MODEL, STOPS, VEHICLES, mentioned_rule, mentions, numbered
from ..common.labels import folded, only_counts, told_apart
from ..common.limits import ensure_loads
from ..common.options import ReadOptions
from ..common.units import Unit, scaled, times
from ..decoding.context import ReadContext
from ..decoding.tables import Cell
from ..parsing.amounts import ensure_usable, split_unit
from .draft import Draft

NO_CAPACITY = "The capacity of a vehicle is not stated.", "To give it: --capacity Q"
_LIST = re.compile(r"\[(.*)\]")
_LIKE_A_UNIT = re.compile(r"[(\[]([^\W\d]{1,3}\d?)\.?[)\]]")


class LoadColumns(NamedTuple):
    """The columns of one load, of which one may be missing."""

    demand: InputColumn | None
    pickup: InputColumn | None

    @property
    def columns(self) -> list[InputColumn]:
        return [each for each in self if each]

    @property
    def measure(self) -> Measure:
        first, *others = map(_measure, self.columns)
        for other in others:
            unit, dimension = first.unit or other.unit, first.dimension or other.dimension
            first = first._replace(unit=unit, dimension=dimension)
        return first


def _measure(column: InputColumn) -> Measure:
    in_cells = (split_unit(cell, "load")[1] for cell in column.cells[:50])
    return measure_of(column.title, column.unit or next(filter(None, in_cells), None))


def loads_in(table: Binding) -> list[LoadColumns]:
    """Return the loads that are bound."""
    places = range(len(table.every("demand") + table.every("pickup")))
    found = (
        LoadColumns(*(table.get(numbered(x, at)) for x in LoadColumns._fields)) for at in places
    )
    return [load for load in found if load.columns]


def bind_loads(
    table: Binding, holders: list[Binding], context: ReadContext, listed: int = 0
) -> None:
    """Bind each further load for which there is a capacity, and pair pickups with deliveries.

    ``holders`` are the tables that may state capacities, and ``listed`` counts any bare ones.
    """
    for each in (table, *holders):
        _spread_lists(each)
    capacities, in_order = _stated_capacities(holders, context.options, listed)
    spare = [x for x in table.unbound if x.are_amounts] if capacities[1:] else []
    delivered = table.every("demand") + [x for x in spare if _is_load(x, capacities)]
    picked = table.every("pickup") + [x for x in spare if "pickup" in x.ranks]
    ensure_loads(max(len(delivered), len(picked), len(capacities)))
    ours, theirs = ([*map(_measure, side)] for side in (delivered, picked))
    pairs = pair_off(
        ours, theirs, len(ours) == len(theirs) == 1 and not ours[0].contradicts(*theirs)
    )
    loads = [
        LoadColumns(x, picked[pairs[at]] if at in pairs else None) for at, x in enumerate(delivered)
    ]
    loads += [LoadColumns(None, x) for at, x in enumerate(picked) if at not in pairs.values()]
    loads.sort(key=lambda load: table.columns.index(load.columns[0]))
    matched = pair_off([x.measure for x in loads], capacities, in_order) if capacities[1:] else {}
    firm = table.only(table.wished if matched else table).values()
    loads = [x for at, x in enumerate(loads) if at in matched or any(c in firm for c in x)]
    table.rebind("demand", [load.demand for load in loads])
    table.rebind("pickup", [load.pickup for load in loads])


def _spread_lists(table: Binding) -> None:
    """Make a column of each place in cells such as [3, 5], as JSON has several loads."""
    for name, column in table.only(("demand", "pickup", "capacity")).items():
        if not any(map(_LIST.fullmatch, column.values)) or table.every(name)[1:]:
            continue
        rows = [re.split("[,;]", _LIST.sub(r"\1", text)) for text in column.texts]
        ensure_loads(width := max(map(len, rows)))
        parts = [
            replace(
                column,
                title=f"{column.title} {at + 1}",
                cells=[_number(row[at]) if row[at:] else "" for row in rows],
            )
            for at in range(width)
        ]
        place = table.columns.index(column)
        table.columns[place : place + 1] = parts
        table.rebind(name, parts)
        table.wished |= {numbered(name, at) for at in range(width)}


def _number(text: str) -> Cell:
    with suppress(ValueError):
        return float(text)
    return text.strip()


def _is_load(column: InputColumn, capacities: list[Measure]) -> bool:
    rank, measure = column.ranks.get("demand", 9), _measure(column)
    if rank < 4 or rank == MENTIONED:
        return True
    is_named = any(pair_off([measure], [each]) for each in capacities if each.name)
    is_plain = not mentioned_rule(column.words, STOPS) and not ABOUT.search(column.words)
    return is_plain and bool(measure.unit or (measure.name and is_named))


def _stated_capacities(
    holders: list[Binding], options: ReadOptions, listed: int
) -> tuple[list[Measure], bool]:
    """Also say whether only their order tells which load each is for."""
    if "capacity" in options.numbers:
        return _option_measures(options)
    for table in holders:
        if columns := _capacity_columns(table):
            return list(map(_measure, columns)), "capacity 2" in table.wished
    types = _given_types(options)
    return [Measure()] * (len(types[0].capacities) if types else listed), True


def _option_measures(options: ReadOptions) -> tuple[list[Measure], bool]:
    parts = options.capacity_parts or [("", options.stated_units.get("capacity"))]
    return [measure_of(*part) for part in parts], not any(map(any, parts))


def _given_types(options: ReadOptions) -> list[VehicleType]:
    given = options.vehicle_types
    listed = given if isinstance(given, list | tuple) else [given]
    return [each for each in listed if isinstance(each, VehicleType)]


def _capacity_columns(table: Binding) -> list[InputColumn]:
    """Among vehicles, "pallets" is a capacity too. But "weight" may be the vehicle's own."""

    def may_be_one(column: InputColumn) -> bool:
        if table.kind != VEHICLES or " per " in column.words:
            return False
        _, _, dimension, name = _measure(column)
        is_load = not name if dimension else mentions("demand", column.words)
        return mentions("capacity", column.words) or (is_load and dimension != "weight")

    spare = (x for x in table.unbound if "capacity" in x.ranks or may_be_one(x))
    return table.every("capacity") + [x for x in spare if x.are_amounts]


def bind_capacities(table: Binding, draft: Draft, context: ReadContext) -> None:
    """Bind a capacity for each load. A column that is left over is asked about, or has no use."""
    _spread_lists(table)
    columns, loads = _capacity_columns(table), draft.measures
    if not loads or not columns or "capacity" in context.options.numbers:
        return
    if "capacity" in table.wished and len(table.every("capacity")) == len(loads):
        columns = table.every("capacity")
    measures = list(map(_measure, columns))
    pairs = pair_off(
        loads, measures, columns == table.every("capacity") and "capacity" in table.wished
    )
    fitting = [
        x for x in columns if "capacity" in x.ranks and not _measure(x).contradicts(loads[0])
    ]
    if len(pairs) == len(loads):
        table.rebind("capacity", [columns[pairs[at]] for at in range(len(loads))])
    elif not loads[1:] and fitting and "capacity" not in table.wished:
        table["capacity"] = fitting[0]
    elif loads[1:]:
        raise _mismatch(draft, f"The vehicles have {listing([*map(str, columns)], 9)}")
    # One of the stops' other columns could be the load that a further capacity is for.
    titles = set(map(folded, suspects(draft, context)))
    for column in table.unbound:
        if not titles and column in columns and all(map(_measure(column).contradicts, loads)):
            column.outcome = "left out", "no stop has such a load"
        elif table.kind == VEHICLES and column.are_amounts and column.words in titles:
            column.outcome = "question", "several loads"
            context.ask(
                f"The stops have a {column.part} too, so the {column} could be a capacity.",
                f"If it is, head it 'capacity {column.title}'.",
                ignoring([column.title]),
            )


def load_factor(
    unit: Unit | None, what: str, answer: str, load: Measure, context: ReadContext
) -> Fraction:
    """Return what turns a unit into a load's. ``answer`` is the option that states a unit at {}."""

    def stating(*words: str) -> list[str]:
        return [f"For {word}: {word.join(answer.rsplit('{}', 1))}" for word in words]

    known, bare = (unit, load.title) if unit else (load.unit, what)
    if known and not (unit and load.unit) and (unknown := _LIKE_A_UNIT.search(bare)):
        same = [f"For {known.name}: {option('units', f'{bare}={known.name}')}"]
        context.ask(
            f"{unknown[1]!r} is no unit that routegap can convert to {known.name}.",
            *(same if unit else stating(known.name)),
        )
    elif unit and not load.unit and load.title:
        context.assume(f"The {load.title!r} is in {unit.name}, as {what} is.", warn=False)
    if not unit or not load.unit:
        return Fraction(1)
    if (unit.name, load.unit.name) == ("tons", "lb"):
        context.ask("Beside pounds, tons could be metric or short.", *stating("t", "shorttons"))
    elif unit.dimension != load.unit.dimension:
        doubt = f"The load {load.title!r} and {what} have different units."
        context.ask(doubt, *stating(load.unit.name))
    else:
        return unit.size / load.unit.size
    return Fraction(1)


def _column_factor(column: InputColumn, load: Measure, context: ReadContext) -> Fraction:
    answer = option("units", f"{column.title}={{}}")
    return load_factor(column.unit, f"the column {column.title!r}", answer, load, context)


def take_loads(
    table: Binding, values: dict[str, Floats], draft: Draft, context: ReadContext
) -> None:
    """Fill in the demands and pickups from the parsed columns. NaN is a load without a figure."""
    loads = loads_in(table)
    if not loads:
        draft.has_demands = False
        return
    amounts = np.full((2, table.size, len(loads)), np.nan)
    for place, load in enumerate(loads):
        draft.measures.append(load.measure)
        for side, (name, column) in enumerate(load._asdict().items()):
            if column:
                ensure_usable(name, column, given := values[numbered(name, place)], blanks=True)
                factor = _column_factor(column, load.measure, context)
                amounts[side, :, place] = scaled(given, factor)
    draft.demands = np.where(np.isnan(amounts).all(axis=0), np.nan, np.nan_to_num(amounts[0]))
    draft.pickups = np.nan_to_num(amounts[1]) if table.every("pickup") else None
    draft.columns["demand"] = loads[0].columns[0]


def suspects(draft: Draft, context: ReadContext) -> list[str]:
    """Return the titles of the columns and keys that could be a load under a header we lack."""
    if draft.stops is None:
        return []
    keys = (x for table in context.bindings if table.kind == MODEL for x in table.unbound)
    columns = [*draft.stops.unbound, *(x for x in keys if len(x.cells) == draft.stops.size)]
    return [
        each.title
        for each in columns
        if each.are_amounts
        and not only_counts(each.texts)
        and not all(re.search(r"^\+?[\d ]{9,}$", text) for text in each.values)  # Telephones.
    ]


def ask_of_lone_pickups(table: Binding, draft: Draft, context: ReadContext) -> None:
    """Beside pickups, deliveries under an unknown header would go unnoticed."""
    if draft.has_demands and not table.every("demand") and (titles := suspects(draft, context)):
        doubt = "There are pickups, but no column is headed as the deliveries."
        context.ask(doubt, *going_by("demand", titles[:5]), ignoring(titles))


def settle_missing_demands(draft: Draft, context: ReadContext) -> None:
    """Plan without a capacity only if nothing suggests that demands were meant."""
    options, titles = context.options, suspects(draft, context)
    has_capacity = (
        draft.capacity
        or "capacity" in {*options.numbers, *draft.columns}
        or any(table.kind == MODEL and "capacity" in table for table in context.bindings)
        or any(each.capacity for each in _given_types(options))
    )
    has_sheets = any(part.startswith("sheet ") for part in context.left_out)
    doubt = "No column is headed as the demand." if draft.stops else "There are no demands."
    numeric = [x.title for x in (draft.stops.unbound if draft.stops else ()) if x.are_amounts]
    offered = [*dict.fromkeys(titles + numeric)][:5]
    answers = [*going_by("demand", offered), *["For another sheet: --join NAME"] * has_sheets]
    if context.told("unit-demands") or has_capacity or titles or has_sheets:
        doubt += " So the capacity would play no part." * bool(has_capacity)
        if "unit" in context.choose(doubt, ["no-demands", "unit-demands"], *answers):
            draft.demands[draft.customers] = 1
            if not has_capacity:
                context.ask(*NO_CAPACITY)
            return
    elif draft.stops:
        context.assume("No column holds a demand, so a vehicle can serve any stops.")
    draft.capacity = 1


def settle_capacities(draft: Draft, context: ReadContext) -> None:
    """Put the capacities in the order and the units of the loads."""
    numbers, loads = context.options.numbers, draft.measures or [Measure()] * draft.loads
    if "capacity" in numbers:
        values, (parts, in_order) = np.ravel(numbers["capacity"]), _option_measures(context.options)
        pairs = pair_off(loads, parts, in_order or len(loads) == 1)
        if not len(pairs) == len(loads) == len(parts):
            raise _mismatch(draft, f"--capacity has {count(len(parts), 'number')}")
        converted = []
        for load, place in ((load, pairs[at]) for at, load in enumerate(loads)):
            flag = f"--capacity {values[place]:.15g}"
            factor = load_factor(parts[place].unit, flag, flag + "{}", load, context)
            converted.append(times(values[place], factor))
        numbers["capacity"] = tuple(converted) if converted[1:] else converted[0]
    elif draft.vehicles:
        for size in {len(each.capacities) for each in draft.vehicles} - {len(loads)}:
            raise _mismatch(draft, f"A vehicle has {count(size, 'number')} for its capacity")
        columns = (draft.columns.get(numbered("capacity", at)) for at in range(len(loads)))
        factors = [
            _column_factor(column, load, context) if column else Fraction(1)
            for column, load in zip(columns, loads, strict=True)
        ]
        if set(factors) != {1}:
            draft.vehicles = [_converted(each, factors) for each in draft.vehicles]
    elif not draft.capacity:
        context.ask(NO_CAPACITY[0], NO_CAPACITY[1] + ",Q" * (len(loads) - 1))
        draft.capacity = tuple(np.vstack(draft.amounts).max(axis=0, initial=1))
    elif (size := np.size(draft.capacity)) != len(loads):
        raise _mismatch(draft, f"The capacity has {count(size, 'number')}")


def above_zero(capacities: Floats, draft: Draft, context: ReadContext) -> Any:
    """Return another tool's capacities as an instance takes them: neither absent nor 0."""
    if not capacities.all():
        amounts = np.vstack(draft.amounts)
        room = amounts[amounts > 0].min(initial=1) / 2
        context.assume(f"A capacity of 0 is shown as {room:g}, in which nothing fits.", warn=False)
        capacities = np.where(capacities, capacities, room)
    return tuple(capacities) or 1


def _converted(vehicle: VehicleType, factors: list[Fraction]) -> VehicleType:
    first, *others = map(times, vehicle.capacities, factors)
    return replace(vehicle, capacity=first, other_capacities=tuple(others))


def _mismatch(draft: Draft, found: str) -> AmbiguityError:
    titles = [each.title for each in draft.measures]
    named = f" ({listing([*map(repr, titles)], 9)})" * bool(titles)
    wishes = [f"{title}=Q" for title in titles] if titles[1:] else ["Q"] * draft.loads
    return AmbiguityError(
        f"The stops have {count(draft.loads, 'load')}{named}, and each needs one capacity"
        f"{', with its unit or its name' * bool(titles[1:])}. {found}.",
        f"To give {'them' if wishes[1:] else 'it'}: {option('capacity', *wishes)}",
    )


def load_names(draft: Draft) -> list[str] | None:
    labels = [each.label for each in draft.measures]
    if len(set(labels)) < len(labels):
        labels = told_apart([each.title for each in draft.measures])
    return labels if labels[1:] else None
