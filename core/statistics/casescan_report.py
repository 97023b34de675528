"""What the scan for cases says and draws."""

from __future__ import annotations

import numpy as np

from ..analysis.local import NOT_SIGNIFICANT
from ..display import GREY, Chart, Legend, Regions, Rule
from ..inference.ranks import CLUSTERED
from ..job import Job
from ..report.families import Reported
from ..report.figures import histogram
from ..report.findings import null_clause, p_text
from ..report.legends import BLUE, PATTERN_OR_VALUE, RED, if_any, left_out, value_legends
from ..report.methods import KULLDORFF_PAPER
from ..report.regions import circle_regions, located
from ..result import Result
from ..text import number, ratio_text, tr

HIGH, LOW = "high risk", "low risk"


class CaseScan(Reported):
    id = "casescan"
    name = tr("Scan for cases with populations (Poisson)")
    short_name = tr("Case scan")
    description = tr(
        "A zone grows from each unit's centre one unit at a time, up to a share of all expected "
        "cases. Those are the population times the overall rate, the stratum's, or that of a "
        "Poisson regression on the covariates. The statistic is the largest Poisson log likelihood "
        "ratio. Secondary clusters share no unit with a better one."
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
                ).format(kind=kind, **facts)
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
            *(_cluster_sentence(result, row) for row in range(min(len(table["llr"]), 2))),
        ]

    def charts(self, result: Result) -> list[Chart]:
        return [histogram(result, result.observed, tr(self.statistic_name))]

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
        return {"cases": tr("Cases"), "rate_in": tr("Rate inside"), "rate_out": tr("Rate outside")}


def _cluster_sentence(result: Result, row: int) -> str:
    zone = {name: column[row] for name, column in result.table.items()}
    extent = (
        tr("a single unit ({name})")
        if zone["n_units"] == 1
        else tr("a circle of {radius} with {n_units:,} units {place}")
    )
    zone["place"] = located(result, zone["name"])
    zone["radius"] = result.dataset.layer.unit.show(zone["radius"], 3)
    risk = tr("a relative risk of {0}").format(ratio_text(zone["rel_risk"]))
    text = tr(
        "Cluster {number} is {extent}: {cases} cases where {expected} were expected, {risk} ({p})."
    )
    return text.format(
        number=row + 1,
        extent=extent.format(**zone),
        cases=number(zone["cases"]),
        expected=number(zone["expected"]),
        risk=tr("and none lies outside") if np.isnan(zone["rel_risk"]) else risk,
        p=p_text(result, zone["p_value"]),
    )
