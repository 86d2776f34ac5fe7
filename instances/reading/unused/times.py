"""Recognising times by how they are written, whatever stands above them."""

import re
from collections.abc import Collection

from .vocabulary import words_of

_HOUR = r"(?:[01]?\d|2[0-4])"
_CLOCK = (
    rf"(?<![\d:.])(?:\d\d?[:：][0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?: ?(?:[ap]\.? ?m\b\.?|h\b|uhr))?"
    rf"|{_HOUR}(?:\.[0-5]\d)? ?(?:[ap]\.? ?m\b\.?|(?:h|hs|hrs?|uhr|uur|u)\b)"
    rf"|{_HOUR} ?[時时点시](?:\d\d?分?)?"
    rf"|{_HOUR} ?[hu] ?[0-5]\d|\d+ ?min[a-z]*\b\.?|\bpt(?:\d+[hms])+)(?![\d:])"
)
_TIME = re.compile(_CLOCK)
_DATE = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)[-/.](\d\d?)[-/.](\d{4}))(?:[ t]00:00(?::00)?)?"
)
_RANGE = re.compile(
    r"[\[(]?(\d{1,5})(?:[.,](\d\d?))? ?(?:[-–—~〜/]|\.\.|[,;] ?(?=.*[\])])| [^\W\d]{1,5} )"
    r" ?(\d{1,5})(?:[.,](\d\d?))?[\])]?"
)
_JOINING = re.compile(
    r"\d+|\w{1,3}|before|after|until|from|between|only|days?|antes|despues|hasta|desde|entre"
    r"|horas|avant|apres|dalle|alle|entro|nach|voor|przed|после|\d+t\d*"
)
_PERIODS = re.compile(
    r"am|pm|mornings?|afternoons?|evenings?|manana|tarde|matin|apres midi|soir|mattina|pomeriggio"
    r"|manha|vormittags?|nachmittags?|morgens|abends|ochtend|middag|rano|утро|вечер|上午|下午"
    r"|(mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|lunes|martes|miercoles|jueves"
    r"|viernes|sabado|(lun|mar|mercre|jeu|vendre|same)di|(mon|diens|donners|frei|sams)tag|mittwoch"
)
_MINUTES_A_DAY = 1440


def mentions_time(text: str) -> bool:
    return bool(_TIME.search(text[:300].casefold())) and not _DATE.fullmatch(text.casefold())


def is_time(text: str) -> bool:
    """Whether it is a time and little else: 8:30, 9h-12h, Mo-Fr 08:00-17:00, before 10 am."""
    if len(text) > 120 or not mentions_time(text):
        return False
    return all(map(_JOINING.fullmatch, words_of(_TIME.sub(" ", text.casefold()))))


def are_times(texts: Collection[str]) -> bool:
    """Whether values that could each be something else are times when seen together."""
    if all(_PERIODS.fullmatch(" ".join(words_of(text))) for text in texts):
        return True
    if all(re.fullmatch(rf"{_HOUR}[.,]?(00|15|30|45)", text) for text in texts):  # 08.30, 0830
        return any(re.match(r"0[1-9]\D?\d\d$", text) for text in texts)
    if all(re.fullmatch(r"[01]([.,]\d+)?", text) for text in texts):
        return _are_parts_of_a_day([float(text.replace(",", ".")) for text in texts])
    return all(_is_range(part) for text in texts for part in _ranges_in(text))


def _are_parts_of_a_day(values: list[float]) -> bool:
    """A time cell that has lost its format shows 08:00 as 0.3333."""
    quarters = [96 * value for value in values]
    on_the_clock = all(each <= 96 and abs(each - round(each)) < 0.005 for each in quarters)
    return on_the_clock and any(round(each) % 3 for each in quarters)


def _ranges_in(text: str) -> list[str]:
    return [text] if _RANGE.fullmatch(text) else re.split(r" ?[,;&/|] ?| [^\W\d]{1,3} ", text)


def _is_range(text: str) -> bool:
    if not (found := _RANGE.fullmatch(text)):
        return False
    start, end = (float(f"{found[part]}.{found[part + 1] or 0}") for part in (1, 3))
    in_minutes = end <= 2400 and start % 5 == end % 5 == 0
    return start < end and (end <= 24 or in_minutes or text[0] in "[(")


def look_like_windows(starts: list[float], ends: list[float]) -> bool:
    """Whether each pair of numbers could open and close, in hours, minutes or seconds."""
    pairs = list(zip(starts, ends, strict=True))
    if len(pairs) < 2 or not all(0 <= start < end for start, end in pairs):
        return False
    values, last = starts + ends, max(ends)
    units = ((24, 0.25), (2 * _MINUTES_A_DAY, 5), (60 * _MINUTES_A_DAY, 300))
    if min(ends) >= 5 and any(
        last <= day and not any(value % step for value in values) for day, step in units
    ):
        return True
    return len(pairs) > 3 and pairs[0] == (0, last)  # As in benchmarks: the depot spans them all.


def are_several_days(texts: Collection[str]) -> bool:
    """Whether these are different dates that lie close enough together to be days of delivery."""
    found = [_DATE.fullmatch(text.casefold()) for text in texts]
    dates = {match.groups() for match in found if match}
    if not all(found) or len(dates) < 2:
        return False
    years = [int(parts[0] or parts[5]) for parts in dates]
    return max(years) - min(years) <= 1
