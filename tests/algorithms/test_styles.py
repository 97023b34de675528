"""The maps as QGIS draws them."""

import pytest
from layers import Run, colours, column, rules
from maps import CAROLINA
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsVectorLayer,
)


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
