"""The one path by which a method is run: an instance, a budget and a seed in, a `Result` out."""

import dataclasses
import logging
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from ...core import (
    Budget,
    InputError,
    Instance,
    MethodError,
    Progress,
    Result,
    Routes,
    Run,
    Status,
    check,
)
from ...core.errors import TooManyDigits
from ...core.feasibility import explain_infeasibility
from ...core.plumbing.interrupts import stop_on_interrupt
from ...core.plumbing.isolation import solve_isolated
from ...core.settings import choose_settings
from ...core.text import number
from . import certifying
from .lowering import Lowering, lowerings
from .method import Method
from .registry import ensure_applicable
from .warming import warm_up

log = logging.getLogger("routegap")

EXACT_SECONDS = 60.0


def default_budget(method: Method, instance: Instance) -> Budget:
    """Return the budget of a run for which the user gave none."""
    if method.kind == "exact":
        return Budget(EXACT_SECONDS)
    if not method.needs_budget:
        return Budget()
    return Budget(min(60, max(1, round(instance.customers / 20))))


def run_method(
    method: Method,
    instance: Instance,
    budget: Budget,
    seed: int = 0,
    *,
    settings: Mapping[str, Any] | None = None,
    start: Iterable[Iterable[int]] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    assistant: tuple[Method, Callable[[Run], None]] | None = None,
    threads: int = 1,
    certificate: Path | None = None,
    verify: certifying.Verifier | None = None,
    meanwhile: Callable[[Instance, Run], Result] | None = None,
) -> Result:
    """Run a method of the registry. Bad arguments raise; a failure of the method is a result.

    ``assistant`` is a second method, and a function that puts it to work first, on the same clock.
    With a ``certificate`` to write, the run claims no more than that holds. ``verify`` checks its
    proof. ``meanwhile`` works only if the method must be compiled first. Its result stands if it
    settles the instance, or if Ctrl-C comes before the method can start.
    """
    chosen = choose_settings(method.settings_type, settings or {}, method.name)
    if start is not None and not method.takes_start:
        raise InputError(f"{method.name} builds its own plan and takes no start.")
    ensure_applicable(method, instance)
    if budget.unlimited:
        budget = default_budget(method, instance)
    start, spent, proving = _usable(instance, start), 0.0, certificate is not None

    def run_on(lowering: Lowering) -> tuple[Result, Run]:
        left = dataclasses.replace(budget, seconds=budget.seconds and budget.seconds - spent)
        lifted = on_progress and (lambda progress: on_progress(lowering.lift_progress(progress)))
        run = new_run(lowering.instance, left, seed, start, lifted)
        run.threads, run.certifying = threads, proving or verify is not None
        helper, reason = assistant, None
        if proving and run.proven_infeasible:
            # The checker needs a search tree, so infeasibility must be proven again.
            reason, run.proven_infeasible, run.message, helper = run.message, False, "", None
        if early := _prepare(method, helper, run, lowering, meanwhile, proving):
            return early, run

        def work(run: Run) -> None:
            if helper and not run.interrupted:
                helper[1](run)
            found = run.any_plan and run.best is not None
            if run.interrupted or found or (helper and not lowering.suffices(run.best)):
                return
            if method.requires:
                solve_isolated(f"routegap.{method.module}", run, chosen)
            else:
                method.load().solve(run, chosen)

        conclude = partial(certifying.conclude, reason=reason) if proving else None
        result = carry_out(work, run, lowering.instance, method.name, conclude, own=True)
        return dataclasses.replace(result, settings=dataclasses.asdict(chosen)), run

    forms: Iterable[Lowering] = [Lowering(instance, instance)]
    if method.kind == "exact":
        forms = lowerings(instance, may_guess=assistant is not None or method.name == "dp")
    for lowering in forms:
        lowered, run = run_on(lowering)
        result, spent = lowering.lift_result(lowered, start), spent + lowered.seconds
        stopped = result.interrupted or spent >= (budget.seconds or math.inf)
        stopped |= run.any_plan and result.solution is not None
        if stopped or result.status is Status.ERROR or lowering.suffices(lowered.solution):
            break
        start = result.routes or start
    result = dataclasses.replace(result, budget=budget, seconds=spent)
    return certifying.certified(result, run, lowering, verify, certificate)


def _prepare(
    method: Method,
    assistant: tuple[Method, Any] | None,
    run: Run,
    lowering: Lowering,
    meanwhile: Callable[[Instance, Run], Result] | None,
    must_certify: bool,
) -> Result | None:
    """Load or compile. Return the result found ``meanwhile``, if that is to stand."""
    interim: Result | None = None

    def settled_meanwhile() -> bool:
        nonlocal interim
        if meanwhile is None:
            return False
        if (interim := meanwhile(lowering.instance, run)).interrupted:
            raise KeyboardInterrupt
        if interim.status is Status.FEASIBLE:
            cost = number(lowering.lift_cost(interim.cost or 0))
            log.info(f"A first plan costs {cost}. Press Ctrl-C to settle for it.")
        return interim.status in (Status.OPTIMAL, Status.INFEASIBLE)

    others = [assistant[0]] if assistant else []
    try:
        if run.proven_infeasible:
            return None
        ready = warm_up(
            method, run.instance, others, run.threads, settled_meanwhile, run.certifying
        )
    except KeyboardInterrupt:
        found = interim if interim and interim.solution else None
        if must_certify:
            run.interrupted, run.start = True, found.routes if found else run.start
            return None
        if found is None:
            raise
        return dataclasses.replace(found, interrupted=True)
    return None if ready else interim


def new_run(
    instance: Instance,
    budget: Budget,
    seed: int,
    start: Iterable[Iterable[int]] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Set up a run. It is already settled if the instance is plainly infeasible."""
    if not isinstance(seed, Integral) or not 0 <= seed < 2**32:
        raise InputError(f"The seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}.")
    run = Run(instance.anonymous(), budget, int(seed), _usable(instance, start), on_progress)
    if reason := explain_infeasibility(instance):
        run.declare_infeasible(reason)
    return run


def carry_out(
    work: Callable[[Run], None],
    run: Run,
    instance: Instance,
    name: str,
    conclude: Callable[[Run], None] | None = None,
    own: bool = False,
) -> Result:
    """Time ``work``, stop it on Ctrl-C, call ``conclude`` even then, and return the `Result`.

    If the method is our ``own``, its `TooManyDigits` becomes an `InputError`.
    """
    run.restart_clock()
    try:
        if not run.proven_infeasible:
            with stop_on_interrupt(run):
                if run.start is not None and check(run.instance, run.start).feasible:
                    run.offer(run.start)
                work(run)
        if conclude:
            conclude(run)
        status = run.status
    except InputError:
        raise
    except Exception as error:
        if own and isinstance(error, TooManyDigits):
            raise InputError(
                "The numbers have more digits than the solvers count, and a route's limit depends "
                f"on those. Round them to 12 digits, or to whole numbers below 1e14. {error}"
            ) from None
        log.debug("%s failed", name, exc_info=True)
        reason = (
            str(error) if isinstance(error, MethodError) else f"{type(error).__name__}: {error}"
        )
        return Result(
            instance, name, run.seed, run.budget, Status.ERROR, seconds=run.elapsed, message=reason
        )
    return _result_of(run, status, instance, name)


def _usable(instance: Instance, start: Iterable[Iterable[int]] | None) -> Routes | None:
    if start is None:
        return None
    verdict = check(instance, start)
    if not verdict.complete:
        faults = " ".join(verdict.faults[:5])
        raise InputError(f"A start plan must visit every customer once. {faults}")
    return verdict.routes


def _result_of(run: Run, status: Status, instance: Instance, name: str) -> Result:
    history, bound = [], None if status is Status.INFEASIBLE else run.lower_bound
    if run.best is not None:
        # An improvement that was noted but never handed in has not been checked.
        history = [point for point in run.history if point[1] >= run.best.cost * (1 - 1e-9)]
        history = [*history[:-1], (history[-1][0] if history else run.elapsed, run.best.cost)]
        bound = bound and min(bound, run.best.cost)
    return Result(
        instance,
        name,
        run.seed,
        run.budget,
        status,
        solution=run.best,
        lower_bound=bound,
        seconds=run.elapsed,
        iterations=run.iterations,
        history=history,
        bound_history=run.bound_history,
        details=run.details,
        message=run.message,
        interrupted=run.interrupted,
    )
