"""Joining a second table to the stops: orders to their places, or opening hours to customers."""

from collections import defaultdict
from itertools import product
from typing import Any

from ....core import InputError
from ..binding.binder import Binding
from ..binding.columns import InputColumn
from ..common.account import going_by
from ..common.aliases import mentions
from ..common.labels import LabelIndex, some
from ..decoding.context import ReadContext
from .nodes import PLACING

_LABELS = ("id", "name", "index", "place")
_ORDERS = {"demand", "pickup"}


def join(stops: Binding, other: Binding, context: ReadContext) -> tuple[Binding, list[int]]:
    """Return a row for each order, in the order of the places, and the rows that have no order."""
    places, details = sorted((stops, other), key=lambda table: not PLACING & table.keys())
    has_orders = bool(details.keys() & _ORDERS) and places.keys().isdisjoint(_ORDERS)
    key, foreign, matches = _keys(places, details, context)
    rows_of: dict[str, list[Any]] = defaultdict(list)
    for row, label in enumerate(matches):
        rows_of[label].append(row)
    if (strangers := rows_of.pop("", [])) and has_orders:
        raise foreign.fault(
            strangers[0], f"{foreign.texts[strangers[0]]!r:.60} is not in the {key}."
        )
    context.leave_out(
        f"rows of the {foreign} for no stop", [foreign.texts[row] for row in strangers]
    )
    pairs = [(row, each) for row, x in enumerate(key.texts) for each in rows_of.get(x) or [None]]
    # An order has one place, and a stop one row of anything else.
    column, seen = key if has_orders else foreign, set()
    for row, detail in (pair for pair in pairs if pair[1] is not None):
        once, at = (detail, row) if has_orders else (row, detail)
        if once in seen:
            raise column.fault(
                at, f"{column.texts[at]!r:.60} is repeated, so rows cannot be matched."
            )
        seen.add(once)
    for table, rows in zip((places, details), zip(*pairs, strict=True), strict=True):
        for each in table.columns:
            each.keep(rows)
    foreign.outcome = "used", f"joined to the {key}"
    places.update({name: details[name] for name in details.keys() - places.keys() - {*_LABELS}})
    places.columns += details.columns
    places.wished |= details.wished - {*_LABELS}
    context.bindings = [table for table in context.bindings if table is not details]
    return places, [at for at, (_, detail) in enumerate(pairs) if detail is None and has_orders]


def _keys(
    places: Binding, details: Binding, context: ReadContext
) -> tuple[InputColumn, InputColumn, list[str]]:
    """Return the two columns that match best, and the place that each row of details names."""
    found = []
    for key, foreign in product(*map(_key_columns, (places, details))):
        labels, is_twin = list(dict.fromkeys(key.texts)), key.words == foreign.words
        is_label = key in places.values() or mentions("place", key.words)
        index = LabelIndex(labels if is_label or is_twin else [])
        places_at = [index.find(text) for text in foreign.texts]
        # Small numbers match by chance, so among them the headers decide.
        is_likely = not all(map(str.isdecimal, labels)) or mentions("place", foreign.words)
        share = len(places_at) - places_at.count(None)
        if share and (is_likely or is_twin or foreign in details.values()):
            merit = is_label and 2 * share > len(places_at), is_likely, share, is_twin
            found.append((merit, key, foreign, places_at, labels))
    if not found:
        titles = some([column.title for column in details.columns], 20)
        raise InputError(f"None of the columns {titles} holds the ids or names of the other table.")
    merit, key, foreign, places_at, labels = max(found, key=lambda each: each[0])
    if rivals := [
        each[2]
        for each in found
        if each[0][:3] == merit[:3] and each[3] != places_at and each[2] is not foreign
    ]:
        answers = going_by("place", [each.title for each in (foreign, *rivals)])
        context.ask("Several columns could say which place a row belongs to.", *answers)
    return key, foreign, ["" if at is None else labels[at] for at in places_at]


def _key_columns(table: Binding) -> list[InputColumn]:
    return (
        [table["place"]]
        if "place" in table
        else [*table.only(_LABELS).values(), *table.unbound][:20]
    )
