"""Lemma 18: an instance with its vast costs lowered, and what a bound for that one proves."""

import copy
import math
from fractions import Fraction
from typing import Any

import numpy as np

from .limits import Work, require
from .problem import Array, StatedProblem


def lowered(
    problem: StatedProblem, lowering: dict[str, Any], bound: Fraction | None, work: Work
) -> tuple[StatedProblem, Fraction | None]:
    """The lowered problem, and what a bound for it gives here. None is infinity."""
    lower, road_steps = copy.copy(problem), lowering.get("road_steps", [])
    if lowering["routes"] is not None:
        lower.most = min(problem.most, lowering["routes"])
    if road_steps:
        prices = [(each.fixed_cost, each.distance_cost) for each in problem.vehicles]
        plain = prices == [(0, 1)] and not problem.prizes and not lowering["steps"]
        require(plain, "road_steps need a single type whose cost is its distance, and no steps")
    lifts = []
    for step in road_steps or lowering["steps"]:
        work.tick()
        old, new = map(Fraction, step)
        lifts.append((old, new, *(lower_roads if road_steps else lower_costs)(lower, old, new)))
    for old, new, least_multiples, rest in reversed(lifts):
        if bound is not None:
            needed = math.ceil((bound - rest) / new) if new else 0
            bound += (old - new) * max(least_multiples, needed)
    if lower.most < problem.most:
        more_routes = (lower.most + 1) * min(each.fixed_cost for each in problem.vehicles)
        bound = more_routes if bound is None else min(bound, more_routes)
    return lower, bound


def lower_costs(problem: StatedProblem, old: Fraction, new: Fraction) -> tuple[int, Fraction]:
    """Lower the fixed costs and the prizes. Return the least A of a plan, and R."""
    vehicles, prizes = problem.vehicles, problem.prizes
    fixed = [each.fixed_cost for each in vehicles]
    problem.vehicles = [
        each._replace(fixed_cost=cost // old * new + cost % old)
        for each, cost in zip(vehicles, fixed, strict=True)
    ]
    problem.prizes = {i: prize // old * new + prize % old for i, prize in prizes.items()}
    rate = max(each.distance_cost for each in vehicles)
    rest = rate * most_travel(problem, [each.distances for each in vehicles])
    rest += problem.most * max(cost % old for cost in fixed)
    return problem.fewest * (min(fixed) // old), rest + sum(x % old for x in prizes.values())


def lower_roads(problem: StatedProblem, old: Fraction, new: Fraction) -> tuple[int, Fraction]:
    """The same for the distances of the only type."""
    [vehicle] = problem.vehicles
    parts = {each: divmod(Fraction(each), old) for each in set(vehicle.distances.flat) - {None}}
    shorter, remainders = (
        np.frompyfunc({each: a * unit + r for each, (a, r) in parts.items()}.get, 1, 1)
        for unit in (new, 0)
    )
    problem.vehicles = [vehicle._replace(distances=shorter(vehicle.distances))]
    return 0, most_travel(problem, [remainders(vehicle.distances)])


def most_travel(problem: StatedProblem, lengths: list[Array]) -> Fraction:
    """A plan leaves each customer at most once, and a depot once for each route."""
    usable = [each.usable for each in problem.vehicles]
    from_depot, *onward = map(Fraction, np.where(usable, lengths, 0).max(axis=(0, 2)))
    return problem.most * from_depot + sum(onward)
