"""A result as people read it: a summary row, map legends and a self-contained HTML page."""

from .files import figure_file, map_file
from .page import html_report

__all__ = ["figure_file", "html_report", "map_file"]
