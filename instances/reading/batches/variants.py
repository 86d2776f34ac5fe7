"""The rules of one member of a batch, as keywords of `Instance`.

References
----------
F. Berto et al. RouteFinder: towards foundation models for vehicle routing problems.
J. Zhou et al. (2024). MVMoE: multi-task vehicle routing solver with mixture-of-experts. ICML.
"""

import re
from typing import Any

import numpy as np

from ....core import Fleet, InputError
from ..common import limits
from ..common.account import AmbiguityError, assuming
from ..common.options import ReadOptions
from .layouts import variant_in
from .shares import whole_loads

Fields = dict[str, Any]

MVMOE_CLOSING = 3.0
"""When MVMoE's depot closes. It is in that project's code, and in none of its files."""
_BACKHAULS = {"demand_backhaul", "backhaul_class"}


def settle_unstated(fields: Fields, layout: str, name: str, options: ReadOptions) -> list[str]:
    """Add to the fields what a file leaves to its name or to its project. Return it in words."""
    variant, assumed = variant_in(name), []
    if layout == "Kool" and re.match(r"op_(const|unif|dist)\d", name):
        raise InputError(
            "By its name it is an orienteering problem, which routegap does not model."
        )
    if (fields.get("demand", np.zeros(0)) < 0).any():
        raise InputError(
            "Its negative demands are backhauls (goods to pick up). MVMoE's may be delivered to a "
            "later stop, which routegap does not model. If yours go to the depot, save them under "
            "RouteFinder's names demand_backhaul and backhaul_class."
        )
    if variant and variant["mixed"] and fields.keys() & _BACKHAULS == {"demand_backhaul"}:
        raise InputError("Its name says mixed backhauls, but there is no backhaul_class. Add it.")
    if "demand" in fields and "open_route" not in fields and "closed-routes" not in options.assume:
        if variant and (variant["open"] or variant["open_after"]):
            fields["open_route"] = True
            assumed.append(f"Routes are open, as the name {name} says.")
        elif layout == "MVMoE" and options.open_routes:
            fields["open_route"] = True
        elif layout == "MVMoE" and not variant:
            raise AmbiguityError(
                "In MVMoE's layout only a name such as ovrp50_uniform.pkl or cvrp50_uniform.pkl "
                "says whether routes are open.",
                "Routes end at their last stop: --open",
                assuming("closed-routes"),
            )
    if "closes" in fields:
        times = [fields.pop(key) for key in ("service_time", "opens", "closes")]
        if {each.shape for each in times} != {fields["demand"].shape} or times[0].ndim != 1:
            raise InputError("Service, opening and closing times must be one for each customer.")
        table = np.vstack([[0, 0, MVMOE_CLOSING], np.column_stack(times)])
        fields["service_time"], fields["time_windows"] = table[:, 0], table[:, 1:]
        if not fields.get("open_route"):
            if table[:, 2].max() > MVMOE_CLOSING:
                raise InputError(
                    f"MVMoE's depot closes at {MVMOE_CLOSING:g}, but these windows close later. "
                    "Save them, with the depot's, under RouteFinder's name time_windows."
                )
            assumed.append(f"The depot closes at {MVMOE_CLOSING:g}, as in MVMoE's code.")
    return assumed


def keywords_of_member(fields: Fields, capacity: float | None) -> tuple[Fields, list[str]]:
    """Return the keywords, and phrases for the line that says how they were read."""
    places = _places(fields)
    if "demand" not in fields:
        if capacity is not None:
            raise InputError("It has no demands, so it is a TSP, which takes no --capacity.")
        return places | {"fleet": Fleet("exact", 1)}, ["no demands"]
    size, depots = len(next(iter(places.values()))), fields.get("num_depots", 1)
    if depots % 1 or not 1 <= depots < size:
        raise InputError(f"num_depots is {depots}, but there are {size:,} places.")
    limits.ensure_depots(depots := int(depots))
    keys = [key for key in ("demand", "demand_backhaul") if key in fields]
    stored = np.array([_with_depots(fields[key], size, depots) for key in keys])
    stated = fields.get("capacity", fields.get("vehicle_capacity"))
    loads = whole_loads(stored, stated, fields.get("capacity_original"), capacity)
    rules = _route_rules(fields, depots) | ({"depots": depots} if depots > 1 else {})
    if loads.demands[1:].any():
        if (kind := fields.get("backhaul_class", 1)) not in (1, 2):
            raise InputError(f"backhaul_class must be 1 (strict) or 2 (mixed), not {kind}.")
        rules |= {"pickups": loads.demands[1]} | ({"deliveries_first": True} if kind == 1 else {})
    facts = ["whole demands restored from shares of the capacity"] * loads.from_shares
    facts.append(f"capacity {loads.capacity:.15g}")
    facts += [f"{depots} depots" if x == "depots" else x.replace("_", " ") for x in rules]
    return places | rules | {"demands": loads.demands[0], "capacity": loads.capacity}, facts


def _places(fields: Fields) -> Fields:
    """Return the points, with the depot first, and the matrix, as far as they are there."""
    places: Fields = {}
    points, depot = fields.get("locs"), fields.get("depot")
    if depot is not None and (depot.size > 2 or fields.get("num_depots", 1) != 1):
        raise InputError("With several depots, put them first among the locs, and give num_depots.")
    if points is not None:
        if points.ndim != 2 or points.shape[1] != 2 or (depot is not None and depot.size != 2):
            raise InputError(
                f"Each place must be an x and a y. The locs have the shape {points.shape}."
            )
        limits.ensure_nodes(len(points), f"An instance of {len(points):,} nodes")
        places["coordinates"] = points if depot is None else np.vstack([depot.ravel(), points])
    if "cost_matrix" in fields:
        places["distances"] = np.atleast_1d(fields["cost_matrix"])
        limits.ensure_matrix_nodes(len(places["distances"]), "The cost_matrix")
    return places


def _with_depots(demands: np.ndarray, size: int, depots: int) -> np.ndarray:
    if demands.shape == (size - depots,):
        return np.concatenate([np.zeros(depots, demands.dtype), demands])
    if demands.shape != (size,):
        raise InputError(f"There are {size:,} places, but {demands.size:,} demands.")
    if demands[:depots].any():
        raise InputError(
            "The first of the locs has a demand, so it is no depot. Add a depot array."
        )
    return demands


def _route_rules(fields: Fields, depots: int) -> Fields:
    """Translate RouteFinder's O, L and TW. It marks one that is absent with ``inf`` or False."""
    rules: Fields = {}
    if fields.get("open_route"):
        rules["open_routes"] = True
    if fields.get("distance_limit", np.inf) != np.inf:
        rules["max_distance"] = fields["distance_limit"]
    windows = fields.get("time_windows")
    if windows is None or (windows.ndim == 2 and np.isposinf(windows[:, -1]).all()):
        return rules
    # Its vehicles all leave at time 0, and one that does not return may end after the depot closes.
    windows = rules["time_windows"] = windows.astype(float)
    if windows.shape[1:] == (2,):
        windows[:depots, 0] = 0
        if fields.get("open_route"):
            windows[:depots, 1] = np.inf
    if "service_time" in fields:
        service = rules["service_times"] = np.atleast_1d(fields["service_time"]).astype(float)
        service[:depots] = 0
    if fields.get("speed", 1) != 1:
        rules["speed"] = 60 * fields["speed"]  # Ours is distance in 60 units of time.
    return rules
