"""Random instances that are feasible and repeatable."""

import math
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

from ...core import Fleet, InputError, Instance, validation
from ...core.feasibility.packing import best_fit_decreasing
from ..reading.common import limits
from .demands import UCHOA_DEMANDS, draw_demands
from .dice import Dice
from .layouts import DEPOTS, LAYOUTS, place_nodes
from .rules import RuleTraits, with_rules
from .uniform import uniform_instance

_SIDES = {"uchoa": 1000, "augerat": 100}
_AUGERAT_CAPACITY = 100


def generate(
    customers: int,
    *,
    seed: int = 0,
    style: str = "uchoa",
    depot: str | None = None,
    layout: str | None = None,
    demands: str | None = None,
    route_length: float | None = None,
    tightness: float | None = None,
    name: str | None = None,
    windows: float | None = None,
    window_width: int | None = None,
    horizon: int | None = None,
    service_time: int | None = None,
    types: int = 1,
    depots: int = 1,
    loads: int = 1,
    pickups: float | None = None,
    deliveries_first: bool | str = False,
    skills: int = 1,
    shifts: int = 1,
    end_depots: bool = False,
    optional: float = 0,
) -> Instance:
    """Make a feasible instance. The same arguments give the same instance everywhere.

    Parameters
    ----------
    style
        ``"uchoa"`` is like set X: a grid of 1000, a free fleet, and each trait that is not given
        drawn from the seed. ``"augerat"`` is like set A: a grid of 100, scattered customers,
        capacity 100 and an exact fleet. ``"uniform"`` is what learned solvers are tested on: the
        unit square, unrounded, with demands 1 to 9. It takes no other trait.
    depot
        ``"central"``, ``"corner"`` or ``"random"``.
    layout
        ``"random"``, ``"clustered"`` or ``"mixed"``.
    demands
        A range such as ``"5-10"``, or ``"unit"``, ``"quadrant"``, ``"many-small"``, ``"augerat"``.
        ``"quadrant"`` gives 51 to 100 in two opposite quadrants and 1 to 50 in the others.
        ``"many-small"`` gives most customers 1 to 10 and the rest 50 to 100. ``"augerat"`` gives 1
        to 30, tripled for about one in ten. ``"none"`` without other rules makes a single tour.
    route_length
        How many average customers fill a vehicle. It sets the capacity.
    tightness
        Total demand as a share of what the fleet carries, from 0.1 to 1. The capacity is adjusted
        to come as close from below as a greedy packing allows, and the fleet becomes exact.
    windows
        The share of customers with a time window, from 0 to 1. The default is 1 if you give
        ``window_width``, ``horizon``, ``service_time`` or ``shifts``.
    window_width, horizon, service_time
        A window's mean width, the depot's closing time, and the time at each customer. By default
        0.5, 3.5 and 0.1 times the grid's side. Travel time equals distance.
    types
        How many vehicle types there are, from 0.6 to 1.4 times the capacity, each with its costs.
    depots
        How many depots there are. Each has every type. With any of these rules the fleet is free.
    loads
        How many loads there are. Each fills about as many vehicles as the first.
    pickups
        The share of customers with a pickup, which comes on top of their delivery.
    deliveries_first
        True or ``"classical"``, as for `Instance`. Customers with a pickup, by default about a
        third, then have no delivery.
    skills
        How many skills there are. With 2 or more, each vehicle has one, and half of the customers
        need one.
    shifts
        How many shifts share the horizon. 1 means that there are no shifts.
    end_depots
        Whether each depot's vehicles end at the next depot.
    optional
        The share of customers with a prize, which lies around what they add to a plan's cost.

    References
    ----------
    P. Augerat et al. (1995). Computational results with a branch and cut code for the capacitated
    vehicle routing problem.
    E. Uchoa et al. (2017). New benchmark instances for the capacitated vehicle routing problem.
    """
    _ensure_sensible(customers, seed, route_length, tightness)
    customers = int(customers)
    given: dict[str, Any] = locals()
    rules = RuleTraits(**{each.name: given[each.name] for each in fields(RuleTraits)})
    if validation.choice(style, [*_SIDES, "uniform"], "style") == "uniform":
        if rules.tag or {depot, layout, demands, route_length, tightness} != {None}:
            raise InputError("The uniform style is fixed. Give it only the customers and a seed.")
        return uniform_instance(customers, seed, name)
    if rules.tag and tightness is not None:
        raise InputError("Rules beyond capacity need a free fleet, so leave out --tightness.")
    if demands == "none" and (route_length or tightness or loads > 1 or rules.pickup_share):
        raise InputError("Without demands there is no route length, tightness, load or pickup.")
    side = _SIDES[style]
    # Past the size of the public sets the grid grows, so that the points can stay distinct.
    side *= 1 + math.isqrt((customers - 1) // 1000)
    usual_depot, usual_layout, usual_demands, usual_length = _usual_traits(style, seed, customers)
    depot = validation.choice(depot or usual_depot, DEPOTS, "depot position")
    layout = validation.choice(layout or usual_layout, LAYOUTS, "layout")
    demands = demands or usual_demands

    points = place_nodes(Dice(seed, "places"), customers, side, depot, layout)
    sizes = draw_demands(Dice(seed, "demands"), demands, points[1:], side)
    capacity = _capacity(sizes, route_length or usual_length)
    vehicles = len(best_fit_decreasing(sizes, capacity))
    if tightness is not None:
        capacity = _tight_capacity(sizes, vehicles, tightness)
    exact = (style == "augerat" or tightness or demands == "none") and not rules.tag
    fleet = Fleet("exact", vehicles) if exact else Fleet()
    traits = {"style": style, "depot": depot, "layout": layout, "demands": demands}
    given = {"route_length": route_length, "tightness": tightness} | rules.stated
    carried = f"capacity {capacity}; " * (demands != "none")
    plain = Instance(
        name=name or f"{style[:3]}-n{customers + depots}-s{seed}{rules.tag}",
        coordinates=points,
        demands=[0, *sizes],
        capacity=capacity,
        fleet=fleet,
        rounding="nearest",
        ids=range(1, customers + 2),
        traits=traits | {key: value for key, value in given.items() if value is not None},
        reading=f"Generated with seed {seed}: style {style}; depot {depot}; layout {layout}; "
        f"demands {demands}; {carried}{fleet}.",
    )
    return with_rules(plain, rules, seed, side) if rules.tag else plain


def _ensure_sensible(
    customers: int, seed: int, route_length: float | None, tightness: float | None
) -> None:
    for what, value, low in (("number of customers", customers, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or int(value) < low:
            raise InputError(f"The {what} must be a whole number from {low} up, not {value!r}.")
    limits.ensure_nodes(customers + 1, f"An instance of {customers:,} customers")
    ranges = (("route length", route_length, 1, limits.NODES), ("tightness", tightness, 0.1, 1))
    for what, amount, least, most in ranges:
        if amount is not None and not (isinstance(amount, Real) and least <= float(amount) <= most):
            raise InputError(f"The {what} must be from {least} to {most:,}, not {amount!r}.")


def _usual_traits(style: str, seed: int, customers: int) -> tuple[str, str, str, float | None]:
    """Return the depot, the layout, the demands and the route length, unless the user sets them."""
    if style == "augerat":
        return "random", "random", "augerat", None
    dice = Dice(seed, "traits")
    traits = dice.pick(DEPOTS), dice.pick(LAYOUTS), dice.pick(UCHOA_DEMANDS)
    # A small instance gets shorter routes than set X's, or one vehicle would serve it all.
    return *traits, min(_triangular(dice.fraction(), 3, 6, 25), max(2, customers / 2.5))


def _triangular(fraction: float, low: float, mode: float, high: float) -> float:
    if fraction * (high - low) < mode - low:
        return low + math.sqrt(fraction * (high - low) * (mode - low))
    return high - math.sqrt((1 - fraction) * (high - low) * (high - mode))


def _capacity(sizes: list[int], route_length: float | None) -> int:
    if route_length is None:
        return max(_AUGERAT_CAPACITY, *sizes)
    return max(1, math.ceil(route_length * sum(sizes) / len(sizes)), *sizes)


def _tight_capacity(sizes: list[int], vehicles: int, tightness: float) -> int:
    capacity = max(1, math.ceil(sum(sizes) / (vehicles * tightness)), *sizes)
    while len(best_fit_decreasing(sizes, capacity)) > vehicles:
        capacity += 1 + capacity // 500
    return capacity
