"""Which rows of a table of stops say that they are depots."""

import re

import numpy as np

from ..binding.binder import Binding
from ..binding.columns import InputColumn
from ..binding.unbound import are_pickup_codes
from ..common.account import ignoring, option
from ..common.aliases import DEPOT_WORDS
from ..common.labels import folded, words_of
from ..decoding.context import ReadContext
from ..parsing.amounts import ensure_no_error
from .draft import Draft

_YES = {"1", "true", "t", "yes", "y", "x", "si", "s", "verdadero", "v", "✓", "*", *DEPOT_WORDS}
_YES |= {"ja", "wahr", "oui", "vrai", "sim", "tak", "да"}
_NO = {"", "-", "0", "false", "f", "no", "n", "falso", "customer", "client", "cliente", "stop"}
_NO |= {"nein", "falsch", "non", "faux", "nao", "nee", "nie", "нет"}
_DEPOT_KIND = re.compile(
    r"(distribution|fulfill?ment|logistics) cent(er|re)|centro de distribucion"
)
# Beside a word for a depot, these leave no doubt: "Depot 2", "North hub".
_GENERIC = re.compile(
    r"\d+|\w|i+|no|main|central|second|new|old|regional|principal|(north|south)?(east|west)?(ern)?"
    r"|norte|sur|este|oeste|nord|sud|ost"
)


def idle_rows(draft: Draft) -> list[int]:
    return np.flatnonzero(~(draft.demands > 0)).tolist()


def marked_depots(table: Binding, draft: Draft, context: ReadContext) -> list[int]:
    """Return the rows that a flag or a type marks. Unbind those columns if they say nothing."""
    idle, marked = set(idle_rows(draft)), []
    if flags := table.fields.get("depot"):
        ensure_no_error(flags)
        said = list(map(_flag, flags.texts))
        if set(said) <= _YES | _NO:
            return [row for row, flag in enumerate(said) if flag in _YES]
        del table.fields["depot"]  # It may name the depot that serves each customer.
    if kinds := table.fields.get("type"):
        ensure_no_error(kinds)
        served = {kind for row, kind in enumerate(kinds.texts) if row not in idle}
        if are_pickup_codes(served - {""} if draft.has_demands else kinds.values) or served & {
            "P",
            "p",
        }:
            doubt = f"The {kinds} seems to mark pickups, which routegap does not model."
            context.account.ask(
                doubt, {"To plan every stop as a delivery": ignoring([kinds.title]).popitem()[1]}
            )
        depot_kinds = {
            kind
            for kind in set(kinds.texts)
            if _flag(kind) in DEPOT_WORDS or (kind not in served and _is_depot_kind(kind))
        }
        if not depot_kinds and draft.has_demands and kinds.texts[0] not in (*served, ""):
            depot_kinds = {kinds.texts[0]}
        marked = [row for row, kind in enumerate(kinds.texts) if kind in depot_kinds]
        if not marked:
            del table.fields["type"]
    for column in table.unbound if not marked else ():
        # A column may as well name the depot that serves each customer.
        rows = [row for row, text in enumerate(column.texts) if text and _says_depot(column, text)]
        if rows and set(rows) <= idle and len(rows) < table.size:
            table.fields["type"] = column
            return rows
    return marked


def _flag(text: str) -> str:
    parts = words_of(text)
    return parts[0] if len(parts) == 2 and not parts[1].strip("0") else "".join(parts) or text


def _is_depot_kind(text: str) -> bool:
    return bool(_DEPOT_KIND.search(folded(text))) or _beside_depot_word(text) is not None


def _says_depot(column: InputColumn, text: str) -> bool:
    if len(text) > 40 or (text.isdecimal() and text != "1"):
        return False
    said = _split_name(column.title if text.casefold() in _YES - DEPOT_WORDS else text)
    return said is not None and all(map(_GENERIC.fullmatch, said[1]))


def _beside_depot_word(text: str) -> list[str] | None:
    return said[1] if (said := _split_name(text)) else None


def _split_name(text: str) -> tuple[str, list[str], bool] | None:
    """Return a name's word for a depot, its other words, and whether that word comes first."""
    words = re.findall(r"\d+|[^\W\d]+", _DEPOT_KIND.sub("dc", folded(text)))
    for at, word in enumerate(words):
        if word in DEPOT_WORDS:
            return word, words[:at] + words[at + 1 :], at == 0
    return None


def named_depots(draft: Draft, context: ReadContext, ask: bool) -> list[int]:
    """Return the idle rows that are called depots. "Home Depot" beside "Depot" is a shop."""
    first = _split_name(draft.label(0))
    sure, unsure = [], []
    for place, row in enumerate(idle_rows(draft)):
        said = _split_name(draft.label(row)) or _split_name(str(draft.ids[row]))
        if said is None or {"home", "office"} & set(said[1]):
            continue
        akin = first is not None and first[0] == said[0] and bool(first[1])
        if (
            row == 0
            or all(map(_GENERIC.fullmatch, said[1]))
            or (
                akin
                and first
                and first[2] == said[2]
                and not all(map(_GENERIC.fullmatch, first[1]))
            )
        ):
            sure.append(row)
        elif akin or said[2] or (place == row and draft.has_demands):
            unsure.append(row)
    if ask and unsure and (sure or not draft.demands[0] > 0):
        options = [
            " ".join(option("depot", draft.ids[row]) for row in rows)
            for rows in (sure or [0], (sure or [0]) + unsure)
        ]
        doubt = f"{draft.label(unsure[0])!r:.60} orders nothing, and could be a depot or a stop."
        context.account.ask(doubt, {"For a stop": options[0], "For a depot": options[1]})
    return sure
