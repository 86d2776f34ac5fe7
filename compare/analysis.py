"""From cells to conclusions: each method over all instances, and each against each other."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from statistics import median
from typing import Any, NamedTuple

from .causes import MeanAnatomy, TraitEffect, trait_effects
from .cells import Campaign, Case, Cell, finite, grouped
from .grids import SettingsGrid, find_grids
from .references import Record
from .statistics import SIGNIFICANCE, SignedRankTest, bootstrap_interval, holm, mean, wilcoxon


class MethodSummary:
    """One method over all instances, each of which weighs the same however many runs it has."""

    def __init__(self, method: str, cases: list[Case], shared: list[Case]) -> None:
        self.method = method
        self.cells = [case.cells[method] for case in cases if method in case.cells]
        self.scored = [cell for cell in self.cells if not cell.case.infeasible]
        self.complete = len(self.cells) == len(cases)
        self.runs = sum(len(cell.runs) for cell in self.cells)
        self.scored_runs = sum(len(cell.runs) for cell in self.scored)
        self.failed = sum(cell.failed for cell in self.cells)
        self.rejected = sum(cell.rejected for cell in self.cells)
        self.misstated = sum(cell.misstated for cell in self.cells)
        self.hits = sum(cell.hits for cell in self.cells)
        self.exact = any(cell.bound is not None for cell in self.cells)
        self.proofs = [cell for cell in self.cells if cell.statuses["optimal"]]
        self.best_cost = mean([cell.best for cell in self.scored])
        self.mean_cost = mean([cell.mean for cell in self.scored])
        self.best_gap = min((cell.best_gap for cell in self.scored), default=math.inf)
        self.mean_best_gap = mean([cell.best_gap for cell in self.scored])
        self.mean_gap = mean([cell.mean_gap for cell in self.scored])
        self.worst_gap = max((cell.worst_gap for cell in self.scored), default=math.inf)
        self.mean_worst_gap = mean([cell.worst_gap for cell in self.scored])
        self.feasible_gap = mean([c.feasible_gap for c in self.scored if c.feasible_gap < math.inf])
        self.shared_gap = mean([_mean_gap(case.cells.get(method)) for case in shared])
        self.mean_seconds = mean([cell.mean_seconds for cell in self.cells])

    @property
    def comparable(self) -> bool:
        """Whether its mean gap covers every instance and every run."""
        return self.complete and math.isfinite(self.mean_gap)

    @property
    def mean_bound(self) -> float:
        return mean([math.inf if cell.bound is None else cell.bound for cell in self.scored])

    @cached_property
    def interval(self) -> tuple[float, float] | None:
        return bootstrap_interval([cell.mean_gap for cell in self.scored])

    @cached_property
    def anatomy(self) -> MeanAnatomy:
        return MeanAnatomy(self.method, self.scored)

    @property
    def primal_integral(self) -> float:
        return mean([cell.primal_integral for cell in self.scored])

    @property
    def reached_target(self) -> int:
        return sum(cell.reached_target for cell in self.scored)

    @property
    def median_time_to_target(self) -> float:
        times = [time for cell in self.scored for time in cell.times_to_target]
        return median(times) if times and all(cell.timed for cell in self.scored) else math.inf

    def to_record(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "instances": len(self.cells),
            "runs": self.runs,
            "failed": self.failed,
            "rejected_plans": self.rejected,
            "misstated_costs": self.misstated,
            "optimal": sum(cell.statuses["optimal"] for cell in self.cells),
            "hits": self.hits,
            "below_optimum": sum(cell.impossible for cell in self.cells),
            "reference_kinds": dict(Counter(c.case.kind for c in self.cells if c.case.kind)),
            "best_cost": finite(self.best_cost),
            "mean_cost": finite(self.mean_cost),
            "best_gap_percent": finite(self.best_gap),
            "mean_gap_percent": finite(self.mean_gap),
            "worst_gap_percent": finite(self.worst_gap),
            "mean_best_gap_percent": finite(self.mean_best_gap),
            "mean_worst_gap_percent": finite(self.mean_worst_gap),
            "mean_gap_interval": self.interval and list(self.interval),
            "feasible_gap_percent": finite(self.feasible_gap),
            "shared_gap_percent": finite(self.shared_gap),
            "primal_integral": finite(self.primal_integral),
            "target_percent": self.cells[0].case.target_percent,
            "reached_target": self.reached_target,
            "median_seconds_to_target": finite(self.median_time_to_target),
            "mean_seconds": finite(self.mean_seconds),
        }


class PairedTest(NamedTuple):
    """Two methods, tested on their mean gaps over the instances that both ran on."""

    first: str
    second: str
    test: SignedRankTest
    adjusted_p_value: float
    difference: float = math.inf
    """From a baseline, which is ``second``: the mean of the differences, in percentage points."""
    interval: tuple[float, float] | None = None

    @property
    def winner(self) -> str | None:
        if self.adjusted_p_value >= SIGNIFICANCE:
            return None
        return self.first if self.test.first_is_lower else self.second

    def to_record(self) -> dict[str, Any]:
        counts = {key: getattr(self.test, key) for key in ("wins", "ties", "losses", "p_value")}
        verdict = {"holm_p_value": self.adjusted_p_value, "better": self.winner}
        record = {"first": self.first, "second": self.second, **counts, **verdict}
        interval = self.interval and list(self.interval)
        return record | {"difference": finite(self.difference), "difference_interval": interval}


class Analysis:
    """Everything that a report says, before it is put into words or tables."""

    def __init__(
        self,
        campaign: Campaign,
        target_percent: float,
        order: Sequence[str] | None = None,
        left_out: Sequence[Record] = (),
        baseline: str | None = None,
    ) -> None:
        self.baseline = baseline
        self.whole = self
        """The analysis that this one is `condensed` from."""
        self.campaign, self.runs, self.target_percent = campaign, campaign.runs, target_percent
        self.left_out = left_out
        """Runs that count in no figure, but whose alarms must not be lost."""
        self.ordered = order is not None
        self.methods = list(dict.fromkeys(run["method"] for run in self.runs))
        if order is not None:
            self.methods.sort(key=order.index)
        groups = grouped(self.runs, "instance_key").values()
        places = {method: place for place, method in enumerate(self.methods)}
        groups_in_order = (sorted(runs, key=lambda run: places[run["method"]]) for runs in groups)
        self.cases = [Case(runs, campaign, target_percent) for runs in groups_in_order]
        self.cells = [cell for case in self.cases for cell in case.cells.values()]
        self.scored = [case for case in self.cases if not case.infeasible]
        self.kinds = Counter(case.kind for case in self.cases if case.kind)
        self.shared = self._shared_cases()
        self.summaries = [MethodSummary(name, self.cases, self.shared) for name in self.methods]
        self.ranking = sorted(self.summaries, key=_rank)
        self.listed = self.summaries if self.ordered else self.ranking
        """The methods as tables list them: in the user's order, or else the best first."""

    def _shared_cases(self) -> list[Case]:
        """Return the instances with a plan from every run of every method.

        A method that has no such instance at all does not take them away from the others.
        """
        working = {cell.method for cell in self.cells if math.isfinite(cell.mean_gap)}
        return [
            case
            for case in self.scored
            if working and all(math.isfinite(_mean_gap(case.cells.get(m))) for m in working)
        ]

    @property
    def uneven(self) -> bool:
        """Whether failed or missing runs leave only some instances to compare all methods on."""
        return len(self.methods) > 1 and 0 < len(self.shared) < len(self.scored)

    @cached_property
    def paired_tests(self) -> list[PairedTest]:
        """Each method against the baseline, or else every pair with the better ranked first.

        Holm's correction is over just these tests.
        """
        if self.whole is not self:
            shown = set(self.methods)
            return [pair for pair in self.whole.paired_tests if {pair.first, pair.second} <= shown]
        pairs = list(combinations([summary.method for summary in self.ranking], 2))
        if self.baseline is not None:
            pairs = [(s.method, self.baseline) for s in self.listed if s.method != self.baseline]
        gaps = [self._paired_gaps(*pair) for pair in pairs]
        tests = [wilcoxon(*both) for both in gaps]
        adjusted = holm([test.p_value for test in tests])
        return [
            PairedTest(*pair, test, p, *(_difference(*both) if self.baseline is not None else ()))
            for pair, both, test, p in zip(pairs, gaps, tests, adjusted, strict=True)
        ]

    def _paired_gaps(self, first: str, second: str) -> list[list[float]]:
        both = [case.cells for case in self.scored if first in case.cells and second in case.cells]
        return [[cells[name].mean_gap for cells in both] for name in (first, second)]

    @cached_property
    def trait_effects(self) -> list[TraitEffect]:
        methods = len(self.methods)
        return [each for s in self.listed for each in trait_effects(s.method, s.scored, methods)]

    @cached_property
    def grids(self) -> list[SettingsGrid]:
        return list(find_grids(self.whole.cells, self.whole.scored))

    @cached_property
    def condensed(self) -> "Analysis":
        """The same with only each grid's best combination, and any that went wrong somewhere."""
        hidden = set()
        for grid in self.grids if not self.ordered and self.baseline is None else []:
            _, *others = [summary for summary in self.ranking if summary.method in grid.members]
            hidden |= {s.method for s in others if not (s.failed or s.rejected or s.misstated)}
        if not hidden:
            return self
        kept = replace(self.campaign, runs=[r for r in self.runs if r["method"] not in hidden])
        left_out = [*self.left_out, *(run for run in self.runs if run["method"] in hidden)]
        condensed = Analysis(kept, self.target_percent, left_out=left_out)
        condensed.whole = self
        return condensed


def _difference(
    first: list[float], second: list[float]
) -> tuple[float, tuple[float, float] | None]:
    """There is no mean difference where a run failed."""
    if not all(map(math.isfinite, first + second)):
        return math.inf, None
    differences = [one - other for one, other in zip(first, second, strict=True)]
    return mean(differences), bootstrap_interval(differences)


def _mean_gap(cell: Cell | None) -> float:
    return math.inf if cell is None else cell.mean_gap


def _rank(summary: MethodSummary) -> tuple[float, ...]:
    if summary.comparable:
        return (0, summary.mean_gap)
    return (1, summary.failed / summary.runs, summary.shared_gap)
