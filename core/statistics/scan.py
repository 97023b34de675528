"""The Bernoulli spatial scan statistic (Kulldorff 1997), with one trial for each unit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.clusters import place_names
from ..analysis.data import choose_radii, read_labels
from ..analysis.null import Null, areal_null
from ..analysis.results import GlobalTest, conclude
from ..analysis.run import start
from ..arrays import Array, divide
from ..display import GREY, Chart, Condition, Legend, Regions, Rule
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, Tails
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, fraction
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import Test
from ..report.figures import histogram
from ..report.findings import null_clause, p_text, verdict_sentence
from ..report.legends import DARK_GREY, RED, left_out
from ..report.methods import KULLDORFF_PAPER
from ..report.regions import circle_regions, located
from ..result import Result
from ..study_area import Needs
from ..sums.batch import Batch
from ..sums.zones import DEFAULT_SHARE, scan_values, separate_zones
from ..text import number, tr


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
        that shares no unit with a better one. `columns["cluster"]` has each unit's number.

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

    def measure(null: Null, job: Job) -> tuple[Curve, Array]:
        """The test of the best zone, and every zone's observed ratio as (units, radii)."""
        chances = _chances(null) if len(null.strata) > 1 else None
        values, llr = scan_values(units, null.labellings(job), distances, job, share, chances)
        return run.test(values), llr

    scanning, choosing = run.job.split(9, 1)
    test, llr = measure(null, scanning)
    if np.isnan(llr).all():
        raise InputError(
            tr(
                "Every circle holds more than {share:.0%} of the units. Use smaller RADII, or "
                "raise MAX_SHARE."
            ).format(share=share)
        )
    llr, maxima = np.nan_to_num(llr), test.values.array[1:, 0]
    tolerance = test.values.precision * float(test.values.size)
    significant = llr > test.table()["upper"][0]
    listed = (llr > tolerance) & (significant | (llr >= llr.max() - tolerance))
    zones = separate_zones(units, distances, llr, listed, tolerance, choosing)
    zones = zones[: max(1, sum(significant[i, k] for i, k, _ in zones))]
    centre, k = (np.array([zone[part] for zone in zones], np.intp) for part in (0, 1))
    members = [zone[2] for zone in zones]
    cluster = np.full(len(units), np.nan)
    for position, inside in enumerate(members, 1):
        cluster[inside] = position
    sizes = np.array([len(inside) for inside in members], np.intp)
    cases = np.array([data.values[inside].sum() for inside in members], np.intp)
    expected = np.array([_chances(null)[inside].sum() for inside in members])
    total = len(null.positives)
    table = {
        "cluster": np.arange(1, len(zones) + 1),
        "radius": distances[k],
        "unit": np.full(len(zones), data.unit.name, object),
        "n_units": sizes,
        "n_positive": cases,
        "llr": llr[centre, k],
        "p_value": Tails.of(llr[centre, k], maxima, tolerance).p_high,
        "expected": expected,
        "rel_risk": divide(cases * (total - expected), (total - cases) * expected),
        "rate_in": cases / sizes,
        "rate_out": divide(total - cases, len(units) - sizes),
        "name": place_names(data.dataset, centre),
    }
    return conclude(
        run,
        null,
        GlobalTest(test.p_value, test.p_clustering, np.nan, test.verdict),
        lambda null, job: measure(null, job)[0],
        settings={"max_share": share, "radii": distances},
        table=table,
        columns={"cluster": cluster},
        values={
            "observed": float(test.observed[0]),
            "radii": distances,
            "null_draws": maxima,
            "centres": units.centres[centre],
        },
    )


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
