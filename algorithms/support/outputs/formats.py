"""Adapt a sheet to a file format, so that the format holds it faithfully."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsField, QgsFields, QgsWkbTypes

from ....core.reading.values import is_number
from ....core.text import tr
from ..fields import TYPES, free_names, new_field, plain
from .sheets import Sheet

# What a spreadsheet would run as a formula when it opens a file of this format.
_FORMULAS = {".csv": re.compile(r"\s*[=+@-].|[\t\r]", re.S), ".ods": re.compile("of:=")}
# A GeoPackage builds its spatial index as it closes, which Cancel cannot interrupt.
_MOST_TO_INDEX = 150_000


class Format:
    """The fields, layer options and rows with which a sheet is written in one format.

    `extension` includes its dot, and is empty for a temporary layer or a table on a server.
    """

    def __init__(self, extension: str, sheet: Sheet) -> None:
        self._formula, self._quoted = _FORMULAS.get(extension), 0
        self._unindexed = extension == ".gpkg" and sheet.size > _MOST_TO_INDEX
        is_table = sheet.geometry_type == QgsWkbTypes.Type.NoGeometry
        foreign = [TYPES[dict], *[TYPES[bytes]] * (extension == ".shp")]
        self._as_text = [k for k, field in enumerate(sheet.fields) if field.type() in foreign]
        self.fields = QgsFields()
        for index, field in enumerate(map(QgsField, sheet.fields)):
            if index in self._as_text:
                field = new_field(field.name(), str, field.alias())
            if extension == ".shp" and is_table and field.type() == TYPES[float]:
                # A .dbf holds numbers as fixed-point text, and cuts off what does not fit.
                field.setLength(100)
                field.setPrecision(40)
            field.setName(self._defused(field.name()))
            self.fields.append(field)
        taken = [name.lower() for name in sheet.fields.names()]
        # A table in a database file gets a key of its own. A field with the key's name may hold
        # anything, and in SQLite it would shift every value into the neighbouring column.
        key, geometry = free_names(["fid", "geom"], taken).values()
        sqlite_key, sqlite_geometry = free_names(["ogc_fid", "geometry"], taken).values()
        index_option = f"SPATIAL_INDEX={'NO' if self._unindexed else 'YES'}"
        self.options = {
            ".gpkg": [f"FID={key}", f"GEOMETRY_NAME={geometry}", index_option],
            ".sqlite": [f"FID={sqlite_key}", f"GEOMETRY_NAME={sqlite_geometry}"],
            ".csv": [] if is_table or "wkt" in taken else ["GEOMETRY=AS_WKT"],
            # With an index, this format drops the features that have no shape.
            ".fgb": ["SPATIAL_INDEX=NO"],
        }.get(extension, [])

    def row(self, attributes: list[Any]) -> list[Any]:
        for index in self._as_text:
            attributes[index] = _text_of(attributes[index])
        return list(map(self._defused, attributes)) if self._formula else attributes

    def _defused(self, value: Any) -> Any:
        """Put an apostrophe before a text that a spreadsheet would run as a formula."""
        runs = self._formula and isinstance(value, str) and self._formula.match(value)
        if runs and not is_number(value):
            self._quoted += 1
            return "'" + value
        return value

    def warnings(self) -> Iterator[str]:
        if self._unindexed:
            yield tr("there is no spatial index. To draw it faster, run “Create spatial index”.")
        if self._quoted:
            yield tr(
                "texts that a spreadsheet would run as formulas now begin with an apostrophe "
                "({count:,} in all). Save as XLSX or GeoPackage to keep them as they are."
            ).format(count=self._quoted)


def _text_of(value: Any) -> Any:
    if isinstance(value, (dict, list)):
        return json.dumps(value, ensure_ascii=False, default=plain)
    return bytes(value).hex() if hasattr(value, "toHex") else plain(value)
