"""Each formulation's LP bound, side by side."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, Context
from typing import Any

from ..core import Budget, InputError, Instance, Run, Status
from ..core.feasibility import explain_infeasibility
from ..core.plumbing.interrupts import stop_on_interrupt
from ..core.result import Reference, reference_record
from ..core.rules import named
from ..models.formulations import FORMULATIONS, WITH_RULES, build
from .outside import find_outside, is_outside
from .outside.calling import PythonSolver
from .outside.formulation import fault_of, relax_model
from .outside.logs import PRINTED, with_log
from .prove import prove
from .running.method import Method
from .running.registry import METHODS
from .running.runner import warm_up
from .running.solver import Request
from .tree_recording import Arcs, lp_solution_of

log = logging.getLogger("routegap")

Formulation = str | Callable[..., Any]

SET_PARTITIONING = "set-partitioning"


@dataclass(frozen=True)
class Bound:
    """One formulation's LP relaxation."""

    formulation: str
    variables: int
    rows: int
    """For ``cuts`` the rows, and for ``set-partitioning`` the variables, that were generated."""
    bound: float | None
    """None if the time ran out, and infinite if even the LP is infeasible."""
    seconds: float
    reference: Reference | None
    own: bool = False
    """Whether it is a user's, whose bound holds only if its rows cut off no plan."""
    fault: str = ""
    """What is wrong with a user's formulation: it failed, or its bound lies above a plan."""
    arcs: Arcs = field(default_factory=dict, repr=False, compare=False)
    """The LP's solution: the value of each arc or edge above zero."""

    @property
    def gap_percent(self) -> float | None:
        """How far the bound lies below the reference."""
        if self.bound is None or self.bound == math.inf or self.reference is None:
            return None
        gap = self.reference.gap_percent(self.bound)
        return None if gap is None else round(-gap, 6) + 0.0

    def to_record(self) -> dict[str, Any]:
        return {
            "formulation": self.formulation,
            "variables": self.variables,
            "rows": self.rows,
            "bound": None if self.bound in (None, math.inf) else self.bound,
            "infeasible": self.bound == math.inf,
            "seconds": round(self.seconds, 4),
            "reference": reference_record(self.reference),
            "gap_percent": self.gap_percent,
            "own": self.own,
            "fault": self.fault,
        }


def bounds(
    instance: Instance,
    *,
    time_limit: float = 30,
    methods: Formulation | Iterable[Formulation] | Mapping[str, Formulation] = (),
) -> list[Bound]:
    """Solve the LP relaxation of each formulation, from the weakest to the strongest.

    Those that cannot honour the instance's rules are left out, with a notice.

    Parameters
    ----------
    time_limit
        Seconds for each formulation, and for finding the optimum if the catalogue lacks it.
    methods
        Formulations of your own, whose rows come last: functions that return a model, or
        ``"file.py:function"``. A dict gives each a name.
    """
    budget, own = Budget(time_limit), _own_formulations(methods)
    most = min(METHODS[name].max_customers for name in FORMULATIONS)
    if instance.customers > most:
        raise InputError(f"bounds takes at most {most} customers, not {instance.customers:,}.")
    if reason := explain_infeasibility(instance):
        raise InputError(f"The instance is infeasible, so there is nothing to bound. {reason}")
    names = _honouring(instance)
    for name in {"cuts", SET_PARTITIONING}.intersection(names):
        warm_up(_method_of(name))
    reference, rows = best_plan(instance, time_limit), []
    for name in names:
        run = Run(instance.anonymous(), budget)
        with stop_on_interrupt(run):
            variables, row_count, bound, arcs = _relax(name, run)
        if run.interrupted:
            raise KeyboardInterrupt
        bound = bound and _to_ten_digits(bound)
        rows.append(Bound(name, variables, row_count, bound, run.elapsed, reference, arcs=arcs))
    request = Request(instance, budget, 0, {})
    return rows + [_relax_own(name, solver, request, reference) for name, solver in own]


def _method_of(formulation: str) -> Method:
    return METHODS["bcp" if formulation == SET_PARTITIONING else formulation]


def _honouring(instance: Instance) -> list[str]:
    """Without rules, ``mtz-time`` is ``mtz`` again."""
    if instance.route_range[1] == 1 and not (instance.rules or instance.demands.any()):
        log.info(f"Left out: {SET_PARTITIONING}. For a TSP, its LP is the problem itself.")
        return list(FORMULATIONS)
    names = [*FORMULATIONS, *[WITH_RULES] * bool(instance.rules), SET_PARTITIONING]
    # The method ``cuts`` keeps rules by cuts that its formulation lacks.
    honours = {n: frozenset() if n in FORMULATIONS else _method_of(n).honours for n in names}
    unable = [name for name in names if not instance.rules <= honours[name]]
    broken = named(instance.rules - frozenset.intersection(*honours.values()))
    if unable == names:
        raise InputError(f"No formulation honours {broken}, which this instance has.")
    if unable:
        log.info(f"Left out, since they cannot honour {broken}: {', '.join(unable)}.")
    return [name for name in names if name not in unable]


def _own_formulations(methods: Any) -> list[tuple[str, PythonSolver]]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    labelled = methods.items() if isinstance(methods, Mapping) else (("", one) for one in methods)
    found = []
    for label, spec in labelled:
        solver = own_formulation(spec, "bounds")
        solver.examine = relax_model
        found.append((str(label) or solver.name, solver))
    return found


def own_formulation(spec: Any, command: str) -> PythonSolver:
    solver = find_outside(spec) if is_outside(spec) else None
    if not isinstance(solver, PythonSolver):
        raise InputError(
            f"{command} takes a function that returns a model, as FILE.py:FUNCTION, not {spec!r}."
        )
    return solver


def _relax_own(
    name: str, solver: PythonSolver, request: Request, reference: Reference | None
) -> Bound:
    result = solver.solve(request)
    if result.interrupted:
        raise KeyboardInterrupt
    facts = result.details
    bound = facts.get("lp_bound") and _to_ten_digits(facts["lp_bound"])
    fault = fault_of(bound, reference.highest if reference else None)
    if result.status is Status.ERROR:
        fault = with_log(result.message, facts.get(PRINTED, ""))
    size = facts.get("variables", 0), facts.get("rows", 0)
    arcs = {(i, j): value for i, j, value in facts.get("arcs", [])}
    return Bound(name, *size, bound, result.seconds, reference, True, fault, arcs)


def _to_ten_digits(bound: float) -> float:
    """Round down, once the LP solver's noise is gone: 783.9999999999999 stands for 784."""
    return max(0.0, float(Context(10, ROUND_FLOOR).create_decimal(f"{bound:.13g}")))


def _relax(name: str, run: Run) -> tuple[int, int, float | None, Arcs]:
    from ..models.bcp.relaxation import set_partitioning_bound
    from ..models.formulations.solver import ModelSolver

    if name == SET_PARTITIONING:
        arcs: Arcs = {}
        run.on_node = lambda root, _: arcs.update(lp_solution_of(root, run.instance)[0])
        bound, columns = set_partitioning_bound(run)
        return columns, run.instance.customers + 1, bound, arcs
    solver = ModelSolver(build(run.instance, name), run)
    bound = solver.lp_bound()
    return solver.size()["variables"], solver.size()["rows"], bound, solver.arcs()


def best_plan(instance: Instance, time_limit: float) -> Reference | None:
    """Return the catalogue's value, or else the cost that the prover reaches in time."""
    from ..instances import find_reference

    if reference := find_reference(instance):
        return reference
    if not time_limit or not instance.rules <= METHODS["bcp"].honours:
        return None
    result = prove(instance, time_limit=time_limit)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.cost is None:
        return None
    return Reference(result.cost, "proven" if result.status == "optimal" else "best-found")
