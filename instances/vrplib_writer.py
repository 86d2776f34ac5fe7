"""Any instance as a VRPLIB file, with the same costs and rules. Those of vehicles are in PyVRP's
dialect, which has a row for each vehicle.
"""

import os
from collections.abc import Iterator

import numpy as np

from ..core import Instance, VehicleType
from ..core.arrays import Floats, Ints
from ..core.plumbing.files import Output, write_whole
from ..core.rules import ROUTE_RULES, Rule
from ..core.text import listing, plain_number
from .catalogue.entries import entries_like
from .reading.common import limits
from .reading.formats.vrplib.conventions import unrounded_entry
from .reading.formats.vrplib.header import VEHICLE_KEYS
from .reading.formats.vrplib.metrics import ONLY_READ, WEIGHT_TYPES, WeightType
from .reading.formats.vrplib.traits import with_traits
from .whole_units import WholeUnits, scaled, whole_units

# Up to here, distances that the format has no name for are spelled out, for any program to read.
_LARGEST_SPELLED_OUT = 2_001
_TIME_RULES = {Rule.WINDOWS, Rule.DURATION}
_RULES_OF_PYVRP = {*_TIME_RULES, Rule.DISTANCE, Rule.VEHICLE_COSTS, Rule.TYPES, Rule.DEPOTS}

Keys = Iterator[tuple[str, object]]


def write_vrplib(path: str | os.PathLike[str], instance: Instance, whole: bool = False) -> None:
    """Write an instance in VRPLIB. Nodes are numbered from 1, the depots first.

    With ``whole``, PyVRP reads the same problem in the units that the file states, or refuses it.
    """
    write_whole(path, vrplib_text(instance, whole=whole), Output.INSTANCE)


def vrplib_text(instance: Instance, comment: str = "", whole: bool = False) -> str:
    """Return what `write_vrplib` writes."""
    kind, units = _weight_type(instance), whole_units(instance) if whole else WholeUnits()
    # PyVRP rounds computed distances as its caller says, and not as the file does.
    if whole and instance.rules and instance.size <= _LARGEST_SPELLED_OUT:
        kind = "EXPLICIT"
    if kind != "EXPLICIT" and units.distance != 1:
        units = WholeUnits(units.load, blurred=True)
    vehicle_keys, vehicle_sections = _vehicles(instance, units)
    keys = [*_header(instance, kind, comment), *vehicle_keys, *_fleet(instance)]
    if instance.rules & _TIME_RULES and instance.timing and instance.timing.clock:
        keys.append(("CLOCK", instance.timing.clock))
    keys += _scales(instance, units)
    lines = [f"{key} : {value}" for key, value in keys]
    if kind == "EXPLICIT":
        lines += ["EDGE_WEIGHT_SECTION", *map(_numbers, map(units.lengths, instance.distances))]
    if instance.coordinates is not None:
        lines += ["NODE_COORD_SECTION", *_node_rows(instance.coordinates)]
    lines += ["DEMAND_SECTION", *_node_rows(scaled(instance.demands, units.load)[:, None])]
    lines += [*_time_sections(instance, units), *vehicle_sections]
    depots = map(str, range(1, instance.depots + 1))
    lines += ["DEPOT_SECTION", *depots, "-1"]
    if whole and (needs := _beyond_pyvrp(instance, units)):
        # Its reader skips keys that it does not know, but refuses any key after the sections.
        lines.append(f"REQUIRES : a reader that honours {listing(needs, len(needs))}")
    return "\n".join([*lines, "EOF", ""])


def _scales(instance: Instance, units: WholeUnits) -> Keys:
    for name in ("load", "distance", "cost"):
        if (scale := getattr(units, name)) != 1:
            yield f"{name.upper()}_SCALE", plain_number(scale)
    if units.infinity < np.inf and (instance.has_closed_roads or instance.rules & ROUTE_RULES):
        yield "NO_LIMIT", plain_number(units.infinity)


def _beyond_pyvrp(instance: Instance, units: WholeUnits) -> list[str]:
    """Name what PyVRP's reader would leave out without a word."""
    timing = instance.timing if instance.rules & _TIME_RULES else None
    loads, rules = instance.load_units, instance.rules
    needs = {rule.value: True for rule in Rule if rule in rules - _RULES_OF_PYVRP} | {
        "travel times": timing and (timing.durations is not None or timing.speed is not None),
        "service at a depot": timing and timing.service[: instance.depots].any(),
        "an exact fleet": rules
        and instance.route_range[0] > loads.vehicles_needed(loads.demands.sum()),
        "closed roads": instance.has_closed_roads
        and not (rules and instance.of_each_type("distance_cost").all()),
        "decimals": units.blurred,
    }
    return [what for what, needed in needs.items() if needed]


def _weight_type(instance: Instance) -> str:
    if instance.explicit or instance.coordinates is None:
        return "EXPLICIT"
    meaning = WeightType(instance.metric, instance.rounding, instance.coordinates.shape[1])
    for name, known in WEIGHT_TYPES.items():
        if known == meaning and name not in ONLY_READ:
            return name
    return "EXPLICIT" if instance.size <= _LARGEST_SPELLED_OUT else "SPECIAL"


def _header(instance: Instance, kind: str, comment: str) -> Keys:
    yield "NAME", _one_line(instance.name) or "instance"
    yield "COMMENT", with_traits(_one_line(comment) or "Written by routegap", instance.traits)
    yield "TYPE", _problem_type(instance)
    yield "DIMENSION", instance.size
    yield "EDGE_WEIGHT_TYPE", kind
    if kind == "EXPLICIT":
        yield "EDGE_WEIGHT_FORMAT", "FULL_MATRIX"
    if kind == "SPECIAL":
        yield "METRIC", instance.metric.upper()
    # With rules, EUC_2D stands for one rounding in one public set and for another in the next.
    in_doubt = kind == "EUC_2D" and (instance.rules or _could_pass_for_unrounded(instance))
    if kind == "SPECIAL" or in_doubt:
        yield "ROUNDING", instance.rounding.upper()


def _problem_type(instance: Instance) -> str:
    rules = instance.rules
    fleet = "MD" * (Rule.DEPOTS in rules) + "HF" * (Rule.TYPES in rules)
    roads = "O" if instance.open_routes else "A" * (not instance.symmetric)
    return f"{roads}{fleet or 'C' * (roads != 'O')}VRP{'TW' * (Rule.WINDOWS in rules)}"


def _vehicles(instance: Instance, units: WholeUnits) -> tuple[list[tuple[str, object]], list[str]]:
    """Return a key for what all vehicles share, and a section for what they do not."""
    keys: list[tuple[str, object]] = []
    sections: list[str] = []
    unstated = VehicleType(1)
    rate = units.cost / units.distance
    scales = {"capacity": units.load, "fixed_cost": units.cost, "distance_cost": rate}
    for key, field in VEHICLE_KEYS.items():
        values = scaled(instance.of_each_type(field), scales.get(field, 1)) + (field == "depot")
        if field in ("max_distance", "max_duration"):
            values = units.lengths(values)
        several = len(values) > 1
        # Other programs tell a mixed fleet by its capacities, and need each vehicle's depot.
        always = field == "capacity" or (field == "depot" and instance.depots > 1)
        stated = (
            getattr(each, field) != getattr(unstated, field) for each in instance.vehicle_types
        )
        if not (always or any(stated) or (field == "distance_cost" and rate != 1)):
            continue
        if several and (always or len(set(values)) > 1):
            sections += [
                f"{key}_SECTION",
                *_node_rows(np.repeat(values, _counts(instance))[:, None]),
            ]
        else:
            keys.append((key, plain_number(values[0])))
    return keys, sections


def _counts(instance: Instance) -> Ints:
    """One vehicle for each customer is as good as any number."""
    counts = np.minimum(instance.of_each_type("count"), instance.customers).astype(np.int64)
    what = f"A VRPLIB file would list {counts.sum():,} vehicles, unless each type has a count. That"
    limits.ensure_nodes(int(counts.sum()), what)
    return counts


def _fleet(instance: Instance) -> Keys:
    fleet, listed = instance.fleet, len(instance.vehicle_types) > 1
    if fleet.vehicles is not None or listed:
        yield "VEHICLES", fleet.vehicles or _counts(instance).sum()
    if (fleet.rule != "free") if listed else _needs_fleet_key(instance):
        yield "FLEET", fleet.rule.upper()


def _time_sections(instance: Instance, units: WholeUnits) -> Iterator[str]:
    """Times that limit nothing are left out, so that any program can read the plain problem."""
    if (timing := instance.timing) is None or not instance.rules & _TIME_RULES:
        return
    if timing.service.any():
        yield from ["SERVICE_TIME_SECTION", *_node_rows(units.lengths(timing.service)[:, None])]
    if timing.has_windows:
        windows = np.column_stack([timing.opens, timing.closes])
        yield from ["TIME_WINDOW_SECTION", *_node_rows(units.lengths(windows))]
    if timing.durations is not None or timing.speed is not None:
        limits.ensure_matrix_nodes(instance.size, "VRPLIB needs a matrix for travel times. That")
        nodes = np.arange(instance.size)
        yield "EDGE_DURATION_SECTION"
        yield from (_numbers(units.lengths(instance.travel_times(node, nodes))) for node in nodes)


def _could_pass_for_unrounded(instance: Instance) -> bool:
    if unrounded_entry(instance) is None:
        return False
    return instance.name.lower() not in (entry.name.lower() for entry in entries_like(instance))


def _needs_fleet_key(instance: Instance) -> bool:
    """Other programs may refuse the key, so it is left out where the rule goes without saying."""
    if instance.fleet.rule == "free":
        return any(entry.fleet != instance.fleet for entry in entries_like(instance))
    return instance.fleet.rule == "exact"


def _node_rows(values: Floats) -> Iterator[str]:
    return (f"{node} {_numbers(row)}" for node, row in enumerate(values, start=1))


def _numbers(values: Floats) -> str:
    """Python writes the shortest digits that read back as the same float, and ``inf``."""
    return " ".join(str(plain_number(value)) for value in values.tolist())


def _one_line(text: str) -> str:
    # The vrplib package takes these words for keywords wherever they stand in a line.
    text = text.replace("EOF", "Eof").replace("_SECTION", "_Section")
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())[:1000]
