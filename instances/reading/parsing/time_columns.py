"""Columns of times, as minutes. A bare number is minutes, unless it may well be something else."""

import datetime
import re
from collections.abc import Mapping, Sequence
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
_HHMM, _MMSS, _MILLISECONDS = UNITS["hhmm"], UNITS["mmss"], UNITS["ms"]
_MEANINGS = {"min": "minutes", "h": "hours", "s": "seconds", "dayfraction": "a part of a day"}
_MEANINGS |= {"hhmm": "hours and minutes", "mmss": "minutes and seconds"}
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()

Texts = dict[tuple[InputColumn, str], int]
"""The distinct texts of some columns, each with a place where it stands."""


class TimeParser:
    """Parses the columns that belong together, such as the two ends of a window."""

    def __init__(
        self, columns: Sequence[InputColumn], context: ReadContext, abstract: bool
    ) -> None:
        """In an ``abstract`` source, bare numbers are in the travel times' own unit."""
        self._columns, self._context, self._abstract = list(columns), context, abstract
        self.clock: str | None = None

    def windows(self, fields: Mapping[str, InputColumn]) -> Floats:
        """Return an opening and a closing for each row, with NaN for a blank."""
        if whole := fields.get("window"):
            split = {text: self._ends(whole, text) for text in dict.fromkeys(whole.texts)}
            sides = {side: (whole, [split[text][side] for text in whole.texts]) for side in (0, 1)}
        else:
            ends = enumerate(map(fields.get, ("opens", "closes")))
            sides = {side: (each, list(map(tidy, each.texts))) for side, each in ends if each}
        texts = {
            (column, text): at
            for column, side in sides.values()
            for at, text in enumerate(side)
            if text
        }
        minutes = {key: float(value) for key, value in self._moments(texts, bool(whole)).items()}
        windows = np.full((len(self._columns[0].cells), 2), np.nan)
        for side, (column, cells) in sides.items():
            windows[:, side] = [minutes.get((column, text), np.nan) for text in cells]
        return windows

    def spans(self, doubts: Mapping[str, tuple[float, float]]) -> Floats:
        """Return lengths of time, with NaN for a blank.

        ``doubts`` has each other unit that bare numbers could be in if they all lie in its range.
        """
        (column,) = self._columns
        cells = list(map(tidy, column.texts))
        texts = {(column, text): at for at, text in enumerate(cells) if text}
        minutes = {key: span for key in texts if (span := span_in(key[1])) is not None}
        for key, span in minutes.items():
            if key[1].count(":") == 1 and column.unit == _MMSS:
                minutes[key] = span / 60
            elif (
                key[1].count(":") == 1
                and span >= 180
                and "s" in doubts
                and doubts["s"][0] < 3600
                and column.unit != _HHMM
            ):
                raise self._question(
                    column,
                    texts[key],
                    "could be hours and minutes, or minutes and seconds.",
                    "hhmm",
                    "mmss",
                )
        bare = self._numbers(
            {key: at for key, at in texts.items() if key not in minutes},
            "a length of time such as 15 (minutes), 0:15 or 1 h",
        )
        given = [value for value in bare.values() if value]
        for other, (least, most) in doubts.items():
            usual = np.median(given or [0]) if other == "s" else max(given, default=0)
            if given and column.unit is None and not self._abstract and least <= usual <= most:
                place = texts[max(bare, key=bare.__getitem__)]
                raise self._question(
                    column, place, f"could be minutes or {_MEANINGS[other]}.", "min", other
                )
        minutes |= {
            key: self._in_minutes(key, texts[key], value, column.unit)
            for key, value in bare.items()
        }
        return np.array([float(minutes.get((column, text), np.nan)) for text in cells])

    def _ends(self, column: InputColumn, text: str) -> tuple[str, str]:
        ends = ends_of(tidy(text))
        if ends is None or (has_several_windows(tidy(text)) and not clock_time_in(ends[0])):
            fault = "is not a time window such as 08:00-12:00."
            if has_several_windows(tidy(text)):
                fault = "asks for several windows for a stop, which routegap does not model."
            raise self._question(column, column.texts.index(text), fault)
        return ends

    def _moments(self, texts: Texts, ranges: bool) -> dict[tuple[InputColumn, str], Fraction]:
        clocked = {key: time for key in texts if (time := clock_time_in(key[1]))}
        self.clock = "24h" if clocked else None
        bare = {key: place for key, place in texts.items() if key not in clocked}
        minutes = self._dated(clocked, texts) | self._bare_moments(bare, ranges)
        if any(time.twelve_hour for time in clocked.values()):
            self.clock = "12h"
            for (column, text), place in texts.items():
                if re.fullmatch(r"[1-6](:\d\d)?", text):
                    raise self._question(
                        column, place, "could be am or pm, as others say. Add which."
                    )
        return minutes

    def _dated(
        self, clocked: Mapping[tuple[InputColumn, str], ClockTime], texts: Texts
    ) -> dict[tuple[InputColumn, str], Fraction]:
        """Count from midnight of the first date, in the first time zone."""
        days = _days({time.date for time in clocked.values()} - {""})
        zones = [time.zone for time in clocked.values() if time.zone is not None]
        for key, time in clocked.items():
            if time.date not in days and (time.date or len(set(days.values())) > 1):
                fault = (
                    "has no real date." if time.date else "has no date, though others have several."
                )
                raise self._question(key[0], texts[key], fault)
        if days and self._context.first_day is None:
            self._context.first_day = min(days.values())
        first = self._context.first_day or 0
        return {
            key: time.minutes
            + MINUTES_A_DAY * (days.get(time.date, first) - first)
            + (0 if time.zone is None else zones[0] - time.zone)
            for key, time in clocked.items()
        }

    def _bare_moments(self, texts: Texts, ranges: bool) -> dict[tuple[InputColumn, str], Fraction]:
        digits = {key: found for key in texts if (found := _DIGITS_OF_A_CLOCK.fullmatch(key[1]))}
        padded = any(re.fullmatch(r"0[1-9][.,]?\d\d", text) for _, text in texts)
        dotted = ranges and all(re.search("[.,]", text) for _, text in texts) and not self._abstract
        open_to_it = all(c.unit in (None, HOURS, _HHMM) and not c.unit_is_given for c, _ in texts)
        if texts and len(digits) == len(texts) and open_to_it and (padded or dotted):
            self.clock = "24h"
            return {
                key: Fraction(60 * int(found[1]) + int(found[2])) for key, found in digits.items()
            }
        values = self._numbers(texts, "a time such as 8:00, 8:30 pm or 510 (minutes)")
        unstated = {key: value for key, value in values.items() if key[0].unit is None and value}
        usual = MINUTES
        if (given := np.array(list(unstated.values()))).size:
            if given.min() >= 1e9:
                usual = _MILLISECONDS if given.min() >= 1e12 else SECONDS
            elif self._abstract and not self.clock:
                pass
            elif given.max() <= 24 and not (given % 1).any() and (self.clock or ranges):
                usual = HOURS
            elif others := _other_readings(given, bool(self.clock)):
                key = max(unstated, key=unstated.__getitem__)
                fault = f"could be minutes or {others[0]}."
                raise self._question(key[0], texts[key], fault, "min", *others[1:])
        units = {column: column.unit or usual for column, _ in texts}
        if {HOURS, _HHMM, UNITS["dayfraction"]} & set(units.values()):
            self.clock = "24h"
        minutes = {
            key: self._in_minutes(key, texts[key], value, units[key[0]])
            for key, value in values.items()
        }
        if stamps := {key: value for key, value in minutes.items() if value >= 1e9 / 60}:
            # Midnight in UTC is any hour where the stops are, so leave room to set out before it.
            self._context.first_day = (
                self._context.first_day or _UNIX_DAY + (min(stamps.values()) - 300) // MINUTES_A_DAY
            )
            minutes |= {
                key: value - MINUTES_A_DAY * (self._context.first_day - _UNIX_DAY)
                for key, value in stamps.items()
            }
            self._context.account.assume(
                "Times are Unix timestamps, and are shown in UTC.", warn=False
            )
            self.clock = "24h"
        return minutes

    def _numbers(self, texts: Texts, wanted: str) -> dict[tuple[InputColumn, str], float]:
        reader = NumberReader()
        values = reader.read([text for _, text in texts], f"The {self._columns[0]}")
        settle([reader], self._columns[0].table.separator, self._context.options.decimal)
        for ((column, _), place), value in zip(texts.items(), values, strict=True):
            if not 0 <= value <= LARGEST_NUMBER:
                raise self._question(column, place, f"is not {wanted}.")
        return dict(zip(texts, values.tolist(), strict=True))

    def _in_minutes(
        self, key: tuple[InputColumn, str], place: int, value: float, unit: Unit | None
    ) -> Fraction:
        column, text = key
        if unit == HOURS and _QUARTERS.fullmatch(text) and value > 1 and not column.unit_is_given:
            raise self._question(
                column, place, "could be decimal hours, or hours and minutes.", "h", "hhmm"
            )
        if unit == _HHMM:
            hours, minutes = divmod(
                exact(value) * (100 if re.search("[.,]", text) or value <= 24 else 1), 100
            )
            if minutes >= 60:
                raise self._question(column, place, "is not hours and minutes.", "min")
            return 60 * hours + minutes
        minutes = exact(value) * (unit or MINUTES).size
        # Where it stands for a third, say, only whole seconds can be meant.
        return Fraction(round(60 * minutes), 60) if unit == UNITS["dayfraction"] else minutes

    def _question(self, column: InputColumn, place: int, fault: str, *units: str) -> AmbiguityError:
        titles = [each.title for each in self._columns]
        unclear = [each.title for each in self._columns if each.unit in (None, column.unit)]
        answers = {
            f"For {_MEANINGS[unit]}": option(
                "units", ",".join(f"{title}={unit}" for title in unclear)
            )
            for unit in units
        }
        return AmbiguityError(
            f"{column.where(place)}: {column.texts[place]!r:.60} {fault}",
            answers | ignoring(titles),
        )


def _other_readings(given: Floats, beside_clocks: bool) -> list[str]:
    """Return what else bare times of day could be: in words, and then as a unit."""
    if given.max() <= 1:
        return ["a part of a day", "dayfraction"]
    if given.max() <= 24 or (beside_clocks and given.min() <= 24):
        return ["hours", "h"]
    quarters = np.isin(given % 100, (0, 15, 30, 45, 59)).all()
    if beside_clocks or (quarters and given.min() >= 100 and given.max() <= 2400):
        return ["a time of day without its colon", "hhmm"]
    return ["seconds", "s"] if given.max() > 2 * MINUTES_A_DAY else []


def _days(dates: set[str]) -> dict[str, int]:
    """Return ordinals. Day and month are read in the order that puts the dates closest together."""
    from dateutil import parser

    readings = []
    for day_first in (False, True):
        days = {}
        for date in dates:
            try:
                days[date] = parser.parse(
                    date, dayfirst=day_first and not date[:4].isdigit()
                ).toordinal()
            except (ValueError, OverflowError):
                continue
        readings.append(days)
    return min(readings, key=lambda days: np.ptp([*days.values()] or [0]))
