"""A result as people read it: a summary row, map legends and a self-contained HTML page."""

from .page import html_report

__all__ = ["html_report"]
