"""What a header says: the fields that it could name, and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..common.aliases import FIELDS, MODEL, QUALIFIERS, STOPS, InputField, mentions
from ..common.labels import words_of
from ..common.units import UNITS, Unit, kind_of

MENTIONED = 6
"""The rank of a header that only mentions its field, as "Daily demand" does."""

_SMALL_WORDS = {"of", "de", "del", "la", "el", "in", "en", "hh", "mm", "ss", "the", "utc"}
_SMALL_WORDS |= {"deg", "degrees", "grados", "dd", "decimal", "wgs84", "eur", "usd", "gbp"}
_ROUTE_WORDS = {
    "route",
    "vehicle",
    "day",
    "trip",
    "use",
    "tour",
    "shift",
    "ruta",
    "vehiculo",
    "dia",
}
_STOP_WORDS = {"stop", "visit", "customer", "client", "delivery", "parada", "visita", "cliente"}
# With one of these, a header is only about its field, as in "Demand id" and "Max weight".
_ABOUT = re.compile(
    r"\b(id|no|code|codigo|date|fecha|type|tipo|class|max\w*|limite?|unit|pe?o?r)\b"
)
_MONEY = re.compile(r"[$€£]|\b(eur|euros|usd|gbp|mxn|price|precio|cost|coste|costo)\b", re.I)
_UNIT_KINDS = {"moment": "time", "window": "time", "coordinate": "length", "rate": "length"}


class Heading(NamedTuple):
    words: str
    """All of them, folded."""
    unit: Unit | None
    """For a rate such as "cost per km", the unit after "per"."""
    ranks: dict[str, int]
    """The fields that it could name. A lower rank is surer."""


@lru_cache(maxsize=4096)
def heading_of(title: str, table: str) -> Heading:
    text = re.sub(r" #\d+$", "", title[:200])
    text = re.sub(r"(?i)km ?/ ?h(ou)?r?\b", " kmh ", text).replace("³", "3")
    text = re.sub(r"(?i)\bhh?:mm(:ss)?\b", "hhmm", text)
    text = re.sub(r"(?i)\b(mm?|min) ?: ?(ss?|sec|seg)\b", "mmss", text)
    text = re.sub(r"(?i)cubic[ _]?met(re|er)s?", "m3", text)
    rated = re.sub(r"(?i)(?<!lat)(?<!lon)(?<!lng)(?<!long)(?<!ude)(?<!\bx)/|\bpor\b", " per ", text)
    outside, _, inside = re.sub(r"[\[{]", "(", rated).partition("(")
    (main, per), (aside, per_aside) = _split_at_per(outside), _split_at_per(inside)
    per = per or per_aside
    units = [UNITS[word] for word in (*aside, *main[::-1]) if word in UNITS]
    unit, rate = next(iter(units), None), ""
    if per and all(word in UNITS and UNITS[word].dimension == "length" for word in per):
        unit, rate = UNITS[per[0]], "perlength"
    elif per and set(per) <= {"unit", "distance"} and table != STOPS:
        rate = "perlength"
    elif per:
        rate = "perroute" if set(per) <= _ROUTE_WORDS else "per" + "".join(per)
    bare = [word for word in main if word not in UNITS]
    core = [word for word in bare if word not in QUALIFIERS[table].split()]
    # "max km" is a limit on length, and "kg" alone a load.
    implied = kind_of(unit) if unit and not rate and (len(text) > 1 or not main) else ""
    joined = re.sub(
        r"^(customer|cust|client|stop|node|location)(?=(id|name|no)$)", "", "".join(core)
    )
    gists = [("".join(main), 0), ("".join(bare), 0), ("".join(bare) + implied, 0)]
    gists += [(joined, 1), (joined + implied, 1)]
    droppable = not rate or rate == "perroute" or (table == STOPS and set(per) <= _STOP_WORDS)
    gists = [(gist + rate, step) for gist, step in gists] + gists * (droppable and bool(rate))
    if (joined in ("x", "y") and re.fullmatch("lat.*|lo?ng?.*", "".join(aside))) or re.fullmatch(
        "lat.*(lon|lng).*|(lon|lng).*lat.*|xy", "".join(aside)
    ):
        gists = [("".join(aside), 0)]
    words, ranks = " ".join(words_of(text)), {}
    for row in FIELDS.values():
        if (
            row.kind
            and table in row.tables
            and (rank := _rank(row, gists, words, table)) is not None
        ):
            ranks[row.name] = rank
    if "window" in ranks and not aside:  # The last word of "opening hours" is no unit.
        unit, ranks = None if main[-1:] == ["hours"] else unit, {"window": 0}
    if _MONEY.search(text):
        ranks.pop("demand", None)
    return Heading(words, unit, {name: ranks[name] for name in ranks if suits(unit, FIELDS[name])})


def _split_at_per(text: str) -> tuple[list[str], list[str]]:
    words = [word for word in words_of(text) if word not in _SMALL_WORDS]
    cut = words.index("per") if "per" in words else len(words)
    return words[:cut], words[cut + 1 :]


def _rank(row: InputField, gists: list[tuple[str, int]], words: str, table: str) -> int | None:
    patterns = row.headers if table == row.tables[0] else row.headers[:1]
    for place, pattern in enumerate([*patterns, *[row.key] * (table == MODEL)]):
        steps = [step for gist, step in gists if gist and re.fullmatch(pattern, gist)]
        if steps:
            return 2 * place + min(steps)
    by_mention = row.name in ("demand", "lat", "lon") and table == STOPS
    return MENTIONED if by_mention and mentions(row, words) and not _ABOUT.search(words) else None


def suits(unit: Unit | None, row: InputField) -> bool:
    """Tell a range in km from one in hours. Labels and counts have no unit to contradict."""
    kind = _UNIT_KINDS.get(row.kind, row.kind)
    return unit is None or kind_of(unit) == kind or kind not in ("time", "length", "load", "speed")
