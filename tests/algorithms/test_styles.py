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
def test_the_map_opens_styled(destination, tmp_path):
    path = destination if destination == "memory:" else str(tmp_path / destination)
    result = Run("papf", str(CAROLINA), POSITIVE="positive", MAP_RADIUS="50 km", OUTPUT=path)
    layer = result.layer("OUTPUT") if destination == "memory:" else QgsVectorLayer(path)
    assert "M at 50 km" in rules(layer)[0].label()
    assert "50 km" in layer.attributeDisplayName(layer.fields().indexOf("m"))
    drawn = sorted(zip([m or 0 for m in column(layer, "m")], colours(layer)))
    assert {colour for m, colour in drawn if not m} == {"#e3e3e3"}
    assert (drawn[75][1], drawn[-1][1]) == ("#4575b4", "#d73027")


def test_the_second_style_shows_the_pattern():
    result = Run("papf", str(CAROLINA), POSITIVE="positive", MAP_RADIUS="80 km", ALPHA=0.3)
    layer = result.layer("OUTPUT")
    assert layer.styleManager().setCurrentStyle("pattern")
    drawn = dict(zip(column(layer, "pattern"), colours(layer)))
    assert (drawn["cluster"], drawn["not significant"]) == ("#d73027", "#fee090")


@pytest.mark.parametrize(
    "name", ["rkad", "ann", "ripleyk", "scan", "autocorrelation", "lisa", "simulate"]
)
def test_every_feature_has_exactly_one_fill(name):
    result = Run(
        name, str(CAROLINA), POSITIVE="if(fid = 9, NULL, positive)", VALUE="nullif(value, 0)"
    )
    layer, context = result.layer("OUTPUT"), QgsExpressionContext()
    fills = [rule for rule in rules(layer) if not rule.label().startswith("Significant")]
    for feature in layer.getFeatures():
        context.setFeature(feature)
        assert sum(bool(QgsExpression(r.filterExpression()).evaluate(context)) for r in fills) == 1
