"""The instances that a probe tries: awkward ones, neighbours of a bad one, and simpler ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import Fleet, InputError, Instance, VehicleType
from ...core.feasibility.packing import best_fit_decreasing
from ...core.keywords import keywords_of
from ...core.rules import Rule
from ...core.vehicles import DECLARED, LIMITS
from ...instances import generate

Case = dict[str, Any]
"""Keywords of `Instance`. The vehicles always go by ``vehicle_types``. ``demands`` are those of
the first load, and ``other_demands`` a table of any others."""

AWKWARD = ("full-loads", "zero-demands", "equal-points", "one-way", "decimals", "tight-fleet")
SIDE = 1000
_OPTIONAL_BY_NODE = ("time_windows", "service_times", "pickups", "needs", "prizes")
_BY_NODE = ("coordinates", "demands", "other_demands", *_OPTIONAL_BY_NODE)
_BY_ARC = ("distances",)
_WITH_PICKUPS = {Rule.PICKUPS, Rule.DELIVERIES_FIRST}


def build(case: Case) -> Instance | None:
    """Return the instance, or None if the keywords make none. Ids count from 1, as in its file."""
    keywords = dict(case)
    if "other_demands" in case:
        keywords["demands"] = np.column_stack([case["demands"], keywords.pop("other_demands")])
    try:
        return Instance(**keywords, ids=range(1, len(case["demands"]) + 1))
    except InputError:
        return None


def awkward_features(instance: Instance) -> list[str]:
    """Return those of `AWKWARD` that an instance has."""
    demands, loads = instance.demands[instance.depots :], {0}
    for demand in instance.load_units.demands.tolist():
        loads |= {load + demand for load in loads}
    capacities = instance.of_each_type("capacity")
    sums = np.array([*loads]) * instance.load_units.unit
    assert instance.coordinates is not None
    present = (
        np.isclose(sums[:, None], capacities, rtol=1e-9, atol=0).any(),
        not np.logical_or(*instance.directions)[instance.depots :].all(),
        len(set(map(tuple, instance.coordinates.tolist()))) < instance.size,
        not instance.symmetric,
        (np.concatenate([demands, capacities, *instance.distances]) % 1).any(),
        instance.fleet.vehicles is not None,
    )
    return [name for name, has in zip(AWKWARD, present, strict=True) if has]


def ordinary(rng: np.random.Generator, customers: int, rules: frozenset[Rule]) -> Case:
    """Draw an instance from the generator, with a free fleet and with the given rules."""
    ordered, shifts = Rule.DELIVERIES_FIRST in rules, Rule.SHIFTS in rules
    instance = generate(
        customers,
        seed=int(rng.integers(2**31)),
        demands=str(rng.choice(["1-10", "1-30", "5-10", "1-100"])),
        route_length=rng.uniform(1, max(2, customers)),
        windows=rng.choice([0.5, 1]) if Rule.WINDOWS in rules else None,
        types=1 + (Rule.TYPES in rules),
        depots=1 + bool(rules & {Rule.DEPOTS, Rule.END_DEPOT}),
        end_depots=Rule.END_DEPOT in rules,
        loads=1 + (Rule.LOADS in rules),
        pickups=rng.uniform(0.25, 0.5 if ordered else 1) if rules & _WITH_PICKUPS else None,
        deliveries_first=ordered and str(rng.choice(["yes", "classical"])),
        skills=1 + (Rule.SKILLS in rules),
        shifts=1 + (shifts and Rule.WINDOWS in rules),
        optional=rng.choice([0.5, 1]) if Rule.OPTIONAL in rules else 0,
    )
    kept = (*_BY_NODE, "rounding", "deliveries_first")
    case = {key: x for key, x in keywords_of(instance).items() if key in kept}
    if Rule.LOADS in rules:
        case |= {"demands": instance.demands, "other_demands": instance.deliveries[:, 1:]}
    if instance.needs:
        case["needs"] = np.array([next(iter(each), None) for each in instance.needs], dtype=object)
    types = instance.vehicle_types
    if Rule.DEPOTS not in rules:  # A second depot is then only where routes end.
        types = tuple(vehicle for vehicle in types if vehicle.depot == 0)
    # Each limit is what a random route uses, so that it binds and can be met exactly.
    route = rng.permutation(instance.customer_nodes)[: rng.integers(1, customers + 1)]
    length, roads = instance.between([0, *route], [*route, types[0].end]).sum(), instance.distances
    alone = np.min([roads[each.depot] + roads[:, each.end] for each in types], axis=0)
    length = max(length, alone.max())
    service = instance.timing.service[route].sum() if instance.timing else 0
    used = {"distance": length, "time": length + service, "": len(route)}
    fields = {key: used[DECLARED[key].unit] for key in LIMITS if DECLARED[key].rule in rules}
    if shifts and Rule.WINDOWS not in rules:
        start = int(rng.integers(SIDE))
        fields |= {"shift_start": start, "shift_end": start + length}
    if Rule.VEHICLE_COSTS in rules and Rule.TYPES not in rules:
        fields |= {"fixed_cost": int(rng.integers(SIDE)), "distance_cost": int(rng.integers(1, 4))}
    elif Rule.VEHICLE_COSTS not in rules:
        fields |= {"fixed_cost": 0, "distance_cost": 1}
    types = tuple(replace(vehicle, **fields) for vehicle in types)
    return case | {"vehicle_types": types, "depots": instance.depots}


def made_awkward(rng: np.random.Generator, case: Case, features: list[str]) -> Case:
    """Give a case some of `AWKWARD`."""
    case = case | {key: case[key].copy() for key in ("coordinates", "demands")}
    points, demands, depots = case["coordinates"], case["demands"], case["depots"]
    customers = rng.permutation(np.arange(depots, len(demands)))
    some = customers[: rng.integers(1, len(customers) + 1)]
    if "zero-demands" in features:
        demands[rng.choice(customers, rng.integers(1, len(customers) + 1))] = 0
    if "full-loads" in features:
        case = _with_capacity(case, max(1, demands[some].sum(), demands.max()))
    if "equal-points" in features:
        points[some[:3]] = points[rng.integers(len(points))]
    if "tight-fleet" in features:
        capacity = max(vehicle.capacity for vehicle in case["vehicle_types"])
        needed = len(best_fit_decreasing(demands[depots:].astype(int).tolist(), int(capacity)))
        rule, spare = [("at-most", 0), ("exact", 0), ("exact", 1)][rng.integers(3)]
        case["fleet"] = Fleet(rule, max(1, needed) + spare)
    if "one-way" in features:
        lengths = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
        detours = rng.integers(SIDE, size=lengths.shape) * (rng.random(lengths.shape) < 0.5)
        case["distances"] = (lengths + detours) * (1 - np.eye(len(points)))
    if "decimals" in features:
        case["rounding"] = "none"
        case = _loads_mapped(case, lambda load: load / 10)
    return case


def neighbour(rng: np.random.Generator, case: Case) -> Case:
    """Move a point or a cluster, or change a demand or the capacity. One time in four, go on.

    Now and then two customers also exchange their pickups, needs or prizes.
    """
    points, demands = case["coordinates"].copy(), case["demands"].copy()
    capacity = max(vehicle.capacity for vehicle in case["vehicle_types"])
    node, customer = rng.integers(len(points)), rng.integers(case["depots"], len(points))
    step, draw = rng.normal(size=2) * SIDE * 10 ** rng.uniform(-2.5, -0.3), rng.random()
    if draw < 0.35:
        points[node] += step
    elif draw < 0.45:
        points[np.hypot(*(points - points[node]).T) < rng.uniform(0.02, 0.3) * SIDE] += step
    elif draw < 0.65:  # Towards or away from the depot, or another point.
        centre = points[rng.integers(len(points)) * rng.integers(2)]
        points[node] = centre + (points[node] - centre) * rng.uniform(0, 2)
    elif draw < 0.75:
        points[node] = points[rng.integers(len(points))] + step / 10
    elif draw < 0.85:
        demands[customer] = rng.integers(1, capacity + 1)
    elif draw < 0.94:
        demands[customer] = np.clip(demands[customer] + rng.choice([-2, -1, 1, 2]), 1, capacity)
    else:
        case = _with_capacity(case, max(demands.max(), round(capacity * rng.uniform(0.7, 1.4))))
    case = case | {"coordinates": np.rint(points).clip(0, SIDE), "demands": demands}
    for key in ("pickups", "needs", "prizes"):
        if key in case and rng.random() < 0.1:
            pair = [customer, rng.integers(case["depots"], len(points))]
            case[key] = case[key].copy()
            case[key][pair] = case[key][pair[::-1]]
    return neighbour(rng, case) if rng.random() < 1 / 4 else case


def complexity(instance: Instance) -> tuple[int, int, float]:
    """Order cases by their nodes, then their awkward features and rules, then their numbers."""
    timing, numbers = instance.timing, [instance.deliveries, instance.coordinates]
    numbers += [each for each in (instance.pickups, instance.prizes) if each is not None]
    numbers += [instance.distances] * instance.explicit
    numbers += [timing.opens, timing.closes, timing.service] if timing else []
    numbers += [instance.of_each_type(key) for key, field in DECLARED.items() if field.unit]
    values = np.concatenate([np.ravel(np.asarray(each)) for each in numbers])
    parts = len(awkward_features(instance)) + len(instance.rules) + instance.explicit
    return instance.size, parts, float(np.log1p(values[values < np.inf]).sum())


def simpler(case: Case) -> Iterator[Case]:
    """Yield variants of a case, the boldest first. `complexity` says which are simpler."""
    fleet, types = case.get("fleet"), tuple(dict.fromkeys(case["vehicle_types"]))
    for node in reversed(range(case["depots"] > 1, len(case["demands"]))):
        if node > 0:
            yield (smaller := _without(case, node))
            if fleet and fleet.vehicles > 1:
                yield smaller | {"fleet": replace(fleet, vehicles=fleet.vehicles - 1)}
    for key in ("fleet", "distances", "deliveries_first", *_OPTIONAL_BY_NODE):
        if key in case:
            yield {other: value for other, value in case.items() if other != key}
    if "other_demands" in case:
        first = {key: x[:, :1] if key == "pickups" else x for key, x in case.items()}
        del first["other_demands"]
        yield _with_fields(first, "other_capacities", lambda _: ())
    for key, field in DECLARED.items():
        if field.rule:
            yield _with_fields(case, key, lambda _, key=key: getattr(VehicleType, key))
    if len(types) > 1:
        yield from (case | {"vehicle_types": types[:k] + types[k + 1 :]} for k in range(len(types)))
    nodes = np.arange(len(case["demands"]))
    for demand, capacity in ((1, len(nodes)), (2, 3), (2, 5), (1, 1), (1, 2)):
        demands = float(demand) * (nodes >= case["depots"])
        yield _with_capacity(case, capacity) | {"demands": demands}
    yield case | {"coordinates": np.column_stack([nodes, nodes % 2 * nodes]).astype(float)}
    yield case | {"coordinates": case["coordinates"] * len(nodes) + nodes[:, None]}
    yield case | {"rounding": "nearest"}
    roomier = _loads_mapped(case, lambda load: np.rint(20 * load)) | {"rounding": "nearest"}
    yield _with_fields(roomier, "capacity", lambda capacity: capacity + 1)
    yield _loads_mapped(case, lambda load: np.rint(10 * load)) | {"rounding": "nearest"}
    for divisor in (300, 100, 30, 10, 3, 2):
        yield _lengths_divided(case, divisor)
        yield _loads_mapped(case, lambda load, divisor=divisor: np.ceil(load / divisor))
    capacity = max(vehicle.capacity for vehicle in types)
    yield from (_with_capacity(case, value) for value in _near(capacity) if value > 0)
    numbers = ("demands", "other_demands", "pickups", "prizes", "coordinates", *_BY_ARC)
    for key in (key for key in numbers if key in case):
        for place in map(tuple, np.argwhere(case[key] < np.inf)):
            for value in _near(case[key][place]):
                values = case[key].copy()
                values[place] = value
                yield case | {key: values}


def _near(value: float) -> list[float]:
    """One more may be simpler too, as where it ends a tie."""
    return [x for x in dict.fromkeys([0, 1, value // 2, value - 1, value + 1]) if 0 <= x != value]


def _without(case: Case, node: int) -> Case:
    kept = np.arange(len(case["demands"])) != node
    smaller = case | {key: case[key][kept] for key in _BY_NODE if key in case}
    smaller |= {key: case[key][kept][:, kept] for key in _BY_ARC if key in case}
    if node < case["depots"]:
        staying = (vehicle for vehicle in case["vehicle_types"] if vehicle.depot != node)
        types = tuple(replace(vehicle, end_depot=None) for vehicle in staying)
        smaller |= {"vehicle_types": types, "depots": case["depots"] - 1}
    return smaller


def _with_fields(case: Case, key: str, change: Any) -> Case:
    types = (replace(each, **{key: change(getattr(each, key))}) for each in case["vehicle_types"])
    return case | {"vehicle_types": tuple(types)}


def _with_capacity(case: Case, capacity: float) -> Case:
    """Set the largest capacity. Others stay, unless they exceed it."""
    largest = max(vehicle.capacity for vehicle in case["vehicle_types"])
    return _with_fields(case, "capacity", lambda x: capacity if x == largest else min(x, capacity))


def _loads_mapped(case: Case, change: Any) -> Case:
    case = _with_fields(case, "capacity", lambda capacity: float(change(capacity)) or 1)
    if "pickups" in case:
        case["pickups"] = np.column_stack([change(case["pickups"][:, 0]), case["pickups"][:, 1:]])
    return case | {"demands": change(case["demands"])}


def _lengths_divided(case: Case, divisor: int) -> Case:
    lengths = ("coordinates", "time_windows", "service_times", "prizes", *_BY_ARC)
    case = case | {key: np.ceil(case[key] / divisor) for key in lengths if key in case}
    for key in (key for key, field in DECLARED.items() if field.unit in ("distance", "time")):
        case = _with_fields(case, key, lambda limit: limit and np.ceil(limit / divisor))
    return case
