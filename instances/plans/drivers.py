"""Who drives each route of a plan file, from as much as the file says of it."""

from collections.abc import Iterable
from typing import NamedTuple

from ...core import Instance
from ...core.checker import cheapest_assignment
from ...core.rules import Rule
from ...core.schedule import type_names
from ...core.text import listing
from ..reading.common.labels import LabelIndex
from .stated import StatedPlan


class Clues(NamedTuple):
    """What a file says of one route's vehicle."""

    vehicle_type: int | None = None
    name: str = ""
    depot: int | None = None


def settle_drivers(plan: StatedPlan, instance: Instance, clues: Iterable[Clues] = ()) -> None:
    """Take the depots off the routes' ends, and give each route a type that fits its clues.

    Some programs write 0 3 1 0 for the route 3 1, which also names its depot. Where the clues
    leave a choice, the cheapest feasible one is made.
    """
    every_type, choices = list(range(len(instance.vehicle_types))), []
    stated, depots = list(clues) or [Clues()] * len(plan.routes), range(instance.depots)
    for position, (route, clue) in enumerate(zip(plan.routes, stated, strict=True), start=1):
        homes, ends = (
            {route.pop(end)} if route and route[end] in depots else set() for end in (0, -1)
        )
        homes |= set() if clue.depot is None else {clue.depot}
        fitting = _fitting(instance, clue, homes, ends) if route else every_type
        if not fitting:
            plan.faults.append(f"Route {position} {_misfit(instance, clue, homes, ends)}")
        choices.append(fitting or every_type)
    if all(choice == every_type for choice in choices):
        return
    types = [choice[0] for choice in choices]
    if any(route and choice[1:] for route, choice in zip(plan.routes, choices, strict=True)):
        known = instance.customer_nodes
        stops = [[stop for stop in route if stop in known] for route in plan.routes]
        used = [place for place, route in enumerate(stops) if route]
        chosen = cheapest_assignment(instance, [stops[k] for k in used], [choices[k] for k in used])
        for place, kind in zip(used, chosen, strict=True):
            types[place] = kind
    plan.vehicle_types = types


def _fitting(instance: Instance, clue: Clues, homes: set[int], ends: set[int]) -> list[int]:
    types, named = instance.vehicle_types, _named(instance, clue.name)
    return [
        kind
        for kind, vehicle in enumerate(types)
        if homes <= {vehicle.depot} and ends <= {vehicle.end}
        if clue.vehicle_type in (None, kind) and kind in named
    ]


def _named(instance: Instance, name: str) -> list[int]:
    """Return the types of a name. Where no type has or needs one, any name will do."""
    types = instance.vehicle_types
    if not name or (len(types) == 1 and not types[0].name):
        return list(range(len(types)))
    for names in (type_names(instance), [vehicle.name for vehicle in types]):
        distinct = list(dict.fromkeys(names))
        if (found := LabelIndex(distinct).find(name)) is not None:
            return [kind for kind, each in enumerate(names) if each == distinct[found]]
    return []


def _misfit(instance: Instance, clue: Clues, homes: set[int], ends: set[int]) -> str:
    if Rule.END_DEPOT not in instance.rules:
        homes, ends = homes | ends, set()
    names, places = type_names(instance), listing([instance.label(home) for home in sorted(homes)])
    if len(homes) > 1 and Rule.END_DEPOT not in instance.rules:
        return f"has the depots {places}, but must end where it starts."
    if clue.vehicle_type is not None and not 0 <= clue.vehicle_type < len(names):
        return f"has a vehicle type that is not among the instance's {len(names):,}."
    if not _named(instance, clue.name):
        known = listing(list(dict.fromkeys(names)), 8)
        return f"is driven by {clue.name!r:.60}, but the vehicle types are {known}."
    name = clue.name or ("vehicle" if clue.vehicle_type is None else names[clue.vehicle_type])
    if ends:
        way = f"goes from {places} to" if homes else "ends at"
        return f"{way} {instance.label(*ends)}, which no {name} does."
    return f"starts from {places}, where no {name} is kept."
