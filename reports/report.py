"""A campaign's results, ready to be read, saved or analysed further."""

import logging
import math
import os
from functools import cached_property
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..compare.analysis import Analysis
from ..compare.campaign.store import load_campaign
from ..compare.cells import Campaign, RouteIds, rejected_plans
from ..compare.selection import Names, select
from ..core import InputError
from ..core.plumbing.files import Output, write_whole
from ..core.text import count
from . import findings, spreadsheet
from .layout import TableChoice

if TYPE_CHECKING:
    import pandas

    from ..compare.campaign.execution import CampaignResult

log = logging.getLogger("routegap")

# Each module is loaded on first use, since the page's libraries take a second.
_WRITERS = {
    "table": ".terminal",
    "md": ".markdown",
    "csv": ".spreadsheet",
    "latex": ".latex",
    "html": ".page",
}
FORMATS = tuple(_WRITERS)
_SUFFIXES = {".txt": "table", ".md": "md", ".csv": "csv", ".tex": "latex", ".html": "html"}


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's name asks for."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"Cannot tell a report's format from the name {path}. "
            f"End it in {', '.join(_SUFFIXES)}, or give the format. A picture needs --figure NAME."
        )
    return _SUFFIXES[suffix]


class Report:
    """The runs of a campaign, with their statistics.

    Get one from `routegap.compare` or `Report.load`. The constructor is not public.
    """

    def __init__(self, campaign: Campaign, *, target_percent: float = 1.0) -> None:
        if not isinstance(target_percent, Real) or not 0 <= float(target_percent) < math.inf:
            raise InputError(f"The target must be a gap from 0 percent up, not {target_percent!r}.")
        for run in campaign.runs:
            run["routes"] = RouteIds(run["routes"])
        self._analysis: Analysis = Analysis(campaign, float(target_percent))

    @classmethod
    def load(cls, folder: str | os.PathLike[str], *, target_percent: float = 1.0) -> "Report":
        """Open a folder that `routegap.compare` wrote, or is still writing.

        Parameters
        ----------
        target_percent
            The gap that a run must reach for its time to target.
        """
        return cls(load_campaign(folder), target_percent=target_percent)

    @property
    def runs(self) -> list[dict[str, Any]]:
        """One record per run, as ``runs.jsonl`` holds them."""
        return self._analysis.runs

    @cached_property
    def summary(self) -> list[dict[str, Any]]:
        """One record per method. A figure that a failed run would flatter is None.

        - Counts: ``instances``, ``runs``, ``failed``, ``optimal``, ``hits``, ``below_optimum``,
          ``misstated_costs``, ``rejected_plans``, and ``reference_kinds`` by kind.
        - Averages over instances: ``best_cost``, ``mean_cost``, ``mean_gap_percent`` with its
          ``mean_gap_interval``, ``mean_best_gap_percent``, ``mean_worst_gap_percent``,
          ``feasible_gap_percent``, ``shared_gap_percent``, ``primal_integral`` and
          ``mean_seconds``.
        - Single runs: ``best_gap_percent`` and ``worst_gap_percent``.
        - The target: ``target_percent``, ``reached_target`` and ``median_seconds_to_target``.
        """
        return [summary.to_record() for summary in self._analysis.summaries]

    @cached_property
    def comparisons(self) -> list[dict[str, Any]]:
        """One record per pair of methods: a Wilcoxon test over instances, adjusted by Holm.

        It has the methods ``first`` and ``second``, the first one's ``wins``, ``ties`` and
        ``losses``, ``p_value``, ``holm_p_value``, and the method that is ``better`` at the 5%
        level, or None. The better ranked is first, unless it is the baseline. Against a baseline,
        ``difference`` and ``difference_interval`` are in percentage points.
        """
        return [pair.to_record() for pair in self._analysis.paired_tests]

    @cached_property
    def anatomy(self) -> list[dict[str, Any]]:
        """One record per method: how much of its gap is ordering and how much is grouping.

        It has ``method``, the sampled ``runs``, whether all their orders are ``exact``, the main
        ``cause`` (``ordering``, ``grouping``, ``both`` or None), ``ordering_percent``,
        ``grouping_percent``, ``shared_edges_percent``, ``best_change_routes`` and
        ``best_change_percent``. ``routes``, ``fill_percent`` and ``full_vehicles`` also come with
        the prefix ``reference_``.
        """
        return [s.anatomy.to_record() for s in self._analysis.summaries if s.anatomy.plans]

    @cached_property
    def trait_effects(self) -> list[dict[str, Any]]:
        """One record per method and trait on which its gap is shown to depend.

        It has ``method``, ``trait``, ``p_value``, and ``mean_gap_percent`` by the trait's value.
        """
        return [effect.to_record() for effect in self._analysis.trait_effects]

    @property
    def alarms(self) -> list[str]:
        """Results that cannot all be true, such as a cost below an optimum. Normally empty."""
        return findings.alarms(self._analysis)

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return a row per run. A failed run's gap is NaN, which pandas leaves out of a mean.

        Each setting has a column ``settings.NAME``, and each trait a column ``traits.NAME``.
        """
        import pandas

        return pandas.DataFrame(spreadsheet.run_columns(self._analysis))

    def select(
        self,
        *,
        methods: Names | None = None,
        instances: Names | None = None,
        sort: str | None = None,
        baseline: str | None = None,
    ) -> "Report":
        """Return the report of some methods and instances, in the order given.

        Statistics are worked out anew. References stay those of the whole campaign.

        Parameters
        ----------
        methods
            Names, or patterns with ``*``. ``LABEL=NAME`` shows a method by another name.
        instances
            Names of instances, sets or batches, or patterns with ``*``.
        sort
            ``name``, ``size``, or ``gap`` for the hardest instances first.
        baseline
            A method from which each other's paired difference is given. Only those are tested.
        """
        chosen = Report(Campaign([]))
        chosen._analysis = select(self._analysis, methods, instances, sort, baseline)
        return chosen

    def render(
        self,
        format: str = "table",
        *,
        tables: Names | None = None,
        columns: Names | None = None,
        group_by: str | None = None,
    ) -> str:
        """Return the report as ``table``, ``md``, ``csv``, ``latex`` or ``html``.

        Parameters
        ----------
        tables
            Of ``paper``, ``summary``, ``kinds``, ``effects``, ``grid``, ``anatomy``, ``traits``,
            ``speed``, ``tests``, ``instances`` and ``protocol``.
        columns
            Such as ``["mean", "gap", "time"]``. A table that has none of them stays whole.
        group_by
            ``set``, ``size``, ``batch``, ``instance`` or a trait: what a row of results stands for.
        """
        layout = TableChoice.of(tables, columns, group_by)
        if format not in _WRITERS:
            raise InputError(f"Unknown format {format!r}. Choose from {', '.join(FORMATS)}.")
        whole = layout.tables or format in ("csv", "latex")
        analysis = self._analysis if whole else self._analysis.condensed
        return import_module(_WRITERS[format], __package__).render(analysis, layout)

    def save(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        tables: Names | None = None,
        columns: Names | None = None,
        group_by: str | None = None,
    ) -> None:
        """Write what `render` returns, by default in the format that the file's name ends in."""
        format = format or format_of(path)
        text = self.render(format, tables=tables, columns=columns, group_by=group_by)
        write_whole(path, text, Output.REPORT)

    def save_figure(self, path: str | os.PathLike[str], name: str = "gaps") -> None:
        """Write one chart as PDF, SVG or PNG, as wide as a column of a two-column paper.

        Parameters
        ----------
        name
            ``gaps``, ``size``, ``convergence``, ``profile``, ``anatomy``, ``grid`` or ``baseline``.
        """
        from ..plots.files import save_chart

        save_chart(path, name, self._analysis.condensed)

    def print(
        self,
        *,
        tables: Names | None = None,
        columns: Names | None = None,
        group_by: str | None = None,
    ) -> None:
        """Print the table, in colour and to the width of a terminal if there is one."""
        from rich.console import Console

        from . import terminal

        layout = TableChoice.of(tables, columns, group_by)
        terminal.show(
            self._analysis if layout.tables else self._analysis.condensed, layout, Console()
        )

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def __repr__(self) -> str:
        methods, cases = self._analysis.methods, self._analysis.cases
        return (
            f"<Report: {count(len(self.runs), 'run')} of {count(len(methods), 'method')} "
            f"on {count(len(cases), 'instance')}>"
        )

    def _repr_html_(self) -> str:
        from .html import report_html

        return report_html(self._analysis.condensed)


def conclude(
    outcome: "CampaignResult", baseline: str | None = None, table_in_view: bool = False
) -> Report:
    """Log what went wrong, write the folder's page unless Ctrl-C came, and return the report."""
    report, folder = Report(outcome.campaign), outcome.campaign.folder
    logged = [run for run in report.runs if run.get("log")]
    logged.sort(key=lambda run: run["status"] == "error" or bool(rejected_plans(run)))
    for method, run in list({run["method"]: run for run in logged}.items())[: findings.MOST_LISTED]:
        log.info(f"The log of {method} on {run['instance']} is {Path(folder or '', run['log'])}")
    for warning in [] if table_in_view else findings.warnings(report._analysis):
        log.warning(warning)
    if folder is not None and outcome.whole_folder is not None and not outcome.interrupted:
        with_baseline(Report(outcome.whole_folder), baseline).save(folder / "report.html")
    return with_baseline(report, baseline)


def with_baseline(report: Report, baseline: str | None) -> Report:
    """After Ctrl-C the baseline may have no runs yet, and the report then goes without it."""
    methods = report._analysis.methods
    return report.select(baseline=baseline) if baseline in methods and methods[1:] else report
