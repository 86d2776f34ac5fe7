"""What a load is counted in, by which it finds its capacity and its pickups."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..common.aliases import QUALIFIERS, STOPS, VEHICLES, mentions
from ..common.units import UNITS, Unit, kind_of
from .headings import heading_of

_DIMENSIONS = {
    "weight": re.compile("weights?|peso|gewicht|poids|mass|payload|tonnage"),
    "volume": re.compile("vol(umes?|umen)?|cube"),
}
# These say which side of a load a header is about, and not which load it is.
_SIDES = re.compile(
    r"demand\w*|quantit\w+|qty|cantidad|menge|loads?|cargo|carga|amount|deliver\w*|linehauls?|drop"
    r"|off|pick|ups?|capaci\w+|cap|kapazitat|max\w*|limit|net|gross|of|in|de|to|vehicles|"
    + "|".join(f"{QUALIFIERS[STOPS]} {QUALIFIERS[VEHICLES]}".split())
)


class Measure(NamedTuple):
    title: str = ""
    unit: Unit | None = None
    dimension: str = ""
    """Such as weight, by the unit or else by a word."""
    name: str = ""
    """The rest of the title, such as "frozen" of "capacity frozen (kg)"."""

    @property
    def label(self) -> str:
        """How plans and messages call the load."""
        name = f"load {self.name}" if self.name.isdecimal() else self.name
        return f"{name} {self.unit.name if self.unit else self.dimension}".strip() or self.title

    def contradicts(self, other: "Measure") -> bool:
        return len({self.dimension, other.dimension} - {""}) > 1


def measure_of(title: str, unit: Unit | None = None) -> Measure:
    heading = heading_of(title, STOPS)
    unit = next((x for x in (unit, heading.unit) if x and kind_of(x) == "load"), None)
    plain = " ".join(word for word in heading.words.split() if word not in UNITS)
    dimension, name = unit.dimension if unit else "", []
    for word in re.findall(r"\d+|[^\W\d]+", plain):
        if said := next((x for x in _DIMENSIONS if _DIMENSIONS[x].fullmatch(word)), ""):
            dimension = dimension or said
        elif not _SIDES.fullmatch(word) and not mentions("pickup", word):
            name.append(word)
    return Measure(title, unit, dimension, " ".join(name))


def pair_off(
    ours: Sequence[Measure], theirs: Sequence[Measure], in_order: bool = False
) -> dict[int, int]:
    """Return the places of those that are more like each other than like any third.

    Failing that, lists of one length are paired by place if ``theirs`` is ``in_order``.
    """
    likeness = [[_likeness(a, b) for b in theirs] for a in ours]
    pairs = {
        a: b
        for a, row in enumerate(likeness)
        for b, score in enumerate(row)
        if score and sum(x >= score for x in (*row, *(each[b] for each in likeness))) == 2
    }
    if in_order and len(ours) == len(theirs) and all(a == b for a, b in pairs.items()):
        return {place: place for place in range(len(ours))}
    return pairs


def _likeness(first: Measure, second: Measure) -> int:
    names = [re.sub(r"s\b", "", each.name) for each in (first, second)]
    if first.contradicts(second) or (all(names) and names[0] != names[1]):
        return 0
    is_named = all(names)
    is_alike = first.dimension == second.dimension and bool(first.dimension or not any(names))
    return 4 * (first.title == second.title != "") + 2 * is_named + is_alike
