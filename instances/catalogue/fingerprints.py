"""Telling problems apart by their numbers. Names, ids and file formats play no part."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...core import Instance
from ...core.keywords import as_json, changed, keywords_of
from ...core.network import Points
from ...core.rules import TIME_RULES, stated_fields
from ...core.vehicles import DECLARED

# Up to this size the distances themselves count, so a matrix matches the coordinates that it came
# from. Above it, coordinates stand in for them: 30,000 nodes would make a matrix of 7 GB.
_LARGEST_BY_DISTANCES = 1_001
# The keywords that count through what they give, or not at all. Any other counts as it is.
_SEEN = {"demands", "capacity", "vehicle_types", "depots", "fleet", "ids", "names", "clock"}
_SEEN |= {"distances", "coordinates", "metric", "rounding", "open_routes"}
_SEEN |= {"time_windows", "service_times", "durations", "speed", "load_names", "needs"}


def fingerprint(instance: Instance) -> str:
    """Return a digest of the distances, the demands, the capacity, the fleet and other rules."""
    fleet = instance.fleet
    identity = f"{data_digest(instance)} {fleet.rule} {fleet.vehicles}"
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


def data_digest(instance: Instance) -> str:
    """Return a digest that leaves out the fleet rule, which public files do not state."""
    instance = _from_its_coordinates(instance).in_doubles()
    digest = hashlib.sha256(_bytes([instance.size, instance.capacity]) + _bytes(instance.demands))
    for part in _distances(instance):  # Open routes show here, as a free way back.
        digest.update(part)
    if instance.rules:
        digest.update(_vehicles(instance))
    if instance.rules & TIME_RULES:
        for part in _times(instance):
            digest.update(part)
    if len(instance.loads) > 1:
        digest.update(_bytes(instance.deliveries))
    if others := {key: as_json(x) for key, x in keywords_of(instance).items() if key not in _SEEN}:
        digest.update(json.dumps(others, sort_keys=True).encode())
    return digest.hexdigest()[:32]


def _from_its_coordinates(instance: Instance) -> Instance:
    """A matrix that was written out from decimal coordinates counts as those do."""
    points, nodes = instance.coordinates, np.arange(instance.size)
    if instance.given_distances is None or points is None or instance.size > _LARGEST_BY_DISTANCES:
        return instance
    measured = Points(points, instance.metric, instance.rounding)
    same = not measured.plain and all(
        np.array_equal(measured.between(tails, nodes), instance.given_distances[tails[:, 0]])
        for tails in (nodes[:1, None], nodes[:, None])
    )
    return changed(instance, distances=None) if same else instance


def _distances(instance: Instance) -> Iterator[bytes]:
    if instance.explicit or instance.size <= _LARGEST_BY_DISTANCES:
        yield from map(_bytes, instance.distances)
    else:
        assert instance.coordinates is not None
        yield f"{instance.metric} {instance.rounding}".encode()
        yield _bytes(instance.coordinates)


def _vehicles(instance: Instance) -> bytes:
    """The order of the types does not count, nor do vehicles beyond one for each customer."""
    first = [key for key, declared in DECLARED.items() if declared.always_stated]
    fields = ["depot", *(key for key in first if key not in ("depot", "count", "name"))]
    counts = np.minimum(instance.of_each_type("count"), instance.customers)
    types = np.column_stack([*map(instance.of_each_type, fields), counts])
    later = [  # What skills are called does not count, but only which stops they admit to.
        "".join(
            f"{key} {value!r}"
            for key, value in stated_fields(each).items()
            if key not in (*first, "skills")
        )
        + "".join(f" barred {node}" for node in np.flatnonzero(~allowed))
        for each, allowed in zip(instance.vehicle_types, instance.allowed, strict=True)
    ]
    rows, words = zip(*sorted(zip(types.tolist(), later, strict=True)), strict=True)
    opening = f"{instance.depots} depots, {len(types)} types"
    return opening.encode() + _bytes(rows) + (repr(words) * any(words)).encode()


def _times(instance: Instance) -> Iterator[bytes]:
    timing, nodes = instance.timing, np.arange(instance.size)
    assert timing is not None
    yield _bytes([timing.opens, timing.closes, timing.service])
    if timing.durations is None and (timing.speed is None or instance.size > _LARGEST_BY_DISTANCES):
        yield _bytes([timing.speed] if timing.speed else [])
        return
    times = instance.travel_times(nodes[:, None], nodes)
    if not np.array_equal(times, instance.distances):
        yield _bytes(times)


def _bytes(values: ArrayLike) -> bytes:
    # The same on every platform. Adding zero turns -0.0 into 0.0.
    return (np.asarray(values, dtype=np.float64) + 0.0).astype("<f8").tobytes()
