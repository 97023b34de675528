"""The only module that imports shapely. It hides the differences between 1.7, 1.8 and 2."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..installing import how_to_install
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
        text = tr("The Python package shapely is missing.")
        raise InputError(f"{text} {how_to_install('shapely')}")


def load(blobs: Sequence[bytes]) -> list[Shape]:
    """Read geometries from well-known binary."""
    if VECTORISED:
        return list(shapely.from_wkb(np.array(blobs, object)))
    reader = shapely.wkb.WKBReader(shapely.wkb.lgeos)
    return [reader.read(blob) for blob in blobs]


def are_valid(shapes: list[Shape]) -> Array:
    if VECTORISED:
        return shapely.is_valid(shapes)
    # Before 2, is_valid logs a line for every invalid shape.
    explain = shapely.validation.explain_validity
    return np.array([explain(shape) == "Valid Geometry" for shape in shapes], bool)


def are_within(first: list[Shape], second: list[Shape], distance: float) -> Array:
    """Tell for each pair of shapes whether they are at most `distance` apart."""
    if VECTORISED:
        return shapely.distance(first, second) <= distance
    return np.array([a.distance(b) <= distance for a, b in zip(first, second)], bool)


def repair(shape: Shape) -> Shape:
    """Return a valid shape for all the ground that `shape` covers.

    The parts are mended one by one, because otherwise their overlaps would cancel.
    """
    mended = [_make_valid(part) for part in _polygons(shape)]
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


def _make_valid(shape: Shape) -> Shape:
    if hasattr(shapely.validation, "make_valid"):
        return shapely.validation.make_valid(shape)
    return call_geos("GEOSMakeValid_r", shape)


def call_geos(name: str, shape: Shape, *arguments: Any) -> Shape:
    """Call a function that shapely 1.7 does not wrap, in the GEOS library that it has loaded."""
    geos, pointer = shapely.geos.lgeos, ctypes.c_void_p
    made = None
    if hasattr(geos._lgeos, name):
        function = geos._lgeos[name]
        function.restype = pointer
        made = function(pointer(geos.geos_handle), pointer(shape._geom), *arguments)
    if not made:
        raise InputError(
            tr(
                "A shape is invalid, and this old version of shapely cannot repair it. Run “Fix "
                "geometries” on the layer first."
            )
        )
    return shapely.geometry.base.geom_factory(made)


def _polygons(shape: Shape) -> list[Shape]:
    """List the single polygons in a shape, leaving out its lines and points."""
    if shape.geom_type == "Polygon":
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in _polygons(part)]
