"""From a QGIS feature source to the core's `Layer`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ....core.job import Job
from ..fields import plain


class PerFeature(Protocol):
    """A field or expression that is evaluated as the features are read."""

    @property
    def needed(self) -> Iterable[str]:
        """The names of the fields that it uses."""

    def evaluate(self, feature: QgsFeature) -> Any: ...


class Features(NamedTuple):
    ids: list[int]
    geometries: list[bytes | None]
    columns: list[list[Any]]
    geometry_types: set[Any]


def all_features(
    source: QgsFeatureSource, request: QgsFeatureRequest | None = None
) -> QgsFeatureIterator:
    """Invalid shapes too, whatever the Processing setting says: the core repairs them."""
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    request = request or QgsFeatureRequest()
    request.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    if isinstance(source, QgsProcessingFeatureSource):
        return source.getFeatures(request, unchecked)
    return source.getFeatures(request)


def read_features(
    source: QgsProcessingFeatureSource,
    variables: Sequence[PerFeature],
    job: Job,
    request: QgsFeatureRequest | None = None,
) -> Features:
    read = Features([], [], [[] for _ in variables], set())
    # By the type in the first bytes, because asking QGIS for each feature's is slow.
    curved = {b"": False}
    request = request or QgsFeatureRequest()
    needed = {name for variable in variables for name in variable.needed}
    if QgsFeatureRequest.ALL_ATTRIBUTES not in needed:
        request.setSubsetOfAttributes(needed, source.fields())
    total = max(source.featureCount(), 1)
    step = min(total // 2000 + 16, 64)
    for count, feature in enumerate(all_features(source, request)):
        if count % step == 0:
            job.report(min(count / total, 1.0))
        read.ids.append(feature.id())
        for column, variable in zip(read.columns, variables):
            column.append(variable.evaluate(feature))
        geometry = feature.geometry()
        blob = geometry.asWkb().data()
        header = blob[:5]
        if header not in curved:
            kind = geometry.wkbType()
            read.geometry_types.add(kind)
            is_collection = QgsWkbTypes.flatType(kind) == QgsWkbTypes.Type.GeometryCollection
            curved[header] = is_collection or QgsWkbTypes.isCurvedType(kind)
        if curved[header]:
            blob = geometry.constGet().segmentize().asWkb().data()
        read.geometries.append(blob or None)
    return read


def read_records(source: QgsProcessingFeatureSource, ids: list[int]) -> dict[str, list[Any]]:
    """Every field of these features."""
    request = QgsFeatureRequest().setFilterFids(ids).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    found = {feature.id(): feature.attributes() for feature in all_features(source, request)}
    if not found.keys() >= set(ids):
        return {}
    names = source.fields().names()
    return {name: [plain(found[i][k]) for i in ids] for k, name in enumerate(names)}


def in_crs(
    source: QgsProcessingFeatureSource,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> QgsFeatureRequest:
    request = QgsFeatureRequest()
    if crs.isValid() and source.sourceCrs().isValid():
        request.setDestinationCrs(crs, context)
    return request
