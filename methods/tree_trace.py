"""`trace` for exact methods: a plain branch and bound on a formulation, or a prover's own tree."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from ..core import Budget, InputError, Instance, MethodError, Result, Routes, Run, Status, check
from ..core.feasibility import explain_infeasibility, nothing_fits
from ..core.settings import choose_settings
from ..models.formulations import FORMULATIONS, WITH_RULES, build, ensure_formulation
from ..models.search_tree import Branch, Outcome, SearchTree, TreeNode
from .bounds import best_plan, own_formulation
from .outside import is_outside
from .outside.formulation import NO_SOLUTION, held_against, is_model
from .outside.logs import PRINTED, CannotStart, with_log
from .prove import TREE_SEARCHES
from .running.registry import METHODS, ensure_applicable
from .running.runner import EXACT_SECONDS, carry_out, new_run, warm_up
from .running.solver import Request
from .running.upper_bounds import HEURISTIC, UpperBounds
from .solve import SECONDS_TO_TEST_A_BOUND
from .trace import DEFAULT_NODES, most_steps
from .tree_recording import TreeRecorder, has_edges

if TYPE_CHECKING:
    from ..models.formulations.branch_and_bound import Settings
    from ..models.formulations.model import Model

TRACEABLE = tuple(dict.fromkeys([*FORMULATIONS, WITH_RULES, *TREE_SEARCHES]))
NODES, DIRECTED = "nodes", "directed"
"""Keys of a run's details."""


def trace_tree(
    instance: Instance,
    method: "str | Callable[..., Any] | Model",
    steps: int | None,
    time_limit: float | None,
    seed: int,
    settings: Mapping[str, Any],
    start: Iterable[Iterable[int]] | None,
) -> SearchTree:
    """Solve at most ``steps`` nodes. ``start`` is a plan to beat."""
    seconds = EXACT_SECONDS if time_limit is None else time_limit
    budget = Budget(seconds, most_steps(steps, DEFAULT_NODES))
    if not (is_model(method) or is_outside(method) or method in TRACEABLE):
        raise InputError(
            f"trace cannot follow {method!r:.60}. Choose tabu, {', '.join(TRACEABLE)}, "
            "or a formulation of your own, as FILE.py:FUNCTION."
        )
    if reason := explain_infeasibility(instance):
        raise InputError(f"There is no plan to search for. {reason}")
    plan = None if start is None else _feasible(instance, start)
    if isinstance(method, str) and method in TREE_SEARCHES:
        return _provers_tree(instance, method, new_run(instance, budget, seed, plan), settings)
    from ..models.formulations.branch_and_bound import Settings

    chosen = choose_settings(Settings, settings, "of plain branch and bound")
    if is_outside(method):
        result = _on_own_function(method, Request(instance, budget, seed, {}), chosen, plan)
    else:
        name, model = _model_of(method, instance)
        work = partial(_branch_and_bound, model, settings=chosen, own=is_model(method))
        result = carry_out(work, run := new_run(instance, budget, seed, plan), instance, name)
        result = dataclasses.replace(result, details=run.details)
    nodes = [_from_json(*node) for node in result.details.get(NODES, [])]
    first_cost = None if plan is None else check(instance, plan).cost
    return _tree(result, nodes, result.details.get(DIRECTED, True), first_cost)


def _feasible(instance: Instance, start: Iterable[Iterable[int]]) -> Routes:
    if faults := (verdict := check(instance, start)).faults:
        raise InputError(f"The plan to beat is not feasible. {' '.join(faults[:5])}")
    return verdict.routes


def _model_of(method: Any, instance: Instance) -> "tuple[str, Model]":
    if not is_model(method):
        ensure_applicable(METHODS[ensure_formulation(method, instance)], instance)
        return method, build(instance, method)
    if method.instance is not instance:
        raise InputError("The model is of another instance than the one given.")
    return "your model", method


def _provers_tree(
    instance: Instance, name: str, run: Run, settings: Mapping[str, Any]
) -> SearchTree:
    """As in ``prove``, a heuristic comes first. The same seed gives the same tree."""
    method = METHODS[name]
    chosen = choose_settings(method.settings_type, settings, name)
    ensure_applicable(method, instance)
    warm_up(method, instance, [HEURISTIC])
    nodes: list[TreeNode] = []
    first_cost = None

    def work(run: Run) -> None:
        nonlocal first_cost
        UpperBounds(run).search_first()
        first_cost = run.best.cost if run.best else None
        run.on_node = recorder = TreeRecorder(run)
        try:
            method.load().solve(run, chosen)
        finally:
            nodes.extend(recorder.nodes())

    result = carry_out(work, run, instance, name, own=True)
    return _tree(result, nodes, not has_edges(instance), first_cost)


def _on_own_function(
    function: Any, request: Request, settings: "Settings", start: Routes | None
) -> Result:
    """Run it in a process of its own, and hold its bound against a plan that owes nothing to it."""
    solver = own_formulation(function, "trace")
    solver.examine = partial(_branch_and_bound, settings=settings, start=start, own=True)
    try:
        result = solver.solve(request)
    except CannotStart as error:
        raise InputError(with_log(str(error), error.printed)) from None
    if result.status is Status.ERROR:
        message = with_log(result.message, result.details.get(PRINTED, ""))
        if NODES not in result.details:
            raise InputError(f"{solver.name} gave no model to trace. {message}")
        return dataclasses.replace(result, message=message)
    known = None
    with suppress(KeyboardInterrupt):
        known = best_plan(request.instance, 0 if result.interrupted else SECONDS_TO_TEST_A_BOUND)
    return held_against(result, known.highest if known else None)


def _branch_and_bound(
    model: "Model", run: Run, settings: "Settings", own: bool, start: Routes | None = None
) -> None:
    """Leave the nodes in the run's details, as JSON, since this may be another process."""
    from ..models.formulations.branch_and_bound import lower_bound, search

    if start is not None:
        run.offer(start)
    nodes: list[TreeNode] = []
    try:
        nodes.extend(search(model, run, settings))
    finally:
        run.details |= {NODES: list(map(_as_json, nodes)), DIRECTED: model.directed}
    if any(node.outcome is Outcome.NO_PLAN for node in nodes):
        raise MethodError(run.message)
    if (bound := lower_bound(nodes)) < math.inf:
        run.raise_bound(bound)
    elif own:
        run.details[NO_SOLUTION] = True
        run.message = "The formulation has no solution. If there is a plan, its rows cut it off."
    else:
        run.declare_infeasible(nothing_fits(run.instance))
    if run.status is Status.FEASIBLE and all(node.outcome is not Outcome.OPEN for node in nodes):
        run.message = "The costs have more digits than an LP can tell apart. Use prove."
    if own and not run.message:
        run.message = "The bounds are the formulation's own, and hold only if it cuts off no plan."


def _as_json(node: TreeNode) -> list[Any]:
    arcs = [[*arc, value] for arc, value in node.arcs.items()]
    facts = node.number, node.parent, node.bound, node.best_cost, node.split
    return [node.branch, node.outcome, arcs, *facts]


def _from_json(branch: Any, outcome: str, arcs: list[Any], *facts: Any) -> TreeNode:
    number, parent, bound, best_cost, split = facts
    if branch is not None:
        branch = Branch._make(tuple(part) if isinstance(part, list) else part for part in branch)
    values = {(i, j): value for i, j, value in arcs}
    return TreeNode(number, parent, branch, bound, Outcome(outcome), best_cost, values, split=split)


def _tree(
    result: Result, nodes: list[TreeNode], directed: bool, first_cost: float | None
) -> SearchTree:
    """A run that stopped within its root has that alone, still open."""
    root = TreeNode(0, None, None, result.lower_bound or 0, Outcome.OPEN, result.cost)
    found = result.status, result.cost, result.lower_bound, result.routes, result.vehicle_types
    ending = result.message, result.interrupted, first_cost
    return SearchTree(result.instance, result.method, nodes or [root], *found, directed, *ending)
