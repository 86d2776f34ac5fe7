"""A campaign's runs, grouped by instance (a `Case`) and, within one, by method (a `Cell`).

A figure that a failed run leaves undefined is infinite here, so that no sum or ranking can gain
from a failure. It becomes a dash or a null only on the way out.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import median

from ..core import InputError, Instance, Routes, Verdict, check
from ..core.result import Reference
from ..core.settings import overran
from .references import FLOOR_KINDS, Record, has_own_bound, is_below, travel_cost
from .statistics import GAP_CAP_PERCENT, mean, primal_integral, time_to_target
from .traits import Traits, measured_traits

# A run that ends in an error says only in its message that a plan was the cause.
_REJECTION = re.compile(r"Bad plan|the solution file: |It gave ([\d,]+) plans?, all")


@dataclass(frozen=True)
class Campaign:
    """The runs of a campaign, with what a report needs beside them."""

    runs: list[Record]
    """`Result.to_record` with ``key``, ``instance_key``, ``method_key``, ``below_optimum`` and
    ``refused``, ordered by instance, method and seed. All runs of an instance share one
    reference. A method that would not take an instance has an ``error`` that is ``refused``."""
    instances: Mapping[str, Instance] = field(default_factory=dict)
    """By instance key."""
    reference_routes: Mapping[str, Routes] = field(default_factory=dict)
    """A plan at the reference cost, by instance key, where one is known. It holds indices."""
    environment: list[Record] = field(default_factory=list)
    """Each machine that did runs: ``system``, ``processor``, ``cores``, ``memory_gb``,
    ``python``, ``routegap`` and ``packages`` (versions by name)."""
    folder: Path | None = None
    """Where the campaign is kept, and so where a run's ``log`` is counted from."""
    traits: Mapping[str, Traits] = field(default_factory=dict)
    """The traits that instances state, by instance key."""


class RouteIds(list[list[int | str]]):
    """A record's routes, marked as ids so that no picture can take them for indices."""


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def is_late(run: Record) -> bool:
    """Say whether a run has a plan, and took clearly longer over it than it was allowed."""
    return run["cost"] is not None and overran(run["seconds"], run["budget"]["seconds"])


def rejected_plans(run: Record) -> int:
    """Count the plans that the checker refused: those yielded, or the one that ended the run."""
    if yielded := run["details"].get("bad_plans"):
        return yielded
    found = _REJECTION.match(run["message"]) if run["status"] == "error" else None
    return int(found[1].replace(",", "")) if found and found[1] else int(bool(found))


def misstates_cost(run: Record) -> bool:
    return "stated_cost" in run["details"]


class Case:
    """One instance, with every run on it."""

    def __init__(self, runs: list[Record], campaign: Campaign, target_percent: float) -> None:
        first = runs[0]
        self.runs, self.campaign = runs, campaign
        self.target_percent = target_percent
        self.key: str = first["instance_key"]
        self.name: str = first["instance"]
        self.customers: int = first["customers"]
        stated = next((run["reference"] for run in runs if run["reference"]), None)
        self.reference = Reference(stated["cost"], stated["kind"]) if stated else None
        self.kind = self.reference.kind if self.reference else None
        self.certificate: str | None = first.get("reference_certificate")
        """Where the campaign's folder holds a certificate of the reference, if it does."""
        planned = [run for run in runs if run["cost"] is not None]
        self.best_run = min(planned, key=lambda run: run["cost"], default=None)
        self.infeasible = not planned and any(run["status"] == "infeasible" for run in runs)
        self.cells = {name: Cell(self, own) for name, own in grouped(runs, "method").items()}

    @property
    def instance(self) -> Instance:
        return self.campaign.instances[self.key]

    @property
    def stated_traits(self) -> Traits:
        """Those of its design, bar the number of customers, which is measured as ``size``."""
        stated = self.campaign.traits.get(self.key, {})
        return {name: value for name, value in stated.items() if name != "customers"}

    @cached_property
    def traits(self) -> Traits:
        """The measured traits and the stated ones, which win where both have a name."""
        try:
            return measured_traits(self.instance) | dict(self.stated_traits)
        except (KeyError, InputError):  # The folder's copy of the instance is damaged.
            return {"size": self.customers, **self.stated_traits}

    def plan_of(self, run: Record) -> Verdict:
        index = {node_id: node for node, node_id in enumerate(self.instance.ids)}
        routes = [[index[stop] for stop in route] for route in run["routes"]]
        return check(self.instance, routes, run.get("vehicle_types"))

    @cached_property
    def reference_plan(self) -> Verdict | None:
        routes = self.campaign.reference_routes.get(self.key)
        plan = None if routes is None else check(self.instance, routes)
        return plan if plan and plan.feasible else None

    @cached_property
    def horizon(self) -> float:
        """The seconds that primal integrals cover: the same for every method, to be fair."""
        return max(run["budget"]["seconds"] or run["seconds"] for run in self.runs)

    @property
    def has_plan_without_gap(self) -> bool:
        """Whether some plan costs more than a reference of zero, of which there is no share."""
        is_zero = self.reference is not None and self.reference.cost == 0
        return is_zero and any(run["cost"] for run in self.runs)

    def gap(self, cost: float | None) -> float:
        """Return a cost's gap in percent, infinite without a plan or a usable reference."""
        if cost is None or self.reference is None:
            return math.inf
        lower, higher = sorted([cost, self.reference.cost])
        if not is_below(lower, higher, travel_cost(self.best_run or {})):
            return 0.0
        gap = self.reference.gap_percent(cost)
        return math.inf if gap is None else gap

    def gap_history(self, run: Record) -> list[tuple[float, float]]:
        """Return the time and gap of each new best plan of a run."""
        if run["cost"] is None:
            return []
        history = run["history"] or [(run["seconds"], run["cost"])]
        return [(seconds, self.gap(cost)) for seconds, cost in history]


class Cell:
    """The runs of one method on one instance."""

    def __init__(self, case: Case, runs: list[Record]) -> None:
        self.case, self.runs = case, runs
        self.method: str = runs[0]["method"]
        self.statuses = Counter("refused" if run.get("refused") else run["status"] for run in runs)
        self.errors = self.statuses["error"] + self.statuses["refused"]
        costs = [math.inf if run["cost"] is None else run["cost"] for run in runs]
        self.best, self.mean, self.worst = min(costs), mean(costs), max(costs)
        self.gaps = [case.gap(run["cost"]) for run in runs]
        self.best_gap, self.worst_gap = min(self.gaps), max(self.gaps)
        self.mean_gap = mean(self.gaps)
        self.feasible_gap = mean([gap for gap in self.gaps if math.isfinite(gap)])
        # Where there is no plan to find, only a crash is a failure.
        self.failed = self.errors if case.infeasible else costs.count(math.inf)
        self.rejected = sum(map(rejected_plans, runs))
        self.misstated = sum(map(misstates_cost, runs))
        """How many runs stated a cost that their plan does not have."""
        beaten = sum(gap < 0 for gap in self.gaps)
        self.impossible = beaten if case.kind in FLOOR_KINDS else 0
        """How many runs cost less than any plan can."""
        self.hits = self.gaps.count(0) + beaten - self.impossible
        bounds = [run["lower_bound"] for run in runs if run["lower_bound"] is not None]
        self.bound: float | None = max(bounds, default=None)
        self.own_bound = any(map(has_own_bound, runs))
        """Whether the bound, and any proof, rest on the rows of a user's formulation."""
        self.timed = all(run["details"].get("timed", True) for run in runs)
        """Plans read from files took a time that nobody here measured."""

    @property
    def status(self) -> str:
        """The runs' common status, or else the one that a reader must know of, with its count."""
        if len(self.statuses) == 1:
            (status,) = self.statuses
            return f"{status} (own bound)" if self.own_bound and self.bound is not None else status
        by_urgency = ("error", "refused", "unknown", "infeasible", "optimal")
        shown = next(status for status in by_urgency if self.statuses[status])
        return f"{shown} {self.statuses[shown]}/{len(self.runs)}"

    @property
    def mean_seconds(self) -> float:
        """A crash is quick, so a cell with one has no mean time."""
        if self.errors or not self.timed:
            return math.inf
        return mean([run["seconds"] for run in self.runs])

    @cached_property
    def _progress(self) -> tuple[list[float], list[float]]:
        integrals, times = [], []
        for run in self.runs:
            history = self.case.gap_history(run)
            integrals.append(primal_integral(history, self.case.horizon))
            times.append(time_to_target(history, self.case.target_percent))
        return integrals, times

    @property
    def primal_integral(self) -> float:
        if not self.timed or self.case.infeasible:
            return math.inf
        return min(GAP_CAP_PERCENT, mean(self._progress[0]))

    @property
    def times_to_target(self) -> list[float]:
        return self._progress[1]

    @property
    def reached_target(self) -> int:
        return sum(gap <= self.case.target_percent for gap in self.gaps)

    @property
    def median_time_to_target(self) -> float:
        return median(self.times_to_target) if self.timed else math.inf


def grouped(runs: Iterable[Record], by: str) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for run in runs:
        groups.setdefault(run[by], []).append(run)
    return groups
