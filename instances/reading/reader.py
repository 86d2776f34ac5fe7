"""`read`: from any source to an instance."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core import Fleet, InputError, Instance
from .assembly import add_given_parts, assemble
from .batches.batch import single_member
from .drafts.building import draft_of
from .drafts.draft import Draft
from .drafts.options import Columns, ReadOptions
from .files import limits
from .files.input_file import InputFile, naming, opened
from .files.json_files import load_json, looks_like_json
from .foreign_formats import refuse_foreign_file, refuse_foreign_json
from .formats.cordeau import looks_like_cordeau, read_cordeau
from .formats.data_model import read_data_model
from .formats.graphs import is_graph, read_graph
from .formats.number_lists import looks_like_number_list, read_number_list
from .formats.plan_marks import looks_like_sol
from .formats.solomon import looks_like_solomon, read_solomon
from .sources import VRPLIB_SUFFIXES, locate
from .stops.reader import read_stops, read_stops_file
from .tables.frames import frame_table, is_data_frame, is_plain_range
from .times.typed import span_option
from .vehicles.given import with_own_sheet
from .vrplib.reader import looks_like_vrplib, read_vrplib


def read(
    source: Any,
    *,
    vehicles: int | None = None,
    fleet: str | Fleet | None = None,
    rounding: str | None = None,
    capacity: float | None = None,
    matrix: Any = None,
    depot: Any = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    depot_at: str | Sequence[float] | None = None,
    speed: float | None = None,
    durations: Any = None,
    service_time: float | str | None = None,
    max_distance: float | None = None,
    max_duration: float | str | None = None,
    max_stops: int | None = None,
    vehicle_types: Any = None,
    fixed_cost: float | None = None,
    open_routes: bool = False,
) -> Instance:
    """Read an instance. Its ``reading`` says, in one line, how the source was understood.

    Parameters
    ----------
    source
        The path of a VRPLIB, Solomon, Cordeau, CSV, TSV, XLSX, XLS, ODS or JSON file; a catalogue
        name such as ``"jaramillo-11"``; a pandas DataFrame; a NetworkX graph; a dict in OR-Tools'
        data model; one instance of a batch, as ``"batch.npz#0"`` or as arrays; or an `Instance`,
        to apply the options to.
    vehicles, fleet
        The number of vehicles, and the rule ``"exact"``, ``"at-most"`` or ``"free"``. A number
        alone means at most. With neither, the file's rule holds, or the published one, or else
        the fleet is free.
    rounding
        ``"nearest"``, ``"floor"``, ``"ceiling"``, ``"dimacs"`` (cut to one decimal) or ``"none"``,
        instead of the format's own.
    capacity
        What one vehicle carries, instead of what the source says.
    matrix
        Distances, row = from: a table's path (``"book.xlsx#sheet"`` picks a sheet), a DataFrame,
        an array, or OSRM's table reply as a path or a dict.
    depot
        The depot's id or name, among the stops or else in the matrix. Other depots are left out.
        A list names several.
    depot_at
        The place of a depot that is not among the stops: latitude and longitude, or x and y.
    sheet
        The workbook's sheet that lists the stops.
    columns
        The header, or the number from 1, of the column for each of the roles ``id``, ``name``,
        ``x``, ``y``, ``lat``, ``lon``, ``demand``, ``depot``, ``opens``, ``closes``, ``window``,
        ``service`` and ``ignore`` (which takes a list). For a graph, the attributes for
        ``demand``, ``weight`` and the times. ``ignore`` also takes JSON keys and the attributes of
        a graph's nodes.
    decimal
        ``"point"`` or ``"comma"``, for a table in which 1.250 could be either.
    encoding
        The encoding of a file that has no byte-order mark.
    speed, durations
        Distance an hour, or else travel times in any form that ``matrix`` takes. They are minutes,
        unless their source states another unit. A table with time windows needs one of the two.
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

    Raises
    ------
    InputError
        If the source is missing, malformed, ambiguous, too large or has a rule that we lack.
    """
    options = ReadOptions(
        vehicles,
        fleet,
        rounding,
        capacity,
        matrix,
        depot,
        sheet,
        columns,
        decimal,
        encoding,
        depot_at,
        speed=speed,
        durations=durations,
        service_time=span_option(service_time, "--service-time"),
        max_distance=max_distance,
        max_duration=span_option(max_duration, "--max-duration"),
        max_stops=max_stops,
        vehicle_types=vehicle_types,
        fixed_cost=fixed_cost,
        open_routes=open_routes or None,
    )
    if member := single_member(source):
        source = member.build(capacity, options.ignored)
        options = replace(options, capacity=None, columns=None)
    if isinstance(source, Instance) and all(value is None for value in vars(options).values()):
        return source
    if isinstance(source, str | os.PathLike):
        return _read_file(locate(source), options)
    draft, name = _draft_of_object(source, options)
    add_given_parts(draft, options)
    return assemble(draft, name, options)


def _read_file(path: Path, options: ReadOptions) -> Instance:
    with opened(path, options.encoding) as file:
        draft = _draft_of_file(file, options)
        draft.notes += file.notes
        if options.sheet is not None and not file.is_workbook:
            logging.getLogger("routegap").warning("%s is not a workbook, so has no sheets.", path)
    if file.is_workbook:
        options = with_own_sheet(options, path)
    add_given_parts(draft, options)
    with naming(path):
        return assemble(draft, path.stem, options)


def _draft_of_file(file: InputFile, options: ReadOptions) -> Draft:
    """Tell the format by the contents first, since files get renamed."""
    refuse_foreign_file(file, options)
    if file.is_workbook:
        return read_stops_file(file, options)
    if looks_like_json(file):
        content = load_json(file, longest_row=limits.MATRIX_NODES)
        refuse_foreign_json(content)
        return read_data_model(content, options)
    if looks_like_vrplib(file.head):
        return read_vrplib(file, options)
    if looks_like_sol(file.head):
        raise InputError("This is a solution, not an instance. Give the instance first.")
    if looks_like_solomon(file.head, options):
        return read_solomon(file, options)
    if looks_like_cordeau(file.head, options):
        return read_cordeau(file, options)
    if looks_like_number_list(file.head, options):
        return read_number_list(file, options)
    if file.path.suffix.lower() in VRPLIB_SUFFIXES:
        return read_vrplib(file, options)
    return read_stops_file(file, options)


def _draft_of_object(source: Any, options: ReadOptions) -> tuple[Draft, str]:
    if isinstance(source, Instance):
        return draft_of(source, options), source.name
    if is_data_frame(source):
        if is_plain_range(source.columns):
            raise InputError("Name the DataFrame's columns: frame.columns = ['x', 'y', 'demand'].")
        return read_stops(frame_table(source), options), "table"
    if is_graph(source):
        return read_graph(source, options), str(source.name or "graph")
    if isinstance(source, Mapping):
        refuse_foreign_json(source)
        return read_data_model(source, options), "model"
    raise InputError(
        f"Cannot read an instance from {type(source).__name__}. Give a path, a catalogue name, a "
        "DataFrame, a graph or a dict. For arrays, use Instance(demands=..., capacity=..., ...)."
    )
