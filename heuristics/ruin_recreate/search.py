"""The search as a whole: a start, a quick first plan, then one annealing or a population."""

from ...core import Routes, Run, check
from ...core.packing import search_packing
from ..fleet_fitting import fit_to_fleet
from ..neighbours import nearest_customers
from ..savings import savings_routes
from ..stand_in import StandIn, no_plan_met
from .cooling import Annealer
from .pacing import Pace
from .population import evolve, population_size
from .problem import prepare
from .settings import Settings

NEIGHBOURS = 64
SHARE_OF_OPENING = 0.02
OPENING_PER_CUSTOMER = 200
"""The most iterations for the opening."""
FULL_HEAT_PER_CUSTOMER = 2_000
"""With fewer iterations than this, a plan that was melted would not have time to set."""
SHARE_OF_RESCUE = 0.15


def solve(run: Run, settings: Settings) -> None:
    """Remove strings of customers and put them back greedily, under simulated annealing.

    References
    ----------
    J. Christiaens and G. Vanden Berghe (2020). Slack induction by string removals for vehicle
    routing problems. Transportation Science 54(2), 417-433.
    """
    instance = StandIn(run.instance)
    run.iterations = 0
    neighbours = nearest_customers(instance, NEIGHBOURS)
    savings = savings_routes(instance, neighbours)
    problem = prepare(instance, savings, neighbours)
    pace = Pace(run, problem, settings, max(map(len, savings)))
    annealer = Annealer(run, instance, problem, settings, pace)

    start = fit_to_fleet(instance, run.start or savings)
    per_customer = pace.expected_iterations / instance.customers
    hot = settings.hot * min(1.0, per_customer / FULL_HEAT_PER_CUSTOMER) ** 0.5
    warm = min(hot, settings.warm)
    opening = annealer.cool(start, warm, min(SHARE_OF_OPENING, OPENING_PER_CUSTOMER / per_customer))
    if opening is None:
        _rescue(annealer)

    size = settings.population or population_size(pace.expected_iterations, instance.customers)
    if size > 1:
        evolve(annealer, start, opening, size)
    elif opening and _beats_savings(instance, run.start, savings):
        annealer.cool(opening.routes, warm, until=1.0)
    elif not run.should_stop():
        annealer.cool(opening.routes if opening else start, hot, 1.0, settings.lenience)
    if run.best is None:
        run.message = no_plan_met(run.instance)


def _beats_savings(instance: StandIn, start: Routes | None, savings: Routes) -> bool:
    """Say whether the user's start is worth improving rather than melting."""
    if start is None:
        return False
    verdict = check(instance, start)
    return verdict.feasible and verdict.cost < check(instance, savings).cost


def _rescue(annealer: Annealer) -> None:
    """Pack the vehicles with no regard for distance, so that a tight fleet has some plan."""
    run = annealer.run
    demands, capacity, _ = run.instance.load_units
    steps = 300_000 if run.remaining > 1 and not run.interrupted else 20_000
    groups = search_packing(demands[1:], capacity, run.instance.route_range[1], steps).groups
    if groups is not None:
        routes = fit_to_fleet(run.instance, [[item + 1 for item in group] for group in groups])
        annealer.cool(routes, annealer.settings.hot, annealer.pace.progress() + SHARE_OF_RESCUE)
