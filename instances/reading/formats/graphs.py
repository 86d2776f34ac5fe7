"""NetworkX graphs: a road network in, and a plan out."""

import math
import re
import sys
from collections.abc import Hashable, Iterable
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from ....core import InputError, Instance
from ....core.arrays import Floats
from ....core.checker import whole_plan
from ....core.result import cost_parts
from ....core.schedule import itineraries
from ....core.text import plain_number
from ..drafts.closed_roads import is_closed
from ..drafts.draft import Draft
from ..drafts.labels import find_depot, some
from ..drafts.options import ReadOptions
from ..drafts.sinks import announce_sink, close_with_sink
from ..drafts.unmodelled import constraint_in, rule_in
from ..files import limits
from ..times.cells import Source
from ..times.columns import add_times, find_time_columns
from ..times.titles import ROLES as TIME_ROLES
from ..unused.columns import Column, Stops, how_to_ignore, refuse_rules, rules_among
from ..unused.vocabulary import words_of

_LENGTH_ATTRIBUTES = ("weight", "length", "distance", "cost")
_VRPY_WINDOW = {"opens": "lower", "closes": "upper"}
_ABOUT_VEHICLES = re.compile(r"\w*vehicles?(_\w+)?|fleet|(max|num)_stops|duration|open_routes?")


def is_graph(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def read_graph(graph: Any, options: ReadOptions) -> Draft:
    """The stops are the depots and the nodes with a demand. Other nodes are only driven through."""
    demand, length = _attribute_names(graph, options)
    demands = {
        node: _amount(value, f"The {demand} of node {node!r}")
        for node, value in graph.nodes(data=demand)
        if value is not None
    }
    depots = _depots(graph, demands, options)
    ends = [_end_of_routes(graph, depot) for depot in depots]
    stops = [*depots, *(node for node in demands if node not in (*depots, *ends))]
    if len(stops) == len(depots):
        raise InputError(
            f"No customer has the node attribute {demand!r}. "
            "Name the right one with columns={'demand': NAME}."
        )
    limits.ensure_matrix_nodes(len(stops), "The number of stops")
    _refuse_rules_of_graph(graph, options)
    sinks = [(depot, end) for depot, end in enumerate(ends) if end != depots[depot]]
    places = [*stops, *(end for _, end in sinks)]
    timed = _time_attributes(graph, places, demand, options)
    names = [graph.nodes[stop].get("name") for stop in stops]
    draft = Draft(
        ids=[int(stop) if isinstance(stop, Integral) else str(stop) for stop in stops],
        names=[str(name or "") for name in names] if any(names) else None,
        demands=np.array([demands.get(stop, 0.0) for stop in stops]),
        depot=0,
        more_depots=list(range(1, len(depots))),
        capacity=graph.graph.get("capacity"),
        distances=_shortest_paths(graph, stops, ends, length),
        coordinates=_positions([graph.nodes[stop] for stop in stops]),
        notes=[f"shortest paths by {length!r} over {len(graph):,} nodes"],
    )
    add_times(draft, timed, Source(len(places), lambda row: f"Node {places[row]!r}", ","))
    if draft.windows is not None:
        for row, (depot, _) in enumerate(sinks, start=len(stops)):
            close_with_sink(draft, depot, row)
        draft.windows = draft.windows[: len(stops)]
    if isinstance(draft.service, np.ndarray):
        draft.service = draft.service[: len(stops)]
    return draft


def _refuse_rules_of_graph(graph: Any, options: ReadOptions) -> None:
    """Of the whole graph's attributes only the depot and the capacity are read."""
    for key, value in graph.graph.items():
        word = "_".join(words_of(str(key)))
        is_rule = constraint_in(word) or rule_in(word) or _ABOUT_VEHICLES.fullmatch(word)
        if is_rule and value is not None and str(key) not in options.ignored:
            raise InputError(
                f"The graph's attribute {key!r:.60} seems to be a rule, but is not read. Give it "
                f"as an option, such as vehicles or max_distance. {how_to_ignore([str(key)])}"
            )


def _attribute_names(graph: Any, options: ReadOptions) -> tuple[str, str]:
    wished: dict[str, Any] = dict(options.columns or {})
    if unknown := wished.keys() - {"demand", "weight", "ignore", *TIME_ROLES}:
        roles, timed = some(sorted(unknown)), ", ".join(TIME_ROLES)
        raise InputError(f"A graph has the roles demand, weight, {timed} and ignore, not {roles}.")
    present = {key for _, _, attributes in graph.edges(data=True) for key in attributes}
    usual = next((key for key in _LENGTH_ATTRIBUTES if key in present), "weight")
    return wished.get("demand", "demand"), wished.get("weight", usual)


def _time_attributes(
    graph: Any, stops: list[Hashable], demand: str, options: ReadOptions
) -> dict[str, Column]:
    """Judge the stops' other attributes as a table's other columns, and return those of time."""
    known = {demand, "name", "depot", "pos", "x", "y", *options.ignored}
    texts: dict[str, dict[int, str]] = {}
    for stop, node in enumerate(stops):
        for key, value in graph.nodes[node].items():
            if key not in known and value is not None:
                texts.setdefault(str(key), {})[stop] = str(value)
    titles = {role: str(key) for role, key in (options.columns or {}).items() if role in TIME_ROLES}
    if titles.keys() <= {"service"}:
        titles |= {role: key for role, key in _VRPY_WINDOW.items() if key in texts}
    if missing := set(titles.values()) - texts.keys():
        raise InputError(f"No stop has the attribute {some(sorted(missing))}.")
    wished = {role: Column(title, texts[title]) for role, title in titles.items()}
    columns = [Column(*each) for each in texts.items() if each[0] not in titles.values()]
    rules = rules_among(columns, Stops(stops, None, 0))
    timed = find_time_columns(columns, rules, wished)
    taken = {column.title for column in timed.values()}
    refuse_rules({title: rule for title, rule in rules.items() if title not in taken}, "attribute")
    return timed


def _amount(value: Any, what: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{what} must be a finite number from 0 up, not {value!r:.40}.")
    return float(value)


def _depots(graph: Any, demands: dict[Hashable, float], options: ReadOptions) -> list[Hashable]:
    if wanted := options.depots or ReadOptions(depot=graph.graph.get("depot")).depots:
        nodes = list(graph)
        found = (each if each in graph else nodes[find_depot(each, nodes)] for each in wanted)
        return list(dict.fromkeys(found))
    if marked := [node for node, flag in graph.nodes(data="depot") if flag]:
        return marked
    if "Source" in graph and "Sink" in graph:
        return ["Source"]
    if len(idle := [node for node, demand in demands.items() if demand == 0]) != 1:
        raise InputError("It is not clear which node is the depot. Give it with depot=NODE.")
    return idle


def _end_of_routes(graph: Any, depot: Hashable) -> Hashable:
    if graph.is_directed() and not graph.in_degree(depot) and depot != "Sink" and "Sink" in graph:
        announce_sink("Sink", depot)
        return "Sink"
    return depot


def _shortest_paths(graph: Any, stops: list[Hashable], ends: list[Hashable], length: str) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    position = {node: index for index, node in enumerate(graph)}
    roads, directed = _roads(graph, position, length), graph.is_directed()
    places = np.array([position[stop] for stop in stops])
    batches = np.array_split(places, min(len(stops), 1 + len(stops) * len(graph) // 5_000_000))
    targets = [*(position[end] for end in ends), *places[len(ends) :]]
    matrix = np.vstack([dijkstra(roads, directed, indices=batch)[:, targets] for batch in batches])
    np.fill_diagonal(matrix, 0)
    out, back = matrix[: len(ends)].min(axis=0), matrix[:, : len(ends)].min(axis=1)
    for legs, fault in ((out, "from the depot to"), (back, "back to the depot from")):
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


def to_graph(
    instance: Instance, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
) -> Any:
    """Return a plan as a NetworkX DiGraph on the instance's ids.

    Nodes have ``demand`` and, where the instance does, ``name`` and ``pos``. Each leg is an edge
    with its ``vehicle`` (from 1) and its distance as ``weight``. The graph has ``depot``,
    ``capacity`` and ``cost``. With several depots, ``depot`` is a list. With several vehicle types,
    an edge names its ``type`` and the graph has ``cost_parts``. An open route has no edge back.
    """
    import networkx as nx

    verdict, ids = whole_plan(instance, routes, vehicle_types), instance.ids
    cost, capacity = plain_number(verdict.cost), plain_number(instance.capacity)
    depot = list(ids[: instance.depots]) if instance.depots > 1 else ids[0]
    graph = nx.DiGraph(name=instance.name, depot=depot, capacity=capacity, cost=cost)
    if parts := cost_parts(instance, verdict):
        graph.graph["cost_parts"] = parts
    for node, demand in enumerate(instance.demands):
        graph.add_node(ids[node], demand=plain_number(demand))
        if instance.names:
            graph.nodes[ids[node]]["name"] = instance.names[node]
        if instance.coordinates is not None:
            graph.nodes[ids[node]]["pos"] = tuple(instance.coordinates[node, :2].tolist())
    driven = itineraries(instance, verdict.routes, verdict.vehicle_types)
    for vehicle, route in enumerate(driven, start=1):
        driver = {"type": route.driver} if route.driver else {}
        for tail, head in pairwise(route.nodes):
            leg = plain_number(float(instance.between(tail, head)))
            graph.add_edge(ids[tail], ids[head], vehicle=vehicle, weight=leg, **driver)
    return graph
