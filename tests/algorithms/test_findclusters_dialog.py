"""`findclusters` inside QGIS: its outputs, its styles and its place in the Toolbox."""

import numpy as np
import pytest
from layers import Run, colours, memory_layer, rules, run_and_load
from maps import centroids, grid, points
from qgis.core import QgsApplication, QgsProcessingException

from areal_patterns.core.report.legends import BLUE, RED

CELLS = grid(16, size=1000, origin=(492_000, 4_400_000))
X, Y = (centroids(CELLS) - (492_000, 4_400_000)).T / 1000
HOT, COLD = np.hypot(X - 4, Y - 4) < 3, np.hypot(X - 12, Y - 12) < 2.5
FIELDS = {
    "flag": np.where(HOT, "yes", "no").tolist(),
    "level": np.random.default_rng(0).normal(5.0 * HOT - 5.0 * COLD).tolist(),
    "use": np.resize(["farm", "park", "shop"], len(X)).tolist(),
}
QUICK = {"PERMUTATIONS": 99, "RADII": "1 km; 2 km"}


def algorithm():
    return QgsApplication.processingRegistry().createAlgorithmById("arealpatterns:findclusters")


def test_it_is_in_the_first_group():
    assert algorithm().group().startswith("1.")


@pytest.mark.parametrize("kind", ["Polygon", "Point"])
def test_each_cluster_is_a_feature_that_covers_its_units(kind):
    shapes = CELLS if kind == "Polygon" else points(centroids(CELLS))
    run = Run("findclusters", memory_layer(shapes, kind=kind, **FIELDS), VALUE="level", **QUICK)
    assert (run["VERDICT"], run["N_CLUSTERS"], run["N_POSITIVE"]) == ("clustered", 2, None)
    assert run.layer("CLUSTERS").fields().names()[:9] == [
        *("cluster", "pattern", "name", "n_units", "area", "mean", "mean_out", "radius", "p_value")
    ]
    assert run.layer("OUTPUT").fields().names()[-3:] == ["value", "pattern", "cluster"]
    assert run.column("pattern", "CLUSTERS") == ["hot spot", "cold spot"]
    units = list(run.layer("OUTPUT").getFeatures())
    for cluster in run.layer("CLUSTERS").getFeatures():
        members = [unit for unit in units if unit["cluster"] == cluster["cluster"]]
        assert len(members) == cluster["n_units"]
        assert all(cluster.geometry().contains(unit.geometry().centroid()) for unit in members)


def test_hot_spots_are_red_and_cold_spots_blue(project):
    layer = memory_layer(CELLS, **FIELDS)
    loaded = run_and_load(algorithm(), project, INPUT=layer, VALUE="level", **QUICK)
    (units,) = (each for each in loaded if each.featureCount() == len(CELLS))
    drawn = np.array(colours(units))
    assert (drawn[HOT] == RED).mean() > 0.9 and (drawn[COLD] == BLUE).mean() > 0.9
    assert [rule.label() for rule in rules(units)][:2] == [
        "Cluster of high values",
        "Cluster of low values",
    ]


def test_yes_and_no_are_told_as_positive_units_and_a_map_without_clusters_has_no_outlines():
    layer = memory_layer(CELLS, **FIELDS)
    run = Run("findclusters", layer, VALUE="flag", **QUICK)
    assert f"The {HOT.sum()} units with “flag” (of 256) are clustered" in run.log
    run = Run("findclusters", layer, VALUE="flag", ALTERNATIVE=2, **QUICK)
    assert run["N_CLUSTERS"] == run.layer("CLUSTERS").featureCount() == 0


def test_categories_get_a_pointer():
    with pytest.raises(QgsProcessingException, match="categories"):
        Run("findclusters", memory_layer(CELLS, **FIELDS), VALUE="use", **QUICK)
