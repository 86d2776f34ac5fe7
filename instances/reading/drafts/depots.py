"""The depots that the options choose or add, and those that are left out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....core import InputError
from ....core.instance import NodeId
from .draft import Draft
from .labels import Labels, find_depot, some, to_ids
from .notices import notice
from .options import ReadOptions


def choose_depots(draft: Draft, options: ReadOptions) -> None:
    """Apply ``--depot`` to a draft that has its source's depots. Vehicles stay with theirs."""
    found = (find_depot(each, draft.ids, draft.names) for each in options.depots)
    if not (chosen := list(dict.fromkeys(found))):
        return
    listed = draft.depots
    draft.depot, *draft.more_depots = chosen
    if len(listed) > 1:
        leave_out_spare_depots(draft, listed)
    if draft.vehicles is None:
        return
    if len(listed) == len(chosen) == 1:
        draft.vehicles = [replace(vehicle, depot=draft.depot) for vehicle in draft.vehicles]
    draft.vehicles = [vehicle for vehicle in draft.vehicles if vehicle.depot in chosen]
    idle = set(chosen) - {vehicle.depot for vehicle in draft.vehicles}
    if idle and options.vehicle_types is None:
        raise InputError(
            f"No vehicle is kept at {draft.label(min(idle))}, given by --depot. "
            "Say which are with --vehicle-types FILE."
        )


def is_unlisted(draft: Draft, options: ReadOptions) -> bool:
    """Whether the options give a depot that is none of the draft's stops."""
    if len(options.depots) > 1:
        return False
    listed = options.depot is not None and any(
        Labels(labels).find(options.depot) is not None for labels in (draft.ids, draft.names or ())
    )
    if options.depot_at is not None and listed:
        raise InputError(
            f"--depot {options.depot} is one of the stops, and --depot-at adds another place. "
            "Give one of the two."
        )
    named = options.depot is not None and options.matrix is not None
    return options.depot_at is not None or (named and not listed)


def add_depot(draft: Draft, options: ReadOptions) -> None:
    """Put it before the stops. Without ``--depot-at`` only the matrix knows where it is."""
    point = _point(draft, options)
    if not draft.own_ids:
        draft.ids = list(range(1, len(draft.ids) + 1))
    label = _id(draft, options.depot)
    draft.ids = [label, *draft.ids]
    draft.names = draft.names and [str(label), *draft.names]
    draft.places = {title: [str(label), *labels] for title, labels in draft.places.items()}
    draft.demands = np.concatenate([[0.0], draft.demands])
    draft.left_out = {stop + 1 for stop in draft.left_out}
    draft.depot, draft.added_depot = 0, True
    if draft.windows is not None:
        draft.windows = np.vstack([[0, np.inf], draft.windows])
    if draft.durations is not None:
        raise InputError("The travel times have no row for a depot that the options add.")
    if isinstance(draft.service, np.ndarray):
        draft.service = np.concatenate([[0.0], draft.service])
    if point is not None and draft.coordinates is not None:
        draft.coordinates = np.vstack([point, draft.coordinates])
    elif draft.coordinates is not None:
        draft.coordinates = None
        draft.notes.append("coordinates left out, as the depot has none")


def _id(draft: Draft, wanted: object) -> NodeId:
    numbered = all(isinstance(each, int) for each in draft.ids)
    if wanted is not None:
        return to_ids([str(wanted)])[0] if numbered else str(wanted)
    label: NodeId = 0 if numbered and 0 not in draft.ids else "depot"
    while label in draft.ids:
        label = f"new {label}"
    return label


def _point(draft: Draft, options: ReadOptions) -> list[float] | None:
    if (point := options.depot_point) is None:
        return None
    if draft.coordinates is None or draft.distances is not None:
        raise InputError(
            "--depot-at needs stops that are placed by their coordinates. "
            "To name a place of the matrix, give --depot ID."
        )
    if draft.metric != "great-circle":
        return list(point)
    lat, lon = point
    if abs(lat) > 90 or abs(lon) > 360:
        raise InputError(f"--depot-at {lat:g},{lon:g} is not on the globe. Latitude comes first.")
    middle = np.median(draft.coordinates, axis=0)
    if 3 * np.hypot(*(middle - (lat, lon))) < np.hypot(*(middle - (lon, lat))) > 1:
        notice(
            f"The depot at latitude {lat:g}, longitude {lon:g} lies far from the stops. "
            f"Did you mean --depot-at {lon:g},{lat:g}?"
        )
    return [lon, lat]


def leave_out_spare_depots(draft: Draft, depots: Iterable[int]) -> None:
    """One that orders goods is a customer all the same."""
    others = sorted(set(depots) - set(draft.depots))
    served = [draft.label(stop) for stop in others if draft.demands[stop] > 0]
    spare = [stop for stop in others if not draft.demands[stop] > 0]
    draft.left_out.update(spare)
    draft.demands[spare] = 0
    if spare:
        labels = some([draft.label(stop) for stop in spare], 20)
        notice(f"Left out as spare depots, from which no route starts: {labels}.")
    if served:
        notice(f"Marked as depots, but served as customers for their demand: {some(served, 20)}.")
