"""The primal heuristic of an exact method: the lower its upper bound, the more is pruned."""

from collections.abc import Callable
from dataclasses import replace

from ...core import Budget, Routes, Run, Status
from ...core.run import SubRun
from .registry import METHODS

HEURISTIC = METHODS["ruin-recreate"]
SHARE_OF_TIME = 0.15
# Under a relative gap of WIDE_GAP, that share falls in proportion, down to LEAST_SHARE.
WIDE_GAP, LEAST_SHARE = 0.008, 0.05
SECONDS_AT_FULL_SHARE = 5
SHARE_OF_LIMIT_AT_FIRST = 0.15
FIRST_ITERATIONS = 20
"""The first search has 2,000 + this × n² iterations."""
MOST_ITERATIONS = 3_000_000
MOST_CUSTOMERS_FOR_ONE_ANNEALING = 45
"""On so few customers, a population's many short annealings would spend their time in Python."""
# A search from an LP's routes is short, and starts at a low temperature, to keep most of them.
ITERATIONS_PER_CUSTOMER = 200
TEMPERATURES = (0.2, 0.5)
LONGER_WHILE_IDLE = 4
"""Each search begins in Python, whose lock holds up the threads that are proving."""


class UpperBounds:
    """A short search at first, so that easy proofs stay quick, and more as time passes.

    An LP's routes often show a layout that annealing misses. So most searches start from those.
    """

    def __init__(self, run: Run) -> None:
        self.run, self._searches, self._seconds_spent, self._last_seconds = run, 0, 0.0, 0.0
        self._seconds_earned, self._earned_until = 0.0, 0.0

    def search_first(self) -> None:
        run = self.run
        iterations = 2_000 + FIRST_ITERATIONS * run.instance.customers**2
        limit = run.budget.seconds and SHARE_OF_LIMIT_AT_FIRST * run.budget.seconds
        self._search(Budget(limit, min(iterations, MOST_ITERATIONS)))
        self._seconds_spent /= 2  # So that even a short proof gets a search from the LP's routes.

    def search_again(self, draw_routes: Callable[[], Routes], idle: bool) -> None:
        """Search while under the heuristic's share of the time, or once if the thread is idle."""
        run = self.run
        if run.budget.iterations is not None:  # To be repeatable, it must not depend on time.
            return
        while run.status is not Status.OPTIMAL and not run.should_stop():
            owed = self._owed()
            if (owed > 0 or idle) and (routes := draw_routes()):
                iterations = ITERATIONS_PER_CUSTOMER * run.instance.customers
                iterations *= LONGER_WHILE_IDLE if idle else 1
                self._search(Budget(iterations=iterations), self._completed(routes))
            elif max(0.2, 1.3 * self._last_seconds) < owed < run.remaining:
                self._last_seconds = owed
                self._search(Budget(owed))
            if owed <= 0 or idle or not routes:
                return

    def _owed(self) -> float:
        """Return the heuristic's share of the elapsed seconds, less those that it has used."""
        run, share, now = self.run, SHARE_OF_TIME, self.run.elapsed
        if run.best is not None and run.lower_bound and now > SECONDS_AT_FULL_SHARE:
            gap = run.best.cost / run.lower_bound - 1
            share = max(LEAST_SHARE, share * min(1, gap / WIDE_GAP))
        self._seconds_earned += share * (now - self._earned_until)
        self._earned_until = now
        return self._seconds_earned - self._seconds_spent

    def _completed(self, routes: Routes) -> Routes:
        from ...heuristics.big_m import BigMInstance
        from ...heuristics.fleet_fitting import completed

        instance = self.run.instance
        if instance.rules:  # That search itself places the customers whom a start leaves out.
            return routes
        unassigned = sorted(set(instance.customer_nodes).difference(*routes))
        per_unit = (self.run.lower_bound or 0) / max(1, instance.load_units.demands.sum())
        return completed(BigMInstance(instance), routes, unassigned, 2 * per_unit)

    def _search(self, budget: Budget, start: Routes | None = None) -> None:
        run, settings = self.run, HEURISTIC.settings_type()
        if not self._searches and run.instance.customers <= MOST_CUSTOMERS_FOR_ONE_ANNEALING:
            settings = replace(settings, population=1)
        if start:
            settings = replace(settings, hot=TEMPERATURES[self._searches % 2], lenience=0.0)
        sub_run = SubRun(
            run.instance, budget, (run.seed + self._searches) % 2**32, start, parent=run
        )
        HEURISTIC.load().solve(sub_run, settings)
        if sub_run.best is not None:
            run.offer(sub_run.best.routes)
        self._searches += 1
        self._seconds_spent += sub_run.elapsed
