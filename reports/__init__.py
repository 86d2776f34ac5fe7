"""Reports of a campaign: a terminal table, Markdown, CSV, LaTeX and one HTML page."""

from .report import FORMATS, Report, format_of, write_page

__all__ = ["FORMATS", "Report", "format_of", "write_page"]
