"""The tabu search of Jaramillo Posada (2012). `reference.py` is the place to start reading."""

from ...core import Instance, Run
from ..stand_in import StandIn, no_plan_met
from .driver import drive, repair
from .problem import problem_of
from .search import advance
from .settings import Settings, rules_of
from .starts import starting_routes
from .state import new_search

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
    instance = StandIn(run.instance)
    rules = rules_of(instance, settings)
    search = new_search(problem_of(instance), starting_routes(run), rules.tenure)
    drive(run, search, rules)
    if run.best is None:
        repair(run, search, search.status["weight"])
    if run.best is None:
        run.message = no_plan_met(run.instance)


def warm_up() -> None:
    instance = Instance(demands=[0, 1], capacity=1, distances=[[0, 1], [1, 0]])
    advance(new_search(problem_of(instance), [[1]], 1), rules_of(instance, Settings()), 1)
