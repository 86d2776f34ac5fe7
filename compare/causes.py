"""Why a method has its gap: the anatomy of its plans, and the traits on which the gap depends."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

from ..core import InputError
from ..methods.anatomy import Anatomy, anatomy
from .cells import Cell, finite
from .references import BOUNDS, Record
from .statistics import mean
from .traits import explaining_traits, levels_of

Item = TypeVar("Item")

# These hold the anatomy to about a second a method.
MOST_RUNS, MOST_STOPS, LARGEST_INSTANCE = 40, 4_000, 2_000
MOST_TESTED_INSTANCES = 400
FEWEST_TESTED_INSTANCES = 6
DOMINANT_SHARE = 2 / 3


class MeanAnatomy:
    """The anatomy of a sample of one method's plans. Gaps are percentages of the reference."""

    def __init__(self, method: str, cells: Sequence[Cell]) -> None:
        self.method = method
        sample = list(_dissected(cells))
        self.plans = [parts for parts, _ in sample]
        self.ordering = mean([100 * parts.ordering / cost for parts, cost in sample])
        self.grouping = mean([100 * parts.grouping / cost for parts, cost in sample])
        self.gap = self.ordering + self.grouping
        self.exact = all(parts.exact for parts in self.plans)
        paired = [parts for parts in self.plans if parts.reference_vehicles]
        self.own = [parts.vehicles for parts in paired or self.plans]
        self.theirs = [parts.reference_vehicles for parts in paired if parts.reference_vehicles]
        self.shared_edges = mean([100 * (parts.shared_edges or 0) for parts in paired])
        self.routes, self.reference_routes = self._means(lambda use: use.routes)
        self.fill, self.reference_fill = self._means(lambda use: 100 * use.mean_fill, loaded=True)
        self.full, self.reference_full = self._means(lambda use: use.full_vehicles, loaded=True)
        changes = [(parts.best_change, cost) for parts, cost in sample if parts.best_change]
        self.changed_routes = mean([len(change.routes) for change, _ in changes])
        saved = math.fsum(100 * change.saving / cost for change, cost in changes)
        self.change_saving = saved / len(paired) if paired else math.inf

    def _means(self, figure: Callable[[Any], float], loaded: bool = False) -> tuple[float, float]:
        own, theirs = (
            mean([figure(use) for use in uses if not loaded or use.mean_fill is not None])
            for uses in (self.own, self.theirs)
        )
        return own, theirs

    @property
    def cause(self) -> str | None:
        """``ordering`` or ``grouping`` if that makes two thirds of the gap, or else ``both``."""
        if not 1e-6 < self.gap < math.inf:
            return None
        if self.ordering >= DOMINANT_SHARE * self.gap:
            return "ordering"
        return "grouping" if self.grouping >= DOMINANT_SHARE * self.gap else "both"

    @property
    def never_fills(self) -> bool:
        """Whether no vehicle is full, where so many of the reference's are that one should be."""
        return not self.full and sum(use.full_vehicles for use in self.theirs) >= 5

    def to_record(self) -> dict[str, Any]:
        figures = {
            "ordering_percent": self.ordering,
            "grouping_percent": self.grouping,
            "shared_edges_percent": self.shared_edges,
            "routes": self.routes,
            "reference_routes": self.reference_routes,
            "fill_percent": self.fill,
            "reference_fill_percent": self.reference_fill,
            "full_vehicles": self.full,
            "reference_full_vehicles": self.reference_full,
            "best_change_routes": self.changed_routes,
            "best_change_percent": self.change_saving,
        }
        facts = {"runs": len(self.plans), "cause": self.cause, "exact": self.exact}
        return {"method": self.method, **facts, **{k: finite(v) for k, v in figures.items()}}


def _has_plan_as_reference(cell: Cell) -> bool:
    reference = cell.case.reference
    return reference is not None and reference.cost > 0 and reference.kind not in BOUNDS


def _evenly(items: Sequence[Item], most: int) -> Sequence[Item]:
    return items if len(items) <= most else [items[k * len(items) // most] for k in range(most)]


def _dissected(cells: Sequence[Cell]) -> Iterator[tuple[Anatomy, float]]:
    """Yield the anatomy and reference cost of plans, as many from each sampled instance."""
    cells = [c for c in cells if _has_plan_as_reference(c) and c.case.customers <= LARGEST_INSTANCE]
    most = int(min(MOST_RUNS, MOST_STOPS / mean([1 + cell.case.customers for cell in cells])))
    cells = _evenly(cells, max(1, most))
    planned = [[(cell, run) for run in cell.runs if run["cost"] is not None] for cell in cells]
    for turn in list(zip_longest(*planned))[: max(1, most // max(1, len(cells)))]:
        for cell, run in filter(None, turn):
            if found := _anatomy_of(cell, run):
                yield found


def _anatomy_of(cell: Cell, run: Record) -> tuple[Anatomy, float] | None:
    case = cell.case
    assert case.reference is not None
    try:
        plan, theirs = case.plan_of(run), case.reference_plan
        if theirs is None and case.best_run and case.gap(case.best_run["cost"]) == 0:
            theirs = case.plan_of(case.best_run)
    except (KeyError, InputError):  # The folder's copy of the instance is damaged.
        return None
    if plan.faults or not math.isclose(plan.cost, run["cost"]):
        return None
    reference = theirs if theirs and case.gap(theirs.cost) == 0 else case.reference.cost
    return anatomy(case.instance, plan, reference), case.reference.cost


class TraitEffect(NamedTuple):
    """A trait on which a method's gap depends."""

    method: str
    trait: str
    p_value: float
    gaps: dict[str, float]
    """The mean gap at each value or range of the trait. It is infinite where a run failed."""

    def to_record(self) -> dict[str, Any]:
        gaps = {level: finite(gap) for level, gap in self.gaps.items()}
        facts = {"method": self.method, "trait": self.trait, "p_value": self.p_value}
        return facts | {"mean_gap_percent": gaps}


def trait_effects(method: str, cells: Sequence[Cell], methods: int) -> Iterator[TraitEffect]:
    """Test one of so many methods. A gap to a bound is left out, as it may be the bound's."""
    cells = _evenly(list(filter(_has_plan_as_reference, cells)), MOST_TESTED_INSTANCES)
    gaps = [cell.mean_gap for cell in cells]
    if len(cells) < FEWEST_TESTED_INSTANCES or len(set(gaps)) == 1:
        return
    traits = [cell.case.traits for cell in cells]
    stated = {name for cell in cells for name in cell.case.stated_traits}
    for trait, p_value in explaining_traits(gaps, traits, stated, methods):
        levels = levels_of([each.get(trait) for each in traits], ranges=3)
        means = {level: mean([gaps[place] for place in own]) for level, own in levels.items()}
        yield TraitEffect(method, trait, p_value, means)
