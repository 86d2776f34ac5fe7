"""The table that routing papers print: instances or groups down, and methods across."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from ..compare.analysis import Analysis, Standing
from ..compare.grouping import Group, groups_of
from ..compare.references import Record, is_below, reference_noun
from ..core.text import count, one_line
from . import findings, protocol, tables, words
from .tables import Column, Entry, Table

USUAL = ("best", "mean", "gap", "time")
AVERAGE = "Average"
_MISSING = Entry(words.NOTHING, math.inf)


def table(analysis: Analysis, grouping: str, detailed: bool = False, marked: bool = False) -> Table:
    """Return the table. A ``detailed`` one adds bounds and hits, where a method has them.

    A format that shows the entries' marks needs no column for the kind of reference.
    """
    groups = groups_of(analysis, grouping)
    grouped, repeated = grouping != "instance", _repeated(analysis)
    mixed = len(analysis.kinds) > 1
    leads = [
        (Column(tables.GROUP_TITLES[grouping], _name, False, "group"), True),
        (Column("Instances", lambda group: tables.number(len(group.cases))), grouped),
        (Column("Size", _size), False),
        (Column("Ref.", partial(_reference, mixed), key="reference"), True),
        (Column("Kind", tables.kinds_of, numeric=False), mixed and not marked),
    ]
    columns = [column._replace(optional=not usual) for column, usual in leads]
    for standing in analysis.standings:
        shown = {*USUAL, *["bound"] * (detailed and standing.exact)}
        shown |= {"hits"} if detailed and standing.runs > len(standing.cells) else set()
        shown |= {"rejected"} if standing.rejected else set()
        for key, (title, entry) in _FIGURES.items():
            # With one run on each instance, the best and the mean are the same cost.
            optional = key not in shown or (key == "best" and not repeated)
            title = "Cost" if key == "mean" and not repeated else title
            title = "Mean best" if key == "best" and grouped else title
            entry = partial(_mean, is_mean=repeated) if key == "mean" else entry
            figure = partial(_figure, entry, standing.method)
            columns.append(Column(title, figure, True, key, one_line(standing.method), optional))
    average = [Group(AVERAGE, analysis.cases, analysis.methods)] * (len(groups) > 1)
    return Table(columns, groups, average)


def _repeated(analysis: Analysis) -> bool:
    return any(len(cell.runs) > 1 for cell in analysis.cells)


def _name(group: Group) -> Entry:
    return Entry(one_line(group.name))


def _size(group: Group) -> Entry:
    size = sum(case.customers for case in group.cases) / len(group.cases)
    return Entry(f"{size:.0f}", size)


def _reference(mixed: bool, group: Group) -> Entry:
    if all(case.infeasible for case in group.cases):
        return Entry("infeasible", math.inf)
    certified = all(case.certificate for case in group.cases)
    kinds = group.kinds if certified or (mixed and group.name != AVERAGE) else ()
    mark = "".join(words.KIND_MARKS.get(kind, "?") for kind in kinds)
    mark += "c" * certified
    return Entry(
        _cost(group, group.reference, len(group.cases) == 1 and group.reference % 1 > 0),
        group.reference,
        mark=mark,
    )


def _cost(group: Group, value: float, is_mean: bool = False) -> str:
    """Write all costs of a row to the same decimals: five digits, and at least two decimals."""
    if not math.isfinite(value):
        return words.NOTHING
    if group.whole_costs:
        # A tenth says nothing beside five digits, and would widen the whole column.
        averaged = len(group.cases) > 1 and group.reference < 10_000
        return f"{value:.{int(is_mean or averaged)}f}"
    scale = group.reference if 0 < group.reference < math.inf else value or 1
    return f"{value:.{max(2, 4 - math.floor(math.log10(abs(scale))))}f}"


def _figure(entry: Callable[[Group, Standing], Entry], method: str, group: Group) -> Entry:
    """A figure over only some of a row's instances could not be compared, so there is none."""
    standing = group.standings[method]
    return entry(group, standing) if standing.complete else _MISSING


def _tone(group: Group, standing: Standing, figure: str) -> str:
    """Mark the lowest of a row, by unrounded values. Equals share the mark."""
    value = getattr(standing, figure)
    rivals = [getattr(other, figure) for other in group.standings.values() if other.complete]
    lowest = math.isfinite(value) and not is_below(min(rivals), value)
    return "best" * (lowest and len(rivals) > 1)


def _proven(group: Group, standing: Standing) -> bool:
    """A proof by a user's formulation is only as good as its rows, so it earns no star."""
    return sum(not cell.own_bound for cell in standing.proofs) == len(group.cases)


def _best(group: Group, standing: Standing) -> Entry:
    cost, proven = standing.best_cost, _proven(group, standing)
    return Entry(_cost(group, cost), cost, _tone(group, standing, "best_cost"), "*" * proven)


def _mean(group: Group, standing: Standing, is_mean: bool = True) -> Entry:
    cost = standing.mean_cost
    proven = not is_mean and _proven(group, standing)
    tone = _tone(group, standing, "mean_cost")
    return Entry(_cost(group, cost, is_mean), cost, tone, "*" * proven)


def _bound(group: Group, standing: Standing) -> Entry:
    return Entry(
        _cost(group, standing.mean_bound, standing.mean_bound % 1 > 0), standing.mean_bound
    )


def _gap(figure: str, group: Group, standing: Standing) -> Entry:
    if group.name == AVERAGE and figure != "mean_gap":
        figure = f"mean_{figure}"
    gap = getattr(standing, figure)
    text = "<0.01" if 0 < gap < 0.005 else words.decimals(gap)
    text = f"{gap:.2f}" if 0.005 <= gap < 0.01 else text
    if any(cell.impossible for cell in standing.cells):
        return Entry(f"!{text}", gap, "bad")
    if standing.failed and math.isinf(gap):
        return Entry(f"{standing.failed} failed", gap, "bad")
    return Entry(text, gap, _tone(group, standing, figure))


def _time(_: Group, standing: Standing) -> Entry:
    seconds = standing.mean_seconds
    if seconds < 0.01:  # As a neural model's often is.
        return Entry(f"{seconds:.3f}" if seconds >= 0.0005 else "<0.001", seconds)
    return Entry(f"{seconds:.1f}" if 10 <= seconds < math.inf else words.seconds(seconds), seconds)


_FIGURES: dict[str, tuple[str, Callable[[Group, Standing], Entry]]] = {
    "best": ("Best", _best),
    "mean": ("Mean", _mean),
    "bound": ("Bound", _bound),
    "best-gap": ("Best gap", partial(_gap, "best_gap")),
    "gap": ("Gap", partial(_gap, "mean_gap")),
    "worst-gap": ("Worst gap", partial(_gap, "worst_gap")),
    "hits": ("Hits", lambda _, standing: tables.share(standing.hits, standing.scored_runs)),
    "rejected": ("Rejected", lambda _, standing: tables.number(standing.rejected, "bad")),
    "time": ("Time", _time),
}


def caption(table: Table, analysis: Analysis, machines: list[Record]) -> str:
    """Return what the table cannot be cited without: references, budgets, seeds and machines."""
    return " ".join(_caption({column.name for column in table.columns}, analysis, machines))


def _caption(shown: set[str], analysis: Analysis, machines: list[Record]) -> Iterator[str]:
    yield f"Results on {count(len(analysis.cases), 'instance')}, each of equal weight."
    if shown & {"gap", "best-gap", "worst-gap"}:
        mean = ", and Gap is their mean" * ("gap" in shown)
        yield f"Gaps are to the {reference_noun(analysis.kinds)}, in percent{mean}."
    if "time" in shown:
        yield "Time is the mean of a run, in seconds."
    yield findings.references(analysis)
    yield protocol.effort(analysis)
    if machines:
        yield f"Run on {' and on '.join(dict.fromkeys(map(protocol.hardware, machines)))}."
