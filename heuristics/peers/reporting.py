"""Passing a peer's improvements on, without spending its time on our checker."""

import math
from collections.abc import Callable

from ...core import Routes, Run
from .costs import Costs

SECONDS_BETWEEN_PLANS = 0.5


class Improvements:
    """Notes the time of every new best, and hands in the plan itself now and then.

    Costs come in the peer's units. Until its plan is handed in, an improvement stands in the
    history at the most that it could truly cost.
    """

    def __init__(self, run: Run, costs: Costs) -> None:
        self._run, self._costs = run, costs
        self._best, self._found_at, self._next_plan = math.inf, 0.0, 0.0

    def found(self, cost: float, routes: Callable[[], Routes] | None = None) -> None:
        if cost >= self._best:
            return
        self._best, self._found_at = cost, self._run.elapsed
        has_stand_in = cost >= self._costs.least_stand_in  # Then only the routes tell its cost.
        if not has_stand_in:
            self._run.note_improvement((cost + self._costs.rounding) / self._costs.scale)
        if routes and (has_stand_in or self._found_at >= self._next_plan):
            self.hand_in(cost, routes())
            self._next_plan = self._run.elapsed + SECONDS_BETWEEN_PLANS

    def hand_in(self, cost: float, routes: Routes) -> None:
        """Offer the peer's best plan, and date it from when the peer found it."""
        run = self._run
        self.found(cost)
        if cost >= self._costs.least_stand_in and _has_closed_road(run, routes):
            return
        if run.offer(routes) and run.best is not None:
            earlier = [p for p in run.history if p[0] < self._found_at and p[1] > run.best.cost]
            run.history = [*earlier, (self._found_at, run.best.cost)]

    def explain_if_none(self, peer: str) -> None:
        if self._run.best is None:
            closed = " and off the closed roads" * self._run.instance.has_closed_roads
            limits = "rules" if self._run.instance.rules else "capacity"
            self._run.message = f"{peer} found no plan within the {limits}{closed}."


def _has_closed_road(run: Run, routes: Routes) -> bool:
    if run.instance.rules:  # Then a limit bars them.
        return False
    legs = (run.instance.distances[[0, *route], [*route, 0]] for route in routes)
    return any(math.inf in lengths for lengths in legs)
