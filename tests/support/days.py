"""A working day whose times and costs can be worked out by hand."""

import numpy as np

from routegap import Instance, Result, VehicleType, check
from routegap.core import Budget, Status

ROUTES = [[2, 3], [4]]
"""With the two vans, the optimum: 20 for the vehicles and 60 for the distance."""


def working_day(**changes):
    """Two depots and three stops along one road, on which a kilometre takes a minute."""
    along = np.array([0, 50, 10, 20, 40])
    parts = {
        "ids": ["North", "South", "Mill", "Farm", "Inn"],
        "distances": abs(along[:, None] - along),
        "coordinates": [[10, 60], [10, 59.5], [10.1, 59.9], [9.9, 59.8], [10.1, 59.6]],
        "metric": "great-circle",
        "demands": [0, 0, 2, 2, 3],
        "time_windows": [(420, 1020), (420, 1020), (480, 510), (540, 600), (480, 720)],
        "service_times": 5,
        "speed": 60,
        "clock": "24h",
        "vehicle_types": [
            VehicleType(4, 1, fixed_cost=10, name="van"),
            VehicleType(6, 1, fixed_cost=30, distance_cost=2, name="lorry"),
            VehicleType(4, 1, fixed_cost=10, name="van", depot=1),
        ],
    }
    return Instance(name="day", **parts | changes)


DAY = working_day()


def result_of(instance, routes, types=None):
    solution = check(instance, routes, types).solution
    assert solution is not None
    return Result(instance, "by-hand", 0, Budget(1), Status.FEASIBLE, solution)
