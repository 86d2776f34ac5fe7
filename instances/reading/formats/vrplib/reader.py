"""From a VRPLIB or TSPLIB file to a draft."""

import re
from itertools import islice

import numpy as np

from .....core import InputError
from .....core.arrays import Floats
from .....core.instance import NodeId
from .....core.metrics import METRICS, ROUNDINGS
from ...building.depots import choose_depots
from ...building.draft import Draft
from ...common import limits
from ...common.account import not_modelled
from ...common.labels import some
from ...common.options import ReadOptions
from ...decoding.context import ReadContext
from ...decoding.files import InputFile
from .conventions import follow_publication
from .header import Contents, gather, is_keyword
from .metrics import WEIGHT_TYPES
from .nodes import NodeRows, listed_depots, node_ids, node_names, read_rows
from .rules import add_rules
from .scales import undo_scales
from .scanning import Section, scan
from .values import is_number
from .weights import LAYOUTS, read_weights

_TELLTALE = re.compile(r"^[^\S\n]*+(EDGE_WEIGHT_|(NODE_COORD|DEMAND)[_ ]SECTION)", re.I | re.M)


def looks_like_vrplib(head: str) -> bool:
    return bool(_TELLTALE.search(head))


def read_vrplib(file: InputFile, context: ReadContext) -> Draft:
    contents, options = gather(scan(file.blocks(), is_keyword)), context.options
    if "DEMAND_SECTION" not in contents.sections:
        raise InputError(
            "There is no DEMAND_SECTION. The file is cut short, or is not a CVRP: "
            "a travelling salesman problem (TSP) has no demands."
        )
    kind = _weight_type(contents)
    _ensure_one_load(contents.sections["DEMAND_SECTION"])
    demand_rows = read_rows(contents.sections["DEMAND_SECTION"], ["demand"])
    point_rows = _point_rows(contents, kind)
    name_rows = (
        read_rows(named, []) if (named := contents.sections.get("NODE_NAME_SECTION")) else None
    )
    tables = [rows for rows in (name_rows, point_rows, demand_rows) if rows]
    ids = node_ids(tables, contents.whole("DIMENSION"))
    if len(ids) < 2:
        raise InputError("An instance needs a depot and at least one customer.")
    demands = _demands(demand_rows, ids)
    names = node_names(tables, ids)
    depots = _depots(contents, ids, names, demands, options)
    draft = Draft(
        ids=list(ids),
        demands=demands,
        depots=depots,
        names=names,
        capacity=contents.capacity(),
        coordinates=point_rows.in_order(ids) if point_rows else None,
        fleet=contents.fleet(),
        traits=contents.traits,
        titles=[contents.entries["NAME"].value] if "NAME" in contents.entries else [],
    )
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
        f"VRPLIB {kind}",
        *["no DEPOT_SECTION"] * ("DEPOT_SECTION" not in contents.sections),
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


def _ensure_one_load(section: Section) -> None:
    rows = [words for _, words in islice(section.rows(), 3)]
    if len(rows) > 1 and all(len(words) > 2 and all(map(is_number, words)) for words in rows):
        raise not_modelled(
            f"{section} has several demands in a row, and so", "several kinds of load"
        )


def _demands(rows: NodeRows, ids: list[NodeId]) -> Floats:
    # Unless each row has its own, a word beside a demand may be a unit or a rule.
    if 0 < len(set(rows.names.values())) < len(rows.values):
        node, words = next(iter(rows.names.items()))
        raise InputError(
            f"Line {rows.lines[node]}: a row of DEMAND_SECTION must hold a node's id and its "
            f"demand, but it also has {words!r:.40}."
        )
    demands = rows.in_order(ids)[:, 0]
    for position in np.flatnonzero(demands < 0):
        node = ids[position]
        raise InputError(
            f"Line {rows.lines[node]}: the demand of node {node} is negative "
            f"({demands[position]:g}). Pickups are not modelled."
        )
    return demands


def _depots(
    contents: Contents,
    ids: list[NodeId],
    names: list[str] | None,
    demands: Floats,
    options: ReadOptions,
) -> list[int]:
    section = contents.sections.get("DEPOT_SECTION")
    listed = [] if section is None else listed_depots(section, ids, names)
    ordering = [ids[depot] for depot in listed if demands[depot] > 0]
    if len(listed) > 1 and ordering and not options.depot:
        raise InputError(
            f"{section} lists {len(listed)} depots, but several depots cannot be meant: "
            f"node {some(ordering)} has a demand. Correct it, or give the depot with --depot ID."
        )
    if not listed and not options.depot and demands[0] != 0:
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
