"""A plan as GeoJSON, and reading that or a ``--json`` record back."""

import json
import math
from decimal import Decimal
from itertools import pairwise
from typing import Any

from ...core import InputError, Instance, Verdict
from ...core.result import costs_vehicles, tracks_loads
from ...core.schedule import itineraries, names_vehicles
from ...core.text import count, plain_number
from ...core.validation import LARGEST_NUMBER
from ..reading.common.labels import LabelIndex
from .as_table import aboard_cells, demand_cells, time_cells
from .drivers import Clues, settle_drivers
from .stated import StatedPlan


def plan_geojson(instance: Instance, verdict: Verdict) -> str:
    """Return a line for each route and a point for each node, as RFC 7946 describes."""
    assert instance.coordinates is not None
    points = [[lon - 360 if lon > 180 else lon, lat] for lon, lat in instance.coordinates.tolist()]
    features = []
    visits: dict[int, dict[str, Any]] = {home: {"depot": True} for home in range(instance.depots)}
    for index, route in enumerate(itineraries(instance, verdict.routes, verdict.vehicle_types)):
        facts = {"vehicle": index + 1, "stops": [instance.ids[node] for node in route.stops]}
        at_start, *aboard = aboard_cells(route)
        if instance.has_loads and not tracks_loads(instance):
            at_start = {"load": plain_number(verdict.loads[index])}
        facts |= at_start | {"distance": plain_number(verdict.lengths[index])}
        if names_vehicles(instance):
            facts |= {"vehicle_type": route.type_name, "from": instance.ids[route.vehicle.depot]}
        if route.vehicle.end_depot is not None:
            facts["to"] = instance.ids[route.vehicle.end]
        if costs_vehicles(instance):
            facts["fixed_cost"] = plain_number(route.vehicle.fixed_cost)
            driving = route.vehicle.distance_cost * verdict.lengths[index]
            facts["distance_cost"] = plain_number(driving)
        features.append(_line_feature([points[node] for node in route.nodes], facts))
        for stop, node in enumerate(route.stops, start=1):
            visits[node] = {"vehicle": index + 1, "stop": stop} | aboard[stop - 1]
        for times in route.visits[1 : 1 + len(route.stops)]:
            visits[times.node] |= time_cells(instance, times)
    if (prizes := instance.prizes) is not None:
        for node in verdict.skipped:
            visits[node] = {"skipped": True, "skipped_cost": plain_number(prizes[node])}
    for node, visit in visits.items():
        facts = {"id": instance.ids[node]} | demand_cells(instance, node)
        facts |= {"name": instance.names[node]} if instance.names else {}
        features.append(_feature("Point", points[node], facts | visit))
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )


def _line_feature(points: list[list[float]], properties: dict[str, Any]) -> dict[str, Any]:
    pieces = _cut_at_antimeridian(points)
    if len(pieces) == 1:
        return _feature("LineString", pieces[0], properties)
    return _feature("MultiLineString", pieces, properties)


def _cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    """Uncut, a short leg from 179° east to 179° west would be drawn across the whole map."""
    pieces = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            share = (edge - lon) / ((next_lon + 2 * edge - lon) or 1)
            crossing = next_lat if share == 1 else lat + share * (next_lat - lat)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([next_lon, next_lat])
    # A stop on the antimeridian itself can leave a piece without length.
    return [piece for piece in pieces if any(point != piece[0] for point in piece)] or pieces[:1]


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def parse_plan_json(content: Any, instance: Instance) -> StatedPlan:
    ids, plan = LabelIndex(instance.ids), StatedPlan([])
    for position, labels in enumerate(_routes_in(content, instance), start=1):
        nodes = [ids.find(label) for label in labels]
        plan.routes.append([node for node in nodes if node is not None])
        plan.faults += [
            f"Route {position} lists {label!r:.60}, which is no stop's id."
            for label, node in zip(labels, nodes, strict=True)
            if node is None
        ]
    settle_drivers(plan, instance, _clues(content, plan, instance))
    cost = content.get("cost")
    if type(cost) in (int, float) and abs(cost) < LARGEST_NUMBER**2:
        plan.cost = Decimal(repr(cost))
    return plan


def _clues(content: Any, plan: StatedPlan, instance: Instance) -> list[Clues]:
    """Names come before indices, since they outlast a change in the order of the types."""
    if not names_vehicles(instance):
        return []
    routes = len(plan.routes)
    if "features" in content:
        lines = [
            each["properties"] for each in content["features"] if "stops" in each["properties"]
        ]
        names, homes = ([line.get(key) for line in lines] for key in ("vehicle_type", "from"))
        types = [None] * routes
    else:
        types, names, homes = (
            _for_each_route(content, key, routes)
            for key in ("vehicle_types", "vehicle_names", "route_depots")
        )
    clues, depots = [], LabelIndex(instance.ids[: instance.depots])
    for position, (kind, name, home) in enumerate(zip(types, names, homes, strict=True), start=1):
        if kind is not None and type(kind) is not int:
            raise InputError(f"Route {position} has the vehicle type {kind!r:.40}, not an index.")
        depot = None if home is None else depots.find(home)
        if home is not None and depot is None:
            plan.faults.append(f"Route {position} starts from {home!r:.60}, which is no depot.")
        clues.append(Clues(None if name else kind, str(name or ""), depot))
    return clues


def _for_each_route(content: Any, key: str, routes: int) -> list[Any]:
    values = content.get(key)
    if values is None:
        return [None] * routes
    if not isinstance(values, list) or len(values) != routes:
        raise InputError(f'The file has {count(routes, "route")}, so "{key}" must list as many.')
    return values


def _routes_in(content: Any, instance: Instance) -> list[list[Any]]:
    """A plan that skips every stop has no route. Nor has the record of a run without a plan."""
    try:
        if "features" in content:
            facts = [feature["properties"] for feature in content["features"]]
            routes = [each["stops"] for each in facts if "stops" in each]
            is_plan = any("skipped" in each for each in facts)
        else:
            routes, is_plan = content["routes"], content.get("cost", 0) is not None
    except (TypeError, KeyError):
        routes, is_plan = None, False
    if routes == [] and is_plan and not instance.required.any():
        return []
    if routes and isinstance(routes, list) and all(isinstance(route, list) for route in routes):
        return routes
    raise InputError('There is no route in the file. Expected {"routes": [[id, id], [id]]}.')
