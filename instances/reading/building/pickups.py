"""A column of kinds that makes some stops' demands pickups, and signs that stops come in pairs."""

import re
from collections import Counter

import numpy as np

from ..binding.binder import Binding
from ..binding.columns import InputColumn
from ..common.account import ignoring, option
from ..common.aliases import NO, PICKUP_WORDS, YES, mentions
from ..common.labels import flag_in, some
from ..decoding.context import ReadContext
from .draft import Draft

_DELIVERY = re.compile(
    r"deliver(y|ies)?|drop( ?off)?|linehaul|entrega|(an)?lieferung|livraison|consegna|dostawa"
)
# Codes for a pickup and a delivery. Only the first three leave no doubt under "type".
_CODES = [x.split("/") for x in ("p/d", "pu/do", "pu/del", "p", "p/e", "r/e", "b/l", "c/d")]
_CODES += [["in", "out"], ["inbound", "outbound"], ["load", "unload"], ["loading", "unloading"]]
_OTHER_DELIVERIES = {"", "customer", "client", "stop", *(x for pair in _CODES for x in pair[1:])}
_LINK = re.compile(r"\b(pair\w*|order|request|shipment|job|link\w*|partner|sibling|to|for)\b")
_KINDS = re.compile("direction|flow|movement|richtung|sentido|job|task|service")
_MOST_KINDS = 20


def settle_pickups(table: Binding, draft: Draft, context: ReadContext) -> None:
    rows = [node for node in draft.customers if node < table.size]
    _ask_of_ones(table, draft, context)
    others = [*table.only(["type"]).values(), *table.unbound]
    for column in table.every("direction") or others:
        if picks := _pickup_rows(column, rows, table, context):
            table["direction"] = column
            _turn_round(column, picks, draft, context)
            _ask_of_pairs(table, picks, sorted({*rows} - {*picks}), draft, context)
            break
    else:
        if draft.pickups is not None:
            sends, gets = (each.sum(axis=1) > 0 for each in (draft.pickups, draft.demands))
            picks, drops = (
                [x for x in rows if a[x] > b[x]] for a, b in ((sends, gets), (gets, sends))
            )
            _ask_of_pairs(table, picks, drops, draft, context)
    is_stated = draft.pickups is not None or any("pickup" in x.ranks for x in table.columns)
    if context.options.deliveries_first and not is_stated and "direction" in table:
        doubt = "Deliveries are to come first, but the stops have no amounts."
        context.ask(doubt, "For 1 each: --assume unit-demands --capacity Q")
    elif context.options.deliveries_first and not is_stated:
        context.ask(
            "Deliveries are to come first, but no column is headed as the pickups.",
            "For their amounts: --columns pickup=HEADER",
            "For a column of kinds: --columns direction=HEADER",
        )


def _ask_of_ones(table: Binding, draft: Draft, context: ReadContext) -> None:
    """Beside "quantity", a 1 under "pickup" may say that the quantity is picked up."""
    column, demand = table.get("pickup"), table.get("demand")
    if not column or not demand or "pickup" in table.wished or draft.pickups is None:
        return
    is_open = column.are_flags and not column.unit and not _DELIVERY.search(demand.words)
    if is_open and draft.demands[draft.pickups[:, 0] > 0, 0].all():
        context.ask(
            f"The {column} could hold amounts, or say that the {demand.title!r} is picked up.",
            f"For amounts: {option('columns', f'pickup={column.title}')}",
            f"For marks: {option('columns', f'direction={column.title}')}",
        )


def _pickup_rows(
    column: InputColumn, rows: list[int], table: Binding, context: ReadContext
) -> list[int]:
    """Return the rows that a column marks as pickups, if it does so beyond doubt."""
    is_wished, texts = "direction" in table.wished, {column.texts[row] for row in rows}
    if len(texts) > _MOST_KINDS and not is_wished:
        return []
    code_of = {text: flag_in(text) for text in texts}
    codes, is_type = set(code_of.values()) - {""}, "type" in column.ranks
    has_kinds = is_wished or is_type or bool(_KINDS.fullmatch(column.words))
    pairs = [pair for pair in _CODES[: None if has_kinds else 3] if set(pair) == codes]
    if codes <= YES | NO and (is_wished or mentions("pickup", column.words)):
        picks, drops = codes & YES, codes & NO
        is_sure = bool(re.fullmatch(f"is ({PICKUP_WORDS})", column.words))
    else:
        picks = {x for x in codes if mentions("pickup", x) and re.fullmatch("[a-z ]{1,12}", x)}
        coded = pairs or [x for x in _CODES if has_kinds and x[1:] and codes.issuperset(x)]
        if not is_wished and not pairs:  # Among further codes, B and L or C and D may be classes.
            coded = [x for x in coded if x in _CODES[:3]]
        picks |= codes & {pair[0] for pair in coded or _CODES * is_wished}
        drops = set(filter(_DELIVERY.fullmatch, codes))
        is_said = all(re.fullmatch(PICKUP_WORDS, x) for x in picks) and picks | drops == codes
        is_sure = (is_said and bool(drops or is_type)) or (
            is_type and pairs in ([x] for x in _CODES[:3])
        )
        if has_kinds and not picks:
            picks, is_sure = _other_kinds(codes, is_wished), False
    if is_wished:
        known = picks | drops | _OTHER_DELIVERIES
        for row in (row for row in rows if code_of[column.texts[row]] not in known):
            raise column.fault(row, f"{column.texts[row]!r:.40} is neither delivery nor pickup.")
    elif picks and not is_sure:
        marks = some(sorted(repr(text) for text in texts if code_of[text] in picks))
        column.outcome = "question", "pickups"
        context.ask(
            f"The {column} seems to mark pickups.",
            f"To read {marks} as a pickup: {option('columns', f'direction={column.title}')}",
            ignoring([column.title]),
        )
        return []
    return [row for row in rows if code_of[column.texts[row]] in picks]


def _other_kinds(codes: set[str], is_wished: bool) -> set[str]:
    """Return what may be pickups in words that we lack: any kind that stands beside deliveries."""
    beside = any(_DELIVERY.fullmatch(x) or x == "del" for x in codes)
    others = {
        x
        for x in codes - _OTHER_DELIVERIES
        if mentions("pickup", x) or (beside and not _DELIVERY.search(x))
    }
    is_unclear = len(others) > 1 or any(x == "both" or _DELIVERY.search(x) for x in others)
    return set() if is_wished and is_unclear else others


def _turn_round(column: InputColumn, picks: list[int], draft: Draft, context: ReadContext) -> None:
    if draft.pickups is not None:
        if draft.demands[picks].any():
            doubt = f"The {column} marks a stop as a pickup, but that stop has a delivery."
            context.ask(doubt, ignoring([column.title]))
    elif draft.demands.any():
        draft.pickups = np.zeros_like(draft.demands)
        draft.pickups[picks], draft.demands[picks] = draft.demands[picks], 0


def _ask_of_pairs(
    table: Binding, picks: list[int], drops: list[int], draft: Draft, context: ReadContext
) -> None:
    """Our pickups end at the depot, so ask of goods that seem to go from stop to stop."""
    labels = {str(label) for row in drops for label in (draft.ids[row], draft.label(row))}
    for column in table.unbound if picks else ():
        if len(picks) != len(drops) and not _LINK.search(column.words):
            continue
        own = {column.texts[row]: row for row in picks if column.texts[row]}
        times, theirs = Counter(column.texts[x] for x in drops), {column.texts[x]: x for x in drops}
        is_shared = all(
            times[text] == 1
            and (draft.coordinates is None or not draft.share_a_place(row, theirs[text]))
            for text, row in own.items()
        )
        is_each = len(own) == len(picks) or (own and _LINK.search(column.words))
        if is_each and (is_shared or own.keys() <= labels):
            column.outcome = "question", "paired pickup and delivery"
            context.ask(
                f"The {column} seems to ask for paired pickup and delivery, which routegap does "
                "not model. Its pickups go to the depot.",
                ignoring([column.title]),
            )
