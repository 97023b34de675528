"""Coordinates from one CRS to another.

This uses GDAL directly. On QGIS 3.22 a transform to a custom CRS can turn invalid and stay so;
the cause is not known.
"""

from __future__ import annotations

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ....core.arrays import Array, spans
from ....core.errors import InputError
from ....core.text import tr


def spatial_reference(definition: str) -> osr.SpatialReference:
    reference = osr.SpatialReference()
    if definition:
        reference.SetFromUserInput(definition)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def reference_of(crs: QgsCoordinateReferenceSystem) -> osr.SpatialReference:
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) or crs.authid()
    return spatial_reference(text if crs.isValid() else "")


class Transform:
    """A projection to work in, and the way there and back from the layer's coordinates."""

    def __init__(self, source: osr.SpatialReference, proj: str, longest_edge: float = 0) -> None:
        self.name = proj
        self.longest_edge = longest_edge
        self._source, self._target = source, spatial_reference(proj)

    def project(self, xy: Array) -> Array:
        return _transformed(xy, self._source, self._target)

    def unproject(self, xy: Array) -> Array:
        return _transformed(xy, self._target, self._source)


def _transformed(xy: Array, source: osr.SpatialReference, target: osr.SpatialReference) -> Array:
    result = np.empty(xy.shape)
    try:
        transform = osr.CoordinateTransformation(source, target)
        for run in spans(len(xy), 100_000):
            result[run] = np.array(transform.TransformPoints(xy[run].tolist()))[:, :2]
    except (RuntimeError, TypeError):
        result[:] = np.nan
    if not np.isfinite(result).all():
        raise InputError(tr("Some coordinates cannot be projected. Check the layer's CRS."))
    return result
