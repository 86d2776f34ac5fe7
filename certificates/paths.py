"""Lemma 21: the cut of a sequence of sets that no route can serve one after another."""

import functools
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from .limits import Work, require
from .problem import INFINITY, LONGEST, Array, Inequality, PathResource, StatedProblem

Sets = list[list[int]]


def path_rows(problem: StatedProblem, work: Work) -> Callable[[dict[str, Any]], Inequality]:
    """A function from a path cut to its row."""

    @functools.cache
    def steps_of(kind: int, number: int) -> tuple[Array, Array]:
        """No more than a resource's steps, and than their least sums by way of customers."""
        vehicle = problem.vehicles[kind]
        steps = np.where(vehicle.usable, vehicle.resources[number].step, LONGEST)
        shortest = steps = np.minimum(steps, LONGEST).astype(np.int64)
        for via in range(1, problem.size):
            work.tick()
            shortest = np.minimum(shortest, shortest[:, via, None] + shortest[via])
        return steps, shortest

    def is_infeasible(sets: Sets, cut: dict[str, Any], kind: int) -> bool:
        for off, on, capacities in problem.loads:
            changes = (sum(on[i] - off[i] for i in each) for each in sets)
            at_first = sum(off[i] for each in sets for i in each)
            if max(accumulate(changes, initial=at_first)) > capacities[kind]:
                return True
        resources = problem.vehicles[kind].resources
        longest = min(
            [INFINITY, *(each.closes[0] for each in resources if each.name == "duration")]
        )
        return any(
            least_duration(sets, cut, each, *steps_of(kind, number))
            >= (longest + 1 if each.name == "time" else INFINITY)
            for number, each in enumerate(resources)
        )

    def row(cut: dict[str, Any]) -> Inequality:
        sets, members = cut["sets"], [i for each in cut["sets"] for i in each]
        require(len(set(members)) == len(members), "its sets overlap")
        require(len(members) > 1 or members[0] in problem.required, "its customer is optional")
        single = [len(each) == 1 for each in sets]
        apart = all(map(any, pairwise(single))) and all(single[1:2] + single[-2:-1])
        require(apart, "a set of several must lie between single customers that are not at an end")
        for kind in range(len(problem.vehicles)):
            for way in [sets] if cut["one_way"] else [sets, sets[::-1]]:
                work.tick()
                require(is_infeasible(way, cut, kind), f"a route of type {kind} may hold its sets")
        places = np.zeros(problem.size, np.int16)
        for place, each in enumerate(sets, 1):
            places[each] = place
        coefficients = functools.partial(on_arcs, places, cut["one_way"], cut["whole"])
        return Inequality("path", 1, 2 - len(members), coefficients=coefficients)

    return row


def on_arcs(places: Array, one_way: bool, whole: bool, tails: Array, heads: Array) -> Array:
    """-1 within a set or between neighbouring sets. If whole, 1 to or from another customer."""
    tail, head = places.take(tails), places.take(heads)
    inner = (tail > 0) & (head > 0) & (abs(tail - head) <= 1)
    if one_way:
        inner &= (tail != 2) | (head != 1)
    outer = whole and ((tail > 0) != (head > 0)) & (tails > 0) & (heads > 0)
    return outer - inner.astype(np.int64)


def least_duration(
    sets: Sets, cut: dict[str, Any], resource: PathResource, steps: Array, shortest: Array
) -> Any:
    """No route through these sets takes less. Infinity if each breaks a window (Lemma 17)."""
    opens, closes, at_depot = resource.opens, resource.closes, steps if cut["whole"] else shortest
    time, latest, elapsed, tail, between = opens[-1], closes[-1], 0, 0, []
    for each in [*sets, [0]]:
        if len(each) > 1:
            between = each
            continue
        [head], ready = each, opens[each[0]]
        leg = int((steps if tail and head else at_depot)[tail, head])
        if between:
            way_in = (steps if tail else at_depot)[tail, between].astype(object)
            way_out = (steps if head else at_depot)[between, head].astype(object)
            bound = through_set(between, steps, cut, resource.per_unit)
            starts = np.maximum(time + way_in, opens[between])
            if closes[between].max() < INFINITY and bound(starts, -closes[between]) > 0:
                return INFINITY  # Whichever comes last is late.
            leg, ready = bound(way_in, way_out), max(ready, bound(starts, way_out))
        for i in between:
            reach = int(shortest[tail, i])
            if time + reach > closes[i]:
                return INFINITY
            latest = min(latest, closes[i] - elapsed - reach)
            ready = max(ready, opens[i] + int(shortest[i, head]))
        time, elapsed, tail, between = max(time + leg, ready), elapsed + leg, head, []
        latest = min(latest, closes[head] - elapsed)
        if time > closes[head] or latest < opens[-1]:
            return INFINITY
    return max(elapsed, time - latest)


def through_set(
    members: list[int], steps: Array, cut: dict[str, Any], per_unit: int
) -> Callable[[Array, Array], int]:
    """A lower bound on any path through a set, given what each member adds as the first or last.

    Such a path is a spanning tree. It leaves each member once and reaches each once, counting its
    ends, so any penalties may be taken off those and added back.
    """
    times, parts = (Fraction(cut["penalty_unit"]) * per_unit).as_integer_ratio()
    stated = dict(zip((i for each in cut["sets"] for i in each), cut["penalties"], strict=True))
    leaving, arriving = times * np.array([stated[i] for i in members], object).T
    arcs = parts * steps[np.ix_(members, members)].astype(object) - leaving[:, None] - arriving
    edges, tree = np.minimum(arcs, arcs.T).tolist(), sum(leaving) + sum(arriving)
    nearest = dict(enumerate(edges[0][1:], 1))  # Prim's algorithm, from the first member
    while nearest:
        tree += nearest.pop(newest := min(nearest, key=nearest.__getitem__))
        line = edges[newest]
        nearest = {i: cost if cost < line[i] else line[i] for i, cost in nearest.items()}

    def bound(as_first: Array, as_last: Array) -> int:
        return -(
            -(min(parts * as_first - arriving) + tree + min(parts * as_last - leaving)) // parts
        )

    return bound
