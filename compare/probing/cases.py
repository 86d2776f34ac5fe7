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
"""Keywords of `Instance`. The vehicles always go by ``vehicle_types``."""

AWKWARD = ("full-loads", "zero-demands", "equal-points", "one-way", "decimals", "tight-fleet")
SIDE = 1000
_BY_NODE = ("coordinates", "demands", "time_windows", "service_times")
_BY_ARC = ("distances",)


def build(case: Case) -> Instance | None:
    """Return the instance, or None if the keywords make none. Ids count from 1, as in its file."""
    try:
        return Instance(**case, ids=range(1, len(case["demands"]) + 1))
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
        not demands.all(),
        len(set(map(tuple, instance.coordinates.tolist()))) < instance.size,
        not instance.symmetric,
        (np.concatenate([demands, capacities, *instance.distances]) % 1).any(),
        instance.fleet.vehicles is not None,
    )
    return [name for name, has in zip(AWKWARD, present, strict=True) if has]


def ordinary(rng: np.random.Generator, customers: int, rules: frozenset[Rule]) -> Case:
    """Draw an instance from the generator, with a free fleet and with the given rules."""
    instance = generate(
        customers,
        seed=int(rng.integers(2**31)),
        demands=str(rng.choice(["1-10", "1-30", "5-10", "1-100"])),
        route_length=rng.uniform(1, max(2, customers)),
        windows=rng.choice([0.5, 1]) if Rule.WINDOWS in rules else None,
        types=1 + (Rule.TYPES in rules),
        depots=1 + (Rule.DEPOTS in rules),
    )
    case = {key: x for key, x in keywords_of(instance).items() if key in (*_BY_NODE, "rounding")}
    # Each limit is what a random route uses, so that it binds and can be met exactly.
    route = rng.permutation(instance.customer_nodes)[: rng.integers(1, customers + 1)]
    length = instance.between([0, *route], [*route, 0]).sum()
    length = max(length, 2 * instance.distances[: instance.depots].min(axis=0).max())
    service = instance.timing.service[route].sum() if instance.timing else 0
    used = {"distance": length, "time": length + service, "": len(route)}
    fields = {key: used[DECLARED[key].unit] for key in LIMITS if DECLARED[key].rule in rules}
    if Rule.VEHICLE_COSTS in rules and Rule.TYPES not in rules:
        fields |= {"fixed_cost": int(rng.integers(SIDE)), "distance_cost": int(rng.integers(1, 4))}
    elif Rule.VEHICLE_COSTS not in rules:
        fields |= {"fixed_cost": 0, "distance_cost": 1}
    types = tuple(replace(vehicle, **fields) for vehicle in instance.vehicle_types)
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
    """Move a point or a cluster, or change a demand or the capacity. One time in four, go on."""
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
    return neighbour(rng, case) if rng.random() < 1 / 4 else case


def complexity(instance: Instance) -> tuple[int, int, float]:
    """Order cases by their nodes, then their awkward features and rules, then their numbers."""
    timing, numbers = instance.timing, [instance.demands, instance.coordinates]
    numbers += [instance.distances] * instance.explicit
    numbers += [timing.opens, timing.closes, timing.service] if timing else []
    numbers += [instance.of_each_type(key) for key, field in DECLARED.items() if field.unit]
    values = np.concatenate([np.ravel(np.asarray(each)) for each in numbers])
    parts = len(awkward_features(instance)) + len(instance.rules) + instance.explicit
    return instance.size, parts, float(np.log1p(values[values < np.inf]).sum())


def simpler(case: Case) -> Iterator[Case]:
    """Yield variants of a case, the boldest first. `complexity` says which are simpler."""
    fleet, types = case.get("fleet"), case["vehicle_types"]
    for node in reversed(range(case["depots"] > 1, len(case["demands"]))):
        if node > 0:
            yield (smaller := _without(case, node))
            if fleet and fleet.vehicles > 1:
                yield smaller | {"fleet": replace(fleet, vehicles=fleet.vehicles - 1)}
    for key in ("fleet", "distances", "time_windows", "service_times"):
        if key in case:
            yield {other: value for other, value in case.items() if other != key}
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
    for key in (key for key in ("demands", "coordinates", *_BY_ARC) if key in case):
        for place in np.ndindex(case[key].shape):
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
        types = tuple(vehicle for vehicle in case["vehicle_types"] if vehicle.depot != node)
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
    return case | {"demands": change(case["demands"])}


def _lengths_divided(case: Case, divisor: int) -> Case:
    lengths = ("coordinates", "time_windows", "service_times", *_BY_ARC)
    case = case | {key: np.ceil(case[key] / divisor) for key in lengths if key in case}
    for key in (key for key in LIMITS if DECLARED[key].unit in ("distance", "time")):
        case = _with_fields(case, key, lambda limit: limit and np.ceil(limit / divisor))
    return case
