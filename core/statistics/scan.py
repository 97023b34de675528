"""The Bernoulli spatial scan statistic (Kulldorff 1997), with one trial for each unit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.data import choose_radii, read_labels
from ..analysis.null import areal_null
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array, lengths, spans
from ..errors import InputError
from ..geometry.discs import LabelColumns, count_rows, disc_sums, row_totals
from ..geometry.tiles import TILE, Blocks, tiles
from ..geometry.units import Units
from ..inference.curves import Values
from ..inference.ranks import CLUSTERED, Tails
from ..job import Job
from ..method import Chart, Circle, PowerRule
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import Test
from ..report.figures import histogram
from ..report.findings import null_clause
from ..report.legends import DARK_GREY, GREY, RED, Condition, Legend, Rule, left_out
from ..result import Result
from ..sums.batch import Batch
from ..text import number, tr


def scan(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    **options: Any,
) -> Result:
    """Which circle of units has the most surprising excess of positives?

    `table` lists the most likely cluster and every significant one that shares no unit with a
    better one. It cannot detect dispersion. See `Options` for the other keywords.
    """
    run = start(Scan(), geometries, options, radii, reading=0.15)
    if run.options.alternative == "dispersion":
        raise InputError(tr("The scan statistic cannot detect dispersion. Use PAPF for that."))
    run.options.alternative = run.settings["alternative"] = "clustering"
    data = read_labels(run, positive)
    null = areal_null(data)
    units, distances = data.units, choose_radii(data)
    scanning, choosing = run.job.split(9, 1)
    values, llr = scan_values(units, null.labellings(), distances, scanning)
    test = run.test(values)
    maxima = values.array[1:, 0]
    tolerance = values.precision * float(values.size)
    significant = llr > test.table()["upper"][0]
    listed = (llr > tolerance) & (significant | (llr >= llr.max() - tolerance))
    zones = _separate_zones(units, distances, llr, listed, tolerance, choosing)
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
    extras = {"observed": float(test.observed[0]), "radii": distances, "null_draws": maxima}
    extras["centres"] = units.centres[centre]
    return conclude(
        data, test, {"cluster": cluster}, table=table, values=extras, p_dispersion=np.nan
    )


def scan_values(units: Units, labellings: Array, radii: Array, job: Job) -> tuple[Values, Array]:
    """Each labelling's largest log likelihood ratio, and the first one's for every zone."""
    count, positives = len(units), labellings.shape[1]
    packing, scanning = job.split(1, 20)
    columns = LabelColumns(labellings, np.ones(count, np.float32), packing)
    blocks, reach = units.point_blocks, units.padded(radii)
    whole = np.arange(count + 1.0)
    xlogx = whole * np.log(np.maximum(whole, 1))
    constant = xlogx[positives] + xlogx[count - positives] - xlogx[count]

    def ratios(size: Array, cases: Array) -> Array:
        rest, rest_cases = count - size, positives - cases
        inside = xlogx[cases] + xlogx[size - cases] - xlogx[size]
        outside = xlogx[rest_cases] + xlogx[rest - rest_cases] - xlogx[rest]
        return np.where(cases * count > size * positives, inside + outside - constant, 0.0)

    def work(tile: slice) -> tuple[Array, Array]:
        rows = count_rows(blocks, units.centres[tile], reach, np.float32)
        sizes = row_totals(rows, blocks.sizes).astype(np.intp)
        best, first = np.zeros(len(labellings)), np.empty(sizes.shape)
        for span, k, sums in disc_sums(rows, columns, job):
            cases, size = sums.astype(np.intp), sizes[:, k, None]
            # A zone's count varies little, so a short table of its ratios serves every labelling.
            least, most = cases.min(axis=1, keepdims=True), cases.max(axis=1, keepdims=True)
            width = int((most - least).max()) + 1
            table = ratios(size, np.minimum(least + np.arange(width), most))
            cases += np.arange(len(size))[:, None] * width - least
            llr = table.ravel().take(cases)
            best[span] = np.maximum(best[span], llr.max(axis=0))
            if span.start == 0:
                first[:, k] = llr[:, 0]
        return best, first

    maxima, observed = np.zeros(len(labellings)), np.empty((count, len(radii)))
    order = tiles(count)
    for (best, first), tile in zip(scanning.map(work, order), order):
        np.maximum(maxima, best, out=maxima)
        observed[tile] = first
    return Values(maxima[:, None], 1e-13, xlogx[count]), observed


def _separate_zones(
    units: Units, radii: Array, llr: Array, listed: Array, tolerance: float, job: Job
) -> list[tuple[int, int, Array]]:
    """Centre, radius and members of the listed zones, best first, skipping any that overlap."""
    reach, rank = units.padded(radii), np.argsort(units.canonical)
    listed = listed.copy()
    total = listed.sum()
    zones = []
    while listed.any():
        job.report(1 - listed.sum() / total)
        centres, ks = np.nonzero(listed & (llr >= llr[listed].max() - tolerance))
        best = np.lexsort([rank[centres], ks])[0]
        centre, k = int(centres[best]), int(ks[best])
        away = lengths(units.centres - units.centres[centre])
        members = np.flatnonzero(away <= reach[k])
        zones.append((centre, k, members))
        listed[members] = False
        close = np.flatnonzero((listed & (away[:, None] <= reach + reach[k])).any(axis=1))
        taken = Blocks(units.centres[members], np.zeros(len(members)))
        for run in job.aside().each(spans(len(close), TILE)):
            listed[close[run]] &= taken.nearest(units.centres[close[run]], 1)[:, None] > reach
    return zones


def _in_batch(batch: Batch, job: Job) -> Values:
    return scan_values(batch.units, batch.labellings, batch.radii, job)[0]


class Scan(Test):
    id = "scan"
    name = tr("Spatial scan statistic")
    short_name = tr("Scan")
    description = tr(
        "A zone holds the units whose centres lie within one of the radii of a centre. The "
        "statistic is the largest Bernoulli log likelihood ratio among zones with a higher "
        "rate inside than outside. Secondary clusters share no unit with a better one."
    )
    citations = ("Kulldorff (1997), Communications in Statistics: Theory and Methods 26.",)
    power = (
        PowerRule(
            id,
            short_name,
            _in_batch,
            2.5,
            by_radius=False,
            blind=tr("The scan statistic cannot detect dispersion: its rate is NULL."),
        ),
    )

    def findings(self, result: Result) -> list[str]:
        if result.verdict != CLUSTERED:
            text = tr("There is no evidence of a cluster of positive units{null} (p = {p}).")
            return [text.format(null=null_clause(result), p=number(result.p_value))]
        table = result.table
        return [
            tr(
                "The positive units are clustered{null}: the most likely cluster has {count:,} "
                "positives among {units:,} units within {radius}, against {share:.1%} overall (p = "
                "{p})."
            ).format(
                null=null_clause(result),
                count=table["n_positive"][0],
                units=table["n_units"][0],
                radius=result.dataset.layer.unit.show(table["radius"][0]),
                share=(result.n_positive or 0) / result.n_units,
                p=number(result.p_value),
            ),
            tr("Significant secondary clusters: {count}.").format(count=len(table["cluster"]) - 1),
        ]

    def charts(self, result: Result) -> list[Chart]:
        return [histogram(result, result.observed, tr("Largest log likelihood ratio"))]

    def legends(self, result: Result) -> list[Legend]:
        inside: list[tuple[str, str, str, Condition]] = [
            (tr("Most likely cluster"), RED, "#fdd0c0", ("cluster", "=", 1))
        ]
        if result.verdict != "clustered":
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

    def circles(self, result: Result) -> list[Circle]:
        return list(map(Circle, result.centres, result.radius))

    def aliases(self, result: Result) -> dict[str, str]:
        return {"llr": tr("Log likelihood ratio")}
