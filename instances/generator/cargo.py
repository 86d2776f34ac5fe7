"""Further loads, pickups, needs and prizes for a generated instance's customers.

References
----------
M. Goetschalckx and C. Jacobs-Blecha (1989). The vehicle routing problem with backhauls. European
Journal of Operational Research 42(1).
"""

import math

import numpy as np

from ...core import Instance
from ...core.arrays import Ints
from ...core.keywords import changed
from ...core.route_faults import route_faults
from .dice import Dice

SHARE_WITH_NEEDS = 0.5
NEAREST_TRIED = 12


def some_of(dice: Dice, customers: int, share: float) -> list[int]:
    """Choose a share of the customers, counted from 0. Any share above 0 is at least one."""
    draws = [dice.fraction() for _ in range(customers)]
    chosen = max(round(share * customers), 1 if share else 0)
    return sorted(range(customers), key=draws.__getitem__)[:chosen]


def further_loads(dice: Dice, sizes: Ints, capacity: int, loads: int) -> tuple[Ints, list[int]]:
    """Return customers × loads, and capacities. Each load fills about as many vehicles."""
    drawn = [[dice.whole(1, 100) for _ in sizes] for _ in range(loads - 1)]
    total = max(1, int(sizes.sum()))
    capacities = [max(-(-capacity * sum(each) // total), *each) for each in drawn]
    return np.column_stack([sizes, *drawn]), [capacity, *capacities]


def draw_pickups(
    dice: Dice, demands: Ints, capacities: list[int], share: float, deliveries_first: bool
) -> tuple[Ints, Ints]:
    """Return the deliveries and the pickups.

    With deliveries first, a customer has one or the other. Otherwise pickups come on top, and are
    about as much in all as the deliveries, so that a full vehicle must mind its order.
    """
    chosen, pickups = some_of(dice, len(demands), share), np.zeros_like(demands)
    if deliveries_first:
        demands = np.maximum(demands, 1)
        pickups[chosen], demands[chosen] = demands[chosen], 0
    else:
        like = demands[[dice.whole(0, len(demands) - 1) for _ in chosen]]
        pickups[chosen] = np.clip(-(-like * len(demands) // max(1, len(chosen))), 1, capacities)
    return demands, pickups


def skill_name(skill: int) -> str:
    return f"skill-{skill + 1}"


def draw_needs(dice: Dice, customers: int, skills: int) -> list[str | None]:
    """The skills are needed in turn. No vehicle has two, so those stops cannot share a route."""
    needs: list[str | None] = [None] * customers
    for turn, customer in enumerate(some_of(dice, customers, SHARE_WITH_NEEDS)):
        needs[customer] = skill_name(turn % skills)
    return needs


def draw_prizes(dice: Dice, share: float, trips: list[int], fills: Ints, side: int) -> list[float]:
    """Draw each prize around what its stop adds to a plan: a detour, and its part of a trip.

    ``fills`` are the customers' shares of a vehicle, in thousandths.
    """
    prizes, detour = [math.inf] * len(trips), 0.5 * side / math.sqrt(len(trips))
    for customer in some_of(dice, len(trips), share):
        usual = detour + trips[customer] * int(fills[customer]) / 1000
        prizes[customer] = max(1, round(usual * (0.25 + 1.5 * dice.fraction())))
    return prizes


def without_lone_pickups(instance: Instance) -> Instance:
    """Make a delivery of each pickup that has no delivery of its own nearby to follow.

    The classical form allows no route of pickups alone, and the pairs show that there is a plan.
    """
    if instance.pickups is None:
        return instance
    deliveries, pickups = instance.deliveries.copy(), instance.pickups.copy()
    free, picks = (nodes.copy() for nodes in instance.directions)
    kinds = range(len(instance.vehicle_types))

    def can_drive(route: list[int]) -> bool:
        able = (kind for kind in kinds if instance.allowed[kind, route].all())
        return any(next(route_faults(instance, route, kind), None) is None for kind in able)

    for stop in np.flatnonzero(picks).tolist():
        others = np.flatnonzero(free)
        nearest = others[np.argsort(instance.between(others, stop), kind="stable")[:NEAREST_TRIED]]
        partner = next((other for other in nearest.tolist() if can_drive([other, stop])), None)
        if partner is None:
            deliveries[stop], pickups[stop] = pickups[stop], 0
        else:
            free[partner] = False
    labels = {"traits": instance.traits, "reading": instance.reading}
    return changed(instance, demands=deliveries, pickups=pickups, **labels)
