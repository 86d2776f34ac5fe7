"""The table that routing papers print: instances or groups down, and methods across."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from ..compare.analysis import Analysis, MethodSummary
from ..compare.references import is_below, reference_noun
from ..compare.selection import Group, groups_of
from ..core.text import count, one_line
from . import findings, protocol, tables, words
from .tables import ReportTable, TableColumn, TableEntry

USUAL = ("best", "mean", "gap", "time")
AVERAGE = "Average"
_MISSING = TableEntry(words.NOTHING, math.inf)


def table(
    analysis: Analysis, grouping: str, detailed: bool = False, marked: bool = False
) -> ReportTable:
    """Return the table. A ``detailed`` one adds bounds and hits, where a method has them.

    A format that shows the entries' marks needs no column for the kind of reference.
    """
    groups = groups_of(analysis, grouping)
    grouped, repeated = grouping != "instance", _repeated(analysis)
    mixed = len(analysis.kinds) > 1
    leads = [
        (TableColumn(tables.group_title(grouping), _name, False, "group"), True),
        (TableColumn("Instances", lambda group: tables.number(len(group.cases))), grouped),
        (TableColumn("Size", _size), False),
        (TableColumn("Ref.", partial(_reference, mixed), key="reference"), True),
        (TableColumn("Kind", tables.kinds_of, numeric=False), mixed and not marked),
    ]
    columns = [column._replace(optional=not usual) for column, usual in leads]
    for summary in analysis.summaries:
        shown = {*USUAL, *["bound"] * (detailed and summary.exact)}
        shown |= {"hits"} if detailed and summary.runs > len(summary.cells) else set()
        shown |= {"rejected"} if summary.rejected else set()
        shown |= {"feasible-gap"} if summary.failed and summary.feasible_gap < math.inf else set()
        for key, (title, entry) in _FIGURES.items():
            # With one run on each instance, the best and the mean are the same cost.
            optional = key not in shown or (key == "best" and not repeated)
            title = "Cost" if key == "mean" and not repeated else title
            title = "Mean best" if key == "best" and grouped else title
            entry = partial(_mean, is_mean=repeated) if key == "mean" else entry
            figure = partial(_figure, entry, summary.method)
            columns.append(
                TableColumn(title, figure, True, key, one_line(summary.method), optional)
            )
    average = [Group(AVERAGE, analysis.cases, analysis.methods)] * (len(groups) > 1)
    return ReportTable(columns, groups, average)


def _repeated(analysis: Analysis) -> bool:
    return any(len(cell.runs) > 1 for cell in analysis.cells)


def _name(group: Group) -> TableEntry:
    return TableEntry(one_line(group.name))


def _size(group: Group) -> TableEntry:
    size = sum(case.customers for case in group.cases) / len(group.cases)
    return TableEntry(f"{size:.0f}", size)


def _reference(mixed: bool, group: Group) -> TableEntry:
    if all(case.infeasible for case in group.cases):
        return TableEntry("infeasible", math.inf)
    certified = all(case.certificate for case in group.cases)
    kinds = group.kinds if certified or (mixed and group.name != AVERAGE) else ()
    mark = "".join(words.KIND_MARKS.get(kind, "?") for kind in kinds)
    mark += "c" * certified
    return TableEntry(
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


def _figure(
    entry: Callable[[Group, MethodSummary], TableEntry], method: str, group: Group
) -> TableEntry:
    """A figure over only some of a row's instances could not be compared, so there is none."""
    summary = group.summaries[method]
    return entry(group, summary) if summary.complete else _MISSING


def _tone(group: Group, summary: MethodSummary, figure: str) -> str:
    """Mark the lowest of a row, by unrounded values. Equals share the mark."""
    value = getattr(summary, figure)
    rivals = [getattr(other, figure) for other in group.summaries.values() if other.complete]
    lowest = math.isfinite(value) and not is_below(min(rivals), value)
    return "best" * (lowest and len(rivals) > 1)


def _proven(group: Group, summary: MethodSummary) -> bool:
    """A proof by a user's formulation is only as good as its rows, so it earns no star."""
    return sum(not cell.own_bound for cell in summary.proofs) == len(group.cases)


def _best(group: Group, summary: MethodSummary) -> TableEntry:
    cost, proven = summary.best_cost, _proven(group, summary)
    return TableEntry(_cost(group, cost), cost, _tone(group, summary, "best_cost"), "*" * proven)


def _mean(group: Group, summary: MethodSummary, is_mean: bool = True) -> TableEntry:
    cost = summary.mean_cost
    proven = not is_mean and _proven(group, summary)
    tone = _tone(group, summary, "mean_cost")
    return TableEntry(_cost(group, cost, is_mean), cost, tone, "*" * proven)


def _bound(group: Group, summary: MethodSummary) -> TableEntry:
    return TableEntry(
        _cost(group, summary.mean_bound, summary.mean_bound % 1 > 0), summary.mean_bound
    )


def _gap(figure: str, group: Group, summary: MethodSummary) -> TableEntry:
    if group.name == AVERAGE and figure != "mean_gap":
        figure = f"mean_{figure}"
    gap = getattr(summary, figure)
    text = "<0.01" if 0 < gap < 0.005 else words.decimals(gap)
    text = f"{gap:.2f}" if 0.005 <= gap < 0.01 else text
    if any(cell.impossible for cell in summary.cells):
        return TableEntry(f"!{text}", gap, "bad")
    if summary.failed and math.isinf(gap):
        return TableEntry(f"{summary.failed} failed", gap, "bad")
    return TableEntry(text, gap, _tone(group, summary, figure))


def _time(_: Group, summary: MethodSummary) -> TableEntry:
    seconds = summary.mean_seconds
    if seconds < 0.01:  # As a neural model's often is.
        return TableEntry(f"{seconds:.3f}" if seconds >= 0.0005 else "<0.001", seconds)
    return TableEntry(
        f"{seconds:.1f}" if 10 <= seconds < math.inf else words.seconds(seconds), seconds
    )


_FIGURES: dict[str, tuple[str, Callable[[Group, MethodSummary], TableEntry]]] = {
    "best": ("Best", _best),
    "mean": ("Mean", _mean),
    "bound": ("Bound", _bound),
    "best-gap": ("Best gap", partial(_gap, "best_gap")),
    "gap": ("Gap", partial(_gap, "mean_gap")),
    "worst-gap": ("Worst gap", partial(_gap, "worst_gap")),
    "feasible-gap": (
        "Feasible gap",
        lambda _, s: TableEntry(words.decimals(s.feasible_gap), s.feasible_gap),
    ),
    "hits": ("Hits", lambda _, summary: tables.share(summary.hits, summary.scored_runs)),
    "rejected": ("Rejected", lambda _, summary: tables.number(summary.rejected, "bad")),
    "time": ("Time", _time),
}


def caption(table: ReportTable, analysis: Analysis) -> str:
    """Return what the table cannot be cited without: references, budgets, seeds and machines."""
    return " ".join(_caption({column.name for column in table.columns}, analysis))


def _caption(shown: set[str], analysis: Analysis) -> Iterator[str]:
    yield f"Results on {count(len(analysis.cases), 'instance')}, each of equal weight."
    if shown & {"gap", "best-gap", "worst-gap"}:
        mean = ", and Gap is their mean" * ("gap" in shown)
        yield f"Gaps are to the {reference_noun(analysis.kinds)}, in percent{mean}."
    if "time" in shown:
        yield "Time is the mean of a run, in seconds."
    yield findings.references(analysis)
    yield protocol.effort(analysis)
    if machines := analysis.campaign.environment:
        yield f"Run on {' and on '.join(dict.fromkeys(map(protocol.hardware, machines)))}."
