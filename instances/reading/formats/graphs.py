"""NetworkX graphs: a road network in, and a plan out."""

import math
import sys
from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from ....core import InputError, Instance, check
from ....core.arrays import Floats
from ....core.text import plain_number
from ..drafts.closed_roads import is_closed
from ..drafts.draft import Draft
from ..drafts.labels import find_depot, some
from ..drafts.options import ReadOptions
from ..drafts.sinks import announce_sink
from ..files import limits
from ..unused.columns import Column, Stops, refuse_rules, rules_among

_LENGTH_ATTRIBUTES = ("weight", "length", "distance", "cost")


def is_graph(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def read_graph(graph: Any, options: ReadOptions) -> Draft:
    """The stops are the depot and the nodes with a demand. Other nodes are only driven through."""
    demand, length = _attribute_names(graph, options)
    demands = {
        node: _amount(value, f"The {demand} of node {node!r}")
        for node, value in graph.nodes(data=demand)
        if value is not None
    }
    depot = _depot(graph, demands, options.depot)
    end = _end_of_routes(graph, depot)
    stops = [depot, *(node for node in demands if node not in (depot, end))]
    if len(stops) < 2:
        raise InputError(
            f"No customer has the node attribute {demand!r}. "
            "Name the right one with columns={'demand': NAME}."
        )
    limits.ensure_matrix_nodes(len(stops), "The number of stops")
    _refuse_rules(graph, stops, demand, options)
    names = [graph.nodes[stop].get("name") for stop in stops]
    return Draft(
        ids=[int(stop) if isinstance(stop, Integral) else str(stop) for stop in stops],
        names=[str(name or "") for name in names] if any(names) else None,
        demands=np.array([demands.get(stop, 0.0) for stop in stops]),
        depot=0,
        capacity=graph.graph.get("capacity"),
        distances=_shortest_paths(graph, stops, end, length),
        coordinates=_positions([graph.nodes[stop] for stop in stops]),
        notes=[f"shortest paths by {length!r} over {len(graph):,} nodes"],
    )


def _attribute_names(graph: Any, options: ReadOptions) -> tuple[str, str]:
    wished: dict[str, Any] = dict(options.columns or {})
    if unknown := wished.keys() - {"demand", "weight", "ignore"}:
        roles = some(sorted(unknown))
        raise InputError(f"A graph has the roles demand, weight and ignore, not {roles}.")
    present = {key for _, _, attributes in graph.edges(data=True) for key in attributes}
    usual = next((key for key in _LENGTH_ATTRIBUTES if key in present), "weight")
    return wished.get("demand", "demand"), wished.get("weight", usual)


def _refuse_rules(graph: Any, stops: list[Hashable], demand: str, options: ReadOptions) -> None:
    """Judge the stops' other attributes as a table's other columns."""
    known = {demand, "name", "depot", "pos", "x", "y", *options.ignored}
    texts: dict[str, dict[int, str]] = {}
    for stop, node in enumerate(stops):
        for key, value in graph.nodes[node].items():
            if key not in known and value is not None:
                texts.setdefault(str(key), {})[stop] = str(value)
    columns = [Column(*each) for each in texts.items()]
    refuse_rules(rules_among(columns, Stops(stops, None, 0)), "attribute")


def _amount(value: Any, what: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{what} must be a finite number from 0 up, not {value!r:.40}.")
    return float(value)


def _depot(graph: Any, demands: dict[Hashable, float], wanted: Any) -> Hashable:
    wanted = graph.graph.get("depot") if wanted is None else wanted
    if wanted is not None:
        nodes = list(graph)
        return wanted if wanted in graph else nodes[find_depot(wanted, nodes)]
    marked = [node for node, flag in graph.nodes(data="depot") if flag]
    candidates = marked or [node for node, demand in demands.items() if demand == 0]
    if not marked and "Source" in graph and "Sink" in graph:
        return "Source"
    if len(candidates) != 1:
        raise InputError("It is not clear which node is the depot. Give it with depot=NODE.")
    return candidates[0]


def _end_of_routes(graph: Any, depot: Hashable) -> Hashable:
    if graph.is_directed() and not graph.in_degree(depot) and depot != "Sink" and "Sink" in graph:
        announce_sink("Sink", depot)
        return "Sink"
    return depot


def _shortest_paths(graph: Any, stops: list[Hashable], end: Hashable, length: str) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    position = {node: index for index, node in enumerate(graph)}
    roads, directed = _roads(graph, position, length), graph.is_directed()
    places = np.array([position[stop] for stop in stops])
    batches = np.array_split(places, min(len(stops), 1 + len(stops) * len(graph) // 5_000_000))
    targets = [position[end], *places[1:]]
    matrix = np.vstack([dijkstra(roads, directed, indices=batch)[:, targets] for batch in batches])
    matrix[0, 0] = 0
    for legs, fault in ((matrix[0], "from the depot to"), (matrix[:, 0], "back to the depot from")):
        if cut_off := [stops[stop] for stop in np.flatnonzero(np.isinf(legs))]:
            raise InputError(f"Unreachable: no road leads {fault} customer {some(cut_off)}.")
    # Summed from its other end, the same path can differ in the last digit.
    return matrix if directed else np.minimum(matrix, matrix.T)


def _roads(graph: Any, position: dict[Hashable, int], length: str) -> Any:
    """Return a sparse matrix of the shortest edge between each pair. NetworkX's would add them."""
    from scipy.sparse import csr_matrix

    shortest: dict[tuple[int, int], float] = {}
    for tail, head, attributes in graph.edges(data=True):
        what = f"The {length!r} of the edge from {tail!r} to {head!r}"
        if length not in attributes:
            raise InputError(f"{what} is missing. Name lengths with columns={{'weight': NAME}}.")
        value = attributes[length]
        if value is None or (isinstance(value, Real) and is_closed(float(value))):
            continue
        arc = position[tail], position[head]
        shortest[arc] = min(_amount(value, what), shortest.get(arc, math.inf))
    tails, heads = np.array(list(shortest), dtype=np.int32).reshape(-1, 2).T
    return csr_matrix((list(shortest.values()), (tails, heads)), shape=(len(graph), len(graph)))


def _positions(nodes: list[dict[str, Any]]) -> Floats | None:
    """Return points to draw, if every stop has ``pos``, or ``x`` and ``y``."""
    try:
        points = np.array(
            [node.get("pos", (node.get("x"), node.get("y"))) for node in nodes], float
        )
    except (TypeError, ValueError):
        return None
    return points if points.shape[1:] == (2,) and np.isfinite(points).all() else None


def to_graph(instance: Instance, routes: Iterable[Iterable[int]]) -> Any:
    """Return a plan as a NetworkX DiGraph on the instance's ids.

    Nodes have ``demand`` and, where the instance does, ``name`` and ``pos``. Each leg is an edge
    with its ``vehicle`` (from 1) and its distance as ``weight``. The graph has ``depot``,
    ``capacity`` and ``cost``.
    """
    import networkx as nx

    verdict, ids = check(instance, routes), instance.ids
    if not verdict.complete:
        raise InputError(f"This is not a plan for {instance.name}. {verdict.faults[0]}")
    cost, capacity = plain_number(verdict.cost), plain_number(instance.capacity)
    graph = nx.DiGraph(name=instance.name, depot=ids[0], capacity=capacity, cost=cost)
    for node, demand in enumerate(instance.demands):
        graph.add_node(ids[node], demand=plain_number(demand))
        if instance.names:
            graph.nodes[ids[node]]["name"] = instance.names[node]
        if instance.coordinates is not None:
            graph.nodes[ids[node]]["pos"] = tuple(instance.coordinates[node, :2].tolist())
    for vehicle, route in enumerate(verdict.routes, start=1):
        tails, heads = [0, *route], [*route, 0]
        for tail, head, leg in zip(tails, heads, instance.between(tails, heads), strict=True):
            graph.add_edge(ids[tail], ids[head], vehicle=vehicle, weight=plain_number(leg))
    return graph
