"""The core's legends as QGIS styles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ....core.report.legends import GREY, Legend, Rule

# QGIS does not keep a post-processor's Python half alive, and without it nothing happens.
_post_processors: list[QgsProcessingLayerPostProcessorInterface] = []


class Look(NamedTuple):
    legends: list[Legend]
    columns: Mapping[str, str]  # the field that holds each of the legends' columns
    aliases: Mapping[str, str]

    def apply(self, layer: QgsVectorLayer) -> None:
        """Give the layer a named style for each legend, and show the first."""
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        if not (self.legends and layer.isSpatial()):
            return
        manager = layer.styleManager()
        manager.renameStyle(manager.currentStyle(), self.legends[0].name)
        for legend in self.legends[1:]:
            layer.setRenderer(self.renderer(legend, layer))
            manager.addStyleFromLayer(legend.name)
        layer.setRenderer(self.renderer(self.legends[0], layer))

    def apply_on_load(self, destination: str, context: QgsProcessingContext) -> None:
        if context.willLoadLayerOnCompletion(destination):
            _post_processors[:] = [p for p in _post_processors if not sip.isdeleted(p)]
            _post_processors.append(_Styler(self))
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(
                _post_processors[-1]
            )

    def renderer(self, legend: Legend, layer: QgsVectorLayer) -> QgsRuleBasedRenderer:
        root = QgsRuleBasedRenderer.Rule(None)
        points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        for rule in legend.rules:
            symbol = _symbol(rule, points, crowded=layer.featureCount() > 20_000)
            root.appendChild(
                QgsRuleBasedRenderer.Rule(symbol, 0, 0, self._filter(rule), rule.label)
            )
        return QgsRuleBasedRenderer(root)

    def _filter(self, rule: Rule) -> str:
        return " AND ".join(
            f"{QgsExpression.quotedColumnRef(self.columns[column])} {test}"
            + ("" if value is None else f" {value!r}")
            for column, test, value in rule.conditions
        )


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._look.apply(layer)
        layer.triggerRepaint()


def _symbol(rule: Rule, points: bool, crowded: bool) -> QgsSymbol:
    look = {"color": rule.colour, "outline_color": "#b4b4b4", "outline_width": "0.05"}
    if rule.outline:
        look.update(style="no", outline_color=rule.colour, outline_width="0.25")
    elif points:
        look.update(outline_color="#666666", outline_width="0.1")
    elif crowded:
        # Grey outlines would hide units that are smaller than a pixel.
        look.update(
            outline_color=rule.colour, outline_width="0.05" if rule.colour == GREY else "0.2"
        )
    symbol = (QgsMarkerSymbol if points else QgsFillSymbol).createSimple(look)
    symbol.symbolLayer(0).setRenderingPass(2 if rule.outline else int(rule.colour != GREY))
    return symbol
