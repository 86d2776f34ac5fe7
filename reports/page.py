"""The report as one HTML page that needs no other file and no network."""

from ..compare.analysis import Analysis
from ..compare.campaign.store import Campaign
from . import charts, findings, gallery, protocol, tables
from .templating import fill

MOST_ROWS = 3_000
"""More would make a browser slow to sort them. The CSV report has every row."""


def render(analysis: Analysis, campaign: Campaign) -> str:
    return fill(
        "page.html",
        analysis=analysis,
        findings=findings,
        summary=tables.summary(analysis),
        by_kind=tables.by_kind(analysis),
        speed=tables.speed(analysis),
        duels=tables.duels(analysis),
        results=tables.results(analysis, analysis.cells[:MOST_ROWS]),
        overview=charts.overview(analysis),
        bounds=charts.bounds(analysis),
        bounded=len(charts.bounded_cells(analysis)),
        exhibits=gallery.exhibits(analysis, campaign),
        protocol=protocol.table(analysis),
        conditions=protocol.conditions(campaign.environment),
    )
