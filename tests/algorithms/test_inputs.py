"""The same map gives the same result, however it was saved."""

import json

import numpy as np
import oracles
import pytest
from layers import (
    CELLS,
    LABELS,
    RefusedAtOnce,
    Run,
    memory_layer,
    papf,
    reprojected,
    saved,
)
from maps import areas, grid
from qgis.core import (
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from shapely.affinity import scale
from shapely.geometry import box

from areal_patterns.algorithms.support.fields import TYPES

EXPECTED = [
    oracles.papf(oracles.overlay(CELLS, radius), areas(CELLS), np.array(LABELS, bool))
    for radius in (1000, 2000)
]
FAR = box(510_000, 4_400_000, 511_000, 4_401_000)


def assert_right(result, tolerance=1e-6):
    assert (result["N_UNITS"], result["N_POSITIVE"]) == (25, 4)
    assert result.column("observed") == pytest.approx(EXPECTED, tolerance)


def spelt(yes, no):
    return [yes if label else no for label in LABELS]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_degrees_and_web_mercator_are_projected(crs):
    layer = memory_layer(reprojected(CELLS, "EPSG:32613", crs), crs)
    result = papf(layer, RADII="1000; 2000")
    # UTM's own scale on its meridian is 0.9996.
    assert_right(result, 1e-3)
    assert "equal-area projection centred" in result.log
    assert result.layer("OUTPUT").crs().authid() == crs


def test_across_the_antimeridian():
    plane = "PROJ:+proj=tmerc +lon_0=180 +x_0=500000 +datum=WGS84"
    assert_right(papf(memory_layer(reprojected(CELLS, plane, "EPSG:4326"), "EPSG:4326")), 1e-4)


def test_coordinates_outside_the_range_of_the_crs_are_warned_of():
    result = papf(memory_layer(grid(5, size=1000, origin=(9e8, 9e8))))
    assert_right(result)
    assert "outside the range of the layer's CRS" in result.log


def test_feet():
    cells = [scale(cell, 3937 / 1200, 3937 / 1200, origin=(0, 0)) for cell in CELLS]
    result = papf(memory_layer(cells, "PROJ:+proj=utm +zone=13 +datum=WGS84 +units=us-ft"))
    assert_right(result)
    assert result.column("radius") == pytest.approx([3280.833333, 6561.666667])
    assert result.column("unit") == ["ft", "ft"]


def test_without_a_crs_the_numbers_are_used_as_they_are():
    result = papf(memory_layer(crs=""), RADII="1000; 2000")
    assert_right(result)
    assert "look like degrees" not in result.log
    assert "look like degrees" in papf(memory_layer(grid(5), ""), RADII="1; 2").log


def test_the_projects_ellipsoid_changes_nothing(project):
    project.setEllipsoid("PARAMETER:1737400:1737400")
    assert_right(papf(memory_layer()))


def test_wide_maps_are_warned_of_and_the_globe_is_refused():
    wide = memory_layer(grid(5, size=14, origin=(-35, -35)), "EPSG:4326")
    assert "distances are off by up to 9." in papf(wide, RADII="").log
    globe = memory_layer(grid(5, size=35, origin=(-87, -87)), "EPSG:4326")
    with pytest.raises(QgsProcessingException, match="one continent or country at a time"):
        papf(globe)


def test_metres_under_a_crs_in_degrees_are_refused():
    with pytest.raises(QgsProcessingException, match="too large for that"):
        papf(memory_layer(crs="EPSG:4326"))


@pytest.mark.parametrize(
    ("kind", "form", "extra"),
    [
        ("PolygonZ", "PolygonZ(({}))", " 7"),
        ("PolygonM", "PolygonM(({}))", " 7"),
        ("MultiPolygonZM", "MultiPolygonZM((({})))", " 7 8"),
        ("CurvePolygon", "CurvePolygon(CompoundCurve(({})))", ""),
    ],
)
def test_z_m_and_curve_types(kind, form, extra):
    rings = [",".join(f"{x} {y}{extra}" for x, y in cell.exterior.coords) for cell in CELLS]
    result = papf(memory_layer([form.format(ring) for ring in rings], kind=kind))
    assert_right(result)
    written = next(result.layer("OUTPUT").getFeatures()).geometry()
    assert written.asWkb() == QgsGeometry.fromWkt(form.format(rings[0])).asWkb()


def test_true_curves():
    circles = [
        f"CurvePolygon(CircularString({x - 1} 0, {x} 1, {x + 1} 0, {x} -1, {x - 1} 0))"
        for x in (0, 2, 9, 20)
    ]
    result = papf(memory_layer(circles, "", "CurvePolygon", y=[1, 0, 1, 0]), RADII="3")
    assert result.column("m", "OUTPUT") == pytest.approx([1, None, 2, None], 1e-4)


def test_invalid_and_missing_shapes_are_counted_and_kept_in_the_output(tmp_path):
    x, y = CELLS[0].bounds[:2]
    corners = [(0, 0), (1, 0), (1, 1), (3, 3), (1, 1), (0, 1), (0, 0)]
    spiked = "Polygon(({}))".format(",".join(f"{x + 1e3 * i} {y + 1e3 * j}" for i, j in corners))
    shapes = [spiked, *CELLS[1:], None, "Polygon((0 0,1 1,2 2,0 0))", FAR, CELLS[1]]
    layer = memory_layer(shapes, y=[*LABELS, 1, 1, None, 0])
    result = papf(layer, REPORT=str(tmp_path / "report.html"))
    assert_right(result)
    counts = [result.summary(f"n_{name}") for name in ("repaired", "empty", "unknown", "merged")]
    assert counts == [1, 2, 1, 1]
    for text in result.log, (tmp_path / "report.html").read_text():
        assert "repaired: 1 (feature id 1)" in text and "2 (feature ids 26, 27)" in text
    assert result.column("positive", "OUTPUT") == [*LABELS, None, None, None, 1]
    for before, after in zip(layer.getFeatures(), result.layer("OUTPUT").getFeatures()):
        assert (before.geometry().asWkb(), before["y"]) == (after.geometry().asWkb(), after["y"])


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson"])
def test_file_formats(extension, tmp_path):
    assert_right(papf(saved(memory_layer(), tmp_path / f"carte é.{extension}")))


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_csv_with_wkt(provider, tmp_path):
    path = tmp_path / "units.csv"
    rows = [f'"{cell.wkt}",{label}' for cell, label in zip(CELLS, spelt("Yes", "no"))]
    path.write_text("\n".join(["WKT,y", *rows]))
    source = str(path) if provider == "ogr" else f"{path.as_uri()}?wktField=WKT"
    assert_right(papf(QgsVectorLayer(source, "units", provider), RADII="1000;2000"))


def test_geojson_with_mixed_types_and_booleans(tmp_path):
    shapes = [cell.__geo_interface__ for cell in CELLS]
    shapes[3] = {"type": "MultiPolygon", "coordinates": [shapes[3]["coordinates"]]}
    features = [
        {"type": "Feature", "geometry": shape, "properties": {"y": bool(label)}}
        for shape, label in zip(shapes, LABELS)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32613"}}
    path = tmp_path / "mixed.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    assert_right(papf(str(path), OUTPUT=str(tmp_path / "map.gpkg")))


@pytest.mark.parametrize("name", ["under easement", 'the "yes" one', "l'été", "a-b", "1"])
def test_field_names_need_no_quotes(name):
    layer = memory_layer(**{name: spelt("1,0", " 0 ")})
    assert_right(papf(layer, POSITIVE=name))
    assert_right(papf(layer, POSITIVE='"{}"'.format(name.replace('"', '""'))))


@pytest.mark.parametrize(
    "values", [spelt("oui", "non"), spelt(1, 2), spelt("yes", None), spelt(1, None), spelt("y", "")]
)
def test_the_expression_in_the_message_works(values):
    layer = memory_layer(y=values)
    with pytest.raises(QgsProcessingException) as error:
        papf(layer)
    assert_right(papf(layer, POSITIVE=str(error.value).rsplit(": ", 1)[1]))


@pytest.mark.parametrize("unknown", [None, "", " "])
@pytest.mark.parametrize("mark", [".", ","])
def test_aggregates_of_joined_numbers_held_as_text(mark, unknown):
    layer = memory_layer([*CELLS, FAR], key=list(range(26)))
    rates = [*spelt(f"10{mark}5", f"9{mark}5"), unknown]
    table = memory_layer([None] * 26, kind="None", key=list(range(26)), rate=rates)
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("key")
    join.setTargetFieldName("key")
    join.setPrefix("")
    layer.addJoin(join)
    assert_right(papf(layer, POSITIVE="rate > q3(rate)"))
    assert Run("autocorrelation", layer, VALUE="rate")["N_UNITS"] == 25


@pytest.mark.parametrize(
    "expression",
    [
        "(a + b) > 100",
        "a / (a + b) > 0.5",
        "coalesce(a, 0) > coalesce(b, 0)",
        "if(b is null, 0, a) > b and code <> 'x'",
        "code + b = '0120'",
        "left(code, 2) = '01' and a > 5",
        "code like '01%'",
    ],
)
def test_text_is_read_as_numbers_only_where_it_is_used_as_numbers(expression):
    layer = memory_layer(a=spelt("100", "9"), b=["20"] * 25, code=spelt("01", "1"))
    assert_right(papf(layer, POSITIVE=expression))


def test_aggregates_that_see_more_than_the_test_are_warned_of():
    layer = memory_layer([*CELLS, FAR, None], y=[*LABELS, 0, 4])
    layer.selectByExpression("$id <> 26")
    result = papf(QgsProcessingFeatureSourceDefinition(layer.id(), True), POSITIVE="y > mean(y)")
    assert_right(result)
    assert "not only the selected" in result.log and "features without a shape" in result.log


def test_nan_is_unknown_in_an_expression_too():
    layer = memory_layer([*CELLS, FAR], rate=[*spelt(3.0, 1.0), float("nan")])
    assert_right(papf(layer, POSITIVE="rate > mean(rate)"))


def test_virtual_fields_and_overlay_expressions():
    layer = memory_layer()
    layer.addExpressionField("1 - y", QgsField("other", TYPES[int]))
    assert_right(papf(layer, POSITIVE="other = 0"))
    spots = [cell.centroid for cell, label in zip(CELLS, LABELS) if label]
    memory_layer(spots, kind="Point", name="easements")
    assert_right(papf(layer, POSITIVE="overlay_intersects('easements')"))


def test_filtered_and_selected_features():
    layer = memory_layer([*CELLS, FAR], y=[*LABELS, 1], keep=[1] * 25 + [0])
    layer.selectByExpression("keep")
    assert_right(papf(QgsProcessingFeatureSourceDefinition(layer.id(), True)))
    layer.setSubsetString("keep = 1")
    assert_right(papf(layer))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"RADII": "1,500"}, "ambiguous"),
        ({"RADII": "-1"}, "RADII"),
        ({"MAP_RADIUS": "wide"}, "MAP_RADIUS"),
        ({"POSITIVE": ""}, "“Positive units” .POSITIVE. is empty"),
        ({"POSITIVE": "z"}, "no field “z”.*fields are: y"),
        ({"POSITIVE": "y >"}, "neither a field nor a valid expression"),
        ({"STRATA": "state"}, "STRATA"),
        ({"PERMUTATIONS": 10**6}, "PERMUTATIONS"),
        ({"ALPHA": 1}, "ALPHA"),
        ({"ALTERNATIVE": 3}, "ALTERNATIVE"),
    ],
)
def test_bad_settings_are_caught_before_the_run(parameters, message):
    with pytest.raises(RefusedAtOnce, match=message):
        papf(memory_layer(), **parameters)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("y = 5", "No unit is positive"),
        ("$id = 1", "Only one unit"),
        ("y < 5", "must hold the other units"),
        ("y + 'a' * 2", "fails on feature 1"),
    ],
)
def test_labels_that_cannot_be_tested(expression, message):
    with pytest.raises(QgsProcessingException, match=message):
        papf(memory_layer(), POSITIVE=expression)
