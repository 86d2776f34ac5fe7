"""The report for a terminal, laid out by Rich."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.segment import Segments
from rich.table import Table
from rich.text import Text

from ..compare.analysis import Analysis
from ..compare.cells import Case
from ..core.text import one_line
from . import causes, findings, tables, tour, words
from .layout import TableChoice, remarks
from .tables import ReportTable, TableEntry

RESULT_TITLES = ("Method", "Status", "Best", "Mean", "Bound", "Mean gap", "Hits", "Time")
GUTTER, PARAGRAPH_WIDTH = 2, 100
PIPE_WIDTH = 1_000
"""A file or a pipe has no edge, so each row keeps all of its columns on one line."""
TONES = {"good": "green", "bad": "bold red", "best": "bold", "": ""}
ASCII_RULES = box.Box("    \n    \n -- \n    \n -- \n -- \n    \n    \n", ascii=True)


def render(analysis: Analysis, layout: TableChoice) -> str:
    text = io.StringIO()
    show(analysis, layout, Console(file=text, force_terminal=False, force_jupyter=False))
    return "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())


def show(analysis: Analysis, asked: TableChoice, console: Console) -> None:
    """Print the report. The conclusion comes last, where the prompt leaves it in view."""
    if not console.is_terminal:
        console.width = PIPE_WIDTH
    layout, width = asked.readable(analysis), console.width
    by_instance = layout.grouping == "instance" and not layout.columns
    # The interval needs SciPy's statistics, which take longer to load than a small campaign runs.
    without = [] if layout.tables else ["95% interval"]
    own = {"summary": lambda: _narrowed(tables.summary(analysis, without), width)}
    if layout.grouping != "instance":
        own["instances"] = lambda: _narrowed(tables.by_group(analysis, layout.grouping), width)
    elif by_instance:
        own["instances"] = lambda: tables.results(analysis, analysis.cells, RESULT_TITLES)
    usual = ["instances", "summary", "effects", "grid", *["tests"] * bool(analysis.baseline)]
    built = layout.build(analysis, usual, **own) if analysis.cases else {}
    for name, table in built.items():
        if name == "instances" and by_instance:
            _print_by_instance(console, analysis, table)
        else:
            for panel in table.panels(lambda panel: _fits(panel, width)):
                _print_rows(console, panel, _widths(panel), panel.rows)
        notes = remarks(name, table, analysis)
        if name == "tests" and not layout.tables:
            notes = notes[:1]  # The conclusion has the rest.
        elif name == "summary":
            notes[1:1] = _legend(analysis)
        elif name == "instances" and layout != asked:
            notes = [
                f"Grouped by {layout.grouping}. For every row: routegap report --table instances"
            ]
        _print_paragraphs(console, notes, "dim")
        console.print()
    if not (layout.tables and analysis.cases):
        _print_paragraphs(console, [findings.headline(analysis)], "bold")
        _print_paragraphs(console, findings.evidence(analysis), "")
        _print_paragraphs(console, [] if tour.is_tour(analysis) else causes.sentences(analysis), "")
    _print_paragraphs(console, findings.alarms(analysis), TONES["bad"])


def _print_by_instance(console: Console, analysis: Analysis, table: ReportTable) -> None:
    rows, widths = iter(table.rows), _widths(table)
    widths[0] += GUTTER
    _print_rows(console, table, widths, [])
    for case in analysis.cases:
        console.print(_heading(case))
        own = [next(rows) for _ in case.cells]
        own = [[TableEntry(" " * GUTTER + name.text), *others] for name, *others in own]
        _print_rows(console, table, widths, own, header=False)


def _heading(case: Case) -> Text:
    reference = "infeasible" if case.infeasible else "no reference"
    if case.reference:
        reference = f"reference {words.cost(case.reference.cost)} ({words.kind(case)})"
    rules = words.rules(case.runs[0])
    return Text.assemble((one_line(case.name), "bold"), f": {reference}  ", (rules, "dim"))


def _print_rows(
    console: Console,
    table: ReportTable,
    widths: list[int],
    rows: Sequence[list[TableEntry]],
    header: bool = True,
) -> None:
    """Only the first column is folded to fit. Left to itself, Rich would cut digits."""
    excess = max(0, _total(widths) - console.width)
    widths = [max(len(table.columns[0].title), widths[0] - excess), *widths[1:]]
    rules = box.HORIZONTALS if console.is_terminal and console.encoding == "utf-8" else ASCII_RULES
    grid = Table(box=rules, show_edge=False, show_header=header, width=_total(widths))
    grid.padding, grid.pad_edge = (0, 1, 0, 0), False
    for column, title, width in zip(table.columns, _titles(table), widths, strict=True):
        justify: JustifyMethod = "right" if column.numeric else "left"
        if column.over and "\n" not in title:
            title = f"{'-' * width}\n{title}"
        grid.add_column(Text(title), justify=justify, width=width, overflow="fold")
    for section in (rows, table.footer):
        for row in section:
            grid.add_row(*(Text(entry.text, TONES[entry.tone]) for entry in row))
        grid.add_section()
    lines = console.render(grid, console.options.update_width(_total(widths)))
    console.print(Segments(lines), crop=False, end="")


def _titles(table: ReportTable) -> list[str]:
    """A shared heading stands above the last of its columns, and a line above the others."""
    overs = [column.over for column in table.columns]
    return [
        f"{column.over}\n" * (column.over not in ("", following)) + column.title
        for column, following in zip(table.columns, [*overs[1:], ""], strict=True)
    ]


def _widths(table: ReportTable) -> list[int]:
    rows = [*table.rows, *table.footer]
    return [
        max(map(cell_len, [*title.split("\n"), *(row[place].text for row in rows)]))
        for place, title in enumerate(_titles(table))
    ]


def _total(widths: list[int]) -> int:
    return sum(widths) + GUTTER * (len(widths) - 1)


def _fits(table: ReportTable, width: int) -> bool:
    return _total(_widths(table)) <= width


def _narrowed(table: ReportTable, width: int) -> ReportTable:
    """Drop the columns that matter least, until the table fits."""
    for title in ("95% interval", "Best gap", "Worst gap", "Kind", "Mean reference", "Mean cost"):
        if not _fits(table, width):
            offered = [c._replace(optional=c.optional or c.title == title) for c in table.offered]
            table = replace(table, offered=offered)
    return table


def _legend(analysis: Analysis) -> Iterator[str]:
    yield "Hits are runs that reach the reference. Every instance weighs the same."
    for kind in ("claimed-optimum", "claimed-bound", "lower-bound", "best-found"):
        if kind in analysis.kinds:
            yield f"{kind} is {words.KIND_MEANINGS[kind]}."


def _print_paragraphs(console: Console, texts: list[str], style: str) -> None:
    for text in texts:
        for line in Text(one_line(text), style).wrap(console, min(console.width, PARAGRAPH_WIDTH)):
            line.rstrip()
            console.print(line)
