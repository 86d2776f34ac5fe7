"""Reports of a campaign: a terminal table, Markdown, CSV, LaTeX and one HTML page."""

from .report import FORMATS, Report, conclude, format_of, with_baseline

__all__ = ["FORMATS", "Report", "conclude", "format_of", "with_baseline"]
