"""One time, one window or one length of time, as it is typed into a cell. Minutes are exact."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ....core.timing import MINUTES_A_DAY
from ..common.units import MINUTES, UNITS

_BLANK = re.compile(
    r"[-–—]*|n/?a|nan|none|null|inf|infinity|∞|any( ?time)?|always|all day|24/7|todo el dia"
)
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}|\d\d?[ -][a-z]{3,9}[ -]\d{4}"
    r"|[a-z]{3,9} \d\d?, \d{4})(?:,? |t)(?=\d\d?:)"
)
_DAYS = re.compile(r"(\d{1,3}) days?,? (?=\d)")
_ZONE = re.compile(r" ?(?:z|utc|([-+])(\d\d):?(\d\d)?)$")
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
_PART = re.compile(r" ?(\d{1,9}(?:[.,]\d{1,18})?) ?([a-z]+)\.?")


class ClockTime(NamedTuple):
    minutes: Fraction
    """After midnight."""
    twelve_hour: bool
    date: str
    """As written, or blank."""
    zone: int | None
    """Minutes ahead of UTC."""


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """Return a cell in lower case and without accents, or nothing if it sets no bound."""
    letters = (c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    plain = " ".join("".join(letters).casefold().split())
    return "" if _BLANK.fullmatch(plain) else plain


def clock_time_in(text: str) -> ClockTime | None:
    """Read 8:00, 8:30 pm, 8h30, 26:00, or a date with a time. A bare number is none."""
    date, days, zone = "", 0, None
    if dated := _DATE.match(text):
        date, text = dated[1], text[dated.end() :]
        if shift := _ZONE.search(text):
            text, sign = text[: shift.start()], -1 if shift[1] == "-" else 1
            zone = sign * (60 * int(shift[2] or 0) + int(shift[3] or 0))
    elif later := _DAYS.match(text):
        days, text = int(later[1]), text[later.end() :]
    text = _WORDS.get(text, text)
    found = next(filter(None, (form.fullmatch(text) for form in _CLOCKS)), None)
    if found is None:
        return None
    hour, minute, second = int(found[1]), int(found[2] or 0), Fraction(found[3] or 0)
    if half := found[4]:
        if hour > (12 if half == "a" else 23):
            return None
        hour = hour % 12 + 12 * (half == "p")
    if abs(second - round(second)) <= Fraction(1, 1000):  # A workbook stores a part of a day.
        second = Fraction(round(second))
    return ClockTime(
        days * MINUTES_A_DAY + 60 * hour + minute + second / 60, bool(half), date, zone
    )


def ends_of(window: str) -> tuple[str, str] | None:
    """Split 08:00-12:00, [480, 720] or "before 10 am" into its opening and its closing."""
    if not window:
        return "", ""
    if until := _UNTIL.match(window):
        return "", window[until.end() :]
    start = _FROM.match(window)
    if window[0] in "[(" and window[-1] in "])":
        parts = re.split(
            "[,;]" if re.search("[,;]", window) else "-", re.sub("['\"]", "", window[1:-1])
        )
    elif _DATE.match(window):
        parts = re.split(r" (?:[-–—/]|to) |/(?=\d{4}-)", window)
    else:
        parts = _BETWEEN.split(window[start.end() if start else 0 :])
    if len(ends := [tidy(end) for end in parts]) != 2:
        return (ends[0], "") if start and len(ends) == 1 else None
    return _with_half_of_day(*ends), ends[1]


def _with_half_of_day(opening: str, closing: str) -> str:
    """In 2-4 pm the opening is in the afternoon too, and in 11-1 pm it is not."""
    end = clock_time_in(closing)
    if end and end.twelve_hour and re.fullmatch(r"([1-9]|1[0-2])([:.]\d\d)?", opening):
        for half in ("pm", "am"):
            start = clock_time_in(f"{opening} {half}")
            if start and start.minutes <= (end.minutes or MINUTES_A_DAY):
                return f"{opening} {half}"
    return opening


def has_several_windows(text: str) -> bool:
    return len(re.findall(r"\d[^-–—~\d]{0,6}(?:[-–—~]| to ) ?\d|[\[(]\d", text)) > 1


def span_in(text: str) -> Fraction | None:
    """Return the minutes in 15 min, 1.5 h, 1h30, 0:15 or PT15M. A bare number is none."""
    if ":" in text or re.fullmatch(r"\d\d? ?h ?\d\d", text):
        time = clock_time_in(text)
        return time.minutes if time and not time.twelve_hour and not time.date else None
    text = text.removeprefix("pt")
    parts = [(n, MINUTES if word == "m" else UNITS.get(word)) for n, word in _PART.findall(text)]
    sizes = [
        Fraction(n.replace(",", ".")) * u.size for n, u in parts if u and u.dimension == "time"
    ]
    return (
        sum(sizes, Fraction())
        if sizes and len(sizes) == len(parts) and not _PART.sub("", text)
        else None
    )
