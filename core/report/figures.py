"""The report's charts. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arrays import Array
from ..display import Chart
from ..result import Result
from ..text import number, tr
from .legends import BLUE, RED

WIDTH = 7.0  # inches
HEADING_SIZE = 12  # points
_MOST_DOTS = 5000


def new_axes(figure: Any, *place: Any) -> Any:
    axes = figure.add_subplot(*place)
    for side in "top", "right":
        axes.spines[side].set_visible(False)
    return axes


@contextmanager
def new_figure(height: float, shown: bool = False, **options: Any) -> Iterator[Any]:
    """Yield a figure as wide as a page, to be filled within the block, under our own settings.

    Only one that is to be `shown` belongs to pyplot, which QGIS must not load.
    """
    from matplotlib.figure import Figure

    from .plot_settings import ShownFigure, own_settings

    options.update(figsize=(WIDTH, height), facecolor="white")
    with own_settings():
        if shown:
            from matplotlib import pyplot

            yield pyplot.figure(FigureClass=ShownFigure, **options)
        else:
            yield Figure(**options)


def figure_of(chart: Chart, shown: bool = False, title: str = "") -> Any:
    """Draw a chart on a figure of its own, under the `title` if there is one."""
    with new_figure(chart.height + 0.3 * bool(title), shown, constrained_layout=True) as figure:
        if chart.panels:
            chart.panels(figure)
        else:
            chart.draw(new_axes(figure))
        if title:
            figure.suptitle(heading(title), fontsize=HEADING_SIZE)
    return figure


def show_chart(chart: Chart, axes: Any, title: str) -> Any:
    """Draw a chart on the user's axes, or on a new pyplot figure, and return the axes."""
    from .plot_settings import keep_legible

    if axes is None:
        return figure_of(chart, shown=True, title=title).axes[0]
    chart.draw(axes)
    if title:
        axes.set_title(heading(title))
    keep_legible(axes)
    return axes


def heading(title: str) -> str:
    """Break the user's title into lines that fit above a figure."""
    return wrapped(title, 64, 3)


def wrapped(text: str, width: int, most_lines: int) -> str:
    """Break any text into lines of `width` letters for matplotlib, and cut what does not fit."""
    return as_text(textwrap.fill(text, width, max_lines=most_lines, placeholder=" …"))


def as_text(text: str) -> str:
    """Return the user's text in a form that matplotlib draws as it is.

    It would read what stands between two dollar signs as mathematics, and leave out of a legend
    any label that begins with an underscore.
    """
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


def image(figure: Any, kind: str, dpi: int = 300) -> bytes:
    """As SVG, PDF or PNG, without the date, so that one result gives one file."""
    from .plot_settings import own_settings

    buffer = io.BytesIO()
    dates = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with own_settings():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=dates.get(kind))
    return buffer.getvalue()


def radius_axis(axes: Any, result: Result, label: str = "") -> Array:
    """Set the x axis up. Returns the radii as plotted."""
    from matplotlib.ticker import LogLocator, NullFormatter

    radii, unit = result.radii, result.dataset.layer.unit
    axes.set_xlabel(f"{label or tr('Radius')} ({unit.shown_name})")
    steps = np.diff(radii)
    if len(radii) > 2 and radii[-1] > 8 * radii[0] > 0 and steps.max() > 2 * steps.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if radii[-1] < 20 * radii[0] else (1, 3))
        )
        axes.xaxis.set_major_formatter(lambda value, _: number(value))
        axes.xaxis.set_minor_formatter(NullFormatter())
    return radii / unit.divisor


def curve_chart(
    result: Result, lines: Array, label: str, low_is_clustering: bool, ring: str
) -> Chart:
    """`lines` are the observed and expected curves, then the four limits of the envelopes."""

    def draw_lines(axes: Any, values: Array = lines, name: str = label) -> None:
        draw_curve(axes, result, radius_axis(axes, result), values, result.table["verdict"])
        axes.set_ylabel(name)

    def alone(axes: Any) -> None:
        draw_lines(axes)
        axes.legend(frameon=False)

    def panels(figure: Any) -> None:
        heights = [5, 5, 1] if ring else [5, 1]
        grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
        left, right = new_axes(figure, grid[-2, 0]), new_axes(figure, grid[-2, 1])
        draw_lines(left)
        draw_lines(right, lines - lines[1], tr("Observed − expected"))
        key = figure.add_subplot(grid[-1, :])
        key.axis("off")
        key.legend(*right.get_legend_handles_labels(), loc="center", ncol=3, frameon=False)
        if ring:
            _draw_rings(new_axes(figure, grid[0, :]), result, ring)

    caption = tr(
        "The observed curve and what chance gives (left), and their difference (right). A curve "
        "{side} the envelopes means clustering; on the other side, dispersion. The pointwise "
        "envelope holds for one radius chosen in advance. The global envelope allows for looking "
        "at all of them: the verdict rests on it."
    ).format(side=tr("below") if low_is_clustering else tr("above"))
    if ring:
        caption = tr(
            "Top: each ring between two radii, drawn at its middle distance. Bottom, by whole "
            "discs: {0}"
        ).format(caption[0].lower() + caption[1:])
    return Chart(alone, caption, 6.6 if ring else 3.8, panels)


def _draw_rings(axes: Any, result: Result, label: str) -> None:
    outer = radius_axis(axes, result, tr("Distance"))
    lines = np.vstack(
        [result.ring, result.ring_exp, np.full((2, len(outer)), np.nan), result.ring_limits]
    )
    draw_curve(axes, result, (np.append(0.0, outer[:-1]) + outer) / 2, lines, result.ring_verdicts)
    axes.set_ylabel(textwrap.fill(label, 26))
    if result.scale == result.scale:
        unit = result.dataset.layer.unit
        axes.axvline(result.scale / unit.divisor, color="#555555", linestyle=":")
        text = tr("Dotted line: the scale, which is {0} {1}").format(
            tr(result.scale_is), unit.show(result.scale, 2)
        )
        axes.set_title(text, fontsize=10, loc="right")


def draw_curve(
    axes: Any,
    result: Result,
    x: Array,
    lines: Array,
    verdicts: Array,
    marks: Mapping[str, str] | None = None,
) -> None:
    """Draw the `lines` of `curve_chart`. `marks` labels the high verdict and then the low one."""
    observed, expected, lower, upper, g_lower, g_upper = lines
    level = f"{100 * (1 - result.settings['alpha']):g}%"
    across = x if len(x) > 1 else x + 0.03 * (x[0] or 1.0) * np.array([-1, 1])
    bands = [
        (
            g_lower,
            g_upper,
            tr("Global {0} envelope"),
            {"facecolor": "#dde6f0", "edgecolor": "#4a6785"},
        ),
        (lower, upper, tr("Pointwise {0} envelope"), {"facecolor": "#9fb6cd", "linewidth": 0}),
    ]
    for low, high, label, look in bands:
        if not (np.isnan(low).all() and np.isnan(high).all()):
            # A one-sided envelope is drawn from the expectation to its only limit.
            low, high = (np.where(np.isnan(limit), expected, limit) for limit in (low, high))
            axes.fill_between(across, low, high, label=label.format(level), **look)
    axes.plot(x, expected, "--_", color="#333333", linewidth=1, markersize=3, label=tr("Expected"))
    axes.plot(
        x,
        observed,
        "-o",
        color="black",
        markerfacecolor="white",
        markersize=4,
        label=tr("Observed"),
    )
    marks = marks or {"clustered": tr("Clustered"), "dispersed": tr("Dispersed")}
    for (state, label), marker, colour in zip(marks.items(), "^v", (RED, BLUE)):
        at = verdicts == state
        if at.any():
            axes.plot(x[at], observed[at], marker, color=colour, markersize=8, label=label)


def histogram(result: Result, observed: float, label: str, zero: str = "") -> Chart:
    """`zero` names a line at that value."""

    def draw(axes: Any) -> None:
        draws = result.null_draws[~np.isnan(result.null_draws)]
        axes.hist(draws.round(9), bins=30, color="#9fb6cd", label=tr("Null draws"))
        axes.axvline(observed, color=RED, linewidth=2, label=tr("Observed"))
        if zero:
            axes.axvline(0, color="#333333", linestyle="--", label=zero)
        axes.set(xlabel=label, ylabel=tr("Draws"))
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))

    return Chart(draw, tr("The observed statistic among those of the null draws."), 3.0)


def moran_scatter(result: Result) -> Chart:
    caption = tr(
        "Moran scatterplot: each unit's value against the weighted values of its neighbours, with "
        "the least-squares line. A rising line means that neighbours are alike."
    )
    return Chart(lambda axes: _draw_scatter(axes, result), caption, 4.4)


def _draw_scatter(axes: Any, result: Result) -> None:
    z, lag = result.centred, result.columns["lag"][result.dataset.feature_of]
    z, lag = z / z.std(), lag / z.std()
    z, lag = z[lag == lag], lag[lag == lag]
    shown = slice(None, None, len(z) // (10 * _MOST_DOTS) + 1)
    axes.axhline(0, color="#999999", linewidth=0.7)
    axes.axvline(0, color="#999999", linewidth=0.7)
    axes.plot(
        z[shown],
        lag[shown],
        ".",
        color=BLUE,
        alpha=0.5,
        markersize=4,
        rasterized=len(z) > _MOST_DOTS,
    )
    if np.ptp(z):
        ends = np.array([z.min(), z.max()])
        axes.plot(ends, np.polyval(np.polyfit(z, lag, 1), ends), color=RED)
    label = (
        tr("{0} (standard deviations from the prediction)")
        if "covariates" in result.settings
        else tr("{0} (standard deviations from the mean)")
    )
    axes.set(
        xlabel=label.format(as_text(result.dataset.layer.title) or tr("Value")),
        ylabel=tr("Neighbours' values (spatial lag)"),
    )
