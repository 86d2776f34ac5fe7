"""What a table of stops holds beside places and demands: rules, error cells and hidden rows."""

from collections.abc import Collection

from ....core import InputError
from ..drafts.draft import Draft
from ..drafts.labels import Labels, some
from ..drafts.notices import notice
from ..tables.table import is_error
from ..times.columns import find_time_columns
from ..times.titles import ROLES as TIME_ROLES
from ..unused import times
from ..unused.columns import Column, Stops, refuse_rules, rules_among
from .stop_rows import StopRows


def refuse_error_cells(stops: StopRows, roles: Collection[str]) -> None:
    for role in roles:
        for stop, cell in enumerate(stops.cells.get(role, ())):
            if is_error(cell):
                raise InputError(
                    f"{stops.place(stop, role)}: the cell holds the error {cell}. "
                    "Mend its formula, or delete the row."
                )


def check_other_columns(stops: StopRows, draft: Draft, used: Collection[int]) -> dict[str, Column]:
    """Return the columns of times by role, and refuse whatever else could be a rule."""
    header, columns = stops.header, {}
    titles = Labels(header.titles)
    for place, texts in sorted(stops.texts_by_column.items()):
        if place in header.ignored:
            continue
        title = header.titles[place] if place < len(header.titles) else ""
        title = title if titles.find(title) == place else str(place + 1)
        if broken := [stop for stop, text in texts.items() if is_error(text)]:
            rows = some([stops.numbers[stop] for stop in broken])
            notice(f"The column {title!r} has error cells ({texts[broken[0]]}). Rows: {rows}.")
        if place not in used:
            columns[place] = Column(title, {k: v for k, v in texts.items() if not is_error(v)})
    places = {column.title: place for place, column in columns.items()}
    wished = {
        role: columns.pop(header.columns[role], Column(header.title(role), {}))
        for role in TIME_ROLES
        if role in header.columns
    }
    depot = -1 if draft.more_depots else draft.depot
    known = Stops(draft.ids if draft.own_ids else (), draft.names, depot, len(draft.ids))
    rules = rules_among(list(columns.values()), known) | _assigned_depots(stops, draft, used)
    timed = find_time_columns(list(columns.values()), rules, wished)
    taken = {column.title for column in timed.values()}
    refuse_rules({title: rule for title, rule in rules.items() if title not in taken}, "column")
    _point_out_times(stops, [column for column in columns.values() if column.title not in taken])
    header.columns.update({role: places[each.title] for role, each in timed.items() if each.texts})
    # With their error cells, which must not pass for stops that are always open.
    return {
        role: Column(column.title, stops.texts_by_column.get(header.columns.get(role, -1), {}))
        for role, column in timed.items()
    }


def _point_out_times(stops: StopRows, columns: list[Column]) -> None:
    for title, cells in columns:
        timed = (stop for stop, text in cells.items() if times.mentions_time(text))
        if (stop := next(timed, None)) is not None:
            said = f"{stops.row(stop)} says {cells[stop]!r:.80}"
            notice(f"The column {title!r} is not used, though it mentions times. {said}.")


def _assigned_depots(stops: StopRows, draft: Draft, used: Collection[int]) -> dict[str, str]:
    """Under "depot" there may be no yes or no, but the depot that serves each customer."""
    if "depot" not in stops.cells or stops.header.columns["depot"] in used:
        return {}
    rows = zip(stops.texts("depot"), draft.demands, strict=True)
    serving = {text.casefold() for text, demand in rows if text and demand > 0}
    assigned = len(serving) > (0 if draft.more_depots else 1)
    return {stops.header.title("depot"): "customers tied to depots"} if assigned else {}


def announce_hidden_rows(stops: StopRows) -> None:
    if hidden := [stops.row(stop) for stop in stops.hidden if stop < len(stops.numbers)]:
        notice(
            f"Rows that are hidden or filtered out are read like the others: {some(hidden, 20)}. "
            "To plan without them, delete them."
        )
