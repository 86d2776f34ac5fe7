"""Any instance as a VRPLIB file, with the same costs and the same fleet rule."""

import os
from collections.abc import Iterator

from ..core import Instance
from ..core.arrays import Floats
from ..core.plumbing.files import write_whole
from ..core.text import plain_number
from .catalogue.entries import entries_like
from .reading.vrplib.conventions import unrounded_entry
from .reading.vrplib.metrics import ONLY_READ, WEIGHT_TYPES, WeightType

# Up to here, distances that the format has no name for are spelled out, for any program to read.
_LARGEST_SPELLED_OUT = 2_001


def write_vrplib(path: str | os.PathLike[str], instance: Instance) -> None:
    """Write an instance in VRPLIB. The depot becomes node 1, and customer i node i + 1."""
    write_whole(path, vrplib_text(instance))


def vrplib_text(instance: Instance, comment: str = "") -> str:
    """Return what `write_vrplib` writes."""
    kind = _weight_type(instance)
    lines = [f"{key} : {value}" for key, value in _header(instance, kind, comment)]
    if kind == "EXPLICIT":
        lines += ["EDGE_WEIGHT_SECTION", *map(_numbers, instance.distances)]
    if instance.coordinates is not None:
        lines += ["NODE_COORD_SECTION", *_node_rows(instance.coordinates)]
    lines += ["DEMAND_SECTION", *_node_rows(instance.demands[:, None])]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


def _weight_type(instance: Instance) -> str:
    if instance.explicit or instance.coordinates is None:
        return "EXPLICIT"
    meaning = WeightType(instance.metric, instance.rounding, instance.coordinates.shape[1])
    for name, known in WEIGHT_TYPES.items():
        if known == meaning and name not in ONLY_READ:
            return name
    return "EXPLICIT" if instance.size <= _LARGEST_SPELLED_OUT else "SPECIAL"


def _header(instance: Instance, kind: str, comment: str) -> Iterator[tuple[str, object]]:
    yield "NAME", _one_line(instance.name) or "instance"
    yield "COMMENT", _one_line(comment) or "Written by routegap"
    yield "TYPE", "CVRP" if instance.symmetric else "ACVRP"
    yield "DIMENSION", instance.size
    yield "EDGE_WEIGHT_TYPE", kind
    if kind == "EXPLICIT":
        yield "EDGE_WEIGHT_FORMAT", "FULL_MATRIX"
    if kind == "SPECIAL":
        yield "METRIC", instance.metric.upper()
    if kind == "SPECIAL" or (kind == "EUC_2D" and _could_pass_for_unrounded(instance)):
        yield "ROUNDING", instance.rounding.upper()
    yield "CAPACITY", plain_number(instance.capacity)
    if instance.fleet.vehicles is not None:
        yield "VEHICLES", instance.fleet.vehicles
    if _needs_fleet_key(instance):
        yield "FLEET", instance.fleet.rule.upper()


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
