"""The paper's model: Miller-Tucker-Zemlin, lifted.

Lifting adds to each row the largest multiple of other variables that leaves it valid. The paper
prints only one of the three families below, and without the others subtours get through.

In a TSP every q_i is 1 and Q is n, which gives the rows of Desrochers and Laporte.

References
----------
Desrochers and Laporte (1991), Improvements and extensions to the Miller-Tucker-Zemlin subtour
elimination constraints.
Kara, Laporte and Bektaş (2004), A note on the lifted Miller-Tucker-Zemlin subtour elimination
constraints for the capacitated vehicle routing problem.
"""

from pulp import lpSum

from ...core import Instance, Run
from ...core.settings import NoSettings
from .model import Model, order_empty_customers
from .mtz import Loads, load_variables
from .solver import ModelSolver


def build(instance: Instance, *, exact_loads: bool = False) -> Model:
    model = Model(instance, "mtz_lifted", exact_loads=exact_loads)
    u = load_variables(model)
    load_steps_along_arcs(model, u)
    load_covers_predecessor(model, u)
    load_leaves_room_for_successor(model, u)
    order_empty_customers(model)
    return model


def build_as_printed(instance: Instance) -> Model:
    """The paper's (1) to (9) and no more."""
    model = Model(instance, "mtz_lifted_as_printed")
    load_leaves_room_for_successor(model, load_variables(model))
    return model


def load_steps_along_arcs(model: Model, u: Loads) -> None:
    """If j follows i, then u_j = u_i + q_j exactly. Missing from the paper."""
    x, q, Q = model.x, model.q, model.Q
    for i, j in x:
        if 0 not in (i, j):
            back = x.get((j, i), 0)  # The way back may be closed.
            row = u[i] - u[j] + Q * x[i, j] + (Q - q[i] - q[j]) * back <= Q - q[j]
            model.problem += row, f"step_{i}_{j}"


def load_covers_predecessor(model: Model, u: Loads) -> None:
    """u_i holds at least i's demand and that of the customer before. Missing from the paper.

    In a TSP, the last customer also has all the others before it.
    """
    x, q, n = model.x, model.q, len(model.customers)
    is_tsp = model.counts_stops and model.instance.route_range[1] == 1
    for i in model.customers:
        before = lpSum(q[j] * x[j, i] for j in model.predecessors(i))
        if is_tsp:
            before += (n - 2) * x.get((i, 0), 0)
        model.problem += u[i] >= q[i] + before, f"cover_{i}"


def load_leaves_room_for_successor(model: Model, u: Loads) -> None:
    """The paper's (6): u_i leaves room for the next customer, and is small if i comes first."""
    x, q, Q = model.x, model.q, model.Q
    for i in model.customers:
        largest_other = max((q[j] for j in model.customers if j != i), default=0)
        after = lpSum(q[j] * x[i, j] for j in model.successors(i))
        first = x.get((0, i), 0)
        model.problem += u[i] <= Q - (Q - largest_other - q[i]) * first - after, f"room_{i}"


def solve(run: Run, settings: NoSettings) -> None:
    ModelSolver(build(run.instance), run).prove()
