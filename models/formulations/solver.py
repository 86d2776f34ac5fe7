"""Solving a formulation with HiGHS."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
import pulp

from ...core import Instance, MethodError, Routes, Run, Status, check
from ...core.arrays import Floats
from ...core.feasibility import nothing_fits
from ...core.plumbing.interrupts import stop_on_interrupt
from ...core.route_faults import route_faults
from ...core.text import plain_number
from ..arc_flows import flow_matrix, flow_of, tours_of
from ..cost_scale import CAP_IN_PLANS, CostScale
from ..highs import ModelStatus
from ..simple_bounds import cheapest_arrivals, simple_bound
from .bridge import BOUND_SLACK, COST_BITS, HighsBridge, PulpBridge
from .outcomes import ModelResult, Relaxation

CUTS_PER_ROUND = 40


class Formulation(Protocol):
    """What the solver needs of a `model.Model`."""

    instance: Instance
    problem: pulp.LpProblem
    x: dict[tuple[int, int], pulp.LpVariable]
    Q: int
    directed: bool
    lazy_capacity: bool
    lazy_rules: bool

    def add_capacity_cut(self, customers: list[int]) -> None: ...

    def forbid_route(self, route: list[int]) -> None: ...


class ModelSolver:
    """A model inside HiGHS, with the means to read solutions as routes and to cut off bad ones."""

    def __init__(self, model: Formulation, run: Run, solver: Any = None) -> None:
        self.model, self.run, self.instance = model, run, model.instance
        self.bridge = (
            HighsBridge(model.problem) if solver is None else PulpBridge(model.problem, solver)
        )
        tails, heads = np.array(list(model.x), dtype=np.int64).reshape(-1, 2).T
        self._arcs = tails, heads
        self._arc_columns = [self.bridge.column[x_ij.name] for x_ij in model.x.values()]
        self._cut_off: set[frozenset[int] | tuple[int, ...]] = set()
        self._last_solution: Floats | None = None

    def prove(self) -> None:
        """Hand the run every plan and bound that HiGHS reaches."""
        if not self._search(lambda: None):
            self.run.declare_infeasible(nothing_fits(self.instance))

    def prove_users_model(self) -> bool:
        """Like `prove`, but raise if the rows admit an infeasible plan. False if infeasible."""
        if self.model.lazy_capacity:
            self.add_cuts_to_relaxation()
        return self._search(self._ensure_rows_suffice)

    def _search(self, after_each_solve: Callable[[], None]) -> bool:
        """Return False if the model has no solution.

        HiGHS has no lazy constraints. If the checker refuses its optimum, which a complete
        formulation lets through only by round-off, we add cuts and solve again. So we do on
        another scale, if its optimum proves nothing because it lies far from the one expected.
        """
        run, scale = self.run, self._new_scale(simple_bound(self.instance))
        while not run.should_stop():
            self.bridge.prepare_integer(self._start_values())
            cuts_before = len(self._cut_off)
            status = self.bridge.solve_integer(run, self._take_solution, run.raise_bound)
            run.details |= self.size()
            if status == ModelStatus.kInfeasible:
                return False
            after_each_solve()
            if run.status is Status.OPTIMAL or run.should_stop():
                break
            was_cut = len(self._cut_off) > cuts_before
            if not (was_cut or (run.best and self._rescale(scale, run.best.cost))):
                break
        run.details |= self.size()
        return True

    def _ensure_rows_suffice(self) -> None:
        if (values := self._last_solution) is None:
            return
        uses = values[self._arc_columns]
        by_round_off = np.abs(uses - np.rint(uses)).max(initial=0) > 1e-9
        is_plan = check(self.instance, self._tours(values)[0]).feasible
        if not (is_plan or by_round_off or any(self._left_to_cuts(values))):
            raise MethodError(self._why_no_plan(values))

    def _why_no_plan(self, values: Floats) -> str:
        routes, subtours = self._tours(values)
        fault = check(self.instance, routes).faults[0]
        if subtours:
            fault = f"The tour {', '.join(map(self.instance.label, subtours[0]))} misses the depot."
        return f"The formulation lacks rows: its solution is no plan. {fault}"

    def lp_bound(self) -> float | None:
        """Return the bound of the LP, with its capacity cuts if the model leaves those to us."""
        lazy = self.model.lazy_capacity
        return self.add_cuts_to_relaxation() if lazy else self.solve_relaxation()

    def solve_relaxation(self) -> float | None:
        """Return the LP's optimum: infinite if it is infeasible, None if it was stopped."""
        scale = self._new_scale(cheapest_arrivals(self.instance))
        while True:
            value = self.bridge.solve_relaxation(self.run)
            if value is None or value == math.inf or not self._refit(scale, self.bridge.values):
                return value

    def add_cuts_to_relaxation(self) -> float | None:
        """Solve the LP and add violated capacity cuts until none is found. Return its bound."""
        bound = None
        while not self.run.should_stop():
            if (value := self.solve_relaxation()) is None:
                break
            bound = value
            self.run.raise_bound(bound - BOUND_SLACK * self.bridge.cost_unit)
            if bound == math.inf or not self._add_cuts(self._violated_sets()):
                break
        return bound

    def relaxation(self) -> Relaxation:
        bound = math.inf
        with stop_on_interrupt(self.run):
            bound = self.solve_relaxation() or 0.0
        if self.run.interrupted:
            raise KeyboardInterrupt
        if bound == math.inf:
            return Relaxation(math.inf)
        return Relaxation(bound, self.arcs(), next(iter(self._violated_sets()), None))

    def arcs(self) -> dict[tuple[int, int], float]:
        """Return the value of each ``x[i, j]`` above zero in the last LP, if that was solved."""
        if self.bridge.highs.getModelStatus() != ModelStatus.kOptimal:
            return {}
        values = self.bridge.values[self._arc_columns].tolist()
        return {arc: round(x, 9) for arc, x in zip(self.model.x, values, strict=True) if x > 1e-7}

    def solve_as_it_stands(self) -> ModelResult:
        """Solve without the checker, which knows nothing of rows that a user added or left out."""
        solutions: list[Floats] = []
        bounds: list[float] = []
        with stop_on_interrupt(self.run):
            if self.model.lazy_capacity:
                self.add_cuts_to_relaxation()
            scale = self._new_scale(cheapest_arrivals(self.instance))
            while True:
                self.bridge.prepare_integer({})
                solutions.clear()
                status = self.bridge.solve_integer(self.run, solutions.append, bounds.append)
                faulty = self._left_to_cuts(solutions[-1]) if solutions else ([], [])
                if any(faulty):
                    solutions.clear()
                if self.run.should_stop():
                    break
                if not (
                    self._add_cuts(*faulty) or (solutions and self._refit(scale, solutions[-1]))
                ):
                    break
        if status == ModelStatus.kInfeasible:
            return ModelResult(Status.INFEASIBLE)
        bound = max((bound for bound in bounds if math.isfinite(bound)), default=None)
        if not solutions:
            return ModelResult(Status.UNKNOWN, lower_bound=bound)
        cost = self._write_back(solutions[-1])
        if status == ModelStatus.kOptimal and self._better_scale(solutions[-1]) is None:
            return ModelResult(Status.OPTIMAL, cost, cost, *self._tours(solutions[-1]))
        return ModelResult(Status.FEASIBLE, cost, bound, *self._tours(solutions[-1]))

    def size(self) -> dict[str, int]:
        return {
            "variables": len(self.bridge.variables),
            "rows": self.model.problem.numConstraints(),
        }

    def _new_scale(self, expected: float) -> CostScale:
        scale = CostScale(self.instance, expected)
        self.bridge.set_costs(scale.unit(COST_BITS), scale.cap)
        return scale

    def _rescale(self, scale: CostScale, expected: float) -> bool:
        if moved := scale.move_to(expected):
            self.bridge.set_costs(scale.unit(COST_BITS), scale.cap)
        return moved

    def _refit(self, scale: CostScale, values: Floats) -> bool:
        """Move the scale if it does not suit a solution, and say whether it moved."""
        expected = self._better_scale(values)
        return expected is not None and self._rescale(scale, expected)

    def _better_scale(self, values: Floats) -> float | None:
        """Return the cost to expect, if a solution uses a capped cost or is lost in the unit."""
        bridge = self.bridge
        amounts = np.abs(values[: len(bridge.costs)])
        used = amounts > 1e-6
        size = float(np.abs(bridge.costs[used]) @ amounts[used])
        if (used & bridge.capped).any():
            return max(size, float(bridge.costs[used].max()) / CAP_IN_PLANS)
        return size if 0 < size < bridge.cost_unit * 2 ** (COST_BITS - 2) else None

    def _flow(self, values: Floats) -> Floats:
        return flow_matrix(self.instance.size, *self._arcs, values[self._arc_columns])

    def _tours(self, values: Floats) -> tuple[Routes, Routes]:
        return tours_of(self._flow(values), self.model.directed)

    def _faulty_tours(self, values: Floats) -> tuple[Routes, Routes, Routes]:
        """Return the subtours, the overloaded routes, and those that break another rule."""
        (routes, subtours), units = self._tours(values), self.instance.load_units
        heavy = [route for route in routes if units.demands[route].sum() > units.capacity]
        others = (route for route in routes if route not in heavy)
        return subtours, heavy, [one for one in others if any(route_faults(self.instance, one, 0))]

    def _left_to_cuts(self, values: Floats) -> tuple[Routes, Routes]:
        """Return the sets and routes that the model's rows are not meant to stop by themselves."""
        model, (subtours, heavy, broken) = self.model, self._faulty_tours(values)
        loads_rounded = self.instance.load_units.capacity != model.Q
        sets = subtours + heavy if model.lazy_capacity else heavy if loads_rounded else []
        return sets, broken if model.lazy_rules else []

    def _take_solution(self, values: Floats) -> None:
        self._last_solution = values
        routes, _ = self._tours(values)
        if check(self.instance, routes).feasible:
            self.run.offer(routes)
        else:
            subtours, heavy, broken = self._faulty_tours(values)
            self._add_cuts(subtours + heavy, broken)

    def _violated_sets(self) -> list[list[int]]:
        from ..separation import capacity_sets  # Only this needs Numba.

        (tails, heads), units = self._arcs, self.instance.load_units
        flow = tails, heads, self.bridge.values[self._arc_columns]
        seed = len(self._cut_off)
        sets = capacity_sets(
            self.instance.size, *flow, units.demands, units.capacity, CUTS_PER_ROUND, seed, effort=2
        )
        return [np.flatnonzero(members).tolist() for members in sets]

    def _add_cuts(self, sets: Routes, routes: Iterable[list[int]] = ()) -> bool:
        """Add the capacity cuts of some sets and forbid some routes. Say if any of it is new."""
        before = len(self._cut_off)
        for customers in sets:
            if frozenset(customers) not in self._cut_off:
                self._cut_off.add(frozenset(customers))
                self.model.add_capacity_cut(customers)
        for route in routes:
            if tuple(route) not in self._cut_off:
                self._cut_off.add(tuple(route))
                self.model.forbid_route(route)
        return len(self._cut_off) > before

    def _start_values(self) -> dict[str, float]:
        if self.run.best is None:
            return {}
        flow = flow_of(self.run.best.routes, self.instance.size)
        flow = flow if self.model.directed else flow + flow.T
        return {x_ij.name: flow[arc] for arc, x_ij in self.model.x.items()}

    def _write_back(self, values: Floats) -> int | float:
        """Store a solution in PuLP's variables, for ``value()``, and return its objective."""
        for variable, value in zip(self.bridge.variables, values.tolist(), strict=True):
            variable.varValue = round(value) if abs(value - round(value)) < 1e-6 else value
        return plain_number(self.model.problem.objective.value())
