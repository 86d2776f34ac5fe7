"""An instance's rules in words, so that the user sees which problem is solved."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core import Fleet, Instance, VehicleType
from ....core.text import count, listing, number
from ....core.timing import Timing
from ..common.aliases import FIELDS, VEHICLE_RULES

_MOST_TYPES_SHOWN = 12
_DEFAULTS = {row.name: getattr(VehicleType(1), row.name) for row in VEHICLE_RULES} | {
    "capacity": None,
    "skills": (),
    "end_depot": None,
}


def rule_phrases(instance: Instance, origin: str = "") -> Iterator[str]:
    """Yield the depots, the vehicles, the fleet rule with its ``origin``, and the times."""
    depots = [instance.label(depot) for depot in range(instance.depots)]
    yield f"depot{'s' if len(depots) > 1 else ''} {listing(depots, 9)}"
    types = instance.vehicle_types
    shared = [key for key in _DEFAULTS if len({_value(each, key) for each in types}) == 1]
    yield from ["no demands"] * (not instance.has_loads)
    yield from _traits(instance, types[0], shared)
    own = [key for key in _DEFAULTS if key not in shared]
    homes = [each.depot for each in types]
    if own or homes != list(range(instance.depots)) or len({each.count for each in types}) > 1:
        shown = [_type(instance, vehicle, own) for vehicle in types]
        yield f"vehicles: {listing(shown, _MOST_TYPES_SHOWN)}"
    elif types[0].count:
        yield f"{count(types[0].count, 'vehicle')} at each depot"
    if instance.fleet != Fleet() or not any(each.count for each in types):
        yield f"{instance.fleet}{origin}"
    yield from _stops(instance)
    if instance.timing:
        yield from _times(instance, instance.timing)
    if instance.open_routes:
        yield "open routes, which end at their last stop"
    yield f"rounding {instance.rounding}"


def _type(instance: Instance, vehicle: VehicleType, keys: list[str]) -> str:
    """Return "3 × van at Mill (capacity 9, fixed cost 10)"."""
    words = [str(vehicle.count or "any number")]
    words += [f"× {vehicle.name}" if vehicle.count else f"of {vehicle.name}"] * bool(vehicle.name)
    words += [f"at {instance.label(vehicle.depot)}"] * (instance.depots > 1)
    traits = ", ".join(_traits(instance, vehicle, keys))
    return " ".join(words) + (f" ({traits})" if traits else "")


def _value(vehicle: VehicleType, key: str) -> Any:
    return vehicle.capacities if key == "capacity" else getattr(vehicle, key)


def _traits(instance: Instance, vehicle: VehicleType, keys: list[str]) -> Iterator[str]:
    for key in keys:
        row, timing, value = FIELDS[key], instance.timing, _value(vehicle, key)
        if value == _DEFAULTS[key] or (key == "capacity" and not instance.has_loads):
            continue
        if key == "skills":
            yield f"skills {listing(value, 6)}"
        elif key == "end_depot":
            yield f"ending at {instance.label(value)}"
        elif key == "capacity":
            names = [f" ({load.name})" * bool(value[1:]) for load in instance.loads]
            sizes = [number(size) + name for size, name in zip(value, names, strict=True)]
            yield row.phrase.format(listing(sizes, 9))
        elif timing and row.kind in ("time", "moment"):
            yield row.phrase.format((timing.span if row.kind == "time" else timing.moment)(value))
        else:
            yield row.phrase.format(number(value), s="s" * (value != 1))


def _stops(instance: Instance) -> Iterator[str]:
    if instance.pickups is not None:
        yield f"pickups at {count(int(instance.directions[1].sum()), 'customer')}"
    if instance.deliveries_first:
        alone = ", and no route of pickups alone" * (instance.deliveries_first == "classical")
        yield f"deliveries before pickups{alone}"
    if needs := [each for each in instance.needs or () if each]:
        skills = listing(sorted({skill for each in needs for skill in each}), 6)
        yield f"needs at {count(len(needs), 'customer')}: {skills}"
    if instance.prizes is not None:
        prizes = instance.prizes[instance.prizes < np.inf]
        least = f"{number(prizes.min())} to " if prizes.min() < prizes.max() else ""
        yield f"{count(len(prizes), 'optional stop')}, at {least}{number(prizes.max())} if skipped"


def _times(instance: Instance, timing: Timing) -> Iterator[str]:
    if timing.has_windows:
        yield _windows(instance, timing)
    for what, times in (
        ("service", timing.service[instance.depots :]),
        ("loading at the depot", timing.service[: instance.depots]),
    ):
        if times.any():
            least = f"{number(times.min())} to " if times.min() < times.max() else ""
            yield f"{what} {least}{timing.span(times.max())}"
    if timing.durations is not None:
        yield "travel times from a matrix"
    else:
        yield f"speed {number(timing.speed)} an hour" if timing.speed else "time = distance"


def _windows(instance: Instance, timing: Timing) -> str:
    timed = (timing.opens > 0) | (timing.closes < np.inf)
    places = [
        count(int(part.sum()), noun)
        for part, noun in (
            (timed[instance.depots :], "customer"),
            (timed[: instance.depots], "depot"),
        )
        if part.any()
    ]
    first, last = timing.opens[timed].min(), timing.closes[timed].max()
    until = f"to {timing.moment(last)}" if last < np.inf else "on"
    return f"time windows at {listing(places)}, from {timing.moment(first)} {until}"
