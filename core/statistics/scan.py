"""The Bernoulli spatial scan statistic (Kulldorff 1997), with one trial for each unit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.clusters import place_names
from ..analysis.data import choose_radii, read_labels
from ..analysis.null import areal_null
from ..analysis.plain import with_plain_result
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import divide
from ..errors import InputError
from ..inference.curves import Values
from ..inference.ranks import CLUSTERED, Tails
from ..job import Job
from ..method import Chart, PowerRule, Regions
from ..options import fraction
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import Test
from ..report.figures import histogram
from ..report.findings import null_clause, p_text, verdict_sentence
from ..report.legends import DARK_GREY, GREY, RED, Condition, Legend, Rule, left_out
from ..report.methods import KULLDORFF_PAPER
from ..report.regions import circle_regions, located
from ..result import Result
from ..sums.batch import Batch
from ..sums.zones import DEFAULT_SHARE, scan_values, separate_zones
from ..text import number, tr


@with_plain_result
def scan(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    max_share: float = DEFAULT_SHARE,
    **options: Any,
) -> Result:
    """Which circle of units has the most surprising excess of positives?

    `table` lists the most likely cluster and every significant one that shares no unit with a
    better one. A circle holds at most `max_share` of the units. It cannot detect dispersion.
    See `Options` for the other keywords.
    """
    run = start(Scan(), geometries, options, radii, reading=0.15)
    if run.options.alternative == "dispersion":
        raise InputError(tr("The scan statistic cannot detect dispersion. Use PAPF for that."))
    run.options.alternative = run.settings["alternative"] = "clustering"
    run.settings["max_share"] = share = fraction(max_share, "MAX_SHARE")
    data = read_labels(run, positive)
    null = areal_null(data)
    units, distances = data.units, choose_radii(data)
    scanning, choosing = run.job.split(9, 1)
    chances = (null.strata.counts(null.positives) / null.strata.sizes)[null.strata.codes]
    by_strata = chances if len(null.strata) > 1 else None
    values, llr = scan_values(units, null.labellings(), distances, scanning, share, by_strata)
    if np.isnan(llr).all():
        raise InputError(
            tr(
                "Every circle holds more than {share:.0%} of the units. Use smaller RADII, or "
                "raise MAX_SHARE."
            ).format(share=share)
        )
    llr = np.nan_to_num(llr)
    test = run.test(values)
    maxima = values.array[1:, 0]
    tolerance = values.precision * float(values.size)
    significant = llr > test.table()["upper"][0]
    listed = (llr > tolerance) & (significant | (llr >= llr.max() - tolerance))
    zones = separate_zones(units, distances, llr, listed, tolerance, choosing)
    zones = zones[: max(1, sum(significant[i, k] for i, k, _ in zones))]
    cluster = np.full(len(units), np.nan)
    for place, (_, _, members) in enumerate(zones, 1):
        cluster[members] = place
    centre, k = (np.array([zone[part] for zone in zones], np.intp) for part in (0, 1))
    table = {
        "cluster": np.arange(1, len(zones) + 1),
        "radius": distances[k],
        "unit": np.full(len(zones), run.layer.unit.name, object),
        "n_units": np.array([len(members) for _, _, members in zones], int),
        "n_positive": np.array([data.values[members].sum() for _, _, members in zones], int),
        "llr": llr[centre, k],
        "p_value": Tails.of(llr[centre, k], maxima, tolerance).p_high,
    }
    cases, rest = table["n_positive"], len(null.positives) - table["n_positive"]
    table["expected"] = expected = np.array([chances[members].sum() for _, _, members in zones])
    table["rel_risk"] = divide(cases * (len(null.positives) - expected), rest * expected)
    table["rate_in"] = cases / table["n_units"]
    table["rate_out"] = divide(rest, len(units) - table["n_units"])
    table["name"] = place_names(data.dataset, centre)
    extras = {"observed": float(test.observed[0]), "radii": distances, "null_draws": maxima}
    extras["centres"] = units.centres[centre]
    return conclude(
        data, test, {"cluster": cluster}, table=table, values=extras, p_dispersion=np.nan
    )


def _in_batch(batch: Batch, job: Job) -> Values:
    return scan_values(batch.units, batch.labellings, batch.radii, job)[0]


class Scan(Test):
    id = "scan"
    statistic_name = tr("Largest log likelihood ratio")
    name = tr("Spatial scan statistic")
    short_name = tr("Scan")
    description = tr(
        "A zone holds the units whose centres lie within one of the radii of a centre, up to a "
        "share of all units. The statistic is the largest Bernoulli log likelihood ratio among "
        "zones with a higher rate inside than outside. With strata it is the Poisson ratio, "
        "against the positives that their rates expect. Secondary clusters share no unit with a "
        "better one."
    )
    citations = (KULLDORFF_PAPER,)
    power = (
        PowerRule(
            id,
            short_name,
            _in_batch,
            "zones",
            by_radius=False,
            blind=tr("The scan statistic cannot detect dispersion: its rate is NULL."),
        ),
    )

    def findings(self, result: Result) -> list[str]:
        facts = {"null": null_clause(result), "p": p_text(result, result.p_value)}
        if result.verdict != CLUSTERED:
            return [
                tr("There is no evidence of a cluster of positive units{null} ({p}).").format(
                    **facts
                )
            ]
        best = {name: column[0] for name, column in result.table.items()}
        best.update(
            name=located(result, best["name"]),
            radius=result.dataset.layer.unit.show(best["radius"], 3),
            expected=number(best["expected"], 3),
        )
        return [
            verdict_sentence(result),
            tr(
                "The most likely cluster is a circle of {radius} {name}: {n_positive:,} of "
                "its {n_units:,} units are positive where {expected} were expected, {rate_in:.1%} "
                "against {rate_out:.1%} outside."
            ).format(**best),
            tr("Significant secondary clusters: {count}.").format(count=len(result.radius) - 1),
        ]

    def charts(self, result: Result) -> list[Chart]:
        return [histogram(result, result.observed, tr(self.statistic_name))]

    def legends(self, result: Result) -> list[Legend]:
        inside: list[tuple[str, str, str, Condition]] = [
            (tr("Most likely cluster"), RED, "#fdd0c0", ("cluster", "=", 1))
        ]
        if result.verdict != CLUSTERED:
            inside = [
                (tr("Best zone (not significant)"), "#8c6d31", "#efe3c6", ("cluster", "=", 1))
            ]
        if len(result.table["cluster"]) > 1:
            inside.append((tr("Secondary clusters"), "#762a83", "#e7d4e8", ("cluster", ">", 1)))
        outside = (tr("Elsewhere"), DARK_GREY, GREY, ("cluster", "IS NULL", None))
        rules = [
            Rule(f"{name}: {kind}", colour, [condition, ("positive", "=", label)])
            for name, strong, pale, condition in [*inside, outside]
            for kind, colour, label in [(tr("positive"), strong, 1), (tr("other"), pale, 0)]
        ]
        return [Legend(tr("Clusters"), rules + left_out(result, "positive"))]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return circle_regions(result, most)

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            "expected": tr("Positives expected"),
            "rate_in": tr("Positive share inside"),
            "rate_out": tr("Positive share outside"),
        }
