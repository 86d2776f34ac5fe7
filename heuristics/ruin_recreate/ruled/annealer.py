"""Setting up an annealing under rules: its tables, its first plan and each route's vehicle."""

import math
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from ....core import Routes, Run
from ....core.arrays import Bools, Floats, Ints
from ....core.rules import Rule
from ...neighbours import nearest_customers
from ...stand_in import StandIn
from ..plain.cooling import FIRST_PENALTY, NEIGHBOURS, Annealer
from ..plain.pacing import Pace
from ..plain.plan import read_routes
from ..plain.problem import Problem, prepare
from ..plain.settings import Rules, Settings
from ..plain.state import NO_PLAN, State, state_at
from ..plain.tolls import wall_bits
from .annealing import HIGHEST_PENALTY, Climate, anneal, price_types
from .ledger import FAULTS, LENGTH, LOAD, TIME, new_ledger
from .limits import limits_of
from .reshaping import Chances

PENALTY_RATE = 1e-3
PENALTY_RANGE = 100
"""In any budget, the logarithm of a penalty can move by about this much."""
LOWEST_PENALTY = 0.05
"""In typical legs, for a typical fault."""
HASTE = 5
"""How much faster penalties move until some plan is known."""
LOWEST_PRICE_FACTOR = 0.4
"""For a vehicle type, when a founder of a population is built."""


class RuledAnnealer(Annealer):
    """For an instance with rules beyond capacity. With tolls, every wall counts as a fault."""

    def __init__(self, run: Run, instance: StandIn, settings: Settings, with_tolls: bool) -> None:
        super().__init__(run, settings, with_tolls)
        self.instance, walls = _passable(run, instance, with_tolls)
        problem = _problem(self.instance, walls)
        self._limits = limits = limits_of(run.instance, problem, walls)
        rate = max(limits.types["rate"].max(), 1e-300)
        self.problem, self.scale = problem._replace(shortcut=problem.shortcut * rate), limits.scale
        self._chances = _chances(instance, settings)
        self.rules = _rules_for(self.rules, limits.has_windows)
        self._rng = np.random.default_rng(run.seed)

        # The first plan breaks a rule only where it must. Its legs set the scale of all else.
        self.first_plan, self._units = [], np.ones(FAULTS)
        self._penalties = np.full(FAULTS, HIGHEST_PENALTY)
        state = self._begin([])
        self.first_plan = read_routes(problem, state.current)
        self._typical_cost, self._units = self._typical_amounts(state)
        fixed = limits.types["fixed"].max() * len(self.first_plan) / instance.customers
        self._penalties = FIRST_PENALTY * (self._typical_cost + fixed) / self._units
        self.pace = Pace(run, problem, settings, max(map(len, self.first_plan)))

    def completed(self, routes: Routes, homeless: list[int]) -> Routes:
        """Cut the routes down until the fleet rule can be met. `_begin` places who is left out."""
        fewest, most = self.instance.route_range
        route_of = {customer: place for place, route in enumerate(routes) for customer in route}
        distinct = (
            [customer for customer in dict.fromkeys(route) if route_of[customer] == place]
            for place, route in enumerate(routes)
        )
        routes = sorted(filter(None, distinct), key=len, reverse=True)[:most]
        for _ in range(fewest - len(routes) - self.instance.customers + sum(map(len, routes))):
            max(routes, key=len).pop()
        return routes

    def varied(self, start: Routes) -> Routes:
        """Build a plan as if the types had other prices. Annealing changes their mix slowly."""
        limits = self._limits
        if not limits.mixed:
            return start
        types = limits.types.copy()
        factors = self._rng.uniform(LOWEST_PRICE_FACTOR, 1, len(types))
        types["fixed"] *= factors
        types["rate"] *= factors
        self._limits = limits._replace(types=types)
        state = self._begin([])
        self._limits = limits
        return read_routes(self.problem, state.current)

    def _begin(self, routes: Routes) -> State:
        limits = self._limits
        homeless = sorted(set(self.instance.customer_nodes).difference(*routes))
        rows = 2 * max(len(routes), len(self.first_plan)) + 20 + len(homeless)
        state = state_at(self.problem, routes, min(limits.most_routes, rows), self._stream)
        self._ledger = new_ledger(limits, state, self._penalties, self._units)
        self._assign_types(state, len(routes))
        totals = state.totals[0]
        totals["routes"], totals["best_length"] = len(routes), NO_PLAN
        state.removed[: len(homeless)], totals["removed"] = homeless, len(homeless)
        self._run(state, Climate(math.inf, 0.0, 0.0), 1)
        return state

    def _assign_types(self, state: State, routes: int) -> None:
        """Give the routes the vehicles that make cost and fines least."""
        types, arguments = self._limits.types, (self.problem, self._limits, state, self._ledger)
        prices = np.empty((len(types), routes))
        for kind, row in enumerate(prices):
            price_types(*arguments, np.full(routes, kind), row)
        if len(types) > 1:
            vehicles = np.repeat(np.arange(len(types)), np.minimum(types["vehicles"], routes))
            chosen = linear_sum_assignment(prices[vehicles].T)[1]
            price_types(*arguments, vehicles[chosen], prices[0])

    def _anneal(self, state: State, heat: float, iterations: int, share: float) -> None:
        rate = max(PENALTY_RATE, PENALTY_RANGE / self.pace.expected_iterations)
        if self._shortest == state.totals[0]["best_length"] == NO_PLAN:
            rate *= HASTE
        typical = self._typical_cost
        self._run(state, Climate(heat * typical, rate, LOWEST_PENALTY * typical), iterations)

    def _appraise(self, state: State, best: bool) -> tuple[Bools, Ints, Ints]:
        accounts = self._ledger.best if best else self._ledger.current
        return accounts["faults"] == 0, accounts["cost"], accounts["kind"]

    def fork(self, run: Run) -> Self:
        twin = super().fork(run)
        twin._penalties = self._penalties.copy()
        return twin

    def join(self, twin: Self) -> None:
        super().join(twin)
        self._penalties = twin._penalties

    def _run(self, state: State, climate: Climate, iterations: int) -> None:
        problem, limits, ledger = self.problem, self._limits, self._ledger
        anneal(problem, limits, state, ledger, self.rules, self._chances, climate, iterations)

    def _typical_amounts(self, state: State) -> tuple[float, Floats]:
        """Return the cost of a typical leg of a plan, and a typical amount of each fault."""
        plan, limits, instance = state.current, self._limits, self.instance
        driven = np.arange(plan.legs.shape[1]) <= np.where(plan.sizes, plan.sizes, -1)[:, None]
        routes, legs = np.nonzero(driven)
        tails, heads = plan.stops[routes, legs], plan.stops[routes, legs + 1]
        ordinary = instance.between(tails, heads) <= instance.ordinary
        rates = limits.types["rate"][self._ledger.current["kind"][routes]]
        lengths, rate = plan.legs[routes, legs][ordinary], rates.mean()
        cost = _typical(lengths & ~self.problem.wall_bits) or self.problem.typical_leg
        cost *= rate or limits.types["rate"].mean()
        units = np.ones(FAULTS)
        units[LOAD] = self.problem.demands[instance.depots :].mean()
        for fault, table in ((TIME, limits.steps), (LENGTH, limits.lengths)):
            if len(table):
                units[fault] = _typical(table[tails, heads]) or _typical(table) or 1
        return float(cost or limits.types["fixed"].mean() / 10 or 1), np.maximum(units, 1)


def _typical(values: np.ndarray) -> float:
    """Return a mean that a few vast values do not sway."""
    if not values.any():
        return 0.0
    return float(np.minimum(values, 100 * np.median(values[values > 0])).mean())


def _passable(run: Run, instance: StandIn, with_tolls: bool) -> tuple[StandIn, Bools | None]:
    """Return the roads that count as faults, and costs at which these are about ordinary."""
    if with_tolls:
        return instance.bypassed(), instance.distances > instance.ordinary
    if not run.instance.has_closed_roads:
        return instance, None
    closed = run.instance.distances == math.inf
    return instance.bypassed(closed), closed


def _problem(instance: StandIn, walls: Bools | None) -> Problem:
    """Return the problem in the instance's own numbering, with each wall adding 1 to a length."""
    neighbours = nearest_customers(instance, NEIGHBOURS)
    problem = prepare(instance, [list(instance.customer_nodes)], neighbours)
    if walls is None:
        return problem
    bits, distances = wall_bits(instance.size), problem.distances
    distances.outward[:] = distances.outward & ~bits | walls
    distances.inward[:] = distances.outward.T
    return problem._replace(wall_bits=bits)


def _rules_for(rules: Rules, has_windows: bool) -> Rules:
    """Windows tie a route's stops together, so its strings must be longer and fewer."""
    if has_windows:
        return rules._replace(string=2.5 * rules.string)
    return rules._replace(removed=1.2 * rules.removed)


def _chances(instance: StandIn, settings: Settings) -> Chances:
    types_differ = Rule.TYPES in instance.rules
    return Chances(
        cross=float(settings.cross),
        close=0.1 if instance.of_each_type("fixed_cost").any() else 0.02,
        release=0.3,
        retype=0.4 if types_differ else 0.05 * (len(instance.vehicle_types) > 1),
        open=0.05,
        downsize=0.2 * types_differ,
    )
