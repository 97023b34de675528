"""What counting cases says and shows."""

from __future__ import annotations

from types import MappingProxyType
from typing import Any

import numpy as np

from ..arrays import Array
from ..display import GREY, WHITE, Chart, Legend, Rule, Table
from ..inference.poisson import poisson_interval
from ..report.families import Reported
from ..report.legends import BLUE, DARK_GREY, RED, not_tested, value_legends
from ..report.presentation import per_text, rate_base, rate_text
from ..result import Result
from ..spelling import is_for_qgis
from ..text import amount, counted, number, tr

_MOST_GROUPS_SHOWN = 100
# More dots than this go into SVG and PDF as pixels.
_MOST_DOTS = 5000


class CountCases(Reported):
    id = "countcases"
    name = tr("Count cases into units")
    short_name = tr("Counted cases")
    description = tr(
        "Cases were added up for each unit. Expected cases come from indirect standardisation: "
        "each group's rate is all its cases over all its population, and a unit expects the sum "
        "over its groups of population times rate. The ratio of cases to expected cases has an "
        "exact 95% Poisson interval (Garwood 1936). Crude rates were smoothed by the global "
        "empirical Bayes method (Marshall 1991)."
    )
    citations = (
        "Breslow and Day (1987). Statistical Methods in Cancer Research, volume 2. IARC.",
        "Garwood (1936), Biometrika 28.",
        "Marshall (1991), Journal of the Royal Statistical Society C 40.",
    )
    shuffles = False
    statistic_name = tr("Cases counted")
    map_styles = MappingProxyType(
        {"rate": tr("Smoothed rates"), "ratio": tr("Cases against those expected")}
    )

    def findings(self, result: Result) -> list[str]:
        lines = [_totals(result), _next_step(result), _unmatched(result)]
        if result.settings["fill_suppressed"]:
            lines.insert(1, tr("The cases include estimates for the suppressed counts."))
        if groups := result.settings["groups"]:
            text = tr(
                "The expected cases and the ratio to them allow for {count} by {groups}; the rates "
                "do not."
            )
            count = counted(len(result.table["group"]), tr("group"), tr("groups"))
            lines.append(text.format(count=count, groups=groups))
        return lines

    def statistic(self, result: Result) -> float:
        return result.n_cases

    def legends(self, result: Result) -> list[Legend]:
        title = tr("Cases against those expected, by each unit's own 95% interval")
        ratios = Legend(tr("cases against expected"), _ratio_rules(), title=title)
        (rates,) = value_legends(result)
        crude = tr("These rates do not allow for the groups.") * bool(result.settings["groups"])
        rates = rates._replace(
            rules=[rule for rule in rates.rules if rule.colour != WHITE],
            note=f"{rates.note} {crude}".strip(),
        )
        return [
            legend._replace(
                rules=legend.rules + not_tested(result, tr("No rate"), [(column, "IS NULL", None)])
            )
            for legend, column in [(rates, "rate"), (ratios, "sir")]
        ]

    def charts(self, result: Result) -> list[Chart]:
        caption = tr(
            "Each unit's cases over those expected. The fewer cases a unit expects, the more its "
            "ratio swings by chance. Beyond the dashed lines, its 95% interval excludes 1. That "
            "happens to as many as one unit in twenty by chance, so it is no test of clusters."
        )
        return [Chart(lambda axes: _draw_funnel(axes, result), caption, 3.8)]

    def tables(self, result: Result) -> list[Table]:
        if not result.settings["groups"]:
            return []
        table = {name: column[:_MOST_GROUPS_SHOWN] for name, column in result.table.items()}
        table["shown_rate"] = table.pop("group_rate") * rate_base(result)
        remark = tr("These are the first {0} groups.").format(_MOST_GROUPS_SHOWN)
        is_cut = len(result.table["group"]) > _MOST_GROUPS_SHOWN
        return [Table(tr("The groups"), table, remark * is_cut)]

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            "cases": tr("Cases counted"),
            "population": tr("Population counted"),
            "expected": tr("Expected cases"),
            "sir_low": tr("SIR, lower 95% limit"),
            "sir_high": tr("SIR, upper 95% limit"),
            "group": tr("Group"),
            "sum_cases": tr("Cases"),
            "sum_people": tr("Population"),
            "group_rate": tr("Rate: cases over population"),
            "shown_rate": tr("Rate, {0}").format(per_text(result)),
            "reason": tr("Why it found no unit"),
        }


def _totals(result: Result) -> str:
    cases, people = (result.table[name].sum() for name in ("sum_cases", "sum_people"))
    text = (
        tr("{cases} counted into {units} with a population of {people}, a rate of {rate}.")
        if np.isclose(cases, result.n_cases, rtol=1e-12)
        else tr(
            "{cases} counted into {units}. {rated} of them are in units that have a rate, which is "
            "{rate} in a population of {people}."
        )
    )
    return text.format(
        cases=tr("1 case was")
        if result.n_cases == 1
        else tr("{0} cases were").format(amount(result.n_cases)),
        units=counted(result.n_units, tr("unit"), tr("units")),
        rated=amount(cases),
        people=amount(people),
        rate=rate_text(result, cases / people),
    )


def _next_step(result: Result) -> str:
    # The scan refuses cases in a population of zero, but leaves out a unit that expects NULL.
    is_homeless = (result.columns["population"] == 0) & (result.columns["cases"] > 0)
    by_expected = result.settings["groups"] or is_homeless.any()
    text = (
        tr(
            "To look for clusters, run “Scan for cases with populations” on this map, with the "
            "field “{0}” as the cases and “{1}” as the population."
        )
        if is_for_qgis()
        else tr(
            "To look for clusters, call casescan(geometries, result.columns[{0!r}], "
            "result.columns[{1!r}])."
        )
    )
    return text.format(
        result.cases_field, result.expected_field if by_expected else result.population_field
    )


def _unmatched(result: Result) -> str:
    if not result.n_unmatched:
        if result.settings["cases"]:
            return tr("Every row of cases found a unit.")
        return tr("Each row was taken as one case, and every row found a unit.")
    cases = result.n_unmatched_cases
    return tr("{rows} with {cases} {noun} found no unit.").format(
        rows=counted(result.n_unmatched, tr("row"), tr("rows")),
        cases=amount(cases),
        noun=tr("case") if cases == 1 else tr("cases"),
    )


def _ratio_rules() -> list[Rule]:
    return [
        Rule(tr("More than expected"), RED, [("sir_low", ">", 1)]),
        Rule(tr("Within chance"), GREY, [("sir_low", "<=", 1), ("sir_high", ">=", 1)]),
        Rule(tr("Fewer than expected"), BLUE, [("sir_high", "<", 1)]),
    ]


def _draw_funnel(axes: Any, result: Result) -> None:
    from matplotlib.ticker import NullFormatter

    expected, ratio = result.columns["expected"], result.columns["sir"]
    shown = expected > 0
    for rule, marker in zip(_ratio_rules(), "^.v"):
        some = shown & rule.matches(result.columns)
        axes.plot(
            expected[some],
            ratio[some],
            marker,
            color=DARK_GREY if rule.colour == GREY else rule.colour,
            markersize=5,
            label=rule.label,
            rasterized=shown.sum() > _MOST_DOTS,
        )
    axes.set(xscale="log", xlabel=tr("Expected cases"), ylabel=tr("Cases over those expected"))
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.axhline(1, color="#333333", linewidth=0.8)
    counts = _counts_up_to(3 * axes.get_xlim()[1] + 10)
    # A count's interval ends exactly at 1 where a unit expects that limit.
    for limit in poisson_interval(counts):
        is_drawn = limit > 0
        line = limit[is_drawn], counts[is_drawn] / limit[is_drawn]
        axes.plot(*line, "--", color="#333333", linewidth=0.8)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False, ncol=3, loc="lower center", bbox_to_anchor=(0.5, 1))


def _counts_up_to(most: float) -> Array:
    return np.append(np.linspace(0, 1, 5)[:-1], np.geomspace(1, most, 80))
