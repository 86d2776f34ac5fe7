"""Groups of a campaign's instances, and the part of it that a user asks to see."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from ..core import InputError
from ..core.text import listing
from .analysis import Analysis, MethodSummary
from .cells import Case
from .statistics import mean
from .traits import MEASURED, levels_of


class Group:
    """Instances that share a row of a table. Each weighs the same."""

    def __init__(self, name: str, cases: list[Case], methods: list[str]) -> None:
        self.name, self.cases = name, cases
        self.summaries = {method: MethodSummary(method, cases, []) for method in methods}
        self.kinds = Counter(case.kind for case in cases if case.kind)
        scored = [case for case in cases if not case.infeasible]
        self.reference = mean([c.reference.cost if c.reference else math.inf for c in scored])
        runs = [run for case in cases for run in case.runs]
        self.whole_costs = all(float(run["cost"] or 0).is_integer() for run in runs)


def batch_of(case: Case) -> str:
    """Return ``FILE`` for ``FILE#7``. An instance that is in no batch stands for itself."""
    return re.sub(r"(?<=.)#\d+$", "", case.name)


def set_of(case: Case) -> str:
    """Return the catalogue's set, or else the batch, or else the first word of the name."""
    from ..instances.catalogue.entries import entry_named

    if entry := entry_named(case.name):
        return entry.set
    word = re.match(r"[^\W\d_]+", case.name)
    return word[0] if word and batch_of(case) == case.name else batch_of(case)


GROUPINGS: dict[str, Callable[[Case], str]] = {
    "instance": lambda case: case.name,
    "set": set_of,
    "size": lambda case: str(case.customers),
    "batch": batch_of,
}


def groups_of(analysis: Analysis, grouping: str) -> list[Group]:
    """Return the groups in the order of their first instances, or by rising size or trait."""
    cases = analysis.cases
    members: dict[str, list[Case]] = {}
    if grouping in GROUPINGS:
        for case in cases:
            members.setdefault(GROUPINGS[grouping](case), []).append(case)
    else:
        trait = _trait_named(analysis, grouping)
        levels = levels_of([case.traits.get(trait) for case in cases])
        members = {level: [cases[place] for place in own] for level, own in levels.items()}
    names = sorted(members, key=int) if grouping == "size" else members
    return [Group(name, members[name], analysis.methods) for name in names]


def _trait_named(analysis: Analysis, given: str) -> str:
    stated = [name for case in analysis.cases for name in case.stated_traits]
    known = dict.fromkeys([*GROUPINGS, *MEASURED, *stated])
    plain = {"customers": "size"}.get(given, given.removeprefix("traits.").replace("-", "_"))
    if given not in known and plain not in known:
        raise InputError(f"Unknown grouping {given!r}. Choose from {', '.join(known)}.")
    return given if given in known else plain


Names = str | Iterable[str]


def _natural(case: Case) -> list[Any]:
    """Order digits by their value, so that n9 comes before n10."""
    parts = re.split(r"([0-9]+)", case.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


ORDERS: dict[str, Callable[[Case], Any]] = {
    "name": _natural,
    "size": lambda case: case.customers,
    "gap": lambda case: -mean([cell.mean_gap for cell in case.cells.values()]),
}


def names_in(given: Names, what: str, known: Sequence[str] = ()) -> list[str]:
    """Split names at commas, except inside brackets or inside a name that is known."""
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = []
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"Give each {what} by its name, not as {text!r}.")
        parts = [text] if text in known else re.split(r",(?![^\[]*\])", text)
        names += [part if part in known else part.strip() for part in parts if part.strip()]
    if not names:
        raise InputError(f"Name at least one {what}.")
    return list(dict.fromkeys(names))


def select(
    analysis: Analysis,
    methods: Names | None,
    instances: Names | None,
    sort: str | None,
    baseline: str | None = None,
) -> Analysis:
    """Analyse some of the runs anew. References stay as the whole campaign settled them."""
    if sort is not None and sort not in ORDERS:
        raise InputError(f"Cannot sort instances by {sort!r}. Choose from {', '.join(ORDERS)}.")
    labels = {m: m for m in analysis.methods} if methods is None else _labels(analysis, methods)
    cases = analysis.cases if instances is None else _cases(analysis, instances)
    runs = [
        run | {"method": label}
        for case in cases
        for method, label in labels.items()
        if method in case.cells
        for run in case.cells[method].runs
    ]
    if analysis.runs and not runs:
        raise InputError("None of these methods was run on any of these instances.")
    # A plan below an optimum puts the reference in doubt, whichever method found it.
    kept = {run["instance_key"] for run in runs}
    left_out = [*analysis.left_out, *(run for run in analysis.runs if run["method"] not in labels)]
    left_out = [run for run in left_out if run["below_optimum"] and run["instance_key"] in kept]
    order = list(labels.values()) if methods is not None or analysis.ordered else None
    used = {run.get("environment") for run in runs}
    machines = [machine for machine in analysis.campaign.environment if machine.get("key") in used]
    part = replace(analysis.campaign, runs=runs, environment=machines)
    present = list(dict.fromkeys(run["method"] for run in runs))
    if baseline is None:
        baseline = labels.get(analysis.baseline or "")
    else:
        baseline = baseline_among(present, labels.get(baseline, baseline))
    chosen = Analysis(part, analysis.target_percent, order, left_out, baseline)
    if sort is None:
        return chosen
    runs = [run for case in sorted(chosen.cases, key=ORDERS[sort]) for run in case.runs]
    return Analysis(replace(part, runs=runs), analysis.target_percent, order, left_out, baseline)


def baseline_among(methods: Sequence[str], name: str) -> str:
    if name not in methods:
        raise InputError(f"The baseline {name!r} is none of the methods: {listing(methods, 12)}.")
    if len(methods) < 2:
        raise InputError("A baseline needs another method to compare with it.")
    return name


def _labels(analysis: Analysis, given: Names) -> dict[str, str]:
    """Map each chosen method to the name to show it by, which ``LABEL=METHOD`` changes."""
    known, labels = analysis.methods, {}
    for name in names_in(given, "method", known):
        label, _, method = name.partition("=")
        if name not in known and label and method in known:
            labels[method] = label
            continue
        found = [name] if name in known else [m for m in known if _fits(m, name)]
        if not found:
            raise InputError(f"No method here is called {name!r}. There are {listing(known, 12)}.")
        labels |= {method: method for method in found if method not in labels}
    if len(set(labels.values())) < len(labels):
        raise InputError("Two methods cannot be shown by the same name.")
    return labels


def _cases(analysis: Analysis, given: Names) -> list[Case]:
    by_name, chosen = {case.name: case for case in analysis.cases}, []
    for name in names_in(given, "instance", list(by_name)):
        found = [by_name[name]] if name in by_name else _cases_like(analysis, name)
        if not found:
            raise InputError(
                f"No instance, set or batch here is called {name!r}. "
                f"The instances are {listing(list(by_name), 6)}."
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def _cases_like(analysis: Analysis, name: str) -> list[Case]:
    return [c for c in analysis.cases if _fits(c.name, name) or name in (batch_of(c), set_of(c))]


def _fits(name: str, pattern: str) -> bool:
    """Match ``*`` and ``?``. Brackets hold a method's settings, so they stand for themselves."""
    return fnmatchcase(name, pattern.replace("[", "[[]"))
