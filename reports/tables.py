"""A report's tables, as text that each format lays out in its own way."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from ..compare.analysis import Analysis, Duel, Standing
from ..compare.cells import Cell
from ..compare.grouping import Group, groups_of
from ..compare.references import OPTIMA
from ..compare.statistics import mean
from ..core.text import one_line
from . import words

MOST_DUELS = 28
GROUP_TITLES = {"instance": "Instance", "set": "Set", "size": "Customers", "batch": "Batch"}
SHORT_NAMES = {
    "instance": "group",
    "customers": "size",
    "cost": "mean",
    "mean-cost": "mean",
    "best-cost": "best",
    "mean-best-cost": "best",
    "mean-reference": "reference",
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
_NAMING = ("group", "method", "first", "second")
"""The columns that say what a row is about, which no choice of columns drops."""


class Entry(NamedTuple):
    text: str
    value: float | None = None
    """What a column of numbers is sorted by, and what a spreadsheet gets."""
    tone: str = ""
    """``good`` or ``bad``, whose colour only repeats what the text says, or ``best`` of a row."""
    mark: str = ""
    """Letters that LaTeX sets above the line."""
    counts: tuple[int, int] | None = None
    """Of a share such as 3/10, which a spreadsheet gets as two numbers."""


class Column(NamedTuple):
    title: str
    entry: Callable[[Any], Entry]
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
class Table:
    offered: list[Column]
    items: Sequence[Any]
    totals: Sequence[Any] = ()

    @cached_property
    def columns(self) -> list[Column]:
        return [column for column in self.offered if not column.optional]

    @cached_property
    def rows(self) -> list[list[Entry]]:
        return [[column.entry(item) for column in self.columns] for item in self.items]

    @cached_property
    def footer(self) -> list[list[Entry]]:
        return [[column.entry(item) for column in self.columns] for item in self.totals]

    @property
    def headings(self) -> list[tuple[str, int]]:
        """The shared headings, each with the number of columns under it."""
        return [(over, len(list(run))) for over, run in groupby(c.over for c in self.columns)]

    def keeping(self, names: Sequence[str]) -> "Table":
        """Return the columns of these names, in this order. Without any of them, it stays whole."""
        chosen = [c for c in self.offered if c.name in names and c.name not in _NAMING]
        if not chosen:
            return self
        headings = list(dict.fromkeys(column.over for column in self.offered))
        chosen.sort(key=lambda column: (headings.index(column.over), names.index(column.name)))
        kept = [column for column in self.offered if column.name in _NAMING] + chosen
        return replace(self, offered=[column._replace(optional=False) for column in kept])

    def panels(self, fits: Callable[["Table"], bool]) -> list["Table"]:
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


def table_of(columns: list[Column], items: Iterable[Any], without: Collection[str] = ()) -> Table:
    return Table([c._replace(optional=c.title in without) for c in columns], list(items))


def _name(text: str) -> Entry:
    return Entry(one_line(text))


METHOD = Column("Method", lambda item: _name(item.method), numeric=False)


def _gap(value: float, impossible: bool = False) -> Entry:
    if impossible:
        return Entry(f"!{words.percent(value)}", value, "bad")
    return Entry(words.percent(value), value, "good" if value == 0 else "")


def _cost(value: float | None) -> Entry:
    return Entry(words.cost(value), math.inf if value is None else value)


def _seconds(value: float) -> Entry:
    return Entry(words.seconds(value) + " s" * math.isfinite(value), value)


def share(part: int, whole: int) -> Entry:
    text, value = (f"{part}/{whole}", part / whole) if whole else (words.NOTHING, math.inf)
    return Entry(text, value, counts=(part, whole))


def number(value: int, tone: str = "") -> Entry:
    return Entry(str(value), value, tone if value else "")


def _integral(item: Cell | Standing) -> Entry:
    return Entry(words.decimals(item.primal_integral), item.primal_integral)


def _status(cell: Cell) -> Entry:
    return Entry(cell.status, tone="bad" if cell.failed else "good" * (cell.status == "optimal"))


def _mean_cost(cell: Cell) -> Entry:
    return Entry(words.mean_cost(cell.mean, isinstance(cell.best, int)), cell.mean)


def _mean_gap(cell: Cell) -> Entry:
    if cell.failed and not cell.impossible:
        return Entry("failed" if cell.errors else "no plan", math.inf, "bad")
    return _gap(cell.mean_gap, cell.impossible > 0)


_RESULT_COLUMNS = {
    column.title: column
    for column in [
        Column("Instance", lambda cell: _name(cell.case.name), numeric=False, key="group"),
        METHOD,
        Column("Mean gap", _mean_gap, key="gap"),
        Column("Reference", lambda cell: _cost(cell.case.reference and cell.case.reference.cost)),
        Column("Kind", lambda cell: _name(words.kind(cell.case)), numeric=False),
        Column("Status", _status, numeric=False),
        Column("Best", lambda cell: _cost(cell.best)),
        Column("Mean", _mean_cost),
        Column("Bound", lambda cell: _cost(cell.bound)),
        Column("Hits", lambda cell: share(cell.hits, len(cell.runs) * (not cell.case.infeasible))),
        Column("Rejected", lambda cell: number(cell.rejected, "bad")),
        Column("Time", lambda cell: _seconds(cell.mean_seconds)),
        Column("Size", lambda cell: number(cell.case.customers)),
    ]
}


def results(
    analysis: Analysis, cells: Iterable[Cell], titles: Collection[str] = _RESULT_COLUMNS
) -> Table:
    """Return a row for each instance and method."""
    bounded = any(cell.bound is not None for cell in analysis.cells)
    others = [title for title in _RESULT_COLUMNS if title not in titles]
    columns = [_RESULT_COLUMNS[title] for title in (*titles, *others)]
    clean = not any(cell.rejected for cell in analysis.cells)
    return table_of(columns, cells, others + ["Bound"] * (not bounded) + ["Rejected"] * clean)


def kinds_of(group: Group) -> Entry:
    return _name(", ".join(group.kinds) or words.NOTHING)


def by_group(analysis: Analysis, grouping: str) -> Table:
    """Return a row for each group and method. A mean over a part of a group is left out."""

    def figure(column: Column) -> Column:
        missing = Entry(words.NOTHING, math.inf)
        return column._replace(entry=lambda p: column.entry(p[1]) if p[1].complete else missing)

    columns = [
        Column(GROUP_TITLES[grouping], lambda pair: _name(pair[0].name), False, "group"),
        Column("Method", lambda pair: _name(pair[1].method), numeric=False),
        Column("Instances", lambda pair: number(len(pair[1].cells))),
        Column("Mean reference", lambda pair: _average(pair[0].reference), key="reference"),
        Column("Kind", lambda pair: kinds_of(pair[0]), numeric=False),
        *map(figure, _STANDING_COLUMNS),
    ]
    groups = groups_of(analysis, grouping)
    pairs = [(group, s) for group in groups for s in group.standings.values() if s.cells]
    hidden = [*_ON_REQUEST, "95% interval", "Best gap", "Worst gap", "Proven"]
    hidden += ["Rejected"] * (not any(s.rejected for _, s in pairs))
    return table_of(columns, pairs, hidden + ["Failed"] * (not any(s.failed for _, s in pairs)))


def _average(value: float) -> Entry:
    return Entry(f"{value:.1f}" if 1000 <= value < math.inf else words.cost(value), value)


def _interval(standing: Standing) -> Entry:
    if standing.interval is None:
        return Entry(words.NOTHING, math.inf)
    low, high = standing.interval
    return Entry(f"{words.decimals(low)} to {words.percent(high)}", high)


def _overall(standing: Standing, value: float) -> Entry:
    return _gap(value, any(cell.impossible for cell in standing.cells))


def _proven(standing: Standing) -> Entry:
    entry = share(len(standing.proofs), len(standing.scored) * standing.exact)
    own = any(cell.own_bound for cell in standing.proofs)
    return entry._replace(text=entry.text + " (own bound)" * own)


_ON_REQUEST = ("Mean best cost", "Mean best gap", "Mean worst gap")
_STANDING_COLUMNS = [
    Column("Failed", lambda s: share(s.failed, s.runs)._replace(tone="bad" * (s.failed > 0))),
    Column("Rejected", lambda s: number(s.rejected, "bad")),
    Column("Mean best cost", lambda s: _average(s.best_cost), key="best"),
    Column("Mean cost", lambda s: _average(s.mean_cost), key="mean"),
    Column("Mean gap", lambda s: _overall(s, s.mean_gap), key="gap"),
    Column("95% interval", _interval, key="interval"),
    Column("Best gap", lambda s: _overall(s, s.best_gap)),
    Column("Worst gap", lambda s: _overall(s, s.worst_gap)),
    Column("Mean best gap", lambda s: _overall(s, s.mean_best_gap)),
    Column("Mean worst gap", lambda s: _overall(s, s.mean_worst_gap)),
    Column("Hits", lambda s: share(s.hits, s.scored_runs)),
    Column("Proven", _proven),
    Column("Time", lambda s: _seconds(s.mean_seconds)),
]


def summary(analysis: Analysis, without: Collection[str] = ()) -> Table:
    """Return a row for each method."""
    shared = Column("Shared", lambda s: _overall(s, s.shared_gap))
    columns = [METHOD, *_STANDING_COLUMNS[:-3], shared, *_STANDING_COLUMNS[-3:]]
    unused = {
        "Rejected": not any(standing.rejected for standing in analysis.standings),
        "Proven": not any(standing.exact for standing in analysis.standings),
        "Shared": not analysis.uneven,
        "95% interval": len(analysis.scored) < 2,
    }
    return table_of(columns, analysis.listed, [*without, *_ON_REQUEST, *filter(unused.get, unused)])


def speed(analysis: Analysis) -> Table:
    """Return how soon each method has a good plan."""
    target = f"{analysis.target_percent:g}%"
    columns = [
        METHOD,
        Column("Primal integral", _integral),
        Column(
            f"Runs within {target}",
            lambda s: share(s.reached_target, s.scored_runs),
            key="reached-target",
        ),
        Column(
            f"Median time to {target}",
            lambda s: _seconds(s.median_time_to_target),
            key="time-to-target",
        ),
    ]
    return table_of(columns, analysis.listed)


def by_kind(analysis: Analysis, always: bool = False) -> Table | None:
    """Return each method's mean gap for each kind of reference, if they are not all optima."""
    if not always and (len(analysis.kinds) < 2 or set(analysis.kinds) <= set(OPTIMA)):
        return None

    def column(kind: str, instances: int) -> Column:
        def entry(standing: Standing) -> Entry:
            cells = [cell for cell in standing.scored if cell.case.kind == kind]
            gap = mean([cell.mean_gap for cell in cells]) if len(cells) == instances else math.inf
            return _gap(gap, any(cell.impossible for cell in cells))

        return Column(f"{kind} ({instances})", entry, key=kind)

    return table_of([METHOD, *(column(*item) for item in analysis.kinds.items())], analysis.listed)


def _verdict(duel: Duel) -> Entry:
    if duel.winner is None:
        return Entry("not shown to differ")
    return Entry(f"{'first' if duel.winner == duel.first else 'second'} is better", tone="good")


def duels(analysis: Analysis) -> Table | None:
    """Return the paired tests: all of them if they are few, or else those of the leader."""
    shown = analysis.duels
    if len(shown) > MOST_DUELS:
        shown = shown[: len(analysis.methods) - 1]
    columns = [
        Column("First", lambda duel: _name(duel.first), numeric=False),
        Column("Second", lambda duel: _name(duel.second), numeric=False),
        Column("Wins", lambda duel: number(duel.test.wins)),
        Column("Ties", lambda duel: number(duel.test.ties)),
        Column("Losses", lambda duel: number(duel.test.losses)),
        Column("p", lambda duel: Entry(words.p_value(duel.test.p_value), duel.test.p_value)),
        Column("Holm p", lambda d: Entry(words.p_value(d.adjusted_p_value), d.adjusted_p_value)),
        Column("At the 5% level", _verdict, numeric=False, key="verdict"),
    ]
    return table_of(columns, shown) if shown else None
