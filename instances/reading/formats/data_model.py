"""The data model of OR-Tools' routing examples, from JSON or from a dict."""

from typing import Any

import numpy as np

from ....core import Fleet, InputError, VehicleType
from ....core.validation import LARGEST_NUMBER
from ..drafts.depots import add_depot, is_unlisted, leave_out_spare_depots
from ..drafts.draft import Draft
from ..drafts.labels import find_depot, some
from ..drafts.notices import look_like_degrees, notice
from ..drafts.options import ReadOptions
from ..drafts.sinks import join_sink
from ..drafts.unmodelled import refusal
from ..unused.columns import Stops
from ..unused.keys import refuse_rule_keys
from .json_values import list_of, matrix_of, number_of, numbers_of, whole_of
from .model_keys import known_keys
from .model_rules import add_rules, settle_depot_windows, take_rules


def read_data_model(source: Any, options: ReadOptions) -> Draft:
    model, unused = known_keys(source)
    if "demands" not in model and "code" in unused and (model or "durations" in unused):
        raise InputError("This is OSRM's table, without demands. Give it with --matrix FILE.")
    rules = take_rules(unused, options)
    unloaded = model.keys().isdisjoint(("demands", "vehicle_capacities"))
    if unloaded := unloaded and "time_windows" in rules:  # As in OR-Tools' example of windows.
        model["demands"] = [0] * len(list_of(rules["time_windows"], "time_windows"))
        model["vehicle_capacities"] = 1
    if "demands" not in model:
        raise InputError(f"There is no key 'demands'. The keys: {some([*model, *unused])}.")
    demands = numbers_of(model["demands"], "demands")
    size = len(demands)
    if size < 2:
        raise InputError("The demands must list the depot and at least one customer.")
    draft = Draft(ids=list(range(size)), demands=demands, depot=0, notes=["OR-Tools data model"])
    draft.notes += ["no demands"] * unloaded
    add_rules(draft, rules)
    _add_places(draft, model, unused, options)
    stated = _stated_depots(model, size, options)
    unlisted = is_unlisted(draft, options)
    draft.depot, *draft.more_depots = [0] if unlisted else _depots(stated, draft, options)
    refuse_rule_keys(unused, Stops(draft.ids, draft.names, draft.depot), options.ignored)
    if unlisted:
        add_depot(draft, options)
    _add_vehicles(draft, model, options)
    leave_out_spare_depots(draft, [node + unlisted for node in stated])
    settle_depot_windows(draft, options)
    if options.matrix is None:
        join_sink(draft)
        _warn_of_degrees(draft)
    draft.notes += [f"not used: {some(list(unused))}"] if unused else []
    return draft


def _add_places(
    draft: Draft, model: dict[str, Any], unused: dict[str, Any], options: ReadOptions
) -> None:
    size = len(draft.ids)
    if "names" in model:
        draft.names = [str(name) for name in list_of(model["names"], "names", size)]
    if "locations" in model:
        rows = enumerate(list_of(model["locations"], "locations", size))
        points = [numbers_of(row, f"locations[{i}]", 2, -LARGEST_NUMBER) for i, row in rows]
        draft.coordinates = np.array(points)
    if "distance_matrix" in model:
        draft.distances = matrix_of(model["distance_matrix"], "distance_matrix", size)
    elif draft.durations is not None and "locations" not in model and options.matrix is None:
        draft.distances = draft.durations.copy()
        draft.notes.append("costs are travel times")
    elif "locations" in model:
        draft.notes.append("straight lines between locations")
    elif options.matrix is None:
        keys = some([*model, *unused])
        raise InputError(f"There is neither a 'distance_matrix' nor 'locations'. The keys: {keys}.")


def _warn_of_degrees(draft: Draft) -> None:
    points = draft.coordinates
    if draft.distances is None and points is not None and look_like_degrees(points):
        notice(
            "The locations look like degrees, but distances are straight lines in their unit. "
            "For kilometres on the globe, give a table with the columns lat and lon."
        )


def _add_vehicles(draft: Draft, model: dict[str, Any], options: ReadOptions) -> None:
    """Equal vehicles at one depot are a capacity and a fleet rule. Others are a type each."""
    vehicles = whole_of(model["num_vehicles"], "num_vehicles") if "num_vehicles" in model else None
    stated = model.get("vehicle_capacities")
    if isinstance(stated, list | tuple | np.ndarray):
        if any(isinstance(each, list | tuple) and len(each) > 1 for each in stated):
            raise refusal("'vehicle_capacities' holds lists, and so", "several kinds of load")
        place = "vehicle_capacities (one for each vehicle)"
        capacities = numbers_of(stated, place, vehicles).tolist()
        vehicles = len(capacities)
    else:
        capacities = [options.capacity if stated is None else number_of(stated, "The capacity")]
    draft.capacity = next(iter(capacities), None)
    homes = _homes(model, vehicles, draft)
    if (len(set(capacities)) <= 1 and not homes) or draft.capacity is None:
        draft.fleet = None if vehicles is None else Fleet("at-most", vehicles)
        return
    if not homes and draft.more_depots:
        raise InputError("There are several depots, but no 'starts' says where each vehicle is.")
    homes = homes or [draft.depot] * len(capacities)
    pairs = zip(capacities * (len(homes) // len(capacities)), homes, strict=True)
    draft.vehicles = [VehicleType(size, 1, depot=at) for size, at in pairs if at in draft.depots]


def _homes(model: dict[str, Any], vehicles: int | None, draft: Draft) -> list[int]:
    """Return each vehicle's depot, if there are several and the model says."""
    if not draft.more_depots or model.keys().isdisjoint(("starts", "ends")):
        return []
    starts, *ends = (
        [whole_of(node, "The depot") for node in list_of(model[key], key, vehicles)]
        for key in ("starts", "ends")
        if key in model
    )
    if ends and starts != ends[0]:
        error = refusal("'ends' differs from 'starts', and so", "routes that end at another depot")
        raise InputError(f"{error} To use one depot, give --depot ID, and perhaps --open.")
    return starts


def _stated_depots(model: dict[str, Any], size: int, options: ReadOptions) -> list[int]:
    stated = [model["depot"]] if "depot" in model else []
    if stated and isinstance(stated[0], list | tuple):
        stated = list(stated[0])
    stated += [node for key in ("starts", "ends") for node in list_of(model.get(key, []), key)]
    depots = sorted({whole_of(node, "The depot") for node in stated})
    chosen = options.depot is not None or options.depot_at is not None
    if depots and depots[-1] >= size and not chosen:
        raise InputError(f"The depot is {depots[-1]}, but nodes run from 0 to {size - 1}.")
    return [node for node in depots if node < size]


def _depots(stated: list[int], draft: Draft, options: ReadOptions) -> list[int]:
    if options.depots:
        return list(dict.fromkeys(find_depot(d, draft.ids, draft.names) for d in options.depots))
    if not stated and draft.demands[0] != 0:
        raise InputError(
            "There is no key 'depot', and node 0 has a demand. Give --depot ID or --depot-at X,Y."
        )
    return stated or [0]
