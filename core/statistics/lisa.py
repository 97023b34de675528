"""Local Moran (Anselin 1995), local Geary (Anselin 2019) and Gi* (Ord and Getis 1995)."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ..analysis.clusters import clusters_by_weights
from ..analysis.local import Classes, local_columns, moran_classes
from ..analysis.neighbourhood import Neighbourhood, read_neighbours
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array
from ..concerns import Cure
from ..display import Chart, Legend, Regions, Table
from ..docstrings import with_shared_parameters
from ..inference.ranks import CLUSTERED, Tails, sides
from ..job import Job
from ..journal import Log
from ..options import (
    AnyExecutor,
    Choice,
    Options,
    PerGeometry,
    Progress,
    Seed,
    SeveralColumns,
    choose,
    pick,
)
from ..reading.layer import Geometries
from ..reading.lengths import Distance
from ..report.disc_findings import count_tested, standing_out, value_class_counts
from ..report.families import Test
from ..report.figures import moran_scatter
from ..report.findings import beside_chance, null_clause, verdict_sentence
from ..report.legends import (
    BLUE,
    PATTERN_OR_VALUE,
    RED,
    class_legend,
    moran_class_labels,
    value_legends,
)
from ..report.methods import FDR_PAPER
from ..report.regions import cluster_regions, cluster_sentences, cluster_table
from ..result import Result
from ..sums.local_indices import LocalIndices
from ..text import counted, tr
from .autocorrelation import moran_test

STATISTICS = ("moran", "geary", "gi_star")


@with_shared_parameters
def lisa(
    geometries: Geometries,
    values: PerGeometry,
    *,
    population: PerGeometry | None = None,
    statistic: Choice = "moran",
    weights: Choice = "queen",
    neighbours: int = 8,
    distance: Distance | None = None,
    power: float = 1.0,
    kernel: Choice = "gaussian",
    tolerance: Distance | None = None,
    standardise: bool = True,
    study_area: Geometries | None = None,
    alternative: Choice = "either",
    strata: PerGeometry | None = None,
    groups: SeveralColumns | None = None,
    covariates: SeveralColumns | None = None,
    match_size: bool = False,
    permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 12345,
    name: PerGeometry | None = None,
    title: str = "",
    per: float | None = None,
    map_style: Choice = 0,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Find the units that are like, or unlike, their neighbours.

    Each unit keeps its value while the others are shuffled. Only units that pass the false
    discovery rate get a class, and a unit without neighbours gets no result.

    Parameters
    ----------
    statistic : {"moran", "geary", "gi_star"}, default "moran"
        The local statistic. Gi* gives hot and cold spots; tested on one side, "clustering" seeks
        only hot spots and "dispersion" only cold ones.

    Returns
    -------
    Result
        `columns` has each unit's `statistic`, `p_local`, `q_local`, `pattern` and `cluster`. The
        verdict and the global p-value are those of Moran's I, whichever statistic is mapped.

    References
    ----------
    Anselin (1995), Geographical Analysis 27.

    Ord and Getis (1995), Geographical Analysis 27.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import lisa
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> slope = [x + y / 2 for x in range(10) for y in range(10)]
    >>> lisa(cells, slope, statistic="gi_star").columns["pattern"][[11, 88]].tolist()
    ['cold spot', 'hot spot']
    """
    run, rule = start(Lisa(), locals(), reading=0.15), pick(Neighbourhood, locals())
    kind = choose(statistic, STATISTICS, "STATISTIC")
    adjusts = covariates is not None or population is not None
    linking, first_draws, further_draws, global_draws = run.job.split(2, 3, 1, 2 * adjusts)
    null, linked = read_neighbours(run, rule, values, linking)
    data, indices = null.data, linked.indices(null, first_draws)
    counts, by_distance = linked.weights.neighbours, rule.weights == "inverse_distance"

    def indices_of(z: Array) -> LocalIndices:
        return LocalIndices(kind, linked.weights, z, indices.scale, by_distance, first_draws)

    local, tied = indices_of(null.centred()), null.ranked_locally()
    ranked = local if np.array_equal(tied, local.z) else indices_of(tied)
    extreme, sums = np.zeros((2, len(data.units)), np.int64), []
    for moved, job in null.permutations(first_draws):
        batch_extreme, batch_sums = ranked.rank(moved, indices, job)
        extreme += batch_extreme
        sums.append(batch_sums)
    # The observed arrangement was counted as its own tie.
    tails = Tails(np.full(len(data.units), null.draws), *(extreme - 1))
    tested = (counts > 0) & ~np.isnan(local.observed)
    columns = {
        "statistic": np.where(tested, local.observed, np.nan),
        "neighbours": counts * 1.0,
        **local_columns(
            run, null, tails, tested, ranked.for_more_draws(), _classes(local), further_draws
        ),
        "value": data.values,
        "lag": np.where(counts > 0, local.lag * indices.scale, np.nan),
    }
    clusters = clusters_by_weights(
        data.dataset, columns["pattern"], data.values, linked.weights, linked.touching, run.job
    )
    if null.refit or ranked is not local:
        # The global test has other draws than the local ones, so it needs its own sums.
        moran = moran_test(run, linked, null, global_draws)
    else:
        moran = run.test(indices.values(np.hstack(sums))["moran"])
    typical = int(np.median(counts[counts > 0]))
    return conclude(
        run,
        null,
        moran,
        partial(moran_test, run, linked),
        settings={"statistic": kind, **linked.settings},
        columns={**columns, "cluster": clusters.of_unit},
        values={
            "observed": float(moran.observed[0]),
            "expected_moran": float(moran.null_moments[0][0]),
            "centred": local.z,
            **clusters.values,
            "typical_neighbours": typical,
            "neighbours_needed": _neighbours_needed(data.values, typical, run.options),
        },
    )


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
    """Say which units stand out and where the clusters are, or why there may be none."""
    is_any, needed = standing_out(result).any(), result.neighbours_needed
    too_alike = tr(
        "because with so few distinct values chance often gives {0} the same one"
    ).format(counted(result.typical_neighbours, tr("neighbour"), tr("neighbours")))
    if is_any:
        no_cluster = tr("No three neighbouring units stand out together, so there is no cluster.")
        lines = [*(cluster_sentences(result) or [no_cluster]), value_class_counts(result)]
        if needed:
            lines.append(tr("Most units cannot stand out, {0}.").format(too_alike))
    else:
        text = tr("None of the {0:,} units tested stands out{1} (false discovery rate {2:g})")
        text = text.format(count_tested(result), null_clause(result), result.settings["alpha"])
        if needed:
            text += tr("; most cannot, {0}").format(too_alike)
        lines = [text + "."]
    if result.settings["statistic"] == "gi_star" and result.settings["alternative"] != "either":
        sought = tr("hot") if result.settings["alternative"] == "clustering" else tr("cold")
        lines.append(tr("Tested on one side, Gi* seeks only {0} spots.").format(sought))
    elif needed or (not is_any and result.verdict == CLUSTERED):
        count = min(needed or 3 * result.typical_neighbours, result.n_units // 2)
        in_qgis = tr("set WEIGHTS to nearest neighbours and NEIGHBOURS to {0}.").format(count)
        in_python = tr("pass {0}.").format(f"weights='knn', neighbours={count}")
        lines.append(str(Cure(tr("For more evidence on each unit"), in_qgis, in_python)))
    return lines


def _whole_map(result: Result) -> str:
    """Give the global test, which comes second here and can differ from the local ones."""
    verdict = verdict_sentence(result)
    return tr("Over the map as a whole, {0}").format(verdict[0].lower() + verdict[1:])


def _global_moran(result: Result) -> str:
    value = beside_chance(result.observed, result.expected_moran)
    text = tr("Moran's I for the whole map is {0}.").format(value)
    if result.n_clusters and result.verdict != CLUSTERED:
        text += " " + tr("That average can miss a local cluster.")
    return text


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
    map_styles = PATTERN_OR_VALUE
    statistic_name = tr("Global Moran's I")

    def findings(self, result: Result) -> list[str]:
        # The first entry is the headline. It ends with the verdict, which the cautions and the
        # sentences on covariates go on from. A single cluster is described there too.
        lines, in_headline = _standing_out(result), 2 if result.n_clusters == 1 else 1
        headline = " ".join([*lines[:in_headline], _whole_map(result)])
        return [headline, *lines[in_headline:], _global_moran(result)]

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

    def variant(self, result: Result) -> list[str]:
        return [self.legends(result)[0].name]

    def tables(self, result: Result) -> list[Table]:
        return cluster_table(result)

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, self.legends(result)[0], job, most)

    def aliases(self, result: Result) -> dict[str, str]:
        return {"neighbours": tr("Neighbours")}
