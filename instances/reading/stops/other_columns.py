"""What a table of stops holds beside the problem: rules, error cells and hidden rows."""

from collections.abc import Collection

from ....core import InputError
from ..drafts.draft import Draft
from ..drafts.labels import Labels, some
from ..drafts.notices import notice
from ..tables.table import is_error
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


def check_other_columns(stops: StopRows, draft: Draft, used: Collection[int]) -> None:
    """Refuse what could be a rule, and point out what the user may not have seen."""
    header, columns = stops.header, []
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
            columns.append(Column(title, {k: v for k, v in texts.items() if not is_error(v)}))
    known = Stops(draft.ids if draft.own_ids else (), draft.names, draft.depot, len(draft.ids))
    refuse_rules(rules_among(columns, known) | _assigned_depots(stops, draft, used), "column")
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
    return {stops.header.title("depot"): "several depots"} if len(serving) > 1 else {}


def announce_hidden_rows(stops: StopRows) -> None:
    if hidden := [stops.row(stop) for stop in stops.hidden if stop < len(stops.numbers)]:
        notice(
            f"Rows that are hidden or filtered out are read like the others: {some(hidden, 20)}. "
            "To plan without them, delete them."
        )
