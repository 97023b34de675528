"""The report's charts. Imported only when matplotlib is there."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from ..arrays import Array
from ..result import Result
from ..text import number, tr
from .legends import BLUE, RED
from .names import curve_name, short_name

_MOST_DOTS = 5000


def charts(result: Result) -> list[tuple[Figure, str]]:
    """Each figure with its caption."""
    if "p_adjusted" in result.table:
        return [_curve(result)]
    if result.method == "power":
        return _power(result)
    if result.method == "autocorrelation":
        return [_moran_scatter(result), _histogram(result, result.observed[0], tr("Moran's I"))]
    if result.method == "ann":
        return [_histogram(result, result.z_score, tr("z score (low means clustered)"))]
    if result.method == "scan":
        return [_histogram(result, result.observed, tr("Largest log likelihood ratio"))]
    return []


def _axes(figure: Figure, *place: int) -> Any:
    axes = figure.add_subplot(*place)
    for side in "top", "right":
        axes.spines[side].set_visible(False)
    return axes


def _figure(height: float = 3.6, width: float = 7.0) -> Figure:
    return Figure((width, height), constrained_layout=True, facecolor="white")


def _radius_axis(axes: Any, result: Result) -> tuple[Array, float, str]:
    """Set the x axis up. Returns the radii as plotted, their divisor and their unit."""
    unit, radii = result.dataset.layer.unit, result.radii
    divisor, name = (1000.0, "km") if unit.metres == 1 and radii[-1] >= 10_000 else (1.0, unit.name)
    axes.set_xlabel(tr("Radius ({unit})").format(unit=name))
    steps = np.diff(radii)
    if len(radii) > 2 and radii[-1] > 8 * radii[0] and steps.max() > 2 * steps.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    return radii / divisor, divisor, name


def _curve(result: Result) -> tuple[Figure, str]:
    figure = Figure((8.4, 3.9), facecolor="white")
    panels = _axes(figure, 1, 2, 1), _axes(figure, 1, 2, 2)
    for axes in panels:
        x, divisor, unit = _radius_axis(axes, result)
    names = "observed", "expected", "lower", "upper", "g_lower", "g_upper"
    lines, label = np.array([result.table[name] for name in names]), curve_name(result.method)
    if result.method == "ripleyk":
        lines = np.sqrt(np.maximum(lines, 0) / np.pi) / divisor - x
        label = f"L(r) − r ({unit})"
    for axes, values in zip(panels, [lines, lines - lines[1]]):
        _draw_curve(axes, result, x, values)
    panels[0].set_ylabel(label)
    panels[1].set_ylabel(tr("Observed − expected"))
    figure.subplots_adjust(left=0.09, right=0.98, top=0.94, bottom=0.29, wspace=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncol=3, frameon=False)
    side = tr("below") if result.method == "semivariogram" else tr("above")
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


def _histogram(result: Result, observed: float, label: str) -> tuple[Figure, str]:
    figure = _figure(3.0)
    axes = _axes(figure)
    draws = result.null_draws[~np.isnan(result.null_draws)]
    axes.hist(draws.round(9), bins=30, color="#9fb6cd", label=tr("Null draws"))
    axes.axvline(observed, color=RED, linewidth=2, label=tr("Observed"))
    if result.method == "ann":
        axes.axvline(0, color="#333333", linestyle="--", label=tr("Textbook expectation"))
    axes.set(xlabel=label, ylabel=tr("Draws"))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure, tr("The observed statistic among those of the null draws.")


def _moran_scatter(result: Result) -> tuple[Figure, str]:
    figure = _figure(4.2, 5.6)
    axes = _axes(figure)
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


def _power(result: Result) -> list[tuple[Figure, str]]:
    table, alpha = result.table, result.settings["alpha"]
    rows = np.flatnonzero(np.isnan(table["radius"]))
    measure = tr("False alarm rate") if result.is_null else tr("Rejection rate")
    figure = _figure(1.1 + 0.3 * len(rows))
    axes = _axes(figure)
    for y, k in enumerate(rows):
        rate, lower, upper = (table[name][k] for name in ("rate", "lower", "upper"))
        if np.isnan(rate):
            axes.text(alpha + 0.01, y, tr("cannot detect this"), va="center", color="#555555")
            continue
        inflated = result.is_null and lower > alpha
        textbook = table["method"][k].endswith("_csr")
        axes.barh(y, rate, color=RED if inflated else "#cccccc" if textbook else "#9fb6cd")
        axes.plot([lower, upper], [y, y], color="black", linewidth=1)
        text = f"{rate:.1%}" + (tr(", inflated") if inflated else "")
        axes.text(
            max(upper, alpha) + 0.01, y, text, va="center", color=RED if inflated else "black"
        )
    axes.axvline(alpha, color="black", linestyle="--", linewidth=1)
    axes.set_yticks(range(len(rows)))
    axes.set_yticklabels([short_name(method) for method in table["method"][rows]])
    axes.set(
        xlim=(0, 1.28), xticks=np.linspace(0, 1, 6), ylim=(len(rows) - 0.4, -0.6), xlabel=measure
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    caption = tr(
        "Each global test's rate with its 95% interval. The dashed line is the significance level."
    )
    return [
        (figure, caption),
        *([_power_by_radius(result, measure)] if len(rows) < len(table["rate"]) else []),
    ]


def _power_by_radius(result: Result, measure: str) -> tuple[Figure, str]:
    table = result.table
    figure = _figure()
    axes = _axes(figure)
    x = _radius_axis(axes, result)[0]
    by_radius = ~np.isnan(table["radius"])
    colours = ["#000000", "#e69f00", "#56b4e9", "#009e73", "#0072b2", "#d55e00"]
    for method, colour, marker in zip(dict.fromkeys(table["method"][by_radius]), colours, "osD^vx"):
        rates = table["rate"][by_radius & (table["method"] == method)]
        axes.plot(x, rates, color=colour, marker=marker, markersize=4, label=short_name(method))
    axes.axhline(result.settings["alpha"], color="black", linestyle="--", linewidth=1)
    axes.set(ylim=(-0.02, 1.02), ylabel=measure)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure, tr("The rate of the pointwise test at each radius.")
