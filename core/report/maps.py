"""The report's map. Imported only when matplotlib is there."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ..arrays import Array, spans
from ..geometry.polygons import Polygons
from ..job import Job
from ..method import Chart, Regions
from ..result import Result
from ..text import tr
from .figures import as_text
from .legends import CROWDED, WHITE, Rule
from .regions import PROMINENT

_WIDTH, _LEGEND_ROW = 7.0, 0.19  # inches
_POINTS_PER_MILLIMETRE = 72 / 25.4
# More units than this go into SVG and PDF as pixels.
_MOST_VECTORS = 20_000


class _Shapes(PathPatch):
    """A batch of polygons that lets Cancel through between one batch and the next."""

    def __init__(self, polygons: Polygons, job: Job, **look: Any) -> None:
        codes = np.full(len(polygons.xy), Path.LINETO, Path.code_type)
        codes[polygons.loop_starts[:-1]] = Path.MOVETO
        codes[polygons.loop_starts[1:] - 1] = Path.CLOSEPOLY
        super().__init__(Path(polygons.xy, codes), snap=False, **look)
        self._job = job

    @allow_rasterization
    def draw(self, renderer: Any) -> None:
        self._job.report(0.0)
        super().draw(renderer)


def result_map(result: Result, job: Job) -> Chart:
    units, legend = result.dataset.units, result.record.legends(result)[0]
    regions = result.record.regions(result, job.aside(), PROMINENT)
    rules = [rule for rule in legend.rules if rule.colour != WHITE]
    corners = np.vstack([units.bounds.reshape(2, 2), *([regions.outlines.xy] if regions else [])])
    columns = 1 if max(len(rule.label) for rule in rules) > 56 else 2
    figure, axes = _frame(corners, -(-len(rules) // columns))
    values = {name: column[result.dataset.feature_of] for name, column in result.columns.items()}
    if units.polygons is None and units.boundary is not None:
        axes.add_artist(_Shapes(units.boundary, job, fill=False, edgecolor="#777777"))
    for rule in sorted(rules, key=lambda rule: -rule.level)[::-1]:
        _draw(axes, result, rule, np.flatnonzero(rule.matches(values)), job)
    if regions:
        _draw_regions(axes, regions, job)
    _scale_bar(axes, result)
    handles = [
        Patch(facecolor=rule.colour, edgecolor="#999999", linewidth=0.4, label=as_text(rule.label))
        for rule in rules
    ]
    title = legend.title or legend.name
    figure.legend(
        handles=handles,
        title=as_text(textwrap.shorten(title, 95)),
        loc="lower center",
        ncol=columns,
        frameon=False,
        fontsize=8,
        title_fontsize=9,
    )
    caption = f"{title}."
    if regions and len(regions.outlines):
        caption += " " + tr("The outlines are numbered as in the table.")
    return figure, caption


def _frame(corners: Array, legend_rows: int) -> tuple[Figure, Any]:
    """Room for the map, with the scale bar and the legend below it."""
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin = 0.02 * ((high - low).max() or 1.0)
    low, high = low - [margin, 3 * margin], high + margin
    height = float(np.clip(_WIDTH * (high - low)[1] / (high - low)[0], 1.5, 6.0))
    below = _LEGEND_ROW * legend_rows + 0.45
    figure = Figure((_WIDTH, height + below), facecolor="white")
    axes = figure.add_axes((0, below / (height + below), 1, height / (height + below)))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.axis("off")
    return figure, axes


def _scale_bar(axes: Any, result: Result) -> None:
    unit, (left, right), (bottom, top) = result.dataset.layer.unit, axes.get_xlim(), axes.get_ylim()
    fifth, margin = (right - left) / 5, max(right - left, top - bottom) / 55
    power = 10 ** np.floor(np.log10(fifth))
    length = power * max(step for step in (1, 2, 5) if step * power <= fifth * (1 + 1e-9))
    x, y = left + margin, bottom + margin
    axes.plot([x, x + length], [y, y], "|-", color="black", linewidth=1.2, clip_on=False)
    axes.text(x + length + margin / 2, y, unit.show(length), va="center", fontsize=8)


def _draw_regions(axes: Any, regions: Regions, job: Job) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for rule in regions.legend.rules:
        for row in np.flatnonzero(rule.matches(regions.table)):
            shape = regions.outlines.take(np.array([row]))
            width = rule.outline * _POINTS_PER_MILLIMETRE
            axes.add_artist(
                _Shapes(
                    shape,
                    job,
                    fill=False,
                    edgecolor=rule.colour,
                    linewidth=width,
                    joinstyle="round",
                    zorder=4,
                )
            )
            # On the outline, where it hides none of a small cluster.
            axes.text(
                *shape.xy[shape.xy[:, 1].argmax()],
                str(regions.table["cluster"][row]),
                color=rule.colour,
                ha="center",
                va="bottom",
                fontsize=9,
                weight="bold",
                path_effects=halo,
                zorder=5,
            )


def _draw(axes: Any, result: Result, rule: Rule, members: Array, job: Job) -> None:
    units = result.dataset.units
    if units.polygons is None:
        size = float(np.clip(160 / np.sqrt(len(units)), 1.0, 6.0))
        axes.plot(
            *units.centres[members].T,
            "o",
            color=rule.colour,
            markersize=size,
            markeredgecolor="#666666",
            markeredgewidth=size / 15,
        )
        return
    if len(units) <= CROWDED:
        stroke = {"edgecolor": "#aaaaaa", "linewidth": min(12 / np.sqrt(len(units)), 0.5)}
    else:
        stroke = {
            "edgecolor": rule.colour,
            "linewidth": 0.25 * rule.level * (1 if len(units) > _MOST_VECTORS else 0.3),
        }
    per_unit = len(units.polygons.xy) // len(units)
    for run in spans(len(members), 40_000 // per_unit):
        job.report(0.0)
        shapes = units.polygons.take(members[run])
        axes.add_artist(
            _Shapes(
                shapes, job, facecolor=rule.colour, rasterized=len(units) > _MOST_VECTORS, **stroke
            )
        )
