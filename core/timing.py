"""When each stop may be served, how long that takes, and how long the roads take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, read_only, to_floats
from .errors import InputError
from .text import number

CLOCKS = ("24h", "12h")
MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True, eq=False)
class Timing:
    """The times of an instance. A road takes as long as it is long, unless this says otherwise."""

    opens: Floats
    closes: Floats
    """Service starts between the two. A stop that never closes has ``inf``."""
    service: Floats
    """At a depot, the time to load before a route leaves."""
    durations: Floats | None
    speed: float | None
    """Distance an hour. Times are then minutes."""
    clock: str | None
    """``24h`` or ``12h`` if times are minutes after midnight, to be shown as on a clock."""

    @property
    def has_windows(self) -> bool:
        return bool(self.opens.any() or self.closes.min() < np.inf)

    def moment(self, time: float, seconds: bool = False) -> str:
        """Write a point in time as the user does: "8:05", "8:05 pm" or "485.3"."""
        if self.clock is None or not np.isfinite(time):
            return number(time)
        minutes, second = divmod(round(60 * time), 60) if seconds else (round(time), 0)
        days, (hour, minute) = minutes // MINUTES_A_DAY, divmod(minutes % MINUTES_A_DAY, 60)
        rest = f"{minute:02}:{second:02}" if seconds else f"{minute:02}"
        later = f" +{days}d" if days else ""
        if self.clock == "12h":
            return f"{(hour - 1) % 12 + 1}:{rest} {'am' if hour < 12 else 'pm'}{later}"
        return f"{hour}:{rest}{later}"

    def span(self, time: float) -> str:
        """Write a length of time, with its unit where that is known."""
        if self.clock is None and self.speed is None:
            return number(time)
        return f"{number(round(time, 1) if time >= 0.1 else float(f'{time:.2g}'))} min"


def checked_timing(
    ids: validation.Ids,
    depots: int,
    windows: ArrayLike | None,
    service: ArrayLike | None,
    durations: ArrayLike | None,
    speed: float | None,
    clock: str | None,
) -> Timing:
    if durations is not None and speed is not None:
        raise InputError("Give travel times or a speed, not both.")
    if speed is not None and not validation.amount(speed, "speed") >= 1e-9:
        raise InputError(f"The speed must be above zero, not {speed}.")
    if clock is not None:
        validation.choice(clock, CLOCKS, "clock")
    if durations is not None:
        durations = read_only(validation.distances(durations, ids, "travel time"))
    opens, closes = _windows(windows, ids)
    pace = None if speed is None else validation.amount(speed, "speed")
    return Timing(opens, closes, _service(service, ids, depots), durations, pace, clock)


def _windows(values: ArrayLike | None, ids: validation.Ids) -> tuple[Floats, Floats]:
    if values is None:
        values = [(0, np.inf)] * len(ids)
    windows = to_floats(values, "time windows")
    if windows.shape != (len(ids), 2):
        raise InputError(
            f"The time windows must have an opening and a closing time for each of the "
            f"{len(ids)} nodes, not the shape {windows.shape}."
        )
    opens, closes = windows.T.copy()
    closes[validation.endless(values, windows)[:, 1]] = np.inf
    validation.amounts(opens, ids, "opening time")
    validation.amounts(np.where(closes == np.inf, 0, closes), ids, "closing time")
    for node in np.flatnonzero(closes < opens)[:1]:
        raise InputError(
            f"Node {ids[node]} closes at {number(closes[node])}, "
            f"before it opens at {number(opens[node])}."
        )
    return read_only(opens + 0.0), read_only(closes + 0.0)


def _service(values: ArrayLike | None, ids: validation.Ids, depots: int) -> Floats:
    times = to_floats(0 if values is None else values, "service times")
    if times.ndim == 0:
        times = np.where(np.arange(len(ids)) < depots, 0.0, times)
    if times.shape != (len(ids),):
        raise InputError(
            f"The service times must be one number, or one for each of the {len(ids)} nodes, "
            f"not the shape {times.shape}."
        )
    validation.amounts(times, ids, "service time")
    return read_only(times + 0.0)
