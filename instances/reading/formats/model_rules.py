"""The keys of OR-Tools' data model that state times and limits."""

from typing import Any

import numpy as np

from ....core import InputError
from ....core.text import number
from ....core.vehicles import LIMITS
from ..drafts.draft import Draft
from ..drafts.notices import notice
from ..drafts.options import ReadOptions
from ..drafts.unmodelled import refusal
from ..unused.words import plain
from .json_values import limit_of, list_of, matrix_of, number_of, numbers_of
from .model_keys import TIME_MATRIX_KEYS, usual_spelling

_RULE_KEYS = {
    **dict.fromkeys(TIME_MATRIX_KEYS, "time_matrix"),
    **dict.fromkeys(("time_windows", "time_window"), "time_windows"),
    **dict.fromkeys(("service_times", "service_time"), "service_times"),
    **{f"{whose}{limit}": limit for limit in LIMITS for whose in ("", "vehicle_")},
}


def take_rules(unused: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Move the rules out of the unused keys, but for those that the user ignores."""
    ignored, written = set(map(plain, options.ignored)), dict[str, str]()
    for key in unused:
        rule = _RULE_KEYS.get(usual_spelling(key))
        if rule and plain(key) not in ignored and written.setdefault(rule, key) != key:
            raise InputError(f"The key {key!r} repeats {written[rule]!r}.")
    timed = options.max_duration is not None or options.vehicle_types is not None
    if not timed and written.keys().isdisjoint(("time_windows", "max_duration")):
        written.pop("time_matrix", None)  # It binds nothing.
    return {rule: unused.pop(key) for rule, key in written.items()}


def add_rules(draft: Draft, rules: dict[str, Any]) -> None:
    size = len(draft.ids)
    if "time_windows" in rules:
        rows = enumerate(list_of(rules["time_windows"], "time_windows", size))
        draft.windows = np.array([_window(row, f"time_windows[{node}]") for node, row in rows])
    if "time_matrix" in rules:
        draft.durations = matrix_of(rules["time_matrix"], "time_matrix", size)
    if isinstance(service := rules.get("service_times"), list | tuple | np.ndarray):
        draft.service = numbers_of(service, "service_times", size)
    elif service is not None:
        draft.service = number_of(service, "service_time")
    for key in rules.keys() & LIMITS:
        draft.limits[key] = None if (limit := limit_of(rules[key], key)) == np.inf else limit


def _window(row: Any, place: str) -> tuple[float, float]:
    if row is None:
        return 0, np.inf
    ends = list_of(row, place)
    if ends and all(isinstance(end, list | tuple) for end in ends):
        if len(ends) > 1:
            raise refusal(place, "several windows for a stop")
        ends = ends[0]
    opens, closes = list_of(ends, place, 2)
    return number_of(opens or 0, f"{place}[0]"), limit_of(closes, f"{place}[1]")


def settle_depot_windows(draft: Draft, options: ReadOptions) -> None:
    """In OR-Tools' example a depot's window bounds only the departure, and could bound no more.

    A vehicle may as well leave at once and wait, unless its duration is limited.
    """
    if draft.windows is None or draft.limits.get("max_duration") or options.max_duration:
        return
    last_opening = np.delete(draft.windows[:, 0], draft.depots).max(initial=0)
    closes = draft.windows[draft.depots, 1]
    if closes.max() < last_opening and options.vehicle_types is None:
        notice(
            f"The depot closes at {number(closes.max())}, before some customers open. So its "
            "window is taken to bound only the departure, as in OR-Tools' example."
        )
        draft.windows[draft.depots, 1] = np.inf
