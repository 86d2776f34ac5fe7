"""A problem without a plan: a conflict among its stops, and the least repair of each kind.

Without the triangle inequality, a stop may be the only way to another. So no step here assumes
that fewer stops are easier to serve.
"""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement

from ...core import Fleet, Instance, Routes, Status, check
from ...core.decimals import decimal_places
from ...core.feasibility.relaxations import (
    FLEET,
    Constraint,
    constraints,
    counting_dropped_stops,
    with_stops,
)
from ...core.keywords import changed
from ...core.text import plain_number
from .explanation import Conflict, Optimum, Repair
from .plans import KnownPlans
from .queries import Answer, Asking, Query

RESOLUTION = 1e-8
"""A widening is the least to within this share of itself, or `_finest_step`."""


def find_conflict(instance: Instance, plans: KnownPlans, conflict: Conflict) -> Asking:
    """Drop stops, and then rules, while there is still no plan: Chinneck's deletion filter."""
    if instance.fleet.rule == "exact":  # Or any set of fewer stops than routes would be a conflict.
        instance = changed(instance, fleet=Fleet("at-most", instance.fleet.vehicles))
        if (yield from plans.has_plan(instance)):
            conflict.stops, conflict.rules, conflict.minimal = [], [FLEET], True
            return
    order, size, needed = _easiest_first(instance), max(1, instance.customers // 4), set[int]()
    while len(conflict.stops) > 1 and (untried := [s for s in order if s not in needed]):
        group = untried[:size]
        rest = [stop for stop in conflict.stops if stop not in group]
        if rest and not (yield from plans.has_plan(with_stops(instance, rest), rest)):
            # A stop that was needed among more stops has to be tried again among these.
            order = [stop for stop in untried if stop in rest] + [s for s in order if s in needed]
            conflict.stops, needed = rest, set()
        elif size > 1:
            size //= 2
        else:
            needed.update(group)
    smallest = with_stops(instance, conflict.stops)
    for constraint in constraints(instance):
        if constraint.restricts:
            relaxed = constraint.without(smallest)
            if not (yield from plans.has_plan(relaxed, conflict.stops)):
                smallest = relaxed
                conflict.rules.remove(constraint.name)
    conflict.rules += ["closed roads"] * (not conflict.rules)
    conflict.minimal = True


def _easiest_first(instance: Instance) -> list[int]:
    """Dropping the stops that ask least leaves a small conflict of those that ask most."""
    timing = instance.timing

    def ease(stop: int) -> tuple[float, ...]:
        width = timing.closes[stop] - timing.opens[stop] if timing else 0
        return (
            not instance.required[stop],
            width,
            -instance.demands[stop],
            -float(instance.between(0, stop)),
        )

    return sorted(instance.customer_nodes, key=ease, reverse=True)


def drop_stops(instance: Instance, plans: KnownPlans, repair: Repair) -> Asking:
    def note(known: Optimum) -> None:
        repair.too_little = max(0, math.ceil(known.lower_bound) - 1)
        skipped = known.solution.skipped if known.solution else instance.customer_nodes
        dropped = [stop for stop in skipped if instance.required[stop]]
        kept = [stop for stop in instance.customer_nodes if stop not in dropped]
        if known.solution and kept:
            places = {stop: place for place, stop in enumerate(kept, instance.depots)}
            routes = [[places[stop] for stop in route] for route in known.routes]
            repair.stops = dropped
            _note(repair, len(dropped), with_stops(instance, kept), routes)

    yield from plans.optimum(counting_dropped_stops(instance), note, at_least=1)
    repair.proven = True


def add_vehicles(instance: Instance, plans: KnownPlans, repair: Repair) -> Asking:
    def suffices(how_many: int) -> Generator[Query, Answer, bool]:
        for added, variant in _with_more_vehicles(instance, how_many):
            if routes := (yield from plans.any_plan(variant)):
                repair.added = list(map(instance.vehicle_label, added))
                _note(repair, how_many, variant, routes)
                return True
        return False

    unlimited = next(each for each in constraints(instance) if each.name == FLEET).without(instance)
    if (yield from plans.has_plan(unlimited)):
        while repair.too_little < instance.customers:
            if (yield from suffices(int(repair.too_little) + 1)):
                break
            repair.too_little += 1
    repair.proven = True


def _with_more_vehicles(
    instance: Instance, more: int
) -> Iterator[tuple[tuple[int, ...], Instance]]:
    """Yield each way to share the new vehicles among the types that have only so many."""
    types, fleet = instance.vehicle_types, instance.fleet
    fleet = Fleet(fleet.rule, fleet.vehicles and fleet.vehicles + more)
    limited = [kind for kind, vehicle in enumerate(types) if vehicle.count]
    for added in combinations_with_replacement(limited, more if limited else 0):
        extra = Counter(added)
        larger = [replace(v, count=v.count and v.count + extra[k]) for k, v in enumerate(types)]
        yield added, changed(instance, vehicle_types=larger, fleet=fleet)


def widen(instance: Instance, plans: KnownPlans, repair: Repair, limit: Constraint) -> Asking:
    """Bisect, and after each failure try just under what the best plan so far needs."""
    assert limit.widened is not None
    routes, halve = (yield from plans.any_plan(limit.without(instance))), True
    while routes:
        amount, step = _needed(instance, routes, limit)
        _note(repair, amount, limit.widened(instance, amount), routes)
        routes, just_under = None, float(f"{amount - step:.11g}")
        while not routes and repair.too_little < just_under:
            middle = _shortest_decimal(repair.too_little, amount, not limit.unit)
            trial = min(middle, just_under) if halve else just_under
            routes, halve = (yield from plans.any_plan(limit.widened(instance, trial))), True
            if not routes:
                repair.too_little, halve = plain_number(trial), False
    repair.proven = True


def _needed(instance: Instance, routes: Routes, limit: Constraint) -> tuple[float, float]:
    """Return the least widening that makes the routes a plan, and the step to which that holds."""

    def enough(amount: float) -> bool:
        assert limit.widened is not None
        return check(limit.widened(instance, amount), routes).feasible

    low, high = 0.0, 1.0
    while not enough(high):
        low, high = high, 4 * high
    finest = _finest_step(instance, limit)
    while True:
        step = 10.0 ** math.floor(math.log10(max(finest, RESOLUTION * high))) if limit.unit else 1
        if high - low <= (step / 10 if limit.unit else 1):
            return high, step
        middle = _shortest_decimal(low, high, not limit.unit)
        low, high = (low, middle) if enough(middle) else (middle, high)


def _finest_step(instance: Instance, limit: Constraint) -> float:
    """Return a change of the limit that the solvers' whole units can still tell from none."""
    assert limit.limits is not None
    values = limit.limits[limit.limits < math.inf]
    size = values.max(initial=0)
    if limit.unit in ("time", "distance"):  # A limit that no route reaches costs no digits.
        size = (instance.time_ticks if limit.unit == "time" else instance.length_ticks).reach
    written_by_hand = decimal_places(values, 11 - math.floor(math.log10(size or 1))) is not None
    return (1e-11 if written_by_hand else 1e-8) * (float(size) or 1.0)


def _shortest_decimal(low: float, high: float, whole: bool) -> float:
    """Return a number near the middle with few digits. Bisection then meets any short decimal."""
    middle = (low + high) / 2
    rounded = (round(middle, places) for places in range(1 if whole else 300))
    near = (each for each in rounded if low < each and abs(each - middle) <= (high - low) / 4)
    return next(near, high)


def _note(repair: Repair, amount: float, repaired: Instance, routes: Routes) -> None:
    repair.amount, plan = plain_number(amount), check(repaired, routes).solution
    assert plan is not None
    repair.plan = Optimum(repaired, Status.FEASIBLE, plan)
