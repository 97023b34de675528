"""Strength, clusters, images, categories and cases, from the Toolbox to their outputs."""

import re
from pathlib import Path

import numpy as np
import pytest
from counties import MORE
from cures import cures
from layers import (
    RefusedAtOnce,
    Run,
    colours,
    column,
    memory_layer,
    new_context,
    reprojected,
    rules,
    run_and_load,
)
from maps import CAROLINA, ROOT, centroids, grid
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)

CELLS = grid(16, size=1000, origin=(492_000, 4_400_000))
XY = centroids(grid(16))
BLOBS = (
    1 * (np.linalg.norm(XY - 4.5, axis=1) < 3.1) + 2 * (np.linalg.norm(XY - 12.5, axis=1) < 2.1)
).tolist()
SAMPLE = str(ROOT / "samples" / "north_carolina.gpkg")
RADII = "30km; 50km; 80km; 120km"


def blobs(crs="EPSG:32613"):
    shapes = reprojected(CELLS, "EPSG:32613", crs)
    return memory_layer(shapes, crs, blob=BLOBS, town=[f"={k}" for k in range(256)])


def test_papf_returns_its_rings_strength_and_scale():
    result = Run("papf", str(CAROLINA), POSITIVE="positive", RADII=RADII, ALPHA=0.2)
    assert result.column("ring") == pytest.approx(MORE["ring"], 1e-5)
    assert 1.4 < result["PEAK_RATIO"] < 1.7 and 50_000 < result["SCALE"] < 100_000
    for name in "SCALE", "PEAK_RATIO", "P_RINGS":
        assert result.summary(name.lower()) == result[name]


@pytest.mark.parametrize("crs", ["EPSG:32613", "EPSG:4326"])
@pytest.mark.parametrize("name", ["papf", "rkad", "lisa", "correlogram"])
def test_clusters_are_a_numbered_layer_around_their_units(name, crs, tmp_path):
    given = {"POSITIVE": "blob > 0", "VALUE": "blob > 0", "NAME": "town", "RADII": "2 km"}
    result = Run(name, blobs(crs), CLUSTERS=f"{tmp_path}/clusters.gpkg", **given)
    clusters = QgsVectorLayer(result["CLUSTERS"])
    assert clusters.fields().names()[1:] == [
        "cluster",
        "pattern",
        "name",
        "n_units",
        "area",
        "mean",
    ]
    assert clusters.labelsEnabled() and clusters.crs().authid() == crs
    found = [f for f in clusters.getFeatures() if f["pattern"] in ("cluster", "high-high")]
    assert [feature["name"] for feature in found] == ["=68", "=204"]
    for feature in found:
        members = [
            u for u in result.layer("OUTPUT").getFeatures() if u["cluster"] == feature["cluster"]
        ]
        assert feature.geometry().isGeosValid() and len(members) == feature["n_units"]
        assert all(feature.geometry().contains(unit.geometry().centroid()) for unit in members)


def test_a_map_without_clusters_gives_an_empty_layer(tmp_path):
    result = Run("papf", blobs(), POSITIVE="$id % 7 = 0", CLUSTERS=f"{tmp_path}/clusters.shp")
    assert result.layer("CLUSTERS").featureCount() == 0


@pytest.mark.parametrize(
    ("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("PNG", b"\x89PNG")]
)
def test_figure_and_map_are_files_of_the_kind_that_their_name_says(kind, start, tmp_path):
    paths = {name: f"{tmp_path}/{name}.{kind}" for name in ("FIGURE", "MAP_IMAGE")}
    result = Run("lisa", blobs(), VALUE="blob", PERMUTATIONS=39, **paths)
    figure, picture = (Path(result[name]).read_bytes() for name in paths)
    assert figure.startswith(start) and picture.startswith(start)
    if kind == "svg":
        assert b"spatial lag" in figure and b"<!-- 2000 m -->" in picture


def test_images_are_made_only_on_request_and_of_a_known_kind(tmp_path):
    assert "FIGURE" not in Run("ann", blobs(), POSITIVE="blob > 0")
    with pytest.raises(RefusedAtOnce, match=r"\(FIGURE\) cannot be a \.bmp"):
        Run("ann", blobs(), POSITIVE="blob > 0", FIGURE=f"{tmp_path}/figure.bmp")


def test_the_report_is_named_after_the_variable_and_keeps_to_one_unit(tmp_path):
    report = tmp_path / "report.html"
    Run(
        "papf", str(CAROLINA), POSITIVE="value > q3(value)", RADII="9 km; 50 km", REPORT=str(report)
    )
    page = re.sub(r"<img.*?>|<li>Radii, read in.*?</li>", "", report.read_text())
    assert re.search(r"<h1>value &gt; 2\.6\d*: Positive area", page)
    assert "9 km" in page and not re.search(r"\d m\b|\(m\)", page) and "scan LLR" not in page


def test_layers_are_named_after_the_variable_and_the_finding_comes_last(project):
    algorithm = QgsApplication.processingRegistry().algorithmById("arealpatterns:papf")
    context, feedback = new_context(), QgsProcessingFeedback()
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    results, _ = algorithm.run(
        {"INPUT": blobs(), "POSITIVE": "blob > 0", "OUTPUT": output}, context, feedback
    )
    details = context.layerToLoadOnCompletionDetails(results["OUTPUT"])
    assert details.name == "blob > 0: PAPF map (units)"
    feedback.pushInfo("Results: ...")
    details.postProcessor().postProcessLayer(
        context.getMapLayer(results["OUTPUT"]), context, feedback
    )
    assert "are clustered (p ≤ 0.002)" in feedback.textLog().split("Results: ...")[1]


def test_categories_give_their_table_pairs_and_map():
    result = Run("categories", blobs(), CATEGORY="blob", RADII="1500; 3000", PERMUTATIONS=199)
    assert (result.layer("TABLE").featureCount(), result["VERDICT"]) == (18, "clustered")
    assert result.column("verdict", "PAIRS")[4] == "clustered"
    assert result.column("category", "OUTPUT") == list(map(str, BLOBS))


def test_the_cure_for_a_field_of_ids_works():
    with pytest.raises(QgsProcessingException, match="ids or measurements") as error:
        Run("categories", blobs(), CATEGORY="town")
    cure = str(error.value).rsplit(": ", 1)[1]
    assert Run("categories", blobs(), CATEGORY=cure, PERMUTATIONS=39)["N_UNITS"] == 256


def test_the_sample_of_cases_gives_the_references_cluster(project):
    sample = QgsApplication.processingRegistry().algorithmById("arealpatterns:samplecases")
    (layer,) = run_and_load(sample, project)
    assert column(layer, "deaths") == MORE["rates"]["cases"]
    result = Run("casescan", layer, CASES="deaths", POPULATION="births", NAME="name")
    assert result.column("llr")[0] == pytest.approx(MORE["casescan"]["llr"])
    circle = next(result.layer("CIRCLES").getFeatures()).geometry()
    inside = [circle.contains(unit.geometry().centroid()) for unit in layer.getFeatures()]
    assert inside == [cluster == 1 for cluster in result.column("cluster", "OUTPUT")]
    rates = Run("autocorrelation", layer, VALUE="deaths", POPULATION="births")
    assert rates.column("observed")[0] == pytest.approx(MORE["rates"]["moran"])
    assert rates.column("eb_rate", "OUTPUT") == pytest.approx(MORE["rates"]["smoothed"])


@pytest.mark.parametrize(
    ("setting", "expression", "units"),
    [
        ("CASES", "if(fid = 1, -1, deaths)", 99),
        ("POPULATION", "if(fid = 1, 0, births)", 99),
        ("POPULATION", "births / 5000", 100),
    ],
)
def test_the_cures_for_odd_cases_and_populations_work(setting, expression, units):
    given = {"CASES": "deaths", "POPULATION": "births", "PERMUTATIONS": 39}
    with pytest.raises(QgsProcessingException) as error:
        Run("casescan", SAMPLE, **{**given, setting: expression})
    (cure,) = cures(str(error.value))
    assert Run("casescan", SAMPLE, **{**given, setting: cure})["N_UNITS"] == units


@pytest.mark.parametrize("fields", [["births", "side"], "births;side"])
def test_covariates_are_several_fields(fields):
    source = QgsVectorLayer(SAMPLE)
    shapes = [feature.geometry().asWkt() for feature in source.getFeatures()]
    counts = {name: column(source, name) for name in ("deaths", "births")}
    layer = memory_layer(shapes, "EPSG:32119", "MultiPolygon", side=["a", "b"] * 50, **counts)
    result = Run("papf", layer, POSITIVE="deaths > 4", COVARIATES=fields, PERMUTATIONS=99)
    assert "after allowing for “births”, “side”" in result.log
    assert (
        result.summary("p_plain")
        == Run("papf", layer, POSITIVE="deaths > 4", PERMUTATIONS=99)["P_VALUE"]
    )


def test_a_peak_among_low_values_is_drawn_as_no_cold_spot():
    result = Run(
        "lisa", str(ROOT / "tests/data/cases/gi_star_peak.geojson"), VALUE="v", STATISTIC=2
    )
    peak = int(np.argmax(result.column("v", "OUTPUT")))
    assert result.column("statistic", "OUTPUT")[peak] == pytest.approx(3.90, abs=0.005)
    assert result.column("pattern", "OUTPUT")[peak] == "not significant"


def test_a_crowded_map_hides_the_lines_below_it_and_is_saved_as_pixels(monkeypatch, tmp_path):
    for name in (
        "core.report.maps.CROWDED",
        "core.report.maps._MOST_VECTORS",
        "algorithms.support.outputs.styles.CROWDED",
    ):
        monkeypatch.setattr(f"areal_patterns.{name}", 50)
    result = Run(
        "papf", blobs(), POSITIVE="blob > 0", RADII="2 km", MAP_IMAGE=f"{tmp_path}/map.svg"
    )
    assert "<image" in Path(result["MAP_IMAGE"]).read_text()
    layer = result.layer("OUTPUT")
    assert {rule.symbol().symbolLayerCount() for rule in rules(layer)} == {2}
    assert {colour for colour, blob in zip(colours(layer), BLOBS) if not blob} == {"#e3e3e3"}
