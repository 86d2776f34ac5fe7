"""Setting up an annealing under rules: its tables, its first plan and each route's vehicle."""

import math
from collections.abc import Iterable
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from ....core import Routes, Run
from ....core.arrays import Bools, Floats
from ....core.rules import Rule
from ...big_m import BigMInstance, winsorised_mean
from ...neighbours import nearest_customers
from ..annealer import FIRST_PENALTY, Annealer, SearchClock
from ..problem import counting_forbidden, prepare
from ..ruin import NEIGHBOURS
from ..settings import Settings, SisrParams
from ..state import NO_PLAN, CostedPlan, SisrState, read_routes, state_at
from .iteration import HIGHEST_PENALTY, evaluate_types, iterate
from .resources import PRIZES, Resources, resources_of
from .route_data import FIRST_TOTAL, LOAD, TIME, new_route_data
from .route_moves import MoveRates

PENALTY_RATE = 1e-3
PENALTY_RANGE = 100
"""In any budget, the logarithm of a penalty can move by about this much."""
LOWEST_PENALTY = 0.05
"""In typical legs, for a typical violation."""
SPEEDUP = 5
"""How much faster penalties move until some plan is known."""
HELD_PENALTY, HELD_RANGE = 1, 12
"""At a given fleet size, penalties start from at most the first, in typical legs.

Until the annealing has a plan, their logarithms move by about the second in the whole of it. A fast
rise would freeze the search before it has found room for all stops.
"""
LOWEST_COST_FACTOR = 0.4
"""For a vehicle type, when a member of a population is built."""
DIRECTED = frozenset([Rule.PICKUPS, Rule.END_DEPOT])
"""Under these, the direction of a route matters although its roads are the same both ways."""
FIRST_PRIZE_FACTOR = 1e9
"""So the first plan serves all optional stops that fit, and holds each cluster that might pay."""
PRIZE_LENIENCE = 3
"""Prizes count 1 + this × the lenience, so that a route has time to become one that pays."""


class RuledAnnealer(Annealer):
    """For an instance with rules beyond capacity. Any of them may be violated at a penalty."""

    _is_held = False

    def __init__(
        self, run: Run, instance: BigMInstance, settings: Settings, penalise_arcs: bool
    ) -> None:
        super().__init__(run, settings, penalise_arcs)
        self.instance, forbidden = _forbidden_arcs(run, instance, penalise_arcs)
        neighbours = nearest_customers(self.instance, NEIGHBOURS)
        problem = prepare(self.instance, [list(instance.customer_nodes)], neighbours)
        if forbidden is not None:
            problem = counting_forbidden(problem, forbidden)
        self._resources = resources = resources_of(run.instance, problem, forbidden)
        rate = max(resources.types["rate"].max(), 1e-300)
        self.problem, self.scale = (
            problem._replace(shortcut=problem.shortcut * rate),
            resources.scale,
        )
        self._move_rates = _move_rates(instance, resources)
        if resources.has_optional:
            self.prizes = resources.visit_amounts[:, PRIZES]
        self.params = _tuned(self.params, instance, resources)
        self._rng = np.random.default_rng(run.seed)

        # The first plan breaks a rule only where it must. Its legs set the scale of all else.
        self.first_plan, self._units = [], np.ones(FIRST_TOTAL + resources.limits.shape[1])
        self._penalties = np.full_like(self._units, HIGHEST_PENALTY)
        state = self._built()
        self.first_plan = read_routes(problem, state.current)
        self._typical_cost, self._units = self._typical_amounts(state)
        fixed = resources.types["fixed"].max() * len(self.first_plan) / instance.customers
        prize = 0 if self.prizes is None else np.median(self.prizes[resources.optional])
        self._penalties = FIRST_PENALTY * (self._typical_cost + fixed + prize) / self._units
        legs = 1 + instance.customers / max(1, len(self.first_plan))
        self.has_dear_vehicles = resources.types["fixed"].min() > legs * self._typical_cost
        longest = max(map(len, self.first_plan), default=1)
        self.clock = SearchClock(run, problem, settings, longest)

    def completed(self, routes: Routes, unassigned: list[int]) -> Routes:
        """Cut the routes down until the fleet rule can be met. `_begin` places who is required."""
        fewest, most = self.instance.route_range
        route_of = {customer: place for place, route in enumerate(routes) for customer in route}
        distinct = (
            [customer for customer in dict.fromkeys(route) if route_of[customer] == place]
            for place, route in enumerate(routes)
        )
        routes = sorted(filter(None, distinct), key=len, reverse=True)[:most]
        for _ in range(fewest - len(routes) - self.instance.customers + sum(map(len, routes))):
            max(routes, key=len).pop()
        if self._resources.optional[unassigned].any():
            return read_routes(self.problem, self._begin(routes, unassigned).current)
        return routes

    def diversified(self, start: Routes) -> Routes:
        """Build a plan as if the types had other costs. Annealing changes their mix slowly."""
        resources = self._resources
        if not resources.mixed:
            return start
        types = resources.types.copy()
        factors = self._rng.uniform(LOWEST_COST_FACTOR, 1, len(types))
        types["fixed"] *= factors
        types["rate"] *= factors
        self._resources = resources._replace(types=types)
        state = self._built()
        self._resources = resources
        return read_routes(self.problem, state.current)

    def _built(self) -> SisrState:
        return self._begin([], self.instance.customer_nodes, FIRST_PRIZE_FACTOR)

    def _begin(
        self, routes: Routes, offered: Iterable[int] = (), prize_factor: float = 1.0
    ) -> SisrState:
        """Also place the required customers that are left out, and those ``offered`` that pay."""
        resources, (fewest, most) = self._resources, self.instance.route_range
        if len(routes) < fewest:
            offered = self.instance.customer_nodes
        required = np.flatnonzero(self.instance.required).tolist()
        unassigned = sorted({*required, *offered}.difference(*routes))
        rows = min(most, 2 * max(len(routes), len(self.first_plan)) + 20 + len(unassigned))
        state = state_at(self.problem, routes, rows + 1, self._stream)
        self._data = new_route_data(resources, state, self._penalties, self._units)
        self._assign_types(state, len(routes))
        totals = state.totals[0]
        totals["routes"], totals["best_length"] = len(routes), NO_PLAN
        totals["length"] = 0 if self.prizes is None else self.prizes.sum()
        state.removed[: len(unassigned)], totals["removed"] = unassigned, len(unassigned)
        self._iterate(state, self.params._replace(prize_factor=prize_factor), math.inf, 1)
        return state

    def _assign_types(self, state: SisrState, routes: int) -> None:
        """Solve the assignment problem of routes to vehicles, by penalised cost."""
        types, arguments = self._resources.types, (self.problem, self._resources, state, self._data)
        values = np.empty((len(types), routes))
        for kind, row in enumerate(values):
            evaluate_types(*arguments, np.full(routes, kind), row)
        if len(types) > 1:
            vehicles = np.repeat(np.arange(len(types)), np.minimum(types["vehicles"], routes))
            chosen = linear_sum_assignment(values[vehicles].T)[1]
            evaluate_types(*arguments, vehicles[chosen], values[0])

    def _relax(self, state: SisrState, lenience: float, routes: int) -> None:
        super()._relax(state, lenience, routes)
        self.params = self.params._replace(prize_factor=1.0 + PRIZE_LENIENCE * lenience)

    def _anneal(self, state: SisrState, temperature: float, iterations: int, share: float) -> None:
        rate = max(PENALTY_RATE, PENALTY_RANGE / self.clock.expected_iterations)
        if self._best_cost == state.totals[0]["best_length"] == NO_PLAN:
            rate *= SPEEDUP
        elif self._is_held and state.totals[0]["best_length"] == NO_PLAN:
            rate = HELD_RANGE / (share * self.clock.iterations_per_thread)
        lowest = LOWEST_PENALTY * self._typical_cost
        params = self.params._replace(penalty_rate=rate, lowest_penalty=lowest)
        self._iterate(state, params, temperature * self._typical_cost, iterations)

    def _costed(self, state: SisrState, best: bool) -> CostedPlan:
        data = self._data
        plan, records = (state.best, data.best) if best else (state.current, data.current)
        return plan, records["violations"] == 0, records["cost"], records["kind"]

    def _held_to(self, fleet_size: int) -> Self:
        held = super()._held_to(fleet_size)
        fixed = np.ptp(self._resources.types["fixed"]) * fleet_size / self.instance.customers
        highest = HELD_PENALTY * (self._typical_cost + fixed) / self._units
        held._penalties, held._is_held = np.minimum(self._penalties, highest), True
        return held

    def fork(self, run: Run) -> Self:
        worker = super().fork(run)
        worker._penalties = self._penalties.copy()
        return worker

    def join(self, worker: Self) -> None:
        super().join(worker)
        self._penalties = worker._penalties

    def _iterate(self, state: SisrState, params: SisrParams, temperature: float, n: int) -> None:
        problem, resources, data = self.problem, self._resources, self._data
        iterate(problem, resources, state, data, params, self._move_rates, temperature, n)

    def _typical_amounts(self, state: SisrState) -> tuple[float, Floats]:
        """Return the cost of a plan's typical leg, and a typical violation of each constraint."""
        plan, resources, instance = state.current, self._resources, self.instance
        driven = np.arange(plan.legs.shape[1]) <= np.where(plan.sizes, plan.sizes, -1)[:, None]
        routes, legs = np.nonzero(driven)
        tails, heads = plan.stops[routes, legs], plan.stops[routes, legs + 1]
        ordinary = instance.between(tails, heads) <= instance.ordinary
        rates = resources.types["rate"][self._data.current["kind"][routes]]
        lengths, rate = plan.legs[routes, legs][ordinary], rates.sum() / max(1, len(rates))
        cost = winsorised_mean(lengths & ~self.problem.forbidden_bits) or self.problem.typical_leg
        cost *= rate or resources.types["rate"].mean()
        units = np.ones_like(self._units)
        units[LOAD] = self.problem.demands[instance.depots :].mean()
        on_arcs = dict(enumerate(resources.arc_amounts, FIRST_TOTAL))
        for row, table in (on_arcs | {TIME: resources.steps}).items():
            if len(table):
                units[row] = winsorised_mean(table[tails, heads]) or winsorised_mean(table)
        amounts = resources.visit_amounts[instance.depots :].mean(axis=0)
        amounts[len(on_arcs) :][: len(resources.coupled)] = resources.coupled.mean(axis=(1, 2))
        units[FIRST_TOTAL + len(on_arcs) :] = amounts[resources.limits["total"][0, len(on_arcs) :]]
        prize = amounts[PRIZES] if resources.has_optional else 0
        cost = cost or resources.types["fixed"].mean() / 10 or prize or 1
        return float(cost), np.maximum(units, 1)


def _forbidden_arcs(
    run: Run, instance: BigMInstance, penalise_arcs: bool
) -> tuple[BigMInstance, Bools | None]:
    """Return an instance in which the forbidden arcs cost about their detours, and those arcs."""
    if penalise_arcs:
        return instance.with_detour_costs(), instance.distances > instance.ordinary
    if not run.instance.has_closed_roads:
        return instance, None
    closed = run.instance.distances == math.inf
    return instance.with_detour_costs(closed), closed


def _tuned(params: SisrParams, instance: BigMInstance, resources: Resources) -> SisrParams:
    """Return the settings, with the size of a ruin suited to the resources."""
    if not instance.allowed.all():  # Many routes nearby are of no use to a stop.
        return params._replace(removed=1.3 * params.removed, near=int(2.5 * params.near))
    if resources.optional.mean() > 0.5:  # Few stops would pay to be the first in a wide gap.
        return params._replace(removed=0.6 * params.removed)
    if resources.has_windows:
        return params._replace(string=2.5 * params.string)
    return params._replace(removed=1.2 * params.removed)


def _move_rates(instance: BigMInstance, resources: Resources) -> MoveRates:
    types_differ = Rule.TYPES in instance.rules
    return MoveRates(
        close=0.1 if instance.of_each_type("fixed_cost").any() else 0.02,
        trim=0.02 * resources.has_optional,
        turn=0.05 * (resources.reversible and bool(instance.rules & DIRECTED)),
        release=0.3,
        retype=0.4 if types_differ else 0.05 * (len(instance.vehicle_types) > 1),
        open=0.05,
        downsize=0.2 * types_differ,
    )
