"""Columns of times, as minutes. A bare number is minutes, unless it may well be something else."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.timing import MINUTES_A_DAY
from ....core.validation import LARGEST_NUMBER
from ..tables.decimals import NumberReader, settle
from ..unused.columns import Column
from .titles import unit_of
from .typed import Moment, in_minutes, moment_in, span_in, tidy

_DIGITS_OF_A_CLOCK = re.compile(r"([01]?\d|2[0-4])[.,]?([0-5]\d)")
_QUARTERS = re.compile(r"([01]?\d|2[0-4])[.,](15|30?|45)")


class Source(NamedTuple):
    """What is needed of a table to read its cells, and to say where one stands."""

    size: int
    row: Callable[[int], str]
    separator: str | None = None
    decimal_mark: str | None = None

    def fault(self, column: Column, row: int, fault: str) -> InputError:
        text = column.texts.get(row, "")
        return InputError(f"{self.row(row)}, column {column.title!r}: {text!r:.60} {fault}")


class Entry(NamedTuple):
    column: Column
    row: int
    text: str


def read_moments(
    ends: Sequence[tuple[Column, Mapping[int, str]]], source: Source, ranges: bool
) -> tuple[Floats, str | None]:
    """Return a column of minutes for each end, with NaN for a blank, and the user's clock."""
    entries = {
        (row, side): Entry(column, row, text)
        for side, (column, texts) in enumerate(ends)
        for row, text in texts.items()
        if text
    }
    moments = {key: moment_in(entry.text) for key, entry in entries.items()}
    clocked = {key: moment for key, moment in moments.items() if moment}
    bare = {key: entry for key, entry in entries.items() if key not in clocked}
    minutes = np.full((source.size, len(ends)), np.nan)
    first_day = _first_day(clocked, entries, source)
    for key, moment in clocked.items():
        minutes[key] = moment.minutes + MINUTES_A_DAY * ((moment.day or first_day) - first_day)
    values, on_clock = _bare_moments(list(bare.values()), source, bool(clocked), ranges)
    for key, value in zip(bare, values, strict=True):
        minutes[key] = value
    if any(moment.twelve_hour for moment in clocked.values()):
        _ensure_halves_are_clear(list(entries.values()), source)
        return minutes, "12h"
    return minutes, "24h" if clocked or on_clock else None


def _first_day(
    moments: Mapping[tuple[int, int], Moment],
    entries: Mapping[tuple[int, int], Entry],
    source: Source,
) -> int:
    """Dates may pass midnight. Stops that open on several days are no single round."""
    days = {moment.day for moment in moments.values()}
    first = min(filter(None, days), default=0)
    if len(days - {None}) > 1:
        times = {k: MINUTES_A_DAY * (m.day or 0) + m.minutes for k, m in moments.items()}
        openings = [key for key in times if key[1] == 0] or list(times)
        last = max(openings, key=times.__getitem__)
        if None in days or times[last] - min(times.values()) >= MINUTES_A_DAY:
            fault = "is one of several days of delivery, which routegap does not model."
            raise source.fault(*entries[last][:2], fault)
    return first


def _ensure_halves_are_clear(entries: list[Entry], source: Source) -> None:
    for column, row, text in entries:
        if re.fullmatch(r"[1-6](:\d\d)?", text):
            raise source.fault(column, row, "could be am or pm, as others say. Add which.")


def _bare_moments(
    entries: list[Entry], source: Source, beside_clocks: bool, ranges: bool
) -> tuple[Sequence[float], bool]:
    """Return the minutes of cells that are only numbers, and whether they are times of day."""
    digits = [_DIGITS_OF_A_CLOCK.fullmatch(entry.text) for entry in entries]
    dotted = all(re.search(r"[.,]", entry.text) for entry in entries)
    padded = any(re.fullmatch(r"0[1-9][.,]?\d\d", entry.text) for entry in entries)
    units = [unit_of(entry.column.title) for entry in entries]
    clocklike = all(digits) and set(units) <= {None, "hours"}
    if entries and clocklike and (padded or (dotted and ranges)):
        return [60 * int(found[1]) + int(found[2]) for found in digits if found], True
    values = _numbers(entries, source, "a time such as 8:00, 8:30 pm or 510 (minutes)")
    unstated = np.array([unit is None for unit in units], dtype=bool)
    assumed = "minutes"
    if values[unstated].any():
        hours = values[unstated].max() <= 24 and not (values[unstated] % 1).any()
        if hours and (beside_clocks or ranges):
            assumed = "hours"
        elif other := _other_reading(values[unstated], beside_clocks):
            raise _ask(entries[int(np.where(unstated, values, -1).argmax())], source, other)
    stated = [unit or assumed for unit in units]
    minutes = [_minutes(*each, source) for each in zip(entries, values, stated, strict=True)]
    return minutes, "hours" in stated


def _other_reading(values: Floats, beside_clocks: bool) -> str | None:
    given = values[values > 0]
    if given.max() <= 24 or (beside_clocks and given.min() <= 24):
        return "hours" if given.max() > 1 else "a part of a day"
    quarters = np.isin(given % 100, (0, 15, 30, 45, 59)).all()
    if beside_clocks or (quarters and given.min() >= 100 and given.max() <= 2400):
        return "a time of day without its colon"
    return "seconds" if given.max() > 2 * MINUTES_A_DAY else None


def read_spans(column: Column, source: Source, doubt: Callable[[Floats], str | None]) -> Floats:
    """Return lengths of time in minutes, with NaN for a blank.

    ``doubt`` names another unit in which bare numbers could be meant, or None.
    """
    minutes, bare = np.full(source.size, np.nan), []
    for row, written in column.texts.items():
        if text := tidy(written):
            if (span := span_in(text)) is None:
                bare.append(Entry(column, row, text))
            else:
                minutes[row] = span
    values = _numbers(bare, source, "a length of time such as 15 (minutes), 0:15 or 1 h")
    unit = unit_of(column.title)
    if unit is None and values.any() and (other := doubt(values[values > 0])):
        raise _ask(bare[int(values.argmax())], source, other)
    for entry, value in zip(bare, values, strict=True):
        minutes[entry.row] = _minutes(entry, value, unit or "minutes", source)
    return minutes


def _numbers(entries: list[Entry], source: Source, wanted: str) -> Floats:
    reader = NumberReader()
    titles = " or ".join(dict.fromkeys(repr(entry.column.title) for entry in entries))
    values = reader.read([entry.text for entry in entries], f"Column {titles}")
    settle([reader], source.separator, source.decimal_mark)
    for place in np.flatnonzero(~((values >= 0) & (values <= LARGEST_NUMBER))):
        raise source.fault(*entries[place][:2], f"is not {wanted}.")
    return values


def _minutes(entry: Entry, value: float, unit: str, source: Source) -> float:
    if unit == "hours" and _QUARTERS.fullmatch(entry.text) and value > 1:
        fault = "could be decimal hours, or hours and minutes. Write it with a colon, as in 8:30."
        raise source.fault(entry.column, entry.row, fault)
    return round(in_minutes(float(value), unit), 9)


def _ask(entry: Entry, source: Source, other: str) -> InputError:
    title = entry.column.title
    return source.fault(
        entry.column,
        entry.row,
        f"could be minutes or {other}. Write times with a colon, as in 8:30, or put the unit in "
        f"the header: '{title} (min)', '{title} (h)' or '{title} (s)'.",
    )
