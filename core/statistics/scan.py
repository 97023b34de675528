"""The Bernoulli spatial scan statistic (Kulldorff 1997), with one trial for each unit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.circles import Scanned, describe_circles, totals, without_covariates
from ..analysis.data import choose_radii, read_labels
from ..analysis.null import Null, areal_null
from ..analysis.results import GlobalTest, conclude
from ..analysis.run import Run, start
from ..arrays import Array, divide
from ..display import Chart, Legend, Regions, Table
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..inference.curves import Values
from ..inference.ranks import CLUSTERED
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, fraction
from ..reading.dataset import Dataset
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.circles import (
    TOLD,
    adjustment_sentences,
    circle_aliases,
    circle_tables,
    count_text,
    extent,
    further_clusters,
    row_of,
)
from ..report.families import Test
from ..report.figures import histogram
from ..report.findings import null_clause, p_text, verdict_sentence
from ..report.legends import zone_legend
from ..report.methods import KULLDORFF_PAPER
from ..report.presentation import plain_number
from ..report.regions import circle_regions
from ..result import Result
from ..study_area import Needs
from ..sums.batch import Batch
from ..sums.zones import DEFAULT_SHARE, Zone, scan_values, separate_zones
from ..text import tr


@with_shared_parameters
def scan(
    geometries: Geometries,
    positive: PerGeometry,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    max_share: float = DEFAULT_SHARE,
    study_area: Geometries | None = None,
    strata: PerGeometry | None = None,
    groups: SeveralColumns | None = None,
    covariates: SeveralColumns | None = None,
    match_size: bool = False,
    permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 12345,
    name: PerGeometry | None = None,
    title: str = "",
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Find the circles of units with the most surprising excess of positives.

    This is the Bernoulli scan statistic, with one trial for each unit. Use it when you expect a few
    compact clusters. It cannot detect dispersion.

    Parameters
    ----------
    max_share : float, default 0.5
        A circle that holds more than this share of the units is no candidate.

    Returns
    -------
    Result
        `table` lists the most likely cluster, significant or not, and then every significant one
        that shares no unit with a better one. `columns["cluster"]` has each unit's number. With
        covariates, `values["before_after"]` measures each cluster without and with them.

    References
    ----------
    Kulldorff (1997), Communications in Statistics: Theory and Methods 26.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import scan
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> result = scan(cells, corner, radii=[1.5, 3, 4.5])
    >>> result.verdict, result.p_value
    ('clustered', 0.001)
    """
    run = start(Scan(), locals(), reading=0.15)
    if run.options.alternative == "dispersion":
        raise InputError(tr("The scan statistic cannot detect dispersion. Use PAPF for that."))
    run, share = run.having(alternative="clustering"), fraction(max_share, "MAX_SHARE")
    data = read_labels(run, positive, Needs())
    units, distances = data.units, choose_radii(run, data)
    null = areal_null(run, data, len(distances))

    def search(null: Null, job: Job) -> Scanned:
        return _search(run, null, distances, share, job)

    found = search(null, run.job)
    test = found.test
    return conclude(
        run,
        null,
        GlobalTest(test.p_value, test.p_clustering, np.nan, test.verdict),
        retest=None,
        settings={"max_share": share, "radii": distances},
        table=_table(data.dataset, found),
        columns={"cluster": found.cluster_of_unit()},
        values={
            "observed": float(test.observed[0]),
            "radii": distances,
            "null_draws": found.maxima,
            "centres": units.centres[[zone.centre for zone in found.zones]],
            **without_covariates(null, found, search, run.comparing),
        },
    )


def _search(run: Run, null: Null, radii: Array, share: float, job: Job) -> Scanned:
    """Test the best zone, and list it with the other significant ones."""
    units, chances = null.data.units, _chances(null)
    scanning, choosing = job.split(9, 1)
    uneven = chances if len(null.strata) > 1 else None
    values, llr = scan_values(units, null.labellings(scanning), radii, scanning, share, uneven)
    if np.isnan(llr).all():
        raise InputError(
            tr(
                "Every circle holds more than {share:.0%} of the units. Use smaller RADII, or "
                "raise MAX_SHARE."
            ).format(share=share)
        )
    test, llr = run.test(values), np.nan_to_num(llr)
    tolerance, critical = values.precision * float(values.size), test.table()["upper"][0]
    listed = (llr > tolerance) & ((llr > critical) | (llr >= llr.max() - tolerance))
    zones = separate_zones(units, radii, llr, listed, tolerance, choosing)
    zones = zones[: max(1, sum(zone.llr > critical for zone in zones))]

    def llr_of(zone: Zone) -> float:
        return llr[zone.centre, np.searchsorted(radii, zone.radius)]

    return Scanned(test, zones, null.data.values, chances, llr_of)


def _table(dataset: Dataset, found: Scanned) -> dict[str, Array]:
    circles, total = describe_circles(dataset, found.zones), found.counts.sum()
    sizes, llr = circles["n_units"], np.array([zone.llr for zone in found.zones])
    positives, expected = totals(found.counts, found.zones), totals(found.expected, found.zones)
    return {
        "cluster": np.arange(1, len(llr) + 1),
        **{name: circles[name] for name in ("radius", "unit", "n_units")},
        "n_positive": positives.astype(np.intp),
        "llr": llr,
        "p_value": found.p_values(llr),
        "expected": expected,
        "rel_risk": divide(positives * (total - expected), (total - positives) * expected),
        "rate_in": positives / sizes,
        "rate_out": divide(total - positives, len(found.counts) - sizes),
        "name": circles["name"],
    }


def _chances(null: Null) -> Array:
    """Each unit's chance of being positive, which is its stratum's rate."""
    return (null.strata.counts(null.positives) / null.strata.sizes)[null.strata.codes]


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
                ),
                *adjustment_sentences(result, tr("positive units")),
            ]
        told = range(min(len(result.table["cluster"]), TOLD))
        return [
            verdict_sentence(result),
            *(_cluster_sentence(result, row) for row in told),
            *further_clusters(result),
            *adjustment_sentences(result, tr("positive units")),
        ]

    def tables(self, result: Result) -> list[Table]:
        order = ["cluster", "name", "radius", "n_units", "n_positive", "expected", "rel_risk"]
        order += ["rate_in", "rate_out", "llr", "p_value"]
        remark = tr(
            "The relative risk is the ratio of positive units to those expected inside the circle, "
            "divided by the same ratio outside. The shares are crude: they allow for nothing."
        )
        return circle_tables(result, {name: result.table[name] for name in order}, [remark])

    def charts(self, result: Result) -> list[Chart]:
        return [histogram(result, result.observed, tr(self.statistic_name))]

    def legends(self, result: Result) -> list[Legend]:
        significant = result.table["p_value"] <= result.settings["alpha"]
        return [zone_legend(result, int(significant.sum()))]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return circle_regions(result, most)

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            **circle_aliases(),
            "cases": tr("Positive units"),
            "expected": tr("Positives expected"),
            "rate_in": tr("Crude positive share inside"),
            "rate_out": tr("Crude positive share outside"),
        }


def _cluster_sentence(result: Result, row: int) -> str:
    circle = row_of(result.table, row)
    text = tr(
        "Cluster {number} holds {extent}. Of these, {positive:,} are positive against {expected} "
        "expected ({p}). That is a crude share of {inside} inside and {outside} outside."
    )
    return text.format(
        number=row + 1,
        extent=extent(result, circle),
        positive=circle["n_positive"],
        expected=count_text(circle["expected"]),
        p=p_text(result, circle["p_value"]),
        inside=plain_number(100 * circle["rate_in"], 3) + "%",
        outside=plain_number(100 * circle["rate_out"], 3) + "%",
    )
