"""What a header says: the fields that it could name, and its unit."""

import re
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ..common.aliases import FIELDS, MODEL, QUALIFIERS, STOPS, field_of, mentioned_rule, mentions
from ..common.labels import folded, words_of
from ..common.units import UNITS, Unit, kind_of

MENTIONED = 6
"""The rank of a header that only mentions its field, as "Daily demand" does."""

# Spellings that splitting into words would destroy. Any other slash means "per".
_RESPELLINGS = {
    r" #\d+$": "",
    r"km ?/ ?h(ou)?r?\b": " kmh ",
    r"m³|cubic[ _]?met(re|er)s?": "m3",
    r"\bhh?:mm(:ss)?\b": "hhmm",
    r"\b(mm?|min) ?: ?(ss?|sec|seg)\b": "mmss",
    r"/(?! ?(lat|lon|lng|y\b))|\bpor\b": " per ",
    r"[\[{]": "(",
}
_SMALL_WORDS = {"of", "de", "del", "la", "el", "in", "en", "the", "utc", "eur", "usd", "gbp"}
_SMALL_WORDS |= {"deg", "degrees", "grados", "dd", "decimal", "wgs84"}
_A_ROUTE = {"route", "vehicle", "day", "trip", "use", "tour", "shift", "ruta", "vehiculo", "dia"}
_A_STOP = {"stop", "visit", "customer", "client", "delivery", "parada", "visita", "cliente"}
# With one of these, a header is only about its field, as in "Demand id" and "Max weight".
ABOUT = re.compile(r"\b(id|no|code|codigo|date|fecha|type|tipo|class|max\w*|limite?|unit|per)\b")
_MONEY = re.compile(r"[$€£]|\b(eur|euros|usd|gbp|mxn|price|precio|cost|coste|costo)\b", re.I)
_PREFIX = r"^(customer|cust|client|stop|node|location)(?=(id|name|no)$)|^start(?=lat|lo|ln|[xy]$|$)"
_MEASURES = {"moment": "time", "window": "time", "coordinate": "length", "rate": "length"}
_MEASURES |= {kind: kind for kind in ("time", "length", "load", "speed")}


class Heading(NamedTuple):
    words: str
    unit: Unit | None
    """For a rate such as "cost per km", the unit after "per"."""
    ranks: dict[str, int]
    """The fields that it could name. A lower rank is surer."""


@lru_cache(maxsize=4096)
def heading_of(title: str, table: str) -> Heading:
    text = title[:200]
    for pattern, spelling in _RESPELLINGS.items():
        text = re.sub(pattern, spelling, text, flags=re.I)
    (main, per), (aside, per_aside) = map(_split_at_per, text.partition("(")[::2])
    unit = next((UNITS[word] for word in (*aside, *main[::-1]) if word in UNITS), None)
    per, rates = per or per_aside, [""]
    if per and all(word in UNITS and UNITS[word].dimension == "length" for word in per):
        unit, rates = UNITS[per[0]], ["perlength"]
    elif per and set(per) <= _A_ROUTE | (_A_STOP if table == STOPS else set()):
        rates = ["perroute", ""]
    elif per:
        rates = ["perlength" if set(per) <= {"unit", "distance"} else "per"]
    bare = [word for word in main if word not in UNITS]
    core = "".join(word for word in bare if word not in QUALIFIERS[table].split())
    core = re.sub(_PREFIX, "", core)
    # "max km" is a limit on length, and "kg" alone a load.
    implied = kind_of(unit) if unit and len(text) > 1 else ""
    whole = {"".join(main), "".join(bare), "".join(bare) + implied}
    if re.fullmatch("lat.*|lo?ng?.*|xy", "".join(aside)):  # As in "x (longitude)".
        whole, core = {"".join(aside)}, ""
    gists = [
        [a + b for a in each for b in rates if a + b] for each in (whole, {core, core + implied})
    ]
    words, ranks = folded(text), {}
    for row in (row for row in FIELDS.values() if row.kind and table in row.tables):
        is_home = table == row.tables[0]
        forms = row.headers if is_home else (row.headers[0], row.key * (table == MODEL))
        # A "depot capacity" among the stops is no vehicle's.
        is_loose = (is_home or table != STOPS) and not row.literal
        tried = enumerate(product(forms, gists if is_loose else [gists[0], []]))
        if row.literal and (per or (unit and row.kind != "load")):
            continue
        found = [rank for rank, (form, each) in tried if any(re.fullmatch(form, x) for x in each)]
        if row.name in ("demand", "lat", "lon") and table == STOPS and mentions(row.name, words):
            rule = mentioned_rule(words, table)
            found += [MENTIONED] * (not ABOUT.search(words) and (rule is None or rule is row))
        if found and not (row.name == "demand" and _MONEY.search(text)):
            ranks[row.name] = found[0]
    if "window" in ranks and main[-1:] == ["hours"]:  # In "opening hours" it is no unit.
        return Heading(words, None, {"window": 0})
    return Heading(words, unit, {name: ranks[name] for name in ranks if suits(unit, name)})


def _split_at_per(text: str) -> tuple[list[str], list[str]]:
    words = [word for word in words_of(text) if word not in _SMALL_WORDS]
    cut = words.index("per") if "per" in words else len(words)
    return words[:cut], words[cut + 1 :]


def suits(unit: Unit | None, name: str) -> bool:
    """Tell a range in km from one in hours. Labels and counts have no unit to contradict."""
    return unit is None or _MEASURES.get(field_of(name).kind) in (None, kind_of(unit))
