"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from ..display import Table
from ..installing import how_to_install
from ..job import Job
from ..journal import Statement
from ..reading.radii import show_radii
from ..result import Result, cell_text
from ..text import tr
from .covariates import covariate_table
from .figures import figure_of, image
from .findings import findings
from .methods import methods_paragraph
from .names import aliases
from .presentation import shortened, title_of
from .summary import summary_row

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.5rem; line-height: 1.25; margin-bottom: 0; }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; break-after: avoid; }
.subject, .remark, figcaption { color: #555; font-size: .9rem; } .subject { margin-top: .2rem; }
.finding { font-size: 1.2rem; font-weight: 600; }
.caution, li { white-space: pre-line; }
.caution { background: #fff4dc; border-left: 4px solid #d98e04; padding: .6rem .9rem;
           break-inside: avoid; }
figure { margin: 1.5rem 0; break-inside: avoid; } img { width: 100%; } .wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: .8rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .45rem; border-bottom: 1px solid #ddd; text-align: right; }
th { vertical-align: bottom; } tr { break-inside: avoid; } .text { text-align: left; }
.facts th, .facts td { text-align: left; vertical-align: top; }
.facts td { overflow-wrap: anywhere; }
@media (max-width: 30rem) { body { margin: 1rem auto; padding: 0 .6rem; } h1 { font-size: 1.25rem; }
                            .finding { font-size: 1.1rem; } }
@page { size: A4; margin: 16mm; }
@media print { body { font-size: 10pt; margin: 0; padding: 0; max-width: none; }
               table { font-size: 7.5pt; } th, td { padding: 1pt 3pt; } .wide { overflow: visible; }
               td.text { overflow-wrap: anywhere; min-width: 6em; }
               .subject, .remark, figcaption { font-size: 8.5pt; }
               img { max-height: 15cm; object-fit: contain; }
               /* The map takes the room that the text leaves on a sheet of A4 or Letter paper. */
               .first-page { display: flex; flex-direction: column; min-height: 245mm; }
               .first-page h1 { font-size: 15pt; margin: 0; } .first-page p { margin: 4pt 0 0; }
               .first-page .finding { font-size: 11.5pt; line-height: 1.35; }
               .map { display: flex; flex: 1 0 9cm; max-height: calc(var(--height) + 15mm); }
               .map figure { display: flex; flex-direction: column; flex: 1; margin: 8pt 0 0; }
               .map img { flex: 1 1 0; height: 0; min-height: 0; } }
"""
_LENGTHS = ("map_radius", "mean_dist", "scale")


def html_report(result: Result, job: Job | None = None) -> str:
    """Write the report: one HTML page with the finding, the figures, the map and the methods.

    Parameters
    ----------
    result : Result
        What any of the functions returned.
    job : optional
        Lets the plugin follow and cancel the drawing. Scripts leave it out.

    Returns
    -------
    str
        A page that needs no other file. Without matplotlib it has no figures.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import papf
    >>> from areal_patterns.core.report import html_report
    >>> result = papf([box(x, 0, x + 1, 1) for x in range(30)], [x < 9 for x in range(30)])
    >>> "are clustered" in html_report(result)
    True
    """
    layer, record = result.dataset.layer, result.record
    title = ": ".join(filter(None, [shortened(title_of(result), 150), tr(record.name)]))
    finding, *details = findings(result)
    charts, maps = _figures(result, job or Job())
    subject = " · ".join(filter(None, [layer.name, layer.variable]))
    tables = [*covariate_table(result), *record.tables(result)]
    body = [
        '<section class="first-page">' if maps else "<section>",
        _tag("h1", title),
        _tag("p", shortened(subject, 200), "subject"),
        _tag("p", finding, "finding"),
        *(_tag("p", text) for text in details),
        _tag("p", result.what_was_read, "remark"),
        *maps,
        "</section>",
        # In print these would crowd the map out. The finding has each of them in brief.
        *(_tag("p", note.text, "caution") for note in result.notes if note.caution),
        *charts,
        *_section(tr("Exploratory results"), [_tag("p", text) for text in result.exploratory]),
        *(line for table in tables for line in table_html(result, table)),
        *_section(
            tr("Warnings"), _list(n.text for n in result.notes if n.warning and not n.caution)
        ),
        *_section(
            tr("Notes"),
            _list(n.text for n in result.notes if not (n.warning or isinstance(n, Statement))),
        ),
        *_section(tr("Methods"), [_tag("p", methods_paragraph(result)), *_list(record.citations)]),
        *_section(tr("Counts and settings"), _facts(result)),
    ]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"{_tag('title', title)}<style>{_STYLE}</style>"
    return "\n".join(
        [f"<!DOCTYPE html>\n<html><head>{head}</head><body>", *body, "</body></html>\n"]
    )


def _tag(name: str, text: str, css_class: str = "") -> str:
    """All text passes through here and is escaped, since much of it is from the user's layer."""
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{name}{attribute}>{escape(text, quote=False)}</{name}>"


def _section(heading: str, content: list[str]) -> list[str]:
    return [_tag("h2", heading), *content] if content else []


def _list(items: Iterable[str]) -> list[str]:
    tags = [_tag("li", item) for item in items]
    return ["<ul>", *tags, "</ul>"] if tags else []


def table_html(result: Result, table: Table) -> list[str]:
    """The lines of one table under its heading, or none if it has no rows."""
    names, unit = aliases(result), result.dataset.layer.unit
    heads, cells = [], []
    for name, column in table.columns.items():
        if name == "unit" or (column.dtype != object and np.isnan(column).all()):
            continue
        power, look = result.record.dimensions.get(name, 0), "text" * (column.dtype == object)
        in_unit = f" ({unit.shown_name}{'²' * (power - 1)})" if power else ""
        heads.append(_tag("th", names[name] + in_unit, look))
        shown = column / unit.divisor**power if power and not look else column
        cells.append([_tag("td", cell_text(value), look) for value in shown.tolist()])
    head, *rows = ("<tr>" + "".join(row) + "</tr>" for row in [heads, *zip(*cells)])
    remark = [_tag("p", table.remark, "remark")] * bool(table.remark)
    return _section(
        table.heading,
        [*remark, f'<div class="wide"><table><thead>{head}</thead>', *rows, "</table></div>"]
        if rows
        else [],
    )


def _facts(result: Result) -> list[str]:
    unit, rows = result.dataset.layer.unit, []
    for name, kind, alias, value in summary_row(result):
        if value in (None, "") or value != value or name in ("warnings", "unit"):
            continue
        if name == "radii":
            text = show_radii(result.radii, unit)
        elif name in _LENGTHS:
            text = unit.show(value)
        else:
            text = str(value) if kind is int else cell_text(value)
        rows.append(f"<tr>{_tag('th', alias)}{_tag('td', text)}</tr>")
    return ['<table class="facts">', *rows, "</table>"]


def _figures(result: Result, job: Job) -> tuple[list[str], list[str]]:
    try:
        from .maps import result_map
    except ImportError:
        text = tr("This report has no figures, because the Python package matplotlib is missing.")
        return [_tag("p", f"{text} {how_to_install('matplotlib')}", "caution")], []
    charting, mapping = job.split(1, 1)
    charts = charting.each(result.record.charts(result))
    drawn = [_embed(figure_of(chart), chart.caption, "svg") for chart in charts]
    if not result.columns:
        return drawn, []
    figure, caption = result_map(result, mapping)
    frame = f'<div class="map" style="--height: {figure.get_figheight():.2f}in">'
    return drawn, [frame, _embed(figure, caption, "png"), "</div>"]


def _embed(figure: Any, caption: str, kind: str) -> str:
    media = "image/svg+xml" if kind == "svg" else "image/png"
    data = base64.b64encode(image(figure, kind, dpi=240)).decode()
    picture = f'<img alt="{escape(caption)}" src="data:{media};base64,{data}">'
    return f"<figure>{picture}{_tag('figcaption', caption)}</figure>"
