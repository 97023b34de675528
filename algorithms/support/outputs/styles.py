"""The core's legends as QGIS styles."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLabeling,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRuleBasedRenderer,
    QgsSimpleFillSymbolLayer,
    QgsSimpleLineCallout,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ....core.display import HATCHING, Condition, Legend, Rule
from ....core.report.legends import CROWDED

# QGIS does not keep a post-processor's Python half alive, and without it nothing happens.
_post_processors: list[QgsProcessingLayerPostProcessorInterface] = []

OnLoad = Callable[[QgsVectorLayer, QgsProcessingContext, QgsProcessingFeedback], None]


class Look(NamedTuple):
    legends: list[Legend]
    columns: Mapping[str, str]  # the field that holds each of the legends' columns
    aliases: Mapping[str, str]
    on_load: OnLoad | None = None

    def apply(self, layer: QgsVectorLayer) -> None:
        """Give the layer a named style for each legend, and show the first."""
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        if not (self.legends and layer.isSpatial()):
            return
        if most := self.legends[0].numbered:
            layer.setLabeling(_numbers(self.columns["cluster"], most))
            layer.setLabelsEnabled(True)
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
            symbol = _symbol(rule, points, layer.featureCount())
            root.appendChild(
                QgsRuleBasedRenderer.Rule(symbol, 0, 0, self._filter(rule), rule.label)
            )
        return QgsRuleBasedRenderer(root)

    def _filter(self, rule: Rule) -> str:
        # A comparison with NULL is NULL, and so is its negation.
        exceptions = (f"NOT coalesce({self._all_of(each)}, false)" for each in rule.unless)
        return " AND ".join([self._all_of(rule.conditions), *exceptions])

    def _all_of(self, conditions: Sequence[Condition]) -> str:
        return " AND ".join(
            f"{QgsExpression.quotedColumnRef(self.columns[column])} {test}"
            + (
                ""
                if value is None
                else f" {QgsExpression.quotedString(value) if isinstance(value, str) else value}"
            )
            for column, test, value in conditions
        )


def _numbers(field: str, most: int) -> QgsVectorLayerSimpleLabeling:
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(1.8)  # millimetres, enough to stand out among small dark parcels
    text.setBuffer(halo)
    font = text.font()
    font.setBold(True)
    text.setFont(font)
    text.setSize(11)
    column = QgsExpression.quotedColumnRef(field)
    settings.fieldName, settings.isExpression = f"if({column} <= {most}, {column}, NULL)", True
    settings.setFormat(text)
    # QGIS labels the largest part of each outline: inside it, or beside it if there is no room.
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    # Inside is allowed by default. In newer versions two single flags would add up to a plain
    # integer, which the setter refuses.
    outside = QgsLabeling.PolygonPlacementFlag.AllowPlacementOutsideOfPolygon
    settings.setPolygonPlacementFlags(settings.polygonPlacementFlags() | outside)
    # A line leads from a label that lies beside its cluster.
    leader = QgsSimpleLineCallout()
    leader.setEnabled(True)
    settings.setCallout(leader)
    settings.dist = 1.5  # millimetres
    return QgsVectorLayerSimpleLabeling(settings)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._look.apply(layer)
        layer.triggerRepaint()
        if self._look.on_load:
            self._look.on_load(layer, context, feedback)


def _symbol(rule: Rule, points: bool, count: int) -> QgsSymbol:
    look = {"color": rule.colour, "outline_color": "#b4b4b4", "outline_width": "0.05"}
    if rule.outline:
        look.update(
            style="no",
            outline_color=rule.colour,
            outline_width=str(rule.outline),
            joinstyle="round",
        )
    elif points:
        look.update(outline_color="#666666", outline_width="0.1")
    elif count > CROWDED:
        # The strongest shades stay visible on units that are smaller than a pixel.
        width = 0.12 * rule.level if count > 4 * CROWDED else 0.0
        stroke = "solid" if width else "no"
        look.update(outline_color=rule.colour, outline_width=str(width), outline_style=stroke)
    symbol = (QgsMarkerSymbol if points else QgsFillSymbol).createSimple(look)
    symbol.symbolLayer(0).setRenderingPass(1 + rule.level)
    if rule.outline:
        # A pale edge keeps a dark line visible on dark fills.
        edge = {"outline_color": "255,255,255,180", "outline_width": str(1.8 * rule.outline)}
        symbol.insertSymbolLayer(0, QgsSimpleFillSymbolLayer.create({**look, **edge}))
    if rule.hatched and not points:
        lines = {"style": "b_diagonal", "color": HATCHING, "outline_style": "no"}
        symbol.appendSymbolLayer(QgsSimpleFillSymbolLayer.create(lines))
        symbol.symbolLayer(1).setRenderingPass(2)
    if count > CROWDED and not (points or rule.outline):
        # Or the outlines of the layers below would show through every seam and road.
        mat = {
            "style": "no",
            "outline_color": "#f4f4f4",
            "outline_width": "0.5",
            "joinstyle": "round",
        }
        symbol.insertSymbolLayer(0, QgsSimpleFillSymbolLayer.create(mat))
    return symbol
