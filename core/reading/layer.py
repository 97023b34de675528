"""Geometries together with what a GIS knows about them, and the columns that go with them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol, Union

import numpy as np

from ..arrays import Array
from ..concerns import keyword_of
from ..errors import InputError
from ..journal import Journal
from ..text import listing, tr
from . import frames
from .cells import quoted, readable
from .lengths import MAP_UNITS, LengthUnit
from .projection import Crs

TESTED = ("POSITIVE", "VALUE", "CATEGORY", "CASES")


class Column(NamedTuple):
    """What one setting says about each feature, as it was given."""

    cells: list[Any]
    setting: str  # such as POPULATION
    expression: str  # how messages call it: the field or expression if known, else the setting
    code: str = "values"  # how a cure in Python refers to it, such as frame["births"]
    is_series: bool = False  # `code` stands for a pandas Series, not for a list or an array
    is_categorical: bool = False  # pandas holds it as categories without an order

    @property
    def name(self) -> str:
        """How a message calls it. Values that were passed without a name go by their keyword."""
        return self.code if self.expression in (Layer.variable, self.setting) else self.expression


@dataclass(frozen=True)
class Layer:
    """`geometries` are shapely geometries, WKB or None. The rest only serves messages and units."""

    geometries: Sequence[Any]
    ids: Sequence[Any] | None = None  # QGIS's feature ids
    name: str = ""
    variable: str = '"field"'  # the expression that gave the labels or values
    crs: Crs | None = None
    names: Sequence[str | None] | None = None  # of the features
    expressions: Mapping[str, str] = field(default_factory=dict)  # by setting, such as POPULATION
    wording: str = ""  # the variable with its aggregates stated as numbers
    records: Callable[[Array], Mapping[str, Sequence[Any]]] | None = None  # all fields of some rows
    scale: float = 0.0  # the longest distance that matters, once the map is read
    frame: Any = None  # the GeoPandas object that it was made from
    index: Any = None  # and its index

    @property
    def title(self) -> str:
        """The variable for people to read, such as `rate > 10.6`; empty if it has no name."""
        return self.wording or ("" if self.variable == Layer.variable else readable(self.variable))

    @property
    def unit(self) -> LengthUnit:
        return (self.crs.unit if self.crs else MAP_UNITS).fitted(self.scale)

    @property
    def takes_expressions(self) -> bool:
        """Whether a message can offer an expression in place of the variable."""
        return self.ids is not None and bool(self.expressions.keys() & set(TESTED))

    def column(self, values: Any, setting: str) -> Column:
        """A value for each geometry, from a sequence, a Series or the name of a column."""
        expression = self.expressions.get(setting, self.variable if setting in TESTED else setting)
        code = keyword_of(setting)
        if isinstance(values, str):
            code = f"frame[{values!r}]"
            values = frames.named_column(self.frame, values, setting)
        if frames.is_series(values) and self.index is not None:
            if not values.index.equals(self.index):
                code += ".reindex(frame.index)"
            values = frames.aligned(values, self.index, setting)
            if isinstance(values.name, str):
                expression = quoted(values.name)
        is_list = isinstance(values, Iterable) and not isinstance(values, (Mapping, set))
        cells = list(values) if is_list else []
        if len(cells) != len(self.geometries):
            raise InputError(
                tr(
                    "{setting} needs a list with one value for each of the {count} geometries, "
                    "but has {given}."
                ).format(setting=setting, count=len(self.geometries), given=len(cells))
            )
        is_categorical = getattr(getattr(values, "dtype", None), "ordered", None) is False
        return Column(cells, setting, expression, code, frames.is_series(values), is_categorical)

    def columns(self, given: Any, setting: str) -> dict[str, Column]:
        """Several columns by name: from a mapping, a data frame, or a list of column names."""
        keyword = keyword_of(setting)
        whole = keyword if frames.is_series(given) else ""  # it is the only column
        if whole:
            given = {setting if given.name is None else given.name: given}
        elif not hasattr(given, "items"):
            is_list = isinstance(given, Iterable) and not isinstance(given, str)
            names = list(given) if is_list else [given]
            if not all(isinstance(name, str) for name in names):
                raise InputError(
                    tr(
                        "{0} needs a mapping from names to values, a data frame, or a list of "
                        "column names."
                    ).format(setting)
                )
            given = dict(zip(names, names))
        columns = {}
        for name, values in given.items():
            column = self.column(values, f"{setting} “{name}”")
            code = column.code if isinstance(values, str) else whole or f"{keyword}[{name!r}]"
            columns[str(name)] = column._replace(
                setting=setting, expression=quoted(str(name)), code=code
            )
        return columns

    def holds_several(self, given: Any) -> bool:
        """Whether `given` is for `columns`, and not one value for each geometry."""
        if hasattr(given, "items"):
            return not frames.is_series(given)
        if not isinstance(given, (list, tuple)) or not all(isinstance(v, str) for v in given):
            return False
        if not hasattr(type(self.frame), "columns") or len(set(given)) < len(given):
            return not given
        # On a tiny map, there can be as many names of columns as there are geometries.
        return len(given) != len(self.geometries) or set(given) <= set(self.frame.columns)

    def examples(self, rows: Array) -> str:
        """Name the first few of these features as their user knows them: by id, index or row."""
        rows = rows[:6]
        labels = rows.tolist()
        if self.ids is not None:
            labels = [self.ids[row] for row in rows]
        elif self.index is not None:
            labels = self.index[rows].tolist()
        names = [self.names and self.names[row] for row in rows]
        shown = [f"{label} “{name}”" if name else str(label) for label, name in zip(labels, names)]
        if self.ids is None:
            text = tr("row {ids}") if len(rows) == 1 else tr("rows {ids}")
        else:
            text = tr("feature id {ids}") if len(rows) == 1 else tr("feature ids {ids}")
        return text.format(ids=listing(shown))

    def warn_of(self, marked: Array, text: str, journal: Journal) -> None:
        """Say what happened to the features that the mask marks, if there are any."""
        rows = np.flatnonzero(marked)
        if len(rows):
            journal.warn(f"{text}: {len(rows):,} ({self.examples(rows)}).")


class HasLayer(Protocol):
    """A `StudyArea`, which is built on this module."""

    @property
    def layer(self) -> Layer: ...


Geometries = Union[Layer, HasLayer, Iterable[Any]]


def as_layer(geometries: Any, beside: Layer | None = None) -> Layer:
    """With `beside`, GeoPandas geometries are brought into that layer's CRS."""
    if isinstance(geometries, Layer):
        return geometries
    if hasattr(type(geometries), "layer"):
        layer = geometries.layer
        return layer if beside is None or layer.frame is None else as_layer(layer.frame, beside)
    if not frames.is_geo(geometries):
        is_one_shape = isinstance(getattr(geometries, "geom_type", None), str)
        return Layer([geometries] if is_one_shape else list(geometries))
    shapes = frames.shapes_of(geometries)
    if beside and beside.frame is not None and beside.frame.crs and shapes.crs:
        shapes = shapes.to_crs(beside.frame.crs)
    has_columns = hasattr(type(geometries), "columns")
    return Layer(
        np.asarray(shapes).tolist(),
        crs=frames.crs_of(shapes.crs),
        records=partial(frames.records, geometries) if has_columns else None,
        frame=geometries,
        index=getattr(geometries, "index", None),
    )
