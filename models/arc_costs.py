"""What each vehicle type pays for each arc, with the customers numbered from 1.

Node 0 stands for the type's own depot. Half of the fixed cost lies on the way out and half on the
way home, so that symmetric distances give symmetric costs.
"""

import numpy as np

from ..core import Instance, Rule
from ..core.arrays import Floats, Ints


def nodes_of(instance: Instance, vehicle_type: int) -> Ints:
    return np.array([instance.vehicle_types[vehicle_type].depot, *instance.customer_nodes])


def arc_costs(instance: Instance) -> Floats:
    """Return a matrix for each type. A closed road costs ``inf``."""
    if not instance.rules & {Rule.VEHICLE_COSTS, Rule.TYPES, Rule.DEPOTS}:
        return np.broadcast_to(
            instance.distances, (len(instance.vehicle_types), *[instance.size] * 2)
        )
    matrices = []
    for kind, vehicle in enumerate(instance.vehicle_types):
        nodes = nodes_of(instance, kind)
        costs = instance.distances[np.ix_(nodes, nodes)]
        costs[costs < np.inf] *= vehicle.distance_cost
        costs[0, 1:] += vehicle.fixed_cost / 2
        costs[1:, 0] += vehicle.fixed_cost / 2
        matrices.append(costs)
    return np.array(matrices)
