"""One row per run, with the same columns for every method so that batches merge."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..result import Result
from ..text import tr
from ..version import __version__

_OWN_COLUMNS = ("alternative", "permutations", "alpha", "seed", "radii", "fit")


class Cell(NamedTuple):
    name: str
    kind: type
    alias: str
    value: Any


def summary_row(result: Result) -> list[Cell]:
    dataset, values, settings = result.dataset, result.values, result.settings
    layer, counts = dataset.layer, dataset.tally.counts
    statistic = result.record.statistic(result)
    radii = "; ".join(f"{radius:.10g}" for radius in settings.get("radii", ()))
    others = "; ".join(f"{k}={v}" for k, v in settings.items() if k not in _OWN_COLUMNS and v != "")
    crs = dataset.plane.name if dataset.plane else layer.crs.name if layer.crs else None
    own = result.record.aliases(result)
    high = own.get("p_cluster", tr("Global p, clustering"))
    low = own.get("p_disperse", tr("Global p, dispersion"))
    rows = [
        ("method", str, tr("Method"), result.method),
        ("layer", str, tr("Layer"), layer.name),
        ("variable", str, tr("Field or expression"), layer.variable),
        ("verdict", str, tr("Verdict"), result.verdict),
        ("p_value", float, tr("Global p-value"), result.p_value),
        ("p_cluster", float, high, result.p_clustering),
        ("p_disperse", float, low, result.p_dispersion),
        ("statistic", float, tr(result.record.statistic_name), statistic),
        ("z_max", float, tr("Highest z score in the table"), values.get("z_max")),
        ("z_min", float, tr("Lowest z score in the table"), values.get("z_min")),
        ("p_size", float, tr("p for the positives' total area"), values.get("p_size")),
        ("map_radius", float, tr("Mapped radius"), values.get("map_radius")),
        ("mean_dist", float, tr("Mean nearest-neighbour distance"), values.get("mean_distance")),
        ("z_score", float, tr("ANN z score"), values.get("z_score")),
        ("p_textbook", float, tr("Textbook ANN p-value"), values.get("p_textbook")),
        ("n_features", int, tr("Features read"), len(dataset.unit_of)),
        ("n_units", int, tr("Units tested"), result.n_units),
        ("n_positive", int, tr("Positive units"), result.n_positive),
        ("n_repaired", int, tr("Shapes repaired"), counts["n_repaired"]),
        ("n_merged", int, tr("Stacked features merged"), counts["n_merged"]),
        ("n_empty", int, tr("Left out: no shape or area"), counts["n_empty"]),
        ("n_unknown", int, tr("Left out: unknown value"), counts["n_unknown"]),
        ("n_outside", int, tr("Left out: outside the study area"), counts["n_outside"]),
        ("overlap", float, tr("Share of area that overlaps"), dataset.tally.overlap),
        ("radii", str, tr("Radii"), radii or None),
        ("unit", str, tr("Unit of distance"), layer.unit.name),
        ("crs", str, tr("CRS of the analysis"), crs),
        ("tested_for", str, tr("Alternative"), settings.get("alternative")),
        ("n_draws", int, tr("Permutations"), settings.get("permutations")),
        ("alpha", float, tr("Significance level"), settings.get("alpha")),
        ("seed", int, tr("Random seed"), settings.get("seed")),
        ("settings", str, tr("Other settings"), others),
        ("warnings", str, tr("Warnings"), " ".join(result.warnings) or None),
        ("version", str, tr("Areal Patterns version"), __version__),
        ("scale", float, tr("Scale: the distance at which the excess halves"), values.get("scale")),
        (
            "peak_ratio",
            float,
            tr("Strength: the highest ring over its expectation"),
            values.get("peak_ratio"),
        ),
        ("p_rings", float, tr("Global p-value of the rings"), values.get("p_rings")),
        ("n_clusters", int, tr("Clusters"), values.get("n_clusters")),
        ("plain", str, tr("Verdict without the covariates"), values.get("plain_verdict")),
        ("p_plain", float, tr("p-value without the covariates"), values.get("plain_p_value")),
        ("p_shuffle", float, tr("p-value of a plain shuffle"), values.get("p_shuffle")),
        ("scale_is", str, tr("How to read the scale"), values.get("scale_is")),
    ]
    return [Cell(*row) for row in rows]
