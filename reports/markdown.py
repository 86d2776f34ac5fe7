"""The report as GitHub-flavoured Markdown."""

import html
import re

from ..compare.analysis import Analysis
from ..compare.references import Record
from ..core.text import one_line
from . import findings, protocol, tables
from .tables import Table

# The last two keep addresses from turning into links.
_ACTIVE = re.compile(r"[\\`*_\[\]|~$#@]|:(?=//)|(?<=www)\.")
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?= )")


def escape(text: str) -> str:
    return html.escape(_ACTIVE.sub(r"\\\g<0>", one_line(text)), quote=False)


def render(analysis: Analysis, machines: list[Record]) -> str:
    blocks = ["# Gap report"]
    blocks += [f"> **{escape(alarm)}**" for alarm in findings.alarms(analysis)]
    blocks.append(f"**{escape(findings.headline(analysis).strip())}**")
    blocks += _bullets(findings.evidence(analysis))
    if not analysis.cases:
        return "\n\n".join(blocks) + "\n"
    blocks += _section("Summary", tables.summary(analysis))
    blocks += _bullets(
        [findings.references(analysis), *findings.notes(analysis), *findings.failures(analysis)]
    )
    blocks += _section("Mean gap by kind of reference", tables.by_kind(analysis))
    blocks += _section("Speed", tables.speed(analysis))
    blocks += _section("Paired Wilcoxon tests", tables.duels(analysis))
    blocks += _section("Results by instance", tables.results(analysis, analysis.cells))
    blocks += _section("Protocol", protocol.table(analysis))
    blocks += _bullets(protocol.conditions(machines))
    return "\n\n".join(blocks) + "\n"


def _bullets(texts: list[str]) -> list[str]:
    items = ["- " + _LIST_MARK.sub(r"\1\\\2", escape(text).strip()) for text in texts]
    return ["\n".join(items)] if items else []


def _section(title: str, table: Table | None) -> list[str]:
    if table is None:
        return []
    rows = [
        [escape(column.title) for column in table.columns],
        ["---:" if column.numeric else ":---" for column in table.columns],
        *([escape(entry.text) for entry in row] for row in table.rows),
    ]
    return [f"## {title}", "\n".join(f"| {' | '.join(row)} |" for row in rows)]
