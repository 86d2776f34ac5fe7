"""PyVRP's ``Model``, ``ProblemData`` and ``Solution``, as of 0.14. PyVRP is never imported here."""

import sys
from typing import Any

import numpy as np

from ....core import InputError, Instance, Routes, VehicleType
from ....core.arrays import Bools
from ..building.depots import choose_depots
from ..building.draft import Draft
from ..building.loads import above_zero
from ..common import limits
from ..common.account import not_modelled
from ..common.labels import ranges
from ..decoding.context import ReadContext

_MISSING_EDGE = 2**44
_UNLIMITED = 2**63 - 1
# The fields that are read or refused below. One that a later version adds must be at its default.
_KNOWN = {
    *("name", "location", "tw_early", "tw_late", "service_duration", "delivery", "pickup", "prize"),
    *("required", "group", "release_time", "num_available", "capacity", "start_depot", "end_depot"),
    *("fixed_cost", "unit_distance_cost", "unit_duration_cost", "unit_overtime_cost", "profile"),
    *("shift_duration", "max_overtime", "max_duration", "max_distance", "start_late"),
    *("initial_load", "reload_depots", "max_reloads", "max_trips"),
}


def is_pyvrp(value: object, *classes: str) -> bool:
    """Whoever has such an object has imported PyVRP."""
    pyvrp = sys.modules.get("pyvrp")
    return isinstance(value, tuple(getattr(pyvrp, name, ()) for name in classes))


def read_pyvrp(source: Any, context: ReadContext) -> Draft:
    try:
        data = source.data() if is_pyvrp(source, "Model") else source
    except (ValueError, IndexError) as error:
        raise InputError(f"PyVRP refuses this model: {error}") from None
    if not hasattr(data, "num_shipments"):
        raise InputError("routegap reads the objects of PyVRP 0.14 and later. Upgrade it.")
    _refuse_what_we_lack(data)
    depots, clients, types = data.depots(), data.clients(), data.vehicle_types()
    nodes, loads = [*depots, *clients], data.num_load_dimensions
    limits.ensure_matrix_nodes(len(nodes), f"An instance of {len(nodes):,} nodes")
    amounts = np.zeros((2, len(nodes), loads or 1))
    for node, client in enumerate(clients, start=len(depots)):
        amounts[:, node, :loads] = client.delivery, client.pickup
    ids: list[Any] = [f"D{place}" for place in range(len(depots))]
    ids += [f"C{place}" for place in range(len(clients))]
    draft = Draft(ids, amounts[0], [*range(len(depots))], pickups=amounts[1])
    draft.names = names if any(names := [node.name for node in nodes]) else None
    points = np.array([(each.x, each.y) for each in data.locations()])
    draft.coordinates = points[[node.location for node in nodes]] if points.any() else None
    prizes = [np.inf if client.required else client.prize for client in clients]
    draft.prizes = np.array([np.inf] * len(depots) + prizes, float)
    skills = _set_roads(draft, data, [node.location for node in nodes], context)
    draft.vehicles = [
        VehicleType(
            above_zero(np.array(each.capacity, float), draft, context),
            each.num_available,
            depot=each.start_depot,
            end_depot=each.end_depot,
            fixed_cost=each.fixed_cost,
            distance_cost=each.unit_distance_cost,
            max_distance=each.max_distance,
            max_duration=each.max_duration,
            name=each.name,
            skills=skills[each.profile],
            shift_start=each.tw_early,
            shift_end=each.tw_late,
        )
        for each in types
    ]
    closes = [np.inf if node.tw_late == _UNLIMITED else node.tw_late for node in nodes]
    draft.windows = np.column_stack([[node.tw_early for node in nodes], closes]).astype(float)
    draft.service = np.array([node.service_duration for node in nodes], float)
    limited = any(x.max_duration or x.shift_start or x.shift_end for x in draft.vehicles)
    if not (limited or draft.has_windows):
        draft.windows = draft.service = draft.durations = None
    context.notes.append("PyVRP's model")
    choose_depots(draft, context)
    return draft


def _refuse_what_we_lack(data: Any) -> None:
    if data.num_shipments:
        raise not_modelled("PyVRP's shipments", "paired pickup and delivery")
    if data.num_groups:
        raise not_modelled("PyVRP's groups", "mutually exclusive clients")
    for place, client in enumerate(data.clients()):
        if client.release_time:
            raise not_modelled(f"Client {place}'s release_time", "release times")
    for place, each in enumerate(data.vehicle_types()):
        # A vehicle can leave at once and wait, unless its duration counts or its depot is shut.
        opens = data.depot(each.start_depot).tw_early
        may_bind = each.max_duration < _UNLIMITED or opens > each.start_late
        for field, is_set, rule in [
            ("unit_duration_cost", each.unit_duration_cost, "a cost for duration"),
            ("unit_overtime_cost", each.unit_overtime_cost and each.max_overtime, "paid overtime"),
            ("reload_depots", each.reload_depots and each.max_reloads, "reloads"),
            ("initial_load", any(each.initial_load), "a load from an earlier trip"),
            ("start_late", each.start_late < each.tw_late and may_bind, "a latest departure"),
        ]:
            if is_set:
                raise not_modelled(f"Vehicle type {place}'s {field}", rule)
    for items in filter(None, (data.depots(), data.clients(), data.vehicle_types())):
        kind = type(items[0])
        fields = (key for key, member in vars(kind).items() if isinstance(member, property))
        for field in set(fields) - _KNOWN:
            if any(getattr(item, field) != getattr(kind(1), field) for item in items):
                raise not_modelled(f"PyVRP's {kind.__name__}", field)


def _set_roads(
    draft: Draft, data: Any, rows: list[int], context: ReadContext
) -> dict[int, tuple[str, ...]]:
    """Join profiles that differ only in the clients that they reach. Return each one's skills."""
    types, own = data.vehicle_types(), np.ix_(rows, rows)
    used = sorted({each.profile for each in types})
    roads = np.array(
        [(data.distance_matrix(x)[own], data.duration_matrix(x)[own]) for x in used], float
    )
    missing = roads[:, :1] >= _MISSING_EDGE
    if missing.any() and all(each.unit_distance_cost for each in types):
        roads = np.where(missing, np.inf, roads)
        context.assume(
            "An edge that is missing, or as long as PyVRP's MAX_VALUE, is closed.", False
        )
    reached = np.array([_reached(matrix < np.inf, draft.depots) for matrix in roads[:, 0]])
    counts = (reached[:, :, None] & reached[:, None, :])[:, None]
    joined = np.where(counts, roads, np.inf).min(axis=0)
    if (counts & (roads != joined)).any():
        raise not_modelled("PyVRP's profiles", "a matrix for each profile")
    draft.distances, draft.durations = joined
    able = [np.compress(column, used).tolist() for column in reached.T]
    draft.needs = [(f"profile {ranges(x)}",) * (0 < len(x) < len(used)) for x in able]
    pairs = list(zip(draft.needs, able, strict=True))
    return {x: tuple({word for need, by in pairs if x in by for word in need}) for x in used}


def _reached(is_open: Bools, depots: list[int]) -> Bools:
    reached = np.isin(np.arange(len(is_open)), depots)
    while (new := is_open[reached].any(axis=0) & ~reached).any():
        reached |= new
    return reached


def routes_of_solution(solution: Any, instance: Instance) -> tuple[Routes, list[int]]:
    """Return the routes of a ``Solution`` or a ``Result``, and PyVRP's own index of each type."""
    best = getattr(solution, "best", solution)
    if not hasattr(best, "num_shipments"):
        raise InputError("routegap reads the objects of PyVRP 0.14 and later. Upgrade it.")
    if best.num_shipments() or any(route.num_trips() > 1 for route in best.routes()):
        raise not_modelled("PyVRP's solution", "shipments or reloads")
    routes = [[x.idx + instance.depots for x in route if x.is_client()] for route in best.routes()]
    return routes, [route.vehicle_type() for route in best.routes()]
