"""The search as a whole: a start, a quick first plan, then one annealing or a population."""

import math

import numpy as np

from ...core import Routes, Run, check
from ...core.feasibility.packing import search_packing
from ...core.rules import ROUTE_RULES, Rule
from ..fleet_fitting import fit_to_fleet
from ..stand_in import StandIn, no_plan_met
from .decomposition import Decomposition, is_worth_dividing
from .plain.annealer import PlainAnnealer
from .plain.cooling import Annealer
from .plain.plan import Outcome
from .plain.settings import Settings
from .population import evolve, population_size
from .threads import Annealing, cool_together

SHARE_OF_OPENING = 0.02
OPENING_PER_CUSTOMER = 200
"""The most iterations for the opening."""
FULL_HEAT_PER_CUSTOMER = 2_000
"""With fewer iterations than this, a plan that was melted would not have time to set."""
SHARE_OF_RESCUE = 0.15
SHARE_OF_TRIAL = 0.3
"""For seeking a plan without walls, if the opening met none."""


def solve(run: Run, settings: Settings) -> None:
    """Remove strings of customers and put them back greedily, under simulated annealing.

    References
    ----------
    J. Christiaens and G. Vanden Berghe (2020). Slack induction by string removals for vehicle
    routing problems. Transportation Science 54(2), 417-433.
    """
    instance = StandIn(run.instance)
    run.iterations = 0
    if instance.route_range[0] > min(instance.route_range[1], instance.customers):
        run.message = no_plan_met(run.instance)
        return
    if instance.has_walls:  # Tolls rewrite the tables, which threads would share.
        run.threads = 1
    annealer = _new_annealer(run, instance, settings, with_tolls=instance.has_walls)
    start, opening = _open(annealer)
    if instance.has_walls and not _needs_no_wall(run, instance):
        opening = annealer.cool(start, settings.hot, annealer.pace.progress() + SHARE_OF_TRIAL)
        if not _needs_no_wall(run, instance):  # Then tolls hide which walls are the cheapest.
            annealer = _new_annealer(run, instance, settings, with_tolls=False)
            start, opening = _open(annealer)

    hot, warm = _heats(annealer)
    size = settings.population or population_size(annealer)
    if size > 1:
        evolve(annealer, start, opening, size)
    elif opening and _beats_first_plan(instance, run.start, annealer.first_plan):
        _anneal_once(annealer, Annealing(opening.routes, warm, lenience=0.0), melt=False)
    elif not run.should_stop():
        routes = opening.routes if opening else start
        _anneal_once(annealer, Annealing(routes, hot, settings.lenience), melt=True)
    if run.best is None:
        run.message = no_plan_met(run.instance)


def _anneal_once(annealer: Annealer, annealing: Annealing, melt: bool) -> None:
    """Spend the rest of the budget on one annealing. Without groups, each thread does its own."""
    run, (routes, heat, _) = annealer.run, annealing
    divisible = run.best is not None and not annealer.instance.has_walls
    if isinstance(annealer, PlainAnnealer) and divisible and is_worth_dividing(routes, run.threads):
        Decomposition(annealer).cool(routes, heat, melt)
    else:
        cool_together(annealer, [annealing] * run.threads, 1.0, np.random.default_rng(run.seed))


def _new_annealer(run: Run, instance: StandIn, settings: Settings, with_tolls: bool) -> Annealer:
    if not instance.rules:
        return PlainAnnealer(run, instance, settings, with_tolls)
    from .ruled import RuledAnnealer

    return RuledAnnealer(run, instance, settings, with_tolls)


def _heats(annealer: Annealer) -> tuple[float, float]:
    """Return the hot and the warm temperature that the budget allows."""
    per_customer = annealer.pace.expected_iterations / annealer.instance.customers
    hot = annealer.settings.hot * min(1.0, per_customer / FULL_HEAT_PER_CUSTOMER) ** 0.5
    return hot, min(hot, annealer.settings.warm)


def _open(annealer: Annealer) -> tuple[Routes, Outcome | None]:
    """Return the start, and what a short, cool annealing makes of it."""
    start = annealer.completed(annealer.run.start or annealer.first_plan, [])
    per_customer = annealer.pace.expected_iterations / annealer.instance.customers
    until = min(SHARE_OF_OPENING, OPENING_PER_CUSTOMER / per_customer)
    opening = annealer.cool(start, _heats(annealer)[1], until)
    if opening is None and not annealer.with_tolls:
        _rescue(annealer)
    return start, opening


def _needs_no_wall(run: Run, instance: StandIn) -> bool:
    """Say whether the best plan so far costs less than any one wall."""
    given = run.instance.distances
    cheapest_wall = given.min(where=given > instance.ordinary, initial=math.inf)
    if cheapest_wall < math.inf:
        cheapest_wall *= instance.of_each_type("distance_cost").min()
    return run.best is not None and run.best.cost < cheapest_wall


def _beats_first_plan(instance: StandIn, start: Routes | None, first_plan: Routes) -> bool:
    """Say whether the user's start is worth improving rather than melting."""
    if start is None:
        return False
    verdict = check(instance, start)
    return verdict.feasible and verdict.cost < check(instance, first_plan).cost


def _rescue(annealer: Annealer) -> None:
    """Pack the vehicles with no regard for distance, so that a tight fleet has some plan."""
    run = annealer.run
    (demands, capacity, _), depots = run.instance.load_units, run.instance.depots
    if run.instance.rules & {*ROUTE_RULES, Rule.TYPES}:  # Then room is not all that is lacking.
        return
    steps = 300_000 if run.remaining > 1 and not run.interrupted else 20_000
    groups = search_packing(demands[depots:], capacity, run.instance.route_range[1], steps).groups
    if groups is not None:
        routes = fit_to_fleet(run.instance, [[item + depots for item in group] for group in groups])
        annealer.cool(routes, annealer.settings.hot, annealer.pace.progress() + SHARE_OF_RESCUE)
