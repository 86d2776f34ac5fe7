"""Joining a second table to the stops: orders to their places, or opening hours to customers."""

from collections import defaultdict
from itertools import product

from ....core import InputError
from ..binding.binder import Binding
from ..binding.columns import InputColumn
from ..common.account import option
from ..common.aliases import FIELDS, mentions
from ..common.labels import LabelIndex, folded, some
from ..decoding.context import ReadContext
from .nodes import PLACING

_LABELS = ("id", "name", "index", "place")


def join(stops: Binding, other: Binding, context: ReadContext) -> tuple[Binding, list[int]]:
    """Return a row for each order, in the order of the places, and the rows that have no order."""
    is_placed = [bool(PLACING & table.fields.keys()) for table in (stops, other)]
    swap = is_placed == [False, True] or (
        not any(is_placed)
        and "demand" in stops.fields
        and "demand" not in other.fields
        and "depot" in other.fields
    )
    places, details = (other, stops) if swap else (stops, other)
    has_orders = "demand" in details.fields and "demand" not in places.fields
    key, foreign, matches = _keys(places, details, context)
    rows_of: dict[str, list[int | None]] = defaultdict(list)
    for row, label in enumerate(matches):
        rows_of[label].append(row)
    if strangers := [foreign.texts[row or 0] for row in rows_of.pop("", [])]:
        if has_orders:
            raise foreign.fault(matches.index(""), f"{strangers[0]!r:.60} is not in the {key}.")
        context.account.leave_out(f"rows of the {foreign} that are no stop's", strangers)
    seen: set[str] = set()
    for row, label in enumerate(key.texts):
        if has_orders and label in seen and label in rows_of:
            raise key.fault(row, f"{label!r:.60} is repeated, so its orders have no single place.")
        if not has_orders and rows_of.get(label, [])[1:]:
            raise foreign.fault(
                rows_of[label][1] or 0, f"{label!r:.60} is repeated. A stop can have one such row."
            )
        seen.add(label)
    pairs = [
        (row, detail)
        for row, label in enumerate(key.texts)
        for detail in rows_of.get(label) or [None]
    ]
    context.account.record(foreign.part, "used", f"joined to the {key}", foreign.table.source)
    details.columns.remove(foreign)
    details.fields = {
        a: b for a, b in details.fields.items() if b is not foreign and a not in _LABELS
    }
    joined, added = (
        places.taking([row for row, _ in pairs]),
        details.taking([row for _, row in pairs]),
    )
    joined.columns += added.columns
    joined.fields, joined.wished = (
        joined.fields | (added.fields | joined.fields),
        joined.wished | added.wished,
    )
    return joined, [at for at, (_, detail) in enumerate(pairs) if detail is None and has_orders]


def _keys(
    places: Binding, details: Binding, context: ReadContext
) -> tuple[InputColumn, InputColumn, list[str]]:
    """Return the two columns that match best, and the place that each row of details names."""
    found = []
    for key, foreign in product(_key_columns(places), _key_columns(details)):
        same_title = folded(key.title) == folded(foreign.title)
        is_label = key in places.fields.values() or _names_places(key)
        if not (same_title or is_label):
            continue
        distinct = list(dict.fromkeys(key.texts))
        index = LabelIndex(distinct)
        matches = [
            "" if (at := index.find(text)) is None else distinct[at] for text in foreign.texts
        ]
        wordy = not all(text.isdecimal() for text in distinct)
        likely = wordy or _names_places(foreign) or "place" in details.wished
        # Small numbers match by chance, so among them the headers decide.
        if (share := sum(map(bool, matches))) and (
            likely or same_title or foreign in details.fields.values()
        ):
            sure = is_label and 2 * share > len(matches)
            found.append(((sure, likely, share, same_title), key, foreign, matches))
    if not found:
        source = details.columns[0].table.source if details.columns else ""
        titles = some([column.title for column in details.columns], 20)
        raise InputError(
            f"No column of {source or 'the stops'} ({titles}) holds the other table's ids "
            "or names. "
            "Name the two columns that match with --columns place=HEADER."
        )
    merit, *best = max(found, key=lambda each: each[0])
    rivals = {
        each[2].title: [each[1].texts.index(m) if m else -1 for m in each[3][:50]]
        for each in found
        if each[0][:3] == merit[:3]
    }
    if len(set(map(tuple, rivals.values()))) > 1 and len(rivals) > 1:
        answers = {f"To go by {title!r}": option("columns", f"place={title}") for title in rivals}
        context.account.ask("Several columns could say which place a row belongs to.", answers)
    return best[0], best[1], best[2]  # type: ignore[return-value]


def _key_columns(table: Binding) -> list[InputColumn]:
    if "place" in table.fields:
        return [table.fields["place"]]
    return [*(table.fields[name] for name in _LABELS if name in table.fields), *table.unbound][:30]


def _names_places(column: InputColumn) -> bool:
    return mentions(FIELDS["place"], folded(column.title))
