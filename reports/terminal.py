"""The report for a terminal. It is laid out here, since a Rich table cuts digits to fit."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from ..compare.analysis import Analysis
from ..compare.cells import Case
from ..compare.references import Record
from ..core.text import one_line
from . import findings, tables, words
from .layout import Layout, remarks
from .tables import Entry, Table

Line = list[Segment]

RESULT_TITLES = ("Method", "Status", "Best", "Mean", "Bound", "Mean gap", "Hits", "Time")
GUTTER = "  "
NARROW = 90
PIPE_WIDTH = 1_000
"""A file or a pipe has no edge, so each row keeps all of its columns on one line."""

BOLD, DIM = Style(bold=True), Style(dim=True)
TONES = {"good": Style(color="green"), "bad": Style(color="red", bold=True), "best": BOLD, "": None}


def lines(
    analysis: Analysis, machines: list[Record], layout: Layout, width: int, rule: str
) -> Iterator[Line]:
    """Yield the report. The conclusion comes last, where the prompt leaves it in view."""
    if analysis.cases:
        yield from _tables(analysis, machines, layout, width, rule)
    if not (layout.tables and analysis.cases):
        yield from _paragraphs([findings.headline(analysis)], width, BOLD)
        yield from _paragraphs(findings.evidence(analysis), width, None)
    yield from _paragraphs(findings.alarms(analysis), width, TONES["bad"])


def render(analysis: Analysis, machines: list[Record], layout: Layout) -> str:
    written = lines(analysis, machines, layout, PIPE_WIDTH, "-")
    return "\n".join("".join(part.text for part in line) for line in written) + "\n"


def show(analysis: Analysis, machines: list[Record], layout: Layout, console: Console) -> None:
    width = console.width if console.is_terminal else PIPE_WIDTH
    rule = "─" if console.is_terminal and console.encoding.startswith("utf") else "-"
    written = lines(analysis, machines, layout, width, rule)
    segments = [part for line in written for part in (*line, Segment.line())]
    console.print(Segments(segments), crop=False, end="")


def _tables(
    analysis: Analysis, machines: list[Record], asked: Layout, width: int, rule: str
) -> Iterator[Line]:
    layout = asked.readable(analysis)
    own = {"summary": lambda: _narrowed(tables.summary(analysis), width)}
    if layout.grouping != "instance":
        own["instances"] = lambda: _narrowed(tables.by_group(analysis, layout.grouping), width)
    elif not layout.columns:
        own["instances"] = lambda: tables.results(analysis, analysis.cells, RESULT_TITLES)
    for name, table in layout.build(analysis, ["instances", "summary"], **own).items():
        if name == "instances" and layout.grouping == "instance" and not layout.columns:
            yield from _results(analysis, table, width, rule)
        else:
            for panel in table.panels(lambda panel: _Grid(panel, width).fits):
                yield from _Grid(panel, width).whole(rule)
        if name == "summary":
            yield from _paragraphs([findings.references(analysis), *_legend(analysis)], width, DIM)
            yield from _paragraphs(findings.notes(analysis), width, DIM)
            yield from _paragraphs(findings.failures(analysis), width, Style(color="yellow"))
        elif name == "instances" and layout != asked:
            hint = f"Grouped by {layout.grouping}. For every row: routegap report --table instances"
            yield from _paragraphs([hint], width, DIM)
        else:
            yield from _paragraphs(remarks(name, table, analysis, machines), width, DIM)
        yield []


def _results(analysis: Analysis, table: Table, width: int, rule: str) -> Iterator[Line]:
    grid = _Grid(table, width, indent=GUTTER)
    yield from grid.header(rule)
    rows = iter(table.rows)
    for case in analysis.cases:
        yield from _heading(case, width)
        for _ in case.cells:
            yield from grid.row(next(rows))


def _heading(case: Case, width: int) -> Iterator[Line]:
    if case.reference:
        noun = "reference" if width > NARROW else "ref."
        reference = f"{noun} {words.cost(case.reference.cost)} ({words.kind(case)})"
    else:
        reference = "infeasible" if case.infeasible else "no reference"
    title = [Segment(one_line(case.name), BOLD), Segment(f": {reference}")]
    room = width - sum(cell_len(part.text) for part in title)
    rules = words.rules(case.runs[0])
    for text in (rules, rules.partition(", ")[2]):  # The size can go; the rules cannot.
        if len(GUTTER + text) <= room:
            yield [*title, Segment(GUTTER + text, DIM)]
            return
    yield from (title, [Segment(GUTTER + rules, DIM)])


def _narrowed(table: Table, width: int) -> Table:
    """Drop the columns that matter least, until the table fits."""
    for title in ("95% interval", "Worst gap", "Best gap", "Kind", "Mean reference", "Mean cost"):
        if not _Grid(table, width).fits:
            offered = [c._replace(optional=c.optional or c.title == title) for c in table.offered]
            table = replace(table, offered=offered)
    return table


def _legend(analysis: Analysis) -> Iterator[str]:
    yield "Hits are runs that reach the reference. Every instance weighs the same."
    for kind in ("claimed-optimum", "claimed-bound", "lower-bound", "best-found"):
        if kind in analysis.kinds:
            yield f"{kind} is {words.KIND_MEANINGS[kind]}."


def _paragraphs(texts: list[str], width: int, style: Style | None) -> Iterator[Line]:
    for text in texts:
        for line in textwrap.wrap(
            one_line(text),
            min(width, 100),
            subsequent_indent=GUTTER,
            break_long_words=False,
            break_on_hyphens=False,
        ):
            yield [Segment(line, style)]


class _Grid:
    """Aligned columns. Only the first gives way: a name too long for it gets its own line."""

    def __init__(self, table: Table, width: int, indent: str = "") -> None:
        self.table, self.columns, self.indent = table, table.columns, indent
        rows = [*table.rows, *table.footer]
        self.widths = [
            max(cell_len(column.title), *(cell_len(row[place].text) for row in rows))
            for place, column in enumerate(table.columns)
        ]
        for over, first, end in self._headings():
            self.widths[first] += max(0, cell_len(over) - self._span(first, end))
        excess = self.total - width
        self.fits = excess <= 0
        if not self.fits:
            self.widths[0] = max(len(self.columns[0].title), self.widths[0] - excess)

    @property
    def total(self) -> int:
        return len(self.indent) + sum(self.widths) + len(GUTTER) * (len(self.widths) - 1)

    def _headings(self) -> Iterator[tuple[str, int, int]]:
        first = 0
        for over, span in self.table.headings:
            yield over, first, first + span
            first += span

    def _span(self, first: int, end: int) -> int:
        return sum(self.widths[first:end]) + len(GUTTER) * (end - first - 1)

    def whole(self, rule: str) -> Iterator[Line]:
        yield from self.header(rule)
        for row in self.table.rows:
            yield from self.row(row)
        for row in self.table.footer:
            yield [Segment(rule * self.total, DIM)]
            yield from self.row(row)

    def header(self, rule: str) -> Iterator[Line]:
        if any(column.over for column in self.columns):
            names = []
            for over, first, end in self._headings():
                room = self._span(first, end) - cell_len(over)
                filling = rule * (room - 1) + " " * (room > 0) if over else " " * room
                names.append(filling + over)
            yield [Segment(GUTTER.join(names), BOLD)]
        for line in self.row([Entry(column.title) for column in self.columns]):
            yield [Segment(part.text, BOLD) for part in line]
        yield [Segment(rule * self.total, DIM)]

    def row(self, entries: list[Entry]) -> Iterator[Line]:
        if cell_len(entries[0].text) > self.widths[0]:
            yield [Segment(self.indent + entries[0].text)]
            entries = [Entry(""), *entries[1:]]
        line, lead = [], self.indent
        for entry, column, width in zip(entries, self.columns, self.widths, strict=True):
            padding = " " * (width - cell_len(entry.text))
            text = padding + entry.text if column.numeric else entry.text + padding
            line.append(Segment(lead + text, TONES[entry.tone]))
            lead = GUTTER
        yield line
