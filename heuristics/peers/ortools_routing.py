"""Google OR-Tools' routing solver as its guide sets it up: cheapest arc, guided local search.

On a tight fleet, cheapest arc runs out of vehicles and backtracks for ever. So it gets spare ones.
If it uses them, the search starts from overloaded routes and pays a penalty until they fit.
"""

import math
import random
from typing import Any

import numpy as np

from ...core import Routes, Run
from ..fleet_fitting import fit_to_fleet
from .costs import Costs, integer_costs
from .reporting import Improvements
from .translation import could_leave_vehicle_idle, vehicles_to_provide

LONGEST_SECONDS = 1e9


def warm_up() -> None:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2  # noqa: F401


def solve(run: Run, settings: object) -> None:
    """Run OR-Tools. An iteration is one solution that its local search accepts."""
    instance, costs = run.instance, integer_costs(run.instance)
    improvements = Improvements(run, costs)
    run.iterations = 0
    # No two routes of cheapest arc would fit in one vehicle, so this many are enough.
    first = _Model(run, costs, min(instance.customers, 2 * instance.route_range[0] + 1))
    assignment = first.routing.SolveWithParameters(_search_parameters(run, solutions=1))
    if assignment is not None:
        routes = [route for route in first.routes(assignment) if route]
        fewest, most = instance.route_range
        if fewest <= len(routes) <= most:
            improvements.hand_in(assignment.ObjectiveValue(), routes)
        start = fit_to_fleet(instance, routes)
        if run.seed:  # Its search goes through the routes in order.
            random.Random(run.seed).shuffle(start)
        vehicles = max(len(start), vehicles_to_provide(instance))
        model = _Model(run, costs, vehicles, may_overload=len(routes) > most)
        if could_leave_vehicle_idle(instance):
            model.send_out_every_vehicle()
        _search(run, model, start, improvements)
    improvements.explain_if_none("OR-Tools")


def _search(run: Run, model: "_Model", start: Routes, improvements: Improvements) -> None:
    routing, best = model.routing, math.inf

    def on_solution() -> None:
        nonlocal best
        run.iterations = (run.iterations or 0) + 1
        if (cost := routing.CostVar().Min()) < best and model.fits():
            best = cost
            if model.may_overload:  # Then the solution that it returns at the end may not fit.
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
        if last is not None and not model.may_overload:
            improvements.hand_in(last.ObjectiveValue(), model.routes(last))


class _Model:
    """The instance in OR-Tools' terms. It has no seed, so ours shuffles the customers' numbers."""

    def __init__(self, run: Run, costs: Costs, vehicles: int, may_overload: bool = False) -> None:
        from ortools.constraint_solver import pywrapcp

        self._nodes = nodes = np.arange(run.instance.size)
        if run.seed:
            nodes[1:] = random.Random(run.seed).sample(range(1, len(nodes)), len(nodes) - 1)
        demands, self._capacity, _ = run.instance.load_units
        self.may_overload, self._vehicles = may_overload, range(vehicles)
        self._manager = pywrapcp.RoutingIndexManager(len(nodes), vehicles, 0)
        self.routing = routing = pywrapcp.RoutingModel(self._manager)
        # Tables rather than callbacks, so that the search never waits for Python.
        distances = costs.matrix[np.ix_(nodes, nodes)].astype(np.int64).tolist()
        routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(distances))
        loading = routing.RegisterUnaryTransitVector(demands[nodes].tolist())
        most = int(demands.sum()) if may_overload else self._capacity
        routing.AddDimension(loading, 0, most, True, "load")
        self._load = routing.GetDimensionOrDie("load")
        if may_overload:
            penalty = max(1, int(costs.matrix.max()))
            for vehicle in self._vehicles:
                self._load.SetCumulVarSoftUpperBound(routing.End(vehicle), self._capacity, penalty)

    def send_out_every_vehicle(self) -> None:
        for vehicle in self._vehicles:
            self.routing.NextVar(self.routing.Start(vehicle)).RemoveValue(self.routing.End(vehicle))

    def fits(self) -> bool:
        """Say whether the solution at which the search stands is within the capacity."""
        loads = (self._load.CumulVar(self.routing.End(each)).Min() for each in self._vehicles)
        return not self.may_overload or max(loads) <= self._capacity

    def assignment_of(self, routes: Routes) -> Any:
        indices = [self._manager.NodeToIndex(int(place)) for place in np.argsort(self._nodes)]
        renumbered = [[indices[stop] for stop in route] for route in routes]
        return self.routing.ReadAssignmentFromRoutes(renumbered, True)

    def routes(self, assignment: Any = None) -> Routes:
        """Read the routes of an assignment, or of the solution at which the search stands."""

        def following(index: int) -> int:
            variable = self.routing.NextVar(index)
            return variable.Value() if assignment is None else assignment.Value(variable)

        routes: Routes = []
        for vehicle in self._vehicles:
            routes.append([])
            index = following(self.routing.Start(vehicle))
            while not self.routing.IsEnd(index):
                routes[-1].append(int(self._nodes[self._manager.IndexToNode(index)]))
                index = following(index)
        return routes


def _search_parameters(run: Run, solutions: int | None) -> Any:
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver.routing_enums_pb2 import (
        FirstSolutionStrategy,
        LocalSearchMetaheuristic,
    )

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if run.budget.seconds is not None:
        parameters.time_limit.FromMilliseconds(
            max(1, math.ceil(1000 * min(run.remaining, LONGEST_SECONDS)))
        )
    if solutions is not None:
        parameters.solution_limit = max(1, solutions)
    return parameters
