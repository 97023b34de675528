"""Geometries together with what a GIS knows about them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Union

from ..arrays import Array
from . import frames
from .cells import readable
from .lengths import MAP_UNITS, LengthUnit
from .projection import Crs

TESTED = ("POSITIVE", "VALUE", "CATEGORY", "CASES")


@dataclass(frozen=True)
class Layer:
    """`geometries` are shapely geometries, WKB or None. The rest only serves messages and units."""

    geometries: Sequence[Any]
    ids: Sequence[Any] | None = None
    name: str = ""
    variable: str = '"field"'  # the expression that gave the labels or values
    strata: str = ""  # and the one that gave the strata
    crs: Crs | None = None
    names: Sequence[str | None] | None = None
    expressions: dict[str, str] = field(default_factory=dict)  # by setting, such as POPULATION
    wording: str = ""  # the variable with its aggregates stated as numbers
    records: Callable[[Array], Mapping[str, Sequence[Any]]] | None = None  # all fields of some rows
    scale: float = 0.0  # the longest distance that matters, once the map is read
    frame: Any = None  # the GeoPandas object that it was made from
    index: Any = None  # and its index

    @property
    def title(self) -> str:
        """The variable for people to read, such as `rate > 10.6`; empty if it has no name."""
        return self.wording or ("" if self.variable == Layer.variable else readable(self.variable))

    def expression(self, setting: str) -> str:
        """What gave a setting's values, for messages."""
        return self.expressions.get(setting) or (self.variable if setting in TESTED else setting)

    @property
    def unit(self) -> LengthUnit:
        return (self.crs.unit if self.crs else MAP_UNITS).fitted(self.scale)

    @property
    def takes_expressions(self) -> bool:
        """Whether a message can offer an expression in place of the variable."""
        return self.ids is not None and bool(self.expressions.keys() & set(TESTED))


Geometries = Union[Layer, Iterable[Any]]


def as_layer(geometries: Geometries, beside: Layer | None = None) -> Layer:
    """With `beside`, GeoPandas geometries are brought into that layer's CRS."""
    if isinstance(geometries, Layer):
        return geometries
    if not frames.is_geo(geometries):
        is_one_shape = isinstance(getattr(geometries, "geom_type", None), str)
        return Layer([geometries] if is_one_shape else list(geometries))
    shapes = frames.shapes_of(geometries)
    if beside and beside.frame is not None and beside.frame.crs and shapes.crs:
        shapes = shapes.to_crs(beside.frame.crs)
    has_columns = hasattr(type(geometries), "columns")
    return Layer(
        list(shapes),
        crs=frames.crs_of(shapes.crs),
        records=partial(frames.records, geometries) if has_columns else None,
        frame=geometries,
        index=getattr(geometries, "index", None),
    )
