"""The report as LaTeX tables to ``\\input`` in a paper. They need only ``booktabs``."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..compare.analysis import Analysis, Standing
from ..compare.cells import Case, Cell
from . import findings, tables, words
from .latex_text import escape
from .tables import Table

ROWS_PER_TABLE = 40
LINE_POINTS = 345
"""The width of the text in LaTeX's article class."""
COLUMN_GAP_POINTS = 6

KIND_MARKS = {
    "proven": "p",
    "published-optimum": "o",
    "best-known": "k",
    "lower-bound": "l",
    "best-found": "f",
}


class _Group(NamedTuple):
    """One method's columns in the table by instance."""

    method: str
    titles: list[str]
    entries: dict[str, list[str]]
    points: float


def render(analysis: Analysis) -> str:
    blocks = [r"% Written by routegap. The preamble needs \usepackage{booktabs}."]
    blocks += [rf"\par\noindent\textbf{{{escape(text)}}}\par" for text in findings.alarms(analysis)]
    if not analysis.cases:
        return "\n\n".join([*blocks, findings.headline(analysis)]) + "\n"
    floats = [*_overall_tables(analysis), *_instance_tables(analysis)]
    for place, table in enumerate(floats, start=1):
        # LaTeX can hold back only so many floats.
        blocks.append(table + "\n\\clearpage" * (place % 12 == 0))
    return "\n\n".join(blocks) + "\n"


def _overall_tables(analysis: Analysis) -> Iterator[str]:
    references = findings.references(analysis)
    yield from _plain(
        tables.summary(analysis, without=["Best gap", "Worst gap"]),
        "Results by method. Each instance weighs the same; the interval is a bootstrap over them.",
        [references, *findings.notes(analysis)],
    )
    yield from _plain(tables.by_kind(analysis), "Mean gap by kind of reference.", [])
    yield from _plain(tables.speed(analysis), "How soon each method has a good plan.", [references])
    caption = "Two-sided Wilcoxon signed-rank tests over instances, with Holm's correction."
    yield from _plain(tables.duels(analysis), caption, [])


def _plain(table: Table | None, caption: str, notes: list[str]) -> Iterator[str]:
    if table is None:
        return
    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    head = [_row([escape(column.title) for column in table.columns])]
    rows = [_row([_entry(entry.text) for entry in row]) for row in table.rows]
    yield from _floats(caption, alignment, head, rows, escape(" ".join(notes)))


def _instance_tables(analysis: Analysis) -> Iterator[str]:
    caption = "Results by instance. Gap is the mean gap in percent, Time the mean in seconds."
    leads = {case.key: [escape(case.name), _reference(case)] for case in analysis.cases}
    taken = _points(case.name for case in analysis.cases)
    costs = [case.reference.cost if case.reference else None for case in analysis.cases]
    taken += _points(f"{words.cost(cost)}x" for cost in costs)
    for groups in _side_by_side([_group(s) for s in analysis.standings], LINE_POINTS - taken):
        rows = [
            _row([*lead, *(text for group in groups for text in _entries(group, key))])
            for key, lead in leads.items()
        ]
        alignment = "lr" + "r" * sum(len(group.titles) for group in groups)
        yield from _floats(caption, alignment, _grouped_head(groups), rows, _legend(analysis))


def _group(standing: Standing) -> _Group:
    columns: dict[str, Callable[[Cell], str]] = {
        "Best": lambda cell: words.cost(cell.best),
        "Mean": lambda cell: words.mean_cost(cell.mean, isinstance(cell.best, int)),
        "Bound": lambda cell: words.cost(cell.bound),
        "Gap": _gap,
        "Hits": lambda cell: f"{cell.hits}/{len(cell.runs)}",
        "Time": lambda cell: words.seconds(cell.mean_seconds),
    }
    if all(len(cell.runs) == 1 for cell in standing.cells):
        del columns["Mean"], columns["Hits"]
    if not standing.exact:
        del columns["Bound"]
    texts = [[text(cell) for text in columns.values()] for cell in standing.cells]
    points = sum(map(_points, zip(columns, *texts, strict=True)))
    entries = {
        cell.case.key: [_best(cell, best), *map(_entry, others)]
        for cell, (best, *others) in zip(standing.cells, texts, strict=True)
    }
    return _Group(standing.method, list(columns), entries, max(points, _points([standing.method])))


def _points(column: Iterable[str]) -> float:
    """Estimate a column's width in small type, where a digit takes 4.25 points."""
    widths = (
        sum(2.5 if c in ".il" else 6.8 if c.isupper() or c in "<mw" else 4.4 for c in text)
        for text in column
    )
    return max(widths) + COLUMN_GAP_POINTS


def _gap(cell: Cell) -> str:
    if cell.failed:
        return f"{cell.failed} failed"
    return "!" * (cell.impossible > 0) + words.decimals(cell.mean_gap)


def _best(cell: Cell, text: str) -> str:
    marked = rf"\textbf{{{text}}}" if cell.hits and math.isfinite(cell.best) else _entry(text)
    return marked + r"\rlap{$^*$}" * (cell.statuses["optimal"] > 0)


def _entries(group: _Group, key: str) -> list[str]:
    return group.entries.get(key, [""] * len(group.titles))


def _reference(case: Case) -> str:
    if case.reference is None:
        return "infeasible" if case.infeasible else "--"
    mark = KIND_MARKS.get(case.reference.kind, "?") + "c" * bool(case.certificate)
    return rf"{words.cost(case.reference.cost)}\makebox[.6em][l]{{$^{{\mathrm{{{mark}}}}}$}}"


def _legend(analysis: Analysis) -> str:
    kinds = [
        rf"$^{{\mathrm{{{KIND_MARKS[kind]}}}}}$\,{kind}: {meaning}."
        for kind, meaning in words.KIND_MEANINGS.items()
        if kind in analysis.kinds
    ]
    if any(case.certificate for case in analysis.cases):
        kinds.append(rf"$^{{\mathrm{{c}}}}$\,certified: {words.CERTIFIED}.")
    proven = any(standing.proofs for standing in analysis.standings)
    marks = ["Bold: reaches the reference.", *[r"$^*$\,Proven optimal by this method."] * proven]
    return " ".join([*kinds, *marks])


def _side_by_side(groups: list[_Group], room: float) -> Iterator[list[_Group]]:
    """Put as many methods in each table as fit across the page."""
    batch: list[_Group] = []
    for group in groups:
        if batch and sum(member.points for member in (*batch, group)) > room:
            yield batch
            batch = []
        batch.append(group)
    yield batch


def _grouped_head(groups: list[_Group]) -> list[str]:
    names, rules, first = ["", ""], "", 3
    for group in groups:
        span = len(group.titles)
        names.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(group.method)}}}")
        rules += rf"\cmidrule(l){{{first}-{first + span - 1}}}"
        first += span
    titles = [title for group in groups for title in group.titles]
    return [_row(names), rules, _row(["Instance", "Ref.", *titles])]


def _entry(text: str) -> str:
    return "--" if text == words.NOTHING else escape(text)


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"


def _floats(
    caption: str, alignment: str, head: list[str], rows: list[str], note: str
) -> Iterator[str]:
    """Yield a table, in several floats if it would not fit on a page."""
    for start in range(0, len(rows), ROWS_PER_TABLE):
        yield "\n".join(
            [
                r"\begin{table}[htbp]",
                r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
                rf"\caption{{{caption}{' (Continued.)' * (start > 0)}}}\smallskip",
                rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
                r"\toprule",
                *head,
                r"\midrule",
                *rows[start : start + ROWS_PER_TABLE],
                r"\bottomrule",
                r"\end{tabular}",
                *([rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {note}}}"] if note else []),
                r"\end{table}",
            ]
        )
