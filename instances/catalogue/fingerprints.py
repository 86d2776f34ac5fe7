"""Telling problems apart by their numbers. Names, ids and file formats play no part."""

import hashlib

import numpy as np
from numpy.typing import ArrayLike

from ...core import Instance

# Up to this size the distances themselves count, so a matrix matches the coordinates that it came
# from. Above it, coordinates stand in for them: 30,000 nodes would make a matrix of 7 GB.
_LARGEST_BY_DISTANCES = 1_001


def fingerprint(instance: Instance) -> str:
    """Return a digest of the distances, the demands, the capacity and the fleet rule."""
    fleet = instance.fleet
    identity = f"{data_digest(instance)} {fleet.rule} {fleet.vehicles}"
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


def data_digest(instance: Instance) -> str:
    """Return a digest that leaves out the fleet rule, which public files do not state."""
    digest = hashlib.sha256(_bytes([instance.size, instance.capacity]) + _bytes(instance.demands))
    if instance.explicit or instance.size <= _LARGEST_BY_DISTANCES:
        for row in instance.distances:
            digest.update(_bytes(row))
    else:
        assert instance.coordinates is not None
        digest.update(f"{instance.metric} {instance.rounding}".encode())
        digest.update(_bytes(instance.coordinates))
    return digest.hexdigest()[:32]


def _bytes(values: ArrayLike) -> bytes:
    # The same on every platform. Adding zero turns -0.0 into 0.0.
    return (np.asarray(values, dtype=np.float64) + 0.0).astype("<f8").tobytes()
