"""Rules beyond capacity: the LP leaves them out, and a path that breaks one is cut off."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...core import Instance, Routes
from ...core.arrays import Ints
from ...core.route_faults import route_faults
from ...core.ticks import NEVER, Ticks
from ...core.whole_rules import whole_rules
from ..arc_flows import flow_matrix
from ..proofs import PathCut, ScaledProblem
from ..separation.paths import PathRules, infeasible_chains
from .row_codes import ArcFlow, path_coefficients

MIN_VIOLATION, MIN_VIOLATION_IF_INTEGER = 0.05, 1e-5
PENALTY_UNITS_IN_A_STEP = 64
NEAR_PLANS = 50


class PathSeparator:
    """For one vehicle type and one depot."""

    def __init__(self, problem: ScaledProblem) -> None:
        self.problem, self.resources = problem, list(_resources(problem.run.instance))
        self._known: dict[bytes, PathCut] = {}
        self._near_plans: deque[Routes] = deque(maxlen=NEAR_PLANS)
        problem.sample_routes = lambda: (
            self.turned(self._near_plans.pop()) if self._near_plans else []
        )

    def note_near_plan(self, routes: Routes) -> None:
        """Routes that keep the capacity show a layout, which the heuristic may repair."""
        self._near_plans.append(routes)

    def violated(self, flow: ArcFlow, integer: bool) -> list[PathCut]:
        """An ``integer`` flow of routes within the capacity is cut off unless it is a plan."""
        problem, cuts = self.problem, dict[PathCut, None]()
        matrix = flow_matrix(problem.size, *flow)
        least = MIN_VIOLATION_IF_INTEGER if integer else MIN_VIOLATION
        for rules, ticks in self.resources:
            codes, penalties = infeasible_chains(
                rules, matrix + matrix.T, problem.symmetric, integer
            )
            left_sides = flow.weights @ path_coefficients(codes, flow.tails, flow.heads)
            unit = rules.penalty_unit
            for code, pairs, left in zip(codes, penalties, left_sides.tolist(), strict=True):
                if (cut := self._known.get(code.tobytes())) is None:
                    cut = PathCut.of(code, pairs, unit, unit / 10**ticks.digits)
                if left < cut.rhs - least:
                    cuts[self._known.setdefault(code.tobytes(), cut)] = None
        return list(cuts)

    def turned(self, routes: Routes) -> Routes:
        """Drive each route in its cheaper direction, of those that keep the rules."""

        def rank(route: list[int]) -> tuple[bool, int]:
            cost = sum(int(self.problem.costs[arc]) for arc in pairwise([0, *route, 0]))
            return any(route_faults(self.problem.run.instance, route, 0)), cost

        return [min(route, route[::-1], key=rank) for route in routes]


def _resources(instance: Instance) -> Iterator[tuple[PathRules, Ticks]]:
    """Yield the clock and each total on arcs, or else a resource that only the loads limit."""
    rules, size = whole_rules(instance), instance.size
    totals = np.vstack([instance.load_units.demands, rules.node_amounts])
    loads = (
        np.vstack([totals, rules.deliveries]),
        np.vstack([0 * totals, rules.pickups]),
        np.concatenate([rules.capacity, rules.node_limits[:, 0], rules.aboard_limits[:, 0]]),
    )

    def resource(steps: Ints, opens: Ints, closes: Ints, *hours: int) -> PathRules:
        shortest, diagonal = steps.copy(), np.eye(size, dtype=bool)
        for customer in range(1, size):
            np.minimum(shortest, shortest[:, customer, None] + shortest[customer], out=shortest)
        nearest = float(np.median(np.where(diagonal, np.inf, steps).min(axis=1)))
        unit = math.ldexp(1 / PENALTY_UNITS_IN_A_STEP, math.frexp(nearest)[1] - 1)
        skew = np.median(steps - steps.T, axis=1)
        windows = bool(np.ptp(opens) or np.ptp(closes))
        return PathRules(steps, shortest, opens, closes, *hours, *loads, skew, unit, windows)  # type: ignore[call-arg, arg-type]

    def total(steps: Ints, limit: int) -> PathRules:
        return resource(steps, np.zeros(size, np.int64), np.full(size, limit), 0, NEVER, NEVER)

    if len(rules.steps):
        hours = rules.earliest[0], rules.closes[0], rules.max_duration[0]
        closes = np.append(rules.latest[0], rules.closes[1:])
        yield resource(rules.steps, rules.opens, closes, *map(int, hours)), instance.time_ticks
    for amounts, limits in zip(rules.arc_amounts, rules.arc_limits, strict=True):
        yield total(amounts, limits[0]), instance.length_ticks
    if not len(rules.steps) and not len(rules.arc_amounts):
        yield total(np.zeros((size, size), np.int64), NEVER), Ticks(0, 0)
