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
from ..common.labels import some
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
    r"|solution|best|seed|iterations?|year|band|policy|sold|avg|average|last|worked|(weight"
    r"|load) class)\b"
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
_TIME_ROLES = ("window", "opens", "closes"), ("shift", "shift_start", "shift_end")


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


def _rule_in(column: InputColumn, table: Binding) -> str:
    """Return the field whose rule a column seems to state, or nothing."""
    words, values = column.words, [x for x in islice(column.values, SAMPLE) if not is_error(x)]
    if not values or (_STAMP.search(words) and all(re.search(r"\d{4}|/\d+/", x) for x in values)):
        return ""
    timed = sum(map(_is_time, values))
    if _FREE_TEXT.search(words):
        return "window" * (timed == len(values) and not re.search("[a-z]{3}", values[0]))
    if _DAY.fullmatch(words) and all(DATE.fullmatch(text) or text.isalpha() for text in values):
        return "frequency" * (len(values) > 1)
    if "window" in column.ranks and not all(re.match("(?i)any|always|all day", x) for x in values):
        return "window"
    has_figures = any(map(str.isdigit, "".join(values)))
    if table.kind == VEHICLES and not has_figures and table.keys() >= {"shift_start", "shift_end"}:
        words = words.replace("shift", "")  # It only names the hours that other columns give.
    for name, rank in column.ranks.items() if words else ():
        row = FIELDS[name]
        is_stated = row.rule and (has_figures or row.in_words)
        if is_stated and name != "demand" and (row.kind != "moment" or rank < 2):
            return name
    if table.kind in (PAIRS, MODEL) and column.ranks.keys() - {"demand"} and column.cells[1:]:
        return ""
    name = _rule_named(column, has_figures, table) if words or has_figures else ""
    if name == "paired" or (name and not _DESCRIPTIVE.search(words)):
        return name
    return "window" * (2 * timed > len(values))


def _rule_named(column: InputColumn, has_figures: bool, table: Binding) -> str:
    rule, words = mentioned_rule(column.words, table.kind), column.words
    name = rule.name if rule else ""
    if name == "end_depot":  # Routes may end where they start.
        starts = table.only(("vehicle_depot", "x", "y", "lat", "lon", "point")).values()
        return name * all(column.cells != each.cells for each in starts)
    if not has_figures:
        return name * bool(rule and (rule.in_words or not rule.kind) and name != "limit")
    measure = kind_of(column.unit) if column.unit and len(words) > 2 else ""
    if name == "demand" and mentions("limit", words):
        return "limit"
    if name == "demand" or (not name and (measure == "load" or column.ranks.get("demand", 9) < 4)):
        # In a model, one number is a total. Whoever names one of two loads has chosen between them.
        own = table.get("demand")
        is_moot = own and (own.cells == column.cells or ("demand" in table.wished and own.ranks))
        is_numeric = column.cells[1:] and all(x[0] in "-.,0123456789" for x in column.values)
        return "demand" * bool(table.kind in (STOPS, MODEL) and is_numeric and not is_moot)
    if table.kind == VEHICLES and re.search(r"\b(costs?|rate|range|hours)\b", words):
        return name or "limit"
    return name or "service" * (measure == "time" and table.kind == STOPS)


def _is_time(text: str) -> bool:
    """Whether it is a time and little else: 8:30, 9h-12h, Mo-Fr 08:00-17:00, before 10 am."""
    rest, found = _CLOCK.subn(" ", text[:120].lower())
    rest = re.sub("before|after|until|from|days", "", rest)
    return bool(found) and not re.search(r"[^\W\d_]{4}", rest) and not DATE.fullmatch(text)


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
    is_timed, is_load = row.kind in ("moment", "window"), row.kind == "load"
    times = _TIME_ROLES[table.kind == VEHICLES]
    bound = table.get(name) or (table.get(times[1]) if is_timed else None)
    lack = "cannot read in this form" if row.kind else "does not model"
    doubt, readings = f"There seem to be {row.rule} ({listed}), which routegap {lack}.", []
    further = []
    if bound:
        what = "windows for a stop" if is_timed and table.kind != VEHICLES else row.rule
        both = f"The {bound} and the {listed} seem to give several"
        doubt = f"{both} {what}, which routegap does not model."
        others = [f"ignore={title}" for title in (bound.title, *titles[1:])]
        readings = [[f"{name}={titles[0]}", *others]] * (not is_timed and name not in table.wished)
        if is_load:
            doubt = f"{both} loads. Each load and its capacity must share a unit or a name."
            further = _several_loads(name, [each.title for each in table.every(name)] + titles)
    elif is_timed and len(titles) == 2:
        readings = [[f"{times[1]}={titles[0]}", f"{times[2]}={titles[1]}"]]
    elif row.kind and " per " not in columns[0].words:
        readings = [
            [f"{role}={titles[0]}"]
            for role in (times if is_timed else [name])
            if role not in table
            and table.kind in FIELDS[role].tables
            and not FIELDS[role].phrase * (table.kind == STOPS)
        ]
    if row.option and row.tables[0] == VEHICLES and not bound:
        doubt += f" One value for all vehicles is given with --{name.replace('_', '-')}."
    answers = [
        f"To read it as {each[0].partition('=')[0]}: {option('columns', *each)}"
        for each in readings
    ]
    context.ask(doubt, ignoring(titles), *(answers + further) * (table.kind != MODEL))


def _several_loads(name: str, titles: list[str]) -> list[str]:
    capacities = option("capacity", *(f"{title}=Q" for title in titles))
    return [
        *[f"To give each a capacity: {capacities}"] * (name == "demand"),
        *["To name a load of the stops: --columns demand=HEADER,demand=HEADER"]
        * (name == "capacity"),
        "To give a header its unit: --units HEADER=UNIT",
    ]
