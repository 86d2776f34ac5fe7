"""The sweep: a ray turns around the depot, and each vehicle takes the next sector that fits.

References
----------
B. E. Gillett and L. R. Miller (1974). A heuristic algorithm for the vehicle-dispatch problem.
Operations Research 22(2), 340-349.
"""

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Ints
from .big_m import BigMInstance
from .construction import hand_in, out_of_time
from .fleet_fitting import insert_cheapest


def refusal(instance: Instance) -> str | None:
    if instance.coordinates is None:
        return "sweep needs coordinates, and this instance has only distances. Try savings."
    return None


def solve(run: Run, settings: object) -> None:
    """Cluster first, route second."""
    instance = BigMInstance(run.instance)
    routes: Routes = []
    for sector in sectors(instance):
        routes.append([])
        for customer in sorted(sector, key=lambda each: -instance.between(0, each)):
            if out_of_time(run):
                return
            insert_cheapest(instance, routes[-1:], customer)
    hand_in(run, instance, routes)


def sectors(instance: Instance) -> Routes:
    """Cut the customers, in the order of the sweep, into loads that fit."""
    demands, capacity, _ = instance.load_units
    fewest_routes = instance.route_range[0]
    groups: Routes = [[]]
    room = capacity
    for passed, customer in enumerate(_by_angle(instance).tolist()):
        kept_for_idle_vehicle = instance.customers - passed <= fewest_routes - len(groups)
        if demands[customer] > room or kept_for_idle_vehicle:
            groups.append([])
            room = capacity
        groups[-1].append(customer)
        room -= demands[customer]
    return groups


def _by_angle(instance: Instance) -> Ints:
    """Return the customers by angle, from just after the widest empty wedge."""
    assert instance.coordinates is not None
    offsets = instance.coordinates[1:] - instance.coordinates[0]
    if instance.metric == "great-circle":  # Longitudes wrap round at the date line.
        offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
    angles = np.arctan2(offsets[:, 1], offsets[:, 0])
    order = angles.argsort(kind="stable")
    wedges = np.diff(angles[order], prepend=angles.max() - 2 * np.pi)
    return np.roll(order, -wedges.argmax()) + 1
