"""Google OR-Tools' routing solver as its guide sets it up: cheapest arc, guided local search.

On a tight fleet, cheapest arc runs out of vehicles and backtracks for ever. So it gets spare ones.
If it uses them, the search starts from overloaded routes and pays a penalty until they fit.
Under other rules it starts by cheapest insertion, and pays a penalty for customers it leaves out.
"""

import math
import random
from typing import Any

import numpy as np

from ...core import Instance, Routes, Run
from ...core.rules import named
from ..fleet_fitting import fit_to_fleet
from .ortools_model import Model
from .reporting import Improvements
from .scaled_rules import Scaled, scaled
from .translation import (
    could_leave_vehicle_idle,
    exact_fleet_refusal,
    vehicles_to_provide,
    with_margin,
)

LONGEST_SECONDS = 1e9


def refusal(instance: Instance) -> str | None:
    if instance.rules:
        return exact_fleet_refusal(instance, f"With {named(instance.rules)}, ortools")
    return None


def warm_up() -> None:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2  # noqa: F401


def solve(run: Run, settings: object) -> None:
    """Run OR-Tools. An iteration is one solution that its local search accepts."""
    problem = scaled(run.instance)
    improvements = Improvements(run, problem.costs)
    run.iterations = 0
    (_solve_with_rules if run.instance.rules else _solve_plain)(run, problem, improvements)
    improvements.explain_if_none("OR-Tools")


def _solve_plain(run: Run, problem: Scaled, improvements: Improvements) -> None:
    instance, (fewest, most) = run.instance, run.instance.route_range
    # No two routes of cheapest arc would fit in one vehicle, so this many are enough.
    first = Model(run, problem, [0] * min(instance.customers, 2 * fewest + 1))
    assignment = first.routing.SolveWithParameters(_search_parameters(run, solutions=1))
    if assignment is None:
        return
    routes = [route for route in first.routes(assignment) if route]
    if fewest <= len(routes) <= most:
        improvements.hand_in(assignment.ObjectiveValue(), routes)
    start = fit_to_fleet(instance, routes)
    if run.seed:  # Its search goes through the routes in order.
        random.Random(run.seed).shuffle(start)
    vehicles = max(len(start), vehicles_to_provide(instance))
    model = Model(run, problem, [0] * vehicles, overload=len(routes) > most)
    if could_leave_vehicle_idle(instance):
        model.send_out_every_vehicle()
    _search(run, model, start, improvements)


def _solve_with_rules(run: Run, problem: Scaled, improvements: Improvements) -> None:
    first = Model(run, problem, np.repeat(range(len(problem.depot)), problem.vehicles).tolist())
    first.allow_dropping_customers()
    assignment = first.routing.SolveWithParameters(_search_parameters(run, solutions=1))
    if assignment is None:
        return
    routes = first.routes(assignment)
    if complete := sum(map(len, routes)) == run.instance.customers:
        improvements.hand_in(assignment.ObjectiveValue(), routes)
    # Idle vehicles slow the search, so each type keeps only a margin over what it might need.
    load, used = problem.loads[0], sum(map(bool, routes))
    types: list[int] = []
    start: Routes = []
    for kind, capacity in enumerate(load.capacity):
        own = [route for route, of in zip(routes, first.types, strict=True) if of == kind]
        wanted = with_margin(max(used, load.demands.sum() / max(1, capacity)))
        kept = sorted(own, key=lambda route: not route)[:wanted]
        types, start = types + [kind] * len(kept), start + kept
    model = Model(run, problem, types)
    if not complete:
        model.allow_dropping_customers()
    _search(run, model, start, improvements)


def _search(run: Run, model: Model, start: Routes, improvements: Improvements) -> None:
    routing, best = model.routing, math.inf

    def on_solution() -> None:
        nonlocal best
        run.iterations = (run.iterations or 0) + 1
        if (cost := routing.CostVar().Min()) < best and model.has_plan():
            best = cost
            if model.relaxed:  # Then the solution that it returns at the end may be no plan.
                improvements.hand_in(cost, model.routes())
            else:
                improvements.found(cost, model.routes)
        if run.should_stop():
            routing.CancelSearch()

    routing.AddAtSolutionCallback(on_solution)
    parameters = _search_parameters(run, run.budget.iterations)
    routing.CloseModelWithParameters(parameters)
    if (given := model.assignment_of(start)) is not None:  # None if the time is already up.
        last = routing.SolveFromAssignmentWithParameters(given, parameters)
        if last is not None and not model.relaxed:
            improvements.hand_in(last.ObjectiveValue(), model.routes(last))


def _search_parameters(run: Run, solutions: int | None) -> Any:
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver.routing_enums_pb2 import (
        FirstSolutionStrategy,
        LocalSearchMetaheuristic,
    )

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = FirstSolutionStrategy.PATH_CHEAPEST_ARC
    if run.instance.rules:
        parameters.first_solution_strategy = FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if run.budget.seconds is not None:
        parameters.time_limit.FromMilliseconds(
            max(1, math.ceil(1000 * min(run.remaining, LONGEST_SECONDS)))
        )
    if solutions is not None:
        parameters.solution_limit = max(1, solutions)
    return parameters
