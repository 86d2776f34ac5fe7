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
from ...core.ticks import NEVER
from .costs import Improvements
from .translation import DISTANCE_PER_DEMAND, PeerInstance, exact_fleet_refusal, scaled


def refusal(instance: Instance) -> str | None:
    available = np.minimum(instance.of_each_type("count"), instance.customers)
    if len(available) > 1 and instance.route_range[1] < min(available.sum(), instance.customers):
        return (
            f"pyvrp counts vehicles only by type and depot, so it cannot keep to {instance.fleet} "
            "in all. Give each type a count, or use another method."
        )
    return exact_fleet_refusal(instance, "pyvrp")


def warm_up() -> None:
    import pyvrp  # noqa: F401


def solve(run: Run, settings: object) -> None:
    """Run PyVRP. An iteration is one perturbation and its local search."""
    import pyvrp

    problem = scaled(run.instance)
    improvements, iterations = Improvements(run, problem.costs), count()
    depots = run.instance.depots

    def on_best(best: Any) -> None:
        if best.is_feasible():
            improvements.found(_cost_of(best), lambda: _routes_of(best, depots))

    def should_stop(best_cost: int) -> bool:
        run.iterations = next(iterations)
        return run.should_stop()

    callbacks = pyvrp.IteratedLocalSearchCallbacks()
    callbacks.on_start = lambda search: on_best(search.initial_solution)
    callbacks.on_best = on_best
    parameters = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(callbacks=callbacks),
        penalty=_penalty_range(run.instance, problem),
    )
    data = _problem_data(run.instance, problem)
    best = pyvrp.solve(data, should_stop, run.seed, collect_stats=False, params=parameters).best
    if best.is_feasible():
        improvements.hand_in(_cost_of(best), _routes_of(best, depots))
    improvements.explain_if_none("PyVRP")


def _problem_data(instance: Instance, problem: PeerInstance) -> Any:
    import pyvrp

    times, loads = problem.times, problem.loads

    def window(node: int) -> dict[str, int]:
        return _stated(tw_early=times.opens[node], tw_late=times.closes[node]) if times else {}

    clients = [
        pyvrp.Client(node, [int(load.demands[node]) for load in loads], **window(node))
        for node in instance.customer_nodes
    ]
    vehicle_types = [
        pyvrp.VehicleType(
            capacity=[int(load.capacity[kind]) for load in loads],
            **window(depot),
            **_stated(
                num_available=problem.vehicles[kind],
                start_depot=depot,
                end_depot=depot,
                fixed_cost=problem.fixed_cost[kind],
                unit_distance_cost=problem.distance_cost[kind],
                max_distance=problem.max_distance[kind],
                shift_duration=times.max_duration[kind] if times else NEVER,
            ),
        )
        for kind, depot in enumerate(problem.depot)
    ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0)] * instance.size,  # It uses coordinates only to draw.
        clients=clients,
        depots=[pyvrp.Depot(node) for node in range(instance.depots)],
        vehicle_types=vehicle_types,
        distance_matrices=[problem.distances],
        duration_matrices=[times.steps if times else np.zeros_like(problem.distances)],
    )


def _stated(**values: int) -> dict[str, int]:
    return {key: int(value) for key, value in values.items() if value < NEVER}


def _penalty_range(instance: Instance, problem: PeerInstance) -> Any:
    """Return PyVRP's range of penalties, widened if the units would fall outside it."""
    import pyvrp

    usual, load = pyvrp.PenaltyParams(), problem.loads[0]
    longest = float(problem.distances.max(where=np.isfinite(instance.distances), initial=0))
    dearest = float((problem.fixed_cost + longest * problem.distance_cost).max())
    excesses = [1, *(each.demands.sum() for each in problem.loads)]
    if problem.times:
        excesses.append((problem.times.steps.max(axis=1) + problem.times.opens).sum())
    if problem.max_distance.min() < NEVER:
        excesses.append(problem.distances.max(axis=1).sum() + problem.distances[0].sum())
    safe = 2.0**61 / max(excesses)  # Its penalised costs are 64-bit integers.
    highest = min(safe, max(usual.max_penalty, 4 * dearest / load.step))
    ratio = max(1.0, dearest) / max(1, load.demands.max()) / DISTANCE_PER_DEMAND[0]
    lowest = min(usual.min_penalty * min(1, ratio), highest)
    return pyvrp.PenaltyParams(min_penalty=lowest, max_penalty=highest)


def _cost_of(solution: Any) -> int:
    return solution.distance_cost() + solution.fixed_vehicle_cost()


def _routes_of(solution: Any, depots: int) -> Routes:
    routes = solution.routes()
    return [[stop.idx + depots for stop in route if stop.is_client()] for route in routes]
