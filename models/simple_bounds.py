"""Lower bounds that take no LP, so that even the shortest run has one to report."""

import numpy as np

from ..core import Instance
from ..core.whole_rules import load_totals
from .arc_costs import arc_costs, from_depot, skipping_costs


def simple_bound(instance: Instance) -> float:
    """Infinite if closed roads cut a required customer off."""
    return max(cheapest_arrivals(instance), radial_bound(instance)) * (1 - 1e-12)


def cheapest_arrivals(instance: Instance) -> float:
    """Each customer is skipped or arrived at once, and the depot is arrived at once per route."""
    distances = arc_costs(instance).min(axis=0) + np.diag(np.full(instance.customers + 1, np.inf))
    returns = np.sort(distances[1:, 0])[: instance.route_range[0]]
    arrivals = np.minimum(distances.min(axis=0), skipping_costs(instance))[1:]
    return float(arrivals.sum() + returns.sum())


def radial_bound(instance: Instance) -> float:
    """A route is as long as the round trip to any of its customers, so as their weighted mean.

    After Haimovich and Rinnooy Kan (1985), on shortest paths since a detour may be a shortcut.
    """
    costs, totals = arc_costs(instance).min(axis=0), load_totals(instance)
    round_trips = from_depot(costs) + from_depot(costs.T)
    shares = np.array([amounts[instance.depots - 1 :] / limits.max() for amounts, limits in totals])
    shares[:, round_trips == np.inf] = 1
    return float(np.minimum(shares * round_trips, skipping_costs(instance)).sum(axis=1).max())
