"""`explain`: which inquiries are made, and in which order."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any

from ...core import Budget, Instance, Rule, Status
from ...core.feasibility import explain_infeasibility
from ...core.feasibility.relaxations import FLEET, constraints, with_stops
from ..prove import BCP_OR_CUTS, threads_for
from ..running.registry import ensure_applicable
from ..running.runner import new_run
from . import prices, repairs
from .explanation import Conflict, Explanation, Optimum, Repair
from .plans import KnownPlans
from .queries import Asking
from .schedule import Scheduler

DEFAULT_SECONDS = 60.0


class Rank(IntEnum):
    """The most useful answers come first."""

    CAUSE = 0
    WIDENING = 3
    PRICES = 4
    REPAIRED_PLAN = 5
    NEXT_BEST = 6
    SINGLE_STOPS = 7


def explain(
    instance: Instance,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Explanation:
    """Say why a problem has no plan and what would repair it, or what each of its rules costs.

    Ctrl-C returns what is known, with ``interrupted`` set.

    Parameters
    ----------
    time_limit
        Seconds for all the proofs together, 60 by default. What is then still open is a range.
    jobs
        Proofs at a time. By default one for each core that this process may use, up to 8.
    on_progress
        Called with the number of statements that are settled, and their total so far.
    """
    budget = Budget(DEFAULT_SECONDS if time_limit is None else time_limit)
    ensure_applicable(BCP_OR_CUTS, instance)
    new_run(instance, budget, seed)  # Which refuses a bad seed.
    schedule = Scheduler(budget.seconds or 0, seed, on_progress)
    found = Explanation(instance, Optimum(instance))
    inquiries = _Inquiries(found, schedule)
    try:
        schedule.run(instance, inquiries.first(), threads_for(BCP_OR_CUTS, jobs))
    except KeyboardInterrupt:
        found.interrupted = True
    found.repairs = [repair for repair in inquiries.repairs if repair.plan]
    found.no_repairs = [repair for repair in inquiries.repairs if not repair.plan]
    found.seconds, found.errors = schedule.elapsed, list(dict.fromkeys(schedule.errors))
    found.complete = schedule.complete and not found.interrupted
    return found


class _Inquiries:
    def __init__(self, found: Explanation, schedule: Scheduler) -> None:
        self.found, self.instance, self.add = found, found.instance, schedule.add
        self.plans, self.repairs = KnownPlans(found.instance), list[Repair]()

    def first(self) -> Asking:
        found, instance = self.found, self.instance
        if (yield from self.plans.has_plan(instance)):
            self.add(Rank.CAUSE, self._optimum())
        else:
            found.optimum = Optimum(instance, Status.INFEASIBLE)
            found.reason = explain_infeasibility(instance) or ""
            self._seek_repairs()
        self.add(Rank.PRICES, prices.fleet_sizes(found, self.plans))
        for constraint in constraints(instance):
            self._price(Rank.PRICES, found.prices, constraint.name, constraint.without)

    def _price(
        self,
        rank: int,
        optima: dict,
        key: object,
        vary: Callable[[Instance], Instance],
        **known: Any,
    ) -> None:
        def inquiry() -> Asking:
            variant = vary(self.instance)
            yield from self.plans.optimum(variant, partial(optima.__setitem__, key), **known)

        optima[key] = Optimum(self.instance)
        self.add(rank, inquiry())

    def _optimum(self) -> Asking:
        found, instance, timing = self.found, self.instance, self.instance.timing
        yield from self.plans.optimum(instance, partial(setattr, found, "optimum"))
        for inquiry in prices.next_best(found, self.plans):
            self.add(Rank.NEXT_BEST, inquiry)
        for stop in instance.customer_nodes if instance.customers > 1 else ():
            rest = [other for other in instance.customer_nodes if other != stop]
            self._price(
                Rank.SINGLE_STOPS, found.stops, stop, partial(with_stops, stops=rest), stops=rest
            )
        floor = found.prices.get(Rule.WINDOWS, Optimum(instance)).lower_bound
        for node in range(instance.size):
            if timing and (timing.opens[node] or timing.closes[node] < math.inf):
                variant = partial(prices.without_window, node=node)
                self._price(Rank.SINGLE_STOPS, found.windows, node, variant, at_least=floor)

    def _seek_repairs(self) -> None:
        instance, plans = self.instance, self.plans
        restricting = [each for each in constraints(instance) if each.restricts]
        names = [each.name for each in restricting]
        self.found.conflict = conflict = Conflict(list(instance.customer_nodes), [*names])
        if FLEET in names:
            self._repair(Rank.CAUSE, Repair("vehicles", FLEET), repairs.add_vehicles)
        self._repair(Rank.CAUSE, Repair("drop", "stops"), repairs.drop_stops)
        self.add(Rank.CAUSE, repairs.find_conflict(instance, plans, conflict))
        for limit in restricting:
            if limit.widened:
                repair = Repair(limit.key, limit.name, limit.unit)
                self._repair(Rank.WIDENING, repair, partial(repairs.widen, limit=limit))

    def _repair(self, rank: int, repair: Repair, seek: Callable[..., Asking]) -> None:
        def best_plan(repaired: Instance) -> Asking:
            kept = [stop for stop in self.instance.customer_nodes if stop not in repair.stops]
            yield from self.plans.optimum(repaired, note, kept)

        def note(known: Optimum) -> None:
            repair.plan = known if known.solution else repair.plan

        def inquiry() -> Asking:
            yield from seek(self.instance, self.plans, repair)
            if repair.plan:
                self.add(Rank.REPAIRED_PLAN, best_plan(repair.plan.instance))

        self.repairs.append(repair)
        self.add(rank, inquiry())
