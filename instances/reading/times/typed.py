"""One time, one window or one length of time, as it is typed into a cell."""

import datetime
import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ....core import InputError
from ....core.arrays import Floats
from ....core.timing import MINUTES_A_DAY

Amount = TypeVar("Amount", float, Floats)

_UNIT_WORDS = {
    "minutes": "min mins minute minutes minuto minutos minuten minuti",
    "hours": "h hr hrs hs hour hours hora horas std stunden heures",
    "seconds": "s sec secs second seconds seg segundos sekunden secondes",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}

_BLANK = re.compile(
    r"[-–—]*|n/?a|nan|none|null|inf|infinity|∞|any( ?time)?|always|all day|24/7|todo el dia"
)
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)[ t](?=\d)|(\d{1,3}) days?,? (?=\d)")
_HALF = r"(?: ?([ap])\.? ?m\.?)"
_CLOCKS = [
    re.compile(rf"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:{_HALF}| ?(?:h|hs|hrs?|uhr))?"),
    re.compile(rf"(\d\d?)(?:\.([0-5]\d))?()(?:{_HALF}| ?(?:h|hs|hrs?|uhr|uur))"),
    re.compile(r"(\d\d?) ?[hu] ?([0-5]\d)()()"),
]
_WORDS = {"noon": "12 pm", "midday": "12 pm", "midnight": "12 am"}
_BETWEEN = re.compile(r" ?(?:[-–—~]|\.\.|\b(?:to|until|till|and|a|y|bis|hasta)\b(?!\.| ?m\b)) ?")
_FROM = re.compile(r"(?:from|after|between|desde|de|entre|von|ab) ")
_UNTIL = re.compile(r"(?:before|until|till|by|hasta|antes de|bis|<=?) ?")
_PART = re.compile(r" ?(\d{1,9}(?:[.,]\d{1,9})?) ?([a-z]+)\.?")


class Moment(NamedTuple):
    minutes: float
    """After midnight."""
    twelve_hour: bool
    day: int | None
    """The ordinal of its date, if it has one."""


def tidy(text: str) -> str:
    """Return a cell in lower case and without accents, or nothing if it sets no bound."""
    letters = (c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    plain = " ".join("".join(letters).casefold().split())
    return "" if _BLANK.fullmatch(plain) else plain


def moment_in(text: str) -> Moment | None:
    """Read 8:00, 8:30 pm, 8h30, 26:00 or a workbook's time cell. A bare number is none."""
    day, later = None, 0
    if dated := _DATE.match(text):
        text, later = text[dated.end() :], int(dated[4] or 0)
        try:
            day = datetime.date(*map(int, dated.groups()[:3])).toordinal() if dated[1] else None
        except ValueError:
            return None
    text = _WORDS.get(text, text)
    found = next(filter(None, (form.fullmatch(text) for form in _CLOCKS)), None)
    if found is None:
        return None
    hour, minute, second = (float(part or 0) for part in found.groups()[:3])
    if half := found[4]:
        if hour > (12 if half == "a" else 23):
            return None
        hour = hour % 12 + 12 * (half == "p")
    minutes = later * MINUTES_A_DAY + 60 * hour + minute + round(second) / 60
    return Moment(minutes, bool(half), day)


def ends_of(window: str) -> tuple[str, str] | None:
    """Split 08:00-12:00, [480, 720] or "before 10 am" into its opening and its closing."""
    if not window:
        return "", ""
    if until := _UNTIL.match(window):
        return "", window[until.end() :]
    start = _FROM.match(window)
    if window[0] in "[(" and window[-1] in "])":
        window = re.sub(r"['\"]", "", re.sub(r" ?[,;] ?", "-", window[1:-1]))
    ends = [tidy(end) for end in _BETWEEN.split(window[start.end() if start else 0 :])]
    if len(ends) != 2:
        return (ends[0], "") if start and len(ends) == 1 else None
    return _with_half_of_day(*ends), ends[1]


def _with_half_of_day(opening: str, closing: str) -> str:
    """In 2-4 pm the opening is in the afternoon too, and in 11-1 pm it is not."""
    end = moment_in(closing)
    if end and end.twelve_hour and re.fullmatch(r"([1-9]|1[0-2])([:.]\d\d)?", opening):
        for half in ("pm", "am"):
            start = moment_in(f"{opening} {half}")
            if start and start.minutes <= (end.minutes or MINUTES_A_DAY):
                return f"{opening} {half}"
    return opening


def has_several_windows(text: str) -> bool:
    return len(re.findall(r"\d[^-–—~\d]{0,6}(?:[-–—~]| to ) ?\d|[\[(]\d", _DATE.sub("", text))) > 1


def span_in(text: str) -> float | None:
    """Return the minutes in 15 min, 1.5 h, 1h30, 0:15 or PT15M. A bare number is none."""
    if ":" in text or re.fullmatch(r"\d\d? ?h ?\d\d", text):
        moment = moment_in(text)
        return moment.minutes if moment and not moment.twelve_hour and not moment.day else None
    text = text.removeprefix("pt")
    parts = [(amount, "min" if word == "m" else word) for amount, word in _PART.findall(text)]
    if not parts or _PART.sub("", text) or any(word not in UNITS for _, word in parts):
        return None
    return sum(in_minutes(float(amount.replace(",", ".")), UNITS[word]) for amount, word in parts)


def in_minutes(amount: Amount, unit: str) -> Amount:
    return amount / 60 if unit == "seconds" else amount * (60 if unit == "hours" else 1)


def span_option(given: float | str | None, flag: str) -> float | None:
    """Read an option that takes a number, or a length of time with its unit."""
    if not isinstance(given, str):
        return given
    with suppress(ValueError):
        return float(given)
    if (minutes := span_in(tidy(given))) is None:
        raise InputError(f"{flag} takes minutes, or a time such as 8h or 7:30, not {given!r:.40}.")
    return minutes
