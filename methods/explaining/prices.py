"""What the optimum owes to the size of the fleet and to each window, and the next best plan."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...core import Fleet, Instance, Rule, Solution, Status
from ...core.keywords import changed
from ...core.proof import proves_optimal
from .explanation import Explanation, Optimum
from .plans import KnownPlans
from .queries import Asking


def fleet_sizes(found: Explanation, plans: KnownPlans) -> Asking:
    """Go down from the routes that a free fleet uses, until no plan is left."""
    instance = found.instance

    def note_free(known: Optimum) -> None:
        if known.proven and known.routes:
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
    """Any other plan lacks a road of the optimum, or serves a stop that it skips (Murty 1968)."""
    instance, plan = found.instance, found.optimum.solution
    assert plan is not None
    changes = [partial(_closed, arcs=arcs) for arcs in _roads_to_close(instance, plan)]
    changes += [partial(_requiring, stop=stop) for stop in plan.skipped]
    floor = found.optimum.lower_bound
    parts = [Optimum(instance, lower_bound=floor)] * len(changes)

    def note(place: int, known: Optimum) -> None:
        parts[place] = known
        found.next_best = _best_of(instance, parts)

    def inquiry(place: int) -> Asking:
        yield from plans.optimum(changes[place](instance), partial(note, place), at_least=floor)

    return map(inquiry, range(len(changes)))


def _closed(instance: Instance, arcs: list[tuple[int, int]]) -> Instance:
    distances = instance.distances.copy()
    for arc in arcs:
        distances[arc] = np.inf
    return changed(instance, distances=distances)


def _requiring(instance: Instance, stop: int) -> Instance:
    assert instance.prizes is not None
    prizes = instance.prizes.copy()
    prizes[stop] = np.inf
    return changed(instance, prizes=prizes)


def _roads_to_close(instance: Instance, plan: Solution) -> Iterator[list[tuple[int, int]]]:
    """Where distances are symmetric, a route that is driven backwards is no other plan."""
    for place, route in enumerate(plan.routes):
        vehicle = instance.vehicle_types[plan.type_of(place)]
        arcs = list(pairwise([vehicle.depot, *route, vehicle.end]))
        there_and_back = arcs[0] == arcs[-1][::-1]
        if instance.symmetric and not instance.open_routes and not there_and_back:
            yield from ([(i, j), (j, i)] for i, j in arcs)
        else:  # The way home follows from the rest, unless routes end at other depots.
            whole = Rule.END_DEPOT in instance.rules
            yield from ([arc] for arc in (arcs if whole else arcs[:-1]))


def _best_of(instance: Instance, parts: list[Optimum]) -> Optimum:
    possible = [part for part in parts if part.status is not Status.INFEASIBLE]
    plans = [part.solution for part in possible if part.solution]
    best = min(plans, key=lambda plan: plan.exact_cost, default=None)
    bound = min((part.lower_bound for part in possible), default=0.0)
    if best is None:
        return Optimum(instance, Status.UNKNOWN if possible else Status.INFEASIBLE, None, bound)
    proven = all(part.proven or proves_optimal(part.lower_bound, best, instance) for part in parts)
    return Optimum(instance, Status.OPTIMAL if proven else Status.FEASIBLE, best, bound)
