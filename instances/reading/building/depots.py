"""The depots that the options choose or add, and those that are left out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.instance import NodeId
from ..common.labels import LabelIndex, find_depot, find_node, some, to_ids
from ..common.limits import ensure_depots
from ..decoding.context import ReadContext
from .depot_rows import idle_rows
from .draft import Draft


def choose_depots(draft: Draft, context: ReadContext) -> None:
    """Apply ``--depot`` to a draft that has its source's depots. Vehicles stay with theirs."""
    found = (find_depot(each, draft.ids, draft.names) for each in context.options.depot)
    if not (chosen := list(dict.fromkeys(found))):
        return
    listed, draft.depots = draft.depots, chosen
    if len(listed) > 1:
        leave_out_spare_depots(draft, listed, context)
    if draft.vehicles is None:
        return
    if len(listed) == len(chosen) == 1:
        draft.vehicles = [replace(vehicle, depot=chosen[0]) for vehicle in draft.vehicles]
    draft.vehicles = [vehicle for vehicle in draft.vehicles if vehicle.depot in chosen]
    idle = set(chosen) - {vehicle.depot for vehicle in draft.vehicles}
    if idle and context.options.vehicle_types is None:
        raise InputError(
            f"No vehicle is kept at {draft.label(min(idle))}, given by --depot. "
            "Say which are with --vehicle-types FILE."
        )


def leave_out_spare_depots(draft: Draft, depots: Iterable[int], context: ReadContext) -> None:
    """One that orders goods is a customer all the same."""
    others = sorted(set(depots) - set(draft.depots))
    spare = [node for node in others if not draft.demands[node] > 0]
    draft.left_out.update(spare)
    draft.demands[spare] = 0
    context.account.leave_out(
        "spare depots, from which no route starts", [*map(draft.label, spare)]
    )
    if served := [draft.label(node) for node in others if node not in spare]:
        context.account.assume(
            f"Marked as depots, but served for their demand: {some(served, 20)}."
        )


def find_idle(draft: Draft, wanted: object) -> list[int]:
    """Return the rows without demand that an id, a name or the label of a place means."""
    idle = idle_rows(draft)
    sure = [each.labels for each in draft.places if each.role]
    for labels in (*sure, draft.ids, draft.names or (), *(each.labels for each in draft.places)):
        distinct = list(dict.fromkeys(labels[node] for node in idle)) if labels else []
        if (found := LabelIndex(distinct).find(wanted)) is not None:
            return [node for node in idle if labels[node] == distinct[found]]
    return []


def add_depots_by_option(draft: Draft, context: ReadContext) -> list[int]:
    """Return the nodes of ``--depot-at`` or ``--depot``, adding those that are not rows."""
    options = context.options
    ids, names = LabelIndex(draft.ids), LabelIndex(draft.names or ())
    if options.depot_at:
        if options.depot and len(options.depot) != len(options.depot_at):
            raise InputError("Beside --depot-at, give one --depot for each place, to name it.")
        for wanted in (each for each in options.depot if find_node(each, ids, names) is not None):
            raise InputError(
                f"--depot {wanted} is one of the stops, and --depot-at adds another place. "
                "Give one of the two."
            )
        points = np.array([_point(draft, point, context) for point in options.depot_at])
        return add_depots(draft, options.depot, points, context)
    # Where the ids number the orders, a depot's label in the matrix may equal one of them.
    has_places = any(each.labels != [*map(str, draft.ids)] for each in draft.places if each.role)
    rows = [find_idle(draft, wanted) for wanted in options.depot]
    for place, wanted in enumerate(options.depot):
        unlisted = has_places or find_node(wanted, ids, names) is None
        if not rows[place] and not (options.matrix is not None and unlisted):
            rows[place] = [find_depot(wanted, draft.ids, draft.names)]
    missing = [wanted for wanted, found in zip(options.depot, rows, strict=True) if not found]
    added = add_depots(draft, missing, None, context) if missing else []
    return list(dict.fromkeys([*(node for found in rows for node in found), *added]))


def add_depots(
    draft: Draft, labels: list[object], points: Floats | None, context: ReadContext
) -> list[int]:
    """Append depots that are always open. Without ``points``, only a matrix places them."""
    count, size = len(labels) if points is None else len(points), len(draft.ids)
    ensure_depots(draft.added + count)
    if draft.durations is not None or draft.distances is not None:
        raise InputError("The source's matrix has no row for a depot that the options add.")
    if not draft.own_ids and not draft.added:
        draft.ids = list(range(count, size + count))
    taken, numbered = set(map(str, draft.ids)), all(isinstance(each, int) for each in draft.ids)
    for place in range(count):
        free = numbered and str(place) not in taken and (count == 1 or not draft.own_ids)
        usual = place if free else "depot" if count == 1 else f"depot {place + 1}"
        given = str(labels[place]) if labels else str(usual)
        label: NodeId = to_ids([given])[0] if numbered else given
        while str(label) in taken:
            label = f"depot {label}"
        taken.add(str(label))
        draft.ids.append(label)
        for each in (*(column.labels for column in draft.places), *filter(None, [draft.names])):
            each.append(given)
    draft.demands, draft.added = np.append(draft.demands, np.zeros(count)), draft.added + count
    if draft.windows is not None:
        draft.windows = np.vstack([draft.windows, [[-np.inf, np.inf]] * count])
    if isinstance(draft.service, np.ndarray):
        draft.service = np.append(draft.service, np.zeros(count))
    if draft.coordinates is not None:
        draft.coordinates = None if points is None else np.vstack([draft.coordinates, points])
        context.notes += ["coordinates left out, as the depot has none"] * (points is None)
    return list(range(size, size + count))


def _point(draft: Draft, given: tuple[float, float], context: ReadContext) -> tuple[float, float]:
    if draft.coordinates is None or draft.distances is not None:
        raise InputError(
            "--depot-at needs stops that are placed by their coordinates. "
            "To name a place of the matrix, give --depot ID."
        )
    on_globe, (first, second) = draft.metric == "great-circle", given
    point = (second, first) if on_globe else given
    middle = np.median(draft.coordinates, axis=0)
    spread = max(float(np.ptp(draft.coordinates, axis=0).max()), 0.3)
    far, swapped = (float(np.hypot(*(middle - each))) for each in (point, point[::-1]))
    if far > 3 * max(swapped, spread) and (on_globe or (draft.may_be_degrees and spread < 15)):
        doubt = (
            f"The depot at {first:g},{second:g} lies far from the stops, and {second:g},{first:g} "
            "near them."
        )
        answers = {"For the near one": "depot-swapped", "For the far one": "depot-as-given"}
        point = point[::-1] if context.choose(doubt, answers) == "depot-swapped" else point
    if on_globe and (abs(point[1]) > 90 or abs(point[0]) > 360):
        raise InputError(
            f"--depot-at {first:g},{second:g} is not on the globe. Latitude comes first."
        )
    return point


def merge_depots(draft: Draft, depots: Draft, context: ReadContext) -> list[int]:
    """Add a table of depots. One that is an idle row of the stops already is not added again."""
    if depots.coordinates is not None and draft.coordinates is not None:
        ensure_same_axes(draft, depots.metric, "depots")
        if draft.length_unit and depots.length_unit and draft.length_unit != depots.length_unit:
            raise InputError("The coordinates of the stops and of the depots have different units.")
    nodes: list[int] = []
    for row in range(len(depots.ids)):
        labels = (depots.label(row), depots.ids[row]) if depots.own_ids else ()
        rows = [node for label in labels for node in find_idle(draft, label) if node not in nodes]
        if depots.coordinates is not None and draft.coordinates is not None:
            rows = [
                node for node in rows if (draft.coordinates[node] == depots.coordinates[row]).all()
            ]
        nodes.append(rows[0] if rows else -1)
    new = [row for row, node in enumerate(nodes) if node < 0]
    if new and depots.coordinates is None and context.options.matrix is None:
        raise InputError(
            f"The depot {depots.label(new[0])} has no coordinates, and is no idle row of the stops."
        )
    if new:
        points = None if depots.coordinates is None else depots.coordinates[new]
        labels_of_new = [depots.ids[row] for row in new] if depots.own_ids or points is None else []
        for row, node in zip(
            new, add_depots(draft, [*labels_of_new], points, context), strict=True
        ):
            nodes[row] = node
            if depots.names:
                draft.names = draft.names or [""] * len(draft.ids)
                draft.names[node] = depots.names[row]
            for mine, theirs in ((a, b) for a in draft.places for b in depots.places):
                if mine.column.title == theirs.column.title or mine.role == theirs.role != "":
                    mine.labels[node] = theirs.labels[row]
    if depots.windows is not None:
        if draft.windows is None:
            draft.windows = np.tile([-np.inf, np.inf], (len(draft.ids), 1))
        draft.windows[nodes], draft.clock = depots.windows, draft.clock or depots.clock
    if depots.service is not None:
        draft.service = np.zeros(len(draft.ids)) + (0 if draft.service is None else draft.service)
        draft.service[nodes] = depots.service
    draft.columns = depots.columns | draft.columns
    return nodes


def ensure_same_axes(draft: Draft, metric: str, others: str) -> None:
    if draft.metric != metric:
        raise InputError(
            f"Of the stops and the {others}, one table has latitudes and longitudes, and the other "
            "x and y. Name the same pair in both, as in --columns lon=x,lat=y."
        )
