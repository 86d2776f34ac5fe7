"""The depots that the options choose or add, and those that are left out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ..common.labels import LabelIndex, find_depot, some, to_ids
from ..common.limits import ensure_depots
from ..decoding.context import ReadContext
from .draft import Draft


def choose_depots(draft: Draft, context: ReadContext) -> None:
    """Apply ``--depot`` to a draft that has its source's depots. Vehicles stay with theirs."""
    found = (find_depot(each, draft.ids, draft.names) for each in context.options.depot)
    if not (chosen := list(dict.fromkeys(found))):
        return
    ends = [x.end for x in draft.vehicles or () if x.depot in chosen and x.end != x.depot]
    listed, draft.depots = draft.depots, list(dict.fromkeys([*chosen, *ends]))
    leave_out_spare_depots(draft, listed if listed[1:] else [], context)
    if draft.vehicles is None:
        return
    if len(listed) == len(chosen) == 1:
        draft.vehicles = [replace(vehicle, depot=chosen[0]) for vehicle in draft.vehicles]
    draft.vehicles = [vehicle for vehicle in draft.vehicles if vehicle.depot in chosen]
    idle = set(chosen) - {x for vehicle in draft.vehicles for x in (vehicle.depot, vehicle.end)}
    if idle and context.options.vehicle_types is None:
        raise InputError(
            f"No vehicle is kept at {draft.label(min(idle))}. Give --vehicle-types FILE."
        )


def leave_out_spare_depots(draft: Draft, depots: Iterable[int], context: ReadContext) -> None:
    """One that orders goods is a customer all the same."""
    others, orders = sorted(set(depots) - set(draft.depots)), draft.orders
    spare = [node for node in others if not orders[node]]
    draft.left_out.update(spare)
    context.leave_out("spare depots, from which no route starts", [*map(draft.label, spare)])
    if served := [draft.label(node) for node in others if node not in spare]:
        context.assume(f"Marked as depots, but served for their demand: {some(served, 20)}.")


def find_idle(draft: Draft, wanted: object, point: Any = None) -> list[int]:
    """Return the rows without demand that have an id, a name or a place, and lie at a point."""
    idle = draft.idle
    if point is not None and draft.coordinates is not None:
        idle = np.array(idle)[np.abs(draft.coordinates[idle] - point).max(axis=1) < 1e-6].tolist()
    columns = sorted(draft.places, key=lambda each: not each.role)
    label_sets: list[Any] = [*(each.labels for each in columns), draft.ids]
    for labels in label_sets if wanted != "" else ():
        distinct = list(dict.fromkeys(labels[node] for node in idle))
        if (found := LabelIndex(distinct).find(wanted)) is not None:
            return [node for node in idle if labels[node] == distinct[found]]
    return idle if wanted == "" else []


def depots_by_option(draft: Draft, context: ReadContext) -> list[int]:
    """Return the nodes of ``--depot-at`` or ``--depot``, adding those that are not rows."""
    labels, places = context.options.depot, context.options.depot_at
    if places and labels and (len(labels) != len(places) or any(map(draft.has_node, labels))):
        raise InputError("--depot picks a stop, or names each --depot-at. Give one of the two.")
    if places:
        return add_depots(
            draft, labels, np.array([_point(draft, x, context) for x in places]), context
        )
    # Where the ids number the orders, a depot's label in the matrix may equal one of them.
    has_places = any(each.role and each.labels != [*map(str, draft.ids)] for each in draft.places)
    nodes, missing = [], []
    for label in labels:
        if rows := find_idle(draft, label):
            nodes += rows
        elif context.options.matrix is not None and (has_places or not draft.has_node(label)):
            missing.append(label)
        else:
            nodes.append(find_depot(label, draft.ids, draft.names))
    return nodes + add_depots(draft, missing, None, context)


def _point(draft: Draft, given: tuple[float, float], context: ReadContext) -> tuple[float, float]:
    if draft.coordinates is None:
        raise InputError("--depot-at needs stops with coordinates. In a matrix, give --depot ID.")
    on_globe, (first, second) = draft.metric == "great-circle", given
    point, spread = (second, first) if on_globe else given, np.ptp(draft.coordinates, axis=0).max()
    far, near = (np.hypot(*np.median(draft.coordinates, axis=0) - x) for x in (point, point[::-1]))
    if far > 3 * max(near, spread, 0.3) and (on_globe or spread < 15):
        doubt = (
            f"The depot at {first:g},{second:g} lies far from the stops, and {second:g},{first:g} "
            "near them."
        )
        if context.choose(doubt, ["depot-swapped", "depot-as-given"]) == "depot-swapped":
            point = point[::-1]
    if on_globe and (abs(point[1]) > 90 or abs(point[0]) > 360):
        raise InputError(f"--depot-at {first:g},{second:g} is not on the globe. Latitude is first.")
    return point


def add_depots(
    draft: Draft, labels: Sequence[object], points: Floats | None, context: ReadContext
) -> list[int]:
    """Append depots that are always open. Without ``points``, only a matrix places them."""
    count, size = len(labels if points is None else points), len(draft.ids)
    ensure_depots(draft.added + count)
    if not draft.own_ids and not draft.added:
        draft.ids = list(range(count, size + count))
    taken, numbered = set(map(str, draft.ids)), all(isinstance(each, int) for each in draft.ids)
    for place in range(count):
        is_free = numbered and str(place) not in taken and (count == 1 or not draft.own_ids)
        usual = place if is_free else "depot" + f" {place + 1}" * (count > 1)
        label = given = str(labels[place] if labels else usual)
        while label in taken:
            label = f"depot {label}"
        taken.add(label)
        draft.ids.append(to_ids([label])[0] if numbered else label)
        for each in (*(column.labels for column in draft.places), draft.names or []):
            each.append(given)
    draft.added, nothing = draft.added + count, np.zeros((count, draft.loads))
    draft.demands = np.vstack([draft.demands, nothing])
    if draft.pickups is not None:
        draft.pickups = np.vstack([draft.pickups, nothing])
    if draft.windows is not None:
        draft.windows = np.vstack([draft.windows, np.tile([-np.inf, np.inf], (count, 1))])
    if draft.service is not None:
        draft.service = np.append(draft.service, np.zeros(count))
    if draft.coordinates is not None and count:
        draft.coordinates = None if points is None else np.vstack([draft.coordinates, points])
        context.notes += ["coordinates left out, as the depot has none"] * (points is None)
    return list(range(size, size + count))


def merge_depots(draft: Draft, depots: Draft, context: ReadContext) -> list[int]:
    """Add a table of depots. One that is an idle row of the stops already is not added again."""
    points, nodes = depots.coordinates, list[int]()
    if points is not None and draft.coordinates is not None:
        ensure_same_axes(draft, depots, "depots")
    for row in range(len(depots.ids)):
        point, labels = (
            None if points is None else points[row],
            (depots.label(row), depots.ids[row]),
        )
        rows = (node for each in labels * depots.own_ids for node in find_idle(draft, each, point))
        nodes.append(next((node for node in rows if node not in nodes), -1))
    new = [row for row, node in enumerate(nodes) if node < 0]
    if new and points is None and context.options.matrix is None:
        raise InputError(f"The depot {depots.label(new[0])} has no coordinates, and is no stop.")
    ids = [depots.ids[row] for row in new] if depots.own_ids or points is None else []
    draft.names = draft.names or (depots.names and [""] * len(draft.ids))
    for row, node in zip(
        new, add_depots(draft, ids, None if points is None else points[new], context), strict=True
    ):
        nodes[row] = node
        if draft.names and depots.names:
            draft.names[node] = depots.names[row]
        for mine, theirs in ((a, b) for a in draft.places for b in depots.places):
            if mine.column.words == theirs.column.words or mine.role == theirs.role != "":
                mine.labels[node] = theirs.labels[row]
    for name, blank in (("windows", [-np.inf, np.inf]), ("service", 0.0)):
        if getattr(depots, name) is not None:
            if getattr(draft, name) is None:
                setattr(draft, name, np.array([blank] * len(draft.ids)))
            getattr(draft, name)[nodes] = getattr(depots, name)
    draft.clock, draft.columns = draft.clock or depots.clock, depots.columns | draft.columns
    return nodes


def ensure_same_axes(draft: Draft, other: Draft, what: str) -> None:
    if draft.metric != other.metric or len({draft.length_unit, other.length_unit} - {None}) > 1:
        raise InputError(
            f"The coordinates of the stops and of the {what} differ in kind or in unit. Name the "
            "same pair in both, as in --columns lon=x,lat=y."
        )
