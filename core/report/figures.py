"""The report's charts. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..method import Chart
from ..result import Result
from ..text import number, tr
from .legends import BLUE, RED

_MOST_DOTS = 5000


def new_axes(figure: Any, *place: int) -> Any:
    axes = figure.add_subplot(*place)
    for side in "top", "right":
        axes.spines[side].set_visible(False)
    return axes


def new_figure(height: float = 3.6, width: float = 7.0, fitted: bool = True) -> Any:
    from matplotlib.figure import Figure

    return Figure((width, height), constrained_layout=fitted, facecolor="white")


def plotted_unit(result: Result) -> tuple[float, str]:
    """What distances are divided by, and their unit then."""
    unit = result.dataset.layer.unit
    return (1000.0, "km") if unit.metres == 1 and result.radii[-1] >= 10_000 else (1.0, unit.name)


def radius_axis(axes: Any, result: Result) -> Array:
    """Set the x axis up. Returns the radii as plotted."""
    from matplotlib.ticker import LogLocator, NullFormatter

    radii, (divisor, name) = result.radii, plotted_unit(result)
    axes.set_xlabel(tr("Radius ({unit})").format(unit=name))
    steps = np.diff(radii)
    if len(radii) > 2 and radii[-1] > 8 * radii[0] and steps.max() > 2 * steps.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(lambda value, _: number(value))
        axes.xaxis.set_minor_formatter(NullFormatter())
    return radii / divisor


def curve_chart(result: Result, lines: Array, label: str, low_is_clustering: bool) -> Chart:
    """`lines` are the observed and expected curves, then the four limits of the envelopes."""
    figure = new_figure(3.9, 8.4, fitted=False)
    panels = new_axes(figure, 1, 2, 1), new_axes(figure, 1, 2, 2)
    for axes in panels:
        x = radius_axis(axes, result)
    for axes, values in zip(panels, [lines, lines - lines[1]]):
        _draw_curve(axes, result, x, values)
    panels[0].set_ylabel(label)
    panels[1].set_ylabel(tr("Observed − expected"))
    figure.subplots_adjust(left=0.09, right=0.98, top=0.94, bottom=0.29, wspace=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncol=3, frameon=False)
    side = tr("below") if low_is_clustering else tr("above")
    return figure, tr(
        "The observed curve and what chance gives (left), and their difference (right). A curve "
        "{side} the envelopes means clustering; on the other side, dispersion. The pointwise "
        "envelope holds for one radius chosen in advance. The global envelope allows for looking "
        "at all of them: the verdict rests on it."
    ).format(side=side)


def _draw_curve(axes: Any, result: Result, x: Array, lines: Array) -> None:
    observed, expected, lower, upper, g_lower, g_upper = lines
    level = f"{100 * (1 - result.settings['alpha']):g}%"
    across = x if len(x) > 1 else x * [0.97, 1.03]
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
    marks = [("clustered", tr("Clustered"), "^", RED), ("dispersed", tr("Dispersed"), "v", BLUE)]
    for state, label, marker, colour in marks:
        at = result.table["verdict"] == state
        if at.any():
            axes.plot(x[at], observed[at], marker, color=colour, markersize=8, label=label)


def histogram(result: Result, observed: float, label: str, zero: str = "") -> Chart:
    """`zero` names a line at that value."""
    figure = new_figure(3.0)
    axes = new_axes(figure)
    draws = result.null_draws[~np.isnan(result.null_draws)]
    axes.hist(draws.round(9), bins=30, color="#9fb6cd", label=tr("Null draws"))
    axes.axvline(observed, color=RED, linewidth=2, label=tr("Observed"))
    if zero:
        axes.axvline(0, color="#333333", linestyle="--", label=zero)
    axes.set(xlabel=label, ylabel=tr("Draws"))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure, tr("The observed statistic among those of the null draws.")


def moran_scatter(result: Result) -> Chart:
    figure = new_figure(4.2, 5.6)
    axes = new_axes(figure)
    value, lag = (result.columns[name][result.dataset.feature_of] for name in ("value", "lag"))
    z, lag = (value - value.mean()) / value.std(), lag / value.std()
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
    axes.set(xlabel=tr("Value (standard deviations from the mean)"), ylabel=tr("Spatial lag"))
    return figure, tr(
        "Moran scatterplot: each unit's value against the weighted values of its neighbours, with "
        "the least-squares line. A rising line means that neighbours are alike."
    )
