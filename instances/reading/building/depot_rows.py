"""Which rows of a table of stops say that they are depots."""

import re

from ..binding.binder import Binding
from ..common.account import option
from ..common.aliases import DEPOT_WORDS, NO, YES
from ..common.labels import flag_in, folded
from ..decoding.context import ReadContext
from ..parsing.amounts import ensure_no_error
from .draft import Draft

_NO = NO | {"customer", "client", "cliente", "stop"}
_CENTRE = re.compile(r"(distribution|fulfill?ment|logistics) cent(er|re)|centro de distribucion")
# Beside a word for a depot, these leave no doubt: "Depot 2", "North hub".
_GENERIC = re.compile(
    r"\w|\d+|i+|no|is|main|central|second|new|old|regional|principal|norte|sur|este|oeste|nord|sud"
    r"|ost|(north|south)?(east|west)?(ern)?"
)


def marked_depots(table: Binding, draft: Draft, context: ReadContext) -> list[int]:
    """Return the rows that a flag or a type marks. Unbind those columns if they say nothing."""
    idle = set(draft.idle)
    for column in table.only(("depot", "type")).values():
        ensure_no_error(column)
    kinds = table.pop("type", None) or table.get("direction")
    if flags := table.pop("depot", None):  # It may instead name the depot that serves each stop.
        said = {text: flag_in(text) for text in set(flags.texts)}
        if {*said.values()} <= YES | _NO | DEPOT_WORDS:
            table["depot"] = flags
            return [row for row, text in enumerate(flags.texts) if said[text] not in _NO]
    if kinds:
        served = {kind for row, kind in enumerate(kinds.texts) if row not in idle}
        codes = {"D"} if "P" not in kinds.values else set()  # Beside P, D is a delivery.
        named = {kind for kind in set(kinds.texts) - served if _split(kind) or kind in codes}
        named |= {kind for kind in served if flag_in(kind) in DEPOT_WORDS}
        if found := named or {kinds.texts[0]} - served - {""} if served else named:
            table["type"] = kinds
            return [row for row, kind in enumerate(kinds.texts) if kind in found]
    for column in table.unbound if idle else ():
        texts = {column.texts[row] for row in idle if 0 < len(column.texts[row]) < 40}
        names = {text: _split(column.title if flag_in(text) in YES else text) for text in texts}
        found = {text for text, name in names.items() if name and not name[1]}
        rows = [row for row, text in enumerate(column.texts) if text in found] if found else []
        if rows and idle.issuperset(rows) and len(rows) < table.size:
            table["type"] = column
            return rows
    return []


def _split(name: str) -> tuple[str, list[str], bool] | None:
    """Return a name's word for a depot, its words that are not generic, and whether it is first."""
    words = re.findall(r"\d+|[^\W\d]+", _CENTRE.sub("dc", folded(name)))
    word = next((each for each in words if each in DEPOT_WORDS), None)
    others = [each for each in words if each != word and not _GENERIC.fullmatch(each)]
    return (word, others, words[0] == word) if word else None


def named_depots(draft: Draft, context: ReadContext, ask: bool) -> list[int]:
    """Return the idle rows that are called depots. "Home Depot" beside "Depot" is a shop."""
    first, sure, unsure = _split(draft.label(0)), [], []
    for place, row in enumerate(draft.idle):
        name = _split(draft.label(row)) or _split(str(draft.ids[row]))
        if name is None or {"home", "office"} & set(name[1]):
            continue
        is_akin = first is not None and first[0] == name[0] and " " in draft.label(0)
        if row == 0 or not name[1] or (is_akin and first and first[1] and first[2] == name[2]):
            sure.append(row)
        elif is_akin or name[2] or (place == row and "demand" in draft.columns):
            unsure.append(row)
    if ask and unsure:
        few, all_ = (
            [option("depot", draft.ids[row]) for row in rows] for rows in (sure or [0], unsure)
        )
        doubt = f"{draft.label(unsure[0])!r:.60} orders nothing, and could be a depot or a stop."
        context.ask(doubt, f"For a stop: {' '.join(few)}", f"For a depot: {' '.join(few + all_)}")
    return sure
