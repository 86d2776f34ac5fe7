"""The tabu search of Jaramillo Posada (2012). `reference.py` is the place to start reading."""

from ...core import Instance, Run
from ..big_m import BigMInstance, no_plan_met
from .driver import drive, repair, starting_routes
from .plan import problem_of
from .search import advance
from .state import Settings, new_search, params_of

__all__ = ["Settings", "solve", "warm_up"]


def solve(run: Run, settings: Settings) -> None:
    """Search by relocations and swaps, with a three-dimensional tabu list and a rising penalty.

    Each iteration makes the allowed move with the least ``distance + weight × overload``. A move
    is tabu if it puts each of its customers between a predecessor and a successor that it recently
    stood between, unless it gives a new best plan. The weight rises linearly.

    References
    ----------
    J. R. Jaramillo Posada (2012). Búsqueda tabú para el ruteo de vehículos. Section 3.
    """
    instance = BigMInstance(run.instance)
    params = params_of(instance, settings)
    search = new_search(problem_of(instance), starting_routes(run), params.tenure)
    drive(run, search, params)
    if run.best is None:
        repair(run, search, search.status["weight"])
    if run.best is None:
        run.message = no_plan_met(run.instance)


def warm_up() -> None:
    instance = Instance(demands=[0, 1], capacity=1, distances=[[0, 1], [1, 0]])
    advance(new_search(problem_of(instance), [[1]], 1), params_of(instance, Settings()), 1)
