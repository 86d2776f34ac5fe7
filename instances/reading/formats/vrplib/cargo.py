"""The sections on what is delivered and picked up, and on what a stop is worth.

References
----------
K. Helsgaun (2017). An extension of the Lin-Kernighan-Helsgaun TSP solver for constrained traveling
salesman and vehicle routing problems. Roskilde University. PICKUP_AND_DELIVERY_SECTION is LKH's.
"""

from itertools import islice

import numpy as np

from .....core import InputError
from .....core.arrays import Floats
from ...building.draft import Draft
from ...common import limits
from ...common.account import assuming, not_modelled
from ...decoding.context import ReadContext
from .header import Contents
from .nodes import CLOSING, PRIZE, NodeRows, by_node, listed_nodes, read_rows
from .scanning import Section
from .values import is_number

LKH = "PICKUP_AND_DELIVERY_SECTION"
_LKH_COLUMNS = ("demand", "opening time", CLOSING, "service time", "pickup", "delivery")
_LKH_NEVER = 10_000_000
"""The closing time in LKH's files of problems without windows."""
_ORDERS: dict[str, bool | str] = {"NO": False, "YES": True, "CLASSICAL": "classical"}


def demand_rows(contents: Contents) -> NodeRows | None:
    """Read the section that gives the demands, if there is one."""
    if (section := contents.sections.get(LKH)) is None:
        section = contents.sections.get("DEMAND_SECTION")
        return read_rows(section, _load_columns(section, "demand")) if section else None
    # Under any other TYPE, its last two columns name the stop's partner.
    if contents.variants().isdisjoint({"SPD", "MPD"}):
        raise not_modelled(f"{section}, without TYPE : VRPSPD,", "paired pickup and delivery")
    for key in ("DEMAND", "BACKHAUL", "TIME_WINDOW", "SERVICE_TIME"):
        if other := contents.sections.get(f"{key}_SECTION"):
            raise InputError(f"{other} and {LKH} both give a value. Keep one of the two.")
    return read_rows(section, _LKH_COLUMNS)


def _load_columns(section: Section, noun: str) -> list[str]:
    rows = [words for _, words in islice(section.rows(), 3)]
    are_numbers = len(rows) > 1 and all(is_number(word) for words in rows for word in words)
    limits.ensure_loads(width := min(map(len, rows)) - 1 if are_numbers else 1)
    return [f"{noun} {place + 1}" for place in range(width)] if width > 1 else [noun]


def add_loads(
    draft: Draft, rows: NodeRows | None, contents: Contents, context: ReadContext
) -> None:
    if rows and rows.section.key == LKH:
        _add_lkh_columns(draft, rows, contents, context)
    elif rows:
        draft.demands = _demands(rows, draft)
    section = contents.sections.get("BACKHAUL_SECTION")
    if section and _is_list_of_nodes(section):  # LKH's form, in which their demands are picked up.
        nodes, draft.pickups = listed_nodes(section, draft, "backhaul"), 0 * draft.demands
        draft.pickups[nodes], draft.demands[nodes] = draft.demands[nodes], 0
    elif section:
        draft.pickups = by_node(section, _load_columns(section, "pickup"), draft)
        draft.demands = draft.demands if rows else np.zeros_like(draft.pickups)
        if draft.pickups.shape != draft.demands.shape:
            raise InputError(f"{section} must have as many numbers in a row as DEMAND_SECTION.")
    draft.deliveries_first = _order(contents, context)


def _is_list_of_nodes(section: Section) -> bool:
    lines = [words for _, words in section.rows()]
    return bool(lines) and lines[-1][-1] == "-1" and (len(lines) == 1 or len(lines[-1]) == 1)


def _demands(rows: NodeRows, draft: Draft) -> Floats:
    # Unless each row has its own, a word beside a demand may be a unit or a rule.
    if 0 < len(set(rows.names.values())) < len(rows.values):
        node, words = next(iter(rows.names.items()))
        raise InputError(
            f"Line {rows.lines[node]}: a row of DEMAND_SECTION must hold a node's id and its "
            f"demand, but it also has {words!r:.40}."
        )
    demands = rows.in_order(draft.ids)
    for position, load in np.argwhere(demands < 0):
        node = draft.ids[position]
        raise InputError(
            f"Line {rows.lines[node]}: the demand of node {node} is negative "
            f"({demands[position, load]:g}). Pickups belong in a BACKHAUL_SECTION."
        )
    return demands


def _add_lkh_columns(
    draft: Draft, rows: NodeRows, contents: Contents, context: ReadContext
) -> None:
    table = rows.in_order(draft.ids)
    for node in (draft.ids[position] for position in np.flatnonzero(table[:, 0])):
        raise InputError(
            f"Line {rows.lines[node]}: node {node} has a demand beside its pickup and delivery, "
            "which are the last two numbers. Make it 0."
        )
    draft.pickups, draft.demands = table[:, 4:5], table[:, 5:6]
    draft.service = table[:, 3] if table[:, 3].any() else None
    if "TW" in contents.variants() or (table[:, 1:3] != (0, _LKH_NEVER)).any():
        draft.windows = table[:, 1:3]
    else:
        context.notes.append(f"windows from 0 to {_LKH_NEVER} read as none")


def _order(contents: Contents, context: ReadContext) -> bool | str:
    """Only for the plain VRPB do PyVRP and LKH agree that deliveries come first."""
    if context.told("any-order"):
        return False
    if stated := contents.choice("DELIVERIES_FIRST", _ORDERS):
        return _ORDERS[stated]
    variants = contents.variants()
    if "B" in variants and variants != {"B"} and not context.options.deliveries_first:
        context.ask(
            f"{contents.entries['TYPE']} has backhauls, and programs differ on their order.",
            "For deliveries first, and no route of pickups alone: --classical-backhauls",
            "For deliveries first: --deliveries-first",
            assuming("any-order"),
        )
    return "classical" if variants == {"B"} else False


def add_prizes(draft: Draft, contents: Contents) -> None:
    """In PyVRP's section, 0 marks a required stop. In our own, only ``inf`` does."""
    theirs, ours = map(contents.sections.get, ("PRIZE_SECTION", "SKIP_COST_SECTION"))
    if theirs and ours:
        raise InputError(f"{ours} and PRIZE_SECTION both give a value. Keep one of the two.")
    if section := theirs or ours:
        prizes = by_node(section, [PRIZE], draft)[:, 0]
        draft.prizes = np.where(prizes == 0, np.inf, prizes) if theirs else prizes
