"""A customer that no vehicle can serve, whatever else its route holds."""

import numpy as np

from ..arrays import Bools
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
    stranded = np.ones(paths.instance.customers, dtype=bool)
    for kind in range(len(paths.instance.vehicle_types)):
        if stranded.any():
            stranded &= np.any(list(_obstacles(paths, kind, shortest).values()), axis=0)
    return np.flatnonzero(stranded)


def _obstacles(paths: ShortestPaths, kind: int, shortest: bool) -> dict[str, Bools]:
    """Say of each rule which customers it keeps from a vehicle type."""
    instance, depot = paths.instance, paths.instance.vehicle_types[kind].depot
    trips = paths.trips(depot, shortest)
    length = trips.length_out + trips.length_home
    return {
        "load": instance.load_units.demands[paths.customers] > instance.whole_capacities[kind],
        "roads": length == np.inf,
        "window": trips.start > paths.closes[paths.customers],
        "home": trips.start + trips.time_home > paths.closes[depot],
        "duration": trips.time_out + trips.time_home > paths.max_time[kind],
        "distance": length > paths.max_length[kind],
    }


def _reason(paths: ShortestPaths, stop: int, kind: int) -> str:
    instance, vehicle = paths.instance, paths.instance.vehicle_types[kind]
    obstacle = next(name for name, stops in _obstacles(paths, kind, True).items() if stops[stop])
    node, trips = instance.depots + stop, paths.trips(vehicle.depot, shortest=True)
    if obstacle == "load":
        demand = instance.demands[node]
        return f"it needs {demand:.12g}, more than the capacity of {vehicle.capacity:.12g}"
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
        return (
            f"it closes at {timing.moment(closes, seconds)}, but no vehicle can be there before "
            f"{timing.moment(start, seconds)} (the depot opens at "
            f"{timing.moment(timing.opens[vehicle.depot])})"
        )
    end, closes = start + trips.time_home[stop] * tick, timing.closes[vehicle.depot]
    done, seconds = "done" if instance.open_routes else "back", end - closes < 1
    return (
        f"service starts at {timing.moment(start)} at the earliest, so no vehicle is {done} before "
        f"{timing.moment(end, seconds)}, but the depot closes at {timing.moment(closes, seconds)}"
    )
