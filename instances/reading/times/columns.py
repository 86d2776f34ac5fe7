"""Finding the columns that hold opening hours and service times, and reading them into a draft."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.timing import MINUTES_A_DAY
from ..drafts.draft import Draft
from ..drafts.notices import notice
from ..drafts.unmodelled import refusal
from ..unused import words
from ..unused.columns import Column, how_to_ignore, says_something
from .cells import Source, read_moments, read_spans
from .titles import end_of, rate_in, role_of, unit_of
from .typed import ends_of, has_several_windows, tidy

_SEVERAL = "several windows for a stop"
_A_STOP = {"stop", "visit", "customer", "client", "delivery", "parada", "visita", "cliente"}
_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(mm?|min) ?: ?(ss?|sec|seg)\b", re.I)


def find_time_columns(
    columns: Sequence[Column], rules: Mapping[str, str], wished: Mapping[str, Column]
) -> dict[str, Column]:
    """Return the columns by role. A header is believed where the values could be a rule too."""
    timed = {title for title, rule in rules.items() if rule in words.ABOUT_TIME}
    figures = [c for c in columns if c.title in timed or _has_figures(c)]
    found: dict[str, list[Column]] = {}
    for column in figures:
        if column.title in timed and (role := role_of(column.title)):
            found.setdefault(role, []).append(column)
    ends = {
        end: [each for each in figures if (role_of(each.title) or end_of(each.title)) == end]
        for end in ("opens", "closes")
    }
    known = [*ends["opens"], *ends["closes"]]
    if all(ends[end] or end in wished for end in ends) and (
        wished.keys() & ends or timed & {column.title for column in known}
    ):
        found |= {end: found.get(end, ends[end]) for end in ends}
    found |= {role: [column] for role, column in wished.items()}
    _ensure_one_of_each(found)
    chosen = {role: candidates[0] for role, candidates in found.items()}
    for column in figures:
        passed_over = column not in chosen.values() and column.title not in rules
        if passed_over and says_something(column) and (role := role_of(column.title)):
            notice(
                f"The column {column.title!r} is not used. If it holds times, add "
                f'--columns "{role}={column.title}".'
            )
    return chosen


def _has_figures(column: Column) -> bool:
    return any(map(str.isdigit, "".join(column.texts.values())))


def _ensure_one_of_each(found: Mapping[str, list[Column]]) -> None:
    windows = [column for role in ("window", "opens", "closes") for column in found.get(role, ())]
    if len(windows) > (1 if "window" in found else len(found.keys() & {"opens", "closes"})):
        titles = [column.title for column in windows]
        error = refusal(f"With {', '.join(map(repr, titles))}, the table", _SEVERAL)
        raise InputError(f"{error} Keep one window, or: {how_to_ignore(titles)}")
    if len(services := found.get("service", [])) > 1:
        raise InputError(
            f"Several columns could be the service time: {services[0].title!r} and "
            f"{services[1].title!r}. Add them up, or leave one out with --columns ignore=HEADER."
        )


def add_times(draft: Draft, columns: Mapping[str, Column], source: Source) -> None:
    """Read the columns as minutes. A blank cell sets no bound, and takes no time."""
    draft.in_minutes = True
    draft.time_columns = [column.title for column in columns.values()]
    try:
        if columns.keys() - {"service"}:
            draft.windows, draft.clock = _windows(columns, source)
        if "service" in columns:
            draft.service = _service(columns, source)
    except InputError as error:
        raise InputError(f"{error} {how_to_ignore(draft.time_columns)}") from None


def _windows(columns: Mapping[str, Column], source: Source) -> tuple[Floats, str | None]:
    if whole := columns.get("window"):
        pairs = {row: _ends(whole, row, source) for row in whole.texts}
        ends = [(whole, {row: pair[side] for row, pair in pairs.items()}) for side in (0, 1)]
    else:
        given = (columns.get(role, Column(role, {})) for role in ("opens", "closes"))
        ends = [(each, {row: tidy(text) for row, text in each.texts.items()}) for each in given]
    minutes, clock = read_moments(ends, source, ranges=whole is not None)
    opens, closes = (
        np.nan_to_num(minutes[:, 0]),
        np.nan_to_num(minutes[:, 1], nan=np.inf, posinf=np.inf),
    )
    if clock:
        closes[closes == 0] = MINUTES_A_DAY
    for row in np.flatnonzero((closes < opens) | (closes == 0)).tolist():
        fault = "closes before it opens. Write 5 pm as 17:00, and 2 am of the next day as 26:00."
        if not opens[row]:
            fault = "would close at the very start. For a stop that is always open, leave it blank."
        raise source.fault(ends[1][0], row, fault)
    return np.column_stack([opens, closes]), clock


def _ends(column: Column, row: int, source: Source) -> tuple[str, str]:
    text = tidy(column.texts[row])
    if has_several_windows(text):
        raise source.fault(column, row, f"asks for {_SEVERAL}, which routegap does not model.")
    if (ends := ends_of(text)) is None:
        raise source.fault(column, row, "is not a time window such as 08:00-12:00.")
    return ends


def _service(columns: Mapping[str, Column], source: Source) -> Floats:
    in_seconds = any(unit_of(column.title) == "seconds" for column in columns.values())

    def doubt(values: Floats) -> str | None:
        if in_seconds or np.median(values) >= 180:
            return "seconds"
        return "hours" if values.max() <= 2 and (values % 1).any() else None

    column = columns["service"]
    if rate_in(column.title) - _A_STOP:
        raise InputError(
            f"The column {column.title!r} seems to hold a rate. Give each stop's whole service "
            "time, under a header such as 'service (min)'."
        )
    minutes = np.nan_to_num(read_spans(column, source, doubt))
    doubted_from = 0 if _MINUTES_AND_SECONDS.search(column.title) else 180
    for row, text in column.texts.items():
        if text.count(":") == 1 and minutes[row] >= doubted_from:
            fault = "could be hours and minutes, or minutes and seconds. Write 15 min, or 0:15:00."
            raise source.fault(column, row, fault)
    return minutes
