"""The instances on which learned solvers are tested: points in the unit square, demands 1 to 9."""

import io
from collections.abc import Sequence

import numpy as np

from ...core import Instance
from .dice import Dice

# By customers. Those for 20, 50 and 100 are Nazari et al.'s (2018), and the rest are rl4co's.
# As there, any other size takes the nearest of these.
CAPACITIES = {10: 20, 15: 25, 20: 30, 30: 33, 40: 37, 50: 40, 60: 43, 75: 45, 100: 50}
CAPACITIES |= {125: 55, 150: 60, 200: 70, 500: 100, 1000: 150}
_STEPS = 2**24  # So that float32 holds each coordinate exactly.


def uniform_instance(customers: int, seed: int, name: str | None) -> Instance:
    places, sizes = Dice(seed, "places"), Dice(seed, "demands")
    steps = [places.whole(0, _STEPS - 1) for _ in range(2 * (customers + 1))]
    capacity = CAPACITIES[min(CAPACITIES, key=lambda size: abs(size - customers))]
    return Instance(
        name=name or f"uni-n{customers + 1}-s{seed}",
        coordinates=np.reshape(steps, (-1, 2)) / _STEPS,
        demands=[0, *(sizes.whole(1, 9) for _ in range(customers))],
        capacity=capacity,
        traits={"style": "uniform"},
        ids=range(1, customers + 2),
        reading=f"Generated with seed {seed}: style uniform; capacity {capacity}; unrounded.",
    )


def npz_bytes(instances: Sequence[Instance]) -> bytes:
    """Pack uniform instances of one size as rl4co does."""
    points = np.array([instance.coordinates for instance in instances], dtype=np.float32)
    demands = np.array([instance.demands for instance in instances], dtype=np.float32)
    capacities = np.array([instance.capacity for instance in instances], dtype=np.float32)
    packed = io.BytesIO()
    np.savez(
        packed, depot=points[:, 0], locs=points[:, 1:], demand=demands[:, 1:], capacity=capacities
    )
    return packed.getvalue()
