"""Entering a table's columns in the account. One that is not bound is left out, or asked about.

It is asked about if its header names a rule or a load, or if its cells are clearly times.
"""

import re
from collections.abc import Collection
from itertools import islice

from ..common.account import ignoring, option
from ..common.aliases import (
    FIELDS,
    MODEL,
    PAIRS,
    STOPS,
    VEHICLES,
    InputField,
    mentioned_rule,
    mentions,
)
from ..common.labels import folded, some
from ..common.units import kind_of
from ..decoding.context import ReadContext
from ..decoding.tables import is_error
from .binder import DATE, Binding, leave_out
from .columns import InputColumn
from .headings import MENTIONED

_FREE_TEXT = re.compile(
    r"\b(notes?|notas?|notiz\w*|comment\w*|comentari\w+|kommentar\w*|remarks?|remarques?|memo"
    r"|observa\w+|bemerkung\w*|opmerking\w*|uwagi|descri\w+|beschreibung|instruc\w+"
    r"|примечани\w+|备注)\b"
)
# With one of these, a header that mentions a rule only describes something: "credit limit".
_DESCRIPTIVE = re.compile(
    r"\b(add?ress?\w*|street|zip\w*|post\w*|phone|contact|credit|invoice|sales|annual|yearly|rating"
    r"|score|level|zone|area|region|fee|purchase|lead|code|sku|id|status|temp\w*|solver|search"
    r"|solution|best|seed|iterations?)\b"
)
_STAMP = re.compile(
    r"\b(creat\w+|cread\w+|erstellt|updated?|actualiza\w+|modifi\w+|timestamp|generated|exported"
    r"|registered|since|last|ultim[oa]|birth\w*|ordered|placed)\b|^order (date|time)|^bestell"
)
_DAY = re.compile(r"((delivery|due|visit|service|ship) )?(date|day|weekday|fecha|dia|datum|tag)")
_HOUR = r"(?:[01]?\d|2[0-4])"
_CLOCK = re.compile(
    rf"(?<![\w:.])(?:[-\d]{{10}}t)?(?:\d\d?[:：][0-5]\d(?::[0-5]\d(?:\.\d+)?)?"
    rf"|{_HOUR} ?[時时点시](?:\d\d?分?)?"
    rf"|{_HOUR}(?:\.[0-5]\d)? ?(?:[ap]\.? ?m\b|uhr|h(?:[0-5]\d)?\b)|\d+ ?min\b"
    rf"|{_HOUR}\.[0-5]\d ?[-–] ?{_HOUR}\.[0-5]\d)(?![\d:])"
)
_PICKUP_CODES = ({"p", "d"}, {"pu", "do"}, {"pu", "del"}, {"p", "e"}, {"r", "e"}, {"b", "l"})
_SAMPLE = 2000


def settle_columns(binding: Binding, context: ReadContext) -> None:
    """Give every column its outcome, once the reader has given up the fields that it cannot use."""
    account = context.account
    for name, column in binding.fields.items():
        unit = f" in {column.unit.name}" if column.unit else ""
        account.record(column.part, "used", f"{name}{unit}", column.table.source)
    doubts: dict[str, list[InputColumn]] = {}
    for column in binding.unbound:
        if rule := _rule_in(column, binding):
            doubts.setdefault(rule.name, []).append(column)
            account.record(column.part, "question", rule.rule, column.table.source)
        else:
            leave_out(column, "" if column.values else "blank or zero", context)
            _point_out_cells(column, binding, context)
    for name, columns in doubts.items():
        _ask(FIELDS[name], columns, binding, context)


def _rule_in(column: InputColumn, binding: Binding) -> InputField | None:
    heading = binding.heading(column)
    values = [text for text in islice(column.values, _SAMPLE) if not is_error(text)]
    if not values or _repeats_a_field(column, heading.words, binding):
        return None
    if _STAMP.search(heading.words) and all(re.search(r"\d{4}|/\d\d?/", text) for text in values):
        return None
    timed = sum(map(_is_time, values))
    if _FREE_TEXT.search(heading.words):
        return (
            FIELDS["window"]
            if timed == len(values) and not re.search("[a-z]{3}", values[0])
            else None
        )
    has_figures = any(map(str.isdigit, "".join(values)))
    if rule := _rule_named(column, binding, has_figures):
        return rule
    if binding.kind == PAIRS and "duration" in heading.ranks:
        return None
    if 2 * timed > len(values):
        return FIELDS["window"]
    if binding.kind == STOPS and are_pickup_codes(values):
        return FIELDS["pickup"]
    dated = all(DATE.fullmatch(text) or re.fullmatch(r"[^\W\d]+", text) for text in values)
    return FIELDS["frequency"] if _DAY.fullmatch(heading.words) and values[1:] and dated else None


def _rule_named(column: InputColumn, binding: Binding, has_figures: bool) -> InputField | None:
    words, unit, ranks = binding.heading(column)
    rivals = [FIELDS[name] for name in ranks if FIELDS[name].rule and name != "demand"]
    rivals = [row for row in rivals if row.kind != "moment" or ranks[row.name] < 2]
    if rivals and rivals[0].name == "window" and not has_figures:  # Such as "morning".
        return (
            rivals[0]
            if any(re.match(r"(?i)(?!any|always|all day)", text) for text in column.values)
            else None
        )
    if has_figures and rivals and not all(map(DATE.fullmatch, column.values)):
        return rivals[0]
    if _DESCRIPTIVE.search(words) or (binding.kind in (PAIRS, MODEL) and ranks.keys() - {"demand"}):
        return None
    rule = mentioned_rule(words, binding.kind)
    if rule and not rule.kind and rule.name != "limit":
        return rule
    rule = (
        FIELDS["limit"]
        if rule and rule.name == "demand" and mentions(FIELDS["limit"], words)
        else rule
    )
    if not has_figures:
        return None
    of_load = unit is not None and kind_of(unit) == "load" and len(words) > 1
    if (rule and rule.name == "demand") or (not rule and (of_load or ranks.get("demand", 9) < 4)):
        if binding.kind != STOPS:  # In a model, one number is a total and a list is a load.
            return FIELDS["demand"] if binding.kind == MODEL and column.cells[1:] else None
        chosen = binding.fields.get("demand")
        # Whoever names one of two loads as the demand has chosen between them.
        if (
            chosen
            and "demand" in binding.wished
            and binding.heading(chosen).ranks.get("demand", 9) <= MENTIONED
        ):
            return None
        return (
            FIELDS["demand"] if all(re.match(r"[-.,\d]", text) for text in column.values) else None
        )
    if binding.kind == VEHICLES and re.search(r"\b(costs?|rate|range|hours)\b", words):
        return rule or FIELDS["distance_cost" if "cost" in words else "limit"]
    of_time = (
        unit is not None and kind_of(unit) == "time" and len(words) > 2 and binding.kind == STOPS
    )
    return rule or (FIELDS["service"] if of_time else None)


def _repeats_a_field(column: InputColumn, words: str, binding: Binding) -> bool:
    """Whether it says again what a used column says, as "end lat" beside "start lat" may."""
    rule = mentioned_rule(words, binding.kind, modelled=False)
    if rule and rule.name != "end_depot":
        return False
    return any(column.cells == other.cells for other in binding.fields.values())


def _is_time(text: str) -> bool:
    """Whether it is a time and little else: 8:30, 9h-12h, Mo-Fr 08:00-17:00, before 10 am."""
    rest, found = _CLOCK.subn(" ", text[:120].casefold())
    words = set(re.findall(r"[^\W\d_]{4,}", rest))
    return (
        bool(found)
        and not DATE.fullmatch(text)
        and words <= {"before", "after", "until", "from", "days"}
    )


def are_pickup_codes(values: Collection[str]) -> bool:
    codes = {folded(text) for text in values}
    named = any(mentions(FIELDS["pickup"], code) for code in codes if len(code) < 12)
    return named or codes in _PICKUP_CODES


def _point_out_cells(column: InputColumn, binding: Binding, context: ReadContext) -> None:
    if binding.kind != STOPS or _STAMP.search(folded(column.title)):
        return
    if errors := set(filter(is_error, column.values)):
        rows = some(
            [row for row, text in zip(column.rows, column.texts, strict=True) if text in errors]
        )
        context.account.warnings.append(
            f"The {column} has error cells ({min(errors)}). Rows: {rows}."
        )
    timed = [
        text
        for text in column.values
        if _CLOCK.search(text[:300].casefold()) and not DATE.fullmatch(text)
    ]
    if timed:
        said = f"{column.row(column.texts.index(min(timed)))} says {min(timed)!r:.80}"
        context.account.assume(f"The {column} sets no rule, though it mentions times. {said}.")


def _ask(
    rule: InputField, columns: list[InputColumn], binding: Binding, context: ReadContext
) -> None:
    titles, answers = [column.title for column in columns], {}
    listed = " and ".join(map(str, columns[:20]))
    timed = rule.kind in ("moment", "window")
    bound = binding.fields.get(rule.name) or (binding.fields.get("opens") if timed else None)
    if bound and binding.kind != MODEL:
        several = "several windows for a stop" if timed else f"several columns of {rule.rule}"
        what = (
            rule.rule
            if rule.name == "demand"
            else "several kinds of load"
            if rule.kind == "load"
            else several
        )
        doubt = f"The {bound} and the {listed} seem to give {what}, which routegap does not model."
        if not timed and rule.name not in binding.wished:
            wishes = [
                f"{rule.name}={titles[0]}",
                *(f"ignore={each}" for each in (bound.title, *titles[1:])),
            ]
            answers[f"To go by {titles[0]!r}"] = option("columns", ",".join(wishes))
    elif (
        rule.kind
        and binding.kind in rule.tables
        and not any(re.search(r"\bper\b|/", each) for each in titles)
        and binding.kind != MODEL
    ):
        doubt = (
            f"There seem to be {rule.rule} ({listed}), which routegap does not read as they stand."
        )
        roles = [["closes"], ["opens"], ["window"]] if timed else [[rule.name]]
        for names in [["opens", "closes"]] if timed and len(titles) == 2 else roles:
            if not binding.fields.keys() & names:
                wishes = [f"{name}={title}" for name, title in zip(names, titles, strict=False)]
                answers[f"To read as {' and '.join(names)}"] = option("columns", ",".join(wishes))
    else:
        lack = (
            "cannot read in this form" if rule.kind and rule.name != "demand" else "does not model"
        )
        doubt = f"There seem to be {rule.rule} ({listed}), which routegap {lack}."
    if rule.option and rule.name != "service" and not bound:
        doubt += f" One value for all vehicles is given with --{rule.name.replace('_', '-')}."
    context.account.ask(doubt, ignoring(titles) | answers)
