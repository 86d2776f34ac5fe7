"""The report as GitHub-flavoured Markdown."""

import html
import re

from ..compare.analysis import Analysis
from ..core.text import one_line
from . import causes, findings
from .layout import TableChoice, remarks
from .tables import ReportTable, TableEntry

# The last two keep addresses from turning into links.
_ACTIVE = re.compile(r"[\\`*_\[\]|~$#@]|:(?=//)|(?<=www)\.")
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?= )")


def escape(text: str) -> str:
    return html.escape(_ACTIVE.sub(r"\\\g<0>", one_line(text)), quote=False)


def render(analysis: Analysis, layout: TableChoice) -> str:
    whole = not layout.tables or not analysis.cases
    blocks = ["# Gap report"] * whole
    blocks += [f"> **{escape(alarm)}**" for alarm in findings.alarms(analysis)]
    if whole:
        blocks.append(f"**{escape(findings.headline(analysis).strip())}**")
        blocks += _bullets([*findings.evidence(analysis), *causes.sentences(analysis)])
    for name, table in layout.build(analysis).items() if analysis.cases else ():
        blocks += [f"## {escape(layout.title(name))}", _table(table)]
        blocks += _bullets(remarks(name, table, analysis))
    return "\n\n".join(blocks) + "\n"


def _bullets(texts: list[str]) -> list[str]:
    items = ["- " + _LIST_MARK.sub(r"\1\\\2", escape(text).strip()) for text in texts]
    return ["\n".join(items)] if items else []


def _table(table: ReportTable) -> str:
    rows = [
        [escape(column.full_title) for column in table.columns],
        ["---:" if column.numeric else ":---" for column in table.columns],
        *([_entry(entry) for entry in row] for row in (*table.rows, *table.footer)),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _entry(entry: TableEntry) -> str:
    return f"**{escape(entry.text)}**" if entry.tone == "best" else escape(entry.text)
