"""The search as a whole: a start, a quick first plan, then one annealing or a population."""

import math
from collections.abc import Callable

import numpy as np

from ....core import Routes, Run, check
from ....core.feasibility.packing import search_packing
from ....core.rules import Rule
from ...big_m import BigMInstance, no_plan_met
from ..annealer import Annealer, AnnealingTask
from ..plain.annealer import PlainAnnealer
from ..plain.decomposition import Decomposition, is_worth_dividing
from ..settings import Settings
from ..state import Incumbent
from ..threads import anneal_in_parallel
from .population import evolve, population_size

SHARE_OF_FIRST_ANNEALING = 0.02
FIRST_ITERATIONS_PER_CUSTOMER = 200
"""The first annealing, which gives an early incumbent, ends at either of these."""
FULL_TEMPERATURE_PER_CUSTOMER = 2_000
"""With k iterations for each customer, the initial temperature is hot × √min(1, k / this)."""
SHARE_OF_PACKED_START = 0.15
KEPT_BY_PACKING = frozenset([Rule.VEHICLE_COSTS, Rule.DEPOTS, Rule.END_DEPOT, Rule.OPTIONAL])
SHARE_OF_TRIAL = 0.3
"""For seeking a plan without forbidden arcs, if the first annealing found none."""


def solve(run: Run, settings: Settings) -> None:
    """Remove strings of customers and put them back greedily, under simulated annealing.

    References
    ----------
    J. Christiaens and G. Vanden Berghe (2020). Slack induction by string removals for vehicle
    routing problems. Transportation Science 54(2), 417-433.
    """
    instance = BigMInstance(run.instance)
    run.iterations = 0
    if instance.route_range[0] > min(instance.route_range[1], instance.customers):
        run.message = no_plan_met(run.instance)
        return
    if instance.has_forbidden:  # Arc penalties rewrite the tables, which threads would share.
        run.threads = 1
    new_annealer: Callable[..., Annealer] = PlainAnnealer
    if instance.rules:
        from ..ruled.annealer import RuledAnnealer

        new_annealer = RuledAnnealer
    annealer = new_annealer(run, instance, settings, penalise_arcs=instance.has_forbidden)
    start, incumbent = _first_annealing(annealer)
    if instance.has_forbidden and not _avoids_forbidden(run, instance):
        incumbent = annealer.anneal(start, settings.hot, annealer.clock.progress() + SHARE_OF_TRIAL)
        if not _avoids_forbidden(run, instance):  # Minimise their true costs instead.
            annealer = new_annealer(run, instance, settings, penalise_arcs=False)
            start, incumbent = _first_annealing(annealer)

    hot, warm = _temperatures(annealer)
    size = settings.population or population_size(annealer)
    if size > 1:
        evolve(annealer, start, incumbent, size)
    elif incumbent and _beats_first_plan(instance, run.start, annealer.first_plan):
        _anneal_once(
            annealer, AnnealingTask(incumbent.routes, warm, lenience=0.0), may_restart=False
        )
    elif not run.should_stop():
        # A cool annealing drops optional stops that a longer one might serve at a profit.
        routes = incumbent.routes if incumbent and annealer.prizes is None else start
        _anneal_once(annealer, AnnealingTask(routes, hot, settings.lenience), may_restart=True)
    if run.best is None:
        run.message = no_plan_met(run.instance)


def _anneal_once(annealer: Annealer, task: AnnealingTask, may_restart: bool) -> None:
    """Spend the rest of the budget on one annealing: by decomposition, or one for each thread."""
    run, routes, temperature = annealer.run, task.routes, task.temperature
    divisible = run.best is not None and not annealer.instance.has_forbidden
    if isinstance(annealer, PlainAnnealer) and divisible and is_worth_dividing(routes, run.threads):
        Decomposition(annealer).anneal(routes, temperature, may_restart)
    else:
        anneal_in_parallel(annealer, [task] * run.threads, 1.0, np.random.default_rng(run.seed))


def _temperatures(annealer: Annealer) -> tuple[float, float]:
    """Return the hot and the warm temperature that the budget allows."""
    per_customer = annealer.clock.expected_iterations / annealer.instance.customers
    hot = annealer.settings.hot * min(1.0, per_customer / FULL_TEMPERATURE_PER_CUSTOMER) ** 0.5
    return hot, min(hot, annealer.settings.warm)


def _first_annealing(annealer: Annealer) -> tuple[Routes, Incumbent | None]:
    """Return the start, and what a short, cool annealing makes of it."""
    given = annealer.run.start
    start = annealer.completed(annealer.first_plan if given is None else given, [])
    per_customer = annealer.clock.expected_iterations / annealer.instance.customers
    until = min(SHARE_OF_FIRST_ANNEALING, FIRST_ITERATIONS_PER_CUSTOMER / per_customer)
    incumbent = annealer.anneal(start, _temperatures(annealer)[1], until)
    if incumbent is None and not annealer.penalise_arcs:
        _start_from_packing(annealer)
    return start, incumbent


def _avoids_forbidden(run: Run, instance: BigMInstance) -> bool:
    """Say whether the best plan so far costs less than any one forbidden arc."""
    given = run.instance.distances
    cheapest = given.min(where=given > instance.ordinary, initial=math.inf)
    if cheapest < math.inf:
        cheapest *= instance.of_each_type("distance_cost").min()
    return run.best is not None and run.best.cost < cheapest


def _beats_first_plan(instance: BigMInstance, start: Routes | None, first_plan: Routes) -> bool:
    """Say whether the user's start beats our own, and so gets a low temperature."""
    if start is None:
        return False
    verdict = check(instance, start)
    return verdict.feasible and verdict.cost < check(instance, first_plan).cost


def _start_from_packing(annealer: Annealer) -> None:
    """Pack the vehicles with no regard for distance, so that a tight fleet has some plan."""
    run = annealer.run
    (demands, capacity, _), required = run.instance.load_units, run.instance.required.nonzero()[0]
    if run.instance.rules - KEPT_BY_PACKING or not len(required):
        return
    steps = 300_000 if run.remaining > 1 and not run.interrupted else 20_000
    groups = search_packing(demands[required], capacity, run.instance.route_range[1], steps).groups
    if groups is not None:
        routes = annealer.completed([required[group].tolist() for group in groups], [])
        until = annealer.clock.progress() + SHARE_OF_PACKED_START
        annealer.anneal(routes, annealer.settings.hot, until)
