"""From a VRPLIB or TSPLIB file to a draft."""

import re

import numpy as np

from .....core import Fleet, InputError
from .....core.instance import NodeId
from .....core.network import METRICS, ROUNDINGS
from ...building.depots import choose_depots
from ...building.draft import Draft
from ...common import limits
from ...common.labels import some
from ...common.options import ReadOptions
from ...decoding.context import ReadContext
from ...decoding.files import InputFile
from .cargo import LKH, add_loads, add_prizes, demand_rows
from .conventions import follow_publication
from .header import Contents, gather, is_keyword
from .metrics import WEIGHT_TYPES
from .nodes import NodeRows, listed_nodes, node_ids, node_names, read_rows
from .rules import add_rules
from .scales import undo_scales
from .scanning import scan
from .values import is_number
from .weights import LAYOUTS, read_weights

_TELLTALE = re.compile(r"^[^\S\n]*+(EDGE_WEIGHT_|(NODE_COORD|DEMAND)[_ ]SECTION)", re.I | re.M)


def looks_like_vrplib(head: str) -> bool:
    return bool(_TELLTALE.search(head))


def read_vrplib(file: InputFile, context: ReadContext) -> Draft:
    contents, options = gather(scan(file.blocks(), is_keyword)), context.options
    has_demands = not contents.sections.keys().isdisjoint(
        {"DEMAND_SECTION", "BACKHAUL_SECTION", LKH}
    )
    has_capacity = "CAPACITY" in contents.entries or "CAPACITY_SECTION" in contents.sections
    is_tour = "TSP" in contents.variants() or (
        file.path.suffix.lower() in (".tsp", ".atsp")
        and not (has_demands or has_capacity or "TYPE" in contents.entries)
    )
    if not (has_demands or is_tour or (not has_capacity and context.told("no-demands"))):
        raise InputError(
            "There is no DEMAND_SECTION, so the file may be cut short. For a travelling salesman "
            "problem, state TYPE : TSP."
            + " For vehicles without loads, add --assume no-demands."
            * (not has_capacity)
        )
    kind, load_rows = _weight_type(contents), demand_rows(contents)
    point_rows = _point_rows(contents, kind)
    name_rows = (
        read_rows(named, []) if (named := contents.sections.get("NODE_NAME_SECTION")) else None
    )
    tables = [rows for rows in (name_rows, point_rows, load_rows) if rows]
    size = contents.whole("DIMENSION")
    if not tables and size is None:
        raise InputError("There is no DIMENSION, which says how many nodes the matrix has.")
    ids = node_ids(tables, size) if tables else [*range(1, (size or 0) + 1)]
    if len(ids) < 2:
        raise InputError("An instance needs a depot and at least one customer.")
    draft = Draft(
        ids=list(ids),
        demands=np.zeros(len(ids)),
        depots=[],
        has_demands=has_demands,
        names=node_names(tables, ids),
        capacity=contents.capacity(),
        coordinates=point_rows.in_order(ids) if point_rows else None,
        fleet=contents.fleet(),
        traits=contents.traits,
        titles=[contents.entries["NAME"].value] if "NAME" in contents.entries else [],
    )
    add_loads(draft, load_rows, contents, context)
    add_prizes(draft, contents)
    draft.depots = _depots(contents, draft, options)
    if is_tour:
        _make_one_tour(draft, contents)
    if kind == "EXPLICIT" or "EDGE_DURATION_SECTION" in contents.sections:
        _ensure_one_order(tables, ids)
    if kind == "EXPLICIT":
        limits.ensure_matrix_nodes(len(ids), "The length of DEMAND_SECTION")
        layout = contents.choice("EDGE_WEIGHT_FORMAT", LAYOUTS)
        draft.distances = read_weights(contents.sections["EDGE_WEIGHT_SECTION"], layout, ids)
        kind = layout or "FULL_MATRIX"
    elif kind != "SPECIAL":
        draft.metric, draft.rounding, _ = WEIGHT_TYPES[kind]
    context.notes += [
        f"{'TSPLIB' if is_tour else 'VRPLIB'} {kind}",
        *["no DEPOT_SECTION"] * ("DEPOT_SECTION" not in contents.sections and not is_tour),
    ]
    for key in (*contents.entries, *contents.sections):
        context.record(key, "used")
    draft.metric = contents.choice("METRIC", METRICS) or draft.metric
    draft.rounding = contents.choice("ROUNDING", ROUNDINGS) or draft.rounding
    add_rules(draft, contents, options)
    undo_scales(draft, contents)
    choose_depots(draft, context)
    if kind == "EUC_2D" and contents.entries.keys().isdisjoint({"METRIC", "ROUNDING"}):
        follow_publication(draft, file.path, context)
    return draft


def _weight_type(contents: Contents) -> str:
    kind = contents.choice("EDGE_WEIGHT_TYPE", [*WEIGHT_TYPES, "EXPLICIT", "SPECIAL"])
    weights = contents.sections.get("EDGE_WEIGHT_SECTION")
    if kind is None and weights is None:
        raise InputError("There is no EDGE_WEIGHT_TYPE. For straight lines, state EUC_2D.")
    if weights is not None and kind not in (None, "EXPLICIT"):
        raise InputError(
            f"{weights} gives distances, but EDGE_WEIGHT_TYPE {kind} says to compute them. "
            "State EXPLICIT, or remove the section."
        )
    if kind == "EXPLICIT" and weights is None:
        raise InputError("EDGE_WEIGHT_TYPE is EXPLICIT, but there is no EDGE_WEIGHT_SECTION.")
    if kind == "SPECIAL" and "METRIC" not in contents.entries:
        raise InputError("EDGE_WEIGHT_TYPE is SPECIAL, but no METRIC says what the distances are.")
    return kind or "EXPLICIT"


def _point_rows(contents: Contents, kind: str) -> NodeRows | None:
    section = contents.sections.get("NODE_COORD_SECTION")
    if kind == "EXPLICIT":
        section = contents.sections.get("DISPLAY_DATA_SECTION", section)
        if section is None or not any(section.rows()):
            return None
    elif section is None:
        raise InputError(f"EDGE_WEIGHT_TYPE is {kind}, but there is no NODE_COORD_SECTION.")
    if kind in WEIGHT_TYPES:
        return read_rows(section, "xyz"[: WEIGHT_TYPES[kind].axes])
    _, first_row = next(section.rows(), (0, []))
    has_height = len(first_row) == 4 and all(map(is_number, first_row))
    return read_rows(section, "xyz" if has_height else "xy")


def _make_one_tour(draft: Draft, contents: Contents) -> None:
    if draft.orders.any():
        raise InputError(
            f"{contents.entries['TYPE']} is a travelling salesman problem, but there are demands. "
            "State TYPE : CVRP, or remove them."
        )
    draft.has_demands, draft.capacity = False, None if draft.has_demands else draft.capacity
    if draft.fleet in (None, Fleet("at-most", 1)):
        draft.fleet = Fleet("exact", 1)


def _depots(contents: Contents, draft: Draft, options: ReadOptions) -> list[int]:
    section, ids, orders = contents.sections.get("DEPOT_SECTION"), draft.ids, draft.orders
    listed = [] if section is None else listed_nodes(section, draft, "depot")
    ordering = [ids[depot] for depot in listed if orders[depot]]
    if len(listed) > 1 and ordering and not options.depot:
        raise InputError(
            f"{section} lists {len(listed)} depots, but several depots cannot be meant: "
            f"node {some(ordering)} has a demand. Correct it, or give the depot with --depot ID."
        )
    if not listed and not options.depot and orders[0]:
        raise InputError(
            f"No DEPOT_SECTION names the depot, and the first node, {ids[0]}, has a demand. "
            "Give the depot with --depot ID."
        )
    return listed or [0]


def _ensure_one_order(tables: list[NodeRows], ids: list[NodeId]) -> None:
    """A matrix follows the nodes' numbers. With names, it can only follow their rows."""
    if any(isinstance(node, str) for node in ids) and any(list(t.values) != ids for t in tables):
        raise InputError(
            "The sections list the named nodes in different orders, so the order of the matrix "
            "is unknown. List them in its order everywhere."
        )
