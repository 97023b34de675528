"""Coordinates from one CRS to another.

This uses GDAL directly. On QGIS 3.22 a transform to a custom CRS can turn invalid and stay so;
the cause is not known.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ....core.arrays import Array
from ....core.reading.projection import Crs
from ....core.text import tr


def spatial_reference(definition: str) -> osr.SpatialReference:
    reference = osr.SpatialReference()
    if definition:
        reference.SetFromUserInput(definition)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def crs_of(crs: QgsCoordinateReferenceSystem) -> Crs:
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) or crs.authid()
    definition = text if crs.isValid() else ""
    reference = spatial_reference(definition)
    in_degrees, is_projected = bool(reference.IsGeographic()), bool(reference.IsProjected())
    has_unit = is_projected or (reference.IsLocal() and reference.GetLinearUnitsName() != "unknown")
    return Crs(
        (crs.authid() or crs.toProj()) if crs.isValid() else tr("none"),
        in_degrees,
        reference.GetLinearUnits() if has_unit else None,
        (reference.GetSemiMajor(), reference.GetSemiMinor())
        if in_degrees or is_projected
        else None,
        partial(_move, definition),
        definition,
    )


def _move(definition: str, xy: Array, proj: str, back: bool) -> Array:
    ends = [spatial_reference(definition), spatial_reference(proj)]
    try:
        transform = osr.CoordinateTransformation(*(ends[::-1] if back else ends))
        return np.array(transform.TransformPoints(xy.tolist()))[:, :2]
    except (RuntimeError, TypeError):
        return np.full(xy.shape, np.nan)
