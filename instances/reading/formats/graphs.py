"""A NetworkX graph of roads. Its nodes and its edges are tables of attributes."""

import sys
from collections.abc import Hashable
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from ....core import Fleet, InputError
from ....core.arrays import Floats
from ..binding.binder import Binding, bind, bind_keys
from ..binding.columns import InputColumn
from ..binding.headings import heading_of
from ..building.draft import Draft
from ..building.loads import ask_of_lone_pickups, bind_loads, take_loads
from ..building.nodes import WINDOW, load_columns, read_times
from ..building.opening_hours import settle_windows
from ..building.pickups import settle_pickups
from ..building.prizes import read_prizes
from ..building.stops import OF_CUSTOMERS
from ..building.vehicles import bind_vehicles
from ..common import limits
from ..common.account import AmbiguityError, assuming, going_by, ignoring
from ..common.aliases import PAIRS, STOPS, field_of
from ..common.labels import find_depot, some
from ..common.options import as_list
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, to_cell
from ..matrices.roads import end_routes_at, in_minutes
from ..parsing.amounts import ensure_usable, read_amounts
from ..parsing.numbers import are_closed

_LENGTHS = ("weight", "length", "distance", "cost")


def is_graph(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def read_graph(graph: Any, context: ReadContext) -> Draft:
    """The stops are the depots and the nodes with an order. Others are only driven through."""
    options = context.options
    keys, model = bind_keys(
        {x: graph.graph[x] for x in graph.graph if x != "name"}, "the graph", context
    )
    keys.unbind_all_but("depot", "capacity", "count")
    orders = _orders(graph, context)
    depots = _depots(graph, orders, options.depot or as_list(model.get("depot")))
    has_sink = graph.is_directed() and "Sink" in graph and "Sink" not in depots
    ends = ["Sink" if has_sink and not graph.in_degree(depot) else depot for depot in depots]
    if not (customers := [node for node in orders if node not in (*depots, *ends)]):
        raise AmbiguityError(
            f"No customer has the attribute {dict(options.columns).get('demand', 'demand')!r}.",
            "To name another: columns={'demand': NAME}",
            f"To visit every node. {assuming('no-demands')}",
        )
    places = [*depots, *customers, *set(ends) - set(depots)]
    limits.ensure_matrix_nodes(len(places), "The number of stops")
    nodes = _table({repr(x): graph.nodes[x] for x in places}, STOPS, context)
    read = (*OF_CUSTOMERS, "name", "service", *WINDOW)
    nodes.unbind_all_but(*(key for key in nodes if field_of(key).name in read))
    ids = [int(place) if isinstance(place, Integral) else str(place) for place in places]
    draft = Draft([*ids], np.zeros(len(ids)), [*range(len(depots))], stops=nodes)
    draft.names = nodes["name"].texts if "name" in nodes else None
    if isinstance(capacity := model.get("capacity"), list | tuple | np.ndarray):
        capacity = tuple(capacity)
    draft.capacity, fleet = capacity, bind_vehicles(context)
    bind_loads(nodes, [] if fleet is None else [fleet], context, np.size(capacity or 0))
    take_loads(nodes, read_amounts(load_columns(nodes), context), draft, context)
    draft.demands = np.nan_to_num(draft.demands)
    draft.fleet = Fleet("at-most", model["count"]) if "count" in model else None
    with suppress(TypeError, ValueError):  # Points only serve to draw, and a sink needs none.
        drawn = (graph.nodes[x if x in orders or x in depots else depots[0]] for x in places)
        points = np.array(
            [each.get("pos", (each.get("x"), each.get("y"))) for each in drawn], float
        )
        draft.coordinates = (
            points if points.shape[1:] == (2,) and np.isfinite(points).all() else None
        )
    edges = enumerate(graph.edges(data=True))
    roads = _table(
        {f"{a!r} to {b!r} (edge {at})": each for at, (a, b, each) in edges}, PAIRS, context
    )
    roads.unbind_all_but("duration", *roads.wished)
    for column in (x for title in _LENGTHS for x in roads.unbound if x.title == title):
        roads.setdefault("distance", column)
    if "distance" not in roads:
        raise InputError(
            "The edges have no 'weight'. Name their lengths with columns={'weight': NAME}."
        )
    read_times(
        draft, nodes, context, abstract := "duration" in roads and not roads["duration"].unit
    )
    settle_windows(draft, context)
    is_timed = (
        draft.has_windows or "max_duration" in options.numbers or options.vehicle_types is not None
    )
    roads.unbind_all_but("distance", *["duration"] * (is_timed and options.durations is None))
    draft.in_minutes, draft.length_unit = not abstract or bool(draft.clock), roads["distance"].unit
    for depot in (at for at, end in enumerate(ends) if end not in depots):
        end_routes_at(draft, depot, len(places) - 1, context)
    ask_of_lone_pickups(nodes, draft, context)
    settle_pickups(nodes, draft, context)
    read_prizes(nodes, draft, context)
    _add_roads(draft, graph, (places, [*ends, *places[len(ends) :]]), roads, context)
    context.notes.append(f"shortest paths by {roads['distance'].title!r} over {len(graph):,} nodes")
    return draft


def _orders(graph: Any, context: ReadContext) -> dict[Hashable, bool]:
    """Return the nodes that are stops, and whether each asks for anything."""
    options, keys = context.options, {key for _, each in graph.nodes(data=True) for key in each}
    wished = {title: role for role, title in options.columns}
    roles = {key: set(heading_of(str(key), STOPS).ranks) - {"demand"} for key in keys}
    if "demand" not in wished.values():  # A junction may well have a "weight".
        roles |= {key: {"demand"} for key in keys & {"demand", "delivery"}}
    roles |= {key: {wished[key]} for key in keys & wished.keys()}
    if not any(each & {"demand", "pickup"} for each in roles.values()):
        is_told = context.told("no-demands") or context.told("unit-demands")
        return dict.fromkeys(graph if is_told else (), True)
    marks = [key for key in keys if roles[key] & {"demand", "pickup", "needs", "prize"}]
    return {
        node: any(to_cell(each[key]) not in ("", 0) for key in stated)
        for node, each in graph.nodes(data=True)
        if (stated := [key for key in marks if each.get(key) is not None])
    }


def _table(records: dict[str, Any], kind: str, context: ReadContext) -> Binding:
    """On an edge, None is a closed road."""
    table = InputTable(separator=",", source="the edges" * (kind == PAIRS), origin="graph")
    keys = dict.fromkeys(
        x for each in records.values() for x in each if x not in ("pos", "x", "y", "depot")
    )
    columns = []
    for key in keys:
        values = (each.get(key, "") for each in records.values())
        cells = ["inf" if x is None and kind == PAIRS else to_cell(x) for x in values]
        columns.append(InputColumn(str(key), cells, list(records), table))
    return bind(columns, kind, context)


def _depots(graph: Any, demands: dict[Hashable, Any], wanted: list[Any]) -> list[Hashable]:
    nodes = list(graph)
    found = [each if each in graph else nodes[find_depot(each, nodes)] for each in wanted]
    found = found or [node for node, flag in graph.nodes(data="depot") if flag]
    found = found or ["Source"] * ("Source" in graph and "Sink" in graph)
    if not found and len(found := [node for node in demands if demands[node] == 0]) != 1:
        raise InputError("It is not clear which node is the depot. Give it with depot=NODE.")
    return list(dict.fromkeys(found))


def _add_roads(
    draft: Draft, graph: Any, ends: tuple[list[Any], ...], roads: Binding, context: ReadContext
) -> None:
    """Take the shortest path between each two stops and, of equally short ones, the quickest."""
    from scipy.sparse.csgraph import dijkstra

    position, values = {node: at for at, node in enumerate(graph)}, read_amounts(roads, context)
    origins, targets = ([position[node] for node in side] for side in ends)
    is_open = ~np.any([are_closed(each) for each in values.values()], axis=0)
    for name, column in roads.items():
        ensure_usable(name, column, np.where(is_open, values[name], 0))
    arcs = np.array([(position[a], position[b]) for a, b in graph.edges()], np.int32)[is_open]
    ways = 1 if graph.is_directed() else 2
    arcs, lengths = (
        np.vstack([arcs, arcs[:, ::-1]][:ways]),
        np.tile(values["distance"][is_open], ways),
    )
    times = np.tile(values.get("duration", values["distance"])[is_open], ways)
    network, (distances, durations) = (
        _network(arcs, lengths, len(graph)),
        np.zeros((2, *[len(origins)] * 2)),
    )
    for row, origin in enumerate(origins):
        distances[row] = (reach := dijkstra(network, indices=origin))[targets]
        if "duration" in roads:
            tight = reach[arcs[:, 0]] + lengths <= reach[arcs[:, 1]] * (1 + 1e-12)
            durations[row] = dijkstra(
                _network(arcs[tight], times[tight], len(graph)), indices=origin
            )[targets]
    for legs, fault in ((distances, "from the depot to"), (distances.T, "back to the depot from")):
        if cut_off := [
            draft.ids[x] for x in draft.customers if np.isinf(legs[draft.depots, x]).all()
        ]:
            raise InputError(f"Unreachable: no road leads {fault} customer {some(cut_off)}.")
    # Summed from its other end, the same path can differ in the last digit.
    draft.distances = distances if ways == 1 else np.minimum(distances, distances.T)
    if time := roads.get("duration"):
        np.fill_diagonal(durations, 0)
        draft.durations = in_minutes(durations, time.unit, draft, context)
        context.assume(f"Vehicles take the shortest paths, in the {time}.", warn=False)
        speed = context.options.numbers.pop("speed", None)
        if (
            speed
            and "duration" not in roads.wished
            and not np.allclose(times * speed, 60 * lengths)
        ):
            answers = *going_by("duration", [time.title]), ignoring([time.title])
            context.ask(f"The {time} and the speed give different travel times.", *answers)


def _network(arcs: np.ndarray, weights: Floats, size: int) -> Any:
    """Return a sparse matrix of the least weight between each pair. SciPy's own would add them."""
    from scipy.sparse import csr_matrix

    order = np.argsort(weights, kind="stable")
    first = order[np.unique(arcs[order] @ np.array([size, 1], np.int64), return_index=True)[1]]
    return csr_matrix((weights[first], (arcs[first, 0], arcs[first, 1])), shape=(size, size))
