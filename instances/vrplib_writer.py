"""Any instance as a VRPLIB file, with the same costs and rules. Those of vehicles are in PyVRP's
dialect, which has a row for each vehicle.
"""

import os
from collections.abc import Iterator

import numpy as np

from ..core import Instance, VehicleType
from ..core.arrays import Floats, Ints
from ..core.plumbing.files import write_whole
from ..core.rules import Rule
from ..core.text import plain_number
from .catalogue.entries import entries_like
from .reading.files import limits
from .reading.vrplib.conventions import unrounded_entry
from .reading.vrplib.header import VEHICLE_KEYS
from .reading.vrplib.metrics import ONLY_READ, WEIGHT_TYPES, WeightType

# Up to here, distances that the format has no name for are spelled out, for any program to read.
_LARGEST_SPELLED_OUT = 2_001
_TIME_RULES = {Rule.WINDOWS, Rule.DURATION}

Keys = Iterator[tuple[str, object]]


def write_vrplib(path: str | os.PathLike[str], instance: Instance) -> None:
    """Write an instance in VRPLIB. Nodes are numbered from 1, the depots first."""
    write_whole(path, vrplib_text(instance))


def vrplib_text(instance: Instance, comment: str = "") -> str:
    """Return what `write_vrplib` writes."""
    kind = _weight_type(instance)
    vehicle_keys, vehicle_sections = _vehicles(instance)
    keys = [*_header(instance, kind, comment), *vehicle_keys, *_fleet(instance)]
    if instance.rules & _TIME_RULES and instance.timing and instance.timing.clock:
        keys.append(("CLOCK", instance.timing.clock))
    lines = [f"{key} : {value}" for key, value in keys]
    if kind == "EXPLICIT":
        lines += ["EDGE_WEIGHT_SECTION", *map(_numbers, instance.distances)]
    if instance.coordinates is not None:
        lines += ["NODE_COORD_SECTION", *_node_rows(instance.coordinates)]
    lines += ["DEMAND_SECTION", *_node_rows(instance.demands[:, None])]
    lines += [*_time_sections(instance), *vehicle_sections]
    depots = map(str, range(1, instance.depots + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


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
    yield "COMMENT", _one_line(comment) or "Written by routegap"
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


def _vehicles(instance: Instance) -> tuple[list[tuple[str, object]], list[str]]:
    """Return a key for what all vehicles share, and a section for what they do not."""
    keys: list[tuple[str, object]] = []
    sections: list[str] = []
    unstated = VehicleType(1)
    for key, field in VEHICLE_KEYS.items():
        values = instance.of_each_type(field) + (field == "depot")
        several = len(values) > 1
        # Other programs tell a mixed fleet by its capacities, and need each vehicle's depot.
        always = field == "capacity" or (field == "depot" and instance.depots > 1)
        stated = (
            getattr(each, field) != getattr(unstated, field) for each in instance.vehicle_types
        )
        if not (always or any(stated)):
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


def _time_sections(instance: Instance) -> Iterator[str]:
    """Times that limit nothing are left out, so that any program can read the plain problem."""
    if (timing := instance.timing) is None or not instance.rules & _TIME_RULES:
        return
    if timing.service.any():
        yield from ["SERVICE_TIME_SECTION", *_node_rows(timing.service[:, None])]
    if timing.has_windows:
        windows = np.column_stack([timing.opens, timing.closes])
        yield from ["TIME_WINDOW_SECTION", *_node_rows(windows)]
    if timing.durations is not None or timing.speed is not None:
        limits.ensure_matrix_nodes(instance.size, "VRPLIB needs a matrix for travel times. That")
        nodes = np.arange(instance.size)
        yield "EDGE_DURATION_SECTION"
        yield from (_numbers(instance.travel_times(node, nodes)) for node in nodes)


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
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())[:1000]
