"""Putting the windows of all nodes on one time line, which may run past midnight."""

from fractions import Fraction

import numpy as np

from ....core.arrays import Bools, Floats
from ....core.timing import MINUTES_A_DAY
from ..common.account import ignoring
from ..decoding.context import ReadContext
from .draft import Draft

_NOON = MINUTES_A_DAY // 2


def settle_windows(draft: Draft, context: ReadContext) -> None:
    """Until here, a blank opening is -inf."""
    if (windows := draft.windows) is None:
        return
    windows[sorted(draft.left_out)] = -np.inf, np.inf
    opens, closes = windows.T
    without = ignoring(
        draft.columns[n].title for n in ("window", "opens", "closes") if n in draft.columns
    )
    if context.first_day is not None:
        if (first := windows.min(initial=0, where=windows > -np.inf)) < 0:
            _postpone(windows, np.isfinite(windows), int(-(first // MINUTES_A_DAY)))
        days = np.where(opens > -np.inf, opens, closes)[draft.customers]
        if np.isfinite(days).any() and np.ptp(days[np.isfinite(days)]) >= MINUTES_A_DAY:
            doubt = "The windows lie on several days. routegap plans one route for each vehicle."
            context.choose(doubt, {"If a route may last for days": "several-days"}, **without)
    elif draft.clock:
        closes[closes == 0] = MINUTES_A_DAY
        _run_past_midnight(draft, windows, context, without)
    for node in np.flatnonzero((closes < opens) | ((closes == 0) & draft.in_minutes))[:1].tolist():
        fault = "closes before it opens."
        if opens[node] <= 0:
            fault = "would close at the very start. For a stop that is always open, leave it blank."
        context.account.ask(f"{_closing(draft, node)} {fault}", without)
        windows[:] = 0, np.inf
    opens[opens < 0] = 0


def _closing(draft: Draft, node: int) -> str:
    column = draft.columns.get("closes") or draft.columns.get("window")
    if column is None or node >= len(column.cells) or node >= len(draft.ids) - draft.added:
        return f"The window of {draft.label(node)}"
    return f"{column.where(node)}: {column.texts[node]!r:.60}"


def _run_past_midnight(
    draft: Draft, windows: Floats, context: ReadContext, without: dict[str, str]
) -> None:
    """In a night shift, times of day before the shift's start belong to the next day."""
    opens, closes = windows.T
    wraps = closes < opens
    start = opens[draft.depots].min()
    is_late = (
        start > _NOON and closes[draft.depots].max() >= MINUTES_A_DAY and (closes <= _NOON).any()
    )
    if not wraps.any() and not is_late:
        return
    # 9:00 to 5:00 is more likely a day without its "pm".
    is_night = (opens[wraps] > _NOON).all() and (closes[wraps] <= _NOON).all()
    if start == -np.inf:
        start = _NOON
        is_night &= not ((opens > 0) & (opens < _NOON) & (closes > _NOON)).any()
    if is_night or "overnight" in context.options.assume:
        context.account.assume("Windows run past midnight, into the next day.", warn=False)
    else:
        doubt = (
            f"{_closing(draft, int(wraps.argmax()))} closes before it opens. Write 5 pm as 17:00."
        )
        context.choose(doubt, {"If it closes on the next day": "overnight"}, **without)
    end = np.where(wraps, closes + MINUTES_A_DAY, closes)[draft.depots].max()
    # A window without a closing is in the morning only if the depot is still open then.
    next_day = (
        np.where(closes < np.inf, closes <= start, opens < min(start, end - MINUTES_A_DAY)) & ~wraps
    )
    next_day[draft.depots] = False
    _postpone(windows, np.column_stack([next_day, next_day | wraps]) & np.isfinite(windows), 1)
    for node in np.flatnonzero(
        (opens > 0) & (opens + MINUTES_A_DAY < end) & (opens < start) & (end < np.inf)
    )[:1]:
        doubt = (
            f"{_closing(draft, node)} meets the night twice: several windows, which routegap does "
            "not model."
        )
        context.account.ask(doubt, without)


def _postpone(windows: Floats, chosen: Bools, days: int) -> None:
    """Add days to the exact times, so that the sums are correctly rounded too."""
    distinct, places = np.unique(windows[chosen], return_inverse=True)
    later = [
        float(Fraction(each).limit_denominator(10**6) + days * MINUTES_A_DAY) for each in distinct
    ]
    windows[chosen] = np.array(later)[places]
