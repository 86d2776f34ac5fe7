"""From what a user types to the methods of a campaign, each with its settings and its budget."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core import Budget, InputError, Instance
from ...core.plumbing.keys import key_of
from ...methods.outside import find_outside, is_outside
from ...methods.outside.functions import class_solvers, is_pattern
from ...methods.running.solver import Settings, Solver
from ..grids import value_text
from .built_in import BuiltIn

MethodSpec = str | Callable[..., Any]
Methods = MethodSpec | Iterable[MethodSpec] | Mapping[str, MethodSpec]
Grid = dict[str, list[Any]]

_ALIAS = re.compile(r"([^=:\[\]]+)=(.+)", re.DOTALL)
_BRACKETS = re.compile(r"(.+)\[(\s*[\w-]+\s*=[^\[\]]*)\]", re.DOTALL)
# A comma separates methods unless it stands in brackets, braces or quotes.
_LIST_ITEM = re.compile(r"""(?:\[[^\]]*\]|\{[^}]*\}|"[^"]*"|(?<!\w)'[^']*'|[^,])+""")


@dataclass(frozen=True)
class BudgetRule:
    """The budget of each run, which may grow with the instance."""

    seconds: float | None = None
    iterations: int | None = None
    seconds_per_customer: float | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None and self.seconds_per_customer is not None:
            raise InputError("Give a time limit or seconds per customer, not both.")
        budget = Budget(self.seconds, self.iterations)
        object.__setattr__(self, "seconds", budget.seconds)
        object.__setattr__(self, "iterations", budget.iterations)
        object.__setattr__(self, "seconds_per_customer", Budget(self.seconds_per_customer).seconds)

    def budget(self, instance: Instance) -> Budget:
        if self.seconds_per_customer is None:
            return Budget(self.seconds, self.iterations)
        seconds = self.seconds_per_customer * max(1, instance.customers)
        return Budget(float(f"{seconds:.12g}"), self.iterations)

    def __str__(self) -> str:
        """Empty where the method chooses its own budget."""
        rate = self.seconds_per_customer
        scaled = None if rate is None else f"{rate:g} s per customer"
        fixed = Budget(self.seconds, self.iterations)
        return " or ".join(filter(None, [scaled, None if fixed.unlimited else str(fixed)]))


@dataclass(frozen=True)
class Variant:
    """A method under one choice of settings and one budget: a row of the summary."""

    label: str
    solver: Solver
    settings: Settings
    limits: BudgetRule

    @property
    def key(self) -> str:
        limits = dataclasses.astuple(self.limits)
        return key_of(self.solver.identity, self.settings, limits)


def choose_variants(
    methods: Methods, settings: Mapping[str, Any], limits: BudgetRule
) -> list[Variant]:
    """Resolve methods and multiply out their grids.

    A setting in ``settings`` goes to every method that has it, unless its own brackets give it.
    """
    shared = {key.replace("-", "_"): _as_values(key, value) for key, value in settings.items()}
    resolved = [each for alias, spec in _listed(methods) for each in _resolve(alias, spec)]
    if not resolved:
        raise InputError("No method was given. routegap list methods shows the built-in ones.")
    for key, values in shared.items():
        if not any(solver.takes(key) for _, solver, _ in resolved):
            if len(resolved) == 1:
                resolved[0][1].choose({key: values[0]})  # Its own refusal lists what it has.
            raise InputError(f"None of the methods has a setting {key!r}.")
    variants = []
    for name, solver, own in resolved:
        grid = {key: values for key, values in shared.items() if solver.takes(key)} | own
        for combination in itertools.product(*grid.values()):
            chosen = solver.choose(dict(zip(grid, combination, strict=True)))
            varied = [key for key in chosen if name is None or len(grid[key]) > 1]
            label = _label(name or solver.name, {key: chosen[key] for key in sorted(varied)})
            variants.append(Variant(label, solver, chosen, _limits_for(solver, limits)))
    return variants


def read_assignments(assignments: Iterable[str], separator: str) -> Grid:
    """Read ``KEY=V1,V2`` texts, with the given separator between values."""
    grid: Grid = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        values = [value.strip() for value in text.split(separator)]
        if not key.strip() or not all(values):
            raise InputError(
                f"Cannot read the setting {assignment!r}. Write KEY=VALUE or KEY=V1{separator}V2. "
                "In brackets, | separates values and a comma separates settings."
            )
        grid.setdefault(key.strip().replace("-", "_"), []).extend(values)
    return grid


def split_methods(text: str) -> list[str]:
    return [item.strip() for item in _LIST_ITEM.findall(text) if item.strip()]


def _listed(methods: Methods) -> Iterator[tuple[str | None, MethodSpec]]:
    """Yield each method with the name that the user gave it, if any."""
    if isinstance(methods, Mapping):
        yield from ((str(alias), spec) for alias, spec in methods.items())
        return
    if isinstance(methods, str):
        methods = split_methods(methods)
    several = isinstance(methods, Iterable) and not hasattr(methods, "shape")
    specs: Any = methods if several else [methods]
    for spec in specs:
        named = _ALIAS.fullmatch(spec) if isinstance(spec, str) else None
        if named and not _names_a_file(named[0]):
            yield named[1].strip(), named[2].strip()
        else:
            yield None, spec


def _names_a_file(spec: str) -> bool:
    path = spec.rpartition(":")[0]
    return path.endswith(".py") and len(path) < 255 and Path(path).is_file()


def _resolve(alias: str | None, spec: MethodSpec) -> list[tuple[str | None, Solver, Grid]]:
    if callable(spec) or hasattr(spec, "shape"):  # A function, or an array of tours.
        return [(alias, find_outside(spec), {})]
    if not isinstance(spec, str):
        raise InputError(f"A method is a name or a function, not {spec!r:.60}.")
    grid: Grid = {}
    if bracketed := _BRACKETS.fullmatch(spec):
        spec, grid = bracketed[1], read_assignments(re.split("[,;]", bracketed[2]), "|")
    elif "[" in spec and not is_outside(spec):
        raise InputError(f"Cannot read {spec!r}. Settings go as in 'tabu[tenure=5|10]'.")
    if is_pattern(spec):
        prefix = f"{alias}/" if alias else ""
        return [
            (prefix + name, solver, {key: grid[key] for key in grid if solver.takes(key)})
            for name, solver in class_solvers(spec, grid).items()
        ]
    return [(alias, find_outside(spec) if is_outside(spec) else BuiltIn(spec.strip()), grid)]


def _as_values(key: str, value: Any) -> list[Any]:
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not values:
        raise InputError(f"The setting {key} has no values.")
    return values


def _label(name: str, settings: Settings) -> str:
    shown = ",".join(f"{key}={value_text(value)}" for key, value in settings.items())
    return f"{name}[{shown}]" if shown else name


def _limits_for(solver: Solver, limits: BudgetRule) -> BudgetRule:
    """An exact method has no iterations to count, and would be left with no limit at all."""
    if isinstance(solver, BuiltIn) and solver.method.kind == "exact":
        return dataclasses.replace(limits, iterations=None)
    return limits
