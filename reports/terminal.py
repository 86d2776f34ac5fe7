"""The report for a terminal. It is laid out here, since a Rich table cuts digits to fit."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from ..compare.analysis import Analysis
from ..compare.cells import Case
from ..core.text import one_line
from . import findings, tables, words
from .tables import Entry, Table

Line = list[Segment]

RESULT_TITLES = ("Method", "Status", "Best", "Mean", "Bound", "Mean gap", "Hits", "Time")
GUTTER = "  "
NARROW = 90
PIPE_WIDTH = 1_000
"""A file or a pipe has no edge, so each row keeps all of its columns on one line."""

BOLD, DIM = Style(bold=True), Style(dim=True)
TONES = {"good": Style(color="green"), "bad": Style(color="red", bold=True), "": None}


def lines(analysis: Analysis, width: int, rule: str) -> Iterator[Line]:
    """Yield the report. The conclusion comes last, where the prompt leaves it in view."""
    if analysis.cases:
        yield from _results(analysis, width, rule)
        yield []
        yield from _summary(analysis, width, rule)
        yield from _paragraphs([findings.references(analysis), *_legend(analysis)], width, DIM)
        yield from _paragraphs(findings.notes(analysis), width, DIM)
        yield from _paragraphs(findings.failures(analysis), width, Style(color="yellow"))
        yield []
    yield from _paragraphs([findings.headline(analysis)], width, BOLD)
    yield from _paragraphs(findings.evidence(analysis), width, None)
    yield from _paragraphs(findings.alarms(analysis), width, TONES["bad"])


def render(analysis: Analysis) -> str:
    plain = ("".join(part.text for part in line) for line in lines(analysis, PIPE_WIDTH, "-"))
    return "\n".join(plain) + "\n"


def show(analysis: Analysis, console: Console) -> None:
    width = console.width if console.is_terminal else PIPE_WIDTH
    rule = "─" if console.is_terminal and console.encoding.startswith("utf") else "-"
    segments = (part for line in lines(analysis, width, rule) for part in (*line, Segment.line()))
    console.print(Segments(segments), crop=False, end="")


def _results(analysis: Analysis, width: int, rule: str) -> Iterator[Line]:
    table = tables.results(analysis, analysis.cells, RESULT_TITLES)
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


def _summary(analysis: Analysis, width: int, rule: str) -> Iterator[Line]:
    optional = ["95% interval", "Worst gap", "Best gap"]
    for dropped in range(len(optional) + 1):
        table = tables.summary(analysis, without=optional[:dropped])
        grid = _Grid(table, width)
        if grid.fits:
            break
    yield from grid.header(rule)
    for row in table.rows:
        yield from grid.row(row)


def _legend(analysis: Analysis) -> Iterator[str]:
    yield "Hits are runs that reach the reference. Every instance weighs the same."
    for kind in ("lower-bound", "best-found"):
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
        self.columns, self.indent = table.columns, indent
        self.widths = [
            max(cell_len(column.title), *(cell_len(row[place].text) for row in table.rows))
            for place, column in enumerate(table.columns)
        ]
        excess = self.total - width
        self.fits = excess <= 0
        if not self.fits:
            self.widths[0] = max(len(self.columns[0].title), self.widths[0] - excess)

    @property
    def total(self) -> int:
        return len(self.indent) + sum(self.widths) + len(GUTTER) * (len(self.widths) - 1)

    def header(self, rule: str) -> Iterator[Line]:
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
