"""PyVRP's iterated local search, with its default settings.

References
----------
N. A. Wouda, L. Lan and W. Kool (2024). PyVRP: a high-performance VRP solver package. INFORMS
Journal on Computing 36(4), 943-955.
"""

from itertools import count
from typing import Any

import numpy as np

from ...core import Instance, Routes, Run
from ...core.arrays import Ints
from .costs import integer_costs
from .reporting import Improvements
from .translation import exact_fleet_refusal


def refusal(instance: Instance) -> str | None:
    return exact_fleet_refusal(instance, "pyvrp")


def warm_up() -> None:
    import pyvrp  # noqa: F401


def solve(run: Run, settings: object) -> None:
    """Run PyVRP. An iteration is one perturbation and its local search."""
    import pyvrp

    costs = integer_costs(run.instance)
    distances = costs.matrix.astype(np.int64)
    improvements, iterations = Improvements(run, costs), count()

    def on_best(best: Any) -> None:
        if best.is_feasible():
            improvements.found(best.distance(), lambda: _routes_of(best))

    def should_stop(best_cost: int) -> bool:
        run.iterations = next(iterations)
        return run.should_stop()

    callbacks = pyvrp.IteratedLocalSearchCallbacks()
    callbacks.on_start = lambda search: on_best(search.initial_solution)
    callbacks.on_best = on_best
    parameters = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(callbacks=callbacks),
        penalty=_penalty_range(run.instance, distances),
    )
    data = _problem_data(run.instance, distances)
    best = pyvrp.solve(data, should_stop, run.seed, collect_stats=False, params=parameters).best
    if best.is_feasible():
        improvements.hand_in(best.distance(), _routes_of(best))
    improvements.explain_if_none("PyVRP")


def _problem_data(instance: Instance, distances: Ints) -> Any:
    import pyvrp

    demands, capacity, _ = instance.load_units
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0)] * instance.size,  # It uses coordinates only to draw.
        clients=[pyvrp.Client(node, [int(demands[node])]) for node in range(1, instance.size)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(instance.route_range[1], [capacity])],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
    )


def _penalty_range(instance: Instance, distances: Ints) -> Any:
    """Return PyVRP's range of overload penalties, widened if the units would fall outside it."""
    import pyvrp

    usual, units = pyvrp.PenaltyParams(), instance.load_units
    longest = float(distances.max(where=np.isfinite(instance.distances), initial=0))
    safe = 2.0**61 / max(1, units.demands.sum())  # Its penalised costs are 64-bit integers.
    highest = min(safe, max(usual.max_penalty, 4 * longest))
    lowest = min(usual.min_penalty, max(1.0, longest) / max(1, units.demands.max()), highest)
    return pyvrp.PenaltyParams(min_penalty=lowest, max_penalty=highest)


def _routes_of(solution: Any) -> Routes:
    return [[stop.idx + 1 for stop in route if stop.is_client()] for route in solution.routes()]
