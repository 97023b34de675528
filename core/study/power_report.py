"""What a power study says and draws."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..display import Chart, Table
from ..report.families import Reported
from ..report.figures import radius_axis
from ..report.legends import CATEGORICAL, RED
from ..report.methods import AREAL_NULL_PAPER, PAPF_PAPER, RKAD_PAPER
from ..result import Result
from ..text import tr
from .rules import RULES


class Power(Reported):
    id = "power"
    name = tr("Power study")
    short_name = tr("Power")
    description = tr(
        "Each test was applied to every simulated pattern, against one shared set of null "
        "draws. Intervals are exact 95% binomial intervals. The scan statistic is always "
        "one-sided; the textbook tests assume uniformly random points."
    )
    citations = (PAPF_PAPER, RKAD_PAPER, AREAL_NULL_PAPER)

    def findings(self, result: Result) -> list[str]:
        table, alpha = result.table, result.settings["alpha"]
        rows = np.flatnonzero(np.isnan(table["radius"]) & ~np.isnan(table["rate"]))
        rates = ", ".join(f"{_name(table['method'][k])} {table['rate'][k]:.1%}" for k in rows)
        facts = {"count": result.settings["replicates"], "rates": rates or "–", "alpha": alpha}
        if result.is_null:
            text = tr("False alarms on {count:,} random maps, where {alpha:.1%} is right: {rates}.")
            inflated = [_name(table["method"][k]) for k in rows if table["lower"][k] > alpha]
            above = tr("Above that level by more than the interval: {0}.").format(
                ", ".join(inflated)
            )
            advice = tr("To see which test suits this map, run a scenario with a pattern.")
            return [text.format(**facts), _scenario(result), *[above] * bool(inflated), advice]
        areal = [k for k in rows if not RULES[table["method"][k]].textbook]
        text = tr("Share of {count:,} simulated patterns that each test detects: {rates}.")
        textbook = tr(
            "The textbook tests also reject maps without a pattern, so their rates are not power. "
            "Run the random scenario to see their false alarms."
        )
        return [
            *_advice(result, areal),
            _scenario(result),
            text.format(**facts),
            *[textbook] * (len(areal) < len(rows)),
        ]

    def charts(self, result: Result) -> list[Chart]:
        measure = tr("False alarm rate") if result.is_null else tr("Rejection rate")
        is_global = np.isnan(result.table["radius"])
        caption = tr(
            "Each global test's rate with its 95% interval. The dashed line is the significance "
            "level."
        )
        charts = [
            Chart(partial(_draw_rates, result, measure), caption, 1.1 + 0.3 * is_global.sum())
        ]
        if not is_global.all():
            caption = tr("The rate of the pointwise test at each radius.")
            charts.append(Chart(partial(_draw_by_radius, result, measure), caption, 3.6))
        return charts

    def tables(self, result: Result) -> list[Table]:
        table = {
            **result.table,
            "method": np.array(list(map(_name, result.table["method"])), object),
        }
        whole = np.isnan(result.radius)
        parts = (tr("Global tests"), whole), (tr("Each radius on its own"), ~whole)
        return [
            Table(heading, {name: column[rows] for name, column in table.items()})
            for heading, rows in parts
        ]

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            "method": tr("Method"),
            "rate": tr("Rejection rate"),
            "lower": tr("95% interval, lower"),
            "upper": tr("95% interval, upper"),
        }


def _scenario(result: Result) -> str:
    settings = result.settings
    rule = {
        "random": tr("random: {count:,} of the {units:,} units are positive, all as likely"),
        "hot_region": tr(
            "a hot region: {count:,} of the {units:,} units are positive, those in the region with "
            "{strength:g} times the weight"
        ),
        "seeded": tr(
            "seeded clusters: {count:,} of the {units:,} units are positive, the neighbours of "
            "{of_seeds} with {strength:g} times the weight"
        ),
        "sequential": tr(
            "sequential: {count:,} of the {units:,} units are positive, the neighbours of those "
            "chosen with {strength:g} times the weight"
        ),
        "mixed": tr(
            "mixed: {count:,} of the {units:,} units are positive, attracting each other in one "
            "region and repelling in another"
        ),
        "patches": tr(
            "patches: {count:,} of the {units:,} units are positive, each patch a unit with all "
            "its neighbours"
        ),
    }[settings["scenario"]]
    seeds = settings.get("seeds", 0)
    of_seeds = tr("one seed") if seeds == 1 else tr("{0:,} seeds").format(seeds)
    rule = rule.format(units=result.n_units, of_seeds=of_seeds, **settings)
    return tr("The scenario is {0}.").format(rule)


def _advice(result: Result, rows: list[int]) -> list[str]:
    if not rows:
        return []
    best = max(rows, key=result.rate.__getitem__)
    close = [
        _name(result.table["method"][k])
        for k in rows
        if k != best and result.upper[k] >= result.rate[best]
    ]
    if result.rate[best] >= 0.5:
        text = tr(
            "For this pattern on this map, {name} suits best: it detects {rate:.0%} of the "
            "simulated patterns.{close}"
        )
    else:
        text = tr(
            "No test is likely to find this pattern on this map: the best, {name}, detects "
            "{rate:.0%} of the simulated patterns.{close}"
        )
    rivals = " " + tr("About as good: {0}.").format(", ".join(close)) if close else ""
    return [
        text.format(name=_name(result.table["method"][best]), rate=result.rate[best], close=rivals)
    ]


def _name(method: str) -> str:
    return tr(RULES[method].name)


def _draw_rates(result: Result, measure: str, axes: Any) -> None:
    table, alpha = result.table, result.settings["alpha"]
    rows = np.flatnonzero(np.isnan(table["radius"]))
    for y, k in enumerate(rows):
        rate, lower, upper = (table[name][k] for name in ("rate", "lower", "upper"))
        if np.isnan(rate):
            axes.text(alpha + 0.01, y, tr("cannot detect this"), va="center", color="#555555")
            continue
        inflated = result.is_null and lower > alpha
        textbook = RULES[table["method"][k]].textbook
        axes.barh(y, rate, color=RED if inflated else "#cccccc" if textbook else "#9fb6cd")
        axes.plot([lower, upper], [y, y], color="black", linewidth=1)
        text = f"{rate:.1%}" + (tr(", inflated") if inflated else "")
        axes.text(
            max(upper, alpha) + 0.01, y, text, va="center", color=RED if inflated else "black"
        )
    axes.axvline(alpha, color="black", linestyle="--", linewidth=1)
    axes.set_yticks(range(len(rows)))
    axes.set_yticklabels([_name(method) for method in table["method"][rows]])
    axes.set(
        xlim=(0, 1.28),
        xticks=np.linspace(0, 1, 6),
        ylim=(len(rows) - 0.4, -0.6),
        xlabel=measure,
    )
    axes.xaxis.set_major_formatter(lambda rate, _: f"{rate:.0%}")


def _draw_by_radius(result: Result, measure: str, axes: Any) -> None:
    table = result.table
    x = radius_axis(axes, result)
    by_radius = ~np.isnan(table["radius"])
    for method, colour, marker in zip(
        dict.fromkeys(table["method"][by_radius]), CATEGORICAL, "osD^vx+*<>ph"
    ):
        rates = table["rate"][by_radius & (table["method"] == method)]
        axes.plot(x, rates, color=colour, marker=marker, markersize=4, label=_name(method))
    axes.axhline(result.settings["alpha"], color="black", linestyle="--", linewidth=1)
    axes.set(ylim=(-0.02, 1.02), ylabel=measure)
    axes.yaxis.set_major_formatter(lambda rate, _: f"{rate:.0%}")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
