"""The keys and sections that a file may have, and the values of its keys."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from .....core import Fleet, InputError
from .....core.fleet import RULES
from ...common import limits
from ...common.account import not_modelled
from ...common.aliases import FIELDS, mentioned_rule
from ...common.labels import folded
from .scanning import HeaderLine, Section
from .traits import traits_in
from .values import to_capacity, to_whole

# Each key that holds for all vehicles, with the field of `VehicleType` that it fills. Followed by
# _SECTION, it has a row for each vehicle.
VEHICLE_KEYS = {
    row.vrplib: row.name.removeprefix("vehicle_")
    for row in FIELDS.values()
    if row.vrplib and (row.phrase or row.name.endswith("_depot"))
}
_KEYS = {"NAME", "TYPE", "DIMENSION", "VEHICLES", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"}
_KEYS |= {"DISTANCE", "SERVICE_TIME", *VEHICLE_KEYS}
# These are routegap's own, for what the format cannot otherwise say. See also `scales.py`.
_KEYS |= {"FLEET", "METRIC", "ROUNDING", "CLOCK", "DELIVERIES_FIRST"}
_KEYS |= {"LOAD_SCALE", "DISTANCE_SCALE", "COST_SCALE", "NO_LIMIT"}
_SECTIONS = {
    f"{row.vrplib}_SECTION" for row in FIELDS.values() if row.vrplib not in ("", "VEHICLES")
}
_SECTIONS |= {"DISPLAY_DATA_SECTION", "PICKUP_AND_DELIVERY_SECTION", "SKIP_COST_SECTION"}
_NAME_SECTIONS = re.compile(r"(NODE_)?(NAME|LABEL)S?_SECTION")
_SYNONYMS = dict.fromkeys(("NUM_VEHICLES", "MAX_VEHICLES", "TRUCKS", "NO_OF_TRUCKS"), "VEHICLES")
_REMARKS = re.compile(
    r"COMMENTS?|REQUIRES|(NODE_COORD|DISPLAY_DATA)_TYPE|AUTHORS?|SOURCE|DATE|DESCRIPTION|CREAT\w+"
    r"|BEST_KNOWN\w*|BKS|OPTIM\w+|\w+_UNITS?(_OF_MEASUREMENT)?"
)
# Multi-depot, heterogeneous, prize-collecting, site-dependent, asymmetric, capacitated,
# distance-limited, open; with backhauls, simultaneous or mixed pickups, and time windows.
_TYPES = re.compile(r"(?:(?:MD|HF|PC|SD|[ACDOH]){0,6}VRP[-_]?(?:B|[SM]PD)?|A?TSP)[-_]?(?:TW)?")


@dataclass
class Contents:
    """A file's keys and sections, by name."""

    entries: dict[str, HeaderLine] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    traits: dict[str, Any] = field(default_factory=dict)

    def choice(self, key: str, choices: Collection[str]) -> str | None:
        """Return a key's value, spelled as it is among the choices, or None if it is absent."""
        entry = self.entries.get(key)
        if entry is None:
            return None
        for choice in choices:
            if _plain(choice) == _plain(entry.value):
                return choice
        raise InputError(f"{entry} is {entry.value!r:.40}. We read {', '.join(choices)}.")

    def whole(self, key: str) -> int | None:
        entry = self.entries.get(key)
        return None if entry is None else to_whole(entry.value, str(entry))

    def capacity(self) -> float | tuple[float, ...] | None:
        entry = self.entries.get("CAPACITY")
        return None if entry is None else to_capacity(entry.value.split() or [""], str(entry))

    def variants(self) -> set[str]:
        """Return the parts of the TYPE, such as MD and TW of MDVRPTW."""
        kind = _kind(self.entries["TYPE"]) if "TYPE" in self.entries else ""
        return set(re.findall("VRP|TSP|[SM]PD|MD|HF|PC|SD|TW|[A-Z]", kind)) - {"VRP"}

    def fleet(self) -> Fleet | None:
        rule, vehicles = self.choice("FLEET", RULES), self.whole("VEHICLES")
        if vehicles is not None and vehicles < 1:
            raise InputError(f"{self.entries['VEHICLES']} must be 1 or more, not {vehicles}.")
        if rule is not None and (rule == "free") != (vehicles is None):
            raise InputError(f"{self.entries['FLEET']} needs VEHICLES unless it is FREE.")
        return Fleet(rule or "at-most", vehicles) if rule or vehicles else None


def gather(parts: Iterable[HeaderLine | Section]) -> Contents:
    """Collect a scan, stopping at once on what is too large, unknown or not modelled."""
    contents = Contents()
    for part in parts:
        if isinstance(part, Section):
            _add_section(contents, part)
        elif part.key == "COMMENT":
            contents.traits |= traits_in(part.value)
        elif not _REMARKS.fullmatch(part.key) and not _is_switched_off(part):
            _add_entry(contents, part)
    return contents


def is_keyword(word: str, section: Section) -> bool:
    """Say whether a line below a section, with no colon, starts with a key and not with a name.

    Among named nodes, one may be called Source or Pickup. Were that a key after all, the other
    sections would lack its node, and the file would be refused for that.
    """
    if word in _KEYS or word in _SYNONYMS or word == "COMMENT":
        return True
    numbered = not section.named_rows and any(section.rows())
    return numbered and bool(_REMARKS.fullmatch(word) or mentioned_rule(folded(word)))


def _add_section(contents: Contents, section: Section) -> None:
    if _NAME_SECTIONS.fullmatch(section.key):
        section.key = "NODE_NAME_SECTION"
    if section.key == "LINEHAUL_SECTION":
        section.key = "DEMAND_SECTION"
    if section.key not in _SECTIONS:
        raise _unknown(section, _SECTIONS)
    if earlier := contents.sections.get(section.key):
        raise InputError(f"{section} is repeated from line {earlier.line}.")
    contents.sections[section.key] = section
    _ensure_within_limits(contents)


def _add_entry(contents: Contents, entry: HeaderLine) -> None:
    key = _SYNONYMS.get(entry.key, entry.key)
    if key not in _KEYS:
        raise _unknown(entry, _KEYS | _SECTIONS)
    if key != "NAME":
        entry = entry._replace(value=entry.value.partition("#")[0].strip().strip("\"'"))
    earlier = contents.entries.setdefault(key, entry)
    if earlier.value.upper() != entry.value.upper():
        raise InputError(f"{entry} is repeated from line {earlier.line}, with another value.")
    if key == "TYPE":
        _ensure_known_type(entry)
    _ensure_within_limits(contents)


def _kind(entry: HeaderLine) -> str:
    kind = re.split(r"[\s(]", entry.value.upper())[0]
    return "VRPMPD" if kind == "MVRPB" else kind  # As in LKH.


def _ensure_known_type(entry: HeaderLine) -> None:
    kind = _kind(entry)
    if _TYPES.fullmatch(kind):
        return
    if constraint := _unmodelled(kind):
        raise not_modelled(f"{entry} {kind:.40}", constraint)
    raise InputError(
        f"{entry} is {entry.value!r:.40}, but routegap solves TSP, ATSP, CVRP, ACVRP, DCVRP, OVRP, "
        "VRPTW, HFVRP, MDVRP, VRPB, VRPSPD, PCVRP, SDVRPTW and their mixtures."
    )


def _ensure_within_limits(contents: Contents) -> None:
    if (size := contents.whole("DIMENSION")) is not None:
        what = f"{contents.entries['DIMENSION']} {size:,}"
        limits.ensure_nodes(size, what)
        if contents.sections.keys() & {"EDGE_WEIGHT_SECTION", "EDGE_DURATION_SECTION"}:
            limits.ensure_matrix_nodes(size, what)


def _is_switched_off(entry: HeaderLine) -> bool:
    """Some writers put ``DISTANCE : 0`` and ``SERVICE_TIME : 0`` for a problem with neither."""
    return entry.key in ("DISTANCE", "SERVICE_TIME") and bool(re.fullmatch(r"0\.?0*", entry.value))


def _unknown(part: HeaderLine | Section, known: Collection[str]) -> InputError:
    if constraint := _unmodelled(part.key):
        return not_modelled(str(part), constraint)
    close = get_close_matches(part.key[:60], sorted(known), n=1, cutoff=0.75)
    advice = f"Did you mean {close[0]}?" if close else "If it is a remark, start its line with #."
    if not close and (row := mentioned_rule(folded(part.key))) and row.vrplib:
        keys = sorted({row.vrplib, f"{row.vrplib}_SECTION"} & (_KEYS | _SECTIONS))
        advice = f"For {row.rule}, we read {', '.join(keys)}."
    return InputError(f"{part} is not a keyword that we know, so it may be a constraint. {advice}")


def _unmodelled(keyword: str) -> str | None:
    row = mentioned_rule(folded(keyword))
    return row.rule if row and not row.kind and row.name != "limit" else None


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.upper())
