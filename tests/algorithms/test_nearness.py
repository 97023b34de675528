"""The test of nearness in QGIS, with its second layer and its outlines."""

import numpy as np
import pytest
from cures import refusal, run
from layers import (
    RefusedAtOnce,
    Run,
    colours,
    column,
    memory_layer,
    reprojected,
    run_and_load,
    saved,
)
from maps import centroids, grid
from numpy.testing import assert_allclose
from qgis.core import QgsApplication, QgsGeometry, QgsPointXY, QgsProcessingFeatureSourceDefinition
from shapely.geometry import LineString, Point, box

from areal_patterns.core.report.legends import RED
from areal_patterns.core.statistics.near_map import TARGET_COLOUR

WEST, SOUTH = 494_000, 4_400_000
CELLS = grid(12, size=1000, origin=(WEST, SOUTH))
X, Y = ((centroids(CELLS) - (WEST, SOUTH)) / 1000).T
ROADS = [LineString([(WEST + x, SOUTH), (WEST + x, SOUTH + 12_000)]) for x in (2000, 6000, 9000)]
AWAY = 1000 * np.abs(X[:, None] - [2, 6, 9]).min(axis=1)
SHOP = (AWAY < 1000) & (np.random.default_rng(0).random(144) < 0.6)


def units():
    return memory_layer(CELLS, shop=(1 * SHOP).tolist())


def targets(shapes=ROADS, crs="EPSG:32613", kind="LineString"):
    shapes = shapes if crs == "EPSG:32613" else reprojected(shapes, "EPSG:32613", crs)
    return memory_layer(shapes, crs, kind, "roads", number=[0, *range(1, len(shapes))])


@pytest.mark.parametrize("codes", [(32613, 4326), (32613, 2232), (4326, 4326), (4326, 3857)])
def test_both_layers_may_be_in_any_crs(codes):
    own, other = (f"EPSG:{code}" for code in codes)
    layer = memory_layer(reprojected(CELLS, "EPSG:32613", own), own, shop=(1 * SHOP).tolist())
    given = {"TARGET_LAYER": targets(crs=other), "RADII": "1 km", "PERMUTATIONS": 199}
    result = Run("near", layer, VALUE="shop", **given)
    # UTM's scale is 0.9996 here, and the two datums may be taken as a metre or two apart.
    assert_allclose(result.column("distance", "OUTPUT"), AWAY, rtol=5e-4, atol=2)
    assert (result["VERDICT"], result["N_UNITS"], result["P_SHUFFLE"]) == (
        "higher nearby",
        144,
        0.01,
    )
    assert result.column("observed") == [SHOP.sum() / 72] and result.column("outside") == [0]
    assert "“shop” is commoner near the features of “roads”" in result.log
    assert result.summary("p_shuffle") == 0.01


def test_the_sides_are_in_the_order_of_the_dialog():
    given = {"VALUE": "shop", "TARGET_LAYER": targets()}
    verdicts = [run("near", units(), ALTERNATIVE=k, **given)["VERDICT"] for k in range(3)]
    assert verdicts == ["higher nearby", "higher nearby", "no evidence"]


def test_only_the_selected_targets_count_and_curves_are_read():
    arc = f"CircularString ({WEST} {SOUTH - 3000}, {WEST + 3000} {SOUTH}, {WEST} {SOUTH + 3000})"
    roads = targets([arc, ROADS[2].wkt], kind="CompoundCurve")
    roads.selectByExpression("number = 0")
    chosen = QgsProcessingFeatureSourceDefinition(roads.id(), True)
    result = Run("near", units(), VALUE="shop", TARGET_LAYER=chosen, PERMUTATIONS=39)
    assert_allclose(
        result.column("distance", "OUTPUT"), np.abs(1000 * np.hypot(X, Y) - 3000), atol=1
    )


def loaded(project, **parameters):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("arealpatterns:near")
    layers = run_and_load(algorithm, project, **parameters)
    spatial = [layer for layer in layers if layer.isSpatial()]
    return sorted(spatial, key=lambda layer: "kind" in layer.fields().names())


def test_the_canvas_shows_the_units_the_targets_and_the_distance(project):
    given = {"INPUT": units(), "VALUE": "shop", "TARGET_LAYER": targets(crs="EPSG:4326")}
    on_map, outlines = loaded(project, RADII="1 km", **given)
    assert [colour == RED for colour in colours(on_map)] == SHOP.tolist()
    assert column(outlines, "kind") == ["target"] * 3 + ["within"]
    ground = list(outlines.getFeatures())[-1].geometry()
    centres = (QgsGeometry.fromPointXY(QgsPointXY(*xy)) for xy in centroids(CELLS))
    assert [ground.contains(centre) for centre in centres] == (AWAY < 1000).tolist()


def test_the_manuals_question_of_time(project):
    is_early = (X % 4 < 1) & (Y % 4 < 1)
    is_late = (X % 4 == 1.5) & (Y % 4 < 1)
    years = [2005 if early else 2015 if late else None for early, late in zip(is_early, is_late)]
    given = {"VALUE": '"year" IS NOT NULL', "TARGET": '"year" <= 2010'}
    result = run("near", memory_layer(CELLS, year=years), **given)
    assert (result["VERDICT"], result["N_UNITS"]) == ("higher nearby", 135) and not result.warnings
    on_map, outlines = loaded(project, INPUT=memory_layer(CELLS, year=years), **given)
    assert [colour == TARGET_COLOUR for colour in colours(on_map)] == is_early.tolist()
    assert column(on_map, "target") == (1 * is_early).tolist()
    assert column(outlines, "kind") == ["within"]


def test_a_distance_of_zero_has_only_the_targets_to_outline(project):
    reserves = targets([box(WEST, SOUTH, WEST + 9000, SOUTH + 9000)], kind="Polygon")
    _, outlines = loaded(project, INPUT=units(), VALUE="shop", TARGET_LAYER=reserves)
    assert column(outlines, "kind") == ["target"]


def test_both_kinds_of_target_or_neither_are_refused_before_the_run():
    with pytest.raises(RefusedAtOnce, match=r"“Targets in the same layer” \(TARGET.*TARGET_LAYER"):
        run("near", units(), VALUE="shop", TARGET="", TARGET_LAYER=None)
    with pytest.raises(RefusedAtOnce, match="both set"):
        run("near", units(), VALUE="shop", TARGET="$id = 1", TARGET_LAYER=targets())


def test_targets_with_the_wrong_crs_are_refused_and_the_right_one_cures_it():
    in_degrees = reprojected(ROADS, "EPSG:32613", "EPSG:4326")
    roads = memory_layer(in_degrees, kind="LineString", number=[0, 1, 2])
    assert "CRS that its coordinates are really in" in refusal(
        "near", units(), VALUE="shop", TARGET_LAYER=roads
    )
    roads.setCrs(targets(crs="EPSG:4326").crs())
    assert run("near", units(), VALUE="shop", TARGET_LAYER=roads)["VERDICT"] == "higher nearby"
    abroad = memory_layer([Point(10, 50)], "EPSG:4326", "Point", number=[0])
    assert "far from the map" in refusal("near", units(), VALUE="shop", TARGET_LAYER=abroad)


def test_the_targets_file_cannot_be_overwritten(tmp_path):
    path = saved(targets(), tmp_path / "roads.gpkg")
    before = (tmp_path / "roads.gpkg").read_bytes()
    assert "input" in refusal("near", units(), VALUE="shop", TARGET_LAYER=path, OUTLINES=path)
    assert (tmp_path / "roads.gpkg").read_bytes() == before
