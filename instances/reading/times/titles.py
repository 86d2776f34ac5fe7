"""What a header says about a column of times: its role and its unit."""

import re

from ..tables.table import Row
from ..unused import vocabulary
from ..unused.vocabulary import words_of
from .typed import UNITS

ROLES = ("opens", "closes", "window", "service")

# Matched against the words run together, without units and small words.
_SMALL_WORDS = {"in", "at", "of", "de", "del", "en", "la", "el", "hh", "mm", "ss", "hhmm"}
_WINDOW = r"(?:tw|(?:time|delivery|service)?window|availab(?:le|ility)|delivery?|ventana|time|hora)"
_ENDS = {
    "opens": "start|begin|from|opens?|opening|ready|early|earliest|lower|inicio|desde|von|apertura",
    "closes": "end|to|until|closes?|closing|due|late|latest|upper|fin|hasta|bis|cierre",
}
_TAIL = r"(?:time|date|arrival|start|delivery)?\d?"
_SURE = {
    "opens": rf"(?:opens?|opening|ready|earliest|apertura|abre|notbefore){_TAIL}"
    rf"|{_WINDOW}\d?(?:{_ENDS['opens']}){_TAIL}",
    "closes": rf"(?:closes?|closing|due|latest|deadline|cierre|cierra|notafter|deliverby){_TAIL}"
    rf"|{_WINDOW}\d?(?:{_ENDS['closes']}){_TAIL}",
    "window": r"(?:tw|(?:time|delivery|service)?(?:window|slot)s?|(?:opening|business|open)?hours"
    r"|horarios?|ventana(?:horaria|tiempo)?|franjahoraria|zeitfenster|offnungszeiten|horaires)\d?",
    "service": r"(?:service|unload(?:ing)?|dwell|stop|visit)(?:times?|duration)|service|unloading"
    r"|duration|(?:tiempo)?(?:servicio|descarga)|duracion|servicezeit",
}


def role_of(title: str) -> str | None:
    words = [word for word in words_of(re.split(r"[(\[]", title)[0]) if word not in _SMALL_WORDS]
    for gist in (words, [word for word in words if word not in UNITS]):
        for role, form in _SURE.items():
            if re.fullmatch(form, "".join(gist)):
                return role
    return None


def end_of(title: str) -> str | None:
    """Return the end that "from" or "end time" would be, if the other stood beside it."""
    gist = "".join(word for word in words_of(title) if word not in UNITS.keys() | _SMALL_WORDS)
    return next(
        (end for end, form in _ENDS.items() if re.fullmatch(f"({form}){_TAIL}", gist)), None
    )


def is_units(cells: list[str]) -> bool:
    """Whether a row is a second line of the header, such as: km, km, t, min."""
    words = {word for cell in cells for word in words_of(cell)}
    return bool(words) and words <= vocabulary.UNITS | UNITS.keys() | {"hh", "mm", "eur", "usd"}


def with_units(titles: list[str], units: Row) -> list[str]:
    return [
        f"{title} ({unit})" if title and (unit := units.text(place).strip("()[]")) else title
        for place, title in enumerate(titles)
    ]


def rate_in(title: str) -> set[str]:
    """Return the words after "per" or a slash in brackets: "pallet" in "service (min/pallet)"."""
    found = re.search(r"[(\[].*?(?:/|\bp[eo]r\b)(.*)", title[:200], re.I)
    return set(words_of(found[1])) - _SMALL_WORDS if found else set()


def unit_of(title: str) -> str | None:
    """Return the unit in "service (min)" or "opens_h". The "hours" in "opening hours" is none."""
    outside, *aside = re.split(r"[(\[]", title, maxsplit=1)
    named = words_of(outside)[1:]
    if role_of(outside) == "window":
        named = [word for word in named if word != "hours"]
    words = words_of(aside[0]) if aside else named
    if "mm" in words:  # As in h:mm.
        return None
    units = {UNITS[word] for word in words if word in UNITS}
    return units.pop() if len(units) == 1 else None
