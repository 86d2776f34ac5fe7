"""The one path by which a method is run: an instance, a budget and a seed in, a `Result` out."""

import dataclasses
import logging
from collections.abc import Callable, Iterable, Mapping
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
from ...core.feasibility import explain_infeasibility
from ...core.plumbing.interrupts import stop_on_interrupt
from ...core.plumbing.isolation import solve_isolated
from ...core.settings import choose_settings
from . import certifying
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
    meanwhile: Callable[[Run], Result] | None = None,
) -> Result:
    """Run a method of the registry. Bad arguments raise; a failure of the method is a result.

    ``assistant`` is a second method, and a function that puts it to work first, on the same clock.
    ``meanwhile`` works only if the method must be compiled first. Its result stands if it settles
    the instance, or if Ctrl-C comes before the method can start.
    """
    chosen = choose_settings(method.settings_type, settings or {}, method.name)
    if start is not None and not method.takes_start:
        raise InputError(f"{method.name} builds its own plan and takes no start.")
    ensure_applicable(method, instance)
    if budget.unlimited:
        budget = default_budget(method, instance)
    run = new_run(instance, budget, seed, start, on_progress)
    run.threads, run.certifying, reason = threads, certificate is not None, None
    if run.certifying and run.proven_infeasible:  # A checker takes no explanation for a proof.
        reason, run.proven_infeasible, run.message, assistant = run.message, False, "", None
    interim: list[Result] = []

    def settled_meanwhile() -> bool:
        interim.extend([meanwhile(run)] if meanwhile else [])
        if any(result.interrupted for result in interim):
            raise KeyboardInterrupt
        return any(result.status in (Status.OPTIMAL, Status.INFEASIBLE) for result in interim)

    try:
        others = [assistant[0]] if assistant else []
        if not (
            run.proven_infeasible
            or warm_up(method, run.instance, others, threads, settled_meanwhile)
        ):
            return interim[0]
    except KeyboardInterrupt:
        if not run.certifying:
            if not interim or interim[0].solution is None:
                raise
            return dataclasses.replace(interim[0], interrupted=True)
        run.interrupted = True
        if interim and interim[0].solution is not None:
            run.start = interim[0].solution.routes

    def work(run: Run) -> None:
        if run.interrupted:
            return
        if assistant:
            assistant[1](run)
        if method.requires:
            solve_isolated(f"routegap.{method.module}", run, chosen)
        else:
            method.load().solve(run, chosen)

    def conclude(run: Run) -> None:
        if run.certifying:
            certifying.conclude(run, reason)

    result = carry_out(work, run, instance, method.name, conclude)
    if certificate is not None and result.status is not Status.ERROR:
        result.details.update(certifying.save(run, certificate))
    return dataclasses.replace(result, settings=dataclasses.asdict(chosen))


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
    conclude: Callable[[Run], None] = lambda run: None,
) -> Result:
    """Time ``work``, stop it on Ctrl-C, ``conclude`` even then, and make a result of it all."""
    run.restart_clock()
    try:
        if not run.proven_infeasible:
            with stop_on_interrupt(run):
                if run.start is not None and check(run.instance, run.start).feasible:
                    run.offer(run.start)
                work(run)
        conclude(run)
        status = run.status
    except InputError:
        raise
    except Exception as error:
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
