"""Who is who in a table of stops: their ids, and the places that they stand for."""

from collections import Counter

from ....core import InputError
from ..drafts.draft import Draft
from ..drafts.labels import only_counts, some
from ..drafts.notices import notice
from ..unused.vocabulary import PLACE_NAME, SHARED_NAME, Meaning, meaning_of, words_of
from .stop_rows import StopRows

_ORDER_WORDS = {"order", "pedido", "delivery", "entrega"}


def id_role(stops: StopRows) -> str | None:
    """Return the role of the column that gives the ids, or None if there is no such column."""
    header = stops.header
    if "id" in header.wished or (
        "id" in stops.cells and meaning_of(header.title("id")) == Meaning("id")
    ):
        roles = ["id"]
    elif "index" in stops.cells and only_counts(stops.texts("index")):
        roles = ["id", *_names_and_spare(stops), "index"]
    else:
        roles = ["id", "index", *_names_and_spare(stops)]
    faults = {role: _id_fault(stops, role) for role in roles if role in stops.cells}
    for role, fault in faults.items():
        if fault is None:
            return role
    for role in ("id", "name"):
        if role in faults and meaning_of(header.title(role)) != SHARED_NAME:
            if _may_repeat(stops, role):
                return role
            raise InputError(
                f"{faults[role]} Each stop needs its own. Mend it, pick another column with "
                f'--columns id=HEADER, or do without: --columns "ignore={header.title(role)}".'
            )
    return None


def _may_repeat(stops: StopRows, role: str) -> bool:
    """Two places may share a name. Rows that share an id must be orders for one place."""
    labels = stops.texts(role)
    axes = [stops.cells[axis] for axis in stops.header.axes] if role == "id" else []
    return all(labels) and len(set(zip(labels, *axes, strict=True))) == len(set(labels))


def _names_and_spare(stops: StopRows) -> list[str]:
    """Beside "Name", "Customer" holds the ids. An unknown column serves only if it has words."""
    if "spare" not in stops.cells:
        return ["name"]
    if meaning_of(stops.header.title("spare")) == PLACE_NAME:
        return ["spare", "name"]
    wordy = any(map(str.isalpha, "".join(stops.texts("spare"))))
    named = "name" in stops.cells and meaning_of(stops.header.title("name")) != SHARED_NAME
    return ["spare", "name"] if wordy and not named else ["name"]


def other_numbering(stops: StopRows) -> str | None:
    """Return the header of a column that numbers the stops, but not in the order of the rows."""
    for role in ("id", "name", "index", "spare"):
        labels = stops.texts(role) if role in stops.cells else []
        if not only_counts(labels) and only_counts(sorted(labels, key=lambda n: (len(n), n))):
            return stops.header.title(role)
    return None


def _id_fault(stops: StopRows, role: str) -> str | None:
    seen: dict[str, int] = {}
    for stop, label in enumerate(stops.texts(role)):
        if not label:
            return f"{stops.place(stop, role)}: the id is missing."
        if seen.setdefault(label, stop) != stop:
            earlier = stops.numbers[seen[label]]
            return (
                f"{stops.place(stop, role)}: the id {label!r:.60} is repeated from row {earlier}."
            )
    return None


def add_places(draft: Draft, stops: StopRows, ids_from: str | None) -> None:
    """Note the other columns by which a matrix may know the stops."""
    header, own = stops.header, stops.header.columns.get(ids_from or "")
    for place, texts in sorted(stops.texts_by_column.items()):
        title = header.titles[place] if place < len(header.titles) else ""
        meaning, labels = meaning_of(title), list(texts.values())
        names_stops = place == own or (meaning and meaning.role in ("id", "name"))
        same_as_ids = place == own and len(set(labels)) == len(labels)
        if same_as_ids or place in header.ignored or len(labels) < len(draft.ids):
            continue
        if names_stops or (meaning is None and all(any(map(str.isalpha, each)) for each in labels)):
            draft.places[key := title or str(place + 1)] = labels
            draft.unsure_places.update([] if names_stops else [key])
    draft.places = dict(
        sorted(draft.places.items(), key=lambda each: each[0] in draft.unsure_places)
    )
    if ids_from == "id" and "id" not in header.wished and draft.places.keys() - draft.unsure_places:
        draft.ids_number_orders = bool(_ORDER_WORDS.intersection(words_of(header.title("id"))))


def announce_repeats(labels: list[str], draft: Draft) -> None:
    """``labels`` are as the table has them, before the draft told them apart."""
    skipped = draft.left_out
    kept = [label for stop, label in enumerate(labels, draft.added_depot) if stop not in skipped]
    if repeated := [label for label, times in Counter(kept).items() if times > 1]:
        notice(
            f"Several rows are called {some(repeated, 20)}. Each is a stop of its own, numbered "
            f"as in '{repeated[0]:.40} #2', and different vehicles may serve them."
        )
