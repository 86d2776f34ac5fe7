"""The Miller-Tucker-Zemlin formulation: the smallest, and the one with the weakest bound.

u_i is the load that a vehicle has delivered once it has served customer i. In a TSP every q_i
is 1 and Q is n, so u_i is the place of i in the tour, and the rows are the original ones:
u_i - u_j + n x_ij <= n - 1.

References
----------
Miller, Tucker and Zemlin (1960), Integer programming formulation of traveling salesman problems.
Kulkarni and Bhave (1985), Integer programming formulations of vehicle routing problems.
"""

import pulp

from ...core import Instance, Run
from ...core.settings import NoSettings
from .model import Model, order_empty_customers
from .solver import ModelSolver

Loads = dict[int, pulp.LpVariable]


def build(instance: Instance, *, exact_loads: bool = False) -> Model:
    model = Model(instance, "mtz", exact_loads=exact_loads)
    load_grows_along_arcs(model, load_variables(model))
    order_empty_customers(model)
    return model


def load_variables(model: Model) -> Loads:
    """The paper's (7): q_i <= u_i <= Q."""
    q, Q = model.q, model.Q
    model.u = {i: model.problem.add_variable(f"u_{i}", q[i], Q) for i in model.customers}
    return model.u


def load_grows_along_arcs(model: Model, u: Loads) -> None:
    """If j follows i, then u_j >= u_i + q_j. Around a subtour that cannot hold."""
    x, q, Q = model.x, model.q, model.Q
    for i, j in x:
        if 0 not in (i, j):
            model.problem += u[i] - u[j] + Q * x[i, j] <= Q - q[j], f"grow_{i}_{j}"


def solve(run: Run, settings: NoSettings) -> None:
    ModelSolver(build(run.instance), run).prove()
