"""From a table of stops, with the tables that the options add to it, to a draft."""

from collections import Counter

import numpy as np

from ....core import Fleet, InputError
from ..binding.binder import Binding, judge_for
from ..binding.unbound import ensure_wishes_granted
from ..common.account import AmbiguityError, ignoring, option
from ..common.aliases import FIELDS, STOPS, field_of
from ..common.labels import some
from ..common.limits import ensure_depots
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable
from ..parsing.amounts import ensure_usable
from .depot_rows import marked_depots, named_depots
from .depots import depots_by_option, leave_out_spare_depots, merge_depots
from .draft import Draft
from .joins import join
from .loads import ask_of_lone_pickups, bind_loads, loads_in, settle_missing_demands
from .nodes import PLACING, bind_rows, read_nodes
from .opening_hours import settle_windows
from .pickups import settle_pickups
from .prizes import read_prizes
from .vehicles import bind_vehicles, station, take_fleet_columns

OF_CUSTOMERS = ("demand", "pickup", "direction", "needs", "prize", "required", "optional")


def read_stops(source: InputTable | Binding, context: ReadContext, abstract: bool = False) -> Draft:
    """In an ``abstract`` source, travel time equals distance unless a clock or a unit shows."""
    options, judge, unordered = context.options, judge_for(STOPS, context), list[int]()
    table = source if isinstance(source, Binding) else bind_rows(source, STOPS, context)
    for given in options.join:
        table, lacking = join(
            table, bind_rows(context.table(given, judge, "join"), STOPS, context), context
        )
        unordered = lacking or unordered
    depots = None
    if options.depots is not None:
        depots = bind_rows(context.table(options.depots, judge, "depots"), STOPS, context)
        depots.unbind_all_but(*(key for key in depots if field_of(key).name not in OF_CUSTOMERS))
    fleet = bind_vehicles(context)
    bind_loads(table, [each for each in (fleet, depots, table) if each is not None], context)
    draft = read_nodes(table, context, abstract)
    ensure_wishes_granted(
        context, {"demand", *PLACING} if draft.coordinates is None else {"demand"}
    )
    if draft.coordinates is None and options.matrix is None and options.durations is None:
        raise AmbiguityError(
            "There is no pair of columns for x and y, or for latitude and longitude. "
            f"The headers: {some([column.title for column in table.columns], 20)}.",
            "To name them, or without a header to number them: --columns x=HEADER,y=HEADER",
            "To give distances: --matrix FILE",
            "To take the places from another table: --join FILE",
        )
    marked, tables, yards = (
        marked_depots(table, draft, context),
        [(table, [*range(table.size)])],
        [],
    )
    if depots is not None:
        tables.append(
            (depots, yards := merge_depots(draft, read_nodes(depots, context, abstract), context))
        )
    has_units = any(
        x.unit for name, x in draft.columns.items() if field_of(name).kind in ("moment", "time")
    )
    draft.in_minutes = (
        not abstract or bool(draft.clock) or has_units or draft.metric == "great-circle"
    )
    draft.from_table = True
    _find_depots(
        draft, marked, yards, bool(fleet and fleet.keys() & {"vehicle_depot", *PLACING}), context
    )
    for each, nodes in tables:
        take_fleet_columns(each, nodes, draft, context)
    station(fleet, draft, context)
    unordered = sorted(set(unordered) - {*draft.depots, *draft.left_out})
    context.leave_out("places without an order", [*map(draft.label, unordered)])
    draft.left_out.update(unordered)
    _settle_demands(table, draft, context)
    settle_pickups(table, draft, context)
    read_prizes(table, draft, context)
    _ask_of_tied_customers(table, draft, context)
    settle_windows(draft, context)
    _point_out(table, draft, context)
    return draft


def _find_depots(
    draft: Draft, marked: list[int], yards: list[int], by_vehicles: bool, context: ReadContext
) -> None:
    """Take the user's depots, or the marked rows, or a first row that orders nothing."""
    options, idle, demand = context.options, draft.idle, draft.columns.get("demand")
    is_chosen, is_given = (
        bool(options.depot or options.depot_at),
        bool(marked or yards or by_vehicles),
    )
    rows = marked or named_depots(draft, context, ask=not (is_chosen or is_given))
    first = [0] if demand and idle[:1] == [0] and not (rows or yards) else []
    if is_chosen:
        found = depots_by_option(draft, context) + yards * bool(options.depot_at)
    elif is_given or first or rows[:1] == [0] or (rows and not demand):
        found = rows + yards + first
    elif _is_one_tour(draft, context):
        found = [0]
    else:
        found = (rows or idle or [0])[:1]
        context.ask(
            "It is not clear which row is the depot."
            + (f" {demand.row(found[0])} has no demand." if demand and idle else ""),
            *(f"For {draft.label(x)}: {option('depot', draft.ids[x])}" for x in (rows or idle)[:3]),
            f"If it is not a row: {'--depot-at A,B' if options.matrix is None else '--depot ID'}",
            "For a table of depots: --depots FILE",
        )
        for amounts in draft.amounts:
            amounts[found] = 0
    ensure_depots(len(found))
    # A row that repeats a depot is the same depot, unless it has other hours: a second shift.
    labels = next((each.labels for each in draft.places if each.role), range(len(draft.ids)))
    first_of = {labels[node]: node for node in found}
    again = [
        x for x in idle if labels[x] in first_of and draft.share_a_place(x, first_of[labels[x]])
    ]
    times = [each for each in (draft.windows, draft.service) if isinstance(each, np.ndarray)]
    points, distinct = draft.coordinates, dict[object, int]()
    for node in found + again * (not is_chosen):
        label = labels[node] if by_vehicles or points is None or options.matrix is not None else ""
        traits = (each[node].tobytes() for each in (*times, *([] if points is None else [points])))
        distinct.setdefault((label, *traits), node)
    draft.depots = list(distinct.values())
    leave_out_spare_depots(draft, [*rows, *yards, *found, *again], context)


def _is_one_tour(draft: Draft, context: ReadContext) -> bool:
    """Whether the plan is one cycle through all rows, which may as well start at the first."""
    options, fields = context.options, draft.stops or ()
    is_plain = all(key in PLACING or key in ("id", "name", "index", "place") for key in fields)
    is_single = options.fleet_instead_of(Fleet("at-most", 2)).vehicles == 1
    return is_plain and is_single and not options.adds_rules and not options.numbers


def _settle_demands(table: Binding, draft: Draft, context: ReadContext) -> None:
    if not draft.customers:
        raise InputError("The table needs a row for the depot and at least one for a customer.")
    if not draft.has_demands:
        settle_missing_demands(draft, context)
    ask_of_lone_pickups(table, draft, context)
    for place, load in enumerate(loads_in(table)):
        for (name, column), amounts in zip(load._asdict().items(), draft.amounts, strict=False):
            for depot in (depot for depot in draft.depots if column and amounts[depot, place] > 0):
                raise column.fault(depot, f"the depot's {name} must be zero or blank.")
        draft.demands[[*draft.depots, *draft.left_out], place] = 0
        ensure_usable("demand", load.columns[0], draft.demands[: table.size, place])


def _ask_of_tied_customers(table: Binding, draft: Draft, context: ReadContext) -> None:
    yards = {
        str(each)
        for x in (*draft.depots, *draft.left_out)
        for each in (draft.ids[x], draft.label(x))
    }
    customers = draft.customers
    for column in table.unbound:
        named = {column.texts[node] for node in customers} - {""}
        are_depots = "depot" in column.ranks or (
            named <= yards and not any(map(str.isdecimal, named))
        )
        if are_depots and len(named) > (0 if draft.depots[1:] else 1):
            column.outcome = "question", "customers tied to depots"
            doubt = (
                f"There seem to be customers tied to depots ({column}), which routegap does "
                "not model."
            )
            context.ask(doubt, ignoring([column.title]))


def _point_out(table: Binding, draft: Draft, context: ReadContext) -> None:
    order = sorted(FIELDS, key=lambda name: name in OF_CUSTOMERS[1:])
    listed = (f"{name}={x.title}" for name in order for x in table.every(name) if x.title)
    context.notes.insert(0, f"columns {', '.join(listed)}")
    customers, points = draft.customers, draft.coordinates
    labels = Counter(table["id"].texts[node] for node in customers) if "id" in table else {}
    if repeated := [label for label, times in labels.items() if times > 1]:
        context.assume(
            f"Several rows are called {some(repeated, 20)}. Each is a stop of its own, numbered "
            f"as in '{repeated[0]:.40} #2', and different vehicles may serve them."
        )
    if points is not None and context.options.matrix is None:
        on_globe = draft.metric == "great-circle"
        context.notes.append("great-circle km" if on_globe else "straight lines in units of x, y")
        lost = np.flatnonzero(~points[: table.size].any(axis=1))  # As a failed look-up leaves it.
        if on_globe and len(lost) and np.median(np.abs(points).max(axis=1)) > 5:
            context.assume(f"{table.columns[0].row(lost[0])} lies at latitude 0, longitude 0.")
