"""A plan as a NetworkX graph."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from ...core import Instance
from ...core.checker import whole_plan
from ...core.result import cost_parts
from ...core.schedule import itineraries
from ...core.text import plain_number
from .as_table import aboard_cells, demand_cells


def to_graph(
    instance: Instance, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
) -> Any:
    """Return a plan as a NetworkX DiGraph on the instance's ids.

    Nodes have ``demand`` and, where the instance does, ``name`` and ``pos``. Each leg is an edge
    with its ``vehicle`` (from 1) and its distance as ``weight``. The graph has ``depot``,
    ``capacity`` and ``cost``. With several depots, ``depot`` is a list. With several vehicle types,
    an edge names its ``type`` and the graph has ``cost_parts``. An open route has no edge back.
    With pickups or several loads, nodes have ``delivery`` and ``pickup`` and edges ``aboard``, as a
    plan's table does. With optional stops, the graph lists those that are ``skipped``.
    """
    import networkx as nx

    verdict, ids = whole_plan(instance, routes, vehicle_types), instance.ids
    cost, capacity = plain_number(verdict.cost), instance.describe()["capacity"]
    depot = list(ids[: instance.depots]) if instance.depots > 1 else ids[0]
    graph = nx.DiGraph(name=instance.name, depot=depot, capacity=capacity, cost=cost)
    if parts := cost_parts(instance, verdict):
        graph.graph["cost_parts"] = parts
    if instance.prizes is not None:
        graph.graph["skipped"] = [ids[node] for node in verdict.skipped]
    for node in range(instance.size):
        graph.add_node(ids[node], **demand_cells(instance, node))
        if instance.names:
            graph.nodes[ids[node]]["name"] = instance.names[node]
        if instance.coordinates is not None:
            graph.nodes[ids[node]]["pos"] = tuple(instance.coordinates[node, :2].tolist())
    driven = itineraries(instance, verdict.routes, verdict.vehicle_types)
    for vehicle, route in enumerate(driven, start=1):
        driver = {"type": route.driver} if route.driver else {}
        for (tail, head), aboard in zip(pairwise(route.nodes), aboard_cells(route), strict=False):
            leg = plain_number(float(instance.between(tail, head)))
            graph.add_edge(ids[tail], ids[head], vehicle=vehicle, weight=leg, **driver, **aboard)
    return graph
