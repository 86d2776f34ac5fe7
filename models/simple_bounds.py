"""Lower bounds that take no LP, so that even the shortest run has one to report."""

import numpy as np

from ..core import Instance
from ..core.arrays import Floats
from .arc_costs import arc_costs


def simple_bound(instance: Instance) -> float:
    """Infinite if closed roads cut a customer off."""
    return max(cheapest_arrivals(instance), radial_bound(instance)) * (1 - 1e-12)


def cheapest_arrivals(instance: Instance) -> float:
    """Each customer is arrived at once, and the depot once per route, each from somewhere else."""
    distances = arc_costs(instance).min(axis=0) + np.diag(np.full(instance.customers + 1, np.inf))
    returns = np.sort(distances[1:, 0])[: instance.route_range[0]]
    return float(distances[:, 1:].min(axis=0).sum() + returns.sum())


def radial_bound(instance: Instance) -> float:
    """A route is as long as the round trip to any of its customers, so as their weighted mean.

    After Haimovich and Rinnooy Kan (1985), on shortest paths since a detour may be a shortcut.
    """
    costs, units = arc_costs(instance).min(axis=0), instance.load_units
    round_trips = _from_depot(costs) + _from_depot(costs.T)
    if round_trips.max() == np.inf:
        return np.inf
    return float(round_trips @ (units.demands[instance.depots - 1 :] / units.capacity))


def _from_depot(distances: Floats) -> Floats:
    shortest = distances[0]
    while not np.array_equal(shorter := (shortest[:, None] + distances).min(axis=0), shortest):
        shortest = shorter
    return shortest
