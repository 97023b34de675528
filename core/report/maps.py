"""The report's map. Imported only when matplotlib is there."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ..arrays import Array, spans
from ..display import HATCHING, WHITE, Legend, Regions, Rule
from ..geometry.polygons import Polygons
from ..job import Job
from ..result import Result
from ..text import tr
from .figures import HEADING_SIZE, WIDTH, heading, new_figure, wrapped
from .labels import place_labels
from .legends import CROWDED
from .plot_settings import FONT, keep_legible
from .presentation import shown_legends

_TALLEST, _PADDING = 5.8, 0.06  # inches
_TALL = 1.05  # a map that is so much higher than wide leaves room for the key at its side
_LABEL_RADIUS = 6.5  # points
_MOST_LABELS = 99
_HATCH = "//////"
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


def result_map(
    result: Result, job: Job, shown: bool = False, title: str = ""
) -> tuple[Figure, str]:
    """Draw the map on a figure of its own, under the `title` if any, and give its caption."""
    legend, regions = _legend(result), result.record.regions(result, job.aside())
    low, high = _extent(result, regions)
    with new_figure(_TALLEST, shown) as figure:
        axes = _lay_out(figure, (high - low)[1] / (high - low)[0], legend, regions, title)
        _draw_map(axes, result, legend, regions, job)
    caption = f"{legend.title or legend.name}."
    if regions and len(regions.outlines) > regions.legend.numbered > 0:
        text = tr("The first {0} of the {1:,} outlines are numbered, as in the table.")
        caption += " " + text.format(regions.legend.numbered, len(regions.outlines))
    elif regions and len(regions.outlines) and regions.legend.numbered:
        caption += " " + tr("The outlines are numbered as in the table.")
    return figure, caption


def show_map(result: Result, axes: Any) -> Any:
    """Draw the map on the user's axes, or on a new pyplot figure, and return the axes."""
    title = result.presentation.title
    if axes is None:
        return result_map(result, Job(), shown=True, title=title)[0].axes[0]
    legend, regions = _legend(result), result.record.regions(result, Job())
    _draw_map(axes, result, legend, regions, Job())
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), **_key(legend, regions, 56))
    if title:
        axes.set_title(heading(title))
    keep_legible(axes)
    return axes


def _legend(result: Result) -> Legend:
    """The chosen style, without the features that were left out: they are no units."""
    legend = shown_legends(result)[0]
    return legend._replace(rules=[r for r in legend.rules if r.colour != WHITE or r.hatched])


def _lay_out(
    figure: Any, aspect: float, legend: Legend, regions: Regions | None, title: str
) -> Any:
    """Give the figure its title, its key and its height, and return the axes for the map.

    `aspect` is the map's height over its width. The key goes beside a tall map, and otherwise
    below it, in as many columns as fit. All sizes here are in inches.
    """
    renderer = RendererAgg(1, 1, figure.dpi)

    def size_of(artist: Any) -> Array:
        return artist.get_window_extent(renderer).size / figure.dpi + 2 * _PADDING

    if aspect > _TALL:
        key = figure.legend(loc="center right", **_key(legend, regions, 32))
        if hasattr(key, "set_alignment"):  # from matplotlib 3.6
            key.set_alignment("left")
        width, bottom = WIDTH - size_of(key)[0], 0.0
        height = max(min(width * aspect, _TALLEST), size_of(key)[1])
    else:
        # Classes of numbers have short labels, and read best in one row.
        entries = _key(legend, regions, 90)
        for columns in max(len(entries["handles"]), 1), 3, 2, 1:
            key = figure.legend(loc="lower center", ncol=columns, **entries)
            if columns == 1 or size_of(key)[0] <= WIDTH:
                break
            key.remove()
        width, bottom = WIDTH, size_of(key)[1]
        height = float(np.clip(WIDTH * aspect, 1.5, max(_TALLEST - bottom, 3.0)))
    top = 0.0
    if title:
        text = figure.suptitle(heading(title), fontsize=HEADING_SIZE, va="center")
        top = size_of(text)[1] + _PADDING
        text.set_y(1 - top / 2 / (bottom + height + top))
    whole = bottom + height + top
    figure.set_figheight(whole)
    return figure.add_axes((0, bottom / whole, width / WIDTH, height / whole))


def _key(legend: Legend, regions: Regions | None, letters: int) -> dict[str, Any]:
    """Return the arguments for matplotlib's legend, with lines of at most so many `letters`."""
    handles = [
        Patch(
            facecolor=rule.colour,
            edgecolor=HATCHING,
            linewidth=0.4,
            hatch=_HATCH if rule.hatched else None,
            label=wrapped(rule.label, letters, 3),
        )
        for rule in legend.rules
    ]
    # An outline needs an entry unless a fill explains it, or it is only a thinner form of another.
    outlines = regions.legend.rules if regions else []
    handles += [
        Patch(fill=False, edgecolor=rule.colour, label=wrapped(rule.label, letters, 3))
        for rule in outlines
        if regions
        and rule.matches(regions.table).any()
        and rule.outline == max(other.outline for other in outlines)
        and rule.label not in [fill.label for fill in legend.rules]
    ]
    lines = [
        wrapped(text, letters, 6) for text in (legend.title or legend.name, legend.note) if text
    ]
    return {
        "handles": handles,
        "title": "\n".join(lines),
        "frameon": False,
        "fontsize": 8,
        "title_fontsize": 8.5,
        "columnspacing": 1.5,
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
    axes.text(x + length + margin / 2, y, unit.show(length), va="center", size=8, color="black")


def _draw_regions(axes: Any, regions: Regions, job: Job) -> None:
    colours = np.full(len(regions.outlines), "black", object)
    for rule in regions.legend.rules:
        rows = np.flatnonzero(rule.matches(regions.table))
        if len(rows) and not rule.outline:
            look: dict[str, Any] = {"color": rule.colour, "linewidth": 0.1, "zorder": 3}
            axes.add_artist(_Shapes(regions.outlines.take(rows), job, **look))
        elif len(rows):
            colours[rows], width = rule.colour, rule.outline * _POINTS_PER_MILLIMETRE
            # A pale edge keeps a dark line visible on dark fills.
            edge = withStroke(linewidth=1.8 * width, foreground="white", alpha=0.7)
            look = {"edgecolor": rule.colour, "linewidth": width, "path_effects": [edge]}
            outlines = regions.outlines.take(rows)
            axes.add_artist(_Shapes(outlines, job, fill=False, joinstyle="round", zorder=4, **look))
    if count := min(regions.legend.numbered, len(regions.outlines), _MOST_LABELS):
        numbers = regions.table["cluster"][:count]
        _draw_numbers(axes, regions.outlines.take(np.arange(count)), numbers, colours)


def _draw_numbers(axes: Any, outlines: Polygons, numbers: Array, colours: Array) -> None:
    """Put each outline's number in a white disc."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    axes.apply_aspect()
    points_across = axes.get_position().width * axes.figure.get_figwidth() * 72
    radius = _LABEL_RADIUS * (high - low)[0] / points_across
    for label, number, colour in zip(place_labels(outlines, radius, low, high), numbers, colours):
        if label is None:
            continue
        axes.plot(*np.transpose([label.centre, label.anchor]), "-", color=colour, lw=0.7, zorder=5)
        disc = {"markersize": 2 * _LABEL_RADIUS, "markeredgewidth": 0.7, "markeredgecolor": colour}
        axes.plot(*label.centre, "o", markerfacecolor="white", zorder=6, **disc)
        font = {"family": FONT, "fontsize": 7, "weight": "bold", "color": "black"}
        axes.text(*label.centre, str(number), ha="center", va="center_baseline", zorder=7, **font)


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
    stroke: dict[str, Any]
    if rule.hatched:
        stroke = {"edgecolor": HATCHING, "linewidth": 0.2, "hatch": _HATCH}
    elif len(units) <= CROWDED:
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
