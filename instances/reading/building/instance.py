"""From a draft to an instance. What the options say comes before what the source says."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....core import Fleet, Instance, VehicleType
from ....core.arrays import Floats
from ....core.text import count, number
from ...catalogue.entries import Entry, entries_like
from ..binding.measures import measure_of
from ..binding.unbound import settle_columns
from ..common.account import AmbiguityError
from ..common.labels import some
from ..common.limits import ensure_depots
from ..common.options import ReadOptions
from ..common.units import KM
from ..decoding.context import ReadContext
from .conversions import convert_units, settle_pace
from .draft import Draft
from .loads import NO_CAPACITY, load_names, settle_capacities
from .phrases import rule_phrases


def finish(draft: Draft, name: str, context: ReadContext) -> Instance:
    """Return the instance under its fleet rule, with the line on how it was read."""
    options, entry = context.options, None
    settle_capacities(draft, context)
    convert_units(draft, context)
    settle_pace(draft, context)
    if options.vehicle_types is not None:
        # Both are the user's own words, so --vehicles does not lift the types' counts.
        draft.fleet = options.fleet_instead_of(draft.fleet or Fleet())
    instance = build(draft, name, options)
    if options.vehicle_types is None:
        entry = None if draft.fleet or draft.vehicles else _recognise(draft, instance, options)
        instance.fleet = options.fleet_instead_of(entry.fleet if entry else instance.fleet)
    # EUC_2D on a unit square, or on degrees, turns nearly every distance into 0 or 1.
    is_rounded = draft.rounding not in ("none", "dimacs") and not (
        instance.explicit or options.rounding
    )
    points = np.asarray(instance.coordinates)
    if (
        is_rounded
        and instance.metric != "geo"
        and (points % 1).any()
        and np.ptp(points, axis=0).max() < 5
    ):
        context.assume(
            f"The points of {instance.name} lie within 5 units, yet its format rounds each "
            "distance to a whole number. To keep the decimals, add --rounding none."
        )
    if "demand" in draft.columns and (
        idle := [draft.label(x) for x in sorted({*draft.customers} & {*draft.idle})]
    ):
        context.assume(
            f"These stops order nothing, and are visited all the same: {some(idle, 20)}."
        )
    unused = settle_columns(context)
    facts = [*dict.fromkeys(context.notes), *[f"not used: {some(unused, 12)}"] * bool(unused)]
    origin = f" (the rule of {entry.name})" if entry and instance.fleet == entry.fleet else ""
    facts += [count(instance.customers, "customer"), *rule_phrases(instance, origin)]
    instance.reading = " ".join(f"Read {name}: {'; '.join(facts)}.".split())
    instance.left_out, instance.assumed = tuple(context.left_out), tuple(context.assumed)
    return instance


def _recognise(draft: Draft, instance: Instance, options: ReadOptions) -> Entry | None:
    """Return the entry whose fleet rule applies. A name only chooses among equal contents."""
    titles = [title.lower() for title in (instance.name, *draft.titles)]
    matches = entries_like(instance)
    if len(matches) == 1:
        return matches[0]
    varied = (options.numbers or options.rounding) and not options.adds_rules
    if not matches and draft.capacity and varied:
        # A public file keeps its rule when the user tries it with another capacity or rounding.
        matches = entries_like(build(draft, instance.name, ReadOptions()))
    named = (entry for title in titles for entry in matches if entry.name.lower() == title)
    return next(named, None)


def build(draft: Draft, name: str, options: ReadOptions) -> Instance:
    """Return the instance, with the depots first and the customers in their own order."""
    ensure_depots(len(draft.depots))
    order = [*draft.depots, *draft.customers]
    times = _times(draft, order, options)
    return Instance(
        name=name,
        demands=draft.demands[order],
        load_names=load_names(draft),
        pickups=None if draft.pickups is None else draft.pickups[order],
        deliveries_first=options.deliveries_first or draft.deliveries_first,  # type: ignore[arg-type]
        needs=draft.needs and [draft.needs[node] for node in order],
        prizes=None if draft.prizes is None else draft.prizes[order],
        distances=_reordered(draft.distances, order),
        coordinates=None if draft.coordinates is None else draft.coordinates[order],
        metric=draft.metric,
        rounding=options.rounding or draft.rounding,
        ids=[draft.ids[node] for node in order],
        names=draft.names and [draft.names[node] for node in order],
        fleet=draft.fleet,
        traits=draft.traits,
        depots=len(draft.depots),
        open_routes=draft.open_routes or options.open_routes,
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
    if (given := options.numbers.get("service")) is not None:
        loading = service if isinstance(service, np.ndarray) else 0.0
        service = np.where(np.arange(len(order)) < len(draft.depots), loading, given)
    return {
        "time_windows": None if draft.windows is None else draft.windows[order],
        "service_times": service,
        "durations": None if "speed" in options.numbers else _reordered(draft.durations, order),
        "speed": options.numbers.get("speed", draft.speed),
        "clock": draft.clock,
    }


def _limits(draft: Draft, times: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    limits = dict(draft.limits)
    if (longest := draft.travel_and_service) is not None:
        if key := _limit_on_travel_and_service(times):
            limits[key] = min(longest, limits.get(key) or longest)
        elif options.limits.keys().isdisjoint(("max_distance", "max_duration")):
            raise AmbiguityError(
                f"The limit of {number(longest)} on a route adds service times to distance. "
                "Beside time windows or travel times, that is neither its distance nor its "
                "duration.",
                f"For its distance: --max-distance {longest:.15g}",
                f"For its duration, which counts waiting too: --max-duration {longest:.15g}",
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
        if (capacity := options.numbers.get("capacity", draft.capacity)) is None:
            raise AmbiguityError(*NO_CAPACITY)
        return {"capacity": capacity, "fixed_cost": options.numbers.get("fixed_cost", 0.0)}
    changes = options.vehicle_rules
    if options.vehicle_types is not None:  # Their limits hold beside the options'.
        changes = {key: changes[key] for key in changes.keys() & {"capacity"}}
    place = draft.depots.index
    types: list[VehicleType] = [
        replace(vehicle, depot=place(vehicle.depot), end_depot=place(vehicle.end), **changes)
        for vehicle in draft.vehicles
    ]
    return {"vehicle_types": types}


def draft_of(instance: Instance) -> Draft:
    """Take an instance apart, so that options can be applied to it."""
    draft = Draft(
        ids=list(instance.ids),
        demands=instance.deliveries.copy(),
        measures=[measure_of(load.name) for load in instance.loads if load.name],
        pickups=instance.pickups,
        deliveries_first=instance.deliveries_first,
        needs=list(instance.needs) if instance.needs else None,
        prizes=instance.prizes,
        depots=list(range(instance.depots)),
        capacity=instance.capacity,
        names=list(instance.names) if instance.names else None,
        coordinates=instance.coordinates,
        distances=instance.distances if instance.explicit else None,
        metric=instance.metric,
        rounding=instance.rounding,
        fleet=instance.fleet,
        traits=dict(instance.traits),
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
    if instance.metric == "great-circle" and not instance.explicit:
        draft.length_unit = KM
    return draft
