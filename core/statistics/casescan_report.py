"""What the scan for cases says and draws."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..analysis.local import NOT_SIGNIFICANT
from ..arrays import Array
from ..display import GREY, Chart, Legend, Regions, Rule, Table
from ..inference.ranks import CLUSTERED
from ..job import Job
from ..report.circles import (
    TOLD,
    adjustment_sentences,
    circle_aliases,
    circle_tables,
    count_text,
    extent,
    further_clusters,
    row_of,
    times_text,
)
from ..report.families import Reported
from ..report.figures import histogram
from ..report.findings import null_clause, p_text
from ..report.legends import BLUE, PATTERN_OR_VALUE, RED, if_any, left_out, value_legends
from ..report.methods import KULLDORFF_PAPER
from ..report.presentation import per_text, plain_number, rate_base, rate_text
from ..report.regions import circle_regions
from ..result import Result
from ..text import tr, with_and

HIGH, LOW = "high risk", "low risk"
_MOST_LISTED = 6
# From this standard deviation of the units' risks on, the robust p-value depends on their shape.
# A strong cluster alone gives such a spread, so the counts must also vary widely apart from it.
_WIDE_SPREAD, _WIDE_DISPERSION = 0.25, 1.5


class CaseScan(Reported):
    id = "casescan"
    name = tr("Scan for cases with populations (Poisson)")
    short_name = tr("Case scan")
    description = tr(
        "A zone grows from each unit's centre one unit at a time, up to a share of all expected "
        "cases. Those are the population times the overall rate, the stratum's, or that of a "
        "Poisson regression on the covariates. The statistic is the largest Poisson log likelihood "
        "ratio. Secondary clusters share no unit with a better one. If a better one lies in the "
        "other direction, they must also be significant on the map without the better ones. The "
        "robust p-value ranks a cluster among further draws, in which each unit's expected cases "
        "are first multiplied by a gamma variate with a mean of 1. Its variance is that of a "
        "negative binomial fit to all units. Intervals are exact Poisson ones, and do not allow "
        "for the search or for extra variation."
    )
    citations = (KULLDORFF_PAPER,)
    draws = tr("multinomial spreads of all the cases in proportion to those expected")
    shuffles = False
    map_styles = PATTERN_OR_VALUE
    statistic_name = tr("Largest log likelihood ratio")

    def findings(self, result: Result) -> list[str]:
        title, table = result.dataset.layer.title, result.table
        facts = {
            "cases": tr("counts of “{0}”").format(title) if title else tr("cases"),
            "null": null_clause(result),
            "p": p_text(result, result.p_value),
        }
        if result.verdict != CLUSTERED:
            kind = {"high": tr("high"), "low": tr("low"), "both": tr("high or low")}[
                result.settings["direction"]
            ]
            return [
                tr(
                    "There is no evidence of a cluster of {kind} risk among the {cases}{null} "
                    "({p})."
                ).format(kind=kind, **facts),
                *adjustment_sentences(result, tr("cases")),
            ]
        high = int(np.sum(table["cases"] > table["expected"]))
        counts = [
            (tr("one circle of {1}") if count == 1 else tr("{0} circles of {1}")).format(
                count, word
            )
            for count, word in [(high, tr("high risk")), (len(table["llr"]) - high, tr("low risk"))]
            if count
        ]
        first = tr("The {cases} are clustered{null}: {counts} ({p}).").format(
            counts=tr(" and ").join(counts), **facts
        )
        return [
            first,
            *_robust_sentence(result),
            *(_cluster_sentence(result, row) for row in range(min(len(table["llr"]), TOLD))),
            *further_clusters(result),
            *adjustment_sentences(result, tr("cases")),
        ]

    def charts(self, result: Result) -> list[Chart]:
        label = tr(self.statistic_name)
        charts = [histogram(result, result.observed, label)]
        if len(draws := result.values["robust_draws"]):
            robust = replace(result, values={**result.values, "null_draws": draws})
            caption = tr(
                "The same among draws with extra variation, which give the robust p-value."
            )
            charts.append(histogram(robust, result.observed, label)._replace(caption=caption))
        return charts

    def tables(self, result: Result) -> list[Table]:
        table = result.table
        order = ["cluster", "name", "radius", "n_units", "cases", "expected"]
        order += ["sir", "sir_low", "sir_high", "p_value", "p_robust"]
        remark = tr(
            "The SIR is the ratio of the cases to those expected, with its 95% interval. The "
            "robust p-value allows for risks that differ from unit to unit without any pattern."
        )
        clusters, *others = circle_tables(result, {name: table[name] for name in order}, [remark])
        rates = {
            "cluster": table["cluster"],
            "shown_rate_in": table["rate_in"] * rate_base(result),
            "shown_rate_out": table["rate_out"] * rate_base(result),
            "rel_risk": table["rel_risk"],
            "llr": table["llr"],
        }
        remark = tr(
            "Crude rates are cases over population, whatever groups or covariates were given. The "
            "relative risk allows for those: it is the SIR inside divided by the SIR outside."
        )
        return [clusters, *others, Table(tr("Rates inside and outside"), rates, remark)]

    def legends(self, result: Result) -> list[Legend]:
        classes = (
            (HIGH, tr("In a cluster of high risk"), RED),
            (LOW, tr("In a cluster of low risk"), BLUE),
            (NOT_SIGNIFICANT, tr("In no significant cluster"), GREY),
        )
        rules = [Rule(label, colour, [("pattern", "=", kind)]) for kind, label, colour in classes]
        return [
            Legend(tr("Clusters"), if_any(result, *rules) + left_out(result, "rate")),
            *value_legends(result),
        ]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return circle_regions(result, most)

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            **circle_aliases(),
            "cases": tr("Cases"),
            "rate_in": tr("Crude rate inside"),
            "rate_out": tr("Crude rate outside"),
            "shown_rate_in": tr("Crude rate inside, {0}").format(per_text(result)),
            "shown_rate_out": tr("Crude rate outside, {0}").format(per_text(result)),
            "p_robust": tr("Robust p-value"),
            "sir_low": tr("SIR, lower 95% limit"),
            "sir_high": tr("SIR, upper 95% limit"),
        }


def which_clusters(numbers: Array, count: int) -> str:
    """Name some of `count` clusters by their ascending numbers, as in "clusters 2 to 5"."""
    if len(numbers) == count:
        return {1: tr("this cluster"), 2: tr("both clusters")}.get(
            count, tr("all {0:,} clusters").format(count)
        )
    if len(numbers) == 1:
        return tr("cluster {0}").format(numbers[0])
    if len(numbers) > 2 and np.ptp(numbers) == len(numbers) - 1:
        return tr("clusters {0} to {1}").format(numbers[0], numbers[-1])
    if len(numbers) > _MOST_LISTED:
        return tr("{0:,} of the {1:,} clusters").format(len(numbers), count)
    return tr("clusters {0}").format(with_and(list(numbers)))


def _robust_sentence(result: Result) -> list[str]:
    """Say which clusters are still significant by `p_robust`."""
    numbers = result.table["cluster"]
    kept = numbers[result.table["p_robust"] <= result.settings["alpha"]]
    if not len(result.values["robust_draws"]):
        return [tr("The counts show no extra variation from unit to unit that could explain this.")]
    if not len(kept):
        text = tr(
            "Allowing for extra variation from unit to unit, no cluster is significant ({p})."
        )
    elif len(kept) == 1:
        text = tr("Allowing for extra variation from unit to unit, {kept} remains significant.")
    else:
        text = tr("Allowing for extra variation from unit to unit, {kept} remain significant.")
    p = tr("robust {0}").format(p_text(result, result.values["p_robust"]))
    spread = np.sqrt(result.values["extra_variance"])
    if len(kept) and spread >= _WIDE_SPREAD and result.values["dispersion"] > _WIDE_DISPERSION:
        text += " " + tr(
            "With risks that differ by about {spread:.0%}, the robust p-value can be too small "
            "as well, above all for a cluster of one or two units."
        )
    names = which_clusters(kept, len(numbers)) if len(kept) else ""
    return [text.format(kept=names, p=p, spread=spread)]


def _cluster_sentence(result: Result, row: int) -> str:
    circle = row_of(result.table, row)
    text = tr(
        "Cluster {number} holds {extent}. It has {cases} cases against {expected} expected, a "
        "ratio of {sir} (95% interval {sir_low} to {sir_high}; {p}, robust {p_robust})."
    )
    sentence = text.format(
        number=row + 1,
        extent=extent(result, circle),
        p=p_text(result, circle["p_value"]),
        p_robust=p_text(result, circle["p_robust"]),
        **{name: count_text(circle[name]) for name in ("cases", "expected")},
        **{name: times_text(circle[name]) for name in ("sir", "sir_low", "sir_high")},
    )
    if np.isnan(circle["rel_risk"]):
        return sentence + " " + tr("It has all the cases, and none lies outside.")
    text = tr("Its relative risk against the rest of the map is {risk}")
    # With a base of 1 the population is a field of expected cases, which gives no rates.
    if rate_base(result) > 1:
        text += tr(", and its crude rate is {inside} against {outside} outside")
    inside = rate_text(result, circle["rate_in"])
    outside = plain_number(circle["rate_out"] * rate_base(result), 3)
    risk = times_text(circle["rel_risk"])
    return f"{sentence} {text.format(risk=risk, inside=inside, outside=outside)}."
