"""The report's map. Imported only when matplotlib is there."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path

from ..arrays import Array, spans
from ..geometry.polygons import Polygons
from ..job import Job
from ..result import Result
from .legends import GREY, WHITE, Rule

_WIDTH = 8.4
_HALO = {"fill": False, "edgecolor": "white", "linewidth": 2.8, "zorder": 4}
_DISC = {"fill": False, "edgecolor": "#111111", "linewidth": 1.1, "linestyle": "--", "zorder": 5}


class _Shapes(PathPatch):
    """A batch of polygons that lets Cancel through between one batch and the next."""

    def __init__(self, polygons: Polygons, job: Job, **look: Any) -> None:
        codes = np.full(len(polygons.xy), Path.LINETO, Path.code_type)
        codes[polygons.ring_starts[:-1]] = Path.MOVETO
        codes[polygons.ring_starts[1:] - 1] = Path.CLOSEPOLY
        super().__init__(Path(polygons.xy, codes), snap=False, **look)
        self._job = job

    def draw(self, renderer: Any) -> None:
        self._job.report(0.0)
        super().draw(renderer)


def result_map(result: Result, job: Job) -> tuple[Figure, str]:
    units = result.dataset.units
    legend = result.record.legends(result)[0]
    circles = result.record.circles(result)
    low, high = units.bounds[:2], units.bounds[2:]
    for centre, radius, *_ in circles:
        low, high = np.minimum(low, centre - radius), np.maximum(high, centre + radius)
    margin = 0.02 * ((high - low).max() or 1.0)
    low, high = low - margin, high + margin
    width, height = high - low
    figure = Figure(
        (_WIDTH, float(np.clip(0.66 * _WIDTH * height / width, 3.2, 7.0))), facecolor="white"
    )
    axes = figure.add_axes((0, 0, 0.66, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.axis("off")
    columns = {name: column[result.dataset.feature_of] for name, column in result.columns.items()}
    rules = [rule for rule in legend.rules if rule.colour != WHITE]
    if units.polygons is None and units.study_area is not None:
        axes.add_artist(_Shapes(units.study_area, job, fill=False, edgecolor="#777777"))
    for rule in sorted(rules, key=lambda rule: not rule.outline)[::-1]:
        _draw(axes, result, rule, np.flatnonzero(rule.matches(columns)), job)
    handles: list[Any] = [
        Patch(
            facecolor="none" if rule.outline else rule.colour,
            label=rule.label,
            edgecolor=rule.colour if rule.outline else "#999999",
            linewidth=1.2 if rule.outline else 0.4,
        )
        for rule in rules
    ]
    for centre, radius, *_ in circles:
        axes.add_artist(Circle(tuple(centre), radius, **_HALO))
        axes.add_artist(Circle(tuple(centre), radius, **_DISC))
    caption = f"{legend.name}."
    for circle in (circle for circle in circles if circle.label):
        line = {"color": "#111111", "linestyle": "--", "linewidth": 1.1}
        handles.append(Line2D([], [], label=circle.label, **line))
        caption += " " + circle.caption
    figure.legend(
        handles=handles, loc="center left", bbox_to_anchor=(0.655, 0.5), frameon=False, fontsize=8
    )
    return figure, caption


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
    thin = float(np.clip(12 / np.sqrt(len(units)), 0.0, 0.5))
    if rule.outline:
        look = {"fill": False, "edgecolor": rule.colour, "linewidth": max(0.25, 2 * thin)}
    elif len(units) > 20_000 and rule.colour != GREY:
        # Units smaller than a pixel stay visible by a stroke in their own colour.
        look = {"facecolor": rule.colour, "edgecolor": rule.colour, "linewidth": 0.6}
    else:
        look = {
            "facecolor": rule.colour,
            "edgecolor": "#aaaaaa",
            "linewidth": thin * (len(units) <= 20_000),
        }
    per_unit = len(units.polygons.xy) // len(units)
    for run in spans(len(members), 40_000 // per_unit):
        job.report(0.0)
        axes.add_artist(_Shapes(units.polygons.take(members[run]), job, **look))
