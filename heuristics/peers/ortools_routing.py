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
from ...core.arrays import Ints
from ...core.rules import named
from ...core.ticks import NEVER
from ..fleet_fitting import fit_to_fleet
from .costs import Improvements
from .translation import (
    PeerInstance,
    PeerTimes,
    could_leave_vehicle_idle,
    exact_fleet_refusal,
    scaled,
    vehicles_to_provide,
    with_margin,
)

LONGEST_SECONDS = 1e9


class OrToolsModel:
    """``types`` has each vehicle's type. OR-Tools has no seed, so ours shuffles the customers."""

    def __init__(
        self, run: Run, problem: PeerInstance, types: list[int], overload: bool = False
    ) -> None:
        from ortools.constraint_solver import pywrapcp

        instance, self._problem, self.types = run.instance, problem, types
        self._customers, self._nodes = instance.customer_nodes, np.arange(instance.size)
        if run.seed:
            shuffled = random.Random(run.seed).sample(self._customers, instance.customers)
            self._nodes[instance.depots :] = shuffled
        self._vehicles, self._overload, self._optional = range(len(types)), overload, False
        homes = problem.depot[types].tolist()
        self._manager = pywrapcp.RoutingIndexManager(instance.size, len(types), homes, homes)
        self.routing = pywrapcp.RoutingModel(self._manager)
        self._add_costs()
        self._add_loads()
        if problem.max_distance.min() < NEVER:
            limits = problem.max_distance[types].tolist()
            lengths = self._table(problem.distances)
            self.routing.AddDimensionWithVehicleCapacity(lengths, 0, limits, True, "distance")
        if problem.times:
            self._add_times(problem.times)
        if instance.rules and len(types) > instance.route_range[1]:
            self.routing.SetMaximumNumberOfActiveVehicles(instance.route_range[1])
        for idle_depot in sorted(set(range(instance.depots)).difference(homes)):
            index = self._index(idle_depot)  # It would count as a customer.
            self.routing.AddDisjunction([index], 0)
            self.routing.ActiveVar(index).SetValue(0)

    @property
    def relaxed(self) -> bool:
        """Whether a solution of the model may be no plan."""
        return self._overload or self._optional

    def _table(self, matrix: Ints) -> int:
        """Register a table rather than a callback, so that the search never waits for Python."""
        return self.routing.RegisterTransitMatrix(matrix[np.ix_(self._nodes, self._nodes)].tolist())

    def _index(self, place: int) -> int:
        return self._manager.NodeToIndex(place)

    def _add_costs(self) -> None:
        problem = self._problem
        rates = problem.distance_cost[self.types].tolist()
        tables = {rate: self._table(rate * problem.distances) for rate in dict.fromkeys(rates)}
        for vehicle, kind in enumerate(self.types):
            self.routing.SetArcCostEvaluatorOfVehicle(tables[rates[vehicle]], vehicle)
            self.routing.SetFixedCostOfVehicle(int(problem.fixed_cost[kind]), vehicle)

    def _add_loads(self) -> None:
        routing = self.routing
        for index, load in enumerate(self._problem.loads):
            name = f"load {index}"
            loading = routing.RegisterUnaryTransitVector(load.demands[self._nodes].tolist())
            capacities = load.capacity[self.types].tolist()
            most = [int(load.demands.sum())] * len(capacities) if self._overload else capacities
            routing.AddDimensionWithVehicleCapacity(loading, 0, most, True, name)
            if self._overload:
                dimension = routing.GetDimensionOrDie(name)
                penalty = max(1, int(self._problem.distances.max()))
                for vehicle, capacity in enumerate(capacities):
                    dimension.SetCumulVarSoftUpperBound(routing.End(vehicle), capacity, penalty)

    def _add_times(self, times: PeerTimes) -> None:
        routing = self.routing
        horizon = int(times.opens.max() + times.steps.max(axis=1).sum())
        routing.AddDimension(self._table(times.steps), horizon, horizon, False, "time")
        time = routing.GetDimensionOrDie("time")
        visits = [(self._index(place), self._nodes[place]) for place in self._customers]
        for vehicle, kind in enumerate(self.types):
            depot = self._problem.depot[kind]
            visits += [(routing.Start(vehicle), depot), (routing.End(vehicle), depot)]
            if times.max_duration[kind] < NEVER:
                time.SetSpanUpperBoundForVehicle(int(times.max_duration[kind]), vehicle)
        for index, node in visits:
            time.CumulVar(index).SetRange(int(times.opens[node]), int(times.closes[node]))

    def send_out_every_vehicle(self) -> None:
        for vehicle in self._vehicles:
            self.routing.NextVar(self.routing.Start(vehicle)).RemoveValue(self.routing.End(vehicle))

    def allow_dropping_customers(self) -> None:
        """Charge more for leaving one out than any plan costs."""
        problem, self._optional = self._problem, True
        dearest = int(problem.distances.max()) * int(problem.distance_cost.max())
        penalty = len(self._customers) * (2 * dearest + int(problem.fixed_cost.max())) + 1
        penalty = min(penalty, 2**62 // len(self._nodes))
        for place in self._customers:
            self.routing.AddDisjunction([self._index(place)], penalty)

    def has_plan(self) -> bool:
        """Say whether the solution at which the search stands serves everyone within capacity."""
        routing = self.routing
        if self._optional:
            return all(routing.ActiveVar(self._index(place)).Min() for place in self._customers)
        if self._overload:
            load, capacity = routing.GetDimensionOrDie("load 0"), self._problem.loads[0].capacity[0]
            return all(
                load.CumulVar(routing.End(each)).Min() <= capacity for each in self._vehicles
            )
        return True

    def assignment_of(self, routes: Routes) -> Any:
        places = np.argsort(self._nodes).tolist()
        renumbered = [[self._index(places[stop]) for stop in route] for route in routes]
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


def _solve_plain(run: Run, problem: PeerInstance, improvements: Improvements) -> None:
    instance, (fewest, most) = run.instance, run.instance.route_range
    # No two routes of cheapest arc would fit in one vehicle, so this many are enough.
    first = OrToolsModel(run, problem, [0] * min(instance.customers, 2 * fewest + 1))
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
    model = OrToolsModel(run, problem, [0] * vehicles, overload=len(routes) > most)
    if could_leave_vehicle_idle(instance):
        model.send_out_every_vehicle()
    _search(run, model, start, improvements)


def _solve_with_rules(run: Run, problem: PeerInstance, improvements: Improvements) -> None:
    first = OrToolsModel(
        run, problem, np.repeat(range(len(problem.depot)), problem.vehicles).tolist()
    )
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
    model = OrToolsModel(run, problem, types)
    if not complete:
        model.allow_dropping_customers()
    _search(run, model, start, improvements)


def _search(run: Run, model: OrToolsModel, start: Routes, improvements: Improvements) -> None:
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
    from ortools.constraint_solver import routing_enums_pb2 as enums

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = enums.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    if run.instance.rules:
        parameters.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if run.budget.seconds is not None:
        parameters.time_limit.FromMilliseconds(
            max(1, math.ceil(1000 * min(run.remaining, LONGEST_SECONDS)))
        )
    if solutions is not None:
        parameters.solution_limit = max(1, solutions)
    return parameters
