"""Geometries together with what a GIS knows about them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

from ..arrays import Array
from ..errors import InputError
from ..text import tr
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
    expressions: Mapping[str, str] = field(default_factory=dict)  # by setting, such as POPULATION
    wording: str = ""  # the variable with its aggregates stated as numbers
    records: Callable[[Array], Mapping[str, Sequence[Any]]] | None = None  # all fields of some rows

    @property
    def title(self) -> str:
        """The variable for people to read, such as `rate > 10.6`; empty if it has no name."""
        return self.wording or ("" if self.variable == Layer.variable else readable(self.variable))

    def expression(self, setting: str) -> str:
        """What gave a setting's values, for messages."""
        return self.expressions.get(setting) or (self.variable if setting in TESTED else setting)

    @property
    def unit(self) -> LengthUnit:
        return self.crs.unit if self.crs else MAP_UNITS


Geometries = Union[Layer, Iterable[Any]]


def as_layer(geometries: Geometries) -> Layer:
    if isinstance(geometries, Layer):
        return geometries
    if getattr(getattr(geometries, "crs", None), "is_geographic", False):
        raise InputError(
            tr("The geometries are in degrees. Project them to a planar CRS first, with to_crs().")
        )
    is_one_shape = isinstance(getattr(geometries, "geom_type", None), str)
    return Layer([geometries] if is_one_shape else list(geometries))
