"""Columns of times, as minutes. A bare number is minutes, unless it may well be something else."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ....core.arrays import Floats
from ....core.timing import MINUTES_A_DAY
from ....core.validation import LARGEST_NUMBER
from ..binding.columns import InputColumn
from ..common.account import AmbiguityError, ignoring, option
from ..common.units import HOURS, MINUTES, SECONDS, UNITS, Unit, exact
from ..decoding.context import ReadContext
from .numbers import NumberReader, settle
from .times import ClockTime, clock_time_in, ends_of, has_several_windows, span_in, tidy

_DIGITS_OF_A_CLOCK = re.compile(r"([01]?\d|2[0-4])[.,]?([0-5]\d)")
_QUARTERS = re.compile(r"([01]?\d|2[0-4])[.,](15|30?|45)")
_HHMM, _MMSS, _DAYS = UNITS["hhmm"], UNITS["mmss"], UNITS["dayfraction"]
_MEANINGS = {"min": "minutes", "h": "hours", "s": "seconds", "dayfraction": "a part of a day"}
_MEANINGS |= {"hhmm": "hours and minutes", "mmss": "minutes and seconds"}
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()

TimeText = tuple[InputColumn, str]
"""A distinct text of a column."""


@dataclass
class TimeParser:
    """Parses the columns that belong together, such as the two ends of a window."""

    columns: Mapping[str, InputColumn]
    context: ReadContext
    abstract: bool
    """Whether bare numbers are in the travel times' own unit, as in JSON."""
    clock: str | None = None

    def windows(self) -> Floats:
        """Return an opening and a closing for each row, with -inf and inf for blanks."""
        if whole := self.columns.get("window"):
            ends = {text: self._ends(whole, text) for text in dict.fromkeys(whole.texts)}
            sides = {side: (whole, [ends[text][side] for text in whole.texts]) for side in (0, 1)}
        else:
            sides = {
                int(end == "closes"): (x, [*map(tidy, x.texts)]) for end, x in self.columns.items()
            }
        entries = self._entries(*sides.values())
        clocked = {entry: time for entry in entries if (time := clock_time_in(entry[1]))}
        self.clock = "24h" if clocked else None
        minutes = self._dated(clocked) | self._bare([x for x in entries if x not in clocked])
        if any(time.twelve_hour for time in clocked.values()):
            self.clock = "12h"
            for entry in (each for each in entries if re.fullmatch(r"[1-6](:\d\d)?", each[1])):
                raise self._question(entry, "could be am or pm, as others say. Add which.")
        floats = {entry: float(value) for entry, value in minutes.items()}
        windows = np.tile([-np.inf, np.inf], (max(len(x[1]) for x in sides.values()), 1))
        for side, (column, texts) in sides.items():
            windows[:, side] = [
                floats.get((column, text), np.inf if side else -np.inf) for text in texts
            ]
        return windows

    def spans(self, most_hours: float, least_seconds: float) -> Floats:
        """Return lengths of time, with NaN for a blank. The bounds say which are in doubt."""
        (column,) = self.columns.values()
        entries = self._entries((column, texts := list(map(tidy, column.texts))))
        minutes = {entry: span for entry in entries if (span := span_in(entry[1])) is not None}
        for entry in (each for each in minutes if each[1].count(":") == 1 and column.unit != _HHMM):
            if column.unit == _MMSS:
                minutes[entry] /= 60
            elif minutes[entry] >= 180 >= least_seconds:
                raise self._question(entry, None, "hhmm", "mmss")
        bare = self._numbers(
            [x for x in entries if x not in minutes], "a length of time such as 0:15"
        )
        if (given := list(filter(None, bare.values()))) and not (column.unit or self.abstract):
            doubts = {
                "h": max(given) <= most_hours * (1 + any(x % 1 for x in given)),
                "s": np.median(given) >= least_seconds,
            }
            if others := [unit for unit in doubts if doubts[unit]]:
                raise self._question(max(bare, key=bare.__getitem__), None, "min", *others)
        minutes |= {
            entry: self._minutes(entry, x, column.unit or MINUTES) for entry, x in bare.items()
        }
        return np.array([float(minutes.get((column, text), np.nan)) for text in texts])

    def _entries(self, *sides: tuple[InputColumn, list[str]]) -> list[TimeText]:
        self._places = {
            (column, x): at for column, texts in sides for at, x in enumerate(texts) if x
        }
        return list(self._places)

    def _ends(self, column: InputColumn, text: str) -> tuple[str, str]:
        ends, fault = ends_of(tidy(text)), "is not a time window such as 08:00-12:00."
        if has_several_windows(tidy(text)) and not (ends and clock_time_in(ends[0])):
            ends, fault = (
                None,
                "asks for several windows for a stop, which routegap does not model.",
            )
        if ends is None:
            self._entries((column, column.texts))
            raise self._question((column, text), fault)
        return ends

    def _dated(self, clocked: dict[TimeText, ClockTime]) -> dict[TimeText, Fraction]:
        """Count from midnight of the first date, in the first time zone."""
        days = _ordinals({time.date for time in clocked.values()} - {""})
        zones = self.context.first_zone, *(time.zone for time in clocked.values())
        self.context.first_zone = next((each for each in zones if each is not None), None)
        zone = self.context.first_zone or 0
        self.context.first_day = self.context.first_day or min(days.values(), default=None)
        first, minutes = self.context.first_day or 0, {}
        for entry, time in clocked.items():
            if time.date not in days and (time.date or len(set(days.values())) > 1):
                raise self._question(entry, "has no date that tells its day from the others'.")
            later = MINUTES_A_DAY * (days.get(time.date, first) - first)
            minutes[entry] = time.minutes + later + (0 if time.zone is None else zone - time.zone)
        return minutes

    def _bare(self, entries: list[TimeText]) -> dict[TimeText, Fraction]:
        """Read the times of day that are only numbers."""
        values = self._numbers(entries, "a time such as 8:00, 8:30 pm or 510 (minutes)")
        units = {column: column.unit or MINUTES for column, _ in entries}
        unstated = {entry: x for entry, x in values.items() if x and not entry[0].unit}
        given, ranges = np.array([*unstated.values()] or [0]), "window" in self.columns
        is_padded = any(re.fullmatch(r"0[1-9][.,]?\d\d", text) for _, text in entries)
        is_dotted = ranges and not self.abstract and all(re.search("[.,]", x) for _, x in entries)
        is_open = all(each.unit in (None, HOURS) and not each.unit_is_given for each in units)
        if (
            (is_padded or is_dotted)
            and is_open
            and all(_DIGITS_OF_A_CLOCK.fullmatch(x) for _, x in entries)
        ):
            units = dict.fromkeys(units, _HHMM)
        elif given.min() >= 1e9:
            units |= {
                column: UNITS["ms"] if given.min() >= 1e12 else SECONDS for column, _ in unstated
            }
        elif (
            given.max() <= 24
            and not (given % 1).any()
            and (self.clock or (ranges and not self.abstract))
        ):
            units |= {column: HOURS for column, _ in unstated}
        elif (
            unstated
            and (self.clock or not self.abstract)
            and (other := _other_unit(given, bool(self.clock)))
        ):
            raise self._question(max(unstated, key=unstated.__getitem__), None, "min", other)
        minutes = {entry: self._minutes(entry, x, units[entry[0]]) for entry, x in values.items()}
        if stamps := {entry: x for entry, x in minutes.items() if x >= 1e9 / 60}:
            # Midnight in UTC is any hour where the stops are, so leave room to set out before it.
            day = (
                self.context.first_day or _UNIX_DAY + (min(stamps.values()) - 300) // MINUTES_A_DAY
            )
            minutes |= {entry: x - MINUTES_A_DAY * (day - _UNIX_DAY) for entry, x in stamps.items()}
            self.context.first_day = day
            self.context.assume("Times are Unix timestamps, and are shown in UTC.", warn=False)
        self.clock = "24h" if stamps or {HOURS, _HHMM, _DAYS} & {*units.values()} else self.clock
        return minutes

    def _numbers(self, entries: list[TimeText], wanted: str) -> dict[TimeText, float]:
        reader, column = NumberReader(), next(iter(self.columns.values()))
        values = reader.read([text for _, text in entries], f"The {column}")
        settle([reader], column.table.separator, self.context.options.decimal)
        for place in np.flatnonzero(~((values >= 0) & (values <= LARGEST_NUMBER))):
            raise self._question(entries[place], f"is not {wanted}.")
        return dict(zip(entries, values.tolist(), strict=True))

    def _minutes(self, entry: TimeText, value: float, unit: Unit) -> Fraction:
        column, text = entry
        if unit == HOURS and _QUARTERS.fullmatch(text) and value > 1 and not column.unit_is_given:
            raise self._question(
                entry, "could be decimal hours, or hours and minutes.", "h", "hhmm"
            )
        if unit == _HHMM:
            hours, minutes = divmod(
                exact(value) * (100 if len(text) < 3 or not text.isdigit() else 1), 100
            )
            if minutes >= 60:
                raise self._question(entry, "is not hours and minutes.", "min")
            return 60 * hours + minutes
        # A third of a day has no exact decimal, so only whole seconds can be meant.
        return Fraction(round(86_400 * value), 60) if unit == _DAYS else exact(value) * unit.size

    def _question(self, entry: TimeText, fault: str | None, *units: str) -> AmbiguityError:
        column, titles = entry[0], [each.title for each in self.columns.values()]
        unclear = [each.title for each in self.columns.values() if each.unit in (None, column.unit)]
        answers = [
            f"For {_MEANINGS[x]}: {option('units', *(f'{t}={x}' for t in unclear))}" for x in units
        ]
        fault = fault or f"could be {' or '.join(_MEANINGS[unit] for unit in units)}."
        return AmbiguityError(
            f"{column.quote(self._places[entry])} {fault}", *answers, ignoring(titles)
        )


def _other_unit(given: Floats, beside_clocks: bool) -> str | None:
    """Return what else than minutes bare times of day could be."""
    if given.max() <= 24 or (beside_clocks and given.min() <= 24):
        return "h" if given.max() > 1 else "dayfraction"
    quarters = np.isin(given % 100, (0, 15, 30, 45, 59)).all()
    if given.max() <= 2400 and (beside_clocks or (quarters and given.min() >= 100)):
        return "hhmm"
    return "s" if given.max() > 2 * MINUTES_A_DAY or beside_clocks else None


def _ordinals(dates: set[str]) -> dict[str, int]:
    """Day and month are read in the order that puts the dates closest together."""
    from dateutil.parser import parse

    readings: list[dict[str, int]] = [{}, {}]
    for date in dates:
        with suppress(ValueError, OverflowError):
            for days, day_first in zip(readings, (False, not date[:4].isdigit()), strict=True):
                days[date] = parse(date, dayfirst=day_first).toordinal()
    return min(readings, key=lambda days: np.ptp([*days.values()] or [0]))
