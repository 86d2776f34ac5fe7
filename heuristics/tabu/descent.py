"""The paper's local search (its section 3.2): the tabu search without the tabu list."""

from ...core import Routes, Run
from ..big_m import BigMInstance, no_plan_met
from . import warm_up
from .driver import drive, repair, repair_is_due, starting_routes
from .plan import TabuProblem, problem_of, prohibitive_weight, routes_of, unit_scale
from .state import TabuParams, TabuState, new_search

__all__ = ["solve", "warm_up"]

WEIGHT_GROWTH = 4


def solve(run: Run, settings: object) -> None:
    """Make the best relocation or swap until none improves the plan.

    From an overloaded start, overload costs the paper's penalty, which is raised whenever the
    descent is stuck. Once a plan is feasible it stays so. The answer is a local optimum.

    References
    ----------
    J. R. Jaramillo Posada (2012). Búsqueda tabú para el ruteo de vehículos. Section 3.2.
    """
    instance = BigMInstance(run.instance)
    problem, routes = problem_of(instance), starting_routes(run)
    ceiling = prohibitive_weight(problem)
    weight = unit_scale(instance) * instance.load_units.unit
    while run.best is None:
        search = _descend(run, problem, routes, min(weight, ceiling))
        out_of_budget = run.should_stop() or repair_is_due(run, search)
        if run.best is None and (weight >= ceiling or out_of_budget):
            repair(run, search, weight)
            break
        routes, weight = routes_of(search.plan), weight * WEIGHT_GROWTH
    if run.best is None:
        run.message = no_plan_met(run.instance, "descent")
    else:
        _descend(run, problem, run.best.routes, ceiling)


def _descend(run: Run, problem: TabuProblem, routes: Routes, weight: float) -> TabuState:
    search = new_search(problem, routes, tenure=0)
    drive(run, search, TabuParams(0, weight, 0.0, patience=2**50, downhill_only=True))
    return search
