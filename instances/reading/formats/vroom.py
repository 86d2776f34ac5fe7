"""VROOM's JSON, with its own matrices. Defaults and rounding follow its API page and source, 1.15.

An instance has one matrix of costs, which each vehicle type multiplies by its rate, and one of
travel times. What cannot be put so exactly is refused. Times become minutes; costs stay VROOM's.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ....core import InputError, VehicleType
from ....core.arrays import Floats
from ..building.depots import choose_depots
from ..building.draft import Draft, look_like_degrees
from ..building.loads import above_zero
from ..common import limits
from ..common.account import not_modelled
from ..common.labels import ranges
from ..common.units import UNITS
from ..decoding.context import ReadContext
from ..parsing.json_values import list_of, number_of, numbers_of

_DAY = 24 * 3600
_TASK_TIMES = ("setup", "service")
_KEYS = {
    "file": "jobs vehicles shipments matrices matrix",
    "jobs": "id description location location_index setup service setup_per_type service_per_type "
    "amount delivery pickup skills time_windows",
    "vehicles": "id profile start start_index end end_index capacity costs skills type time_window "
    "breaks speed_factor max_tasks max_travel_time max_distance",
    "costs": "fixed per_hour per_km per_task_hour",
}


class _Record(dict[str, Any]):
    """A job, a vehicle or its costs, whose errors say which."""

    def __init__(self, value: Any, where: str) -> None:
        if not isinstance(value, Mapping):
            raise InputError(f"{where} must be an object, not {value!r:.40}.")
        super().__init__(value)
        self.where = where

    def number(self, key: str, default: float | None = 0) -> float:
        return number_of(self.get(key, default), f"{self.where}: {key}")

    def numbers(self, key: str, length: int | None = None) -> Floats:
        return numbers_of(self.get(key, [0] * (length or 0)), f"{self.where}: {key}", length)

    def window(self, given: Any) -> Floats:
        hours = numbers_of(given, f"{self.where}: the time window", 2)
        if hours[1] < hours[0]:
            raise InputError(f"{self.where}: the time window ends before it starts.")
        return hours

    @property
    def skills(self) -> tuple[str, ...]:
        return tuple(map(str, list_of(self.get("skills", []), f"{self.where}: skills")))


def looks_like_vroom(content: Mapping[str, Any]) -> bool:
    """One's own records may be called jobs too, but have a demand. The other keys are jsprit's."""
    tasks = content.get("jobs", content.get("shipments"))
    if tasks is None or content.keys() & {"demands", "services", "vehicle_types"}:
        return False
    return "vehicles" in content and "'demand'" not in f"{tasks!r:.500}"


def read_vroom(content: Mapping[str, Any], context: ReadContext) -> Draft:
    if content.get("shipments"):
        raise not_modelled("VROOM's key 'shipments'", "paired pickup and delivery")
    jobs, listed = _records(content, "job"), _records(content, "vehicle")
    if not (vehicles := [each for each in listed if each.number("max_tasks", 1)]):
        raise InputError("Every vehicle has max_tasks 0.")
    for vehicle in (each for each in vehicles if each.get("breaks")):
        raise not_modelled(vehicle.where, "breaks")
    costs = [_Record(each.get("costs", {}), f"{each.where}: costs") for each in vehicles]
    parts: list[Sequence[Mapping[str, Any]]] = [[content], jobs, vehicles, costs]
    for part, records in zip(_KEYS, parts, strict=True):
        for key in sorted({str(key) for each in records for key in each} - {*_KEYS[part].split()}):
            context.record(f"key {key!r}" + f" of the {part}" * (part != "file"), "left out")
    given = _matrices(content, vehicles)
    draft, rows, homes = _nodes(jobs, vehicles, len(given["durations"]))
    # Row -1 is where a vehicle without a start or an end is: next to every location.
    roads = {key: np.pad(matrix, (0, 1))[np.ix_(rows, rows)] for key, matrix in given.items()}
    if draft.open_routes:
        for matrix in roads.values():
            matrix[:, draft.depots] = 0
    setup, service = (_task_times(jobs, vehicles, key, len(draft.depots)) for key in _TASK_TIMES)
    setups = setup * (rows[:, None] != rows)  # None follows a task at the same location.
    roads["tasks"] = setups + service
    speeds = [_speed(each) for each in vehicles]
    rates = _set_costs(draft, roads, costs, speeds)
    shifts = _set_times(draft, jobs, vehicles, context)
    _set_travel(draft, roads["durations"], speeds, setups, service, shifts)
    loads = len(vehicles[0].numbers("capacity"))
    _set_amounts(draft, jobs, loads)
    groups: dict[VehicleType, list[int]] = {}
    for place, vehicle in enumerate(vehicles):
        most = _longest(vehicle, speeds[place], roads, draft)
        kind = VehicleType(
            above_zero(vehicle.numbers("capacity", loads), draft, context),
            depot=homes[place][0],
            end_depot=homes[place][1],
            fixed_cost=costs[place].number("fixed"),
            distance_cost=rates[place],
            max_distance=most,
            max_stops=vehicle.get("max_tasks"),
            skills=vehicle.skills if any(draft.needs or ()) else (),
            shift_start=shifts[place, 0],
            shift_end=shifts[place, 1],
        )
        groups.setdefault(kind, []).append(vehicle["id"])
    # A solution's vehicles are found by these names.
    draft.vehicles = [
        replace(kind, count=len(ids), name=f"vehicle {ranges(sorted(ids))}" * (len(groups) > 1))
        for kind, ids in groups.items()
    ]
    context.notes.append("VROOM's JSON, with times in minutes")
    context.assume("Every job is served, whereas VROOM may leave some unassigned.", warn=False)
    choose_depots(draft, context)
    return draft


def _records(content: Mapping[str, Any], noun: str) -> list[_Record]:
    found: dict[int, _Record] = {}
    for place, value in enumerate(list_of(content.get(f"{noun}s", []), f"VROOM's {noun}s")):
        record = _Record(value, f"VROOM's {noun}s[{place}]")
        if type(label := record.get("id")) is not int or label < 0 or label in found:
            raise InputError(f"{record.where} needs an id of its own, a whole number from 0.")
        found[label], record.where = record, f"{noun.capitalize()} {label}"
    if not found:
        raise InputError(f"This is VROOM's JSON, but it has no {noun}.")
    return list(found.values())


def _matrices(content: Mapping[str, Any], vehicles: list[_Record]) -> dict[str, Floats]:
    """The diagonal is kept, since VROOM counts it between two jobs at one location."""
    old = {"car": {"durations": content["matrix"]}} if "matrix" in content else {}
    profiles = _Record(content.get("matrices", old), "matrices")
    names = list(dict.fromkeys(str(each.get("profile") or "car") for each in vehicles))
    found = []
    for name in names:
        own = _Record(profiles.get(name, {}), f"matrices.{name}")
        if "durations" not in own:
            raise InputError(
                f"This is VROOM's JSON without matrices.{name:.40}.durations. routegap asks no "
                "router for travel times, so add them, and a location_index to each job."
            )
        size = len(list_of(own["durations"], f"{own.where}.durations"))
        limits.ensure_matrix_nodes(size, f"The length of {own.where}.durations")
        keys = [key for key in ("durations", "distances", "costs") if key in own]
        found.append({key: _square(own[key], f"{own.where}.{key}", size) for key in keys})
    first = found[0]
    for name, other in zip(names, found, strict=True):
        if other.keys() != first.keys() or not all(
            np.array_equal(first[x], other[x]) for x in first
        ):
            raise not_modelled(f"The profile {name!r:.40}", "a matrix for each profile")
    return first


def _square(rows: Any, where: str, size: int) -> Floats:
    listed = enumerate(list_of(rows, where, size))
    return np.array([numbers_of(row, f"{where}[{place}]", size) for place, row in listed])


def _nodes(
    jobs: list[_Record], vehicles: list[_Record], size: int
) -> tuple[Draft, np.ndarray, list[list[int]]]:
    """Return a draft of depots and then jobs, their rows, and each vehicle's two depots."""
    points: dict[int, Floats] = {}

    def row_of(record: _Record, key: str) -> int:
        if key != "location" and not record.keys() & {key, f"{key}_index"}:
            return -1
        if (row := record.number(f"{key}_index", None)) % 1 or row >= size:
            raise InputError(
                f"{record.where}: {key}_index is {row:g}, which is no row of the matrix."
            )
        if key in record:
            points[int(row)] = numbers_of(record[key], f"{record.where}: {key}", lowest=-1e15)[:2]
        return int(row)

    ends = [[row_of(each, "start"), row_of(each, "end")] for each in vehicles]
    if [-1, -1] in ends:
        raise InputError(f"{vehicles[ends.index([-1, -1])].where} has neither start nor end.")
    if open_routes := all(end == -1 for _, end in ends):
        ends = [[start, start] for start, _ in ends]
    depots = list(dict.fromkeys(row for pair in ends for row in pair))
    rows = [*depots, *(row_of(job, "location") for job in jobs)]
    limits.ensure_matrix_nodes(len(rows), f"An instance of {len(rows):,} nodes")
    labels = ["anywhere" if row < 0 else f"location {row}" for row in depots]
    ids = [*labels, *(job["id"] for job in jobs)]
    draft = Draft(ids, np.zeros(len(ids)), [*range(len(depots))], open_routes=open_routes)
    draft.needs = [()] * len(depots) + [job.skills for job in jobs]
    if any(names := [str(job.get("description", "")) for job in jobs]):
        draft.names = [""] * len(depots) + names
    if all(len(points.get(row, ())) == 2 for row in rows):
        draft.coordinates = np.array([points[row] for row in rows])
        draft.metric = "great-circle" if look_like_degrees(draft.coordinates) else "euclidean"
    return draft, np.array(rows), [list(map(depots.index, pair)) for pair in ends]


def _task_times(jobs: list[_Record], vehicles: list[_Record], key: str, depots: int) -> Floats:
    kinds, times = {str(each.get("type", "")) for each in vehicles}, [0.0] * depots
    for job in jobs:
        special = _Record(job.get(f"{key}_per_type", {}), f"{job.where}: {key}_per_type")
        own, *others = {special.number(kind, job.number(key)) for kind in kinds}
        if others:
            raise not_modelled(special.where, "times that differ by vehicle type")
        times.append(own)
    return np.array(times)


def _speed(vehicle: _Record) -> float:
    if not 0.01 <= (speed := vehicle.number("speed_factor", 1)) <= 5:
        raise InputError(f"{vehicle.where}: speed_factor must be from 0.01 to 5.")
    return speed


def _hundredths(speed: float, value: float = 1) -> int:
    """Divide by the speed factor and round, in the order in which VROOM does."""
    return math.floor(1 / speed * 100 * value + 0.5)


def _set_costs(
    draft: Draft, roads: dict[str, Floats], costs: list[_Record], speeds: list[float]
) -> list[float]:
    """Set the matrix of costs, and return each vehicle's multiple of it."""
    prices = []
    for cost, speed in zip(costs, speeds, strict=True):
        per_hour, per_km = cost.number("per_hour", 3600), cost.number("per_km")
        price = {"durations": Fraction(_hundredths(speed, per_hour), 360_000)}
        price["distances"] = Fraction(per_km) / 1000
        if "costs" in roads:  # It replaces both.
            if per_hour != 3600:
                raise InputError(f"{cost.where}: per_hour cannot go with a matrix of costs.")
            price = {"costs": Fraction(1)}
        elif per_km and "distances" not in roads:
            raise InputError(f"{cost.where}: per_km needs a matrix of distances.")
        price["tasks"] = Fraction(cost.number("per_task_hour")) / 3600
        prices.append({key: value for key, value in price.items() if value})
    base = next(filter(None, prices), {"durations": Fraction(1)})
    first = next(iter(base))
    base = base if len(base) > 1 else {first: Fraction(1)}
    rates = [price.get(first, 0) / base[first] for price in prices]
    for cost, price, rate in zip(costs, prices, rates, strict=True):
        if price != {key: rate * value for key, value in base.items() if rate}:
            raise not_modelled(cost.where, "another ratio between the costs of time and distance")
    whole = math.lcm(*(value.denominator for value in base.values()))
    draft.distances = np.sum([roads[key] * float(x * whole) for key, x in base.items()], 0) / whole
    if len(base) == 1 and first != "costs":
        draft.length_unit = UNITS["m" if first == "distances" else "s"]
    return list(map(float, rates))


def _longest(
    vehicle: _Record, speed: float, roads: dict[str, Floats], draft: Draft
) -> float | None:
    """Return the limit on a route's sum in the matrix of costs. One on any other must be idle."""
    found = []
    for key, name in (("max_travel_time", "durations"), ("max_distance", "distances")):
        if key not in vehicle:
            continue
        if name not in roads:
            raise InputError(f"{vehicle.where}: {key} needs a matrix of distances.")
        most = vehicle.number(key) * 100 / (_hundredths(speed) if name == "durations" else 100)
        if roads[name].max(axis=1).sum() <= most:
            continue
        if not np.array_equal(roads[name], np.asarray(draft.distances)):
            raise not_modelled(vehicle.where, f"{key} where the cost is not the {name} alone")
        found.append(most)
    return min(found, default=None)


def _set_times(
    draft: Draft, jobs: list[_Record], vehicles: list[_Record], context: ReadContext
) -> Floats:
    """Set the windows, and return the shifts. Timestamps count from their first midnight."""
    always = np.array([0, np.inf])
    hours = [x.window(x["time_window"]) if "time_window" in x else always for x in vehicles]
    for job in jobs:
        given = list_of(job.get("time_windows", []), f"{job.where}: time_windows")
        if given[1:]:
            raise not_modelled(job.where, "several windows for a stop")
        hours.append(job.window(given[0]) if given else always)
    times = np.array(hours)
    if origin := min(times[: len(vehicles), 0].min(), times[:, 1].min()) // _DAY * _DAY:
        context.notes.append(f"0:00 is VROOM's time {origin:.0f}")
    shifts, windows = np.split(np.maximum(times - origin, 0) / 60, [len(vehicles)])
    draft.windows, draft.in_minutes = np.vstack([[always] * len(draft.depots), windows]), True
    draft.clock = "24h" if times[:, 0].max() - origin < 30 * _DAY else None
    return shifts


def _set_travel(
    draft: Draft,
    durations: Floats,
    speeds: Sequence[float],
    setups: Floats,
    service: Floats,
    shifts: Floats,
) -> None:
    """Setup follows the wait for a window, so it joins the service, or else the way there."""
    assert draft.windows is not None
    factor, *others = set(map(_hundredths, speeds))
    if others and (draft.has_windows or (shifts != (0, np.inf)).any()):
        raise not_modelled("speed_factor", "speeds that differ between vehicles, beside windows")
    setup = setups.max(axis=0)
    varies = ((setups != setup) & ~np.eye(len(setup), dtype=bool)).any(axis=0)
    for node in np.flatnonzero(varies & (draft.windows != (0, np.inf)).any(axis=1)):
        rule = "a setup time and a window at a location that it shares"
        raise not_modelled(f"Job {draft.ids[node]}", rule)
    draft.service = (service + setup * ~varies) / 60
    draft.durations = None if others else (durations * factor + 100 * setups * varies) / 6000


def _set_amounts(draft: Draft, jobs: list[_Record], loads: int) -> None:
    draft.demands, draft.pickups = np.zeros((2, len(draft.ids), loads or 1))
    for node, job in enumerate(jobs, start=len(draft.depots)):
        key = "delivery" if job.keys() & {"delivery", "pickup"} else "amount"
        if not loads and (job.get(key) or job.get("pickup")):
            raise InputError(f"{job.where} has an amount, but the first vehicle has no capacity.")
        draft.demands[node, :loads] = job.numbers(key, loads)
        draft.pickups[node, :loads] = job.numbers("pickup", loads)
