"""The report as one HTML page that needs no other file and no network."""

from dataclasses import replace
from functools import partial

from ..compare.analysis import Analysis
from ..compare.campaign.store import Campaign
from . import charts, findings, gallery, protocol
from .layout import Layout, remarks
from .templating import fill

MOST_ROWS = 3_000
"""More would make a browser slow to sort them. The CSV report has every row."""
MOST_EXHIBITS_OF_GROUPS = 12


def render(analysis: Analysis, campaign: Campaign, asked: Layout) -> str:
    layout = asked.readable(analysis)
    whole = layout.build(analysis) if analysis.cases else {}
    shown = {name: replace(table, items=table.items[:MOST_ROWS]) for name, table in whole.items()}
    most = gallery.MOST_INSTANCES if layout.grouping == "instance" else MOST_EXHIBITS_OF_GROUPS
    return fill(
        "page.html",
        analysis=analysis,
        findings=findings,
        layout=layout,
        tables=shown,
        lengths={name: len(table.items) for name, table in whole.items()},
        remarks=partial(remarks, analysis=analysis, machines=campaign.environment),
        overview=charts.overview(analysis),
        bounds=charts.bounds(analysis),
        bounded=len(charts.bounded_cells(analysis)),
        exhibits=gallery.exhibits(analysis, campaign, most),
        conditions=protocol.conditions(campaign.environment),
    )
