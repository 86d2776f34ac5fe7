"""A report's tables, as text that each format lays out in its own way."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple

from ..compare.analysis import Analysis, MethodSummary, PairedTest
from ..compare.cells import Cell
from ..compare.references import OPTIMA
from ..compare.selection import Group, groups_of
from ..compare.statistics import mean
from ..core.text import one_line
from . import words

MOST_PAIRED_TESTS = 28
GROUP_TITLES = {"instance": "Instance", "set": "Set", "size": "Customers", "batch": "Batch"}
SHORT_NAMES = {
    "instance": "group",
    "customers": "size",
    "cost": "mean",
    "mean-cost": "mean",
    "best-cost": "best",
    "mean-best-cost": "best",
    "mean-reference": "reference",
    "feasible-gap-percent": "feasible-gap",
    "rejected-plans": "rejected",
    "mean-gap": "gap",
    "mean-gap-percent": "gap",
    "best-gap-percent": "best-gap",
    "worst-gap-percent": "worst-gap",
    "lower-bound": "bound",
    "reference-kind": "kind",
    "mean-seconds": "time",
    "median-seconds-to-target": "time-to-target",
}
"""One column has one name in every format, but may be asked for by any of its titles."""
_NAMING = ("group", "method", "first", "second", "trait", "setting", "value")
"""The columns that say what a row is about, which no choice of columns drops."""


class TableEntry(NamedTuple):
    text: str
    value: float | None = None
    """What a column of numbers is sorted by, and what a spreadsheet gets."""
    tone: str = ""
    """``good`` or ``bad``, whose colour only repeats what the text says, or ``best`` of a row."""
    mark: str = ""
    """Letters that LaTeX sets above the line."""
    counts: tuple[int, int] | None = None
    """Of a share such as 3/10, which a spreadsheet gets as two numbers."""


class TableColumn(NamedTuple):
    title: str
    entry: Callable[[Any], TableEntry]
    numeric: bool = True
    key: str = ""
    over: str = ""
    """A heading that it shares with its neighbours."""
    optional: bool = False
    """Whether it is shown only when asked for."""

    @property
    def name(self) -> str:
        """What a user asks for it by."""
        return self.key or self.title.lower().replace(" ", "-")

    @property
    def full_title(self) -> str:
        return f"{self.over}: {self.title}" if self.over else self.title


@dataclass
class ReportTable:
    offered: list[TableColumn]
    items: Sequence[Any]
    totals: Sequence[Any] = ()

    @cached_property
    def columns(self) -> list[TableColumn]:
        return [column for column in self.offered if not column.optional]

    @cached_property
    def rows(self) -> list[list[TableEntry]]:
        return [[column.entry(item) for column in self.columns] for item in self.items]

    @cached_property
    def footer(self) -> list[list[TableEntry]]:
        return [[column.entry(item) for column in self.columns] for item in self.totals]

    @property
    def headings(self) -> list[tuple[str, int]]:
        """The shared headings, each with the number of columns under it."""
        return [(over, len(list(run))) for over, run in groupby(c.over for c in self.columns)]

    def keeping(self, names: Sequence[str]) -> "ReportTable":
        """Return the columns of these names, in this order. Without any of them, it stays whole."""
        chosen = [c for c in self.offered if c.name in names and c.name not in _NAMING]
        if not chosen:
            return self
        headings = list(dict.fromkeys(column.over for column in self.offered))
        chosen.sort(key=lambda column: (headings.index(column.over), names.index(column.name)))
        kept = [column for column in self.offered if column.name in _NAMING] + chosen
        return replace(self, offered=[column._replace(optional=False) for column in kept])

    def panels(self, fits: Callable[["ReportTable"], bool]) -> list["ReportTable"]:
        """Split the shared headings over as few tables as fit. Each repeats the first columns."""
        leads = [column for column in self.columns if not column.over]
        panels = [replace(self, offered=leads)]
        for place, over in enumerate(over for over, _ in self.headings if over):
            added = [column for column in self.columns if column.over == over]
            wider = replace(self, offered=panels[-1].columns + added)
            if place == 0 or fits(wider):
                panels[-1] = wider
            else:
                panels.append(replace(self, offered=leads + added))
        return panels


def table_of(
    columns: list[TableColumn], items: Iterable[Any], without: Collection[str] = ()
) -> ReportTable:
    return ReportTable([c._replace(optional=c.title in without) for c in columns], list(items))


def _name(text: str) -> TableEntry:
    return TableEntry(one_line(text))


METHOD = TableColumn("Method", lambda item: _name(item.method), numeric=False)


def percent(value: float, impossible: bool = False) -> TableEntry:
    if impossible:
        return TableEntry(f"!{words.percent(value)}", value, "bad")
    return TableEntry(words.percent(value), value, "good" if value == 0 else "")


def _cost(value: float | None) -> TableEntry:
    return TableEntry(words.cost(value), math.inf if value is None else value)


def _seconds(value: float) -> TableEntry:
    return TableEntry(words.seconds(value) + " s" * math.isfinite(value), value)


def share(part: int, whole: int) -> TableEntry:
    text, value = (f"{part}/{whole}", part / whole) if whole else (words.NOTHING, math.inf)
    return TableEntry(text, value, counts=(part, whole))


def number(value: int, tone: str = "") -> TableEntry:
    return TableEntry(str(value), value, tone if value else "")


def _integral(item: Cell | MethodSummary) -> TableEntry:
    return TableEntry(words.decimals(item.primal_integral), item.primal_integral)


def _status(cell: Cell) -> TableEntry:
    return TableEntry(
        cell.status, tone="bad" if cell.failed else "good" * (cell.status == "optimal")
    )


def _mean_cost(cell: Cell) -> TableEntry:
    return TableEntry(words.mean_cost(cell.mean, isinstance(cell.best, int)), cell.mean)


def _mean_gap(cell: Cell) -> TableEntry:
    if cell.failed and not cell.impossible:
        return TableEntry("failed" if cell.errors else "no plan", math.inf, "bad")
    return percent(cell.mean_gap, cell.impossible > 0)


_RESULT_COLUMNS = {
    column.title: column
    for column in [
        TableColumn("Instance", lambda cell: _name(cell.case.name), numeric=False, key="group"),
        METHOD,
        TableColumn("Mean gap", _mean_gap, key="gap"),
        TableColumn(
            "Reference", lambda cell: _cost(cell.case.reference and cell.case.reference.cost)
        ),
        TableColumn("Kind", lambda cell: _name(words.kind(cell.case)), numeric=False),
        TableColumn("Status", _status, numeric=False),
        TableColumn("Best", lambda cell: _cost(cell.best)),
        TableColumn("Mean", _mean_cost),
        TableColumn("Bound", lambda cell: _cost(cell.bound)),
        TableColumn(
            "Hits", lambda cell: share(cell.hits, len(cell.runs) * (not cell.case.infeasible))
        ),
        TableColumn("Rejected", lambda cell: number(cell.rejected, "bad")),
        TableColumn("Time", lambda cell: _seconds(cell.mean_seconds)),
        TableColumn("Size", lambda cell: number(cell.case.customers)),
    ]
}


def results(
    analysis: Analysis, cells: Iterable[Cell], titles: Collection[str] = _RESULT_COLUMNS
) -> ReportTable:
    """Return a row for each instance and method."""
    bounded = any(cell.bound is not None for cell in analysis.cells)
    others = [title for title in _RESULT_COLUMNS if title not in titles]
    columns = [_RESULT_COLUMNS[title] for title in (*titles, *others)]
    clean = not any(cell.rejected for cell in analysis.cells)
    return table_of(columns, cells, others + ["Bound"] * (not bounded) + ["Rejected"] * clean)


def group_title(grouping: str) -> str:
    return GROUP_TITLES.get(grouping) or f"Trait {one_line(grouping)}"


def kinds_of(group: Group) -> TableEntry:
    return _name(", ".join(group.kinds) or words.NOTHING)


def by_group(analysis: Analysis, grouping: str) -> ReportTable:
    """Return a row for each group and method. A mean over a part of a group is left out."""

    def figure(column: TableColumn) -> TableColumn:
        missing = TableEntry(words.NOTHING, math.inf)
        return column._replace(entry=lambda p: column.entry(p[1]) if p[1].complete else missing)

    columns = [
        TableColumn(group_title(grouping), lambda pair: _name(pair[0].name), False, "group"),
        TableColumn("Method", lambda pair: _name(pair[1].method), numeric=False),
        TableColumn("Instances", lambda pair: number(len(pair[1].cells))),
        TableColumn("Mean reference", lambda pair: _average(pair[0].reference), key="reference"),
        TableColumn("Kind", lambda pair: kinds_of(pair[0]), numeric=False),
        *map(figure, _SUMMARY_COLUMNS),
    ]
    groups = groups_of(analysis, grouping)
    pairs = [(group, s) for group in groups for s in group.summaries.values() if s.cells]
    hidden = [*_ON_REQUEST, "95% interval", "Best gap", "Worst gap", "Proven"]
    hidden += ["Rejected"] * (not any(s.rejected for _, s in pairs))
    return table_of(
        columns, pairs, hidden + ["Failed", "Feasible gap"] * (not any(s.failed for _, s in pairs))
    )


def _average(value: float) -> TableEntry:
    return TableEntry(f"{value:.1f}" if 1000 <= value < math.inf else words.cost(value), value)


def _interval(summary: MethodSummary | PairedTest) -> TableEntry:
    if summary.interval is None:
        return TableEntry(words.NOTHING, math.inf)
    low, high = summary.interval
    return TableEntry(f"{words.decimals(low)} to {words.percent(high)}", high)


def _overall(summary: MethodSummary, value: float) -> TableEntry:
    return percent(value, any(cell.impossible for cell in summary.cells))


def _proven(summary: MethodSummary) -> TableEntry:
    entry = share(len(summary.proofs), len(summary.scored) * summary.exact)
    own = any(cell.own_bound for cell in summary.proofs)
    return entry._replace(text=entry.text + " (own bound)" * own)


_ON_REQUEST = ("Mean best cost", "Mean best gap", "Mean worst gap")
_SUMMARY_COLUMNS = [
    TableColumn("Failed", lambda s: share(s.failed, s.runs)._replace(tone="bad" * (s.failed > 0))),
    TableColumn("Rejected", lambda s: number(s.rejected, "bad")),
    TableColumn("Mean best cost", lambda s: _average(s.best_cost), key="best"),
    TableColumn("Mean cost", lambda s: _average(s.mean_cost), key="mean"),
    TableColumn("Mean gap", lambda s: _overall(s, s.mean_gap), key="gap"),
    TableColumn("Feasible gap", lambda s: _overall(s, s.feasible_gap)),
    TableColumn("95% interval", _interval, key="interval"),
    TableColumn("Best gap", lambda s: _overall(s, s.best_gap)),
    TableColumn("Worst gap", lambda s: _overall(s, s.worst_gap)),
    TableColumn("Mean best gap", lambda s: _overall(s, s.mean_best_gap)),
    TableColumn("Mean worst gap", lambda s: _overall(s, s.mean_worst_gap)),
    TableColumn("Hits", lambda s: share(s.hits, s.scored_runs)),
    TableColumn("Proven", _proven),
    TableColumn("Time", lambda s: _seconds(s.mean_seconds)),
]


def summary(analysis: Analysis, without: Collection[str] = ()) -> ReportTable:
    """Return a row for each method."""
    shared = TableColumn("Shared", lambda s: _overall(s, s.shared_gap))
    columns = [METHOD, *_SUMMARY_COLUMNS[:-3], shared, *_SUMMARY_COLUMNS[-3:]]
    unused = {
        "Rejected": not any(summary.rejected for summary in analysis.summaries),
        "Proven": not any(summary.exact for summary in analysis.summaries),
        "Feasible gap": not any(s.failed and s.feasible_gap < math.inf for s in analysis.summaries),
        "Shared": not analysis.uneven,
        "95% interval": len(analysis.scored) < 2,
    }
    return table_of(columns, analysis.listed, [*without, *_ON_REQUEST, *filter(unused.get, unused)])


def speed(analysis: Analysis) -> ReportTable:
    """Return how soon each method has a good plan."""
    target = f"{analysis.target_percent:g}%"
    columns = [
        METHOD,
        TableColumn("Primal integral", _integral),
        TableColumn(
            f"Runs within {target}",
            lambda s: share(s.reached_target, s.scored_runs),
            key="reached-target",
        ),
        TableColumn(
            f"Median time to {target}",
            lambda s: _seconds(s.median_time_to_target),
            key="time-to-target",
        ),
    ]
    return table_of(columns, analysis.listed)


def by_kind(analysis: Analysis, always: bool = False) -> ReportTable | None:
    """Return each method's mean gap for each kind of reference, if they are not all optima."""
    if not always and (len(analysis.kinds) < 2 or set(analysis.kinds) <= set(OPTIMA)):
        return None

    def column(kind: str, instances: int) -> TableColumn:
        def entry(summary: MethodSummary) -> TableEntry:
            cells = [cell for cell in summary.scored if cell.case.kind == kind]
            gap = mean([cell.mean_gap for cell in cells]) if len(cells) == instances else math.inf
            return percent(gap, any(cell.impossible for cell in cells))

        return TableColumn(f"{kind} ({instances})", entry, key=kind)

    return table_of([METHOD, *(column(*item) for item in analysis.kinds.items())], analysis.listed)


def _verdict(
    pair: PairedTest, texts: Sequence[str] = ("first is better", "second is better")
) -> TableEntry:
    if pair.winner is None:
        return TableEntry("not shown to differ")
    text = texts[pair.winner != pair.first]
    return TableEntry(text, tone="bad" if text == "worse" else "good")


def paired_tests(analysis: Analysis) -> ReportTable | None:
    """Return the paired tests: all of them if they are few, or else those of the leader."""
    shown = analysis.paired_tests
    if len(shown) > MOST_PAIRED_TESTS and analysis.baseline is None:
        shown = shown[: len(analysis.methods) - 1]
    columns = [
        TableColumn("First", lambda pair: _name(pair.first), numeric=False),
        TableColumn("Second", lambda pair: _name(pair.second), numeric=False),
        TableColumn("Wins", lambda pair: number(pair.test.wins)),
        TableColumn("Ties", lambda pair: number(pair.test.ties)),
        TableColumn("Losses", lambda pair: number(pair.test.losses)),
        TableColumn(
            "p", lambda pair: TableEntry(words.p_value(pair.test.p_value), pair.test.p_value)
        ),
        TableColumn(
            "Holm p", lambda d: TableEntry(words.p_value(d.adjusted_p_value), d.adjusted_p_value)
        ),
        TableColumn("At the 5% level", _verdict, numeric=False, key="verdict"),
    ]
    if analysis.baseline is not None:
        columns[:2] = [
            TableColumn("Method", lambda pair: _name(pair.first), numeric=False),
            TableColumn("Difference", _difference),
            TableColumn("95% interval", _interval, key="interval"),
        ]
        columns[-1] = columns[-1]._replace(entry=partial(_verdict, texts=("better", "worse")))
    return table_of(columns, shown) if shown else None


def _difference(pair: PairedTest) -> TableEntry:
    sign = "+" * (0 < pair.difference < math.inf)
    return TableEntry(sign + words.percent(pair.difference), pair.difference)
