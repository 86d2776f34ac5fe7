"""Table 2 run again as a campaign, and our figures beside the paper's."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ..compare.campaign.experiment import Experiment, design_experiment
from ..compare.campaign.variants import BudgetRule
from ..core.text import listing, number
from ..instances import read
from .published import HITS, INCREMENTS, SEEDS, BestAndMean, PublishedRow, published_rows

Table = list[list[str]]
"""Rows of cells, the headings first."""


def experiment_of(rows: list[PublishedRow], seeds: int) -> Experiment:
    grid = {"penalty_increment": list(INCREMENTS)}
    return design_experiment(
        [row.instance for row in rows], ["tabu"], seeds, BudgetRule(), grid, read
    )


@dataclass(frozen=True)
class SearchScore:
    """How one side did with one increment. A figure that is not known is None."""

    runs: int
    hits: int | None
    optima: int
    """The instances on which some run ended at the optimum."""
    gap_percent: float | None


class Rerun:
    """The runs of `experiment_of`, against the same rows of the paper."""

    def __init__(self, rows: list[PublishedRow], runs: Iterable[Mapping[str, Any]]) -> None:
        self._rows = rows
        self._costs: dict[tuple[str, float], list[float | None]] = defaultdict(list)
        for run in runs:
            self._costs[run["instance"], run["settings"]["penalty_increment"]].append(run["cost"])

    def table(self) -> Table:
        """Return the best and the mean cost on each instance."""
        sides = [f"{side} {increment}" for increment in INCREMENTS for side in ("Paper", "Ours")]
        table = [["Instance", "Optimum", *sides]]
        for row in self._rows:
            pairs = [(row.cells[one], self._cell(row, one)) for one in INCREMENTS]
            cells = [_cell_text(cell) for pair in pairs for cell in pair]
            table.append([row.instance, str(row.optimum), *cells])
        return table

    def summary(self) -> Table:
        table = [["Increment", "Search", "Optimal runs", "Optima found", "Mean gap"]]
        for increment in INCREMENTS:
            for name, side in (("paper", self.theirs(increment)), ("ours", self.ours(increment))):
                hits = "not given" if side.hits is None else f"{side.hits} of {side.runs}"
                gap = "a run failed" if side.gap_percent is None else f"{side.gap_percent:.3f}%"
                optima = f"{side.optima} of {len(self._rows)}"
                table.append([f"{increment}/n", name, hits, optima, gap])
        return table

    def verdicts(self) -> list[str]:
        """Say for each increment where we fall short of the paper, and where we do not."""
        return [f"At {increment}/n {self._verdict(increment)}" for increment in INCREMENTS]

    def theirs(self, increment: float) -> SearchScore:
        whole = len(self._rows) == len(published_rows())
        return SearchScore(
            runs=SEEDS * len(self._rows),
            hits=HITS[increment] if whole else None,
            optima=sum(row.cells[increment].best == row.optimum for row in self._rows),
            gap_percent=fmean(_gap(row.cells[increment].mean, row) for row in self._rows),
        )

    def ours(self, increment: float) -> SearchScore:
        costs = [(self._costs[row.instance, increment], row) for row in self._rows]
        hits = [found.count(row.optimum) for found, row in costs]
        gaps = [_gap(cell.mean, row) for row in self._rows if (cell := self._cell(row, increment))]
        return SearchScore(
            runs=sum(len(found) for found, _ in costs),
            hits=sum(hits),
            optima=sum(hit > 0 for hit in hits),
            gap_percent=fmean(gaps) if len(gaps) == len(self._rows) else None,
        )

    def _cell(self, row: PublishedRow, increment: float) -> BestAndMean | None:
        """Return None if a run found no plan, since leaving it out would flatter the mean."""
        costs = self._costs[row.instance, increment]
        found = [cost for cost in costs if cost is not None]
        return BestAndMean(min(found), fmean(found)) if found and found == costs else None

    def _verdict(self, increment: float) -> str:
        ours, theirs = self.ours(increment), self.theirs(increment)
        if ours.gap_percent is None or theirs.gap_percent is None:
            return "we fall short of the paper: some of our runs found no plan."
        short = {"mean gap": round(ours.gap_percent, 3) > round(theirs.gap_percent, 3)}
        if ours.hits is not None and theirs.hits is not None:
            short["optimal runs"] = ours.hits * theirs.runs < theirs.hits * ours.runs
        short["optima found"] = ours.optima < theirs.optima
        clauses = [
            f"we {verb} the paper in {listing(measures)}"
            for verb, behind in (("fall short of", True), ("match or beat", False))
            if (measures := [measure for measure in short if short[measure] == behind])
        ]
        missed = [
            row.instance
            for row in self._rows
            if row.optimum not in self._costs[row.instance, increment]
        ]
        never = (
            f" No run of ours reached the optimum of {listing(missed, len(missed))}."
            if missed
            else ""
        )
        return f"{'; '.join(clauses)}.{never}"


def _gap(cost: float, row: PublishedRow) -> float:
    return 100 * (cost - row.optimum) / row.optimum


def _cell_text(cell: BestAndMean | None) -> str:
    return "failed" if cell is None else f"{number(cell.best)} / {cell.mean:.1f}"
