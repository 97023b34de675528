"""What lies inside the value that a parameter was given."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from .fields import plain


def unwrapped(value: Any, context: QgsProcessingContext) -> Any:
    """The layer or text inside a parameter's value."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    elif isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return value


def is_empty(value: Any, context: QgsProcessingContext) -> bool:
    """Whether a parameter was left out, or is NULL or blank."""
    value = unwrapped(value, context)
    return plain(value) is None or (isinstance(value, str) and not value.strip())


def layer_of(value: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    value = unwrapped(value, context)
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, context)
    return value if isinstance(value, QgsVectorLayer) else None
