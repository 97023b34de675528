"""The maps as QGIS draws them."""

import pytest
from layers import Run, colours, column, memory_layer, rules
from maps import CAROLINA, ROOT
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from shapely.geometry import MultiPolygon, box

from areal_patterns.algorithms.support.outputs.styles import Look
from areal_patterns.core.display import Legend, Rule
from areal_patterns.core.report.legends import SEQUENTIAL


@pytest.mark.parametrize("destination", ["memory:", "map.gpkg", "map.shp"])
def test_the_map_opens_with_strong_colours_for_the_significant_units(destination, tmp_path):
    path = destination if destination == "memory:" else str(tmp_path / destination)
    result = Run(
        "papf", str(CAROLINA), POSITIVE="positive", MAP_RADIUS="80 km", ALPHA=0.3, OUTPUT=path
    )
    layer = result.layer("OUTPUT") if destination == "memory:" else QgsVectorLayer(path)
    assert "more of it nearby (M " in rules(layer)[0].label()
    assert "80 km" in layer.attributeDisplayName(layer.fields().indexOf("m"))
    drawn = {kind: set() for kind in (None, "cluster", "isolated", "not significant")}
    for kind, colour in zip(column(layer, "pattern"), colours(layer)):
        drawn[kind].add(tuple(bytes.fromhex(colour[1:])))
    assert drawn[None] == {(227, 227, 227)} and drawn["cluster"] and drawn["not significant"]
    assert all(red > 2 * blue for red, _, blue in drawn["cluster"])
    assert all(blue > red for red, _, blue in drawn["isolated"])
    assert all(min(shade) > 128 for shade in drawn["not significant"])


def test_the_second_style_shows_the_pattern():
    result = Run("papf", str(CAROLINA), POSITIVE="positive", MAP_RADIUS="80 km", ALPHA=0.3)
    layer = result.layer("OUTPUT")
    assert layer.styleManager().setCurrentStyle("pattern")
    drawn = dict(zip(column(layer, "pattern"), colours(layer)))
    assert (drawn["cluster"], drawn["not significant"]) == ("#d73027", "#fee0b6")


@pytest.mark.parametrize(
    "name",
    [
        "rkad",
        "ann",
        "ripleyk",
        "scan",
        "autocorrelation",
        "lisa",
        "simulate",
        "correlogram",
        "categories",
        "casescan",
    ],
)
def test_every_feature_has_exactly_one_fill(name):
    result = Run(
        name,
        str(CAROLINA),
        POSITIVE="if(fid = 9, NULL, positive)",
        VALUE="nullif(value, 0)",
        CASES="if(fid = 9, NULL, round(value))",
        POPULATION="1000" * (name == "casescan"),
        CATEGORY="if(fid = 9, NULL, if(positive, 'it''s \\\\ \"high\"', 'low'))",
    )
    layer, context = result.layer("OUTPUT"), QgsExpressionContext()
    fills = rules(layer)
    for feature in layer.getFeatures():
        context.setFeature(feature)
        assert sum(bool(QgsExpression(r.filterExpression()).evaluate(context)) for r in fills) == 1


def test_numbers_sit_on_the_main_part_and_do_not_collide():
    main = box(20, 20, 50, 40)
    specks = [box(x, 70, x + 0.5, 70.5) for x in (60, 62, 64)]
    outlines = [MultiPolygon([box(80, 90, 81, 91), main]), *(MultiPolygon([s]) for s in specks)]
    layer = memory_layer(outlines, kind="MultiPolygon", cluster=[1, 2, 3, 4])
    legend = Legend("Clusters", [Rule("All", "#000000", [("cluster", ">", 0)], 0.35)], 3)
    Look([legend], {"cluster": "cluster"}, {}).apply(layer)
    settings, extent = QgsMapSettings(), QgsRectangle(0, 0, 100, 100)
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(500, 500))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    labels = {
        label.labelText: box(*label.labelRect.toRectF().getCoords())
        for label in results.labelsWithinRect(extent)
    }
    assert set(labels) == {"1", "2", "3"} and main.contains(labels["1"])
    assert not labels["2"].intersects(labels["3"])
    assert labels["2"].distance(specks[0]) < 3 and labels["3"].distance(specks[1]) < 3


@pytest.mark.parametrize("destination", ["memory:", "map.gpkg", "map.shp"])
def test_the_map_opens_in_the_chosen_style_and_keeps_the_other(destination, tmp_path):
    path = destination if destination == "memory:" else str(tmp_path / destination)
    counts = {"VALUE": "round(10 * value)", "POPULATION": "10000", "PERMUTATIONS": 39}
    result = Run(
        "lisa", str(CAROLINA), **counts, STATISTIC=2, PER=100_000, MAP_STYLE=1, OUTPUT=path
    )
    layer = result.layer("OUTPUT") if destination == "memory:" else QgsVectorLayer(path)
    labels = [rule.label() for rule in rules(layer)]
    limit = int(labels[0].removeprefix("< "))
    assert 50 <= limit <= 200 and limit % 10 == 0 and len(labels) == 5
    lowest = [colour == SEQUENTIAL[0] for colour in colours(layer)]
    assert lowest == [rate * 100_000 < limit for rate in column(layer, "eb_rate")]
    if destination == "map.shp":
        assert {file.name for file in tmp_path.glob("*.qml")} == {"map.qml", "map_Gi.qml"}
    elif destination == "map.gpkg":
        assert "Gi*" in layer.listStylesInDatabase()[2]
    else:
        assert layer.styleManager().setCurrentStyle("Gi*")


@pytest.mark.parametrize("name", ["papf", "categories"])
def test_a_style_that_was_saved_by_a_release_still_draws_every_feature(name):
    settings = {"RADII": "80 km", "ALPHA": 0.3, "PERMUTATIONS": 199}
    result = Run(name, str(CAROLINA), POSITIVE="positive", CATEGORY="positive", **settings)
    layer = result.layer("OUTPUT")
    _, loaded = layer.loadNamedStyle(str(ROOT / "tests" / "released" / f"{name}.qml"))
    saved = {rule.symbol().color().name() for rule in rules(layer)}
    assert loaded and set(colours(layer)) <= saved and len(set(colours(layer))) > 1
