"""Local Moran (Anselin 1995), local Geary (Anselin 2019) and Gi* (Ord and Getis 1995)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.clusters import clusters_by_weights
from ..analysis.local import Classes, local_columns, moran_classes
from ..analysis.neighbourhood import Neighbourhood
from ..analysis.plain import with_plain_result
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array
from ..inference.ranks import CLUSTERED, NO_EVIDENCE, Tails, sides
from ..job import Job
from ..method import Chart, Regions, Table
from ..options import Options, choose, take_options
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.figures import moran_scatter
from ..report.findings import class_counts, verdict_sentence
from ..report.legends import (
    BLUE,
    RED,
    Legend,
    class_legend,
    moran_class_labels,
    value_legends,
)
from ..report.methods import FDR_PAPER
from ..report.regions import cluster_regions, cluster_table, value_clusters
from ..result import Result
from ..sums.local_indices import LocalIndices
from ..text import number, tr

STATISTICS = ("moran", "geary", "gi_star")


@with_plain_result
def lisa(
    geometries: Geometries, values: Iterable[Any], *, statistic: str = "moran", **options: Any
) -> Result:
    """Which units are like, or unlike, their neighbours? The answers are in `columns`.

    `statistic` is "moran", "geary" or "gi_star". The global p-value and verdict are those of
    Moran's I. See `Neighbourhood` for `weights`, and `Options` for the other keywords.
    """
    neighbourhood = take_options(Neighbourhood, options)
    run = start(Lisa(), geometries, options, reading=0.15)
    run.settings["statistic"] = statistic = choose(statistic, STATISTICS, "STATISTIC")
    null, indices, shuffling = neighbourhood.read(run, values, work=2)
    data = null.data
    weights, by_distance = indices.weights, neighbourhood.weights == "inverse_distance"
    local = LocalIndices(statistic, weights, null.centred(), indices.scale, by_distance, shuffling)
    first, further = shuffling.split(3, 1)
    extreme, sums = np.zeros((2, len(data.units)), np.int64), []
    for moved, job in null.permutations(first):
        batch_extreme, batch_sums = local.rank(moved, indices, job)
        extreme += batch_extreme
        sums.append(batch_sums)
    # The observed arrangement was counted as its own tie.
    tails = Tails(np.full(len(data.units), run.options.permutations), *(extreme - 1))
    tested = (weights.neighbours > 0) & ~np.isnan(local.observed)
    columns = {
        "statistic": np.where(tested, local.observed, np.nan),
        "neighbours": weights.neighbours * 1.0,
        **local_columns(null, tails, tested, local.for_more_draws(), _classes(local), further),
    }
    columns["value"] = data.values
    columns["lag"] = np.where(weights.neighbours > 0, local.lag * indices.scale, np.nan)
    clusters = clusters_by_weights(
        data.dataset, columns["pattern"], data.values, weights, neighbourhood.touching, run.job
    )
    columns["cluster"] = clusters.of_unit
    moran = run.test(indices.values(np.hstack(sums))["moran"])
    typical = int(np.median(weights.neighbours[weights.neighbours > 0]))
    figures = {
        "observed": float(moran.observed[0]),
        "centred": local.z,
        **clusters.values,
        "typical_neighbours": typical,
        "neighbours_needed": _neighbours_needed(data.values, typical, run.options),
    }
    return conclude(data, moran, columns, values=figures)


def _classes(local: LocalIndices) -> Classes:
    if local.statistic == "gi_star":
        return Classes("hot spot", "cold spot", local.observed)
    moran = moran_classes(local.z, local.lag)
    if local.statistic == "moran":
        return moran
    alike = np.where(moran.side > 0, moran.alike, "similar")
    return Classes(alike, "dissimilar", np.full(len(alike), np.nan))


def _neighbours_needed(values: Array, neighbours: int, options: Options) -> int | None:
    """How many it takes, if so few share their values by chance too often for any to stand out."""
    shares = [np.mean(values == extreme) for extreme in (values.min(), values.max())]
    rare, level = float(min(shares)), options.alpha / sides(options.alternative)
    # Not even if every unit with the rarer extreme had only such neighbours would they pass.
    if rare * len(values) <= neighbours or rare**neighbours <= level * rare:
        return None
    return 2 * math.ceil(math.log(level / len(values)) / math.log(rare))


def _standing_out(result: Result) -> list[str]:
    patterns = [p for p in result.pattern[result.dataset.feature_of] if p is not None]
    found = class_counts(result)
    needed, typical = result.neighbours_needed, result.typical_neighbours
    if found:
        text = tr(
            "Of {tested:,} tested units, these stand out at a false discovery rate of {alpha:g}: "
            "{counts}"
        )
    else:
        text = tr(
            "None of the {tested:,} tested units stands out at a false discovery rate of {alpha:g}"
        )
    if needed:
        text += tr(
            "; most cannot, because with so few distinct values chance often gives {typical} "
            "neighbours the same one"
        )
    elif not found and result.verdict != NO_EVIDENCE:
        text += tr(", although the map as a whole has a pattern")
    facts = {"tested": len(patterns), "alpha": result.settings["alpha"], "typical": typical}
    lines = [text.format(counts=found, **facts) + "."]
    if result.settings["statistic"] == "gi_star" and result.settings["alternative"] != "either":
        sought = tr("hot") if result.settings["alternative"] == "clustering" else tr("cold")
        lines.append(tr("Tested on one side, Gi* seeks only {0} spots.").format(sought))
    elif needed or (not found and result.verdict == CLUSTERED):
        cure = tr(
            "For more evidence on each unit, set WEIGHTS to nearest neighbours and NEIGHBOURS to "
            "{count}."
        )
        lines.append(cure.format(count=min(needed or 3 * typical, result.n_units // 2)))
    return lines


class Lisa(Test):
    id = "lisa"
    name = tr("Local autocorrelation (LISA, Gi*)")
    short_name = "LISA"
    description = tr("A local statistic compares each unit's value with those of its neighbours.")
    citations = (
        "Anselin (1995), Geographical Analysis 27.",
        "Ord and Getis (1995), Geographical Analysis 27.",
        FDR_PAPER,
    )
    on_numbers = local = True
    statistic_name = tr("Global Moran's I")

    def findings(self, result: Result) -> list[str]:
        overall = tr("The global Moran's I is {value}. {verdict}")
        return [
            *_standing_out(result),
            *value_clusters(result),
            overall.format(value=number(result.observed), verdict=verdict_sentence(result)),
        ]

    def charts(self, result: Result) -> list[Chart]:
        return [moran_scatter(result)]

    def legends(self, result: Result) -> list[Legend]:
        moran = moran_class_labels(result)
        others = [
            ("similar", tr("Otherwise like its neighbours"), "#fee090"),
            ("dissimilar", tr("Unlike its neighbours"), "#762a83"),
        ]
        spots = [("hot spot", tr("Hot spot"), RED), ("cold spot", tr("Cold spot"), BLUE)]
        name, classes = {
            "moran": (tr("Local Moran"), moran),
            "geary": (tr("Local Geary"), moran[:2] + others),
            "gi_star": (tr("Gi*"), spots),
        }[result.settings["statistic"]]
        return [class_legend(result, name, classes), *value_legends(result)]

    def tables(self, result: Result) -> list[Table]:
        return cluster_table(result)

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, self.legends(result)[0], job, most)

    def aliases(self, result: Result) -> dict[str, str]:
        return {"neighbours": tr("Neighbours")}
