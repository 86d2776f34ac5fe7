"""The tabu search that the paper's conclusion asks for. `search.py` has the main loop."""

import math
from functools import partial

from ...core import Instance, Run, check
from .. import neighbours
from ..big_m import BigMInstance, no_plan_met
from ..fleet_fitting import fit_to_fleet
from ..savings import savings_routes
from ..tabu.driver import drive_search
from ..tabu.plan import problem_of, prohibitive_weight, typical_distance
from .search import advance
from .state import BEST, Settings, TabuPlusParams, TabuPlusState, new_search

__all__ = ["Settings", "solve", "warm_up"]

NEIGHBOURS_FOR_SAVINGS = 30


def solve(run: Run, settings: Settings) -> None:
    """Search in short tabu phases, each begun by shaking a good plan.

    The tabu list is the paper's. Moves put near customers next to each other, by relocation, swap,
    tail exchange or reversal. The penalty on overload rises while the plan is overloaded and falls
    while it is not.

    References
    ----------
    J. R. Jaramillo Posada (2012). Búsqueda tabú para el ruteo de vehículos. Section 5.
    """
    search, params = prepare(run, settings)
    step = partial(advance, search, params)
    drive_search(run, search.problem, search.status, search.tours[BEST], step)
    if run.best is None:
        run.message = no_plan_met(run.instance)


def prepare(run: Run, settings: Settings) -> tuple[TabuPlusState, TabuPlusParams]:
    """Set a search at the user's start, or else at the savings plan."""
    instance = BigMInstance(run.instance)
    problem = problem_of(instance)
    count = max(settings.neighbours, settings.shake, NEIGHBOURS_FOR_SAVINGS)
    near = neighbours.nearest_customers(instance, count)
    routes = fit_to_fleet(instance, run.start or savings_routes(instance, near))
    if check(run.instance, routes).feasible:
        run.offer(routes)
    search = new_search(problem, near, routes, settings, run.seed)
    weight = search.status["weight"] = 4 * typical_distance(instance) / problem.capacity
    return search, TabuPlusParams(
        settings.tenure,
        settings.patience,
        settings.shake,
        settings.temperature,
        weight_rise=1 + settings.penalty_step,
        # Rises and falls cancel out when the wanted share of iterations is feasible.
        weight_fall=(1 + settings.penalty_step) ** (1 / settings.feasible_share - 1),
        least_weight=weight / 100,
        most_weight=prohibitive_weight(problem),
        longest_mean_leg=2 * instance.typical_leg(routes) if instance.has_forbidden else math.inf,
    )


def warm_up() -> None:
    neighbours.warm_up()
    instance = Instance(demands=[0, 1], capacity=1, distances=[[0, 1], [1, 0]])
    advance(*prepare(Run(instance), Settings()), 1)
