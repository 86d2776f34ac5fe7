"""Solomon's insertion heuristic I1, the classic construction for time windows.

Routes are built one at a time, each from a seed customer. Putting u between i and j costs

    c1 = alpha * (d(i, u) + d(u, j) - mu * d(i, j)) + (1 - alpha) * (the delay that j suffers).

Each customer's best place is the feasible one with the least c1. The customer to go in is the one
who gains most over a trip of its own, ``remoteness * d(0, u) - c1``. When none fits, the next
route begins.

References
----------
M. M. Solomon (1987). Algorithms for the vehicle routing and scheduling problems with time window
constraints. Operations Research 35(2), 254-265.
"""

from dataclasses import dataclass

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Bools, Floats, Ints
from ..core.settings import setting
from ..core.whole_rules import WholeRules, whole_rules
from .construction import ADVICE, offer_if_fleet_allows, out_of_time


@dataclass(frozen=True)
class Settings:
    mu: float = setting(1.0, "Weight of the leg that an insertion replaces", high=1000)
    remoteness: float = setting(2.0, "Weight of the distance from the depot (lambda)", high=1000)
    alpha: float = setting(1.0, "Weight of the detour; the rest is that of the delay", high=1)
    urgent: bool = setting(False, "Seed a route with the earliest closing, not the farthest stop")


def solve(run: Run, settings: Settings) -> None:
    instance, rules = run.instance, whole_rules(run.instance)
    fewest = instance.route_range[0]
    unrouted = np.array(instance.customer_nodes)
    routes: Routes = []
    while len(unrouted):
        route = _seed(instance, rules, settings, unrouted)
        if not route:
            run.message = (
                f"The construction cannot start a route with {instance.label(unrouted[0])}, "
                f"and found no other place for it. {ADVICE}"
            )
            return
        routes.append(route)
        unrouted = unrouted[unrouted != route[0]]
        while len(unrouted) > max(0, fewest - len(routes)):  # Each vehicle still to go needs one.
            if out_of_time(run):
                return
            if not (choice := _best_insertion(instance, rules, settings, route, unrouted)):
                break
            route.insert(*choice)
            unrouted = unrouted[unrouted != choice[1]]
    offer_if_fleet_allows(run, routes)


def _seed(instance: Instance, rules: WholeRules, settings: Settings, unrouted: Ints) -> list[int]:
    """Return a route of one customer, or an empty one if nobody can be served alone."""
    able = unrouted[insertions(instance, rules, [], unrouted)[0][:, 0]]
    closes = rules.closes[able] if settings.urgent else np.zeros(len(able))
    return able[np.lexsort((-instance.distances[0, able], closes))[:1]].tolist()


def _best_insertion(
    instance: Instance, rules: WholeRules, settings: Settings, route: list[int], unrouted: Ints
) -> tuple[int, int] | None:
    """Return a position in the route and the customer to put there."""
    feasible, delay = insertions(instance, rules, route, unrouted)
    rows, legs = np.nonzero(feasible)
    if not len(rows):
        return None
    d, stops, customers = instance.distances, np.array([0, *route, 0]), unrouted[rows]
    before, after = stops[legs], stops[legs + 1]
    detour = d[before, customers] + d[customers, after] - settings.mu * d[before, after]
    cost = settings.alpha * detour + (1 - settings.alpha) * delay[rows, legs]
    direct = np.where(d[0, customers] < np.inf, d[0, customers], d[before, customers])
    best = (settings.remoteness * direct - cost).argmax()
    return int(legs[best]), int(customers[best])


def insertions(
    instance: Instance, rules: WholeRules, route: list[int], unrouted: Ints
) -> tuple[Bools, Floats]:
    """For each customer and each leg: whether it fits there, and how it delays the next stop."""
    stops, new, demands = np.array([0, *route, 0]), unrouted[:, None], instance.load_units.demands
    before, after = stops[:-1], stops[1:]
    fits = np.maximum(instance.distances[before, new], instance.distances[new, after]) < np.inf
    fits &= demands[stops].sum() + demands[new] <= rules.capacity[0]
    for amounts, limits in zip(rules.node_amounts, rules.node_limits, strict=True):
        fits &= amounts[stops].sum() + amounts[new] <= limits[0]
    for amounts, limits in zip(rules.arc_amounts, rules.arc_limits, strict=True):
        legs = amounts[before, after]
        fits &= legs.sum() - legs + amounts[before, new] + amounts[new, after] <= limits[0]
    if not len(rules.steps):
        return fits, np.zeros(fits.shape)
    in_time, delay = _timed_insertions(rules, stops, new)
    return fits & in_time, delay.astype(np.float64) * float(instance.time_ticks.unit)


def _timed_insertions(rules: WholeRules, stops: Ints, new: Ints) -> tuple[Bools, Ints]:
    """Each window is moved back by the time that it takes to get there without waiting.

    It then bounds the departure: an earlier one means waiting, and a later one is too late.
    """
    before, after = stops[:-1], stops[1:]
    driven = np.append(0, rules.steps[before, after].cumsum())
    opens, closes = rules.opens[stops] - driven, rules.closes[stops] - driven
    to_new = driven[:-1] + rules.steps[before, new]
    added = to_new + rules.steps[new, after] - driven[1:]
    opens_so_far = np.maximum.accumulate(opens)
    opens_with_new = np.maximum(opens_so_far[:-1], rules.opens[new] - to_new)
    opens_later = np.maximum.accumulate(opens[::-1])[::-1][1:] - added
    closes_of_new = rules.closes[new] - to_new
    closes_later = np.minimum.accumulate(closes[::-1])[::-1][1:] - added
    in_time = (opens_with_new <= closes_later) & (opens_so_far[:-1] <= closes_of_new)

    latest = np.minimum(np.minimum.accumulate(closes)[:-1], np.minimum(closes_of_new, closes_later))
    waiting = np.maximum(0, np.maximum(opens_with_new, opens_later) - latest)
    in_time &= driven[-1] + added + waiting <= rules.max_duration[0]
    return in_time, np.maximum(opens_with_new + added, opens[1:]) - opens_so_far[1:]
