"""The only module that imports shapely. It hides the differences between 1.8 and 2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import tr

try:
    import shapely
    import shapely.ops
    import shapely.validation
    import shapely.wkb
except (ImportError, OSError):
    INSTALLED = VECTORISED = False
else:
    INSTALLED = True
    VECTORISED = hasattr(shapely, "from_wkb")

Shape = Any


def require_shapely() -> None:
    if not INSTALLED:
        raise InputError(
            tr(
                "The Python package shapely is missing. On Linux install your distribution's "
                "python3-shapely (a wheel from pip can crash QGIS); in OSGeo4W select "
                "python3-shapely in the installer. Then restart QGIS."
            )
        )


def load(blobs: Sequence[bytes]) -> list[Shape]:
    if VECTORISED:
        return list(shapely.from_wkb(np.array(blobs, object)))
    reader = shapely.wkb.WKBReader(shapely.wkb.lgeos)
    return [reader.read(blob) for blob in blobs]


def are_valid(shapes: list[Shape]) -> Array:
    if VECTORISED:
        return shapely.is_valid(shapes)
    # In 1.8, is_valid logs a line for every invalid shape.
    explain = shapely.validation.explain_validity
    return np.array([explain(shape) == "Valid Geometry" for shape in shapes], bool)


def are_within(first: list[Shape], second: list[Shape], distance: float) -> Array:
    if VECTORISED:
        return shapely.distance(first, second) <= distance
    return np.array([a.distance(b) <= distance for a, b in zip(first, second)], bool)


def repair(shape: Shape) -> Shape:
    """All the area that `shape` covers. Parts are mended one by one, or overlaps would cancel."""
    mended = [shapely.validation.make_valid(part) for part in _polygons(shape)]
    return union([polygon for part in mended for polygon in _polygons(part)])


def made_valid(shapes: list[Shape]) -> list[Shape]:
    return [shape if valid else repair(shape) for shape, valid in zip(shapes, are_valid(shapes))]


def union(shapes: list[Shape]) -> Shape:
    return shapely.ops.unary_union(shapes)


def common_area(first: Shape, second: Shape) -> float:
    # Projecting can leave a shape a hair from valid, and GEOS then refuses to overlay it.
    first, second = made_valid([first, second])
    return first.intersection(second).area


def surface_point(shape: Shape) -> tuple[float, float]:
    return shape.representative_point().coords[0]


def _polygons(shape: Shape) -> list[Shape]:
    if shape.geom_type == "Polygon":
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in _polygons(part)]
