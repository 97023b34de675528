"""Each algorithm's parameters reach the core, and its results reach the outputs."""

import numpy as np
import pytest
from layers import Run, memory_layer, reprojected
from maps import CAROLINA, COUNTIES, REFERENCE, carolina, centroids, points
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

from areal_patterns import core

CURVE = [
    *("radius", "unit", "observed", "expected", "diff", "z", "lower", "upper", "g_lower"),
    *("g_upper", "p_cluster", "p_disperse", "p_value", "p_adjusted", "verdict"),
]
GEOMETRIES, POSITIVE, VALUE = carolina()


def run(name, **parameters):
    given = {"POSITIVE": "positive", "VALUE": "value", "RADII": "30km; 50km; 80km; 120km"}
    return Run(name, str(CAROLINA), **{**given, **parameters})


def numbers(values):
    return np.array(values, float)


def test_papf_matches_the_reference_and_the_core():
    result = run("papf", SEED=7)
    assert result.layer("TABLE").fields().names() == [*CURVE, "ring", "ring_exp", "ring_p"]
    assert_allclose(result.column("observed"), REFERENCE["papf"]["observed"], 1e-5)
    for place, expected in enumerate(REFERENCE["papf"]["units"], 1):
        found = [m for m in result.column(f"m_{place}", "OUTPUT") if m is not None]
        assert_allclose(found, expected, 1e-5)
    plain = core.papf(GEOMETRIES, POSITIVE, radii=REFERENCE["radii"], seed=7)
    assert result.column("p_adjusted") == plain.p_adjusted.tolist()
    assert result.column("pattern", "OUTPUT") == plain.pattern.tolist()
    for name in "P_VALUE", "P_CLUSTERING", "P_DISPERSION", "VERDICT", "P_SIZE":
        assert result[name] == getattr(plain, name.lower())
    assert (result["N_UNITS"], result["N_POSITIVE"], result.summary("seed")) == (100, 25, 7)
    assert "30000; 50000; 80000; 120000" in result.log


@pytest.mark.parametrize(
    ("name", "parameters", "column", "expected"),
    [
        ("rkad", {}, "observed", REFERENCE["rkad"]["observed"]),
        ("rkad", {"EDGE_CORRECTION": False}, "m_null", REFERENCE["rkad_uncorrected"]["null_mean"]),
        *(
            ("ripleyk", {"CORRECTION": c, "WINDOW": w}, "observed", REFERENCE["ripley_k"][key])
            for c, w, key in [
                (0, 0, "study_area_none"),
                (1, 0, "study_area_isotropic"),
                (2, 0, "study_area_border"),
                (3, 1, "rectangle_translation"),
                (4, 1, "rectangle_periodic"),
            ]
        ),
        ("ripleyd", {}, "observed", REFERENCE["ripley_d"]["study_area_none"]),
        ("gfunction", {}, "observed", REFERENCE["g_function"]),
        ("scan", {}, "llr", [REFERENCE["scan_llr"]]),
        ("semivariogram", {}, "observed", REFERENCE["semivariogram"]["semivariance"]),
        ("semivariogram", {}, "pairs", REFERENCE["semivariogram"]["pairs"]),
    ],
)
def test_tables_match_the_reference(name, parameters, column, expected):
    assert_allclose(numbers(run(name, **parameters).column(column)), expected, 1e-5)


def test_ann_returns_its_values():
    result, expected = run("ann", WINDOW=1), REFERENCE["ann"]
    assert "TABLE" not in result
    assert result["RATIO"] == pytest.approx(expected["positives_rectangle"]["ratio"])
    assert result["Z_SCORE"] == pytest.approx(expected["positives_rectangle"]["z"])
    assert result["P_TEXTBOOK"] == pytest.approx(0.21895, abs=1e-5)
    distances = numbers(result.column("nn_dist", "OUTPUT"))
    assert np.nanmean(distances) == pytest.approx(expected["mean_distance"])


def test_autocorrelation_and_lisa():
    result, queen = run("autocorrelation"), REFERENCE["queen"]
    assert result.column("statistic") == ["moran", "geary", "general_g"]
    assert result.column("variance")[0] == pytest.approx(
        queen["moran_row_standardised"]["variance"]
    )
    assert result["P_VALUE"] == result.column("p_value")[0]
    assert "490 links" in result.log and "0 islands" in result.log
    assert_allclose(
        run("lisa", STATISTIC=2).column("statistic", "OUTPUT"), queen["gi_star_z_binary"]
    )


def test_scan_circles_hold_their_clusters_in_the_layers_own_crs():
    layer = memory_layer(
        reprojected(GEOMETRIES, "EPSG:32119", "EPSG:4326"),
        "EPSG:4326",
        "MultiPolygon",
        y=POSITIVE.tolist(),
    )
    result = Run("scan", layer, POSITIVE="y", RADII="30km; 50km; 80km; 120km")
    circle = next(result.layer("CIRCLES").getFeatures()).geometry()
    inside = [circle.contains(unit.geometry().centroid()) for unit in layer.getFeatures()]
    assert inside == [cluster == 1 for cluster in result.column("cluster", "OUTPUT")]


def test_points_with_a_study_area_in_another_crs():
    layer = memory_layer(points(centroids(GEOMETRIES)), "EPSG:32119", "Point", y=POSITIVE.tolist())
    region = memory_layer(
        reprojected(GEOMETRIES, "EPSG:32119", "EPSG:4269"), "EPSG:4269", "MultiPolygon", y=[0] * 100
    )
    result = Run("ann", layer, POSITIVE="y", STUDY_AREA=region)
    # One county's centroid may lie in the sea; the positives' do not.
    assert result["RATIO"] == pytest.approx(REFERENCE["ann"]["study_area"]["ratio"], 1e-5)
    assert Run("gfunction", layer, NULL_MODEL=1, PERMUTATIONS=39)["N_POSITIVE"] == 100
    with pytest.raises(QgsProcessingException, match=r"“Positive units” \(POSITIVE\) is empty"):
        Run("ripleyk", layer)


def test_strata_and_matched_sizes():
    result = run("papf", STRATA="x(centroid($geometry)) > 600000", MATCH_SIZE=True)
    plain = core.papf(
        GEOMETRIES,
        POSITIVE,
        radii=REFERENCE["radii"],
        strata=centroids(GEOMETRIES)[:, 0] > 6e5,
        match_size=True,
    )
    assert_allclose(result.column("expected"), plain.expected)


def test_simulate_then_test():
    region = "x(centroid($geometry)) > 650000"
    simulated = run("simulate", SCENARIO=1, COUNT=20, STRENGTH=100, REGION=region)
    assert sum(simulated.column("positive_b", "OUTPUT")) == 20
    assert "results are in: positive_b" in simulated.log
    assert Run("papf", simulated.layer("OUTPUT"), POSITIVE="positive_b")["VERDICT"] == "clustered"


def test_power_table():
    result = run("power", SCENARIO=3, STRENGTH=0, REPLICATES=10, METHODS=[0, 6])
    assert result.layer("TABLE").fields().names() == ["method", "radius", "rate", "lower", "upper"]
    assert result.column("method") == ["papf"] * 5 + ["scan"]
    assert result.column("radius") == [None, *REFERENCE["radii"], None]
    assert [rate is None for rate in result.column("rate")] == [False] * 5 + [True]


def test_high_unemployment_is_clustered():
    result = Run("papf", str(COUNTIES), POSITIVE="unemployment > q3(unemployment)")
    assert (result["VERDICT"], result["N_UNITS"], result["N_POSITIVE"]) == ("clustered", 3107, 769)
