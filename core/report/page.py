"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from ..job import Job
from ..result import Result, cell_text
from ..text import tr
from .findings import findings
from .methods import methods_paragraph
from .names import aliases
from .summary import summary_row

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 64rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin-bottom: 0; } h2 { font-size: 1.15rem; margin-top: 2rem; }
.subject, figcaption { color: #555; font-size: .9rem; } .subject { margin-top: .2rem; }
.finding { font-size: 1.2rem; font-weight: 600; }
.caution { background: #fff4dc; border-left: 4px solid #d98e04; padding: .6rem .9rem; }
figure { margin: 1.5rem 0; } img { max-width: 100%; } .wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: .75rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .35rem; border-bottom: 1px solid #ddd; text-align: right; }
th { vertical-align: bottom; } td { white-space: nowrap; }
.facts th, .facts td { text-align: left; white-space: normal; vertical-align: top; }
"""


def html_report(result: Result, job: Job | None = None) -> str:
    """Every piece of text is escaped, since names and values come from the user's layer."""
    job = job or Job()
    layer = result.dataset.layer
    title = tr(result.record.name)
    finding, *details = findings(result)
    # What changes the meaning of the verdict stands beside it.
    cautions = [note.text for note in result.notes if note.caution]
    charts, maps = _figures(result, job)
    subject = " · ".join(text for text in (layer.name, layer.variable) if text)
    body = [
        _tag("h1", title),
        _tag("p", subject, "subject"),
        _tag("p", finding, "finding"),
        *(_tag("p", text, "caution") for text in cautions),
        *(_tag("p", text) for text in details),
        *charts,
        *_section(tr("Table"), _result_table(result)),
        *_section(tr("Map"), maps),
        *_section(
            tr("Warnings"), _list(n.text for n in result.notes if n.warning and not n.caution)
        ),
        *_section(tr("Notes"), _list(note.text for note in result.notes if not note.warning)),
        *_section(
            tr("Methods"), [_tag("p", methods_paragraph(result)), *_list(result.record.citations)]
        ),
        *_section(tr("Counts and settings"), _facts(result)),
    ]
    head = f'<meta charset="utf-8">{_tag("title", title)}<style>{_STYLE}</style>'
    return (
        f"<!DOCTYPE html>\n<html><head>{head}</head><body>\n"
        + "\n".join(body)
        + "\n</body></html>\n"
    )


def _tag(name: str, text: str, css_class: str = "") -> str:
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{name}{attribute}>{escape(text, quote=False)}</{name}>"


def _section(heading: str, content: list[str]) -> list[str]:
    return [_tag("h2", heading), *content] if content else []


def _list(items: Iterable[str]) -> list[str]:
    tags = [_tag("li", item) for item in items]
    return ["<ul>", *tags, "</ul>"] if tags else []


def _row(cell: str, texts: Iterable[str]) -> str:
    return "<tr>" + "".join(_tag(cell, text) for text in texts) + "</tr>"


def _result_table(result: Result) -> list[str]:
    # A wide table scrolls, so what decides comes first.
    first = ["radius", "verdict", "p_adjusted"] if result.record.by_radius else []
    columns: dict[str, Sequence[Any]] = {
        name: result.table[name].tolist() for name in [*first, *result.table] if name != "unit"
    }
    if not columns:
        return []
    names = aliases(result)
    names["radius"] += f" ({result.dataset.layer.unit.name})"
    columns.update(result.record.cells(result))
    rows = [_row("td", map(cell_text, row)) for row in zip(*columns.values())]
    return [
        '<div class="wide"><table>',
        _row("th", map(names.__getitem__, columns)),
        *rows,
        "</table></div>",
    ]


def _facts(result: Result) -> list[str]:
    rows = [
        "<tr>"
        + _tag("th", cell.alias)
        + _tag("td", str(cell.value) if cell.kind is int else cell_text(cell.value))
        + "</tr>"
        for cell in summary_row(result)
        if cell.value not in (None, "") and cell.value == cell.value and cell.name != "warnings"
    ]
    return ['<table class="facts">', *rows, "</table>"]


def _figures(result: Result, job: Job) -> tuple[list[str], list[str]]:
    try:
        from .maps import result_map
    except ImportError:
        text = tr("This report has no figures, because the Python package matplotlib is missing.")
        return [_tag("p", text, "caution")], []
    charting, mapping = job.split(1, 1)
    drawn = [_embed(*chart, "svg") for chart in charting.each(result.record.charts(result))]
    return drawn, [_embed(*result_map(result, mapping), "png")] if result.columns else []


def _embed(figure: Any, caption: str, kind: str) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=200, metadata={"Date": None} if kind == "svg" else None)
    media = "image/svg+xml" if kind == "svg" else "image/png"
    data = base64.b64encode(buffer.getvalue()).decode()
    image = f'<img alt="{escape(caption)}" src="data:{media};base64,{data}">'
    return f"<figure>{image}{_tag('figcaption', caption)}</figure>"
