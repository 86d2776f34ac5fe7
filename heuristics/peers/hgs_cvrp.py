"""HGS-CVRP, the hybrid genetic search, with its default settings, through the package hygese.

It runs in one call that hands over no routes before its end.

References
----------
T. Vidal (2022). Hybrid genetic search for the CVRP: open-source implementation and SWAP*
neighborhood. Computers & Operations Research 140, 105643.
"""

import math
from typing import Any

import numpy as np

from ...core import Instance, Run
from ...core.arrays import Floats
from .costs import Costs, longest_ordinary, with_stand_ins
from .hgs_log import following_log
from .hgs_stop import SPARE_SECONDS, call_until
from .reporting import Improvements
from .translation import exact_fleet_refusal, vehicles_to_provide

LARGEST_INT = 2**31 - 1
ACCEPTED_MAXIMA = (1.0, 100_000.0)
"""HGS-CVRP refuses a longest distance or largest demand that is far outside this range."""
NODE_ITERATIONS_PER_LOG_LINE = 2_000
"""An iteration's time grows with the nodes, so this keeps the log often enough and cheap."""
ROUNDING_OF_LOG = 0.005


def refusal(instance: Instance) -> str | None:
    if not instance.symmetric:
        return "hgs assumes symmetric distances, and this instance has one-way ones. Try pyvrp."
    if instance.customers < 2:
        return "hgs needs at least two customers."
    if not instance.demands.any():
        return "hgs needs at least one demand above zero."
    return exact_fleet_refusal(instance, "hgs")


def warm_up() -> None:
    import hygese  # noqa: F401


def solve(run: Run, settings: object) -> None:
    """Run HGS-CVRP for the time limit or, without one, until it stops improving."""
    import hygese

    instance = run.instance
    costs = _costs(instance)
    data, improvements = _problem_data(instance, costs.matrix), Improvements(run, costs)
    parameters = hygese.AlgorithmParameters(
        seed=1 + run.seed % (LARGEST_INT - 1),  # Its generator takes 0 for 1.
        useSwapStar=instance.coordinates is not None,
        nbIterTraces=max(1, NODE_ITERATIONS_PER_LOG_LINE // instance.size),
    )
    if run.budget.seconds is not None:
        parameters.timeLimit = max(run.remaining, 1e-3) + SPARE_SECONDS  # Zero means no limit.
        if run.budget.iterations is not None:
            run.message = "HGS-CVRP takes one limit at a time, so only the time limit applied."
    elif run.budget.iterations is not None:
        parameters.nbIter = min(run.budget.iterations, LARGEST_INT - 1)
        run.message = "HGS-CVRP counts only the iterations since its last improvement."
    solver = hygese.Solver(parameters, verbose=True)
    with following_log(improvements.found):
        best = call_until(run.should_stop, lambda: solver.solve_cvrp(data), parameters.ctypes)
    if any(best.routes):
        improvements.hand_in(round(best.cost, 2), best.routes)  # Rounded as in the log.
    improvements.explain_if_none("HGS-CVRP")


def _costs(instance: Instance) -> Costs:
    distances = instance.distances
    matrix, least_stand_in = with_stand_ins(distances, distances, longest_ordinary(instance))
    scale = _scale_into_range(matrix.max() or 1)
    rounding = 0 if instance.whole_distances and scale >= 1 else ROUNDING_OF_LOG
    return Costs(matrix * scale, scale, rounding, least_stand_in * scale)


def _problem_data(instance: Instance, distances: Floats) -> dict[str, Any]:
    demands, capacity, _ = instance.load_units
    if not distances.any():  # Any plan is optimal, but HGS-CVRP wants something to measure.
        distances = 1 - np.eye(instance.size)
    load_scale = _scale_into_range(demands.max())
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


def _scale_into_range(largest: float) -> float:
    """Return 1 if possible, or else a power of two, which changes no comparison of sums."""
    low, high = ACCEPTED_MAXIMA
    if largest > high:
        return 2.0 ** math.floor(math.log2(high / largest))
    return 1.0 if largest >= low else 2.0 ** min(1000, 10 - math.ceil(math.log2(largest)))
