"""A result as rows and fields, ready for any sink."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ....core import Result
from ....core.arrays import Array, spans
from ....core.display import Legend, Regions
from ....core.errors import InputError
from ....core.report.names import aliases
from ....core.report.presentation import shown_legends
from ....core.report.summary import summary_row
from ....core.text import tr
from ..fields import free_names, new_field
from ..inputs.reading import Features, all_features
from .styles import Look

Row = tuple[list[Any], Any]  # attributes, and a geometry or None

_WHOLE_NUMBERS = ("positive", "cluster", "neighbours")


class Sheet(NamedTuple):
    fields: QgsFields
    rows: Iterable[Row]
    size: int
    look: Look
    geometry_type: Any = QgsWkbTypes.Type.NoGeometry
    crs: Any = None


def table_sheet(result: Result, table: Mapping[str, Array]) -> Sheet:
    fields, names = _fields(table, aliases(result))
    rows = [(row, None) for row in _rows(table)]
    return Sheet(fields, rows, len(rows), _look([], fields, names))


def summary_sheet(result: Result) -> Sheet:
    cells, fields = summary_row(result), QgsFields()
    for cell in cells:
        fields.append(new_field(cell.name, cell.kind, cell.alias))
    row = [None if c.value is None or c.value != c.value else c.kind(c.value) for c in cells]
    return Sheet(
        fields, [(row, None)], 1, _look([], fields, {cell.name: cell.name for cell in cells})
    )


def map_sheet(result: Result, source: QgsProcessingFeatureSource, read: Features) -> Sheet:
    fields, names = _fields(result.columns, aliases(result), source.fields())

    def rows() -> Iterator[Row]:
        features = all_features(source)
        for identifier, results in zip(read.ids, _rows(result.columns)):
            feature = next(features, None)
            if feature is None or feature.id() != identifier:
                raise InputError(tr("The input layer changed during the run. Run it again."))
            yield (
                feature.attributes() + results,
                feature.geometry() if feature.hasGeometry() else None,
            )

    kind = _common_type(source.wkbType(), read.geometry_types)
    return Sheet(
        fields,
        rows(),
        len(read.ids),
        _look(shown_legends(result), fields, names),
        kind,
        source.sourceCrs(),
    )


def rows_sheet(
    result: Result,
    source: QgsProcessingFeatureSource,
    geometry_types: set[Any],
    ids: list[int],
    columns: Mapping[str, Array],
) -> Sheet:
    """The features of `source` with these ids, and further `columns` of shape (len(ids),)."""
    fields, names = _fields(columns, aliases(result), source.fields())

    def features() -> Iterator[Any]:
        # QGIS gives the features of a list of ids in any order.
        for chunk in spans(len(ids), 5000):
            request = QgsFeatureRequest().setFilterFids(ids[chunk])
            found = {feature.id(): feature for feature in all_features(source, request)}
            if len(found) < len(ids[chunk]):
                raise InputError(tr("The input layer changed during the run. Run it again."))
            yield from (found[identifier] for identifier in ids[chunk])

    rows = (
        (feature.attributes() + added, feature.geometry() if feature.hasGeometry() else None)
        for feature, added in zip(features(), _rows(columns))
    )
    kind = _common_type(source.wkbType(), geometry_types)
    return Sheet(fields, rows, len(ids), _look([], fields, names), kind, source.sourceCrs())


def region_sheet(
    result: Result, regions: Regions, crs: QgsCoordinateReferenceSystem, multi: bool
) -> Sheet:
    fields, names = _fields(regions.table, aliases(result))
    outlines = regions.outlines
    if result.dataset.plane and len(outlines):
        xy = result.dataset.plane.unproject(outlines.xy)
        if crs.isGeographic():
            # An outline that crosses the antimeridian carries on past it.
            first = np.repeat(xy[outlines.starts[:-1], 0], np.diff(outlines.starts))
            xy[:, 0] += 360 * np.round((first - xy[:, 0]) / 360)
        outlines = replace(outlines, xy=xy)
    rows = []
    for row, shape in zip(_rows(regions.table), outlines.to_shapes() if len(outlines) else []):
        geometry = QgsGeometry()
        geometry.fromWkb((shape if multi else shape.geoms[0]).wkb)
        rows.append((row, geometry))
    kind = QgsWkbTypes.Type.MultiPolygon if multi else QgsWkbTypes.Type.Polygon
    return Sheet(fields, rows, len(rows), _look([regions.legend], fields, names), kind, crs)


def _look(styles: list[Legend], fields: QgsFields, names: Mapping[str, str]) -> Look:
    return Look(styles, names, {name: fields.field(name).alias() for name in names.values()})


def _kind(name: str, column: Array) -> type:
    if column.dtype == object:
        return str
    return int if column.dtype.kind == "i" or name in _WHOLE_NUMBERS else float


def _fields(
    columns: Mapping[str, Array], readable: Mapping[str, str], existing: QgsFields | None = None
) -> tuple[QgsFields, dict[str, str]]:
    fields = QgsFields() if existing is None else QgsFields(existing)
    names = free_names(columns, fields.names())
    for name, column in columns.items():
        fields.append(new_field(names[name], _kind(name, column), readable[name]))
    return fields, names


def _rows(columns: Mapping[str, Array]) -> Iterator[list[Any]]:
    """Plain values, with None where a result is undefined."""
    for run in spans(len(next(iter(columns.values()))), 4096):
        cells = []
        for name, column in columns.items():
            part = column[run]
            defined = part == part
            typed = (
                np.where(defined, part, 0).astype(np.int64) if _kind(name, part) is int else part
            )
            values = typed.astype(object)
            values[~defined] = None
            cells.append(values.tolist())
        yield from map(list, zip(*cells))


def _common_type(declared: Any, found: set[Any]) -> Any:
    """A geometry type that holds every feature. Some formats declare only their first one's."""
    if found <= {declared}:
        return declared
    flat = {QgsWkbTypes.multiType(QgsWkbTypes.flatType(kind)) for kind in found}
    if flat == {QgsWkbTypes.Type.MultiPolygon, QgsWkbTypes.Type.MultiSurface}:
        flat = {QgsWkbTypes.Type.MultiSurface}
    if len(flat) > 1:
        return QgsWkbTypes.Type.Unknown
    kind = flat.pop()
    kind = QgsWkbTypes.addZ(kind) if any(map(QgsWkbTypes.hasZ, found)) else kind
    return QgsWkbTypes.addM(kind) if any(map(QgsWkbTypes.hasM, found)) else kind
