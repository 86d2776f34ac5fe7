"""From a table of stops, with the tables that the options add to it, to a draft."""

from collections import Counter

import numpy as np

from ....core import InputError
from ..binding.binder import Binding, bind_table, ensure_wishes_granted, judge_for
from ..binding.unbound import settle_columns
from ..common.account import AmbiguityError, ignoring, option
from ..common.aliases import STOPS
from ..common.labels import LabelIndex, find_node, only_counts, some
from ..common.limits import ensure_depots
from ..common.units import HOURS, SECONDS, UNITS
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable
from ..parsing.amounts import ensure_usable
from .depot_rows import idle_rows, marked_depots, named_depots
from .depots import add_depots_by_option, leave_out_spare_depots, merge_depots
from .draft import Draft
from .joins import join
from .nodes import PLACING, label_rows, read_nodes, without_total
from .opening_hours import settle_windows
from .vehicles import read_fleet, station, take_fleet_columns


def read_stops(source: InputTable, context: ReadContext, abstract: bool = False) -> Draft:
    """In an ``abstract`` source, travel time equals distance unless a clock or a unit shows."""
    options, judge = context.options, judge_for(STOPS, context)
    table, unordered = _bound(source, context), list[int]()
    for given in options.join:
        table, without_orders = join(
            table, _bound(context.table(given, judge, "join"), context), context
        )
        unordered = without_orders or unordered
    _ensure_placed(table, context)
    draft = read_nodes(table, context, abstract)
    draft.from_table = True
    marked = marked_depots(table, draft, context)
    tables = [(table, list(range(table.size)))]
    if options.depots is not None:
        depots = _bound(context.table(options.depots, judge, "depots"), context)
        if (stock := depots.fields.get("demand")) and not stock.values:
            del depots.fields["demand"]
        tables.append((depots, merge_depots(draft, read_nodes(depots, context, abstract), context)))
        depots.fields.pop("demand", None)
    units = {column.unit for column in draft.columns.values()}
    has_units = (
        draft.clock or draft.metric == "great-circle" or units & {HOURS, SECONDS, UNITS["min"]}
    )
    draft.in_minutes = not abstract or bool(has_units)
    fleet = read_fleet(draft, context)
    places_depots = fleet is not None and (fleet.homes is not None or fleet.points is not None)
    _find_depots(draft, marked, tables[-1][1] if tables[1:] else [], places_depots, context)
    for each, nodes in tables:
        take_fleet_columns(each, nodes, draft, context)
    station(fleet, draft, context)
    _settle_demands(table, draft, unordered, context)
    _ask_of_tied_customers(table, draft, context)
    settle_windows(draft, context)
    for each, _ in tables:
        settle_columns(each, context)
    listed = ", ".join(f"{name}={table.fields[name].title}" for name in _in_usual_order(table))
    context.notes.insert(0, f"{source.noun}s {listed}")
    _point_out_rows(table, draft, context)
    return draft


def _bound(source: InputTable, context: ReadContext) -> Binding:
    table = bind_table(source, STOPS, context)
    label_rows(table, "name", "id")
    if not table.size:
        raise InputError(f"{source.source or 'The table'} has no row below its header.")
    return without_total(table, "demand", context)


def _in_usual_order(table: Binding) -> list[str]:
    usual = ["id", "name", "x", "y", "lon", "lat", "demand", "depot", "type", "opens", "closes"]
    return [
        name
        for name in dict.fromkeys([*usual, *table.fields])
        if name in table.fields and name != "index"
    ]


def _ensure_placed(table: Binding, context: ReadContext) -> None:
    placing = PLACING & table.fields.keys()
    is_placed = (
        placing - {"x", "y", "lat", "lon"} or placing >= {"x", "y"} or placing >= {"lat", "lon"}
    )
    ensure_wishes_granted(context, {"demand"} | (set() if is_placed else PLACING))
    if not is_placed and context.options.matrix is None and context.options.durations is None:
        raise AmbiguityError(
            "There is no pair of columns for x and y, or for latitude and longitude. "
            f"The headers: {some([column.title for column in table.columns], 20)}.",
            {
                "To name them, or without a header to number them": "--columns x=HEADER,y=HEADER",
                "To give distances": "--matrix FILE",
                "To take the places from another table": "--join FILE",
            },
        )


def _find_depots(
    draft: Draft, marked: list[int], given: list[int], by_vehicles: bool, context: ReadContext
) -> None:
    """Take the user's depots, or the marked rows, or a first row that orders nothing."""
    options, idle = context.options, idle_rows(draft)
    is_chosen = bool(options.depot or options.depot_at)
    rows = marked or named_depots(draft, context, ask=not (is_chosen or given or by_vehicles))
    if is_chosen:
        found = add_depots_by_option(draft, context) + given * bool(options.depot_at)
    elif marked or given or by_vehicles or rows[:1] == [0] or (not draft.has_demands and rows):
        found = list(dict.fromkeys(rows + given))
        is_bare = by_vehicles and not found and draft.has_demands and idle[:1] == [0]
        found = [0] if is_bare else found
    elif idle[:1] == [0] and draft.has_demands and not rows:
        found = [0]
    else:
        likely = (rows or idle)[:1]
        answers = {
            f"For {draft.label(row)}": option("depot", draft.ids[row]) for row in (rows + idle)[:3]
        }
        hint = [
            f" {draft.columns['demand'].row(row)} has no demand."
            for row in likely
            if draft.has_demands
        ]
        by_place = "--depot ID" if options.matrix is not None else "--depot-at A,B"
        answers |= {"If it is not a row": by_place, "For a table of depots": "--depots FILE"}
        context.account.ask("It is not clear which row is the depot." + "".join(hint), answers)
        found = likely or [0]
        draft.demands[found] = 0
    ensure_depots(len(found))
    # A row that repeats a depot is the same depot, unless it has other hours: a second shift.
    raw = next((each.labels for each in draft.places if each.role in ("name", "id", "place")), None)
    labels = {raw[node] for node in found} if raw else set()
    again = [
        row
        for row in idle
        if raw
        and raw[row] in labels
        and row not in found
        and any(raw[row] == raw[node] and draft.share_a_place(row, node) for node in found)
    ]
    for node in found + again * (not is_chosen):
        if not any(_is_same_depot(draft, node, other, raw, by_vehicles) for other in draft.depots):
            draft.depots.append(node)
    leave_out_spare_depots(draft, [*rows, *given, *found, *again], context)


def _is_same_depot(
    draft: Draft, first: int, second: int, labels: list[str] | None, by_name: bool
) -> bool:
    same_label = labels is not None and labels[first] == labels[second]
    same_place = draft.share_a_place(first, second) and (
        same_label or (draft.coordinates is not None and not by_name)
    )
    times = (each for each in (draft.windows, draft.service) if isinstance(each, np.ndarray))
    return same_place and all(np.array_equal(each[first], each[second]) for each in times)


def _settle_demands(
    table: Binding, draft: Draft, unordered: list[int], context: ReadContext
) -> None:
    unordered = [
        node for node in unordered if node not in draft.depots and node not in draft.left_out
    ]
    context.account.leave_out("places without an order", [*map(draft.label, unordered)])
    draft.left_out.update(unordered)
    if not draft.customers:
        raise InputError("The table needs a row for the depot and at least one for a customer.")
    if column := table.fields.get("demand"):
        for depot in (depot for depot in draft.depots if draft.demands[depot] > 0):
            raise column.fault(
                depot, f"the depot's demand must be zero or blank, not {draft.demands[depot]:g}."
            )
        draft.demands[[*draft.depots, *draft.left_out]] = 0
        ensure_usable("demand", column, draft.demands[: table.size])
        return
    numeric = [each for each in table.unbound if each.values and not only_counts(each.texts)]
    numeric = [
        each
        for each in numeric
        if all(
            text.replace(",", "").replace(".", "").isdecimal() and len(text) < 8
            for text in each.values
        )
    ]
    if numeric or context.options.capacity or "capacity" in draft.columns:
        named = {
            f"To go by {each.title!r}": option("columns", f"demand={each.title}")
            for each in numeric[:5]
        }
        answers = {"If there is none": "no-demands", "If each customer takes 1": "unit-demands"}
        if context.choose("No column is headed as the demand.", answers, **named) == "unit-demands":
            draft.demands[draft.customers], draft.has_demands = 1, True
    else:
        context.account.assume("No column holds a demand, so a vehicle can serve any stops.")
    if not draft.has_demands:
        draft.capacity = 1


def _ask_of_tied_customers(table: Binding, draft: Draft, context: ReadContext) -> None:
    yards = [*draft.depots, *draft.left_out]
    indexes = (
        LabelIndex([draft.ids[each] for each in yards]),
        LabelIndex([*map(draft.label, yards)]),
    )
    for column in table.unbound:
        named = {column.texts[node] for node in draft.customers} - {""}
        is_headed_so = "depot" in table.heading(column).ranks
        are_depots = all(
            find_node(text, *indexes) is not None and not text.isdecimal() for text in named
        )
        if len(named) > (0 if draft.depots[1:] else 1) and (is_headed_so or are_depots):
            table.columns.remove(column)
            context.account.record(
                column.part, "question", "customers tied to depots", column.table.source
            )
            doubt = (
                f"There seem to be customers tied to depots ({column}), which routegap does "
                "not model."
            )
            context.account.ask(doubt, ignoring([column.title]))


def _point_out_rows(table: Binding, draft: Draft, context: ReadContext) -> None:
    account, customers = context.account, draft.customers
    labels = (
        Counter(table.fields["id"].texts[node] for node in customers)
        if "id" in table.fields
        else {}
    )
    if repeated := [label for label, times in labels.items() if times > 1]:
        account.assume(
            f"Several rows are called {some(repeated, 20)}. Each is a stop of its own, numbered "
            f"as in '{repeated[0]:.40} #2', and different vehicles may serve them."
        )
    if (points := draft.coordinates) is not None and context.options.matrix is None:
        on_globe = draft.metric == "great-circle"
        context.notes.append("great-circle km" if on_globe else "straight lines in units of x, y")
        lost = np.flatnonzero(~points[: table.size].any(axis=1))  # As a failed look-up leaves it.
        if on_globe and len(lost) and np.median(np.abs(points).max(axis=1)) > 5:
            account.assume(
                f"{table.columns[0].row(lost[0])} lies at latitude 0, longitude 0, in the Atlantic."
            )
