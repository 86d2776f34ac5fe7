"""A NetworkX graph of roads. Its nodes and its edges are tables of attributes."""

import math
import sys
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from ....core import Fleet, InputError
from ....core.arrays import Floats
from ..binding.binder import Binding, bind
from ..binding.columns import InputColumn
from ..binding.keys import bind_keys
from ..binding.unbound import settle_columns
from ..building.draft import Draft
from ..building.nodes import TIMES, read_times
from ..building.opening_hours import settle_windows
from ..common import limits
from ..common.account import ignoring, option
from ..common.aliases import PAIRS, STOPS
from ..common.labels import find_depot, some
from ..common.options import as_list
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, to_cell
from ..matrices.roads import announce_sink, end_routes_at, in_minutes
from ..parsing.amounts import ensure_usable, read_amounts
from ..parsing.json_values import whole_of
from ..parsing.numbers import are_closed

_LENGTH_ATTRIBUTES = ("weight", "length", "distance", "cost")


def is_graph(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def read_graph(graph: Any, context: ReadContext) -> Draft:
    """The stops are the depots and the nodes with a demand. Other nodes are only driven through."""
    own, model = bind_keys(
        {a: b for a, b in graph.graph.items() if a != "name"}, context, "the graph"
    )
    own.fields = {a: b for a, b in own.fields.items() if a in ("depot", "capacity", "count")}
    demand = next((title for role, title in context.options.columns if role == "demand"), "demand")
    ordering = {node: value for node, value in graph.nodes(data=demand) if value is not None}
    depots = _depots(graph, ordering, context.options.depot or as_list(model.get("depot")))
    ends = [_end_of_routes(graph, depot, context) for depot in depots]
    stops = [*depots, *(node for node in ordering if node not in (*depots, *ends))]
    if len(stops) == len(depots):
        raise InputError(
            f"No customer has the node attribute {demand!r}. Name the right one with "
            f"columns={{'demand': NAME}}."
        )
    limits.ensure_matrix_nodes(len(stops), "The number of stops")
    places = [*stops, *(end for end in ends if end not in depots)]
    attributes = [graph.nodes[place] for place in places]
    nodes = _table(
        [
            {a: b for a, b in each.items() if a not in ("pos", "x", "y", "depot")}
            for each in attributes
        ],
        [*map(repr, places)],
        STOPS,
        context,
    )
    nodes.fields = {a: b for a, b in nodes.fields.items() if a in ("demand", "name", *TIMES)}
    demands = read_amounts({"demand": nodes.fields["demand"]}, context)["demand"]
    ensure_usable("demand", nodes.fields["demand"], demands, blanks=True)
    draft = Draft(
        ids=[int(place) if isinstance(place, Integral) else str(place) for place in places],
        names=nodes.fields["name"].texts if "name" in nodes.fields else None,
        demands=np.nan_to_num(demands),
        depots=list(range(len(depots))),
        capacity=model.get("capacity"),
        fleet=Fleet("at-most", whole_of(model["count"], "num_vehicles"))
        if "count" in model
        else None,
        coordinates=_positions(attributes, len(stops)),
        columns={"demand": nodes.fields["demand"]},
    )
    edges = list(graph.edges(data=True))
    roads = _table(
        [each for *_, each in edges], [f"{a!r} to {b!r}" for a, b, _ in edges], PAIRS, context
    )
    roads.fields = {a: b for a, b in roads.fields.items() if a == "duration" or a in roads.wished}
    by_title = {column.title: column for column in roads.columns}
    if (
        length := roads.fields.get("distance")
        or next(filter(None, map(by_title.get, _LENGTH_ATTRIBUTES)), None)
    ) is None:
        raise InputError(
            "The edges have no 'weight'. Name their lengths with columns={'weight': NAME}."
        )
    roads.fields["distance"], draft.length_unit = length, roads.heading(length).unit
    read_times(
        draft,
        nodes,
        context,
        abstract="duration" in roads.fields and not roads.fields["duration"].unit,
    )
    settle_windows(draft, context)
    if (
        not (
            draft.has_windows
            or "max_duration" in context.options.limits
            or context.options.vehicle_types is not None
        )
        or context.options.durations is not None
    ):
        roads.fields.pop("duration", None)
    draft.in_minutes = "duration" not in roads.fields or bool(draft.clock)
    _add_roads(draft, graph, [places, [*ends, *places[len(ends) :]]], roads, context)
    for depot, end in enumerate(ends):
        if end not in depots:
            end_routes_at(draft, depot, places.index(end), context)
    context.notes.append(f"shortest paths by {length.title!r} over {len(graph):,} nodes")
    for table in (own, nodes, roads):
        settle_columns(table, context)
    return draft


def _table(
    records: list[dict[Any, Any]], rows: list[str], kind: str, context: ReadContext
) -> Binding:
    table = InputTable(
        [], lambda: iter(()), ",", source="the edges" if kind == PAIRS else "", origin="graph"
    )
    closed = "inf" if kind == PAIRS else ""
    columns = [
        InputColumn(
            str(key),
            [closed if each.get(key, "") is None else to_cell(each.get(key)) for each in records],
            rows,
            table,
        )
        for key in dict.fromkeys(key for each in records for key in each)
    ]
    return bind(columns, kind, context)


def _depots(graph: Any, demands: dict[Hashable, Any], wanted: list[Any]) -> list[Hashable]:
    if wanted:
        nodes = list(graph)
        return list(
            dict.fromkeys(
                each if each in graph else nodes[find_depot(each, nodes)] for each in wanted
            )
        )
    if marked := [node for node, flag in graph.nodes(data="depot") if flag]:
        return marked
    if "Source" in graph and "Sink" in graph:
        return ["Source"]
    if len(idle := [node for node, demand in demands.items() if demand == 0]) != 1:
        raise InputError("It is not clear which node is the depot. Give it with depot=NODE.")
    return idle


def _end_of_routes(graph: Any, depot: Hashable, context: ReadContext) -> Hashable:
    if graph.is_directed() and not graph.in_degree(depot) and depot != "Sink" and "Sink" in graph:
        announce_sink("Sink", depot, context)
        return "Sink"
    return depot


def _add_roads(
    draft: Draft, graph: Any, ends: list[list[Hashable]], roads: Binding, context: ReadContext
) -> None:
    """Take the shortest path between each two stops and, of equally short ones, the quickest."""
    from scipy.sparse.csgraph import dijkstra

    position = {node: index for index, node in enumerate(graph)}
    origins, targets = ([position[node] for node in side] for side in ends)
    arcs = np.array([(position[a], position[b]) for a, b in graph.edges()], dtype=np.int32).reshape(
        -1, 2
    )
    values = read_amounts(roads.fields, context)
    is_open = ~np.any([are_closed(each) for each in values.values()], axis=0)
    for name, column in roads.fields.items():
        ensure_usable(name, column, np.where(is_open, values[name], 0))
    both = 1 if graph.is_directed() else 2
    arcs = np.vstack([arcs[is_open], arcs[is_open, ::-1]][:both])
    lengths, times = (
        np.tile(values.get(name, values["distance"])[is_open], both)
        for name in ("distance", "duration")
    )
    network, distances, durations = _network(arcs, lengths, len(graph)), [], []
    for origin in origins:
        reach = dijkstra(network, indices=origin)
        distances.append(reach[targets])
        if "duration" in values:
            tight = reach[arcs[:, 0]] + lengths <= reach[arcs[:, 1]] * (1 + 1e-12)
            durations.append(
                dijkstra(_network(arcs[tight], times[tight], len(graph)), indices=origin)[targets]
            )
    matrix = np.array(distances)
    np.fill_diagonal(matrix, 0)
    depots, stops = (
        len(draft.depots),
        len(ends[0]) - len(set(ends[1][: len(draft.depots)]) - set(ends[0][: len(draft.depots)])),
    )
    out, back = matrix[:depots, :stops].min(axis=0), matrix[:stops, :depots].min(axis=1)
    for legs, fault in ((out, "from the depot to"), (back, "back to the depot from")):
        if cut_off := [draft.ids[stop] for stop in np.flatnonzero(np.isinf(legs))]:
            raise InputError(f"Unreachable: no road leads {fault} customer {some(cut_off)}.")
    # Summed from its other end, the same path can differ in the last digit.
    draft.distances = matrix if graph.is_directed() else np.minimum(matrix, matrix.T)
    if durations:
        column, speed = roads.fields["duration"], context.options.speed
        draft.durations = in_minutes(np.array(durations), column.unit, draft, context)
        np.fill_diagonal(draft.durations, 0)
        context.account.assume(f"Vehicles take the shortest paths, in the {column}.", warn=False)
        if (
            speed
            and "duration" not in roads.wished
            and not np.allclose(times * speed, 60 * lengths)
        ):
            answers = {
                "To go by the edges": option("columns", f"duration={column.title}")
            } | ignoring([column.title])
            context.account.ask(f"The {column} and the speed give different travel times.", answers)
        context.options.speed = None


def _network(arcs: np.ndarray, weights: Floats, size: int) -> Any:
    """Return a sparse matrix of the least weight between each pair. SciPy's own would add them."""
    from scipy.sparse import csr_matrix

    order = np.argsort(weights, kind="stable")
    first = order[
        np.unique(arcs[order, 0].astype(np.int64) * size + arcs[order, 1], return_index=True)[1]
    ]
    return csr_matrix((weights[first], (arcs[first, 0], arcs[first, 1])), shape=(size, size))


def _positions(nodes: list[dict[str, Any]], stops: int) -> Floats | None:
    """Return points to draw, if every stop has ``pos``, or ``x`` and ``y``. A sink needs none."""
    given = [node.get("pos", (node.get("x"), node.get("y"))) for node in nodes[:stops]]
    try:
        points = np.array(given + given[:1] * (len(nodes) - stops), float)
    except (TypeError, ValueError):
        return None
    return points if points.shape[1:] == (2,) and all(map(math.isfinite, points.flat)) else None
