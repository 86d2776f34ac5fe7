"""What each vehicle type pays for each arc, with the customers numbered from 1.

Node 0 stands for the type's own depot: as a tail the one where it starts, and as a head the one
where it ends. Half of the fixed cost lies on the way out and half on the way home, so that
symmetric distances give symmetric costs.
"""

import numpy as np
from numpy.typing import NDArray

from ..core import Instance, Rule
from ..core.arrays import Floats, Ints


def nodes_of(instance: Instance, vehicle_type: int) -> Ints:
    return np.array([instance.vehicle_types[vehicle_type].depot, *instance.customer_nodes])


def arcs_of_type(instance: Instance, vehicle_type: int) -> tuple[Ints, ...]:
    """Return the index that takes the type's matrix out of one over the instance's nodes."""
    heads = [instance.vehicle_types[vehicle_type].end, *instance.customer_nodes]
    return np.ix_(nodes_of(instance, vehicle_type), np.array(heads))


def skipping_costs(instance: Instance) -> Floats:
    """Return each node's prize, or ``inf`` if it cannot be skipped."""
    prizes = np.full(instance.customers + 1, np.inf)
    if instance.prizes is not None:
        prizes[1:] = instance.prizes[instance.depots :]
    return prizes


def from_depot(lengths: NDArray) -> NDArray:
    """Return the length of the shortest path from node 0 to each node."""
    shortest = np.append(0, lengths[0, 1:])
    while ((shorter := (shortest[:, None] + lengths).min(axis=0)) < shortest).any():
        shortest = np.minimum(shortest, shorter)
    return shortest


def arc_costs(instance: Instance) -> Floats:
    """Return a matrix for each type. A closed road costs ``inf``."""
    if not instance.rules & {Rule.VEHICLE_COSTS, Rule.TYPES, Rule.DEPOTS}:
        return np.broadcast_to(
            instance.distances, (len(instance.vehicle_types), *[instance.size] * 2)
        )
    matrices = []
    for kind, vehicle in enumerate(instance.vehicle_types):
        costs = instance.distances[arcs_of_type(instance, kind)]
        costs[0, 0] = 0  # No route is empty, and this arc pads the short ones.
        costs[costs < np.inf] *= vehicle.distance_cost
        costs[0, 1:] += vehicle.fixed_cost / 2
        costs[1:, 0] += vehicle.fixed_cost / 2
        matrices.append(costs)
    return np.array(matrices)
