"""The layouts in which projects keep a batch, each turned into columns with a row per instance."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core import InputError
from ....core.text import listing
from .arrays import numbers, plain, rows
from .lines import KeywordLines

PER_INSTANCE = (
    *("capacity", "vehicle_capacity", "capacity_original"),
    *("distance_limit", "open_route", "speed", "num_depots", "backhaul_class"),
)
"""The columns that hold one number for an instance. One number may also stand for them all."""
_PLACES = {"locs", "cost_matrix"}
_PER_NODE = (*_PLACES, "depot", "demand", "demand_backhaul", "time_windows", "service_time")
_ALIASES = {"demand_linehaul": "demand", "loc": "locs"}
_WITHOUT_BEARING = ("actions", "costs", "actions_bks", "costs_bks")
_KNOWN = (
    "routegap reads rl4co's and RouteFinder's named arrays, Kool's and MVMoE's lists of (depot, "
    "locations, demands, capacity), ReEvo's array of (instances, nodes, [demand, x, y]), "
    "ML4CO-Kit's lines, and a TSP's points or matrices."
)
_TOURS = "These are tours, not instances. Give them as --methods sol:FILE."
# MVMoE and RouteFinder write ovrpltw50, and ML4CO-Kit cvrp50_o.
_VARIANT = re.compile(
    r"(?<![a-z])(md)?(c|(?P<open>o))?vrp(?P<mixed>m)?b?(?P<limit>l)?(?P<windows>tw)?(?![a-z])"
    r"(?P<open_after>\d+_o(?![a-z]))?"
)


class Layout(NamedTuple):
    name: str
    columns: dict[str, Any]
    unknown: tuple[str, ...] = ()
    """Arrays whose meaning we cannot tell."""


def variant_in(name: str) -> re.Match[str] | None:
    """Find the letters by which the suites name a variant."""
    return _VARIANT.search(name.lower())


def is_batch_object(source: Any) -> bool:
    """Tell arrays, tensors, a dict of them or Kool's list from other sources of instances."""
    if isinstance(source, list | tuple):
        first = source[0] if source else None
        if tuple(getattr(first, "shape", ()))[1:] == (2,) and not hasattr(first, "columns"):
            return True
        return isinstance(first, list | tuple) and len(first) >= 4 and not isinstance(first[0], str)
    if hasattr(source, "columns"):  # A DataFrame.
        return False
    if hasattr(source, "keys"):
        return not {"locs", "loc"}.isdisjoint(keys := set(source.keys())) or keys == {"cost_matrix"}
    shape = tuple(getattr(source, "shape", ()))
    return len(shape) > 2 or shape[1:] == (3,)


def layout_of(content: Any, name: str) -> Layout:
    if isinstance(content, KeywordLines):
        return _named(content)._replace(name="ML4CO-Kit")
    if hasattr(content, "keys"):
        keys = list(content.keys())
        if (
            len(keys) == 1
            and keys[0] not in _PLACES
            and getattr(content[keys[0]], "shape", ())[2:] == (3,)
        ):
            return _reevo(numbers(content[keys[0]], "the array"))
        return _named({str(key): content[key] for key in keys})
    content = plain(content)
    if isinstance(content, list | tuple):
        return _listed(content, name)
    if not hasattr(content, "shape"):
        raise InputError(f"This is not a batch of instances. {_KNOWN}")
    array = numbers(content, "the array")
    return (array.ndim == 3 and len(array) and _tsp(array)) or _reevo(array)


def _named(given: dict[str, Any]) -> Layout:
    columns = {_ALIASES.get(key, key): plain(value) for key, value in given.items()}
    place = "cost_matrix" if "cost_matrix" in columns and "locs" not in columns else "locs"
    is_tsp = columns.keys() & {*_PER_NODE, *PER_INSTANCE} <= _PLACES
    if place not in columns or not ("demand" in columns or is_tsp):
        if place not in columns and columns.keys() & {"actions", "tours"}:
            raise InputError(_TOURS)
        lacking = "locs" if place not in columns else "demand"
        raise InputError(f"There is no {lacking} among {listing(list(given), 8)}. {_KNOWN}")
    if "demand" in given and "demand_linehaul" in given:
        raise InputError("There are both demand and demand_linehaul. Keep one.")
    name = "RouteFinder" if "demand_linehaul" in given else "rl4co"
    unknown = tuple(sorted(columns.keys() - {*_PER_NODE, *PER_INSTANCE, *_WITHOUT_BEARING}))
    columns = {key: value for key, value in columns.items() if key in (*_PER_NODE, *PER_INSTANCE)}
    if numbers(rows(columns[place], place)[:1], place).ndim == 2:  # One instance, on its own.
        return Layout(name, {key: [value] for key, value in columns.items()}, unknown)
    size = len(columns[place])
    for key, value in columns.items():
        if key in PER_INSTANCE and (single := numbers(value, key)).size == 1:
            columns[key] = np.broadcast_to(single.ravel(), size)
        elif len(rows(value, key)) != size:
            raise InputError(f"There are {size:,} rows of {place}, but {len(value):,} of {key}.")
    return Layout(name, columns, unknown)


def _listed(content: Sequence[Any], name: str) -> Layout:
    """Kool's four parts, then MVMoE's limit if there is one, and then its three lists of times."""
    first = plain(content[0]) if content else None
    parts = first if isinstance(first, list | tuple | np.ndarray) and np.iterable(first) else ()
    axes = [numbers(part, "the first instance").ndim for part in parts[:2]]
    if axes == [0, 1]:
        raise InputError(_TOURS)
    if axes == [1, 1] and (layout := _tsp(content)):
        return layout
    lengths = {len(row) if isinstance(row, list | tuple) else 0 for row in content}
    if len(lengths) != 1 or not 4 <= (length := lengths.pop()) < 10:
        raise InputError(f"This is not a batch of instances. {_KNOWN}")
    # MVMoE wraps its depot in a list of one.
    is_mvmoe, variant = axes[0] == 2, variant_in(name)
    extra = ["distance_limit"] * (length in (5, 8))
    extra += ["service_time", "opens", "closes"] * (length in (7, 8))
    if variant and extra:
        is_mvmoe = len(extra) == bool(variant["limit"]) + 3 * bool(variant["windows"])
    if length > 4 and not (extra and is_mvmoe):
        raise InputError(
            f"Each instance has {length} parts. Those after depot, locations, demands and "
            "capacity may be time windows or a limit, and nothing says which. Save them under "
            "RouteFinder's names, such as time_windows and distance_limit."
        )
    names = ("depot", "locs", "demand", "capacity", *extra)
    columns = dict(zip(names, zip(*content, strict=True), strict=True))
    return Layout("MVMoE" if is_mvmoe else "Kool", columns)


def _tsp(content: Any) -> Layout | None:
    """Take points, or matrices with one value on the diagonal. Three columns are ReEvo's."""
    first = numbers(content[0], "the first instance")
    if first.shape[1:] == (2,):
        return Layout("Kool", {"locs": content})
    if first.shape[1:] == (len(first),) != (3,) and len(set(first.diagonal())) == 1:
        return Layout("rl4co", {"cost_matrix": content})
    return None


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
