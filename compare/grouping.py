"""Instances gathered by set, size or batch, with each method's figures on each group."""

import math
import re
from collections import Counter
from collections.abc import Callable

from .analysis import Analysis, Standing
from .cells import Case
from .statistics import mean


class Group:
    """Instances that share a row of a table. Each weighs the same."""

    def __init__(self, name: str, cases: list[Case], methods: list[str]) -> None:
        self.name, self.cases = name, cases
        self.standings = {method: Standing(method, cases, []) for method in methods}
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
    """Return the groups in the order of their first instances, or sizes from the smallest."""
    members: dict[str, list[Case]] = {}
    for case in analysis.cases:
        members.setdefault(GROUPINGS[grouping](case), []).append(case)
    names = sorted(members, key=int) if grouping == "size" else members
    return [Group(name, members[name], analysis.methods) for name in names]
