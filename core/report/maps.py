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
from ..display import WHITE, Legend, Regions, Rule
from ..geometry.polygons import Polygons
from ..job import Job
from ..result import Result
from ..text import tr
from .figures import WIDTH, as_text, new_figure
from .legends import CROWDED
from .presentation import shown_legends
from .regions import PROMINENT

_LEGEND_ROW = 0.19  # inches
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


def result_map(result: Result, job: Job, shown: bool = False) -> tuple[Figure, str]:
    """Draw the map on a figure of its own, with the legend below it, and give its caption."""
    legend, regions = _legend(result), result.record.regions(result, job.aside(), PROMINENT)
    low, high = _extent(result, regions)
    height = float(np.clip(WIDTH * (high - low)[1] / (high - low)[0], 1.5, 6.0))
    key = _key(legend)
    below = _LEGEND_ROW * -(-len(legend.rules) // key["ncol"]) + 0.45
    figure = new_figure(height + below, shown)
    axes = figure.add_axes((0, below / (height + below), 1, height / (height + below)))
    _draw_map(axes, result, legend, regions, job)
    figure.legend(loc="lower center", **key)
    caption = f"{legend.title or legend.name}."
    if regions and len(regions.outlines):
        caption += " " + tr("The outlines are numbered as in the table.")
    return figure, caption


def show_map(result: Result, axes: Any) -> Any:
    """Draw the map on the user's axes, or on a new pyplot figure, and return the axes."""
    if axes is None:
        return result_map(result, Job(), shown=True)[0].axes[0]
    legend = _legend(result)
    _draw_map(axes, result, legend, result.record.regions(result, Job(), PROMINENT), Job())
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), **_key(legend))
    return axes


def _legend(result: Result) -> Legend:
    """The chosen style, without the features that were left out: they are no units."""
    legend = shown_legends(result)[0]
    return legend._replace(rules=[rule for rule in legend.rules if rule.colour != WHITE])


def _key(legend: Legend) -> dict[str, Any]:
    """The arguments for matplotlib's legend."""
    look = {"edgecolor": "#999999", "linewidth": 0.4}
    return {
        "handles": [
            Patch(facecolor=r.colour, label=as_text(r.label), **look) for r in legend.rules
        ],
        "title": as_text(textwrap.shorten(legend.title or legend.name, 95)),
        "ncol": 1 if max(len(rule.label) for rule in legend.rules) > 56 else 2,
        "frameon": False,
        "fontsize": 8,
        "title_fontsize": 9,
    }


def _extent(result: Result, regions: Regions | None) -> tuple[Array, Array]:
    """The lower left and upper right corners, with room below for the scale bar."""
    bounds = result.dataset.units.bounds.reshape(2, 2)
    corners = np.vstack([bounds, regions.outlines.xy]) if regions else bounds
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin = 0.02 * ((high - low).max() or 1.0)
    return low - [margin, 3 * margin], high + margin


def _draw_map(axes: Any, result: Result, legend: Legend, regions: Regions | None, job: Job) -> None:
    units, (low, high) = result.dataset.units, _extent(result, regions)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.axis("off")
    values = {name: column[result.dataset.feature_of] for name, column in result.columns.items()}
    if units.polygons is None and units.boundary is not None:
        axes.add_artist(_Shapes(units.boundary, job, fill=False, edgecolor="#777777"))
    for rule in sorted(legend.rules, key=lambda rule: -rule.level)[::-1]:
        _draw(axes, result, rule, np.flatnonzero(rule.matches(values)), job)
    if regions:
        _draw_regions(axes, regions, job)
    _scale_bar(axes, result)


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
    for chunk in spans(len(members), 40_000 // per_unit):
        job.report(0.0)
        shapes = units.polygons.take(members[chunk])
        axes.add_artist(
            _Shapes(
                shapes, job, facecolor=rule.colour, rasterized=len(units) > _MOST_VECTORS, **stroke
            )
        )
