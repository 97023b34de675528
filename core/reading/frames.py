"""GeoPandas objects. Nothing here imports a package until the caller has brought it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import listing, tr
from .projection import Crs


def is_geo(given: object) -> bool:
    """Whether it is a GeoSeries, a GeoDataFrame or the array inside one."""
    return hasattr(type(given), "crs") and hasattr(type(given), "to_crs")


def is_series(given: object) -> bool:
    """A pandas Index is none: it has no index of its own, and goes by position."""
    kind = type(given)
    return hasattr(kind, "reindex") and hasattr(given, "index") and not hasattr(kind, "columns")


def shapes_of(given: Any) -> Any:
    try:
        return given.geometry.values if hasattr(given, "index") else given
    except AttributeError:
        raise InputError(tr("The GeoDataFrame has no geometry. Use set_geometry().")) from None


def crs_of(crs: Any) -> Crs:
    if crs is None:
        return Crs(tr("none"), False, None, None, partial(_move, ""))
    is_on_earth = crs.is_geographic or crs.is_projected
    axis = crs.axis_info[0] if crs.axis_info else None
    definition = crs.to_wkt()
    return Crs(
        ":".join(crs.to_authority(min_confidence=100) or [crs.name]),
        crs.is_geographic,
        axis.unit_conversion_factor if axis and axis.unit_name != "unknown" else None,
        (crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre) if is_on_earth else None,
        partial(_move, definition),
        definition,
    )


def _move(definition: str, xy: Array, proj: str, back: bool) -> Array:
    direction = "INVERSE" if back else "FORWARD"
    return np.column_stack(_transformer(definition, proj).transform(*xy.T, direction=direction))


@lru_cache(maxsize=8)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def named_column(frame: Any, name: str, setting: str) -> Any:
    if not hasattr(type(frame), "columns"):
        raise InputError(
            tr(
                "{setting} is the name “{name}”, but only a GeoDataFrame has columns. Pass one, or "
                "a list with one value for each geometry."
            ).format(setting=setting, name=name)
        )
    if list(frame.columns).count(name) != 1:
        raise InputError(
            tr("{setting}: “{name}” must name exactly one of the columns: {columns}.").format(
                setting=setting, name=name, columns=listing(list(frame.columns), 30)
            )
        )
    return frame[name]


def aligned(series: Any, index: Any, setting: str) -> Any:
    """The values in the order of the geometries' index."""
    if series.index.equals(index):
        return series
    if not (series.index.is_unique and index.is_unique):
        problem = tr("differs from that of the geometries, and labels repeat")
        cure = tr("Give both the same index.")
    elif len(missing := index[~index.isin(series.index)]):
        problem = tr("lacks labels of the geometries ({0})").format(listing(missing[:6].tolist()))
        cure = tr("If those values are unknown, pass values.reindex(geometries.index).")
    else:
        return series.reindex(index)
    raise InputError(
        tr(
            "The index of {setting} {problem}. {cure} If the rows are in the same order already, "
            "pass values.to_numpy()."
        ).format(setting=setting, problem=problem, cure=cure)
    )


def records(frame: Any, rows: Array) -> dict[str, list[Any]]:
    """Every column but the shapes, for some of the rows."""
    chosen = frame.iloc[rows]
    table = {str(name): list(v) for name, v in chosen.items() if v.dtype.name != "geometry"}
    if frame.index.nlevels > 1 or not frame.index.is_unique:
        # This is where explode() leaves the feature that a part came from.
        labels = chosen.index.get_level_values(0)
        table[str(labels.name or "index")] = list(map(str, labels))
    return table


def data_frame(columns: Mapping[str, Array], index: Any = None) -> Any:
    import pandas

    return pandas.DataFrame({name: column.copy() for name, column in columns.items()}, index)
