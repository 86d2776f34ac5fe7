"""The single-commodity flow formulation. f_ij is the load on board from i to j.

It has a variable more per arc than Miller-Tucker-Zemlin, and a much better bound. In a TSP, the
salesman leaves with n units and drops one at each customer.

References
----------
Gavish and Graves (1978), The travelling salesman problem and related problems.
"""

import pulp
from pulp import lpSum

from ...core import Instance, Run
from ...core.settings import NoSettings
from .model import Model, order_empty_customers
from .solver import ModelSolver

Cargo = dict[tuple[int, int], pulp.LpVariable]


def build(instance: Instance, *, exact_loads: bool = False) -> Model:
    model = Model(instance, "flow", exact_loads=exact_loads)
    # Vehicles come home empty, so arcs into the depot carry nothing.
    f = {(i, j): model.problem.add_variable(f"f_{i}_{j}", 0, model.Q) for i, j in model.x if j != 0}
    model.f = f
    each_customer_keeps_its_demand(model, f)
    cargo_rides_on_vehicles(model, f)
    order_empty_customers(model)
    return model


def each_customer_keeps_its_demand(model: Model, f: Cargo) -> None:
    """What arrives at k, less what leaves, is q_k."""
    for k in model.customers:
        arriving = lpSum(f[i, k] for i in model.predecessors(k))
        leaving = lpSum(f[k, j] for j in model.successors(k) if j != 0)
        model.problem += arriving - leaving == model.q[k], f"deliver_{k}"


def cargo_rides_on_vehicles(model: Model, f: Cargo) -> None:
    """An arc in use carries at least j's demand, and at most what is left after i."""
    x, q, Q = model.x, model.q, model.Q
    for i, j in f:
        model.problem += f[i, j] >= q[j] * x[i, j], f"least_{i}_{j}"
        model.problem += f[i, j] <= (Q - q[i]) * x[i, j], f"most_{i}_{j}"


def solve(run: Run, settings: NoSettings) -> None:
    ModelSolver(build(run.instance), run).prove()
