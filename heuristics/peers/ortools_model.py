"""An instance as a routing model of OR-Tools, with a dimension for each rule."""

import random
from typing import Any

import numpy as np

from ...core import Routes, Run
from ...core.arrays import Ints
from ...core.ticks import NEVER
from .scaled_rules import Scaled, Times


class Model:
    """``types`` has each vehicle's type. OR-Tools has no seed, so ours shuffles the customers."""

    def __init__(self, run: Run, problem: Scaled, types: list[int], overload: bool = False) -> None:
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
        for name, load in zip(("load", "stops"), self._problem.loads, strict=False):
            loading = routing.RegisterUnaryTransitVector(load.demands[self._nodes].tolist())
            capacities = load.capacity[self.types].tolist()
            most = [int(load.demands.sum())] * len(capacities) if self._overload else capacities
            routing.AddDimensionWithVehicleCapacity(loading, 0, most, True, name)
            if self._overload:
                dimension = routing.GetDimensionOrDie(name)
                penalty = max(1, int(self._problem.distances.max()))
                for vehicle, capacity in enumerate(capacities):
                    dimension.SetCumulVarSoftUpperBound(routing.End(vehicle), capacity, penalty)

    def _add_times(self, times: Times) -> None:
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
            load, capacity = routing.GetDimensionOrDie("load"), self._problem.loads[0].capacity[0]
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
