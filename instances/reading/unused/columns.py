"""Which of a table's other columns could be rules, going by their headers and their values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from ....core import InputError
from ..drafts.labels import Labels, only_counts
from . import times, words
from .vocabulary import constraints_among, meaning_of

_NOTHING = re.compile(r"[-–—0.,:]*|no|n|false|falso|nein|non|none|null|nan|n/?a|-1|\[\]", re.I)
_SAMPLE = 2000
"""So many cells tell what kind of column it is."""
_BETWEEN_LABELS = re.compile(r"\s*(?:[,;|/&+>→()\[\]]|->| [-–] )\s*")
_BY_ROLE = (
    "If a column holds a stop's times, give its role: --columns opens=HEADER,closes=HEADER, "
    "window=HEADER or service=HEADER."
)
_BY_OPTION = "A route is limited by --max-distance, --max-duration and --max-stops."
_BY_TABLE = "Vehicles that differ are given with --vehicle-types FILE."
# How to state the rules that routegap models.
_WAYS = {
    **dict.fromkeys((words.TIMES, words.DURATIONS), _BY_ROLE),
    **dict.fromkeys(("limits", "a limit on route length"), _BY_OPTION),
    **dict.fromkeys(("capacities", "a mixed fleet", "several depots"), _BY_TABLE),
}
_WAYS_IN_JSON = {_BY_ROLE: "The keys for time are time_windows, service_times and time_matrix."}


class Column(NamedTuple):
    title: str
    texts: Mapping[int, str]
    """The cells that are filled, by the position of their stop."""


class Stops:
    """The stops that a cell could refer to."""

    def __init__(
        self, ids: Sequence[object], names: Sequence[str] | None, depot: int, size: int = 0
    ) -> None:
        self.size, self.depot = size or len(ids), depot
        self._lookups = Labels(ids), Labels(names or ())

    def named_in(self, text: str) -> list[int]:
        """Return the stops that a text lists, or none if it holds anything else."""
        if len(text) > 300:
            return []
        parts = [part.strip("'\"") for part in _BETWEEN_LABELS.split(text) if part]
        for labels in ([text], parts, text.split(), text.split("-")):
            found = [self._find(label) for label in labels]
            if None not in found:
                return [stop for stop in found if stop is not None]
        return []

    def _find(self, label: str) -> int | None:
        found = (lookup.find(label) for lookup in self._lookups)
        return next((stop for stop in found if stop is not None), None)


def rules_among(columns: Sequence[Column], stops: Stops) -> dict[str, str]:
    """Return the title of each column that could be a rule, with what it seems to hold."""
    known = constraints_among([column.title for column in columns])
    found = {
        column.title: rule
        for column in columns
        if says_something(column) and (rule := known.get(column.title) or _rule_in(column, stops))
    }
    for pair in pairwise(columns):
        titles = [column.title for column in pair]
        together = all(known.get(title) == words.TIMES for title in titles)
        if (together and found.keys() & titles) or _are_windows(*pair):
            found |= {title: found.get(title, words.TIMES) for title in titles}
    return {column.title: found[column.title] for column in columns if column.title in found}


def says_something(column: Column) -> bool:
    return not all(map(_NOTHING.fullmatch, column.texts.values()))


def _rule_in(column: Column, stops: Stops) -> str | None:
    title = column.title
    texts = {text for text in column.texts.values() if not _NOTHING.fullmatch(text)}
    if words.is_stamp(title, texts):
        return None
    if words.is_free_text(title):
        return words.TIMES if all(map(_is_bare_time, texts)) else None
    named = words.rule_named(title, has_figures=any(map(str.isdigit, "".join(texts))))
    if named:  # A single capacity is what --capacity replaces.
        return None if named == "capacities" and len(texts) == 1 else named
    if words.is_descriptive(title):
        return words.TIMES if all(map(times.is_time, texts)) else None
    mostly_timed = sum(map(times.mentions_time, column.texts.values())) > 0.75 * stops.size
    if mostly_timed or any(map(times.is_time, texts)) or times.are_times(texts):
        return words.TIMES
    if any(len(text) < 12 and words.is_pickup(text) for text in islice(sorted(texts), _SAMPLE)):
        return "pickups"
    if times.are_several_days(texts):
        return "days of delivery"
    return "references to other stops" if _refers_to_stops(column, stops) else None


def _is_bare_time(text: str) -> bool:
    return times.is_time(text) and not re.search(r"[^\W\d]{3}", text)


def _refers_to_stops(column: Column, stops: Stops) -> bool:
    cells = {stop: text for stop, text in column.texts.items() if not _NOTHING.fullmatch(text)}
    if len(cells) > _SAMPLE and not any(map(stops.named_in, islice(cells.values(), _SAMPLE))):
        return False
    lists = {text: stops.named_in(text) for text in set(cells.values())}
    named = {stop: lists[text] for stop, text in cells.items() if lists[text]}
    others = {stop: set(listed) - {stop, stops.depot} for stop, listed in named.items()}
    if 2 * len(named) <= len(cells) or not any(others.values()):
        return False
    own = sum(listed == [stop] for stop, listed in named.items())
    if not all(re.fullmatch(r"\d+([.,]\d+)?", text) for text in cells.values()):
        return 2 * own < len(named)  # Or else it is a town, say, after which some stops are called.
    # Any small number is some stop's id. A reference shows by being rare, or by being returned.
    if own or len(named) < len(cells) or only_counts(sorted(cells.values())):
        return False
    mutual = all(stop in others.get(other, ()) for stop in others for other in others[stop])
    return mutual or (2 * len(cells) <= stops.size and set(cells.values()) != {"1"})


def _are_windows(first: Column, second: Column) -> bool:
    for title in (first.title, second.title):
        explained = words.is_free_text(title) or words.is_descriptive(title)
        if explained or (title and meaning_of(title)):
            return False
    try:
        pairs = [
            (float(text.replace(",", ".")), float(second.texts[stop].replace(",", ".")))
            for stop, text in first.texts.items()
            if stop in second.texts
        ]
    except ValueError:
        return False
    pairs = [pair for pair in pairs if any(pair)]
    return times.look_like_windows([start for start, _ in pairs], [end for _, end in pairs])


def refuse_rules(rules: Mapping[str, str], noun: str) -> None:
    """Raise if there are any, with the option that leaves them all out."""
    if rules:
        kinds = {
            kind: [title for title in rules if rules[title] == kind] for kind in rules.values()
        }
        listed = " and ".join(f"{kind} ({_titles(titles, noun)})" for kind, titles in kinds.items())
        ways = dict.fromkeys(_WAYS[kind] for kind in kinds if kind in _WAYS)
        if noun == "key":
            ways = {_WAYS_IN_JSON.get(way, way): None for way in ways}
        whose = "cannot use in this form" if ways else "does not model"
        if ways and not kinds.keys() <= _WAYS.keys():
            whose = "does not model, or cannot use in this form"
        advice = " ".join([*ways, how_to_ignore(rules)])
        raise InputError(f"There seem to be {listed}, which routegap {whose}. {advice}")


def how_to_ignore(titles: Iterable[str]) -> str:
    ignoring = ",".join(f"ignore={title:.200}" for title in titles)
    return f'To plan without them, add --columns "{ignoring}".'


def _titles(titles: Iterable[str], noun: str) -> str:
    quoted = [f"{title!r:.80}" for title in titles]
    return f"{noun}{'s' * (len(quoted) > 1)} {', '.join(quoted)}"
