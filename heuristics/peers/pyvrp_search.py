"""PyVRP's iterated local search, with its default settings.

As in PyVRP's own reader, an arc that skills or deliveries first rule out is given a vast length,
in a profile for each set of stops that some type may serve.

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
from ...core.rules import Rule
from ...core.ticks import NEVER
from .costs import Improvements, longest_arc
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
    problem = scaled(run.instance)
    improvements = Improvements(run, problem.costs)
    if problem.vehicles.any():
        _search(run, problem, improvements)
    else:
        improvements.skip_everything()
    improvements.explain_if_none("PyVRP")


def _search(run: Run, problem: PeerInstance, improvements: Improvements) -> None:
    import pyvrp

    depots, iterations = run.instance.depots, count()
    profiles, profile_of, max_distance = _profiles(run.instance, problem)
    problem = problem._replace(max_distance=max_distance)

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
        penalty=_penalty_range(run.instance, problem, profiles),
    )
    data = _problem_data(run.instance, problem, profiles, profile_of)
    best = pyvrp.solve(data, should_stop, run.seed, collect_stats=False, params=parameters).best
    if best.is_feasible():
        improvements.hand_in(_cost_of(best), _routes_of(best, depots))


def _profiles(instance: Instance, problem: PeerInstance) -> tuple[list[Ints], Ints, Ints]:
    """Return the matrices, each type's place among them, and limits that bar the vast arcs."""
    served, profile_of = np.unique(problem.allowed, axis=0, return_inverse=True)
    if served.all() and not problem.forbidden_arcs.any():
        return [problem.distances], profile_of.ravel(), problem.max_distance
    ceiling = int(longest_arc(instance, max(1, int(problem.distance_cost.max()))))
    vast = min(ceiling, 2 * instance.size * max(1, int(problem.distances.max())))
    profiles = []
    for stops in served:
        barred = ~(stops[:, None] & stops)
        if problem.forbidden_arcs.size:
            barred |= problem.forbidden_arcs
        np.fill_diagonal(barred, False)
        profiles.append(np.where(barred, vast, problem.distances))
    return profiles, profile_of.ravel(), np.minimum(problem.max_distance, vast // 2)


def _problem_data(
    instance: Instance, problem: PeerInstance, profiles: list[Ints], profile_of: Ints
) -> Any:
    import pyvrp

    times, loads = problem.times, problem.loads

    def window(node: int) -> dict[str, int]:
        return _stated(tw_early=times.opens[node], tw_late=times.closes[node]) if times else {}

    def hours(kind: int) -> dict[str, int]:
        if times is None:
            return {}
        return _stated(
            tw_early=times.earliest[kind],
            tw_late=times.latest[kind],
            shift_duration=times.max_duration[kind],
        )

    clients = [
        pyvrp.Client(
            node,
            delivery=[int(load.demands[node]) for load in loads],
            pickup=[int(load.pickups[node]) for load in loads],
            prize=problem.prizes.get(node, 0),
            required=node not in problem.prizes,
            **window(node),
        )
        for node in instance.customer_nodes
    ]
    vehicle_types = [
        pyvrp.VehicleType(
            capacity=[int(load.capacity[kind]) for load in loads],
            **hours(kind),
            **_stated(
                num_available=problem.vehicles[kind],
                start_depot=problem.depot[kind],
                end_depot=problem.end[kind],
                fixed_cost=problem.fixed_cost[kind],
                unit_distance_cost=problem.distance_cost[kind],
                max_distance=problem.max_distance[kind],
                profile=profile_of[kind],
            ),
        )
        for kind in np.flatnonzero(problem.vehicles).tolist()
    ]
    durations = times.steps if times else np.zeros_like(problem.distances)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0)] * instance.size,  # It uses coordinates only to draw.
        clients=clients,
        depots=[pyvrp.Depot(node, **window(node)) for node in range(instance.depots)],
        vehicle_types=vehicle_types,
        distance_matrices=profiles,
        duration_matrices=[durations] * len(profiles),
    )


def _stated(**values: int) -> dict[str, int]:
    return {key: int(value) for key, value in values.items() if value < NEVER}


def _penalty_range(instance: Instance, problem: PeerInstance, profiles: list[Ints]) -> Any:
    """Return PyVRP's range of penalties, widened if the units would fall outside it."""
    import pyvrp

    usual, load = pyvrp.PenaltyParams(), problem.loads[0]
    longest = float(problem.distances.max(where=np.isfinite(instance.distances), initial=0))
    dearest = float((problem.fixed_cost + longest * problem.distance_cost).max())
    excesses = [1, *(each.total for each in problem.loads)]
    if times := problem.times:
        opens = np.maximum(times.opens, times.earliest.max() * (Rule.SHIFTS in instance.rules))
        excesses.append((times.steps.max(axis=1) + opens).sum())
    if problem.max_distance.min() < NEVER:
        farthest = np.max([matrix.max(axis=1) for matrix in profiles], axis=0)
        excesses.append(farthest.sum() + max(matrix[0].sum() for matrix in profiles))
    safe = 2.0**61 / max(excesses)  # Its penalised costs are 64-bit integers.
    gain = max([dearest, *problem.prizes.values()])
    highest = min(safe, max(usual.max_penalty, 4 * gain / load.step))
    largest = max(1, load.demands.max(), load.pickups.max())
    ratio = max(1.0, dearest) / largest / DISTANCE_PER_DEMAND[0]
    lowest = min(usual.min_penalty * min(1, ratio), highest)
    return pyvrp.PenaltyParams(min_penalty=lowest, max_penalty=highest)


def _cost_of(solution: Any) -> int:
    return solution.distance_cost() + solution.fixed_vehicle_cost() + solution.uncollected_prizes()


def _routes_of(solution: Any, depots: int) -> Routes:
    routes = solution.routes()
    return [[stop.idx + depots for stop in route if stop.is_client()] for route in routes]
