"""CVRPLIB's solution files, which number the nodes from 0 in the instance's order."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from ...core import InputError, Instance, Verdict
from ...core.result import cost_parts, tracks_loads
from ...core.rules import Rule
from ...core.schedule import itineraries
from ...core.text import count, plain_number
from ..reading.common import limits
from ..reading.formats.plan_marks import ROUTE_LINE
from .drivers import Clues, settle_drivers
from .stated import StatedPlan

_PER_ROUTE = re.compile(r"(vehicle types|depots)\s*+:(.*)", re.I)
_ROUTE_NUMBER = re.compile(r"route\s*+#?\s*+(\d{1,9})\s*+:", re.I | re.A)
# The published plans of mixed fleets and of several depots state their costs in these units.
_PUBLISHED_SCALES = (Decimal("0.01"), Decimal(1000))
_COST = re.compile(r"(?:total\s+)?cost\b\s*+[:=]?(.*)", re.I)
_AMOUNT = re.compile(r"[-+]?(\d{1,20}\.?\d{0,40}|\.\d{1,40})(e[-+]?\d\d?)?", re.I | re.A)


def sol_text(instance: Instance, verdict: Verdict) -> str:
    """Other readers take the lines after the cost for remarks. Types are counted from 1."""
    routes = itineraries(instance, verdict.routes, verdict.vehicle_types)
    lines = [f"Route #{k}: {_spaced(route.stops)}" for k, route in enumerate(routes, start=1)]
    lines.append(f"Cost {plain_number(verdict.cost)}")
    parts = cost_parts(instance, verdict) or {}
    lines += [f"{part.capitalize()} cost: {cost}" for part, cost in parts.items()]
    if verdict.vehicle_types:
        lines.append(f"Vehicle types: {_spaced(route.vehicle_type + 1 for route in routes)}")
    if routes and instance.depots > 1:
        lines.append(f"Depots: {_spaced(route.vehicle.depot for route in routes)}")
    if routes and Rule.END_DEPOT in instance.rules:
        lines.append(f"End depots: {_spaced(route.vehicle.end for route in routes)}")
    if verdict.skipped:
        lines.append(f"Skipped: {_spaced(verdict.skipped)}")
    for k, route in enumerate(routes if tracks_loads(instance) else [], start=1):
        lines.append(f"Aboard #{k}: {' | '.join(map(_spaced, route.aboard))}")
    return "\n".join([*lines, ""])


def _spaced(numbers: Iterable[float]) -> str:
    return " ".join(str(plain_number(number)) for number in numbers)


def starts_with_cost(head: str) -> bool:
    """So does a plan without routes."""
    cost = _COST.match(head.lstrip().partition("\n")[0])
    return bool(cost and _AMOUNT.fullmatch(cost[1].strip()))


def parse_sol(lines: Iterable[str], instance: Instance) -> StatedPlan:
    """Read the routes and the cost. Other lines of words, such as a solver's time, are skipped."""
    plan, stops, numbers = StatedPlan([]), 0, []
    per_route: dict[str, list[int]] = {}
    has_choice = len(instance.vehicle_types) > 1 or instance.depots > 1
    for line, content in enumerate(lines, start=1):
        text = content.strip()
        if route := ROUTE_LINE.match(text):
            plan.routes.append(_numbers(route[1], line, "a customer's number"))
            numbers.append(int(found[1]) if (found := _ROUTE_NUMBER.match(text)) else 0)
            stops += max(1, len(plan.routes[-1]) - 2)  # Its ends may be the depot.
            limits.ensure_nodes(stops, "The length of the plan")
        elif cost := _COST.match(text):
            plan.cost = _cost(cost[1].strip(), line, plan.cost)
        elif has_choice and (listed := _PER_ROUTE.match(text)):
            key = listed[1].lower()
            if key in per_route:
                raise InputError(f"Line {line}: the {key} are repeated.")
            per_route[key] = _numbers(listed[2], line, "a whole number")
        elif re.match(r"\d|route\b", text, re.I):
            raise InputError(f"Line {line}: expected 'Route #1: 3 1 2', not {text!r:.40}.")
    if not plan.routes and (plan.cost is None or instance.required.any()):
        raise InputError("There is no route in the file. Expected lines such as 'Route #1: 3 1 2'.")
    settle_drivers(plan, instance, _clues(per_route, len(plan.routes), instance))
    if plan.routes and plan.vehicle_types is None and not per_route:
        return _by_vehicle(plan, numbers, instance) or _in_tenths(plan, instance) or plan
    return plan


def _in_tenths(plan: StatedPlan, instance: Instance) -> StatedPlan | None:
    """The published plans with prizes count in tenths, to which their distances are cut."""
    if plan.cost is None or instance.prizes is None or instance.rounding != "dimacs":
        return None
    cost = plan.verdict(instance).cost
    return replace(plan, scale=Decimal(10)) if cost and plan.cost == round(10 * cost) else None


def _clues(per_route: dict[str, list[int]], routes: int, instance: Instance) -> list[Clues]:
    for key, values in per_route.items():
        if len(values) != routes:
            raise InputError(
                f"The file has {count(routes, 'route')}, but lists {key} for {len(values):,}."
            )
    types, depots = per_route.get("vehicle types"), per_route.get("depots")
    if strays := [depot for depot in depots or () if not 0 <= depot < instance.depots]:
        raise InputError(
            f"The file lists the depot {strays[0]}, but depots are numbered 0 to "
            f"{instance.depots - 1}."
        )
    return [
        Clues(types[place] - 1 if types else None, depot=depots[place] if depots else None)
        for place in range(routes)
    ]


def _by_vehicle(plan: StatedPlan, numbers: list[int], instance: Instance) -> StatedPlan | None:
    """Read route k as vehicle k, as PyVRP means it, where the instance lists them one by one."""
    vehicles = instance.given_types
    one_by_one = len(instance.vehicle_types) > 1 and (
        instance.of_each_type("count").sum() == len(vehicles)
    )
    if not one_by_one or numbers != sorted(set(numbers)):
        return None
    if not 1 <= numbers[0] <= numbers[-1] <= len(vehicles):
        return None
    stated = replace(plan, vehicle_types=[vehicles[number - 1] for number in numbers])
    stated.dearest_rate = max(1.0, *instance.of_each_type("distance_cost"))
    verdict = stated.verdict(instance)
    scaled = (replace(stated, scale=scale) for scale in (stated.scale, *_PUBLISHED_SCALES))
    right = next((each for each in scaled if not each.misstates(verdict.cost)), None)
    if numbers[-1] > sum(map(bool, plan.routes)):  # Some vehicle is shown to stay at home.
        return right or stated
    # Routes that are merely counted look the same, so only the cost can tell.
    return right if plan.cost is not None and verdict.feasible else None


def _numbers(text: str, line: int, what: str) -> list[int]:
    words = text.partition("#")[0].replace(",", " ").split()
    for word in words:
        if not re.fullmatch(r"-?[0-9]{1,15}", word):
            raise InputError(f"Line {line}: {word!r:.40} is not {what}.")
    return [int(word) for word in words]


def _cost(text: str, line: int, earlier: Decimal | None) -> Decimal:
    if not _AMOUNT.fullmatch(text):
        raise InputError(f"Line {line}: the cost is {text!r:.40}, which is not a plain number.")
    if earlier is not None and earlier != Decimal(text):
        raise InputError(f"Line {line}: the cost is repeated, with another value.")
    return Decimal(text)
