"""HGS-CVRP, the hybrid genetic search, with its default settings, through the package hygese.

It runs in one call that cannot be interrupted, and whose limit counts processor time. It has no
callback, so the times of its improvements are read from its log.

References
----------
T. Vidal (2022). Hybrid genetic search for the CVRP: open-source implementation and SWAP*
neighborhood. Computers & Operations Research 140, 105643.
"""

import math
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...core import Instance, Run
from ...core.arrays import Floats
from ...core.rules import Rule
from .costs import Improvements, PeerCosts, longest_ordinary, with_big_m
from .translation import DISTANCE_PER_DEMAND, exact_fleet_refusal, vehicles_to_provide, with_margin

LARGEST_INT = 2**31 - 1
SMALLEST_MAXIMUM, LARGEST_MAXIMUM = 0.125, 100_000.0
"""HGS-CVRP refuses a longest distance or a largest demand outside this range."""
LEAST_LONGEST_DISTANCE = 256
"""Its tolerance and the two decimals of its log are absolute."""
NODE_ITERATIONS_PER_LOG_LINE = 2_000
"""An iteration's time grows with the nodes, so this keeps the log often enough and cheap."""
ROUNDING_OF_LOG = 0.005
TOLERANCE = 1e-5
"""HGS-CVRP lets a route exceed its limit by anything less than this."""
_PROGRESS = re.compile(r"It .*?T\(s\) [\d.]+ \| Feas +\d+ (\d+\.\d\d) ")


def refusal(instance: Instance) -> str | None:
    if not instance.symmetric:
        return "hgs assumes symmetric distances, and this instance has one-way ones. Try pyvrp."
    if instance.customers < 2:
        return "hgs needs at least two customers."
    if not instance.demands.any():
        return "hgs needs at least one demand above zero."
    if Rule.DURATION in instance.rules and (timing := instance.timing):
        if timing.durations is not None:
            return "hgs cannot limit a route's duration by travel times of their own. Try pyvrp."
        if Rule.DISTANCE in instance.rules and timing.service[1:].any():
            return "hgs cannot limit both distance and a duration with service times. Try pyvrp."
    return exact_fleet_refusal(instance, "hgs")


def warm_up() -> None:
    import hygese  # noqa: F401


def solve(run: Run, settings: object) -> None:
    """Run HGS-CVRP for the time limit or, without one, until it stops improving."""
    import hygese

    instance = run.instance
    costs = _costs(instance)
    data, improvements = _problem_data(instance, costs), Improvements(run, costs)
    if instance.rules:
        data |= _route_limit(instance, costs, data)
    parameters = hygese.AlgorithmParameters(
        seed=1 + run.seed % (LARGEST_INT - 1),  # Its generator takes 0 for 1.
        useSwapStar=instance.coordinates is not None,
        nbIterTraces=max(1, NODE_ITERATIONS_PER_LOG_LINE // instance.size),
    )
    if run.budget.seconds is not None:
        parameters.timeLimit = max(run.remaining, 1e-3)  # Zero means no limit.
        if run.budget.iterations is not None:
            run.message = "HGS-CVRP takes one limit at a time, so only the time limit applied."
    elif run.budget.iterations is not None:
        parameters.nbIter = min(run.budget.iterations, LARGEST_INT - 1)
        run.message = "HGS-CVRP counts only the iterations since its last improvement."
    solver = hygese.Solver(parameters, verbose=True)
    with following_log(improvements.found):
        best = solver.solve_cvrp(data)
    if any(best.routes):
        improvements.hand_in(round(best.cost, 2), best.routes)  # Rounded as in the log.
    improvements.explain_if_none("HGS-CVRP")


def _costs(instance: Instance) -> PeerCosts:
    distances, longest = instance.distances, longest_ordinary(instance)
    matrix, least_big_m = with_big_m(distances, distances, longest)
    wanted = max(LEAST_LONGEST_DISTANCE, DISTANCE_PER_DEMAND[0] * instance.load_units.demands.max())
    scale = _scale_into(longest or 1, wanted, math.inf)
    scale *= _scale_into(scale * matrix.max() or 1, SMALLEST_MAXIMUM, LARGEST_MAXIMUM)
    rounding = 0 if instance.whole_distances and scale >= 1 else ROUNDING_OF_LOG
    return PeerCosts(matrix * scale, scale, rounding, least_big_m * scale)


def _problem_data(instance: Instance, costs: PeerCosts) -> dict[str, Any]:
    (demands, capacity, _), distances = instance.load_units, costs.matrix
    if not distances.any():  # Any plan is optimal, but HGS-CVRP wants something to measure.
        distances = 1 - np.eye(instance.size)
    longest = distances.max(where=distances < costs.least_big_m, initial=0) or 1
    high, low = (longest / ratio for ratio in DISTANCE_PER_DEMAND)
    load_scale = _scale_into(demands.max(), low, high)
    load_scale *= _scale_into(load_scale * demands.max(), SMALLEST_MAXIMUM, LARGEST_MAXIMUM)
    data = {
        "distance_matrix": distances,
        "demands": demands * load_scale,
        "vehicle_capacity": capacity * load_scale,
        "num_vehicles": vehicles_to_provide(instance),
    }
    if instance.coordinates is not None:
        shifted = instance.coordinates - instance.coordinates.min(axis=0)  # It refuses negatives.
        data |= {"x_coordinates": shifted[:, 0], "y_coordinates": shifted[:, 1]}
    return data


def _route_limit(instance: Instance, costs: PeerCosts, data: dict[str, Any]) -> dict[str, Any]:
    """State the limit as HGS-CVRP has it: on distance plus service, both in units of distance."""
    vehicle, service = instance.vehicle_types[0], np.zeros(instance.size)
    limit = vehicle.max_distance or math.inf
    if vehicle.max_duration and (timing := instance.timing):
        pace = (timing.speed or 60) / 60
        limit = min(limit, (vehicle.max_duration - timing.service[0]) * pace)
        service[1:] = timing.service[1:] * pace * costs.scale
    # A big M understates its road, so the limit may not admit one.
    limit = min(limit * costs.scale, 0.99 * costs.least_big_m)
    limit = limit * (1 + 2**-46) - TOLERANCE  # A route may just meet it.
    vehicles = data["num_vehicles"]
    if instance.fleet.vehicles is None:
        needed = with_margin(_routes_within(limit + TOLERANCE, costs.matrix, service))
        vehicles = min(instance.customers, max(vehicles, needed))
    return {"service_times": service, "duration_limit": limit, "num_vehicles": vehicles}


def _routes_within(limit: float, distances: Floats, service: Floats) -> int:
    """Count the routes that it takes to go to the nearest customer as long as the limit allows."""
    waiting, here, used, routes = np.arange(1, len(service)), 0, 0.0, 1
    while len(waiting):
        nearest = waiting[distances[here, waiting].argmin()]
        used += distances[here, nearest] + service[nearest]
        if here and used + distances[nearest, 0] > limit:
            here, used, routes = 0, 0.0, routes + 1
        else:
            here, waiting = nearest, waiting[waiting != nearest]
    return routes


def _scale_into(value: float, low: float, high: float) -> float:
    """Return 1 if possible, or else a power of two, which changes no comparison of sums."""
    if value > high:
        return 2.0 ** math.floor(math.log2(high / value))
    return 2.0 ** min(1000, max(0, math.ceil(math.log2(low) - math.log2(value))))


def best_cost_in(line: str) -> float | None:
    """Return the best feasible cost that a line reports, which is rounded to two decimals."""
    found = _PROGRESS.match(line)
    return float(found[1]) if found else None


@contextmanager
def following_log(on_cost: Callable[[float], None]) -> Iterator[None]:
    """Take over the process's standard output, and pass on each cost as it is printed."""
    source, sink = os.pipe()

    def follow() -> None:
        with os.fdopen(source, errors="replace") as log:
            for line in log:
                if (cost := best_cost_in(line)) is not None:
                    on_cost(cost)
                elif not line.startswith(("It ", "-----")):
                    print(line, end="", file=sys.stderr)  # It may explain a crash.

    reader = threading.Thread(target=follow, daemon=True)
    reader.start()
    usual_output = os.dup(1)
    os.dup2(sink, 1)
    os.close(sink)
    try:
        yield
    finally:
        os.dup2(usual_output, 1)
        os.close(usual_output)
        reader.join()
