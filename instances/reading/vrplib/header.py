"""The keys and sections that a file may have, and the values of its keys."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

from ....core import Fleet, InputError
from ....core.fleet import RULES
from ..drafts.unmodelled import constraint_in, refusal, rule_in
from ..files import limits
from .scanning import Entry, Section
from .values import to_number, to_whole

# Each key that holds for all vehicles, with the field of `VehicleType` that it fills. Followed by
# _SECTION, it has a row for each vehicle.
VEHICLE_KEYS = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_STOPS": "max_stops",
}
# FLEET, METRIC, ROUNDING, CLOCK, VEHICLES_MAX_STOPS and EDGE_DURATION_SECTION are routegap's own,
# for what the format cannot otherwise say.
_KEYS = {"NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "FLEET", "METRIC", "ROUNDING"}
_KEYS |= {
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "DISTANCE",
    "SERVICE_TIME",
    "CLOCK",
    *VEHICLE_KEYS,
}
_KEYS |= {"LOAD_SCALE", "DISTANCE_SCALE", "COST_SCALE", "NO_LIMIT"}  # Ours too: see `scales.py`.
_SECTIONS = {"NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION"}
_SECTIONS |= {"DEMAND_SECTION", "DEPOT_SECTION", "NODE_NAME_SECTION", "EDGE_DURATION_SECTION"}
_SECTIONS |= {"TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION"}
_SECTIONS |= {f"{key}_SECTION" for key in VEHICLE_KEYS}
_NAME_SECTIONS = re.compile(r"(NODE_)?(NAME|LABEL)S?_SECTION")
_SYNONYMS = dict.fromkeys(("NUM_VEHICLES", "MAX_VEHICLES", "TRUCKS", "NO_OF_TRUCKS"), "VEHICLES")
_REMARKS = re.compile(
    r"COMMENTS?|REQUIRES|(NODE_COORD|DISPLAY_DATA)_TYPE|AUTHORS?|SOURCE|DATE|DESCRIPTION|CREAT\w+"
    r"|BEST_KNOWN\w*|BKS|OPTIM\w+|\w+_UNITS?(_OF_MEASUREMENT)?"
)
# Asymmetric, capacitated, distance-limited, open, multi-depot, heterogeneous, with time windows.
_TYPES = re.compile(r"((?:MD|HF|[ACDOH]){0,6})VRP[-_]?(TW)?")


@dataclass
class Contents:
    """A file's keys and sections, by name."""

    entries: dict[str, Entry] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)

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

    def capacity(self) -> float | None:
        entry = self.entries.get("CAPACITY")
        if entry is None:
            return None
        capacity = to_number(entry.value, str(entry))
        if capacity <= 0:
            raise InputError(f"{entry} must be above zero, not {entry.value}.")
        return capacity

    def variants(self) -> set[str]:
        """Return the parts of the TYPE, such as MD and TW of MDVRPTW."""
        entry = self.entries.get("TYPE")
        found = _TYPES.fullmatch(_kind(entry)) if entry else None
        return set(re.findall("MD|HF|TW|.", found[1] + (found[2] or ""))) if found else set()

    def fleet(self) -> Fleet | None:
        rule, vehicles = self.choice("FLEET", RULES), self.whole("VEHICLES")
        if vehicles is not None and vehicles < 1:
            raise InputError(f"{self.entries['VEHICLES']} must be 1 or more, not {vehicles}.")
        if rule is not None and (rule == "free") != (vehicles is None):
            raise InputError(f"{self.entries['FLEET']} needs VEHICLES unless it is FREE.")
        return Fleet(rule or "at-most", vehicles) if rule or vehicles else None


def gather(parts: Iterable[Entry | Section]) -> Contents:
    """Collect a scan, stopping at once on what is too large, unknown or not modelled."""
    contents = Contents()
    for part in parts:
        if isinstance(part, Section):
            _add_section(contents, part)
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
    return numbered and bool(_REMARKS.fullmatch(word) or constraint_in(word) or rule_in(word))


def _add_section(contents: Contents, section: Section) -> None:
    if _NAME_SECTIONS.fullmatch(section.key):
        section.key = "NODE_NAME_SECTION"
    if section.key not in _SECTIONS:
        raise _unknown(section, _SECTIONS)
    if earlier := contents.sections.get(section.key):
        raise InputError(f"{section} is repeated from line {earlier.line}.")
    contents.sections[section.key] = section
    _ensure_within_limits(contents)


def _add_entry(contents: Contents, entry: Entry) -> None:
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


def _kind(entry: Entry) -> str:
    return re.split(r"[\s(]", entry.value.upper())[0]


def _ensure_known_type(entry: Entry) -> None:
    kind = _kind(entry)
    if constraint := constraint_in(kind):
        raise refusal(f"{entry} {kind:.40}", constraint)
    if kind in ("TSP", "ATSP", "TSPTW"):
        raise InputError(
            f"{entry} is {kind}: a travelling salesman problem in TSPLIB's format, but routegap "
            "routes vehicles. State TYPE : CVRP, with a CAPACITY and a DEMAND_SECTION."
        )
    if not _TYPES.fullmatch(kind):
        raise InputError(
            f"{entry} is {entry.value!r:.40}, but routegap solves CVRP, ACVRP, DCVRP, OVRP, "
            "VRPTW, HFVRP, MDVRP and their mixtures."
        )


def _ensure_within_limits(contents: Contents) -> None:
    if (size := contents.whole("DIMENSION")) is not None:
        what = f"{contents.entries['DIMENSION']} {size:,}"
        limits.ensure_nodes(size, what)
        if contents.sections.keys() & {"EDGE_WEIGHT_SECTION", "EDGE_DURATION_SECTION"}:
            limits.ensure_matrix_nodes(size, what)


def _is_switched_off(entry: Entry) -> bool:
    """Some writers put ``DISTANCE : 0`` and ``SERVICE_TIME : 0`` for a problem with neither."""
    return entry.key in ("DISTANCE", "SERVICE_TIME") and bool(re.fullmatch(r"0\.?0*", entry.value))


def _unknown(part: Entry | Section, known: Collection[str]) -> InputError:
    if constraint := constraint_in(part.key):
        return refusal(str(part), constraint)
    close = get_close_matches(part.key[:60], sorted(known), n=1, cutoff=0.75)
    advice = f"Did you mean {close[0]}?" if close else "If it is a remark, start its line with #."
    if not close and (rule := rule_in(part.key)):
        keys = [key for key in sorted(_KEYS | _SECTIONS) if rule_in(key) == rule]
        advice = f"For {rule}, we read {', '.join(keys)}."
    return InputError(f"{part} is not a keyword that we know, so it may be a constraint. {advice}")


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.upper())
