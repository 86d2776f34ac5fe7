"""OR-Tools' CP-SAT with one worker, on its multiple-circuit constraint and cumulative loads.

OR-Tools and highspy can clash in one process, so this runs in its own and imports neither PuLP
nor HiGHS.
"""

import threading
from importlib import import_module
from typing import Any

import numpy as np

from ..core import Instance, MethodError, Run, Status
from ..core.feasibility import nothing_fits
from ..core.settings import NoSettings
from .arc_flows import flow_matrix, flow_of, tours_of
from .cost_scale import CostScale
from .simple_bounds import simple_bound

Arc = tuple[int, int]
Arcs = dict[Arc, Any]

# Rounding 600 legs down then takes less than one part in 1e8 off a plan.
COST_BITS = 36


def warm_up() -> None:
    import_module("ortools.sat.python.cp_model")


def solve(run: Run, settings: NoSettings) -> None:
    instance = run.instance
    arcs = _usable_arcs(instance)
    # The circuit constraint would pass over a node that has no arcs.
    if any(len({arc[end] for arc in arcs}) < instance.size for end in (0, 1)):
        run.declare_infeasible(nothing_fits(instance))
        return
    scale = CostScale(instance, simple_bound(instance))
    while _solve_at(scale, arcs, run) and run.status is not Status.OPTIMAL:
        if run.best is None or run.should_stop() or not scale.move_to(run.best.cost):
            break


def _solve_at(scale: CostScale, arcs: list[Arc], run: Run) -> bool:
    """Say whether the search reached the optimum of the costs as this scale shows them."""
    from ortools.sat.python import cp_model

    instance, model = run.instance, cp_model.CpModel()
    x = _circuits(model, instance, arcs)
    _cumulative_loads(model, instance, x)
    # CP-SAT needs whole costs. Rounding them down keeps its bound valid for the real ones.
    unit = max(scale.unit(COST_BITS), 1.0 if instance.whole_distances else 0.0)
    costs = np.minimum(instance.distances, scale.cap) / unit
    model.minimize(sum(int(costs[arc]) * used for arc, used in x.items()))
    if run.best is not None:
        flow = flow_of(run.best.routes, instance.size)
        for arc, used in x.items():
            model.add_hint(used, bool(flow[arc]))

    class OfferEachSolution(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            tails, heads = np.transpose(arcs)
            flow = flow_matrix(instance.size, tails, heads, list(map(self.value, x.values())))
            run.offer(tours_of(flow, directed=True)[0])

    def take_bound(bound: float) -> None:
        # It is a whole number, but CP-SAT's own scaling can add a last bit to it.
        run.raise_bound(np.rint(bound) * unit)

    solver = cp_model.CpSolver()
    solver.best_bound_callback = take_bound
    status = _search(solver, model, OfferEachSolution(), run)
    if status == cp_model.INFEASIBLE:
        run.declare_infeasible(nothing_fits(instance))
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        take_bound(solver.best_objective_bound)
    elif status != cp_model.UNKNOWN:
        raise MethodError(f"CP-SAT refused the model. {model.validate()[:200]}")
    return bool(status == cp_model.OPTIMAL)


def _usable_arcs(instance: Instance) -> list[Arc]:
    q, Q = instance.load_units.demands.tolist(), instance.load_units.capacity
    roads = np.argwhere(np.isfinite(instance.distances)).tolist()
    return [(i, j) for i, j in roads if i != j and q[i] + q[j] <= Q]


def _circuits(model: Any, instance: Instance, arcs: list[Arc]) -> Arcs:
    x = {(i, j): model.new_bool_var(f"x_{i}_{j}") for i, j in arcs}
    model.add_multiple_circuit([(i, j, used) for (i, j), used in x.items()])
    model.add_linear_constraint(sum(x[i, j] for i, j in x if i == 0), *instance.route_range)
    return x


def _cumulative_loads(model: Any, instance: Instance, x: Arcs) -> None:
    q, Q = instance.load_units.demands.tolist(), instance.load_units.capacity
    u = {i: model.new_int_var(q[i], Q, f"u_{i}") for i in range(1, instance.size)}
    for (i, j), used in x.items():
        if 0 not in (i, j):
            model.add(u[j] >= u[i] + q[j]).only_enforce_if(used)


def _search(solver: Any, model: Any, callback: Any, run: Run) -> Any:
    """Search on another thread, since Python hears Ctrl-C only between its own statements."""
    parameters = solver.parameters
    parameters.num_workers = 1
    # With one worker the default leaves out the LP and its routing cuts, which proofs live on.
    parameters.linearization_level = 2
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = run.remaining
    if run.budget.iterations is not None:
        parameters.max_number_of_conflicts = run.budget.iterations
    statuses = []
    search = threading.Thread(target=lambda: statuses.append(solver.solve(model, callback)))
    search.start()
    while search.is_alive():
        search.join(0.05)
        if run.interrupted:
            solver.stop_search()
    if not statuses:
        raise MethodError("CP-SAT stopped without an answer.")
    return statuses[0]
