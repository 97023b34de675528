"""From a QGIS feature source to the core's `Layer`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ....core.job import Job
from .expressions import Variable


class Features(NamedTuple):
    ids: list[int]
    geometries: list[bytes | None]
    columns: list[list[Any]]
    geometry_types: set[Any]


def all_features(
    source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None
) -> QgsFeatureIterator:
    """Invalid shapes too, whatever the Processing setting says: the core repairs them."""
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    request = request or QgsFeatureRequest()
    request.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    return source.getFeatures(request, unchecked)


def read_features(
    source: QgsProcessingFeatureSource,
    variables: Sequence[Variable],
    job: Job,
    request: QgsFeatureRequest | None = None,
) -> Features:
    read = Features([], [], [[] for _ in variables], set())
    curved: dict[Any, bool] = {}
    total = max(source.featureCount(), 1)
    for count, feature in enumerate(all_features(source, request)):
        if count % 16 == 0:
            job.report(min(count / total, 1.0))
        read.ids.append(feature.id())
        for column, variable in zip(read.columns, variables):
            column.append(variable.evaluate(feature))
        if not feature.hasGeometry():
            read.geometries.append(None)
            continue
        geometry = feature.geometry()
        kind = geometry.wkbType()
        if kind not in curved:
            is_collection = QgsWkbTypes.flatType(kind) == QgsWkbTypes.Type.GeometryCollection
            curved[kind] = is_collection or QgsWkbTypes.isCurvedType(kind)
        blob = geometry.constGet().segmentize().asWkb() if curved[kind] else geometry.asWkb()
        read.geometries.append(bytes(blob))
    read.geometry_types.update(curved)
    return read


def in_crs(
    source: QgsProcessingFeatureSource,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> QgsFeatureRequest:
    request = QgsFeatureRequest()
    if crs.isValid() and source.sourceCrs().isValid():
        request.setDestinationCrs(crs, context)
    return request
