"""Miller-Tucker-Zemlin with time windows, service times and limits on a route.

The idea that carries the load along a route carries anything else that only grows:

- t_i is the time at which service starts at customer i,
- s_i is the time at which the route that serves i leaves the depot,
- d_i is a total over the arcs up to i, such as the distance, and n_i a total over the nodes.

Each row below holds only if its arc is used, which `Model.require_if_used` arranges by a big M.
Subtours are left to the loads, since a road may take no time and have no length.

References
----------
Desrochers, Lenstra, Savelsbergh and Soumis (1988), Vehicle routing with time windows: optimization
and approximation.
"""

from ...core import Instance, Run
from ...core.rules import TIME_RULES
from ...core.settings import NoSettings
from .model import Model, order_empty_customers
from .mtz import load_grows_along_arcs, load_variables
from .route_limits import CoarseLimits, route_limits
from .solver import ModelSolver


def build(instance: Instance, *, exact_loads: bool = False) -> Model:
    limits = route_limits(instance, exact=exact_loads)
    model = Model(instance, "mtz_time", exact_loads=exact_loads, roads=limits.roads)
    model.lazy_rules, model.time_unit = True, limits.time_unit
    load_grows_along_arcs(model, load_variables(model))
    order_empty_customers(model)
    if instance.rules & TIME_RULES:
        service_starts_within_windows(model, limits)
        time_passes_along_arcs(model, limits)
        routes_keep_the_depots_hours(model, limits)
    if limits.max_duration is not None:
        duration_is_limited(model, limits, limits.max_duration)
    for index, (lengths, limit) in enumerate(limits.arc_totals):
        arc_total_is_limited(model, "d" * (1 + index), lengths, limit)
    for index, (amounts, limit) in enumerate(limits.node_totals):
        node_total_is_limited(model, "n" * (1 + index), amounts, limit)
    return model


def service_starts_within_windows(model: Model, limits: CoarseLimits) -> None:
    """a_i <= t_i <= b_i."""
    a, b = limits.opens, limits.closes
    model.t = {i: model.problem.add_variable(f"t_{i}", a[i], b[i]) for i in model.customers}


def time_passes_along_arcs(model: Model, limits: CoarseLimits) -> None:
    """If j follows i, then t_i + service_i + travel_ij <= t_j. Any slack is waiting."""
    t, step = model.t, limits.steps
    for i, j in _between_customers(model):
        model.require_if_used(i, j, t[i] + step[i][j] <= t[j], "time")


def routes_keep_the_depots_hours(model: Model, limits: CoarseLimits) -> None:
    """A route leaves no earlier than a_0, and is back by b_0."""
    t, step, a, b = model.t, limits.steps, limits.opens, limits.closes
    for j in model.successors(0):
        model.require_if_used(0, j, t[j] >= a[0] + step[0][j], "time")
    for i in model.predecessors(0):
        model.require_if_used(i, 0, t[i] + step[i][0] <= b[0], "time")


def duration_is_limited(model: Model, limits: CoarseLimits, longest: float) -> None:
    """The departure s is handed on from stop to stop, and the return is at most D after it.

    It is a variable, so the solver puts it off as far as helps.
    """
    t, step, a, b = model.t, limits.steps, limits.opens, limits.closes
    s = {i: model.problem.add_variable(f"s_{i}", a[0], b[0]) for i in model.customers}
    for j in model.successors(0):
        model.require_if_used(0, j, s[j] + step[0][j] <= t[j], "departure")
    for i, j in _between_customers(model):
        model.require_if_used(i, j, s[j] <= s[i], "departure")
    for i in model.predecessors(0):
        model.require_if_used(i, 0, t[i] + step[i][0] - s[i] <= longest, "duration")


def arc_total_is_limited(model: Model, name: str, length: list[list[float]], limit: float) -> None:
    """If j follows i, then d_i + length_ij <= d_j. With the arc to the depot, it is at most L."""
    d = {i: model.problem.add_variable(f"{name}_{i}", 0, limit) for i in model.customers}
    for j in model.successors(0):
        model.require_if_used(0, j, d[j] >= length[0][j], f"total_{name}")
    for i, j in _between_customers(model):
        model.require_if_used(i, j, d[i] + length[i][j] <= d[j], f"total_{name}")
    for i in model.predecessors(0):
        model.require_if_used(i, 0, d[i] + length[i][0] <= limit, f"total_{name}")


def node_total_is_limited(model: Model, name: str, amount: list[float], limit: float) -> None:
    """If j follows i, then n_i + amount_j <= n_j, and amount_i <= n_i <= N."""
    n = {i: model.problem.add_variable(f"{name}_{i}", amount[i], limit) for i in model.customers}
    for i, j in _between_customers(model):
        model.require_if_used(i, j, n[i] + amount[j] <= n[j], f"total_{name}")


def _between_customers(model: Model) -> list[tuple[int, int]]:
    return [arc for arc in model.x if 0 not in arc]


def solve(run: Run, settings: NoSettings) -> None:
    ModelSolver(build(run.instance), run).prove()
