"""What comes out of every method."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from .checker import Routes, Solution, Verdict
from .instance import Instance
from .route_faults import load_of
from .rules import Rule
from .schedule import Itinerary, Visit, itineraries, names_vehicles
from .settings import Budget
from .text import count, listing, number, plain_number

RECORD_FORMAT = 1

History = list[tuple[float, float]]
"""Pairs of (seconds since the start, value)."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proven by this run's own bound."""
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    """Proven to have no plan."""
    UNKNOWN = "unknown"
    """Nothing was found, and nothing proven."""
    ERROR = "error"
    """The method crashed or returned a bad plan."""

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Reference:
    """The value that a gap is measured against.

    ``kind`` is ``proven``, ``published-optimum``, ``best-known``, ``lower-bound``, ``best-found``,
    ``claimed-optimum`` or ``claimed-bound``. docs/guides/campaigns.md defines them.
    """

    cost: float
    kind: str

    @property
    def highest(self) -> float:
        """The cost plus any rounding error, as a best-known 1318.95 may stand for 1318.9549."""
        in_cents = self.cost >= 100 and self.cost % 1 and round(self.cost, 2) == self.cost
        return self.cost + (0.005 if self.kind == "best-known" and in_cents else 0)

    def gap_percent(self, cost: float) -> float | None:
        """Return how far a cost lies above this one, in percent, or None if only this one is 0."""
        if self.cost == 0:
            return 0.0 if cost == 0 else None
        if math.isclose(cost, self.cost, rel_tol=1e-14, abs_tol=self.highest - self.cost):
            return 0.0
        return 100 * (cost - self.cost) / self.cost


def reference_record(reference: Reference | None) -> dict[str, Any] | None:
    if reference is None:
        return None
    return {"cost": plain_number(reference.cost), "kind": reference.kind}


def account_record(instance: Instance) -> dict[str, list[str]]:
    return {"left_out": list(instance.left_out), "assumed": list(instance.assumed)}


def costs_vehicles(instance: Instance) -> bool:
    """Whether outputs give each route a cost besides its distance."""
    return bool(instance.rules & {Rule.VEHICLE_COSTS, Rule.TYPES})


def cost_parts(instance: Instance, plan: Solution | Verdict) -> dict[str, int | float] | None:
    """Split a cost into vehicles, distance and any skipped stops, unless it is plain distance."""
    parts = {"fixed": plain_number(plan.fixed_cost), "distance": tidy(plan.travel_cost)}
    if instance.prizes is not None:
        return parts | {"skipped": plain_number(plan.skipped_cost)}
    return parts if costs_vehicles(instance) else None


def parts_text(instance: Instance, plan: Solution | Verdict) -> str:
    """Return the `cost_parts` in words, or nothing."""
    words = {"distance": "for distance", "skipped": "for skipped stops"}
    words |= {"fixed": "fixed"} if costs_vehicles(instance) else {}
    parts = cost_parts(instance, plan) or {}
    return ", ".join(f"{number(cost)} {words[key]}" for key, cost in parts.items() if key in words)


def cost_text(instance: Instance, plan: Solution | Verdict) -> str:
    parts = parts_text(instance, plan)
    return number(plan.cost) + f" ({parts})" * bool(parts)


def tracks_loads(instance: Instance) -> bool:
    """Whether outputs give what is aboard after each stop. Otherwise a route's total says all."""
    return bool(instance.rules & {Rule.LOADS, Rule.PICKUPS})


def peak_loads(route: Itinerary) -> list[float]:
    """Return the most of each load that the vehicle carries."""
    if tracks_loads(route.instance):
        return list(map(max, route.aboard))
    return [load_of(route.instance, route.stops)]


def with_load_names(instance: Instance, texts: Iterable[str]) -> list[str]:
    """Return a text for each load, such as "12 (kg)". An only load goes without its name."""
    return [text + instance.load_label(load) for load, text in enumerate(texts)]


def amounts_text(instance: Instance, amounts: Iterable[float]) -> str:
    return listing(with_load_names(instance, map(number, amounts)), len(instance.loads))


def load_text(route: Itinerary) -> str:
    """Return "load 12", or nothing where there are no demands."""
    instance = route.instance
    words = "load " if instance.pickups is None else "load up to "
    return (words + amounts_text(instance, peak_loads(route))) * instance.has_loads


def capacity_text(instance: Instance) -> str:
    ranges = [(load.capacities.min(), load.capacities.max()) for load in instance.loads]
    texts = [f"{number(low)} to " * bool(low < high) + number(high) for low, high in ranges]
    return listing(with_load_names(instance, texts), len(texts))


def capacity_fact(instance: Instance) -> str:
    """Return "capacity 18", or nothing where there are no demands."""
    return f"capacity {capacity_text(instance)}" * instance.has_loads


def fleet_text(instance: Instance) -> str:
    """Return the fleet rule. A fleet is not called free if its types have only so many."""
    counts = instance.of_each_type("count")
    if instance.fleet.vehicles or counts.min() == math.inf:
        return str(instance.fleet)
    return (
        count(int(counts.sum()), "vehicle") if counts.max() < math.inf else "partly limited fleet"
    )


def rules_text(instance: Instance) -> str:
    """Name all that sets an instance apart from the plain problem, if anything does."""
    rules = [rule.value for rule in Rule if rule in instance.rules]
    return listing(rules + ["open routes"] * instance.open_routes, len(Rule) + 1)


def tidy(value: float, digits: int = 13) -> int | float:
    """Drop the digits that only floating point has put there."""
    return plain_number(float(f"{value:.{digits}g}"))


def driving_record(instance: Instance, plan: Solution | Verdict | None) -> dict[str, Any]:
    """Return what each route carries, who drives it and when, as JSON values."""
    routes = itineraries(instance, plan.routes, plan.vehicle_types) if plan else []
    loads = plan.loads if plan and instance.has_loads else []
    record: dict[str, Any] = {"loads": list(map(plain_number, loads))}
    if tracks_loads(instance):
        record["aboard"] = [
            [list(map(plain_number, amounts)) for amounts in route.aboard] for route in routes
        ]
    if instance.prizes is not None:
        record["skipped"] = [instance.ids[stop] for stop in plan.skipped] if plan else []
    if names_vehicles(instance):
        record["vehicle_types"] = [route.vehicle_type for route in routes]
        record["vehicle_names"] = [route.type_name for route in routes]
        record["route_depots"] = [instance.ids[route.vehicle.depot] for route in routes]
    if Rule.END_DEPOT in instance.rules:
        record["route_end_depots"] = [instance.ids[route.vehicle.end] for route in routes]
    if parts := plan and cost_parts(instance, plan):
        record["cost_parts"] = parts
    if instance.timing:
        record["schedules"] = [
            [_visit_record(instance, visit) for visit in route.visits] for route in routes
        ]
    return record


def _visit_record(instance: Instance, visit: Visit) -> dict[str, Any]:
    timing = instance.timing
    assert timing is not None
    moments = {key: tidy(getattr(visit, key), 10) for key in ("arrival", "start", "departure")}
    wait = tidy(moments["start"] - moments["arrival"], 8)
    record: dict[str, Any] = {"id": instance.ids[visit.node], **moments, "wait": wait}
    if timing.clock:
        record["clock"] = {key: timing.moment(time) for key, time in moments.items()}
    return record


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of one run of one method."""

    instance: Instance
    method: str
    seed: int
    budget: Budget
    status: Status
    """Equal to ``"optimal"``, ``"feasible"``, ``"infeasible"``, ``"unknown"`` or ``"error"``."""
    solution: Solution | None = None
    """The plan with its loads, lengths and costs, or None."""
    lower_bound: float | None = None
    """The run's own bound, or None."""
    seconds: float = 0.0
    """Wall time with set-up, without one-off compilation."""
    iterations: int | None = None
    """How many were done. Branching methods count nodes."""
    history: History = field(default_factory=list)
    """Each better cost, as (seconds, value)."""
    bound_history: History = field(default_factory=list)
    """Each better bound, as (seconds, value)."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The method's settings, defaults included."""
    details: dict[str, Any] = field(default_factory=dict)
    """Figures of the method's own, such as a count of nodes. Their names may change."""
    message: str = ""
    """Why there is no plan or no proof, where there is a reason to give."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run. SIGTERM and SIGHUP are left to your program."""
    reference: Reference | None = None
    """The value that the gap is measured against, or None."""
    checked: bool = False
    """Whether the checker has passed a certificate of this ``optimal`` or ``infeasible``."""

    @property
    def cost(self) -> int | float | None:
        """The cost of the plan as the checker recomputed it, or None without a plan."""
        if (plan := self.solution) is None:
            return None
        beyond_doubles = plan.cost >= 2**53 and self.instance.whole_distances
        return int(plan.exact_cost) if beyond_doubles else plain_number(plan.cost)

    @property
    def routes(self) -> Routes:
        """Each route's customers by index, with the depot left out."""
        return [] if self.solution is None else self.solution.routes

    @property
    def route_ids(self) -> list[list[int | str]]:
        """The routes in the ids of the user's file."""
        return [[self.instance.ids[stop] for stop in route] for route in self.routes]

    @property
    def skipped(self) -> list[int]:
        """The optional stops that the plan leaves out, by index."""
        return [] if self.solution is None else self.solution.skipped

    @property
    def aboard(self) -> list[list[list[float]]]:
        """For each route and load, what is aboard on leaving the depot and each stop."""
        return [each.aboard for each in itineraries(self.instance, self.routes, self.vehicle_types)]

    @property
    def vehicle_types(self) -> list[int]:
        """Each route's place in ``instance.vehicle_types``, which also gives its depot."""
        return (self.solution and self.solution.vehicle_types) or [0] * len(self.routes)

    @property
    def schedules(self) -> list[list[dict[str, Any]]]:
        """Each route's visits from the depot on, if the instance has times.

        A visit has the stop's ``id``, its ``arrival``, ``wait``, ``start`` of service and
        ``departure`` and, if the instance has one, the three moments on its ``clock``.
        """
        return driving_record(self.instance, self.solution).get("schedules", [])

    @property
    def gap_percent(self) -> float | None:
        """How far the cost lies above the reference."""
        if self.cost is None or self.reference is None:
            return None
        return self.reference.gap_percent(self.cost)

    def to_record(self) -> dict[str, Any]:
        """Return the result as JSON values: what ``--json`` prints and ``runs.jsonl`` holds."""
        solution, reference, names = self.solution, self.reference, self.instance.names
        return {
            "format": RECORD_FORMAT,
            "instance": self.instance.name,
            "method": self.method,
            "seed": self.seed,
            "status": self.status.value,
            "checked": self.checked,
            "cost": self.cost,
            "lower_bound": None if self.lower_bound is None else plain_number(self.lower_bound),
            "seconds": round(self.seconds, 4),
            "routes": self.route_ids,
            "route_names": names and [[names[stop] for stop in route] for route in self.routes],
            **driving_record(self.instance, solution),
            "reference": reference_record(reference),
            "gap_percent": None if self.gap_percent is None else round(self.gap_percent, 6) + 0.0,
            **self.instance.describe(),
            **account_record(self.instance),
            "budget": {"seconds": self.budget.seconds, "iterations": self.budget.iterations},
            "iterations": self.iterations,
            "settings": self.settings,
            "history": _history_record(self.history),
            "bound_history": _history_record(self.bound_history),
            "details": self.details,
            "message": self.message,
            "interrupted": self.interrupted,
        }

    def __repr__(self) -> str:
        facts = [self.status.value]
        if self.cost is not None:
            facts.append(f"cost {number(self.cost)}")
        if self.lower_bound is not None:
            facts.append(f"lower bound {number(self.lower_bound)}")
        return f"<Result of {self.method} on {self.instance.name}: {', '.join(facts)}>"


def _history_record(history: History) -> list[list[float]]:
    return [[round(seconds, 4), plain_number(value)] for seconds, value in history]
