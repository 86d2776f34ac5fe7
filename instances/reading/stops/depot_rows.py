"""Which rows of a table of stops are depots, and which of them routes start from."""

from ....core import InputError
from ..drafts.depots import add_depot, is_unlisted, leave_out_spare_depots
from ..drafts.draft import Draft
from ..drafts.labels import Labels, find_depot
from ..drafts.options import ReadOptions
from ..files import limits
from ..unused import words
from ..unused.vocabulary import DEPOT_WORDS, words_of
from .stop_rows import StopRows

_YES = {"1", "true", "t", "yes", "y", "x", "si", "s", "verdadero", "v", "✓", "*", *DEPOT_WORDS}
_YES |= {"ja", "wahr", "oui", "vrai", "sim", "tak", "да"}
_NO = {"", "-", "0", "false", "f", "no", "n", "falso", "customer", "client", "cliente", "stop"}
_NO |= {"nein", "falsch", "non", "faux", "nao", "nee", "nie", "нет"}


def find_depot_rows(stops: StopRows, draft: Draft, options: ReadOptions) -> list[int]:
    """Take the user's depots, or the flagged rows, or a first row that orders nothing.

    There are none if the user's depot is not a row.
    """
    rows = [_idle_row_at(wanted, options, draft) for wanted in options.depots]
    if rows in ([], [None]) and is_unlisted(draft, options):
        return []
    if rows:
        chosen = (
            find_depot(wanted, draft.ids, draft.names) if row is None else row
            for wanted, row in zip(options.depots, rows, strict=True)
        )
        return list(dict.fromkeys(chosen))
    _ensure_clear_flags(stops)
    flagged, called = _flagged(stops), _called_depot(stops, draft)
    depots: list[int] = []
    for row in flagged or sorted({_first_row(stops, draft, called), *called}):
        limits.ensure_depots(len(depots) + 1)
        if not any(_same_place(stops, depot, row) for depot in depots):
            depots.append(row)
    return depots


def set_depots(stops: StopRows, draft: Draft, options: ReadOptions) -> None:
    """Add the depot if it is not a row, and leave out the rows that are spare depots."""
    depots = set(_flagged(stops) or _called_depot(stops, draft))
    if draft.depot < 0:
        add_depot(draft, options)
    else:
        depots |= _like_the_depot(stops, draft)
    leave_out_spare_depots(draft, [stop + draft.added_depot for stop in depots])


def _idle(draft: Draft) -> list[int]:
    return [stop for stop, demand in enumerate(draft.demands.tolist()) if not demand > 0]


def _idle_row_at(wanted: object, options: ReadOptions, draft: Draft) -> int | None:
    """``--depot`` may give the row's place, where its id is the number of an order."""
    if options.depot_at is not None or Labels(draft.ids).find(wanted) is not None:
        return None
    idle = _idle(draft)
    columns = (Labels([labels[stop] for stop in idle]) for labels in draft.places.values())
    found = (column.find(wanted) for column in columns)
    return next((idle[each] for each in found if each is not None), None)


def _like_the_depot(stops: StopRows, draft: Draft) -> set[int]:
    """Return the idle rows that repeat the depot's, or have a type that only it has."""
    idle, kinds = set(_idle(draft)), _kinds(stops)
    same_kind = {stop for stop, kind in enumerate(kinds) if kind and kind == kinds[draft.depot]}
    label = stops.label(draft.depot)
    repeats = {stop for stop in idle if label and stops.label(stop) == label}
    repeats = {stop for stop in repeats if _same_place(stops, draft.depot, stop)}
    return repeats | (same_kind if same_kind <= idle else set())


def _same_place(stops: StopRows, first: int, second: int) -> bool:
    if axes := stops.header.axes:
        return all(stops.cells[axis][first] == stops.cells[axis][second] for axis in axes)
    return stops.label(first) == stops.label(second) != ""


def _ensure_clear_flags(stops: StopRows) -> None:
    for stop, text in enumerate(stops.texts("depot") if "depot" in stops.cells else ()):
        if _flag(text) not in _YES and _flag(text) not in _NO:
            raise InputError(
                f"{stops.place(stop, 'depot')}: {text!r:.40} is neither yes nor no. "
                "Mend it, or give the depot with --depot ID."
            )


def has_flags(stops: StopRows) -> bool:
    """Whether the column headed "depot" says yes or no. It might assign stops to depots."""
    return "depot" in stops.cells and set(map(_flag, set(stops.texts("depot")))) <= _YES | _NO


def _flagged(stops: StopRows) -> list[int]:
    if has_flags(stops):
        return [stop for stop, text in enumerate(stops.texts("depot")) if _flag(text) in _YES]
    return [stop for stop, kind in enumerate(_kinds(stops)) if _flag(kind) in DEPOT_WORDS]


def refuse_pickups(stops: StopRows) -> None:
    for kind, stop in {kind: stop for stop, kind in enumerate(_kinds(stops))}.items():
        if words.is_pickup(kind):
            raise InputError(
                f"{stops.place(stop, 'type')}: routegap does not model pickups. To plan every "
                f'stop as a delivery, add --columns "ignore={stops.header.title("type")}".'
            )


def _kinds(stops: StopRows) -> list[str]:
    return stops.texts("type") if "type" in stops.cells else []


def _flag(text: str) -> str:
    parts = words_of(text)
    return parts[0] if len(parts) == 2 and not parts[1].strip("0") else "".join(parts) or text


def _first_row(stops: StopRows, draft: Draft, called_depot: list[int]) -> int:
    idle = _idle(draft)
    if idle[:1] == [0] and called_depot[:1] in ([], [0]):
        return 0
    likely = (called_depot or idle)[:1]
    hint = f" {stops.row(likely[0])} has no demand, so it may be the one." if likely else ""
    raise InputError(
        "It is not clear which row is the depot. Give it with --depot ID, mark it in a column "
        f"headed 'depot', or put it first with demand 0.{hint} If it is not a row, give its "
        "coordinates with --depot-at A,B, or its label in the matrix with --depot ID."
    )


def _called_depot(stops: StopRows, draft: Draft) -> list[int]:
    """Return the idle rows where a cell says so, as "Central depot" or a yes under "Warehouse"."""
    header, idle, called = stops.header, set(_idle(draft)), set[int]()
    labels = {header.columns.get(role) for role in ("id", "name", "spare")}
    for place, texts in stops.texts_by_column.items():
        title = header.titles[place] if place < len(header.titles) else ""
        if place in header.ignored or words.is_free_text(title):
            continue
        if found := {stop for stop in idle if _says_depot(title, texts.get(stop, ""))}:
            # A column may as well name the depot that serves each customer.
            served = (text for stop, text in texts.items() if stop not in idle)
            if place in labels or not any(_says_depot(title, text) for text in served):
                called |= found
    return sorted(called)


def _says_depot(title: str, text: str) -> bool:
    said = title if _flag(text) in _YES - DEPOT_WORDS else text
    return any(word.rstrip("0123456789") in DEPOT_WORDS for word in words_of(said))
