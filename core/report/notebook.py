"""A result as a notebook shows it: the finding, the figures, the warnings and the table."""

from __future__ import annotations

import base64
import importlib.util
from html import escape

from ..result import Result
from ..text import tr
from .covariates import covariate_table
from .figures import figure_of, image
from .findings import findings
from .page import table_html


def notebook_html(result: Result) -> str:
    first, *rest = map(escape, findings(result))
    parts = [f"<p><strong>{first}</strong> {' '.join(rest)}</p>"]
    parts.append(f"<p><small>{escape(result.what_was_read)}</small></p>")
    if importlib.util.find_spec("matplotlib"):
        for chart in result.record.charts(result):
            figure, caption = figure_of(chart), chart.caption
            source = "data:image/png;base64," + base64.b64encode(image(figure, "png", 150)).decode()
            width = round(96 * figure.get_figwidth())
            parts.append(
                f'<figure><img src="{source}" width="{width}" alt="{escape(caption)}">'
                f"<figcaption>{escape(caption)}</figcaption></figure>"
            )
    for table in covariate_table(result):
        parts += table_html(result, table)
    if remarks := escape(" ".join(result.exploratory)):
        parts.append(f"<p><em>{escape(tr('Exploratory:'))}</em> {remarks}</p>")
    parts.append(f'<pre style="white-space: pre-wrap">{escape(repr(result))}</pre>')
    # The classes keep MathJax from reading dollar signs in the user's text as formulas.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
