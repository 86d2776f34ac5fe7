"""A required customer that no vehicle can serve, whatever else its route holds."""

import numpy as np

from ..arrays import Bools
from ..instance import Instance
from ..text import listing, number
from .shortest_paths import MOST_CUSTOMERS, ShortestPaths

_MOST_REASONS = 4


def unservable_stops(paths: ShortestPaths) -> str | None:
    instance = paths.instance
    if not len(_stranded(paths, shortest=False)) or instance.customers > MOST_CUSTOMERS:
        return None
    stranded = _stranded(paths, shortest=True).tolist()
    if not stranded:
        return None
    first, *others = (instance.label(instance.depots + stop) for stop in stranded)
    types_by_reason: dict[str, list[str]] = {}
    for kind in range(len(instance.vehicle_types)):
        reason = _reason(paths, stranded[0], kind)
        types_by_reason.setdefault(reason, []).append(instance.vehicle_label(kind))
    if len(types_by_reason) == 1:
        text = f"Customer {first} cannot be served: {reason}."
    else:
        reasons = [f"For {listing(types)}, {why}." for why, types in types_by_reason.items()]
        more = ["The other types fail too."] * (len(reasons) > _MOST_REASONS)
        text = " ".join(
            [f"No vehicle can serve customer {first}.", *reasons[:_MOST_REASONS], *more]
        )
    return f"{text} There is no way to serve {listing(others, 6, 'or')} either." if others else text


def _stranded(paths: ShortestPaths, shortest: bool) -> np.ndarray:
    """Return the customers for which every vehicle type meets an obstacle."""
    stranded = paths.required.copy()
    for kind in range(len(paths.instance.vehicle_types)):
        if stranded.any():
            stranded &= np.any(list(_obstacles(paths, kind, shortest).values()), axis=0)
    return np.flatnonzero(stranded)


def _obstacles(paths: ShortestPaths, kind: int, shortest: bool) -> dict[str, Bools]:
    """Say of each rule which customers it keeps from a vehicle type."""
    instance, trips = paths.instance, paths.trips(kind, shortest)
    length = trips.length_out + trips.length_home
    return {
        "load": _too_large(instance, kind).sum(axis=(0, 1))[paths.customers] > 0,
        "skills": ~instance.allowed[kind, paths.customers],
        "roads": length == np.inf,
        "window": trips.start > paths.closes[paths.customers],
        "home": trips.start + trips.time_home > paths.latest[kind],
        "duration": trips.time_out + trips.time_home > paths.max_time[kind],
        "distance": length > paths.max_length[kind],
    }


def _too_large(instance: Instance, kind: int) -> Bools:
    """Return loads × (delivery, pickup) × nodes: whether the amount alone exceeds the capacity."""
    return np.array([np.greater(load[:2], load.capacities[kind]) for load in instance.whole_loads])


def _reason(paths: ShortestPaths, stop: int, kind: int) -> str:
    instance, vehicle = paths.instance, paths.instance.vehicle_types[kind]
    obstacle = next(name for name, stops in _obstacles(paths, kind, True).items() if stops[stop])
    node, trips = instance.depots + stop, paths.trips(kind, shortest=True)
    if obstacle == "load":
        place, is_pickup = np.argwhere(_too_large(instance, kind)[:, :, node])[0]
        load = instance.loads[place]
        verb, amount = ("sends", load.pickups) if is_pickup else ("needs", load.deliveries)
        return (
            f"it {verb} {amount[node]:.12g}{instance.load_label(place)}, "
            f"more than the capacity of {load.capacities[kind]:.12g}"
        )
    if obstacle == "skills" and instance.needs:
        lacking = sorted({*instance.needs[node]} - {*vehicle.skills})
        return f"it needs {listing(lacking)}, which the vehicle lacks"
    if obstacle == "roads":
        way = "there" if trips.length_out[stop] == np.inf else "back"
        return f"every way {way} has a closed road"
    trip = "way there" if instance.open_routes else "way there and back"
    if obstacle == "distance":
        length = (trips.length_out + trips.length_home)[stop] * float(instance.length_ticks.unit)
        limit = vehicle.max_distance or 0
        digits = "{:.12g}".format if number(length) == number(limit) else number
        return f"the shortest {trip} is {digits(length)}, over the limit of {digits(limit)}"
    timing, tick = paths.timing, float(instance.time_ticks.unit)
    assert timing is not None
    if obstacle == "duration":
        time, limit = (trips.time_out + trips.time_home)[stop] * tick, vehicle.max_duration or 0
        return (
            f"the quickest {trip} takes {timing.span(time)} with service, "
            f"{timing.span(time - limit)} over the limit of {timing.span(limit)}"
        )
    if trips.start[stop] == np.inf:
        return "every way there has a closed road, or a stop that cannot be reached in time"
    start = trips.start[stop] * tick
    if obstacle == "window":
        closes, seconds = timing.closes[node], start - timing.closes[node] < 1
        first, cause = max(
            (timing.opens[vehicle.depot], "the depot opens"),
            (vehicle.shift_start or -1, "the shift starts"),
        )
        return (
            f"it closes at {timing.moment(closes, seconds)}, but no vehicle can be there before "
            f"{timing.moment(start, seconds)} ({cause} at {timing.moment(first)})"
        )
    end = start + trips.time_home[stop] * tick
    closes, cause = min(
        (timing.closes[vehicle.end], "the depot closes"),
        (vehicle.shift_end or np.inf, "the shift ends"),
    )
    done, seconds = "done" if instance.open_routes else "back", end - closes < 1
    return (
        f"service starts at {timing.moment(start)} at the earliest, so no vehicle is {done} before "
        f"{timing.moment(end, seconds)}, but {cause} at {timing.moment(closes, seconds)}"
    )
