"""The report as LaTeX tables to ``\\input`` in a paper."""

import re

from ..compare.analysis import Analysis
from . import causes, findings, latex_floats, paper_table, tables, words
from .latex_floats import escape
from .layout import TITLES, TableChoice, remarks
from .tables import ReportTable

USUAL = ("summary", "kinds", "effects", "grid", "speed", "tests", "instances")
_CAPTIONS = {
    "summary": "Results by method. Each instance weighs the same; the interval is a bootstrap "
    "over them.",
    "kinds": "Mean gap by kind of reference.",
    "speed": "How soon each method has a good plan.",
    "tests": "Paired tests over instances.",
    **{name: f"{TITLES[name]}." for name in causes.NOTES},
    "protocol": "Seeds, budgets and settings.",
}


def render(analysis: Analysis, layout: TableChoice) -> str:
    blocks = [latex_floats.PREAMBLE]
    blocks += [rf"\par\noindent\textbf{{{escape(text)}}}\par" for text in findings.alarms(analysis)]
    if not analysis.cases:
        return "\n\n".join([*blocks, findings.headline(analysis)]) + "\n"
    chosen = layout.build(
        analysis,
        USUAL,
        summary=lambda: tables.summary(analysis, without=["Best gap", "Worst gap"]),
        paper=lambda: paper_table.table(analysis, layout.grouping, marked=True),
        instances=lambda: paper_table.table(analysis, layout.grouping, detailed=True, marked=True),
    )
    floats: list[str] = []
    for name, table in chosen.items():
        caption = escape(_CAPTIONS.get(name) or paper_table.caption(table, analysis))
        label = f"tab:{name}" + f"-by-{re.sub('[^A-Za-z0-9]', '-', layout.grouping)}" * (
            layout.grouping != "instance" and name not in _CAPTIONS
        )
        floats += latex_floats.floats(table, caption, label, _note(analysis, name, table))
    for place, text in enumerate(floats, start=1):
        # LaTeX can hold back only so many floats.
        blocks.append(text + "\n\\clearpage" * (place % 12 == 0))
    return "\n\n".join(blocks) + "\n"


def _note(analysis: Analysis, name: str, table: ReportTable) -> str:
    if name == "summary":
        return escape(" ".join([findings.references(analysis), *findings.notes(analysis)]))
    if name == "speed":
        return escape(findings.references(analysis))
    if name == "tests" or name in causes.NOTES:
        return escape(" ".join(remarks(name, table, analysis)))
    return "" if name in _CAPTIONS else _legend(analysis, table)


def _legend(analysis: Analysis, table: ReportTable) -> str:
    entries = [entry for row in table.rows for entry in row]
    marks = set("".join({entry.mark for entry in entries}))
    meanings = [
        (words.KIND_MARKS.get(kind, "?"), f"{kind}: {meaning}.")
        for kind, meaning in words.KIND_MEANINGS.items()
        if kind in analysis.kinds
    ]
    others = [("c", f"certified: {words.CERTIFIED}."), ("*", "Proven optimal by this method.")]
    meanings += [(mark, text) for mark, text in others if mark in marks]
    notes = [rf"$^{{\mathrm{{{m}}}}}$\," * (m in marks) + escape(text) for m, text in meanings]
    notes += ["Bold: the lowest of its row, before rounding."] * (len(analysis.methods) > 1)
    return " ".join([*notes, *map(escape, findings.cautions(analysis))])
