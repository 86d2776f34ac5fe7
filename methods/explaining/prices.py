"""What the optimum owes to the size of the fleet and to each window, and the next best plan."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...core import Fleet, Instance, Solution, Status
from ...core.keywords import changed
from ...core.proof import proves_optimal
from .explanation import Explanation, Optimum
from .plans import KnownPlans
from .queries import Asking


def fleet_sizes(found: Explanation, plans: KnownPlans) -> Asking:
    """Go down from the routes that a free fleet uses, until no plan is left."""
    instance = found.instance

    def note_free(known: Optimum) -> None:
        if known.proven and known.solution:
            found.fleet[len(known.routes)] = known

    best = yield from plans.optimum(changed(instance, fleet=Fleet()), note_free)
    for size in reversed(range(1, len(best.routes))):
        variant = changed(instance, fleet=Fleet("at-most", size))
        note = partial(found.fleet.__setitem__, size)
        best = yield from plans.optimum(variant, note, at_least=best.lower_bound)
        if best.status is Status.INFEASIBLE:
            return


def without_window(instance: Instance, node: int) -> Instance:
    assert instance.timing is not None
    windows = np.column_stack([instance.timing.opens, instance.timing.closes])
    windows[node] = 0, np.inf
    return changed(instance, time_windows=windows)


def next_best(found: Explanation, plans: KnownPlans) -> Iterator[Asking]:
    """Any other plan lacks one of the optimum's roads. So close each in turn (Murty 1968)."""
    instance, plan = found.instance, found.optimum.solution
    assert plan is not None
    closures = list(_roads_to_close(instance, plan))
    floor = found.optimum.lower_bound
    parts = [Optimum(instance, lower_bound=floor)] * len(closures)

    def note(place: int, known: Optimum) -> None:
        parts[place] = known
        found.next_best = _best_of(instance, parts)

    def inquiry(arcs: list[tuple[int, int]], note: Callable[[Optimum], None]) -> Asking:
        distances = instance.distances.copy()
        for arc in arcs:
            distances[arc] = np.inf
        yield from plans.optimum(changed(instance, distances=distances), note, at_least=floor)

    return (inquiry(arcs, partial(note, place)) for place, arcs in enumerate(closures))


def _roads_to_close(instance: Instance, plan: Solution) -> Iterator[list[tuple[int, int]]]:
    """Where distances are symmetric, a route that is driven backwards is no other plan."""
    for place, route in enumerate(plan.routes):
        depot = instance.vehicle_types[plan.type_of(place)].depot
        if instance.symmetric and not instance.open_routes and len(route) > 1:
            yield from ([(i, j), (j, i)] for i, j in pairwise([depot, *route, depot]))
        else:  # Two plans are the same if each stop has the same predecessor in both.
            yield from ([arc] for arc in pairwise([depot, *route]))


def _best_of(instance: Instance, parts: list[Optimum]) -> Optimum:
    possible = [part for part in parts if part.status is not Status.INFEASIBLE]
    plans = [part.solution for part in possible if part.solution]
    best = min(plans, key=lambda plan: plan.exact_cost, default=None)
    bound = min((part.lower_bound for part in possible), default=0.0)
    if best is None:
        return Optimum(instance, Status.UNKNOWN if possible else Status.INFEASIBLE, None, bound)
    proven = all(part.proven or proves_optimal(part.lower_bound, best, instance) for part in parts)
    return Optimum(instance, Status.OPTIMAL if proven else Status.FEASIBLE, best, bound)
