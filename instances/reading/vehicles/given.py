"""The vehicles that ``--vehicle-types`` gives: a file, a sheet, a data frame or a list."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....core import InputError, VehicleType
from ....core.vehicles import LIMITS
from ..drafts.draft import Draft
from ..drafts.labels import Labels, some
from ..drafts.notices import notice
from ..drafts.options import ReadOptions
from ..files.input_file import opened
from ..tables.frames import frame_table, is_data_frame
from ..tables.opening import open_table, split_sheet
from ..tables.table import Row
from .table import Listed, could_list_vehicles, likeness, read_vehicles

_HOW_TO_CHOOSE = "--vehicle-types FILE#SHEET"


def with_own_sheet(options: ReadOptions, workbook: Path) -> ReadOptions:
    """Take the vehicles from the stops' workbook, if a sheet is named or no capacity is given."""
    given = options.vehicle_types
    if isinstance(given, str) and not os.path.exists(split_sheet(given)[0]):  # noqa: PTH110
        if not Path(split_sheet(given)[0]).suffix:
            return replace(options, vehicle_types=f"{workbook}#{given.removeprefix('#')}")
    elif given is None:
        with (
            suppress(InputError),
            opened(workbook) as file,
            open_table(file, could_list_vehicles) as table,
        ):
            if not could_list_vehicles(table.head):
                return options
            if options.capacity is None:
                return replace(options, vehicle_types=f"{workbook}#{table.sheet}")
            notice(
                f"The vehicles on the sheet {table.sheet!r} are not used, since --capacity is "
                "given. Leave it out to use them."
            )
    return options


def add_vehicle_types(draft: Draft, options: ReadOptions) -> None:
    """Replace the source's vehicles. A limit that all of those had still holds."""
    given = options.vehicle_types
    if isinstance(given, str | os.PathLike):
        path, sheet = split_sheet(given)
        with opened(path, options.encoding) as file:

            def judge(head: list[Row]) -> int:
                return likeness(head) * (not file.is_workbook or could_list_vehicles(head))

            with open_table(file, judge, sheet, _HOW_TO_CHOOSE) as table:
                vehicles = _stationed(read_vehicles(table, draft, options), draft, options)
                origin = path.name + (f"#{table.sheet}" if table.sheet else "")
                draft.notes.append(f"vehicle types from {origin}")
    elif is_data_frame(given):
        vehicles = _stationed(read_vehicles(frame_table(given), draft, options), draft, options)
    else:
        vehicles = _from_list(given, draft, options)
    for key in LIMITS:
        if len(held := {getattr(each, key) for each in draft.vehicles or ()}) == 1:
            draft.limits[key] = draft.limits.get(key) or held.pop()
    draft.vehicles = vehicles
    _leave_out_empty_depots(draft, {vehicle.depot for vehicle in vehicles})


def _from_list(given: Any, draft: Draft, options: ReadOptions) -> list[VehicleType]:
    """A type's depot counts among the source's depots, as it does in an `Instance`."""
    listed: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not listed or not all(isinstance(each, VehicleType) for each in listed):
        raise InputError("Give vehicle_types as a file, a DataFrame or a list of VehicleType.")
    if options.capacity is not None or options.fixed_cost is not None:
        raise InputError("With vehicle types, the capacity and the fixed cost belong to each type.")
    if (last := max(each.depot for each in listed)) >= len(draft.depots):
        raise InputError(
            f"A vehicle is kept at depot {last}, but they count from 0 to {len(draft.more_depots)}."
        )
    return [replace(each, depot=draft.depots[each.depot]) for each in listed]


def _stationed(listed: list[Listed], draft: Draft, options: ReadOptions) -> list[VehicleType]:
    finders = Labels(draft.ids), Labels(draft.names or ())
    homes = {each.depot: _home(each, finders, draft, options) for each in listed if each.depot}
    if not options.depots and not draft.added_depot:
        named = (home for home in homes.values() if home not in draft.depots)
        draft.more_depots += list(dict.fromkeys(named))
    vehicles = []
    for row, label, vehicle in listed:
        if not label and vehicle.count and draft.more_depots:
            raise InputError(
                f"{row}: there are several depots, so say in a column headed 'depot' where these "
                f"{vehicle.count} are kept, with a row for each depot."
            )
        depots = [homes[label]] if label else draft.depots
        vehicles += [replace(vehicle, depot=depot) for depot in depots if depot in draft.depots]
    if away := [label for label, home in homes.items() if home not in draft.depots]:
        notice(f"Left out with their depot: the vehicles at {some(away)}.")
    if not vehicles:
        raise InputError(f"No vehicle is kept at {some([*map(draft.label, draft.depots)])}.")
    return vehicles


def _home(listed: Listed, finders: tuple[Labels, ...], draft: Draft, options: ReadOptions) -> int:
    """A row of the stops that orders nothing becomes a depot when vehicles are kept there."""
    found = [node for each in finders if (node := each.find(listed.depot)) is not None]
    chosen = bool(options.depots) or draft.added_depot
    for node in sorted(found, key=lambda node: node not in draft.depots):
        if draft.demands[node] == 0 and (chosen or node not in draft.left_out):
            return node
    fault = "is a stop that cannot be a depot" if found else "is not among the stops"
    depots = some([draft.label(depot) for depot in draft.depots])
    raise InputError(f"{listed.row}: the depot {listed.depot!r:.60} {fault}. The depots: {depots}.")


def _leave_out_empty_depots(draft: Draft, homes: set[int]) -> None:
    if empty := [depot for depot in draft.depots if depot not in homes]:
        draft.left_out.update(empty)
        draft.depot, *draft.more_depots = (depot for depot in draft.depots if depot in homes)
        labels = some([draft.label(depot) for depot in empty], 20)
        notice(f"Left out as depots at which no vehicle is kept: {labels}.")
