"""The instance in whole numbers, and what a proof needs to know of the run."""

import math
import threading
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ...core import Routes, Run, check, proof
from ...core.arrays import Bools, Floats, Ints
from ...core.loads import LoadUnits
from ...core.whole_rules import load_totals, whole_rules
from ..arc_costs import arc_costs, arcs_of_type, nodes_of, skipping_costs
from .thread_pool import ThreadPool

COST_BITS = 46
BITS_IN_COST_GCD = 24
LARGEST_DUAL = 2.0**50
LP_BITS = 13
NO_PRIZE = 2**61


class OutOfBudget(Exception):
    """The time is up or Ctrl-C was pressed."""


class ScaledProblem:
    """The plans that cost less than ``ceiling``, in a unit that suits them.

    Costs are rounded down to whole units, so sums are exact and bounds hold for the true costs.
    ``estimate`` is about the optimum's size, and ``cost_gcd`` divides every plan's cost.
    Customers are numbered from 1, and node 0 is each route's own depot.
    """

    def __init__(
        self, run: Run, estimate: float, ceiling: float, cost_gcd: Fraction | None
    ) -> None:
        instance = run.instance
        self.run, self.cost_gcd = run, cost_gcd
        self.size = instance.customers + 1
        self.shift = instance.depots - 1
        """From our number of a customer to the instance's."""
        demands, capacities = instance.load_units.demands, instance.whole_capacities
        if instance.pickups is not None:
            # Capacities are lowered to the total load, which limits an ng-route's cycles. In a
            # certificate, that total includes the pickups.
            demands, _, capacities = instance.whole_loads[0]
        self.capacities: list[int] = capacities.tolist()
        self.units = LoadUnits(demands[self.shift :], max(self.capacities), 1)
        self.rules = whole_rules(instance) if instance.rules else None
        self.demands, self.capacity = self.units.demands.copy(), self.units.capacity
        self.required = instance.required[nodes_of(instance, 0)]
        """By node, whether it is a customer that every plan serves."""
        self.optional = 1 + np.flatnonzero(~self.required[1:])
        self.loads = [
            (amounts[self.shift :] * self.required, capacities)
            for amounts, capacities in load_totals(instance)
        ]
        """What every plan carries, for cuts: each total's amounts, and its capacities by type."""
        self.fewest_routes, self.most_routes = instance.route_range
        self.scale = COST_BITS - math.frexp(ceiling)[1]
        """A distance of 1 is 2 ** scale units."""
        if cost_gcd is not None:  # More digits would only make certificates longer.
            self.scale = min(self.scale, BITS_IN_COST_GCD - math.frexp(cost_gcd)[1])
        self.ceiling = self.cutoff = math.ceil(math.ldexp(ceiling, self.scale))
        """A bound of ``cutoff`` shows that no plan under the ceiling beats the best."""
        self.lp_unit = 2.0 ** (math.frexp(estimate)[1] + self.scale - LP_BITS)
        """So many units are a cost of 1 in an LP."""
        self.thread_pool = ThreadPool(run.threads)
        self.sample_routes: Callable[[], Routes] = list
        """Draws routes from the latest LP solution, for the heuristic to start from."""
        self._lock = threading.Lock()
        self.note_best_plan()

        def rounded_down(costs: Floats) -> Ints:
            scaled = np.ldexp(np.minimum(costs, 2 * ceiling), self.scale)
            if not instance.whole_distances:
                # A certificate states numbers as decimals, which may lie just under the doubles.
                scaled *= 1 - 2**-50
            return scaled.astype(np.int64)

        self.prizes = np.full(self.size, NO_PRIZE)
        self.prizes[self.optional] = rounded_down(skipping_costs(instance)[self.optional])
        self.type_costs = rounded_down(arc_costs(instance))
        self.type_arcs = (self.type_costs < self.cutoff) & ~np.eye(self.size, dtype=bool)
        """By vehicle type, the arcs that a better plan could use, before any step."""
        for k, arcs in enumerate(self.type_arcs):
            arcs &= self.demands[:, None] + self.demands <= self.capacities[k]
            arcs &= self._accessible(k)
        self.symmetric = instance.symmetric and all(
            np.array_equal(table, table.T) for table in (*self.type_costs, *self.type_arcs)
        )
        self.costs = self.type_costs[0]
        self.arcs = np.asarray(self.type_arcs.any(axis=0))
        """The same for a method that tells no types apart."""
        if len(self.capacities) > 1:
            highest = self.type_costs.max(axis=0)
            self.costs = np.where(self.type_arcs, self.type_costs, highest).min(axis=0)

    def _accessible(self, vehicle_type: int) -> Bools | bool:
        """Say of each arc whether the type may serve both its ends, and in that order."""
        if (rules := self.rules) is None:
            return True
        tails, heads = arcs_of_type(self.run.instance, vehicle_type)
        allowed = rules.allowed[vehicle_type, tails] & rules.allowed[vehicle_type, heads]
        return (
            allowed & ~rules.forbidden_arcs[tails, heads] if len(rules.forbidden_arcs) else allowed
        )

    def routes_needed(self, sets: Bools) -> Ints:
        """Return, for each set of customers, how many routes of any plan visit it at least."""
        by_load = [-(-(sets @ amounts) // capacities.max()) for amounts, capacities in self.loads]
        return np.max([sets @ self.required, *by_load], axis=0)

    @property
    def best_routes(self) -> Routes:
        routes = self.run.best.routes if self.run.best else []
        return [[stop - self.shift for stop in route] for route in routes]

    @property
    def likely_routes(self) -> int:
        """The incumbent's number of routes under rules beyond capacity, and else the fewest."""
        best = self.run.best if self.run.instance.rules else None
        return max(1, len(best.routes) if best else self.fewest_routes)

    @property
    def lp_cutoff(self) -> float:
        return self.cutoff / self.lp_unit

    def whole(self, lp_duals: ArrayLike) -> Ints:
        """Round an LP's duals to whole units. Any duals give a true bound."""
        duals: Floats = np.multiply(lp_duals, self.lp_unit)
        duals[np.isnan(duals)] = 0
        return np.rint(duals.clip(-LARGEST_DUAL, LARGEST_DUAL)).astype(np.int64)

    def true_bound(self, bound: int) -> Fraction:
        """Return what a plan costs at least, if it costs ``bound`` or more in whole units."""
        exact = max(0, bound) / Fraction(2) ** self.scale
        return exact if self.cost_gcd is None else self.cost_gcd * math.ceil(exact / self.cost_gcd)

    def note_best_plan(self) -> None:
        """Lower the cutoff to the least bound that proves the incumbent, of cost z, optimal.

        That is the first unit above z - ``cost_gcd``. With decimal costs it is z less half of
        `proof.tolerance`, if that is lower or there is no ``cost_gcd``.
        """
        if (best := self.run.best) is None:
            return
        enough = (
            best.exact_cost
            - proof.tolerance(best.cost, proof.travel_of(best, self.run.instance)) / 2
        )
        units = Fraction(2) ** self.scale
        if self.cost_gcd is None:
            cutoff = math.ceil(enough * units)
        else:
            cost = self.cost_gcd * round(best.exact_cost / self.cost_gcd)
            cutoff = math.floor((cost - self.cost_gcd) * units) + 1
            if not self.run.instance.whole_distances:
                cutoff = min(cutoff, math.ceil(enough * units))
        with self._lock:
            self.cutoff = min(self.cutoff, cutoff)

    def offer_if_feasible(self, routes: Routes) -> bool:
        """Return whether the routes are a plan, and a better one."""
        routes = self._as_numbered_by_instance(routes)
        better = check(self.run.instance, routes).feasible and self.run.offer(routes)
        self.note_best_plan()
        return better

    def seek_better_plan(self, *, idle: bool = False) -> None:
        """On the main thread, run the primal heuristic if it is due, and update the cutoff."""
        if self.thread_pool.on_main_thread:
            self.run.seek_better_plan(
                lambda: self._as_numbered_by_instance(self.sample_routes()), idle
            )
            self.note_best_plan()

    def _as_numbered_by_instance(self, routes: Routes) -> Routes:
        return [[stop + self.shift for stop in route] for route in routes]

    def check_budget(self) -> None:
        run = self.run
        if self.thread_pool.shut_down or (
            run.should_stop()
            if self.thread_pool.on_main_thread
            else run.interrupted or run.remaining == 0
        ):
            raise OutOfBudget
