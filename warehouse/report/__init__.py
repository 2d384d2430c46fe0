"""report.html: one page that works offline."""

from warehouse.report.page import render_report

__all__ = ["render_report"]
