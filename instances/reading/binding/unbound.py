"""Entering every column in the account. One that is not bound is left out, or asked about.

It is asked about if its header names a rule or a load, or if its cells are clearly times.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import islice

from ....core import InputError
from ..common.account import ignoring, option
from ..common.aliases import FIELDS, MODEL, PAIRS, STOPS, VEHICLES, mentioned_rule, mentions
from ..common.labels import folded, some
from ..common.units import kind_of
from ..decoding.context import ReadContext
from ..decoding.tables import is_error
from .binder import DATE, SAMPLE, Binding
from .columns import InputColumn

_FREE_TEXT = re.compile(
    r"\b(notes?|notas?|notiz\w*|comment\w*|comentari\w+|kommentar\w*|remarks?|remarques?|memo"
    r"|observa\w+|bemerkung\w*|opmerking\w*|uwagi|descri\w+|instruc\w+|примечани\w+|备注)\b"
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
    rf"(?i)(?<![\w:.])(?:[-\d]{{10}}t)?(?:\d\d?[:：][0-5]\d(?::[0-5]\d(?:\.\d+)?)?|\d+ ?min\b"
    rf"|{_HOUR}(?:\.[0-5]\d)? ?(?:[ap]\.? ?m\b|uhr|h(?:[0-5]\d)?\b|[時时点시](?:\d\d?分?)?)"
    rf"|{_HOUR}\.[0-5]\d ?[-–] ?{_HOUR}\.[0-5]\d)(?![\d:])"
)
_PICKUP_CODES = ({"p", "d"}, {"pu", "do"}, {"pu", "del"}, {"p", "e"}, {"r", "e"}, {"b", "l"})


def settle_columns(context: ReadContext) -> list[str]:
    """Give each column its outcome, once all steps are done. Return the titles of the unused."""
    unused = []
    for table in context.bindings:
        for name, column in table.items():
            unit = f" in {column.unit.name}" if column.unit else ""
            column.outcome = column.outcome or ("used", name + unit)
        doubts = defaultdict(list)
        for column in table.unbound:
            if rule := _rule_in(column, table):
                doubts[rule].append(column)
                column.outcome = "question", FIELDS[rule].rule
            elif column.values or not re.fullmatch(r"column \d+", column.title):
                column.outcome = "left out", "" if column.values else "blank or zero"
                _point_out_cells(column, table, context)
        for rule, columns in doubts.items():
            _ask(rule, columns, table, context)
        for column in (each for each in table.columns if each.outcome and each.title):
            context.record(str(column), *column.outcome)
            unused.append(column)
    return [each.title for each in unused if context.entries[str(each)].outcome == "left out"]


def ensure_wishes_granted(context: ReadContext, roles: Collection[str] = ()) -> None:
    """Refuse a header in ``--columns`` or ``--units`` that no table has, as it is misspelled."""
    wishes = [wish for wish in context.options.columns if not roles or wish[0] in roles]
    lost = [f"--columns names {wish[1]!r}" for wish in wishes if wish not in context.granted]
    lost += [
        f"--units names {name!r}" for name in context.options.units.keys() - context.granted
    ] * (not roles)
    if lost and (titles := [each.title for table in context.bindings for each in table.columns]):
        raise InputError(
            f"{lost[0]}, but no column that suits is headed so. The headers: {some(titles, 20)}."
        )


def _rule_in(column: InputColumn, table: Binding) -> str | None:
    """Return the field whose rule a column seems to state."""
    words, values = (
        column.words,
        [each for each in islice(column.values, SAMPLE) if not is_error(each)],
    )
    rule = mentioned_rule(words, table.kind)
    name = rule.name if rule else ""
    is_lacking = rule is not None and not rule.kind and name not in ("limit", "end_depot")
    if not values or (
        not is_lacking and any(column.cells == each.cells for each in table.values())
    ):
        return None
    if _STAMP.search(words) and all(re.search(r"\d{4}|/\d\d?/", text) for text in values):
        return None
    timed = sum(map(_is_time, values))
    if _FREE_TEXT.search(words):
        return "window" if timed == len(values) and not re.search("[a-z]{3}", values[0]) else None
    is_dated = all(DATE.fullmatch(text) or text.isalpha() for text in values)
    if _DAY.fullmatch(words) and is_dated:
        return "frequency" if values[1:] else None
    has_figures = any(map(str.isdigit, "".join(values)))
    if "window" in column.ranks and not all(
        re.match("(?i)any|always|all day", each) for each in values
    ):
        return "window"
    rivals = [name for name, rank in column.ranks.items() if FIELDS[name].rule and name != "demand"]
    if has_figures and (
        rivals := [
            each for each in rivals if each not in ("opens", "closes") or column.ranks[each] < 2
        ]
    ):
        return rivals[0]
    if table.kind in (PAIRS, MODEL) and column.ranks.keys() - {"demand"}:
        return None
    may_be_named = not _DESCRIPTIVE.search(words) and (
        has_figures or is_lacking or name == "end_depot"
    )
    if may_be_named and (found := _rule_named(column, name, table)):
        return found
    if 2 * timed > len(values):
        return "window"
    return "pickup" if table.kind == STOPS and are_pickup_codes(values) else None


def _rule_named(column: InputColumn, mentioned: str, table: Binding) -> str:
    measure = kind_of(column.unit) if column.unit and len(column.words) > 2 else ""
    if mentioned == "demand" and mentions("limit", column.words):
        return "limit"
    if mentioned == "demand" or (
        not mentioned and (measure == "load" or column.ranks.get("demand", 9) < 4)
    ):
        # In a model, one number is a total. Whoever names one of two loads has chosen between them.
        is_chosen = "demand" in table.wished and "demand" in table["demand"].ranks
        is_load = table.kind in (STOPS, MODEL) and column.cells[1:] and not is_chosen
        return (
            "demand"
            if is_load and all(each[0] in "-.,0123456789" for each in column.values)
            else ""
        )
    if table.kind == VEHICLES and re.search(r"\b(costs?|rate|range|hours)\b", column.words):
        return mentioned or "limit"
    return mentioned or ("service" if measure == "time" and table.kind == STOPS else "")


def _is_time(text: str) -> bool:
    """Whether it is a time and little else: 8:30, 9h-12h, Mo-Fr 08:00-17:00, before 10 am."""
    rest, found = _CLOCK.subn(" ", text[:120])
    words = set(re.findall(r"[^\W\d_]{4,}", rest.lower())) - {
        "before",
        "after",
        "until",
        "from",
        "days",
    }
    return bool(found) and not words and not DATE.fullmatch(text)


def are_pickup_codes(values: Collection[str]) -> bool:
    codes = {folded(text) for text in values}
    return codes in _PICKUP_CODES or any(
        mentions("pickup", each) for each in codes if len(each) < 12
    )


def _point_out_cells(column: InputColumn, table: Binding, context: ReadContext) -> None:
    if errors := set(filter(is_error, column.values)):
        rows = some([column.rows[at] for at, text in enumerate(column.texts) if text in errors])
        context.warnings.append(f"The {column} has error cells ({min(errors)}). Rows: {rows}.")
    timed = (
        text for text in column.values if _CLOCK.search(text[:300]) and not DATE.fullmatch(text)
    )
    if table.kind == STOPS and not _STAMP.search(column.words) and (text := min(timed, default="")):
        said = f"{column.row(column.texts.index(text))} says {text!r:.80}"
        context.assume(f"The {column} sets no rule, though it mentions times. {said}.")


def _ask(name: str, columns: list[InputColumn], table: Binding, context: ReadContext) -> None:
    row, titles, listed = (
        FIELDS[name],
        [each.title for each in columns],
        " and ".join(map(str, columns[:20])),
    )
    is_timed = row.kind in ("moment", "window")
    bound = table.get(name) or (table.get("opens") if is_timed else None)
    lack = "cannot read in this form" if row.kind and name != "demand" else "does not model"
    doubt, readings = f"There seem to be {row.rule} ({listed}), which routegap {lack}.", []
    if bound:
        what = (
            "windows for a stop"
            if is_timed
            else "kinds of load"
            if row.kind == "load"
            else row.rule
        )
        doubt = (
            f"The {bound} and the {listed} seem to give several {what}, which routegap does "
            "not model."
        )
        others = [f"ignore={title}" for title in (bound.title, *titles[1:])]
        readings = [[f"{name}={titles[0]}", *others]] * (not is_timed and name not in table.wished)
    elif is_timed and len(titles) == 2:
        readings = [[f"opens={titles[0]}", f"closes={titles[1]}"]]
    elif row.kind and table.kind in row.tables and " per " not in columns[0].words:
        roles = ("window", "opens", "closes") if is_timed else [name]
        readings = [
            [f"{role}={titles[0]}"]
            for role in roles
            if role not in table and not FIELDS[role].phrase * (table.kind == STOPS)
        ]
    if row.option and row.tables[0] == VEHICLES and not bound:
        doubt += f" One value for all vehicles is given with --{name.replace('_', '-')}."
    answers = [
        f"To read it as {each[0].partition('=')[0]}: {option('columns', *each)}"
        for each in readings
    ]
    context.ask(doubt, ignoring(titles), *answers * (table.kind != MODEL))
