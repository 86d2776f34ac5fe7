"""Nearest neighbour: drive to the nearest customer that still fits, or else to the depot."""

import numpy as np

from ..core import Routes, Run
from .big_m import BigMInstance
from .construction import hand_in, out_of_time


def solve(run: Run, settings: object) -> None:
    """Build one route after another. Ties go to the customer with the lowest index."""
    instance = BigMInstance(run.instance)
    demands, capacity, _ = instance.load_units
    fewest_routes = instance.route_range[0]
    waiting = np.arange(1, instance.size)
    routes: Routes = []
    while len(waiting):
        routes.append([])
        here, room = 0, capacity
        # Under an exact fleet, one customer is kept back for each vehicle still at the depot.
        while len(waiting) > fewest_routes - len(routes):
            if out_of_time(run):
                return
            fitting = waiting[demands[waiting] <= room]
            if not len(fitting):
                break
            here = int(fitting[instance.between(here, fitting).argmin()])
            routes[-1].append(here)
            room -= demands[here]
            waiting = waiting[waiting != here]
    hand_in(run, instance, routes)
