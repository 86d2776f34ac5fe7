"""The layouts in which projects keep a batch, each turned into columns with a row per instance."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core import InputError
from ....core.text import listing
from .arrays import numbers, plain, rows

PER_INSTANCE = (
    *("capacity", "vehicle_capacity", "capacity_original"),
    *("distance_limit", "open_route", "speed", "num_depots"),
)
"""The columns that hold one number for an instance. One number may also stand for them all."""
_PER_NODE = ("depot", "locs", "demand", "demand_backhaul", "time_windows", "service_time")
_ALIASES = {"demand_linehaul": "demand", "loc": "locs"}
_WITHOUT_BEARING = ("backhaul_class", "actions", "costs", "actions_bks", "costs_bks")
_KNOWN = (
    "routegap reads rl4co's and RouteFinder's named arrays, Kool's list of (depot, locations, "
    "demands, capacity), and ReEvo's array of (instances, nodes, [demand, x, y])."
)


class Layout(NamedTuple):
    name: str
    columns: dict[str, Any]
    unknown: tuple[str, ...] = ()
    """Arrays whose meaning we cannot tell."""


def is_batch_object(source: Any) -> bool:
    """Tell arrays, tensors, a dict of them or Kool's list from other sources of instances."""
    if isinstance(source, list | tuple):
        first = source[0] if source else None
        return isinstance(first, list | tuple) and len(first) >= 4 and not isinstance(first[0], str)
    if hasattr(source, "columns"):  # A DataFrame.
        return False
    if hasattr(source, "keys"):
        return not {"locs", "loc"}.isdisjoint(source.keys())
    shape = tuple(getattr(source, "shape", ()))
    return len(shape) > 2 or shape[1:] == (3,)


def layout_of(content: Any) -> Layout:
    if hasattr(content, "keys"):
        keys = list(content.keys())
        if (
            len(keys) == 1
            and keys != ["locs"]
            and getattr(content[keys[0]], "shape", ())[2:] == (3,)
        ):
            return _reevo(numbers(content[keys[0]], "the array"))
        return _named({str(key): content[key] for key in keys})
    content = plain(content)
    if isinstance(content, list | tuple):
        return _kool(content)
    if not hasattr(content, "shape"):
        raise InputError(f"This is not a batch of instances. {_KNOWN}")
    return _reevo(numbers(content, "the array"))


def _named(given: dict[str, Any]) -> Layout:
    columns = {_ALIASES.get(key, key): plain(value) for key, value in given.items()}
    if "locs" not in columns or "demand" not in columns:
        if "actions" in columns or "tours" in columns:
            raise InputError("These are tours, not instances. Give them as --methods sol:FILE.")
        lacking = "locs" if "locs" not in columns else "demand"
        raise InputError(f"There is no {lacking} among {listing(list(given), 8)}. {_KNOWN}")
    if "demand" in given and "demand_linehaul" in given:
        raise InputError("There are both demand and demand_linehaul. Keep one.")
    name = "RouteFinder" if "demand_linehaul" in given else "rl4co"
    unknown = tuple(sorted(columns.keys() - {*_PER_NODE, *PER_INSTANCE, *_WITHOUT_BEARING}))
    columns = {key: value for key, value in columns.items() if key in (*_PER_NODE, *PER_INSTANCE)}
    if numbers(rows(columns["locs"], "locs")[:1], "locs").ndim == 2:  # One instance, on its own.
        return Layout(name, {key: [value] for key, value in columns.items()}, unknown)
    size = len(columns["locs"])
    for key, value in columns.items():
        if key in PER_INSTANCE and (single := numbers(value, key)).size == 1:
            columns[key] = np.broadcast_to(single.ravel(), size)
        elif len(rows(value, key)) != size:
            raise InputError(f"There are {size:,} rows of locs, but {len(value):,} of {key}.")
    return Layout(name, columns, unknown)


def _kool(content: Sequence[Any]) -> Layout:
    lengths = {len(row) if isinstance(row, list | tuple) else 0 for row in content}
    if lengths and min(lengths) == max(lengths) and 4 < max(lengths) < 10:
        raise InputError(
            f"Each instance has {max(lengths)} parts. Those after depot, locations, demands and "
            "capacity may be time windows or a limit, and nothing says which. Save them under "
            "RouteFinder's names, such as time_windows and distance_limit."
        )
    if lengths != {4}:
        raise InputError(f"This is not a batch of instances. {_KNOWN}")
    names = ("depot", "locs", "demand", "capacity")
    return Layout("Kool", dict(zip(names, zip(*content, strict=True), strict=True)))


def _reevo(array: np.ndarray) -> Layout:
    if array.ndim not in (2, 3) or array.shape[-1] != 3 or not array.size:
        advice = "If these are tours, give them as --methods sol:FILE. " * (array.ndim == 2)
        raise InputError(f"An array of the shape {array.shape} is not a batch. {advice}{_KNOWN}")
    array = array.reshape(-1, *array.shape[-2:])
    first, last = array[..., 0], array[..., 2]
    whole_last = np.array_equal(last, last.round()) and not np.array_equal(first, first.round())
    if first[:, 0].any() or (whole_last and not last[:, 0].any()):
        raise InputError(
            "Each node must be [demand, x, y], and the first the depot, with a demand of 0. "
            "If yours are [x, y, demand], save array[..., [2, 0, 1]]."
        )
    return Layout("ReEvo", {"locs": array[..., 1:], "demand": first})
