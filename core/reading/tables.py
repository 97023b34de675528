"""A table or a layer of points that is given beside the units, such as one of cases."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Union

import numpy as np

from ..arrays import Array, spans
from ..concerns import keyword_of
from ..errors import InputError
from ..geometry import wkb
from ..job import Job
from ..text import listing, tr
from . import frames
from .cells import quoted
from .cleaning import clean, to_wkb
from .layer import Column, Geometries, Layer, as_layer

AnyTable = Union[Mapping[str, Iterable[Any]], Geometries]
# How well-known binary begins for a point in the plane.
_POINT = struct.pack("<BI", 1, 1)


class NamedColumns(dict[str, Sequence[Any]]):
    """Plain lists that a `Layer` can look up by name, as it does the columns of a data frame."""

    @property
    def columns(self) -> list[str]:
        return list(self)

    def records(self, rows: Array) -> dict[str, list[Any]]:
        return {name: [cells[row] for row in rows] for name, cells in self.items()}


class InputTable(NamedTuple):
    """The rows of a table. A row without a location has None as its geometry."""

    layer: Layer
    setting: str  # such as CASE_TABLE

    @property
    def size(self) -> int:
        return len(self.layer.geometries)

    def column(self, values: Any, setting: str) -> Column:
        """A value for each row, from a sequence, a Series or the name of a column."""
        column = self.layer.column(values, setting)
        if not isinstance(values, str):
            return column
        return column._replace(expression=quoted(values), code=self.code_of(values))

    def code_of(self, name: str) -> str:
        """How a cure in Python refers to the column of this name."""
        return f"{'geometries' if self.setting == 'INPUT' else keyword_of(self.setting)}[{name!r}]"

    def name_of(self, wanted: str) -> str | None:
        """The table's own name for a column, which may differ in case, if it has that column."""
        names = [name for name in getattr(self.layer.frame, "columns", ()) if isinstance(name, str)]
        alike = (name for name in names if name.casefold() == wanted.casefold())
        return wanted if wanted in names else next(alike, None)


def as_table(given: AnyTable, setting: str, beside: Layer) -> InputTable:
    """Take a data frame, a mapping of columns, or geometries, which go into the CRS of `beside`."""
    table: Any = given
    if isinstance(table, InputTable):
        return table
    if isinstance(table, Mapping):
        layer = _of_mapping(table, setting)
    elif hasattr(type(table), "columns") and not _has_geometry(table):
        records = partial(frames.records, table)
        layer = Layer([None] * len(table), records=records, frame=table, index=table.index)
    elif isinstance(table, (str, bytes)) or not isinstance(table, (Layer, Iterable)):
        text = tr("{setting} must be a data frame, a mapping from names to columns, or points.")
        raise InputError(text.format(setting=setting))
    else:
        layer = as_layer(table, beside)
    return InputTable(layer, setting)


def _has_geometry(frame: Any) -> bool:
    # A GeoDataFrame that was read from a CSV file has no column of shapes.
    return frames.is_geo(frame) and hasattr(frame, "geometry")


def _of_mapping(table: Mapping[str, Iterable[Any]], setting: str) -> Layer:
    columns = NamedColumns({name: list(cells) for name, cells in table.items()})
    sizes = [len(cells) for cells in columns.values()]
    if len(set(sizes)) > 1:
        text = tr("The columns of {setting} must be equally long, but have {sizes} values.")
        raise InputError(text.format(setting=setting, sizes=listing(sizes, 10)))
    layer = Layer(columns.pop("geometry", [None] * max(sizes, default=0)))
    return replace(layer, frame=columns, records=columns.records)


class Points(NamedTuple):
    xy: Array  # shape (rows, 2); NaN where a row has no point
    multipoints: Array  # shape (rows,): whether the point is the mean of several
    has_polygons: bool


def read_points(geometries: Sequence[Any], job: Job) -> Points:
    """Read a point for each row. Plain points, which may be millions, are not parsed one by one."""
    xy, multipoints = np.empty((len(geometries), 2)), np.zeros(len(geometries), bool)
    size, has_polygons = len(_POINT) + wkb.VERTEX_BYTES, False
    for chunk in job.each(spans(len(geometries), 10_000)):
        blobs = list(map(to_wkb, geometries[chunk]))
        is_plain = np.array([len(blob) == size and blob.startswith(_POINT) for blob in blobs])
        plain, others = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
        data = b"".join([blobs[k][len(_POINT) :] for k in plain.tolist()])
        xy[chunk.start + plain] = wkb.coordinates(data)
        if len(others):
            cleaned = clean([blobs[k] for k in others], False, job.aside())
            xy[chunk.start + others] = cleaned.points
            multipoints[chunk.start + others] = cleaned.multipoints
            has_polygons = has_polygons or cleaned.has_polygons
    return Points(xy, multipoints, has_polygons)
