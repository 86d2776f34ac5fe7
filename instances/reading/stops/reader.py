"""From a table of stops to a draft."""

import math

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..drafts.draft import Draft
from ..drafts.labels import some, to_ids, told_apart
from ..drafts.notices import look_like_degrees, notice
from ..drafts.options import ReadOptions
from ..files.input_file import InputFile
from ..tables.decimals import NumberReader, fault_of, settle
from ..tables.degrees import marks_in, read_degrees
from ..tables.opening import open_table
from ..tables.table import Row, Table, text_of
from ..times.cells import Source
from ..times.columns import add_times
from ..times.titles import ROLES as TIME_ROLES
from ..unused.vocabulary import LENGTH_UNITS, TOTAL_WORDS, words_of
from ..vehicles.table import could_list_vehicles
from .depot_rows import find_depot_rows, has_flags, refuse_pickups, set_depots
from .headers import find_header, likeness, wishes_from
from .identities import add_places, announce_repeats, id_role, other_numbering
from .other_columns import announce_hidden_rows, check_other_columns, refuse_error_cells
from .stop_rows import StopRows, collect_rows

_HEMISPHERES = {"lat": "NS", "lon": "EWO"}
_LARGEST = {"lat": 90, "lon": 360}
_NOUNS = {"lat": "latitude", "lon": "longitude", "x": "coordinate", "y": "coordinate"}
_TOTAL_LABEL = TOTAL_WORDS | {"grand", "general", "demand", "demanda"}


def read_stops_file(file: InputFile, options: ReadOptions) -> Draft:
    wishes = wishes_from(options.columns)

    def judge(head: list[Row]) -> int:
        return 0 if file.is_workbook and could_list_vehicles(head) else likeness(head, wishes)

    with open_table(file, judge, options.sheet) as table:
        return read_stops(table, options)


def read_stops(table: Table, options: ReadOptions) -> Draft:
    # Without a capacity, the vehicles come from a table.
    more_tables = options.capacity is None or options.vehicle_types is not None
    more_tables |= options.durations is not None
    wishes = wishes_from(options.columns)
    header = find_header(table.head, wishes, options.matrix is not None, more_tables)
    may_lack_depot = options.depot_at is not None or options.depot is not None
    stops = collect_rows(table, header, fewest=2 - may_lack_depot)
    numbers, notes = _read_numbers(stops, table.separator, options.decimal_mark)
    if _ends_with_total(stops, numbers):
        notes.append(f"row {stops.numbers[-1]} left out as a total")
        numbers = {role: values[:-1] for role, values in numbers.items()}
        stops.drop_last()
    refuse_error_cells(stops, ["demand", "id", "depot", "type"])
    refuse_pickups(stops)
    ids_from = id_role(stops)
    refuse_error_cells(stops, [ids_from] if ids_from else [])
    labels = stops.texts(ids_from) if ids_from else []
    distinct = told_apart(labels)
    names = stops.texts("name") if "name" in stops.cells else None
    sheet = [f"sheet {table.sheet!r}"] if table.sheet else []
    draft = Draft(
        ids=to_ids(distinct) if ids_from else list(range(len(stops.numbers))),
        names=distinct if ids_from == "name" else names,
        demands=numbers["demand"],
        depot=0,
        own_ids=ids_from is not None,
        other_numbering=other_numbering(stops),
        doubts_idle_stops=True,
        demand_title=header.title("demand"),
        notes=notes,
    )
    # Until the depot is known, any row may be the one that can do without a demand.
    _ensure_usable(stops, "demand", draft.demands, may_be_blank=True)
    add_places(draft, stops, ids_from)
    depots = find_depot_rows(stops, draft, options)
    draft.depot, *draft.more_depots = depots or [-1]
    roles = [ids_from, "name", "depot" if has_flags(stops) else None]
    used = [header.columns[role] for role in roles if role in header.columns]
    source = Source(len(draft.ids), stops.row, table.separator, options.decimal_mark)
    add_times(draft, check_other_columns(stops, draft, used), source)
    draft.notes[:0] = [*sheet, _columns_note(stops, ids_from)]
    for depot in depots:
        _clear_depot_demand(stops, draft, depot)
    _add_coordinates(draft, stops, numbers, only_to_draw=options.matrix is not None)
    set_depots(stops, draft, options)
    _ensure_usable(stops, "demand", draft.demands[draft.added_depot :])
    announce_repeats(labels, draft)
    announce_hidden_rows(stops)
    return draft


def _read_numbers(
    stops: StopRows, separator: str | None, decimal_mark: str | None
) -> tuple[dict[str, Floats], list[str]]:
    numbers, readers, marks = {}, [], set[str]()
    for role in ("demand", *stops.header.axes):
        if role in _HEMISPHERES:
            numbers[role] = read_degrees(stops.cells[role], _HEMISPHERES[role])
            marks |= marks_in(stops.cells[role])
        else:
            readers.append(NumberReader(measured=role != "demand"))
            column = f"column {stops.header.title(role)!r}"
            numbers[role] = readers[-1].read(stops.cells[role], column, stops.numbers)
    return numbers, settle(readers, separator, decimal_mark, marks)


def _ends_with_total(stops: StopRows, numbers: dict[str, Floats]) -> bool:
    """A row of totals adds up, has no place, and either says what it is or has no name."""

    def adds_up(role: str) -> bool:
        *others, last = np.nan_to_num(numbers[role]).clip(-LARGEST_NUMBER, LARGEST_NUMBER).tolist()
        return math.isclose(last, sum(others), rel_tol=1e-3)

    if len(stops.numbers) < 4 or not adds_up("demand"):
        return False
    words = {word for cells in stops.cells.values() for word in words_of(text_of(cells[-1]))}
    axes = stops.header.axes
    if not axes:  # Only its name can tell, and "Total Gas" is a customer.
        return bool(words & TOTAL_WORDS) and set(words_of(stops.label(-1))) <= _TOTAL_LABEL
    placeless = all(np.isnan(numbers[axis][-1]) or adds_up(axis) for axis in axes)
    return placeless and (bool(words & TOTAL_WORDS) or not stops.label(-1))


def _ensure_usable(stops: StopRows, role: str, values: Floats, may_be_blank: bool = False) -> None:
    largest = _LARGEST.get(role, LARGEST_NUMBER)
    usable = (values >= (0 if role == "demand" else -largest)) & (values <= largest)
    for stop in np.flatnonzero(~usable).tolist():
        cell, value = stops.cells[role][stop], values[stop]
        if may_be_blank and cell in ("", "-"):
            continue
        if role in _LARGEST and math.isfinite(value):
            fault = f"is {value:g}, which is not on the globe. Are the columns the right ones?"
        else:
            fault = f"{fault_of(cell, value)}."
        raise InputError(f"{stops.place(stop, role)}: the {_NOUNS.get(role, role)} {fault}")


def _clear_depot_demand(stops: StopRows, draft: Draft, depot: int) -> None:
    if (demand := draft.demands[depot]) > 0:
        raise InputError(
            f"{stops.place(depot, 'demand')}: the depot's demand must be zero or blank, "
            f"not {demand:g}."
        )
    draft.demands[depot] = 0


def _add_coordinates(
    draft: Draft, stops: StopRows, numbers: dict[str, Floats], only_to_draw: bool
) -> None:
    axes = stops.header.axes
    if only_to_draw and any("" in stops.cells[axis] for axis in axes):
        draft.notes.append("coordinates left out, as some are missing")
    elif axes:
        for axis in axes:
            _ensure_usable(stops, axis, numbers[axis])
        draft.coordinates = np.column_stack([numbers[axis] for axis in axes])
        on_globe = "lat" in axes
        draft.metric = "great-circle" if on_globe else "euclidean"
        if on_globe and not only_to_draw:
            _warn_of_null_island(stops, draft.coordinates)
        elif not only_to_draw:
            _warn_of_degrees(stops, draft.coordinates)
        if not only_to_draw:
            draft.notes.append("great-circle km" if on_globe else "straight lines in units of x, y")


def _warn_of_null_island(stops: StopRows, points: Floats) -> None:
    """Address look-ups that fail often leave 0, 0."""
    lost = np.flatnonzero(~points.any(axis=1))
    if len(lost) and np.median(np.abs(points).max(axis=1)) > 5:
        notice(f"{stops.row(lost[0])} lies at latitude 0, longitude 0, in the Atlantic.")


def _warn_of_degrees(stops: StopRows, points: Floats) -> None:
    x, y = map(stops.header.title, "xy")
    if look_like_degrees(points) and not LENGTH_UNITS.intersection(words_of(x)):
        notice(
            f"The columns {x!r} and {y!r} look like degrees, but distances are straight lines in "
            f'their unit. For kilometres on the globe, add --columns "lon={x},lat={y}", '
            "or the other way round."
        )


def _columns_note(stops: StopRows, ids_from: str | None) -> str:
    header = stops.header
    roles = {"id": ids_from, "name": "name" if ids_from != "name" else None}
    roles |= {role: role for role in (*header.axes, "demand", "depot", "type", *TIME_ROLES)}
    used = {shown: role for shown, role in roles.items() if role and role in header.columns}
    places = {header.columns[role] for role in used.values()}
    unused = [title for place, title in enumerate(header.titles) if title and place not in places]
    listed = ", ".join(f"{shown}={header.title(role)}" for shown, role in used.items())
    return f"columns {listed}" + (f" (not used: {some(unused)})" if unused else "")
