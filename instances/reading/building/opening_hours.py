"""Putting all windows and shifts on one time line, which may run past midnight."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ....core.arrays import Bools, Floats
from ....core.timing import MINUTES_A_DAY as DAY
from ..common.account import ASSUMPTIONS, ignoring
from ..decoding.context import ReadContext
from .draft import Draft

_NOON = DAY // 2


def settle_windows(draft: Draft, context: ReadContext) -> None:
    """Until here, a blank opening is -inf."""
    if draft.windows is None and draft.shifts is None:
        return
    size, shifts = len(draft.ids), np.empty((0, 2)) if draft.shifts is None else draft.shifts
    windows = np.vstack([np.tile([-np.inf, np.inf], (size, 1)), shifts])
    _align(windows, draft, context)
    if draft.windows is not None:
        draft.windows = windows[:size]
    if draft.shifts is not None and draft.vehicles:
        hours = zip(draft.vehicles, windows[size:].tolist(), strict=True)
        draft.vehicles = [replace(x, shift_start=a, shift_end=b) for x, (a, b) in hours]
        draft.shifts = None


def _align(windows: Floats, draft: Draft, context: ReadContext) -> None:
    """Fill in and settle a row for each node, below which the shifts stand."""
    if draft.windows is not None:
        windows[: len(draft.ids)] = draft.windows
    windows[sorted(draft.left_out)] = -np.inf, np.inf
    (opens, closes), without = windows.T, ignoring(draft.window_titles + draft.shift_titles)
    if context.first_day is not None:
        _postpone(
            windows,
            np.isfinite(windows),
            int(-(windows.min(initial=0, where=windows > -np.inf) // DAY)),
        )
        days = np.where(opens > -np.inf, opens, closes)[draft.customers]
        if np.isfinite(days).any() and np.ptp(days[np.isfinite(days)]) >= DAY:
            context.choose("The windows lie on several days.", ["several-days"], without)
    elif draft.clock:
        closes[closes == 0] = DAY
        _run_past_midnight(draft, windows, context, without)
    for node in np.flatnonzero((closes < opens) | ((closes == 0) & draft.in_minutes))[:1].tolist():
        fault = (
            "before it opens" if opens[node] > 0 else "at the very start, unless it is left blank"
        )
        context.ask(f"{_closing(draft, node)} closes {fault}.", without)
        windows[:] = 0, np.inf
    if draft.clock and (opens == closes)[len(draft.ids) :].any():
        doubt = f"{_closing(draft, len(draft.ids))} closes as it opens."
        context.ask(f"{doubt} For a whole day, end it a minute earlier.", without)
    opens[opens < 0] = 0


def _closing(draft: Draft, node: int) -> str:
    if node >= len(draft.ids):
        return f"A shift in the column {draft.shift_titles[-1]!r}"
    column = draft.columns.get("closes") or draft.columns.get("window")
    is_row = column and len(column.cells) == len(draft.ids) - draft.added > node
    return column.quote(node) if column and is_row else f"The window of {draft.label(node)}"


def _run_past_midnight(draft: Draft, windows: Floats, context: ReadContext, without: str) -> None:
    """In a night shift, times of day before the shift's start belong to the next day."""
    opens, closes = windows.T
    wraps, start = closes < opens, opens[draft.depots].min()
    ends, shifts = closes + DAY * wraps, slice(len(draft.ids), None)
    if ((ends[shifts] > DAY) & (ends[shifts] < np.inf)).any():
        always_open = [x for x in draft.depots if opens[x] <= 0 and closes[x] == DAY]
        windows[always_open], ends[always_open] = (-np.inf, np.inf), np.inf
        for depot in [x for x in draft.depots if ends[x] <= DAY][:1]:
            context.ask(f"{_closing(draft, depot)} closes before a night shift ends.", without)
        start = max(start, opens[shifts].min())
        end = min(ends[draft.depots].max(), ends[shifts].max())
    else:
        end = ends[draft.depots].max()
    if not wraps.any() and not (start > _NOON and end > DAY and (closes <= _NOON).any()):
        return
    # 9:00 to 5:00 is more likely a day without its "pm".
    is_night = (opens[wraps] > _NOON).all() and (closes[wraps] <= _NOON).all()
    if start == -np.inf:
        start, is_night = (
            _NOON,
            is_night and not ((opens > 0) & (opens < _NOON) & (closes > _NOON)).any(),
        )
    if is_night:
        context.assume(f"{ASSUMPTIONS['overnight']}.", warn=False)
    else:
        doubt = (
            f"{_closing(draft, int(wraps.argmax()))} closes before it opens. Write 5 pm as 17:00."
        )
        context.choose(doubt, ["overnight"], without)
    # A window without a closing is in the morning only if the depot is still open then.
    next_day = np.where(closes < np.inf, closes <= start, opens < min(start, end - DAY)) & ~wraps
    next_day[draft.depots] = False
    _postpone(windows, np.column_stack([next_day, next_day | wraps]) & np.isfinite(windows), 1)
    morning = np.full(len(opens), min(start, end - DAY), dtype=float)
    morning[draft.customers] = end - DAY  # The shifts may span more than a day.
    twice = (opens >= 0) & (opens < morning) & (closes < end) & (end < np.inf)
    for node in np.flatnonzero(twice)[:1]:
        context.ask(f"{_closing(draft, node)} meets the night twice, as several windows.", without)


def _postpone(windows: Floats, chosen: Bools, days: int) -> None:
    """Add days to the exact times, so that the sums are correctly rounded too."""
    distinct, places = np.unique(windows[chosen], return_inverse=True)
    later = [float(Fraction(each).limit_denominator(10**6) + days * DAY) for each in distinct]
    windows[chosen] = np.array(later if days else distinct)[places]
