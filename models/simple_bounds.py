"""Lower bounds that take no LP, so that even the shortest run has one to report."""

import numpy as np

from ..core import Instance
from ..core.arrays import Floats


def simple_bound(instance: Instance) -> float:
    """Infinite if closed roads cut a customer off."""
    return max(cheapest_arrivals(instance), radial_bound(instance)) * (1 - 1e-12)


def cheapest_arrivals(instance: Instance) -> float:
    """Each customer is arrived at once, and the depot once per route, each from somewhere else."""
    distances = instance.distances + np.diag(np.full(instance.size, np.inf))
    returns = np.sort(distances[1:, 0])[: instance.route_range[0]]
    return float(distances[:, 1:].min(axis=0).sum() + returns.sum())


def radial_bound(instance: Instance) -> float:
    """A route is as long as the round trip to any of its customers, so as their weighted mean.

    After Haimovich and Rinnooy Kan (1985), on shortest paths since a detour may be a shortcut.
    """
    round_trips = _from_depot(instance.distances) + _from_depot(instance.distances.T)
    if round_trips.max() == np.inf:
        return np.inf
    return float(round_trips @ (instance.load_units.demands / instance.load_units.capacity))


def _from_depot(distances: Floats) -> Floats:
    shortest = distances[0]
    while not np.array_equal(shorter := (shortest[:, None] + distances).min(axis=0), shortest):
        shortest = shorter
    return shortest
