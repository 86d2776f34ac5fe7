"""The keys and sections that state rules beyond capacity: time, limits and vehicles.

References
----------
N. A. Wouda, L. Lan and W. Kool (2024). PyVRP: a high-performance VRP solver package. INFORMS
Journal on Computing 36(4). The keys that start with VEHICLES_ are its dialect.
"""

from dataclasses import replace
from typing import Any

from .....core import InputError, VehicleType
from .....core.timing import CLOCKS
from .....core.vehicles import LIMITS
from ...building.draft import Draft
from ...common import limits
from ...common.account import not_modelled
from ...common.aliases import FIELDS
from ...common.labels import LabelIndex, ranges, some
from ...common.options import ReadOptions
from .header import VEHICLE_KEYS, Contents
from .nodes import CLOSING, by_node
from .scanning import Section
from .values import is_endless, to_capacity, to_number, to_whole
from .weights import read_weights

_ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"


def add_rules(draft: Draft, contents: Contents, options: ReadOptions) -> None:
    for key in ("SERVICE_TIME", *VEHICLE_KEYS):
        if key in contents.entries and (section := contents.sections.get(f"{key}_SECTION")):
            raise InputError(f"{section} and {key} both give a value. Keep one of the two.")
    _add_times(draft, contents)
    if entry := contents.entries.get("DISTANCE"):
        draft.travel_and_service = _value("max_distance", entry.value, str(entry), draft)
    _add_vehicles(draft, contents, options)
    draft.open_routes = "O" in contents.variants()
    _ensure_type_is_met(draft, contents)


def _add_times(draft: Draft, contents: Contents) -> None:
    sections = contents.sections
    if section := sections.get("TIME_WINDOW_SECTION"):
        draft.windows = by_node(section, ["opening time", CLOSING], draft)
    if section := sections.get("SERVICE_TIME_SECTION"):
        draft.service = by_node(section, ["service time"], draft)[:, 0]
    if entry := contents.entries.get("SERVICE_TIME"):
        draft.service = _value("service", entry.value, str(entry), draft)
    if section := sections.get("EDGE_DURATION_SECTION"):
        limits.ensure_matrix_nodes(len(draft.ids), "The length of DEMAND_SECTION")
        draft.durations = read_weights(section, None, draft.ids, "travel time")
    draft.clock = contents.choice("CLOCK", CLOCKS)


def _add_vehicles(draft: Draft, contents: Contents, options: ReadOptions) -> None:
    """Make a type of each vehicle, in the file's order, as a plan's route k may be vehicle k."""
    shared: dict[str, Any] = {}
    columns: dict[str, list[Any]] = {}
    for key, field in VEHICLE_KEYS.items():
        if entry := contents.entries.get(key):
            is_capacity = field == "capacity"
            value = (
                contents.capacity()
                if is_capacity
                else _value(field, entry.value, str(entry), draft)
            )
            (draft.limits if field in LIMITS else shared)[field] = value
        elif section := contents.sections.get(f"{key}_SECTION"):
            columns[field] = _by_vehicle(section, field, draft)
            _ensure_all_vehicles(section, len(columns[field]), columns, contents)
    if section := contents.sections.get(_ALLOWED):
        columns["skills"] = _skills(_by_vehicle(section, "skills", draft), draft)
        _ensure_all_vehicles(section, len(columns["skills"]), columns, contents)
    if not columns and shared.keys() <= {"capacity"}:
        return
    if "capacity" not in columns and not shared.setdefault(
        "capacity", options.numbers.get("capacity", None if draft.has_demands else 1)
    ):
        raise InputError("The capacity of a vehicle is not stated. Give it with --capacity Q.")
    if not columns:
        homes = [shared.pop("depot")] if "depot" in shared else draft.depots
        draft.vehicles = [VehicleType(**shared, depot=home) for home in homes]
        return
    if draft.depots[1:] and "depot" not in shared | columns:
        raise InputError(
            "There are several depots, but no VEHICLES_DEPOT_SECTION says where each vehicle is."
        )
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    shared.setdefault("depot", draft.depots[0])
    draft.vehicles = [VehicleType(count=1, **shared | row) for row in rows]
    if "FLEET" not in contents.entries:
        draft.fleet = draft.fleet if "TSP" in contents.variants() else None
    elif len(set(draft.vehicles)) == 1 and len(draft.vehicles) >= len(draft.customers):
        draft.vehicles = [replace(draft.vehicles[0], count=None)]  # As many as it takes.


def _skills(allowed: list[frozenset[int]], draft: Draft) -> list[list[str]]:
    """Give each customer one need, named after the vehicles that may serve it."""
    draft.needs, skills = [()] * len(draft.ids), [set[str]() for _ in allowed]
    names: dict[tuple[int, ...], str] = {}
    for node in draft.customers:
        able = tuple(place for place, nodes in enumerate(allowed) if node in nodes)
        if len(able) < len(allowed):
            if able not in names:
                names[able] = (
                    f"vehicle {ranges(x + 1 for x in able)}" if able else "a vehicle that lists it"
                )
            draft.needs[node] = (names[able],)
    for able, name in names.items():
        for place in able:
            skills[place].add(name)
    return [sorted(each) for each in skills]


def _by_vehicle(section: Section, field: str, draft: Draft) -> list[Any]:
    values: dict[int, Any] = {}
    index = LabelIndex(draft.ids)
    for line, words in section.rows():
        if len(words) != 2 and field != "skills" and not (field == "capacity" and words[2:]):
            raise InputError(
                f"Line {line}: a row of {section.key} must hold a vehicle's number and one "
                f"value, not {' '.join(words[:9])!r:.60}."
            )
        vehicle = to_whole(words[0], f"Line {line}: the vehicle's number")
        if vehicle in values:
            raise InputError(f"Line {line}: vehicle {vehicle} is repeated in {section.key}.")
        where = f"Line {line}: the value for vehicle {vehicle} in {section.key}"
        if field == "skills":
            values[vehicle] = frozenset(nodes := list(map(index.find, words[1:])))
            if None in nodes:
                raise InputError(
                    f"Line {line}: there is no node {words[1 + nodes.index(None)]:.40}."
                )
        elif field == "capacity":
            values[vehicle] = to_capacity(words[1:], where)
        else:
            values[vehicle] = _value(field, words[1], where, draft)
        limits.ensure_nodes(len(values), f"The length of {section.key}")
    first = 0 if 0 in values else 1
    numbers = range(first, first + max(1, len(values)))
    if missing := [vehicle for vehicle in numbers if vehicle not in values]:
        raise InputError(f"{section} has no row for vehicle {some(missing)}.")
    return [values[vehicle] for vehicle in numbers]


def _ensure_all_vehicles(
    section: Section, rows: int, columns: dict[str, list[Any]], contents: Contents
) -> None:
    """With a FLEET, VEHICLES counts the routes and may be fewer than the vehicles."""
    stated = None if "FLEET" in contents.entries else contents.whole("VEHICLES")
    if rows != (expected := stated or len(next(iter(columns.values())))):
        raise InputError(f"{section} has {rows:,} rows, but there are {expected:,} vehicles.")


def _value(field: str, word: str, where: str, draft: Draft) -> Any:
    """Read what a field of `VehicleType` holds. No limit is None, and a depot its position."""
    if field.endswith("depot"):
        found = LabelIndex([draft.ids[depot] for depot in draft.depots]).find(word)
        if found is None:
            raise InputError(f"{where} is {word:.40}, which DEPOT_SECTION does not list.")
        return draft.depots[found]
    if field in (*LIMITS, "shift_end") and is_endless(word):
        return None
    value = (to_whole if field in FIELDS and FIELDS[field].kind == "whole" else to_number)(
        word, where
    )
    if value < 0 or (value == 0 and field in ("shift_end", *LIMITS)):
        raise InputError(f"{where} is {word:.40}, which is {'negative' if value else 'too small'}.")
    return value


def _ensure_type_is_met(draft: Draft, contents: Contents) -> None:
    """A file that was cut short must not pass for an easier problem."""
    keys = " ".join([*contents.entries, *contents.sections])
    needs = {
        "TW": ("TIME_WINDOW_SECTION for its time windows", draft.windows is not None),
        "MD": ("DEPOT_SECTION with several depots", bool(draft.depots[1:])),
        "HF": ("CAPACITY_SECTION for its mixed fleet", draft.vehicles is not None),
        "D": ("DISTANCE for its limit", "DISTANCE" in keys or "_MAX_" in keys),
    }
    needs["H"] = needs["HF"]
    needs["PC"] = "PRIZE_SECTION", draft.prizes is not None
    needs |= dict.fromkeys(("B", "SPD", "MPD"), ("BACKHAUL_SECTION", draft.pickups is not None))
    if "SD" in contents.variants() and _ALLOWED not in contents.sections:
        raise not_modelled(f"{contents.entries['TYPE']}, without {_ALLOWED},", "split deliveries")
    for variant in sorted(contents.variants() & needs.keys()):
        part, present = needs[variant]
        if not present:
            entry = contents.entries["TYPE"]
            raise InputError(f"{entry} is {entry.value:.40}, but the file has no {part}.")
