"""`read`: from any source to an instance."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...core import Fleet, InputError, Instance
from .batches.batch import single_member
from .binding.binder import judge_for
from .binding.unbound import ensure_wishes_granted, settle_columns
from .building.depots import choose_depots
from .building.draft import Draft
from .building.instance import draft_of, finish
from .building.loads import settle_missing_demands
from .building.opening_hours import settle_windows
from .building.stops import read_stops
from .building.vehicles import bind_vehicles, station
from .common import limits
from .common.account import Account, naming
from .common.aliases import FIELDS, STOPS
from .common.options import ReadOptions, as_list, column_wishes, depot_points, unit_wishes
from .decoding.context import ReadContext
from .decoding.delimited import delimited_table
from .decoding.json_files import load_json, looks_like_json
from .decoding.tables import are_records, frame_table, is_data_frame, is_plain_range
from .formats.cordeau import looks_like_cordeau, read_cordeau
from .formats.foreign import refuse_foreign_file
from .formats.graphs import is_graph, read_graph
from .formats.json_model import read_model
from .formats.number_lists import looks_like_number_list, read_number_list
from .formats.plan_marks import looks_like_sol
from .formats.pyvrp_model import is_pyvrp, read_pyvrp
from .formats.sheets import stops_sheet
from .formats.solomon import looks_like_solomon, read_solomon
from .formats.vrplib.reader import looks_like_vrplib, read_vrplib
from .matrices.roads import add_matrices
from .parsing.amounts import capacities_in, quantity_in
from .sources import VRPLIB_SUFFIXES, locate, name_of


class Inspection(NamedTuple):
    """How far a source could be read."""

    account: Account
    instance: Instance | None
    """If there are questions, it rests on a guess at their answers."""
    error: str = ""


def read(
    source: Any,
    *,
    vehicles: int | None = None,
    fleet: str | Fleet | None = None,
    rounding: str | None = None,
    capacity: float | str | Sequence[float | str] | Mapping[str, float | str] | None = None,
    matrix: Any = None,
    depot: Any = None,
    sheet: str | None = None,
    columns: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    depot_at: str | Sequence[Any] | None = None,
    speed: float | str | None = None,
    durations: Any = None,
    service_time: float | str | None = None,
    max_distance: float | str | None = None,
    max_duration: float | str | None = None,
    max_stops: int | None = None,
    vehicle_types: Any = None,
    fixed_cost: float | None = None,
    open_routes: bool = False,
    depots: Any = None,
    join: Any = None,
    units: Mapping[str, str] | None = None,
    assume: str | list[str] | None = None,
    deliveries_first: bool | Literal["classical"] = False,
) -> Instance:
    """Read an instance. Its ``reading``, ``left_out`` and ``assumed`` say how it was understood.

    Parameters
    ----------
    source
        The path of a VRPLIB, TSPLIB, Solomon, Cordeau, CSV, TSV, XLSX, XLS, ODS or JSON file; a
        catalogue name such as ``"jaramillo-11"``; a pandas DataFrame; a NetworkX graph; records or
        a dict, as JSON has them, VROOM's included; PyVRP's ``Model`` or ``ProblemData``; one
        instance of a batch, as ``"batch.npz#0"`` or as arrays; or an `Instance`, to apply the
        options to.
    vehicles, fleet
        The number of vehicles, and the rule ``"exact"``, ``"at-most"`` or ``"free"``. A number
        alone means at most. With neither, the file's rule holds, or the published one, or else
        the fleet is free.
    rounding
        ``"nearest"``, ``"floor"``, ``"ceiling"``, ``"dimacs"`` (cut to one decimal) or ``"none"``,
        instead of the format's own.
    capacity
        What one vehicle carries, instead of what the source says. It may have a unit: ``"3.5t"``.
        Several loads have one each, by unit, by name or in the order of their columns:
        ``"1.8t,11m3"``, ``{"weight": 1800, "volume": 11}`` or ``[1800, 11]``.
    matrix
        Distances, row = from: a table's path (``"book.xlsx#sheet"`` picks a sheet), a DataFrame,
        an array, or a router's reply as a path or a dict.
    depot
        The depot's id or name, among the stops or else in the matrix. Other depots are left out.
        A list names several.
    depot_at
        The place of a depot that is not among the stops: latitude and longitude, or x and y.
        A list gives several.
    sheet
        The workbook's sheet that lists the stops.
    columns
        The header, or the number from 1, of the column for a role such as ``id``, ``x``, ``lat``,
        ``demand``, ``opens`` or ``place``. ``ignore`` takes a list of columns, keys, attributes and
        sheets to leave out. For a graph, ``weight`` names the edges' lengths.
    decimal
        ``"point"`` or ``"comma"``, for a table in which 1.250 could be either.
    encoding
        The encoding of a file that has no byte-order mark.
    speed, durations
        Distance an hour or text such as ``"40km/h"``, or else travel times in any form that
        ``matrix`` takes. A table with time windows needs one of the two.
    service_time
        Minutes at each customer, or text such as ``"1h30"``, instead of what the source says.
    max_distance, max_duration, max_stops
        Limits on each route, instead of the source's. ``inf`` lifts one on distance or duration.
        Duration counts travel, service and waiting, in minutes or as text such as ``"8h"``.
    vehicle_types
        A table's path, the name of a sheet of the same workbook, a DataFrame or a list of
        `VehicleType`. They replace the source's vehicles.
    fixed_cost
        What each route costs besides its distance.
    open_routes
        Whether routes end at their last stop.
    depots, join
        A table of depots, and one with more about the stops, such as their orders. Each is a path,
        a sheet's name, a DataFrame or a list of records.
    units
        The unit of a column, by its header or role, or of the ``distances`` or ``durations``.
    assume
        Answers to questions that no other option settles, as their messages give them.
    deliveries_first
        True if no delivery may follow a pickup. ``"classical"`` also forbids pickups alone.

    Raises
    ------
    InputError
        If the source is missing, malformed, ambiguous, too large or has an unsupported rule.
    """
    account, instance, error = inspect_source(**locals())
    if account.questions or instance is None:
        raise InputError("\n".join([*map(str, account.questions.values()), error]).strip())
    for warning in account.warnings:
        logging.getLogger("routegap").warning("%s", warning)
    return instance


def inspect_source(source: Any, **keywords: Any) -> Inspection:
    """Read with the keywords of `read`, and return the questions or the error, not raise them."""
    given = {
        key: value for key, value in keywords.items() if value is not None and value is not False
    }
    options = _options(dict(given))
    if member := single_member(source):
        source, options.columns = member.build(options), []
        options.numbers.pop("capacity", None)
        given = {key: given[key] for key in given.keys() - {"capacity", "columns", "assume"}}
    path = locate(source) if isinstance(source, str | os.PathLike) else None
    with ExitStack() as stack:
        context, error = ReadContext(options, path, stack), ""
        if isinstance(source, Instance):
            for part in source.left_out:
                context.record(part, "left out")
            context.assumed += source.assumed
        try:
            with naming(path or ""), context.collecting():
                is_done = isinstance(source, Instance) and not given
                return Inspection(context, source if is_done else _instance(source, context))
        except InputError as fault:
            error = str(fault)
        settle_columns(context)
        return Inspection(context, None, error)


def _options(given: dict[str, Any]) -> ReadOptions:
    numbers, units = {}, {}
    if "capacity" in given:
        numbers["capacity"], given["capacity_parts"] = capacities_in(given.pop("capacity"))
    for key in list(given):
        if (row := FIELDS.get(key.removesuffix("_time"))) and row.option:
            flag = f"--{key.replace('_', '-')}"
            numbers[row.name], units[row.name] = quantity_in(given.pop(key), row.name, flag)
    parsers: dict[str, Any] = {
        "columns": column_wishes,
        "units": unit_wishes,
        "depot_at": depot_points,
    }
    parsers |= {
        "depot": as_list,
        "assume": as_list,
        "join": lambda x: [x] if are_records(x) else as_list(x),
    }
    given |= {key: parse(given[key]) for key, parse in parsers.items() if key in given}
    return ReadOptions(**given, numbers=numbers, stated_units=units)


def _instance(source: Any, context: ReadContext) -> Instance:
    options, path = context.options, context.source
    draft, name = (
        (_draft_of_file(path, context), name_of(path))
        if path
        else _draft_of_object(source, context)
    )
    if not draft.from_table:
        for flag in (x for x in ("depot_at", "depots", "join") if as_list(getattr(options, x))):
            raise InputError(f"--{flag.replace('_', '-')} is for a table of stops, or for JSON.")
        station(bind_vehicles(context), draft, context)
        if not draft.has_demands:
            settle_missing_demands(draft, context)
        if draft.shifts is not None:
            settle_windows(draft, context)
    add_matrices(draft, context)
    context.notes += [f"text read as {x.code_page}" for x in context.files.values() if x.code_page]
    ensure_wishes_granted(context)
    return finish(draft, name, context)


def _draft_of_file(path: Path, context: ReadContext) -> Draft:
    """Tell the format by the contents first, since files get renamed."""
    file, options = context.file(path), context.options
    refuse_foreign_file(file, options)
    if file.is_workbook:
        return read_stops(stops_sheet(path, context), context)
    context.warnings += [f"{path} is not a workbook, so has no sheets."] * bool(options.sheet)
    if looks_like_json(file):
        return read_model(load_json(file, longest_row=limits.MATRIX_NODES), context)
    if looks_like_vrplib(file.head):
        return read_vrplib(file, context)
    if looks_like_sol(file.head):
        raise InputError("This is a solution, not an instance. Give the instance first.")
    # With --columns the user says that this is a table, unless they are about the vehicles.
    about_vehicles = options.vehicle_types is not None and "demand" not in dict(options.columns)
    if not options.columns or about_vehicles:
        if looks_like_solomon(file.head, options.sets_pace):
            return read_solomon(file, context)
        if looks_like_cordeau(file.head):
            return read_cordeau(file, context)
        if looks_like_number_list(file.head):
            return read_number_list(file, context)
    if path.suffix.lower() in VRPLIB_SUFFIXES:
        return read_vrplib(file, context)
    return read_stops(delimited_table(file, judge_for(STOPS, context)), context)


def _draft_of_object(source: Any, context: ReadContext) -> tuple[Draft, str]:
    if isinstance(source, Instance):
        choose_depots(draft := draft_of(source), context)
        if source.open_routes and not set(draft.depots) <= set(range(source.depots)):
            raise InputError("An instance with open routes cannot change its depot. Read it anew.")
        return draft, source.name
    if is_data_frame(source):
        if is_plain_range(source.columns):
            raise InputError("Name the DataFrame's columns: frame.columns = ['x', 'y', 'demand'].")
        empty = [row + 2 for row, blank in enumerate(source.isna().all(axis=1)) if blank]
        context.leave_out("empty rows, which is what pandas makes of error cells", empty)
        return read_stops(frame_table(source), context), "table"
    if is_pyvrp(source, "Model", "ProblemData"):
        return read_pyvrp(source, context), "pyvrp"
    if is_graph(source):
        return read_graph(source, context), str(source.name or "graph")
    if isinstance(source, Mapping) or are_records(source):
        return read_model(source, context), "model"
    raise InputError(
        f"Cannot read an instance from {type(source).__name__}. Give a path, a catalogue name, a "
        "DataFrame, a graph or a dict. For arrays, use Instance(demands=..., capacity=..., ...)."
    )
