"""Google OR-Tools' routing solver as its guide sets it up: cheapest arc, guided local search.

On a tight fleet, cheapest arc runs out of vehicles and backtracks for ever. So it gets spare ones.
If it uses them, the search starts from overloaded routes and pays a penalty until they fit.
Under other rules it starts by cheapest insertion, and pays a penalty for customers it leaves out.
That start serves optional stops too, since insertion opens no route that one prize cannot pay for.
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
        homes, ends = problem.depot[types].tolist(), problem.end[types].tolist()
        self._manager = pywrapcp.RoutingIndexManager(instance.size, len(types), homes, ends)
        self.routing = pywrapcp.RoutingModel(self._manager)
        self._indices = {int(self._nodes[place]): self._index(place) for place in self._customers}
        self._required = [
            index for stop, index in self._indices.items() if stop not in problem.prizes
        ]
        self._add_costs()
        self._add_loads()
        if instance.pickups is not None:
            self._add_pickups(in_any_order=not instance.deliveries_first)
        self._add_access()
        if problem.max_distance.min() < NEVER:
            limits = problem.max_distance[types].tolist()
            lengths = self._table(problem.distances)
            self.routing.AddDimensionWithVehicleCapacity(lengths, 0, limits, True, "distance")
        if problem.times:
            self._add_times(problem.times)
        if instance.rules and len(types) > instance.route_range[1]:
            self.routing.SetMaximumNumberOfActiveVehicles(instance.route_range[1])
        for idle_depot in sorted(set(range(instance.depots)).difference(homes, ends)):
            index = self._index(idle_depot)  # It would count as a customer.
            self.routing.AddDisjunction([index], 0)
            self.routing.ActiveVar(index).SetValue(0)

    @property
    def relaxed(self) -> bool:
        """Whether a solution of the model may be no plan."""
        return self._overload or self._optional

    def _table(self, matrix: Ints) -> int:
        """Register a table rather than a callback, so that the search never waits for Python."""
        table, depots = matrix[np.ix_(self._nodes, self._nodes)], self._customers.start
        table[:depots, :depots] = 0  # An idle vehicle does not drive to its end depot.
        return self.routing.RegisterTransitMatrix(table.tolist())

    def _index(self, place: int) -> int:
        return self._manager.NodeToIndex(place)

    def _add_costs(self) -> None:
        problem = self._problem
        rates = problem.distance_cost[self.types].tolist()
        tables = {rate: self._table(rate * problem.distances) for rate in dict.fromkeys(rates)}
        for vehicle, kind in enumerate(self.types):
            self.routing.SetArcCostEvaluatorOfVehicle(tables[rates[vehicle]], vehicle)
            self.routing.SetFixedCostOfVehicle(int(problem.fixed_cost[kind]), vehicle)

    def _add_total(self, name: str, amounts: Ints, most: list[int], from_zero: bool = True) -> Any:
        loading = self.routing.RegisterUnaryTransitVector(amounts[self._nodes].tolist())
        self.routing.AddDimensionWithVehicleCapacity(loading, 0, most, from_zero, name)
        return self.routing.GetDimensionOrDie(name)

    def _add_loads(self) -> None:
        routing = self.routing
        for index, load in enumerate(self._problem.loads):
            capacities = load.capacity[self.types].tolist()
            most = [load.total] * len(capacities) if self._overload else capacities
            dimension = self._add_total(f"load {index}", load.demands, most)
            if self._overload:
                penalty = max(1, int(self._problem.distances.max()))
                for vehicle, capacity in enumerate(capacities):
                    dimension.SetCumulVarSoftUpperBound(routing.End(vehicle), capacity, penalty)

    def _add_pickups(self, in_any_order: bool) -> None:
        """Limit each route's pickups, and the load aboard, which starts as its deliveries."""
        routing = self.routing
        for index, load in enumerate(self._problem.loads):
            capacities = load.capacity[self.types].tolist()
            if load.pickups.any():
                self._add_total(f"pickups {index}", load.pickups, capacities)
            if in_any_order and load.pickups.any() and load.demands.any():
                changes = load.pickups - load.demands
                aboard = self._add_total(f"aboard {index}", changes, capacities, from_zero=False)
                delivered = routing.GetDimensionOrDie(f"load {index}")
                for vehicle in self._vehicles:
                    start, end = routing.Start(vehicle), routing.End(vehicle)
                    routing.solver().Add(aboard.CumulVar(start) == delivered.CumulVar(end))

    def _add_access(self) -> None:
        """Take the types that lack a skill, and the forbidden arcs, out of the variables."""
        routing, problem, indices = self.routing, self._problem, self._indices
        for stop, index in indices.items():
            if unable := np.flatnonzero(~problem.allowed[self.types, stop]).tolist():
                routing.VehicleVar(index).RemoveValues(unable)
        if problem.forbidden_arcs.size:
            starts = zip(problem.depot[self.types], map(routing.Start, self._vehicles), strict=True)
            for tail, index in [*indices.items(), *starts]:
                heads = np.flatnonzero(problem.forbidden_arcs[tail]).tolist()
                routing.NextVar(index).RemoveValues(sorted(indices[head] for head in heads))

    def _add_times(self, times: PeerTimes) -> None:
        routing, problem = self.routing, self._problem
        horizon = int(max(times.opens.max(), times.earliest.max()) + times.steps.max(axis=1).sum())
        routing.AddDimension(self._table(times.steps), horizon, horizon, False, "time")
        time = routing.GetDimensionOrDie("time")
        visits = [(index, stop) for stop, index in self._indices.items()]
        for vehicle, kind in enumerate(self.types):
            start, end = routing.Start(vehicle), routing.End(vehicle)
            visits += [(start, problem.depot[kind]), (end, problem.end[kind])]
            time.CumulVar(start).SetMin(int(times.earliest[kind]))
            time.CumulVar(end).SetMax(int(times.latest[kind]))
            if times.max_duration[kind] < NEVER:
                time.SetSpanUpperBoundForVehicle(int(times.max_duration[kind]), vehicle)
        for index, node in visits:
            time.CumulVar(index).SetRange(int(times.opens[node]), int(times.closes[node]))

    def send_out_every_vehicle(self) -> None:
        for vehicle in self._vehicles:
            self.routing.NextVar(self.routing.Start(vehicle)).RemoveValue(self.routing.End(vehicle))

    def allow_skipping(self, required_too: bool, reluctantly: bool = False) -> None:
        """Charge an optional stop's prize, and for a required one more than any plan costs.

        ``reluctantly`` raises each prize to what a route of its own could cost.
        """
        problem, self._optional, most = self._problem, required_too, 2**62 // len(self._nodes)
        dearest = int(problem.distances.max()) * int(problem.distance_cost.max())
        trip = min(most, 2 * dearest + int(problem.fixed_cost.max()))
        prizes = {stop: max(prize, trip * reluctantly) for stop, prize in problem.prizes.items()}
        penalty = min(most, len(self._customers) * trip + sum(prizes.values()) + 1)
        for stop, index in self._indices.items():
            if required_too or stop in prizes:
                self.routing.AddDisjunction([index], prizes.get(stop, penalty))

    def has_plan(self) -> bool:
        """Say whether the search stands at a solution with all required stops, within capacity."""
        routing = self.routing
        if self._optional:
            return all(routing.ActiveVar(index).Min() for index in self._required)
        if self._overload:
            load, capacity = routing.GetDimensionOrDie("load 0"), self._problem.loads[0].capacity[0]
            return all(
                load.CumulVar(routing.End(each)).Min() <= capacity for each in self._vehicles
            )
        return True

    def assignment_of(self, routes: Routes) -> Any:
        renumbered = [[self._indices[stop] for stop in route] for route in routes]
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
    if problem.vehicles.any():
        (_solve_with_rules if run.instance.rules else _solve_plain)(run, problem, improvements)
    else:
        improvements.skip_everything()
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
    first.allow_skipping(required_too=True, reluctantly=True)
    assignment = first.routing.SolveWithParameters(_search_parameters(run, solutions=1))
    if assignment is None:
        return
    routes = first.routes(assignment)
    required = run.instance.required
    if complete := sum(required[route].sum() for route in routes) == required.sum():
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
    model.allow_skipping(required_too=not complete)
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
