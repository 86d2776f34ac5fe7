"""A report's tables, as text that each format lays out in its own way."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from ..compare.analysis import Analysis, Duel, Standing
from ..compare.cells import Cell
from ..compare.references import OPTIMA
from ..compare.statistics import mean
from ..core.text import one_line
from . import words

MOST_DUELS = 28


class Entry(NamedTuple):
    text: str
    value: float | None = None
    """What a column of numbers is sorted by."""
    tone: str = ""
    """``good``, ``bad`` or nothing. Colour only repeats what the text says."""


class Column(NamedTuple):
    title: str
    entry: Callable[[Any], Entry]
    numeric: bool = True


class Table(NamedTuple):
    columns: list[Column]
    rows: list[list[Entry]]


def table_of(columns: list[Column], items: Iterable[Any], without: Collection[str] = ()) -> Table:
    kept = [column for column in columns if column.title not in without]
    return Table(kept, [[column.entry(item) for column in kept] for item in items])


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


def _share(part: int, whole: int) -> Entry:
    return Entry(f"{part}/{whole}", part / whole) if whole else Entry(words.NOTHING, math.inf)


def _number(value: int, tone: str = "") -> Entry:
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
        Column("Instance", lambda cell: _name(cell.case.name), numeric=False),
        METHOD,
        Column("Mean gap", _mean_gap),
        Column("Reference", lambda cell: _cost(cell.case.reference and cell.case.reference.cost)),
        Column("Kind", lambda cell: _name(words.kind(cell.case)), numeric=False),
        Column("Status", _status, numeric=False),
        Column("Best", lambda cell: _cost(cell.best)),
        Column("Mean", _mean_cost),
        Column("Bound", lambda cell: _cost(cell.bound)),
        Column("Hits", lambda cell: _share(cell.hits, len(cell.runs) * (not cell.case.infeasible))),
        Column("Time", lambda cell: _seconds(cell.mean_seconds)),
        Column("Size", lambda cell: _number(cell.case.customers)),
    ]
}


def results(
    analysis: Analysis, cells: Iterable[Cell], titles: Iterable[str] = _RESULT_COLUMNS
) -> Table:
    """Return a row for each instance and method."""
    bounded = any(cell.bound is not None for cell in analysis.cells)
    columns = [_RESULT_COLUMNS[title] for title in titles]
    return table_of(columns, cells, without=[] if bounded else ["Bound"])


def _interval(standing: Standing) -> Entry:
    if standing.interval is None:
        return Entry(words.NOTHING, math.inf)
    low, high = standing.interval
    return Entry(f"{words.decimals(low)} to {words.percent(high)}", high)


def _overall(standing: Standing, value: float) -> Entry:
    return _gap(value, any(cell.impossible for cell in standing.cells))


def summary(analysis: Analysis, without: Collection[str] = ()) -> Table:
    """Return a row for each method, the best first."""
    columns = [
        METHOD,
        Column("Failed", lambda s: _share(s.failed, s.runs)._replace(tone="bad" * (s.failed > 0))),
        Column("Mean gap", lambda s: _overall(s, s.mean_gap)),
        Column("95% interval", _interval),
        Column("Best gap", lambda s: _overall(s, s.best_gap)),
        Column("Worst gap", lambda s: _overall(s, s.worst_gap)),
        Column("Shared", lambda s: _overall(s, s.shared_gap)),
        Column("Hits", lambda s: _share(s.hits, s.scored_runs)),
        Column("Proven", lambda s: _share(len(s.proofs), len(s.scored) * s.exact)),
        Column("Time", lambda s: _seconds(s.mean_seconds)),
    ]
    unused = {
        "Proven": not any(standing.exact for standing in analysis.standings),
        "Shared": not analysis.uneven,
        "95% interval": len(analysis.scored) < 2,
    }
    return table_of(columns, analysis.ranking, [*without, *filter(unused.get, unused)])


def speed(analysis: Analysis) -> Table:
    """Return how soon each method has a good plan."""
    target = f"{analysis.target_percent:g}%"
    columns = [
        METHOD,
        Column("Primal integral", _integral),
        Column(f"Runs within {target}", lambda s: _share(s.reached_target, s.scored_runs)),
        Column(f"Median time to {target}", lambda s: _seconds(s.median_time_to_target)),
    ]
    return table_of(columns, analysis.ranking)


def by_kind(analysis: Analysis) -> Table | None:
    """Return each method's mean gap for each kind of reference, if they are not all optima."""
    if len(analysis.kinds) < 2 or set(analysis.kinds) <= set(OPTIMA):
        return None

    def column(kind: str, instances: int) -> Column:
        def entry(standing: Standing) -> Entry:
            cells = [cell for cell in standing.scored if cell.case.kind == kind]
            gap = mean([cell.mean_gap for cell in cells]) if len(cells) == instances else math.inf
            return _gap(gap, any(cell.impossible for cell in cells))

        return Column(f"{kind} ({instances})", entry)

    return table_of([METHOD, *(column(*item) for item in analysis.kinds.items())], analysis.ranking)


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
        Column("Wins", lambda duel: _number(duel.test.wins)),
        Column("Ties", lambda duel: _number(duel.test.ties)),
        Column("Losses", lambda duel: _number(duel.test.losses)),
        Column("p", lambda duel: Entry(words.p_value(duel.test.p_value), duel.test.p_value)),
        Column("Holm p", lambda d: Entry(words.p_value(d.adjusted_p_value), d.adjusted_p_value)),
        Column("At the 5% level", _verdict, numeric=False),
    ]
    return table_of(columns, shown) if shown else None
