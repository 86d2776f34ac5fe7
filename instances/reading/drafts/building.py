"""From a draft to an instance. What the options say comes before what the source says."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....core import InputError, Instance, VehicleType
from ....core.arrays import Floats
from ....core.text import number
from ..files.limits import ensure_depots
from .depots import choose_depots
from .draft import Draft
from .options import ReadOptions


def build(draft: Draft, name: str, options: ReadOptions) -> Instance:
    """Return the instance, with the depots first and the customers in their own order."""
    ensure_depots(len(draft.depots))
    skipped = {*draft.depots, *draft.left_out}
    order = [*draft.depots, *(node for node in range(len(draft.ids)) if node not in skipped)]
    times = _times(draft, order, options)
    return Instance(
        name=name,
        demands=draft.demands[order],
        distances=_reordered(draft.distances, order),
        coordinates=None if draft.coordinates is None else draft.coordinates[order],
        metric=draft.metric,
        rounding=options.rounding or draft.rounding,
        ids=[draft.ids[node] for node in order],
        names=draft.names and [draft.names[node] for node in order],
        fleet=draft.fleet,
        depots=len(draft.depots),
        open_routes=draft.open_routes or bool(options.open_routes),
        **_vehicles(draft, options),
        **_limits(draft, times, options),
        **times,
    )


def _reordered(matrix: Floats | None, order: list[int]) -> Floats | None:
    if matrix is None or order == list(range(len(matrix))):
        return matrix
    return matrix[np.ix_(order, order)]


def _times(draft: Draft, order: list[int], options: ReadOptions) -> dict[str, Any]:
    service = draft.service[order] if isinstance(draft.service, np.ndarray) else draft.service
    if options.service_time is not None:
        loading = service if isinstance(service, np.ndarray) else 0.0
        service = np.where(np.arange(len(order)) < len(draft.depots), loading, options.service_time)
    by_speed = options.speed is not None
    return {
        "time_windows": None if draft.windows is None else draft.windows[order],
        "service_times": service,
        "durations": None if by_speed else _reordered(draft.durations, order),
        "speed": options.speed if by_speed else draft.speed,
        "clock": draft.clock,
    }


def _limits(draft: Draft, times: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    limits = dict(draft.limits)
    if (longest := draft.travel_and_service) is not None:
        if key := _limit_on_travel_and_service(times):
            limits[key] = min(longest, limits.get(key) or longest)
        elif options.max_distance is None and options.max_duration is None:
            raise InputError(
                f"The limit of {number(longest)} on a route adds service times to distance. "
                "Beside time windows or travel times, that is neither its distance nor its "
                f"duration. Say which holds: --max-distance {number(longest)}, or "
                f"--max-duration {number(longest)}, which counts waiting too."
            )
    return limits | options.limits


def _limit_on_travel_and_service(times: dict[str, Any]) -> str | None:
    """Return the limit that means just the same, if there is one."""
    if times["service_times"] is None or not np.any(times["service_times"]):
        return "max_distance"
    windows = times["time_windows"]
    may_wait = windows is not None and windows[:, 0].any()
    timed_apart = times["durations"] is not None or times["speed"] is not None
    return None if may_wait or timed_apart else "max_duration"


def _vehicles(draft: Draft, options: ReadOptions) -> dict[str, Any]:
    if draft.vehicles is None:
        capacity = draft.capacity if options.capacity is None else options.capacity
        if capacity is None:
            raise InputError("The capacity of a vehicle is not stated. Give it with --capacity Q.")
        return {"capacity": capacity, "fixed_cost": options.fixed_cost or 0.0}
    changes: dict[str, Any] = {}
    if options.vehicle_types is None:
        given = {"capacity": options.capacity, "fixed_cost": options.fixed_cost} | options.limits
        changes = {key: value for key, value in given.items() if value is not None}
    types: list[VehicleType] = [
        replace(vehicle, depot=draft.depots.index(vehicle.depot), **changes)
        for vehicle in draft.vehicles
    ]
    return {"vehicle_types": types}


def draft_of(instance: Instance, options: ReadOptions) -> Draft:
    """Take an instance apart, so that options can be applied to it."""
    draft = Draft(
        ids=list(instance.ids),
        demands=instance.demands.copy(),
        depot=0,
        notes=[],
        capacity=instance.capacity,
        names=list(instance.names) if instance.names else None,
        coordinates=instance.coordinates,
        distances=instance.distances if instance.explicit else None,
        metric=instance.metric,
        rounding=instance.rounding,
        fleet=instance.fleet,
        more_depots=list(range(1, instance.depots)),
        open_routes=instance.open_routes,
    )
    if instance.rules:
        draft.vehicles = list(instance.vehicle_types)
    if timing := instance.timing:
        draft.windows = np.column_stack([timing.opens, timing.closes])
        draft.service, draft.durations = timing.service, timing.durations
        draft.speed, draft.clock = timing.speed, timing.clock
    else:
        draft.in_minutes = instance.metric == "great-circle"
    choose_depots(draft, options)
    if instance.open_routes and not set(draft.depots) <= set(range(instance.depots)):
        raise InputError("An instance with open routes cannot change its depot. Read it anew.")
    return draft
