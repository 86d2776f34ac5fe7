"""Any instance as a VRPLIB file, with the same costs and rules. Those of vehicles are in PyVRP's
dialect, which has a row for each vehicle.
"""

import os
from collections.abc import Iterator

import numpy as np

from ..core import Fleet, InputError, Instance, VehicleType
from ..core.arrays import Floats, Ints
from ..core.plumbing.files import Output, write_whole
from ..core.rules import ROUTE_RULES, TIME_RULES, Rule, named
from ..core.text import listing, plain_number
from ..core.vehicles import DECLARED
from .catalogue.entries import entries_like
from .reading.common import limits
from .reading.formats.vrplib.conventions import unrounded_entry
from .reading.formats.vrplib.header import VEHICLE_KEYS
from .reading.formats.vrplib.metrics import ONLY_READ, WEIGHT_TYPES, WeightType
from .reading.formats.vrplib.traits import with_traits
from .whole_units import WholeUnits, scaled, whole_units

# Up to here, distances that the format has no name for are spelled out, for any program to read.
_LARGEST_SPELLED_OUT = 2_001
_BEYOND_PYVRP = {Rule.STOPS, Rule.SHIFTS, Rule.END_DEPOT}

Keys = Iterator[tuple[str, object]]


def write_vrplib(path: str | os.PathLike[str], instance: Instance, whole: bool = False) -> None:
    """Write an instance in VRPLIB. Nodes are numbered from 1, the depots first.

    With ``whole``, PyVRP reads the same problem in the units that the file states, or refuses it.
    """
    write_whole(path, vrplib_text(instance, whole=whole), Output.INSTANCE)


def vrplib_text(instance: Instance, comment: str = "", whole: bool = False) -> str:
    """Return what `write_vrplib` writes."""
    kind, units = _weight_type(instance), whole_units(instance) if whole else WholeUnits()
    # PyVRP rounds computed distances as its caller says, and not as the file does.
    if whole and instance.rules and instance.size <= _LARGEST_SPELLED_OUT:
        kind = "EXPLICIT"
    if kind != "EXPLICIT" and units.distance != 1:
        units = WholeUnits(units.load, blurred=True)
    vehicle_keys, vehicle_sections = _vehicles(instance, units)
    keys = [*_header(instance, _problem_type(instance), kind, comment), *vehicle_keys]
    keys += _fleet(instance)
    if instance.deliveries_first and not _is_vrpb(instance):
        keys.append(
            ("DELIVERIES_FIRST", "YES" if instance.deliveries_first is True else "CLASSICAL")
        )
    if instance.rules & TIME_RULES and instance.timing and instance.timing.clock:
        keys.append(("CLOCK", instance.timing.clock))
    keys += _scales(instance, units)
    lines = [f"{key} : {value}" for key, value in keys]
    lines += [*_places(instance, kind, units), *_cargo_sections(instance, units)]
    lines += [*_time_sections(instance, units), *vehicle_sections]
    depots = map(str, range(1, instance.depots + 1))
    lines += ["DEPOT_SECTION", *depots, "-1"]
    if whole and (needs := _beyond_pyvrp(instance, units)):
        # Its reader skips keys that it does not know, but refuses any key after the sections.
        lines.append(f"REQUIRES : a reader that honours {listing(needs, len(needs))}")
    return "\n".join([*lines, "EOF", ""])


def tsplib_text(instance: Instance, comment: str = "") -> str:
    """Return a single tour as TSPLIB's TSP or ATSP, which has no words for anything else."""
    faults = {
        "demands": instance.has_loads,
        named(instance.rules): instance.rules,
        "open routes": instance.open_routes,
        "more than one vehicle": instance.fleet.vehicles != 1,
    }
    if found := [what for what, present in faults.items() if present]:
        raise InputError(f"A TSPLIB tour cannot have {', or '.join(found)}. Write a .vrp file.")
    kind = _weight_type(instance)
    keys = _header(instance, "A" * (not instance.symmetric) + "TSP", kind, comment)
    lines = [f"{key} : {value}" for key, value in keys]
    return "\n".join([*lines, *_places(instance, kind, WholeUnits()), "EOF", ""])


def _places(instance: Instance, kind: str, units: WholeUnits) -> Iterator[str]:
    if kind == "EXPLICIT":
        yield from ["EDGE_WEIGHT_SECTION", *map(_numbers, map(units.lengths, instance.distances))]
    if instance.coordinates is not None:
        yield from ["NODE_COORD_SECTION", *_node_rows(instance.coordinates)]


def _cargo_sections(instance: Instance, units: WholeUnits) -> Iterator[str]:
    yield from ["DEMAND_SECTION", *_node_rows(scaled(instance.deliveries, units.load))]
    if instance.pickups is not None:
        yield from ["BACKHAUL_SECTION", *_node_rows(scaled(instance.pickups, units.load))]
    if instance.prizes is not None:
        prizes = scaled(instance.prizes, units.cost)[:, None]
        if prizes.all():  # In PyVRP's section, 0 marks a required stop.
            yield from ["PRIZE_SECTION", *_node_rows(np.where(prizes < np.inf, prizes, 0))]
        else:
            yield from ["SKIP_COST_SECTION", *_node_rows(prizes)]


def _is_vrpb(instance: Instance) -> bool:
    """Whether PyVRP's reader makes this very problem of TYPE : VRPB."""
    is_plain = instance.depots == len(instance.loads) == 1 and not instance.open_routes
    has_both = np.logical_and(*instance.directions).any()
    return instance.deliveries_first == "classical" and is_plain and not has_both


def _scales(instance: Instance, units: WholeUnits) -> Keys:
    for name in ("load", "distance", "cost"):
        if (scale := getattr(units, name)) != 1:
            yield f"{name.upper()}_SCALE", plain_number(scale)
    may_be_endless = instance.has_closed_roads or instance.rules & (ROUTE_RULES | TIME_RULES)
    if units.infinity < np.inf and may_be_endless:
        yield "NO_LIMIT", plain_number(units.infinity)


def _beyond_pyvrp(instance: Instance, units: WholeUnits) -> list[str]:
    """Name what PyVRP's reader would leave out without a word."""
    timing = instance.timing if instance.rules & TIME_RULES else None
    rules, prizes = instance.rules, instance.prizes
    # It keeps vehicles off a road by making the road long, which needs a cost for distance.
    is_paid = instance.of_each_type("distance_cost").all()
    needs = {rule.value: True for rule in Rule if rule in rules & _BEYOND_PYVRP} | {
        Rule.DELIVERIES_FIRST.value: instance.deliveries_first
        and not (is_paid and _is_vrpb(instance)),
        Rule.SKILLS.value: not (is_paid or instance.allowed.all()),
        "stops that are free to skip": prizes is not None and (prizes * units.cost < 1).any(),
        "travel times": timing and (timing.durations is not None or timing.speed is not None),
        "service at a depot": timing and timing.service[: instance.depots].any(),
        "an exact fleet": rules
        and instance.route_range[0] > instance.with_fleet(Fleet()).route_range[0],
        "closed roads": instance.has_closed_roads and not (rules and is_paid),
        "decimals": units.blurred,
    }
    return [what for what, needed in needs.items() if needed]


def _weight_type(instance: Instance) -> str:
    if instance.explicit or instance.coordinates is None:
        return "EXPLICIT"
    meaning = WeightType(instance.metric, instance.rounding, instance.coordinates.shape[1])
    for name, known in WEIGHT_TYPES.items():
        if known == meaning and name not in ONLY_READ:
            return name
    return "EXPLICIT" if instance.size <= _LARGEST_SPELLED_OUT else "SPECIAL"


def _header(instance: Instance, problem: str, kind: str, comment: str) -> Keys:
    yield "NAME", _one_line(instance.name) or "instance"
    yield "COMMENT", with_traits(_one_line(comment) or "Written by routegap", instance.traits)
    yield "TYPE", problem
    yield "DIMENSION", instance.size
    yield "EDGE_WEIGHT_TYPE", kind
    if kind == "EXPLICIT":
        yield "EDGE_WEIGHT_FORMAT", "FULL_MATRIX"
    if kind == "SPECIAL":
        yield "METRIC", instance.metric.upper()
    # With rules, EUC_2D stands for one rounding in one public set and for another in the next.
    in_doubt = kind == "EUC_2D" and (instance.rules or _could_pass_for_unrounded(instance))
    if kind == "SPECIAL" or in_doubt:
        yield "ROUNDING", instance.rounding.upper()


def _problem_type(instance: Instance) -> str:
    if _is_vrpb(instance):
        return "VRPB"
    rules = instance.rules
    marks = {"MD": Rule.DEPOTS, "HF": Rule.TYPES, "PC": Rule.OPTIONAL}
    before = "".join(mark for mark, rule in marks.items() if rule in rules)
    roads = "O" if instance.open_routes else "A" * (not instance.symmetric)
    after = "SPD" * (Rule.PICKUPS in rules) + "TW" * (Rule.WINDOWS in rules)
    return f"{roads}{before or 'C' * (roads != 'O')}VRP{after}"


def _are_listed(instance: Instance) -> bool:
    """Whether each vehicle gets a row, which PyVRP needs for several loads and for access."""
    return bool(instance.vehicle_types[1:] or instance.loads[1:] or not instance.allowed.all())


def _vehicles(instance: Instance, units: WholeUnits) -> tuple[list[tuple[str, object]], list[str]]:
    """Return a key for what all vehicles share, and a section for what they do not."""
    keys: list[tuple[str, object]] = []
    sections: list[str] = []
    unstated, types, listed = VehicleType(1), instance.vehicle_types, _are_listed(instance)
    rate = units.cost / units.distance
    scales = {"fixed_cost": units.cost, "distance_cost": rate}
    for key, field in VEHICLE_KEYS.items():
        if field == "capacity":
            values = scaled([each.capacities for each in types], units.load)
        elif field.endswith("depot"):
            values = instance.of_each_type(field.removesuffix("_depot"))[:, None] + 1
        elif DECLARED[field].unit in ("distance", "time"):
            values = units.lengths(instance.of_each_type(field))[:, None]
        else:
            values = scaled(instance.of_each_type(field), scales.get(field, 1))[:, None]
        # Other programs tell a mixed fleet by its capacities, and need each vehicle's depot.
        always = field == "capacity" or (field == "depot" and instance.depots > 1)
        stated = (getattr(each, field) != getattr(unstated, field) for each in types)
        if not (always or any(stated) or (field == "distance_cost" and rate != 1)):
            continue
        if listed and (always or (values != values[0]).any()):
            sections += [
                f"{key}_SECTION",
                *_node_rows(np.repeat(values, _counts(instance), axis=0)),
            ]
        else:
            keys.append((key, plain_number(values[0, 0])))
    if not instance.allowed.all():
        first = instance.depots
        lists = [_numbers(first + 1 + np.flatnonzero(row[first:])) for row in instance.allowed]
        rows = enumerate(np.repeat(range(len(types)), _counts(instance)), start=1)
        sections += ["VEHICLES_ALLOWED_CLIENTS_SECTION", *(f"{k} {lists[x]}" for k, x in rows)]
    return keys, sections


def _counts(instance: Instance) -> Ints:
    """One vehicle for each customer is as good as any number."""
    counts = np.minimum(instance.of_each_type("count"), instance.customers).astype(np.int64)
    if len(counts) == 1:
        counts[0] = instance.fleet.vehicles or counts[0]
    what = f"A VRPLIB file would list {counts.sum():,} vehicles, unless each type has a count. That"
    limits.ensure_nodes(int(counts.sum()), what)
    return counts


def _fleet(instance: Instance) -> Keys:
    fleet, are_mixed = instance.fleet, len(instance.vehicle_types) > 1
    if fleet.vehicles is not None or are_mixed:
        yield "VEHICLES", fleet.vehicles or _counts(instance).sum()
    if are_mixed:
        is_needed = fleet.rule != "free"
    else:
        is_needed = fleet.rule != "at-most" if _are_listed(instance) else _needs_fleet_key(instance)
    if is_needed:
        yield "FLEET", fleet.rule.upper()


def _time_sections(instance: Instance, units: WholeUnits) -> Iterator[str]:
    """Times that limit nothing are left out, so that any program can read the plain problem."""
    if (timing := instance.timing) is None or not instance.rules & TIME_RULES:
        return
    if timing.service.any():
        yield from ["SERVICE_TIME_SECTION", *_node_rows(units.lengths(timing.service)[:, None])]
    if timing.has_windows:
        windows = np.column_stack([timing.opens, timing.closes])
        yield from ["TIME_WINDOW_SECTION", *_node_rows(units.lengths(windows))]
    if timing.durations is not None or timing.speed is not None:
        limits.ensure_matrix_nodes(instance.size, "VRPLIB needs a matrix for travel times. That")
        nodes = np.arange(instance.size)
        yield "EDGE_DURATION_SECTION"
        yield from (_numbers(units.lengths(instance.travel_times(node, nodes))) for node in nodes)


def _could_pass_for_unrounded(instance: Instance) -> bool:
    if unrounded_entry(instance) is None:
        return False
    return instance.name.lower() not in (entry.name.lower() for entry in entries_like(instance))


def _needs_fleet_key(instance: Instance) -> bool:
    """Other programs may refuse the key, so it is left out where the rule goes without saying."""
    if instance.fleet.rule == "free":
        return any(entry.fleet != instance.fleet for entry in entries_like(instance))
    return instance.fleet.rule == "exact"


def _node_rows(values: Floats) -> Iterator[str]:
    return (f"{node} {_numbers(row)}" for node, row in enumerate(values, start=1))


def _numbers(values: Floats | Ints) -> str:
    """Python writes the shortest digits that read back as the same float, and ``inf``."""
    return " ".join(str(plain_number(value)) for value in values.tolist())


def _one_line(text: str) -> str:
    # The vrplib package takes these words for keywords wherever they stand in a line.
    text = text.replace("EOF", "Eof").replace("_SECTION", "_Section")
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())[:1000]
