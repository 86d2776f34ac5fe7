"""What all formulations share: arc variables, the objective, and the degree and fleet rows."""

import math
from collections.abc import Iterable
from itertools import combinations, pairwise, permutations
from typing import Any

import pulp
from pulp import lpSum

from ...core import Budget, InputError, Instance, Run
from ...core.arrays import Bools
from .outcomes import ModelResult, Relaxation
from .solver import ModelSolver

# Larger coefficients, times HiGHS's tolerance on integrality, come near a whole unit of load.
LARGEST_CAPACITY = 100_000


class Model:
    """A formulation in PuLP, to which you may add rows before you solve it.

    Attributes
    ----------
    problem
        The ``pulp.LpProblem``.
    x
        ``x[i, j]`` is 1 if a vehicle goes from node i straight to node j. A closed road has no
        variable, nor have two customers that do not fit in one vehicle. If ``directed`` is false,
        there are only i < j, and an edge at the depot can be 2.
    q
        The demands, in whole units. If nobody has a demand, as in a TSP, each customer counts 1.
        A load is then a number of stops, and u the order of visits.
    Q
        The capacity in the same units or, if nobody has a demand, the number of customers.
    u
        ``u[i]`` is the load delivered up to customer i. Like ``f`` and ``t``, this dict is empty
        in a formulation that has no such variables.
    f
        ``f[i, j]`` is the load on an arc.
    t
        ``t[i]`` is the start of service, in units of ``time_unit``.
    """

    def __init__(
        self,
        instance: Instance,
        name: str,
        *,
        directed: bool = True,
        exact_loads: bool = False,
        roads: Bools | None = None,
    ) -> None:
        self.instance, self.directed = instance, directed
        self.problem = pulp.LpProblem(name, pulp.LpMinimize)
        self.customers = range(1, instance.size)
        self.lazy_capacity = False
        """Whether solving adds the capacity cuts that it finds violated."""
        self.lazy_rules = False
        """Whether solving forbids each route that rounded times or lengths have let through."""
        self.u: dict[int, pulp.LpVariable] = {}
        self.f: dict[tuple[int, int], pulp.LpVariable] = {}
        self.t: dict[int, pulp.LpVariable] = {}
        self.time_unit = 1.0
        roads = instance.distances < math.inf if roads is None else roads
        units = instance.load_units
        self.q: list[int] = units.demands.tolist()
        self.Q = units.capacity
        self.counts_stops = not any(self.q)
        if self.counts_stops:
            self.q, self.Q = [0] + [1] * instance.customers, instance.customers
        self.x = {
            (i, j): self.problem.add_variable(f"x_{i}_{j}", 0, self._most_uses(i), pulp.LpInteger)
            for i, j in (permutations if directed else combinations)(range(instance.size), 2)
            if roads[i, j] and (0 in (i, j) or self.q[i] + self.q[j] <= self.Q)
        }
        if self.Q > LARGEST_CAPACITY and not exact_loads:
            # Rounding down loses no plan. An overload that it lets through is cut off later.
            self.q = [demand * LARGEST_CAPACITY // self.Q for demand in self.q]
            self.Q = LARGEST_CAPACITY
        minimise_distance(self)
        visit_each_customer_once(self)
        limit_the_fleet(self)

    def _most_uses(self, tail: int) -> int:
        return 2 if tail == 0 and not self.directed else 1

    def successors(self, i: int) -> list[int]:
        return [j for j in range(self.instance.size) if (i, j) in self.x]

    def predecessors(self, j: int) -> list[int]:
        return [i for i in range(self.instance.size) if (i, j) in self.x]

    def add_capacity_cut(self, customers: Iterable[int]) -> None:
        """Require enough vehicles for a set S: it holds at most ``|S| - ⌈q(S)/Q⌉`` arcs."""
        inside = sorted({int(customer) for customer in customers})
        if not inside or inside[0] < 1 or inside[-1] not in self.customers:
            raise InputError(f"A cut needs customers from 1 to {self.instance.customers}.")
        units = self.instance.load_units
        vehicles = units.vehicles_needed(units.demands[inside].sum())
        outside = sorted(set(range(self.instance.size)).difference(inside))
        if len(inside) <= 2 * len(outside):
            self.problem += self._arcs_between(inside, inside) <= len(inside) - vehicles
        else:  # The same cut in fewer terms: the border is crossed twice per vehicle.
            border = self._arcs_between(inside, outside) + self._arcs_between(outside, inside)
            self.problem += border >= 2 * vehicles

    def forbid_route(self, route: Iterable[int]) -> None:
        """Cut off one route, from the depot and back, and no other."""
        arcs = list(pairwise([0, *route, 0]))
        if not self.directed:
            raise InputError("A model of edges cannot tell a route from its reverse.")
        if all(arc in self.x for arc in arcs):
            self.problem += lpSum(self.x[arc] for arc in arcs) <= len(arcs) - 1

    def require_if_used(self, i: int, j: int, row: pulp.LpConstraint, name: str = "") -> None:
        """Add an inequality that holds if ``x[i, j]`` is 1, as ``left <= right + M (1 - x)``.

        M is the most by which the bounds of its variables let the left side exceed the right.
        """
        if not isinstance(row, pulp.LpConstraint) or row.sense == pulp.LpConstraintEQ:
            raise InputError("Give an inequality in the model's variables. Write == as two.")
        sign = 1 if row.sense == pulp.LpConstraintLE else -1
        terms = [(variable, sign * factor) for variable, factor in row.items() if factor]
        big_m = sign * row.constant
        for variable, factor in terms:
            worst = variable.upBound if factor > 0 else variable.lowBound
            if worst is None or math.isinf(worst):
                raise InputError(f"There is no big M unless the variable {variable} has bounds.")
            big_m += factor * worst
        excess = lpSum(factor * variable for variable, factor in terms) + sign * row.constant
        switched = excess <= max(0, big_m) * (1 - self.x[i, j])
        self.problem += (switched, f"{name}_{i}_{j}") if name else switched

    def _arcs_between(self, tails: list[int], heads: list[int]) -> pulp.LpAffineExpression:
        return lpSum(self.x[i, j] for i in tails for j in heads if (i, j) in self.x)

    def relax(self) -> Relaxation:
        """Solve the LP relaxation of the rows that the model has now."""
        return ModelSolver(self, Run(self.instance)).relaxation()

    def solve(self, time_limit: float | None = 60, *, solver: Any = None) -> ModelResult:
        """Solve the model as it stands, with any rows that you added.

        The status speaks of this model. If it lacks rows, its optimum may be no plan at all.

        Parameters
        ----------
        solver
            One of PuLP's, such as ``pulp.COIN_CMD()``, in place of HiGHS. The status is
            ``optimal`` only if it ends in time and was allowed no gap. It gives no other bound.
        """
        run = Run(self.instance, Budget(time_limit))
        return ModelSolver(self, run, solver).solve_as_it_stands()

    def __repr__(self) -> str:
        return (
            f"<Model {self.problem.name}: {len(self.problem.variables()):,} variables, "
            f"{self.problem.numConstraints():,} rows>"
        )


def minimise_distance(model: Model) -> None:
    """The paper's (1)."""
    d = model.instance.distances.tolist()
    model.problem += lpSum(d[i][j] * x_ij for (i, j), x_ij in model.x.items())


def visit_each_customer_once(model: Model) -> None:
    """The paper's (4) and (5): one arc in and one arc out, or else two edges."""
    x = model.x
    for k in model.customers:
        arriving = lpSum(x[i, k] for i in model.predecessors(k))
        leaving = lpSum(x[k, j] for j in model.successors(k))
        if model.directed:
            model.problem += arriving == 1, f"arrive_{k}"
            model.problem += leaving == 1, f"leave_{k}"
        else:
            model.problem += arriving + leaving == 2, f"degree_{k}"


def limit_the_fleet(model: Model) -> None:
    """The paper's (2), under any fleet rule. Its (3) follows from the degrees."""
    fewest, most = model.instance.route_range
    ends = lpSum(model.x[0, j] for j in model.successors(0))
    ends_per_route = 1 if model.directed else 2
    if fewest == most:
        model.problem += ends == ends_per_route * most, "fleet"
    else:
        model.problem += ends >= ends_per_route * fewest, "fewest_routes"
        model.problem += ends <= ends_per_route * most, "most_routes"


def order_empty_customers(model: Model) -> None:
    """Forbid subtours among customers of zero demand, around which no load builds up.

    These are the original Miller-Tucker-Zemlin rows: rank rises along each arc.
    """
    empty = [i for i in model.customers if model.q[i] == 0]
    if len(empty) < 2:
        return
    rank = {i: model.problem.add_variable(f"rank_{i}", 1, len(empty)) for i in empty}
    for i, j in permutations(empty, 2):
        if (i, j) in model.x:
            row = rank[i] - rank[j] + len(empty) * model.x[i, j] <= len(empty) - 1
            model.problem += row, f"rank_{i}_{j}"
