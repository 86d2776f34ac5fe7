"""The probe: random awkward cases, a hill climb on the gap, and greedy shrinking of a fault.

Shrinking follows K. Claessen and J. Hughes (2000). QuickCheck: a lightweight tool for random
testing of Haskell programs. ICFP, 268-279.
"""

import logging
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from ...core import Budget, InputError, Instance, check
from ...core.rules import ALL_RULES, Rule, named
from ...core.settings import NoSettings
from ...core.text import count, number
from ...instances import read, write_vrplib
from ...methods.outside.isolated import IsolatedSolver
from ...methods.running.runner import new_run
from ...models import dp
from ..campaign.built_in import BuiltIn
from ..campaign.variants import BudgetRule, choose_variants
from . import cases
from .cases import AWKWARD, Case
from .finding import Finding
from .trials import FALSE_CLAIM, HANG, NO_PLAN, REFUSED, Subject

log = logging.getLogger("routegap")

MOST_CUSTOMERS, MOST_CUSTOMERS_WITH_RULES = 12, 9
DEFAULT_SECONDS, DEFAULT_ITERATIONS, SECONDS_FOR_OWN_RUN = 30.0, 200, 0.05
AWKWARD_FIRST, FLEETS_FROM, AWKWARD_EVERY = 120, 90, 5
"""Trials. Many solvers ignore the fleet, and that fault should not hide their others."""
FRESH_STARTS, STALLED_PER_NODE = 20, 15
"""A climb begins at the worst of some random instances, and ends after a stall."""
LEAST_RISE = 1.03
"""A gap that grows by a smaller factor has stalled."""
LEAST_OPTIMUM = cases.SIDE / 2
"""Or the climb would draw the points together, until rounding made the gap."""
LEAST_SECONDS_TO_SHRINK, MOST_SECONDS_TO_SHRINK = 10, 60


def probe(
    method: str | Callable[..., Any],
    *,
    customers: int = 7,
    time_limit: float | None = None,
    trials: int | None = None,
    seed: int = 0,
    rules: str | Iterable[str] = (),
    skip: str | Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    iterations: int = DEFAULT_ITERATIONS,
    run_limit: float | None = None,
    on_progress: Callable[[int, float], None] | None = None,
) -> Finding:
    """Search for a small instance on which a method fails, or else for its widest gap.

    In a test of your own: ``found = probe(solve, trials=300); assert not found.fault, found``.

    Parameters
    ----------
    method
        As for `solve`, but no stored plans.
    customers
        The size at which the gap is sought, up to 12, or 9 with rules. Faults may have fewer.
    time_limit, trials
        The search ends at whichever comes first, or after 30 s if neither is given. An instance
        with a fault is then shrunk. The same seed and trials give the same finding.
    rules
        Rules to include, such as ``windows``, or ``"all"``. ``routegap probe --help`` lists them.
    skip
        Awkward cases that the method need not handle: ``full-loads``, ``zero-demands``,
        ``equal-points``, ``one-way``, ``decimals`` or ``tight-fleet``.
    iterations, run_limit
        The budget of each run. A solver of your own gets 0.05 s by default.
    on_progress
        Called with the trials so far and the widest gap in percent.
    """
    if trials is not None and not (isinstance(trials, Integral) and trials >= 1):
        raise InputError(f"Trials must be a whole number from 1, not {trials!r}.")
    seconds = Budget(time_limit).seconds or (math.inf if trials else DEFAULT_SECONDS)
    variants = choose_variants([method], settings or {}, BudgetRule(run_limit, iterations))
    solver, chosen = variants[0].solver, variants[0].settings
    if len(variants) > 1 or not isinstance(solver, BuiltIn | IsolatedSolver):
        raise InputError("A probe takes one method that can be run, with one value for a setting.")
    included = _rules(rules, solver.method.honours if isinstance(solver, BuiltIn) else ALL_RULES)
    most = MOST_CUSTOMERS_WITH_RULES if included else MOST_CUSTOMERS
    if not (isinstance(customers, Integral) and 1 <= customers <= most):
        raise InputError(
            f"A probe{' with rules' * bool(included)} takes 1 to {most} customers, since it proves "
            f"thousands of optima, not {customers!r}."
        )
    own_limit = SECONDS_FOR_OWN_RUN if isinstance(solver, IsolatedSolver) else None
    budget = Budget(run_limit or own_limit, variants[0].limits.iterations)
    new_run(Instance(demands=[0, 1], capacity=1, distances=np.ones((2, 2))), budget, seed)
    with closing(Subject(solver, chosen, budget, seed)) as subject:
        search = _Probe(subject, int(customers), included, _names(skip, AWKWARD, "awkward case"))
        return search.run(seconds, trials or math.inf, on_progress)


def _names(given: str | Iterable[str], known: Iterable[str], what: str) -> list[str]:
    words = given.split(",") if isinstance(given, str) else list(given)
    names = [name for word in words if (name := str(word).strip().lower().replace("_", "-"))]
    for name in (name for name in names if name not in known):
        raise InputError(f"Unknown {what} {name!r:.40}. Choose from {', '.join(known)}.")
    return names


def _rules(given: str | Iterable[str], honoured: frozenset[Rule]) -> frozenset[Rule]:
    known = {rule.name.lower().replace("_", "-"): rule for rule in Rule}
    names = _names(given, [*known, "all"], "rule")
    rules = honoured if "all" in names else frozenset(known[name] for name in names)
    if rules - honoured:
        raise InputError(f"The method cannot honour {named(rules - honoured, 'or')}.")
    return rules


class _Probe:
    def __init__(
        self, subject: Subject, customers: int, rules: frozenset[Rule], skip: list[str]
    ) -> None:
        self._subject, self._customers, self._rules, self._skip = subject, customers, rules, skip
        self._rng = np.random.default_rng(subject.seed)
        self._trials = self._unanswered = 0
        self._slowest, self._last_refusal = 0.0, ""
        self._isolated = False
        """Whether each run needs a fresh process, because the method remembers earlier ones."""
        self._best: tuple[Case, Finding] | None = None
        self._height = -math.inf, 0

    def run(self, seconds: float, trials: float, on_progress: Any) -> Finding:
        began, interrupted = perf_counter(), False
        try:
            climb = self._climb()
            while self._trials < trials and (perf_counter() - began < seconds or not self._trials):
                self._trials += 1
                # The order depends on no clock, so that a number of trials repeats it.
                if self._trials <= AWKWARD_FIRST or self._trials % AWKWARD_EVERY == 0:
                    self._try(self._awkward_case())
                else:
                    next(climb)
                if self._trials == 1:  # It waited for the compiler and for imports.
                    began = perf_counter()
                if self._best and self._best[1].fault:
                    left = began + seconds - perf_counter()
                    self._shrink(min(max(left, LEAST_SECONDS_TO_SHRINK), MOST_SECONDS_TO_SHRINK))
                    break
                if on_progress:
                    on_progress(self._trials, max(0, self._height[0]))
            if self._best and not self._best[1].fault:
                self._best = self._best[0], self._afresh(self._best[0]) or self._best[1]
        except KeyboardInterrupt:
            if self._best is None:
                raise
            interrupted = True
        if self._best is None:
            raise InputError(
                f"{self._subject.solver.name} gave no plan in {count(self._trials, 'trial')}. "
                f"{self._last_refusal}"
            )
        found = replace(self._best[1], trials=self._trials, unanswered=self._unanswered)
        return replace(found, seconds=perf_counter() - began, interrupted=interrupted)

    def _awkward_case(self) -> Case:
        """Small ones come first. Each has about two awkward features, and some of the rules."""
        rng, largest = self._rng, min(self._customers, 1 + self._trials // 6)
        rules = frozenset(rule for rule in Rule if rule in self._rules and rng.random() < 0.6)
        case = cases.ordinary(rng, int(rng.integers(1, largest + 1, 2).max()), rules)
        allowed = [name for name in AWKWARD if name not in self._skip]
        features = [name for name in allowed if rng.random() < 0.3]
        if self._trials < FLEETS_FROM and "tight-fleet" in features:
            features.remove("tight-fleet")
        return cases.made_awkward(rng, case, features)

    def _climb(self) -> Iterator[None]:
        """A hill climb with restarts, which accepts ties. Each step is one trial."""
        while True:
            current: Case = {}
            height = -math.inf
            for _ in range(FRESH_STARTS):
                case = cases.ordinary(self._rng, self._customers, self._rules)
                if (gap := self._try(case)) > height or not current:
                    current, height = case, gap
                yield
            stalled, mark = 0, height
            while stalled < STALLED_PER_NODE * (self._customers + 1):
                gap = self._try(case := cases.neighbour(self._rng, current))
                stalled, mark = (0, gap) if gap > LEAST_RISE * mark + 0.1 else (stalled + 1, mark)
                if gap >= height:
                    current, height = case, gap
                yield

    def _try(self, case: Case) -> float:
        """Keep a case if it is the worst so far. Return its gap, for the climb."""
        if (found := self._judge(cases.build(case))) is None:
            return -math.inf
        if found.fault:
            if (again := self._afresh(case)) and again.fault:
                self._best = case, again
            elif not self._isolated and found.fault != HANG:
                self._isolated = True
                log.warning(
                    f"It failed ({found.fault}), but not again in a fresh process. It may keep "
                    "state between calls, so each trial now gets a process, which is slow."
                )
            return -math.inf
        ordinary = set(found.features) <= {"full-loads"} and found.optimum >= LEAST_OPTIMUM
        gap = (found.gap_percent or 0) if ordinary else -math.inf
        if self._best is None or (gap, found.instance.size) > self._height:
            self._best, self._height = (case, found), (gap, found.instance.size)
        return gap

    def _judge(self, instance: Instance | None, patience: float | None = None) -> Finding | None:
        """Run the method beside the optimum. Return None if the instance says nothing of it."""
        if instance is None:
            return None
        features, exact = cases.awkward_features(instance), new_run(instance, Budget(), 0)
        if exact.proven_infeasible or set(features) & set(self._skip):
            return None
        dp.solve(exact, NoSettings())
        if (optimum := exact.best) is None:
            return None
        subject = self._subject
        if self._isolated:
            subject.close()
        fault, message, routes, types, bound, seconds = subject.run(instance, patience)
        self._slowest = max(self._slowest, seconds)
        is_hard = instance.rules or instance.fleet.vehicles  # Then any plan is NP-hard to find.
        if fault == REFUSED or (fault == NO_PLAN and is_hard):
            self._unanswered, self._last_refusal = self._unanswered + 1, message
            return None
        verdict = None if routes is None else check(instance, routes, types)
        if not fault and bound is not None and bound > optimum.cost * (1 + 1e-6):
            fault = FALSE_CLAIM
            message = f"Its lower bound of {number(bound)} exceeds the optimum."
        return Finding(
            subject.solver.name,
            instance,
            fault,
            message if fault else "",
            routes,
            types,
            verdict.cost if verdict and verdict.feasible else None,
            optimum.routes,
            optimum.cost,
            features,
            subject.seed,
            subject.budget,
            subject.settings,
            self._trials,
        )

    def _afresh(self, case: Case) -> Finding | None:
        """Judge a case as its command would: from its file, and in a process of its own."""
        instance = cases.build(case)
        assert instance is not None
        self._subject.close()
        with tempfile.TemporaryDirectory() as folder:
            write_vrplib(path := Path(folder, "probe.vrp"), instance)
            found = self._judge(read(path))
        if found and self._best and self._best[0] is case:
            return replace(found, found_at=self._best[1].found_at)
        return found

    def _shrink(self, seconds: float) -> None:
        """Take each simpler case with the same fault, until there is none or time is up."""
        assert self._best is not None
        (case, first), deadline = self._best, perf_counter() + seconds
        built = cases.build(case)
        assert built is not None
        # Each hang is waited for, so here it gets little more time than the slowest good run.
        patience = min(self._subject.patience, 0.2 + 3 * self._slowest)
        least, steps, resume = cases.complexity(built), [case], 0
        while perf_counter() < deadline:
            variants = list(enumerate(cases.simpler(steps[-1])))
            for place, variant in variants[resume:] + variants[:resume]:
                instance = cases.build(variant)
                if instance is None or cases.complexity(instance) >= least:
                    continue
                found = self._judge(instance, patience if first.fault == HANG else None)
                if found and _signature(found) == _signature(first):
                    resume = place if instance.size == least[0] else 0
                    least, self._best = cases.complexity(instance), (variant, found)
                    steps.append(variant)
                    break
                if perf_counter() > deadline:
                    break
            else:
                break
        for step in dict.fromkeys([len(steps) - 1, len(steps) // 2]):
            found = self._afresh(steps[step]) if step else None
            if found and _signature(found) == _signature(first):
                self._best = steps[step], found
                return
        self._best = case, first


def _signature(found: Finding) -> tuple[str | None, list[str]]:
    """Faults are the same if they are of one kind and, for a crash, of one exception."""
    return found.fault, re.findall(r"^\w+(?=: )", found.message)
